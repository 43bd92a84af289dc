"""Reads a variable in blocks of time, because a stored result may be larger than memory."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from vasco_td.physics.constants import Array

if TYPE_CHECKING:
    import xarray as xr

_VALUES_AT_ONCE = 4_000_000
"""The size of one block: 32 MB of double-precision values."""


def time_blocks(field: xr.DataArray) -> list[slice]:
    """Slices of the time axis that each hold at most `_VALUES_AT_ONCE` values, or one time."""
    times = field.sizes["time"]
    rows = max(1, _VALUES_AT_ONCE * times // max(field.size, 1))
    return [slice(start, min(start + rows, times)) for start in range(0, times, rows)]


def reduced(field: xr.DataArray, reduce: Callable[[Array], Array]) -> Array:
    """Apply `reduce` to each block (time, ...) of a variable, and join the outputs along time.

    A stationary variable is treated as one block with a single time.
    """
    if "time" not in field.dims:
        return reduce(field.to_numpy()[None])
    return np.concatenate([reduce(field[steps].to_numpy()) for steps in time_blocks(field)])
