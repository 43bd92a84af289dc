"""A mesh that meets the tolerance, found by measuring its error and cutting the cells to blame.

Every mesh is held against the exact solver: with the weakest and the strongest sources, and at
each time scale on which the drive changes before an output. That is enough while the gas only
follows the beam, apart from deep steps such as a dump, which are tried on their own. Any other
run is solved on the mesh and on one twice as fine, until the two agree.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.physics.constants import Array
from vasco_td.solvers.candidate import Candidate
from vasco_td.solvers.changes import Changes
from vasco_td.solvers.checks import Check, ExactChecks, PilotRuns, deep_step_checks
from vasco_td.solvers.initial import Start
from vasco_td.solvers.kernels.system import LINK, SINK
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.precision import MESH_SHARE
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.solution import Progress
from vasco_td.solvers.validity import Regime

_MOST_PIECES = 5
_MOST_ROUNDS = 25
_CELLS_ALWAYS_AFFORDABLE = 30_000
_SHORTEST_CELL = 1e-6
_CONVERGED = 7.5
_FINE = 500
"""On so many nodes, so few times the allowed error falls as the square of the cells."""
_SATURATED = 0.15
"""An error above this does not yet fall as cells are cut."""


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
            temperatures = (segment.temperature for segment in line.segments)
            levels = [t.values[0] if t.is_constant else t for t in temperatures]
            steps = line.joints[1:-1][[a != b for a, b in pairwise(levels)]].tolist()
        return Layout.of(problem.scenario, self.cuts, steps)


def certified(problem: Problem, start: Start, progress: Progress) -> Mesh:
    scenario = problem.scenario
    mesh = Mesh(start.nodes, transitional=False)
    if not scenario.line.segments:
        return mesh
    progress("meshing", 0.0)
    pilots = PilotRuns(start, partial(progress, "meshing"))
    may_switch = scenario.physics.flow == "auto"
    if scenario.physics.flow == "molecular" or (may_switch and start.is_molecular):
        may_switch &= not problem.criticality.is_near
        exact, changes = ExactChecks(problem), Changes(problem)
        mesh = _Refinement(problem, mesh).until_passed(exact.checks(changes, _allowed(problem)))
        regime = Regime(scenario, problem.checkpoints, transitional=False)
        regime.observe(np.zeros(1), exact.most()[None])
        if problem.follows_beam_only and (regime.is_molecular or not may_switch):
            return _Refinement(problem, mesh).until_passed(deep_step_checks(changes))
        mesh = _Refinement(problem, mesh).by_pilots(pilots, molecular_only=may_switch)
        if pilots.is_molecular or not may_switch:
            return mesh
    mesh = Mesh(start.nodes, transitional=True)
    return _Refinement(problem, mesh).by_pilots(pilots, molecular_only=False)


def _allowed(problem: Problem) -> float:
    return MESH_SHARE * problem.scenario.solver.tolerance


def _boundary_layers(problem: Problem, transitional: bool) -> Array:
    """Cuts that close in on both ends of each piece, down to the decay length of a bare wall.

    Cells that are not fitted miss a layer far thinner than they are, and so do their halves.
    """
    coefficients, layout = problem.coefficients, Layout.of(problem.scenario)
    region, length = layout.region[layout.pipes], layout.length[layout.pipes]
    link, sink = problem.fields_at_start[[LINK, SINK]][:, region]
    striking = np.outer(coefficients.perimeter[region], coefficients.speed / 4)
    unfitted = problem.walls.holds[region] | transitional
    decay = (unfitted * (sink + problem.walls.sticking[region] * striking) / link).max(axis=1)
    reach = 3.0 ** np.arange(12)[:, None] / np.sqrt(np.maximum(decay, 1e-30))
    near, start = reach < 0.35 * length, layout.positions[layout.pipes]
    return np.r_[(start + reach)[near], (start + length - reach)[near]]


class _Refinement:
    """Cuts cells until the checks pass, or until more would cost too much.

    Errors are counted in units of the one allowed.
    """

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        self._problem, self._mesh = problem, mesh
        self._layout, self._allowed = mesh.layout(problem), _allowed(problem)
        if (nodes := self._layout.nodes) > limits.MESH_NODES:
            raise InputError(
                f"{problem.scenario.origin.label}: line: it needs {nodes:,} mesh nodes, over the "
                f"limit of {limits.MESH_NODES:,}. Merge short segments, or model less of it."
            )
        self._most_cells = min(max(20 * nodes, _CELLS_ALWAYS_AFFORDABLE), limits.MESH_NODES)
        self._rounds = 0

    def until_passed(self, checks: list[Check]) -> Mesh:
        errors = dict.fromkeys(checks, np.inf)
        while True:
            candidate = Candidate(self._problem, self._layout, transitional=False, frozen=True)
            # Cutting cells does not undo a check that has passed.
            errors |= {c: self._judge(candidate, c) for c, error in errors.items() if error > 1}
            worst = max(errors.values(), default=0.0)
            if worst <= 1 or not self._cut(candidate.pieces):
                error = max(worst * self._allowed, self._mesh.error)
                return Mesh(self._layout.positions, False, error)

    def by_pilots(self, pilots: PilotRuns, molecular_only: bool) -> Mesh:
        transitional, before = self._mesh.transitional, np.inf
        self._layout = self._layout.with_cuts(_boundary_layers(self._problem, transitional))
        while True:
            candidate = Candidate(self._problem, self._layout, transitional, frozen=False)
            worst, pieces = self._judge(candidate, pilots), candidate.pieces
            if worst <= 1 or (molecular_only and not pilots.is_molecular):
                break
            if worst < min(_CONVERGED, before) and before < np.inf and self._layout.nodes > _FINE:
                even = math.ceil(math.sqrt(worst / 0.85))
                self._layout = self._layout.with_cuts(self._layout.split(even))
                worst /= even**2
                break
            if 0.6 * before < worst < _SATURATED / self._allowed:
                # The error is made where it does not show, as in a pulse's tail at earlier times.
                pieces[:] = max(math.ceil(math.sqrt(1.2 * worst / _CONVERGED)), 2)
            before = worst
            if not self._cut(pieces):
                break
        return Mesh(self._layout.positions, transitional, worst * self._allowed, pilots.reynolds)

    def _judge(self, candidate: Candidate, check: Check) -> float:
        return max((candidate.judge(c, self._allowed) for c in check(candidate)), default=0.0)

    def _cut(self, wanted: Array) -> bool:
        """False if nothing more can be afforded."""
        layout = self._layout
        pieces = np.ceil(np.minimum(wanted, _MOST_PIECES) - 0.15).astype(np.int64)
        pieces[layout.length[layout.pipes] < _SHORTEST_CELL * pieces] = 1
        self._rounds += 1
        if pieces.sum() > self._most_cells or pieces.max() == 1 or self._rounds == _MOST_ROUNDS:
            return False
        self._layout = layout.with_cuts(layout.split(pieces))
        return True
