"""The particles of a beam: their mass, charge and relativistic factors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import (
    ATOMIC_MASS,
    ELECTRON_REST_ENERGY,
    ELEMENTARY_CHARGE,
    PROTON_REST_ENERGY,
    SPEED_OF_LIGHT,
    Array,
)
from vasco_td.physics.elements import ATOMIC_NUMBERS

_LIGHT_ATOMS = {
    (1, "H"): 1.007825,
    (2, "H"): 2.014102,
    (3, "H"): 3.016049,
    (3, "He"): 3.016029,
    (4, "He"): 4.002603,
    (6, "Li"): 6.015123,
    (7, "Li"): 7.016003,
    (9, "Be"): 9.012183,
}
"""Atomic masses in u, by mass number A and element. Heavier atoms are given the mass A u, which is
right to 0.13 % for stable ones."""


@dataclass(frozen=True)
class Particle:
    """A kind of beam particle."""

    name: str
    rest_energy: float
    """m c^2, in J."""
    charge: int
    """|Z|, in elementary charges. Nothing in the model depends on the sign."""
    nucleons: int
    """The mass number A; zero for an electron or a positron."""

    @property
    def is_lepton(self) -> bool:
        return self.nucleons == 0

    @property
    def is_ion(self) -> bool:
        return not self.is_lepton and self != PROTON

    def gamma(self, energy: ArrayLike) -> Array:
        """The Lorentz factor at a total energy in J."""
        return np.asarray(energy, dtype=float) / self.rest_energy

    def beta(self, energy: ArrayLike) -> Array:
        """v / c at a total energy in J. It is zero at the rest energy and below."""
        return np.sqrt(1 - np.maximum(self.gamma(energy), 1.0) ** -2)

    def per_second(self, current: ArrayLike) -> Array:
        """The particles that pass each second in an electrical current: I / (Z e)."""
        return np.asarray(current, dtype=float) / (self.charge * ELEMENTARY_CHARGE)


PROTON = Particle("proton", PROTON_REST_ENERGY, charge=1, nucleons=1)
ELECTRON = Particle("electron", ELECTRON_REST_ENERGY, charge=1, nucleons=0)
POSITRON = Particle("positron", ELECTRON_REST_ENERGY, charge=1, nucleons=0)


def ion(mass_number: int, element: str, charge: int) -> Particle:
    """The ion of an atom that has lost `charge` electrons, or gained some if it is negative."""
    if (mass_number, ATOMIC_NUMBERS[element], charge) == (1, 1, 1):
        return PROTON
    atom = _LIGHT_ATOMS.get((mass_number, element), mass_number) * ATOMIC_MASS * SPEED_OF_LIGHT**2
    name = f"{mass_number}{element}{abs(charge)}{'+' if charge > 0 else '-'}"
    return Particle(name, atom - charge * ELECTRON_REST_ENERGY, abs(charge), mass_number)
