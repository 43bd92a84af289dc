"""Estimates how much of a Runge-Kutta step's error reaches the next output.

All estimates start from e = h sum_j ERROR_WEIGHTS[j] k_j, in the notation of `esdirk`. The norm
||e|| is max |e w| with the weights w of `accuracy.error_weights`, so 1 is the error allowed.
`to_output` is the time from the start of the step to the next output. The thresholds below are
rules of thumb.
"""

import numpy as np

from vasco_td.jit import helper
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import VOLUME, System, copy, field
from vasco_td.solvers.equations.kernels.walls import NONE, thermal_constants
from vasco_td.solvers.transient.kernels import newton
from vasco_td.solvers.transient.kernels.accuracy import error_weights, largest
from vasco_td.solvers.transient.kernels.esdirk import AT_END, ERROR_WEIGHTS, GAMMA, INSIDE
from vasco_td.solvers.transient.kernels.stepper import MEMORY, Stepper, combine

SMALL_ENOUGH = 0.3
"""An estimate below this is not worth more linear solves to lower it further."""

_MOST_DAMPINGS = 4

_TIME_ROUNDING = 1e-12
"""An output this share of a step before the step's end still counts as lying at its end."""

_LINEAR_RANGE = 0.2
"""The decay of an error follows from the linearised equations. Where an isotherm or a pump's curve
depends on the density, they hold only for an error below this share of that density."""

_UNFELT = 0.01
"""A wall ignores an error in the gas if the extra molecules that strike it during the step come to
less than this share of the error allowed in its coverage."""

_MOST_GROWTH = 50.0
"""No unknown is extrapolated to more than this times its present value, as a wall may fill up."""


@helper
def _relative_error_at_nonlinear_terms(
    system: System, stepper: Stepper, error: Array, step: float
) -> float:
    """max |error| / (|y| + floor) over the gas at pumps with a curve and at reversible walls."""
    walls, pumps, worst = system.walls, system.pumps.pumps, 0.0
    y, floor, volume = stepper.stages[5], stepper.floor, field(system.terms, VOLUME)
    striking = thermal_constants(walls, system.transpiration, stepper.factors)[:, :, 0]
    for gas in range(y.shape[1]):
        for patch in range(walls.node.size):
            surface, node = walls.patches[patch]["surface"], walls.node[patch]
            law, row, gas_error = (
                walls.laws[surface, gas],
                len(system.u) + patch,
                abs(error[node, gas]),
            )
            if law["kind"] == NONE or law["shares_sites"]:
                continue
            hits = (
                striking[surface, gas]
                * gas_error
                / volume[node, gas]
                * walls.area[patch, gas]
                * step
            )
            if hits > _UNFELT * stepper.tolerance * (abs(y[row, gas]) + floor[row, gas]):
                worst = max(worst, gas_error / (abs(y[node, gas]) + floor[node, gas]))
        for pump in range(pumps.size):
            node = pumps[pump]["node"]
            worst = max(worst, abs(error[node, gas]) / (abs(y[node, gas]) + floor[node, gas]))
    return worst


@helper
def local_error(
    system: System, matrix: newton.Matrix, stepper: Stepper, step: float, to_output: float
) -> tuple[float, float]:
    """The error that reaches the next output, and a measure of nonlinearity. Both must be <= 1.

    With an output inside the step, the error is INSIDE ||e||. Otherwise only the part that survives
    until the output counts. With M = I - GAMMA h J, that is the least of

        INSIDE ||e||  and  AT_END ||M^-m e||,  m = 1 ... _MOST_DAMPINGS.

    Each M^-1 damps an error less than the time GAMMA h does. The first is part of AT_END's
    definition, so m is used only if the output lies at least (m - 1) GAMMA h after the step.

    The nonlinearity is the relative size of AT_END M^-1 e at the nonlinear terms, over
    _LINEAR_RANGE. It is zero if e was not damped.
    """
    _, error, weights, _ = stepper.work
    combine(ERROR_WEIGHTS, step, stepper.slopes, 0.0, stepper.slopes[0], error)
    stages = stepper.stages
    error_weights(stages[0], stages[5], stepper.floor, stepper.tolerance, MEMORY, weights)
    size, share = INSIDE * largest(error, weights), 0.0
    # Near the critical current nothing is damped. M^-1 would damp a growing mode too, and so let
    # a long step land on the unstable stationary state.
    for damping in range(_MOST_DAMPINGS if stepper.ceiling == np.inf else 0):
        if size < SMALL_ENOUGH or to_output < step * (1 - _TIME_ROUNDING + GAMMA * damping):
            break
        newton.solve(system, matrix, error)
        size = min(size, AT_END * largest(error, weights))
        if damping == 0:
            share = AT_END * _relative_error_at_nonlinear_terms(system, stepper, error, step)
    return size, share / _LINEAR_RANGE


@helper
def lasting_error(
    system: System, matrix: newton.Matrix, stepper: Stepper, step: float, to_output: float
) -> float:
    """The error that is left at a far output. This overwrites the factorised `matrix`.

    Two implicit Euler steps of H = to_output / 2 carry the error and the solution to that output.
    With M = I - H J, and y and f at the end of the step,

        error = AT_END ||M^-2 e||,  weighted for  y_output = y + H (M^-1 + M^-2) f.

    These steps damp less than the true equations do, so the estimate errs on the high side. It lets
    the integrator step over a transient of milliseconds when the next output is minutes away.
    """
    later_slope, error, weights, scratch = stepper.work
    y, half = stepper.stages[5], to_output / 2
    newton.factorise(system, stepper.factors, y, half, matrix)
    combine(ERROR_WEIGHTS, step, stepper.slopes, 0.0, stepper.slopes[0], error)
    copy(stepper.slopes[5], later_slope)
    copy(y, scratch)
    now, later, slope = flat(y), flat(scratch), flat(later_slope)
    for _ in range(2):
        newton.solve(system, matrix, error)
        newton.solve(system, matrix, later_slope)
        for index in range(later.size):
            later[index] += half * slope[index]
    for index in range(later.size):
        later[index] = min(abs(later[index]), _MOST_GROWTH * abs(now[index]))
    error_weights(y, scratch, stepper.floor, stepper.tolerance, MEMORY, weights)
    return AT_END * largest(error, weights)
