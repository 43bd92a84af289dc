"""Reads from a result what the schematic shows: the parts, their hardware, and their links."""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from vasco_td.model import LINE, SAME_PLACE
from vasco_td.plots import style
from vasco_td.results import pipes
from vasco_td.results.parts import Part, free_vessels, parts
from vasco_td.results.pipes import Place

MOST_NODES = 24
"""With more pipes and vessels than this, the labels could no longer be read on one sheet."""


@dataclass(frozen=True, eq=False)
class Link:
    """A connection between two parts: a valve, orifice, mouth or joint, or a ring's closure."""

    name: str
    kind: str
    ports: tuple[Place, Place]

    def far_from(self, name: str) -> Place:
        """The end of the link that is not on the part `name`."""
        return self.ports[self.ports[0].on == name]


@dataclass(frozen=True)
class Fitting:
    """Hardware on a part: a pump, source, gauge, valve or vessel, or an arrow to a hidden part."""

    kind: str
    name: str
    position: float
    details: tuple[str, ...] = ()
    behind: Part | None = None
    """The duct, or the vessel past an orifice, through which it is attached."""
    pressure: float | None = None
    """The pressure in mbar, if the fitting is a vessel."""


@dataclass(eq=False)
class Node:
    """A pipe, or a vessel that is not on a pipe, with its hardware."""

    part: Part
    fittings: list[Fitting] = field(default_factory=list)
    ends: str = "closed"
    bore: str = ""
    """The range of a pipe's diameters, in words."""
    profile: tuple[np.ndarray, np.ndarray] = (np.empty(0), np.empty(0))
    """The positions along a pipe in m, and the pressures there in mbar."""

    def end_at(self, position: float) -> int | None:
        """0 at a pipe's start, 1 at its end, and None between them or in a vessel."""
        distances = np.abs(np.subtract(self.part.extent, position))
        return (
            int(distances.argmin()) if self.part.is_pipe and min(distances) <= SAME_PLACE else None
        )


@dataclass(frozen=True, eq=False)
class Topology:
    """The network at one output time."""

    nodes: dict[str, Node]
    links: list[Link]
    step: int
    left_out: int
    """The number of pipes and vessels beyond `MOST_NODES`, which are not drawn."""


def topology(result: xr.Dataset, step: int) -> Topology:
    """`step` is the index of an output time, and 0 for a stationary result."""
    moment = result.isel(time=step, missing_dims="ignore")
    everything, free = parts(result), free_vessels(result)
    nodes = {part.name: Node(part) for part in everything if part.is_pipe or part.name in free}
    links = [Link(c.name, c.kind, (c.left, c.right)) for c in pipes.connections(result)]
    _add_fittings(nodes, moment, everything, step)
    links = _attach_ducted_hardware(nodes, links)
    kept = _most_important(nodes, links, step)
    for link in links:
        for near, far in (link.ports, link.ports[::-1]):
            if near.on in kept and far.on not in kept:
                nodes[near.on].fittings.append(Fitting("link", f"to {far.on}", near.position))
    links = [link for link in links if all(port.on in kept for port in link.ports)]
    shown = {name: node for name, node in nodes.items() if name in kept}
    for name, node in shown.items():
        if node.part.is_pipe:
            _describe_pipe(node, pipes.along(moment, name))
        if node.ends == "periodic":
            start, end = node.part.extent
            links.append(Link(name, "ring", (Place(name, end), Place(name, start))))
    return Topology(shown, links, step, len(nodes) - len(shown))


def _rows(result: xr.Dataset, kind: str, *columns: str) -> list[tuple]:
    names = [kind, *(f"{kind}_{column}" for column in columns)]
    return list(zip(*(result[name].to_numpy().tolist() for name in names), strict=True))


def _add_fittings(
    nodes: dict[str, Node], moment: xr.Dataset, everything: list[Part], step: int
) -> None:
    for kind in ("pump", "source"):
        for name, on, position in _rows(moment, kind, "on", "position"):
            nodes[on].fittings.append(Fitting(kind, name, position))
    for name, on, position, reading in _rows(moment, "gauge", "on", "position", "pressure"):
        nodes[on].fittings.append(Fitting("gauge", name, position, (style.mbar(reading),)))
    between = pipes.valves_between_places(moment)
    for name, on, position in _rows(moment, "valve", "on", "position"):
        if name not in between:
            nodes[on].fittings.append(Fitting("valve", name, position))
    vessels = (part for part in everything if not part.is_pipe)
    for part, (name, on, x) in zip(vessels, _rows(moment, "vessel", "on", "position"), strict=True):
        if name != on and not part.is_implied:
            pressure = float(part.highest[step])
            details = part.size, style.mbar(pressure)
            nodes[on].fittings.append(Fitting("vessel", name, x, details, pressure=pressure))


def _attach_ducted_hardware(nodes: dict[str, Node], links: list[Link]) -> list[Link]:
    """Make hardware behind a duct or conductance a fitting of the part that it is attached to.

    The duct or vessel is removed from `nodes`. Returns the links that remain.
    """
    counts = Counter(port.on for link in links for port in link.ports)
    others = []
    for link in links:
        host, node = link.ports[0], nodes[link.ports[1].on]
        if node.part.is_implied and counts[node.part.name] == len(node.fittings) == 1:
            (own,) = nodes.pop(node.part.name).fittings
            moved = Fitting(own.kind, own.name, host.position, own.details, node.part)
            nodes[host.on].fittings.append(moved)
        else:
            others.append(link)
    return others


def _most_important(nodes: dict[str, Node], links: list[Link], step: int) -> set[str]:
    """The names of the parts to draw, at most `MOST_NODES`.

    Start from the line, or else from the highest pressure, and keep adding the neighbour with the
    highest pressure.
    """
    neighbours = defaultdict(list)
    for link in links:
        for near, far in (link.ports, link.ports[::-1]):
            neighbours[near.on].append(far.on)
    ranks = {name: (name != LINE, -node.part.highest[step], name) for name, node in nodes.items()}
    kept: set[str] = set()
    for seed in sorted(ranks.values()):
        frontier = [seed]
        while frontier and len(kept) < MOST_NODES:
            if (name := heapq.heappop(frontier)[-1]) not in kept:
                kept.add(name)
                for other in neighbours[name]:
                    heapq.heappush(frontier, ranks[other])
    return kept


def _describe_pipe(node: Node, pipe: xr.Dataset) -> None:
    node.ends = pipe.attrs["line_ends"]
    node.profile = pipe["x"].to_numpy(), pipe["pressure"].to_numpy()
    diameters = 1e3 * pipe["segment_diameter"].to_numpy()
    widths = dict.fromkeys(f"{diameter:.4g}" for diameter in (diameters.min(), diameters.max()))
    node.bore = f"Ø {'–'.join(widths)} mm"
