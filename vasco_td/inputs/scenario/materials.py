"""Builds the model's wall materials from [materials]."""

import numpy as np

from vasco_td import model
from vasco_td.inputs import legacy
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.library import entries
from vasco_td.inputs.schema import materials as schema
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.inputs.schema.fields import check_gas
from vasco_td.physics.constants import Array
from vasco_td.physics.gases import Gas
from vasco_td.physics.walls import ISOTHERMS, Getter, WallLaw
from vasco_td.wording import suggest

_CHEMISORBED = ("CO", "CO2", "N2", "O2", "H2O")
"""By default each molecule of these gases fills one site of a getter, and other gases fill none."""


def build_materials(
    tables: dict[str, schema.Material], gases: tuple[Gas, ...], context: Context
) -> dict[str, model.Material]:
    materials = {}
    for name, table in tables.items():
        with within("materials", name):
            materials[name] = _material(name, table, gases, context)
    return materials


def find_material(name: str, materials: dict[str, model.Material]) -> model.Material:
    if name not in materials:
        known = dict.fromkeys([*materials, *entries("materials")])
        raise BadKey(f"unknown material {name!r}.{suggest(name, known)}", "material")
    return materials[name]


def _material(
    name: str, table: schema.Material, gases: tuple[Gas, ...], context: Context
) -> model.Material:
    names = [gas.name for gas in gases]
    with within("conditioning", "photons"):
        photons = _conditioned(table.photon_yield, table.conditioning.photons, names, context)
    with within("conditioning", "electrons"):
        electrons = _conditioned(table.electron_yield, table.conditioning.electrons, names, context)
    if table.getter and not table.sticking.any():
        context.warn("has no effect without `sticking`", "materials", name, "getter")
    law = table.outgassing_law
    return model.Material(
        name=name,
        sticking=table.sticking * (table.getter is None),
        outgassing=table.outgassing,
        distributed_pumping=table.distributed_pumping,
        photon_yield=photons[0],
        electron_yield=electrons[0],
        ion_yield=table.ion_yield,
        loss_yield=table.loss_yield,
        outgassing_law=None
        if law is None
        else model.OutgassingLaw(
            law.exponent, law.activation_energy, law.time, law.age, law.temperature
        ),
        photon_conditioning=photons[1],
        electron_conditioning=electrons[1],
        wall_laws=_isotherms(table, gases) | _getters(table, names),
    )


def _conditioned(
    yields: Array, table: schema.Conditioning | None, gases: list[str], context: Context
) -> tuple[Array, model.Conditioning | None]:
    """Return the yields at the first dose, and the law for the factor on them at higher doses."""
    if table is None:
        return yields, None
    if table.exponent is not None and table.first_dose is not None:
        doses, measure = np.array([table.first_dose.value]), table.first_dose.measure
        factors, exponent = np.ones((1, len(gases))), table.exponent
    else:
        with within("curve"):
            curve = context.parse(legacy.read_yield_curve, context.locate(table.curve or ""))
        if not curve.yields.keys() & set(gases):
            raise BadKey(f"has no column for {', '.join(gases)}; head one with its name", "curve")
        doses, measure, exponent = curve.doses, curve.measure, np.zeros(len(gases))
        columns = zip(gases, np.broadcast_to(yields, (doses.size, len(gases))).T, strict=True)
        absolute = np.column_stack([curve.yields.get(gas, constant) for gas, constant in columns])
        yields = absolute[0]
        factors = np.divide(absolute, yields, out=np.ones_like(absolute), where=yields > 0)
    return yields, model.Conditioning(
        doses, factors, exponent, table.dose.value, table.exposure, measure, table.dose.measure
    )


def _isotherms(table: schema.Material, gases: tuple[Gas, ...]) -> dict[int, WallLaw]:
    """Return the sorption laws, by the index of the gas."""
    names = [gas.name for gas in gases]
    layers = {}
    for name, sorption in table.sorption.items():
        with within("sorption"):
            check_gas(name, names)
        index = names.index(name)
        with within("sorption", name):
            if table.getter and table.sticking[index] > 0:
                raise BadKey(f"the getter already takes {name}; set its `sticking` to 0")
            layers[index] = _isotherm(sorption, gases[index])
    return layers


def _isotherm(table: schema.Sorption, gas: Gas) -> WallLaw:
    kind = ISOTHERMS[table.model]
    names = ("sticking", "coverage", *kind.required_keys, *kind.optional_keys)
    keys = {name: value for name in names if (value := getattr(table, name)) is not None}
    law = kind.from_keys(keys, gas)
    if (law.coverage or 0.0) > law.greatest_coverage:
        raise BadKey("is more than the wall holds; lower it or raise `capacity`", "coverage")
    return law


def _getters(material: schema.Material, gases: list[str]) -> dict[int, WallLaw]:
    """Return a getter law for each gas that sticks, by the index of the gas."""
    if (table := material.getter) is None:
        return {}
    sites = np.isin(gases, _CHEMISORBED).astype(float) if table.sites is None else table.sites
    if sites @ table.coverage > table.capacity * (1 + 1e-12):
        raise BadKey("fills more sites than `capacity` has; lower it", "getter", "coverage")
    return {
        gas: Getter(
            sticking=material.sticking[gas],
            coverage=table.coverage[gas],
            capacity=table.capacity,
            sites=sites[gas],
            exponent=table.exponent,
        )
        for gas in np.flatnonzero(material.sticking).tolist()
    }
