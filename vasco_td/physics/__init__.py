"""Physical formulas and constants, as functions without state, in SI units.

Start at `gases` and `conductance` for molecular flow. `flow` and `transpiration` cover denser gas,
and `walls` has the sorption laws. `particles`, `radiation`, `ionisation` and `scattering` describe
what a beam does.
"""
