"""A run in time, from the scenario to blocks of output."""

import time
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from vasco_td.errors import ComputationError, warn
from vasco_td.model import Scenario, State
from vasco_td.physics.constants import Array
from vasco_td.solvers.compiled import Compiled
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.doses import Doses
from vasco_td.solvers.initial import Start
from vasco_td.solvers.integrator import Integrator
from vasco_td.solvers.kernels.recording import Tape
from vasco_td.solvers.kernels.system import SOURCE
from vasco_td.solvers.mesh import Mesh, certified
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.sampling import Sampler
from vasco_td.solvers.snapshot import snapshot
from vasco_td.solvers.solution import Balance, Fields, Progress
from vasco_td.solvers.validity import Regime

_VALUES_PER_BLOCK = 2_000_000
_SECONDS_PER_BLOCK = 0.5


class Transient:
    """`state`, `balance` and `statistics` describe the latest output time, and at last the end."""

    def __init__(
        self, scenario: Scenario, progress: Progress | None = None, mesh: Mesh | None = None
    ) -> None:
        """A `mesh` from a similar run is taken on trust."""
        self._scenario, self._problem = scenario, Problem(scenario)
        self._progress: Progress = progress or (lambda stage, done: None)
        self._given_mesh, self._start = mesh, Start(self._problem)
        self._problem.criticality.warn_if_passed()
        self.times, self.positions = self._problem.reported_times, self._problem.positions
        self._doses = Doses(self._problem.coefficients, self._problem.drive)
        self._time = 0.0

    @cached_property
    def mesh(self) -> Mesh:
        mesh = self._given_mesh or certified(self._problem, self._start, self._progress)
        if mesh.error > self._scenario.solver.tolerance:
            warn(
                f"The mesh stops short of solver.tolerance: its error may reach {mesh.error:.2g} "
                "at the steepest front. Ask for fewer output times right after sharp changes."
            )
        return mesh

    @cached_property
    def _discretisation(self) -> Discretisation:
        return Discretisation(
            self._problem, self.mesh.layout(self._problem), self.mesh.transitional
        )

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._discretisation)

    @cached_property
    def _initial(self) -> Array:
        return self._start.on(self._discretisation)

    @cached_property
    def _integrator(self) -> Integrator:
        method: type[Integrator] = Compiled
        if self._scenario.solver.method == "bdf":
            from vasco_td.solvers.bdf import Bdf  # scipy.integrate is slow to import

            method = Bdf
        gauges = [gauge.position for gauge in self._scenario.gauges]
        probes = self._sampler.probes(
            self._sampler.points(np.r_[self.positions, gauges]), self._sampler.means()
        )
        return method(self._discretisation, probes, self._problem.timeline, self._initial)

    def blocks(self) -> Iterator[Fields]:
        integrator = self._integrator
        regime = Regime(self._scenario, self.positions, self.mesh.transitional)
        regime.reynolds = self.mesh.reynolds
        done, failure = 0, None
        if self.times[0] == 0:
            self._tape, done = integrator.tape(self.times[:1]), 1
            yield self._fields_at_start(self._tape)
        per_time = int(integrator.probes.row.max()) + self._discretisation.patch.size + 1
        room = max(_VALUES_PER_BLOCK // (per_time * len(self._scenario.gases)), 1)
        while done < self.times.size:
            tape = integrator.tape(self.times[done : done + room])
            failure = self._fill(tape)
            if count := int(tape.filled[0]):
                self._tape, self._time, done = tape, tape.times[count - 1], done + count
                fields = self._fields(tape.times[:count], tape.rows[:count], tape.held[:count])
                regime.observe(fields.times, fields.density)
                yield fields
            if failure:
                break
        if not failure and self._time < self._problem.end:
            tape = integrator.tape(np.array([self._problem.end]))
            if not (failure := self._fill(tape)):
                self._tape, self._time = tape, self._problem.end
        regime.warn()
        if failure:
            raise failure

    def _fill(self, tape: Tape) -> BaseException | None:
        """Advance until the tape is worth handing over; return whatever stopped the run."""
        due = time.monotonic() + _SECONDS_PER_BLOCK
        try:
            while tape.filled[0] < (tape.times.size if time.monotonic() < due else 1):
                self._integrator.advance(tape)
                self._progress("solving", self._integrator.time / self._problem.end)
        except (ComputationError, KeyboardInterrupt) as failure:
            return failure
        return None

    def _fields_at_start(self, tape: Tape) -> Fields:
        y, slope = tape.last
        rows = self._sampler.read(self._integrator.probes, self._problem.start, y, slope)
        fields = self._fields(tape.times, rows[None], y[None, self._discretisation.layout.nodes :])
        on_mesh_only = self._scenario.initial is None and self.mesh.transitional
        return fields if on_mesh_only else self._start.exactly(fields)

    def _fields(self, times: Array, rows: Array, held: Array) -> Fields:
        # What is negative lies within the error allowed around zero.
        np.maximum(rows, 0.0, out=rows)
        density, gauges, means = np.split(
            rows, np.cumsum([self.positions.size, len(self._scenario.gauges)]), axis=1
        )
        walls = {}
        if held.size:
            walls["coverage"] = np.nan_to_num(self._sampler.coverage(held, self.positions))
            walls["vessel_coverage"] = np.nan_to_num(self._sampler.vessel_coverage(held))
        return Fields(
            times, density, gauges, means, **walls, **self._doses.along(self.positions, times)
        )

    def state(self) -> State:
        return snapshot(
            self._discretisation, self._sampler, self._doses, self._time, *self._tape.last
        )

    def balance(self) -> Balance:
        """What came in is integrated exactly, and what left from the solution, by quadrature."""
        discrete, problem = self._discretisation, self._problem
        coefficients, nodes = problem.coefficients, discrete.layout.nodes
        by_ions, pumped = self._tape.tally[1]
        gain = self._tape.last[0] - self._initial
        # The nodes of a fitted cell leave out its middle, where what enters is pumped on the spot.
        middle = discrete.extent[:, None] - discrete.share
        integral = problem.timeline.integral(np.array([self._time]))[0]
        released = coefficients.at(integral)[SOURCE, discrete.item] * discrete.is_lumped[:, None]
        denser = (gain[:nodes] / discrete.gather(np.ones(1)))[discrete.node]
        in_middle = denser * middle * discrete.area[:, None]
        return Balance(
            came_in=by_ions + discrete.extent @ released,
            left=pumped + (released * middle - in_middle).sum(axis=0),
            stored=gain.sum(axis=0) + in_middle.sum(axis=0),
            inventory=self._initial.sum(axis=0),
        )

    def statistics(self) -> dict[str, float | int | str]:
        return {
            "method": self._scenario.solver.method,
            "tolerance": self._scenario.solver.tolerance,
            "flow": "transitional" if self.mesh.transitional else "molecular",
            "nodes": self._discretisation.layout.nodes,
            "mesh_error": self.mesh.error,
            "knots": self._problem.timeline.times.size,
            "steps": self._integrator.steps,
        }
