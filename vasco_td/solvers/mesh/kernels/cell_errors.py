"""Estimates the error of each cell from the solution on that cell alone.

A cell is exact for the sinks that it is fitted to, and for a uniform source. All other terms, such
as storage, ion desorption and the uptake of a wall, are lumped into its three nodes. Let g be their
sum per metre, and d and d' the values of g at the two ends less that in the middle. For a cell of
length H, specific conductance a and z = k H decay lengths, the error in u is about

    H^2 / a * [SLOPE max(|d|, |d'|) / (1 + _SLOPE_DAMPING z^2)
               + _BEND |d + d'| / (1 + _BEND_DAMPING z^2)].

The first term is the error between the nodes, and the second the error at them. The further
constants below, which adjust this estimate, are rules of thumb.

An error that decays before the next output may be larger than the tolerance. The factor by which it
may be larger is the cell's *leeway*.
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
    TINY,
    VOLUME,
    Ions,
    System,
    divide,
    field,
)
from vasco_td.solvers.equations.kernels.walls import exchange
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

SLOPE, _SLOPE_DAMPING = 0.016, 0.02
_BEND, _BEND_DAMPING = 0.055, 0.125
"""_BEND is 20 times the error that a single cell makes at its nodes, because that error adds up
over as many powers of e when gas decays or a tail falls off."""
_LAYER = 6.0
"""A lumped sink r, such as storage, confines a change at a node to a layer of the width sqrt(a /
r). The error is then divided by sqrt(1 + r H^2 / (a _LAYER (1 + z^2))). It falls no faster because
the node stands for far more than the layer, and so shows far too small a change."""
_KINK = 0.3
"""That division never takes the error below this share of the relative second difference of u. This
matters where a step in density has been averaged into one node."""
_LONGEST_TAIL = 6.0
"""The relative error at one end of a long cell grows by up to this factor as u falls from there."""

_PARABOLA, _MOST_KH = 0.032, 2.0
"""The parabola through three points of exp(k x) misses by _PARABOLA k H |second difference|. The
estimate of k H is capped at _MOST_KH, since it diverges at an extremum."""
_HARDLY_FITTED = 0.25
"""Below this z^2, the fitted curve through a cell's nodes is nearly a parabola."""
THIN_COVERAGE = 0.01
"""An error in coverage is relative to that coverage plus this share of the highest anywhere."""

FORGOTTEN = 1 / 400
"""If a cell evens out within this share of the time to the next output, its storage term is
ignored, unless a wall with a state holds the gas."""


class WallState(NamedTuple):
    """The state of the walls at one time. Arrays have the shape (patch, gas), except for `thin`."""

    area: Array
    coverage: Array
    filling: Array
    """The rate of change of the coverage."""
    net: Array
    """The net uptake of the patch, in molecules per second."""
    by_u: Array
    by_coverage: Array
    """`by_u` and `by_coverage` are the derivatives of `net`, as `walls.exchange` gives them."""
    thin: Array
    """(gas,): THIN_COVERAGE times the highest coverage."""


@helper
def wall_state(system: System, factors: Array, held: Array, slope: Array) -> WallState:
    """The state for the molecules `held` on each patch, and their rate of change `slope`.

    The system's u must be up to date.
    """
    area, size = system.walls.area, held.shape[1]
    arrays, thin = np.empty((5, *area.shape)), np.zeros(size)
    exchange(system.walls, system.transpiration, factors, system.u, held, arrays[2], arrays[3:])
    divide(held, area, arrays[0])
    divide(slope, area, arrays[1])
    for patch in range(area.shape[0]):
        for gas in range(size):
            thin[gas] = max(thin[gas], THIN_COVERAGE * arrays[0, patch, gas])
    return WallState(area, arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], thin)


@inlined
def off_parabola(left: float, middle: float, right: float) -> float:
    """How far a smooth curve through three evenly spaced values may lie from their parabola."""
    bend = abs(left - 2 * middle + right)
    k_h = 4 * bend / (abs(right - left) + TINY)  # as for exp(k x)
    return _PARABOLA * bend * min(k_h, _MOST_KH)


@inlined
def _tail(end: float, middle: float) -> float:
    """The factor from an absolute error at one end to the worst relative one in that half cell."""
    return min(1 / min(end, middle), _LONGEST_TAIL / max(end, middle))


@inlined
def _shape_error(lumped: Array, level: Array, foreign: float, z_squared: float) -> float:
    """The bracket of the module's formula, divided by u to make the error relative.

    `lumped` is g at the three nodes, and `level` is |u| plus its floor. `foreign` is the larger |d|
    of the gas that ions of other gases release. It is taken relative to the middle node, because it
    does not fall off along the cell as this gas does.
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


@helper
def _ion_desorption(ions: Ions, factors: Array) -> Array:
    """(region, gas, ion): the molecules released per metre and second, for each unit of u."""
    size = factors.shape[1]
    released = np.zeros((ions.regions, size, size))
    for row in range(ions.factor.size):
        region, factor = row % ions.regions, ions.factor[row]
        for gas in range(size):
            for ion in range(size):
                released[region, gas, ion] += ions.matrix[row, gas, ion] * factors[factor, ion]
    return released


@inlined
def _subtract_ions(released: Array, u: Array, cell: Any, gas: int, lumped: Array) -> float:
    """Subtract ion desorption from `lumped`, and return `foreign` for `_shape_error`."""
    first, region = cell["node"], cell["region"]
    left = middle = right = 0.0  # what the ions of the other gases release at each node
    for ion in range(u.shape[1]):
        made = 0.0 if ion == gas else released[region, gas, ion]
        left += made * u[first, ion]
        middle += made * u[first + 1, ion]
        right += made * u[first + 2, ion]
    own = released[region, gas, gas]
    lumped[0] -= left + own * u[first, gas]
    lumped[1] -= middle + own * u[first + 1, gas]
    lumped[2] -= right + own * u[first + 2, gas]
    return max(abs(left - middle), abs(right - middle))


@inlined
def _wall_sink(walls: WallState, cell: Any, gas: int, time: float) -> float:
    """The sink per metre that a wall with a state amounts to, at the weakest of the three nodes.

    A wall is a sink only until it gives the gas back. So over the `time` of the run so far, its d
    uptake / du is divided by 1 + time * (the rate at which molecules leave it).
    """
    sink = np.inf
    for patch in range(cell["patch"], cell["patch"] + 3):
        returning = time * abs(walls.by_coverage[patch, gas])
        sink = min(sink, abs(walls.by_u[patch, gas]) / (walls.area[patch, gas] + returning))
    return cell["perimeter"] * sink


@inlined
def _wall_leeway(
    walls: WallState, rate: Array, level: Array, cell: Any, gas: int, calm: float, unsettled: float
) -> float:
    """The most leeway for a cell whose wall keeps a record of errors in the gas.

    `rate` is du/dt. `calm` is how many molecules, per metre and unit of u, the cell can even out by
    the next output.
    """
    holding = coverage = 0.0
    by_gas, by_wall, filling = 0.0, TINY, TINY
    for k in range(3):
        patch = cell["patch"] + k
        coverage = max(coverage, walls.coverage[patch, gas])
        filling = max(filling, abs(walls.filling[patch, gas]))
        holding = max(holding, cell["perimeter"] * walls.coverage[patch, gas] / level[k])
        by_gas = max(by_gas, abs(walls.by_u[patch, gas] * rate[cell["node"] + k, gas]))
        by_wall = max(by_wall, abs(walls.by_coverage[patch, gas] * walls.filling[patch, gas]))
    # In the density, the share by_wall / by_gas of an error lasts, which is the part of the change
    # in uptake that the wall causes. It too decays if the cell can even out what the wall holds.
    # In the coverage, the error lasts in all that is adsorbed during the time `unsettled`.
    of_density = max(by_gas / by_wall, calm / (holding + TINY))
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
    """Fill the survey's `errors` of the density, and its `leeway`.

    The arguments are as for `survey.inspect`. `flows` is None in molecular flow.
    """
    u, cells, by_gas = system.u, survey.cells, survey.by_gas
    released = _ion_desorption(system.ions, factors)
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
            # Soon after a change, the gas has finer structure than the next output will see. Its
            # error hardly shows if the cell evens out, or is pumped empty, well before that output.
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
            foreign = _subtract_ions(released, u, cell, gas, lumped)
            error = _shape_error(lumped, level, foreign, z_squared) * lag
            kink = _KINK * abs(level[0] - 2 * level[1] + level[2]) / level[1]
            layer = math.sqrt(1 + confining * lag / (_LAYER * (1 + z_squared)))
            error = max(error / layer, min(error, kink))
            survey.errors[index, gas] = error * per_allowed
            survey.leeway[index, gas] = max(leeway, 1.0)


@helper
def include_coverage(survey: Survey, walls: WallState, u: Array) -> None:
    """Replace a cell's error by that of its coverage, where that is the stricter demand.

    The coverage is interpolated by a parabola, and its error has no leeway. A cell that is fitted
    to its wall is skipped: its coverage has no error beyond that of its density.
    """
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
                scale = min(scale, taken / (abs(walls.by_coverage[middle, gas]) + TINY))
            off = off_parabola(coverage[middle - 1, gas], here, coverage[middle + 1, gas])
            error = off / (scale * survey.allowed)
            if error * survey.leeway[index, gas] > survey.errors[index, gas]:
                survey.errors[index, gas], survey.leeway[index, gas] = error, 1.0
