"""Dotted keys, such as gauges."VGI.220.1L5.X.PR".factor and line.segments.3.length."""

import json
import re
from typing import Any

from vasco_td.inputs.schema.faults import BadKey, KeyPath, within

Document = dict[str, Any]

_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'\[\]]+))\s*((?:\[-?\d+\])*)(?:\.(?!$)|$)""")
_BARE = re.compile(r"[A-Za-z0-9_-]+")


def join_key(path: KeyPath) -> str:
    parts = map(str, path)
    return ".".join(p if _BARE.fullmatch(p) else json.dumps(p, ensure_ascii=False) for p in parts)


def split_key(key: str, document: Document) -> KeyPath:
    """The path of a key. A name that the document has needs no quotes around its dots."""
    parts = key_parts(key)
    path: list[str | int] = []
    node: Any = document
    while parts:
        if is_list(node):
            with within(*path):
                path.append(index_of(parts.pop(0), len(node)))
            node = list(node)[int(path[-1])]
            continue
        names = node if isinstance(node, dict) else {}
        count = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in names), 1)
        path.append(".".join(parts[:count]))
        node, parts = names.get(path[-1]), parts[count:]
    return tuple(path)


def value_at(document: Any, path: KeyPath) -> Any:
    """None if the document has nothing there."""
    node = document
    for step in path:
        if isinstance(step, int) and is_list(node) and step < len(node):
            node = list(node)[step]
        else:
            node = node.get(step) if isinstance(node, dict) else None
    return node


def is_list(node: object) -> bool:
    return isinstance(node, list | tuple) or getattr(node, "ndim", 0) == 1


def key_parts(key: str) -> list[str]:
    parts: list[str] = []
    rest = key if isinstance(key, str) and len(key) < 1000 else ""
    while rest and (match := _PART.match(rest)):
        quoted = match[1] if match[1] is not None else match[2]
        parts += [match[3].strip() if quoted is None else quoted, *re.findall(r"-?\d+", match[4])]
        rest = rest[match.end() :]
    if rest or not parts:
        raise BadKey(f'cannot read the key {key!r:.80}; write it as in pumps."ion 1".speed')
    return parts


def index_of(part: str, size: int) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", part) or not -size <= int(part) < size:
        raise BadKey(f"has no item {part}; give an index from 0 to {size - 1}")
    return int(part) % size
