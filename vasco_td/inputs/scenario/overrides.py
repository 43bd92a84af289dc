"""Applies `--set` and `overrides` to a scenario's document."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vasco_td.files import exists
from vasco_td.inputs import units
from vasco_td.inputs.scenario import expansion, library
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.documents import copied
from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, is_list, split_key, value_at
from vasco_td.inputs.scenario.merging import by_gas
from vasco_td.inputs.scenario.paths import map_paths
from vasco_td.inputs.scenario.unused_materials import unused_materials
from vasco_td.inputs.scenario.wildcards import has_wildcard, matching_paths
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.navigation import rivals
from vasco_td.key_syntax import key_parts
from vasco_td.wording import did_you_mean, suggest

_PARTS = ("pumps", "sources", "gauges", "valves", "volumes", "reservoirs", "branches")
_PLACING = {"on", "position", "positions", "left", "right"}
"""The keys that give a part its place."""
_MOST_MATCHES = 10_000
"""The most keys that one wildcard may match. Setting n keys takes a time proportional to n^2."""


def apply_overrides(document: Document, overrides: Mapping[str, Any], context: Context) -> Document:
    """Return a new document with the overrides set.

    A value of None removes a key. Setting a key removes the keys that it rules out.
    """
    before = _expanded_if_valid(document, context)
    paths: list[KeyPath] = []
    for key, given in overrides.items():
        for place in _places(key, document, before, context):
            path = _in_own_document(place, document)
            value = map_paths(copied(given), lambda name: _from_here(name, context), path)
            document = _prepared(document, before, path)
            with_gases = gas_names(document) if isinstance(path[-1], str) and len(path) > 2 else []
            document = _with_value(document, path, 0, value, with_gases)
            paths.append(path)
    _refuse_misspelt_names(document, before, paths, context)
    return document


def _places(key: str, document: Document, before: Document, context: Context) -> list[KeyPath]:
    """Return the paths that a key stands for. `before` is the expanded original document."""
    known = {**before, **{name: _both(before.get(name), own) for name, own in document.items()}}
    if not (isinstance(key, str) and has_wildcard(key)):
        return [split_key(key, known)]
    # Expand again, since an earlier override may have added names to match.
    paths = matching_paths(key, _expanded_if_valid(document, context))
    if len(paths) > _MOST_MATCHES:
        raise BadKey(
            f"{key} matches {len(paths):,} keys, more than the limit of {_MOST_MATCHES:,}; change "
            "them in the scenario or its table instead"
        )
    if paths:
        # Go through a list from its end, so that removing an item does not shift the others.
        return paths[::-1] if isinstance(paths[0][-1], int) else paths
    parts = key_parts(key)
    is_quoted = all(part.is_quoted for part in parts if has_wildcard(part.text))
    is_added = len(parts) == 2 or parts[-1].text in _PLACING or parts[0].text in ("output", "run")
    if is_quoted and is_added:  # A new part, range or phase that has * or ? in its name.
        return [split_key(key, known)]
    raise BadKey(f"{key} matches no key of the scenario; check the names in it")


def _expanded_if_valid(document: Document, context: Context) -> Document:
    """Return the expanded document, or else the plain one, since an override may fix its error."""
    try:
        return expansion.expand(document, context.look_ahead())
    except BadKey:
        return document


def _both(expanded: Any, own: Any) -> Any:
    """Merge a section of the expanded document with the same section of the plain one."""
    return {**own, **expanded} if isinstance(own, dict) and isinstance(expanded, dict) else own


def _in_own_document(path: KeyPath, document: Document) -> KeyPath:
    """Redirect the path of an imported segment from `segments` to the pipe's `changes`."""
    depth = {"line": 1, "branches": 2}.get(str(path[0]), 0)
    pipe, keys = path[:depth], path[depth:]
    if depth and len(keys) > 1 and keys[0] == "segments" and expansion.is_imported(document, pipe):
        return (*pipe, "changes", str(keys[1]), *keys[2:])
    return path


def _from_here(name: str, context: Context) -> str:
    """Look for a file in the working directory, if it is not beside the scenario."""
    found_here_only = not exists(context.folder / name) and exists(Path(name))
    return str(Path(name).absolute()) if found_here_only else name


def _prepared(document: Document, expanded: Document, path: KeyPath) -> Document:
    """Return an equivalent document in which `path` can be set.

    A list that exists only in the expanded document is copied in, and a library material becomes a
    table with `like`.
    """
    if path[:2] == ("initial", "result"):
        return _with_partial_ultimate_pressures(document)
    index = next((k for k, step in enumerate(path) if isinstance(step, int)), None)
    if index is not None and value_at(document, path[:index]) is None:
        document = _with_value(document, path[:index], 0, value_at(expanded, path[:index]), [])
    if len(path) > 2 and path[0] == "materials" and value_at(document, path[:2]) is None:
        entry = library.entries("materials").get(str(path[1]))
        used = value_at(expanded, path[:2])  # None if only another override brings it in
        if entry and (used is None or value_at(used, ("note",)) == entry["note"]):
            return _with_value(document, (*path[:2], "like"), 0, path[1], [])
    return document


def _with_partial_ultimate_pressures(document: Document) -> Document:
    """Restate each total `ultimate_pressure` as partial pressures.

    A total is split in proportion to initial.pressure, which initial.result is about to replace.
    """
    initial, pumps = value_at(document, ("initial", "pressure")), document.get("pumps")
    if initial is None or not isinstance(pumps, dict):
        return document
    gases = gas_names(document)
    for name in pumps if len(gases) > 1 else ():
        path = ("pumps", name, "ultimate_pressure")
        if isinstance(total := value_at(document, path), str):
            with within("initial", "pressure"):
                shares = fields.read_per_gas(initial, gases, units.PRESSURE, fields.NOT_NEGATIVE)
            with within(*path):
                partial = units.quantity(total, units.PRESSURE) * shares / (shares.sum() or 1)
            table = {gas: f"{p!r} Pa" for gas, p in zip(gases, partial.tolist(), strict=True)}
            document = _with_value(document, path, 0, table, gases)
    return document


def _with_value(node: Any, path: KeyPath, depth: int, value: Any, gases: list[str]) -> Any:
    """Return a copy of `node`, the value at `path[:depth]`, with `value` set at `path`.

    Only the containers along the path are copied.
    """
    if depth == len(path):
        return value
    step, here = path[depth], path[:depth]
    if isinstance(step, int) and is_list(node) and step < len(node):
        items = node.tolist() if hasattr(node, "tolist") else list(node)
        items[step] = _with_value(items[step], path, depth + 1, value, gases)
        if items[step] is None:
            del items[step]
        return items
    if node is not None and not isinstance(node, dict):
        if step not in gases:
            raise BadKey(f"is a single value, with no key {step!r}; set it as a whole", *here)
        node = by_gas(node, here, gases)
    table = dict(node or {})
    if value is not None:
        for rival in rivals(here, step):
            table.pop(rival, None)
    elif step not in table:
        return node
    table[step] = _with_value(table.get(step), path, depth + 1, value, gases)
    if table[step] is None:
        del table[step]
    return table


def _refuse_misspelt_names(
    document: Document, before: Document, paths: list[KeyPath], context: Context
) -> None:
    """Refuse a new name that looks misspelt: its entry would do nothing, or fail obscurely."""
    for section, name in {path[:2] for path in paths if len(path) > 2}:
        known, entry = before.get(str(section)), value_at(document, (section, name))
        known = known if isinstance(known, dict) else {}
        if name in known or not isinstance(entry, dict):
            continue
        if section == "materials" and name in _unused_materials(document, context):
            message = f"no segment or volume is made of this material.{suggest(name, known)}"
            raise BadKey(message, section, name)
        is_lone_vessel = not document.keys() & {"line", "branches", "reservoirs", "valves"}
        placed = is_lone_vessel or entry.keys() & _PLACING or name in _parts_named(document)
        is_hardware = section in _PARTS
        if is_hardware and not placed and (near := did_you_mean(str(name), known)):
            raise BadKey(f"there is none of this name.{near}", section, name)


def _parts_named(document: Document) -> list[Any]:
    """Return the names of the places that pipe ends and valves are joined to."""
    valves = document.get("valves")
    paths = expansion.pipe_paths(document)
    paths += [("valves", name) for name in valves] if isinstance(valves, dict) else []
    return [value_at(document, (*path, side, "on")) for path in paths for side in ("left", "right")]


def _unused_materials(document: Document, context: Context) -> list[str]:
    """Return the unused materials, except those that another material is `like`."""
    bases = [value_at(own, ("like",)) for own in document["materials"].values()]
    unused = unused_materials(document, expansion.expand(document, context.look_ahead()))
    return [name for name in unused if name not in bases]
