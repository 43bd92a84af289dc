"""The errors that viscous flow adds to a cell, in the total density and in each gas's share of it.

The conductance then depends on the pressure, and gases mix far more slowly than they flow.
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
"""Near an outlet the pressure goes as a square root, which a parabola misses so much more."""

_VARYING, _SLIP = 0.1, 5.0
"""A conductance that varies along a cell gives it an error of _VARYING q^2 times the drop, where q
is the drop over the sum of the ends. It does once _SLIP times the laminar part reaches the
molecular one, since Knudsen's factor changes first."""

_THIN_LAYER = 10.0
"""A node stands for a sixth of its cell. A change of composition that reaches only the share s of
the cell is far larger than the node shows: its error is divided by just 1 + 1 / (s _THIN_LAYER)."""


@inlined
def _is_forgotten(bend: float, rate: float, lag: float, wait: float) -> bool:
    """Whether a bend comes from a rate of change, in a cell that evens out in a brief `lag`."""
    return abs(rate) * lag > bend and lag < FORGOTTEN * wait


@inlined
def _of_total(total: Array, rate: float, laminar_share: float, lag: float, wait: float) -> float:
    """The absolute error, for the total density at the three nodes."""
    drop = abs(total[0] - total[2])
    contrast = drop / (abs(total[0]) + abs(total[2]) + 1.0)
    by_conductance = min(_SLIP * laminar_share, 1.0) * contrast * drop
    if _is_forgotten(max(abs(total[0] - 2 * total[1] + total[2]), by_conductance), rate, lag, wait):
        return 0.0
    off = off_parabola(total[0], total[1], total[2])
    return max(_MARGIN * off, _VARYING * contrast * by_conductance)


@inlined
def _of_share(share: Array, change: Array, lag: float, reach: float, wait: float) -> float:
    """The absolute error, for a gas's share and its rate of change at the three nodes."""
    error = 0.0
    if not _is_forgotten(abs(share[0] - 2 * share[1] + share[2]), change[1], lag, wait):
        error = _MARGIN * off_parabola(share[0], share[1], share[2])
    if lag > FORGOTTEN * wait:
        uneven = max(abs(change[0] - change[1]), abs(change[2] - change[1]))
        error = max(error, SLOPE * uneven * lag / (1 + 1 / (reach * _THIN_LAYER)))
    return error


@helper
def add(
    system: System,
    survey: Survey,
    factors: Array,
    slope: Array,
    flows: Array | None,
    time: float,
    wait: float,
) -> None:
    """Raise the survey's `errors` to these. The rates may have lasted for as long as `time`."""
    if flows is None:
        return
    u, size, volume = system.u, system.u.shape[1], field(system.terms, VOLUME)
    rate, floor, least = np.empty(u.shape), np.empty(u.shape), np.empty(u.shape)
    divide(slope, volume, rate)
    divide(survey.floor, volume, floor)
    divide(survey.least_floor, volume, least)
    total, whole, rise, share, change = (
        np.empty(3),
        np.empty(3),
        np.empty(3),
        np.empty(3),
        np.empty(3),
    )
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
        laminar, storage = (
            flow[viscous.LAMINAR_CONDUCTANCE],
            volume[first + 1, 0] * by_gas[0]["per_share"],
        )
        lag = storage * length**2 / (conductance + laminar)
        of_total = _of_total(total, rise[1], laminar / conductance, lag, wait) / whole[1]

        lag = length**2 / flow[viscous.MIXING]
        reach = 1 / (math.sqrt(lag / time) + abs(flow[viscous.SPEED]) * lag / length + 1e-30)
        for gas in range(size):
            error = of_total
            if size > 1:
                for k in range(3):
                    share[k] = u[first + k, gas] / whole[k]
                    change[k] = (rate[first + k, gas] - share[k] * rise[k]) / whole[k]
                scale = abs(share[1]) + floor[first + 1, gas] / whole[1]
                error = max(error, _of_share(share, change, lag, reach, wait) / scale)
                survey.leeway[index, gas] = min(survey.leeway[index, gas], max(wait / lag, 1.0))
            survey.errors[index, gas] = max(survey.errors[index, gas], error / survey.allowed)
