"""The adaptive mesh of a run in time.

Start at `cells` for the mesh and `fitted_cells` for the scheme on it. `discretisation` turns both
into arrays for the kernels. After each step, the survey (`surveying`) estimates every cell's error.
`adaptation` and `fronts` then choose the next mesh, and `transfer` moves the solution to it.
"""
