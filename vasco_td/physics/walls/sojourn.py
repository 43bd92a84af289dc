"""A wall on which each molecule stays for a while, and which never fills (Frenkel, 1924)."""

import math
from dataclasses import dataclass
from typing import Self

from vasco_td.physics.gases import Gas
from vasco_td.physics.walls.contract import (
    BadFigure,
    Figures,
    Pair,
    Uptake,
    WallLaw,
    escape_rate,
)

KEYS_OF_A_STAY = ("time", "energy", "attempt_time", "temperature")
"""The keys that set a sojourn time."""

_LEAST_ATTEMPT_TIME = 1e-100
"""s. Anything shorter points to an energy in the wrong unit."""


@dataclass(frozen=True, kw_only=True)
class Sojourn(WallLaw):
    """j = s Z - coverage / tau, with the mean stay tau = attempt_time * exp(energy / kT)."""

    model = "sojourn"
    required_keys = ()
    optional_keys = KEYS_OF_A_STAY

    attempt_time: float
    energy: float = 0.0

    @classmethod
    def from_keys(cls, keys: dict[str, float], gas: Gas) -> Self:
        return cls(**with_attempt_time(keys))

    @property
    def greatest_coverage(self) -> float:
        return math.inf

    @staticmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        return escape_rate(law["attempt_time"], law["energy"], temperature), 0.0

    @staticmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        sticking, escape = law["sticking"], thermal[0]
        return sticking * arriving - escape * coverage, sticking, -escape


def with_attempt_time(keys: dict[str, float]) -> dict[str, float]:
    """The keys, with a sojourn `time` at a `temperature` converted into an `attempt_time`."""
    if not keys.keys() & {"time", "energy"}:
        raise BadFigure("give the mean stay as `time`, or a binding `energy`")
    keys = dict(keys)
    temperature, stay = keys.pop("temperature"), keys.pop("time", None)
    if stay is not None:
        keys["attempt_time"] = stay * escape_rate(1.0, keys.get("energy", 0.0), temperature)
        if keys["attempt_time"] < _LEAST_ATTEMPT_TIME:
            raise BadFigure("is far too high for so short a `time`; check its unit", "energy")
    return keys
