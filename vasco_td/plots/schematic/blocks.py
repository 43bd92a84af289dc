"""Draws one pipe or vessel with its hardware, along the x axis from the origin."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from vasco_td.plots import style
from vasco_td.plots.schematic import fittings, symbols
from vasco_td.plots.schematic.colours import Scale
from vasco_td.plots.schematic.fittings import ABOVE, BELOW, TEXT_GAP
from vasco_td.plots.schematic.shapes import LINE_HEIGHT, Drawing, Point, Shape, caption, rectangle
from vasco_td.plots.schematic.topology import Link, Node

_PIPE_RADIUS = 4.5
_VESSEL_HALF_HEIGHT = 22.0
_CLEARANCE = 8.0
"""The gap between neighbouring symbols or labels on one side of a part."""
_PIPE_LENGTHS = 70.0, 230.0
"""The nominal length of a pipe's bar: the least, and that of the network's longest pipe.

Between these it goes as the square root of the pipe's length. Labels can stretch it further.
"""
_STRIPE = 2.0
"""The width of a stripe of one colour, and the least distance between two ticks."""
_TICK = 3.0


class Tap(NamedTuple):
    """The place where end `end` (0 or 1) of a link meets a part, on its top or bottom `side`."""

    link: Link
    end: int
    side: int
    has_symbol: bool


@dataclass
class _Slot:
    """A symbol, label or tap that needs room along a part."""

    share: float
    """Its position as a fraction of the part's length, from the left."""
    side: int
    drawing: Drawing
    tap: Tap | None = None
    is_valve: bool = False
    x: float = 0.0

    @property
    def sides(self) -> tuple[int, ...]:
        """A valve covers the bar, and so needs room on both sides of it."""
        return (ABOVE, BELOW) if self.is_valve else (self.side,)


@dataclass
class Block:
    """A drawn part or chain. Its body reaches from x = 0 to `length`, and labels may overhang."""

    drawing: Drawing
    length: float
    taps: dict[tuple[Link, int], Point] = field(default_factory=dict)
    """Where each end of a link meets the wall."""

    def add(self, other: "Block", x: float, y: float = 0.0) -> None:
        self.drawing.add(other.drawing, x, y)
        self.taps |= {key: (a + x, b + y) for key, (a, b) in other.taps.items()}
        self.length = x + other.length


@dataclass(frozen=True)
class BlockDrawer:
    """Draws the parts of one network at one output time."""

    scale: Scale
    step: int
    longest: float
    """The length of the longest pipe, in m."""

    def block(self, node: Node, taps: list[Tap], is_reversed: bool) -> Block:
        """Draw a part with its hardware and `taps`. A reversed pipe has its start on the right."""
        slots = self._slots(node, taps, is_reversed)
        if node.part.is_pipe:
            block, wall = self._pipe(node, slots, is_reversed), _PIPE_RADIUS
        else:
            block, wall = self._vessel(node, slots), _VESSEL_HALF_HEIGHT
        for slot in slots:
            block.drawing.add(slot.drawing, slot.x, slot.side * wall)
            if slot.is_valve:
                block.drawing.add(symbols.turned(symbols.valve()), slot.x)
            if slot.tap:
                block.taps[slot.tap.link, slot.tap.end] = slot.x, slot.side * wall
        return block

    def _slots(self, node: Node, taps: list[Tap], is_reversed: bool) -> list[_Slot]:
        slots = []
        for side in (ABOVE, BELOW):
            for group in fittings.grouped(
                [f for f in node.fittings if fittings.side_of(f) == side]
            ):
                one = fittings.representative(group, node.part.is_pipe)
                drawing = fittings.draw_fitting(one, self.scale, self.step)
                share = _share(node, one.position, is_reversed)
                slots.append(_Slot(share, side, drawing, is_valve=one.kind == "valve"))
        for tap in taps:
            position, drawing = tap.link.ports[tap.end].position, Drawing()
            is_inside = node.part.is_pipe and node.end_at(position) is None
            where = f"at {position:.6g} m" if is_inside else ""
            if tap.side == BELOW:
                drawing = fittings.draw_outlet(tap.link, where, tap.has_symbol)
            else:
                drawing.add(caption("", [where], "left"), TEXT_GAP, LINE_HEIGHT)
            drawing.line((0, 0), (0, tap.side))
            slots.append(_Slot(_share(node, position, is_reversed), tap.side, drawing, tap))
        return slots

    def _vessel(self, node: Node, slots: list[_Slot]) -> Block:
        part, pressure = node.part, float(node.part.highest[self.step])
        ink, details = (
            self.scale.text_on(pressure),
            [part.size or "reservoir", style.mbar(pressure)],
        )
        fill, outline = self.scale.colour(pressure), symbols.vessel
        if part.kind == "reservoir":
            ink, fill, outline = style.INK, style.GRID, symbols.reservoir
        text = caption(part.name, details, is_bold=True, colours=(ink, ink))
        length = 2 * (text.bounds()[2] + _CLEARANCE)
        for side in (ABOVE, BELOW):
            row = [slot for slot in slots if slot.side == side]
            span = _spread(row, 0.0)
            length = max(length, span + 3 * _CLEARANCE)
            for slot in row:
                slot.x -= span / 2
        for slot in slots:
            slot.x += length / 2
        body = outline(fill, length / 2, _VESSEL_HALF_HEIGHT).add(text)
        return Block(Drawing().add(body, length / 2), length)

    def _pipe(self, node: Node, slots: list[_Slot], is_reversed: bool) -> Block:
        part, (start, end) = node.part, node.part.extent
        extent = f"{end:.6g} ← {start:.6g} m" if is_reversed else f"{start:.6g} → {end:.6g} m"
        details = [extent, node.bore, f"≤ {style.mbar(part.highest[self.step])}"]
        text = caption(part.name, details, is_bold=True)
        taken = sorted({0.0, 1.0, *(slot.share for slot in slots if slot.side == ABOVE)})
        widest_gap = max(pairwise(taken), key=lambda gap: gap[1] - gap[0])
        title = Drawing().add(text, 0, TEXT_GAP + 1 - text.bounds()[1])
        ends = [_Slot(share, ABOVE, Drawing()) for share in (0.0, 1.0)]
        slots.append(_Slot(sum(widest_gap) / 2, ABOVE, title))
        row = sorted([ends[0], *slots, ends[1]], key=lambda slot: slot.share)
        nominal = max(_PIPE_LENGTHS[0], _PIPE_LENGTHS[1] * np.sqrt((end - start) / self.longest))
        length = _spread(row, nominal)

        # The bar is stretched wherever labels need room, and its colours and ticks follow.
        marks = sorted((slot.share, slot.x) for slot in row)
        shares, places = zip(*marks, (1.0, length), strict=True)

        def along(positions: np.ndarray) -> np.ndarray:
            own = (positions - start) / (end - start)
            return np.interp(1 - own if is_reversed else own, shares, places)

        drawing = self._bar(along(node.profile[0]), node.profile[1], length)
        for side in (ABOVE, BELOW):
            groups = fittings.grouped([f for f in node.fittings if fittings.side_of(f) == side])
            crowd = np.array([f.position for group in groups if len(group) > 1 for f in group])
            for x in np.unique(np.round(along(crowd) / _STRIPE)) * _STRIPE:
                tick = [(x, side * _PIPE_RADIUS), (x, side * (_PIPE_RADIUS + _TICK))]
                drawing.shapes.append(Shape(tick, width=0.5))
        if node.ends == "mirror":
            for x in (0.0, length):
                for low, high in ((-12, -7), (-5, 5), (7, 12)):
                    drawing.line((x, low), (x, high))
        return Block(drawing, length)

    def _bar(self, places: np.ndarray, pressures: np.ndarray, length: float) -> Drawing:
        """A pipe's bar, in stripes. Each has the colour of the highest pressure within it."""
        count, order = int(length / _STRIPE), places.argsort(kind="stable")
        edges = np.linspace(0, length, count + 1)
        highest = np.interp((edges[:-1] + edges[1:]) / 2, places[order], pressures[order])
        np.maximum.at(
            highest, np.minimum((places / length * count).astype(int), count - 1), pressures
        )
        drawing, first = Drawing(), 0
        for colour, run in groupby(map(self.scale.colour, highest)):
            # Each stripe extends under the later ones, so that no seam shows between them.
            stripe = rectangle(edges[first], -_PIPE_RADIUS, length, _PIPE_RADIUS)
            drawing.shapes.append(Shape(stripe, colour, None))
            first += len(list(run))
        outline = rectangle(0, -_PIPE_RADIUS, length, _PIPE_RADIUS)
        return drawing.line(*outline, outline[0])


def _share(node: Node, position: float, is_reversed: bool) -> float:
    if not node.part.is_pipe:
        return 0.0
    start, end = node.part.extent
    share = float(np.clip((position - start) / (end - start), 0, 1))
    return 1 - share if is_reversed else share


def _spread(row: list[_Slot], nominal: float) -> float:
    """Set the x of each slot, and return the last.

    Slots are placed to scale on a bar of length `nominal`, and moved right where labels would
    touch.
    """
    free_from = {ABOVE: -np.inf, BELOW: -np.inf}
    x = reached = 0.0
    for share, group in groupby(row, key=lambda slot: slot.share):
        x, reached = x + nominal * (share - reached), share
        slots = list(group)
        shown = [slot for slot in slots if slot.drawing.shapes or slot.drawing.labels]
        for slot in slots:
            slot.x = x
        # Slots at the same position are paired, one above the bar and one below.
        above, below = ([s for s in shown if s.sides == (side,)] for side in (ABOVE, BELOW))
        valves = [(slot,) for slot in shown if slot.is_valve]
        for pair in (*valves, *zip_longest(above, below)):
            facing = [(slot, slot.drawing.bounds()) for slot in pair if slot]
            x = max(x, *(free_from[side] - box[0] for slot, box in facing for side in slot.sides))
            for slot, box in facing:
                slot.x = x
                free_from |= dict.fromkeys(slot.sides, x + box[2] + _CLEARANCE)
    return x
