"""The input and output of a survey. `mesh.surveying` fills them in."""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import table
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import TEMPERATURE, Records

CELL = np.dtype(
    [
        ("node", np.int64),  # the first of the cell's three consecutive nodes
        ("patch", np.int64),  # the first of its three patches, or -1 if it has none
        ("region", np.int64),
        ("conductance_factor", np.int64),  # the index of the factor on its conductance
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
        ("per_share", float),  # 1/m: 1 / (the length that the middle node stands for)
        ("fixed_decay", float),  # 1/m^2: the part of k^2 that is fitted to fixed sinks
        ("wall_decay", float),  # 1/m^2: the part that is fitted to a wall with a state
        ("held", np.bool_),  # whether a wall with a state holds this gas
    ],
    align=True,
)
FINDINGS = np.dtype(
    [
        ("error", float),  # the largest of any cell at an output, over `Survey.allowed`
        ("error_at", np.int64),  # that cell
        ("reynolds", float),  # the highest Reynolds number in a step with an output
        ("reynolds_at", np.int64),  # that cell
        ("reynolds_time", float),  # s, the end of that step
        ("front_speed", float),  # m/s, of the front that most exceeded the escape speed
        ("escape_speed", float),  # m/s, the fastest that the gas there can expand
        ("front_at", np.int64),  # that cell
    ]
)


@table
class Survey(NamedTuple):
    """The cells of a mesh, the error that they are allowed, and the errors last found."""

    cells: Records
    """A CELL record for each cell."""
    by_gas: Records
    """(cell, gas): CELL_AND_GAS records."""
    allowed: float
    """The relative error that a cell may have."""
    step_tolerance: float
    """The relative error that a time step may have."""
    duration: float
    """The length of the whole run, in s."""
    fronts_end: float
    """Until this time, the errors of cells on a front are not checked."""
    watched: Records
    """CELL records of the cells and vessels in which the flow must stay molecular."""
    least_floor: Array
    """(node + patch, gas): the `floor` away from fronts."""
    floor: Array
    """(node + patch, gas), in molecules. The error of an unknown is relative to |y| + floor."""
    errors: Array
    """(cell, gas): the errors at the latest survey, over `allowed`."""
    leeway: Array
    """(cell, gas): how large `errors` were permitted to be at that survey. At an output it is 1."""
    peaks: Array
    """(cell,): the highest errors / leeway so far. `transient.marching` lets it fade."""
    findings: Records
    """One FINDINGS record."""
