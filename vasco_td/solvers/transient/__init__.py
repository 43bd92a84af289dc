"""A run in time.

Start at `run`, which yields blocks of output. `marching` steps through time and renews the mesh,
with one of the two integrators `bdf` and `compiled`. `initial` gives the state at the start, and
`snapshot` the state for a later run.
"""
