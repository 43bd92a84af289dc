"""The keys of the beams."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import (
    EXPONENT,
    POSITIVE,
    Factor,
    Range,
    SchemaTable,
    Size,
    key,
    one,
    per_gas,
)
from vasco_td.inputs.signals import SignalSpec
from vasco_td.physics import particles
from vasco_td.physics.constants import Array
from vasco_td.physics.elements import ATOMIC_NUMBERS
from vasco_td.wording import did_you_mean

BEAM_DOSE = units.Kind("a beam dose", "A s", "A h")

_NAMED = {p.name: p for p in (particles.PROTON, particles.ELECTRON, particles.POSITRON)}
_ION = re.compile(r"([1-9]\d{0,2}) ?([A-Z][a-z]?) ?([1-9]\d?)?([+-])")
"""Mass number, element, charge and its sign, as in "208Pb82+"."""
_MOST_NUCLEONS_PER_PROTON = 4
"""A/Z of helium-8. A higher ratio is taken for a typing error."""
_MOMENTUM_ACCEPTANCE = Range('between 1e-5 and 0.2; write 3 % as 0.03 or "3 %"', 1e-5, 0.2)
_LOSS_CROSS_SECTION = Range("between 0 and 1e-12 cm^2", 0.0, 1e-16)
_ACCEPTANCE = Range("between 1e-6 and 1e5 mm mrad", 1e-12, 0.1)


def _particle(given: Any) -> particles.Particle:
    if isinstance(given, str) and given in _NAMED:
        return _NAMED[given]
    match = _ION.fullmatch(given) if isinstance(given, str) else None
    if match is None or match[2] not in ATOMIC_NUMBERS:
        raise BadKey(
            f"unknown particle {given!r:.40}.{did_you_mean(str(given)[:40], _NAMED)} Give "
            '"proton", "electron", "positron", or an ion by its mass number, element and charge, '
            'as in "208Pb82+"'
        )
    nucleons, protons = int(match[1]), ATOMIC_NUMBERS[match[2]]
    charge = int(match[4] + (match[3] or "1"))
    if not (protons <= nucleons <= _MOST_NUCLEONS_PER_PROTON * protons and -1 <= charge <= protons):
        raise BadKey(
            f"there is no ion {given!r}, as {match[2]} has {protons} protons. The mass number "
            'comes first and the charge last, as in "208Pb54+"'
        )
    return particles.ion(nucleons, match[2], charge)


def _acceptance(given: Any) -> float:
    """Read an acceptance in m. The unit "mm mrad" is read as mm * 1e-3, as an angle has no unit."""
    if isinstance(given, str):
        given = re.sub(r"(?<=m)[ *.·-]+(m)?rad$", lambda rad: " mm/m" * bool(rad[1]), given)
    return fields.read_one(given, units.Kind("an acceptance", "m", "mm mrad"), _ACCEPTANCE)


Particle = Annotated[particles.Particle, PlainValidator(_particle)]
Acceptance = Annotated[float, PlainValidator(_acceptance)]


class Reference(SchemaTable):
    """The beam for which the segments' fluxes and the photon yields are stated."""

    particle: Particle | None = key(
        "The particle for which the fluxes are stated; by default the beam's own", None
    )
    current: Annotated[float, one(units.CURRENT, POSITIVE)] | None = key(
        "The current at which the stated fluxes apply; needed if the current varies", None
    )
    energy: Annotated[Any, fields.Holds(units.ENERGY)] = key(
        "The energy at which the stated fluxes apply; needed if the energy varies, or with "
        "another `particle`",
        None,
    )


class Followed(SchemaTable):
    """Base of the tables in which a flux may be made proportional to a signal."""

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        missing = [name for name in ("follow", "reference") if getattr(self, name) is None]
        if len(missing) == 1:
            raise BadKey("missing; `follow` and `reference` go together", *missing)
        return self


class Electrons(Followed):
    """How the flux of the electron cloud depends on its beam."""

    alternatives = (("follow", "threshold"), ("follow", "exponent"))

    threshold: Annotated[float, one(units.CURRENT)] = key(
        "The electron flux is proportional to (current - threshold)^exponent, and zero below "
        "the threshold",
        "0 A",
    )
    exponent: Annotated[float, one(units.NUMBER, EXPONENT)] = key("The exponent of that law", 1)
    follow: SignalSpec | None = key(
        "Instead of that law: a signal, such as a heat load, to which the flux is proportional",
        None,
    )
    reference: Factor | None = key("The value of `follow` at which the stated fluxes apply", None)


class Losses(Followed):
    """How the segments' loss rates vary in time.

    By default they are proportional to the current.
    """

    follow: SignalSpec | None = key(
        "A signal, such as a loss monitor's, to which the loss rates are proportional; by "
        "default the current",
        None,
    )
    reference: Factor | None = key(
        "The value of `follow` at which the stated loss rates apply", None
    )


class Optics(SchemaTable):
    """The lattice functions that set the elastic-scattering lifetime of an electron beam."""

    beta_x: Size = key("The mean horizontal beta function")
    beta_y: Size = key("The mean vertical beta function")
    acceptance_x: Acceptance = key(
        "The horizontal acceptance: the minimum of half-aperture^2 / beta, in mm mrad"
    )
    acceptance_y: Acceptance = key("The vertical acceptance")


class Beam(SchemaTable):
    """[beams.NAME]: one beam, with its particle, current and energy."""

    particle: Particle | None = key(
        '"proton", which is the default; "electron"; "positron"; or an ion, such as "208Pb82+"',
        None,
    )
    current: Annotated[SignalSpec, fields.Holds(units.CURRENT)] = key(
        "A signal: the electrical current"
    )
    energy: Annotated[SignalSpec, fields.Holds(units.ENERGY)] = key(
        'A signal: the total energy of one particle; also in "TeV/u", "Z TeV" or "MeV/u kinetic". '
        "Only protons have a default",
        "7 TeV",
    )
    reference: Reference = key(
        "The beam for which the segments' fluxes and the photon yields are stated", {}
    )
    revolution_frequency: Annotated[float, one(units.FREQUENCY, POSITIVE)] | None = key(
        "Converts a logged number of charges to amperes; for protons and ions the LHC's by default",
        None,
    )
    bending_radius: Size | None = key(
        "Sets the critical energy of the light; by default the smallest of the segments, or "
        "else the LHC's",
        None,
    )
    direction: Literal["forward", "backward"] | None = key(
        "For traced light. Forward means towards rising x, and is the default if there is "
        "only one beam",
        None,
    )
    electrons: Electrons = key("How the electron flux depends on the beam", {})
    losses: Losses = key("How the segments' loss rates vary in time", {})
    loss_cross_section: Annotated[Array, per_gas(units.AREA, _LOSS_CROSS_SECTION)] | None = key(
        "Per gas: the cross section for losing a proton or ion of the beam. It sets the "
        "lifetime, and the lost particles desorb gas",
        None,
    )
    momentum_acceptance: Annotated[float, one(units.NUMBER, _MOMENTUM_ACCEPTANCE)] | None = key(
        "The relative momentum acceptance, which sets the bremsstrahlung lifetime of electrons",
        None,
    )
    optics: Optics | None = key("Adds elastic scattering to the lifetime of electrons", None)
    dose: Annotated[float, one(BEAM_DOSE)] | None = key(
        "The beam dose in A h that has conditioned the walls before the run", None
    )

    @model_validator(mode="after")
    def _suits_its_particle(self) -> Self:
        particle = self.particle or particles.PROTON
        if particle != particles.PROTON and "energy" not in self.model_fields_set:
            raise BadKey(f"missing; give the total energy of one {particle.name}", "energy")
        if self.reference.particle not in (None, particle) and self.reference.energy is None:
            raise BadKey("missing; another `particle` needs its own energy", "reference", "energy")
        if particle.is_lepton and self.loss_cross_section is not None:
            message = f"is for protons and ions; for {particle.name}s give `momentum_acceptance`"
            raise BadKey(message, "loss_cross_section")
        for name in ("momentum_acceptance", "optics"):
            if not particle.is_lepton and getattr(self, name) is not None:
                raise BadKey(
                    f"is for electrons and positrons, but the particle here is {particle.name}; "
                    'give particle = "electron", or leave this out',
                    name,
                )
        if self.optics is not None and self.momentum_acceptance is None:
            message = "missing; with `optics` alone the lifetime would lack bremsstrahlung"
            raise BadKey(message, "momentum_acceptance")
        return self
