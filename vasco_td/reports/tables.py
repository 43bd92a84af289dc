"""Collects the text and the tables that the report shows for a result."""

import json
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from vasco_td.errors import collected_warnings, silenced_warnings
from vasco_td.physics.constants import BOLTZMANN, MBAR
from vasco_td.plots import style
from vasco_td.plots.schematic.sheet import schematic
from vasco_td.reports.schematic import svg
from vasco_td.results.bands import samples_in_words
from vasco_td.results.description import warnings_of
from vasco_td.results.parts import in_words, parts
from vasco_td.results.pipes import is_network
from vasco_td.studies.compare.result import compare, pairs_of
from vasco_td.wording import counted, date

_MOST_SCENARIO_CHARACTERS = 200_000

Row = tuple[str, ...]


@dataclass(frozen=True)
class Account:
    """The texts and tables that a page shows of one result."""

    letter: str
    title: str
    file: str
    stopped: str
    """Why the run is partial, if it is."""
    facts: list[Row]
    scores: dict[str, Any] | None
    estimates: list[Row]
    """If the scenario was fitted: each fitted key, with its value and interval."""
    doubts: list[str]
    """The warnings of that fit."""
    warnings: list[str]
    balance: list[Row]
    balance_unit: str
    vessel: list[Row]
    """The density and pressure of each gas in a single stationary vessel, which has no chart."""
    schematic: str
    """The schematic of a network as SVG, or ""."""
    parts_heading: Row
    parts: list[Row]
    """A row for every pipe and vessel of a network."""
    files: list[Row]
    solver: list[Row]
    scenario: str


def account(result: xr.Dataset, letter: str) -> Account:
    attributes, stationary = result.attrs, "time" not in result.dims
    with collected_warnings() as remarks, silenced_warnings():  # they go on the page
        scores = compare(result) if pairs_of(result) else None
    stopped = attributes.get("status_message", "")
    checksums = json.loads(attributes.get("input_checksums", "{}"))
    is_lone = not (result.sizes["segment"] or is_network(result))
    heading, *rows = _parts(result) if is_network(result) else [()]
    calibration = _calibration(attributes.get("scenario", ""))
    return Account(
        letter=letter,
        title=attributes.get("title", ""),
        file=Path(result.encoding.get("source", "")).name,
        stopped=stopped and f"{style.circumstances(result)}. {stopped}",
        facts=list(_facts(result)),
        scores=scores,
        estimates=list(calibration.get("estimates", {}).items()),
        doubts=calibration.get("doubts", []),
        warnings=[*warnings_of(result), *remarks],
        balance=list(_balance(result)),
        balance_unit="per second" if stationary else "over the run",
        vessel=list(_vessel(result)) if stationary and is_lone else [],
        schematic=svg(schematic(result)) if is_network(result) else "",
        parts_heading=heading,
        parts=rows,
        files=[(Path(path).name, checksum) for path, checksum in checksums.items()],
        solver=list(_solver(result)),
        scenario=_shortened(attributes.get("scenario", "")),
    )


def _calibration(scenario: str) -> dict[str, Any]:
    try:
        return dict(tomllib.loads(scenario).get("calibration", {}))
    except tomllib.TOMLDecodeError:
        return {}


def _facts(result: xr.Dataset) -> Iterator[Row]:
    peak, when = result, ""
    if "time" in result.dims:
        run = style.duration(float(result["time"][-1]))
        if (epoch := result.attrs.get("run_epoch")) is not None:
            run += f" from {date(epoch)}"
        yield "Run", run
        peak = result.isel(time=int(result["peak_pressure"].to_numpy().argmax()))
        when = f", after {style.duration(float(peak['time']))}"
    else:
        yield "State", style.circumstances(result)
    where = ""
    if segments := result.sizes["segment"]:
        start, end = result["joint_position"].to_numpy()[[0, -1]]
        yield "Line", f"{end - start:.6g} m in {counted(segments, 'segment')}"
        where = f" at {float(peak['peak_position']):.6g} m"
    if is_network(result):
        kinds = Counter(part.kind for part in parts(result) if part.kind != "line")
        if kinds:
            yield "Network", ", ".join(counted(count, kind) for kind, count in kinds.items())
        where = f" {in_words(result, peak['peak_on'].item(), float(peak['peak_position']))}"
    yield "Peak pressure", f"{float(peak['peak_pressure']):.3g} mbar{where}{when}"
    if words := samples_in_words(result):
        yield "Uncertainty", words
        quantiles = np.atleast_2d(result["peak_pressure_quantile"].to_numpy())
        low, _, high = quantiles[quantiles[:, -1].argmax()]
        edges = ("runaway" if edge == np.inf else f"{edge:.3g} mbar" for edge in (low, high))
        yield "Band of the peak", " to ".join(edges)


def _parts(result: xr.Dataset) -> Iterator[Row]:
    """The heading and rows of a network's table. A pipe's pressure is the highest along it."""
    is_run = "time" in result.dims
    pressures = ("Peak [mbar]", "Time of the peak", "At the end [mbar]")
    yield "Part", "Kind", "Size", *(pressures if is_run else ["Pressure [mbar]"])
    times = result["time"].to_numpy() if is_run else np.zeros(1)
    for part in sorted(parts(result), key=lambda part: part.is_implied):
        peak = f"{part.highest.max():.3e}", style.duration(times[part.highest.argmax()])
        yield part.name, part.kind, part.size, *(peak if is_run else ()), f"{part.highest[-1]:.3e}"


def _gases(result: xr.Dataset) -> list[str]:
    return [label for label, _ in style.gases(style.names(result, "gas"))]


def _balance(result: xr.Dataset) -> Iterator[Row]:
    columns = [result[f"balance_{name}"].to_numpy() for name in ("in", "out", "stored", "error")]
    for gas, *molecules, error in zip(_gases(result), *columns, strict=True):
        yield gas, *(f"{count:.3e}" for count in molecules), f"{error:.1e}"


def _vessel(result: xr.Dataset) -> Iterator[Row]:
    per_density = BOLTZMANN * float(result["temperature"][0]) / MBAR
    for gas, density in zip(_gases(result), result["density"][0].to_numpy(), strict=True):
        yield gas, f"{density:.3e}", f"{density * per_density:.3e}"


def _solver(result: xr.Dataset) -> Iterator[Row]:
    yield "vasco-td", result.attrs.get("vasco_td_version", "")
    for name, value in result.attrs.items():
        if name.startswith("solver_"):
            text = f"{value:.3g}" if isinstance(value, float) else str(value)
            yield name.removeprefix("solver_").replace("_", " "), text


def _shortened(scenario: str) -> str:
    if len(scenario) <= _MOST_SCENARIO_CHARACTERS:
        return scenario
    rest = len(scenario) - _MOST_SCENARIO_CHARACTERS
    return (
        f"{scenario[:_MOST_SCENARIO_CHARACTERS]}\n\n"
        f"# Cut here. The result's attribute `scenario` has the other {rest:,} characters."
    )
