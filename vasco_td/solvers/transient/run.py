"""A run in time, from the scenario to blocks of output."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from vasco_td.errors import ComputationError, warn
from vasco_td.model import Event, Scenario, State
from vasco_td.physics.constants import Array, Mask
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.equations.doses import Doses
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.equations.regime import Regime
from vasco_td.solvers.equations.switching import Switchboard
from vasco_td.solvers.equations.wall_limits import WallLimits
from vasco_td.solvers.solution import Balance, Fields, Progress
from vasco_td.solvers.stationary import beaming, missing_mouths
from vasco_td.solvers.stationary.resting import RestlessError, brought_to_rest
from vasco_td.solvers.transient.compiled import Compiled
from vasco_td.solvers.transient.initial import InitialCondition
from vasco_td.solvers.transient.integrator import Integrator
from vasco_td.solvers.transient.marching import March, NotMolecularError
from vasco_td.solvers.transient.snapshot import snapshot
from vasco_td.solvers.transient.watching import Crossing

_VALUES_PER_BLOCK = 2_000_000
"""The most numbers in one block of output, which limits the memory."""
_SECONDS_PER_BLOCK = 0.5
"""A block is handed over after this much wall-clock time, if it has any output."""


class Transient:
    """One run in time. `blocks` computes it, and yields the output as it comes.

    `state`, `balance`, `events` and `statistics` describe the run as far as it has come.

    The integrators know nothing of switches: they solve a *timetable*, in which every part follows
    a given signal. Each event of a switch gives the rest of the run a new timetable.
    """

    def __init__(
        self,
        scenario: Scenario,
        progress: Progress | None = None,
        check_diffusion_limits: bool = True,
    ) -> None:
        scenario.require_diffusion("a run in time")
        self._scenario, self._check_mouths = scenario, check_diffusion_limits
        self._progress: Progress = progress or (lambda stage, done: None)
        self._method = _integrator(scenario.solver.method)
        self._prepare(transitional=False)
        if not scenario.switches:  # otherwise it is not yet known which pumps will run
            self._problem.criticality.warn_if_passed()
        self.times, self.positions = self._problem.reported_times, self._problem.positions
        """The output times and positions. Unless the scenario states the times, events add more."""
        self._doses = Doses(self._problem.coefficients, self._problem.drive.exposure)

    def _prepare(self, transitional: bool) -> None:
        """Set up the switches, the problem and the initial state, and act on the first readings."""

        def start_of(timetable: Scenario) -> InitialCondition:
            self._problem = TransientProblem(timetable)
            waiting = partial(self._progress, "settling", 0.0)
            return InitialCondition(self._problem, waiting, transitional)

        board = Switchboard(self._scenario)
        if self._scenario.starts_stationary:
            with suppress(RestlessError):
                board = brought_to_rest(
                    self._scenario, lambda trial: start_of(trial).exact_fields()
                )
        self._board, self._start = board, start_of(board.timetable())
        if board.is_waiting:
            first = self._start.exact_fields()
            if board.act(0.0, board.readings.shown(first.times, first.gauge_density)[0]):
                self._problem = TransientProblem(board.timetable())

    def _schedule(self) -> Schedule:
        problem = self._problem
        return Schedule(
            problem.timeline, problem.times, problem.rate_factors, self._board.is_waiting
        )

    def new_march(self) -> March:
        start = self._start.distribution, self._start.transitional
        return March(self._problem, self._schedule(), *start, self._method, board=self._board)

    def blocks(self) -> Iterator[Fields]:
        """Yield the output in blocks of consecutive times.

        If the flow leaves the molecular regime, the run starts over in transitional flow. The next
        block then has `starts_over` set.
        """
        try:
            yield from self._blocks_of(self.new_march())
        except NotMolecularError:
            self._prepare(transitional=True)
            for count, fields in enumerate(self._blocks_of(self.new_march())):
                yield replace(fields, starts_over=count == 0)

    def _blocks_of(self, march: March) -> Iterator[Fields]:
        """Yield the blocks of one march, then issue its warnings and raise what stopped it."""
        regimes, points = [self._new_regime()], self._problem.points.size
        self._march, self._reached = march, march.reached
        fields = self._start.exact_fields()
        start = np.vstack([fields.density[0], fields.gauge_density[0], fields.vessel_density[0]])
        limits = WallLimits(self._problem.coefficients, self._problem.point_regions, start)
        if self._problem.reported_times[0] == 0:
            yield replace(fields, **self._doses.along(self.positions, fields.times))
        per_time = march.tape.gas_probes.rows + march.tape.wall_probes.rows
        room = max(_VALUES_PER_BLOCK // (per_time * len(self._scenario.gases)), 1)
        failure, last = None, None
        while not failure and (latest := self._reached.time) < self._problem.end:
            first = np.searchsorted(self._problem.times, latest, side="right")
            failure = self._fill(march, self._problem.times[first : first + room])
            times, density, coverage = (a[: march.outputs.filled[0]] for a in march.outputs[:3])
            if not times.size:
                continue
            for observer in (regimes[-1], limits):
                observer.observe(times, density[:, :points])
            last = times[-1:], density[-1:, :points]
            shown = self._are_reported(times, march.crossing is not None) & (times > latest)
            kept = slice(None) if shown.all() else shown
            fields = self._fields(times[kept], density[kept], coverage[kept])
            self._reached = march.reached
            if fields.times.size:
                yield fields
            if march.crossing and not failure and march.crossing.time < self._problem.end:
                failure = self._switch(march, march.crossing)
                regimes.append(self._new_regime())
        if not march.mesh.transitional:
            min(regimes, key=lambda regime: regime.knudsen).warn()
        if self._scenario.switches:
            self._problem.criticality.warn_if_passed()
        limits.warn()
        march.extremes.warn()
        march.effort.warn(march.extremes.mesh_error, march.extremes.mesh_error_at)
        if failure:
            raise failure
        if self._check_mouths and last:
            self._warn_of_missing_mouths(*last)
            if fields.times.size and not march.mesh.transitional:
                strongest = self._problem.timeline.strongest
                beaming.warn_if_it_dominates(
                    self._problem, strongest, self.positions, fields, DENSITY_FLOOR
                )

    def _new_regime(self) -> Regime:
        return Regime(self._problem.coefficients, self._problem.points, self._problem.point_regions)

    def _are_reported(self, times: Array, ends_on_a_crossing: bool) -> Mask:
        are_reported = np.isin(times, self._problem.reported_times)
        are_reported[-1] |= ends_on_a_crossing and self._scenario.output.times is None
        return are_reported

    def _switch(self, march: March, crossing: Crossing) -> ComputationError | None:
        """Act on a crossing and resume the march; return the error if a switch chatters."""
        try:
            self._board.act(crossing.time, crossing.readings)
        except ComputationError as chatter:
            return chatter
        self._problem = TransientProblem(self._board.timetable())
        march.resume(self._problem, self._schedule())
        return None

    def _warn_of_missing_mouths(self, time: Array, density: Array) -> None:
        """Check the mouths if the run ends in molecular flow, with each factor at its highest."""
        problem, regime = self._problem, self._new_regime()
        regime.observe(time, density)
        if regime.knudsen > missing_mouths.LEAST_KNUDSEN:
            missing_mouths.warn_if_they_matter(problem, problem.timeline.strongest, problem.end)

    def _fill(self, march: March, times: Array) -> BaseException | None:
        """Advance until a block of these times is ready; return any error that stopped the run."""
        due = time.monotonic() + _SECONDS_PER_BLOCK
        march.record_at(times)
        try:
            while march.outputs.filled[0] < (times.size if time.monotonic() < due else 1):
                march.advance()
                if march.crossing:
                    break
                self._progress("solving", march.time / self._problem.end)
        except (ComputationError, KeyboardInterrupt) as failure:
            return failure
        return None

    def _fields(self, times: Array, density: Array, coverage: Array) -> Fields:
        # A negative density or an overfull wall is within the allowed error, so it is clipped.
        np.maximum(density, 0.0, out=density)
        walls: dict[str, Any] = {}
        if coverage.size:
            np.clip(coverage, 0.0, self._greatest_coverage, out=coverage)
            walls["coverage"], walls["vessel_coverage"] = np.split(
                coverage, [self.positions.size], axis=1
            )
        densities = self._problem.densities_by_name(density)
        return Fields(times, **densities, **walls, **self._doses.along(self.positions, times))

    @cached_property
    def _greatest_coverage(self) -> Array:
        problem = self._problem
        regions = np.r_[problem.point_regions[: self.positions.size], problem.coefficients.vessels]
        return problem.walls.greatest_coverage[regions]

    def state(self) -> State:
        """The state at the latest output, from which another run can continue."""
        reached = self._reached
        found = reached.distribution if reached.time > 0 else self._start.distribution
        state = snapshot(self._problem, found, reached.leg.discrete.mesh, self._doses, reached.time)
        return replace(state, switches=self._board.states_from(reached.time))

    def events(self) -> list[Event]:
        return [event for event in self._board.events if event.crossing <= self._reached.time]

    def balance(self) -> Balance:
        return self._reached.balance()

    def statistics(self) -> dict[str, float | int | str]:
        march = self._march
        return {
            "method": "compiled" if self._method is Compiled else "bdf",
            "tolerance": self._scenario.solver.tolerance,
            "tolerance_reached": max(march.effort.tolerance, march.extremes.mesh_error),
            "flow": "transitional" if march.mesh.transitional else "molecular",
            "nodes": march.most_nodes,
            "meshes": march.meshes,
            "mesh_error": march.extremes.mesh_error,
            "knots": self._problem.timeline.times.size,
            "steps": march.steps,
        }


def _integrator(method: str) -> type[Integrator]:
    """The integrator for `solver.method`; the compiled one if scipy's BDF has changed."""
    if method == "compiled":
        return Compiled

    import scipy  # scipy.integrate is slow to import

    from vasco_td.solvers.transient import bdf, scipy_bdf

    if scipy_bdf.takes_our_hooks():
        return bdf.Bdf
    warn(
        f"The BDF of scipy {scipy.__version__} has changed, so this run uses solver.method = "
        '"compiled", which keeps the same tolerance. Set that to silence this, or update vasco-td.'
    )
    return Compiled
