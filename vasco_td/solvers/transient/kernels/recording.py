"""Evaluates a step's polynomial at the output times, and sums the molecule balance."""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, kernel, table
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.drive.kernels.polyline import interpolate
from vasco_td.solvers.equations.kernels.pumps import pumped
from vasco_td.solvers.equations.kernels.system import (
    SINK,
    System,
    clear,
    copy,
    field,
    prepare,
)
from vasco_td.solvers.linear import four_gases
from vasco_td.solvers.mesh.kernels.probe_table import Probes
from vasco_td.solvers.transient.kernels.rates import add_ion_desorption

_ROUNDING = 4e-16
"""The relative rounding error of a time: about two units in the last place."""


@table
class Outputs(NamedTuple):
    """A block of output times, with room for the results at each."""

    times: Array
    density: Array
    """(time, row of the gas probes, gas), in 1/m^3."""
    coverage: Array
    """(time, row of the wall probes, gas), in 1/m^2."""
    filled: Indices
    """(1,): how many of the times have been recorded. It is an array so that kernels can write
    it."""

    @classmethod
    def at(cls, times: Array, gas_rows: int, wall_rows: int, gases: int) -> "Outputs":
        density, coverage = (np.empty((times.size, rows, gases)) for rows in (gas_rows, wall_rows))
        return cls(np.array(times), density, coverage, np.zeros(1, np.int64))


@table
class Tape(NamedTuple):
    """The outputs being recorded, and the probes that read them off the present mesh."""

    outputs: Outputs
    gas_probes: Probes
    wall_probes: Probes
    last: Array
    """(node + patch, gas): y at the latest output."""
    tally: Array
    """(2, 2, gas): molecules counted on this mesh. The first index is 0 up to the end of the last
    step, and 1 up to the latest output. The second is 0 for those released by ions, and 1 for those
    pumped."""


@helper
def _read(system: System, probes: Probes, factors: Array, values: Array, out: Array) -> None:
    """Fill `out` (row, gas) with what the probes read from `values`."""
    row, at, factor, weight = probes.row, probes.at, probes.factor, probes.weight
    clear(out)
    if system.needs_general_loops:
        for entry in range(row.size):
            for gas in range(out.shape[1]):
                part = weight[entry, gas] * factors[factor[entry], gas]
                out[row[entry], gas] += part * values[at[entry], gas]
    else:
        four_gases.add_weighted(row, at, factor, weight, factors, values, out)


@helper
def _sample(system: System, tape: Tape, factors: Array, slot: int) -> None:
    """Write the densities and coverages of `tape.last` into the output of index `slot`."""
    prepare(system, factors, tape.last)
    _read(system, tape.gas_probes, factors, system.u, tape.outputs.density[slot])
    _read(
        system,
        tape.wall_probes,
        factors,
        tape.last[system.u.shape[0] :],
        tape.outputs.coverage[slot],
    )


@helper
def _value(polynomial: Array, share: float, out: Array) -> None:
    """Fill `out` with y at this share of the step, by Horner's rule."""
    value = flat(out)
    copy(polynomial[polynomial.shape[0] - 1], out)
    for power in range(polynomial.shape[0] - 2, -1, -1):
        coefficient = flat(polynomial[power])
        for index in range(value.size):
            value[index] = value[index] * share + coefficient[index]


@helper
def _sum_over_nodes(values: Array, out: Array) -> None:
    """Sum `values` (node, gas) into `out` (gas,), and overwrite `values` in doing so.

    The upper half is added to the lower half until one row is left, because that vectorises.
    """
    while values.shape[0] > 1:
        kept = (values.shape[0] + 1) // 2
        low, high = flat(values[:kept]), flat(values[kept:])
        for index in range(high.size):
            low[index] += high[index]
        values = values[:kept]
    for gas in range(out.size):
        out[gas] = values[0, gas]


@helper
def _turnover(system: System, factors: Array, y: Array, scratch: Array, out: Array) -> None:
    """Fill `out` (2, gas) with the molecules per second released by ions, and those pumped.

    The second row includes the uptake of walls whose coverage is not tracked.
    """
    prepare(system, factors, y)
    u, sink = system.u, field(system.terms, SINK)
    clear(scratch)
    add_ion_desorption(system, factors, scratch)
    _sum_over_nodes(scratch, out[0])
    taken, sink, level = flat(scratch), flat(sink), flat(u)
    for index in range(level.size):
        taken[index] = sink[index] * level[index]
    _sum_over_nodes(scratch, out[1])
    for index in range(system.pumps.pumps.size):
        for gas in range(u.shape[1]):
            out[1, gas] += pumped(system.pumps, system.transpiration, factors, u, index, gas)[0]


@kernel
def record(
    system: System,
    tape: Tape,
    knots: Array,
    values: Array,
    origin: float,
    start: float,
    step: float,
    polynomial: Array,
    is_new: bool,
) -> None:
    """Record the outputs that fall in one step, until the tape is full.

    In the step, y = sum_p polynomial[p] s^p at the time origin + start + s * step. The factors run
    linearly between `values` at the times origin + `knots`. If `is_new`, the step is also added to
    the tally, by two-point Gauss quadrature. A step that outlasts one tape is recorded again on the
    next, with `is_new` false.
    """
    size = values.shape[2]
    factors, turnover = np.empty((values.shape[1], size)), np.empty((2, 2, size))
    y, scratch = np.empty_like(tape.last), np.empty_like(system.u)
    offset = 0.5 / np.sqrt(3.0)  # of Gauss's two points from the middle
    for point in range(2):
        share = 0.5 + offset * (2 * point - 1)
        interpolate(knots, values, start + share * step, factors)
        _value(polynomial, share, y)
        _turnover(system, factors, y, scratch, turnover[point])
    total, first, second = flat(tape.tally[0]), flat(turnover[0]), flat(turnover[1])
    if is_new:
        for index in range(total.size):
            total[index] += step * (first[index] + second[index]) / 2
    while tape.outputs.filled[0] < tape.outputs.times.size:
        slot = tape.outputs.filled[0]
        share = (tape.outputs.times[slot] - origin - start) / step
        # Where the clock began between two knots, `origin` has been rounded too.
        rounded = tape.outputs.times[slot] if knots[0] < 0 else start + step
        if share > 1 + _ROUNDING * rounded / step:
            break
        share = min(share, 1.0)
        interpolate(knots, values, start + share * step, factors)
        _value(polynomial, share, tape.last)
        _sample(system, tape, factors, slot)
        # Take off the part of the step after this output, with rates linear through both points.
        so_far = flat(tape.tally[1])
        for index in range(total.size):
            trend = (second[index] - first[index]) / (2 * offset)
            rest = (first[index] + second[index]) / 2 + trend * share / 2
            so_far[index] = total[index] - step * (1 - share) * rest
        tape.outputs.filled[0] += 1
