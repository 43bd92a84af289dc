"""Checks the beams against the finished model, for limits of the physics and likely mistakes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.schema import beams as schema
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.model.beam_dose import conditioning_laws, counts_beam_dose
from vasco_td.physics import ionisation, radiation
from vasco_td.physics.constants import ELECTRONVOLT, GEV
from vasco_td.wording import listed

_USEFUL_LIGHT = 1e-3
"""Light counts as negligible if less than this share of its photons is above 4 eV. The LHC reaches
this share at about 1.9 TeV."""
_NEARLY_LIGHT_SPEED = 0.9
"""Below this v/c, warn that a beam with no `particle` is taken to move at c; a rule of thumb."""
_SLOW_GAMMA = 2.0
"""Below this Lorentz factor, mistaking kinetic for total energy changes the speed greatly."""
_NUCLEONS_PER_CHARGE_HALF_STRIPPED = 5
"""An ion with more nucleons per charge has kept over half of its electrons, since a bare heavy
nucleus has about 2.5."""
_SAME_SPEED = 0.95
"""A constant revolution frequency is accepted if the lowest speed is this share of the highest."""

Warnings = Iterator[tuple[str, ...]]
"""Each is a message followed by the path of its key, relative to the beam's table."""


def check_beams(tables: dict[str, schema.Beam], scenario: model.Scenario, context: Context) -> None:
    segments = list(dict.fromkeys(scenario.network.segments))
    _check_doses(scenario, context)
    _warn_of_losses_without_effect(scenario, segments, context)
    _warn_of_mixed_references(scenario, segments, context)
    for index, beam in enumerate(scenario.beams):
        passed = [s for s in segments if s.beams is None or index in s.beams]
        checked = _BeamOnItsLine(beam, tables[beam.name], passed, scenario.physics)
        warnings = chain(checked.light(), checked.speed(), checked.ionising(), checked.losses())
        for message, *keys in warnings:
            context.warn(message, "beams", beam.name, *keys)


@dataclass(frozen=True)
class _BeamOnItsLine:
    """A beam, its table, and the distinct segments that it passes. Each check yields warnings."""

    beam: model.Beam
    table: schema.Beam
    segments: list[model.Segment]
    physics: model.Physics

    @cached_property
    def _top_energy(self) -> float:
        return float(self.beam.energy.values.max())

    def light(self) -> Warnings:
        """Check that the photon fluxes and yields can be scaled to this particle and energy."""
        beam = self.beam
        top, stated = float(beam.critical_energy(self._top_energy)), beam.reference_critical_energy
        is_dark = radiation.share_above_threshold(top) < _USEFUL_LIGHT
        if beam.bending_radius and is_dark and not beam.names_particle:
            yield (
                f"with no `particle` these are protons, and at {self._top_energy / GEV:.4g} GeV "
                f"their bends give no light that releases gas (critical energy {_ev(top)}). For "
                'electrons, give particle = "electron"; particle = "proton" confirms protons',
            )
        if not any(map(_releases_by_light, self.segments)):
            return
        if beam.particle.is_ion and not (beam.bending_radius or self.table.reference.particle):
            yield (
                f"the photon fluxes and yields are taken as stated for {beam.particle.name}, whose "
                f"light in the LHC's bends has a critical energy of {_ev(stated)}. If they are "
                'those of protons, give reference = { particle = "proton", current = "0.5 A", '
                f'energy = "7 TeV" }}; particle = "{beam.particle.name}" there confirms them',
                "reference",
            )
        if beam.energy.is_constant and np.isclose(top, stated, rtol=1e-3, atol=0):
            return
        if beam.particle.is_lepton and beam.bending_radius is None:
            raise BadKey(
                "missing; the energy departs from the reference, and the photon yields follow the "
                "critical energy. Give the radius of the bends whose light reaches the wall",
                *("beams", beam.name, "bending_radius"),
            )
        until = radiation.POWER_LAW_UNTIL
        if not beam.names_particle and max(top, stated) > until:
            yield (
                f"the photon yields follow a power of the critical energy up to "
                f"{_ev(max(top, stated))}, though that law was measured only up to {_ev(until)}. "
                'With particle = "proton" they level off there',
            )
        elif stated < until < top:
            yield (
                f"the critical energy reaches {_ev(top)}, but the photon yields are scaled up from "
                f"the reference only as far as {_ev(until)}, where their measured law ends. State "
                "them at top energy, and make that the reference",
                "reference",
            )

    def speed(self) -> Warnings:
        """Check the settings that matter for a beam well below the speed of light."""
        beam, particle, energy = self.beam, self.beam.particle, self.table.energy
        beta = float(particle.beta(self._top_energy))
        if not beam.names_particle:
            if beta < _NEARLY_LIGHT_SPEED:
                yield (
                    f"its lifetime is that at the speed of light, though these protons reach only "
                    f'{beta:.2g} of it. With particle = "proton" the lifetime uses their speed',
                )
            return
        unit = energy if isinstance(energy, str) else getattr(energy, "unit", None) or ""
        is_slow = particle.gamma(self._top_energy) < _SLOW_GAMMA
        if particle.is_ion and is_slow and "kinetic" not in unit:
            kinetic = (self._top_energy - particle.rest_energy) / particle.nucleons / GEV * 1e3
            yield (
                f"this is the total energy, of which only {kinetic:.4g} MeV/u is kinetic. If the "
                'kinetic energy is meant, give it in "MeV/u kinetic"',
                "energy",
            )
        slowest = particle.beta(beam.energy.values.min())
        if self.table.revolution_frequency and slowest < _SAME_SPEED * beta:
            yield (
                f"it is taken as constant, though the speed rises from {slowest:.2g} to {beta:.2g} "
                "of that of light. Give the current in A instead",
                "revolution_frequency",
            )

    def ionising(self) -> Warnings:
        """Check that Bethe's formula, scaled by the charge squared, suits this ion."""
        particle = self.beam.particle
        ions_matter = self.physics.beam_pumping or any(m.ion_yield.any() for m in self._materials)
        if not (particle.is_ion and ions_matter):
            return
        remedy = "To correct it, scale each gas's species.NAME.ionisation_cross_section"
        if not ionisation.is_perturbative(particle, self._top_energy):
            yield (
                f"at so low a speed, {particle.name} ionises less than Bethe's formula says, so "
                f"the desorption by ionised gas is an upper bound. {remedy}",
            )
        elif particle.nucleons > _NUCLEONS_PER_CHARGE_HALF_STRIPPED * particle.charge:
            yield (
                f"{particle.name} keeps most of its electrons, and ionises more than its net "
                f"charge says, so the desorption by ionised gas is a lower bound. {remedy}",
            )

    def losses(self) -> Warnings:
        """Check the keys for beam losses."""
        beam = self.beam
        if beam.loss_scale is not None and not any(s.loss_rate for s in self.segments):
            yield "has no effect until the segments have a `loss_rate`", "losses", "follow"
        if beam.loss_cross_section is not None and any(m.loss_yield.any() for m in self._materials):
            yield (
                "a particle that is lost on the gas is taken to strike the wall on the spot. Real "
                "ones travel on to the next aperture or collimator, which may move the pressure "
                "bump and change the critical current",
                "loss_cross_section",
            )

    @cached_property
    def _materials(self) -> set[model.Material]:
        return {segment.material for segment in self.segments}


def _releases_by_light(segment: model.Segment) -> bool:
    material = segment.material
    recycles = any(law.feels_the_beam for law in material.wall_laws.values())
    return bool(segment.photon_flux and (recycles or material.photon_yield.any()))


def _ev(energy: float) -> str:
    in_ev = energy / ELECTRONVOLT
    return f"{in_ev:.3g} eV" if in_ev < 999 else f"{in_ev / 1000:.3g} keV"


def _check_doses(scenario: model.Scenario, context: Context) -> None:
    """Check that a dose in A h has a reference current, and is known at the start of the run."""
    in_charge = any("charge" in law.measures for law in conditioning_laws(scenario))
    if in_charge and not scenario.beams:
        raise BadKey("missing; a material's dose in A h needs a beam", "beams")
    for beam in scenario.beams:
        if (in_charge or beam.dose) and not beam.current_of_the_fluxes:
            raise BadKey(
                "missing; a dose in A h needs the current at which the segments' fluxes hold",
                *("beams", beam.name, "reference", "current"),
            )
    if isinstance(state := scenario.initial, model.State) and counts_beam_dose(scenario):
        for index, beam in enumerate(scenario.beams):
            if beam.dose is None and (state.beam_dose is None or np.isnan(state.beam_dose[index])):
                context.warn(
                    "the earlier result has no dose in A h for this beam, so its count starts "
                    "from zero. To start it elsewhere, give this key",
                    *("beams", beam.name, "dose"),
                )


def _warn_of_losses_without_effect(
    scenario: model.Scenario, segments: list[model.Segment], context: Context
) -> None:
    struck = {segment.material for segment in segments if segment.loss_rate}
    if struck and not scenario.beams:
        context.warn("the segments' loss rates count as zero, as there are no [beams]")
    elif idle := sorted({material.name for material in struck if not material.loss_yield.any()}):
        context.warn(f"the beam lost on {listed(idle)} releases no gas; give it a `loss_yield`")


def _warn_of_mixed_references(
    scenario: model.Scenario, segments: list[model.Segment], context: Context
) -> None:
    """Warn if beams of different particles share one stated photon flux, which cannot suit both."""

    def kinds(beams: list[model.Beam]) -> int:
        return len({(b.reference_particle.rest_energy, b.reference_particle.charge) for b in beams})

    if kinds(list(scenario.beams)) < 2:
        return
    for passing in dict.fromkeys(s.beams for s in segments if _releases_by_light(s)):
        beams = [b for k, b in enumerate(scenario.beams) if passing is None or k in passing]
        if kinds(beams) > 1:
            context.warn(
                f"{listed(beam.name for beam in beams)} are of different particles, yet each is "
                "taken to give the photon flux and the yields that their segments state. Give "
                "them the same `reference`, with its `particle`",
                "beams",
            )
            return
