"""Reads time traces from a result, and finds the time at which a pressure is reached."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.inputs import units
from vasco_td.inputs.stored.result_file import label_of
from vasco_td.model import LINE, SAME_PLACE
from vasco_td.physics.constants import MBAR, Array
from vasco_td.results import pipes

if TYPE_CHECKING:
    import xarray as xr


def measured_trace(result: xr.Dataset, gauge: str) -> tuple[Array, Array]:
    """A gauge's measured times in s and pressures in mbar. Both are empty if it has no trace."""
    first, count = (
        int(result[name].sel(gauge=gauge)) for name in ("measured_first", "measured_count")
    )
    samples = slice(first, first + count)
    times, readings = result["measured_time"], result["measured_pressure"]
    return times[samples].to_numpy(), readings[samples].to_numpy()


def nearest_steps(result: xr.Dataset, times: Sequence[float]) -> list[int]:
    """The indices of the output times nearest to `times`, which are in s.

    If `times` is empty, they are the indices of the peak pressure and of the last time.
    """
    stored = result["time"].to_numpy()
    if not times:
        return sorted({int(result["peak_pressure"].to_numpy().argmax()), stored.size - 1})
    steps = []
    for time in times:
        steps.append(int(np.abs(stored - time).argmin()))
        if np.isclose(stored[steps[-1]], time, rtol=1e-9, atol=0):
            continue
        if not stored[0] <= time <= stored[-1]:
            raise InputError(
                f"{label_of(result)}: --time {time:g} is outside it. Give seconds from "
                f"{stored[0]:.10g} to {stored[-1]:.10g}."
            )
        warn(f"There is no output at {time:g} s; taking the nearest, {stored[steps[-1]]:.10g} s.")
    return list(dict.fromkeys(steps))


def lifetimes_with_beam(result: xr.Dataset) -> Array:
    """The beam-gas lifetime (time, range) in h, set to inf at the times without beam current."""
    with_beam = np.atleast_2d(result["beam_current"].to_numpy()).sum(axis=1) > 0
    return np.where(with_beam[:, None], result["beam_lifetime"].to_numpy(), np.inf)


def time_to_pressure(
    result: xr.Dataset,
    pressure: float | str,
    *,
    gauge: str | None = None,
    position: float | str | None = None,
    on: str | None = None,
    recovery: bool = False,
) -> float:
    """See `vasco_td.time_to_pressure`."""
    target = (
        units.quantity(pressure, units.PRESSURE) / MBAR if isinstance(pressure, str) else pressure
    )
    if not 0 < target < math.inf:
        raise InputError(f'pressure: give a positive one, such as "1e-6 mbar", not {pressure!r}.')
    if "time" not in result.dims:
        raise InputError(f"{label_of(result)} has no times. Give a result of `run` or `simulate`.")
    if isinstance(position, str):
        position = units.quantity(position, units.LENGTH)
    trace = _trace(result, gauge, position, on).to_numpy()
    return (_recovery if recovery else _first_crossing)(result["time"].to_numpy(), trace, target)


def _trace(
    result: xr.Dataset, gauge: str | None, position: float | None, on: str | None
) -> xr.DataArray:
    """The pressure against time, in mbar, at the place that the arguments select."""
    if gauge is not None and (position is not None or on is not None):
        raise InputError("Give a gauge or a position, not both.")
    if on is not None and on in result["vessel"] and "vessel_pressure" in result:
        if position is not None:
            raise InputError(f"{on!r} is well mixed and has no positions. Leave `position` out.")
        return result["vessel_pressure"].sel(vessel=on)
    if on is not None and on in result["vessel"]:  # no network: use the line's pressure there
        position = float(result["vessel_position"].sel(vessel=on))
    elif on is not None or (position is not None and pipes.is_network(result)):
        result = pipes.along(result, on or LINE)
    if gauge is not None:
        names = result["gauge"].to_numpy().tolist()
        if gauge not in names:
            raise InputError(
                f"{label_of(result)} has no gauge {gauge!r}. "
                f"Its gauges: {', '.join(names) or 'none'}."
            )
        return result["gauge_pressure"].sel(gauge=gauge)
    if position is None:
        return result["peak_pressure"]
    # Not interpolated: a pump or a valve may lie between two output positions.
    nearest = result["pressure"].sel(x=position, method="nearest")
    if not abs(float(nearest["x"]) - position) <= SAME_PLACE:
        raise InputError(
            f"{label_of(result)} has no output at {position:g} m. Take the nearest, "
            f"{float(nearest['x']):.12g} m, or list the place in output.positions."
        )
    return nearest


def _first_crossing(times: Array, pressures: Array, target: float) -> float:
    """The first time at which the trace reaches the target from either side, or inf.

    ln(p) is interpolated linearly between two output times; p itself if either value is zero.
    """
    side = np.sign(pressures - target)
    if side[0] == 0:
        return float(times[0])
    crossed = np.flatnonzero(side != side[0])
    if crossed.size == 0:
        return math.inf
    step = slice(crossed[0] - 1, crossed[0] + 1)
    (start, end), levels = times[step], np.r_[pressures[step], target]
    before, after, level = np.log(levels) if levels.min() > 0 else levels
    return float(start + (end - start) * (level - before) / (after - before))


def _recovery(times: Array, pressures: Array, target: float) -> float:
    """The time from which the pressure stays at or below the target."""
    above = np.flatnonzero(pressures > target)
    if above.size == 0:
        return float(times[0])
    return _first_crossing(times[above[-1] :], pressures[above[-1] :], target)
