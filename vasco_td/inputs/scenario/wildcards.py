"""Finds the paths that a key with * or ? stands for, for overrides, grids and fits."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, is_list
from vasco_td.inputs.schema.faults import KeyPath, within
from vasco_td.inputs.schema.line import Cell
from vasco_td.inputs.schema.navigation import table_at
from vasco_td.key_syntax import KeyPart, key_parts


def has_wildcard(text: str) -> bool:
    return "*" in text or "?" in text


def fits_pattern(name: str, pattern: str) -> bool:
    """Match with * and ? as the only wildcards. Square brackets are common in names."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))


def matching_paths(key: str, document: Document) -> list[KeyPath]:
    """Return the paths that `key` matches, in the order of the document.

    A wildcard matches only names and indices that exist. The parts after the last wildcard may also
    name a key or a gas that the document leaves at its default. A quoted name that exists is taken
    literally, even if it contains * or ?.
    """
    with within():
        parts = key_parts(key)
    return list(dict.fromkeys(_matching(parts, document, (), gas_names(document))))


def _matching(
    parts: list[KeyPart], node: Any, path: KeyPath, gases: list[str]
) -> Iterator[KeyPath]:
    if not parts:
        yield path
        return
    texts = [part.text for part in parts]
    children: dict[Any, Any] = node if isinstance(node, dict) else {}
    if is_list(node):
        children = dict(enumerate(node))
    if parts[0].is_quoted and texts[0] in children:
        yield from _matching(parts[1:], children[texts[0]], (*path, texts[0]), gases)
        return
    for name, child in children.items():
        if texts[0] == "*" and _passes_into_cell(child, (*path, name), texts[1:]):
            yield from _matching(parts, child["segments"], (*path, name, "segments"), gases)
            continue
        # A name with dots may be written without quotes, and so take up several parts.
        for count in range(1, min(str(name).count(".") + 1, len(parts)) + 1):
            if fits_pattern(str(name), ".".join(texts[:count])):
                yield from _matching(parts[count:], child, (*path, name), gases)
    if not any(map(has_wildcard, texts)) and texts[0] not in map(str, children):
        table = table_at(path)
        known = table.model_fields if table else gases if len(path) > 2 else ()
        passed = ((*path, *texts[:count]) for count in range(1, len(texts)))
        if texts[0] in known and not any(map(_is_optional_table, passed)):
            yield (*path, *texts)


def _is_optional_table(path: KeyPath) -> bool:
    """Whether the table at `path` is absent by default, so that a wildcard must not create it.

    For example, materials.*.getter.capacity must not give a getter to a material that has none.
    """
    parent = table_at(path[:-1])
    return bool(table_at(path)) and not (
        parent and parent.model_fields[str(path[-1])].default == {}
    )


def _passes_into_cell(item: Any, path: KeyPath, rest: list[str]) -> bool:
    """Whether * continues into a repeated cell, as line.segments.*.length does to its segments."""
    is_cell = path[-2:-1] == ("segments",) and isinstance(item, dict) and "segments" in item
    return is_cell and bool(rest) and not any(fits_pattern(k, rest[0]) for k in Cell.model_fields)
