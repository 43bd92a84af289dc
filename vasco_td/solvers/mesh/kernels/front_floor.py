"""Raises the floor of the errors on fronts, where a tiny shift changes the values a lot.

An error is measured against |y| + floor. So a higher floor allows a front to be slightly misplaced
or delayed. The constants are rules of thumb.
"""

import numpy as np

from vasco_td.jit import helper
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import VOLUME, System, field
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

_SHIFT = 0.1
"""In one step, a steep front may be misplaced by this share of the distance between nodes."""
_REACH = 0.3
"""That allowance extends to nearby nodes, and falls by this factor from each to the next."""

_CARRIED = 100.0
"""The flow, not diffusion, carries a mixture if v^2 t / D exceeds this, for a run of length t."""
_THIN_SHARE = 1e-3
"""In such a mixture, the error of a mole fraction is relative to that fraction plus this share of
its highest value."""
_DELAY = 0.01
"""In one step, a change of mole fraction may be shifted in time by _DELAY * tolerance * age."""


@helper
def _allow_shift(floor: Array, amount: Array, size: Array, chosen: Array, scale: float) -> None:
    """Raise the `chosen` rows of `floor` to at least scale * size * (the nearby jump in level).

    The level is amount / size, which is u or the coverage. The nearby jump is the largest
    difference in level between two chosen neighbours, times _REACH for each row of distance.
    """
    rows = chosen.size
    for gas in range(floor.shape[1]):
        for backwards in range(2):
            reach, level = 0.0, np.nan
            for count in range(rows):
                row = rows - 1 - count if backwards else count
                before, level = level, amount[row, gas] / size[row, gas] if chosen[row] else np.nan
                reach = (
                    0.0 if np.isnan(level - before) else max(_REACH * reach, abs(level - before))
                )
                floor[row, gas] = max(floor[row, gas], scale * reach * size[row, gas])


@helper
def raise_on_steep_fronts(system: System, survey: Survey, y: Array) -> None:
    """Allow a shift of _SHIFT nodes in the gas and the coverage of the cells on a front."""
    nodes, floor, cells = system.u.shape[0], survey.floor, survey.cells
    chosen = np.zeros(y.shape[0])
    for index in range(cells.size):
        for k in range(3 if cells[index]["on_front"] else 0):
            chosen[cells[index]["node"] + k] = 1.0
            if cells[index]["patch"] >= 0:
                chosen[nodes + cells[index]["patch"] + k] = 1.0
    scale = _SHIFT / survey.step_tolerance
    _allow_shift(floor[:nodes], y, field(system.terms, VOLUME), chosen[:nodes], scale)
    _allow_shift(floor[nodes:], y[nodes:], system.walls.area, chosen[nodes:], scale)


@helper
def raise_in_carried_mixtures(
    survey: Survey, y: Array, slope: Array, flows: Array | None, age: float
) -> None:
    """Raise the floor at the nodes where viscous flow carries a mixture.

    For a mole fraction x and N molecules of all gases at the node, the floor grows by

        N (_THIN_SHARE max(x) + _DELAY age |dx/dt|).
    """
    if flows is None:
        return
    if y.shape[1] == 1:
        return
    (nodes, size), total, highest = y.shape, np.zeros(y.shape[0]), np.zeros(y.shape[1])
    for index in range(survey.cells.size):
        speed, mixing = flows[3 * index, viscous.SPEED], flows[3 * index, viscous.MIXING]
        if speed * speed * survey.duration < _CARRIED * mixing:
            continue
        for node in range(survey.cells[index]["node"], survey.cells[index]["node"] + 3):
            total[node] = 0.0
            for gas in range(size):
                total[node] += abs(y[node, gas]) + survey.least_floor[node, gas]
            for gas in range(size):
                highest[gas] = max(highest[gas], y[node, gas] / total[node])
    for node in range(nodes):
        rise = 0.0
        for gas in range(size):
            rise += slope[node, gas]
        for gas in range(size if total[node] else 0):
            change = abs(slope[node, gas] - rise * y[node, gas] / total[node])
            survey.floor[node, gas] += (
                _THIN_SHARE * highest[gas] * total[node] + _DELAY * age * change
            )
