"""Runs one scenario for many fills or values on Dask workers, and tabulates the results.

Start at `driver.py`. `cases.py` and `beam_logs.py` list the cases. `pool.py` starts the workers,
after `warm_up.py` has compiled their kernels. `dispatch.py` hands out the cases, while `watch.py`
checks that the workers are alive. On a worker, `task.py` runs one case, and `chain.py` starts it
from the previous fill. `figures.py` and `summary.py` make the table.

A chain is a sequence of cases in which each starts from the result of the one before. In a campaign
that is not sequential, every case is a chain of its own.
"""
