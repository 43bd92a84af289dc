"""Steps through time on a mesh that follows the solution.

A survey after each step estimates the error of every cell. If one is too large, the step is
rejected, and the gas and the coverage move to a finer mesh. At regular *reviews*, cells that are
finer than they need be are merged. The thresholds for that are rules of thumb that save work.
"""

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.equations.switching import Switchboard
from vasco_td.solvers.mesh import adaptation, fronts, probes, transfer
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.distribution import Distribution, Interpolant
from vasco_td.solvers.mesh.extremes import Extremes
from vasco_td.solvers.mesh.kernels.survey import FITS, NOT_MOLECULAR, RUNAWAY, STALLED, inspect
from vasco_td.solvers.mesh.surveying import new_survey
from vasco_td.solvers.solution import Balance
from vasco_td.solvers.transient.effort import Effort
from vasco_td.solvers.transient.integrator import Integrator, Moment
from vasco_td.solvers.transient.kernels.recording import Outputs, Tape, record
from vasco_td.solvers.transient.legs import Leg, LegState
from vasco_td.solvers.transient.watching import Crossing, Watch

RUNAWAY_DENSITY = 1e20
"""1/m^3, about 4e-3 mbar. No beam survives it, and the flow is no longer molecular."""
_CEILING_IF_STABLE = 1e5
"""A run that is near the critical current but tested stable may reach this many times more."""
_CEILING_OVER_START = 100
"""A runaway must also exceed the highest initial density by this factor."""

_WORTH_MERGING = 0.4
"""A review merges cells only if that removes more than this share of them."""
_REVIEWS_TO_PAY_BACK = 2
"""The cheaper steps must also repay the cost of the new mesh within this many reviews."""
_FADING = 4.0
"""Each review divides the cells' peak errors by this, so that old peaks stop preventing a merge."""
_MERGING_INTERVAL = 0.5
"""A new mesh without fronts merges cells only this share of a review period after the last that
did."""

_MOST_TRIES_WITH_FRONTS = 8
"""After this many meshes in a row without an accepted step, fronts get no special cells."""

# Costs are in the units of `Integrator.COST_PER_STEP`, roughly nanoseconds.
_COST_PER_CALL = 1.5e8
"""The integrator returns to Python after this much work, to show progress and to notice Ctrl-C."""
_COST_PER_MESH, _MESH_COST_PER_UNKNOWN = 3e6, 1e3
"""A new mesh costs the first, plus the second for each unknown."""
_VISCOUS_COST = 5.0
"""An unknown costs this many times more in transitional flow than in molecular flow."""


class NotMolecularError(Exception):
    """The gas has become too dense for the molecular flow that the march assumes."""


class March:
    """Integrates from `start` to the end of a schedule, and renews the mesh as needed.

    Call `record_at` with the next output times, and then `advance` until `outputs` is filled. If
    `walls_are_held`, coverages stay at their stated values. If the schedule `is_watched`, the march
    halts where a switch of the `board` is due, until `resume` is called.
    """

    tape: Tape
    _integrator: Integrator
    _leg: Leg
    _watch: Watch | None

    def __init__(
        self,
        problem: TransientProblem,
        schedule: Schedule,
        start: Distribution,
        transitional: bool,
        method: type[Integrator],
        walls_are_held: bool = False,
        board: Switchboard | None = None,
    ) -> None:
        self._board = board
        self._pending_crossing: Crossing | None = None
        """A crossing within the latest step that lies beyond the last output time of the tape."""
        self.crossing: Crossing | None = None
        """The crossing at which the march has halted. It is then the last output, and `reached`."""
        self._problem, self._schedule, self._start = problem, schedule, start
        self._method, self._walls_are_held = method, walls_are_held
        mesh, knots = Mesh.coarsest(problem.scenario, transitional), schedule.timeline.times.size
        self.effort = Effort(problem.scenario, mesh.cells, knots, self._cost_per_step(mesh))
        self.extremes = Extremes()
        self._earlier_steps = self._merged_at = self._meshes_without_a_step = 0
        self.meshes = self.most_nodes = 0
        self._ceiling: float | None = None
        self._begin(self._start_on(mesh), Moment(schedule.stretches[0].start, 0.0, 0.0), None, 0.0)
        self.reached = LegState(self._leg, 0.0, self._leg.y, self.tape.tally[1].copy())
        """The state at the latest output time."""
        # Any compiling that the balance needs is done now, so that Ctrl-C need not wait for it.
        self.reached.balance()

    @property
    def time(self) -> float:
        return self._integrator.time

    @property
    def steps(self) -> int:
        return self._earlier_steps + self._integrator.steps

    @property
    def mesh(self) -> Mesh:
        return self._leg.discrete.mesh

    def record_at(self, times: Array) -> None:
        """Make room in `outputs` for the next output times."""
        rows = self.tape.gas_probes.rows, self.tape.wall_probes.rows
        self.tape = self.tape._replace(outputs=Outputs.at(times, *rows, self.tape.last.shape[1]))

    @property
    def outputs(self) -> Outputs:
        return self.tape.outputs

    def advance(self) -> None:
        """Step for a fraction of a second, or until the outputs are filled or a switch is due."""
        integrator, tape = self._integrator, self.tape
        outputs, attempts, steps = tape.outputs, integrator.attempts, integrator.steps
        cost, filled = self._cost_per_step(self.mesh), outputs.filled[0]
        # While a switch waits, steps are taken one at a time, and each is searched for a crossing.
        at_once = (
            int(self._pending_crossing is None)
            if self._watch
            else max(int(_COST_PER_CALL / cost), 1)
        )
        try:
            verdict = integrator.advance(tape, min(attempts + at_once, self._next_review))
            if self._watch and integrator.steps > steps:
                self._pending_crossing = self._watch.crossing_in(integrator.latest_step)
            if self._pending_crossing:
                self._halt_at(self._pending_crossing, filled)
        finally:
            if outputs.filled[0] > filled:
                time = float(outputs.times[outputs.filled[0] - 1])
                self.reached = LegState(self._leg, time, tape.last.copy(), tape.tally[1].copy())
            self.extremes.note(integrator.survey, self.mesh)
        self.effort.work += cost * (integrator.attempts - attempts)
        if self._pending_crossing or self.crossing:
            return
        if verdict == NOT_MOLECULAR:
            raise NotMolecularError
        if verdict == RUNAWAY:
            raise integrator.runaway()
        if verdict == STALLED:
            if integrator.steps == 0 or self.effort.is_spent:
                raise integrator.stalled()
            # A new leg counts time from zero again, so it can resolve far shorter steps.
            self._move_to(self.mesh, integrator.survey.fronts_end)
        elif verdict != FITS:
            self._adapt()
        elif integrator.attempts >= self._next_review and outputs.filled[0] < outputs.times.size:
            self._review()

    def _halt_at(self, crossing: Crossing, filled: int) -> None:
        """Make the crossing the last output, dropping any later ones from index `filled` on."""
        tape, outputs = self.tape, self.outputs
        slot = filled + np.count_nonzero(outputs.times[filled : outputs.filled[0]] < crossing.time)
        if slot == outputs.times.size:
            return
        outputs.times[slot], outputs.filled[0] = crossing.elapsed, slot
        one = outputs._replace(times=outputs.times[: slot + 1])
        step = self._integrator.latest_step._replace(origin=0.0)
        record(self._leg.discrete.system, tape._replace(outputs=one), *step, False)
        outputs.times[slot] = crossing.time
        self._pending_crossing, self.crossing = None, crossing

    def resume(self, problem: TransientProblem, schedule: Schedule) -> None:
        """Continue from the crossing, with the problem and schedule that follow from the event."""
        reached, self._problem, self._schedule = self.reached, problem, schedule
        self._earlier_steps += self._integrator.steps
        self.crossing = self._ceiling = None
        moment = Moment(*schedule.knot_before(reached.time), 0.0)
        self._begin(reached.distribution, moment, reached.balance(), 0.0)

    def _cost_per_step(self, mesh: Mesh) -> float:
        unknowns = mesh.nodes * self._problem.coefficients.gases
        unknowns *= 1 + int(self._problem.walls.holds.any())
        each = self._method.COST_PER_UNKNOWN * (_VISCOUS_COST if mesh.transitional else 1.0)
        return self._method.COST_PER_STEP + each * unknowns

    def _cost_per_mesh(self) -> float:
        return _COST_PER_MESH + _MESH_COST_PER_UNKNOWN * self._leg.y.size

    def _review(self) -> None:
        """Merge cells if that saves work, and loosen the tolerance if the work is used up."""
        survey, mesh, steps = self._integrator.survey, self.mesh, self._method.STEPS_PER_REVIEW
        spare = adaptation.spare_share(mesh, survey.peaks)
        saved = (
            spare
            * (self._cost_per_step(mesh) - self._method.COST_PER_STEP)
            * _REVIEWS_TO_PAY_BACK
            * steps
        )
        if self.effort.is_spent or (spare > _WORTH_MERGING and saved > self._cost_per_mesh()):
            self._adapt()
        else:
            self._next_review = self._integrator.attempts + steps
            survey.peaks[:] /= _FADING

    def _adapt(self) -> None:
        """Choose a new mesh from the latest survey, and move to it."""
        integrator, discrete, effort = self._integrator, self._leg.discrete, self.effort
        mesh, survey, now = discrete.mesh, integrator.survey, integrator.surveyed
        state, rate = (discrete.interpolant(part, now.factors) for part in (now.y, now.slope))
        if effort.is_spent:
            finest = mesh.left[mesh.length.argmin()] if mesh.cells else mesh.skeleton.positions[0]
            effort.loosen_for_work(self.time, finest, bool(mesh.on_front.any()))
        if not mesh.cells:
            self._move_to(mesh, 0.0)
            return
        errors, pace = adaptation.errors_and_pace(survey, state, rate, now.age)
        found = fronts.find(self._problem, state, rate, now.factors, now.age, effort.tolerance)
        self._meshes_without_a_step = 0 if integrator.steps else self._meshes_without_a_step + 1
        if self._meshes_without_a_step > _MOST_TRIES_WITH_FRONTS:
            found = []  # Cells are then only split, so the search must end.
        peaks = None
        if (
            found
            or self.steps - self._merged_at >= _MERGING_INTERVAL * self._method.STEPS_PER_REVIEW
        ):
            self._merged_at = self.steps
            # Survey again as if at an output, so that merged cells will be good enough there too.
            strict = survey._replace(findings=survey.findings.copy(), watched=survey.watched[:0])
            inspect(discrete.system, strict, *now, 0.0)
            peaks = np.maximum(survey.peaks, survey.errors.max(axis=1))
        most = max(effort.most_cells, mesh.cells)
        while not (new := adaptation.next_mesh(mesh, errors, peaks, pace, found, most)):
            before = effort.loosening
            effort.loosen_for_cells(self.time)
            errors = errors * before / effort.loosening
        changes = self._schedule.changes
        change = changes[changes >= now.time].min(initial=np.inf)
        fronts_end = min(now.time + fronts.TRUSTED * now.age, np.nextafter(change, np.inf))
        self._move_to(new, fronts_end if found else 0.0)
        if peaks is None:
            self._integrator.survey.peaks[:] = adaptation.inherited(survey.peaks, mesh, self.mesh)

    def _start_on(self, mesh: Mesh) -> Interpolant:
        """The initial state on this mesh, which is refined if it misses a tabulated state."""
        problem, start, factors = self._problem, self._start, self._schedule.timeline.values[0]
        if not isinstance(start, Interpolant):
            return transfer.sampled(problem, start, mesh, factors)
        most, checked = self.effort.most_cells, self.mesh if self.meshes and mesh.cells else None
        return transfer.reproduced(problem, start, mesh, factors, most, True, checked)

    def _move_to(self, mesh: Mesh, fronts_end: float) -> None:
        """Begin a new leg on this mesh from the last accepted step, conserving molecules."""
        integrator, leg = self._integrator, self._leg
        if self.steps == 0:
            self._begin(self._start_on(mesh), integrator.moment, None, fronts_end)
            return
        factors, most = integrator.factors, self.effort.most_cells
        if integrator.moment.elapsed == 0:
            # Use the factors from before any jump in temperature. Just after one, the node at a
            # joint has no single density.
            factors = leg.timeline.at(np.array([self.time]))[0]
        state = leg.discrete.interpolant(integrator.y, factors)
        if mesh.cells:
            moved = transfer.reproduced(self._problem, state, mesh, factors, most, False)
            state = transfer.conserving(state, moved)
        before = LegState(leg, self.time, integrator.y, self.tape.tally[0]).balance()
        self._earlier_steps += integrator.steps
        self._begin(state, integrator.moment, before, fronts_end)

    def _begin(
        self, state: Interpolant, moment: Moment, before: Balance | None, fronts_end: float
    ) -> None:
        """Set up the equations, survey, integrator and tape of a leg that starts in `state`."""
        problem, timeline = self._problem, self._schedule.timeline
        discrete = Discretisation(problem, state.fit, self._walls_are_held)
        y = discrete.unknowns(state)
        survey = new_survey(discrete, timeline.times[-1], self.effort.loosening, fronts_end)
        self._ceiling = self._ceiling or _ceiling(problem, state)
        if self.meshes:
            self._integrator.close()
        self._integrator = self._method(discrete, survey, self._schedule, y, moment, self._ceiling)
        self._leg = Leg(discrete, timeline, self.time, y, before)
        self.tape = Tape(
            self.tape.outputs if self.meshes else Outputs.at(np.empty(0), 0, 0, y.shape[1]),
            gas_probes=probes.of_gas(discrete),
            wall_probes=probes.of_walls(discrete),
            last=y.copy(),
            tally=np.zeros((2, 2, y.shape[1])),
        )
        board = self._board if self._schedule.is_watched else None
        self._watch = Watch(board, discrete, self.tape) if board else None
        self.meshes, self.most_nodes = self.meshes + 1, max(self.most_nodes, discrete.mesh.nodes)
        self._next_review = self._method.STEPS_PER_REVIEW
        self.effort.work += self._cost_per_mesh()


def _ceiling(problem: TransientProblem, start: Interpolant) -> float:
    """The density in 1/m^3 above which the run is stopped as a runaway."""
    if not problem.criticality.is_near:
        return np.inf
    limit = RUNAWAY_DENSITY * (1.0 if problem.criticality.may_run_away else _CEILING_IF_STABLE)
    highest = start.density.max(initial=start.vessel_density.max(initial=0.0))
    return max(limit, _CEILING_OVER_START * highest)
