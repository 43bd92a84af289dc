"""Lists the pipes and vessels in the result of a network, each with its highest pressure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from vasco_td.model import LINE, SAME_PLACE
from vasco_td.physics.constants import LITRE, Array
from vasco_td.results import pipes
from vasco_td.results.blocks import reduced

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Part:
    """A pipe, a vessel or a reservoir."""

    name: str
    kind: Literal["line", "branch", "vessel", "reservoir"]
    highest: Array
    """The highest pressure in the part at each output time, in mbar; one value if stationary."""
    is_implied: bool
    """Whether the part was generated from the `duct` or `conductance` of a pump, source or gauge.
    """
    extent: tuple[float, float] = (0.0, 0.0)
    """The start and the end of a pipe, in m."""
    volume: float = 0.0
    """The volume of a vessel, in m^3."""

    @property
    def is_pipe(self) -> bool:
        return self.kind in ("line", "branch")

    @property
    def size(self) -> str:
        """The length of a pipe or the volume of a vessel, as text; "" for a reservoir."""
        if self.is_pipe:
            return f"{self.extent[1] - self.extent[0]:.6g} m"
        return "" if self.kind == "reservoir" else f"{self.volume / LITRE:.4g} l"


def parts(result: xr.Dataset) -> list[Part]:
    """The line, the branches, and then all vessels, including those that sit on a pipe."""
    implied, found = pipes.hosts(result), []
    if result.sizes["segment"]:
        start, end = result["joint_position"].to_numpy()[[0, -1]].tolist()
        highest = reduced(result["pressure"], lambda block: block.max(axis=1))
        found.append(Part(LINE, "line", highest, False, (start, end)))
    if points := pipes.branch_rows(result, "branch_point"):
        firsts = [rows.start for rows in points.values()]
        table = reduced(result["branch_pressure"], lambda b: np.maximum.reduceat(b, firsts, axis=1))
        segments = pipes.branch_rows(result, "branch_segment")
        starts, ends = (result[f"branch_segment_{n}"].to_numpy() for n in ("start", "end"))
        for name, highest in zip(points, table.T, strict=True):
            extent = float(starts[segments[name]][0]), float(ends[segments[name]][-1])
            found.append(Part(name, "branch", highest, name in implied, extent))
    columns = (
        result[name].to_numpy().tolist() for name in ("vessel", "vessel_on", "vessel_volume")
    )
    pressures = np.atleast_2d(result["vessel_pressure"].to_numpy()).T
    for name, on, volume, pressure in zip(*columns, pressures, strict=True):
        kind: Literal["vessel", "reservoir"] = "reservoir" if np.isinf(volume) else "vessel"
        found.append(Part(name, kind, pressure, on in implied, volume=volume))
    return found


def by_importance(found: list[Part]) -> list[Part]:
    """Sort: the line, the parts that the user named, the implied ones; each by falling pressure."""
    return sorted(found, key=lambda p: (p.kind != "line", p.is_implied, -p.highest.max()))


def free_vessels(result: xr.Dataset) -> set[str]:
    """The names of the vessels and reservoirs that do not sit at a position on a pipe."""
    names = result["vessel"].to_numpy()
    return set(names[names == result["vessel_on"].to_numpy()].tolist())


def in_words(result: xr.Dataset, on: str, position: float, digits: int = 6) -> str:
    """A place in a network: "in lock", "at 3 m on the line" or "at 0.2 m along duct"."""
    if on in free_vessels(result):
        return f"in {on}"
    return f"at {position:.{digits}g} m " + ("on the line" if on == LINE else f"along {on}")


def densities_at(moment: xr.Dataset, on: str, position: float) -> Array:
    """The densities (gas,) at a place, from a result with one time.

    They are those of the vessel at that place, or else those at the nearest output position.
    """
    distances = np.abs(moment["vessel_position"].to_numpy() - position)
    there = np.flatnonzero((moment["vessel_on"].to_numpy() == on) & (distances <= SAME_PLACE))
    if there.size:
        return moment["vessel_density"].to_numpy()[there[0]]
    prefix = "" if on == LINE else "branch_"
    rows = slice(None) if on == LINE else pipes.branch_rows(moment, "branch_point")[on]
    x, density = (moment[prefix + name].to_numpy()[rows] for name in ("x", "density"))
    return density[np.abs(x - position).argmin()]
