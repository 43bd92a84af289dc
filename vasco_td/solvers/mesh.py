"""A mesh that meets the tolerance, found by measuring its error and cutting the cells to blame.

Every mesh is held against the exact solver: with the weakest and the strongest sources, and at
each time scale on which the drive changes before an output. That is enough while the gas only
follows the beam, apart from deep steps such as a dump, which are tried on their own. Any other
run is solved on the mesh and on one twice as fine, until the two agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.physics.constants import Array
from vasco_td.solvers.candidate import Candidate
from vasco_td.solvers.changes import Changes
from vasco_td.solvers.checks import Check, ExactChecks, PilotRuns, deep_step_checks
from vasco_td.solvers.initial import Start
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.precision import MESH_SHARE
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.validity import Regime

Progress = Callable[[str, float], None]

_MOST_PIECES = 5
_MOST_ROUNDS = 25
_SHORTEST_CELL = 1e-6
_CONVERGED = 7.5
"""So few times the allowed error falls as the square of the cells, with no need to try again."""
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
    scenario = problem.scenario
    mesh = Mesh(start.nodes, transitional=False)
    if not scenario.line.segments or problem.times[-1] == 0:
        return mesh
    progress("meshing", 0.0)
    pilots = PilotRuns(start, partial(progress, "meshing"))
    may_switch = scenario.physics.flow == "auto"
    if scenario.physics.flow == "molecular" or (may_switch and start.is_molecular):
        may_switch &= not problem.may_run_away
        exact, changes = ExactChecks(problem), Changes(problem)
        mesh = _refined(problem, mesh, exact.checks(changes, _allowed(problem)))
        regime = Regime(scenario, problem.checkpoints, transitional=False)
        regime.observe(np.zeros(1), exact.most()[None])
        if problem.follows_beam_only and (regime.is_molecular or not may_switch):
            return _refined(problem, mesh, deep_step_checks(changes))
        mesh = _refined(
            problem, mesh, [pilots], give_up=lambda: may_switch and not pilots.is_molecular
        )
        if pilots.is_molecular or not may_switch:
            return mesh
    mesh = _refined(problem, Mesh(start.nodes, transitional=True), [pilots])
    return replace(mesh, reynolds=pilots.reynolds)


def _allowed(problem: Problem) -> float:
    return MESH_SHARE * problem.scenario.solver.tolerance


def _refined(
    problem: Problem, mesh: Mesh, checks: list[Check], give_up: Callable[[], bool] = lambda: False
) -> Mesh:
    """Cut cells until all checks pass, or until more would cost too much."""
    layout, allowed = mesh.layout(problem), _allowed(problem)
    if layout.nodes > limits.MESH_NODES:
        raise InputError(
            f"{problem.scenario.origin.label}: line: it needs {layout.nodes:,} mesh nodes, over "
            f"the limit of {limits.MESH_NODES:,}. Merge short segments, or model less of it."
        )
    most = min(max(20 * layout.nodes, 30_000), limits.MESH_NODES)
    by_pilots = any(isinstance(check, PilotRuns) for check in checks)
    errors, before = dict.fromkeys(checks, np.inf), np.inf
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        candidate = Candidate(problem, layout, mesh.transitional, frozen=not by_pilots)
        # Cutting cells does not undo a check that has passed.
        for check in [check for check, error in errors.items() if error > 1]:
            errors[check] = max(
                (candidate.judge(c, allowed) for c in check(candidate)), default=0.0
            )
        worst = max(errors.values(), default=0.0)
        if worst <= 1 or give_up():
            break
        if by_pilots and worst < _CONVERGED:
            even = int(np.ceil(np.sqrt(worst / 0.85)))
            layout, worst = (
                layout.with_cuts(layout.split(np.full(layout.pipes.size, even))),
                worst / even**2,
            )
            break
        pieces = np.ceil(np.minimum(candidate.pieces, _MOST_PIECES) - 0.15).astype(np.int64)
        if by_pilots and 0.6 * before < worst < _SATURATED / allowed:
            # The error is made where it does not show, as in the tail of a pulse at earlier times.
            pieces[:] = min(np.ceil(np.sqrt(1.2 * worst / _CONVERGED)), _MOST_PIECES)
        before = worst
        pieces[layout.length[layout.pipes] < _SHORTEST_CELL * pieces] = 1
        if pieces.sum() > most or pieces.max() == 1 or not rounds_left:
            break
        layout = layout.with_cuts(layout.split(pieces))
    return Mesh(
        layout.positions, mesh.transitional, max(worst * allowed, 0 if by_pilots else mesh.error)
    )
