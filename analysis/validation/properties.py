"""Make random lines, and check properties that must hold on any line.

Each check takes a line, and returns the largest relative violation of its property.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import vasco_td
from analysis.validation.lines import MASS, Array, Line, Piece, Point, worst_error
from analysis.validation.transfer_matrices import exact_density

SWITCHES = list(itertools.product((True, False), (False, True), ("closed", "mirror", "periodic")))
"""Thermal transpiration, beam pumping and the ends: consecutive seeds go through them all."""


@functools.cache
def random_line(seed: int) -> Line:
    """Up to five warm or cold pieces and two beams, at up to 80 % of the critical current.

    Lengths are whole multiples of 1/1024 m, so that sums of them are exact.
    """
    rng = np.random.default_rng(seed)
    gases = tuple(rng.choice(list(MASS), rng.integers(2, 4), replace=False).tolist())
    pieces = tuple(_random_piece(rng, len(gases)) for _ in range(rng.integers(1, 6)))
    transpiration, beam_pumping, ends = SWITCHES[seed % len(SWITCHES)]
    line = Line(gases, pieces, (), (1.0, 1.0), ends, transpiration, beam_pumping)
    places = [0.0, line.joints[-1], *rng.choice(line.inside([0.25, 0.625]), 2)]
    # A pump on a step in temperature acts on the gas to its right, so reversing the line would
    # change the answer. Only joints between equal temperatures get a pump.
    alike = [left.temperature == right.temperature for left, right in itertools.pairwise(pieces)]
    places += line.joints[1:-1][alike].tolist()
    points = [
        Point(x, _spread(rng, 1e-3, 1, len(gases)), _spread(rng, 1e8, 1e12, len(gases), 0.5))
        for x in places
    ]
    line = replace(line, points=tuple(points))
    limit = min(vasco_td.critical_current(line.scenario()), 100.0)
    return replace(line, currents=tuple(limit * rng.uniform(0.4, 0.8, 2)))


def _spread(rng: np.random.Generator, low: float, high: float, size: int, zero: float = 0) -> Array:
    """Log-uniform random numbers, each of which is replaced by 0 with the probability `zero`."""
    return low * (high / low) ** rng.random(size) * (rng.random(size) >= zero)


def _random_piece(rng: np.random.Generator, gases: int) -> Piece:
    return Piece(
        length=np.ceil(_spread(rng, 1, 8000, 1)[0] ** 0.5 * 90) / 1024,
        diameter=rng.uniform(0.03, 0.2),
        temperature=rng.choice([5.0, 20.0, 300.0, 300.0, 300.0, 500.0]),
        sticking=_spread(rng, 1e-6, 0.5, gases, 0.6),
        slots=_spread(rng, 1e-3, 1, gases, 0.7),
        outgassing=_spread(rng, 1e8, 1e12, gases, 0.2),
        photon_yield=_spread(rng, 1e-8, 1e-4, gases),
        photon_flux=_spread(rng, 1e14, 1e17, 1, 0.3)[0],
        electron_yield=_spread(rng, 1e-6, 1e-3, gases),
        electron_flux=_spread(rng, 1e12, 1e15, 1, 0.3)[0],
        ion_yield=_spread(rng, 0.05, 3, gases**2, 0.2).reshape(gases, gases),
        beams=((0,), (1,), (0, 1))[rng.integers(3)],
    )


def transfer_matrices(line: Line) -> float:
    positions = line.inside([0.3])
    return worst_error(line.density(positions), exact_density(line, positions))


def splitting(line: Line) -> float:
    parts = [replace(p, length=p.length * n / 64) for p in line.pieces for n in (1, 15, 48)]
    split = replace(line, pieces=tuple(parts))
    return worst_error(split.density(line.inside()), line.density(line.inside()))


def reversing(line: Line) -> float:
    length, positions = line.joints[-1], line.inside()
    points = tuple(replace(point, position=length - point.position) for point in line.points)
    mirrored = replace(line, pieces=line.pieces[::-1], points=points)
    return worst_error(mirrored.density(length - positions[::-1])[::-1], line.density(positions))


def superposition(line: Line) -> float:
    silent = {"outgassing": 0.0, "photon_flux": 0.0, "electron_flux": 0.0}
    pumps = tuple(replace(point, rate=0.0) for point in line.points)
    parts = [replace(line, pieces=tuple(replace(piece, **silent) for piece in line.pieces))]
    for kept in silent:
        others = {name: zero for name, zero in silent.items() if name != kept}
        pieces = tuple(replace(piece, **others) for piece in line.pieces)
        parts.append(replace(line, pieces=pieces, points=pumps))
    positions = line.inside()
    return worst_error(sum(part.density(positions) for part in parts), line.density(positions))


def conservation(line: Line) -> float:
    """Sources equal sinks, both as recounted from the densities and in the result's balance."""
    joints = [f"{x:.17g} m" for x in line.joints]
    ranges = {f"piece {i}": joints[i : i + 2] for i in range(len(line.pieces))}
    result = line.steady(np.unique([point.position for point in line.points]), ranges=ranges)
    enters = leaves = np.zeros(len(line.gases))
    for piece, name in zip(line.pieces, ranges, strict=True):
        _, sink, ions, source = line.terms(piece)
        mean = result["mean_density"].sel(range=name).values
        enters = enters + piece.length * (source + ions @ mean)
        leaves = leaves + piece.length * sink * mean
    for point in line.points:
        enters = enters + line.share(point) * point.rate
        density = result["density"].sel(x=point.position).values
        leaves = leaves + line.share(point) * point.speed * density
    return worst_error([leaves, result["balance_in"], result["balance_out"]], enters)


def ring_of_cells(line: Line) -> float:
    cell, length = replace(line, ends="periodic"), line.joints[-1]
    # On the joint of two cells the pump of the right end would see the next cell's temperature.
    cell = replace(cell, points=tuple(p for p in cell.points if p.position < length))
    cell = cell.at_current(min(vasco_td.critical_current(cell.scenario()) / 2, 100.0))
    points = [replace(p, position=p.position + n * length) for n in range(3) for p in cell.points]
    ring = replace(cell, pieces=cell.pieces * 3, points=tuple(points))
    return worst_error(ring.density(ring.inside()), np.tile(cell.density(cell.inside()), (3, 1)))


def long_run(line: Line, method: str = "compiled") -> float:
    """A run from an empty pipe ends on the stationary state, within the default tolerance.

    Like that tolerance, the error is relative to the density plus 1e7 per m^3.
    """
    positions = line.inside()
    scenario = line.scenario(
        initial={"pressure": "0 mbar"},
        run={"duration": "1e6 s"},
        output={"seconds": [1e6], "positions": {"values": positions, "unit": "m"}},
        solver={"method": method},
    )
    last = vasco_td.simulate(scenario)["density"].values[-1]
    return worst_error(last + 1e7, line.density(positions) + 1e7)


STATIONARY: dict[str, Callable[[Line], float]] = {
    "Agrees with transfer matrices in arbitrary precision": transfer_matrices,
    "Splitting every segment in three changes nothing": splitting,
    "Reversing the line mirrors the answer": reversing,
    "Leaks, outgassing, photons and electrons superpose": superposition,
    "What enters is pumped": conservation,
    "A ring of three cells equals one periodic cell": ring_of_cells,
}
