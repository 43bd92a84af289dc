"""The charts of a page. Each has a budget of points, which keeps the page small enough to mail."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from vasco_td.plots import thinning
from vasco_td.plots.pressure_map import pressure_map
from vasco_td.plots.profiles import gauge_panels
from vasco_td.plots.sketch import Sketch, is_same_line, sketch
from vasco_td.plots.time_axis import TimeAxis, phases, time_axis
from vasco_td.plots.traces import Traces, pages
from vasco_td.reports.chart import Chart
from vasco_td.reports.overlay import letters, overlaid
from vasco_td.reports.packing import Json
from vasco_td.reports.slider import add_profiles

_TRACE_POINTS = 120_000
_MAP_ROWS, _MAP_CELLS = 350, 700_000

Lettered = dict[str, xr.Dataset]
"""By "A" and "B", or by "" for a result that is alone."""


def charts(results: Sequence[xr.Dataset]) -> Json:
    """Those that apply, by the name of their place in the page."""
    lettered = dict(zip(letters(results), results, strict=True))
    runs = {letter: result for letter, result in lettered.items() if "time" in result.dims}
    lines = {letter: sketch(r) for letter, r in lettered.items() if r.sizes["segment"]}
    if len(lines) > 1 and is_same_line(*results):
        lines = {"": lines["A"]}
    axis = time_axis(list(runs.values())) if runs else None
    found: Json = {}
    if axis is not None:
        found["traces"] = list(_traces(lettered, axis))
        found["map"] = _map(runs, lines, axis)
    if lines:
        found["profile"] = _profile(results, lines, axis)
        found["gauges"] = _gauges(results, lines)
    return {name: chart for name, chart in found.items() if chart}


def _traces(results: Lettered, axis: TimeAxis) -> Iterator[Json]:
    runs = [result for result in results.values() if "time" in result.dims]
    curves = sum(4 * run.sizes["gauge"] + 3 * run.sizes["gas"] + 8 for run in runs)
    most = int(np.clip(_TRACE_POINTS // curves, 40, thinning.MOST_POINTS))
    sides = [Traces(r, axis, most) if "time" in r.dims else None for r in results.values()]
    drive, overview, measured = (
        overlaid([part(side) if side else [] for side in sides])
        for part in (Traces.drive, Traces.overview, Traces.measured)
    )
    for name, panels in pages(drive, overview, measured).items():
        chart = Chart.against_time(axis)
        for panel in panels:
            chart.add_panel(panel)
        chart.mark_phases(phases(runs[0], axis))
        gauges = [panel.title for panel in panels[len(drive) :]]
        listed = gauges[0] if len(gauges) == 1 else f"{gauges[0]} … {gauges[-1]}"
        choice = "Overview" if name == "traces" else f"Measured: {listed}"
        yield chart.figure() | {"choice": choice}


def _map(runs: Lettered, lines: dict[str, Sketch], axis: TimeAxis) -> Json | None:
    columns = _MAP_CELLS // (_MAP_ROWS * len(runs))
    found = {letter: pressure_map(run, axis, _MAP_ROWS, columns) for letter, run in runs.items()}
    maps = {letter: cells for letter, cells in found.items() if cells}
    if not maps:
        return None
    ends = [end for cells in maps.values() for end in cells.limits]
    chart = Chart.along(list(lines.values()))
    for letter, cells in maps.items():
        chart.add_map(cells, axis, (min(ends), max(ends)), letter)
    return _above_sketches(chart, lines, shaded=False)


def _profile(
    results: Sequence[xr.Dataset], lines: dict[str, Sketch], axis: TimeAxis | None
) -> Json:
    chart = Chart.along(list(lines.values()))
    slider = add_profiles(chart, results, axis)
    return _above_sketches(chart, lines) | slider


def _gauges(results: Sequence[xr.Dataset], lines: dict[str, Sketch]) -> Json | None:
    chart = Chart.along(list(lines.values()))
    for panel in overlaid([gauge_panels(result) for result in results]):
        chart.add_panel(panel)
    return _above_sketches(chart, lines) if chart.rows else None


def _above_sketches(chart: Chart, lines: dict[str, Sketch], shaded: bool = True) -> Json:
    if shaded and len(lines) == 1:
        chart.shade_cold(*lines.values())
    for letter, line in lines.items():
        chart.add_sketch(line, letter)
    return chart.figure()
