"""The compiled loops of a run in time.

Both integrators use `rates` for dy/dt, `newton` for the linear systems, `accuracy` for the error
norm and `recording` for the outputs. `differences` serves "bdf" alone. For "compiled", start at
`stepping`; `esdirk` has the method's coefficients.
"""
