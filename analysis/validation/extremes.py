"""Solve lines on which a solver could overflow or lose digits.

Each function returns the largest relative error on its line. The symbols are those of
`Line.terms`: a is the specific conductance, r the pumping per metre and q the source per metre.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.validation.lines import Line, Piece, Point, worst_error
from analysis.validation.transfer_matrices import exact_density


def long_getter(segments: int = 1) -> float:
    """With k^2 = r/a, a leak g far from any end adds g exp(-k |x|) / (2 a k) to q/r.

    The line is 1.5 million decay lengths long. At an end the leak adds twice as much.
    """
    length, rate = 100e3, 1e16
    getter = Piece(length / segments, 0.08, sticking=0.5, outgassing=1e7)
    leaks = (Point(0.0, rate=rate), Point(length / 2, rate=rate))
    line = Line(("CO",), (getter,) * segments, leaks)
    (conductance,), (sink,), _, (source,) = line.terms(getter)
    k, near = math.sqrt(sink / conductance), np.array([0, 2**-10, 2**-4, 0.5, 1, 2, 64])
    positions = np.unique([near, length / 2 - near, length / 2 + near, length - near])
    peaks = np.exp(-k * positions) + np.exp(-k * abs(positions - length / 2)) / 2
    exact = source / sink + rate / (conductance * k) * peaks
    return worst_error(line.density(positions)[:, 0], exact)


def far_tail() -> float:
    """A leak into a getter that releases nothing, followed down through 200 powers of ten."""
    getter = Piece(100.0, 0.08, sticking=0.5)
    line = Line(("CO",), (getter,), (Point(0.0, rate=1e12),))
    (conductance,), (sink,), _, _ = line.terms(getter)
    k, positions = math.sqrt(sink / conductance), np.linspace(0, 30, 7)
    exact = 1e12 / (conductance * k) * np.exp(-k * positions)
    return worst_error(line.density(positions)[:, 0], exact)


def feeble_pump() -> float:
    """n = q L / S + q (L^2 - x^2) / 2a, with a pump speed S of 1e-12 of a short segment's a / l."""
    pieces = tuple(Piece(length, 0.2, outgassing=1e5) for length in (1e-3, 100, 1e-3, 1e-3))
    line = Line(("H2",), pieces)
    length, speed, positions = line.joints[-1], 4e-9, line.inside()
    line = replace(line, points=(Point(length, speed),))
    (conductance,), _, _, (source,) = line.terms(pieces[0])
    exact = source * (length / speed + (length**2 - positions**2) / (2 * conductance))
    return worst_error(line.density(positions)[:, 0], exact)


def short_beside_long() -> float:
    """Getter, bare and cold pipes and the gaps between them, with two gases coupled by ions.

    A gap is 1/1024 m, which is exact in binary. With 1 mm, the rounding of the joints' positions
    would exceed the solver's error.
    """
    ions = [[0.5, 0.3], [0.1, 0.2]]
    gap = Piece(2**-10, 0.25, outgassing=1e13, ion_yield=ions)
    getter = Piece(100, 0.08, sticking=[5e-3, 0.1], outgassing=1e7, ion_yield=ions)
    bare = Piece(100, 0.2, outgassing=1e10, ion_yield=ions)
    cold = Piece(100, 0.046, temperature=15, slots=0.1, ion_yield=ions)
    pieces = (gap, getter, gap, replace(gap, diameter=0.005), bare, gap, cold, gap)
    line = Line(("H2", "CO"), pieces, currents=(0.05,))
    positions = line.inside([0.001, 0.5])
    return worst_error(line.density(positions), exact_density(line, positions))


EXTREMES: dict[str, Callable[[], float]] = {
    "100 km of getter (sticking 0.5) with two leaks, as one segment": long_getter,
    "The same as 2000 segments": lambda: long_getter(2000),
    "A density that falls through 200 powers of ten": far_tail,
    "1 mm beside 100 m, with no sink but a pump of 4e-6 l/s": feeble_pump,
    "1 mm beside 100 m of getter, bare and cold pipe, with ions": short_beside_long,
}
