"""The keys of [species] and [materials]."""

from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.beams import BEAM_DOSE
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import (
    EXPONENT,
    POSITIVE,
    SHARE,
    Duration,
    Factor,
    PerGas,
    Range,
    SchemaTable,
    Temperature,
    Text,
    key,
    one,
    per_gas,
)
from vasco_td.model.materials import DoseMeasure
from vasco_td.physics.constants import ATOMIC_MASS, ELECTRONVOLT, ELEMENTARY_CHARGE, Array
from vasco_td.physics.walls import ISOTHERMS

_BINDING = Range("between 0 and 10 eV (965 kJ/mol)", 0.0, 10 * ELECTRONVOLT)
_MASS = Range("between 1 u and 10,000 u", ATOMIC_MASS, 1e4 * ATOMIC_MASS)

BindingEnergy = Annotated[float, one(units.BINDING_ENERGY, _BINDING)]
Capacity = Annotated[float, one(units.COVERAGE, POSITIVE)]
CrossSection = Annotated[float, one(units.AREA)]
Exponent = Annotated[float, one(units.NUMBER, EXPONENT)]
Exponents = Annotated[Array, per_gas(units.NUMBER, EXPONENT)]
Yield = Annotated[float, one(units.NUMBER)]
PositivePressure = Annotated[float, one(units.PRESSURE, POSITIVE)]


class VapourPressure(SchemaTable):
    """The pressure above a condensed gas, p0 exp(-T0/T)."""

    pressure: PositivePressure = key("p0 in p0 exp(-T0/T), as a gauge at 300 K reads it")
    temperature: Annotated[float, one(units.TEMPERATURE, POSITIVE)] = key("T0 in that formula")


class Species(SchemaTable):
    """[species.NAME]: a new gas, or changes to the properties of a built-in one."""

    mass: Annotated[float, one(units.MASS, _MASS)] | None = key(
        'The molecular mass, such as "146 u"; needed for a new gas. With it, Ne, Kr and Xe '
        "count as new",
        None,
    )
    sensitivity: Factor | None = key(
        "The sensitivity of an ionisation gauge, relative to N2; 1 for a new gas", None
    )
    ionisation_cross_section: CrossSection | None = key(
        "For protons of 7 TeV; zero for a new gas", None
    )
    bethe_m2: Factor | None = key(
        "M^2 in Bethe's formula for the ionisation cross section; that of CO for a new gas", None
    )
    bethe_c: Factor | None = key("C in Bethe's formula; that of CO for a new gas", None)
    nuclear_cross_section: CrossSection | None = key(
        "Sets the beam-gas lifetime; zero for a new gas", None
    )
    photon_exponent: Exponent | None = key(
        "Photon yields are proportional to the critical energy to this power; 1 for a new gas", None
    )
    viscosity: Annotated[float, one(units.VISCOSITY, POSITIVE)] | None = key(
        "At room temperature; that of air for a new gas", None
    )
    vapour_pressure: VapourPressure | None = key(
        "The vapour pressure of the condensed gas, for cryosorption", None
    )


class OutgassingLaw(SchemaTable):
    """How outgassing falls with time and rises with temperature."""

    exponent: Exponents = key(
        "Per gas: outgassing is multiplied by ((age + t) / time)^-exponent", 0
    )
    time: Duration = key("The time under vacuum at which `outgassing` applies", "1 h")
    age: Duration = key("The time under vacuum when the run starts", "1 s")
    activation_energy: Annotated[Array, per_gas(units.BINDING_ENERGY, _BINDING)] = key(
        "Per gas: E in the Arrhenius factor exp(-E/kT), in kJ/mol, eV or K", "0 eV"
    )
    temperature: Temperature = key("The temperature at which `outgassing` applies", "293.15 K")


class Dose(NamedTuple):
    """A dose in SI, and whether it counts particles per area, per length, or beam charge."""

    value: float
    measure: DoseMeasure


_OTHER_DOSES: dict[DoseMeasure, units.Kind] = {
    "length": units.Kind("", "1/m", "", {"A s/m": 1 / ELEMENTARY_CHARGE}),
    "charge": BEAM_DOSE,
}
_ANY_DOSE = units.Kind("a dose", units.DOSE.si, "1/cm^2, photons/m or A h", units.DOSE.others)


def _dose(allowed: Range) -> PlainValidator:
    """Make the validator of a dose, whose unit decides how the dose is measured."""

    def read(given: Any) -> Dose:
        unit = units.split(given)[1] if isinstance(given, str) else ""
        for measure, kind in _OTHER_DOSES.items():
            if units.fits(unit, kind):
                return Dose(fields.read_one(given, kind, allowed), measure)
        return Dose(fields.read_one(given, _ANY_DOSE if unit else units.DOSE, allowed), "area")

    return PlainValidator(read)


class Conditioning(SchemaTable):
    """How the yields for one kind of particle fall with its dose."""

    alternatives = (("curve", "first_dose"), ("curve", "exponent"))

    first_dose: Annotated[Dose, _dose(POSITIVE)] | None = key(
        "The dose up to which the material's yields stay constant: per area, per metre, or in A h",
        None,
    )
    exponent: Exponents | None = key(
        "Per gas: above `first_dose`, the yields fall as dose^-exponent", None
    )
    curve: Text | None = key(
        "Instead: a file of yields against dose. For the gases in it, they replace the "
        "material's yields",
        None,
    )
    dose: Annotated[Dose, _dose(fields.NOT_NEGATIVE)] = key(
        "The dose received before the run: per area, per metre, or in A h", "0 1/cm^2"
    )
    exposure: Annotated[float, one(units.TIME)] = key(
        "Time spent under each segment's stated flux before the run; adds to `dose`", "0 s"
    )

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        if self.curve is None and (self.first_dose is None or self.exponent is None):
            raise BadKey("give first_dose and exponent, or a curve")
        return self


class Conditionings(SchemaTable):
    """The conditioning by photons, and that by electrons."""

    photons: Conditioning | None = key("How photon yields fall with the photon dose", None)
    electrons: Conditioning | None = key("How electron yields fall with the electron dose", None)


class Sorption(SchemaTable):
    """The law by which a wall adsorbs and desorbs one gas."""

    alternatives = (("time", "attempt_time"),)

    model: Literal[tuple(ISOTHERMS)] = key("The isotherm")  # type: ignore[valid-type]
    sticking: Annotated[float, one(units.NUMBER, Range("above 0, and 1 at most", 1e-30, 1))] = key(
        "The sticking probability on the bare wall"
    )
    coverage: Annotated[float, one(units.COVERAGE)] | None = key(
        "Molecules per area at the start; by default in equilibrium with the gas, or zero for "
        "cryosorption",
        None,
    )
    capacity: Capacity | None = key("Molecules per area in a full layer; not for sojourn", None)
    time: Duration | None = key("Sojourn, langmuir: the mean sojourn time at `temperature`", None)
    energy: BindingEnergy | None = key(
        "Sojourn, langmuir: binding energy, in kJ/mol, eV or K. Cryosorption: the "
        "Dubinin-Radushkevich energy",
        None,
    )
    attempt_time: Duration = key(
        "Sojourn, langmuir, temkin: the sojourn time is attempt_time exp(energy/kT)", "1e-13 s"
    )
    temperature: Temperature = key(
        "The temperature at which `time` or `exponent` applies", "293.15 K"
    )
    lowest_energy: BindingEnergy | None = key(
        "Temkin: the binding energy of the weakest sites", None
    )
    highest_energy: BindingEnergy | None = key(
        "Temkin: the binding energy of the strongest sites", None
    )
    pressure: PositivePressure | None = key(
        "Freundlich: coverage = capacity (p / (p + pressure))^exponent", None
    )
    exponent: Annotated[float, one(units.NUMBER, Range("from 0.01 to 1", 0.01, 1))] | None = key(
        "Freundlich: the exponent at `temperature`; it is proportional to T", None
    )
    photon_recycling: Yield = key(
        "Cryosorption: molecules desorbed per photon from one monolayer", 0
    )
    electron_recycling: Yield = key(
        "Cryosorption: molecules desorbed per electron from one monolayer", 0
    )

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        law = ISOTHERMS[self.model]
        required, optional = law.required_keys, law.optional_keys
        given = self.model_fields_set
        for name in sorted(given - {"model", "sticking", "coverage", *required, *optional}):
            takes = ", ".join((*required, *optional))
            raise BadKey(f"the {self.model} model has no such key; it takes {takes}", name)
        for name in required:
            if name not in given:
                raise BadKey(f"missing; the {self.model} model needs it", name)
        return self


class Getter(SchemaTable):
    """A wall whose sticking falls as the gases fill its sites."""

    capacity: Capacity = key("Sites per area")
    exponent: Annotated[float, one(units.NUMBER, Range("between 1 and 10", 1, 10))] = key(
        "Every sticking probability falls as (share of free sites)^exponent", 1
    )
    sites: PerGas | None = key(
        "Per gas: the number of sites that a molecule fills; by default 1 for CO, CO2, N2, O2 "
        "and H2O, and 0 for others",
        None,
    )
    coverage: Annotated[Array, per_gas(units.COVERAGE)] = key(
        "Per gas: molecules per area at the start", "0 1/cm^2"
    )


_BY_GAS_AND_ION = fields.Holds(units.NUMBER, gas_levels=2)


def _ion_yields(given: Any, info: ValidationInfo) -> Array:
    """Read the matrix of ion-induced desorption yields, of shape (gas released, ion)."""
    gases = fields.gases_of(info)

    def row(given: Any) -> Array:
        return fields.read_per_gas(given, gases, units.NUMBER, fields.ANY)

    yields = np.array(fields.read_by_gas(given, gases, row, np.zeros(len(gases))))
    for gas, ion in np.argwhere(yields < 0).tolist():
        if gas != ion:
            raise BadKey(
                f"{yields[gas, ion]:g} is out of range; it must be zero or positive. Only the "
                "yield of a gas for its own ions may be negative, which stands for beam pumping",
                *(gases[gas], gases[ion]),
            )
    return yields


class Material(SchemaTable):
    """[materials.NAME]: how a wall releases, pumps and stores gas."""

    like: Text | None = key("A material, of the library or your own, to start from", None)
    note: Text = key("Free text, such as the source of the figures", "")
    sticking: Annotated[Array, per_gas(units.NUMBER, SHARE)] = key(
        "Per gas: the probability that a molecule which strikes the wall stays there", 0
    )
    outgassing: Annotated[Array, per_gas(units.OUTGASSING)] = key(
        "Per gas: thermal outgassing per area of wall", "0 mbar l/s/cm^2"
    )
    distributed_pumping: Annotated[Array, per_gas(units.SPEED_PER_LENGTH)] = key(
        "Per gas: pumping speed per length, as of the slots of a beam screen or of a pump strip",
        "0 l/s/m",
    )
    photon_yield: PerGas = key(
        "Per gas: molecules desorbed per photon, at the beam's reference energy", 0
    )
    electron_yield: PerGas = key("Per gas: molecules desorbed per electron", 0)
    loss_yield: PerGas = key("Per gas: molecules desorbed per beam particle lost on the wall", 0)
    ion_yield: Annotated[Array, PlainValidator(_ion_yields), _BY_GAS_AND_ION] = key(
        "Molecules desorbed per ion: by gas released, then by ion. For a gas's own ions you "
        "may write the yield minus 1, which includes beam pumping and may be negative",
        0,
    )
    outgassing_law: OutgassingLaw | None = key(
        "How outgassing depends on time and temperature", None
    )
    conditioning: Conditionings = key("How the yields fall with dose", {})
    sorption: dict[str, Sorption] = key("By gas: reversible adsorption on the wall", {})
    getter: Getter | None = key("Makes the sticking fall as the surface fills", None)
