"""Draws the figures that only a network has: its schematic, its vessels, and all its branches."""

from collections.abc import Collection, Sequence
from typing import Any

import xarray as xr
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from vasco_td.plots import branches, drawing, style, vessels
from vasco_td.plots.drawing import AS_WRITTEN, LARGE, NORMAL
from vasco_td.plots.panels import Panel
from vasco_td.plots.schematic.shapes import TEXT_SIZE
from vasco_td.plots.schematic.sheet import schematic
from vasco_td.results import pipes

_POINTS_PER_INCH = 72
_DOTS_PER_INCH = 130
"""The resolution on a screen. At matplotlib's default of 100, the small labels would blur."""
_NARROWEST = 8.0 * _POINTS_PER_INCH
"""The least width, in points. It is that of the other figures, so that the same title fits."""
_HEADING_LINE = 1.5 * LARGE
_MOST_NAMES_ON_AN_AXIS = 40
_MOST_LEVEL_NAMES = 6


def schematic_figure(result: xr.Dataset, step: int | None) -> Figure:
    sheet = schematic(result, step)
    heading = drawing.heading(result.attrs.get("title", ""), style.circumstances(result))
    width = max(sheet.width, _NARROWEST)
    height = sheet.height + _HEADING_LINE * (1.5 + heading.count("\n"))
    figure = Figure(
        figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH), dpi=_DOTS_PER_INCH
    )
    drawing.add_heading(figure, heading, y=1 - _HEADING_LINE / 3 / height)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.set(xlim=((sheet.width - width) / 2, (sheet.width + width) / 2), ylim=(0, height))
    shapes = sheet.drawing.shapes
    paths = [
        Path([*shape.points, shape.points[0]], closed=True) if shape.fill else Path(shape.points)
        for shape in shapes
    ]
    axes.add_collection(
        PathCollection(
            paths,
            facecolors=[shape.fill or "none" for shape in shapes],
            edgecolors=[shape.stroke or "none" for shape in shapes],
            linewidths=[shape.width for shape in shapes],
        ),
        autolim=False,
    )
    for label in sheet.drawing.labels:
        look: dict[str, Any] = {
            "color": label.colour,
            "weight": "bold" if label.is_bold else "normal",
        } | AS_WRITTEN
        axes.text(
            label.x, label.y, label.text, ha=label.anchor, va="center", size=TEXT_SIZE, **look
        )
    return figure


def remaining_figures(
    result: xr.Dataset, drawn: Collection[str], step: int | None
) -> dict[str, Figure]:
    """Figures of the branches, gauges and vessels that those of the `drawn` pipes leave out."""
    found = {}
    if not set(pipes.pipe_names(result)) <= set(drawn):
        panel = branches.overlay_panel(result, step)
        found["branches"] = figure = drawing.figure_of(result, panel.height)
        drawing.draw_panel(axes := figure.subplots(), panel)
        axes.set_xlabel(branches.SHARE_OF_LENGTH, fontsize=NORMAL)
    listings = {"other-gauges": vessels.other_gauges(pipes.at_hosts(result), drawn)}
    if "time" not in result.dims:
        listings["vessels"] = vessels.partial_pressures(result)
    return found | {key: _by_name(result, *shown) for key, shown in listings.items() if shown[1]}


def _by_name(result: xr.Dataset, names: Sequence[str], panels: Sequence[Panel]) -> Figure:
    """A figure of stacked panels, whose horizontal axis lists `names`."""
    heights = [panel.height for panel in panels]
    figure = drawing.figure_of(result, sum(heights))
    column = drawing.stack(figure, heights)
    drawing.draw_panels(column, panels)
    column[-1].set_xlim(-0.5, len(names) - 0.5)
    places = range(0, len(names), -(-len(names) // _MOST_NAMES_ON_AN_AXIS))
    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right"} if len(names) > _MOST_LEVEL_NAMES else {}
    )
    labels = [style.one_line(names[place], 16) for place in places]
    column[-1].set_xticks(places, labels, **slant, **AS_WRITTEN)
    return figure
