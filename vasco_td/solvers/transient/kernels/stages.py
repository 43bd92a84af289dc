"""Solves the implicit stages of one Runge-Kutta step by Newton's iteration.

The *size* of a correction is its largest component, in units of the error allowed in a step. The
*contraction* is the ratio of one size to the size before. It is remembered between stages and
steps, so that one iteration is usually enough. The thresholds below are rules of thumb.
"""

from vasco_td.jit import helper
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import interpolate
from vasco_td.solvers.equations.kernels.system import System
from vasco_td.solvers.transient.kernels import newton
from vasco_td.solvers.transient.kernels.accuracy import error_weights, largest
from vasco_td.solvers.transient.kernels.esdirk import (
    GAMMA,
    A,
    C,
)
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.kernels.stepper import MEMORY, Stepper, combine

_MOST_ITERATIONS = 10

_CONVERGED = 0.05
"""A stage has converged when the next correction is expected to be smaller than this."""
_DIVERGED = 1e9
"""A correction of this size, or of NaN, fails the step at once."""

_SLOW_CONTRACTION, _MOST_RENEWALS = 0.3, 2
"""If a correction exceeds 0.3 of the one before, the Jacobian is renewed, at most twice a stage."""

_CONTRACTION_MARGIN = 2.0
"""A measured contraction is multiplied by this, because later stages lie up to twice as far from
the point where the Jacobian was taken."""
_LEAST_NONLINEAR_CONTRACTION = 0.01
"""On nonlinear equations one good iteration says little about the next, so the contraction is
taken to be at least this."""
_CONTRACTION_GROWTH, _LEAST_CONTRACTION = 10.0, 1e-9
"""Each step multiplies the remembered contraction by 10, from 1e-9 at least. That forces a second
iteration, and so a new measurement, every few steps."""


@helper
def _solve_stage(
    system: System, matrix: newton.Matrix, stepper: Stepper, stage: int, step: float
) -> bool:
    """Solve Y = known + GAMMA step f(Y) for one stage. Returns whether the iteration converged."""
    clock = stepper.clock[0]
    known, correction, weights, _ = stepper.work
    y, value = flat(stepper.stages[0]), flat(stepper.stages[stage])
    slope = flat(stepper.slopes[stage])
    combine(A[stage, :stage], step, stepper.slopes, 1.0, stepper.stages[0], known)
    # The first guess extrapolates from y through the previous stage. The max avoids C[0] = 0.
    previous, reach = flat(stepper.stages[stage - 1]), C[stage] / max(C[stage - 1], C[2])
    for index in range(y.size):
        value[index] = y[index] + reach * (previous[index] - y[index])
    base, change, implicit = flat(known), flat(correction), GAMMA * step
    size, renewals = 0.0, 0
    nonlinear = (
        system.walls.node.size + system.pumps.pumps.size or system.viscous.passages is not None
    )
    least_contraction = _LEAST_NONLINEAR_CONTRACTION if nonlinear else 0.0
    for iteration in range(_MOST_ITERATIONS):
        rates(system, stepper.factors, stepper.stages[stage], correction)
        for index in range(y.size):
            change[index] = base[index] + implicit * change[index] - value[index]
        newton.solve(system, matrix, correction)
        for index in range(y.size):
            value[index] += change[index]
            slope[index] = (value[index] - base[index]) * (1 / implicit)
        if stage == 1 and iteration == 0:
            error_weights(y, value, stepper.floor, stepper.tolerance, MEMORY, weights)
        size_before, size = size, largest(correction, weights)
        if iteration:
            clock["contraction"] = min(_CONTRACTION_MARGIN * size / size_before, 1.0)
        if size * max(clock["contraction"], least_contraction) < _CONVERGED:
            return True
        if not size < _DIVERGED:
            break
        if iteration and size > _SLOW_CONTRACTION * size_before:
            if renewals == _MOST_RENEWALS:
                break
            renewals += 1
            newton.factorise(system, stepper.factors, stepper.stages[stage], implicit, matrix)
    clock["contraction"] = 1.0
    return False


@helper
def solve_stages(
    system: System,
    matrix: newton.Matrix,
    stepper: Stepper,
    knots: Array,
    values: Array,
    step: float,
) -> bool:
    """Fill the stepper's `stages` and `slopes`. Returns whether every stage converged.

    The factors run linearly between `values` (2, factor, gas) at the two times `knots`.
    """
    clock = stepper.clock[0]
    interpolate(knots, values, clock["time"], stepper.factors)
    newton.factorise(system, stepper.factors, stepper.stages[0], GAMMA * step, matrix)
    remembered = max(clock["contraction"], _LEAST_CONTRACTION)
    clock["contraction"] = min(_CONTRACTION_GROWTH * remembered, 1.0)
    for stage in range(1, 6):
        interpolate(knots, values, clock["time"] + C[stage] * step, stepper.factors)
        if not _solve_stage(system, matrix, stepper, stage, step):
            return False
    return True
