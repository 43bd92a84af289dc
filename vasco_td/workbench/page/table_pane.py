"""Shows one table, with the buttons for its rows and the help for the selected cell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial

from nicegui import events, ui

from vasco_td.errors import InputError
from vasco_td.inputs.scenario import expansion
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import LINE
from vasco_td.reports.packing import Json
from vasco_td.workbench import pasting, rows
from vasco_td.workbench.bench import Bench
from vasco_td.workbench.page.widgets import (
    FIELD,
    Grid,
    box,
    button,
    caution,
    confirm,
    icon_button,
    reporting,
    text,
)
from vasco_td.workbench.tables import Row, Table

_HINT = (
    "Click a cell and type, or paste from a spreadsheet. A number takes the unit of its column, "
    "unless you type another. Grey values are defaults."
)
_PLACED_BY_SEGMENTS = " A row with no position sits at each segment that names it."


class TablePane:
    """Turns the events of the grid into edits of the draft."""

    def __init__(self, bench: Bench, on_select: Callable[[str], None]) -> None:
        self._bench, self._on_select = bench, on_select
        self._kind, self._row_id, self._column_id = "segments", "", ""
        self._last_edit: tuple[Document, str, str, str] | None = None
        """The resulting document, the row and column ids, and the error message before the edit."""
        self._sent: Json = {}
        with box("bar"):
            self.pipe = ui.select([LINE], value=LINE, label="Pipe").props(FIELD).classes("pipe")
            button("Add", "add", self._add)
            self._for_a_row = [
                button("Copy", "content_copy", self._copy),
                icon_button("Move up", "arrow_upward", partial(self._move, -1)),
                icon_button("Move down", "arrow_downward", partial(self._move, 1)),
                icon_button("Delete", "delete_outline", self._delete),
            ]
            ui.space()
            with button("More columns", "view_column", None):
                self._spare = ui.menu().props("auto-close")
        self._grid = Grid().classes("grow grid")
        self._grid.on("edit", self._edit).on("cursor", self._focus).on("block", self._paste)
        self._help = text(_HINT, "hint help")
        self.pipe.on_value_change(lambda: bench.notify("draft"))
        self._table = Table((), [], [], [])

    def show(self, kind: str) -> None:
        tables = self._bench.tables
        pipes = list(tables.pipes) or [LINE]
        self.pipe.set_options(
            pipes, value=self.pipe.value if self.pipe.value in pipes else pipes[0]
        )
        self.pipe.set_visibility(len(pipes) > 1 and kind == "segments")
        segments = tables.pipes.get(self.pipe.value, (LINE, "segments"))
        before, self._kind = self._table, kind
        self._table = tables.table(segments if kind == "segments" else (kind,))
        if before.path != self._table.path:
            self._point_at("", "")
        if before.spare != self._table.spare:
            with self._spare.clear():
                for key in self._table.spare:
                    ui.menu_item(key, partial(self._add_column, key)).props("dense")
        if (content := _content(self._table)) != self._sent:
            self._grid.run_method("show", content)
            self._sent = content
        self._point_at(self._row_id, self._column_id)
        self.mark_the_fault()

    def select(self, key: KeyPath) -> None:
        if cell := self._table.cell_at(key):
            self._point_at(cell[0], next(iter(cell[1]), self._column_id))
            self._grid.run_method("select", self._row_id, self._column_id)

    def mark_the_fault(self) -> None:
        """Mark the cell that the error names, or else the cell whose edit caused the error."""
        outcome, cell = self._bench.outcome, None
        if outcome.scenario is None and outcome.message:
            cell = self._table.cell_at(outcome.key)
            if self._last_edit and not (cell and cell[1]):
                document, row_id, column_id, earlier = self._last_edit
                if document is self._bench.draft.document and earlier != outcome.message:
                    cell = row_id, [column_id]
        fault = cell and {"row": cell[0], "columns": cell[1], "message": outcome.message}
        self._grid.run_method("mark", fault)

    @property
    def _row(self) -> Row | None:
        return next((row for row in self._table.rows if row.id == self._row_id), None)

    def _point_at(self, row_id: str, column_id: str) -> None:
        self._row_id, self._column_id = row_id, column_id
        column = next((c for c in self._table.columns if c.id == column_id), None)
        hint = _HINT + _PLACED_BY_SEGMENTS * (self._kind in ("pumps", "sources"))
        self._help.set_text(f"{column.id}: {column.help}." if column else hint)
        for command in self._for_a_row:
            command.set_enabled(self._row is not None)
        self._on_select(row_id)

    def _focus(self, event: events.GenericEventArguments) -> None:
        self._point_at(event.args["row"], event.args["column"])

    def _add_column(self, key: str) -> None:
        self._bench.tables.column_state.added.add((*self._table.path, key))
        self.show(self._kind)
        self._grid.run_method(
            "reveal", next(c.id for c in self._table.columns if key in c.path[:1])
        )

    @contextmanager
    def _editing(self) -> Iterator[None]:
        """Wrap one edit: report any refusal, then send the table again and solve.

        The grid shows typed text at once, so it must be refreshed even if the edit is refused.
        """
        pipe, draft = self._table.path[:-1], self._bench.draft
        was_imported = bool(pipe) and expansion.is_imported(draft.document, pipe)
        with reporting():
            if draft.revision.problem:
                raise InputError("The text has an error. Correct it under Text, or undo it.")
            yield
        if was_imported and not expansion.is_imported(draft.document, pipe):
            confirm("The segments were copied into the scenario. Their file is unchanged.")
        self._sent = {}
        self._bench.update()

    def _edit(self, event: events.GenericEventArguments) -> None:
        row_id, column_id, typed = (event.args[name] for name in ("row", "column", "text"))
        with self._editing():
            row = self._table.row(row_id)
            column = next(column for column in self._table.columns if column.id == column_id)
            document = rows.with_cell(self._bench.tables, row, column, typed)
            self._bench.draft.change(document, is_renaming=not column.path)
            self._last_edit = (
                self._bench.draft.document,
                row_id,
                column_id,
                self._bench.outcome.message,
            )

    def _paste(self, event: events.GenericEventArguments) -> None:
        with self._editing():
            place = self._table, self._row, self._column_id
            document, left_out = pasting.pasted(self._bench.tables, *place, event.args)
            self._bench.draft.change(document)
            if left_out:
                caution(f"Left out, as this table has no such key: {', '.join(left_out)}.")

    def _add(self) -> None:
        self._rearrange(rows.added, self._table.path, self._row, self.pipe.value)

    def _copy(self) -> None:
        self._rearrange(rows.copied, self._row, self.pipe.value)

    def _move(self, step: int) -> None:
        self._rearrange(rows.moved, self._row, step)

    def _delete(self) -> None:
        if row := self._row:
            self._rearrange(lambda tables: (rows.removed(tables, row), row.path))

    def _rearrange(self, edit: Callable[..., tuple[Document, KeyPath]], *more: object) -> None:
        path: KeyPath = ()
        with self._editing():
            document, path = edit(self._bench.tables, *more)
            self._bench.draft.change(document)
        self.select(path)


def _content(table: Table) -> Json:
    """The table as the argument of `show` in `grid.js`."""
    columns = [asdict(column) | {"id": column.id, "default": None} for column in table.columns]
    lines = [_line(row, table) for row in table.rows]
    return {"key": repr(table.path), "kind": table.kind, "columns": columns, "rows": lines}


def _line(row: Row, table: Table) -> Json:
    cells = [row.shown(column) for column in table.columns]
    summaries = {str(k): cell.summary for k, cell in enumerate(cells) if cell.summary}
    if row.is_group:
        summaries["0"] = f"{row.own.get('repeat', 1)} × {row.own.get('name', 'these:')}"
    return {
        "id": row.id,
        "cells": [cell.text for cell in cells],
        "own": [int(cell.is_own) for cell in cells],
        "summaries": summaries,
        "start": row.start,
        "depth": (len(row.path) - len(table.path)) // 2,
        "isGroup": row.is_group,
    }
