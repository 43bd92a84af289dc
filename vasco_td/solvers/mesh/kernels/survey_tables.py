"""What a survey knows of the cells of a mesh, and where it writes down what it finds."""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import table
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import TEMPERATURE, Records

CELL = np.dtype(
    [
        ("node", np.int64),  # the first of its three, which follow each other
        ("patch", np.int64),  # likewise, or -1
        ("region", np.int64),
        ("conductance_factor", np.int64),  # the factor on its conductance
        ("length", float),
        ("diameter", float),
        ("cross_section", float),
        ("perimeter", float),
        *TEMPERATURE,
        ("on_front", np.bool_),
        ("can_split", np.bool_),
    ],
    align=True,
)
CELL_AND_GAS = np.dtype(
    [
        ("conductance", float),  # m^4/s, times the cell's factor `conductance_factor`
        ("per_share", float),  # 1/m: over the length that belongs to the middle node
        ("fixed_decay", float),  # the part of k^2 that is fitted to fixed sinks
        ("wall_decay", float),  # and the part that is fitted to a wall with a state
        ("held", np.bool_),
    ],
    align=True,
)
FINDINGS = np.dtype(
    [
        ("error", float),  # the largest of any cell at an output, in units of the allowed one
        ("error_at", np.int64),  # that cell
        ("reynolds", float),  # the highest at an output
        ("front_speed", float),  # of the front that outran the gas most
        ("escape_speed", float),  # what the gas could have done there
        ("front_at", np.int64),  # that cell
    ]
)


@table
class Survey(NamedTuple):
    """The cells of a mesh, the error that they are allowed, and the errors last found."""

    cells: Records
    by_gas: Records
    """(cell, gas)."""
    allowed: float
    """The relative error that a cell may have."""
    step_tolerance: float
    duration: float
    """Of the whole run."""
    fronts_end: float
    """The time until which the cells on a front are taken on trust."""
    watched: Records
    """The cells and vessels in which the flow must stay molecular."""
    least_floor: Array
    floor: Array
    """The molecules, in each unknown, below which its errors do not count at present."""
    errors: Array
    """(cell, gas), at the latest survey and in units of the allowed one."""
    leeway: Array
    """(cell, gas): how large those were free to be then, which is 1 at an output."""
    peaks: Array
    """(cell,): the highest ratio of the two since they were last cleared."""
    findings: Records
