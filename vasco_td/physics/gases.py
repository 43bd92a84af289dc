"""Gas species and their kinetic properties.

Sources of the built-in figures:

- Gauge sensitivities: PyVASCO for H2, CH4, CO and CO2; Redhead (CRC Handbook) for H2O and the
  noble gases.
- Ionisation of H2, He, CH4, CO and CO2: Mathewson and Zhang, CERN Vacuum Technical Note 96-01,
  with its safety factors.
- Ionisation of Ne, Ar, Kr and Xe: Bethe's formula with M2 and C of Rieke and Prepejchal (1972), as
  others quote them, times the same safety factor of 1.5.
- Viscosities of Ne, Kr and Xe: the CRC Handbook's at 300 K, scaled to room temperature.
- Diffusion volumes: Fuller, Ensley and Giddings (1969), as others quote them.
- Photon exponents of H2, CH4, CO and CO2: Aichinger, Kersevan and Chiggiato (2017).
- Vapour pressures of H2, CH4, N2, CO and CO2: our fits to the curves that PyVASCO ships, good to
  a factor of 1.5 below 0.1 Torr.
- Vapour pressure of He: that of the liquid, through 23 mbar at 1.9 K and 1 atm at 4.22 K. It is up
  to 16 % high in between.
- Vapour pressures of Ne, Kr and Xe: typical figures, which meet the triple points within 10 %.
- All others are typical figures, not checked against a source.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import ATOMIC_MASS, BOLTZMANN, ROOM_TEMPERATURE, Array

VISCOSITY_EXPONENT = 0.75
"""Viscosity goes as T to this power, to 5 % from 200 to 600 K for the gases of air."""

_FULLER = 1.43e-2 * ROOM_TEMPERATURE**0.75 / BOLTZMANN
"""The constant of `binary_diffusion`, converted from p D to n D at room temperature."""

_SELF_DIFFUSION_PER_VISCOSITY = 1.3
"""rho D / viscosity of a pure gas. It is 1.2 for hard spheres, and 1.3 to 1.4 for real gases."""


@dataclass(frozen=True)
class Gas:
    """The properties of one gas, in SI."""

    name: str
    mass: float
    """kg, of one molecule."""
    sensitivity: float = 1.0
    """The sensitivity of an ionisation gauge to this gas, relative to N2."""
    ionisation_cross_section: float = 0.0
    """m^2, for protons of 7 TeV."""
    bethe_m2: float = 3.70
    bethe_c: float = 35.14
    """`bethe_m2` and `bethe_c` are M^2 and C in Bethe's formula, which gives that cross section at
    other energies. The defaults are those of CO."""
    nuclear_cross_section: float = 0.0
    """m^2, for the loss of a proton of 7 TeV."""
    photon_exponent: float = 1.0
    """Photon yields go as the critical energy to this power."""
    viscosity: float = 1.8e-5
    """Pa s, at room temperature."""
    vapour_pressure: tuple[float, float] | None = None
    """(p0 in Pa, T0 in K): the saturated vapour is at p0 exp(-T0/T), as a gauge at 300 K reads
    it in molecular flow. That is the true pressure times sqrt(300 K / T)."""
    heat_capacity_ratio: float = 1.4
    """c_p / c_v at room temperature."""
    diffusion_volume: float | None = None
    """V in `binary_diffusion`. If it is None, it is derived from the viscosity."""


def _built_in() -> dict[str, Gas]:
    # fmt: off
    rows = [
        # name  mass, u  gauge    1e-22 m^2  M2     C      mb    photon  uPa s  vapour pressure
        ("H2",  2.01588, 1 / 2.4, 0.445,     0.695, 8.115, 95,   0.74,   8.8,   (8.65e7, 109.56)),
        ("He",  4.0026,  0.18,    0.458,     0.752, 7.571, 126,  1.0,    19.6,  (1.368e7, 11.70)),
        ("CH4", 16.0425, 1 / 0.7, 3.18,      4.23,  41.85, 566,  0.94,   11.0,  (3.03e9, 1090.2)),
        ("H2O", 18.015,  0.93,    2.44,      3.24,  32.26, 565,  1.0,    9.7,   (4.5e12, 6150.0)),
        ("Ne",  20.180,  0.31,    1.47,      2.02,  18.17, 530,  1.0,    31.4,  (3.68e9, 247.4)),
        ("N2",  28.0134, 1.0,     2.75,      3.74,  34.84, 860,  1.0,    17.6,  (3.80e10, 866.1)),
        ("CO",  28.0101, 1 / 0.9, 2.75,      3.70,  35.14, 854,  1.01,   17.4,  (1.76e11, 1012.9)),
        ("O2",  31.9988, 0.9,     3.08,      4.20,  38.80, 940,  1.0,    20.3,  (3.0e11, 1110.0)),
        ("Ar",  39.948,  1.4,     3.06,      4.22,  37.93, 900,  1.0,    22.3,  (1.1e10, 950.0)),
        ("CO2", 44.0095, 1 / 0.7, 4.29,      5.75,  55.92, 1320, 1.12,   14.7,  (1.15e12, 3073.9)),
        ("Kr",  83.798,  1.9,     4.35,      6.09,  52.38, 1600, 1.0,    25.0,  (1.05e10, 1310.0)),
        ("Xe",  131.293, 2.7,     5.84,      8.04,  72.35, 2200, 1.0,    22.7,  (8.5e9, 1805.0)),
    ]
    continuum = {
        # name c_p/c_v  diffusion volume
        "H2":  (1.4,    6.12),
        "He":  (5 / 3,  2.67),
        "CH4": (1.31,   25.14),
        "H2O": (1.33,   13.1),
        "Ne":  (5 / 3,  5.98),
        "N2":  (1.4,    18.5),
        "CO":  (1.4,    18.0),
        "O2":  (1.4,    16.3),
        "Ar":  (5 / 3,  16.2),
        "CO2": (1.29,   26.9),
        "Kr":  (5 / 3,  24.5),
        "Xe":  (5 / 3,  32.7),
    }
    # fmt: on
    return {
        name: Gas(
            name,
            mass * ATOMIC_MASS,
            gauge,
            ion * 1e-22,
            m2,
            c,
            nuclear * 1e-31,
            photon,
            mu * 1e-6,
            vapour,
            *continuum[name],
        )
        for name, mass, gauge, ion, m2, c, nuclear, photon, mu, vapour in rows
    }


GASES = _built_in()


def mean_speed(mass: ArrayLike, temperature: ArrayLike) -> Array:
    """The mean thermal speed sqrt(8 k T / (pi m)), in m/s."""
    return np.sqrt(8 * BOLTZMANN / math.pi * np.divide(temperature, mass))


def viscosity(gases: tuple[Gas, ...], density: Array, temperature: ArrayLike) -> Array:
    """The viscosity in Pa s of a mixture with these densities (..., gas).

    By the rule of Herning and Zipperer (1936), it is the mean over the gases with the weights n
    sqrt(m).
    """
    weight = density * np.sqrt([gas.mass for gas in gases])
    at_room = weight @ [gas.viscosity for gas in gases] / weight.sum(axis=-1)
    return at_room * np.divide(temperature, ROOM_TEMPERATURE) ** VISCOSITY_EXPONENT


def binary_diffusion(gases: tuple[Gas, ...]) -> Array:
    """The (gas, gas) matrix of n D_ij in 1/(m s) at room temperature. It goes as T^0.75.

    D_ij is the diffusion coefficient of a pair of gases at a total number density n. By the
    correlation of Fuller, Schettler and Giddings (1966), which is usually good to 10 %,

        p D_ij = 1.43e-2 T^1.75 / (sqrt(M_ij) (V_i^(1/3) + V_j^(1/3))^2)  Pa m^2/s,

    where M_ij is the harmonic mean of the two masses in u, and V is the diffusion volume.
    """
    inverse_mass = np.array([ATOMIC_MASS / gas.mass for gas in gases])
    radius = np.cbrt([_diffusion_volume(gas) for gas in gases])
    mean_inverse_mass = np.add.outer(inverse_mass, inverse_mass) / 2
    return _FULLER * np.sqrt(mean_inverse_mass) / np.add.outer(radius, radius) ** 2


def _diffusion_volume(gas: Gas) -> float:
    """The stated volume, or else the one for which self-diffusion agrees with the viscosity."""
    if gas.diffusion_volume is not None:
        return gas.diffusion_volume
    self_diffusion = _SELF_DIFFUSION_PER_VISCOSITY * gas.viscosity / gas.mass
    return (_FULLER * math.sqrt(ATOMIC_MASS / gas.mass) / (4 * self_diffusion)) ** 1.5


def mean_free_path(gases: tuple[Gas, ...], density: Array, temperature: ArrayLike) -> Array:
    """(viscosity / p) sqrt(pi k T / 2m) in metres, for the densities (..., gas) of a mixture.

    sqrt(m) is the mean over the molecules. Each density counts as at least 1 per m^3, so that the
    result is finite in a perfect vacuum.
    """
    density = np.maximum(density, 1.0)
    root_mass = density @ np.sqrt([gas.mass for gas in gases])
    thermal = np.sqrt(np.multiply(2 * BOLTZMANN / math.pi, temperature))
    return viscosity(gases, density, temperature) / (root_mass * thermal)
