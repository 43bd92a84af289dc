"""Converts panels, maps and sketches into a plotly.js figure, as rows with one horizontal axis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.plots import style
from vasco_td.plots.panels import POSITION, PRESSURE, Curve, Panel
from vasco_td.plots.pressure_map import PressureMap
from vasco_td.plots.sketch import APERTURE, COLD_LABEL, END_MARGIN, EXTENT, Sketch
from vasco_td.plots.time_axis import TimeAxis
from vasco_td.reports.packing import Json, float32, float64, label, logarithmic

# In pixels.
_PANEL, _SKETCH, _MAP, _GAP = 135, 130, 380, 36
_MARGIN = {"l": 80, "r": 215, "t": 24, "b": 50}

_AXIS = {
    "gridcolor": style.GRID,
    "linecolor": style.GREY,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "tickcolor": style.GREY,
    "ticklen": 4,
}
_DASHES = {"dashed": "6px,4px", "dotted": "3px,3px"}
_SYMBOLS = {
    "pump": ("triangle-up", 9),
    "gauge": ("circle-open", 8),
    "source": ("triangle-down", 9),
    "valve": ("hourglass", 14),
    "vessel": ("square-open", 16),
    "junction": ("diamond-open", 11),
    "duct": ("square-open", 6),
    "orifice": ("x-thin-open", 7),
}
_MOST_SHADED = 100
_NEARLY_ALL = 0.999999
"""A bar reaches down by at most this fraction of its value, since a log axis has no zero."""


@dataclass
class _Row:
    """One panel, map or sketch of a chart; its height is in pixels."""

    height: float
    axis: Json
    title: str
    traces: list[Json]


@dataclass
class Chart:
    """Rows above one another, which zoom together along one horizontal axis."""

    axis: Json
    """The plotly.js layout of the horizontal axis."""
    rows: list[_Row] = field(default_factory=list)
    shapes: list[Json] = field(default_factory=list)
    notes: list[Json] = field(default_factory=list)

    @classmethod
    def against_time(cls, axis: TimeAxis) -> "Chart":
        return cls(_axis(axis.label, axis.limits, axis.logarithmic))

    @classmethod
    def along(cls, lines: Sequence[Sketch]) -> "Chart":
        start, end = min(line.limits[0] for line in lines), max(line.limits[1] for line in lines)
        margin = END_MARGIN * (end - start)
        return cls(_axis(POSITION, (start - margin, end + margin)))

    @classmethod
    def against(cls, title: str, limits: tuple[float, float], logarithmic: bool = False) -> "Chart":
        return cls(_axis(title, limits, logarithmic))

    def add_panel(self, panel: Panel, limits: tuple[float, float] | None = None) -> None:
        limits = limits or panel.limits()
        axis = _axis(panel.quantity, limits or (0.1, 10), panel.logarithmic)
        title = panel.title if limits else f"{panel.title} (zero throughout)".strip()
        width = 0.5 + panel.line_width
        curves = [curve.bounded(limits) if limits else curve for curve in panel.curves]
        traces = [_band(curve) for curve in curves if curve.band is not None]
        traces += [_trace(curve, width) for curve in curves]
        self.rows.append(
            _Row(_PANEL * panel.height, axis | {"visible": bool(limits)}, title, traces)
        )

    def add_map(
        self, cells: PressureMap, axis: TimeAxis, limits: tuple[float, float], title: str
    ) -> None:
        low, high = np.log10(limits)
        decades = range(int(np.ceil(low)), int(np.floor(high)) + 1)
        trace = {
            "type": "heatmap",
            "x": float64(cells.x_edges),
            "y": float64(cells.time_edges),
            "customdata": logarithmic(cells.pressure),
            "zmin": low,
            "zmax": high,
            "colorscale": "Viridis",
            "hovertemplate": f"%{{x:.6~g}} m, %{{y:.5~g}} {axis.unit_name}: "
            "%{customdata:.3~g} mbar<extra></extra>",
            "colorbar": {
                "title": {"text": PRESSURE, "side": "right"},
                "tickvals": list(decades),
                "ticktext": [f"10<sup>{decade}</sup>".replace("-", "−") for decade in decades],
                "thickness": 14,
                "outlinewidth": 0,
            },
        }
        self.rows.append(
            _Row(_MAP, _axis(axis.label, axis.limits, axis.logarithmic), title, [trace])
        )

    def add_sketch(self, line: Sketch, title: str = "") -> None:
        reach = EXTENT * line.widest
        traces = []
        if line.cold.size:
            outline = np.tile([0, reach, reach, 0], len(line.cold))
            traces.append(_outline(line.cold.repeat(2), outline, COLD_LABEL, style.COLD))
        traces += [_outline(wall.x, wall.radius, wall.label, wall.colour) for wall in line.walls]
        for parts in line.parts:
            symbol, size = _SYMBOLS[parts.kind]
            traces.append(
                {
                    "name": parts.kind,
                    "mode": "markers",
                    "x": float64(parts.x),
                    "y": float32(np.full(parts.x.size, parts.height)),
                    "marker": {"symbol": symbol, "size": size, "color": parts.colour},
                    "text": [label(name) for name in parts.names],
                    "hovertemplate": f"{parts.kind} %{{text}} at %{{x:.7~g}} m<extra></extra>",
                }
            )
        axis = _axis(APERTURE, (-reach, reach))
        axis |= {"fixedrange": True, "showgrid": False, "tickvals": [-line.tick, 0, line.tick]}
        axis["ticktext"] = [f"{abs(tick):g}" for tick in axis["tickvals"]]
        self.rows.append(_Row(max(_SKETCH, 20 * len(traces)), axis, title, traces))

    def shade_cold(self, line: Sketch) -> None:
        """Shade the cold stretches behind the rows added so far.

        This is skipped if it needs so many shapes that zooming would be slow. The sketch still
        shows them.
        """
        for start, end in line.cold if len(line.cold) * len(self.rows) <= _MOST_SHADED else ():
            self._across(
                {"type": "rect", "fillcolor": style.COLD, "line": {"width": 0}}, start, end
            )

    def mark_phases(self, marks: Sequence[tuple[float, str, int]]) -> None:
        for start, name, row in marks:
            look = {"color": style.GREY, "width": 1, "dash": "dot"}
            self._across({"type": "line", "line": look}, start, start)
            place = np.log10(start) if self.axis["type"] == "log" else start
            height = 0 if self.rows[0].title else 1
            note = _note(name, x=place, xref="x", y=height, yref="y domain", yshift=13 * row)
            self.notes.append(note | ({"bgcolor": "white"} if name else {}))  # Hides the lines.

    def _across(self, shape: Json, start: float, end: float) -> None:
        for number in range(1, len(self.rows) + 1):
            place = {"x0": start, "x1": end, "y0": 0, "y1": 1, "yref": f"y{_tag(number)} domain"}
            self.shapes.append(shape | place | {"layer": "below"})

    def figure(self) -> Json:
        """The `data` and `layout` for `Plotly.newPlot`."""
        height = sum(row.height + _GAP for row in self.rows)
        layout: Json = {
            "height": height + _MARGIN["t"] + _MARGIN["b"],
            "margin": _MARGIN | {"autoexpand": False},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": style.INK},
            "xaxis": self.axis | {"anchor": f"y{_tag(len(self.rows))}"},
            "shapes": self.shapes,
            "annotations": list(self.notes),
            "showlegend": True,
            "hoverlabel": {"bgcolor": "white"},
        }
        data, bottom = [], float(height)
        for number, row in enumerate(self.rows, start=1):
            tag, top = _tag(number), bottom - _GAP
            bottom = top - row.height
            corner = {"x": 1.01, "y": top / height, "yanchor": "top"}
            layout[f"yaxis{tag}"] = row.axis | {"domain": [max(bottom / height, 0), top / height]}
            layout[f"legend{tag}"] = corner | {"maxheight": row.height + _GAP - 6}
            layout["annotations"].append(_note(row.title, x=0, xref="paper", y=top / height))
            for trace in row.traces:
                if "colorbar" in trace:
                    trace["colorbar"] |= corner | {"len": row.height / height, "ypad": 0}
                data.append(trace | {"yaxis": f"y{tag}", "legend": f"legend{tag}"})
        return {"data": data, "layout": layout}


def _tag(number: int) -> str:
    """The suffix of a row's axis name: plotly.js calls them y, y2, y3 and so on."""
    return str(number) if number > 1 else ""


def _axis(title: str, limits: tuple[float, float], logarithmic: bool = False) -> Json:
    ends = np.log10(limits).tolist() if logarithmic else list(limits)
    return _AXIS | {
        "title": {"text": title, "font": {"size": 12}, "standoff": 10},
        "type": "log" if logarithmic else "linear",
        "exponentformat": "power" if logarithmic else "none",
        "range": ends,
        "minorloglabels": "complete",
        # With many more ticks than decades, plotly.js labels 2 and 5 too. 0 lets it choose.
        "nticks": int(np.clip(np.ptp(ends) / 0.75, 3, 8)) if logarithmic else 0,
    }


def _note(text: str, **place: object) -> Json:
    anchors = {"xanchor": "left", "yanchor": "bottom", "yref": "paper"}
    return {"text": label(text, 110), "showarrow": False, **anchors, **place}


def _trace(curve: Curve, width: float) -> Json:
    dots = curve.style in ("points", "rings", "dots") or curve.x.size == 1
    trace: Json = {
        "name": label(curve.label, 26),
        "showlegend": bool(curve.label) and curve.style != "faint",
        "x": float64(curve.x),
        "y": float32(curve.y),
        "mode": "markers" if dots else "lines+markers" if curve.shows_samples else "lines",
        "line": {
            "color": curve.colour,
            "width": 1 if curve.style in ("faint", "measured") else width,
            "dash": _DASHES.get(curve.style, "solid"),
        },
        "marker": {
            "color": curve.colour,
            "size": 7 if dots and curve.style != "dots" else 3 + dots,
            "symbol": "circle-open" if curve.style == "rings" else "circle",
        },
        "text": [label(name) for name in curve.names] or label(curve.label),
        "hovertemplate": "%{text}<br>%{y:.4~g} at %{x:.7~g}<extra></extra>",
    }
    if curve.spread is not None:
        least, most = curve.spread
        broad = curve.style == "rings"
        trace["error_y"] = {
            "array": float32(most - curve.y),
            "arrayminus": float32(np.minimum(curve.y - least, _NEARLY_ALL * curve.y)),
            "color": f"{curve.colour}40" if broad else curve.colour,
            "thickness": 5 if broad else 1,
            "width": 0,
        }
    return trace


def _band(curve: Curve) -> Json:
    """A curve's band, as one closed outline for each stretch in which it is known."""
    assert curve.band is not None
    known = np.isfinite(curve.band.sum(axis=0))
    outlines = [np.empty((2, 0))]
    for part in np.split(np.arange(known.size), np.flatnonzero(np.diff(known)) + 1):
        if known[part].all():
            x, (low, high) = curve.x[part], curve.band[:, part]
            outlines.append(np.array([np.r_[x, x[::-1], np.nan], np.r_[low, high[::-1], np.nan]]))
    x, y = np.hstack(outlines)
    colour = f"{curve.colour}{round(255 * style.BAND_OPACITY):02x}"
    look = {"mode": "none", "fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
    return {"x": float64(x), "y": float32(y), "showlegend": False, **look}


def _outline(x: Array, half_height: Array, name: str, colour: str) -> Json:
    """A filled shape between -half_height and +half_height, for the sketch."""
    return {
        "name": label(name, 26),
        "mode": "none",
        "x": float64(np.r_[x, x[::-1]]),
        "y": float32(np.r_[half_height, -half_height[::-1]]),
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }
