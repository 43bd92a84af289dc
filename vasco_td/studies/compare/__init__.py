"""Scores simulated gauge readings against measured ones.

Start at `result.py`, which pairs each gauge of a result with its measurement. `measurements.py`
defines the residuals, `scores.py` summarises them, and `selection.py` chooses among the samples.
"""
