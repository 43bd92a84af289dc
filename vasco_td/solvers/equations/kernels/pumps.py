"""Pumps whose speed depends on the total pressure, as a curve that is linear in ln p."""

import math

import numpy as np

from vasco_td.jit import helper
from vasco_td.physics.constants import BOLTZMANN, Array
from vasco_td.solvers.equations.kernels.system import (
    TEMPERATURE,
    TINY,
    CurvedPumps,
    temperature_and_density_scale,
)

PUMP = np.dtype(
    [
        ("node", np.int64),
        ("scale", np.int64),  # the index of the factor on its speed
        ("first", np.int64),  # the first and last rows of its curve in `CurvedPumps`
        ("last", np.int64),
        *TEMPERATURE,
    ]
)


@helper
def pumped(
    curves: CurvedPumps, transpiration: bool, factors: Array, u: Array, index: int, gas: int
) -> tuple[float, float, float]:
    """The molecules of one gas that pump `index` removes per second, and two derivatives.

    The rate is Q = scale S(p) (n - p_ultimate / kT), for the total pressure p. Beyond the ends of
    the curve, S is constant. The result is (Q, a, b), where dQ/du = a + b for this gas's u, and b
    for that of any other gas.
    """
    pump = curves.pumps[index]
    temperature, density = temperature_and_density_scale(pump, factors, transpiration)
    total = 0.0
    for other in range(u.shape[1]):
        total += u[pump["node"], other]
    log_pressure = math.log(max(total * density * BOLTZMANN * temperature, TINY))
    row = pump["first"]
    while row < pump["last"] and curves.log_pressure[row + 1] <= log_pressure:
        row += 1
    speed, by_total = curves.speed[row, gas], 0.0
    if row < pump["last"] and log_pressure > curves.log_pressure[row]:
        width = curves.log_pressure[row + 1] - curves.log_pressure[row]
        slope = (curves.speed[row + 1, gas] - speed) / width
        speed, by_total = speed + slope * (log_pressure - curves.log_pressure[row]), slope / total
    ultimate = curves.ultimate[index, gas] / (BOLTZMANN * temperature)
    excess = density * u[pump["node"], gas] - ultimate
    scale = factors[pump["scale"], gas]
    return scale * speed * excess, scale * speed * density, scale * by_total * excess
