"""Simplifies, checks and interpolates curves that are linear between knots."""

import numpy as np
from numpy.typing import NDArray

from vasco_td.jit import helper, kernel
from vasco_td.physics.constants import Array, Indices

KNOT = np.dtype(
    [
        ("age", float),  # s since the last sharp change of the drive
        ("unsettled", float),  # like `age`, but from the first of a burst with no output inside it
        ("to_switch", float),  # s until a valve, a pump or a temperature next changes sharply
        ("to_watch", float),  # s until the tolerance must hold at all times; inf if no switch waits
    ]
)
"""What an integrator is told at each knot of the drive."""

_EVENT_MARGIN = 3
"""A rule of thumb: errors must decay this many times faster than an event may be shifted."""


@helper
def wait_while_watching(to_watch: float, age: float, step_tolerance: float) -> float:
    """The time that a cell's error has to decay, if a switch may act at any moment.

    An error that decays within a small share of a transient's age cannot shift an event by more
    than that share.
    """
    return max(to_watch, step_tolerance * age / _EVENT_MARGIN)


@kernel
def simplify(times: Array, values: Array, allowed: Array) -> NDArray[np.bool_]:
    """Mark the points to keep, so that no column of `values` is missed by more than `allowed`.

    Both arrays are (point, column). From each knot, the slopes that pass close enough to all points
    so far form a narrowing cone. The next knot is the furthest point inside it (Sklansky and
    Gonzalez, 1980). Jumps, which are two points at one time, are kept.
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
def errors_of_pieces(times: Array, values: Array, allowed: Array, knots: Indices) -> Array:
    """For the line between each two `knots`: the most that it misses a point by, over `allowed`."""
    errors = np.zeros(knots.size - 1)
    for piece in range(errors.size):
        start, end = knots[piece], knots[piece + 1]
        worst = 0.0
        for point in range(start + 1, end):
            weight = (times[point] - times[start]) / (times[end] - times[start])
            for column in range(values.shape[1]):
                rise = values[end, column] - values[start, column]
                error = abs(values[start, column] + weight * rise - values[point, column])
                if error > worst * allowed[point, column] and allowed[point, column] > 0:
                    worst = error / allowed[point, column]
        errors[piece] = worst
    return errors


@kernel
def bends(
    weights: Array, first: Array, last: Array, true: Array, allowed: Array
) -> NDArray[np.bool_]:
    """Mark the straight lines from `first` to `last` (piece, column) that miss the true curve.

    Each line is tested at the shares `weights` of its length. `true` and `allowed` have the shape
    (weight * piece, column): all pieces at the first weight, then all at the second, and so on.
    """
    pieces, columns = first.shape
    bent = np.zeros(pieces, np.bool_)
    for piece in range(pieces):
        misses = False
        for test in range(weights.size):
            row = test * pieces + piece
            for column in range(columns):
                rise = last[piece, column] - first[piece, column]
                error = abs(first[piece, column] + weights[test] * rise - true[row, column])
                misses |= error > allowed[row, column]
        bent[piece] = misses
    return bent


@kernel
def multiply_factors(values: Array, factors: Indices, by: Array) -> None:
    """values[:, factors] *= by, which numpy does slowly if the last axis is short."""
    for point in range(values.shape[0]):
        for entry in range(factors.size):
            for gas in range(values.shape[2]):
                values[point, factors[entry], gas] *= by[point, entry, gas]


@kernel
def interpolate(times: Array, values: Array, time: float, out: Array) -> None:
    """Fill `out` with `values` (knot, factor, gas) at `time`. The `times` must rise strictly."""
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
