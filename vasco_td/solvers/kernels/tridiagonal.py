"""The block Thomas algorithm along the chain of nodes.

Molecular flow links each gas to itself only, so its off-diagonal blocks are the vectors `link`.
Transitional flow has full ones: the derivatives of each cell's flux, `flux_slopes`.
"""

import numpy as np

from vasco_td.jit import helper
from vasco_td.physics.constants import Array
from vasco_td.solvers.kernels import four_gases
from vasco_td.solvers.kernels.blocks import add, apply, assign, invert, multiply


@helper
def factorise(blocks: Array, link: Array, flux_slopes: Array) -> None:
    """Replace the diagonal blocks by the inverses of the pivots.

    With `flux_slopes`, the blocks come without them. At high pressure they are 1e12 times the
    rest, whose digits would be lost if they were added here only to be subtracted again.
    """
    nodes, size = link.shape
    if flux_slopes.size:
        left, right, scratch = flux_slopes[0], flux_slopes[1], np.empty((2, size, size))
        for node in range(nodes - 1):
            assign(1.0, blocks, node, scratch, 0)
            add(1.0, left, node, blocks, node)
            invert(blocks, node)
            multiply(scratch, 0, blocks, node, scratch, 1)
            multiply(scratch, 1, right, node, scratch, 0)
            add(-1.0, scratch, 0, blocks, node + 1)
        invert(blocks, nodes - 1)
    elif size == 4:
        four_gases.factorise(blocks, link)
    else:
        for node in range(nodes - 1):
            invert(blocks, node)
            for row in range(size):
                for column in range(size):
                    coupling = link[node, row] * link[node, column]
                    blocks[node + 1, row, column] -= coupling * blocks[node, row, column]
        invert(blocks, nodes - 1)


@helper
def solve(blocks: Array, link: Array, flux_slopes: Array, x: Array) -> None:
    """Overwrite the right-hand side `x` (node, gas) with the solution."""
    nodes, size = link.shape
    full = flux_slopes.size > 0
    if size == 4 and not full:
        four_gases.solve(blocks, link, x)
        return
    left, right = flux_slopes[0], flux_slopes[1]
    z = np.zeros((nodes, size))
    for node in range(nodes - 1):
        apply(1.0, blocks, node, x, node, z, node)
        if full:
            apply(1.0, left, node, z, node, x, node + 1)
        else:
            for gas in range(size):
                x[node + 1, gas] += link[node, gas] * z[node, gas]
    for node in range(nodes - 1, -1, -1):
        for gas in range(size):
            z[node, gas], x[node, gas] = x[node, gas], 0.0
            if node < nodes - 1 and not full:
                z[node, gas] += link[node, gas] * x[node + 1, gas]
        if node < nodes - 1 and full:
            apply(-1.0, right, node, x, node + 1, z, node)
        apply(1.0, blocks, node, z, node, x, node)
