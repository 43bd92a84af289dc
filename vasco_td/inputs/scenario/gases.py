"""Builds the scenario's gases from `gases` and [species]."""

from dataclasses import replace

from vasco_td import limits
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.schema.document import DEFAULT_GASES
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.materials import Species
from vasco_td.key_syntax import join_key
from vasco_td.physics.gases import GASES, Gas
from vasco_td.wording import did_you_mean

_REDEFINED_BY_A_MASS = ("Ne", "Kr", "Xe")
"""Older scenarios define these gases themselves, as they were not always built in. To keep those
scenarios' answers, a stated mass makes such a gas a new one, which takes nothing from the built-in
data or from the library."""


def gas_names(document: Document) -> list[str]:
    """Return the checked list of gases. It is read first, as every per-gas value depends on it."""
    given = document.get("gases", DEFAULT_GASES)
    names = list(given) if isinstance(given, list | tuple) else []
    if not names or not all(isinstance(name, str) and name for name in names):
        raise BadKey('expected a list of names, such as ["H2", "CO"]', "gases")
    if len(names) > limits.GASES:
        raise BadKey(f"more than {limits.GASES} gases; lump the minor ones together", "gases")
    species = document.get("species")
    known = [*GASES, *(species if isinstance(species, dict) else ())]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise BadKey(f"{name} comes twice; list it once", "gases")
        if name not in known:
            raise BadKey(
                f"unknown gas {name!r}.{did_you_mean(name.replace('0', 'O'), known)} Built in are "
                f"{', '.join(GASES)}; give any other its mass under "
                f"[{join_key(('species', name))}]",
                "gases",
            )
    return names


def built_in_names(document: Document) -> list[str]:
    """Return those of the scenario's gases that start from the built-in data."""
    return [
        name
        for name in gas_names(document)
        if _is_built_in(name, has_mass=value_at(document, ("species", name, "mass")) is not None)
    ]


def _is_built_in(name: str, has_mass: bool) -> bool:
    return name in GASES and not (has_mass and name in _REDEFINED_BY_A_MASS)


def build_gases(names: list[str], species: dict[str, Species], context: Context) -> tuple[Gas, ...]:
    for name in species:
        if name not in names:
            context.warn("has no effect until it is listed in `gases`", "species", name)
    return tuple(_gas(name, species.get(name)) for name in names)


def _gas(name: str, species: Species | None) -> Gas:
    if species is None:
        return GASES[name]
    figures = {key: value for key, value in species if value is not None}
    if curve := species.vapour_pressure:
        figures["vapour_pressure"] = (curve.pressure, curve.temperature)
    if _is_built_in(name, has_mass=species.mass is not None):
        return replace(GASES[name], **figures)
    if species.mass is None:
        raise BadKey('missing; a new gas needs one, such as "146 u"', "species", name, "mass")
    return Gas(name, **figures)
