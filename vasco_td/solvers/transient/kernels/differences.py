"""Loops for the integrator "bdf": the polynomial of a step, and the norms of its error."""

import math

import numpy as np

from vasco_td.jit import kernel
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import clear
from vasco_td.solvers.transient.kernels.accuracy import error_weights, largest


@kernel
def step_polynomial(
    differences: Array, order: int, spacing: float, step: float, out: Array, slope_at_end: Array
) -> None:
    """Turn scipy's backward `differences`, at the time `spacing`, into the last step's polynomial.

    Afterwards y = sum_p out[p] s^p for p up to `order`, where s runs from 0 to 1 over the last
    step, of length `step`. `slope_at_end` gets dy/dt at s = 1.
    """
    basis = np.zeros(order + 1)
    basis[0] = 1.0
    clear(out[: order + 1])
    for term in range(order + 1):
        difference = differences[term]
        for power in range(term + 1):
            weight, coefficient = basis[power], out[power]
            for index in range(coefficient.size):
                coefficient[index] += weight * difference[index]
        slope, offset = step / spacing / (term + 1), (term - step / spacing) / (term + 1)
        for power in range(order, 0, -1):
            basis[power] = offset * basis[power] + slope * basis[power - 1]
        basis[0] *= offset
    clear(slope_at_end)
    for term in range(1, order + 1):
        difference, weight = differences[term], 1 / (term * spacing)
        for index in range(slope_at_end.size):
            slope_at_end[index] += weight * difference[index]


@kernel
def weigh(
    y: Array, change: Array, floor: Array, tolerance: float, memory: float, weights: Array
) -> None:
    """Fill `weights` as `error_weights` does, for a step from y to y + change."""
    error_weights(y, y + change, floor, tolerance, memory, weights)


@kernel
def norms(values: Array, weights: Array) -> tuple[float, float]:
    """The maximum and the root mean square of values * weights."""
    squares = 0.0
    for index in range(values.size):
        squares += (values[index] * weights[index]) ** 2
    return largest(values, weights), math.sqrt(squares / values.size)
