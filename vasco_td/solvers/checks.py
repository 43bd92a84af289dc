"""The three ways to measure the error of a mesh."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.solvers.candidate import Candidate, Comparison
from vasco_td.solvers.changes import Changes, DeepStep
from vasco_td.solvers.initial import Start
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.validity import Regime, reynolds_number

Check = Callable[[Candidate], Iterable[Comparison]]

_EULER_STEPS = 10
_THIN_COVERAGE = 0.01
"""An error in coverage counts against that coverage plus this share of the highest on the line."""
_PILOT_TIMES, _PILOT_CORNERS = 200, 30


class ExactChecks:
    """The mesh against the exact solver.

    The response to switching a drive on, averaged over the times near some lag, is the stationary
    state with a further sink capacity / lag. That is known exactly; on the mesh it is one implicit
    Euler step. Gases that some wall holds are left to the pilot runs.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._layout = Layout.of(problem.scenario, problem.checkpoints)
        self._node = self._layout.node_at(problem.checkpoints)
        self._judged = ~problem.walls.holds.any(axis=0)
        self._forever = 10 * problem.end
        self._strongest, self._weakest = problem.timeline.strongest, problem.timeline.weakest
        if problem.criticality.is_near or not self._judged.all():
            self._strongest, self._weakest = map(
                problem.without_ions, (self._strongest, self._weakest)
            )

    def most(self) -> Array:
        """The densities at the checkpoints under the strongest drive, ions apart."""
        return self._exact(self._problem.without_ions(self._strongest))(self._forever, None)

    def _exact(self, values: Array) -> Callable[[float, Array | None], Array]:
        problem = self._problem
        chain = problem.chain(self._layout, values, problem.frozen)
        density_per_u = problem.density_per_u(values)[self._layout.region[self._node], None]

        def solve(lag: float, load: Array | None) -> Array:
            exact = chain.solve(1 / lag, None if load is None else load / lag)
            assert exact is not None, "ions were left out where they might be unstable"
            return exact.u.take(self._node, axis=0) * density_per_u

        return solve

    def checks(self, changes: Changes, allowed: float) -> list[Check]:
        """Under the weakest drive, and under the strongest of each group of factors in turn."""
        least = self._exact(self._weakest)(self._forever, None)
        found = [
            self._check(self._weakest, self._forever, None, least, 1 / (least + DENSITY_FLOOR))
        ]
        for group in range(len(changes.groups)):
            found += self._group_checks(changes, group, least, allowed)
        return found

    def _group_checks(
        self, changes: Changes, group: int, least: Array, allowed: float
    ) -> Iterator[Check]:
        """Once settled, and at each lag until then."""
        problem, initial = self._problem, self._problem.scenario.initial
        values, raised = self._weakest.copy(), changes.groups[group] + problem.ion_factors
        values[raised] = self._strongest[raised]
        settled = self._exact(values)(self._forever, None)
        yield self._check(values, self._forever, None, settled, 1 / (settled + DENSITY_FLOOR))
        if set(raised) == set(problem.ion_factors) and initial is None:
            return
        load = initial / (BOLTZMANN * ROOM_TEMPERATURE) if isinstance(initial, np.ndarray) else None
        values = problem.without_ions(values)
        exact = self._exact(values)
        settled = exact(self._forever, load)
        for index in changes.matter(group, allowed):
            lag = changes.lags[index]
            truth = exact(lag, load)
            weight = changes.weight(group, index, least, truth, settled)
            yield self._check(values, lag, load, truth, weight)
            if (np.abs(truth - settled) < 0.3 * settled + DENSITY_FLOOR).all():
                return

    def _check(
        self, values: Array, lag: float, load: Array | None, truth: Array, weight: Array
    ) -> Check:
        weight = weight * self._judged

        def check(candidate: Candidate) -> list[Comparison]:
            discrete = candidate.coarse.discrete
            y = np.zeros_like(discrete.floor)
            if load is not None:
                y = discrete.gather(
                    np.outer(self._problem.density_per_u(values)[discrete.region], load)
                )
            found = candidate.coarse.euler(values, y, lag)[1]
            return [
                Comparison(found, found, np.abs(candidate.at_checkpoints(found) - truth) * weight)
            ]

        return check


def deep_step_checks(changes: Changes) -> list[Check]:
    return [partial(_after_step, step) for step in changes.deep_steps()]


def _after_step(step: DeepStep, candidate: Candidate) -> Iterator[Comparison]:
    """The mesh against the halved one, from a deep step until the gas has settled.

    Both take the same crude time steps, so their difference is the mesh's alone.
    """
    meshes, end = (candidate.coarse, candidate.fine), candidate.problem.end
    states = [np.zeros_like(probed.discrete.floor) for probed in meshes]
    if step.before is not None:
        states = [
            p.euler(step.before, y, 1e4 * end)[0] for p, y in zip(meshes, states, strict=True)
        ]
    settled = candidate.at_checkpoints(meshes[1].euler(step.after, states[1], 1e4 * end, 2)[1])
    elapsed, lag = 0.0, step.lag
    while elapsed < end:
        (first, coarse), (second, fine) = (
            probed.euler(step.after, y, (lag - elapsed) / _EULER_STEPS, _EULER_STEPS)
            for probed, y in zip(meshes, states, strict=True)
        )
        yield candidate.richardson(coarse, fine)
        to_go = np.abs(candidate.at_checkpoints(fine) - settled)
        if (to_go < 0.3 * (np.abs(settled) + DENSITY_FLOOR)).all():
            return
        states, elapsed, lag = [first, second], lag, 2.5 * lag


def _pilot_times(problem: Problem) -> Array:
    """Outputs from all over the run, and those just after the largest and the closest corners."""
    times, timeline = problem.times[problem.times > 0], problem.timeline
    size = np.r_[1.0, timeline.sharpness[1:]]
    after = np.searchsorted(times, timeline.times, side="right").clip(max=times.size - 1)
    closeness = np.sqrt(size) / np.maximum(times[after] - timeline.times, 1e-12 * problem.end)
    corners = np.argsort([-size, -closeness], axis=1)[:, :_PILOT_CORNERS].ravel()
    near = after[corners[size[corners] > 0.01], None] + np.array([-1, 0, 1, 3])
    spread = np.linspace(0, times.size - 1, _PILOT_TIMES).round().astype(int)
    return times[np.union1d(spread, near.clip(0, times.size - 1))]


class PilotRuns:
    """The run itself, on the mesh and on the halved one. They also show the regime of the flow."""

    def __init__(self, start: Start, progress: Callable[[float], None]) -> None:
        self._start, self._progress = start, progress
        self.is_molecular, self.reynolds = True, 0.0

    def __call__(self, candidate: Candidate) -> list[Comparison]:
        problem, cells = candidate.problem, candidate.cells
        times = _pilot_times(problem)
        (coarse, coarse_walls), (fine, fine_walls) = (
            probed.pilot(self._start.on(probed.discrete), times, self._progress)
            for probed in (candidate.coarse, candidate.fine)
        )
        if fine.size:
            times = times[: fine.shape[0]]
            regime = Regime(problem.scenario, candidate.points, candidate.transitional)
            regime.observe(times, fine)
            self.is_molecular = regime.is_molecular
            if candidate.transitional:
                ends = fine[:, :cells], fine[:, 2 * cells : 3 * cells]
                self.reynolds = reynolds_number(candidate.layout, times, *ends)
        comparisons = [candidate.richardson(*both) for both in zip(coarse, fine, strict=False)]
        for comparison, found, true in zip(comparisons, coarse_walls, fine_walls, strict=False):
            scale = true + _THIN_COVERAGE * true.max(axis=0) + DENSITY_FLOOR
            np.maximum(comparison.miss, 4 / 3 * np.abs(found - true) / scale, out=comparison.miss)
        return comparisons
