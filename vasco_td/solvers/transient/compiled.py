"""The integrator "compiled": an implicit Runge-Kutta method that runs wholly in numba."""

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.equations.kernels.system import aligned
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.survey_tables import Survey
from vasco_td.solvers.transient.integrator import Integrator, Moment, Step, Surveyed
from vasco_td.solvers.transient.kernels import stepping
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.kernels.recording import Tape
from vasco_td.solvers.transient.kernels.stepper import CLOCK, Stepper

_FIRST_STEP = 1e-6
"""The first step to try, as a share of the run. The step control corrects this guess."""


class Compiled(Integrator):
    """Holds the arrays of `kernels.stepping`, which takes many steps in each call."""

    COST_PER_STEP, COST_PER_UNKNOWN, STEPS_PER_REVIEW = 10_000.0, 80.0, 40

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
        clock = np.zeros(1, CLOCK)
        clock["interval"], clock["begun"], clock["contraction"] = moment.knot, moment.elapsed, 1.0
        clock["step"] = moment.step or _FIRST_STEP * self.timeline.times[-1]
        self._clock = clock[0]
        self._stepper = Stepper(
            clock,
            stages=aligned(6, *y.shape),
            slopes=aligned(6, *y.shape),
            polynomial=aligned(4, *y.shape),
            work=tuple(aligned(4, *y.shape)),
            floor=survey.floor,
            factors=self.factors,
            tolerance=survey.step_tolerance,
            ceiling=float(self.ceiling),
        )
        self._stepper.stages[0] = y
        rates(discrete.system, self._stepper.factors, y, self._stepper.slopes[0])

    def advance(self, tape: Tape, most_attempts: int) -> int:
        return stepping.advance(
            self.discrete.system,
            self.matrix,
            self.survey,
            tape,
            self._stepper,
            self.timeline.times,
            self.timeline.values,
            self.schedule.knots,
            most_attempts,
        )

    @property
    def y(self) -> Array:
        return self._stepper.stages[0]

    @property
    def moment(self) -> Moment:
        clock = self._clock
        return Moment(int(clock["interval"]), clock["begun"] + clock["time"], clock["step"])

    @property
    def factors(self) -> Array:
        knot, elapsed, _ = self.moment
        times, values = self.timeline.times, self.timeline.values
        share = elapsed / (times[knot + 1] - times[knot])
        return values[knot] * (1 - share) + values[knot + 1] * share

    @property
    def latest_step(self) -> Step:
        clock, timeline = self._clock, self.timeline
        ends = slice(clock["interval"], clock["interval"] + 2)
        begins, times = clock["begun"], timeline.times[ends]
        drive = times - times[0] - begins, timeline.values[ends], times[0] + begins
        return Step(*drive, clock["last_start"], clock["last_step"], self._stepper.polynomial)

    @property
    def surveyed(self) -> Surveyed:
        stepper, knot, since = self._stepper, self.moment.knot, self._clock["surveyed"]
        time, (age, unsettled, *_) = self.timeline.times[knot] + since, self.schedule.knots[knot]
        state = stepper.factors, stepper.stages[5], stepper.slopes[5]
        return Surveyed(*state, time, age + since, unsettled + since)

    @property
    def steps(self) -> int:
        return int(self._clock["steps"])

    @property
    def attempts(self) -> int:
        return int(self._clock["attempts"])
