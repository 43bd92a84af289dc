"""Writes a scenario back as TOML."""

import datetime
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from vasco_td.errors import InputError
from vasco_td.inputs import lattice, legacy, units
from vasco_td.inputs.scenario.documents import toml_text
from vasco_td.inputs.scenario.editing import edited
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.scenario.paths import map_paths, relocated
from vasco_td.inputs.schema import document as schema
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.signals import plain
from vasco_td.model import Origin, Scenario

_SIGNAL_KEYS = ("current", "energy", "scale", "open", "temperature", "follow", "measured")
_LONGEST_LIST_RECORDED = 2000
"""A result's record of its scenario gives only the length of a longer list."""


def to_toml(scenario: Scenario, folder: Path) -> str:
    """Return the scenario's keys, overrides included, as a file that runs from `folder`.

    If the scenario came from a TOML file, this is that file's text with only the changed values
    rewritten.
    """
    origin = scenario.origin
    if not isinstance(result := origin.document.get("initial", {}).get("result", ""), str):
        raise InputError(
            f"{origin.label}: initial.result: a {type(result).__name__} in memory cannot be "
            "written into a scenario. Save it, and give its path."
        )
    document = _plain(dict(origin.document), ())
    document = map_paths(document, lambda name: relocated(name, origin, folder), ())
    if (text := _own_text(origin)) is None:
        return tomli_w.dumps({"format": schema.FORMAT, **document})
    return edited(text, document, origin.label)


def _own_text(origin: Origin) -> str | None:
    """Return the text of the scenario's TOML file, or None if it had none or the file is gone."""
    path = origin.folder / Path(origin.label).name
    with suppress(InputError):
        if path in origin.checksums and not (legacy.is_model(path) or lattice.is_lattice(path)):
            return toml_text(path)
    return None


def resolved_text(own: Document, expanded: Document, checked: schema.CheckedDocument) -> str:
    """Return the record of the scenario that a result keeps.

    It spells out imports, library entries and the defaults of [physics] and [solver]. Segments from
    a file are not copied, and long lists are only counted.
    """
    record = {"format": checked.format, "gases": checked.gases, **expanded}
    record["line"] = {"ends": checked.line.ends, **own.get("line", {})}
    if "branches" in own:
        record["branches"] = own["branches"]
    record["physics"], record["solver"] = dict(checked.physics), dict(checked.solver)
    return tomli_w.dumps(_plain(record, (), _LONGEST_LIST_RECORDED))


def _plain(value: Any, path: KeyPath, longest: int | None = None) -> Any:
    """Convert the value at `path` to TOML's types.

    With `longest`, longer lists and objects in memory become short placeholders.
    """
    if isinstance(value, str | int | float | datetime.date | datetime.time):
        return value
    if (len(path) > 2 and path[-1] in _SIGNAL_KEYS) or _is_held_pressure(value, path):
        value = plain(value)
    if path[-2:] == ("lattice", "data") and not longest:
        value = lattice.from_data(value).as_mapping()
    numbers, unit = units.strip_pint(value)
    value = {"values": numbers, "unit": unit} if unit else numbers
    if isinstance(value, np.ndarray | np.generic) or hasattr(value, "tolist"):
        return _plain(value.tolist(), (), longest)
    if isinstance(value, dict):
        return {name: _plain(item, (*path, name), longest) for name, item in value.items()}
    if not isinstance(value, list | tuple):
        return f"<{type(value).__name__} in memory>" if longest else str(value)
    if longest and len(value) > longest:
        return f"<{len(value)} items>"
    return [_plain(item, (*path, 0), longest) for item in value]


def _is_held_pressure(value: Any, path: KeyPath) -> bool:
    """Whether `value` is a signal of a reservoir's pressure, rather than a table of them by gas."""
    if path[:1] != ("reservoirs",) or path[2:3] != ("pressure",):
        return False
    if len(path) == 3:
        return not isinstance(value, dict) or "data" in value
    return len(path) == 4 and path[3] not in ("seconds", "values", "file", "data")
