"""Operations on arrays that kernels use, in plain Python. `intrinsics` has their machine code.

A Quad is four floats, one for each of the usual four gases. Compiled, it lies in one vector
register, and +, -, * and / act on all four at once. numba vectorises long loops by itself, but not
the 4 x 4 arithmetic at each node.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Quad = NDArray[np.float64]


def flat(array: NDArray[Any]) -> NDArray[Any]:
    """A one-dimensional view of a contiguous array.

    A loop over this view vectorises, whatever the number of gases.
    """
    if not array.flags.c_contiguous:
        raise TypeError("An array with gaps has no flat view.")
    return array.reshape(array.size)


def load(array: NDArray[np.float64], index: int) -> Quad:
    """Numbers 4 * index to 4 * index + 3 of a contiguous array, whatever its shape."""
    return flat(array)[4 * index : 4 * index + 4].copy()


def store(array: NDArray[np.float64], index: int, value: Quad) -> None:
    """Write the four numbers that `load` reads."""
    flat(array)[4 * index : 4 * index + 4] = value


def pick(first: Quad, second: Quad, lanes: str) -> Quad:
    """Four of the eight numbers, chosen by the digits of `lanes`, such as "0527".

    The digits 0 to 3 index `first`, and 4 to 7 index `second`. `lanes` must be a literal.
    """
    return np.concatenate([first, second])[[int(lane) for lane in lanes]]


def splat(number: float) -> Quad:
    """The same number four times."""
    return np.full(4, number)
