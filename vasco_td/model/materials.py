"""Wall materials: outgassing, yields, sticking and conditioning. Arrays are by gas."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.physics.walls import WallLaw

FluxKind = Literal["photons", "electrons", "losses"]
"""The kinds of particle that a beam sends onto the wall. "losses" are lost beam particles."""

DoseMeasure = Literal["area", "length", "charge"]
"""How a dose is counted: in particles per m^2 of wall, in particles per metre of pipe, or as the A
s of beam that deliver the dose at the beam's reference."""


@dataclass(frozen=True, eq=False)
class OutgassingLaw:
    """Outgassing that falls as a power of time and rises with temperature.

        q = q0 ((age + t) / time)^-exponent * exp(-energy (1/T - 1/temperature) / k)

    So the material's stated rate q0 applies after `time` seconds under vacuum, at `temperature`.
    """

    exponent: Array
    energy: Array
    """Activation energy, J per molecule."""
    time: float = 3600.0
    age: float = 1.0
    """The seconds that the wall has been under vacuum when the run starts."""
    temperature: float = ROOM_TEMPERATURE

    def factor(self, elapsed: ArrayLike, temperature: ArrayLike) -> Array:
        """q / q0, with gases on a new last axis."""
        age = self.age + np.asarray(elapsed, dtype=float)[..., None]
        coldness = 1 / np.asarray(temperature, dtype=float)[..., None] - 1 / self.temperature
        return (age / self.time) ** -self.exponent * np.exp(-self.energy * coldness / BOLTZMANN)


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The factor by which a desorption yield falls as the wall's dose grows (scrubbing).

    The factor is constant below the first dose, log-log linear through the table, and falls as
    dose^-exponent beyond the last. A power law is a table of one row; a measured curve has exponent
    zero.
    """

    doses: Array
    """Positive and strictly increasing."""
    factors: Array
    """Positive; (dose, gas)."""
    exponent: Array
    initial_dose: float = 0.0
    initial_exposure: float = 0.0
    """Seconds already spent under each segment's stated flux; adds to `initial_dose`."""
    measure: DoseMeasure = "area"
    """How `doses` are counted."""
    initial_measure: DoseMeasure = "area"
    """How `initial_dose` is counted."""

    @property
    def measures(self) -> set[DoseMeasure]:
        return {self.measure, self.initial_measure}

    def factor(self, dose: ArrayLike) -> Array:
        """The factor at these doses, with gases on a new last axis. The result is read-only."""
        log_dose, table = np.log(np.maximum(dose, self.doses[0])), np.log(self.doses)
        beyond = np.maximum(log_dose - table[-1], 0.0)
        by_gas = [
            np.exp(np.interp(log_dose, table, log_factors) - exponent * beyond)
            for log_factors, exponent in self._curves
        ]
        return np.broadcast_to(np.stack(by_gas, axis=-1), (*beyond.shape, self.factors.shape[1]))

    @cached_property
    def _curves(self) -> list[tuple[Array, float]]:
        """ln(factors) and the exponent for each gas, or just one pair if all gases are alike."""
        exponents = np.broadcast_to(self.exponent, self.factors.shape[1:])
        alike = not (np.ptp(self.factors, axis=1).any() or np.ptp(exponents))
        curves = list(zip(np.log(self.factors.T), exponents.tolist(), strict=True))
        return curves[:1] if alike else curves


@dataclass(frozen=True, eq=False)
class Material:
    """The properties of one kind of wall. Yields are molecules per incident particle."""

    name: str
    sticking: Array
    """The constant sticking probability. That of a getter that fills is in its `wall_laws`."""
    outgassing: Array
    """Molecules per m^2 and second."""
    distributed_pumping: Array
    """m^3/s per metre: the slots of a beam screen, or a pump strip."""
    photon_yield: Array
    electron_yield: Array
    ion_yield: Array
    """(gas released, ion)."""
    loss_yield: Array
    """Molecules per lost beam particle."""
    outgassing_law: OutgassingLaw | None = None
    photon_conditioning: Conditioning | None = None
    electron_conditioning: Conditioning | None = None
    wall_laws: dict[int, WallLaw] = field(default_factory=dict)
    """The sorption law of each gas whose coverage is tracked, by the index of the gas."""

    @classmethod
    def inert(cls, gases: int) -> "Material":
        """A wall that neither releases nor pumps any gas."""
        zero = np.zeros(gases)
        return cls("inert", zero, zero, zero, zero, zero, np.zeros((gases, gases)), zero)

    def conditioning(self, kind: FluxKind) -> Conditioning | None:
        """The conditioning law for this kind of flux, if any. Lost beam never has one."""
        laws = {"photons": self.photon_conditioning, "electrons": self.electron_conditioning}
        return laws.get(kind)

    def yields(self, kind: FluxKind) -> Array:
        if kind == "losses":
            return self.loss_yield
        return self.photon_yield if kind == "photons" else self.electron_yield
