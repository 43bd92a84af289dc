"""Tests whether a series of residuals is only noise.

The noise may be correlated, but only over a small part of the series. Its variance and
autocorrelation can therefore be estimated from differences over short lags (the variogram), which a
step or a drift hardly changes. A set of samples stands out if its mean lies further from the median
of the series than such noise would put the mean of any set that was tried.

Spikes are removed first. The noise may be larger in some parts, as it is where a gauge reads
little. The constants below are rules of thumb.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri, stdtrit

from vasco_td.physics.constants import Array, Indices

_SERIES_PER_LONGEST_LAG = 14
"""Noise is assumed to be uncorrelated at lags beyond a fourteenth of the series."""
_LEAST_CORRELATION = 0.1
"""The autocorrelation is cut off where it first falls below this."""
_FEWEST_IN_A_SET = 4
"""A smaller set of samples is not tested, since it could be a spike."""
_LENGTH_RATIO = 1.25
"""Each length of stretch that is tried is this many times the one before."""
_SPIKE = 3.0
"""In standard deviations of a difference. A value further from the running median is replaced by
that median, and a larger difference is clipped in the variogram."""
_MEDIAN_OF = 7
"""The window of the running median, which removes up to three outliers in a row."""
_NEIGHBOURS = 21
"""The number of successive differences from which the local size of the noise is estimated."""
_LEAST_NOISE = 1e-4
"""In ln(reading). Readings with no noise are given this much, which is about the solver's own."""
_SCALE_QUANTILE = 0.7
"""The size of the noise comes from this quantile of |difference|, which a few jumps do not move."""


@dataclass(frozen=True, eq=False)
class Noise:
    """A series with its spikes removed, and the noise estimated from its short lags."""

    values: Array
    deviation: float
    """The standard deviation of the noise."""
    correlation: Array
    """The autocorrelation at the lags 1, 2, ..., up to its cut-off."""
    excess: Array
    """For each value, the local variance of the noise over the typical variance; at least 1."""

    @classmethod
    def of(cls, series: Array) -> "Noise":
        steps = np.abs(np.diff(series))
        usual = max(float(_deviation(steps)), _LEAST_NOISE)
        around = _deviation(sliding_window_view(steps, min(_NEIGHBOURS, steps.size)))
        local = np.maximum(_extended(around, series.size), usual)
        trend = _extended(np.median(sliding_window_view(series, _MEDIAN_OF), axis=1), series.size)
        values = np.where(np.abs(series - trend) > _SPIKE * local, trend, series)

        lags = range(1, max(series.size // _SERIES_PER_LONGEST_LAG, 1) + 1)
        variogram = np.array([_semivariance(values, lag) for lag in lags])
        variance = max(variogram[variogram.size // 2 :].mean(), variogram[0], _LEAST_NOISE**2)
        correlation = np.r_[1 - variogram / variance, 0.0]
        kept = correlation[: np.argmax(correlation < _LEAST_CORRELATION)]
        return cls(values, np.sqrt(variance), kept, (local / usual) ** 2)

    def error_of_mean(self, count: int) -> float:
        """The standard deviation of the mean of `count` consecutive values, at typical noise."""
        overlap = np.maximum(1 - np.arange(1, self.correlation.size + 1) / count, 0)
        return float(self.deviation * np.sqrt((1 + 2 * overlap @ self.correlation) / count))

    def outstanding(
        self, chance: float, least: float, others: Sequence[Indices] = ()
    ) -> Indices | None:
        """The indices of the stretch, or set in `others`, that stands out most; None if none does.

        `chance` is roughly the probability of a false alarm in pure noise. A set whose median is
        within `least` of the series' median is never reported.
        """
        centred = self.values - np.median(self.values)
        found, highest = None, self._limit(chance)
        for members in (*others, *self._extreme_stretches(centred)):
            own = centred[members]
            if own.size >= _FEWEST_IN_A_SET and abs(np.median(own)) > least:
                error = self.error_of_mean(own.size) * np.sqrt(self.excess[members].mean())
                if (score := abs(own.mean()) / error) > highest:
                    found, highest = members, score
        return found

    def _limit(self, chance: float) -> float:
        """The test's threshold in standard errors: Student's t, with Bonferroni's correction.

        n independent values are given n / 3 degrees of freedom, and count as 4 n tests. Both
        numbers are empirical: they keep false alarms in autoregressive noise down to `chance`.
        """
        independent = self.values.size / (1 + 2 * self.correlation.sum())
        return float(-stdtrit(independent / 3, chance / (4 * independent)))

    def _extreme_stretches(self, centred: Array) -> Iterator[Indices]:
        """For each length up to half of the series, the stretch that stands out most."""
        sums, variances = (np.r_[0.0, np.cumsum(values)] for values in (centred, self.excess))
        length = _FEWEST_IN_A_SET
        while length <= centred.size // 2:
            total, variance = (row[length:] - row[:-length] for row in (sums, variances))
            yield np.argmax(total**2 / variance) + np.arange(length)
            length = max(length + 1, int(length * _LENGTH_RATIO))


def _deviation(sizes: Array) -> Array:
    """A robust standard deviation of normal values, from their magnitudes along the last axis."""
    return np.asarray(
        np.quantile(sizes, _SCALE_QUANTILE, axis=-1) / ndtri((1 + _SCALE_QUANTILE) / 2)
    )


def _extended(middle: Array, size: int) -> Array:
    """Pad a running statistic to the length of its series, by repeating its end values."""
    missing = size - middle.size
    return np.pad(middle, (missing // 2, missing - missing // 2), mode="edge")


def _semivariance(values: Array, lag: int) -> float:
    """Half the mean square of the differences at this lag, with the largest ones clipped."""
    sizes = np.abs(values[lag:] - values[:-lag])
    return float(np.mean(np.minimum(sizes, _SPIKE * _deviation(sizes)) ** 2) / 2)
