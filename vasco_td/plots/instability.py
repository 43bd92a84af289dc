"""Draws the stationary density against beam current up to the critical one, and the
unstable mode.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vasco_td.errors import silenced_warnings
from vasco_td.model import LINE, Scenario
from vasco_td.physics.constants import Array
from vasco_td.plots import drawing, style, thinning
from vasco_td.plots.drawing import NORMAL, SKETCH_HEIGHT, SMALL
from vasco_td.plots.panels import DENSITY, Curve, Panel
from vasco_td.plots.sketch import pipe_and_sketch
from vasco_td.results.parts import densities_at, in_words
from vasco_td.results.pipes import is_network
from vasco_td.results.stationary import steady_result, unstable_mode

# The density goes as 1 / (critical current - current), so the points crowd towards the pole.
# Zero is left out, because a flux that does not scale with the current drops to zero there.
# Both arrays are fractions of the critical current.
_FRACTIONS = np.r_[0.002, 0.005, 0.01, 0.02, 0.04, 0.07, np.linspace(0.1, 0.7, 13)]
_NEAR_THE_POLE = 1 - np.geomspace(0.25, 0.003, 14)


def density_against_current(scenario: Scenario) -> Figure:
    """The figure of `vasco_td.plot_critical_current`.

    If there is no critical current, the scan ends at twice the peak current, or at 1 A with no
    beam.
    """
    scenario = replace(scenario, output=replace(scenario.output, positions=None))
    mode = unstable_mode(scenario)
    if mode is None:
        peak = max((float(beam.current.values.max()) for beam in scenario.beams), default=0.0)
        currents = (2 * peak or 1.0) * np.linspace(0.04, 1, 25) ** 2
        line, densities = _scan(scenario, currents, _highest)
        where, note = "where it is highest", "No critical current"
    else:
        critical, gas, position = (mode.attrs[n] for n in ("critical_current", "gas", "position"))
        currents = critical * np.r_[_FRACTIONS, _NEAR_THE_POLE]
        ((label, _),) = style.gases([gas])
        on = mode.attrs.get("on", LINE)
        line, densities = _scan(scenario, currents, lambda result: _at(result, on, position))
        where = in_words(line, on, position, 5) if is_network(line) else f"at {position:.5g} m"
        note = f"Critical current {critical:.4g} A: the mode peaks in {label} {where}"
    looks = style.gases(style.names(line, "gas"))
    curves = [Curve(currents, row, *look) for row, look in zip(densities.T, looks, strict=True)]

    figure = drawing.new_figure(line.attrs["title"], note, 2.2 if mode is None else 4.9)
    if mode is None:
        axes = figure.subplots()
    else:
        outer = figure.add_gridspec(2, height_ratios=[2.2, 1.2 + SKETCH_HEIGHT])
        lower = outer[1].subgridspec(2, 1, height_ratios=[1.2, SKETCH_HEIGHT])
        axes = figure.add_subplot(outer[0])
        _mark_pole(axes, critical)
        _draw_mode(*lower.subplots(sharex=True), mode, line)  # type: ignore[call-arg, misc]
    drawing.draw_panel(axes, Panel(DENSITY, curves, f"Stationary, {where}", height=2.2))
    axes.set_xlim(0, 1.03 * currents[-1])
    each = " in each beam" if len(scenario.beams) > 1 else ""
    axes.set_xlabel(f"Current{each} [A]", fontsize=NORMAL)
    figure.align_ylabels()
    return figure


def _scan(
    scenario: Scenario, currents: Array, pick: Callable[[xr.Dataset], Array]
) -> tuple[xr.Dataset, Array]:
    """Solve at each current (A). Returns the last result, and `pick` of each as (current, gas)."""
    densities = []
    with silenced_warnings():  # Each trial current would repeat the same warnings.
        for current in currents:
            result = steady_result(scenario, float(current))
            densities.append(pick(result))
    return result, np.array(densities)


def _at(result: xr.Dataset, on: str, position: float) -> Array:
    if is_network(result):
        return densities_at(result, on, position)
    return result["density"].sel(x=position).to_numpy()


def _highest(result: xr.Dataset) -> Array:
    """The highest density of each gas, in m^-3, anywhere except in a reservoir."""
    tables = [result["density"].to_numpy()]
    if is_network(result):
        in_vessels = result["vessel_density"].values[np.isfinite(result["vessel_volume"].values)]
        tables += [result["branch_density"].to_numpy(), in_vessels]
    return np.vstack(tables).max(axis=0, initial=0.0)


def _mark_pole(axes: Axes, critical: float) -> None:
    axes.axvline(critical, color=style.GREY, linewidth=0.9, linestyle="--")
    place = axes.get_xaxis_transform()
    axes.text(critical, 1.015, f"{critical:.4g} A", transform=place, ha="center", size=SMALL)


def _draw_mode(axes: Axes, below: Axes, mode: xr.DataArray, result: xr.Dataset) -> None:
    """Draw the unstable mode above the sketch of the pipe in which it peaks."""
    on, title = mode.attrs.get("on", LINE), "The unstable mode"
    if is_network(result):
        mode = mode.isel(x=np.flatnonzero(mode["on"].to_numpy() == on))
        title += f" along {style.pipe_title(on)}"
    x, (_, line), curves = mode["x"].to_numpy(), pipe_and_sketch(result, on), []
    for row, look in zip(mode.to_numpy().T, style.gases(style.names(result, "gas")), strict=True):
        kept = thinning.extremes(x, row)
        curves.append(Curve(x[kept], row[kept], *look))
    drawing.draw_sketch(below, line)
    drawing.draw_panel(axes, Panel("Relative density", curves, title), False)
    drawing.shade_cold(axes, line.cold)
