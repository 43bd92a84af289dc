"""Uncertainty bands: the interface through which sampling adds them to a result, and their readers.

A band is the 5 %, 50 % and 95 % quantile of a variable over the samples, stored as NAME_quantile.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.results.variables import PROFILES, Attributes, Values
from vasco_td.wording import counted

if TYPE_CHECKING:
    import xarray as xr


class Grid(NamedTuple):
    """The output positions and times of the nominal solution, which every sample must use too."""

    positions: Array
    times: Array | None = None
    """None for a stationary state."""
    peak_step: int = 0
    """The index of the time with the highest pressure."""


class Bands(NamedTuple):
    """The variables, attributes and warnings that sampling adds to a result."""

    values: Values
    attributes: Attributes
    warnings: list[str]


NO_BANDS = Bands({}, {}, [])

Sampling: TypeAlias = Callable[[Grid], Bands]
"""Solves all samples on the given grid. `studies.uncertainty` provides this function."""


def band_of(result: xr.Dataset, name: str) -> Array | None:
    """A variable's band as an array (lower or upper edge, ...), or None if it has no band.

    An edge is infinite where too many samples ran away.
    """
    if (quantiles := result.get(f"{name}_quantile")) is None:
        return None
    return np.moveaxis(quantiles.to_numpy()[..., [0, -1]], -1, 0)


def profile_steps(result: xr.Dataset) -> Indices:
    """The indices of the output times at which profiles have a band."""
    return np.searchsorted(result["time"].to_numpy(), result["profile_time"].to_numpy())


def at_step(result: xr.Dataset, step: int) -> xr.Dataset:
    """Select one output time by index. Where that time has no profile bands, they are NaN."""
    moment = result.isel(time=step)
    if "profile_time" not in result.dims:
        return moment
    rows = np.flatnonzero(profile_steps(result) == step)
    moment = moment.isel(profile_time=rows[0] if rows.size else 0, drop=True)
    lacking = () if rows.size else [f"{n}_quantile" for n in PROFILES if n in result]
    return moment.assign({name: moment[name].where(False) for name in lacking})


def samples_in_words(result: xr.Dataset) -> str:
    """Text such as "90 % bands from 200 samples, 3 ran away", or "" for a result without bands."""
    if "samples" not in result.attrs:
        return ""
    fates = {"runaway": "ran away", "failed": "failed", "limited": "held at a limit"}
    counts = {words: int(result.attrs[f"samples_{name}"]) for name, words in fates.items()}
    notes = "".join(f", {count:,} {words}" for words, count in counts.items() if count)
    return f"90 % bands from {counted(int(result.attrs['samples']), 'sample')}{notes}"
