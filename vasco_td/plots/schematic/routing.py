"""Routes the links in the gap below a row: down, along a horizontal track, then to the far end."""

from typing import NamedTuple

from vasco_td.plots.schematic.shapes import Drawing, Point

TRACK_SPACING = 9.0

_TOUCHING = 4.0
"""Parallel lines that are nearer than this would look like one."""
_GAP = 2.5
"""A track is broken this far on each side of a line that it crosses without joining."""


class Route(NamedTuple):
    """The x at which a link leaves the row above, and that at which it arrives."""

    start: float
    end: float
    returns: bool
    """Whether it goes back up to the same row, rather than down to the next."""

    @property
    def span(self) -> tuple[float, float]:
        return min(self.start, self.end), max(self.start, self.end)

    def must_pass_above(self, other: "Route") -> bool:
        """Whether this route needs a higher track than `other`, lest their verticals overlap."""
        from_above = (self.start, self.end) if self.returns else (self.start,)
        return not other.returns and any(abs(x - other.end) < _TOUCHING for x in from_above)


def tracks(routes: list[Route]) -> list[int]:
    """The track number of each route, from 0 at the top, ordered so that parallel routes nest."""

    def order(index: int) -> tuple[int, float]:
        start, end, returns = routes[index]
        return (0, abs(end - start)) if returns else (1, -start) if end > start else (2, start)

    waiting, found = sorted(range(len(routes)), key=order), dict[int, int]()
    while waiting:
        unblocked = (
            index
            for index in waiting
            if not any(routes[i].must_pass_above(routes[index]) for i in waiting if i != index)
        )
        waiting.remove(index := next(unblocked, waiting[0]))
        left, right = routes[index].span
        beside = [
            track
            for other, track in found.items()
            if routes[other].span[0] < right + _TOUCHING
            and left < routes[other].span[1] + _TOUCHING
        ]
        found[index] = max(beside, default=-1) + 1
    return [found[index] for index in range(len(routes))]


def draw_routes(ends: list[tuple[Point, Point]], heights: list[float]) -> Drawing:
    """Draw each link between its two `ends`, by way of a horizontal track at its height."""
    drawing = Drawing()
    uprights = [(x, y, track) for pair, track in zip(ends, heights, strict=True) for x, y in pair]
    for pair, track in zip(ends, heights, strict=True):
        left, right = sorted(pair)
        crossed = (x for x, a, b in uprights if min(a, b) < track < max(a, b))
        points = [left, (left[0], track)]
        for x in sorted(x for x in crossed if left[0] + _GAP < x < right[0] - _GAP):
            drawing.line(*points, (x - _GAP, track))
            points = [(x + _GAP, track)]
        drawing.line(*points, (right[0], track), right)
    return drawing
