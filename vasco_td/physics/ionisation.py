"""Ionisation of the residual gas by the beam."""

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import LHC_DESIGN_ENERGY, PROTON_REST_ENERGY, Array
from vasco_td.physics.gases import Gas


def cross_section(gas: Gas, energy: ArrayLike) -> Array:
    """Ionisation cross section in m^2 for protons of total energy `energy` (J).

    Bethe: sigma ~ (M2 x + C) / beta^2 with x = ln(beta^2 gamma^2) - beta^2, scaled to the gas's
    value at 7 TeV (Mathewson and Zhang, CERN Vacuum Technical Note 96-01).
    """
    return gas.ionisation_cross_section * _bethe(gas, energy) / _bethe(gas, LHC_DESIGN_ENERGY)


def _bethe(gas: Gas, energy: ArrayLike) -> Array:
    # An empty machine logs energies down to zero, where the formula has no meaning.
    gamma = np.maximum(np.asarray(energy, dtype=float) / PROTON_REST_ENERGY, 1.001)
    beta_squared = 1 - gamma**-2
    x = np.log(beta_squared * gamma**2) - beta_squared
    return (gas.bethe_m2 * x + gas.bethe_c) / beta_squared
