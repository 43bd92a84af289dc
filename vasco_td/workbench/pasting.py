"""Applies a pasted block of cells to a table. `clipboard` reads the block from the text."""

from dataclasses import replace
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.workbench import rows
from vasco_td.workbench.clipboard import Cells, read_block
from vasco_td.workbench.columns import Column
from vasco_td.workbench.tables import NAME, Row, Table, Tables


def pasted(
    tables: Tables, table: Table, row: Row | None, column_id: str, text: str
) -> tuple[Document, list[str]]:
    """Paste `text` with the cursor at `row` and `column_id`.

    Returns the new document, and the headings of the columns that were left out as unknown.

    Without headings, the cells overwrite those to the right of the cursor and below it, and rows
    are added where the table ends. Under a line of headings, such as "length [mm]", each line
    becomes a new row below `row`, except that a line with the name of an existing part changes it.
    """
    ids = [column.id for column in table.columns]
    from_cursor = table.columns[ids.index(column_id) if column_id in ids else 0 :]
    lines, has_headings, left_out = read_block(text, from_cursor, _all_columns(tables, table))
    if not lines:
        return tables.document, left_out
    if has_headings:
        existing = {other.path[-1]: other for other in table.rows}
        targets, after = [existing.get(line.get(NAME, "")) for line in lines], row
        for target in filter(None, targets):
            if targets.count(target) > 1:
                raise InputError(
                    f"Nothing was pasted: two lines give {target.path[-1]!r}. Rename one."
                )
    else:
        below = table.rows[table.rows.index(row) :] if row else []
        targets = [*(other for other in below if not other.is_group), *[None] * len(lines)]
        after = None
    return _filled(tables, table, list(zip(targets, lines, strict=False)), after), left_out


def _filled(
    tables: Tables,
    table: Table,
    lines: list[tuple[Row | None, Cells]],
    after: Row | None,
) -> Document:
    """Write each line into its row, or into a new row below `after` if its row is None.

    Existing rows are changed first, because new segments shift the indices of those below them.
    """
    values: dict[KeyPath, Any] = {
        (*row.path, *column.path): column.value(text)
        for row, cells in lines
        for column, text in cells.items()
        if row and column.path and text != row.shown(column).text
    }
    tables = replace(tables, document=rows.with_values(tables, values))
    for row, cells in lines:
        if row and (name := cells.get(NAME, "")):
            tables = replace(tables, document=rows.renamed(tables, row, name))
    stem = table.kind.removesuffix("s")
    new = [(c.get(NAME, "") or stem, _keys(c)) for row, c in lines if row is None]
    new = [(name, keys) for name, keys in new if keys]
    return rows.inserted(tables, table.path, after, new)[0] if new else tables.document


def _keys(cells: Cells) -> Document:
    """The keys of a new row. It gets no starting values, so that a missing one is reported."""
    keys: Document = {}
    for column, text in cells.items():
        if column.path and (value := column.value(text)) is not None:
            table = keys
            for step in column.path[:-1]:
                table = table.setdefault(step, {})
            table[column.path[-1]] = value
    return keys


def _all_columns(tables: Tables, table: Table) -> list[Column]:
    """The table's columns, including those that are still under "More columns"."""
    added = tables.column_state.added | {(*table.path, key) for key in table.spare}
    column_state = replace(tables.column_state, added=added, units=dict(tables.column_state.units))
    return replace(tables, column_state=column_state).table(table.path).columns
