"""An L-stable Runge-Kutta method of order 4 with error control.

It is ESDIRK4(3)6L[2]SA of Kennedy and Carpenter (2003): five implicit stages that share one
matrix. Having no memory of earlier steps, it stops at every knot of the drive at no cost.
"""

from typing import Any, NamedTuple

import numpy as np

from vasco_td.jit import helper, kernel, table
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import interpolate, wait_while_watching
from vasco_td.solvers.equations.kernels.system import VOLUME, Records, System, copy, field
from vasco_td.solvers.equations.kernels.walls import NONE, thermal_constants
from vasco_td.solvers.mesh.kernels.survey import FITS, RUNAWAY, STALLED, inspect
from vasco_td.solvers.mesh.kernels.survey_tables import Survey
from vasco_td.solvers.transient.kernels import newton
from vasco_td.solvers.transient.kernels.accuracy import error_weights, largest
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.kernels.recording import Tape, record

GAMMA = 1 / 4
# fmt: off
A = np.array([
    [0, 0, 0, 0, 0, 0],
    [1 / 4, GAMMA, 0, 0, 0, 0],
    [8611 / 62500, -1743 / 31250, GAMMA, 0, 0, 0],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, GAMMA, 0, 0],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768,
     2285395 / 8070912, GAMMA, 0],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, GAMMA],
])
EMBEDDED = np.array([
    4586570599 / 29645900160, 0, 178811875 / 945068544, 814220225 / 1159782912,
    -3700637 / 11593932, 61727 / 225920,
])
# fmt: on
C = A.sum(axis=1)
_ERROR = A[-1] - EMBEDDED

# On y' = -k y the estimate falls short of the true error by at most these factors: anywhere
# inside the step, and at its end once the estimate has been damped by the Newton matrix.
INSIDE, AT_END = 10.0, 17.0
_MEMORY = 30.0

_CONVERGED, _LEAST_CONTRACTION = 0.05, 0.01
"""Newton's iteration ends when its next correction is expected to be below this share of the error
allowed. On nonlinear equations, a correction is expected to be at least this share of the last."""

_FAR, _EARLY_STEPS = 50.0, 5.0
"""An output is far if it lies so many steps ahead, and the last sharp change at most so many such
steps back. A longer step would get the far tail of a diffusing pulse wrong."""

_LINEAR_RANGE = 0.2
"""How an error dies away follows from the linearised equations. Where an isotherm or a pump's curve
bends with the density, they hold only for an error below this share of that density."""

_UNFELT = 0.01
"""A wall does not feel an error of the gas if all the molecules that it lets strike during the step
come to less than this share of the tolerance of the coverage."""


def _dense_output() -> Array:
    """Weights (power, stage) of the stage values in a cubic through both ends of the step.

    Stage values stay bounded on stiff components, where slopes do not. The cubic is of third
    order in the stiff limit too, and its mean is the method's own quadrature, so molecules balance.
    """
    first, last = np.eye(6)[[0, -1]]
    conditions = np.array([C**0, C, C**2, C**3, 3 * A @ C**2])
    cubic = np.linalg.pinv(conditions) @ [0, 0, 0, 1, 1]
    square = 6 * ((first + last) / 2 - A[-1]) - 1.5 * cubic
    return np.array([first, last - first - square - cubic, square, cubic])


DENSE = _dense_output()

CLOCK = np.dtype(
    [
        ("interval", np.int64),
        ("begun", float),  # how far into the interval this stepper began, if it did so in this one
        ("time", float),  # since then, so that a microsecond is resolved after hours
        ("step", float),  # the next one to try
        ("contraction", float),  # of Newton's iteration
        ("last_start", float),
        ("last_step", float),  # zero before the first
        ("surveyed", float),  # the end of the latest step that was, whether it stood or not
        ("failed", np.int64),  # whether the latest attempt did
        ("steps", np.int64),
        ("attempts", np.int64),
    ]
)


@table
class Stepper(NamedTuple):
    """The clock and the working arrays that last from one step to the next."""

    clock: Records
    stages: Array
    """(6, node + patch, gas); the first is y."""
    slopes: Array
    polynomial: Array
    work: tuple[Array, Array, Array, Array]
    floor: Array
    """That of the survey, which keeps it up to date."""
    factors: Array
    tolerance: float
    ceiling: float
    """Of y over its least floor in the gas, past which the run has run away; it may be inf."""


@helper
def _combine(
    weights: Array, scale: float, arrays: Array, keep: float, start: Array, out: Array
) -> None:
    """out = keep * start + scale * weights @ arrays, for up to six arrays in one pass."""
    total, base, last = flat(out), flat(start), weights.size - 1
    a, b, c = flat(arrays[0]), flat(arrays[min(1, last)]), flat(arrays[min(2, last)])
    d, e, f = flat(arrays[min(3, last)]), flat(arrays[min(4, last)]), flat(arrays[last])
    padded = np.zeros(6)
    for term in range(weights.size):
        padded[term] = scale * weights[term]
    wa, wb, wc, wd, we, wf = padded
    for i in range(total.size):
        total[i] = (
            keep * base[i]
            + (wa * a[i] + wb * b[i] + wc * c[i])
            + (wd * d[i] + we * e[i] + wf * f[i])
        )


@helper
def _solve_stage(
    system: System, matrix: newton.Matrix, stepper: Stepper, stage: int, step: float
) -> bool:
    """Newton's iteration on Y = known + GAMMA step f(Y); false if it does not converge."""
    clock = stepper.clock[0]
    known, correction, weights, scratch = stepper.work
    y, value = flat(stepper.stages[0]), flat(stepper.stages[stage])
    slope = flat(stepper.slopes[stage])
    _combine(A[stage, :stage], step, stepper.slopes, 1.0, stepper.stages[0], known)
    previous, reach = flat(stepper.stages[stage - 1]), C[stage] / max(C[stage - 1], C[2])
    for index in range(y.size):
        value[index] = y[index] + reach * (previous[index] - y[index])
    base, change, implicit = flat(known), flat(correction), GAMMA * step
    size, renewals = 0.0, 0
    # One good iteration says little about the next where the equations are not linear.
    nonlinear = (
        system.walls.node.size + system.pumps.pumps.size or system.viscous.passages is not None
    )
    least_contraction = _LEAST_CONTRACTION if nonlinear else 0.0
    for iteration in range(10):
        rates(system, stepper.factors, stepper.stages[stage], correction)
        for index in range(y.size):
            change[index] = base[index] + implicit * change[index] - value[index]
        newton.solve(system, matrix, correction)
        for index in range(y.size):
            value[index] += change[index]
            slope[index] = (value[index] - base[index]) * (1 / implicit)
        if stage == 1 and iteration == 0:
            error_weights(y, value, stepper.floor, stepper.tolerance, _MEMORY, weights)
        size_before, size = size, largest(correction, weights, scratch)
        if iteration:
            # Later stages lie up to twice as far from where the Jacobian was taken.
            clock["contraction"] = min(2 * size / size_before, 1.0)
        if size * max(clock["contraction"], least_contraction) < _CONVERGED:
            return True
        if not size < 1e9:
            break
        if iteration and size > 0.3 * size_before:
            if renewals == 2:
                break
            renewals += 1
            newton.factorise(system, stepper.factors, stepper.stages[stage], implicit, matrix)
    clock["contraction"] = 1.0
    return False


@helper
def _attempt(
    system: System,
    matrix: newton.Matrix,
    stepper: Stepper,
    knots: Array,
    values: Array,
    step: float,
) -> bool:
    clock = stepper.clock[0]
    interpolate(knots, values, clock["time"], stepper.factors)
    newton.factorise(system, stepper.factors, stepper.stages[0], GAMMA * step, matrix)
    # Distrust grows, so that the contraction is measured again every few steps.
    clock["contraction"] = min(10 * max(clock["contraction"], 1e-9), 1.0)
    for stage in range(1, 6):
        interpolate(knots, values, clock["time"] + C[stage] * step, stepper.factors)
        if not _solve_stage(system, matrix, stepper, stage, step):
            return False
    return True


@helper
def _share_where_it_bends(system: System, stepper: Stepper, error: Array, step: float) -> float:
    """The largest relative error of the gas that a reversible wall or a pump's curve feels."""
    walls, pumps, worst = system.walls, system.pumps.pumps, 0.0
    y, floor, volume = stepper.stages[5], stepper.floor, field(system.terms, VOLUME)
    striking = thermal_constants(walls, system.transpiration, stepper.factors)[:, :, 0]
    for gas in range(y.shape[1]):
        for patch in range(walls.node.size):
            surface, node = walls.patches[patch]["surface"], walls.node[patch]
            law, row, wrong = walls.laws[surface, gas], len(system.u) + patch, abs(error[node, gas])
            if law["kind"] == NONE or law["shares_sites"]:
                continue
            hits = (
                striking[surface, gas] * wrong / volume[node, gas] * walls.area[patch, gas] * step
            )
            if hits > _UNFELT * stepper.tolerance * (abs(y[row, gas]) + floor[row, gas]):
                worst = max(worst, wrong / (abs(y[node, gas]) + floor[node, gas]))
        for pump in range(pumps.size):
            node = pumps[pump]["node"]
            worst = max(worst, abs(error[node, gas]) / (abs(y[node, gas]) + floor[node, gas]))
    return worst


@helper
def _error(
    system: System, matrix: newton.Matrix, stepper: Stepper, step: float, to_output: float
) -> tuple[float, float]:
    """The error that reaches an output, over the one allowed; and that over `_LINEAR_RANGE`.

    With an output inside the step, that is the error inside it. Otherwise what counts is the part
    of the error at its end that lives until the next output, and the Newton matrix damps an error
    less than the time GAMMA * step does.
    """
    _, error, weights, scratch = stepper.work
    _combine(_ERROR, step, stepper.slopes, 0.0, stepper.slopes[0], error)
    stages = stepper.stages
    error_weights(stages[0], stages[5], stepper.floor, stepper.tolerance, _MEMORY, weights)
    size, share = INSIDE * largest(error, weights, scratch), 0.0
    # It would damp a growing mode too, and let a long step land on the unstable stationary state.
    for damping in range(4 if stepper.ceiling == np.inf else 0):
        if size < 0.3 or to_output < step * (1 - 1e-12 + GAMMA * damping):
            break
        newton.solve(system, matrix, error)
        size = min(size, AT_END * largest(error, weights, scratch))
        if damping == 0:
            share = AT_END * _share_where_it_bends(system, stepper, error, step)
    return size, share / _LINEAR_RANGE


@helper
def _lasting_error(
    system: System, matrix: newton.Matrix, stepper: Stepper, step: float, to_output: float
) -> float:
    """What is left of the step's error at a far output, over the error allowed there.

    Two implicit Euler steps carry both the error and the solution to that output. They damp less
    than time does. So a transient of milliseconds is not followed for an output after minutes.
    """
    moved, error, weights, scratch = stepper.work
    y, half = stepper.stages[5], to_output / 2
    newton.factorise(system, stepper.factors, y, half, matrix)
    _combine(_ERROR, step, stepper.slopes, 0.0, stepper.slopes[0], error)
    copy(stepper.slopes[5], moved)
    copy(y, scratch)
    now, later, slope = flat(y), flat(scratch), flat(moved)
    for _ in range(2):
        newton.solve(system, matrix, error)
        newton.solve(system, matrix, moved)
        for index in range(later.size):
            later[index] += half * slope[index]
    for index in range(later.size):
        # A wall that fills up does not go on as it has begun.
        later[index] = min(abs(later[index]), _FAR * abs(now[index]))
    error_weights(y, scratch, stepper.floor, stepper.tolerance, _MEMORY, weights)
    return AT_END * largest(error, weights, scratch)


@helper
def _accept(stepper: Stepper, step: float, end: float) -> None:
    clock = stepper.clock[0]
    copy(stepper.stages[0], stepper.polynomial[0])
    for power in range(1, 4):
        _combine(
            DENSE[power], 1.0, stepper.stages, 0.0, stepper.stages[0], stepper.polynomial[power]
        )
    copy(stepper.stages[5], stepper.stages[0])
    copy(stepper.slopes[5], stepper.slopes[0])
    clock["last_start"], clock["last_step"] = clock["time"], step
    clock["time"] = end if step == end - clock["time"] else clock["time"] + step
    clock["steps"] += 1


@helper
def _enter_interval(system: System, stepper: Stepper, times: Array, values: Array) -> None:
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
    """Equal steps to the end of the interval, rather than a sliver at last."""
    return remaining / max(np.ceil(remaining / clock["step"] - 0.1), 1.0)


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
    """Step until the tape is full, `most_attempts` are reached, or a survey rejects a step.

    `schedule` has a `polyline.KNOT` for each of the drive's knots.
    """
    clock = stepper.clock[0]
    nodes, knots, fresh = system.u.shape[0], np.zeros(2), False
    while True:
        interval = clock["interval"]
        origin, ends = times[interval] + clock["begun"], values[interval : interval + 2]
        knots[0], knots[1] = -clock["begun"], times[interval + 1] - times[interval] - clock["begun"]
        if clock["last_step"] > 0 and clock["time"] > 0:
            start, step = clock["last_start"], clock["last_step"]
            # An output at the interval's end may lie just beyond it, as `origin` is rounded.
            due = min(tape.outputs.times[tape.outputs.filled[0]] - origin, knots[1])
            if fresh or clock["time"] >= due:
                record(system, tape, knots, ends, origin, start, step, stepper.polynomial, fresh)
        fresh = False
        if tape.outputs.filled[0] == tape.outputs.times.size:
            return FITS
        if clock["attempts"] >= most_attempts and not clock["failed"]:
            return FITS
        if clock["time"] == knots[1]:
            if times[interval + 1] == times[times.size - 1]:
                return STALLED  # an output lies beyond the drive, and no array may be read there
            _enter_interval(system, stepper, times, values)
            continue
        if stepper.ceiling < np.inf and np.any(
            flat(stepper.stages[0, :nodes]) > stepper.ceiling * flat(survey.least_floor[:nodes])
        ):
            return RUNAWAY
        step = _choose_step(clock, knots[1] - clock["time"])
        if not step > max(1e-14 * clock["time"], 1e-40):
            return STALLED
        since, knot = clock["begun"] + clock["time"] + step, schedule[interval]
        age, unsettled = knot["age"] + since, knot["unsettled"] + since
        # A valve that shuts or a pump that stops would keep an error alive, as an output shows it.
        to_output = tape.outputs.times[tape.outputs.filled[0]] - origin - clock["time"]
        to_output = min(to_output, knot["to_switch"] - clock["begun"] - clock["time"])
        wait = to_output - step if to_output > step * (1 + 1e-9) else 0.0
        wait = min(wait, wait_while_watching(knot["to_watch"] - since, age, stepper.tolerance))
        to_output = min(to_output, knot["to_watch"] - clock["begun"] - clock["time"])
        clock["attempts"] += 1
        error = np.inf
        if _attempt(system, matrix, stepper, knots, ends, step):
            error, bending = _error(system, matrix, stepper, step, to_output)
            is_linear = system.viscous.passages is None and system.pumps.pumps.size == 0
            is_early = to_output > _FAR * max(step, age / _EARLY_STEPS)
            if error > 0.3 and bending < 1 and is_early and is_linear and stepper.ceiling == np.inf:
                error = min(error, _lasting_error(system, matrix, stepper, step, to_output))
            error = max(error, bending)
        retrying, clock["failed"] = clock["failed"], not error <= 1
        if clock["failed"]:
            clock["step"] = step * (max(0.85 * error**-0.3, 0.05) if error < np.inf else 0.2)
            continue
        y, slope = stepper.stages[5], stepper.slopes[5]
        clock["surveyed"], time = since, times[interval] + since
        verdict = inspect(system, survey, stepper.factors, y, slope, time, age, unsettled, wait)
        if verdict != FITS:
            return verdict
        _accept(stepper, step, knots[1])
        fresh = True
        growth = min(0.9 * max(error, 1e-12) ** -0.25, 1.0 if retrying else 10.0)
        clock["step"] = max(step * growth, clock["step"] if growth == 10 else 0.0)
