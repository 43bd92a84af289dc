"""Renders a network's schematic as SVG, which stays sharp and can be searched for a name."""

import html

from vasco_td.plots.schematic.shapes import TEXT_SIZE, Label, Shape
from vasco_td.plots.schematic.sheet import Schematic

_PIXELS_PER_POINT = 1.55
_SMALLEST_SCALE = 1.2
"""The least scale, in pixels per point. A schematic that needs less scrolls sideways."""


def svg(sheet: Schematic) -> str:
    """The schematic as an <svg> element, with all text escaped."""
    width, height = sheet.width, sheet.height
    size = f"max-width:{_PIXELS_PER_POINT * width:.0f}px;min-width:{_SMALLEST_SCALE * width:.0f}px"
    return "".join(
        [
            f'<svg class="schematic" viewBox="0 {-height:.1f} {width:.1f} {height:.1f}" ',
            f'style="{size}" font-size="{TEXT_SIZE}" aria-label="Schematic of the network">',
            *map(_shape, sheet.drawing.shapes),
            *map(_label, sheet.drawing.labels),
            "</svg>",
        ]
    )


def _shape(shape: Shape) -> str:
    tag = "polygon" if shape.fill else "polyline"
    points = " ".join(f"{x:.1f},{-y:.1f}" for x, y in shape.points)
    return (
        f'<{tag} points="{points}" fill="{shape.fill or "none"}" '
        f'stroke="{shape.stroke or "none"}" stroke-width="{shape.width}"/>'
    )


def _label(label: Label) -> str:
    anchor = "middle" if label.anchor == "center" else "start"
    return (
        f'<text x="{label.x:.1f}" y="{-label.y:.1f}" fill="{label.colour}" text-anchor="{anchor}" '
        f'font-weight="{"bold" if label.is_bold else "normal"}">{html.escape(label.text)}</text>'
    )
