"""Cells fitted to the exponentials exp(+-k x) that solve a u'' = r u, with k^2 = r / a.

Such a cell is exact for its fixed sinks and sources however long it is. With k = 0 it is the
ordinary finite volume. Each function takes z = k h, and gives its value in units of h.
"""

import numpy as np

from vasco_td.physics.constants import Array

_SMALL = 1e-3


def link(z: Array) -> Array:
    """k h / sinh(k h)."""
    z = np.maximum(z, 1e-30)
    return -2 * z * np.exp(-z) / np.expm1(-2 * z)


def share(z: Array) -> Array:
    """The length that belongs to each node: tanh(k h / 2) / (k h)."""
    z = np.maximum(z, 1e-30)
    return np.tanh(z / 2) / z


def rise(z: Array, x: Array) -> tuple[Array, Array]:
    """At the share x of the cell: u for u = 1 at its far end, and a u / h^2 for a source of x."""
    z = np.maximum(z, 1e-30)
    from_end = np.exp(z * (x - 1)) * np.expm1(-2 * z * x) / np.expm1(-2 * z)
    return from_end, np.where(z < _SMALL, x * (1 - x * x) / 6, (x - from_end) / z**2)


def mean_rise(z: Array) -> tuple[Array, Array]:
    """The means of those two over the cell."""
    return share(z), np.where(z < _SMALL, 1 / 24, (0.5 - share(z)) / np.maximum(z, _SMALL) ** 2)
