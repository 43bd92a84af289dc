"""The stepping loop of the integrator "compiled", with its control of the step length h.

Each attempt solves the `stages`, estimates the `step_errors`, and has the mesh surveyed. An
accepted step is then recorded. No step crosses a knot of the drive. Errors are in units of the
error allowed. Except for the exponent -1/4, the constants below are rules of thumb.
"""

from typing import Any

import numpy as np

from vasco_td.jit import helper, kernel
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import wait_while_watching
from vasco_td.solvers.equations.kernels.system import Records, System, copy
from vasco_td.solvers.mesh.kernels.survey import FITS, RUNAWAY, STALLED, inspect
from vasco_td.solvers.mesh.kernels.survey_tables import Survey
from vasco_td.solvers.transient.kernels import newton
from vasco_td.solvers.transient.kernels.esdirk import DENSE
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.kernels.recording import Tape, record
from vasco_td.solvers.transient.kernels.stages import solve_stages
from vasco_td.solvers.transient.kernels.step_errors import SMALL_ENOUGH, lasting_error, local_error
from vasco_td.solvers.transient.kernels.stepper import Stepper, combine

_GROWTH_SAFETY, _GROWTH_EXPONENT, _MOST_GROWTH = 0.9, -0.25, 10.0
"""After an accepted step, h is multiplied by min(0.9 error^(-1/4), 10), since the error estimate
goes as h^4. Straight after a rejection, h may not grow."""
_LEAST_ERROR = 1e-12
"""Keeps that power finite when the error is zero."""

_SHRINK_SAFETY, _SHRINK_EXPONENT, _MOST_SHRINKING = 0.85, -0.3, 0.05
"""After too large an error, h is multiplied by max(0.85 error^-0.3, 0.05). That is a little more
cautious than the rule for growth."""
_SHRINKING_IF_UNCONVERGED = 0.2
"""The factor on h when Newton's iteration fails, or the error is not finite."""

_OVERSHOOT = 0.1
"""The steps to the next knot may together run over by this share of a step, to save one step."""

_LEAST_RELATIVE_STEP, _LEAST_STEP = 1e-14, 1e-40
"""The integrator has stalled if h is below that share of the clock's time, which is about 50
rounding errors, or below that many seconds."""

_TIME_ROUNDING = 1e-9
"""An output this share of a step after the step's end still counts as reached."""

_FAR_STEPS, _STEPS_PER_AGE = 50.0, 5.0
"""An output is far if it lies more than 50 max(h, age / 5) ahead. Only then is `lasting_error`
used: for nearer outputs, its long steps would get the far tail of a diffusing pulse wrong."""


@helper
def _accept(stepper: Stepper, step: float, end: float) -> None:
    """Store the step's cubic, make its last stage the present y, and move the clock on."""
    clock = stepper.clock[0]
    copy(stepper.stages[0], stepper.polynomial[0])
    for power in range(1, 4):
        combine(
            DENSE[power], 1.0, stepper.stages, 0.0, stepper.stages[0], stepper.polynomial[power]
        )
    copy(stepper.stages[5], stepper.stages[0])
    copy(stepper.slopes[5], stepper.slopes[0])
    clock["last_start"], clock["last_step"] = clock["time"], step
    clock["time"] = end if step == end - clock["time"] else clock["time"] + step
    clock["steps"] += 1


@helper
def _enter_interval(system: System, stepper: Stepper, times: Array, values: Array) -> None:
    """Move the clock past the next knot. If the drive jumps there, evaluate dy/dt anew."""
    clock, jumped = stepper.clock[0], False
    clock["interval"] += 1
    while times[clock["interval"] + 1] == times[clock["interval"]]:
        clock["interval"] += 1
        jumped = True
    clock["begun"], clock["time"], clock["contraction"] = 0.0, 0.0, 1.0
    if jumped:
        rates(system, values[clock["interval"]], stepper.stages[0], stepper.slopes[0])


@helper
def _choose_step(clock: Any, remaining: float) -> float:
    """Divide the time to the next knot into equal steps, so that no tiny last step is left."""
    return remaining / max(np.ceil(remaining / clock["step"] - _OVERSHOOT), 1.0)


@helper
def _has_run_away(stepper: Stepper, survey: Survey, gas_unknowns: int) -> bool:
    """Whether any unknown of the gas exceeds the ceiling times its least floor."""
    y, floor, highest = flat(stepper.stages[0]), flat(survey.least_floor), 0.0
    for index in range(gas_unknowns):
        highest = max(highest, y[index] / floor[index])
    return highest > stepper.ceiling


@kernel
def advance(
    system: System,
    matrix: newton.Matrix,
    survey: Survey,
    tape: Tape,
    stepper: Stepper,
    times: Array,
    values: Array,
    schedule: Records,
    most_attempts: int,
) -> int:
    """Step until the tape is full or the clock has counted `most_attempts`, and return FITS.

    Returns earlier with the verdict of a survey that rejects a step, or with STALLED or RUNAWAY.
    The drive has the `values` (knot, factor, gas) at the `times`, and `schedule` has a
    `polyline.KNOT` for each of those knots.
    """
    clock = stepper.clock[0]
    knots, is_new = np.zeros(2), False
    while True:
        # The clock's time and the two `knots` of its interval count from `origin`.
        interval = clock["interval"]
        origin, ends = times[interval] + clock["begun"], values[interval : interval + 2]
        knots[0], knots[1] = -clock["begun"], times[interval + 1] - times[interval] - clock["begun"]
        if clock["last_step"] > 0 and clock["time"] > 0:
            start, step = clock["last_start"], clock["last_step"]
            # An output at the interval's end may lie just beyond it, as `origin` is rounded.
            due = min(tape.outputs.times[tape.outputs.filled[0]] - origin, knots[1])
            if is_new or clock["time"] >= due:
                record(system, tape, knots, ends, origin, start, step, stepper.polynomial, is_new)
        is_new = False
        if tape.outputs.filled[0] == tape.outputs.times.size:
            return FITS
        if clock["attempts"] >= most_attempts and not clock["failed"]:
            return FITS
        if clock["time"] == knots[1]:
            if times[interval + 1] == times[times.size - 1]:
                return STALLED  # an output lies beyond the last knot of the drive
            _enter_interval(system, stepper, times, values)
            continue
        if stepper.ceiling < np.inf and _has_run_away(stepper, survey, system.u.size):
            return RUNAWAY
        step = _choose_step(clock, knots[1] - clock["time"])
        if not step > max(_LEAST_RELATIVE_STEP * clock["time"], _LEAST_STEP):
            return STALLED
        since, knot = clock["begun"] + clock["time"] + step, schedule[interval]
        age, unsettled = knot["age"] + since, knot["unsettled"] + since
        # Errors have until the next output to decay. A sharp change of a valve or a pump counts as
        # an output, since it may stop that decay; so does the time from which a gauge is watched.
        to_output = tape.outputs.times[tape.outputs.filled[0]] - origin - clock["time"]
        to_output = min(to_output, knot["to_switch"] - clock["begun"] - clock["time"])
        wait = to_output - step if to_output > step * (1 + _TIME_ROUNDING) else 0.0
        wait = min(wait, wait_while_watching(knot["to_watch"] - since, age, stepper.tolerance))
        to_output = min(to_output, knot["to_watch"] - clock["begun"] - clock["time"])
        clock["attempts"] += 1
        error = np.inf
        if solve_stages(system, matrix, stepper, knots, ends, step):
            error, nonlinearity = local_error(system, matrix, stepper, step, to_output)
            is_linear = system.viscous.passages is None and system.pumps.pumps.size == 0
            is_far = to_output > _FAR_STEPS * max(step, age / _STEPS_PER_AGE)
            can_extrapolate = nonlinearity < 1 and is_linear and stepper.ceiling == np.inf
            if error > SMALL_ENOUGH and is_far and can_extrapolate:
                error = min(error, lasting_error(system, matrix, stepper, step, to_output))
            error = max(error, nonlinearity)
        retrying, clock["failed"] = clock["failed"], not error <= 1
        if clock["failed"]:
            shrinking = _SHRINKING_IF_UNCONVERGED
            if error < np.inf:
                shrinking = max(_SHRINK_SAFETY * error**_SHRINK_EXPONENT, _MOST_SHRINKING)
            clock["step"] = step * shrinking
            continue
        y, slope = stepper.stages[5], stepper.slopes[5]
        clock["surveyed"], time = since, times[interval] + since
        verdict = inspect(system, survey, stepper.factors, y, slope, time, age, unsettled, wait)
        if verdict != FITS:
            return verdict
        _accept(stepper, step, knots[1])
        is_new = True
        growth = _GROWTH_SAFETY * max(error, _LEAST_ERROR) ** _GROWTH_EXPONENT
        growth = min(growth, 1.0 if retrying else _MOST_GROWTH)
        # A very accurate step may have been cut short by a knot. Keep the longer proposal then.
        clock["step"] = max(step * growth, clock["step"] if growth == _MOST_GROWTH else 0.0)
