"""Chooses and draws the figures that apply to a result, and saves them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from vasco_td import files
from vasco_td.errors import InputError
from vasco_td.inputs.stored.result_file import label_of
from vasco_td.plots import branches, drawing, network_figures, profiles, style
from vasco_td.plots.conditioning import against_dose
from vasco_td.plots.drawing import AS_WRITTEN, NORMAL, SKETCH_HEIGHT, SMALL
from vasco_td.plots.moments import Moments, moments, peak_step, representative_steps
from vasco_td.plots.panels import PRESSURE, Curve, Panel
from vasco_td.plots.pressure_map import PressureMap, pressure_map
from vasco_td.plots.residuals import CURRENT, Residuals
from vasco_td.plots.sketch import Sketch, pipe_and_sketch
from vasco_td.plots.time_axis import TimeAxis, phases, time_axis
from vasco_td.plots.traces import Traces, pages
from vasco_td.results.bands import band_of
from vasco_td.results.pipes import at_hosts, is_network
from vasco_td.results.traces import nearest_steps

_DOTS_PER_INCH = 200
_MAP_HEIGHT = 3.0
_MAP_ROWS, _MAP_COLUMNS = 600, 2000
"""About one cell for each pixel of the saved map."""
_LEGEND_HEIGHT = 0.4
"""The room for the legend under a sketch, in the units of `Panel.height`."""
_MOST_PIPES = 6
"""So many pipes of a network get up to four figures each. The others share one figure."""
_LABEL_GAP, _LABEL_ROW = 4, 9.5
"""The room under the labels of phases and events, and the height of a row of them, in points."""
_LEADER = {"arrowstyle": "-", "relpos": (0, 0), "color": style.GREY, "lw": 0.5, "patchA": None}


def figures(
    result: xr.Dataset, times: Sequence[float] = (), log_time: bool | None = None
) -> dict[str, Figure]:
    """All figures of a result by name, the main one first. See `vasco_td.plot`."""
    if len(times) and "time" not in result.dims:
        raise InputError(
            f"{label_of(result)} is stationary and has no times. "
            "Leave out --time (in Python, `times`)."
        )
    found: dict[str, Figure] = {}
    axis, steps = None, []
    if "time" in result.dims:
        axis, steps = time_axis([result], log_time), nearest_steps(result, times) if times else []
        traces = Traces(at_hosts(result), axis)
        groups = traces.drive(), traces.overview(), [*traces.measured()], [*traces.vessels()]
        found = {name: _against_time(result, page, axis) for name, page in pages(*groups).items()}
        residuals = Residuals(result)
        if panels := residuals.against_time(axis):
            found["residuals"] = _against_time(result, [*groups[0], *panels], axis)
        if panels := residuals.against_current():
            limits = residuals.currents()
            found["residuals-current"], _ = _stacked(result, panels, CURRENT, limits, False)
        if chart := against_dose(result):
            found["conditioning"], _ = _stacked(result, *chart, logarithmic=True)
    drawn = branches.suffixes(branches.leading_pipes(result, _MOST_PIPES))
    for name, suffix in drawn.items():
        for kind, figure in _of_a_pipe(result, name, axis, sorted(steps)).items():
            found[kind + suffix] = figure
    if not is_network(result):
        return found or {"profile": _partial_pressures(result)}
    step = steps[0] if steps else None
    main = {"network": network_figures.schematic_figure(result, step)}
    return main | found | network_figures.remaining_figures(result, drawn, step)


def _of_a_pipe(
    result: xr.Dataset, name: str, axis: TimeAxis | None, chosen: Sequence[int]
) -> dict[str, Figure]:
    """The map, profile, gauge and wall figures of one pipe.

    Profiles are drawn at the `chosen` steps, or at representative ones if none is chosen.
    """
    pipe, line = pipe_and_sketch(result, name)
    subject = f"Along {style.one_line(style.pipe_title(name))}" if is_network(result) else ""
    found: dict[str, Figure] = {}
    steps: Moments = {}
    detailed = wall_steps = steps
    if axis is not None:
        if cells := pressure_map(pipe, axis, _MAP_ROWS, _MAP_COLUMNS):
            found["map"] = _map(pipe, cells, axis, line, subject)
        if chosen:
            detailed = wall_steps = steps = moments(pipe, axis, chosen)
        else:
            steps, detailed, wall_steps = _default_moments(pipe, axis)
    along = {
        "profile": profiles.profile_panels(pipe, steps, detailed),
        "gauges": profiles.gauge_panels(pipe),
        "walls": profiles.wall_panels(pipe, wall_steps),
    }
    return found | {k: _along(pipe, panels, line, subject) for k, panels in along.items() if panels}


def save(targets: Mapping[Path, Figure], inputs: Sequence[Path]) -> None:
    """Save each figure in the format of its suffix. If any path is refused, none is written."""
    for path in targets:
        files.check_output(path, inputs)
    for path, figure in targets.items():
        with files.replacing(path) as temporary:
            figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def _default_moments(result: xr.Dataset, axis: TimeAxis) -> tuple[Moments, Moments, Moments]:
    """The default times for the total pressure, for the gas densities, and for the walls.

    The walls get their own times, because they change at a different rate from the pressure.
    """
    peak = peak_step(result)
    walls = [(quantity, field) for quantity, _, field in profiles.wall_fields(result)]
    steps = representative_steps(result, axis, [(PRESSURE, result["pressure"])], peak)
    total = moments(result, axis, steps)
    wall_steps = representative_steps(result, axis, walls) if walls else []
    return total, {peak: total[peak]}, moments(result, axis, wall_steps)


def _stacked(
    result: xr.Dataset,
    panels: Sequence[Panel],
    label: str,
    limits: tuple[float, float],
    logarithmic: bool,
) -> tuple[Figure, list[Axes]]:
    """A figure of stacked panels, whose horizontal axis has this label, limits and scale."""
    heights = [panel.height for panel in panels]
    figure = drawing.figure_of(result, sum(heights))
    column = drawing.stack(figure, heights)
    column[-1].set_xlim(limits)
    column[-1].set_xlabel(label, fontsize=NORMAL)
    if logarithmic:
        column[-1].set_xscale("log")
        drawing.decades(column[-1].xaxis, limits, most=12)
    drawing.draw_panels(column, panels)
    return figure, column


def _against_time(result: xr.Dataset, panels: Sequence[Panel], axis: TimeAxis) -> Figure:
    figure, column = _stacked(result, panels, axis.label, axis.limits, axis.logarithmic)
    marks = phases(result, axis)
    if marks:  # The labels stand above the first panel, clear of the lines, and under its title.
        rows = 1 + max(row for _, _, row in marks)
        drawing.add_title(column[0], panels[0].title, raised=_LABEL_GAP + _LABEL_ROW * rows)
    for start, name, row in marks:
        for axes in column:
            axes.axvline(start, color=style.GREY, linewidth=0.6, linestyle=":", zorder=1)
        column[0].annotate(
            name,
            (start, 1),
            (0, _LABEL_GAP + _LABEL_ROW * row),
            xycoords=column[0].get_xaxis_transform(),
            textcoords="offset points",
            arrowprops=_LEADER if row else None,
            size=SMALL,
            **AS_WRITTEN,
        )
    return figure


def _along(result: xr.Dataset, panels: Sequence[Panel], line: Sketch, subject: str) -> Figure:
    heights = [*(panel.height for panel in panels), SKETCH_HEIGHT]
    figure = drawing.figure_of(result, sum(heights) + _LEGEND_HEIGHT, subject)
    *column, last = drawing.stack(figure, heights)
    drawing.draw_sketch(last, line)
    drawing.draw_panels(column, panels)
    for axes in column:
        drawing.shade_cold(axes, line.cold)
    return figure


def _map(
    result: xr.Dataset, cells: PressureMap, axis: TimeAxis, line: Sketch, subject: str
) -> Figure:
    figure = drawing.figure_of(result, _MAP_HEIGHT + SKETCH_HEIGHT + _LEGEND_HEIGHT, subject)
    axes, below = drawing.stack(figure, [_MAP_HEIGHT, SKETCH_HEIGHT])
    drawing.draw_sketch(below, line)
    drawing.frame(axes, axis.label)
    axes.grid(False)
    axes.set_ylim(axis.limits)
    if axis.logarithmic:
        axes.set_yscale("log")
        drawing.decades(axes.yaxis, axis.limits, most=12)
    low, high = cells.limits
    mesh = axes.pcolormesh(
        cells.x_edges,
        cells.time_edges,
        np.maximum(cells.pressure, low),
        norm=LogNorm(low, high),
        cmap=colormaps["viridis"],
        rasterized=True,
    )
    extend = "min" if cells.pressure.min() < low else "neither"
    bar = figure.colorbar(mesh, ax=axes, pad=0.015, aspect=28, extend=extend)
    bar.set_label(PRESSURE, fontsize=NORMAL)
    drawing.decades(bar.ax.yaxis, cells.limits, most=12)
    bar.ax.tick_params(which="both", labelsize=SMALL)
    bar.ax.spines[:].set_visible(False)
    return figure


def _partial_pressures(result: xr.Dataset) -> Figure:
    """The only figure of a single stationary vessel: its partial and total pressures."""
    density, total = result["density"][0].to_numpy(), float(result["pressure"][0])
    pressures = np.r_[total * density / (density.sum() or 1), total]
    looks = [*style.gases(style.names(result, "gas")), ("total", style.INK)]
    curves = [
        Curve(np.array([index]), pressures[[index]], "", colour, "points")
        for index, (_, colour) in enumerate(looks)
    ]
    if (band := band_of(result, "pressure")) is not None:
        curves[-1] = replace(curves[-1], band=band)
    figure, panel = drawing.figure_of(result, 2), Panel(PRESSURE, curves, height=2)
    axes = figure.subplots()
    drawing.draw_panel(axes, panel)
    axes.set_xlim(-0.5, len(looks) - 0.5)
    for place in enumerate(pressures):
        axes.annotate(f"{place[1]:.3g}", place, (5, 3), textcoords="offset points", size=SMALL)
    labels = [style.one_line(label, 12) for label, _ in looks]
    axes.set_xticks(range(len(looks)), labels, **AS_WRITTEN)
    return figure
