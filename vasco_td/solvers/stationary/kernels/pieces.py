"""The exact solution of a u'' = R u - s on each uniform piece of a skeleton.

Here a is the specific conductance of each gas, R the (gas, gas) matrix of net removal per metre,
and s the source per metre. With K = R / a, a piece of length h draws the flux

    a [Y (u_here - u_there) + K T u_here - T s / a]

from each of its ends, where Y = sqrt(K) / sinh(h sqrt(K)) and T = tanh(h sqrt(K) / 2) / sqrt(K).
The integral of u over the piece also needs W = (h - 2 T) / K.

Neither Y nor T overflows for large h. The conductances Y and the losses K T are kept apart, so a
weak pump loses no digits beside a piece of 1 mm.
"""

import math

import numpy as np

from vasco_td.jit import helper, kernel_if_large
from vasco_td.physics.constants import Array
from vasco_td.solvers.linear.blocks import add, assign, invert, multiply

# Taylor coefficients in z = h^2 K of h Y, T / h and W / h^3.
_SERIES = np.array(
    [
        [1, -1 / 6, 7 / 360, -31 / 15120, 127 / 604800, -73 / 3421440],
        [1 / 2, -1 / 24, 1 / 240, -17 / 40320, 31 / 725760, -691 / 159667200],
        [1 / 12, -1 / 120, 17 / 20160, -31 / 362880, 691 / 79833600, -5461 / 6227020800],
    ]
)
_SERIES_RADIUS = 0.03  # for |z| below this, the series have a relative error of 1e-15

# The (gas, gas) blocks of the scratch array. The last three hold intermediate results.
_Y, _T, _W, _K, _A, _B, _C = range(7)


@helper
def _start_series(scratch: Array, h: float) -> None:
    """Set Y, T and W from their Taylor series, for a short piece of length h."""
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
    """Turn Y, T and W into those of a piece twice as long. Returns whether that piece is stable.

    Eliminating the node between two equal pieces gives, with P = (Y + K T)^-1,

        Y <- Y P Y / 2,    T <- T + Y P T,    W <- 2 (W + P T T).
    """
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
    """Set Y, T and W from their closed forms. Returns False if K has a negative entry.

    Only ions couple the gases, and they make entries negative. So any other K is diagonal.
    """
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
def _piece_functions(scratch: Array, length: float) -> bool:
    """Set Y, T and W for the K in `scratch`. Returns whether the piece is stable.

    Coupled gases start from a piece so short that the series converge, and double it. That needs
    neither the inverse of K nor a full set of its eigenvectors, which may not exist.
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
    """Fill `functions` (3, piece, gas, gas) with a Y, T and W, and add to the nodes' equations.

    `conductance`, `removal` and `source` are a, R and s. Piece i lies between the nodes i and i +
    1, and adds R T to their `loss` and a T s / a to their `load`. Pieces of zero length are
    skipped. Returns False if a piece is unstable even between perfect pumps.
    """
    pieces, size = conductance.shape
    scratch = np.zeros((7, size, size))
    for piece in range(pieces):
        if length[piece] == 0:
            continue
        for row in range(size):
            for column in range(size):
                scratch[_K, row, column] = removal[piece, row, column] / conductance[piece, row]
        if not _piece_functions(scratch, length[piece]):
            return False
        multiply(removal, piece, scratch, _T, scratch, _A)
        for row in range(size):
            for column in range(size):
                share = conductance[piece, row] / conductance[piece, column]
                for node in range(piece, piece + 2):
                    loss[node, row, column] += scratch[_A, row, column]
                    load[node, row] += share * scratch[_T, row, column] * source[piece, column]
                scratch[_Y, row, column] *= conductance[piece, row]
                for function in range(3):
                    functions[function, piece, row, column] = scratch[function, row, column]
    return True
