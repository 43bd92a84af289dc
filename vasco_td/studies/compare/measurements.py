"""Measured and simulated gauge traces, and the residuals between them, in mbar and seconds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vasco_td.physics.constants import Array, Mask

Span = tuple[float, float]
"""The floor and the ceiling of a gauge."""

_ROUNDING = 1e-4
"""Relative. Loggers keep single precision, so a reading at the floor may lie just above it."""
_ZERO = 1e-100
"""Stands for a simulated pressure of zero, which has no logarithm."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The simulated trace of a gauge. That of a stationary state has a single time."""

    times: Array
    values: Array

    def at(self, times: Array) -> Array:
        """Interpolate ln(p) between the output times, or p itself next to a value of zero."""
        linear = np.interp(times, self.times, self.values)
        beside_zero = np.interp(times, self.times, self.values <= 0) > 0
        logarithm = np.interp(times, self.times, np.log(np.maximum(self.values, _ZERO)))
        return np.where(beside_zero, linear, np.exp(logarithm))

    def lagged(self, response_time: float, also_at: Array) -> Reading:
        """The trace y of a gauge with the response time tau, at its own times and at `also_at`.

        It solves tau dy/dt = p - y from y = p at the start, exactly for p linear between the times.
        """
        if response_time == 0 or self.times.size == 1:
            return self
        from scipy.linalg import solve_banded

        times = np.union1d(self.times, also_at)
        values, steps = self.at(times), np.diff(times) / response_time
        gained = np.diff(values) * np.expm1(-steps) / steps
        bands = np.array([np.ones(times.size), np.r_[-np.exp(-steps), 0.0]])
        return Reading(times, values + solve_banded((1, 0), bands, np.r_[0.0, gained]))

    def summary(self) -> Array:
        """The mean over time, the minimum and the maximum."""
        middles, steps = (self.values[1:] + self.values[:-1]) / 2, np.diff(self.times)
        mean = np.average(middles, weights=steps) if steps.size else self.values[0]
        return np.array([mean, self.values.min(), self.values.max()])


@dataclass(frozen=True, eq=False)
class Measurement:
    """The measured trace of a gauge, with times counted from the start of the run."""

    times: Array
    values: Array
    seconds: Array
    """How long each sample holds. This is its weight in the scores."""
    span: Span

    @classmethod
    def of(cls, times: Array, values: Array, span: Span) -> Measurement:
        """The trace of a log in which NaN marks a gap.

        Loggers write on change, so a sample holds until the next one. The last sample before a gap
        or the end holds for the median step.
        """
        valid = np.isfinite(values)
        steps, followed = np.diff(times, append=times[-1:]), np.r_[valid[1:], False][: valid.size]
        usual = np.median(steps[valid & followed]) if (valid & followed).any() else 1.0
        return cls(times[valid], values[valid], np.where(followed, steps, usual)[valid], span)

    def __len__(self) -> int:
        return self.times.size

    def only(self, kept: Mask) -> Measurement:
        times, values, seconds = self.times[kept], self.values[kept], self.seconds[kept]
        return replace(self, times=times, values=values, seconds=seconds)

    @cached_property
    def at_floor(self) -> Mask:
        return self.values <= self.span[0] * (1 + _ROUNDING)

    @cached_property
    def at_ceiling(self) -> Mask:
        return self.values >= self.span[1] * (1 - _ROUNDING)

    @property
    def is_a_bound(self) -> Mask:
        """The samples at the floor or the ceiling, which only bound the pressure."""
        return self.at_floor | self.at_ceiling

    def simulated(self, reading: Reading) -> Array:
        return reading.at(self.times)

    def residuals(self, reading: Reading) -> Array:
        """ln(simulated / measured) for each sample.

        A sample at the floor is an upper bound, so its residual is zero for any lower simulation.
        Likewise, a sample at or above the ceiling is a lower bound.
        """
        simulated = np.maximum(self.simulated(reading), _ZERO)
        excess = np.log(simulated / np.clip(self.values, *self.span))
        is_met = (self.at_floor & (excess < 0)) | (self.at_ceiling & (excess > 0))
        return np.where(is_met, 0.0, excess)


@dataclass(frozen=True, eq=False)
class MeasuredSummary(Measurement):
    """A gauge with no trace, but with a mean, maximum or minimum over the whole run.

    It acts as a single sample, which is the first of these three that is known.
    """

    statistics: Array
    """The measured mean, minimum and maximum; NaN where not known."""

    @classmethod
    def known(cls, statistics: Array, span: Span) -> MeasuredSummary:
        return cls(
            np.zeros(1), cls._preferred(statistics, statistics), np.ones(1), span, statistics
        )

    def simulated(self, reading: Reading) -> Array:
        return self._preferred(reading.summary(), self.statistics)[: len(self)]

    @staticmethod
    def _preferred(statistics: Array, measured: Array) -> Array:
        """Of (mean, minimum, maximum), the one to compare, as an array of one element."""
        order = [index for index in (0, 2, 1) if np.isfinite(measured[index])]
        return statistics[order[:1]]


def measurement(times: Array, values: Array, statistics: Array, span: Span) -> Measurement | None:
    """A gauge's trace if it has one, or else its summary, or else None."""
    if np.isfinite(values).any():
        return Measurement.of(times, values, span)
    return MeasuredSummary.known(statistics, span) if np.isfinite(statistics).any() else None
