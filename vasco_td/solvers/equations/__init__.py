"""The coefficients of the balance equation, shared by all solvers.

Start at `coefficients`. `components` numbers the parts of the system, `factors` holds all that
depends on time, and `skeleton` places the nodes.
"""
