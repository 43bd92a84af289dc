"""The one type for every quantity that may vary in time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import Array


@dataclass(frozen=True, eq=False)
class Signal:
    """A polyline that jumps where two points share a time, and is constant beyond its ends.

    Times are in seconds since the start of the run and never decrease. Whoever builds a signal
    has checked that it covers the run, or that the user wants its ends held.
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
        """The value; at a jump, that before it ("left") or after it ("right")."""
        time = np.asarray(time, dtype=float)
        after = np.searchsorted(self.times, time, side=side)
        low, high = np.maximum(after - 1, 0), np.minimum(after, self.times.size - 1)
        span = self.times[high] - self.times[low]
        weight = np.divide(time - self.times[low], span, out=np.zeros(time.shape), where=span > 0)
        start, end = self.values[low], self.values[high]
        return np.where(weight == 1, end, start + weight * (end - start))

    def initial(self) -> float:
        """The value that has held until the run starts."""
        return float(self.at(0.0, "left"))

    def within(self, start: float, end: float) -> "Signal":
        """The part from just before `start` to `end`, on the same clock."""
        inside = (self.times >= start) & (self.times < end)
        first, last = self.at([start, end], "left")
        return Signal(
            np.r_[start, self.times[inside], end], np.r_[first, self.values[inside], last]
        )


ONE = Signal.constant(1.0)
