"""Turns residuals into scores: the median factor, the bias, the time lag and so on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vasco_td.physics.constants import Array, Mask
from vasco_td.studies.compare.measurements import MeasuredSummary, Measurement, Reading
from vasco_td.studies.compare.selection import Calendar, Window, within

Scores = dict[str, Any]

_LARGEST_RESIDUAL = 100.0
"""A larger |ln(simulated / measured)| means that the simulation is zero, so no factor is given."""
UNBOUNDED = 1e60
"""In mbar. It replaces the infinite edge of a band where samples ran away, for interpolation."""
_TINY = 1e-100
"""In mbar. It replaces an edge of zero, which has no logarithm."""
_ROUNDING = 1e-6
"""A reading this close to a band's edge is inside it, since bands are kept in single precision."""
_LAG_SAMPLES = 8, 20_000
"""A time lag needs at least the first number of samples. Longer traces are thinned to the
second."""
_LEAST_SWING = 0.01
"""A time lag is sought only if ln(reading) varies by this much in both traces."""


@dataclass(frozen=True, eq=False)
class Pair:
    """A gauge's measurement, and its simulated reading with the response time applied."""

    name: str
    measured: Measurement
    reading: Reading
    calendar: Calendar
    band: Sequence[Reading] = ()
    """The lower and the upper edge of the reading's band, if the result was sampled."""

    def only(self, kept: Mask) -> "Pair":
        return replace(self, measured=self.measured.only(kept))

    def during(self, windows: Sequence[Window]) -> "Pair":
        return self.only(within(self.measured, windows))


def scores(pairs: Sequence[Pair]) -> Scores:
    """{"gauges": {name: ...}, "overall": ...}, as docs/calibration.md describes it."""
    pairs = [pair for pair in pairs if len(pair.measured)]
    gauges = {}
    phases: dict[str, list[tuple[Pair, float | None]]] = {}
    for pair in pairs:
        own = {}
        for phase, windows in pair.calendar.windows().items():
            if len((part := pair.during(windows)).measured):
                phases.setdefault(phase, []).append((part, lag := _time_lag(part)))
                own[phase] = _pooled([(part, lag)])
        gauges[pair.name] = {
            **_pooled([(pair, _time_lag(pair))]),
            **_extremes(pair),
            "phases": own,
        }
    overall = _pooled([(pair, gauges[pair.name]["time_lag"]) for pair in pairs])
    by_phase = {phase: _pooled(parts) for phase, parts in phases.items()}
    return {"gauges": gauges, "overall": {**overall, "phases": by_phase}}


def weighted_median(values: Array, weights: Array) -> float:
    """The value with half of the weight on either side. Equal weights give the ordinary median."""
    order = np.argsort(values)
    share = np.cumsum(weights[order]) / weights.sum()
    return float(values[order][np.searchsorted(share, [0.5 - 1e-9, 0.5 + 1e-9])].mean())


def _pooled(parts: Sequence[tuple[Pair, float | None]]) -> Scores:
    """The scores of several (pair, time lag) together.

    Every gauge has the same weight. Within a gauge, a sample is weighted by how long it holds.
    """
    traces = [pair.measured for pair, _ in parts]
    residuals = np.concatenate([pair.measured.residuals(pair.reading) for pair, _ in parts])
    weights = np.concatenate([trace.seconds / trace.seconds.sum() for trace in traces])
    sizes, lags = np.abs(residuals), [lag for _, lag in parts if lag is not None]
    return {
        "samples": residuals.size,
        "median_factor": _factor(weighted_median(sizes, weights)),
        "bias": _factor(weighted_median(residuals, weights)),
        "within_factor_2": float(np.average(sizes <= math.log(2) + 1e-9, weights=weights)),
        "worst_factor": _factor(sizes.max()),
        "time_lag": float(np.median(lags)) if lags else None,
        "at_floor": sum(int(trace.at_floor.sum()) for trace in traces),
        "at_ceiling": sum(int(trace.at_ceiling.sum()) for trace in traces),
        **(_against_bands([pair for pair, _ in parts], weights) if parts[0][0].band else {}),
    }


def _against_bands(pairs: Sequence[Pair], weights: Array) -> Scores:
    """The share of the time that the readings lie within their bands, and the bands' width.

    A reading at its gauge's floor or ceiling is inside if the band reaches that limit.
    """
    inside, widths = [], []
    for pair in pairs:
        low, high = (pair.measured.residuals(edge) for edge in pair.band)
        inside.append((low <= _ROUNDING) & (high >= -_ROUNDING))
        lowest, highest = (pair.measured.simulated(edge).clip(min=_TINY) for edge in pair.band)
        widths.append(np.where(highest > UNBOUNDED**0.5, np.inf, np.log(highest / lowest) / 2))
    return {
        "within_band": float(np.average(np.concatenate(inside), weights=weights)),
        "band_factor": _factor(weighted_median(np.concatenate(widths), weights)),
    }


def _factor(residual: float) -> float | None:
    return math.exp(residual) if abs(residual) < _LARGEST_RESIDUAL else None


def _extremes(pair: Pair) -> Scores:
    """The simulated and measured mean, minimum and maximum, for a gauge that has no trace."""
    if not isinstance(pair.measured, MeasuredSummary):
        return {}
    both = zip(pair.reading.summary().tolist(), pair.measured.statistics.tolist(), strict=True)
    return {
        name: {"simulated": simulated, "measured": measured}
        for name, (simulated, measured) in zip(("mean", "minimum", "maximum"), both, strict=True)
        if math.isfinite(measured)
    }


def _time_lag(pair: Pair) -> float | None:
    """The seconds by which the measurement lags the simulation.

    This is the shift, of up to a quarter of the trace, that maximises the correlation of their
    logarithms. It is None if the traces have no common feature to align.
    """
    trace, reading = pair.measured.only(~pair.measured.is_a_bound), pair.reading
    fewest, most = _LAG_SAMPLES
    if len(trace) < fewest or reading.times.size < 3 or reading.values.max() <= 0:
        return None
    trace = trace.only(np.arange(len(trace)) % math.ceil(len(trace) / most) == 0)
    measured = np.log(trace.values)
    simulated = np.log(np.maximum(reading.values, 1e-12 * reading.values.max()))
    swings = np.ptp(measured), np.ptp(np.interp(trace.times, reading.times, simulated))
    if min(swings) < _LEAST_SWING:
        return None

    def shape(values: Array) -> Array:
        centred = (values - np.average(values, weights=trace.seconds)) * np.sqrt(trace.seconds)
        return centred / max(float(np.linalg.norm(centred)), _LEAST_SWING**2)

    target = shape(measured)

    def mismatch(lag: float) -> float:
        return float(1 - target @ shape(np.interp(trace.times - lag, reading.times, simulated)))

    return _best_shift(mismatch, reach=np.ptp(trace.times) / 4)


def _best_shift(mismatch: Callable[[float], float], reach: float) -> float | None:
    """The shift within +-`reach` of least mismatch (1 - correlation); None if none stands out.

    The first grid is both geometric and even, to find short and long lags. It is refined twice.
    """
    sizes = np.union1d(np.geomspace(1e-4, 0.9, 30), np.linspace(0, 1, 21)[1:]) * reach
    lags = np.r_[-sizes[::-1], 0.0, sizes]
    for refinement in range(3):
        costs = np.array([mismatch(lag) for lag in lags])
        best = int(np.argmin(costs + 1e-12 * np.abs(lags) / reach))
        # On a featureless slope all shifts fit alike. So demand a correlation above 0.75, and at
        # most half the mismatch of the two largest shifts. Both limits are rules of thumb.
        if refinement == 0 and costs[best] > 0.5 * min(costs[0], costs[-1], 0.5):
            return None
        lag = float(lags[best])
        lags = np.linspace(lags[max(best - 1, 0)], lags[min(best + 1, lags.size - 1)], 11)
    return round(lag, 9)
