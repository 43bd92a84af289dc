"""Reduces long curves and large maps to fewer points, and keeps every peak."""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array, Indices
from vasco_td.results.blocks import time_blocks

MOST_POINTS = 8000
"""The most points in one curve: several for each pixel across a figure."""


def bin_starts(places: Array, most: int) -> Indices:
    """Divide the ascending `places` into at most `most` bins, and return each bin's first index.

    Half of the edges are evenly spaced in value and half in index. So bins are narrow where the
    output points are dense, as at a jump or a pump.
    """
    if places.size <= most:
        return np.arange(places.size)
    fractions = np.linspace(0, 1, most // 2, endpoint=False)
    by_place = np.searchsorted(places, places[0] + fractions * (places[-1] - places[0]))
    return np.union1d(by_place, (fractions * places.size).astype(np.int64))


def extremes(places: Array, values: Array, most: int = MOST_POINTS) -> Indices:
    """About `most` indices to keep: both ends, and each bin's maximum, minimum and first NaN."""
    if places.size <= most:
        return np.arange(places.size)
    kept: list[Any] = [0, places.size - 1]
    for start, end in pairwise([*bin_starts(places, most // 2), places.size]):
        part = values[start:end]
        missing = np.isnan(part)
        if missing.any():
            kept.append(start + missing.argmax())
        if not missing.all():
            kept += [start + np.nanargmax(part), start + np.nanargmin(part)]
    return np.unique(kept)


def highest_in_cells(field: xr.DataArray, rows: Indices, columns: Indices) -> Array:
    """The maximum of a (time, x) field in each cell. `rows` and `columns` are `bin_starts`."""
    highest = np.zeros((rows.size, columns.size))
    for steps in time_blocks(field):
        block = np.maximum.reduceat(field[steps].to_numpy(), columns, axis=1)
        row = np.searchsorted(rows, np.arange(steps.start, steps.stop), side="right") - 1
        filled, firsts = np.unique(row, return_index=True)
        highest[filled] = np.maximum(highest[filled], np.maximum.reduceat(block, firsts, axis=0))
    return highest
