"""The terms of the discrete equations, as compiled loops.

Start at `system`, which has the arrays that describe one mesh. `pumps`, `walls` and `viscous`
evaluate the nonlinear terms.
"""
