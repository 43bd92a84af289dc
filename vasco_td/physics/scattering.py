"""The cross sections for the loss of an electron or a positron on a gas molecule, in m^2."""

import math

from numpy.typing import ArrayLike

from vasco_td.physics.constants import ELECTRON_RADIUS, FINE_STRUCTURE, Array
from vasco_td.physics.elements import atoms
from vasco_td.physics.gases import Gas
from vasco_td.physics.particles import ELECTRON

_LIGHT_ELEMENTS = {1: (5.31, 6.144), 2: (4.79, 5.621), 3: (4.74, 5.805), 4: (4.71, 5.924)}
"""Tsai's L and L' by atomic number, where the Thomas-Fermi model of the atom is too coarse."""


def per_radiation_length(atomic_number: int) -> float:
    """M / (N_A X0) of one atom, for its molar mass M and its radiation length X0 as mass per area.

    By Tsai's formula (1974), on which the Particle Data Group's radiation lengths rest, it is
    4 alpha r_e^2 (Z^2 (L - f) + Z L'), where f is the Coulomb correction.
    """
    z = atomic_number
    thomas_fermi = math.log(184.15 * z ** (-1 / 3)), math.log(1194 * z ** (-2 / 3))
    on_nucleus, on_electrons = _LIGHT_ELEMENTS.get(z, thomas_fermi)
    a2 = (FINE_STRUCTURE * z) ** 2
    coulomb = a2 * (1 / (1 + a2) + 0.20206 - 0.0369 * a2 + 0.0083 * a2**2 - 0.002 * a2**3)
    logarithms = z**2 * (on_nucleus - coulomb) + z * on_electrons
    return 4 * FINE_STRUCTURE * ELECTRON_RADIUS**2 * logarithms


def bremsstrahlung(gas: Gas, momentum_acceptance: float) -> float:
    """The cross section for radiating more than the share delta of the particle's energy.

    With delta the `momentum_acceptance`, each atom adds (4/3) (ln(1/delta) - 5/8) times its
    `per_radiation_length`. The nucleus is taken as fully screened, so the beam's energy does not
    enter.
    """
    molecule = sum(count * per_radiation_length(z) for z, count in atoms(gas).items())
    return 4 / 3 * molecule * (-math.log(momentum_acceptance) - 5 / 8)


def elastic(gas: Gas, energy: ArrayLike, beta_over_acceptance: float) -> Array:
    """The cross section for Rutherford scattering out of a rectangular aperture.

    `energy` is the total energy in J. Each atom adds 2 pi r_e^2 Z^2 / (gamma^2 (v/c)^4) times
    `beta_over_acceptance`. That is beta_x / A_x + beta_y / A_y, for the mean beta functions and the
    transverse acceptances.
    """
    z_squared = sum(count * z**2 for z, count in atoms(gas).items())
    rigidity = ELECTRON.gamma(energy) * ELECTRON.beta(energy) ** 2
    return 2 * math.pi * z_squared * (ELECTRON_RADIUS / rigidity) ** 2 * beta_over_acceptance
