"""Finds the fronts in a solution: where a wall fills up, or viscous gas enters a vacuum.

Such a front keeps itself sharp, and the number of molecules behind it fixes its position. So its
shape need not be resolved, as long as the cells are short compared with its *travel*, the distance
that it has come.

The thresholds below are rules of thumb. N stands for the molecules per metre, in the gas and on the
wall together.
"""

from dataclasses import dataclass

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.mesh import fitted_cells
from vasco_td.solvers.mesh.distribution import Interpolant

_STEEP = 50.0
"""A cell is steep if age (dN/dt) / N exceeds this at a node. Plain diffusion and a pressure
runaway reach about 30 at most."""

_STEEP_ON_AVERAGE = _STEEP / 4
"""A group of steep cells is a front only if the same ratio for the whole group exceeds this. That
rules out a few nodes whose N passes through zero."""

_CONTRAST = 10.0
"""N must also vary by this factor across the group. That rules out a level that rises all along."""

_LARGEST_GAP = 3
"""Steep cells whose numbers differ by no more than this belong to one group."""

_HEAD_START = 30.0
"""Diameters that are added to a front's travel, since a 1-D model resolves nothing much finer than
a diameter. The front may be misplaced by tolerance * (travel + _HEAD_START * diameter)."""

_CELL_SHARE = 1.5
"""The longest cell on a front, in units of that allowed shift. Its nodes are half as far apart."""

_BEHIND, _AHEAD = 0.03, 0.3
"""The front's cells reach these shares of its travel behind it and ahead of it."""

_CELLS_BEHIND, _CELLS_AHEAD = 2, 8
"""They reach this many cells further, which gives room to a front that has hardly moved yet."""

TRUSTED = 0.5
"""The survey ignores the errors of a front's cells until the age has grown by this share."""


@dataclass(frozen=True)
class Front:
    """Where a front is, and the cells that it needs."""

    steep: tuple[float, float]
    """The interval that the front covers now."""
    reach: tuple[float, float]
    """The interval that it may cover before the mesh is renewed."""
    cell: float
    """The largest length of its cells, m."""


def find(
    problem: TransientProblem,
    state: Interpolant,
    rate: Interpolant,
    factors: Array,
    age: float,
    tolerance: float,
) -> list[Front]:
    """The fronts of `state`, given its `rate` of change and the `age` of the transient in s."""
    mesh, coefficients = state.mesh, problem.coefficients
    if not (mesh.transitional or problem.walls.holds.any()):
        return []
    cross_section = coefficients.volume[mesh.region, None, None]

    def per_metre(values: Interpolant) -> Array:
        """N as (cell, 3, column): for each gas that a wall holds, then for all viscous gas."""
        on_the_wall = coefficients.wall_area[mesh.region, None, None] * values.coverage
        held = (cross_section * values.density + on_the_wall) * problem.walls.holds[
            mesh.region, None
        ]
        whole = cross_section * values.density.sum(axis=2, keepdims=True) * mesh.transitional
        return np.concatenate([held, whole], axis=2)

    amount, growth = np.abs(per_metre(state)) + cross_section * DENSITY_FLOOR, age * per_metre(rate)
    weight = fitted_cells.extents(mesh.on_front) * mesh.length[:, None]
    is_steep, fronts = (growth > _STEEP * amount).any(axis=1), []
    network = problem.scenario.network
    pipe = network.pipe_at(mesh.left)
    for column in np.flatnonzero(is_steep.any(axis=0)).tolist():
        steep = np.flatnonzero(is_steep[:, column])
        is_apart = (np.diff(steep) > _LARGEST_GAP) | (np.diff(pipe[steep]) != 0)
        for group in np.split(steep, np.flatnonzero(is_apart) + 1):
            first, after = np.searchsorted(pipe, pipe[group[0]] + np.arange(2))
            cells = slice(max(group[0] - 1, first), min(group[-1] + 2, after))
            here = amount[cells, :, column]
            passed = (weight[cells] * growth[cells, :, column]).sum()
            is_front = passed > _STEEP_ON_AVERAGE * (weight[cells] * here).sum()
            is_front &= here.max() > _CONTRAST * here.min()
            if not (is_front or mesh.on_front[group].any()):
                continue
            rightwards = here[0, 0] > here[-1, 2]
            # The trail is the unbroken row of filled cells behind the front.
            trail = (
                np.arange(cells.start, first - 1, -1)
                if rightwards
                else np.arange(cells.stop - 1, after)
            )
            is_behind = amount[trail, :, column].max(axis=1) > here.max() / _CONTRAST
            trail = trail[np.logical_and.accumulate(is_behind)]
            if column < coefficients.gases and not _is_saturated(
                problem, state, factors, trail, column
            ):
                continue
            # Rankine-Hugoniot: the speed is the flux into the front over N behind it. `passed` is
            # that flux times the age, so this is speed times age.
            travel = np.clip(passed / here.max(), 0.0, mesh.length[trail].sum())
            left, right = mesh.left[cells][0], (mesh.left + mesh.length)[cells][-1]
            diameter = coefficients.diameter[mesh.region[cells]].min()
            cell = _CELL_SHARE * tolerance * (travel + _HEAD_START * diameter)
            behind = _BEHIND * travel + _CELLS_BEHIND * cell
            ahead = _AHEAD * travel + _CELLS_AHEAD * cell
            if rightwards:
                spans = [(left - behind, right), (left - behind, right + ahead)]
            else:
                spans = [(left, right + behind), (left - ahead, right + behind)]
            own = network.pipes[pipe[group[0]]]
            now, soon = ((max(a, own.start), min(b, own.end)) for a, b in spans)
            fronts.append(Front(now, soon, cell))
    return fronts


def _is_saturated(
    problem: TransientProblem, state: Interpolant, factors: Array, trail: Indices, gas: int
) -> bool:
    """Whether most of the wall along `trail` pumps less than half as fast as when it is bare.

    That holds behind a true front. A high rate of change alone does not prove a front, because
    after a very short step the rate is mostly the error of that step.
    """
    region, length = state.mesh.region[trail], state.mesh.length[trail]
    u = (np.abs(state.density[trail]) + DENSITY_FLOOR) / problem.density_per_u(factors)[
        region, None, None
    ]
    now, bare = (
        problem.walls.lasting_sink(region, factors, u, coverage)[:, gas]
        for coverage in (state.coverage[trail], 0 * u)
    )
    return bool(length[now < bare / 2].sum() > length.sum() / 2)
