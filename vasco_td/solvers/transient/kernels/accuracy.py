"""The norm in which both integrators measure the error of a step."""

import numpy as np

from vasco_td.jit import helper
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array


@helper
def error_weights(
    before: Array, after: Array, floor: Array, tolerance: float, memory: float, out: Array
) -> None:
    """Fill `out` with 1 / (the error allowed in one step), for y `before` and `after` the step.

        weight = (1 + memory * change) / (tolerance * size),
        size = |after| + floor,    change = min(|after - before| / size, 1).

    The errors of a density that relaxes to a nearby level decay. Those of a density that runs
    through many decades, as in a pump-down, add up. So `memory` allows less error where the change
    is large.
    """
    before, after, floor, out = flat(before), flat(after), flat(floor), flat(out)
    for index in range(out.size):
        per_size = 1 / (abs(after[index]) + floor[index])
        change = min(abs(after[index] - before[index]) * per_size, 1.0)
        out[index] = (1 + memory * change) * per_size * (1 / tolerance)


@helper
def largest(values: Array, weights: Array) -> float:
    """max |values * weights|, or NaN if any product is NaN."""
    # Read as integers, positive floats keep their order, with NaN highest. An integer maximum
    # vectorises, where a floating-point one does not.
    values, weights, top = flat(values), flat(weights), np.int64(0)
    for index in range(values.size):
        top = max(top, np.float64(abs(values[index] * weights[index])).view(np.int64))
    return np.int64(top).view(np.float64)
