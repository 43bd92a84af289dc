"""The discrete equations as arrays.

The unknowns y, of shape (node + patch, gas), count molecules: first those in the gas around each
node, then those on each patch of a wall that has a state. What is continuous along the line is
u = y / capacity; it is the density times sqrt(T / 293.15 K) under thermal transpiration, and the
density itself without. All that varies in time does so through the `factors`, of shape
(factor, gas).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices
from vasco_td.solvers.kernels import four_gases

Records = NDArray[Any]

CAPACITY, LINK, SINK, SOURCE = range(4)
"""The fields of `Terms`, in the order in which they are stacked."""

DENSITY_FLOOR = 1e7
"""Errors are measured against the density plus this, in 1/m^3."""

TEMPERATURE = [("temperature", float), ("warmth", np.int64)]
"""Fields of a record whose temperature is `temperature` times the factor `warmth`."""


class Terms(NamedTuple):
    """values = base + the sum, into its row, of each weight times its factor."""

    base: Array
    row: Indices
    """Ascending."""
    factor: Indices
    weight: Array
    values: Array
    """(field and item, gas)."""


class Ions(NamedTuple):
    """Each entry releases matrix @ (factor * u) molecules a second at its node."""

    node: Indices
    factor: Indices
    matrix: Array


class CurvedPumps(NamedTuple):
    """Pumps whose speed depends on the pressure; all others are among the terms."""

    pumps: Records
    ultimate: Array
    """(pump, gas), Pa."""
    log_pressure: Array
    """The curves, end to end."""
    speed: Array


class Walls(NamedTuple):
    patches: Records
    laws: Records
    """(material, gas)."""


class Viscous(NamedTuple):
    """Empty in a run that stays molecular."""

    cells: Records
    gases: Records


class System(NamedTuple):
    """Cell i joins node i to node i + 1; the last cell closes a ring, and is shut otherwise."""

    terms: Terms
    ions: Ions
    pumps: CurvedPumps
    walls: Walls
    viscous: Viscous
    transpiration: bool
    ring: bool
    u: Array
    """Scratch, (node, gas)."""


@helper
def evaluate(terms: Terms, factors: Array) -> None:
    base, row, factor, weight, values = terms
    if row.size:
        copy(base[row[0] :], values[row[0] :])
    if factors.shape[1] == 4:
        four_gases.add_terms(row, factor, weight, factors, values)
        return
    for entry in range(row.size):
        for gas in range(factors.shape[1]):
            values[row[entry], gas] += weight[entry, gas] * factors[factor[entry], gas]


@inlined
def field(terms: Terms, which: int) -> Array:
    items = terms.values.shape[0] // 4
    return terms.values[which * items : (which + 1) * items]


@inlined
def flat(array: Array) -> Array:
    """A one-dimensional view, over which a loop vectorises whatever the number of gases."""
    return array.reshape(array.size)  # ravel would silently copy an array with gaps


@helper
def copy(source: Array, target: Array) -> None:
    source, target = flat(source), flat(target)
    for index in range(target.size):
        target[index] = source[index]


@helper
def clear(target: Array) -> None:
    numbers = flat(target)
    for index in range(numbers.size):
        numbers[index] = 0.0


@helper
def divide(numerator: Array, denominator: Array, target: Array) -> None:
    above, below, ratio = flat(numerator), flat(denominator), flat(target)
    for index in range(ratio.size):
        ratio[index] = above[index] / below[index]


@helper
def prepare(terms: Terms, factors: Array, y: Array, u: Array) -> None:
    """Bring the terms and u up to date."""
    evaluate(terms, factors)
    divide(y, field(terms, CAPACITY), u)


@inlined
def climate(place: Any, factors: Array, transpiration: bool) -> tuple[float, float]:
    """The temperature of a record, and the density there per unit of u."""
    temperature = place["temperature"] * factors[place["warmth"], 0]
    return temperature, math.sqrt(ROOM_TEMPERATURE / temperature) if transpiration else 1.0
