"""The flux through a cell from molecular to laminar flow.

Each gas passes Z link (u_left - u_right) + W n x, with Knudsen's factor Z, the volume flow W, the
mean total density n and the gas's share x upstream. The mixture's viscosity is that of
`physics.gases.viscosity`, written out here so that it can be differentiated.
"""

import math
from typing import Any

import numpy as np

from vasco_td.jit import helper
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.physics.flow import DISCHARGE_COEFFICIENT, knudsen_factor, volume_flow
from vasco_td.physics.gases import VISCOSITY_EXPONENT
from vasco_td.solvers.kernels.system import DENSITY_FLOOR, TEMPERATURE, Viscous, climate

CELL = np.dtype(
    [
        *TEMPERATURE,  # of the node on its left
        ("diameter", float),
        ("laminar", float),  # m^3; zero for an aperture
        ("aperture", float),  # m^2, times the factor `opening`
        ("opening", np.int64),
    ]
)
GAS = np.dtype([("mass", float), ("viscosity", float)])


@helper
def _passage(shape: Any, factors: Array) -> tuple[float, float, float]:
    """A cell's diameter, laminar conductance times viscosity, and inertia per mass density."""
    diameter = shape["diameter"]
    if shape["laminar"] > 0:
        return diameter, shape["laminar"], 0.0
    area = max(shape["aperture"] * factors[shape["opening"], 0], 1e-40)
    # The gas must speed up from the pipe's cross-section to the aperture's.
    speeding = max(area**-2 - (math.pi * diameter**2 / 4) ** -2, 0.0)
    diameter = min(diameter, math.sqrt(4 * area / math.pi))
    sampson = area * diameter / (6 * math.pi)  # d^3 / 24
    return diameter, sampson, speeding / (2 * DISCHARGE_COEFFICIENT**2)


@helper
def transitional_flux(
    table: Viscous,
    transpiration: bool,
    factors: Array,
    link: Array,
    u: Array,
    cell: int,
    flux: Array,
    derivatives: Array,
) -> None:
    """Fill `flux` (gas,) and, unless it is empty, `derivatives` (2, cell, gas, gas).

    Those are with respect to u on the left and on the right.
    """
    cells, gases = table
    ends = (cell, (cell + 1) % u.shape[0])
    shape = cells[cell]
    left = climate(shape, factors, transpiration)
    right = climate(cells[ends[1]], factors, transpiration)
    density = (left[1], right[1])
    pressure = (BOLTZMANN * left[0] * left[1], BOLTZMANN * right[0] * right[1])
    temperature = (left[0] + right[0]) / 2
    warming = (temperature / ROOM_TEMPERATURE) ** VISCOSITY_EXPONENT

    diameter, laminar, drag = _passage(shape, factors)

    # The floor keeps the composition defined in an empty pipe.
    total = mass = root_mass = viscous = drop = 0.0
    for gas in range(gases.size):
        here, there = u[ends[0], gas], u[ends[1], gas]
        mean = max((density[0] * here + density[1] * there) / 2, 0.0) + DENSITY_FLOOR
        total += mean
        mass += mean * gases[gas]["mass"]
        root_mass += mean * math.sqrt(gases[gas]["mass"])
        viscous += mean * math.sqrt(gases[gas]["mass"]) * gases[gas]["viscosity"] * warming
        drop += pressure[0] * here - pressure[1] * there
    viscosity = viscous / root_mass
    rarefaction = diameter * root_mass * math.sqrt(BOLTZMANN * temperature) / viscosity
    slip, slip_slope = knudsen_factor(rarefaction)
    flow, by_drop, by_friction, by_inertia = volume_flow(drop, viscosity / laminar, drag * mass)

    upstream = 0 if drop > 0 else 1
    upstream_total = 0.0
    for gas in range(gases.size):
        upstream_total += abs(u[ends[upstream], gas]) + DENSITY_FLOOR
    for gas in range(gases.size):
        molecular = link[cell, gas] * (u[ends[0], gas] - u[ends[1], gas])
        share = u[ends[upstream], gas] / upstream_total
        flux[gas] = slip * molecular + flow * total * share
    if derivatives.size == 0:
        return

    for side in range(2):
        sign, half = 1.0 - 2 * side, density[side] / 2
        for other in range(gases.size):
            d_root_mass = half * math.sqrt(gases[other]["mass"])
            d_viscosity = (
                d_root_mass * (gases[other]["viscosity"] * warming - viscosity) / root_mass
            )
            d_slip = slip_slope * rarefaction * (d_root_mass / root_mass - d_viscosity / viscosity)
            d_flow = by_drop * sign * pressure[side] + by_friction * d_viscosity / laminar
            d_flow += by_inertia * drag * half * gases[other]["mass"]
            for gas in range(gases.size):
                share = u[ends[upstream], gas] / upstream_total
                slope = d_slip * link[cell, gas] * (u[ends[0], gas] - u[ends[1], gas])
                slope += share * (d_flow * total + flow * half)
                if gas == other:
                    slope += sign * slip * link[cell, gas]
                if side == upstream:
                    slope += flow * total * ((gas == other) - share) / upstream_total
                derivatives[side, cell, gas, other] = slope
