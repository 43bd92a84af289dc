"""Compares the gauges of a result with the measurements that are stored in that result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.inputs.stored.result_file import label_of
from vasco_td.results.bands import band_of
from vasco_td.studies.compare.measurements import MeasuredSummary, Measurement, Reading, measurement
from vasco_td.studies.compare.scores import UNBOUNDED, Pair, Scores, scores
from vasco_td.studies.compare.selection import Calendar, nothing_selected, select

if TYPE_CHECKING:
    import xarray as xr

_COARSE_STEP, _COARSE_SHARE = 2.0, 0.2
"""Warn if, for more than the second share of the measured time, the simulated reading changes by
more than the first factor from one output time to the next."""
_USUAL_FLOORS = 1e-12, 1e-11
"""In mbar: the usual lower ends of the ranges of ionisation gauges."""
_SHARE_AT_FLOOR = 0.1
"""Warn if a trace with no stated floor sits at one of those for more than this share of its
time."""
_WHOLE_RUN = 0.9
"""A measured mean is compared only if the output times cover this share of the run."""


def compare(result: xr.Dataset, only: Sequence[str] = ()) -> Scores:
    """What `vasco_td.compare` returns. `only` holds selections, as `selection.py` reads them."""
    label, pairs = label_of(result), pairs_of(result)
    if not pairs:
        raise InputError(
            f"{label}: no gauge has a measurement within this result. Give a gauge `measured` or "
            "`mean` in the scenario, or list some in a [gauge_table], and run it again."
        )
    if only:
        pairs = _selected(pairs, only, label)
    if result.attrs["status"] != "complete":
        warn(f"{label}: the run is partial; only traces are compared, and only as far as it got.")
    if coarse := [pair.name for pair in pairs if _is_coarse(pair)]:
        warn(
            f"{label}: the output times are too far apart to follow {', '.join(coarse)} between "
            "them. Run again with a shorter output.step, or with the default times."
        )
    if resting := [pair.name for pair in pairs if _rests_on_a_floor(pair.measured)]:
        warn(
            f"{label}: the lowest reading of {', '.join(resting)} looks like a gauge's floor. "
            "If it is, set `floor`, and it will count as an upper bound."
        )
    found = scores(pairs)
    cold = dict(zip(result["gauge"].values.tolist(), result["gauge_cold"].values, strict=True))
    for name, gauge in found["gauges"].items():
        gauge["cold"] = bool(cold[name])
    return found


def pairs_of(result: xr.Dataset) -> list[Pair]:
    """A pair for each gauge that has a measurement within the times that the result covers."""
    stationary = "time" not in result.dims
    times = np.zeros(1) if stationary else result["time"].values
    phases = () if stationary else zip(result["phase"].values, result["phase_start"].values)  # noqa: B905
    calendar = Calendar(result.attrs.get("run_epoch"), [(str(n), float(t)) for n, t in phases])
    readings = result["gauge_pressure"].values.reshape(times.size, result.sizes["gauge"])
    band = band_of(result, "gauge_pressure")
    edges = () if band is None else np.minimum(band, UNBOUNDED).reshape(2, *readings.shape)
    statistics = np.array([result[f"measured_{n}"].values for n in ("mean", "minimum", "maximum")])
    logged_times, logged = result["measured_time"].values, result["measured_pressure"].values
    columns = ("gauge", "measured_first", "measured_count", "gauge_floor", "gauge_response_time")
    rows = zip(*(result[column].values.tolist() for column in columns), strict=True)
    pairs = []
    for index, (name, first, count, floor, response_time) in enumerate(rows):
        own = slice(first, first + count)
        span = floor, result["gauge_ceiling"].values[index] if "gauge_ceiling" in result else np.inf
        measured = measurement(logged_times[own], logged[own], statistics[:, index], span)
        if measured is None:
            continue
        if isinstance(measured, MeasuredSummary):
            if not stationary and not _spans_the_run(result):
                continue
        elif not stationary:
            measured = measured.only((measured.times >= times[0]) & (measured.times <= times[-1]))
        if len(measured):
            reading, *own_band = (
                Reading(times, table[:, index]).lagged(response_time, measured.times)
                for table in (readings, *edges)
            )
            pairs.append(Pair(name, measured, reading, calendar, own_band))
    return pairs


def _spans_the_run(result: xr.Dataset) -> bool:
    covered = np.ptp(result["time"].values)
    is_complete = result.attrs["status"] == "complete"
    return is_complete and covered >= _WHOLE_RUN * result.attrs["run_duration"]


def _selected(pairs: list[Pair], only: Sequence[str], label: str) -> list[Pair]:
    traces, calendar = {pair.name: pair.measured for pair in pairs}, pairs[0].calendar
    kept = {name: np.zeros(len(trace), dtype=bool) for name, trace in traces.items()}
    for text in only:
        if not (chosen := select(text, traces, calendar)):
            raise nothing_selected(label, text, [*traces, *calendar.windows()])
        for name, mask in chosen.items():
            kept[name] |= mask
    return [pair.only(kept[pair.name]) for pair in pairs if kept[pair.name].any()]


def _rests_on_a_floor(trace: Measurement) -> bool:
    """Whether the trace seems to sit at a floor that the scenario does not state."""
    lowest = trace.values.min()
    is_usual = np.isclose(_USUAL_FLOORS, lowest, rtol=1e-4, atol=0).any()
    if len(trace) == 1 or trace.span[0] or not is_usual:
        return False
    return bool(np.average(trace.values == lowest, weights=trace.seconds) > _SHARE_AT_FLOOR)


def _is_coarse(pair: Pair) -> bool:
    """Whether the output times are too far apart to interpolate to the times of the samples."""
    times, values, trace = pair.reading.times, pair.reading.values, pair.measured
    after = np.minimum(np.searchsorted(times, trace.times), times.size - 1)
    ends = values[np.array([np.maximum(after - 1, 0), after])]
    between = ~np.isclose(times[after], trace.times, rtol=1e-9, atol=1e-6)
    steep = between & (ends.max(axis=0) > _COARSE_STEP * ends.min(axis=0))
    return (
        not isinstance(trace, MeasuredSummary)
        and np.average(steep, weights=trace.seconds) > _COARSE_SHARE
    )
