"""The skeleton: the network cut into uniform pieces, with a node at each joint and part."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model import SAME_PLACE, Pump, Scenario, Source, Vessel
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.linear.plan import Plan, plan


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Nodes in the order of the network's axis. Cell i reaches from node i to node i + 1.

    A cell with a length is a *piece* of pipe. The other cells have zero length: those that span the
    gap between two parts of the network, and those at a valve or a step in temperature, where two
    nodes share one position. Gas crosses such gaps only through `apertures`.
    """

    scenario: Scenario
    positions: Array
    hardware: Array
    """The positions of the vessels, pumps and sources, in the order of their components."""
    apart: tuple[int, ...] = ()
    """The indices of the vessels on a pipe that have their own node. These nodes come last."""

    @classmethod
    def of(cls, scenario: Scenario, cuts: ArrayLike = (), steps: ArrayLike = ()) -> "Skeleton":
        """Put a node at each joint, item of hardware and cut, and two nodes at each of `steps`."""
        parts: tuple[Vessel | Pump | Source, ...]
        parts = *scenario.vessels, *scenario.pumps, *scenario.sources
        hardware = np.array([part.position for part in parts])
        ports = scenario.ports[0]
        ends = [end for span in scenario.output.ranges.values() for end in span]
        nodes = merge(merge(scenario.network.joints, np.r_[hardware, ports.ravel(), ends]), cuts)
        doubled = np.r_[ports[ports[:, 0] == ports[:, 1], 0], steps]
        twice = np.unique(np.searchsorted(nodes, doubled + SAME_PLACE, side="right") - 1)
        return cls(scenario, np.insert(nodes, twice, nodes[twice]), hardware)

    def with_cuts(self, cuts: ArrayLike) -> "Skeleton":
        return replace(self, positions=merge(self.positions, cuts))

    def with_vessels_apart(self, vessels: list[int]) -> "Skeleton":
        """Give each of these vessels its own node, joined to its pipe by an aperture."""
        hardware, beyond = self.hardware.copy(), self.positions[-1] + 1 + np.arange(len(vessels))
        hardware[vessels] = beyond
        return Skeleton(self.scenario, np.r_[self.positions, beyond], hardware, tuple(vessels))

    @property
    def _nodes_apart(self) -> Indices:
        return np.arange(self.nodes - len(self.apart), self.nodes)

    @property
    def nodes(self) -> int:
        return self.positions.size

    @cached_property
    def length(self) -> Array:
        """The length of each cell, with a final zero so that there is one entry per node."""
        is_in_one_part = np.diff(self.scenario.network.part_at(self.positions)) == 0
        is_in_one_part[self._nodes_apart - 1] = False
        return np.append(np.diff(self.positions) * is_in_one_part, 0.0)

    @cached_property
    def pieces(self) -> Indices:
        """The indices of the cells that have a length."""
        return np.flatnonzero(self.length)

    @cached_property
    def region(self) -> Indices:
        """The region of each node, which is also that of the piece on its right."""
        region = self.scenario.network.region_at(self.positions, margin=0.0)
        doubled = np.flatnonzero(np.diff(self.positions) == 0)
        region[doubled] = region[np.maximum(doubled - 1, 0)]
        region[self._nodes_apart] = np.add(self.apart, len(self.scenario.network.segments))
        return region

    @cached_property
    def hardware_nodes(self) -> Indices:
        return self.node_at(self.hardware)

    @cached_property
    def apertures(self) -> Indices:
        """(aperture, 2): the nodes of each connection, then of each step in temperature."""
        ports = self.scenario.ports[0]
        nodes, is_within_a_pipe = self.node_at(ports), ports[:, 0] == ports[:, 1]
        nodes[is_within_a_pipe, 0] -= 1
        doubled = np.flatnonzero(np.diff(self.positions) == 0)
        steps = np.setdiff1d(doubled, nodes[is_within_a_pipe, 0], assume_unique=True)
        hosts = self.node_at([self.scenario.vessels[index].position for index in self.apart])
        return np.vstack([nodes, np.c_[steps, steps + 1], np.c_[hosts, self._nodes_apart]])

    @cached_property
    def plan(self) -> Plan:
        """The order of elimination. Its edges are the pieces, followed by the apertures."""
        edges = np.vstack([np.c_[self.pieces, self.pieces + 1], self.apertures])
        return plan(self.nodes, edges, first=self.pieces[:0])

    def node_at(self, position: ArrayLike) -> Indices:
        """The node at or before each position. At a valve, that is the node on its right."""
        after = np.searchsorted(self.positions, np.add(position, SAME_PLACE), side="right")
        return np.maximum(after - 1, 0)

    def locate(self, position: Array, from_left: ArrayLike = False) -> tuple[Indices, Array]:
        """For positions on pipes: the number of the piece, and the fraction of it to their left.

        A position on a node lies in the piece on its right, or with `from_left` on its left.
        """
        nudged = position + np.where(from_left, -SAME_PLACE, SAME_PLACE)
        starts = self.positions[self.pieces]
        piece = np.maximum(np.searchsorted(starts, nudged, side="right") - 1, 0)
        share = (position - starts[piece]) / self.length[self.pieces[piece]]
        return piece, np.clip(share, 0.0, 1.0)

    def means(self, integrals: Array, at_nodes: Array) -> Array:
        """(range, gas): the means over `Scenario.ranges`, from the integrals over the cells.

        A range that is a single point, such as a vessel, gets its value from `at_nodes`.
        """
        means = []
        for start, end in self.scenario.ranges.values():
            first, last = self.node_at([start, end])
            on_pipe = last > first
            means.append(
                integrals[first:last].sum(0) / (end - start) if on_pipe else at_nodes[first]
            )
        return np.array(means)

    def split(self, counts: Indices) -> Array:
        """The start of each part, if piece i is cut into counts[i] equal parts."""
        cell = np.repeat(self.pieces, counts)
        rank = np.arange(cell.size) - np.repeat(np.cumsum(counts) - counts, counts)
        return self.positions[cell] + self.length[cell] * rank / np.repeat(counts, counts)


def merge(fixed: Array, extra: ArrayLike) -> Array:
    """Insert into the sorted `fixed` those `extra` positions that lie inside it and are new."""
    extra = np.unique(np.asarray(extra, dtype=float))
    extra = extra[(extra > fixed[0]) & (extra < fixed[-1])]
    after = np.searchsorted(fixed, extra)
    extra = extra[np.minimum(fixed[after] - extra, extra - fixed[after - 1]) > SAME_PLACE]
    extra = extra[np.diff(extra, prepend=-np.inf) > SAME_PLACE]
    return np.insert(fixed, np.searchsorted(fixed, extra), extra)
