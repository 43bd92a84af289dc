"""Edits the rows of a table. Each function returns a new document and leaves the old one as is."""

import copy
from collections.abc import Sequence
from itertools import count
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs import lattice, legacy
from vasco_td.inputs.scenario import expansion
from vasco_td.inputs.scenario.keys import Document, join_key, value_at
from vasco_td.inputs.scenario.overrides import apply_overrides
from vasco_td.inputs.schema.faults import BadKey, KeyPath
from vasco_td.model import LINE
from vasco_td.workbench.columns import Column
from vasco_td.workbench.tables import Row, Tables, pipe_of

_NEW: dict[str, Document] = {
    "segments": {"length": "1 m", "diameter": "80 mm"},
    "materials": {"like": "baked_steel"},
    "pumps": {"speed": "100 l/s"},
    "sources": {"rate": "1e-10 mbar l/s"},
    "gauges": {},
    "beams": {"current": "0.5 A"},
    "volumes": {"volume": "10 l"},
    "valves": {},
}
"""The keys of a new row of each kind: round placeholder values that make it valid."""

_PLACED = ("pumps", "sources", "gauges", "volumes", "valves")
"""The kinds of row that need a position or a vessel."""
_NAMED_BY = {
    "materials": ("material",),
    "pumps": ("pump", "end_pump"),
    "sources": ("source", "end_source"),
    "beams": ("beams",),
    "gauges": ("gauge", "target_gauge"),
    "volumes": ("on",),
}
"""For each kind of row, the keys whose values are the names of such rows."""


def with_values(tables: Tables, values: dict[KeyPath, Any]) -> Document:
    """Set keys as `--set` does. A value of None removes the key."""
    document = tables.document
    for path in (path for path, value in values.items() if value is None and pipe_of(path)):
        if value_at(document, _as_a_change(path)) is None:
            document = with_own_segments(tables, path)  # `changes` cannot take a key away.
            break
    try:
        overrides = {join_key(path): value for path, value in values.items()}
        return apply_overrides(document, overrides, tables.context)
    except BadKey as fault:
        raise tables.context.error(fault) from None


def with_cell(tables: Tables, row: Row, column: Column, text: str) -> Document:
    """The document after `text` is typed into one cell."""
    if not column.path:
        return renamed(tables, row, text.strip())
    if row.is_group and column.id not in ("name", "repeat"):
        raise InputError("This row only repeats the segments under it. Edit those.")
    key, value = (*row.path, *column.path), column.value(text)
    if value is None and not row.shown(column).is_own:
        return tables.document
    own = row.own.get(column.path[0])
    if value is None and isinstance(own, dict) and tuple(own) == column.path[1:]:
        key = key[:-1]  # Removing a table's last key removes the table.
    if column.path[1:] and own is None and pipe_of(row.path):
        # The other gases would otherwise lose what they take from the line's defaults.
        inherited = row.effective.get(column.path[0])
        return with_values(tables, {key[:-1]: copy.deepcopy(inherited), key: value})
    return with_values(tables, {key: value})


def added(tables: Tables, path: KeyPath, after: Row | None, pipe: str) -> tuple[Document, KeyPath]:
    """The document with a new row, and that row's path. Hardware goes in the middle of `pipe`."""
    kind = str(path[-1])
    if kind == "segments":
        defaults = value_at(tables.document, (*path[:-1], "defaults")) or {}
        keys = {key: value for key, value in _NEW[kind].items() if key not in defaults}
        return inserted(tables, path, after, [("", keys)])
    keys = _NEW[kind] | (_default_place(tables, kind, pipe) if kind in _PLACED else {})
    return inserted(tables, path, after, [(kind.removesuffix("s"), keys)])


def copied(tables: Tables, row: Row, pipe: str) -> tuple[Document, KeyPath]:
    """The document with a copy of `row` below it, and the copy's path."""
    if isinstance(row.path[-1], int):
        return inserted(tables, row.path[:-1], row, [("", row.own)])
    kind, keys = str(row.path[0]), row.own if _states_all_its_keys(tables, row) else row.effective
    if kind in ("pumps", "sources") and not keys.keys() & {"on", "position", "positions"}:
        keys = keys | _default_place(tables, kind, pipe)  # The original is placed by its segments.
    return inserted(tables, row.path[:-1], row, [(str(row.path[-1]), keys)])


def inserted(
    tables: Tables, path: KeyPath, after: Row | None, rows: Sequence[tuple[str, Document]]
) -> tuple[Document, KeyPath]:
    """Insert `rows`, given as (name, keys), below `after` or else at the end.

    A name that is taken gets a number. Returns the document and the path of the first new row.
    """
    if path[-1] == "segments":
        document, path = with_own_segments(tables, path), after.path[:-1] if after else path
        items = list(value_at(document, path) or [])
        index = int(after.path[-1]) + 1 if after else len(items)
        items[index:index] = [keys for _, keys in rows]
        return _replaced(document, path, items), (*path, index)
    entries = _own_entries(tables, path)
    taken, new = {str(row.path[-1]) for row in tables.rows(path)}, {}
    for stem, keys in rows:
        names = (f"{stem}{f'-{n}' * (n > 1)}" for n in count(1))
        new[next(name for name in names if name not in taken and name not in new)] = keys
    pairs = list(entries.items())
    index = list(entries).index(str(after.path[-1])) + 1 if after and after.own else len(pairs)
    pairs[index:index] = new.items()
    return _replaced(tables.document, path, dict(pairs)), (*path, next(iter(new)))


def moved(tables: Tables, row: Row, step: int) -> tuple[Document, KeyPath]:
    """Swap `row` with the row above (`step` = -1) or below (1). A segment stays in its group."""
    document, entries, index = _with_siblings(tables, row)
    if not 0 <= index + step < len(entries):
        return tables.document, row.path
    entries.insert(index + step, entries.pop(index))
    path = (*row.path[:-1], index + step) if isinstance(row.path[-1], int) else row.path
    return _with_entries(document, row, entries), path


def removed(tables: Tables, row: Row) -> Document:
    document, entries, index = _with_siblings(tables, row)
    return _with_entries(document, row, entries[:index] + entries[index + 1 :])


def renamed(tables: Tables, row: Row, name: str) -> Document:
    """Rename `row`, and update every key that refers to it."""
    section, old = map(str, row.path)
    if name == old:
        return tables.document
    if not name or name in (other.path[-1] for other in tables.rows((section,))):
        raise InputError(f"Give {old} a name that no other row of the {section} has.")
    document, entries, index = _with_siblings(tables, row)
    entries[index] = name, entries[index][1]
    document = _with_entries(document, row, entries)

    def follow(node: Any, keys: Sequence[str], is_a_name: bool = False) -> Any:
        if isinstance(node, dict):
            return {key: follow(item, keys, key in keys) for key, item in node.items()}
        if isinstance(node, list):
            return [follow(item, keys, is_a_name) for item in node]
        return name if is_a_name and node == old else node

    keys = _NAMED_BY.get(section, ())
    for path in tables.pipes.values():
        if follow(segments := value_at(tables.expanded, path), keys) != segments:
            document = with_own_segments(Tables(document, tables.context), path)
    document = follow(document, keys)
    # The renamed entry's own `like` stays: its old name there means the library's entry.
    document[section] = {
        other: entry if other == name else follow(entry, ("like",))
        for other, entry in document[section].items()
    }
    return document


def with_own_segments(tables: Tables, path: KeyPath) -> Document:
    """If the pipe at `path` reads its segments from a file, write them into the document."""
    pipe, document = pipe_of(path), tables.document
    if not expansion.is_imported(document, pipe):
        return document
    name, segments = (
        value_at(document, (*pipe, "file")),
        value_at(tables.expanded, (*pipe, "segments")),
    )
    file = tables.context.locate(str(name))
    if segments is None or legacy.is_model(file) or lattice.is_lattice(file):
        raise InputError(
            f"These segments come from {name}, which also places the pumps. To change more than "
            "their values, open that file itself or `vasco-td convert` it."
        )
    keys = {k: v for k, v in value_at(document, pipe).items() if k not in ("file", "changes")}
    return _replaced(document, pipe, keys | {"segments": copy.deepcopy(segments)})


def _as_a_change(path: KeyPath) -> KeyPath:
    """The path under the pipe's `changes` that overrides the segment key at `path`."""
    depth = len(pipe_of(path))
    return (*path[:depth], "changes", *map(str, path[depth + 1 :]))


def _default_place(tables: Tables, kind: str, pipe: str) -> Document:
    """Keys that place new hardware in the middle of `pipe`, or else in the first vessel."""
    if pipe in tables.pipes:
        rows = tables.rows(tables.pipes[pipe])
        starts = [row.start or 0.0 for row in rows] or [0.0]
        middle = round((starts[0] + starts[-1] + (rows[-1].length if rows else 0)) / 2, 3)
        return ({} if pipe == LINE else {"on": pipe}) | {"position": f"{middle:.10g} m"}
    vessels = list(_own_entries(tables, ("volumes",)))
    return {"on": vessels[0]} if vessels and kind != "volumes" else {}


def _states_all_its_keys(tables: Tables, row: Row) -> bool:
    """False if some of the row's keys come from a model, a gauge table or the library."""
    entries = _own_entries(tables, row.path[:1])
    return row.path[-1] in entries and ("like" in row.own or row.own == row.effective)


def _own_entries(tables: Tables, path: KeyPath) -> Document:
    entries = value_at(tables.document, path)
    return entries if isinstance(entries, dict) else {}


def _with_siblings(tables: Tables, row: Row) -> tuple[Document, list[tuple[Any, Any]], int]:
    """A document in which the row is written out, its section's entries, and its index there.

    Each entry is a pair of a name (for a segment, an index) and the keys.
    """
    if isinstance(index := row.path[-1], int):
        document = with_own_segments(tables, row.path)
        return document, list(enumerate(value_at(document, row.path[:-1]))), index
    entries = _own_entries(tables, row.path[:-1])
    if index not in entries:
        raise InputError(
            f"{index} comes from the library or from a file, so only its values can change here. "
            "Copy the row to get one of your own."
        )
    return tables.document, list(entries.items()), list(entries).index(index)


def _with_entries(document: Document, row: Row, entries: list[tuple[Any, Any]]) -> Document:
    if isinstance(row.path[-1], int):
        return _replaced(document, row.path[:-1], [keys for _, keys in entries])
    if not entries:
        return {name: value for name, value in document.items() if name != row.path[0]}
    return _replaced(document, row.path[:-1], dict(entries))


def _replaced(node: Any, path: KeyPath, value: Any) -> Any:
    """A copy of `node` with `value` at `path`. Everything off that path is shared, not copied."""
    if not path:
        return value
    changed: Any = copy.copy(node) if isinstance(node, dict | list) else {}
    changed[path[0]] = _replaced(value_at(node, path[:1]), path[1:], value)
    return changed
