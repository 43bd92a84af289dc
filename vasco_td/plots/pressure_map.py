"""Reduces the pressure over position and time to a grid that is small enough to draw."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array, Indices
from vasco_td.plots import thinning
from vasco_td.plots.panels import PRESSURE, significant
from vasco_td.plots.time_axis import TimeAxis

_LOWEST_QUANTILE = 0.03
"""The colour scale starts here, so that a few nearly empty cells do not use up its range."""


@dataclass(frozen=True, eq=False)
class PressureMap:
    """The pressure in a grid of cells over position and time."""

    x_edges: Array
    time_edges: Array
    """The edges of the rows, in the unit of the time axis. `x_edges` are in m."""
    pressure: Array
    """The highest pressure in each cell, in mbar, as (time, x)."""
    limits: tuple[float, float]
    """The ends of the colour scale, in mbar."""


def pressure_map(result: xr.Dataset, axis: TimeAxis, rows: int, columns: int) -> PressureMap | None:
    """At most `rows` × `columns` cells. None with under two times or positions, or no gas."""
    field = result["pressure"][int(axis.logarithmic and result["time"][0] == 0) :]
    if min(field.shape) < 2:
        return None
    x, times = field["x"].to_numpy(), axis.along(field["time"].to_numpy() / axis.unit)
    row_starts, column_starts = thinning.bin_starts(times, rows), thinning.bin_starts(x, columns)
    pressure = thinning.highest_in_cells(field, row_starts, column_starts)
    shown = significant(pressure, PRESSURE)
    if shown.size == 0:
        return None
    low, high = float(np.quantile(shown, _LOWEST_QUANTILE)), float(shown.max())
    time_edges = _edges(times, row_starts)
    return PressureMap(
        _edges(x, column_starts),
        10**time_edges if axis.logarithmic else time_edges,
        pressure,
        (min(low, high / 10), high),
    )


def _edges(places: Array, starts: Indices) -> Array:
    return np.r_[places[0], (places[starts[1:] - 1] + places[starts[1:]]) / 2, places[-1]]
