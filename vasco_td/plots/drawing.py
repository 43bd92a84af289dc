"""Draws panels and sketches with matplotlib, without pyplot and without changing its settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from vasco_td.physics.constants import Array
from vasco_td.plots import style
from vasco_td.plots.panels import POSITION, RATIO, Curve, Panel
from vasco_td.plots.sketch import APERTURE, COLD_LABEL, END_MARGIN, EXTENT, Sketch
from vasco_td.results.bands import samples_in_words

SMALL, NORMAL, LARGE = 8, 9, 11
"""Sizes of text, in points."""
AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text options for users' names, so that $ and _ are not taken as markup."""
SKETCH_HEIGHT = 0.8
"""The height of a pipe's sketch, in the units of `Panel.height`."""

_WIDTH, _PANEL_HEIGHT = 8.0, 1.3
"""The width of a figure and the height of a panel with `Panel.height` = 1, in inches."""
_MOST_NAMED_PARTS = 8
_HEADING_HEIGHT = 1.1
"""The room for the heading and the horizontal axis, in inches."""
_FULL_SIZE_MARKERS = 60
"""With more markers of one kind in a sketch, they shrink."""
_LABEL_GAP, _CHARACTER_WIDTH = 0.015, 0.009
"""The room that a marker's name needs, as fractions of the axis."""
_BOW_TIE = [(-1, -1.3), (1, -1.3), (-1, 1.3), (1, 1.3), (-1, -1.3)]
_MARKERS: dict[str, dict[str, Any]] = {
    "pump": {"marker": "^", "markersize": 5},
    "gauge": {"marker": "o", "markersize": 4.5, "markerfacecolor": "white"},
    "source": {"marker": "v", "markersize": 6},
    "valve": {"marker": _BOW_TIE, "markersize": 11, "markerfacecolor": "white"},
    "vessel": {"marker": "s", "markersize": 11, "markerfacecolor": "white"},
    "junction": {"marker": "D", "markersize": 5.5, "markerfacecolor": "white"},
    "duct": {"marker": "s", "markersize": 3.5, "markerfacecolor": "white"},
    "orifice": {"marker": "x", "markersize": 4},
}
_LINES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": (0, (4, 2))},
    "faint": {"linewidth": 0.6, "alpha": 0.8},
    "measured": {"linewidth": 0.7, "markersize": 2, "markeredgewidth": 0},
    "points": {"linestyle": "", "marker": "o", "markersize": 4, "markeredgewidth": 0},
    "dots": {"linestyle": "", "marker": "o", "markersize": 2.5, "markeredgewidth": 0},
    "rings": {"linestyle": "", "marker": "o", "markersize": 4.5, "markerfacecolor": "none"},
}


def new_figure(title: str, note: str, height: float) -> Figure:
    """An empty figure with a heading. `height` is the sum of its panels' `Panel.height`."""
    figure = Figure(
        figsize=(_WIDTH, _HEADING_HEIGHT + _PANEL_HEIGHT * height), layout="constrained"
    )
    add_heading(figure, heading(title, note))
    return figure


def heading(title: str, note: str) -> str:
    return "\n".join(style.one_line(line, 84) for line in (title, *note.split("\n")) if line)


def add_heading(figure: Figure, text: str, **place: Any) -> None:
    look = {"ha": "left", "fontsize": LARGE, "linespacing": 1.4} | AS_WRITTEN
    figure.suptitle(text, x=0.01, **look, **place)


def figure_of(result: xr.Dataset, height: float, subject: str = "") -> Figure:
    """An empty figure headed by the result's title. `subject` names the part of a network."""
    note = ". ".join(filter(None, (subject, style.circumstances(result))))
    note = "\n".join(filter(None, (note, samples_in_words(result))))
    return new_figure(result.attrs.get("title", ""), note, height)


def stack(figure: Figure, heights: Sequence[float]) -> list[Axes]:
    """A column of axes that share their horizontal axis."""
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    figure.align_ylabels(grid[:, 0])
    return list(grid[:, 0])


def frame(axes: Axes, quantity: str = "", title: str = "") -> None:
    """Give the axes the common style, the vertical label `quantity`, and a title."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set(color=style.GREY, linewidth=0.7)
    axes.tick_params(which="both", labelsize=SMALL, color=style.GREY, width=0.7)
    axes.grid(color=style.GRID, linewidth=0.5)
    axes.set_axisbelow(True)
    axes.set_ylabel(quantity, fontsize=NORMAL)
    add_title(axes, title)


def add_title(axes: Axes, title: str, raised: float = 0.0) -> None:
    """Set the title of a panel, `raised` by so many points above its usual place."""
    pad = 3 + raised if title else 3
    axes.set_title(style.one_line(title, 90), loc="left", fontsize=NORMAL, pad=pad, **AS_WRITTEN)


def decades(axis: Axis, limits: tuple[float, float], most: int) -> None:
    """Set the ticks of a logarithmic axis, with at most `most` labelled decades.

    A short axis is also labelled between decades, so that it has more than one label.
    """
    span = np.log10(limits[1] / limits[0])
    labelled = (1, 2, 5) if span < 1.3 else (1, 3) if span < 2 else (1,)
    axis.set_major_locator(LogLocator(subs=labelled, numticks=most))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    between = range(2, 10) if span < most - 1 else (1,)
    axis.set_minor_locator(LogLocator(subs=between, numticks=99))
    axis.set_minor_formatter(NullFormatter())


def draw_panel(axes: Axes, panel: Panel, with_legend: bool = True) -> None:
    frame(axes, panel.quantity, panel.title)
    limits = panel.limits()
    if limits is None:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "zero throughout", transform=axes.transAxes, ha="center", size=NORMAL)
        return
    axes.set_ylim(limits)
    if panel.logarithmic:
        axes.set_yscale("log")
        decades(axes.yaxis, limits, most=2 + round(4 * panel.height))
    if panel.quantity == RATIO:
        axes.yaxis.set_major_formatter("{x:g}")
    width = panel.line_width
    lines = [(curve, _draw_curve(axes, curve.bounded(limits), width)) for curve in panel.curves]
    listed = [
        (curve.label, line) for curve, line in lines if curve.style != "faint" and curve.label
    ]
    if with_legend and listed:
        columns = 1 + (len(listed) - 1) // max(3, int(8 * panel.height))
        _legend(axes, listed, loc="upper left", bbox_to_anchor=(1.005, 1), ncols=columns)


def draw_panels(column: Sequence[Axes], panels: Sequence[Panel]) -> None:
    """Draw each panel on its axes. A legend that would repeat the one above it is left out."""
    above = None
    for axes, panel in zip(column, panels, strict=True):
        entries = [(curve.label, curve.colour) for curve in panel.curves]
        draw_panel(axes, panel, with_legend=entries != above)
        above = entries if panel.limits() else None


def _draw_curve(axes: Axes, curve: Curve, line_width: float) -> Artist:
    look: dict[str, Any] = {"linewidth": line_width} | _LINES[curve.style]
    if curve.shows_samples or curve.x.size == 1:
        look["marker"] = "o"
    if curve.spread is not None:
        # The simulated bar is broad and pale, so that the measured one shows on top of it.
        width, alpha = (3.0, 0.25) if curve.style == "rings" else (0.8, 1.0)
        axes.vlines(curve.x, *curve.spread, color=curve.colour, linewidth=width, alpha=alpha)
    if curve.band is not None:
        shade: dict[str, Any] = {"color": curve.colour, "alpha": style.BAND_OPACITY}
        if curve.style == "points":
            axes.vlines(curve.x, *curve.band, linewidth=4, **shade)
        else:
            axes.fill_between(curve.x, *curve.band, linewidth=0, **shade)
    return axes.plot(curve.x, curve.y, color=curve.colour, **look)[0]


def _legend(axes: Axes, entries: Sequence[tuple[str, Artist]], **placing: Any) -> None:
    # The labels go in afterwards: matplotlib would drop one that begins with an underscore.
    handles = [handle for _, handle in entries]
    placing |= {"borderaxespad": 0, "labelspacing": 0.3, "handlelength": 1.5, "columnspacing": 1.2}
    box = axes.legend(handles, ["-"] * len(handles), frameon=False, fontsize=SMALL, **placing)
    for text, (label, _) in zip(box.get_texts(), entries, strict=True):
        text.set(text=style.one_line(label, 26), **AS_WRITTEN)


def shade_cold(axes: Axes, stretches: Array) -> None:
    spans = [(start, end - start) for start, end in stretches]
    axes.broken_barh(
        spans, (0, 1), transform=axes.get_xaxis_transform(), color=style.COLD, lw=0, zorder=0
    )


def draw_sketch(axes: Axes, line: Sketch) -> None:
    """Draw the sketch of a pipe. It must be last in its stack, since it labels the positions."""
    frame(axes, APERTURE)
    axes.grid(False)
    start, end = line.limits
    margin = END_MARGIN * (end - start)
    axes.set_xlim(start - margin, end + margin)
    axes.set_ylim(-EXTENT * line.widest, EXTENT * line.widest)
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    axes.set_xlabel(POSITION, fontsize=NORMAL)
    axes.set_yticks([-line.tick, 0, line.tick], [f"{line.tick:g}", "0", f"{line.tick:g}"])

    entries: list[tuple[str, Artist]] = []
    for wall in line.walls:
        axes.fill_between(wall.x, -wall.radius, wall.radius, color=wall.colour, linewidth=0)
        entries.append((wall.label, Patch(color=wall.colour)))
    if line.cold.size:
        shade_cold(axes, line.cold)
        entries.append((COLD_LABEL, Patch(color=style.COLD)))
    for parts in line.parts:
        look = dict(_MARKERS[parts.kind])
        look.update(color=parts.colour, linestyle="", markeredgewidth=0.7)
        sample = Line2D([], [], **look)
        sample.set_markersize(6)
        entries.append((parts.kind, sample))
        look["markersize"] *= np.clip(np.sqrt(_FULL_SIZE_MARKERS / parts.x.size), 0.3, 1)
        axes.plot(parts.x, np.full(parts.x.size, parts.height), clip_on=False, zorder=3, **look)
        if parts.kind in ("pump", "gauge", "junction") and parts.x.size <= _MOST_NAMED_PARTS:
            _label_markers(axes, parts.names, parts.x, parts.height, line.limits)
    under = axes.transAxes + ScaledTranslation(0, -0.48, axes.figure.dpi_scale_trans)
    columns = 5 if max(len(label) for label, _ in entries) < 20 else 4
    _legend(
        axes,
        entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=columns,
    )


def _label_markers(
    axes: Axes, names: Sequence[str], x: Array, height: float, limits: tuple[float, float]
) -> None:
    """Write each name beside its marker, or none of them if any would overlap."""
    share = (x - limits[0]) / (limits[1] - limits[0])
    room = _LABEL_GAP + _CHARACTER_WIDTH * np.char.str_len(names)
    leftwards = share + room > 1
    starts = share - room * leftwards
    order = starts.argsort()
    if starts.min() < 0 or (np.diff(starts[order]) < room[order][:-1]).any():
        return
    for name, position, left in zip(names, x, leftwards, strict=True):
        axes.annotate(
            style.one_line(name),
            (position, height),
            (-5 if left else 5, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            fontsize=SMALL - 1,
            **AS_WRITTEN,
        )
