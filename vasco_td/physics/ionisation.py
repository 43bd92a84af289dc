"""Ionisation of the residual gas by the beam."""

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import FINE_STRUCTURE, LHC_DESIGN_ENERGY, Array
from vasco_td.physics.gases import Gas
from vasco_td.physics.particles import PROTON, Particle

_LEAST_GAMMA = 1.001
"""An empty machine logs energies down to zero, where Bethe's formula has no meaning."""


def cross_section(gas: Gas, particle: Particle, energy: ArrayLike) -> Array:
    """Ionisation cross section in m^2 for a particle of total energy `energy` (J).

    Bethe: sigma ~ Z^2 (M2 x + C) / beta^2 with x = ln(beta^2 gamma^2) - beta^2, scaled to the gas's
    value for protons of 7 TeV (Mathewson and Zhang, CERN Vacuum Technical Note 96-01). The mass
    enters only through the speed. An ion counts as a point of its net charge Z.
    """
    here, stated = _bethe(gas, particle.gamma(energy)), _bethe(gas, PROTON.gamma(LHC_DESIGN_ENERGY))
    return particle.charge**2 * gas.ionisation_cross_section * here / stated


def is_perturbative(particle: Particle, energy: float) -> bool:
    """Whether Z alpha < beta. Otherwise Bethe's formula overestimates the cross section."""
    return bool(particle.charge * FINE_STRUCTURE < particle.beta(energy))


def _bethe(gas: Gas, gamma: Array) -> Array:
    gamma = np.maximum(gamma, _LEAST_GAMMA)
    beta_squared = 1 - gamma**-2
    x = np.log(beta_squared * gamma**2) - beta_squared
    return (gas.bethe_m2 * x + gas.bethe_c) / beta_squared
