"""The drive of a run: its signals, turned into piecewise linear factors of the equations.

Start at `problem`. `timeline` builds the factors to the accuracy that `precision` sets, and
`schedule` finds their sharp changes.
"""
