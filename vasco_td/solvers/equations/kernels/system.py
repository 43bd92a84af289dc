"""The discrete equations as arrays.

The unknowns y, of shape (node + patch, gas), count molecules: first those in the gas around each
node, then those on each patch of a wall that has a state. What is continuous along the line is
u = y / volume; it is the density times sqrt(T / 293.15 K) under thermal transpiration, and the
density itself without. All that varies in time does so through the `factors`, of shape
(factor, gas).

The u of a reservoir is given. Its y only counts the molecules that it has gained on this mesh.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vasco_td.jit import helper, inlined, kernel, table
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices
from vasco_td.solvers.linear import four_gases
from vasco_td.solvers.linear.plan import Plan

Records = NDArray[Any]

FIELDS = VOLUME, CONDUCTANCE, SINK, SOURCE, HELD = tuple(range(5))
"""The fields of `Terms`, in the order in which they are stacked. HELD is the u of a reservoir."""

DENSITY_FLOOR = 1e7
"""Errors are measured against the density plus this, in 1/m^3."""

TEMPERATURE = [("temperature", float), ("temperature_factor", np.int64)]
"""Fields of a record whose temperature is `temperature` times the factor `temperature_factor`."""


@table
class Terms(NamedTuple):
    """values = base + the sum, into its row, of each weight times its factor."""

    first: Indices
    """The row at which each field begins, and then the number of rows."""
    base: Array
    row: Indices
    """The first is the lowest."""
    factor: Indices
    weight: Array
    values: Array
    """(row, gas). CONDUCTANCE has a row for each edge, HELD one for each of the `reservoirs`, and
    the other fields one for each node."""
    reservoirs: Indices
    """Their nodes."""


@table
class Ions(NamedTuple):
    """Each entry releases share * (matrix @ (factor * u)) molecules a second at its node."""

    node: Indices
    region: Indices
    share: Array
    """(entry, gas), in metres."""
    factor: Indices
    matrix: Array
    """(region, gas, gas). The `factor` too is that of a region."""
    regions: int
    """Where beam that is lost on the gas releases gas too, both tables list all regions again."""


@table
class CurvedPumps(NamedTuple):
    """Pumps whose speed depends on the pressure; all others are among the terms."""

    pumps: Records
    ultimate: Array
    """(pump, gas), Pa."""
    log_pressure: Array
    """The curves, end to end."""
    speed: Array


@table
class Walls(NamedTuple):
    """The patches of wall that have a state."""

    node: Indices
    patches: Records
    area: Array
    """(patch, gas), m^2. It differs between gases where a cell is fitted to their sinks."""
    surfaces: Records
    """The temperature of each surface, which is a material at one temperature."""
    laws: Records
    """(surface, gas)."""


@table
class Viscous(NamedTuple):
    """What flow above the molecular regime needs. A run that stays molecular has no `passages`."""

    passages: Records | None
    """One for each edge. With None, the code for viscous flow is not even compiled."""
    temperatures: Records
    gases: Records
    friction: Array
    """(gas, gas): 1 / (n D) at room temperature, with D the coefficient of mutual diffusion."""


@table
class System(NamedTuple):
    """Nodes that hold gas, and the edges through which it flows between them."""

    terms: Terms
    edges: Indices
    """(edge, 2): the nodes that each joins."""
    cells: int
    """The first 3 * cells edges are those of cells: their two halves, and the one across."""
    plan: Plan
    """It eliminates the middles of the cells first."""
    reservoir_ends: Indices
    """The ends of edges that lie in a reservoir."""
    ions: Ions
    pumps: CurvedPumps
    walls: Walls
    viscous: Viscous
    transpiration: bool
    u: Array
    """Scratch, (node, gas)."""


def aligned(*shape: int) -> Array:
    """Zeros that begin on a cache line, so that a (4, 4) block takes two lines and not three."""
    size = math.prod(shape)
    room = np.zeros(size + 7)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)


@helper
def evaluate(terms: Terms, factors: Array) -> None:
    base, values = terms.base, terms.values
    row, factor, weight = terms.row, terms.factor, terms.weight
    if row.size:
        copy(base[row[0] :], values[row[0] :])
    if factors.shape[1] == 4:
        four_gases.add_terms(row, factor, weight, factors, values)
        return
    for entry in range(row.size):
        for gas in range(factors.shape[1]):
            values[row[entry], gas] += weight[entry, gas] * factors[factor[entry], gas]


@helper
def field(terms: Terms, which: int) -> Array:
    return terms.values[terms.first[which] : terms.first[which + 1]]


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


@kernel
def prepare(terms: Terms, factors: Array, y: Array, u: Array) -> None:
    """Bring the terms and u up to date."""
    evaluate(terms, factors)
    divide(y, field(terms, VOLUME), u)
    for index in range(terms.reservoirs.size):
        for gas in range(u.shape[1]):
            u[terms.reservoirs[index], gas] = terms.values[terms.first[HELD] + index, gas]


def potential(system: System, factors: Array, y: Array) -> Array:
    """u, in the system's scratch array."""
    prepare(system.terms, factors, y, system.u)
    return system.u


@inlined
def temperature_and_density_scale(
    place: Any, factors: Array, transpiration: bool
) -> tuple[float, float]:
    """The temperature of a record, and the density there per unit of u."""
    temperature = place["temperature"] * factors[place["temperature_factor"], 0]
    return temperature, math.sqrt(ROOM_TEMPERATURE / temperature) if transpiration else 1.0
