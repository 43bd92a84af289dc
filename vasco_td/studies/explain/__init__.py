"""Explains a reading: where its gas is released, where it is pumped, and which keys it depends on.

Start at `explanation.py`. `subjects.py` defines the readings that can be explained, and
`situation.py` the stationary state or the moment of a run. `state.py` solves that state and the
adjoint state of each reading. From these, `shares.py` finds the sources and sinks, and
`sensitivities.py` the derivatives. `doubts.py` adds the caveats, and `tables.py` formats it all.

The dict that holds the answer for one reading is called its account.
"""
