"""Builds panels whose horizontal axis lists names: the vessels of a network, or its gauges."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from vasco_td.plots import style
from vasco_td.plots.panels import PRESSURE, Curve, Panel
from vasco_td.plots.profiles import gauge_panels
from vasco_td.results.bands import band_of
from vasco_td.results.parts import by_importance, parts
from vasco_td.results.pipes import rows_where

_MOST_VESSELS = 24


def leading_vessels(result: xr.Dataset, most: int, with_reservoirs: bool = False) -> list[int]:
    """The indices of up to `most` vessels, chosen by their peak pressure.

    Vessels that the scenario names are preferred to those implied by a `conductance` key.
    """
    vessels = [part for part in parts(result) if not part.is_pipe]
    chosen = by_importance([v for v in vessels if with_reservoirs or v.kind == "vessel"])[:most]
    return [index for index, vessel in enumerate(vessels) if vessel in chosen]


def partial_pressures(result: xr.Dataset) -> tuple[list[str], list[Panel]]:
    """The names of a stationary network's vessels, and a panel of their partial pressures."""
    shown = result.isel(vessel=leading_vessels(result, _MOST_VESSELS, with_reservoirs=True))
    names, total = style.names(shown, "vessel"), shown["vessel_pressure"].to_numpy()
    x, curves = np.arange(len(names), dtype=float), []
    for row, look in zip(by_gas(shown).T, style.gases(style.names(result, "gas")), strict=True):
        curves.append(Curve(x, row, *look, "points"))
    band = band_of(shown, "vessel_pressure")
    spread = None if band is None else (band[0], band[1])
    curves.append(Curve(x, total, "total", style.INK, "rings", spread))
    title = "Each gas in each vessel"
    if len(names) < result.sizes["vessel"]:
        title = f"Each gas in {len(names)} of {result.sizes['vessel']:,} vessels"
    return names, [Panel(PRESSURE, curves, title, height=2.4)] if names else []


def by_gas(result: xr.Dataset) -> np.ndarray:
    """The partial pressures in the vessels, in mbar, with the dimensions of `vessel_density`."""
    density = result["vessel_density"].to_numpy()
    total = density.sum(axis=-1, keepdims=True)
    return result["vessel_pressure"].to_numpy()[..., None] * density / np.where(total, total, 1)


def other_gauges(result: xr.Dataset, drawn: Collection[str]) -> tuple[list[str], list[Panel]]:
    """The names and panels of the gauges off the `drawn` pipes. No panels if none is measured."""
    others = result.isel(gauge=rows_where(~np.isin(result["gauge_on"], list(drawn))))
    count = others.sizes["gauge"]
    in_a_row = others.drop_dims("joint").assign(
        gauge_position=("gauge", np.arange(count, dtype=float)),
        joint_position=("joint", [-0.5, count - 0.5]),
    )
    panels = gauge_panels(in_a_row, only_if_measured=True)
    return style.names(others, "gauge"), panels
