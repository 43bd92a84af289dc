"""From the polynomial of a step to densities at the output times and places, and the balance.

Inside a cell, u is the exact solution between the two nodes for the sinks that the cell is fitted
to, with all else (sources, ions, storage) as a source that is linear along it.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, kernel, spliced
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.kernels import four_gases
from vasco_td.solvers.kernels.polyline import interpolate
from vasco_td.solvers.kernels.pumps import pumped
from vasco_td.solvers.kernels.rates import add_ion_desorption
from vasco_td.solvers.kernels.system import (
    CAPACITY,
    LINK,
    SINK,
    SOURCE,
    Ions,
    System,
    Terms,
    clear,
    copy,
    divide,
    evaluate,
    field,
    flat,
    prepare,
)


class Probes(NamedTuple):
    """Each entry adds a weighted sum over one cell to one row of the output."""

    row: Indices
    cell: Indices
    weight: Array
    """(entry, 5, gas): of u at both nodes, of the lumped source there, and of the true source."""
    region: Indices
    """Of each cell, as an item of `regions`."""
    regions: Terms
    area: Array
    ions: Ions
    """One entry for each region, per metre."""
    decay: Array
    """(region, gas): the square of the fitted decay constant."""
    shape: Array
    """Scratch, (cell, 5, gas): the five quantities, as densities."""


class Tape(NamedTuple):
    """Where a block of output times is recorded."""

    times: Array
    rows: Array
    """(time, row, gas)."""
    held: Array
    """(time, patch, gas)."""
    filled: Indices
    """(1,): how many of the times are done."""
    last: Array
    """(2, node + patch, gas): y and dy/dt at the last of those."""
    tally: Array
    """(2, 2, gas): molecules released by ions and pumped; to the last step, and to that time."""


@helper
def _region_terms(regions: Terms, area: Array, decay: Array) -> Array:
    """(region, 5, gas): n / u, the same over a, the unfitted sink, the capacity and the source."""
    storage, link = field(regions, CAPACITY), field(regions, LINK)
    sink, source = field(regions, SINK), field(regions, SOURCE)
    terms = np.empty((area.size, 5, decay.shape[1]))
    for region in range(area.size):
        density = storage[region, 0] / area[region]
        for gas in range(decay.shape[1]):
            terms[region, 0, gas] = density
            terms[region, 1, gas] = density / link[region, gas] if link[region, gas] else 0.0
            terms[region, 2, gas] = sink[region, gas] - decay[region, gas] * link[region, gas]
            terms[region, 3, gas] = storage[region, gas]
            terms[region, 4, gas] = source[region, gas]
    return terms


@helper
def _read(probes: Probes, factors: Array, u: Array, rate: Array, out: Array) -> None:
    """`rate` is du/dt."""
    terms = _region_terms(probes.regions, probes.area, probes.decay)
    region, shape, (_, factor, released) = probes.region, probes.shape, probes.ions
    nodes, size = u.shape
    clear(out)
    if size == 4:
        four_gases.fill_shapes(region, terms, factor, released, factors, u, rate, shape)
        four_gases.add_weighted(probes.row, probes.cell, probes.weight, shape, out)
        return
    for cell in range(nodes):
        at = region[cell]
        for gas in range(size):
            for side in range(2):
                node = min(cell + side, nodes - 1)
                lumped = -terms[at, 2, gas] * u[node, gas] - terms[at, 3, gas] * rate[node, gas]
                for ion in range(size):
                    lumped += released[at, gas, ion] * factors[factor[at], ion] * u[node, ion]
                shape[cell, side, gas] = terms[at, 0, gas] * u[node, gas]
                shape[cell, 2 + side, gas] = terms[at, 1, gas] * lumped
            shape[cell, 4, gas] = terms[at, 1, gas] * terms[at, 4, gas]
    for entry in range(probes.row.size):
        row, cell = probes.row[entry], probes.cell[entry]
        for part in range(5):
            for gas in range(size):
                out[row, gas] += probes.weight[entry, part, gas] * shape[cell, part, gas]


@kernel
def sample(
    system: System, probes: Probes, factors: Array, y: Array, slope: Array, out: Array
) -> None:
    """Fill `out` (row, gas) from y and its rate of change."""
    prepare(system.terms, factors, y, system.u)
    evaluate(probes.regions, factors)
    rate = np.empty(system.u.shape)
    divide(slope, field(system.terms, CAPACITY), rate)
    _read(probes, factors, system.u, rate, out)


@kernel
def value_and_slope(polynomial: Array, share: float, step: float, out: Array) -> None:
    """y and dy/dt at this share of the step."""
    value, slope = flat(out[0]), flat(out[1])
    copy(polynomial[polynomial.shape[0] - 1], out[0])
    clear(out[1])
    for power in range(polynomial.shape[0] - 2, -1, -1):
        coefficient = flat(polynomial[power])
        for index in range(value.size):
            slope[index] = slope[index] * share + value[index] * (1 / step)
            value[index] = value[index] * share + coefficient[index]


@helper
def _sum_over_nodes(values: Array, out: Array) -> None:
    """By folding `values` onto itself, which vectorises."""
    while values.shape[0] > 1:
        kept = (values.shape[0] + 1) // 2
        low, high = flat(values[:kept]), flat(values[kept:])
        for index in range(high.size):
            low[index] += high[index]
        values = values[:kept]
    for gas in range(out.size):
        out[gas] = values[0, gas]


@spliced
def _turnover(system: System, factors: Array, y: Array, scratch: Array, out: Array) -> None:
    """Molecules a second that ions release, and that pumps and stateless walls take."""
    prepare(system.terms, factors, y, system.u)
    u, sink = system.u, field(system.terms, SINK)
    clear(scratch)
    add_ion_desorption(system.ions, factors, u, scratch)
    _sum_over_nodes(scratch[: u.shape[0]], out[0])
    taken, sink, level = flat(scratch), flat(sink), flat(u)
    for index in range(level.size):
        taken[index] = sink[index] * level[index]
    _sum_over_nodes(scratch[: u.shape[0]], out[1])
    for index in range(system.pumps.pumps.size):
        for gas in range(u.shape[1]):
            out[1, gas] += pumped(system.pumps, system.transpiration, factors, u, index, gas)[0]


@kernel
def record(
    system: System,
    probes: Probes,
    tape: Tape,
    knots: Array,
    values: Array,
    origin: float,
    start: float,
    step: float,
    polynomial: Array,
    fresh: bool,
) -> None:
    """Record the step of y = sum of polynomial[p] * share^p from `start`, as far as the tape goes.

    `knots` and `start` count from `origin`. A step that outlasts the tape is recorded again on
    the next one, then no longer `fresh`.
    """
    size = values.shape[2]
    factors, turnover = np.empty((values.shape[1], size)), np.empty((2, 2, size))
    scratch = np.empty_like(tape.last)
    offset = 0.5 / np.sqrt(3.0)  # of Gauss's two points from the middle
    for point in range(2):
        share = 0.5 + offset * (2 * point - 1)
        interpolate(knots, values, start + share * step, factors)
        value_and_slope(polynomial, share, step, scratch)
        _turnover(system, factors, scratch[0], scratch[1], turnover[point])
    total, first, second = flat(tape.tally[0]), flat(turnover[0]), flat(turnover[1])
    if fresh:
        for index in range(total.size):
            total[index] += step * (first[index] + second[index]) / 2
    while tape.filled[0] < tape.times.size:
        slot = tape.filled[0]
        share = (tape.times[slot] - origin - start) / step
        if share > 1 + 4e-16 * (tape.times[slot] - origin) / step:
            break
        interpolate(knots, values, start + share * step, factors)
        value_and_slope(polynomial, share, step, tape.last)
        sample(system, probes, factors, tape.last[0], tape.last[1], tape.rows[slot])
        copy(tape.last[0, system.u.shape[0] :], tape.held[slot])
        so_far = flat(tape.tally[1])
        for index in range(total.size):
            trend = (second[index] - first[index]) / (2 * offset)
            rest = (first[index] + second[index]) / 2 + trend * share / 2
            so_far[index] = total[index] - step * (1 - share) * rest
        tape.filled[0] += 1
