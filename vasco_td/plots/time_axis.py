"""Chooses the unit, scale and limits of the time axis, and places the labels of phases on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vasco_td.physics.constants import Array
from vasco_td.plots import style
from vasco_td.results.events import listed_events
from vasco_td.wording import date

_MOST_PHASES, _MOST_EVENTS = 40, 200
_ROWS_OF_PHASES = 4
_LEAST_LOG_SPAN = 100
"""Time stays linear unless the last output time is at least this multiple of the first."""
_EVEN_RATIOS = 0.01
"""Output times count as geometric if their growth per step varies by less than this fraction."""
_EARLY_FALL = 0.25
"""A pump-down makes over this fraction of its fall in log(p) in the first tenth of the run."""
_CHARACTERS_ACROSS = 85
"""About how many characters of a label span the width of the axis."""


@dataclass(frozen=True)
class TimeAxis:
    """The unit, the limits and the scale in which times are drawn."""

    quantity: str
    unit_name: str
    unit: float
    """The size of the axis's unit, in seconds."""
    logarithmic: bool
    limits: tuple[float, float]
    """The ends of the axis, in its own unit."""

    @property
    def label(self) -> str:
        return f"{self.quantity} [{self.unit_name}]"

    def in_words(self, seconds: Array) -> list[str]:
        """Labels such as "2.5 h", with enough digits to tell these times apart.

        On a logarithmic axis, each time gets the unit that suits it.
        """
        own = (self.unit_name, self.unit)
        units = [style.time_unit(time) if self.logarithmic else own for time in seconds]
        for digits in range(3, 13):
            words = [
                f"{_rounded(time / size, digits):.12g} {name}"
                for time, (name, size) in zip(seconds, units, strict=True)
            ]
            if len(set(words)) == len(set(seconds)):
                break
        return words

    def shown(self, seconds: Array) -> NDArray[np.bool_]:
        """Which of these times lie on the axis."""
        return (seconds > 0 if self.logarithmic else seconds >= 0) & (
            seconds / self.unit <= self.limits[1]
        )

    def along(self, places: Array) -> Array:
        """Map times in the axis's unit to a coordinate that is linear on the page."""
        return np.log10(np.maximum(places, self.limits[0])) if self.logarithmic else places


def time_axis(results: Sequence[xr.Dataset], logarithmic: bool | None = None) -> TimeAxis:
    """One axis for these runs, each counted from its own start."""
    times = np.unique(np.concatenate([result["time"].to_numpy() for result in results]))
    epochs = {result.attrs.get("run_epoch") for result in results}
    since = "Time" if len(epochs) == 1 else "Time since the start of each run"
    if len(epochs) == 1 and (epoch := epochs.pop()) is not None:
        since += f" since {date(epoch)}"
    if logarithmic is None:
        logarithmic = _spans_decades(results[0])
    later = times[times > 0]
    if logarithmic and later.size > 1:
        return TimeAxis(since, "s", 1.0, True, (float(later[0]), float(later[-1])))
    end = float(times[-1]) or float(results[0].attrs["run_duration"])
    name, unit = style.time_unit(end)
    return TimeAxis(since, name, unit, False, (0.0, end / unit))


def phases(result: xr.Dataset, axis: TimeAxis) -> list[tuple[float, str, int]]:
    """(start in the axis's unit, name, label row) for each phase of a fill and each switch event.

    Labels are stacked in rows so that they do not overlap. The name is "" if no row has room.
    """
    starts = np.r_[result["phase_start"].to_numpy() / axis.unit, np.inf].clip(*axis.limits)
    shown = np.flatnonzero(np.diff(starts) > 0)
    names = style.names(result, "phase")
    named = [(starts[i], names[i]) for i in (shown if shown.size <= _MOST_PHASES else ())]
    for event in listed_events(result)[:_MOST_EVENTS]:
        named.append((float(np.clip(event.time / axis.unit, *axis.limits)), event.label))
    named.sort(key=lambda mark: mark[0])
    left, right = axis.along(np.r_[axis.limits])
    marks, free_until = [], np.full(_ROWS_OF_PHASES, np.inf)
    for start, name in ((start, style.one_line(name, 24)) for start, name in named[::-1]):
        column = _CHARACTERS_ACROSS * (axis.along(np.array(start)) - left) / (right - left)
        rows = np.flatnonzero(column + len(name) <= free_until)
        row = int(rows[0]) if rows.size else 0
        free_until[: row + 1] = column  # Its leader line blocks the rows below.
        marks.append((float(start), name if rows.size else "", row))
    return marks


def _rounded(value: float, digits: int) -> float:
    return round(value) if value >= 10**digits else float(f"{value:.{digits}g}")


def _spans_decades(result: xr.Dataset) -> bool:
    """Whether time should be logarithmic: for geometric output times, or for a pump-down.

    A pump-down has no beam and a constant temperature. Its pressure falls by over a decade, and
    over a quarter of the fall in log(p) comes in the first tenth of the run. These are rules of
    thumb.
    """
    times, pressure = result["time"].to_numpy(), result["peak_pressure"].to_numpy()
    later = times[times > 0]
    if later.size < 3 or later[-1] < _LEAST_LOG_SPAN * later[0]:
        return False
    ratios = later[1:-1] / later[:-2]
    if np.ptp(ratios) < _EVEN_RATIOS * (ratios.min() - 1):
        return True
    if result["beam_current"].to_numpy().any() or "time" in result["temperature"].dims:
        return False
    start, early, end = np.log10(
        np.maximum([pressure[0], np.interp(times[-1] / 10, times, pressure), pressure[-1]], 1e-30)
    )
    return bool(start - end > 1 and start - early > _EARLY_FALL * (start - end))
