"""The mesh: each piece of pipe between joints and hardware, halved as often as needed."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.equations.skeleton import Skeleton

SHORTEST_CELL = 1e-6
"""No cell is halved to less than this length, in m."""

MeshPoints = tuple[Indices, Array]
"""Points on pipes: the number of each point's piece, and the fraction of the piece to its left."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells in the order of the axis. Each has a node at either end and one in its middle."""

    skeleton: Skeleton
    """The pieces that the cells divide."""
    transitional: bool
    """Whether the equations on this mesh include transitional and viscous flow."""
    piece: Indices
    """(cell,): the number of the piece in which each cell lies."""
    start: Array
    """(cell,): where each cell starts, as a fraction of its piece."""
    width: Array
    """(cell,): its length, as a fraction of its piece."""
    on_front: Mask
    """(cell,): whether it was laid for a front. See `fronts`."""

    @classmethod
    def coarsest(cls, scenario: Scenario, transitional: bool) -> "Mesh":
        """One cell for each piece. In transitional flow a step in temperature is an aperture."""
        skeleton = _with_steps(scenario) if transitional else Skeleton.of(scenario)
        count = skeleton.pieces.size
        if (nodes := skeleton.nodes + count) > limits.MESH_NODES:
            raise InputError(
                f"{scenario.origin.label}: line: it needs {nodes:,} mesh nodes, over the "
                f"limit of {limits.MESH_NODES:,}. Merge short segments, or model less of it."
            )
        whole = np.arange(count), np.zeros(count), np.ones(count), np.zeros(count, bool)
        return cls(skeleton, transitional, *whole)

    @property
    def cells(self) -> int:
        return self.piece.size

    @property
    def nodes(self) -> int:
        return self.skeleton.nodes + 2 * self.cells - self.skeleton.pieces.size

    @cached_property
    def region(self) -> Indices:
        return self.skeleton.region[self.skeleton.pieces[self.piece]]

    @cached_property
    def length(self) -> Array:
        return self.skeleton.length[self.skeleton.pieces[self.piece]] * self.width

    @cached_property
    def left(self) -> Array:
        """The position at which each cell begins."""
        return self.position((self.piece, self.start))

    @cached_property
    def key(self) -> Array:
        """piece + start: a sort key for the cells. It is exact, since cells come from halving."""
        return self.piece + self.start

    @cached_property
    def first_node(self) -> Indices:
        """The number of each cell's left node. Its other two nodes have the next two numbers."""
        return self.skeleton.pieces[self.piece] + 2 * np.arange(self.cells) - self.piece

    @cached_property
    def node_of_skeleton(self) -> Indices:
        """The number that each node of the skeleton has in the mesh."""
        nodes = np.arange(self.skeleton.nodes)
        pieces_before = np.searchsorted(self.skeleton.pieces, nodes)
        return nodes + 2 * np.searchsorted(self.piece, pieces_before) - pieces_before

    @cached_property
    def edges(self) -> Indices:
        """(edge, 2): the pairs of nodes between which gas flows.

        Each cell has three: its two halves, and one from end to end. The apertures come last.
        """
        of_cells = self.first_node[:, None, None] + np.array([[0, 1], [1, 2], [0, 2]])
        return np.vstack([of_cells.reshape(-1, 2), self.node_of_skeleton[self.skeleton.apertures]])

    def position_of_node(self, node: int) -> float:
        before = np.searchsorted(self.node_of_skeleton, node, side="right") - 1
        if self.node_of_skeleton[before] == node:
            return float(self.skeleton.positions[before])
        cell = np.searchsorted(self.first_node, node, side="right") - 1
        return float(self.left[cell] + self.length[cell] * (node - self.first_node[cell]) / 2)

    def position(self, place: MeshPoints) -> Array:
        """The positions of these points on the network's axis."""
        pipe = self.skeleton.pieces[place[0]]
        return self.skeleton.positions[pipe] + self.skeleton.length[pipe] * place[1]

    def place(self, positions: Array, from_left: ArrayLike = False) -> MeshPoints:
        """The inverse of `position`. A joint lies in the piece on its right, unless `from_left`."""
        return self.skeleton.locate(positions, from_left)

    def across(self, shares: list[float]) -> MeshPoints:
        """The points at these fractions of every cell's length, cell by cell."""
        points = self.start[:, None] + self.width[:, None] * np.array(shares)
        return np.repeat(self.piece, points.shape[1]), points.ravel()

    def locate(self, place: MeshPoints) -> tuple[Indices, Array]:
        """The cell in which each point lies, and the fraction of that cell to its left."""
        piece, share = place
        cell = np.searchsorted(self.key, piece + share, side="right") - 1
        cell = np.maximum(cell - (self.piece[cell] > piece), 0)
        return cell, (piece - self.piece[cell] + share - self.start[cell]) / self.width[cell]

    def only(self, cells: Indices | Mask) -> "Mesh":
        """A mesh of just these cells, which need not cover the pipes."""
        return replace(
            self,
            piece=self.piece[cells],
            start=self.start[cells],
            width=self.width[cells],
            on_front=self.on_front[cells],
        )

    def halved(self, chosen: Mask) -> "Mesh":
        origin = np.repeat(np.arange(self.cells), 1 + chosen)
        mesh = self.only(origin)
        width = np.where(chosen[origin], mesh.width / 2, mesh.width)
        is_second = np.diff(origin, prepend=-1) == 0
        return replace(mesh, start=mesh.start + width * is_second, width=width)

    @property
    def can_split(self) -> Mask:
        return self.length >= 2 * SHORTEST_CELL


def _with_steps(scenario: Scenario) -> Skeleton:
    """A skeleton with two nodes at each step in temperature, along a pipe or into a vessel."""
    network = scenario.network
    level = [t.values[0] if t.is_constant else t for t in network.region_temperatures()]
    steps: list[float] = []
    for pipe, first in zip(network.pipes, network.first_segment, strict=False):
        own = level[first : first + len(pipe.segments)]
        steps += pipe.joints[1:-1][[a != b for a, b in pairwise(own)]].tolist()
    segments, hosts = (
        len(network.segments),
        network.region_at([v.position for v in network.vessels]),
    )
    apart = [i for i, at in enumerate(hosts) if at < segments and level[at] != level[segments + i]]
    return Skeleton.of(scenario, steps=steps).with_vessels_apart(apart)
