"""Builds the panels along a pipe: pressure, densities, coverage, dose and gauge readings."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array
from vasco_td.plots import style, thinning
from vasco_td.plots.moments import Moments
from vasco_td.plots.panels import COVERAGE, DENSITY, DOSE, PRESSURE, RATIO, Curve, Panel, Style
from vasco_td.results.bands import band_of, profile_steps
from vasco_td.results.traces import measured_trace
from vasco_td.studies.compare.measurements import Measurement, Reading

DOSES = {"photon_dose": "photons", "electron_dose": "electrons"}

_FEWEST_POSITIONS, _SEGMENTS_PER_POSITION = 10, 10
"""By rule of thumb, a line needs so many output positions, and one for so many segments."""


def profile_panels(result: xr.Dataset, steps: Moments, detailed: Moments) -> list[Panel]:
    """A panel of the total pressure at `steps`, and one of all gases at each `detailed` step."""
    panels = list(_with_bands(result, detailed))
    if "time" in result.dims or not panels:
        totals = _at_each_step(result, result["pressure"], steps)
        panels.insert(0, Panel(PRESSURE, totals, "Total", height=1.4))
    for label, density in _at(result["density"], detailed):
        looks = zip(density.T, style.gases(style.names(result, "gas")), strict=True)
        curves = [_curve(result, row, *look) for row, look in looks]
        panels.append(Panel(DENSITY, curves, f"Each gas{label and ' at '}{label}", height=1.6))
    return panels


def _with_bands(result: xr.Dataset, steps: Moments) -> Iterator[Panel]:
    """The total pressure with its 90 % band, at the sampled times that are nearest to `steps`."""
    if (band := band_of(result, "pressure")) is None:
        return
    if "time" not in result.dims:
        curve = _curve(result, result["pressure"].to_numpy(), "", style.INK, band)
        yield Panel(PRESSURE, [curve], "Total, in its 90 % band", height=1.8)
        return
    known, times = profile_steps(result), result["time"].to_numpy()
    for row in dict.fromkeys(np.abs(times[known] - times[step]).argmin() for step in steps):
        curve = _curve(result, result["pressure"][known[row]].values, "", style.INK, band[:, row])
        when = steps.get(known[row]) or style.duration(times[known[row]])
        yield Panel(PRESSURE, [curve], f"Total at {when}, in its 90 % band", height=1.4)


def wall_fields(result: xr.Dataset) -> list[tuple[str, str, xr.DataArray]]:
    """(axis label, title, values) for the coverage by each gas and for each dose."""
    fields = [(DOSE, label.capitalize(), result[n]) for n, label in DOSES.items() if n in result]
    if "coverage" in result:
        gases = enumerate(style.gases(style.names(result, "gas")))
        fields[:0] = [(COVERAGE, label, result["coverage"].isel(gas=i)) for i, (label, _) in gases]
    return fields


def wall_panels(result: xr.Dataset, steps: Moments) -> list[Panel]:
    """A panel for each coverage and dose that is not zero everywhere at `steps`."""
    fields = wall_fields(result)
    panels = [
        Panel(what, _at_each_step(result, field, steps), title) for what, title, field in fields
    ]
    return [panel for panel in panels if panel.limits() is not None]


def gauge_panels(result: xr.Dataset, only_if_measured: bool = False) -> list[Panel]:
    """The simulated and measured readings against gauge position, and their ratio.

    With no measurement to compare, the list is empty if `only_if_measured` is set, or if the gauges
    of a run are few enough to be told apart in the traces.
    """
    x, readings = result["gauge_position"].to_numpy(), result["gauge_pressure"].to_numpy()
    figures, spread = _measured_figures(result), None
    curves, names = list(_measured(result, figures)), style.names(result, "gauge")
    in_the_traces = x.size <= (len(style.DISTINCT) if "time" in result.dims else 0)
    if not curves and (in_the_traces or only_if_measured):
        return []
    if "time" in result.dims:
        times = result["time"].to_numpy()
        readings, least, most = np.array([Reading(times, row).summary() for row in readings.T]).T
        spread = (least, most)
    if (band := band_of(result, "gauge_pressure")) is not None:
        if "time" in result.dims:
            band = np.array([[Reading(times, row).summary()[0] for row in edge.T] for edge in band])
        spread = (band[0], band[1])
    curves.append(Curve(x, readings, "simulated", style.SIMULATED, "rings", spread, names))
    bars = ": mean, with a bar from minimum to maximum" if any(c.spread for c in curves) else ""
    if band is not None:
        bars = f"{' over the run' * ('time' in result.dims)}: the broad bar is the 90 % band"
    panels = [Panel(PRESSURE, curves, f"Gauge readings{bars}", height=2.2)]
    # The measured mean covers the whole run, so a partial run cannot be compared with it.
    if np.isfinite(figures[0]).any() and result.attrs["status"] == "complete":
        level = Curve(result["joint_position"].to_numpy()[[0, -1]], np.ones(2), "", style.GREY)
        ratio = Curve(x, readings / figures[0], "ratio", style.SIMULATED, "rings", names=names)
        panels.append(Panel(RATIO, [level, ratio], "Simulated over measured mean"))
    return panels


def _measured_figures(result: xr.Dataset) -> Array:
    """The measured mean, minimum and maximum in mbar, as (3, gauge), with NaN where unknown."""
    figures = np.array([result[f"measured_{name}"] for name in ("mean", "minimum", "maximum")])
    # A stationary result has no time axis, so a measured trace is reduced to these three numbers.
    for index, name in enumerate(() if "time" in result.dims else style.names(result, "gauge")):
        if len(trace := Measurement.of(*measured_trace(result, name), (0.0, np.inf))):
            mean = np.average(trace.values, weights=trace.seconds)
            figures[:, index] = mean, trace.values.min(), trace.values.max()
    return np.where(figures > 0, figures, np.nan)


def _measured(result: xr.Dataset, figures: Array) -> Iterator[Curve]:
    x, names = result["gauge_position"].to_numpy(), style.names(result, "gauge")
    mean, least, most = figures
    known = np.isfinite(mean)
    if known.any():
        spread = (np.fmin(least, mean), np.fmax(most, mean))
        yield Curve(x, mean, "measured", style.MEASURED, "points", spread, names)
    for name, values, colour in (("minimum", least, style.GREY), ("maximum", most, style.INK)):
        if (alone := np.isfinite(values) & ~known).any():
            shown = np.where(alone, values, np.nan)
            yield Curve(x, shown, f"measured {name}", colour, "points", names=names)


def _at_each_step(result: xr.Dataset, field: xr.DataArray, steps: Moments) -> list[Curve]:
    """The profile of `field` at each step, coloured from dark (early) to light (late)."""
    rows = _at(field, steps)
    colours = style.ordered(np.linspace(0, 1, len(rows))) if len(rows) > 1 else [style.INK]
    return [
        _curve(result, values, label, colour)
        for (label, values), colour in zip(rows, colours, strict=True)
    ]


def _at(field: xr.DataArray, steps: Moments) -> list[tuple[str, Array]]:
    if "time" not in field.dims:
        return [("", field.to_numpy())]
    return [(label, field[step].to_numpy()) for step, label in steps.items()]


def _curve(
    result: xr.Dataset, values: Array, label: str, colour: str, band: Array | None = None
) -> Curve:
    x = result["x"].to_numpy()
    kept = thinning.extremes(x, values)
    band = None if band is None else band[:, kept]
    return Curve(x[kept], values[kept], label, colour, profile_style(result), band=band)


def profile_style(result: xr.Dataset) -> Style:
    """Points if there are few output positions, since a line would suggest values between them."""
    needed = max(_FEWEST_POSITIONS, result.sizes["segment"] / _SEGMENTS_PER_POSITION)
    return "points" if result.sizes["x"] < needed else "line"
