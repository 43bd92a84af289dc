"""Vacuum symbols in the style of ISO 3753, centred on the origin, for gas that flows vertically."""

import math
from dataclasses import replace

from vasco_td.plots import style
from vasco_td.plots.schematic.shapes import STROKE, WHITE, Drawing, Point, Shape, rectangle

RADIUS = 8.0
"""Every symbol reaches this far up and down."""

_CIRCLE_CORNERS = 40
_RESERVOIR_RIM = 2.5


def _on_circle(degrees: float) -> Point:
    return RADIUS * math.cos(math.radians(degrees)), RADIUS * math.sin(math.radians(degrees))


def _circle() -> Shape:
    return Shape([_on_circle(360 * i / _CIRCLE_CORNERS) for i in range(_CIRCLE_CORNERS)], WHITE)


def pump() -> Drawing:
    """A circle with two lines that converge from the inlet, at the top, towards the outlet."""
    chords = [Shape([_on_circle(a), _on_circle(b)]) for a, b in ((35, -72), (145, -108))]
    return Drawing([_circle(), *chords])


def gauge() -> Drawing:
    """A dial with its pointer."""
    head = Shape([(4.6, 4.6), (0.6, 3.2), (3.2, 0.6)], style.INK, None)
    return Drawing([_circle(), Shape([(-4.2, -4.2), (3, 3)]), head])


def source() -> Drawing:
    """An arrow that points down, into the part."""
    head = Shape([(0, -RADIUS), (-4.5, 1), (4.5, 1)], style.MEASURED, style.MEASURED)
    return Drawing([Shape([(0, RADIUS), (0, 0)], None, style.MEASURED, 2 * STROKE), head])


def valve() -> Drawing:
    return Drawing([Shape([(-5, RADIUS), (5, RADIUS), (-5, -RADIUS), (5, -RADIUS)], WHITE)])


def orifice() -> Drawing:
    """The two halves of a plate, beside the line."""
    halves = [Shape([(2.2 * side, 0), (7 * side, 0)], width=2 * STROKE) for side in (-1, 1)]
    return Drawing(halves).line((0, RADIUS), (0, -RADIUS))


def duct(colour: str = WHITE) -> Drawing:
    return Drawing([Shape(rectangle(-3, -RADIUS, 3, RADIUS), colour)])


def vessel(colour: str = WHITE, half_width: float = RADIUS, half_height: float = RADIUS) -> Drawing:
    return Drawing([Shape(rectangle(-half_width, -half_height, half_width, half_height), colour)])


def reservoir(
    colour: str = WHITE, half_width: float = RADIUS, half_height: float = RADIUS
) -> Drawing:
    """A vessel with a double wall."""
    inner = vessel(colour, half_width - _RESERVOIR_RIM, half_height - _RESERVOIR_RIM)
    return vessel(WHITE, half_width, half_height).add(inner)


def turned(symbol: Drawing) -> Drawing:
    """The symbol with x and y swapped, for gas that flows horizontally."""
    return Drawing([replace(s, points=[(y, x) for x, y in s.points]) for s in symbol.shapes])


BY_KIND = {
    "pump": pump,
    "gauge": gauge,
    "source": source,
    "valve": valve,
    "orifice": orifice,
    "duct": duct,
    "vessel": vessel,
}
