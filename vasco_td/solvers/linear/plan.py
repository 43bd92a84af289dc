"""The order in which the nodes of a network are eliminated: that of minimum degree.

Eliminating a node joins each pair of its neighbours by an edge. So the node with the fewest
neighbours goes first. Dead ends add no edge. The nodes along each pipe come next, which condenses
the pipe into one edge between its junctions. The junctions come last. The cost is linear in the
number of nodes along the pipes, and a ring needs no special treatment.
"""

from typing import NamedTuple

import numpy as np

from vasco_td import limits
from vasco_td.errors import ComputationError
from vasco_td.jit import inlined, kernel_if_large, table
from vasco_td.physics.constants import Indices

NONE = -1

_ROOM_GROWTH = 4
"""If the tables of a plan turn out too small, they are made this many times larger."""

_NODE, _NEXT, _PREVIOUS = range(3)
"""Columns of the table of ends. The ends at one node form a doubly linked list."""
_HEAD, _DEGREE, _IS_QUEUED = range(3)
"""Columns of the table of nodes: the first end in the node's list, the length of that list, and
whether the node is in the queue or has been eliminated."""


@table
class Plan(NamedTuple):
    """The steps of an elimination, each of which removes one node.

    Edge e has the ends 2e and 2e + 1. The edges that the elimination adds follow the given ones.
    """

    steps: Indices
    """(node + 1, 3): for each step, the node that it eliminates, its first row in `exits`, and its
    first row in `bypasses`. The last row only marks where those two tables end."""
    exits: Indices
    """(edge, 2): for each edge that a node still has when it is eliminated, the neighbour and the
    node's own end of the edge."""
    bypasses: Indices
    """The edges between those neighbours, which take over the flux through the eliminated node. For
    the exits i < j of a step, its row j (j - 1) / 2 + i holds neighbour i's end of the edge to
    neighbour j. It is NONE if both exits lead to the same neighbour."""

    @property
    def edges(self) -> int:
        return self.exits.shape[0]


def plan(nodes: int, edges: Indices, first: Indices) -> Plan:
    """The plan for this many `nodes` and the `edges` (edge, 2). The nodes `first` go first."""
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
        room = min(_ROOM_GROWTH * room, limits.ELIMINATION_STEPS)


@inlined
def _attach(ends: Indices, nodes: Indices, end: int, node: int) -> None:
    """Put an end at the head of a node's list."""
    following = nodes[node, _HEAD]
    ends[end, _NODE], ends[end, _NEXT], ends[end, _PREVIOUS] = node, following, NONE
    if following != NONE:
        ends[following, _PREVIOUS] = end
    nodes[node, _HEAD] = end
    nodes[node, _DEGREE] += 1


@inlined
def _detach(ends: Indices, nodes: Indices, end: int) -> None:
    """Take an end out of its node's list."""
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
    """The end at `node` of an edge to `other`, or NONE. The shorter of their lists is searched."""
    swap = 1 if nodes[other, _DEGREE] < nodes[node, _DEGREE] else 0
    end, wanted = nodes[other if swap else node, _HEAD], node if swap else other
    while end != NONE and ends[end ^ 1, _NODE] != wanted:
        end = ends[end, _NEXT]
    return NONE if end == NONE else end ^ swap


@inlined
def _enqueue(nodes: Indices, queue: Indices, tail: int, node: int, most: int) -> int:
    """Queue the node if it has at most `most` edges. Returns the new tail of the queue."""
    if nodes[node, _IS_QUEUED] or nodes[node, _DEGREE] > most:
        return tail
    nodes[node, _IS_QUEUED], queue[tail % queue.size] = 1, node
    return tail + 1


@kernel_if_large
def _fill_plan(
    edges: Indices, first: Indices, steps: Indices, exits: Indices, bypasses: Indices
) -> bool:
    """Fill the three tables of a `Plan`. Returns False if they are too small.

    The queue holds nodes with at most `most` edges. When it is empty, `most` becomes the lowest
    degree that is left. The queue also makes the two ends of a line take turns. A step depends only
    on the previous one at its own end, so the processor can overlap two steps.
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
    """For two rows of a step's `exits`: the end at `source` of the edge to `target`, or NONE."""
    if source == target:
        return NONE
    high, low = max(source, target) - plan.steps[step, 1], min(source, target) - plan.steps[step, 1]
    end = plan.bypasses[plan.steps[step, 2] + high * (high - 1) // 2 + low]
    return end if end == NONE or source < target else end ^ 1
