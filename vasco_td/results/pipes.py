"""Reads the pipes and connections in a network's result, and extracts one pipe as a single line."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.stored.result_file import FORMAT_OF_A_LINE, label_of
from vasco_td.model import LINE
from vasco_td.physics.constants import Indices, Mask
from vasco_td.results import variables
from vasco_td.results.blocks import reduced
from vasco_td.wording import suggest

if TYPE_CHECKING:
    import xarray as xr

_PLACED = ("range", "gauge", "pump", "source", "valve", "vessel")
"""The dimensions that have a variable NAME_on, which gives the pipe or vessel of each member."""
_OF_THE_NETWORK = ("branch", "connection", "state_", "peak_")
"""The prefixes of the variables that describe the whole network, and that `along` drops."""


class Place(NamedTuple):
    """A place in a network: the name of a pipe or vessel, and the position along that pipe in m."""

    on: str
    position: float


class Connection(NamedTuple):
    """A valve, an orifice, a mouth or a joint between two places."""

    name: str
    kind: str
    left: Place
    right: Place


def rows_where(mask: Mask) -> Indices | slice:
    """An index for `isel`. Older versions of xarray cannot read a file with an empty list."""
    return np.flatnonzero(mask) if mask.any() else slice(0)


def is_network(result: xr.Dataset) -> bool:
    return "branch" in result.variables


def pipe_names(result: xr.Dataset) -> list[str]:
    """The line, if there is one, and then the branches."""
    branches = result["branch"].to_numpy().tolist() if is_network(result) else []
    return [LINE] * bool(result.sizes["segment"]) + branches


def branch_rows(result: xr.Dataset, dimension: str) -> dict[str, slice]:
    """By branch, its slice of the dimension "branch_point" or "branch_segment"."""
    names, firsts, counts = np.unique(
        result[f"{dimension}_on"].to_numpy(), return_index=True, return_counts=True
    )
    return {str(names[i]): slice(firsts[i], firsts[i] + counts[i]) for i in firsts.argsort()}


def connections(result: xr.Dataset) -> list[Connection]:
    columns = ("kind", "left_on", "left_position", "right_on", "right_position")
    names = ["connection", *(f"connection_{column}" for column in columns)]
    rows = zip(*(result[name].to_numpy().tolist() for name in names), strict=True)
    return [Connection(name, kind, Place(*at[:2]), Place(*at[2:])) for name, kind, *at in rows]


def valves_between_places(result: xr.Dataset) -> set[str]:
    """The names of the valves that connect two places, as opposed to those within one pipe."""
    return {connection.name for connection in connections(result) if connection.kind == "valve"}


def hosts(result: xr.Dataset) -> dict[str, Place]:
    """The place at which each implied part is attached, by the name of that part.

    An implied part is a pipe or vessel that was generated from the `duct` or `conductance` of a
    pump, source or gauge. It is recognised by having the same name as the connection that leads to
    it.
    """
    found = connections(result)
    return {c.name: c.left for c in found if c.kind != "valve" and c.name == c.right.on}


def at_hosts(result: xr.Dataset) -> xr.Dataset:
    """The result with each pump, source and gauge on an implied part moved to that part's host."""
    if not is_network(result) or not (attached := hosts(result)):
        return result
    moved = result.copy()
    for kind in ("pump", "source", "gauge"):
        on, positions = result[f"{kind}_on"], result[f"{kind}_position"]
        own = map(Place, on.to_numpy().tolist(), positions.to_numpy().tolist())
        places = [attached.get(place.on, place) for place in own]
        moved[on.name] = on.copy(data=np.array([place.on for place in places], dtype=str))
        moved[positions.name] = positions.copy(data=[place.position for place in places])
    return moved


def along(result: xr.Dataset, name: str) -> xr.Dataset:
    """The result for one pipe, with its own hardware, gauges, ranges and peak pressure."""
    import xarray as xr

    if name not in (names := pipe_names(result)):
        hint = suggest(name, names) if names else ""
        raise InputError(
            f"{label_of(result)} has no pipe {name!r}.{hint} The pressure in a vessel of a network "
            "is in `vessel_pressure`."
        )
    if not is_network(result):
        return result
    own = {kind: rows_where(result[f"{kind}_on"].to_numpy() == name) for kind in _PLACED}
    spare = [n for n in map(str, result.variables) if n.startswith(_OF_THE_NETWORK)]
    pipe = result.drop_vars([*spare, *(f"{kind}_on" for kind in _PLACED)]).isel(own)
    if name != LINE:
        branch = _as_a_line(result, name)
        pipe = pipe.drop_dims(["x", "segment", "joint"]).assign(branch)
        pipe = pipe.assign_attrs(line_ends=str(result["branch_ends"].sel(branch=name).item()))
    pressure, x = pipe["pressure"], pipe["x"].to_numpy()
    peaks = reduced(pressure, lambda block: np.c_[block.max(axis=1), x[block.argmax(axis=1)]])
    for key, row in zip(("peak_pressure", "peak_position"), peaks.T, strict=True):
        labels = variables.labels(key, stationary=False)
        pipe[key] = xr.Variable(pressure.dims[:-1], row.reshape(pressure.shape[:-1]), labels)
    pipe.attrs = pipe.attrs | {"format_version": FORMAT_OF_A_LINE}
    pipe.encoding = result.encoding
    return pipe


def _as_a_line(result: xr.Dataset, name: str) -> dict[str, xr.Variable]:
    """The variables of one branch, under the names and dimensions that the line's have."""
    import xarray as xr

    renamed = {"branch_point": "x", "branch_segment": "segment"}
    rows = {dimension: branch_rows(result, dimension)[name] for dimension in renamed}
    found = {}
    for key in map(str, result.variables):
        if key.startswith("branch_") and (plain := key.removeprefix("branch_")) in result.variables:
            part = result[key].variable.isel(rows, missing_dims="ignore")
            dimensions = [renamed.get(str(d), d) for d in part.dims]
            found[plain] = xr.Variable(dimensions, part.to_numpy(), part.attrs)
    starts, ends = (result[f"branch_segment_{n}"][rows["branch_segment"]] for n in ("start", "end"))
    joints = np.r_[starts, ends[-1]]
    return found | {"joint_position": xr.Variable("joint", joints, result["joint_position"].attrs)}
