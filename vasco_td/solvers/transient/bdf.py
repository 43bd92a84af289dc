"""The integrator "bdf": scipy's BDF with our linear algebra and error norm.

It is restarted at every jump and sharp corner of the drive. It relies on attributes of
`scipy.integrate.BDF` that are not public. `scipy_bdf` sets them, and checks before each run that
they still work.

The constants below are rules of thumb. Sizes of corrections are in units of the allowed error.
"""

from bisect import bisect_right

import numpy as np
from threadpoolctl import ThreadpoolController

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import interpolate, wait_while_watching
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.survey import FITS, RUNAWAY, STALLED, inspect
from vasco_td.solvers.mesh.kernels.survey_tables import Survey
from vasco_td.solvers.transient import scipy_bdf
from vasco_td.solvers.transient.integrator import Integrator, Moment, Step, Surveyed
from vasco_td.solvers.transient.kernels import differences, newton
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.kernels.recording import Tape, record

_SAFETY = 0.3
"""BDF is held to this share of the tolerance of a step."""
_MEMORY = 200.0
"""The allowed error is divided by 1 + _MEMORY * (relative change in the step), because errors add
up while a density runs through many decades. See `kernels.accuracy.error_weights`."""
_NORM_RATIO_GROWTH = 1.5
"""scipy limits the root mean square error, so its tolerance is multiplied by the last step's ratio
of that to the largest error. This is the most by which the ratio may grow in one step."""
_HIGHEST_ORDER = 5
"""The highest order of scipy's BDF."""

_NEGLIGIBLE_FIRST, _NEGLIGIBLE_LATER = 1e-4, 0.02
"""Newton's iteration ends at a first correction, or a later one, below these sizes."""
_MOST_ITERATIONS = 8
"""The limit on Newton's iteration in viscous flow, to which the next two also apply."""
_SLOW_CONTRACTION = 0.2
"""The Jacobian is renewed if a correction exceeds this share of the one before."""
_DIVERGED = 1e9
"""A correction of this size ends the iteration as failed."""
_CONTRACTION_GROWTH, _LEAST_CONTRACTION = 2.0, 1e-8
"""The contraction is the ratio of two successive corrections. Until it is measured again, it is
assumed to be at least `_LEAST_CONTRACTION` and to grow by `_CONTRACTION_GROWTH` in each step."""

_STEPS_PER_SURVEY, _AGEING_BETWEEN_SURVEYS = 4, 1.0
"""The mesh is surveyed after this many steps, or once the age has grown by this share."""
_THREAD_POOLS = ThreadpoolController()


class Bdf(Integrator):
    """Backward differentiation of orders 1 to 5, stepped by scipy."""

    COST_PER_STEP, COST_PER_UNKNOWN, STEPS_PER_REVIEW = 300_000.0, 40.0, 150

    def __init__(
        self,
        discrete: Discretisation,
        survey: Survey,
        schedule: Schedule,
        y: Array,
        moment: Moment,
        ceiling: float,
    ) -> None:
        super().__init__(discrete, survey, schedule, y, moment, ceiling)
        self._shape, self._floor = y.shape, survey.floor.ravel()
        self._weights, self._slope = np.empty((2, y.size))
        self._polynomial = np.empty((_HIGHEST_ORDER + 1, y.size))
        self._is_iterating = False
        self._steps = self._attempts = self._tries = 0
        self._correction, self._has_converged = 1.0, False
        problem, system = discrete.problem, discrete.system
        varies = system.walls.node.size + system.pumps.pumps.size or discrete.mesh.transitional
        self._is_linear = not (varies or problem.rate_factors.size or problem.criticality.is_near)
        """Whether the Jacobian is nearly constant, so that one correction often solves a step."""
        self._pending: tuple[float, float, Array] | None = None
        stretch = bisect_right(schedule.stretches, moment.knot, key=lambda knots: knots.start) - 1
        first, knot = self.timeline.times[[schedule.stretches[stretch].start, moment.knot]]
        self._restart(stretch, knot - first + moment.elapsed, y.ravel())

    def _restart(self, stretch: int, elapsed: float, y: Array) -> None:
        """Start a new scipy solver, `elapsed` seconds into this stretch of the schedule.

        Its clock starts at zero, so that a microsecond is resolved even hours into a run.
        """
        self._stretch, self._begun, knots = stretch, elapsed, self.schedule.stretches[stretch]
        times, self._values = self.timeline.times[knots], self.timeline.values[knots]
        self._origin, self._knots = times[0] + elapsed, times - times[0] - elapsed
        self._elapsed, self._y, self._norm_ratio = 0.0, y, y.size**-0.5
        self._last_survey, self._tried_at, self._contraction = (self._attempts, 0.0), np.nan, 1.0
        self._weigh(y, np.zeros_like(y))
        solve = self._solve_viscous if self.discrete.mesh.transitional else self._solve
        hooks = scipy_bdf.Hooks(self._rates, self._move_jacobian, self._factorise, solve)
        solver = scipy_bdf.start(hooks, y, self._knots[-1], self._norm_ratio / self._weights)
        self.close()
        self._solver, self._jacobian_at = solver, (0.0, y)

    def close(self) -> None:
        # scipy's solver refers to itself, so its arrays would wait for the garbage collector.
        if hasattr(self, "_solver"):
            vars(self._solver).clear()

    def _factors(self, at: float) -> Array:
        factors = np.empty(self._values.shape[1:])
        interpolate(self._knots, self._values, at, factors)
        return factors

    def _rates(self, at: float, y: Array) -> Array:
        """dy/dt for scipy. A second call at the same time means that Newton's iteration goes on."""
        self._is_iterating, self._tried_at = at == self._tried_at, at
        if not self._is_iterating:
            self._factors_tried, self._tries = self._factors(at), self._tries + 1
        elif self._has_converged:
            return y  # It is not used: `_solve` gives no further correction.
        self._tried = y, self._rates_tried(y)
        return self._tried[1]

    def _rates_tried(self, y: Array) -> Array:
        out = np.empty(self._shape)
        rates(self.discrete.system, self._factors_tried, y.reshape(self._shape), out)
        return out.ravel()

    def _move_jacobian(self, at: float, y: Array) -> float:
        """Note where the next Jacobian is to be taken. See `scipy_bdf.start` for the -1."""
        self._jacobian_at = (at, y)
        return -1.0

    def _factorise(self, step: float) -> bool:
        (at, y), self._tried_at = self._jacobian_at, np.nan
        newton.factorise(
            self.discrete.system, self._factors(at), y.reshape(self._shape), step, self.matrix
        )
        return True

    def _solve(self, _: bool, x: Array) -> Array:
        """One Newton correction for the residual x, or zero once the iteration has converged.

        scipy always asks for a second correction, to see that it is small. If the known contraction
        already implies that, the second one is not computed.
        """
        if self._is_iterating and self._has_converged:
            x.fill(0.0)
            return x
        newton.solve(self.discrete.system, self.matrix, x.reshape(self._shape))
        size = differences.norms(x, self._weights)[0]
        if self._is_iterating:
            self._contraction = size / self._correction
        elif self._is_linear and self._tries == 1:  # a retry may reuse an outdated matrix
            self._contraction = _CONTRACTION_GROWTH * max(self._contraction, _LEAST_CONTRACTION)
        else:
            self._contraction = 1.0
        self._correction = size
        self._has_converged = (
            not self._is_iterating and self._contraction * size < _NEGLIGIBLE_FIRST
        )
        # scipy mistakes two corrections of rounding size for divergence, and halves the step.
        if size < (_NEGLIGIBLE_LATER if self._is_iterating else _NEGLIGIBLE_FIRST):
            x.fill(0.0)
        return x

    def _solve_viscous(self, _: bool, residual: Array) -> Array:
        """Run Newton's whole iteration, and hand the result to scipy as a single correction.

        Dense gas evens out its pressure in nanoseconds, and the small remaining flow carries the
        trace gases. The second correction may then exceed the first, at which scipy's own iteration
        would give up.
        """
        if self._is_iterating:
            return np.zeros_like(residual) if self._has_converged else residual * np.nan
        (start, slope), solver, system = self._tried, self._solver, self.discrete.system
        step = (self._tried_at - solver.t) / solver.alpha[solver.order]
        known, y, size = start + residual - step * slope, start.copy(), np.inf
        for _iteration in range(_MOST_ITERATIONS):
            newton.solve(system, self.matrix, residual.reshape(self._shape))
            y += residual
            before, size = size, differences.norms(residual, self._weights)[0]
            self._has_converged = size < (
                _NEGLIGIBLE_LATER if before < np.inf else _NEGLIGIBLE_FIRST
            )
            if self._has_converged or not size < _DIVERGED:
                break
            if size > _SLOW_CONTRACTION * before:
                newton.factorise(
                    system, self._factors_tried, y.reshape(self._shape), step, self.matrix
                )
            residual = known + step * self._rates_tried(y) - y
        return y - start

    def _weigh(self, y: Array, change: Array) -> None:
        """Update the weights, which are the reciprocals of each unknown's allowed error."""
        differences.weigh(
            y, change, self._floor, _SAFETY * self.survey.step_tolerance, _MEMORY, self._weights
        )

    def _step(self) -> tuple[float, float, Array] | None:
        """Take one step; return its start, length and polynomial, or None if scipy fails."""
        solver = self._solver
        # A step never crosses two knots, or it could miss a small bump in the drive.
        ahead = np.searchsorted(self._knots, solver.t, side="right") + 1
        solver.max_step = self._knots[ahead] - solver.t if ahead < self._knots.size else np.inf
        if solver.h_abs > solver.max_step:
            solver.LU = None
        self._jacobian_at, order, self._tries = (solver.t, solver.y), solver.order, 0
        with np.errstate(all="ignore"):  # a trial step that overflows is rejected
            solver.step()
        if solver.status == "failed":
            return None
        self._attempts += 1
        # scipy limits the root mean square, but an error may sit at one node in thousands.
        worst, typical = differences.norms(solver.D[order + 1], self._weights)
        if worst > 0:
            self._norm_ratio = min(typical / worst, _NORM_RATIO_GROWTH * self._norm_ratio)
        self._weigh(solver.y, solver.D[1])
        np.divide(self._norm_ratio, self._weights, out=solver.atol)
        step = solver.t - solver.t_old
        differences.step_polynomial(
            solver.D, solver.order, solver.h_abs, step, self._polynomial, self._slope
        )
        return solver.t_old, step, self._polynomial[: solver.order + 1].reshape(-1, *self._shape)

    def advance(self, tape: Tape, most_attempts: int) -> int:
        # scipy's matrix products are too small to gain from threads.
        with _THREAD_POOLS.limit(limits=1, user_api="blas"):
            return self._advance(tape, most_attempts)

    def _advance(self, tape: Tape, most_attempts: int) -> int:
        system, nodes, fresh = self.discrete.system, self.discrete.mesh.nodes, False
        while True:
            if self._pending is not None:
                record(system, tape, *self.latest_step, fresh)
            if tape.outputs.filled[0] == tape.outputs.times.size or self._attempts >= most_attempts:
                return FITS
            if (
                self.ceiling < np.inf
                and (self.y > self.ceiling * self.discrete.floor)[:nodes].any()
            ):
                return RUNAWAY
            if self._elapsed == self._knots[-1]:
                self._restart(self._stretch + 1, 0.0, self._y)
            self._pending, fresh = self._step(), True
            if self._pending is None:
                return STALLED
            to_output = tape.outputs.times[tape.outputs.filled[0]] - self._origin
            knot, age = self.schedule.knots[self.moment.knot], self._begun + self._solver.t
            # The time that errors have to decay before an output or a switch makes them count.
            wait = min(
                max(min(to_output - self._solver.t, knot["to_switch"] - age), 0.0),
                wait_while_watching(knot["to_watch"] - age, age, self.survey.step_tolerance),
            )
            if self._is_due_for_a_survey(wait):
                self._last_survey = self._attempts, self._begun + self._solver.t
                if (verdict := inspect(system, self.survey, *self.surveyed, wait)) != FITS:
                    return verdict
            self._elapsed, self._y, self._steps = self._solver.t, self._solver.y, self._steps + 1

    def _is_due_for_a_survey(self, wait: float) -> bool:
        """Whether to survey this step. Most are skipped, since a mesh outlasts many BDF steps.

        Every step is surveyed at an output, on a front and in viscous flow.
        """
        (attempts, age), solver = self._last_survey, self._solver
        if wait == 0 or self.survey.fronts_end or self.discrete.mesh.transitional:
            return True
        is_older = self._begun + solver.t > (1 + _AGEING_BETWEEN_SURVEYS) * age
        return (
            is_older or self._attempts >= attempts + _STEPS_PER_SURVEY or solver.t == solver.t_bound
        )

    @property
    def y(self) -> Array:
        return self._y.reshape(self._shape)

    @property
    def moment(self) -> Moment:
        return Moment(
            self.schedule.stretches[self._stretch].start, self._begun + self._elapsed, 0.0
        )

    @property
    def factors(self) -> Array:
        return self._factors(self._elapsed)

    @property
    def latest_step(self) -> Step:
        assert self._pending is not None
        return Step(self._knots, self._values, self._origin, *self._pending)

    @property
    def surveyed(self) -> Surveyed:
        y, slope = self._solver.y.reshape(self._shape), self._slope.reshape(self._shape)
        now, earlier = self._solver.t, self.schedule.knots["unsettled"][self.moment.knot]
        age = self._begun + now
        return Surveyed(self._factors(now), y, slope, self._origin + now, age, earlier + age)

    @property
    def steps(self) -> int:
        return self._steps

    @property
    def attempts(self) -> int:
        return self._attempts
