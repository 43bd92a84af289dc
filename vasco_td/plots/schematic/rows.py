"""Strings parts that are joined end to end into chains, and assigns each chain to a row."""

from dataclasses import dataclass, field

from vasco_td.plots.schematic.topology import Link, Topology

_MOST_IN_A_CHAIN = 6
"""A longer series of parts goes on in the next row."""


@dataclass(eq=False)
class Chain:
    """Parts from left to right, with the link between each and the next."""

    names: list[str]
    links: list[Link] = field(default_factory=list)
    reversed_pipes: set[str] = field(default_factory=set)


def rows(network: Topology) -> list[list[Chain]]:
    """The chains of each row, by breadth-first search, so that no link skips a row."""
    chains = _chains(network)
    chain_of = {name: chain for chain in chains for name in chain.names}
    found: list[list[Chain]] = []
    while chains:
        row = [chains[0]]
        while row:
            found.append(row)
            chains = [chain for chain in chains if chain not in row]
            neighbours = (
                chain_of[link.far_from(name).on]
                for chain in row
                for name in chain.names
                for link in network.links
                if name in (port.on for port in link.ports)
            )
            row = [chain for chain in dict.fromkeys(neighbours) if chain in chains]
    return found


def _chains(network: Topology) -> list[Chain]:
    chains, free = [], list(network.nodes)
    while free:
        chain = Chain([free.pop(0)])
        for side in (1, 0):
            while len(chain.names) < _MOST_IN_A_CHAIN and _extend(chain, side, network, free):
                pass
        chains.append(chain)
    return chains


def _extend(chain: Chain, side: int, network: Topology, free: list[str]) -> bool:
    """Add a `free` part that is joined to the left (0) or right (1) end. False if there is none."""
    last = network.nodes[chain.names[-side]]
    open_end = side ^ (last.part.name in chain.reversed_pipes)
    for link in network.links:
        for near, far in (link.ports, link.ports[::-1]):
            if near.on != last.part.name or far.on not in free:
                continue
            other = network.nodes[far.on]
            if any(
                node.part.is_pipe and (node.ends == "periodic" or node.end_at(x) not in ends)
                for node, x, ends in (
                    (last, near.position, [open_end]),
                    (other, far.position, [0, 1]),
                )
            ):
                continue
            if other.end_at(far.position) == side:
                chain.reversed_pipes.add(far.on)
            free.remove(far.on)
            chain.names.insert(side * len(chain.names), far.on)
            chain.links.insert(side * len(chain.links), link)
            return True
    return False
