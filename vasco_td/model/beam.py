"""A beam, and how its photon flux and photon yields scale with its particle and energy."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from vasco_td.model.signal import Signal
from vasco_td.physics import radiation
from vasco_td.physics.constants import LHC_BENDING_RADIUS, Array
from vasco_td.physics.particles import PROTON, Particle


@dataclass(frozen=True, eq=False)
class Beam:
    """One beam: its particle, and its current and energy in time.

    Segments state their fluxes, and materials their photon yields, for a beam at its *reference*:
    `reference_particle` at `reference_energy` and `reference_current`.
    """

    name: str
    current: Signal
    """The electrical current in A, never negative."""
    energy: Signal
    """Total energy of one particle, J."""
    reference_energy: float
    """J, for one particle."""
    reference_current: float | None = None
    """A. None is allowed for a constant beam only: the stated fluxes then apply at the beam's own
    current."""
    particle: Particle = PROTON
    reference_particle: Particle = PROTON
    names_particle: bool = False
    """Whether the scenario has the key `particle` for this beam. If not, its lifetime is computed
    at the speed of light, and its photon yields follow their power law at any critical energy."""
    bending_radius: float | None = None
    """The radius in m of the dipoles whose light reaches the wall. None stands for the LHC's."""
    electron_threshold: float = 0.0
    """The electron flux goes as (I - threshold)^electron_exponent, and is zero below."""
    electron_exponent: float = 1.0
    electron_scale: Signal | None = None
    """The electron flux over the stated one, such as a scaled heat load. It replaces the power
    law."""
    loss_scale: Signal | None = None
    """The loss rate over the stated one. Without it, the loss rate goes as the current."""
    loss_cross_section: Array | None = None
    """(gas,), m^2: the cross section for losing a beam particle, which strikes the wall there."""
    momentum_acceptance: float | None = None
    """The relative loss of momentum beyond which a particle leaves the beam."""
    beta_over_acceptance: float = 0.0
    """beta_x / A_x + beta_y / A_y, for the elastic scattering of electrons."""
    dose: float | None = None
    """The integrated current before the run, in A s, if the scenario states it."""

    @property
    def current_of_the_fluxes(self) -> float:
        """The current at which the stated fluxes apply: the reference, or else the beam's own."""
        return self.reference_current or float(self.current.values.max())

    def relative_light(self, energy: Array | float) -> Array | float:
        """Photons per ampere at this energy, over those at the reference. They go as Z gamma."""
        own, stated = (p.charge / p.rest_energy for p in (self.particle, self.reference_particle))
        return own / stated * energy / self.reference_energy

    def critical_energy(self, energy: ArrayLike) -> Array:
        """The critical energy of the synchrotron light, in J, for these beam energies in J."""
        return radiation.critical_energy(self.particle, energy, self._radius)

    @property
    def reference_critical_energy(self) -> float:
        particle, energy = self.reference_particle, self.reference_energy
        return float(radiation.critical_energy(particle, energy, self._radius))

    def relative_photon_yield(self, energy: Array, exponents: Array) -> Array:
        """(energy, gas): the photon yields over those at the reference."""
        until = radiation.POWER_LAW_UNTIL if self.names_particle else math.inf
        stated = radiation.yield_scale(self.reference_critical_energy, exponents, until)
        return radiation.yield_scale(self.critical_energy(energy), exponents, until) / stated

    @property
    def _radius(self) -> float:
        return self.bending_radius or LHC_BENDING_RADIUS
