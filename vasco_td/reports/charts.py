"""Builds all charts of a report. Each has a budget of points, so that the page can be emailed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from vasco_td.model import LINE
from vasco_td.plots import branches, style, thinning
from vasco_td.plots.conditioning import against_dose
from vasco_td.plots.pressure_map import pressure_map
from vasco_td.plots.profiles import gauge_panels
from vasco_td.plots.residuals import CURRENT, Residuals
from vasco_td.plots.sketch import Sketch, has_same_marks, is_same_line, pipe_and_sketch
from vasco_td.plots.time_axis import TimeAxis, phases, time_axis
from vasco_td.plots.traces import Traces, pages
from vasco_td.reports.chart import Chart
from vasco_td.reports.overlay import letters, overlaid
from vasco_td.reports.packing import Json
from vasco_td.reports.slider import add_profiles
from vasco_td.results.pipes import at_hosts, is_network, pipe_names

_TRACE_POINTS = 120_000
"""The budget of points for all curves against time."""
_FEWEST_POINTS = 40
_MAP_ROWS, _MAP_CELLS = 350, 700_000
_MOST_PIPES = 12
"""The most pipes in the page's menu. With more, each would get too few points."""
_CURVES_OF_A_NETWORK = 40
"""About how many curves the vessels of a network add to the traces."""
_POINTS_WITH_A_BAND = 3
"""A curve with a band stores three values per point: its own, and the band's two edges."""

Lettered = dict[str, xr.Dataset]
"""The results by their letters, "A" and "B". A single result has the letter ""."""


def charts(results: Sequence[xr.Dataset]) -> Json:
    """The charts that apply, under the keys "traces", "pipes" and "branches" of `page.js`."""
    lettered = dict(zip(letters(results), results, strict=True))
    runs = [result for result in results if "time" in result.dims]
    axis = time_axis(runs) if runs else None
    each = (branches.leading_pipes(result, _MOST_PIPES // len(results)) for result in results)
    names = list(dict.fromkeys(name for leading in each for name in leading))
    # The line is usually by far the longest pipe, so it gets as many points as all branches.
    weights = [max(len(names) - 1, 1) if name == LINE else 1 for name in names]
    found = {
        "traces": [*_traces(lettered, axis), *_residuals(lettered, axis), *_conditioning(lettered)]
        if axis
        else [],
        "pipes": [
            _pipe(lettered, name, axis, weight / sum(weights))
            for name, weight in zip(names, weights, strict=True)
        ],
        "branches": _branches(lettered, names),
    }
    return {name: chart for name, chart in found.items() if chart}


def _pipe(results: Lettered, name: str, axis: TimeAxis | None, share: float) -> Json:
    """The map, profile and gauge charts of one pipe, which gets this `share` of the points."""
    shown, lines = {}, {}
    for letter, result in results.items():
        if name in pipe_names(result):
            shown[letter], lines[letter] = pipe_and_sketch(result, name)
        elif name == LINE and not is_network(result):  # a lone vessel is a point beside the line
            shown[letter] = result
    pipes = list(shown.values())
    if len(lines) > 1 and is_same_line(*pipes) and has_same_marks(*lines.values()):
        lines = {"": lines["A"]}
    runs = {letter: pipe for letter, pipe in shown.items() if "time" in pipe.dims}
    found = {
        "choice": style.one_line(name)
        + (f" ({min(shown)} only)" if len(shown) < len(results) else ""),
        "map": _map(runs, lines, axis, share) if axis and runs else None,
        "profile": _profile(pipes, lines, axis, share),
        "gauges": _gauges(pipes, lines),
    }
    return {key: chart for key, chart in found.items() if chart}


def _branches(results: Lettered, drawn: Sequence[str]) -> Json | None:
    """An overlay of all branches, for each result that has a pipe outside `drawn`."""
    chart = Chart.against(branches.SHARE_OF_LENGTH, (0.0, 1.0))
    for letter, result in results.items():
        if not set(pipe_names(result)) <= set(drawn):
            panel = branches.overlay_panel(result)
            chart.add_panel(replace(panel, title=f"{letter}: " * bool(letter) + panel.title))
    return chart.figure() if chart.rows else None


def _traces(results: Lettered, axis: TimeAxis) -> Iterator[Json]:
    runs = [result for result in results.values() if "time" in result.dims]
    # A rough count of the curves, to share out the budget.
    curves = sum(4 * run.sizes["gauge"] + 3 * run.sizes["gas"] + 8 for run in runs)
    curves *= _POINTS_WITH_A_BAND if any("quantile" in run.dims for run in runs) else 1
    curves += _CURVES_OF_A_NETWORK * sum(map(is_network, runs))
    most = int(np.clip(_TRACE_POINTS // curves, _FEWEST_POINTS, thinning.MOST_POINTS))
    sides = [
        Traces(at_hosts(r), axis, most) if "time" in r.dims else None for r in results.values()
    ]
    drive, *others = (
        overlaid([part(side) if side else [] for side in sides])
        for part in (Traces.drive, Traces.overview, Traces.measured, Traces.vessels)
    )
    for name, panels in pages(drive, *others).items():
        chart = Chart.against_time(axis)
        for panel in panels:
            chart.add_panel(panel)
        chart.mark_phases(phases(runs[0], axis))
        gauges = [panel.title for panel in panels[len(drive) :]]
        listed = gauges[0] if len(gauges) == 1 else f"{gauges[0]} … {gauges[-1]}"
        choice = {"traces": "Overview", "vessels": "Vessels"}.get(name, f"Measured: {listed}")
        yield chart.figure() | {"choice": choice}


def _residuals(results: Lettered, axis: TimeAxis) -> Iterator[Json]:
    """The residual charts. Each result gets its own panel, since their dots would overlap."""
    against_time, panels = Chart.against_time(axis), []
    ends: list[float] = []
    for letter, result in results.items():
        residuals, prefix = Residuals(result), f"{letter}: " * bool(letter)
        for panel in residuals.against_time(axis):
            against_time.add_panel(replace(panel, title=prefix + panel.title))
        for panel in residuals.against_current():
            panels.append(replace(panel, title=prefix + panel.title))
            ends += residuals.currents()
    if against_time.rows:
        yield against_time.figure() | {"choice": "Residuals against time"}
    if panels:
        chart = Chart.against(CURRENT, (min(ends), max(ends)))
        for panel in panels:
            chart.add_panel(panel)
        yield chart.figure() | {"choice": "Residuals against current"}


def _conditioning(results: Lettered) -> Iterator[Json]:
    sides = [against_dose(result) for result in results.values()]
    if found := [side for side in sides if side]:
        ends = [end for side in found for end in side.limits]
        chart = Chart.against(found[0].label, (min(ends), max(ends)), logarithmic=True)
        for panel in overlaid([side.panels if side else [] for side in sides]):
            chart.add_panel(panel)
        yield chart.figure() | {"choice": "Against beam dose"}


def _map(runs: Lettered, lines: dict[str, Sketch], axis: TimeAxis, share: float) -> Json | None:
    columns = int(share * _MAP_CELLS) // (_MAP_ROWS * len(runs))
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
    results: Sequence[xr.Dataset], lines: dict[str, Sketch], axis: TimeAxis | None, share: float
) -> Json:
    chart = Chart.along(list(lines.values()))
    slider = add_profiles(chart, results, axis, share)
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
