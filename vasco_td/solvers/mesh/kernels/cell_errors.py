"""The error of each cell, estimated from the solution on it alone.

A cell is exact for its fitted sinks and for a uniform source. All other terms, such as storage,
ions and the uptake of a wall, are lumped into its three nodes. How much their sum g bends and
slopes along the cell gives the cell's error.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import (
    DENSITY_FLOOR,
    SINK,
    VOLUME,
    Ions,
    System,
    divide,
    field,
)
from vasco_td.solvers.equations.kernels.walls import exchange
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

# With d = g at an end less g in the middle, a cell of length H and conductance a is off by about
# SLOPE d H^2/a between its nodes, and by _BEND (d + d') H^2/a at them. That is 20 times its own
# error, which adds up over as many powers of e when gas decays or a tail falls. In a cell of many
# decay lengths, z = k H, the terms are divided by 1 + (their _DAMPING) z^2.
SLOPE, _SLOPE_DAMPING = 0.016, 0.02
_BEND, _BEND_DAMPING = 0.055, 0.125
_LAYER = 6.0
"""A lumped sink r, such as storage, confines what happens at a node to a layer of sqrt(a / r). That
lowers the error too, but only by sqrt(1 + r H^2 / (a _LAYER)): the node is far wider than the layer
and shows far too small a change."""
_KINK = 0.3
"""Nor is it lowered below this share of the bend that the nodes show, as where a step in density
has been averaged into one of them."""
_LONGEST_TAIL = 6.0
"""A misfit at one end of a long cell grows by up to this factor along the tail from there."""

_PARABOLA = 0.032
"""A parabola through three points of exp(k x) misses by this times k H times their bend."""
_HARDLY_FITTED = 0.25
"""Below this z^2 the curve through a cell's nodes is next to a parabola."""
THIN_COVERAGE = 0.01
"""An error in coverage counts against that coverage plus this share of the highest on the line."""

FORGOTTEN = 1 / 400
"""A cell that evens out within this share of the wait for the next output need not follow that,
unless a wall keeps a record of it."""


class WallState(NamedTuple):
    """Arrays of shape (patch, gas)."""

    area: Array
    coverage: Array
    filling: Array
    """The rate of change of the coverage."""
    net: Array
    by_u: Array
    by_coverage: Array
    """The uptake and its derivatives, as `walls.exchange` gives them."""
    thin: Array
    """(gas,): the coverage below which errors are no longer relative."""


@helper
def wall_state(system: System, factors: Array, held: Array, slope: Array) -> WallState:
    """For the molecules `held` on each patch and their rate of change; u must be up to date."""
    area, size = system.walls.area, held.shape[1]
    room, thin = np.empty((5, *area.shape)), np.zeros(size)
    exchange(system.walls, system.transpiration, factors, system.u, held, room[2], room[3:])
    divide(held, area, room[0])
    divide(slope, area, room[1])
    for patch in range(area.shape[0]):
        for gas in range(size):
            thin[gas] = max(thin[gas], THIN_COVERAGE * room[0, patch, gas])
    return WallState(area, room[0], room[1], room[2], room[3], room[4], thin)


@inlined
def off_parabola(left: float, middle: float, right: float) -> float:
    """How far a smooth curve through three even points may lie from their parabola."""
    bend = abs(left - 2 * middle + right)
    return _PARABOLA * bend * min(4 * bend / (abs(right - left) + 1e-300), 2.0)


@inlined
def _tail(end: float, middle: float) -> float:
    """What turns an error of the density at one end of a cell into the worst relative one."""
    return min(1 / min(end, middle), _LONGEST_TAIL / max(end, middle))


@inlined
def _shape_error(lumped: Array, level: Array, foreign: float, z_squared: float) -> float:
    """The relative error times a / H^2, for g and the density `level` at the three nodes.

    `foreign` is the larger d of what other gases' ions release, which falls off otherwise.
    """
    to_left, to_right = lumped[0] - lumped[1], lumped[2] - lumped[1]
    sloping = max(
        abs(to_left) * _tail(level[0], level[1]),
        abs(to_right) * _tail(level[2], level[1]),
        foreign / level[1],
    )
    bending = abs(to_left + to_right) / max(level[0], level[1], level[2])
    between = SLOPE * sloping / (1 + _SLOPE_DAMPING * z_squared)
    return between + _BEND * bending / (1 + _BEND_DAMPING * z_squared)


@inlined
def _subtract_ions(
    ions: Ions, factors: Array, u: Array, cell: Any, gas: int, lumped: Array
) -> float:
    """Take what ions release out of `lumped`, and return the `foreign` part of that."""
    first, region, to_left, to_right = cell["node"], cell["region"], 0.0, 0.0
    for ion in range(u.shape[1]):
        made = 0.0
        for row in range(region, ions.factor.size, ions.regions):
            made += ions.matrix[row, gas, ion] * factors[ions.factor[row], ion]
        for k in range(3):
            lumped[k] -= made * u[first + k, ion]
        if ion != gas:
            to_left += made * (u[first, ion] - u[first + 1, ion])
            to_right += made * (u[first + 2, ion] - u[first + 1, ion])
    return max(abs(to_left), abs(to_right))


@inlined
def _wall_sink(walls: WallState, cell: Any, gas: int, time: float) -> float:
    """Per metre: a wall is a sink only for as long as it does not give the gas back."""
    sink = np.inf
    for patch in range(cell["patch"], cell["patch"] + 3):
        returning = time * abs(walls.by_coverage[patch, gas])
        sink = min(sink, abs(walls.by_u[patch, gas]) / (walls.area[patch, gas] + returning))
    return cell["perimeter"] * sink


@inlined
def _wall_leeway(
    walls: WallState, rate: Array, level: Array, cell: Any, gas: int, calm: float, unsettled: float
) -> float:
    """The leeway that the memory of a wall leaves.

    `calm` is the molecules per metre and unit of u that the cell can even out by the next output.
    """
    holding = coverage = 0.0
    by_gas, by_wall, filling = 0.0, 1e-300, 1e-300
    for k in range(3):
        patch = cell["patch"] + k
        coverage = max(coverage, walls.coverage[patch, gas])
        filling = max(filling, abs(walls.filling[patch, gas]))
        holding = max(holding, cell["perimeter"] * walls.coverage[patch, gas] / level[k])
        by_gas = max(by_gas, abs(walls.by_u[patch, gas] * rate[cell["node"] + k, gas]))
        by_wall = max(by_wall, abs(walls.by_coverage[patch, gas] * walls.filling[patch, gas]))
    # The density keeps that share of an error in its change which is the wall's own doing, unless
    # the wall evens out too. The coverage keeps the error of all that is laid down meanwhile.
    of_density = max(by_gas / by_wall, calm / (holding + 1e-300))
    return min(of_density, (coverage + walls.thin[gas]) / (filling * unsettled))


@helper
def estimate(
    system: System,
    survey: Survey,
    factors: Array,
    slope: Array,
    flows: Array | None,
    walls: WallState,
    time: float,
    unsettled: float,
    wait: float,
) -> None:
    """Fill the survey's `errors` of the density and its `leeway`. `slope` is dy/dt."""
    u, ions, cells, by_gas = system.u, system.ions, survey.cells, survey.by_gas
    volume, sink = field(system.terms, VOLUME), field(system.terms, SINK)
    rate, floor, lumped, level = np.empty(u.shape), np.empty(u.shape), np.empty(3), np.empty(3)
    divide(slope, volume, rate)
    divide(survey.floor, volume, floor)
    per_time, per_allowed = 1 / time, 1 / survey.allowed
    for index in range(cells.size):
        cell = cells[index]
        first, squared = cell["node"], cell["length"] ** 2
        laminar = 0.0 if flows is None else flows[3 * index, viscous.LAMINAR_CONDUCTANCE]
        for gas in range(u.shape[1]):
            own = by_gas[index, gas]
            conductance = own["conductance"] * factors[cell["conductance_factor"], gas]
            lag = squared / (conductance + laminar)  # H^2 / a
            z_squared = (own["fixed_decay"] + own["wall_decay"]) * squared
            storage = volume[first + 1, gas] * own["per_share"]
            unfitted = sink[first + 1, gas] * own["per_share"] - own["fixed_decay"] * conductance
            confining = storage * per_time + abs(unfitted)
            # Soon after a change the gas has finer structure than the next output will see. An
            # error then hardly shows, if the cell evens out or is pumped empty well before that.
            lifetime = storage * lag / (1 + z_squared)
            leeway = wait / max(unsettled, lifetime)
            stores = storage if lifetime > FORGOTTEN * wait or own["held"] else 0.0
            for k in range(3):
                level[k] = abs(u[first + k, gas]) + floor[first + k, gas]
                lumped[k] = unfitted * u[first + k, gas] + stores * rate[first + k, gas]
            if own["held"]:
                for k in range(3):
                    lumped[k] += cell["perimeter"] * walls.filling[cell["patch"] + k, gas]
                    lumped[k] -= own["wall_decay"] * conductance * u[first + k, gas]
                confining += 0.0 if own["wall_decay"] else _wall_sink(walls, cell, gas, time)
                calm = storage * wait / lifetime
                leeway = min(leeway, _wall_leeway(walls, rate, level, cell, gas, calm, unsettled))
            foreign = _subtract_ions(ions, factors, u, cell, gas, lumped)
            error = _shape_error(lumped, level, foreign, z_squared) * lag
            kink = _KINK * abs(level[0] - 2 * level[1] + level[2]) / level[1]
            layer = math.sqrt(1 + confining * lag / (_LAYER * (1 + z_squared)))
            error = max(error / layer, min(error, kink))
            survey.errors[index, gas], survey.leeway[index, gas] = (
                error * per_allowed,
                max(leeway, 1.0),
            )


@helper
def add_those_of_coverage(survey: Survey, walls: WallState, u: Array) -> None:
    """They have no leeway. A cell that is fitted to its wall has none beyond its density's."""
    coverage, nodes = walls.coverage, u.shape[0]
    for index in range(survey.cells.size):
        cell = survey.cells[index]
        middle = cell["patch"] + 1
        for gas in range(u.shape[1] if middle else 0):
            own = survey.by_gas[index, gas]
            if not own["held"] or own["wall_decay"] * cell["length"] ** 2 > _HARDLY_FITTED:
                continue
            here, area = coverage[middle, gas], walls.area[middle, gas]
            scale = abs(here) + walls.thin[gas] + survey.floor[nodes + middle, gas] / area
            taken = walls.by_u[middle, gas] * (abs(u[cell["node"] + 1, gas]) + DENSITY_FLOOR)
            returned = walls.by_u[middle, gas] * u[cell["node"] + 1, gas] - walls.net[middle, gas]
            if 2 * returned > abs(taken):
                # Near equilibrium, a steep isotherm magnifies the error in the density.
                scale = min(scale, taken / (abs(walls.by_coverage[middle, gas]) + 1e-300))
            off = off_parabola(coverage[middle - 1, gas], here, coverage[middle + 1, gas])
            error = off / (scale * survey.allowed)
            if error * survey.leeway[index, gas] > survey.errors[index, gas]:
                survey.errors[index, gas], survey.leeway[index, gas] = error, 1.0
