"""Synchrotron radiation of a beam, and how photodesorption follows its energy."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import (
    ELECTRONVOLT,
    FINE_STRUCTURE,
    REDUCED_PLANCK,
    SPEED_OF_LIGHT,
    Array,
)
from vasco_td.physics.particles import Particle

DESORPTION_THRESHOLD = 4 * ELECTRONVOLT
"""Softer photons release no gas."""

POWER_LAW_FROM = 10 * ELECTRONVOLT
"""The critical energy from which yields are known to follow a power law."""

POWER_LAW_UNTIL = 300 * ELECTRONVOLT
"""The power law was measured up to about this critical energy. At some keV, yields typically change
little."""

_MOST_THRESHOLD_RATIO = 500
"""The threshold over the critical energy is capped at this, where the share of photons above it is
about exp(-500). So a beam of zero energy needs no special case."""

_CUT_OFF_EXPONENT = 40
"""The integral of the spectrum ends where its exponential has fallen by exp(-40)."""


def photon_flux(particle: Particle, current: float, energy: float, bending_radius: float) -> float:
    """Photons per metre and second: 5 alpha Z gamma (I/e) / (2 sqrt(3) rho).

    Each particle radiates as Z^2, and an electrical current I carries I / (Z e) of them.
    """
    per_radian = 5 * FINE_STRUCTURE * particle.charge**2 * particle.gamma(energy) / math.sqrt(12)
    return float(per_radian / bending_radius * particle.per_second(current))


def critical_energy(particle: Particle, energy: ArrayLike, bending_radius: float) -> Array:
    """E_c = (3/2) hbar c gamma^3 / rho, in J."""
    return 1.5 * REDUCED_PLANCK * SPEED_OF_LIGHT * particle.gamma(energy) ** 3 / bending_radius


def share_above_threshold(critical: ArrayLike) -> Array:
    """The share of photons that can release gas, for a spectrum of this critical energy."""
    log_y, log_scaled_share = _spectrum()
    y = DESORPTION_THRESHOLD / np.maximum(critical, DESORPTION_THRESHOLD / _MOST_THRESHOLD_RATIO)
    return np.exp(np.interp(np.log(y), log_y, log_scaled_share) - y)


def yield_scale(critical: ArrayLike, exponents: Array, until: float = POWER_LAW_UNTIL) -> Array:
    """Photon yields relative to those at a critical energy of 10 eV; gases on the last axis.

    They go as E_c^exponent, and below 10 eV fall further with the share of photons above 4 eV.
    Above the critical energy `until` they stay as they are there.
    """
    critical = np.minimum(critical, until)[..., None]
    share = share_above_threshold(critical) / share_above_threshold(POWER_LAW_FROM)
    return (critical / POWER_LAW_FROM) ** exponents * np.minimum(share, 1.0)


@functools.cache
def _spectrum() -> tuple[Array, Array]:
    """A table of ln y and ln(e^y S(y)). S is the share of photons above y critical energies.

        S(y) = 3 / (5 pi) * integral from y to inf of (x - y) K_5/3(x) dx
             = 3 / (5 pi) * integral from 0 to inf of exp(-y cosh t) cosh(5t/3) / cosh(t)^2 dt.

    The second form follows from the integral representation of K. The trapezoid rule sums it to
    full precision.
    """
    log_y = np.linspace(math.log(1e-8), math.log(1e3), 4000)
    t, step = np.linspace(0.0, 1.0, 80, retstep=True)
    y = np.exp(log_y)[:, None]
    end = np.arccosh(1 + _CUT_OFF_EXPONENT / y)
    cosh = np.cosh(t * end)
    integrand = np.exp(-y * (cosh - 1)) * np.cosh(5 / 3 * t * end) / cosh**2
    integral = (integrand.sum(axis=1) - integrand[:, 0] / 2) * step * end[:, 0]
    return log_y, np.log(3 / (5 * math.pi) * integral)
