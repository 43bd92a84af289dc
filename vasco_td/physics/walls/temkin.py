"""Temkin's isotherm: a wall whose binding energies are spread evenly, as for water on steel."""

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
    escape_rate,
)

_MOST_EXPONENT = 600.0
"""Keeps exp(z) from overflowing."""
_SERIES_RADIUS = 1e-4
"""For |z| below this, z / (exp(z) - 1) and its derivative come from their Taylor series."""


@dataclass(frozen=True, kw_only=True)
class Temkin(WallLaw):
    """Langmuir sites with energies between two values, in equilibrium with each other.

    With x = coverage / capacity, the escape rate r of the weakest sites, and the spread of the
    energies w in units of kT,

        j = (1 - x) [s Z - capacity r (1 - exp(-x w)) / (exp((1 - x) w) - 1)].
    """

    model = "temkin"
    required_keys = ("capacity", "lowest_energy", "highest_energy")
    optional_keys = ("attempt_time",)

    capacity: float
    """Sites per m^2."""
    attempt_time: float
    lowest_energy: float
    highest_energy: float

    @classmethod
    def from_keys(cls, keys: dict[str, float], gas: Gas) -> Self:
        if keys["lowest_energy"] >= keys["highest_energy"]:
            raise BadFigure("must lie above lowest_energy", "highest_energy")
        return cls(**keys)

    @property
    def greatest_coverage(self) -> float:
        return self.capacity

    @staticmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        spread = (law["highest_energy"] - law["lowest_energy"]) / (BOLTZMANN * temperature)
        return escape_rate(law["attempt_time"], law["lowest_energy"], temperature), spread

    @staticmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        sticking, capacity, (escape, spread) = law["sticking"], law["capacity"], thermal
        # With z = (1 - x) w and Bernoulli's function B(z) = z / (exp(z) - 1), the desorption is
        # capacity (r / w) (1 - exp(-x w)) B(z), which stays finite at x = 1.
        x = coverage / capacity
        if x > 0:
            held, held_slope = -math.expm1(-x * spread), spread * math.exp(-x * spread)
        else:
            held, held_slope = x * spread, spread
        z = min((1 - x) * spread, _MOST_EXPONENT)
        if abs(z) < _SERIES_RADIUS:
            bernoulli, bernoulli_slope = 1 - z / 2 + z * z / 12, z / 6 - 0.5
        else:
            bernoulli = z / math.expm1(z)
            bernoulli_slope = bernoulli * ((1 - bernoulli) / z - 1)
        rate = escape / spread
        return (
            sticking * arriving * (1 - x) - capacity * rate * held * bernoulli,
            sticking * (1 - x),
            -sticking * arriving / capacity
            - rate * (held_slope * bernoulli - held * bernoulli_slope * spread),
        )
