"""Lists the keys whose sensitivities are given by default: sources, sinks and conductances."""

import functools
from collections.abc import Iterator
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs.scenario.expansion import pipe_paths
from vasco_td.inputs.scenario.keys import value_at
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.studies.variation.entries import number_and_unit
from vasco_td.studies.variation.figures import FLUXES, OF_MATERIALS, OF_SEGMENTS, Figures

_OF_PARTS = {
    "beams": ("current",),
    "materials": OF_MATERIALS,
    "pumps": ("speed", "ultimate_pressure", "conductance"),
    "sources": ("rate",),
    "reservoirs": ("pressure",),
    "valves": ("diameter", "conductance"),
    "volumes": ("area",),
}
_MOST_KNOTS = 200
"""A longer inline table is skipped like a log, as each of its values would have to be set as a
key."""


def of_parts(figures: Figures) -> Iterator[KeyPath]:
    """The default keys that have a positive value, apart from those of single segments."""
    document = figures.document
    for section, keys in _OF_PARTS.items():
        for name, table in document.get(section, {}).items():
            yield from ((section, name, key) for key in keys if _is_positive(table.get(key)))
    for pipe in pipe_paths(document):
        table = value_at(document, pipe) or {}
        defaults = table.get("defaults", {})
        yield from ((*pipe, "defaults", k) for k in OF_SEGMENTS if _is_positive(defaults.get(k)))
        profiles = [*((key,) for key in FLUXES), *(("outgassing", gas) for gas in figures.gases)]
        for profile in profiles:
            if (along := value_at(table, profile)) and _is_positive(along.get("factor", 1)):
                yield *pipe, *profile, "factor"


def of_segments_and_gauges(figures: Figures) -> Iterator[KeyPath]:
    for path, segment in figures.segments.items():
        yield from ((*path, key) for key in OF_SEGMENTS if _is_positive(segment.table.get(key)))
    for gauge in figures.scenario.gauges:
        if gauge.background:
            yield "gauges", gauge.name, "background"


def of_bores(figures: Figures) -> Iterator[KeyPath]:
    """The diameters of branches and of pumps' ducts, other than cones."""
    tubes = {path: own.table for path, own in figures.segments.items() if path[0] == "branches"}
    for name, table in figures.document.get("pumps", {}).items():
        tubes["pumps", name, "duct"] = table.get("duct") or {}
    yield from (
        (*path, "diameter") for path, own in tubes.items() if _is_positive(own.get("diameter"))
    )


def _is_positive(value: Any) -> bool:
    """Whether a value holds any positive number, and is not a log."""
    if isinstance(value, dict):
        if "values" in value:
            return len(value["values"]) <= _MOST_KNOTS and any(map(_is_positive, value["values"]))
        return not value.keys() & {"file", "data"} and any(map(_is_positive, value.values()))
    return isinstance(value, str | int | float) and _is_a_positive_number(value)


@functools.lru_cache(maxsize=1024)  # The segments of a long line repeat a few values.
def _is_a_positive_number(value: str | float) -> bool:
    try:
        return number_and_unit(value, ("",))[0] > 0
    except InputError:
        return False
