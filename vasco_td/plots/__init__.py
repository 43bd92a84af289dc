"""Figures of a result.

What to show is settled apart from how it is drawn, so that the report shows the same:
`traces`, `profiles`, `pressure_map` and `sketch` make plain descriptions, and only `drawing`,
`figures` and `instability` know matplotlib.
"""
