"""Cells of three nodes, fitted to the solutions exp(+-k x) of a u'' = r u, where k^2 = r / a.

Here a is the specific conductance and r the sink per metre. A finite volume that is fitted in this
way is exact for that sink and a uniform source, at any length. For all other terms its error goes
as the square of its length. A cell is therefore the Richardson extrapolation of such volumes: 4/3
of two of half its length, less 1/3 of one of its whole length. It is still exact for the sink, and
its other errors go as the fourth power. With k = 0 it is the quadratic finite element with
Simpson's rule.

On a front, fitting and extrapolation gain nothing and would make the solution oscillate. A cell
there is two plain finite volumes.

The argument z is k H, of shape (cell, gas), for cells of length H.
"""

import numpy as np

from vasco_td.physics.constants import Array, Mask

_SERIES_BELOW = 2e-2
"""Below this z the closed form of a cell's mean loses digits, so its Taylor series is used."""


def edge_weights(on_front: Mask) -> Array:
    """(cell, 3): the weights of the left half, the right half, and the edge from end to end."""
    return np.where(on_front[:, None], [1.0, 1.0, 0.0], [4 / 3, 4 / 3, -1 / 3])


def extents(on_front: Mask) -> Array:
    """(cell, 3): the fraction of a cell's length that belongs to each node if k = 0."""
    return np.where(on_front[:, None], [1 / 4, 1 / 2, 1 / 4], [1 / 6, 2 / 3, 1 / 6])


def conductances_and_shares(z: Array, on_front: Mask) -> tuple[Array, Array]:
    """Each edge's conductance in units of a / H, and each node's length in units of H.

    Both are (cell, 3, gas). A fitted volume of length h conducts a k / sinh(k h), and gives the
    length tanh(k h / 2) / k to each of its ends.
    """
    z = np.maximum(z, 1e-30)
    half, _, whole = edge_weights(on_front).T[..., None]
    gone = -np.expm1(-z / 2)
    left, squared = np.exp(-z / 2), gone * (2 - gone)  # the latter is 1 - exp(-z)
    conductance = half * 2 * z * left / squared
    across = whole * 2 * z * left**2 / (squared * (2 - squared))
    share = half * gone / ((2 - gone) * z)
    end = share + whole * squared / ((2 - squared) * z)
    return np.stack([conductance, conductance, across], axis=1), np.stack(
        [end, 2 * share, end], axis=1
    )


def interpolation(z: Array, on_front: Mask, share: Array) -> Array:
    """(cell, 3, gas): the weight of each node in the value at this share of the cell's length.

    The curve through the three nodes is a constant plus the two exponentials.
    """
    z, side = np.maximum(z, 1e-30) / 2, 2 * share[:, None] - 1
    off_middle = np.abs(side)
    fallen, inner, outer = np.exp(z * (off_middle - 1)), np.expm1(-z * off_middle), np.expm1(-z)
    even = np.where(on_front[:, None], off_middle, fallen * (inner / outer) ** 2)
    odd = np.sign(side) * fallen * inner * (2 + inner) / (outer * (2 + outer))
    return np.stack([(even - odd) / 2, 1 - even, (even + odd) / 2], axis=1)


def averaging(z: Array, on_front: Mask) -> Array:
    """(cell, 3, gas): the weight of each node in the mean of the curve of `interpolation`."""
    half = np.clip(z / 2, _SERIES_BELOW / 2, None)
    fall = np.expm1(-half)
    even = (-fall * (2 + fall) / half - 2 * (1 + fall)) / fall**2
    even = np.where(on_front[:, None], 0.5, np.where(z > _SERIES_BELOW, even, 1 / 3 - z * z / 360))
    return np.stack([even / 2, 1 - even, even / 2], axis=1)
