"""The exchange of gas with patches of wall. A new wall law is wired in here."""

import math
from typing import Any

import numpy as np

from vasco_td.jit import helper, inlined, kernel
from vasco_td.physics import walls
from vasco_td.physics.constants import BOLTZMANN, Array
from vasco_td.solvers.kernels.system import TEMPERATURE, Walls, climate

NONE, LANGMUIR, TEMKIN, FREUNDLICH, CRYOSORPTION, GETTER = range(6)

_PARAMETERS = (
    "mass sticking capacity attempt_time energy pressure exponent energy_spread "
    "vapour_temperature photon_recycling electron_recycling sites"
)
LAW = np.dtype([("kind", np.int64), *((name, float) for name in _PARAMETERS.split())])

PATCH = np.dtype(
    [
        ("node", np.int64),
        ("material", np.int64),
        ("area", float),
        *TEMPERATURE,
        ("photon_flux", float),  # per m^2, times the factor `photons`
        ("photons", np.int64),
        ("electron_flux", float),
        ("electrons", np.int64),
    ]
)


@inlined
def _uptake(
    law: Any, density: float, coverage: float, temperature: float, photons: float, electrons: float
) -> walls.Uptake:
    """Net uptake per m^2, and its derivatives with respect to the density and the coverage."""
    thermal = BOLTZMANN * temperature
    speed = walls.impingement(thermal, law["mass"], temperature)
    common = (density * speed, coverage, law["sticking"], law["capacity"])
    if law["kind"] == GETTER:
        uptake = walls.getter(*common, law["exponent"])
    elif law["kind"] == FREUNDLICH:
        full = walls.impingement(law["pressure"], law["mass"], temperature)
        uptake = walls.freundlich(*common, full, law["exponent"] * temperature)
    elif law["kind"] == CRYOSORPTION:
        vapour = law["pressure"] * math.exp(-law["vapour_temperature"] / temperature)
        saturated = walls.impingement(vapour, law["mass"], walls.VAPOUR_GAUGE_TEMPERATURE)
        recycling = law["photon_recycling"] * photons + law["electron_recycling"] * electrons
        uptake = walls.cryosorption(*common, saturated, law["energy"] / thermal, recycling)
    else:
        escape = walls.escape_rate(law["attempt_time"], law["energy"], temperature)
        if law["kind"] == TEMKIN:
            uptake = walls.temkin(*common, escape, law["energy_spread"] / thermal)
        else:
            uptake = walls.langmuir(*common, escape)
    return uptake[0], uptake[1] * speed, uptake[2]


@helper
def exchange(
    wall: Walls, transpiration: bool, factors: Array, u: Array, held: Array, out: Array
) -> None:
    """Fill `out` (3, patch, gas) with the molecules taken up a second, and two derivatives.

    They are with respect to u and to the molecules `held`; on a getter, to the sites filled.
    """
    size, (patches, laws) = u.shape[1], wall
    for index in range(patches.size):
        patch = patches[index]
        area, material = patch["area"], patch["material"]
        temperature, density = climate(patch, factors, transpiration)
        filled = 0.0
        for gas in range(size):
            filled += laws[material, gas]["sites"] * held[index, gas]
        for gas in range(size):
            law = laws[material, gas]
            if law["kind"] == NONE:
                continue
            uptake, by_density, by_coverage = _uptake(
                law,
                density * u[patch["node"], gas],
                (filled if law["kind"] == GETTER else held[index, gas]) / area,
                temperature,
                patch["photon_flux"] * factors[patch["photons"], gas],
                patch["electron_flux"] * factors[patch["electrons"], gas],
            )
            out[0, index, gas] = area * uptake
            out[1, index, gas] = area * by_density * density
            out[2, index, gas] = by_coverage


@kernel
def uptake(wall: Walls, transpiration: bool, factors: Array, u: Array, held: Array) -> Array:
    out = np.zeros((3, *held.shape))
    exchange(wall, transpiration, factors, u, held, out)
    return out
