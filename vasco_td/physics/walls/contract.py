"""What every wall law provides, and the formulas that several of them share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from vasco_td.errors import InputError
from vasco_td.physics.constants import BOLTZMANN
from vasco_td.physics.gases import Gas

Figures = Any
"""A law's record in the compiled loops. It has the law's fields, as in law["sticking"], and the
`mass` of the gas."""

Pair = tuple[float, float]

Uptake = tuple[float, float, float]
"""The net uptake j in molecules per m^2 and second, dj/dZ, and dj/d(coverage)."""


class BadFigure(InputError):
    """A law's parameter is invalid or missing. `key` names it, if a single key is at fault."""

    def __init__(self, message: str, *key: str) -> None:
        super().__init__(message)
        self.path = key


@dataclass(frozen=True, kw_only=True)
class WallLaw(ABC):
    """How a wall takes up one gas and gives it back. Every field is a number in SI.

    The formulas of the laws use these symbols:

        j         the net uptake, in molecules per m^2 and second
        Z         the impingement rate n v / 4, in the same unit
        s         the sticking probability on the bare wall
        coverage  the molecules that the wall holds per m^2

    numba compiles the two static methods, so they may use only numbers, `math` and the functions of
    this module.
    """

    model: ClassVar[str]
    """The law's name in a scenario."""
    required_keys: ClassVar[tuple[str, ...]]
    optional_keys: ClassVar[tuple[str, ...]]
    """The keys that a scenario must and may give, besides `sticking` and `coverage`."""
    shares_sites: ClassVar[bool] = False
    """Whether gases compete for sites. The law then has a field `sites`, and the coverage passed to
    `uptake` is the sum over all gases of sites * coverage."""

    sticking: float
    """The sticking probability on the bare wall."""
    coverage: float | None = None
    """The initial coverage. None means equilibrium with the initial gas."""

    @classmethod
    def from_keys(cls, keys: dict[str, float], gas: Gas) -> Self:
        """The law for a scenario's keys. Raises BadFigure."""
        return cls(**keys)

    @property
    @abstractmethod
    def greatest_coverage(self) -> float:
        """The coverage of a full wall, or inf for a wall that never fills."""

    @staticmethod
    @abstractmethod
    def at_temperature(law: Figures, temperature: float) -> Pair:
        """Two numbers that depend only on the temperature. `uptake` gets them as `thermal`."""

    @staticmethod
    @abstractmethod
    def uptake(law: Figures, arriving: float, coverage: float, thermal: Pair, flux: Pair) -> Uptake:
        """j and its derivatives, for Z = `arriving` and a `flux` of (photons, electrons) per m^2 s.

        An implicit step may overshoot to a coverage below zero or above the greatest. There j must
        continue smoothly, and drive the coverage back.
        """

    @property
    def feels_the_beam(self) -> bool:
        """Whether `uptake` depends on `flux`. If not, it is passed zeros."""
        return False

    @property
    def freed_by_photons(self) -> Pair:
        """The most molecules that one photon frees, and the coverage from which it does so."""
        return 0.0, math.inf


def impingement(pressure: float, mass: float, temperature: float) -> float:
    """The impingement rate Z = p / sqrt(2 pi m k T), in molecules per m^2 and second."""
    return pressure / math.sqrt(2 * math.pi * mass * BOLTZMANN * temperature)


def escape_rate(attempt_time: float, energy: float, temperature: float) -> float:
    """1 / tau, for Frenkel's sojourn time tau = attempt_time * exp(energy / kT)."""
    return math.exp(-energy / (BOLTZMANN * temperature)) / attempt_time
