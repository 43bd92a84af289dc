"""Builds the coarsest mesh whose cells nowhere exceed the lengths demanded."""

import numpy as np

from vasco_td.jit import kernel
from vasco_td.physics.constants import Array, Indices


@kernel
def coarsest_cells(
    origins: Array, lengths: Array, bounds: Array, spans: Indices, sizes: Array, most: int
) -> Array:
    """(cell, 3): the piece, start and width of each cell. It is empty if there are over `most`.

    The pieces begin at `origins` and have `lengths`, in m. A cell's start and width are shares of
    its piece. Demand i limits cells to the length sizes[i] between the positions bounds[spans[i,
    0]] and bounds[spans[i, 1]], where the `bounds` rise from -inf to inf. Each cell is halved until
    it meets all the demands that it overlaps.
    """
    longest = np.full(bounds.size, np.inf)  # from each bound to the next
    for demand in range(sizes.size):
        for at in range(spans[demand, 0], spans[demand, 1]):
            longest[at] = min(longest[at], sizes[demand])
    cells, count, at = np.empty((most, 3)), 0, 0
    for piece in range(origins.size):
        start, width = 0.0, 1.0
        while start < 1:
            left = origins[piece] + lengths[piece] * start
            while bounds[at + 1] <= left:
                at += 1
            ahead = at
            while bounds[ahead] < left + lengths[piece] * width:
                if longest[ahead] < lengths[piece] * width:
                    width /= 2
                else:
                    ahead += 1
            if count == most:
                return cells[:0]
            cells[count, 0], cells[count, 1], cells[count, 2] = piece, start, width
            count, start = count + 1, start + width
            # The next cell starts as the widest that halving can put at this place.
            while width < 1 and start % (2 * width) == 0:
                width *= 2
    return cells[:count]
