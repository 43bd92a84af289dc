"""Converts the units that depend on the beam: particle counts, and energies per nucleon or charge.

N circulating charges are the current I = N e f, where f is the revolution frequency. A stated
energy E gives the total energy of one particle of mass number A and charge number Z as follows:

| Unit of E | Total energy |
|---|---|
| "GeV" | E |
| "GeV/u", "A GeV" | A E |
| "Z GeV", "GeV/Z" | Z E |
| Any of these followed by "kinetic" | The same, plus the rest energy |
"""

import re
from dataclasses import dataclass

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.physics.constants import ELEMENTARY_CHARGE, LHC_REVOLUTION_FREQUENCY, Array
from vasco_td.physics.particles import PROTON, Particle

_COUNT = re.compile(
    r"(?:[x×*]? ?(?:1e|10\^)\+?(?P<power>\d\d?) ?)?"
    r"(?:(?:charge|proton|electron|positron)s?|p\+?|e|(?P<whole>(?:particle|ion)s?))?",
    re.IGNORECASE,
)
"""A unit such as "charges" or "1e11 protons". The group `whole` marks a count of whole ions."""
_ENERGY = re.compile(
    r"(?:(?P<before>[ZA]) ?\*? ?)?(?P<unit>[kMGTP]?eV)"
    r"(?: ?/ ?(?P<per>u|n|A|amu|nucleon|Z|q|charge)|[ *]+(?P<after>Z))?(?P<kinetic> kinetic)?"
)
_PER_CHARGE = ("Z", "q", "charge")


def is_unit(unit: str, kind: units.Kind) -> bool:
    """Like `units.fits`, but also true for the units that depend on the beam."""
    pattern = {units.CURRENT: _COUNT, units.ENERGY: _ENERGY}.get(kind)
    return bool(pattern and pattern.fullmatch(unit)) or units.fits(unit, kind)


@dataclass(frozen=True)
class BeamUnits:
    """Converts one beam's current and energy to SI. Other kinds are passed on to `units`."""

    particle: Particle | None = None
    """None if the scenario names none, which means protons."""
    revolution_frequency: float | None = None
    """Hz. If None, the LHC's is assumed for protons and ions; a lepton beam must state its own."""

    @property
    def rest_energy(self) -> float:
        return (self.particle or PROTON).rest_energy

    @property
    def charge(self) -> int:
        return (self.particle or PROTON).charge

    def to_si(self, values: Array, unit: str, kind: units.Kind) -> Array:
        with np.errstate(over="ignore"):
            if kind is units.CURRENT and unit and (count := _COUNT.fullmatch(unit.strip())):
                return values * self._amperes_per(count)
            if kind is units.ENERGY and (energy := _ENERGY.fullmatch(unit.strip())):
                stated = units.to_si(values, energy["unit"], kind) * self._energy_factor(energy)
                return stated + (self.rest_energy if energy["kinetic"] else 0.0)
            return units.to_si(values, unit, kind)

    def quantity(self, given: object, kind: units.Kind) -> float:
        """The SI value of a number with its unit."""
        if isinstance(given, str) and kind in (units.CURRENT, units.ENERGY):
            number, unit = units.split(given)
            if unit:
                return float(self.to_si(np.array([number]), unit, kind)[0])
        return units.quantity(given, kind)

    def _amperes_per(self, count: re.Match[str]) -> float:
        """The current in A of one unit of this count: e f for a charge, and Z e f for a whole
        ion.
        """
        if self.revolution_frequency is None and self.particle and self.particle.is_lepton:
            raise InputError(
                f'"{count[0]}" counts particles, which make a current only with the ring\'s '
                "`revolution_frequency`; give the beam that key"
            )
        charges = 10.0 ** int(count["power"] or 0) * (self.charge if count["whole"] else 1)
        return charges * ELEMENTARY_CHARGE * (self.revolution_frequency or LHC_REVOLUTION_FREQUENCY)

    def _energy_factor(self, energy: re.Match[str]) -> int:
        """A for an energy per nucleon, Z for an energy per charge, and otherwise 1."""
        marks = [mark for mark in energy.group("before", "per", "after") if mark]
        if not marks:
            return 1
        if len(marks) > 1:
            raise InputError(
                f'"{energy[0]}" says twice whether the energy is per nucleon or per charge; '
                'write "GeV/u" or "Z GeV"'
            )
        if self.particle is None or self.particle.is_lepton:
            raise InputError(
                f'"{energy[0]}" is a unit for ions; name the ion, as in particle = "208Pb82+", or '
                f"give the energy of one particle in {energy['unit']}"
            )
        return self.particle.charge if marks[0] in _PER_CHARGE else self.particle.nucleons
