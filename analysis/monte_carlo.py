"""Test-particle Monte Carlo for free molecular flow in a stepped round tube.

It makes none of the assumptions of 1-D diffusion, and shares no code with the package. Molecules
fly straight, and leave every surface by the cosine law with the speeds of a Maxwellian wall flux.
With sources switched on at t = 0, the density in a cell at time t is

    n = (molecules per second) * (mean time spent in the cell before the age t) / volume.

Sticking lowers a particle's weight instead of ending its life, which costs less for the same
error. Errors are standard errors of the mean over independent batches. All units are SI.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.constants import Boltzmann

Array = NDArray[np.float64]
Vector = tuple[float, float, float]

BATCHES = 32
ROULETTE_WEIGHT = 0.05
"""Russian roulette: a particle below this weight ends, or doubles its weight, at even odds."""


@dataclass(frozen=True)
class Section:
    """A length of tube with one diameter and one wall."""

    length: float
    diameter: float
    sticking: float = 0.0
    outgassing: float = 0.0
    """Molecules per m^2 and second."""
    cells: int = 1
    """The density is averaged over each of this many equal lengths."""


@dataclass(frozen=True)
class Tube:
    """Sections in a row, with one gas whose molecules have this `mass` in kg.

    The annular face at a step in diameter neither pumps nor releases gas.
    """

    sections: Sequence[Section]
    mass: float
    temperature: float
    end_sticking: tuple[float, float] = (0.0, 0.0)
    """Of the left and right end faces: 0 is a blank flange, 1 an opening into a perfect vacuum."""
    inflow: float = 0.0
    """Molecules per second that enter through the left face, as if from a large vessel."""

    def per_cell(self, name: str) -> Array:
        values = [float(getattr(section, name)) for section in self.sections]
        return np.repeat(values, [section.cells for section in self.sections])

    @property
    def edges(self) -> Array:
        return np.r_[0.0, np.cumsum(self.per_cell("length") / self.per_cell("cells"))]


@dataclass(frozen=True)
class Estimate:
    """A mean over batches, and its standard error."""

    mean: Array
    error: Array

    @classmethod
    def of(cls, batches: Array) -> "Estimate":
        return cls(batches.mean(axis=0), batches.std(axis=0, ddof=1) / math.sqrt(len(batches)))


@dataclass(frozen=True)
class Tally:
    """What `trace` has counted."""

    density: Estimate
    """(time, cell), in 1/m^3."""
    transmission: Estimate
    """The share of all molecules that the right face has taken by the last time."""


def trace(tube: Tube, particles: int, times: Sequence[float] = (math.inf,), seed: int = 0) -> Tally:
    """Follow `particles` molecules through a tube that is empty at t = 0.

    `times` must increase. An infinite time gives the stationary state.
    """
    edges, radius, ages = tube.edges, tube.per_cell("diameter") / 2, np.array(times, dtype=float)
    sticking, lengths = tube.per_cell("sticking"), np.diff(edges)
    if math.isinf(ages[-1]) and not (sticking.any() or any(tube.end_sticking)):
        raise ValueError("A tube that pumps nothing has no stationary state.")
    rates = np.r_[tube.inflow, tube.per_cell("outgassing") * 2 * math.pi * radius * lengths]
    geometry = edges, radius, sticking, np.array(tube.end_sticking, dtype=float)
    likeliest_speed = math.sqrt(2 * Boltzmann * tube.temperature / tube.mass)

    rng, count = np.random.default_rng(seed), math.ceil(particles / BATCHES)
    dwell, transmitted = np.zeros((BATCHES, ages.size, radius.size)), np.zeros(BATCHES)
    for batch in range(BATCHES):
        births = rng.choice(rates.size, count, p=rates / rates.sum()) - 1
        transmitted[batch] = _follow_all(rng, births, geometry, likeliest_speed, ages, dwell[batch])
    density = rates.sum() / count * dwell.cumsum(axis=1) / (math.pi * radius**2 * lengths)
    return Tally(Estimate.of(density), Estimate.of(transmitted / count))


@numba.njit(cache=True)
def _follow_all(
    rng: np.random.Generator,
    births: NDArray[np.int64],
    geometry: tuple[Array, Array, Array, Array],
    likeliest_speed: float,
    ages: Array,
    dwell: Array,
) -> float:
    """Follow one particle for each birth, and return the weight that the right face takes.

    A birth is the index of the cell whose wall releases the particle, or -1 for the left face.
    The weighted time that particles spend in each cell between two `ages` is added to `dwell`,
    of shape (age, cell). The tube's axis is z. `face` is the z component of the normal of the
    surface that a particle leaves: 0 for the wall, and +1 or -1 for an end or a step.
    """
    edges, radius, sticking, end_sticking = geometry
    transmitted = 0.0
    for birth in births:
        cell, weight, age, slot = max(birth, 0), 1.0, 0.0, 0
        if birth < 0:
            x, y, z, face = radius[0] * math.sqrt(rng.random()), 0.0, 0.0, 1
        else:
            z = edges[cell] + rng.random() * (edges[cell + 1] - edges[cell])
            x, y, face = radius[cell], 0.0, 0
        while weight > 0:
            u, v, w = _cosine_direction(rng, x / radius[cell], y / radius[cell], face)
            # A wall flux weights Maxwell's speeds with the speed, so v^2 is gamma distributed.
            speed = likeliest_speed * math.sqrt(-math.log((1 - rng.random()) * (1 - rng.random())))
            ahead = 1 if w > 0 else -1
            while True:
                to_wall = _distance_to_cylinder(x, y, u, v, radius[cell])
                to_edge = (edges[cell + (w > 0)] - z) / w if w != 0 else math.inf
                flight = min(to_wall, to_edge)
                x, y, z = x + flight * u, y + flight * v, z + flight * w
                arrival = age + flight / speed
                while slot < ages.size and arrival > ages[slot]:
                    dwell[slot, cell] += weight * (ages[slot] - age)
                    age, slot = ages[slot], slot + 1
                if slot == ages.size:
                    taken = 1.0
                    break
                dwell[slot, cell] += weight * (arrival - age)
                age = arrival
                if to_wall < to_edge:
                    face, taken = 0, sticking[cell]
                elif not 0 <= cell + ahead < radius.size:
                    face, taken = -ahead, end_sticking[int(w > 0)]
                    transmitted += weight * taken * (w > 0)
                elif x * x + y * y > radius[cell + ahead] ** 2:
                    face, taken = -ahead, 0.0
                else:
                    cell += ahead
                    continue
                break
            weight *= 1 - taken
            if weight < ROULETTE_WEIGHT:
                weight *= 2.0 if rng.random() < 0.5 else 0.0
    return transmitted


@numba.njit(cache=True, inline="always")
def _cosine_direction(rng: np.random.Generator, cos: float, sin: float, face: int) -> Vector:
    """A random direction off a surface, by the cosine law.

    If `face` is +1 or -1, the surface's normal is that along z. If it is 0, the surface is the
    wall, at the azimuth with this `cos` and `sin`.
    Points spread evenly over a disc, lifted to the hemisphere, follow the cosine law.
    """
    a, b = 1.0, 1.0
    while a * a + b * b >= 1:
        a, b = 2 * rng.random() - 1, 2 * rng.random() - 1
    normal = math.sqrt(1 - a * a - b * b)
    if face:
        return a, b, face * normal
    # Rounding would otherwise grow from bounce to bounce.
    norm = 1 / math.sqrt(cos * cos + sin * sin)
    return -(normal * cos + a * sin) * norm, (a * cos - normal * sin) * norm, b


@numba.njit(cache=True, inline="always")
def _distance_to_cylinder(x: float, y: float, u: float, v: float, radius: float) -> float:
    across, outward = u * u + v * v, x * u + y * v
    if across == 0:
        return math.inf
    room = max(radius * radius - x * x - y * y, 0.0)
    return (math.sqrt(outward * outward + across * room) - outward) / across
