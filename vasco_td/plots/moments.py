"""Chooses the output times at which profiles are drawn."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array
from vasco_td.plots import style
from vasco_td.plots.panels import significant
from vasco_td.plots.time_axis import TimeAxis

_MOST_MOMENTS = 6
_MOST_CANDIDATES = 40
_PLACES_COMPARED = 400
_LEAST_RISE = 1.05
"""A pressure that never exceeds this multiple of its starting value has no peak to show."""
_LEAST_DISTANCE = 0.01
"""Profiles that differ by less than this fraction of the vertical axis would hide each other."""

Moments: TypeAlias = Mapping[int, str]
"""Maps the index of an output time to its label, such as "2 h". Empty if stationary."""


def moments(result: xr.Dataset, axis: TimeAxis, steps: Sequence[int]) -> Moments:
    return dict(zip(steps, axis.in_words(result["time"].to_numpy()[list(steps)]), strict=True))


def peak_step(result: xr.Dataset) -> int:
    """The step of the highest pressure, or the last step if the pressure never rises by 5 %."""
    pressure = result["peak_pressure"].to_numpy()
    has_peak = pressure.max() > _LEAST_RISE * pressure[0]
    return int(pressure.argmax()) if has_peak else pressure.size - 1


def single_step(result: xr.Dataset, chosen: int | None = None) -> tuple[int, str]:
    """The `chosen` step, or else `peak_step`, with a label such as " at the peak, 2 h"."""
    if "time" not in result.dims:
        return 0, ""
    step, peaks = peak_step(result) if chosen is None else chosen, result["peak_pressure"].values
    which = {int(peaks.argmax()): "the peak, ", peaks.size - 1: "the end, "}.get(step, "")
    return step, f" at {which}{style.duration(float(result['time'][step]))}"


def representative_steps(
    result: xr.Dataset, axis: TimeAxis, fields: Sequence[tuple[str, xr.DataArray]], *kept: int
) -> list[int]:
    """Up to six steps whose profiles represent the run.

    Begin with the first step, the last and those `kept`. Then repeatedly add the round time whose
    profile is farthest from all those chosen. `fields` are pairs of an axis label and a (time, x)
    array.
    """
    times = result["time"].to_numpy()
    if times.size <= _MOST_MOMENTS:
        return list(range(times.size))
    chosen = {0, times.size - 1, *kept}
    steps = sorted(chosen | {int(np.abs(times - time).argmin()) for time in _round_times(axis)})
    apart = np.sum([_distances(quantity, field, steps) for quantity, field in fields], axis=0)
    rows = [steps.index(step) for step in chosen]
    while len(rows) < _MOST_MOMENTS and (gaps := apart[rows].min(axis=0)).max() > _LEAST_DISTANCE:
        rows.append(int(gaps.argmax()))
    return sorted(steps[row] for row in rows)


def _round_times(axis: TimeAxis) -> Array:
    """Candidate times in s: multiples of a round step, or about two per decade on a log axis."""
    first, last = axis.limits
    if axis.logarithmic:
        decades = 10 ** np.arange(np.floor(np.log10(first)), np.log10(last))
        times = np.outer(decades, [1, 3]).ravel()
        sizes = np.array([style.time_unit(float(time))[1] for time in times])
        return np.array([float(f"{count:.1g}") for count in times / sizes]) * sizes
    steps = 10 ** np.floor(np.log10(last / _MOST_CANDIDATES)) * np.array([1, 2, 5, 10])
    step = steps[steps >= last / _MOST_CANDIDATES][0]
    return np.arange(step, last, step) * axis.unit


def _distances(quantity: str, field: xr.DataArray, steps: Sequence[int]) -> Array:
    """The mean |Δ log10| between each two profiles over the decades spanned, as (step, step)."""
    x = field["x"].to_numpy()
    places = np.linspace(x[0], x[-1], _PLACES_COMPARED)
    profiles = np.array([np.interp(places, x, field[step].to_numpy()) for step in steps])
    lowest = significant(profiles, quantity).min(initial=profiles.max()) or 1.0
    heights = np.log10(np.maximum(profiles, lowest))
    apart: Array = np.abs(heights[:, None] - heights).mean(axis=2)
    return apart / max(float(np.ptp(heights)), 1.0)
