"""The beam-gas lifetime tau, from 1 / tau = v sum(sigma n), summed over the gases.

Here n is the mean density of a gas in a range, v the speed of the beam's particles, and sigma the
cross section for losing one of them on that gas. The lifetime is NaN if sigma is not known.
"""

from collections.abc import Sequence

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import SAME_PLACE, Beam, Scenario
from vasco_td.physics import scattering
from vasco_td.physics.constants import SPEED_OF_LIGHT, Array, Mask
from vasco_td.physics.elements import atoms
from vasco_td.physics.gases import GASES, Gas
from vasco_td.physics.particles import PROTON

_HOUR = 3600.0
_LEAST_GAMMA = 1 + 1e-9
"""The lowest Lorentz factor used. A table of energies may start from zero, below the rest energy.
"""


def missing_key(beam: Beam) -> str | None:
    """The key that this beam lacks for its lifetime to be computed, or None if it lacks none."""
    if beam.particle.is_lepton:
        return "momentum_acceptance" if beam.momentum_acceptance is None else None
    is_known = beam.particle == PROTON or beam.loss_cross_section is not None
    return None if is_known else "loss_cross_section"


class Lifetimes:
    """Computes the beam-gas lifetime and the H2-equivalent density, sum(sigma n) / sigma(H2)."""

    def __init__(self, scenario: Scenario) -> None:
        self._beams, gases = scenario.beams, scenario.gases
        # H2 is appended, because the equivalent density needs its cross section.
        self._gases = (*gases, next((gas for gas in gases if gas.name == "H2"), GASES["H2"]))
        self._passes = _beams_in_ranges(scenario)
        remedies = (remedy for beam in self._beams for remedy in _left_out(beam, gases))
        for name, remedy in dict.fromkeys(remedies):
            warn(f"The beam-gas lifetime leaves out {name}. To count it, {remedy}.")

    def of(self, density: Array, energies: Array) -> dict[str, Array]:
        """The variables for mean densities (time, range, gas) and energies (time, beam) in J.

        The lifetime in a range, in h, is the shortest among the beams that pass through the range.
        The H2-equivalent density is computed for that same beam. Without any beam, both are for
        protons at the speed of light.
        """
        each = [self._scattering(*pair) for pair in zip(self._beams, energies.T, strict=True)]
        equivalents, lifetimes = [], []
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            for speed, sigma in each or [(np.full(1, SPEED_OF_LIGHT), self._nuclear())]:
                per_metre = (density @ sigma[:, :-1, None])[..., 0]
                equivalents.append(per_metre / sigma[:, -1:])
                lifetimes.append(1 / (speed[:, None] * _HOUR * per_metre))
        hours, equivalent = np.stack(lifetimes, axis=-1), np.stack(equivalents, axis=-1)
        # argmin prefers NaN to any number, so the lifetime is unknown if that of any passing beam
        # is. The cap ranks a passing beam with an infinite lifetime before one that does not pass.
        shortest = np.where(self._passes, np.minimum(hours, 1e300), np.inf).argmin(axis=-1)
        values = {
            name: np.take_along_axis(table, shortest[..., None], axis=-1)[..., 0]
            for name, table in (("h2_equivalent_density", equivalent), ("beam_lifetime", hours))
        }
        if len({beam.particle for beam in self._beams}) > 1:
            values["lifetime_by_beam"] = np.where(self._passes, hours, np.nan)
        return values

    def _scattering(self, beam: Beam, energy: Array) -> tuple[Array, Array]:
        """The speed (time or 1,) in m/s, and the cross sections (time or 1, gas + 1) in m^2.

        The extra, last column is the cross section of H2.
        """
        energy = np.maximum(energy, _LEAST_GAMMA * beam.particle.rest_energy)
        speed = SPEED_OF_LIGHT * (beam.particle.beta(energy) if beam.names_particle else np.ones(1))
        if missing_key(beam):
            return speed, np.full((1, len(self._gases)), np.nan)
        if (stated := beam.loss_cross_section) is not None:
            names = [gas.name for gas in self._gases]
            of_hydrogen = np.r_[stated, 0.0][names.index("H2")]
            return speed, np.r_[stated, of_hydrogen or np.nan][None]
        if beam.momentum_acceptance is None:
            return speed, self._nuclear()
        by_gas = [
            scattering.bremsstrahlung(gas, beam.momentum_acceptance)
            + scattering.elastic(gas, energy, beam.beta_over_acceptance)
            for gas in self._gases
        ]
        return speed, np.stack(by_gas, axis=-1)

    def _nuclear(self) -> Array:
        return np.array([[gas.nuclear_cross_section for gas in self._gases]])


def _left_out(beam: Beam, gases: Sequence[Gas]) -> list[tuple[str, str]]:
    """The name of each gas that has no cross section for this beam, and how to give it one."""
    if missing_key(beam):
        return []
    if beam.loss_cross_section is not None:
        lacking = (g for g, sigma in zip(gases, beam.loss_cross_section, strict=True) if not sigma)
        key = join_key(("beams", beam.name, "loss_cross_section"))
        return [(gas.name, f"add it to {key}") for gas in lacking]
    if beam.particle.is_lepton:
        remedy = "name it by its chemical formula, such as SF6"
        return [(gas.name, remedy) for gas in gases if not atoms(gas)]
    lacking = (gas for gas in gases if gas.nuclear_cross_section == 0)
    return [
        (gas.name, f"give {join_key(('species', gas.name, 'nuclear_cross_section'))}")
        for gas in lacking
    ]


def _beams_in_ranges(scenario: Scenario) -> Mask:
    """A mask (range, beam) of the beams that pass through any part of each range.

    In a range that no beam passes through, all beams count.
    """
    beams, segments = len(scenario.beams), scenario.network.segments
    passes = np.zeros((len(scenario.ranges), max(beams, 1)), bool)
    if beams > 1 and segments:
        carries = [[s.beams is None or k in s.beams for k in range(beams)] for s in segments]
        carried, (left, right) = np.array(carries), scenario.network.segment_ends.T
        for row, (start, end) in zip(passes, scenario.ranges.values(), strict=True):
            row[:] = carried[(right > start + SAME_PLACE) & (left < end - SAME_PLACE)].any(axis=0)
    return passes | ~passes.any(axis=1, keepdims=True)
