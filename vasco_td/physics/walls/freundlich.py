"""A wall whose coverage goes as a power of the pressure: Freundlich's isotherm."""

from dataclasses import dataclass

from vasco_td.physics.constants import ROOM_TEMPERATURE
from vasco_td.physics.walls.contract import (
    Figures,
    Pair,
    Uptake,
    WallLaw,
    impingement,
)


@dataclass(frozen=True, kw_only=True)
class Freundlich(WallLaw):
    """j = s [Z (1 - y) - Z0 y], with y = (coverage / capacity)^(1 / m).

    Z0 is the impingement rate at `pressure`, and m = min(exponent * T / temperature, 1) at the
    wall's temperature T. In equilibrium, coverage = capacity (p / (p + pressure))^m.
    """

    model = "freundlich"
    required_keys = ("capacity", "pressure", "exponent")
    optional_keys = ("temperature",)

    capacity: float
    """Molecules per m^2."""
    pressure: float
    exponent: float
    temperature: float = ROOM_TEMPERATURE

    @property
    def greatest_coverage(self) -> float:
        return self.capacity

    @staticmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        full = impingement(law["pressure"], law["mass"], temperature)
        return full, law["exponent"] / law["temperature"] * temperature

    @staticmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        sticking, capacity, (full, exponent) = law["sticking"], law["capacity"], thermal
        x = coverage / capacity
        power = max(1 / exponent, 1.0)
        y_per_x = min(abs(x), 1.0) ** (power - 1)
        y = x * y_per_x if x < 1 else 1 + power * (x - 1)
        return (
            sticking * (arriving * (1 - y) - full * y),
            sticking * (1 - y),
            -sticking * (arriving + full) * power * y_per_x / capacity,
        )
