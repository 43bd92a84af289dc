"""Chooses which pipes of a network get their own figures, and overlays all branches in
one panel.
"""

import re
from collections.abc import Iterable

import numpy as np
import xarray as xr

from vasco_td.model import LINE
from vasco_td.physics.constants import Array
from vasco_td.plots import style, thinning
from vasco_td.plots.moments import single_step
from vasco_td.plots.panels import PRESSURE, Curve, Panel
from vasco_td.results import pipes
from vasco_td.results.parts import by_importance, parts

SHARE_OF_LENGTH = "Position, as a fraction of the branch's length"

_MOST_NAMED = 8
_MOST_OVERLAID_POINTS = 40_000
_FEWEST_POINTS = 8
_LONGEST_SUFFIX = 40


def leading_pipes(result: xr.Dataset, most: int) -> list[str]:
    """Up to `most` pipes: the line, then the branches with the highest peak pressures.

    Branches that only represent the `duct` of a pump, a source or a gauge are left out.
    """
    if not pipes.is_network(result):
        return pipes.pipe_names(result)
    named = [part for part in parts(result) if part.is_pipe and not part.is_implied]
    chosen = by_importance(named)[:most]
    return [part.name for part in named if part in chosen]


def suffixes(names: Iterable[str]) -> dict[str, str]:
    """A file name suffix for each name: "" for the line, and unique even if case is ignored."""
    found: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:_LONGEST_SUFFIX].strip("-") or "branch"
        suffix, number = f"-{plain}", 1
        while suffix.lower() in map(str.lower, found.values()):
            number += 1
            suffix = f"-{plain}-{number}"
        found[name] = "" if name == LINE else suffix
    return found


def overlay_panel(result: xr.Dataset, step: int | None = None) -> Panel:
    """The pressure along every branch at one output time. Only the highest are in the legend."""
    step, when = single_step(result, step)
    rows = pipes.branch_rows(result, "branch_point")
    x = result["branch_x"].to_numpy()
    pressure = result["branch_pressure"].isel(time=step, missing_dims="ignore").to_numpy()
    most = int(np.clip(_MOST_OVERLAID_POINTS // len(rows), _FEWEST_POINTS, thinning.MOST_POINTS))
    extents = {part.name: part.extent for part in parts(result) if part.is_pipe}

    def profile(name: str) -> Array:
        """Relative position and pressure, (2, point). A final NaN separates joined curves."""
        places, values, (start, end) = x[rows[name]], pressure[rows[name]], extents[name]
        kept = thinning.extremes(places, values, most)
        return np.c_[[(places[kept] - start) / (end - start), values[kept]], [np.nan, np.nan]]

    names = sorted(rows, key=lambda name: -pressure[rows[name]].max())
    curves = []
    if others := names[_MOST_NAMED:]:
        shares, values = np.hstack([profile(name) for name in others])
        curves.append(Curve(shares, values, f"{len(others):,} more", style.LIGHT_GREY))
    for index, name in enumerate(names[:_MOST_NAMED]):
        shares, values = profile(name)
        curves.append(Curve(shares, values, name, style.distinct(index)))
    return Panel(PRESSURE, curves, f"Every branch{when}", height=2.4)
