"""How densities and coverages are read off the unknowns of a mesh."""

from typing import NamedTuple

from vasco_td.jit import table
from vasco_td.physics.constants import Array, Indices


@table
class Probes(NamedTuple):
    """Each entry adds weight * factor * (u at a node, or y of a patch) to one row of the output."""

    rows: int
    row: Indices
    at: Indices
    factor: Indices
    weight: Array
