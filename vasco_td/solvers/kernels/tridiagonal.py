"""The block Thomas algorithm along the chain of nodes.

Molecular flow links each gas to itself only, so its off-diagonal blocks are the vectors `link`.
Transitional flow has full ones: the derivatives of each cell's flux, `flux_slopes`.
"""

import numpy as np

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import Array
from vasco_td.solvers.kernels import USUAL
from vasco_td.solvers.kernels.blocks import add, apply, invert, invert_sized, multiply


@inlined
def _factorise(size: int, blocks: Array, link: Array) -> None:
    invert_sized(size, blocks, 0)
    for node in range(blocks.shape[0] - 1):
        for row in range(size):
            for column in range(size):
                coupling = link[node, row] * link[node, column]
                blocks[node + 1, row, column] -= coupling * blocks[node, row, column]
        invert_sized(size, blocks, node + 1)


@helper
def factorise(blocks: Array, link: Array, flux_slopes: Array) -> None:
    """Replace the diagonal blocks by the inverses of the pivots."""
    nodes, size = link.shape
    if flux_slopes.size:
        left, right, scratch = flux_slopes[0], flux_slopes[1], np.empty((2, size, size))
        for node in range(nodes - 1):
            invert(blocks, node)
            multiply(left, node, blocks, node, scratch, 0)
            multiply(scratch, 0, right, node, scratch, 1)
            add(1.0, scratch, 1, blocks, node + 1)
        invert(blocks, nodes - 1)
    elif size == USUAL:
        _factorise(USUAL, blocks, link)
    else:
        _factorise(size, blocks, link)


Quad = tuple[float, float, float, float]


@inlined
def _row_times(blocks: Array, node: int, row: int, v: Quad) -> float:
    first = blocks[node, row, 0] * v[0] + blocks[node, row, 1] * v[1]
    return first + (blocks[node, row, 2] * v[2] + blocks[node, row, 3] * v[3])


@inlined
def _sweep_to(blocks: Array, node: int, link: Array, cell: int, x: Array, z: Quad) -> Quad:
    """blocks[node] @ (x[node] + link[cell] * z)."""
    v = (
        x[node, 0] + link[cell, 0] * z[0],
        x[node, 1] + link[cell, 1] * z[1],
        x[node, 2] + link[cell, 2] * z[2],
        x[node, 3] + link[cell, 3] * z[3],
    )
    return (
        _row_times(blocks, node, 0, v),
        _row_times(blocks, node, 1, v),
        _row_times(blocks, node, 2, v),
        _row_times(blocks, node, 3, v),
    )


@helper
def _solve_four_gases(blocks: Array, link: Array, x: Array) -> None:
    """Each node waits for the one before it, so the running vector is kept in registers."""
    last = blocks.shape[0] - 1
    for node in range(last):
        z = _sweep_to(blocks, node, link, node, x, (0.0, 0.0, 0.0, 0.0))
        for gas in range(4):
            x[node + 1, gas] += link[node, gas] * z[gas]
    z = (0.0, 0.0, 0.0, 0.0)
    for step in range(last + 1):
        node = max(last - step, 0)
        z = _sweep_to(blocks, node, link, node, x, z)
        x[node, 0], x[node, 1], x[node, 2], x[node, 3] = z


@helper
def solve(blocks: Array, link: Array, flux_slopes: Array, x: Array) -> None:
    """Overwrite the right-hand side `x` (node, gas) with the solution."""
    nodes, size = link.shape
    full = flux_slopes.size > 0
    if size == 4 and not full:
        _solve_four_gases(blocks, link, x)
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
