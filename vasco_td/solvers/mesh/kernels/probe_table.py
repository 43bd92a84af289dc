"""How densities and coverages are read off the unknowns of a mesh."""

from typing import NamedTuple

from vasco_td.jit import table
from vasco_td.physics.constants import Array, Indices


@table
class Probes(NamedTuple):
    """A sparse matrix from the values on a mesh to the `rows` of an output.

    Entry i adds weight[i] * factors[factor[i]] * values[at[i]] to the row row[i], for each gas. The
    values are u at the nodes for densities, and y on the patches for coverages.
    """

    rows: int
    row: Indices
    at: Indices
    factor: Indices
    weight: Array
