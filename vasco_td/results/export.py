"""Turns a result into CSV tables, with commas, decimal points, and units in the header."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vasco_td import files
from vasco_td.errors import InputError
from vasco_td.inputs.stored.result_file import label_of
from vasco_td.model import LINE
from vasco_td.results.bands import at_step
from vasco_td.results.pipes import is_network, pipe_names
from vasco_td.results.traces import measured_trace, nearest_steps
from vasco_td.wording import spreadsheet_text

if TYPE_CHECKING:
    import xarray as xr

Rows = Iterator[Sequence[Any]]
"""A header, then the rows. They are read from the result only as they are written."""

_TIMES_AT_ONCE = 10_000

# Each table maps a variable to the heading of its columns. {gas} stands for the name of each gas.
_TRACES = {
    "time": "time",
    "timestamp": "timestamp",
    "beam_current": "{beam} current",
    "beam_energy": "{beam} energy",
    "beam_dose": "{beam} dose",
    "gauge_pressure": "{gauge}",
    "vessel_pressure": "{vessel} pressure",
    "peak_pressure": "peak pressure",
    "peak_on": "peak on",
    "peak_position": "peak position",
    "mean_density": "{range} mean {gas} density",
    "h2_equivalent_density": "{range} H2-equivalent density",
    "beam_lifetime": "{range} beam lifetime",
    "lifetime_by_beam": "{range} lifetime of {beam}",
    "gauge_pressure_quantile": "{gauge} quantile {quantile}",
    "vessel_pressure_quantile": "{vessel} pressure quantile {quantile}",
    "peak_pressure_quantile": "peak pressure quantile {quantile}",
    "mean_density_quantile": "{range} mean {gas} density quantile {quantile}",
    "beam_lifetime_quantile": "{range} beam lifetime quantile {quantile}",
    "runaway_share": "share of samples run away",
}
_PROFILES = {
    "x": "x",
    "pressure": "pressure",
    "temperature": "temperature",
    "density": "{gas} density",
    "coverage": "{gas} coverage",
    "photon_dose": "photon dose",
    "electron_dose": "electron dose",
    "photon_dose_per_length": "photon dose per length",
    "pressure_quantile": "pressure quantile {quantile}",
}
_BRANCH_PROFILES = {"branch_point_on": "on"} | {f"branch_{n}": h for n, h in _PROFILES.items()}
_VESSELS = {
    "vessel": "vessel",
    "vessel_on": "on",
    "vessel_position": "position",
    "vessel_volume": "volume",
    "vessel_pressure": "pressure",
    "vessel_temperature": "temperature",
    "vessel_density": "{gas} density",
    "vessel_coverage": "{gas} coverage",
    "vessel_pressure_quantile": "pressure quantile {quantile}",
}
_VESSEL_TRACES = {
    "time": "time",
    "timestamp": "timestamp",
    "vessel_pressure": "{vessel} pressure",
    "vessel_temperature": "{vessel} temperature",
    "vessel_density": "{vessel} {gas} density",
    "vessel_coverage": "{vessel} {gas} coverage",
}
_GAUGES = {
    "gauge": "gauge",
    "gauge_on": "on",
    "gauge_position": "position",
    "gauge_pressure": "reading",
    "measured_mean": "measured mean",
    "measured_minimum": "measured minimum",
    "measured_maximum": "measured maximum",
    "gauge_pressure_quantile": "reading quantile {quantile}",
}


def tables(result: xr.Dataset, times: Sequence[float] = ()) -> dict[str, Rows]:
    """The tables that apply to a result, by name, with the main one first.

    Profiles are taken at `times`, in s, or by default at the peak of the pressure and at the end.
    """
    has_pipes = bool(pipe_names(result)) or not is_network(result)
    has_vessels = is_network(result) and result.sizes["vessel"]
    found: dict[str, Rows] = {}
    if "time" not in result.dims:
        if times:
            raise InputError(f"{label_of(result)} is stationary and has no times. Drop --time.")
        if has_pipes:
            found["profile"] = _joined(_along_pipes(result, {}))
        if has_vessels:
            found["vessels"] = _table(result, _VESSELS, "vessel")
        if result.sizes["gauge"]:
            found["gauges"] = _table(result, _GAUGES, "gauge")
    else:
        found["traces"], steps = _traces(result, _TRACES), nearest_steps(result, times)
        if has_pipes:
            found["profiles"] = _profiles(result, steps)
        if times:
            found = dict(reversed(found.items()))
        if has_vessels:
            found["vessels"] = _traces(result, _VESSEL_TRACES)
        if is_network(result) and result.sizes["gauge"]:
            found["gauges"] = _table(result.drop_dims("time"), _GAUGES, "gauge")
    if result.sizes["sample"]:
        found["measured"] = _measured(result)
    return found


def write_csv(rows: Rows, path: Path) -> None:
    with files.replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as f:
        csv.writer(f).writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    """Write NaN as an empty cell, and keep a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if value != value else value


def _traces(result: xr.Dataset, headings: dict[str, str]) -> Rows:
    starts = range(0, result.sizes["time"], _TIMES_AT_ONCE)
    parts = (result.isel(time=slice(start, start + _TIMES_AT_ONCE)) for start in starts)
    return _joined(_table(part, headings, "time") for part in parts)


def _profiles(result: xr.Dataset, steps: Sequence[int]) -> Rows:
    moments = (at_step(result, step) for step in steps)
    return _joined(rows for moment in moments for rows in _along_pipes(moment, {"time": "time"}))


def _along_pipes(moment: xr.Dataset, first: dict[str, str]) -> Iterator[Rows]:
    """The profile tables of the line and of the branches. Both start with the columns `first`."""
    if not is_network(moment):
        yield _table(moment, first | _PROFILES, "x")
        return
    yield _table(moment.assign(on=LINE), first | {"on": "on"} | _PROFILES, "x")
    yield _table(moment, first | _BRANCH_PROFILES, "branch_point")


def _measured(result: xr.Dataset) -> Rows:
    yield "gauge", "time [s]", "pressure [mbar]"
    for gauge in result["gauge"].to_numpy().tolist():
        times, readings = measured_trace(result, gauge)
        for time, reading in zip(times.tolist(), readings.tolist(), strict=True):
            yield gauge, time, reading


def _joined(parts: Iterable[Rows]) -> Rows:
    """Concatenate tables that have the same header, which is written once."""
    for index, rows in enumerate(parts):
        header = next(rows)
        if index == 0:
            yield header
        yield from rows


def _table(result: xr.Dataset, headings: dict[str, str], along: str) -> Rows:
    """A table with one row for each index of the dimension `along`.

    A variable with further dimensions gets one column for each combination of their coordinates.
    """
    header, columns = [], []
    for name, heading in headings.items():
        if name not in result.variables:
            continue
        variable = result[name].variable
        across = [str(dimension) for dimension in variable.dims if dimension != along]
        values = variable.set_dims({along: result.sizes[along], **variable.sizes}).to_numpy()
        unit = variable.attrs.get("units", "1")
        if values.dtype.kind == "M":
            values = np.datetime_as_string(values, unit="us", timezone="UTC")
        for index in np.ndindex(values.shape[1:]):
            names = {d: result[d].values[i] for d, i in zip(across, index, strict=True)}
            header.append(heading.format(**names) + ("" if unit == "1" else f" [{unit}]"))
            columns.append(values[(slice(None), *index)].tolist())
    yield header
    yield from zip(*columns, strict=True)
