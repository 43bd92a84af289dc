"""Merges one table of a scenario over another, key by key."""

from typing import Any

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.navigation import rivals
from vasco_td.physics.gases import GASES

_WHOLE = ("scale", "curve", "positions", "temperature")
"""Keys that hold a signal, a curve or a list, and so are replaced whole instead of merged."""


def overlay(base: Any, own: Any, path: KeyPath, gases: list[str]) -> Any:
    """Return `base` updated key by key with `own`, for the table at `path`.

    Keys of `base` that `own` rules out are dropped, and so is a whole sorption law whose `model`
    changes. Neither argument is modified, but the result shares parts with both.
    """
    if not isinstance(own, dict) or base is None or (len(path) > 2 and path[-1] in _WHOLE):
        return own
    if not isinstance(base, dict):
        base = by_gas(base, path, gases) if own and set(own) <= set(gases) else {}
    if len(path) > 2 and own.get("model", base.get("model")) != base.get("model"):
        return own
    displaced = {rival for name in own for rival in rivals(path, name)}
    merged = {name: value for name, value in base.items() if name not in displaced}
    for name, value in own.items():
        merged[name] = overlay(merged.get(name), value, (*path, name), gases)
    return merged


def by_gas(value: Any, path: KeyPath, gases: list[str]) -> dict[str, Any]:
    """Expand a single value to a table by gas. A total `ultimate_pressure` gives an empty table."""
    is_total = path[-1] == "ultimate_pressure"
    return {} if is_total else dict.fromkeys(gases, value)


def only_gases(entry: Any, gases: list[str]) -> Any:
    """Return a material or a pump without its values for built-in gases that are not in `gases`."""
    if not isinstance(entry, dict):
        return entry
    return {
        name: only_gases(value, gases)
        for name, value in entry.items()
        if name in gases or name not in GASES
    }
