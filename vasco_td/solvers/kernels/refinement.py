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
        roots += np.cbrt(blame[cell])
        highest = max(highest, blame[cell])
    for cell in range(blame.size):
        wanted = math.sqrt(excess * roots / total) * np.cbrt(blame[cell])
        pieces[cell] = max(pieces[cell], wanted, 2.0 * (blame[cell] == highest))


@kernel
def assess(found: Array, truth: Array, point_cell: Indices, allowed: float, pieces: Array) -> float:
    """The worst error over the `allowed` one; raises `pieces` for each cell to what it needs.

    The rows of `truth` (row, gas) are the left ends of all cells, their middles, their right ends,
    and further points. `found` adds, for each cell, what lumped terms contribute at its middle.
    An error spreads far from where it is made. So within each stretch that is off, a cell is
    blamed by how much of its shape is lumped, times how much the density varies along it.
    """
    cells, worst = pieces.size, 0.0
    error, blame = np.empty(cells), np.empty(cells)
    for gas in range(truth.shape[1]):
        for cell in range(cells):
            lowest, highest, miss, kink = np.inf, 0.0, 0.0, 0.0
            for place in range(3):
                row = place * cells + cell
                size, off = abs(truth[row, gas]) + DENSITY_FLOOR, found[row, gas] - truth[row, gas]
                lowest, highest, miss = (
                    min(lowest, size),
                    max(highest, size),
                    max(miss, abs(off) / size),
                )
                kink += off * (1.0 if place == 1 else -0.5)
            lumped = max(abs(found[truth.shape[0] + cell, gas]), abs(kink))
            middle = abs(truth[cells + cell, gas]) + DENSITY_FLOOR
            error[cell] = miss / allowed
            blame[cell] = min(lumped / middle, 1.0) * (1 - lowest / highest) + 1e-30
        for point in range(point_cell.size):
            row, cell = 3 * cells + point, point_cell[point]
            miss = abs(found[row, gas] - truth[row, gas]) / (abs(truth[row, gas]) + DENSITY_FLOOR)
            error[cell] = max(error[cell], miss / allowed)
        first, peak = 0, 0.0
        for cell in range(cells + 1):
            if cell < cells and error[cell] > _SUSPECT:
                peak = max(peak, error[cell])
                continue
            if peak > 1:
                _share_out(blame[first:cell], peak / _TARGET, pieces[first:cell])
            first, peak = cell + 1, 0.0
        for cell in range(cells):
            worst = max(worst, error[cell])
    return worst
