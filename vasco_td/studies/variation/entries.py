"""Finds the numbers in a scenario's document that a dotted key, perhaps with wildcards, covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, is_list, join_key, split_key, value_at
from vasco_td.inputs.scenario.loading import stated
from vasco_td.inputs.scenario.wildcards import has_wildcard, matching_paths
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.inheritance import inherited_keys
from vasco_td.inputs.schema.navigation import table_at
from vasco_td.key_syntax import split_outside_names
from vasco_td.wording import listed, suggest

READOUT = {"factor": units.NUMBER, "background": units.PRESSURE, "response_time": units.TIME}
"""The keys of a gauge that change its reading but not the gas, with the kinds of their units."""

JOINER = " + "
"""Joins several keys that are to share one factor."""

_ONE_BY_DEFAULT = ("scale", "outgassing_factor")
"""Keys that can be varied even if the scenario leaves them out, since they then equal 1."""
_SOURCES = {
    *("rate", "outgassing", "photon_yield", "electron_yield"),
    *("photon_flux", "electron_flux", "loss_rate"),
}
_SETTINGS = {"format", "title", "run", "output", "solver", "physics"}
_NOT_PHYSICS = {
    "measured",
    "mean",
    "minimum",
    "maximum",
    "floor",
    "seconds",
    "repeat",
    "fill",
    "parallel",
}
_NAMES = {"name", "material", "like", "note", "file", "variable", "pump", "source", "beams", "on"}


@dataclass(frozen=True)
class Entry:
    """One number of a scenario, in the unit in which it is written."""

    path: KeyPath
    number: float
    unit: str

    def times(self, factor: float, digits: int = 7) -> str | float:
        """The number times `factor`, as a scenario would write it: with its unit, if it has one."""
        text = f"{self.number * factor:.{digits}g}"
        return f"{text} {self.unit}" if self.unit else float(text)

    @property
    def is_source(self) -> bool:
        """Whether this number only scales a gas load, on which the pressure depends linearly."""
        history = self.path[0] == "sources" and "scale" in self.path
        return history or not _SOURCES.isdisjoint(self.path)

    @property
    def is_knot(self) -> bool:
        """Whether this is one of the `values` of an inline table."""
        return self.path[-2:-1] == ("values",)


def is_readout(path: KeyPath) -> bool:
    """Whether this is the path of a gauge's factor, background or response time."""
    return len(path) == 3 and path[0] == "gauges" and path[2] in READOUT


def joined_keys(key: str) -> list[str]:
    """The keys in "a + b", which share one factor."""
    return [part.strip() for part in split_outside_names(key, JOINER)]


def matches(key: str, document: Document) -> dict[KeyPath, list[Entry]]:
    """The entries under each path that the key matches, zeros included.

    Raises InputError if it matches nothing that could be varied. The caller adds the file's name.
    """
    paths = matching_paths(key, document) if has_wildcard(key) else [split_key(key, document)]
    found, refusal = {}, InputError("it matches no key of the scenario; check the names in it")
    for path in paths:
        try:
            found[path] = _entries(path, document)
        except InputError as error:
            refusal = InputError(f"{join_key(path)}: {error}") if has_wildcard(key) else error
    if not found:
        raise refusal
    return found


def _entries(path: KeyPath, document: Document) -> list[Entry]:
    own = {*path[2:], *(path[1:2] if path[0] in ("line", "gauge_table") else ())}
    if path[0] in _SETTINGS or own & (_NOT_PHYSICS | _NAMES):
        raise InputError("this is a setting, a name or a measurement; vary a quantity of the model")
    value = _value(path, document)
    if isinstance(value, dict) and "values" in value:
        path, value = (*path, "values"), value["values"]
    return list(_numbers(path, value, gas_names(document)))


def _value(path: KeyPath, document: Document) -> Any:
    """The value at this path, which a segment may inherit from its pipe's `defaults`.

    If there is none, the InputError says which part of the path is wrong.
    """
    at = {"line": 1, "branches": 2}.get(str(path[0]), 0)
    is_of_a_segment = at and len(path) > at + 2 and path[at] == "segments"
    if is_of_a_segment and value_at(document, path[: at + 3]) is None:
        defaults = value_at(document, (*path[:at], "defaults")) or {}
        inherited = inherited_keys(defaults, value_at(document, path[: at + 2]) or {})
        if (shared := value_at(inherited, path[at + 2 :])) is not None:
            return shared
    if (value := stated(document, path)) is not None:
        return value
    depth = next(n for n in range(len(path)) if value_at(document, path[: n + 1]) is None)
    parent, table = value_at(document, path[:depth]), table_at(path[:depth])
    if table and path[depth] in table.model_fields:
        if path[depth:] == path[-1:] and path[-1] in _ONE_BY_DEFAULT:
            return 1
        raise InputError("the scenario gives it no value; give it one to start from")
    if path[depth] in gas_names(document):
        raise InputError("the scenario leaves this gas out; give it a value to start from")
    if depth == 0 and (whole := [join_key(key) for key in _ending_in(path, document, ())]):
        raise InputError(f"give the whole key: {listed(whole)}")
    known = table.model_fields if table else parent if isinstance(parent, dict) else ()
    hint = suggest(path[depth], known) if known else " Leave that part out."
    raise InputError(f"the scenario has no {join_key(path[: depth + 1])}.{hint}")


def _ending_in(tail: KeyPath, node: Any, path: KeyPath) -> Iterator[KeyPath]:
    """The full paths that end in `tail`, to suggest when a user leaves out a key's beginning."""
    if path[-len(tail) :] == tail:
        yield path
    elif isinstance(node, dict):
        for name, child in node.items():
            yield from _ending_in(tail, child, (*path, name))


def _numbers(path: KeyPath, value: Any, gases: list[str]) -> Iterator[Entry]:
    """The entries of a number, a per-gas table or a flat list. Anything else is refused."""
    if isinstance(value, dict) and value.keys() <= set(gases):
        for gas, item in value.items():
            yield from _numbers((*path, gas), item, gases)
    elif is_list(value) and not any(is_list(item) or isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from _numbers((*path, index), item, gases)
    elif isinstance(value, dict) and not value.keys() & {"file", "data"}:
        keys = ", ".join(list(value)[:6])
        raise InputError(f"this is a table of several things; add one of its keys ({keys})")
    elif isinstance(value, str | int | float) or getattr(value, "ndim", None) == 0:
        yield Entry(path, *number_and_unit(value, path))
    else:
        raise InputError(
            "a log or a list of tables cannot be varied; vary what it multiplies, such as `rate`"
        )


def number_and_unit(value: Any, path: KeyPath) -> tuple[float, str]:
    """Split a value as it is written. A temperature is converted to K."""
    if isinstance(value, bool):
        raise InputError("this is a switch; vary a quantity")
    if not isinstance(value, str):
        return float(value), ""
    try:
        number, unit = units.split(value)
    except InputError:
        raise InputError(f'"{value}" is not a number; vary a quantity') from None
    if path[-1] == "temperature":  # A factor makes sense on an absolute scale only.
        return units.quantity(value, units.TEMPERATURE), "K"
    return number, unit
