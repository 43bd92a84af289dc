"""Draws the figure of `explain`: where the gas of a reading is released, and where it is pumped."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vasco_td.physics.constants import Array
from vasco_td.plots import drawing, style
from vasco_td.plots.drawing import AS_WRITTEN, NORMAL, SKETCH_HEIGHT, SMALL
from vasco_td.plots.sketch import Sketch, pipe_and_sketch, sketch
from vasco_td.studies.explain import tables
from vasco_td.studies.explain.tables import Account

_SOURCES = ("photons", "thermal", "electrons", "leaks", "desorption", "losses", "reservoirs")
_COLOURS = {
    **dict(zip((*_SOURCES, "backflow", "background"), style.DISTINCT, strict=True)),
    "pumps": style.INK,
    "sticking": style.LIGHT_GREY,
    "distributed": style.GREY,
    "adsorption": "#c9b79c",
    "beam": "#663333",
}
_LEFT_OUT = 0.025
"""The fraction of the released or pumped gas that may lie beyond each end of the plot."""
_MARGIN, _THINNEST = 0.1, 0.008
"""The margin at each end, and the least width of a bar, as fractions of the plotted length."""
_VISIBLE = 5e-3
"""A share gets no bar if it is below this fraction of the largest share."""
_LEAST_SHARE_DRAWN, _NEARLY_ALL = 0.2, 0.95
"""Thresholds on the main pipe's share. Below the first, the pipe is not drawn. Above the second,
the ranking of sinks is left out, since the plot along the pipe shows them.
"""
_PER_ROW, _PER_HEADING, _SHARES_HEIGHT, _LEGEND_HEIGHT = 0.14, 0.3, 1.8, 0.8
"""The heights of the figure's parts, in the units of `Panel.height`."""

Bar = tuple[str, float, str]
"""A label, a value and a colour."""


def explanation_figure(system: xr.Dataset, title: str, account: Account, when: str) -> Figure:
    """The shares along the main pipe, above rankings of the sources, sinks and sensitivities.

    `system` is a result of the scenario, which supplies the geometry. `title` names the reading,
    and `when` gives the beam or the time.
    """
    pipe, share = _main_pipe(account)
    rankings = _rankings(account, with_sinks=share < _NEARLY_ALL)
    ranked = [_PER_HEADING + _PER_ROW * len(bars) for _, _, bars in rankings]
    above = _SHARES_HEIGHT + SKETCH_HEIGHT + _LEGEND_HEIGHT if share > _LEAST_SHARE_DRAWN else 0.0
    figure = drawing.new_figure("", "", above + sum(ranked))
    subject = style.one_line(f"{title}: {tables.reading(account)}", 84)
    drawing.add_heading(figure, f"{drawing.heading(system.attrs['title'], when)}\n{subject}")
    lower: Any = figure
    if above:
        upper, lower = lower.subfigures(2, height_ratios=[above, sum(ranked)])
        axes, below = drawing.stack(upper, [_SHARES_HEIGHT, SKETCH_HEIGHT])
        _draw_along(axes, below, system, pipe, account)
    rows = [len(bars) for _, _, bars in rankings]
    column = lower.subplots(len(rows), height_ratios=rows, squeeze=False)[:, 0]
    for axes, ranking in zip(column, rankings, strict=True):
        _draw_ranking(axes, *ranking)
    return figure


def _main_pipe(account: Account) -> tuple[str, float]:
    """The pipe with the largest (share released + share pumped) / 2, and that value."""
    shares: dict[str, float] = defaultdict(float)
    for row in (*account["shares"], *account["pumped"]):
        if row["start"] is not None:
            shares[row["on"]] += row["share"] / 2
    return max(shares.items(), key=lambda item: item[1], default=("", 0.0))


def _rankings(account: Account, with_sinks: bool) -> list[tuple[str, str, list[Bar]]]:
    """The title, the number format and the bars of each ranking that is not empty."""

    def shares(rows: str, name: str) -> list[Bar]:
        leading = tables.leading(account[rows])
        return [(f"{r[name]}: {r['kind']}", 100 * r["share"], _COLOURS[r["kind"]]) for r in leading]

    gain = tables.ion_gain(account)
    gain = gain and f", with a gain of {gain} from ions"
    keys = [(key, value, style.DARK_GREY) for key, value in tables.leading_keys(account)]
    found = [
        (f"Largest sources [%]{gain}", "{:.1f}", shares("shares", "source")),
        ("Where that gas is pumped [%]", "{:.1f}", shares("pumped", "sink") * with_sinks),
        ("Sensitivity, d ln(reading) / d ln(value)", "{:+.3f}", keys),
    ]
    return [ranking for ranking in found if ranking[2]]


def _draw_along(axes: Axes, below: Axes, system: xr.Dataset, pipe: str, account: Account) -> None:
    sides = [
        [row for row in account[name] if row["on"] == pipe and row["start"] is not None]
        for name in ("shares", "pumped")
    ]
    own = [account["start"], account["end"]] if account["on"] == pipe else []
    described, line = pipe_and_sketch(system, pipe)
    start, end = _stretch(sides, own, line.limits)
    drawing.draw_sketch(below, _zoomed(described, line, start, end))
    released, pumped = (tables.percent(sum(row["share"] for row in rows)) for rows in sides)
    title = f"Along {style.pipe_title(pipe)}, {released} is released and {pumped} is pumped"
    drawing.frame(axes, "← pumped     released →\n[% for each part]", title)
    for sign, rows in zip((100, -100), sides, strict=True):
        _draw_bars(
            axes,
            [row for row in rows if row["share"] > _VISIBLE * rows[0]["share"]],
            sign,
            end - start,
        )
    axes.axhline(0, color=style.GREY, linewidth=0.7)
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    for position in dict.fromkeys(own):
        axes.axvline(position, color=style.INK, linewidth=0.8, linestyle=":")
    axes.use_sticky_edges = False
    axes.margins(y=0.06)
    if axes.containers:
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (1.005, 1),
            "borderaxespad": 0,
        }
        axes.legend(frameon=False, fontsize=SMALL, handlelength=1, **place)


def _draw_bars(axes: Axes, rows: list[dict[str, Any]], scale: float, shown: float) -> None:
    """Draw `scale` × share for each row, stacking the bars that have the same extent.

    `shown` is the plotted length in m. Narrow bars are widened, and drawn in front of broad ones.
    """
    tops: dict[tuple[float, float], float] = defaultdict(float)
    for kind in dict.fromkeys(row["kind"] for row in rows):
        own, bottoms = [row for row in rows if row["kind"] == kind], []
        for row in own:
            bottoms.append(tops[row["start"], row["end"]])
            tops[row["start"], row["end"]] += scale * row["share"]
        start, end, share = np.array([[r["start"], r["end"], r["share"]] for r in own]).T
        widths = np.maximum(end - start, _THINNEST * shown)
        look = {"color": _COLOURS[kind], "label": kind, "edgecolor": "white", "linewidth": 0.3}
        bars = axes.bar((start + end) / 2, scale * share, widths, bottoms, **look)
        for bar, width in zip(bars, widths, strict=True):
            bar.set_zorder(2 - width / (width + shown))


def _stretch(
    sides: list[list[dict[str, Any]]], own: list[float], limits: tuple[float, float]
) -> tuple[float, float]:
    """The range to plot, in m: the reading's `own` place and nearly all sources and sinks."""
    ends = list(own)
    for rows in filter(None, sides):
        start, end, share = np.array(sorted((r["start"], r["end"], r["share"]) for r in rows)).T
        total: Array = np.cumsum(share) / share.sum()
        first, last = np.searchsorted(total, [_LEFT_OUT, 1 - _LEFT_OUT])
        ends += [start[first], end[: last + 1].max()]
    margin = _MARGIN * np.ptp(ends) or np.inf
    return max(min(ends) - margin, limits[0]), min(max(ends) + margin, limits[1])


def _zoomed(pipe: xr.Dataset, whole: Sketch, start: float, end: float) -> Sketch:
    """The sketch between `start` and `end` (m), scaled to the largest radius there."""
    joints = pipe["joint_position"]
    first = max(int(np.searchsorted(joints, start, side="right")) - 1, 0)
    after = int(np.searchsorted(joints[:-1], end))
    line = sketch(
        pipe.isel({"segment": slice(first, after), joints.dims[0]: slice(first, after + 1)})
    )
    parts = []
    for own in whole.parts:
        if (inside := (own.x >= start) & (own.x <= end)).any():
            names, height = np.array(own.names)[inside].tolist(), own.height / whole.widest
            parts.append(replace(own, names=names, x=own.x[inside], height=height * line.widest))
    return replace(line, limits=(start, end), parts=parts)


def _draw_ranking(axes: Axes, title: str, form: str, bars: list[Bar]) -> None:
    drawing.frame(axes)
    axes.set_title(title, loc="left", fontsize=NORMAL, pad=3)
    axes.grid(False)
    axes.spines[["left", "bottom"]].set_visible(False)
    rows, values = np.arange(len(bars)), [value for _, value, _ in bars]
    drawn = axes.barh(rows, values, color=[colour for _, _, colour in bars])
    axes.bar_label(drawn, [form.format(value) for value in values], padding=3, fontsize=SMALL)
    axes.set_yticks(rows, [style.one_line(label, 64) for label, _, _ in bars], **AS_WRITTEN)
    axes.tick_params(length=0)
    axes.axvline(0, color=style.GREY, linewidth=0.7)
    axes.set_xticks([])
    axes.margins(x=0.2)
    axes.invert_yaxis()
