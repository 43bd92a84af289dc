"""The errors that viscous flow adds to a cell, in the total density and in the mole fractions.

In viscous flow the conductance depends on the pressure, and gases mix far more slowly than they
flow. Below, `lag` is the time in which a cell of length H evens out: H^2 / D for the diffusion
coefficient D of the quantity in question. The constants are rules of thumb.
"""

import math

import numpy as np

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import VOLUME, System, divide, field
from vasco_td.solvers.mesh.kernels.cell_errors import FORGOTTEN, SLOPE, off_parabola
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

_MARGIN = 3.0
"""A factor on `off_parabola`. Near an outlet the pressure goes as a square root, which a parabola
fits worse than it fits an exponential."""

_VARYING, _SLIP = 0.1, 5.0
"""A conductance that varies along a cell causes the error _VARYING w q^2 |u - u'|, with u and u' at
the ends and q = |u - u'| / (u + u'). The weight w = min(_SLIP laminar / molecular, 1) reaches 1
before the laminar conductance dominates, because Knudsen's factor changes first."""

_THIN_LAYER = 10.0
"""An end node stands for a sixth of its cell. A change of composition that reaches only the share s
of the cell is far larger than the node shows. So its error is divided by no more than
1 + 1 / (s _THIN_LAYER)."""

_LEAST_PECLET = 1e-30
"""Keeps the reach of a change finite."""


@inlined
def _is_forgotten(bend: float, rate: float, lag: float, wait: float) -> bool:
    """Whether a second difference `bend` is a transient that is gone long before the next output.

    It is a transient if the present `rate` of change would remove it within the time `lag`.
    """
    return abs(rate) * lag > bend and lag < FORGOTTEN * wait


@inlined
def _error_of_total(
    total: Array, rate: float, laminar_share: float, lag: float, wait: float
) -> float:
    """The absolute error of the total u, given at the three nodes. `rate` is its d/dt midway."""
    drop = abs(total[0] - total[2])
    contrast = drop / (abs(total[0]) + abs(total[2]) + 1.0)
    by_conductance = min(_SLIP * laminar_share, 1.0) * contrast * drop
    if _is_forgotten(max(abs(total[0] - 2 * total[1] + total[2]), by_conductance), rate, lag, wait):
        return 0.0
    off = off_parabola(total[0], total[1], total[2])
    return max(_MARGIN * off, _VARYING * contrast * by_conductance)


@inlined
def _error_of_fraction(
    fraction: Array, change: Array, lag: float, reach: float, wait: float
) -> float:
    """The absolute error of a mole fraction, given with its rate of `change` at the three nodes.

    `reach` is the share of the cell into which a change at one end penetrates.
    """
    error = 0.0
    if not _is_forgotten(abs(fraction[0] - 2 * fraction[1] + fraction[2]), change[1], lag, wait):
        error = _MARGIN * off_parabola(fraction[0], fraction[1], fraction[2])
    if lag > FORGOTTEN * wait:
        uneven = max(abs(change[0] - change[1]), abs(change[2] - change[1]))
        error = max(error, SLOPE * uneven * lag / (1 + 1 / (reach * _THIN_LAYER)))
    return error


@helper
def include(
    system: System,
    survey: Survey,
    factors: Array,
    slope: Array,
    flows: Array | None,
    duration: float,
    wait: float,
) -> None:
    """Raise the survey's `errors` to those of viscous flow, and limit its `leeway` for mixtures.

    `duration` is the longest that the present rates of change may have lasted. The other arguments
    are as for `cell_errors.estimate`.
    """
    if flows is None:
        return
    u, size, volume = system.u, system.u.shape[1], field(system.terms, VOLUME)
    rate, floor, least = np.empty(u.shape), np.empty(u.shape), np.empty(u.shape)
    divide(slope, volume, rate)
    divide(survey.floor, volume, floor)
    divide(survey.least_floor, volume, least)
    # At the three nodes: the sums over gases of u, of |u| plus its least floor, and of du/dt.
    total, whole, rise = np.empty(3), np.empty(3), np.empty(3)
    fraction, change = np.empty(3), np.empty(3)
    for index in range(survey.cells.size):
        cell, by_gas, flow = survey.cells[index], survey.by_gas[index], flows[3 * index]
        if not cell["can_split"]:  # as at an outlet, where the pressure goes as a square root
            continue
        first, length, conductance = cell["node"], cell["length"], 0.0
        for k in range(3):
            total[k] = whole[k] = rise[k] = 0.0
            for gas in range(size):
                total[k] += u[first + k, gas]
                whole[k] += abs(u[first + k, gas]) + least[first + k, gas]
                rise[k] += rate[first + k, gas]
        for gas in range(size):
            amount = (abs(u[first + 1, gas]) + least[first + 1, gas]) / whole[1]
            conductance += (
                amount * by_gas[gas]["conductance"] * factors[cell["conductance_factor"], gas]
            )
        laminar = flow[viscous.LAMINAR_CONDUCTANCE]
        storage = volume[first + 1, 0] * by_gas[0]["per_share"]
        lag = storage * length**2 / (conductance + laminar)
        of_total = _error_of_total(total, rise[1], laminar / conductance, lag, wait) / whole[1]

        lag = length**2 / flow[viscous.MIXING]
        reach = 1 / (
            math.sqrt(lag / duration) + abs(flow[viscous.SPEED]) * lag / length + _LEAST_PECLET
        )
        for gas in range(size):
            error = of_total
            if size > 1:
                for k in range(3):
                    fraction[k] = u[first + k, gas] / whole[k]
                    change[k] = (rate[first + k, gas] - fraction[k] * rise[k]) / whole[k]
                scale = abs(fraction[1]) + floor[first + 1, gas] / whole[1]
                error = max(error, _error_of_fraction(fraction, change, lag, reach, wait) / scale)
                survey.leeway[index, gas] = min(survey.leeway[index, gas], max(wait / lag, 1.0))
            survey.errors[index, gas] = max(survey.errors[index, gas], error / survey.allowed)
