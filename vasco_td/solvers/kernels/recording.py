"""From the polynomial of a step to densities at the output times and places, and the balance.

Inside a cell, u is the exact solution between the two nodes for the sinks that the cell is fitted
to, with all else (sources, ions, storage) as a source that is linear along it.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.kernels import USUAL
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
    copy,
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


@inlined
def _sample(
    size: int, probes: Probes, factors: Array, u: Array, capacity: Array, slope: Array, out: Array
) -> None:
    regions, shape, decay = probes.regions, probes.shape, probes.decay
    storage, conductance = field(regions, CAPACITY), field(regions, LINK)
    sink, source = field(regions, SINK), field(regions, SOURCE)
    released, nodes = probes.ions.matrix, u.shape[0]
    for cell in range(nodes):
        region = np.uint64(probes.region[cell])
        which = np.uint64(probes.ions.factor[region])
        density = storage[region, 0] / probes.area[region]
        left, right = np.uint64(cell), np.uint64(min(cell + 1, nodes - 1))
        for gas in range(size):
            per_source = density / max(conductance[region, gas], 1e-300)
            unfitted = sink[region, gas] - decay[region, gas] * conductance[region, gas]
            here = (
                -unfitted * u[left, gas]
                - storage[region, gas] * slope[left, gas] / capacity[left, gas]
            )
            there = (
                -unfitted * u[right, gas]
                - storage[region, gas] * slope[right, gas] / capacity[right, gas]
            )
            for ion in range(size):
                gain = released[region, gas, ion] * factors[which, ion]
                here += gain * u[left, ion]
                there += gain * u[right, ion]
            if conductance[region, gas] == 0:  # a lone vessel
                per_source = 0.0
            shape[cell, 0, gas] = density * u[left, gas]
            shape[cell, 1, gas] = density * u[right, gas]
            shape[cell, 2, gas] = per_source * here
            shape[cell, 3, gas] = per_source * there
            shape[cell, 4, gas] = per_source * source[region, gas]
    flat(out)[:] = 0.0
    weight = probes.weight
    for entry in range(probes.row.size):
        row, at = np.uint64(probes.row[entry]), np.uint64(probes.cell[entry])
        for gas in range(size):
            total = 0.0
            for part in range(5):
                total += weight[entry, part, gas] * shape[at, part, gas]
            out[row, gas] += total


@helper
def sample(
    system: System, probes: Probes, factors: Array, y: Array, slope: Array, out: Array
) -> None:
    """Fill `out` (row, gas) from y and its rate of change."""
    prepare(system, factors, y)
    evaluate(probes.regions, factors)
    size, capacity = y.shape[1], field(system.terms, CAPACITY)
    if size == USUAL:
        _sample(USUAL, probes, factors, system.u, capacity, slope, out)
    else:
        _sample(size, probes, factors, system.u, capacity, slope, out)


@helper
def _horner(polynomial: Array, share: float, step: float, out: Array) -> None:
    """y and dy/dt at this share of the step."""
    value, slope = flat(out[0]), flat(out[1])
    copy(polynomial[polynomial.shape[0] - 1], out[0])
    slope[:] = 0.0
    for power in range(polynomial.shape[0] - 2, -1, -1):
        coefficient = flat(polynomial[power])
        for index in range(value.size):
            slope[index] = slope[index] * share + value[index] * (1 / step)
            value[index] = value[index] * share + coefficient[index]


@helper
def _turnover(system: System, factors: Array, y: Array, scratch: Array, out: Array) -> None:
    """Molecules a second that ions release, and that pumps and stateless walls take."""
    prepare(system, factors, y)
    u, sink = system.u, field(system.terms, SINK)
    flat(scratch)[:] = 0.0
    add_ion_desorption(system.ions, factors, u, scratch)
    for gas in range(u.shape[1]):
        released = taken = 0.0
        for node in range(u.shape[0]):
            released += scratch[node, gas]
            taken += sink[node, gas] * u[node, gas]
        for index in range(system.pumps.pumps.size):
            taken += pumped(system, factors, index, gas)[0]
        out[0, gas], out[1, gas] = released, taken


@helper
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
        _horner(polynomial, share, step, scratch)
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
        _horner(polynomial, share, step, tape.last)
        sample(system, probes, factors, tape.last[0], tape.last[1], tape.rows[slot])
        copy(tape.last[0, system.u.shape[0] :], tape.held[slot])
        so_far = flat(tape.tally[1])
        for index in range(total.size):
            trend = (second[index] - first[index]) / (2 * offset)
            rest = (first[index] + second[index]) / 2 + trend * share / 2
            so_far[index] = total[index] - step * (1 - share) * rest
        tape.filled[0] += 1
