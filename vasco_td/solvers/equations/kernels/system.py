"""The discrete equations on one mesh, as arrays that kernels can read.

The unknowns y, of shape (node + patch, gas), count molecules: first those in the gas around each
node, then those on each patch. At a node, u = y / volume, so this volume includes the scale between
u and the density. Everything that varies in time does so through the `factors`, of shape (factor,
gas). A field named after a factor holds an index into them.

The u of a reservoir is given. Its y only counts the molecules that it has gained on this mesh.
"""

import math
from typing import Any, Literal, NamedTuple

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

TINY = 1e-300
"""Keeps a divisor, or the argument of a logarithm, away from zero."""

TEMPERATURE = [("temperature", float), ("temperature_factor", np.int64)]
"""Fields for a record that has a temperature: `temperature` * factors[`temperature_factor`]."""


@table
class Terms(NamedTuple):
    """The coefficients of all FIELDS, stacked in one array, and how they depend on the factors.

    values = base,  and then  values[row[i]] += weight[i] * factors[factor[i]]  for each entry i.
    """

    first: Indices
    """The row at which each field begins, followed by the number of rows."""
    base: Array
    row: Indices
    """(entry,). row[0] is the lowest, so the rows before it never change."""
    factor: Indices
    weight: Array
    values: Array
    """(row, gas). CONDUCTANCE has a row for each edge, HELD one for each of the `reservoirs`, and
    the other fields one for each node."""
    reservoirs: Indices
    """The nodes of the reservoirs."""


@table
class Ions(NamedTuple):
    """Ion-induced desorption. Entry i releases, in molecules per second at its node,

    share[i] * (matrix[r] @ (factors[factor[r]] * u[node[i]])),    r = region[i].
    """

    node: Indices
    region: Indices
    share: Array
    """(entry, gas): the length of pipe that the entry stands for, in m."""
    factor: Indices
    matrix: Array
    """(region, released gas, ionised gas)."""
    regions: int
    """The number of regions. If beam particles that are lost on the gas release gas too, `factor`
    and `matrix` have a second set of that many rows for this process."""


@table
class CurvedPumps(NamedTuple):
    """Pumps whose speed depends on the pressure. All other pumps are part of the field SINK."""

    pumps: Records
    """A `pumps.PUMP` record for each."""
    ultimate: Array
    """(pump, gas): the ultimate pressure in Pa."""
    log_pressure: Array
    """(point,): ln(p / Pa) at the points of all curves, one curve after the other."""
    speed: Array
    """(point, gas), m^3/s."""


@table
class Walls(NamedTuple):
    """The patches of wall that have a state."""

    node: Indices
    patches: Records
    """A `walls.PATCH` record for each."""
    area: Array
    """(patch, gas), m^2. It differs between gases where a cell is fitted to their sinks."""
    surfaces: Records
    """A TEMPERATURE record for each surface. A surface is one material at one temperature."""
    laws: Records
    """(surface, gas): `walls.LAW` records."""


@table
class Viscous(NamedTuple):
    """The data for flow above the molecular regime."""

    passages: Records | None
    """A `viscous.PASSAGE` for each edge. It is None in molecular flow, and the code for viscous
    flow is then not compiled."""
    temperatures: Records
    gases: Records
    friction: Array
    """(gas, gas): 1 / (n D) at room temperature, with D the coefficient of mutual diffusion."""


@table
class System(NamedTuple):
    """Nodes that hold gas, and the edges through which it flows between them."""

    terms: Terms
    edges: Indices
    """(edge, 2): the two nodes that each edge joins."""
    cells: int
    """The number of cells. Cell i has the edges 3i and 3i + 1 along its halves, and 3i + 2 from end
    to end. All other edges follow."""
    plan: Plan
    """The order of elimination, which begins with the middle nodes of the cells."""
    reservoir_ends: Indices
    """The ends of edges that lie in a reservoir, numbered as in `linear.elimination`."""
    ions: Ions
    pumps: CurvedPumps
    walls: Walls
    viscous: Viscous
    transpiration: bool
    needs_general_loops: Literal[True] | None
    """None for exactly four gases. Then only the loops of `linear.four_gases` are compiled."""
    u: Array
    """(node, gas), as the latest call of `prepare` left it."""


def aligned(*shape: int) -> Array:
    """Zeros that begin on a cache line, so that a (4, 4) block takes two lines and not three."""
    size = math.prod(shape)
    line_bytes, float_bytes = 64, 8
    room = np.zeros(size + line_bytes // float_bytes - 1)
    skip = -room.ctypes.data % line_bytes // float_bytes
    return room[skip : skip + size].reshape(shape)


@helper
def evaluate(system: System, factors: Array) -> None:
    """Bring the `values` of the terms up to date for these factors."""
    terms = system.terms
    base, values = terms.base, terms.values
    row, factor, weight = terms.row, terms.factor, terms.weight
    if row.size:
        copy(base[row[0] :], values[row[0] :])
    if system.needs_general_loops:
        for entry in range(row.size):
            for gas in range(factors.shape[1]):
                values[row[entry], gas] += weight[entry, gas] * factors[factor[entry], gas]
    else:
        four_gases.add_terms(row, factor, weight, factors, values)


@helper
def field(terms: Terms, which: int) -> Array:
    """A view of the values of one of the FIELDS."""
    return terms.values[terms.first[which] : terms.first[which + 1]]


@helper
def copy(source: Array, target: Array) -> None:
    """target[...] = source. Like `clear` and `divide`, it is a flat loop so that it vectorises."""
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
def prepare(system: System, factors: Array, y: Array) -> None:
    """Bring the terms up to date for these factors, and fill `system.u` from y."""
    terms, u = system.terms, system.u
    evaluate(system, factors)
    divide(y, field(terms, VOLUME), u)
    for index in range(terms.reservoirs.size):
        for gas in range(u.shape[1]):
            u[terms.reservoirs[index], gas] = terms.values[terms.first[HELD] + index, gas]


def potential(system: System, factors: Array, y: Array) -> Array:
    """u for this y. It is the system's own array, which the next kernel overwrites."""
    prepare(system, factors, y)
    return system.u


@inlined
def temperature_and_density_scale(
    place: Any, factors: Array, transpiration: bool
) -> tuple[float, float]:
    """T in K and the ratio n / u, for a record with the fields of TEMPERATURE."""
    temperature = place["temperature"] * factors[place["temperature_factor"], 0]
    return temperature, math.sqrt(ROOM_TEMPERATURE / temperature) if transpiration else 1.0
