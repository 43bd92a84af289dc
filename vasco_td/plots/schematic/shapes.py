"""The shapes and labels that a schematic is made of. Lengths are in points, and y points up."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from vasco_td.plots import style

Point: TypeAlias = tuple[float, float]

TEXT_SIZE = 7.5
LINE_HEIGHT = 9.5
STROKE = 0.9
WHITE = "#ffffff"

_MOST_CHARACTERS = 24
# Upper bounds on the widths of characters in DejaVu Sans, a wide font, as shares of its size.
_CHARACTER_WIDTHS = {
    **dict.fromkeys(" .,:;'|ijlI", 0.35),
    **dict.fromkeys("()[]-/frt", 0.44),
    **dict.fromkeys("0123456789_abcdeghknopqsuvxyz", 0.64),
    **dict.fromkeys("mwMW@%…", 1.0),
}
_OTHER_WIDTH = 0.85
_BOLD_WIDENING = 1.16


@dataclass(frozen=True)
class Shape:
    """A polygon if it has a fill, and otherwise a line through the points."""

    points: Sequence[Point]
    fill: str | None = None
    stroke: str | None = style.INK
    width: float = STROKE


@dataclass(frozen=True)
class Label:
    """One line of plain text, centred vertically on `y`."""

    x: float
    y: float
    text: str
    is_bold: bool = False
    colour: str = style.INK
    anchor: Literal["left", "center"] = "center"

    @property
    def width(self) -> float:
        """The width in points. It is overestimated, since a browser chooses its own font."""
        shares = (
            1.0
            if unicodedata.east_asian_width(c) in "WF"
            else _CHARACTER_WIDTHS.get(c, _OTHER_WIDTH)
            for c in self.text
        )
        return TEXT_SIZE * sum(shares) * (_BOLD_WIDENING if self.is_bold else 1.0)

    @property
    def corners(self) -> tuple[Point, Point]:
        left = self.x - (self.width / 2 if self.anchor == "center" else 0.0)
        return (left, self.y - LINE_HEIGHT / 2), (left + self.width, self.y + LINE_HEIGHT / 2)


@dataclass
class Drawing:
    """Shapes and labels. Later shapes cover earlier ones, and labels cover all shapes."""

    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def add(self, other: "Drawing", x: float = 0.0, y: float = 0.0) -> "Drawing":
        """Add `other` with its origin at (x, y), and return this drawing."""
        for shape in other.shapes:
            self.shapes.append(replace(shape, points=[(a + x, b + y) for a, b in shape.points]))
        self.labels += [replace(label, x=label.x + x, y=label.y + y) for label in other.labels]
        return self

    def line(self, *points: Point) -> "Drawing":
        self.shapes.append(Shape(points))
        return self

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        points = [point for shape in self.shapes for point in shape.points]
        points += [corner for label in self.labels for corner in label.corners]
        xs, ys = zip(*points or [(0.0, 0.0)], strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def rectangle(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def caption(
    name: str,
    details: Iterable[str] = (),
    anchor: Literal["left", "center"] = "center",
    is_bold: bool = False,
    colours: tuple[str, str] = (style.INK, style.DARK_GREY),
) -> Drawing:
    """A name above its details, centred on y = 0. Empty lines are left out."""
    lines = [(style.one_line(name, _MOST_CHARACTERS), is_bold, colours[0])] if name else []
    lines += [(text, False, colours[1]) for text in details if text]
    top = LINE_HEIGHT * (len(lines) - 1) / 2
    return Drawing(
        labels=[Label(0, top - LINE_HEIGHT * i, *line, anchor) for i, line in enumerate(lines)]
    )
