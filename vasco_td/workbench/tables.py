"""Presents a scenario document as tables, with a row for each segment, material, pump and so on."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.scenario import expansion, library
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, join_key, value_at
from vasco_td.inputs.schema.document import DEFAULT_GASES
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.inheritance import inherited_keys
from vasco_td.inputs.schema.navigation import table_at
from vasco_td.model import LINE
from vasco_td.workbench.columns import Column, columns_of, leaves, summary, unit_in_use

FIRST_KEYS = {
    "segments": ("name", "length", "diameter", "material", "pump", "temperature"),
    "materials": ("like", "sticking", "outgassing"),
    "pumps": ("speed", "position", "like"),
    "sources": ("position", "rate"),
    "gauges": ("position", "type", "mean", "measured"),
    "beams": ("current", "energy", "particle"),
    "volumes": ("volume", "area", "material"),
    "valves": ("position", "diameter"),
}
"""Each kind of table, with the columns that it always shows. Others appear once they are used."""

REFERS_TO = {"material": "materials", "pump": "pumps", "source": "sources", "gauge": "gauges"}
"""Keys whose value is the name of a row in another table."""

NAME = Column((), "The row's name, used in other tables, figures and messages", holds="text")
"""The first column of every table but that of the segments, whose `name` is an ordinary key."""


class Cell(NamedTuple):
    """What a row shows in one column."""

    text: str
    is_own: bool
    """Whether the row states the value itself, rather than inheriting it."""
    summary: str = ""
    """A short description, shown in place of a long text until the cell is edited."""


@dataclass(frozen=True, eq=False)
class Row:
    """One segment, one repeated group of segments, or one named part such as a pump."""

    path: KeyPath
    own: Document
    """The keys that the row states itself."""
    effective: Document
    """Its own keys, plus those inherited from the line's defaults, from `like` or from a file."""
    start: float | None = None
    """The position at which a segment starts, in m. If it is repeated, that of its first copy."""

    @property
    def id(self) -> str:
        return join_key(self.path)

    @property
    def is_group(self) -> bool:
        """Whether the row is a group that holds further segments, such as a lattice cell."""
        return "segments" in self.own

    @property
    def length(self) -> float:
        """The length of one copy of a segment, in m. It is zero if the value is missing
        or invalid.
        """
        return _metres(self.effective.get("length"))

    def shown(self, column: Column) -> Cell:
        if not column.path:
            return Cell(str(self.path[-1]), True)
        value = _for_gas(self.own, column.path)
        is_own = value is not None
        has_no_default = self.is_group and column.path != ("repeat",)
        if is_own or has_no_default:
            return Cell(column.text(value), is_own, summary(value))
        if (value := _for_gas(self.effective, column.path)) is None:
            is_gas_left_out = column.is_gas and column.path[0] in self.effective
            value = 0 if is_gas_left_out else column.default
        return Cell(column.text(value), is_own, summary(value))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under one key, such as ("pumps",) or ("line", "segments")."""

    path: KeyPath
    columns: list[Column]
    rows: list[Row]
    spare: list[str]
    """The keys that have no column yet. The page lists them under "More columns"."""

    @property
    def kind(self) -> str:
        return str(self.path[-1])

    def row(self, row_id: str) -> Row:
        if (found := next((row for row in self.rows if row.id == row_id), None)) is None:
            raise InputError(f"{row_id} is no longer in the scenario.")
        return found

    def cell_at(self, path: KeyPath) -> tuple[str, list[str]] | None:
        """The id of the row and the ids of the columns that show the key at `path`, if any do."""
        steps = tuple(map(str, path))
        owners = [r for r in self.rows if steps[: len(r.path)] == tuple(map(str, r.path))]
        if not owners:
            return None
        key = steps[len(owners[-1].path) :]
        columns = [c for c in self.columns if c.path and c.path[: len(key)] == key[: len(c.path)]]
        return owners[-1].id, [column.id for column in columns] if key else []


@dataclass
class ColumnState:
    """The columns and units that persist between edits, indexed by (*table path, key)."""

    units: dict[KeyPath, str] = field(default_factory=dict)
    """A column keeps its unit, so that a bare number does not change its meaning."""
    added: set[KeyPath] = field(default_factory=set)
    """The columns that the user asked for, or that some row has used."""


@dataclass(eq=False)
class Tables:
    """All tables of one document. They can be built even if the scenario is invalid."""

    document: Document
    context: Context
    column_state: ColumnState = field(default_factory=ColumnState)

    @cached_property
    def expanded(self) -> Document:
        """The document with its files and library entries written out.

        If that fails, it is tried without the materials and pumps. If that fails too, the document
        is returned unchanged.
        """
        for faulty in ((), ("materials", "pumps")):
            with suppress(InputError):
                rest = {name: v for name, v in self.document.items() if name not in faulty}
                kept = {name: v for name, v in self.document.items() if name in faulty}
                return expansion.expand(rest, self.context) | kept
        return self.document

    @cached_property
    def gases(self) -> list[str]:
        try:
            return gas_names(self.document)
        except InputError:
            return DEFAULT_GASES

    @cached_property
    def pipes(self) -> dict[str, KeyPath]:
        """The path to the segments of the line (if there is one) and of each branch, by name."""
        paths = [path for path in expansion.pipe_paths(self.document) if self._entries(path)]
        return {str(path[-1]): (*path, "segments") for path in paths}

    def table(self, path: KeyPath) -> Table:
        kind, rows = str(path[-1]), self.rows(path)
        schema = table_at((*path, 0))
        assert schema is not None
        self.column_state.added |= {(*path, key) for row in rows for key in row.effective | row.own}
        in_use = [key for key in schema.model_fields if (*path, key) in self.column_state.added]
        keys = list(dict.fromkeys([*FIRST_KEYS[kind], *sorted(in_use, key="note".__eq__)]))
        columns = [] if kind == "segments" else [NAME]
        for leaf in (leaf for key in keys for leaf in leaves(schema, key)):
            if (*path, *leaf.path) not in self.column_state.units:
                values = [value_at(row.effective, leaf.path) for row in rows]
                self.column_state.units[*path, *leaf.path] = unit_in_use(leaf, values)
            unit, names = (
                self.column_state.units[*path, *leaf.path],
                self._names(kind, leaf.path[-1]),
            )
            columns += columns_of(leaf, self.gases, unit, names)
        return Table(path, columns, rows, [key for key in schema.model_fields if key not in keys])

    def rows(self, path: KeyPath) -> list[Row]:
        if path[-1] == "segments":
            return self._laid_out(path)[0]
        own, effective = self._entries(path), self._entries(path, self.expanded)
        return [
            Row((*path, name), _as_table(own.get(name)), _as_table(effective.get(name)))
            for name in own | effective
        ]

    def spans(self, path: KeyPath, most: int) -> list[tuple[float, float, Row]]:
        """(start [m], end [m], row) for every copy of each segment; [] if there are over `most`."""
        return self._laid_out(path, most)[1]

    def _laid_out(
        self, path: KeyPath, most: int = 0
    ) -> tuple[list[Row], list[tuple[float, float, Row]]]:
        """The rows of a pipe's segments, and their `spans`."""
        pipe = self._entries(path[:-1], self.expanded)
        defaults, rows = _as_table(pipe.get("defaults")), []

        def lay(items: Any, at: KeyPath, x: float) -> tuple[list[tuple[float, Row]], float]:
            """Add rows from position `x` on. Returns each copy's length and row, and the end."""
            copies: list[tuple[float, Row]] = []
            for index, item in enumerate(map(_as_table, items if isinstance(items, list) else ())):
                inherited = {} if "segments" in item else inherited_keys(defaults, item)
                rows.append(row := Row((*at, index), item, inherited | item, x))
                if row.is_group:
                    once, end = lay(item["segments"], (*row.path, "segments"), x)
                else:
                    once, end = [(length := row.length, row)], x + length
                times = _count(row.effective.get("repeat"))
                x += times * (end - x)
                copies += once * min(times, most // max(len(once), 1) + 1)
            return copies[: most + 1], x

        x = _metres(pipe.get("start"))
        copies = lay(pipe.get("segments"), path, x)[0]
        times = _count(pipe.get("repeat"))
        spans = []
        for length, row in copies * times if len(copies) * times <= most else ():
            spans.append((x, x := x + length, row))
        return rows, spans

    def _names(self, kind: str, key: str) -> Iterator[str]:
        """The names that `key` may take in a table of this `kind`, for its drop-down list."""
        if key == "on":
            yield from (*(self.pipes or [LINE]), *self._entries(("volumes",)))
        elif section := (kind if key == "like" else REFERS_TO.get(key)):
            stock = library.entries(section) if key in ("like", "material") else {}
            yield from self._entries((section,), self.expanded) | stock

    def _entries(self, path: KeyPath, document: Document | None = None) -> Document:
        return _as_table(value_at(self.document if document is None else document, path))


def pipe_of(path: KeyPath) -> KeyPath:
    """The path of the line or the branch, if `path` leads into its segments; else empty."""
    depth = {LINE: 1, "branches": 2}.get(str(path[0]), 0) if path else 0
    return path[:depth] if depth and path[depth : depth + 1] == ("segments",) else ()


def _as_table(value: Any) -> Document:
    return value if isinstance(value, dict) else {}


def _for_gas(keys: Document, path: tuple[str, ...]) -> Any:
    """The value at `path`. A single value stated for all gases applies to each of them."""
    value = keys.get(path[0])
    for gas in path[1:]:
        value = value.get(gas) if isinstance(value, dict) else value
    return value


def _metres(value: Any) -> float:
    try:
        return units.quantity(value, units.LENGTH)
    except InputError:
        return 0.0


def _count(value: Any) -> int:
    try:
        return max(int(units.quantity(value, units.NUMBER)), 1)
    except InputError:
        return 1
