"""Arithmetic on small (gas, gas) blocks, which are stacked in arrays (block, gas, gas).

A block is passed as its array and its index, since making a view would cost more than the
arithmetic. Some operations are written twice: as loops for compiled code, and with numpy for a
`kernel_if_large` that runs as plain Python. Both forms give the same bits.
"""

import numpy as np

from vasco_td.jit import compiled_as, inlined
from vasco_td.physics.constants import Array


@inlined
def invert(blocks: Array, index: int) -> bool:
    """Invert blocks[index] in place by Gauss-Jordan elimination. True if every pivot was positive.

    Rows are never exchanged. The blocks of a stable system are M-matrices, for which that is
    accurate in every entry, and positive pivots are then the test of stability.
    """
    size, positive = blocks.shape[1], True
    for k in range(size):
        positive &= blocks[index, k, k] > 0
        reciprocal = 1 / blocks[index, k, k]
        blocks[index, k, k] = 1.0
        for j in range(size):
            blocks[index, k, j] *= reciprocal
        for i in range(size):
            if i != k:
                ratio = blocks[index, i, k]
                blocks[index, i, k] = 0.0
                for j in range(size):
                    blocks[index, i, j] -= ratio * blocks[index, k, j]
    return positive


def _multiply_in_loops(a: Array, i: int, b: Array, j: int, out: Array, k: int) -> None:
    size = a.shape[1]
    for row in range(size):
        for column in range(size):
            total = 0.0
            for inner in range(size):
                total += a[i, row, inner] * b[j, inner, column]
            out[k, row, column] = total


@compiled_as(_multiply_in_loops)
def multiply(a: Array, i: int, b: Array, j: int, out: Array, k: int) -> None:
    """out[k] = a[i] @ b[j]. The block out[k] must not be one of the two factors."""
    np.add.reduce(a[i, :, :, None] * b[j], axis=1, out=out[k])  # `@` would sum in another order


def _add_in_loops(factor: float, a: Array, i: int, out: Array, k: int) -> None:
    for row in range(a.shape[1]):
        for column in range(a.shape[1]):
            out[k, row, column] += factor * a[i, row, column]


@compiled_as(_add_in_loops)
def add(factor: float, a: Array, i: int, out: Array, k: int) -> None:
    """out[k] += factor * a[i]."""
    out[k] += factor * a[i]


def _assign_in_loops(factor: float, a: Array, i: int, out: Array, k: int) -> None:
    for row in range(a.shape[1]):
        for column in range(a.shape[1]):
            out[k, row, column] = factor * a[i, row, column]


@compiled_as(_assign_in_loops)
def assign(factor: float, a: Array, i: int, out: Array, k: int) -> None:
    """out[k] = factor * a[i]."""
    out[k] = factor * a[i]


@inlined
def apply(factor: float, a: Array, i: int, vectors: Array, j: int, out: Array, k: int) -> None:
    """out[k] += factor * a[i] @ vectors[j], where out[k] is not vectors[j]."""
    for row in range(a.shape[1]):
        total = 0.0
        for column in range(a.shape[1]):
            total += a[i, row, column] * vectors[j, column]
        out[k, row] += factor * total
