"""Finds the place of a dotted key in a scenario's document."""

import re
from typing import Any

from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.navigation import table_at
from vasco_td.key_syntax import join_key as join_key
from vasco_td.key_syntax import key_parts

Document = dict[str, Any]
"""A scenario's keys as the user wrote them, in plain dicts and lists, and not yet checked."""


def split_key(key: str, document: Document) -> KeyPath:
    """Return the path of a dotted key. A name with dots needs no quotes if the document has it."""
    with within():
        parts = [part.text for part in key_parts(key)]
    path: list[str | int] = []
    node: Any = document
    while parts:
        if is_list(node):
            with within(*path):
                path.append(index_of(parts.pop(0), len(node)))
            node = list(node)[int(path[-1])]
            continue
        names = node if isinstance(node, dict) else {}
        count = _parts_in_name(parts, names, tuple(path))
        path.append(".".join(parts[:count]))
        node, parts = names.get(path[-1]), parts[count:]
    return tuple(path)


def _parts_in_name(parts: list[str], names: Document, path: KeyPath) -> int:
    """Return how many of the leading `parts` make up the next name.

    That is 1 if the key is valid as TOML would read it, and otherwise the most parts that join to
    one of `names`.
    """
    table = table_at((*path, parts[0])) if parts[0] in names else None
    if table and parts[1:] and parts[1] in table.model_fields:
        return 1
    return next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in names), 1)


def value_at(document: Any, path: KeyPath) -> Any:
    """Return the value at `path`, or None if the document has none."""
    node = document
    for step in path:
        if isinstance(step, int) and is_list(node) and step < len(node):
            node = list(node)[step]
        else:
            node = node.get(step) if isinstance(node, dict) else None
    return node


def is_list(node: object) -> bool:
    return isinstance(node, list | tuple) or getattr(node, "ndim", 0) == 1


def index_of(part: str, size: int) -> int:
    """Read a list index, which may count from the end as in Python."""
    if not re.fullmatch(r"-?[0-9]{1,9}", part) or not -size <= int(part) < size:
        raise BadKey(f"has no item {part}; give an index from 0 to {size - 1}")
    return int(part) % size
