"""Adapts the report's charts to the workbench, where they fill their pane and can be clicked."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from vasco_td.inputs.stored.result_file import opened
from vasco_td.plots import style
from vasco_td.plots.panels import Curve, Panel
from vasco_td.plots.profiles import gauge_panels, profile_panels
from vasco_td.plots.sketch import Sketch, pipe_and_sketch
from vasco_td.reports.chart import Chart
from vasco_td.reports.charts import charts
from vasco_td.reports.packing import Json, float64, label
from vasco_td.results.pipes import along, pipe_names
from vasco_td.workbench.tables import Row

MOST_CLICKABLE = 5000
"""Segments can be clicked only up to this number. Beyond it, each is far narrower than a pixel."""

_PANEL_HEIGHTS = (1.25, 1.6)
"""The heights of the total pressure and of the gas densities, as `Panel.height`."""
_SKETCH_PIXELS = 125
_MARGIN = {"l": 78, "r": 152, "b": 44}
_LEAST_HEIGHT = 0.8
"""Traces shrink to this fraction of their height in the report before the pane scrolls."""
_PREVIOUS = "#a8a8a8"
_PARTS = {"pump": "pumps", "gauge": "gauges", "source": "sources", "valve": "valves"}


def profile(
    result: xr.Dataset,
    pipe: str,
    behind: tuple[str, xr.Dataset] | None,
    spans: Sequence[tuple[float, float, Row]],
) -> Json:
    """The plotly figure of the stationary profile along `pipe`, above its sketch.

    `behind` is a legend label and an earlier result, which is drawn pale. `spans` comes from
    `Tables.spans`. Each clickable point has the key of its table row in `customdata`.
    """
    shown, line = pipe_and_sketch(result, pipe)
    panels = profile_panels(shown, {}, {})
    panels[0] = replace(panels[0], curves=[replace(c, label="pressure") for c in panels[0].curves])
    if behind and pipe in pipe_names(behind[1]):
        earlier = profile_panels(along(behind[1], pipe), {}, {})
        panels = [_with_behind(*pair, behind[0]) for pair in zip(panels, earlier, strict=True)]
    for readings in gauge_panels(shown)[:1]:
        marks = [replace(c, label="gauge") if c.style == "rings" else c for c in readings.curves]
        panels[0] = replace(panels[0], curves=[*panels[0].curves, *marks])
    chart = Chart.along([line])
    for panel, height in zip(panels, _PANEL_HEIGHTS, strict=True):
        chart.add_panel(replace(panel, title="", height=height))
    for row in chart.rows:
        row.axis["tickformat"] = ".2~e"  # Narrower than 5×10⁻¹⁰, and as the readings are written.
    for trace in chart.rows[0].traces:
        if trace["mode"] == "markers" and isinstance(trace["text"], list):
            trace["customdata"] = [["gauges", name] for name in style.names(shown, "gauge")]
    _add_sketch(chart, line, spans)
    figure = _fitted(chart.figure())
    figure["layout"]["margin"]["t"] = 0  # No phases are written above it.
    return figure


def traces(result: Path) -> list[Json]:
    """The report's charts against time, with those that show measurements first."""
    with opened(result) as dataset:
        pages = charts([dataset]).get("traces", [])
    pages.sort(key=lambda page: not page["choice"].startswith("Measured"))
    return [{"leastHeight": _LEAST_HEIGHT * p["layout"]["height"]} | _fitted(p) for p in pages]


def _with_behind(panel: Panel, earlier: Panel, word: str) -> Panel:
    """Add the curves of `earlier` behind those of `panel`. Only the total is in the legend."""
    is_total = not earlier.curves[0].label
    curves: list[Curve] = [
        replace(curve, label=word, colour=_PREVIOUS)
        if is_total
        else replace(curve, label=f"{curve.label}, {word}", style="faint", colour=_pale(curve))
        for curve in earlier.curves
    ]
    return replace(panel, curves=[*curves, *panel.curves])


def _pale(curve: Curve) -> str:
    """The curve's colour at 44 % opacity (hexadecimal 70)."""
    return f"{curve.colour}70"


def _add_sketch(chart: Chart, line: Sketch, spans: Sequence[tuple[float, float, Row]]) -> None:
    chart.add_sketch(line)
    sketch = chart.rows[-1]
    sketch.height = _SKETCH_PIXELS
    marks = [trace for trace in sketch.traces if trace["mode"] == "markers"]
    for trace, parts in zip(marks, line.parts, strict=True):
        if section := _PARTS.get(parts.kind):
            trace["customdata"] = [[section, name] for name in parts.names]
    for rank, trace in enumerate(marks):
        trace["legendrank"] = rank
    if spans:
        # An invisible heat map takes clicks on the segments. Markers are drawn later, so they win.
        rows = [row for *_, row in spans]
        sketch.traces.insert(
            0,
            {
                "type": "heatmap",
                "x": float64(np.array([spans[0][0], *(end for _, end, _ in spans)])),
                "y": sketch.axis["range"],
                "z": [[0] * len(rows)],
                "opacity": 0,
                "showscale": False,
                "text": [[_described(row) for row in rows]],
                "customdata": [[row.id for row in rows]],
                "hovertemplate": "%{text}<extra></extra>",
            },
        )


def _described(row: Row) -> str:
    keys = (row.effective.get(key) for key in ("name", "length", "material"))
    return "<br>".join(label(str(value), 32) for value in keys if value is not None)


def _fitted(figure: Json) -> Json:
    """Let the figure take its height from the pane, and keep the zoom when it is redrawn."""
    layout = figure["layout"]
    height = layout.pop("height")
    layout["margin"] |= _MARGIN
    for name, part in layout.items():
        if name.startswith("legend"):
            part |= {"maxheight": part["maxheight"] / height, "font": {"size": 11}}
        elif name[1:].startswith("axis"):
            # A new range would undo the user's zoom. New limits of the automatic range do not.
            ends = [10**end if part["type"] == "log" else end for end in part.pop("range")]
            limits = {"include": ends, "clipmin": ends[0], "clipmax": ends[1]}
            part |= {"autorange": True, "autorangeoptions": limits}
    return _unpacked(figure)


def _unpacked(node: Any) -> Any:
    """Convert the arrays of `reports.packing` to plotly.js's own typed-array format."""
    if isinstance(node, dict) and "packed" in node:
        return {"dtype": {"Float64": "f8", "Float32": "f4"}[node["type"]], "bdata": node["packed"]}
    if isinstance(node, dict):
        return {key: _unpacked(value) for key, value in node.items()}
    return [_unpacked(item) for item in node] if isinstance(node, list) else node
