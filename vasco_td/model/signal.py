"""`Signal`, the type of every input that may vary in time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import Array

_POINTS_ON_A_PARABOLA = 65
"""A product of two ramps is sampled at this many points. Straight lines between them miss the
parabola by about 6e-5 of its quadratic term."""


@dataclass(frozen=True, eq=False)
class Signal:
    """A piecewise linear function of time, constant beyond its ends. A repeated time is a jump.

    Times are in seconds since the start of the run, and never decrease. The code that builds a
    signal must check that it covers the run, or that the user wants its end values held.
    """

    times: Array
    values: Array

    @classmethod
    def constant(cls, value: float) -> "Signal":
        return cls(np.zeros(1), np.full(1, float(value)))

    @cached_property
    def is_constant(self) -> bool:
        return bool(np.all(self.values == self.values[0]))

    def at(self, time: ArrayLike, side: Literal["left", "right"] = "right") -> Array:
        """The values at these times. At a jump, "left" is the value before and "right" after."""
        time = np.asarray(time, dtype=float)
        after = np.searchsorted(self.times, time, side=side)
        low, high = np.maximum(after - 1, 0), np.minimum(after, self.times.size - 1)
        span = self.times[high] - self.times[low]
        weight = np.divide(time - self.times[low], span, out=np.zeros(time.shape), where=span > 0)
        start, end = self.values[low], self.values[high]
        return np.where(weight == 1, end, start + weight * (end - start))

    def initial(self) -> float:
        """The value just before the run starts, and so before any jump at time zero."""
        return float(self.at(0.0, "left"))

    def within(self, start: float, end: float) -> "Signal":
        """The signal from `start` to `end`. A jump at `start` is kept, and one at `end` is not."""
        inside = (self.times >= start) & (self.times < end)
        first, last = self.at([start, end], "left")
        return Signal(
            np.r_[start, self.times[inside], end], np.r_[first, self.values[inside], last]
        )

    def multiplied_by(self, other: "Signal") -> "Signal":
        """The product. Where both signals ramp it is a parabola, which gets extra points."""
        times = np.union1d(self.times, other.times)
        both = np.all([s.at(times[1:], "left") != s.at(times[:-1]) for s in (self, other)], axis=0)
        inside = np.linspace(times[:-1][both], times[1:][both], _POINTS_ON_A_PARABOLA)[1:-1]
        times = np.union1d(times, inside)
        before, after = (self.at(times, side) * other.at(times, side) for side in ("left", "right"))
        is_kept = np.c_[before != after, np.ones(times.size, bool)]
        return Signal(np.c_[times, times][is_kept], np.c_[before, after][is_kept])


ONE = Signal.constant(1.0)
