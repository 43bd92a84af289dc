"""The validation studies and benchmarks, which write the manual's tables and figures.

They use only the public API, and each runs with `python -m analysis.NAME`.

| NAME | Writes |
|---|---|
| `validation` | The comparisons with exact answers and with the Monte Carlo of `monte_carlo.py` |
| `replays`, `validation.pumpdown` | Real fills and pump-downs, with nothing fitted |
| `calibration` | Fits to real data, scored on held-out samples |
| `benchmark` | docs/performance.md |
| `headlines` | The figures that the README and docs/validation.md quote from all of these |
| `gallery`, `traced_light`, `workbench_picture` | The other pictures of the manual |

Start reading at `common.py`, which says how a study writes into a page.
"""
