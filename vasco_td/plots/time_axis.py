"""The unit, scale and extent of the time axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vasco_td.physics.constants import Array
from vasco_td.plots import style


@dataclass(frozen=True)
class TimeAxis:
    quantity: str
    unit_name: str
    unit: float
    """In seconds."""
    logarithmic: bool
    limits: tuple[float, float]
    """In that unit."""

    @property
    def label(self) -> str:
        return f"{self.quantity} [{self.unit_name}]"

    def in_words(self, seconds: Array) -> list[str]:
        """With as many digits as it takes to tell these times apart."""
        for digits in range(3, 13):
            rounded = [float(f"{time / self.unit:.{digits}g}") for time in seconds]
            if len(set(rounded)) == len(set(seconds)):
                break
        return [f"{time:.12g} {self.unit_name}" for time in rounded]

    def shown(self, seconds: Array) -> NDArray[np.bool_]:
        """Which of these times lie on the axis."""
        return (seconds > 0 if self.logarithmic else seconds >= 0) & (
            seconds / self.unit <= self.limits[1]
        )

    def along(self, places: Array) -> Array:
        """A measure of distance on the page, for times in the axis's unit."""
        return np.log10(np.maximum(places, self.limits[0])) if self.logarithmic else places


def time_axis(results: Sequence[xr.Dataset], logarithmic: bool | None = None) -> TimeAxis:
    """One axis for these runs, each counted from its own start."""
    times = np.unique(np.concatenate([result["time"].to_numpy() for result in results]))
    epochs = {result.attrs.get("run_epoch") for result in results}
    since = "Time" if len(epochs) == 1 else "Time since the start of each run"
    if len(epochs) == 1 and (epoch := epochs.pop()) is not None:
        since += f" since {datetime.fromtimestamp(epoch, UTC):%Y-%m-%d %H:%M:%S} UTC"
    if logarithmic is None:
        logarithmic = _is_pump_down(results[0])
    later = times[times > 0]
    if logarithmic and later.size > 1:
        return TimeAxis(since, "s", 1.0, True, (float(later[0]), float(later[-1])))
    end = float(times[-1]) or float(results[0].attrs["run_duration"])
    name, unit = style.time_unit(end)
    return TimeAxis(since, name, unit, False, (0.0, end / unit))


def phases(result: xr.Dataset, axis: TimeAxis) -> list[tuple[str, float, float]]:
    """The name, start and end of each phase that lies on the axis, in its unit."""
    edges = np.r_[result["phase_start"].to_numpy() / axis.unit, np.inf].clip(*axis.limits)
    spans = zip(style.names(result, "phase"), edges[:-1], edges[1:], strict=True)
    return [(name, float(start), float(end)) for name, start, end in spans if end > start]


def _is_pump_down(result: xr.Dataset) -> bool:
    """No beam and no bake-out, and most of a large fall is over in the first tenth of the run."""
    times, pressure = result["time"].to_numpy(), result["peak_pressure"].to_numpy()
    later = times[times > 0]
    if later.size < 3 or later[-1] < 100 * later[0]:
        return False
    if result["beam_current"].to_numpy().any() or "time" in result["temperature"].dims:
        return False
    start, early, end = np.log10(
        np.maximum([pressure[0], np.interp(times[-1] / 10, times, pressure), pressure[-1]], 1e-30)
    )
    return bool(start - end > 1 and start - early > 0.25 * (start - end))
