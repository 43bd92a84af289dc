"""The order in which the nodes of a network are eliminated.

Eliminating a node joins each two of its neighbours by an edge. So the node with the fewest
neighbours goes first: dead ends, which add no edge; then the nodes along each pipe, which condense
it into one edge between its junctions; and last the junctions. The cost stays linear in the length
of the pipes, and a ring is a loop like any other.
"""

from typing import NamedTuple

import numpy as np

from vasco_td import limits
from vasco_td.errors import ComputationError
from vasco_td.jit import inlined, kernel_if_large, table
from vasco_td.physics.constants import Indices

NONE = -1

_NODE, _NEXT, _PREVIOUS = range(3)
"""Columns of the table of ends. The ends at one node form a doubly linked list."""
_HEAD, _DEGREE, _IS_QUEUED = range(3)
"""Columns of the table of nodes. A node that is eliminated stays queued for good."""


@table
class Plan(NamedTuple):
    """Edge e has the ends 2e and 2e + 1. Edges that the elimination adds follow the given ones."""

    steps: Indices
    """(node + 1, 3): the node that each step eliminates, its first row in `exits`, and its first
    in `bypasses`. The last row only closes those lists."""
    exits: Indices
    """(edge, 2): a neighbour that the node still has, and the node's end of the edge to it."""
    bypasses: Indices
    """For exits i < j of a step, at j (j - 1) / 2 + i: neighbour i's end of the edge to neighbour
    j, which takes over what passed through the node. NONE if both lead to the same neighbour."""

    @property
    def edges(self) -> int:
        return self.exits.shape[0]


def plan(nodes: int, edges: Indices, first: Indices) -> Plan:
    """For `edges` (edge, 2) between so many nodes, beginning with the nodes `first`."""
    room = nodes + edges.shape[0]
    while True:
        steps, exits = np.empty((nodes + 1, 3), np.int64), np.empty((room, 2), np.int64)
        bypasses = np.empty(room, np.int64)
        if _fill_plan(np.ascontiguousarray(edges), first, steps, exits, bypasses):
            return Plan(steps, exits[: steps[-1, 1]], bypasses[: steps[-1, 2]])
        if room >= limits.ELIMINATION_STEPS:
            raise ComputationError(
                "The network has too many crossing loops to be solved. Let one branch stand for "
                "several, with the segment key `parallel`."
            )
        room = min(4 * room, limits.ELIMINATION_STEPS)


@inlined
def _attach(ends: Indices, nodes: Indices, end: int, node: int) -> None:
    following = nodes[node, _HEAD]
    ends[end, _NODE], ends[end, _NEXT], ends[end, _PREVIOUS] = node, following, NONE
    if following != NONE:
        ends[following, _PREVIOUS] = end
    nodes[node, _HEAD] = end
    nodes[node, _DEGREE] += 1


@inlined
def _detach(ends: Indices, nodes: Indices, end: int) -> None:
    node, following, previous = ends[end, _NODE], ends[end, _NEXT], ends[end, _PREVIOUS]
    if previous == NONE:
        nodes[node, _HEAD] = following
    else:
        ends[previous, _NEXT] = following
    if following != NONE:
        ends[following, _PREVIOUS] = previous
    nodes[node, _DEGREE] -= 1


@inlined
def _end_towards(ends: Indices, nodes: Indices, node: int, other: int) -> int:
    """The node's end of an edge to the other, or NONE. The shorter of their lists is searched."""
    swap = 1 if nodes[other, _DEGREE] < nodes[node, _DEGREE] else 0
    end, wanted = nodes[other if swap else node, _HEAD], node if swap else other
    while end != NONE and ends[end ^ 1, _NODE] != wanted:
        end = ends[end, _NEXT]
    return NONE if end == NONE else end ^ swap


@inlined
def _enqueue(nodes: Indices, queue: Indices, tail: int, node: int, most: int) -> int:
    """Queue the node if it has at most so many neighbours, and return the new tail."""
    if nodes[node, _IS_QUEUED] or nodes[node, _DEGREE] > most:
        return tail
    nodes[node, _IS_QUEUED], queue[tail % queue.size] = 1, node
    return tail + 1


@kernel_if_large
def _fill_plan(
    edges: Indices, first: Indices, steps: Indices, exits: Indices, bypasses: Indices
) -> bool:
    """False if the tables have too little room.

    The queue makes the two ends of a line take turns. Each step has to wait for the one before it
    at the same end, so the processor can then overlap two.
    """
    count, room = steps.shape[0] - 1, bypasses.size
    ends, nodes = np.empty((2 * room, 3), np.int64), np.zeros((count, 3), np.int64)
    queue, head, tail, most = np.empty(count, np.int64), 0, 0, 0
    for node in range(count):
        nodes[node, _HEAD] = NONE
    for end in range(edges.size):
        _attach(ends, nodes, end, edges[end // 2, end % 2])
    for index in range(first.size):
        tail = _enqueue(nodes, queue, tail, first[index], room)
    step, exit_row, bypass_row, new_end = 0, 0, 0, edges.size
    while step < count:
        if head == tail:
            most = room
            for node in range(count):
                most = most if nodes[node, _IS_QUEUED] else min(most, nodes[node, _DEGREE])
            for node in range(count):
                tail = _enqueue(nodes, queue, tail, node, most)
        node, head = queue[head % count], head + 1
        if step >= first.size and nodes[node, _DEGREE] > most:
            nodes[node, _IS_QUEUED] = 0
            continue
        steps[step, 0], steps[step, 1], steps[step, 2] = node, exit_row, bypass_row
        step, begun, end = step + 1, exit_row, nodes[node, _HEAD]
        while end != NONE:
            exits[exit_row, 0], exits[exit_row, 1] = ends[end ^ 1, _NODE], end
            _detach(ends, nodes, end ^ 1)
            exit_row, end = exit_row + 1, ends[end, _NEXT]
        for j in range(begun, exit_row):
            for i in range(begun, j):
                if bypass_row == room or new_end == 2 * room:
                    return False
                a, b = exits[i, 0], exits[j, 0]
                end = _end_towards(ends, nodes, a, b)
                if end == NONE and a != b:
                    _attach(ends, nodes, new_end, a)
                    _attach(ends, nodes, new_end + 1, b)
                    end, new_end = new_end, new_end + 2
                bypasses[bypass_row], bypass_row = end, bypass_row + 1
        for j in range(begun, exit_row):
            tail = _enqueue(nodes, queue, tail, exits[j, 0], most)
    steps[count, 0], steps[count, 1], steps[count, 2] = NONE, exit_row, bypass_row
    return True


@inlined
def bypass(plan: Plan, step: int, source: int, target: int) -> int:
    """For two rows of a step's `exits`: the source's end of the edge to the target, or NONE."""
    if source == target:
        return NONE
    high, low = max(source, target) - plan.steps[step, 1], min(source, target) - plan.steps[step, 1]
    end = plan.bypasses[plan.steps[step, 2] + high * (high - 1) // 2 + low]
    return end if end == NONE or source < target else end ^ 1
