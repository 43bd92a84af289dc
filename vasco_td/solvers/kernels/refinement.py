"""Which cells to cut, given a solution on the mesh and a better one."""

import math

import numpy as np

from vasco_td.jit import helper, kernel
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.kernels.system import DENSITY_FLOOR

_SUSPECT = 0.3
_TARGET = 0.7


@helper
def _share_out(blame: Array, excess: float, pieces: Array) -> None:
    """The fewest pieces that divide the sum of blame / pieces^2 by `excess`."""
    total = roots = highest = 0.0
    for cell in range(blame.size):
        total += blame[cell]
        roots += blame[cell] ** (1 / 3)
        highest = max(highest, blame[cell])
    for cell in range(blame.size):
        wanted = math.sqrt(excess * roots / total) * blame[cell] ** (1 / 3)
        pieces[cell] = max(pieces[cell], wanted, 2.0 * (blame[cell] == highest))


@helper
def _blame(found: Array, truth: Array, cells: int, cell: int, gas: int) -> float:
    """How much of the cell's shape is lumped or missed, times how the density varies along it."""
    lowest, highest, kink = np.inf, 0.0, 0.0
    for row in range(cell, 3 * cells, cells):
        size = abs(truth[row, gas]) + DENSITY_FLOOR
        lowest, highest = min(lowest, size), max(highest, size)
        kink += (found[row, gas] - truth[row, gas]) * (1.0 if row == cells + cell else -0.5)
    lumped = max(abs(found[found.shape[0] - cells + cell, gas]), abs(kink))
    middle = abs(truth[cells + cell, gas]) + DENSITY_FLOOR
    return min(lumped / middle, 1.0) * (1 - lowest / highest) + 1e-30


@kernel
def assess(found: Array, truth: Array, miss: Array, cell_of: Indices, pieces: Array) -> None:
    """Raise `pieces` for each cell to what it needs; `miss` (checkpoint, gas) should be below 1.

    An error spreads far from where it is made, so each stretch that is off is mended as a whole.
    """
    cells, points = pieces.size, cell_of.size
    blame = np.empty(cells)
    for gas in range(miss.shape[1]):
        start, peak = 0, 0.0
        for point in range(points + 1):
            if point < points and miss[point, gas] > _SUSPECT:
                peak = max(peak, miss[point, gas])
                continue
            if peak > 1:
                first = cell_of[start - 1] if start else 0
                last = cell_of[point] + 1 if point < points else cells
                for cell in range(first, last):
                    blame[cell] = _blame(found, truth, cells, cell, gas)
                _share_out(blame[first:last], peak / _TARGET, pieces[first:last])
            start, peak = point + 1, 0.0
