"""Turns the solvers' densities into a result, which is an `xarray.Dataset`, and reads results.

Start reading at `variables.py`, which lists what a result holds. `recording.py` makes the result of
a run, and `stationary.py` that of a stationary state. Both take the computed variables from
`observables.py` and the fixed ones from `description.py`, and keep them in memory (`dataset.py`) or
in a file (`storage.py`); `plain.py` spares `vasco-td steady` the import of xarray.
`traces.py`, `pipes.py`, `parts.py` and `export.py` read finished results.
"""
