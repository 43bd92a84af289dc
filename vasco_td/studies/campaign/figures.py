"""Extracts the numbers that the summary shows for a complete result."""

import math
from datetime import UTC, datetime
from typing import Any

import xarray as xr

from vasco_td.model import LINE
from vasco_td.results.pipes import is_network
from vasco_td.results.traces import lifetimes_with_beam
from vasco_td.studies.compare.result import compare, pairs_of


def of(result: xr.Dataset) -> dict[str, Any]:
    """The numbers of one result, by the heading of their column."""
    return _extent(result) | _peak(result) | _lifetimes(result) | _scores(result) | _gauges(result)


def _extent(result: xr.Dataset) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if "run_epoch" in result.attrs:
        start = datetime.fromtimestamp(result.attrs["run_epoch"], UTC)
        figures["start"] = f"{start:%Y-%m-%dT%H:%M:%SZ}"
    figures["duration [s]"] = float(result.attrs["run_duration"])
    if result.sizes["beam"]:
        figures["peak current [A]"] = float(result["beam_current"].max())
    if "beam_dose" in result:
        figures["beam dose at the end [A h]"] = float(result["beam_dose"][-1].sum())
    return figures


def _peak(result: xr.Dataset) -> dict[str, Any]:
    step = result["peak_pressure"].to_numpy().argmax()
    return {
        "peak pressure [mbar]": float(result["peak_pressure"][step]),
        "peak time [s]": float(result["time"][step]),
        **({"peak on": result["peak_on"][step].item()} if is_network(result) else {}),
        "peak position [m]": float(result["peak_position"][step]),
    }


def _lifetimes(result: xr.Dataset) -> dict[str, Any]:
    """The shortest lifetime in each range while there is beam."""
    if not result["beam_current"].to_numpy().any():
        return {}
    shortest = lifetimes_with_beam(result).min(axis=0).tolist()
    return {
        "beam lifetime [h]" if name == LINE else f"beam lifetime in {name} [h]": hours
        for name, hours in zip(result["range"].to_numpy(), shortest, strict=True)
        if not math.isnan(hours)
    }


def _scores(result: xr.Dataset) -> dict[str, Any]:
    if not pairs_of(result):
        return {}
    found = compare(result)
    by_suffix = {"": found["overall"], **{f" of {n}": s for n, s in found["gauges"].items()}}
    return {
        f"{score.replace('_', ' ')}{suffix}": scores[score]
        for suffix, scores in by_suffix.items()
        for score in ("median_factor", "bias")
    }


def _gauges(result: xr.Dataset) -> dict[str, Any]:
    peaks = result["gauge_pressure"].to_numpy().max(axis=0).tolist()
    names = result["gauge"].to_numpy().tolist()
    return {f"peak of {name} [mbar]": peak for name, peak in zip(names, peaks, strict=True)}
