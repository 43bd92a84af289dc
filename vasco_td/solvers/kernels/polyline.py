"""Curves that are linear between knots."""

import numpy as np
from numpy.typing import NDArray

from vasco_td.jit import kernel
from vasco_td.physics.constants import Array


@kernel
def simplify(times: Array, values: Array, allowed: Array) -> NDArray[np.bool_]:
    """Choose knots so that no column strays from its values by more than `allowed`.

    From each knot, the slopes that pass all points so far form a narrowing cone; the next knot is
    the furthest point inside it (Sklansky and Gonzalez, 1980). Jumps are kept.
    """
    points, columns = values.shape
    keep = np.zeros(points, np.bool_)
    lowest, highest = np.empty(columns), np.empty(columns)
    knot = 0
    keep[0] = True
    while knot < points - 1:
        lowest[:], highest[:] = -np.inf, np.inf
        furthest = knot + 1
        for point in range(knot + 1, points):
            if times[point] == times[point - 1]:
                break
            per_second = 1 / (times[point] - times[knot])
            inside = still_open = True
            for column in range(columns):
                slope = (values[point, column] - values[knot, column]) * per_second
                slack = allowed[point, column] * per_second
                inside &= (lowest[column] <= slope) & (slope <= highest[column])
                lowest[column] = max(lowest[column], slope - slack)
                highest[column] = min(highest[column], slope + slack)
                still_open &= lowest[column] <= highest[column]
            if inside:
                furthest = point
            if not still_open:
                break
        knot = furthest
        keep[knot] = True
    return keep


@kernel
def interpolate(times: Array, values: Array, time: float, out: Array) -> None:
    """`values` (knot, factor, gas) at `time`; `times` increase strictly."""
    low, high = 0, times.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        if times[middle] < time:
            low = middle
        else:
            high = middle
    weight = min(max((time - times[low]) / (times[high] - times[low]), 0.0), 1.0)
    for factor in range(out.shape[0]):
        for gas in range(out.shape[1]):
            before, after = values[low, factor, gas], values[high, factor, gas]
            out[factor, gas] = before * (1 - weight) + after * weight
