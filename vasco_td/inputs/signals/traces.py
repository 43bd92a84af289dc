"""Turns a gauge's log into a `Trace`, with NaN wherever the gauge was off or the log has a gap."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vasco_td.model import Trace
from vasco_td.physics.constants import Array
from vasco_td.wording import counted

HIGHEST_PRESSURE = 1e6
"""Pa. Controllers log far higher numbers for a gauge that is off."""

_QUIET_ON_CHANGE = 3600.0
"""s. A logger that writes on change may be silent for this long while all is well."""
_NEIGHBOURS = 5
"""A step is compared with the median of this many steps on each side."""
_GAP_FACTOR = 10
"""A gap is more than this many times as long as those medians."""


def is_off(pressure: Array) -> np.ndarray:
    """A mask of the readings, in Pa, that can only mean that the gauge was off."""
    return (pressure <= 0) | (pressure > HIGHEST_PRESSURE)


def off_reading_notes(pressure: Array) -> list[str]:
    """A note if a logged pressure (Pa) that drives the run looks as if its gauge was off at times.

    Such readings are not masked as they are in a trace, since a supply may really be at zero.
    """
    if not (count := int(is_off(pressure).sum())):
        return []
    return [
        f"{counted(count, 'reading')} of zero or above 10 bar, taken as the true pressure. If the "
        "gauge was off, empty those cells, and the readings on either side will be joined"
    ]


def make_trace(
    times: Array, pressure: Array, duration: float | None, max_gap: float | None, notes: list[str]
) -> Trace | None:
    """The readings (Pa) from time zero to `duration`; None if there is no valid one.

    Readings of a gauge that was off become NaN, and a NaN is inserted in the middle of each gap. Of
    several readings at one time, the last is kept. What was masked is added to `notes`.
    """
    last_at_its_time = np.r_[np.diff(times) > 0, True]
    times, pressure = times[last_at_its_time], pressure[last_at_its_time]
    gap_follows = np.r_[_gaps(np.diff(times), max_gap), False]
    inside = (times >= 0) & (times <= (np.inf if duration is None else duration))
    times, pressure, gap_follows = times[inside], pressure[inside], gap_follows[inside]
    if np.any(off := is_off(pressure)):
        notes.append(f"{counted(int(off.sum()), 'reading')} masked: zero, negative or above 10 bar")
        pressure = np.where(off, np.nan, pressure)
    if not np.isfinite(pressure).any():
        return None
    gaps = np.flatnonzero(gap_follows[:-1])
    if gaps.size:
        notes.append(
            f"not compared across {counted(gaps.size, 'gap')} of up to "
            f"{np.diff(times)[gaps].max():.0f} s; `max_gap` sets the length"
        )
    middles = (times[gaps] + times[gaps + 1]) / 2
    return Trace(np.insert(times, gaps + 1, middles), np.insert(pressure, gaps + 1, np.nan))


def _gaps(steps: Array, max_gap: float | None) -> np.ndarray:
    """A mask of the time steps that are gaps in the log.

    With `max_gap`, these are the steps longer than that. Otherwise a gap is much longer than the
    steps on both sides of it and, if the log is written on change, longer than `_QUIET_ON_CHANGE`.
    """
    if max_gap is not None:
        return steps > max_gap
    gaps = np.zeros(steps.size, dtype=bool)
    if steps.size < 3:
        return gaps
    # A logger on a timer has few abrupt changes of step, or has most steps equal to the median.
    uneven = np.mean(np.abs(np.diff(steps)) > 0.5 * np.minimum(steps[1:], steps[:-1]))
    on_a_timer = uneven <= 0.2 or np.mean(np.isclose(steps, np.median(steps), rtol=0.05)) > 0.6
    shortest_gap = max(_GAP_FACTOR * steps.min(), 0.0 if on_a_timer else _QUIET_ON_CHANGE)
    rows = np.flatnonzero(steps > shortest_gap)
    padded = np.pad(steps, _NEIGHBOURS)
    padded[:_NEIGHBOURS], padded[-_NEIGHBOURS:] = steps[1], steps[-2]
    windows = sliding_window_view(padded, 2 * _NEIGHBOURS + 1)[rows]
    sides = (
        np.median(side, axis=1) for side in (windows[:, :_NEIGHBOURS], windows[:, -_NEIGHBOURS:])
    )
    # Readings at 1, 10, 100 s... have steps that grow tenfold. The + 1 keeps those from being gaps.
    adjacent = np.minimum(windows[:, _NEIGHBOURS - 1], windows[:, _NEIGHBOURS + 1])
    gaps[rows] = steps[rows] > np.maximum(
        _GAP_FACTOR * np.maximum(*sides), (_GAP_FACTOR + 1) * adjacent
    )
    return gaps
