"""A getter, which never releases gas, and pumps less as the gases fill its sites."""

import math
from dataclasses import dataclass

from vasco_td.physics.walls.contract import (
    Figures,
    Pair,
    Uptake,
    WallLaw,
)


@dataclass(frozen=True, kw_only=True)
class Getter(WallLaw):
    """j = s Z (1 - filled / capacity)^exponent, where `filled` counts the sites of all gases."""

    model = "getter"
    required_keys = ("capacity",)
    optional_keys = ("exponent", "sites")
    shares_sites = True

    coverage: float = 0.0
    capacity: float
    """Sites per m^2."""
    sites: float
    """The sites that one molecule fills. It is zero for a gas that dissolves, as H2 does."""
    exponent: float = 1.0
    """At least 1."""

    @property
    def greatest_coverage(self) -> float:
        return self.capacity / self.sites if self.sites else math.inf

    @staticmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        return 0.0, 0.0

    @staticmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        sticking, capacity, exponent = law["sticking"], law["capacity"], law["exponent"]
        free = 1 - coverage / capacity
        damping = 1.0 if exponent == 1 else abs(free) ** (exponent - 1)
        return (
            sticking * arriving * free * damping,
            sticking * free * damping,
            -sticking * arriving * exponent * damping / capacity,
        )
