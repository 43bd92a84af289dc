"""Turns a machine's lattice, as MAD-X tabulates it, into the segments of a pipe.

Start with `pipe.make_pipe`, which calls the other steps in order. `columns` reads the table,
`elements` places its rows along the orbit, and `stretches` finds the part to use. `apertures`,
`bends` and `assignments` give the cross-sections, the curvature and the user's settings, and
`pieces` cuts the pipe wherever one of these changes. `writing` serves `vasco-td convert`.

As in MAD-X, S is the distance along the orbit, a thick element has a length, and a thin one has
none. No other package needs to know the conventions of MAD-X.
"""

from vasco_td.inputs.lattice.columns import Columns, from_data, is_lattice, read_columns
from vasco_td.inputs.lattice.pipe import LatticePipe, Surroundings, make_pipe
from vasco_td.inputs.lattice.writing import LatticeDraft

__all__ = [
    "Columns",
    "LatticeDraft",
    "LatticePipe",
    "Surroundings",
    "from_data",
    "is_lattice",
    "make_pipe",
    "read_columns",
]
