"""A mesh that meets the tolerance, found by measuring its error and cutting the cells to blame.

Every mesh is held against the exact solver: with the weakest and the strongest sources, and at
each time scale on which the drive changes before an output. That is enough while the gas only
follows the beam, apart from deep steps such as a dump, which are tried on their own. Any other
run is solved on the mesh and on one twice as fine, until the two agree.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.model import State
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.solvers.checks import Candidate, Pairs
from vasco_td.solvers.initial import Start
from vasco_td.solvers.kernels.refinement import assess
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.problem import MESH_SHARE, Problem
from vasco_td.solvers.validity import Regime, reynolds_number

Progress = Callable[[str, float], None]

_MOST_PIECES = 5
_MOST_ROUNDS = 25
_SHORTEST_CELL = 1e-6
_DEEP = 0.8
"""A change of this share of a source is a deep step."""


@dataclass(frozen=True, eq=False)
class Mesh:
    cuts: Array
    transitional: bool
    error: float = 0.0
    """The largest relative error that the checks found."""
    reynolds: float = 0.0

    def layout(self, problem: Problem) -> Layout:
        """In transitional flow a step in temperature needs a node on either side."""
        line, steps = problem.scenario.line, []
        if self.transitional:
            for joint, left, right in zip(
                line.joints[1:], line.segments, line.segments[1:], strict=False
            ):
                a, b = left.temperature, right.temperature
                if a is not b and not (
                    a.is_constant and b.is_constant and a.values[0] == b.values[0]
                ):
                    steps.append(joint)
        return Layout.of(problem.scenario, self.cuts, steps)


def certified(problem: Problem, start: Start, progress: Progress) -> Mesh:
    if not problem.scenario.line.segments or problem.times[-1] == 0:
        return Mesh(np.empty(0), transitional=False)
    flow = problem.scenario.physics.flow
    transitional = flow == "transitional" or (flow == "auto" and not start.is_molecular)
    return _Search(problem, start, progress, transitional).run()


class _Search:
    def __init__(
        self, problem: Problem, start: Start, progress: Progress, transitional: bool
    ) -> None:
        self._problem, self._start, self._progress = problem, start, progress
        self._transitional = transitional
        self._allowed = MESH_SHARE * problem.scenario.solver.tolerance
        self._strongest, self._weakest = (
            problem.timeline.values.max(axis=0),
            problem.timeline.values.min(axis=0),
        )
        self._lags, self._rise, self._fall = _changes_before_outputs(problem)
        self._regime = Regime(problem.scenario, np.empty(0), transitional)
        self._reynolds = 0.0

    def run(self) -> Mesh:
        problem = self._problem
        mesh = Mesh(self._start.nodes, self._transitional)
        if self._transitional:
            mesh = Mesh(
                np.r_[mesh.cuts, (bare := mesh.layout(problem)).split(np.full(bare.pipes.size, 2))],
                True,
            )
        else:
            mesh = self._refine(mesh, self._exact_checks, linear=True)
            if problem.follows_beam_only and not self._leaves_molecular_flow:
                return self._refine(mesh, self._deep_steps, linear=True, known=mesh.error)
        self._regime = Regime(problem.scenario, np.empty(0), self._transitional)
        mesh = self._refine(mesh, self._pilot_runs, linear=False)
        if self._leaves_molecular_flow:
            return _Search(problem, self._start, self._progress, transitional=True).run()
        return mesh

    @property
    def _leaves_molecular_flow(self) -> bool:
        problem = self._problem
        automatic = problem.scenario.physics.flow == "auto" and not problem.may_run_away
        return automatic and not self._transitional and not self._regime.is_molecular

    def _refine(
        self,
        mesh: Mesh,
        check: Callable[[Candidate], Iterable[tuple[Array, Array]]],
        linear: bool,
        known: float = 0.0,
    ) -> Mesh:
        layout = mesh.layout(self._problem)
        most = min(max(20 * layout.nodes, 30_000), limits.MESH_NODES)
        if layout.nodes > limits.MESH_NODES:
            raise InputError(
                f"{self._problem.scenario.origin.label}: line: it needs {layout.nodes:,} mesh nodes, "
                f"over the limit of {limits.MESH_NODES:,}. Merge short segments, or model less of it."
            )
        for round_ in range(_MOST_ROUNDS):
            self._progress("meshing", 0.0)
            candidate = Candidate(self._problem, layout, self._transitional, linear)
            wanted = np.ones(layout.pipes.size)
            errors = [
                assess(*pair, candidate.point_cell, self._allowed, wanted)
                for pair in check(candidate)
            ]
            worst = max(errors, default=0.0)
            if worst <= 1 or (self._leaves_molecular_flow and not linear):
                break
            if worst < 3 and not linear:  # the finer of the two pilot runs was good enough
                layout, worst = candidate.fine.mesh.layout, worst / 4
                break
            pieces = np.ceil(np.minimum(wanted, _MOST_PIECES) - 0.15).astype(np.int64)
            pieces[layout.length[layout.pipes] < _SHORTEST_CELL * pieces] = 1
            if pieces.sum() > most or pieces.max() == 1 or round_ == _MOST_ROUNDS - 1:
                break
            layout = layout.with_cuts(layout.split(pieces))
        return Mesh(
            layout.positions, self._transitional, max(worst * self._allowed, known), self._reynolds
        )

    def _exact_checks(self, candidate: Candidate) -> Pairs:
        problem = self._problem
        # A start from a given state has no use for the stationary ones.
        forever = 10 * problem.end
        settled = candidate.against_exact(self._strongest, forever)
        if settled is None or problem.is_near_critical:
            settled = candidate.against_exact(problem.without_ions(self._strongest), forever)
        assert settled is not None
        self._regime = Regime(problem.scenario, candidate.points, transitional=False)
        self._regime.observe(np.zeros(1), settled[1][None])
        yield settled
        if problem.varies.any() and (weakest := candidate.against_exact(self._weakest, forever)):
            yield weakest
        values, load = problem.without_ions(self._strongest), self._load()
        background = np.vstack(
            [settled[1], np.zeros((candidate.middles.size, problem.coefficients.gases))]
        )
        earlier = np.zeros(1)
        for lag, size in zip(self._lags, np.maximum(self._rise, self._fall), strict=True):
            if size < self._allowed:
                continue
            pair = candidate.against_exact(values, lag, load)
            assert pair is not None
            rest = (1 - size) * background
            yield rest + size * pair[0], rest[: pair[1].shape[0]] + size * pair[1]
            if (np.abs(pair[1] - earlier) < 0.5 * pair[1] + DENSITY_FLOOR).all():
                return
            earlier = pair[1]

    def _load(self) -> Array | None:
        initial = self._problem.scenario.initial
        if initial is None or isinstance(initial, State) or not initial.any():
            return None
        return initial / (BOLTZMANN * ROOM_TEMPERATURE)

    def _deep_steps(self, candidate: Candidate) -> Pairs:
        rises, falls = self._lags[self._rise > _DEEP], self._lags[self._fall > _DEEP]
        if rises.size:
            before = None if self._problem.starts_empty else self._weakest
            yield from candidate.after_step(before, self._strongest, rises[0])
        if falls.size:
            yield from candidate.after_step(self._strongest, self._weakest, falls[0])

    def _pilot_runs(self, candidate: Candidate) -> list[tuple[Array, Array]]:
        times, pairs = candidate.pilot_runs(
            self._start.on, lambda done: self._progress("meshing", done)
        )
        if pairs:
            density, cells = np.array([truth for _, truth in pairs]), candidate.middles.size
            self._regime = Regime(self._problem.scenario, candidate.points, self._transitional)
            self._regime.observe(times, density)
            if self._transitional:
                ends = density[:, :cells], density[:, 2 * cells : 3 * cells]
                self._reynolds = reynolds_number(candidate.layout, times, *ends)
        return pairs


def _changes_before_outputs(problem: Problem) -> tuple[Array, Array, Array]:
    """Rising lags, and the largest share by which a factor rises and falls so long before an output."""
    knots, values = problem.timeline.times, problem.timeline.values.sum(axis=2)
    times = problem.times[problem.times > 0]
    lags = problem.end * 4.0 ** np.arange(-20, 1)
    rise, fall = np.zeros((2, lags.size))
    if problem.scenario.initial is not None:
        rise[4 * lags > times[0]] = 1.0
    outputs = times[np.unique(np.minimum(np.searchsorted(times, knots), times.size - 1))]
    # Just before, so that a jump at an output time is not yet seen.
    window = np.r_[0.0, lags][:, None] + 1e-14 * outputs
    for column in values[:, problem.varies].T:
        steps = np.diff(column, prepend=column[0])
        gained, lost = (
            np.interp(outputs - window, knots, np.cumsum(np.maximum(s, 0)), left=0)
            for s in (steps, -steps)
        )
        gained, lost = gained[0] - gained[1:], lost[0] - lost[1:]
        level = np.interp(outputs - window[0], knots, column) + lost + 1e-3 * column.max()
        rise, fall = (
            np.maximum(rise, (gained / level).max(axis=1)),
            np.maximum(fall, (lost / level).max(axis=1)),
        )
    return lags, np.minimum(rise, 1.0), fall
