"""The stationary state by the method of Aichinger, Kersevan and Chiggiato (2017), in mpmath.

It multiplies the transfer matrices of (n, a n', 1) along the line. That overflows in floating
point, so the package uses another method. With enough digits it is exact, and an independent check.
"""

import math

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from analysis.validation.lines import Array, Line, Piece

_UNIT = 2.0**40
"""Stands for the 1 in the state, so that sources do not swamp the norm of a matrix."""


def exact_density(line: Line, positions: ArrayLike) -> Array:
    """Densities of shape (position, gas). A pump on a joint acts on the gas to its right."""
    gases, joints = len(line.gases), line.joints
    stops = np.unique(np.r_[joints, positions, [point.position for point in line.points]])
    pieces = [line.pieces[i] for i in np.searchsorted(joints[1:-1], stops, side="right")]
    with mpmath.workdps(_digits(line)):
        product, to_stop = mpmath.eye(2 * gases + 1), {}
        for i, (x, piece) in enumerate(zip(stops, pieces, strict=True)):
            if i:
                length = mpmath.mpf(x) - mpmath.mpf(stops[i - 1])
                along = mpmath.expm(_generator(line, pieces[i - 1]) * length)
                product = _joint(line, pieces[i - 1], piece) * along * product
            to_stop[x] = product
            product = _points(line, x) * product
        start = _start(line, _joint(line, pieces[-1], pieces[0]) * product)
        return np.array([[float(n) for n in (to_stop[x] * start)[:gases]] for x in positions])


def _digits(line: Line) -> int:
    """Enough digits to resolve exp(-k L) beside exp(+k L), with 60 to spare."""
    growth = 0.0
    for piece in line.pieces:
        conductance, sink, ions, _ = line.terms(piece)
        growth += piece.length * math.sqrt(((sink + ions.sum(axis=1)) / conductance).max())
    return 60 + math.ceil(2 * growth / math.log(10))


def _generator(line: Line, piece: Piece) -> mpmath.matrix:
    """M in d(state)/dx = M state. The transfer matrix over a length l is exp(M l)."""
    gases, (conductance, sink, ions, source) = len(line.gases), line.terms(piece)
    matrix = np.zeros((2 * gases + 1,) * 2)
    matrix[:gases, gases:-1] = np.diag(1 / conductance)
    matrix[gases:-1, :gases] = np.diag(sink) - ions
    matrix[gases:-1, -1] = -source / _UNIT
    return mpmath.matrix(matrix.tolist())


def _joint(line: Line, left: Piece, right: Piece) -> mpmath.matrix:
    step = math.sqrt(left.temperature / right.temperature) if line.transpiration else 1.0
    return mpmath.diag([step] * len(line.gases) + [1.0] * (len(line.gases) + 1))


def _points(line: Line, position: float) -> mpmath.matrix:
    gases = len(line.gases)
    matrix = np.eye(2 * gases + 1)
    for point in line.points:
        if point.position == position:
            matrix[gases:-1, :gases] += line.share(point) * np.diag(line.per_gas(point.speed))
            matrix[gases:-1, -1] -= line.share(point) * line.per_gas(point.rate) / _UNIT
    return mpmath.matrix(matrix.tolist())


def _start(line: Line, whole: mpmath.matrix) -> mpmath.matrix:
    """The state at the left end. A ring returns to it; with other ends, the flux is 0 at both."""
    gases, last = len(line.gases), 2 * len(line.gases)
    if line.ends == "periodic":
        state = mpmath.lu_solve(mpmath.eye(last) - whole[:last, :last], whole[:last, last])
    else:
        density = mpmath.lu_solve(whole[gases:last, :gases], -whole[gases:last, last])
        state = [*density, *[0] * gases]
    return mpmath.matrix([*state, 1]) * _UNIT
