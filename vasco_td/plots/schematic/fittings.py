"""Draws hardware on a stem, which starts at the origin on the wall of its pipe or vessel."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

from vasco_td.plots.schematic import symbols
from vasco_td.plots.schematic.colours import Scale
from vasco_td.plots.schematic.shapes import LINE_HEIGHT, Drawing, caption
from vasco_td.plots.schematic.symbols import RADIUS
from vasco_td.plots.schematic.topology import Fitting, Link

ABOVE, BELOW = 1, -1
STEM = 7.0
"""The length of line before each symbol."""
TEXT_GAP = 3.0

_MOST_ON_A_SIDE = 8
"""With more fittings on one side of a part, they are grouped, with one symbol per group."""


def side_of(fitting: Fitting) -> int:
    return BELOW if fitting.kind in ("pump", "valve", "link") else ABOVE


def grouped(fittings: list[Fitting]) -> list[list[Fitting]]:
    """Group the fittings only as far as needed: not at all, by name, or else by kind."""
    keys: tuple[Callable[[Fitting], Hashable], ...] = (
        id,
        lambda fitting: (fitting.kind, fitting.name),
        lambda fitting: (fitting.kind, fitting.behind and fitting.behind.kind),
    )
    for key in keys:
        groups = defaultdict(list)
        for fitting in sorted(fittings, key=lambda fitting: fitting.position):
            groups[key(fitting)].append(fitting)
        if len(groups) <= _MOST_ON_A_SIDE:
            break
    return list(groups.values())


def representative(group: list[Fitting], is_on_a_pipe: bool) -> Fitting:
    """The fitting to draw for a group: the middle one, labelled with the size of the group.

    A single fitting on a pipe is labelled with its position instead.
    """
    one = group[len(group) // 2]
    if len(group) == 1:
        where = f"at {one.position:.6g} m" if is_on_a_pipe else ""
        return replace(one, details=(where, *one.details))
    if len({fitting.name for fitting in group}) == 1:
        return replace(one, details=(f"× {len(group):,}",))
    return replace(one, name=f"{len(group):,} {one.kind}s", details=())


def draw_fitting(fitting: Fitting, scale: Scale, step: int) -> Drawing:
    """The stem, any duct or orifice, the symbol and its caption, outwards from the wall."""
    side, drawing, reach = side_of(fitting), Drawing(), 0.0
    details = fitting.details

    def append(symbol: Drawing) -> None:
        nonlocal reach
        drawing.line((0, side * reach), (0, side * (reach + STEM)))
        drawing.add(symbol, 0, side * (reach + STEM + RADIUS))
        reach += STEM + 2 * RADIUS

    if (behind := fitting.behind) is not None and behind.is_pipe:
        append(symbols.duct(scale.colour(behind.highest[step])))
        details += (f"{behind.size} duct",)
    elif behind is not None:
        append(symbols.orifice())
    if fitting.kind == "valve":  # Its symbol is on the pipe; only its name goes here.
        reach = STEM
    elif fitting.kind == "link":
        append(Drawing().line((0, RADIUS), (0, -RADIUS)).line((-3, -3), (0, -RADIUS), (3, -3)))
    elif fitting.pressure is not None:
        append(symbols.vessel(scale.colour(fitting.pressure)))
    else:
        append(symbols.BY_KIND[fitting.kind]())
    text = caption(fitting.name, details)
    return drawing.add(text, 0, side * (reach + TEXT_GAP + LINE_HEIGHT * len(text.labels) / 2))


def draw_outlet(link: Link, where: str, has_symbol: bool) -> Drawing:
    """The start of a link that leaves downwards. Its line is drawn when it is routed."""
    drawing, name, centre = Drawing(), "", -STEM - RADIUS
    if has_symbol and link.kind in symbols.BY_KIND:
        drawing.add(symbols.BY_KIND[link.kind](), 0, centre)
        name = link.name if link.kind == "valve" else ""
    elif has_symbol and link.kind == "ring":
        name = "ring"
    drawing.add(caption(name, [where], "left"), RADIUS + 1 if drawing.shapes else TEXT_GAP, centre)
    return drawing.line((0, 0), (0, -STEM))
