"""One table laid over another, key by key."""

from typing import Any

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.navigation import rivals
from vasco_td.physics.gases import GASES

_WHOLE = ("scale", "curve", "positions", "temperature")
"""Signals, curves and lists make no sense in parts, so they are replaced."""


def overlay(base: Any, own: Any, path: KeyPath, gases: list[str]) -> Any:
    """Neither is changed; the result shares what needed no merging."""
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
    """The table that one value for all gases stands for."""
    is_total = path[-1] == "ultimate_pressure"
    return {} if is_total else dict.fromkeys(gases, value)


def only_gases(entry: Any, gases: list[str]) -> Any:
    """A material or a pump without its figures for built-in gases that the scenario lacks."""
    if not isinstance(entry, dict):
        return entry
    return {
        name: only_gases(value, gases)
        for name, value in entry.items()
        if name in gases or name not in GASES
    }
