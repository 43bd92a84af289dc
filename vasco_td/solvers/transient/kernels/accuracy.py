"""How the error of a step is measured, by either integrator."""

import numpy as np

from vasco_td.jit import helper
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array


@helper
def error_weights(
    before: Array, after: Array, floor: Array, tolerance: float, memory: float, out: Array
) -> None:
    """The reciprocal of the error that each unknown may take on in one step.

    A density that relaxes to a level close by forgets its errors. One that runs through many
    powers of ten, as in a pump-down, adds them up; so the more it changes within the step, the
    less is allowed, by 1 + memory * (relative change).
    """
    before, after, floor, out = flat(before), flat(after), flat(floor), flat(out)
    for index in range(out.size):
        per_size = 1 / (abs(after[index]) + floor[index])
        change = min(abs(after[index] - before[index]) * per_size, 1.0)
        out[index] = (1 + memory * change) * per_size * (1 / tolerance)


@helper
def largest(values: Array, weights: Array, scratch: Array) -> float:
    """max |values * weights|, or NaN if any is."""
    values, weights, scratch = flat(values), flat(weights), flat(scratch)
    for index in range(scratch.size):
        scratch[index] = abs(values[index] * weights[index])
    # Positive floats order as their bits do, with NaN on top; and an integer maximum vectorises.
    bits = scratch.view(np.int64)
    top = 0
    for index in range(bits.size):
        top = max(top, bits[index])
    bits[0] = top
    return scratch[0]
