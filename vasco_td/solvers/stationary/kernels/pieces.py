"""The exact solution of a u'' = R u - s on each uniform cell of a skeleton.

With K = R / a, a cell of length h draws the flux

    a [Y (u_here - u_there) + K T u_here - T s / a]

from each of its ends, where Y = sqrt(K) / sinh(h sqrt(K)) and T = tanh(h sqrt(K) / 2) / sqrt(K).
Neither grows with h, so nothing overflows. The conductances Y and the losses K T are never added
and subtracted again, so a weak pump keeps all its digits beside a cell of 1 mm.
"""

import math

import numpy as np

from vasco_td.jit import helper, kernel_if_large
from vasco_td.physics.constants import Array
from vasco_td.solvers.linear.blocks import add, assign, invert, multiply

# Taylor coefficients in z = h^2 K of h Y, T / h and W / h^3, where W = (h - 2 T) / K.
_SERIES = np.array(
    [
        [1, -1 / 6, 7 / 360, -31 / 15120, 127 / 604800, -73 / 3421440],
        [1 / 2, -1 / 24, 1 / 240, -17 / 40320, 31 / 725760, -691 / 159667200],
        [1 / 12, -1 / 120, 17 / 20160, -31 / 362880, 691 / 79833600, -5461 / 6227020800],
    ]
)
_SERIES_RADIUS = 0.03  # leaves a relative error of 1e-15

# Blocks of the scratch array.
_Y, _T, _W, _K, _A, _B, _C = range(7)


@helper
def _start_series(scratch: Array, h: float) -> None:
    size = scratch.shape[1]
    for row in range(size):
        for column in range(size):
            scratch[_A, row, column] = 1.0 if row == column else 0.0
    for function in range(3):
        assign(0.0, scratch, _A, scratch, function)
    for term in range(_SERIES.shape[1]):
        if term:
            multiply(scratch, _A, scratch, _K, scratch, _B)
            assign(h * h, scratch, _B, scratch, _A)
        add(_SERIES[_Y, term] / h, scratch, _A, scratch, _Y)
        add(_SERIES[_T, term] * h, scratch, _A, scratch, _T)
        add(_SERIES[_W, term] * h * h * h, scratch, _A, scratch, _W)


@helper
def _double(scratch: Array) -> bool:
    """Join two equal cells by eliminating the node between them."""
    multiply(scratch, _K, scratch, _T, scratch, _A)
    add(1.0, scratch, _Y, scratch, _A)
    stable = invert(scratch, _A)
    multiply(scratch, _A, scratch, _T, scratch, _B)
    multiply(scratch, _B, scratch, _T, scratch, _C)
    add(1.0, scratch, _W, scratch, _C)
    assign(2.0, scratch, _C, scratch, _W)
    multiply(scratch, _Y, scratch, _B, scratch, _C)
    add(1.0, scratch, _C, scratch, _T)
    multiply(scratch, _Y, scratch, _A, scratch, _B)
    multiply(scratch, _Y, scratch, _B, scratch, _C)
    assign(0.5, scratch, _C, scratch, _Y)
    return stable


@helper
def _uncoupled_functions(scratch: Array, h: float) -> bool:
    """The closed forms, if K is diagonal and not negative."""
    size = scratch.shape[1]
    for row in range(size):
        for column in range(size):
            if scratch[_K, row, column] < 0:
                return False
            for function in range(3):
                scratch[function, row, column] = 0.0
    for gas in range(size):
        z = scratch[_K, gas, gas] * h * h
        through = share = inside = 0.0
        if z < _SERIES_RADIUS:
            for term in range(_SERIES.shape[1] - 1, -1, -1):
                through = through * z + _SERIES[_Y, term]
                share = share * z + _SERIES[_T, term]
                inside = inside * z + _SERIES[_W, term]
        else:
            root = math.sqrt(z)
            decay = math.exp(-root)
            through, share = (
                2 * root * decay / (1 - decay * decay),
                (1 - decay) / (root * (1 + decay)),
            )
            inside = (1 - 2 * share) / z
        scratch[_Y, gas, gas], scratch[_T, gas, gas] = through / h, share * h
        scratch[_W, gas, gas] = inside * h * h * h
    return True


@helper
def _cell_functions(scratch: Array, length: float) -> bool:
    """Y, T and W of K, by doubling a cell so short that their series converge.

    That needs neither the inverse of K nor its eigenvectors, which may not exist.
    """
    if _uncoupled_functions(scratch, length):
        return True
    norm = 0.0
    for row in range(scratch.shape[1]):
        total = 0.0
        for column in range(scratch.shape[1]):
            total += abs(scratch[_K, row, column])
        norm = max(norm, total)
    doublings = max(0, (math.frexp(norm * length * length / _SERIES_RADIUS)[1] + 1) // 2)
    _start_series(scratch, math.ldexp(length, -doublings) if norm else length)
    stable = True
    for _ in range(doublings if norm else 0):
        stable &= _double(scratch)
    return stable


@kernel_if_large
def stiffness(
    length: Array,
    conductance: Array,
    removal: Array,
    source: Array,
    functions: Array,
    loss: Array,
    load: Array,
) -> bool:
    """Fill `functions` (3, cell, gas, gas) with a Y, T and W; add to the nodes' `loss` and `load`.

    Cells of no length are passed over. False if a cell is unstable even between perfect pumps.
    """
    cells, size = conductance.shape
    scratch = np.zeros((7, size, size))
    for cell in range(cells):
        if length[cell] == 0:
            continue
        for row in range(size):
            for column in range(size):
                scratch[_K, row, column] = removal[cell, row, column] / conductance[cell, row]
        if not _cell_functions(scratch, length[cell]):
            return False
        multiply(removal, cell, scratch, _T, scratch, _A)
        for row in range(size):
            for column in range(size):
                share = conductance[cell, row] / conductance[cell, column]
                for node in range(cell, cell + 2):
                    loss[node, row, column] += scratch[_A, row, column]
                    load[node, row] += share * scratch[_T, row, column] * source[cell, column]
                scratch[_Y, row, column] *= conductance[cell, row]
                for function in range(3):
                    functions[function, cell, row, column] = scratch[function, row, column]
    return True
