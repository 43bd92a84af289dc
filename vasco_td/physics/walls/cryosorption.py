"""A cold wall that condenses gas, which the beam recycles (A. Rossi, LHC Project Note 341)."""

import math
from dataclasses import dataclass
from typing import Self

from vasco_td.physics.constants import BOLTZMANN
from vasco_td.physics.gases import Gas
from vasco_td.physics.walls.contract import (
    BadFigure,
    Figures,
    Pair,
    Uptake,
    WallLaw,
    impingement,
)

VAPOUR_GAUGE_TEMPERATURE = 300.0
"""Vapour pressures are tabulated as a gauge at this temperature reads them."""

_CORNER = 1e-4
"""For -ln x below this, sqrt(-ln x) is replaced by a straight line, to keep its slope finite."""


@dataclass(frozen=True, kw_only=True)
class Cryosorption(WallLaw):
    """j = s (Z - Z_eq) - recycling * min(x, 1), with x = coverage / capacity.

    `recycling` is the sum over photons and electrons of flux times recycling yield. Above a
    monolayer, Z_eq is the impingement rate Z_sat of the saturated vapour. Below a monolayer, after
    Dubinin, Radushkevich and Kaganer,

        Z_eq = Z_sat exp(-(energy / kT) sqrt(-ln x)).

    At low coverage, where this would fall more slowly than x, Z_eq is proportional to x (Henry's
    law). The wall starts bare by default.
    """

    model = "cryosorption"
    required_keys = ("capacity", "energy")
    optional_keys = ("photon_recycling", "electron_recycling")

    coverage: float = 0.0
    capacity: float
    """Molecules per m^2 in a monolayer."""
    energy: float
    vapour_pressure: float
    vapour_temperature: float
    """The saturated vapour has the pressure vapour_pressure * exp(-vapour_temperature / T)."""
    photon_recycling: float = 0.0
    electron_recycling: float = 0.0
    """The recycling yields: the molecules that one photon or electron frees from a monolayer."""

    @classmethod
    def from_keys(cls, keys: dict[str, float], gas: Gas) -> Self:
        if not keys["energy"]:
            raise BadFigure("must be positive", "energy")
        if gas.vapour_pressure is None:
            raise BadFigure(f"needs a vapour pressure; give one in [species.{gas.name}]")
        pressure, temperature = gas.vapour_pressure
        return cls(**keys, vapour_pressure=pressure, vapour_temperature=temperature)

    @property
    def feels_the_beam(self) -> bool:
        return True

    @property
    def freed_by_photons(self) -> Pair:
        return self.photon_recycling, self.capacity

    @property
    def greatest_coverage(self) -> float:
        return math.inf

    @staticmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        vapour = law["vapour_pressure"] * math.exp(-law["vapour_temperature"] / temperature)
        saturated = impingement(vapour, law["mass"], VAPOUR_GAUGE_TEMPERATURE)
        return saturated, law["energy"] / (BOLTZMANN * temperature)

    @staticmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        sticking, capacity, (saturated, binding) = law["sticking"], law["capacity"], thermal
        recycling = law["photon_recycling"] * flux[0] + law["electron_recycling"] * flux[1]
        x = coverage / capacity
        if x >= 1:
            return sticking * (arriving - saturated) - recycling, sticking, 0.0
        # Henry's law holds where the emptiness -ln x exceeds `henry`.
        henry = max(binding**2 / 4, _CORNER)
        emptiness = -math.log(x) if x > 0 else math.inf
        if emptiness > henry:
            slope = saturated * math.exp(min(henry - binding * math.sqrt(henry), 0.0))
            leaving = slope * x
        else:
            root = math.sqrt(max(emptiness, _CORNER))
            leaving = saturated * math.exp(-binding * emptiness / root)
            slope = leaving * binding / (root * x) * (0.5 if emptiness > _CORNER else 1.0)
        return (
            sticking * (arriving - leaving) - recycling * x,
            sticking,
            -(sticking * slope + recycling) / capacity,
        )
