"""The kernels that Python calls, one operation at a time."""

import numpy as np

from vasco_td.jit import kernel
from vasco_td.physics.constants import Array
from vasco_td.solvers.kernels import newton, rates, recording
from vasco_td.solvers.kernels.polyline import interpolate
from vasco_td.solvers.kernels.system import System


@kernel
def factors_at(knots: Array, values: Array, time: float) -> Array:
    factors = np.empty(values.shape[1:])
    interpolate(knots, values, time, factors)
    return factors


@kernel
def right_hand_side(system: System, factors: Array, y: Array) -> Array:
    out = np.empty_like(y)
    rates.rates(system, factors, y, out)
    return out


@kernel
def factorise(system: System, factors: Array, y: Array, step: float, matrix: newton.Matrix) -> None:
    newton.factorise(system, factors, y, step, matrix)


@kernel
def solve(system: System, matrix: newton.Matrix, x: Array) -> None:
    newton.solve(system, matrix, x)


@kernel
def sample(
    system: System, probes: recording.Probes, factors: Array, y: Array, slope: Array, out: Array
) -> None:
    recording.sample(system, probes, factors, y, slope, out)


record = kernel(recording.record)
