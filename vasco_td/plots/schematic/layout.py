"""Places the chains of parts in their rows, and joins them by lines at right angles."""

from collections import defaultdict

import numpy as np

from vasco_td.plots.schematic import routing, symbols
from vasco_td.plots.schematic.blocks import Block, BlockDrawer, Tap
from vasco_td.plots.schematic.colours import Scale
from vasco_td.plots.schematic.fittings import ABOVE, BELOW
from vasco_td.plots.schematic.routing import TRACK_SPACING, Route
from vasco_td.plots.schematic.rows import Chain, rows
from vasco_td.plots.schematic.shapes import Drawing, caption
from vasco_td.plots.schematic.topology import Link, Topology

_WIDTH = 700.0
"""The preferred width. A chain is shifted left if it would otherwise extend beyond this."""
_BETWEEN_CHAINS = 24.0
_BETWEEN_PARTS = 8.0
_NAME_ABOVE_VALVE = 13.0


def layout(network: Topology, scale: Scale) -> Drawing:
    """Draw all parts and links, row by row from the top."""
    arranged = rows(network)
    row_of = {name: i for i, row in enumerate(arranged) for chain in row for name in chain.names}
    in_order = list(row_of)
    in_chains = {link for row in arranged for chain in row for link in chain.links}

    # A link that is not within a chain leaves from the bottom of the upper of its two parts.
    taps: dict[str, list[Tap]] = defaultdict(list)
    below: list[list[tuple[Link, int]]] = [[] for _ in arranged]
    for link in (link for link in network.links if link not in in_chains):
        levels = [row_of[port.on] for port in link.ports]
        upper = int(np.argmin([in_order.index(port.on) for port in link.ports]))
        arrives = BELOW if levels[0] == levels[1] else ABOVE
        taps[link.ports[upper].on].append(Tap(link, upper, BELOW, has_symbol=True))
        # Links that return to their row arrive in reverse order, so that they nest.
        arriving = taps[link.ports[1 - upper].on]
        place = 0 if arrives == BELOW else len(arriving)
        arriving.insert(place, Tap(link, 1 - upper, arrives, has_symbol=False))
        below[levels[upper]].append((link, upper))

    longest = max(float(np.ptp(node.part.extent)) for node in network.nodes.values())
    drawer = BlockDrawer(scale, network.step, longest)
    blocks = [[_chain(chain, network, taps, drawer) for chain in row] for row in arranged]
    sheet, lines = Block(Drawing(), 0.0), Drawing()
    # An empty row comes last, for the links that return to the row above it.
    for row, links in zip([*blocks, []], [[], *below], strict=True):
        placed = _side_by_side(row, links, sheet)
        xs = {key: x for key, (x, _) in (sheet.taps | placed.taps).items()}
        routes = [Route(xs[k, end], xs[k, 1 - end], (k, 1 - end) in sheet.taps) for k, end in links]
        floor = min(sheet.drawing.bounds()[1], lines.bounds()[1])
        heights = [floor - TRACK_SPACING * (1 + track) for track in routing.tracks(routes)]
        ceiling = min(heights, default=floor - _BETWEEN_CHAINS) - TRACK_SPACING
        sheet.add(placed, 0, ceiling - placed.drawing.bounds()[3])
        ends = [(sheet.taps[link, 0], sheet.taps[link, 1]) for link, _ in links]
        lines.add(routing.draw_routes(ends, heights))
    return lines.add(sheet.drawing)


def _chain(
    chain: Chain, network: Topology, taps: dict[str, list[Tap]], drawer: BlockDrawer
) -> Block:
    """Draw the parts of a chain from left to right, with the link between each pair."""
    whole = Block(Drawing(), 0.0)
    for name, link in zip(chain.names, [None, *chain.links], strict=True):
        block = drawer.block(network.nodes[name], taps[name], name in chain.reversed_pipes)
        if link is None:
            whole.add(block, 0.0)
            continue
        symbol = Drawing()
        if link.kind in symbols.BY_KIND:
            symbol = symbols.turned(symbols.BY_KIND[link.kind]())
        if link.kind == "valve":
            symbol.add(caption(link.name), 0, _NAME_ABOVE_VALVE)
        room = symbol.bounds()[2] + _BETWEEN_PARTS / 2
        middle = whole.drawing.bounds()[2] + room
        start = middle + room - block.drawing.bounds()[0]
        whole.drawing.line((whole.length, 0), (start, 0)).add(symbol, middle)
        whole.add(block, start)
    return whole


def _side_by_side(row: list[Block], links: list[tuple[Link, int]], above: Block) -> Block:
    """Place the chains of a row, each straight below the first link to it if there is room."""

    def wanted(block: Block) -> tuple[float, float]:
        """The x of the first link to this block, and the shift that makes that link vertical."""
        for link, end in links:
            if (link, 1 - end) in block.taps:
                x = above.taps[link, end][0]
                return x, x - block.taps[link, 1 - end][0]
        return 0.0, 0.0

    placed, (first, _, last, _) = Block(Drawing(), 0.0), above.drawing.bounds()
    widths = {id(b): b.drawing.bounds()[2] - b.drawing.bounds()[0] + _BETWEEN_CHAINS for b in row}
    limit, remaining = max(first + _WIDTH, last), sum(widths.values()) - _BETWEEN_CHAINS
    free_from = min(last - _WIDTH, first)
    for block in sorted(row, key=wanted):
        overhang = block.drawing.bounds()[0]
        left = max(free_from, min(wanted(block)[1] + overhang, limit - remaining))
        placed.add(block, left - overhang)
        free_from, remaining = left + widths[id(block)], remaining - widths[id(block)]
    return placed
