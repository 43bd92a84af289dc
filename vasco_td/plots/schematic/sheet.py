"""Assembles the whole schematic: the network, above its colour bar and the key to its symbols."""

from dataclasses import dataclass

import xarray as xr

from vasco_td.plots import style
from vasco_td.plots.moments import single_step
from vasco_td.plots.panels import PRESSURE
from vasco_td.plots.schematic import symbols
from vasco_td.plots.schematic.colours import Scale
from vasco_td.plots.schematic.layout import layout
from vasco_td.plots.schematic.shapes import LINE_HEIGHT, Drawing, Label, Shape, rectangle
from vasco_td.plots.schematic.topology import Topology, topology

_MARGIN = 10.0
_BAR_LENGTH, _BAR_HEIGHT, _BAR_STRIPES = 200.0, 7.0, 100
_MOST_TICKS = 6
_KEY_SPACING = 12.0


@dataclass(frozen=True, eq=False)
class Schematic:
    """A drawing whose lower left corner is the origin. Sizes are in points."""

    drawing: Drawing
    width: float
    height: float


def schematic(result: xr.Dataset, step: int | None = None) -> Schematic:
    """The schematic at output time `step`, which is `moments.peak_step` by default."""
    step, when = single_step(result, step)
    network = topology(result, step)
    scale = Scale.of(network)
    drawing = layout(network, scale)
    left, bottom, right, _ = drawing.bounds()
    key = _colour_bar(scale, when).add(_key(network), _BAR_LENGTH + 4 * _KEY_SPACING)
    note = "Not to scale."
    if network.left_out:
        note += f" Pipes and vessels not drawn, for lack of room: {network.left_out:,}."
    key.labels.append(Label(0, -3 * LINE_HEIGHT, note, colour=style.DARK_GREY, anchor="left"))
    start, _, end, top = key.bounds()
    drawing.add(key, (left + right - start - end) / 2, bottom - top - 2 * _MARGIN)
    left, bottom, right, top = drawing.bounds()
    sheet = Drawing().add(drawing, _MARGIN - left, _MARGIN - bottom)
    return Schematic(sheet, right - left + 2 * _MARGIN, top - bottom + 2 * _MARGIN)


def _colour_bar(scale: Scale, when: str) -> Drawing:
    bar, half = Drawing(), _BAR_HEIGHT / 2
    for stripe in range(_BAR_STRIPES):
        share = stripe / _BAR_STRIPES
        corners = rectangle(share * _BAR_LENGTH, -half, _BAR_LENGTH, half)
        bar.shapes.append(Shape(corners, style.scale_colour(share), None))
    decades = scale.highest - scale.lowest
    for decade in range(scale.lowest, scale.highest + 1, -(-decades // _MOST_TICKS)):
        x = _BAR_LENGTH * scale.share(10.0**decade)
        bar.line((x, -half), (x, -2 * half))
        bar.labels.append(Label(x, -half - LINE_HEIGHT, f"1e{decade}"))
    bar.labels.append(Label(0, half + 0.8 * LINE_HEIGHT, PRESSURE + when, anchor="left"))
    return bar


def _key(network: Topology) -> Drawing:
    """The key to the symbols that occur in this network."""
    fittings = [fitting for node in network.nodes.values() for fitting in node.fittings]
    kinds = {fitting.kind for fitting in fittings} | {link.kind for link in network.links}
    kinds |= {"duct" if f.behind.is_pipe else "orifice" for f in fittings if f.behind}
    key, x = Drawing(), 0.0
    for kind, symbol in symbols.BY_KIND.items():
        if kind in kinds:
            label = Label(x + symbols.RADIUS + 3, 0, kind, anchor="left")
            key.add(symbol(), x).labels.append(label)
            x = label.corners[1][0] + _KEY_SPACING + symbols.RADIUS
    return key
