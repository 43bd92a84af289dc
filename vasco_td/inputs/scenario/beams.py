"""Builds the model's beams from [beams]."""

from vasco_td import model
from vasco_td.inputs import units
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema import beams as schema
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.inputs.units.beam import BeamUnits
from vasco_td.physics.constants import GEV
from vasco_td.physics.particles import PROTON, Particle

_HIGHEST_ENERGY = 1e6 * GEV
"""The highest energy accepted for a particle, or for each nucleon of an ion."""


def build_beams(
    tables: dict[str, schema.Beam], entries: list[SegmentEntry], signals: SignalSet
) -> tuple[model.Beam, ...]:
    beams = []
    for name, table in tables.items():
        passed = (e.table for e in entries if e.table.beams is None or name in e.table.beams)
        radii = [segment.bending_radius for segment in passed if segment.bending_radius]
        with within("beams", name):
            beams.append(_beam(name, table, min(radii, default=None), signals))
    return tuple(beams)


def _beam(name: str, table: schema.Beam, bend: float | None, signals: SignalSet) -> model.Beam:
    """Build one beam. `bend` is the smallest bending radius of the segments that it passes."""
    current, energy = signals["beams", name, "current"], signals["beams", name, "energy"]
    peak_current, peak_energy = float(current.values.max()), float(energy.values.max())
    with within("energy"):
        _check_energy(peak_energy, table.particle)
    reference = table.reference
    for key, signal in (("current", current), ("energy", energy)):
        if not signal.is_constant and getattr(reference, key) is None:
            raise BadKey(
                f"the {key} varies, so say at which {key} the segments' fluxes hold, as in "
                'reference = { current = "0.5 A", energy = "7 TeV" }',
                "reference",
            )
    reference_particle, reference_energy = reference.particle or table.particle, peak_energy
    if reference.energy is not None:
        with within("reference", "energy"):
            reference_energy = BeamUnits(reference_particle).quantity(
                reference.energy, units.ENERGY
            )
            _check_energy(reference_energy, reference_particle)
    electrons, optics = table.electrons, table.optics
    # A flux computed from a bend, or an electron threshold, needs a definite reference current.
    # For a beam of zero current any value serves, so take 1 A.
    is_tied = bend is not None or electrons.threshold > 0
    reference_current = reference.current or ((peak_current or 1.0) if is_tied else None)
    if reference_current is None and reference.particle not in (None, table.particle or PROTON):
        raise BadKey("missing; another `particle` needs its own current", "reference", "current")
    if electrons.threshold > 0 and electrons.threshold >= (reference.current or peak_current):
        raise BadKey(
            "must lie below the current at which the fluxes hold; lower it, or give a higher "
            "reference.current",
            "electrons",
            "threshold",
        )
    return model.Beam(
        name=name,
        current=current,
        energy=energy,
        reference_energy=reference_energy,
        reference_current=reference_current,
        particle=table.particle or PROTON,
        reference_particle=reference_particle or PROTON,
        names_particle=table.particle is not None,
        bending_radius=table.bending_radius or bend,
        electron_threshold=electrons.threshold,
        electron_exponent=electrons.exponent,
        electron_scale=signals.get("beams", name, "electrons", "follow"),
        loss_scale=signals.get("beams", name, "losses", "follow"),
        loss_cross_section=table.loss_cross_section,
        momentum_acceptance=table.momentum_acceptance,
        beta_over_acceptance=0.0
        if optics is None
        else optics.beta_x / optics.acceptance_x + optics.beta_y / optics.acceptance_y,
        dose=table.dose,
    )


def _check_energy(energy: float, named: Particle | None) -> None:
    """Check that a total energy in J is possible for the particle, which by default is a proton."""
    particle = named or PROTON
    highest = _HIGHEST_ENERGY * max(particle.nucleons, 1)
    if particle.rest_energy <= energy <= highest:
        return
    remedy = ""
    if energy < particle.rest_energy:
        unit = "MeV/u" if particle.is_ion else "MeV"
        remedy = f'. Write a kinetic energy as in "4.2 {unit} kinetic"'
        remedy += "" if named else ", or name another `particle`"
    lowest = f"{particle.rest_energy / GEV:.{5 if particle.is_ion else 2}g} GeV"
    what = f"one {particle.name} ion" if particle.is_ion else f"one {particle.name}"
    raise BadKey(
        f"{energy / GEV:.4g} GeV is out of range; it must be the total energy of {what}, between "
        f"{lowest} and {highest / GEV / 1000:.0f} TeV{remedy}"
    )
