"""The exchange of gas with the patches of wall, each by its law from `physics.walls`."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from vasco_td.jit import helper, inlined, kernel_if_large
from vasco_td.physics.constants import BOLTZMANN, Array
from vasco_td.physics.walls import LAWS, WallLaw, contract, number_of
from vasco_td.solvers.equations.kernels.system import Walls, clear, temperature_and_density_scale

NONE = 0
"""The `kind` of a law for a gas that the wall does not hold."""

_FIGURES = dict.fromkeys(["mass", *(field.name for law in LAWS for field in fields(law))])
LAW = np.dtype(
    [("kind", np.int64), ("shares_sites", np.int64), *((name, float) for name in _FIGURES)]
)
"""One record type for all laws. `kind` is the law's `number_of`, and unused figures stay zero."""

PATCH = np.dtype(
    [
        ("surface", np.int64),
        ("photon_flux", float),  # per m^2 and second, times the factor `photons`
        ("photons", np.int64),
        ("electron_flux", float),
        ("electrons", np.int64),
    ]
)


def fill_in(record: Any, law: WallLaw) -> None:
    """Write a law into a record of the type LAW. A figure of None becomes NaN."""
    record["kind"], record["shares_sites"] = number_of(type(law)), law.shares_sites
    for name, value in vars(law).items():
        record[name] = np.nan if value is None else value


def _by_kind(laws: Sequence[type[WallLaw]], method: str) -> Callable[..., Any]:
    """A compiled f(record, arguments) that calls this method of the law that the record names.

    numba cannot index a list of functions, so this builds a chain of comparisons.
    """
    number, own = number_of(laws[0]), inlined(getattr(laws[0], method))
    if len(laws) == 1:
        return inlined(lambda law, arguments: own(law, *arguments))
    other = _by_kind(laws[1:], method)

    def chosen(law: Any, arguments: tuple[Any, ...]) -> Any:
        return own(law, *arguments) if law["kind"] == number else other(law, arguments)

    return inlined(chosen)


_impingement = inlined(contract.impingement)
inlined(contract.escape_rate)  # the laws call it, so numba must know it
_at_temperature, _uptake = _by_kind(LAWS, "at_temperature"), _by_kind(LAWS, "uptake")


@helper
def thermal_constants(wall: Walls, transpiration: bool, factors: Array) -> Array:
    """(surface, gas, 3): the impingement rate per unit of u, then the pair of `at_temperature`."""
    constants = np.zeros((*wall.laws.shape, 3))
    for surface in range(wall.surfaces.size):
        temperature, density = temperature_and_density_scale(
            wall.surfaces[surface], factors, transpiration
        )
        for gas in range(wall.laws.shape[1]):
            law, own = wall.laws[surface, gas], constants[surface, gas]
            own[0] = _impingement(density * BOLTZMANN * temperature, law["mass"], temperature)
            if law["kind"] != NONE:
                own[1], own[2] = _at_temperature(law, (temperature,))
    return constants


@inlined
def _sites_filled(wall: Walls, held: Array, patch: int) -> float:
    """The sites per m^2 that all gases together fill on a patch of getter."""
    surface, filled = wall.patches[patch]["surface"], 0.0
    for gas in range(held.shape[1]):
        if wall.laws[surface, gas]["sites"]:
            filled += wall.laws[surface, gas]["sites"] * held[patch, gas] / wall.area[patch, gas]
    return filled


@helper
def exchange(
    wall: Walls,
    transpiration: bool,
    factors: Array,
    u: Array,
    held: Array,
    taken: Array,
    slopes: Array,
) -> None:
    """Fill `taken` (patch, gas) with the net molecules that each patch takes up per second.

    `held` is the y of the patches. Unless it is empty, `slopes` (2, patch, gas) gets the
    derivatives of `taken` with respect to u and to the coverage. On a getter, the second is with
    respect to the sites filled per m^2.
    """
    node, patches, area, laws = wall.node, wall.patches, wall.area, wall.laws
    constants = thermal_constants(wall, transpiration, factors)
    clear(taken)
    clear(slopes)
    for index in range(patches.size):
        patch, filled = patches[index], np.nan
        surface = patch["surface"]
        for gas in range(u.shape[1]):
            law = laws[surface, gas]
            if law["kind"] == NONE:
                continue
            speed = constants[surface, gas, 0]
            if not law["shares_sites"]:
                coverage = held[index, gas] / area[index, gas]
            else:
                coverage = filled = _sites_filled(wall, held, index) if np.isnan(filled) else filled
            thermal = constants[surface, gas, 1], constants[surface, gas, 2]
            flux = (
                patch["photon_flux"] * factors[patch["photons"], gas],
                patch["electron_flux"] * factors[patch["electrons"], gas],
            )
            arriving = speed * u[node[index], gas]
            net = _uptake(law, (max(arriving, 0.0), coverage, thermal, flux))
            # A trial step may make both the density and the free sites negative. Their product
            # must not then count as uptake.
            sticking = net[1] if arriving >= 0 else max(net[1], 0.0)
            taken[index, gas] = area[index, gas] * (net[0] + sticking * min(arriving, 0.0))
            if slopes.size:
                slopes[0, index, gas] = area[index, gas] * sticking * speed
                slopes[1, index, gas] = area[index, gas] * net[2]


@kernel_if_large
def uptake(wall: Walls, transpiration: bool, factors: Array, u: Array, held: Array) -> Array:
    """(3, patch, gas): what `exchange` calls `taken`, and then its `slopes`."""
    out = np.empty((3, *held.shape))
    exchange(wall, transpiration, factors, u, held, out[0], out[1:])
    return out
