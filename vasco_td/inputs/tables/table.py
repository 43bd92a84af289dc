"""Reads delimited text or an Excel sheet into a `TextTable`."""

import csv
from contextlib import suppress
from dataclasses import replace
from itertools import compress, repeat
from operator import contains
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.tables import dialect, separators
from vasco_td.inputs.tables.columns import TextTable, fold, split_heading
from vasco_td.inputs.tables.text import check_cells, check_line_length, decode, read_bytes
from vasco_td.inputs.tables.workbooks import Sheet, is_workbook, read_sheets
from vasco_td.physics.constants import Indices

__all__ = ["TextTable", "cut_table", "fold", "parse_sheet", "parse_table", "read_table"]

_LINES_AT_ONCE = 10_000
"""Lines are split in batches, because Ctrl-C cannot interrupt one long call of `str.split`."""


def read_table(path: Path | str, sheet: str | None = None) -> TextTable:
    """Read a text file or an Excel sheet: the one named, or else the first that holds numbers.

    A row with too many cells is an error. A header that is repeated further down is left out.
    """
    content, label = read_bytes(path), str(path)
    if is_workbook(content):
        label, rows = next(iter(read_sheets(content, label, sheet).items()))
        table = parse_sheet(rows, label)
    else:
        table = parse_table(decode(content, label).split("\n"), label)
    if table.overlong:
        raise too_many_cells(table)
    return table.select([cells != table.headings for _, cells in table.rows()])


def too_many_cells(table: TextTable) -> InputError:
    """The error for the first row that has more cells than the table has columns."""
    return InputError(
        f"{table.label}, line {table.overlong[0]}: more cells than the table's "
        f"{len(table.columns)} columns. If numbers have decimal commas, separate the cells "
        "with semicolons; otherwise give every column a heading."
    )


def parse_table(lines: list[str], label: str, first_line: int = 1) -> TextTable:
    """Infer the separator and the header of these lines, and split them into a table.

    `label` names the file in messages, and `first_line` is the number of `lines[0]` in that file.
    """
    check_line_length(lines, label)
    if has_quotes := any(map(contains, lines, repeat('"'))):
        lines = separators.join_quoted_lines(lines)
    separator, head = dialect.find_layout(lines)
    return cut_table(lines, separator, head, label, first_line, has_quotes)


def cut_table(
    lines: list[str],
    separator: str,
    head: dialect.Head,
    label: str,
    first_line: int = 1,
    may_have_quotes: bool = True,
) -> TextTable:
    """Split lines into a table whose separator and head are already known.

    Comments and blank lines are left out. `may_have_quotes=False` saves a search for quotes.
    """
    body = lines[head.first :]
    # A line that starts with a digit is data. Only the other lines need the slower test.
    initials = np.array(body, dtype="U1")
    keep = (initials >= "0") & (initials <= "9")
    for row in np.flatnonzero(~keep).tolist():
        keep[row] = separators.holds_cells(body[row])
    numbers = np.flatnonzero(keep) + head.first + first_line
    body = list(compress(body, keep.tolist()))
    layout = f"separated by {separators.SEPARATOR_NAMES[separator]}"
    if aligned := separator in (separators.BLANKS, separators.TAB_RUNS):
        body, separator = ["\t".join(separators.split(line, separator)) for line in body], "\t"
    counts = set(map(str.count, body, repeat(separator)))
    width = max(counts, default=0) + 1
    has_quotes = may_have_quotes and any(map(contains, body, repeat('"')))
    if len(counts) == 1 and not has_quotes and width == (len(head.headings) or width):
        # The usual case, and several times as fast as the csv module.
        check_cells(len(body), width, label)
        table = _table(label, head, _split_columns(body, separator, width), numbers, layout)
    else:
        check_cells(len(body), max(len(head.headings), min(counts, default=0) + 1), label)
        rows = _split_rows(body, separator)
        if separator == "\t" and not aligned:
            _mend_typed_rows(rows, sum(map(bool, head.headings)))
        table = _from_rows(label, head, rows, numbers, layout)
    above = head.above if aligned else table.above
    return replace(table, aligned=aligned, ends_abruptly=bool(keep[-1:].any()), above=above)


def parse_sheet(sheet: Sheet, label: str) -> TextTable:
    """Find the header of an Excel sheet and make a table. Rows that start with # are left out."""
    width = max(map(len, sheet.values()))
    check_cells(len(sheet), width, label)
    lines, rows = list(sheet), [row + [""] * (width - len(row)) for row in sheet.values()]
    head = dialect.find_head(rows)
    data = [k for k in range(head.first, len(rows)) if not rows[k][0].startswith("#")]
    numbers = np.array([lines[k] for k in data], dtype=np.int64)
    return _from_rows(label, head, [rows[k] for k in data], numbers, "Excel sheet")


def _split_columns(body: list[str], separator: str, width: int) -> list[list[str]]:
    """Split lines into columns. Every line must have exactly `width` cells, and no quotes."""
    columns: list[list[str]] = [[] for _ in range(width)]
    for start in range(0, len(body), _LINES_AT_ONCE):
        cells = separator.join(body[start : start + _LINES_AT_ONCE]).split(separator)
        for k, column in enumerate(columns):
            column.extend(cells[k::width])
    return columns


def _split_rows(body: list[str], separator: str) -> list[list[str]]:
    with suppress(csv.Error):
        rows = list(csv.reader(body, delimiter=separator, skipinitialspace=True))
        if len(rows) == len(body):
            return rows
    # A stray quote must not swallow the lines after it.
    return [separators.split(line, separator) for line in body]


def _mend_typed_rows(rows: list[list[str]], headings: int) -> None:
    """Split a short row at its blanks too, if that gives it one value for each column."""
    width = headings or max(map(len, rows[:100]), default=0)
    for k, row in enumerate(rows):
        if len(row) < width and " " in (line := "\t".join(row)):
            cells = separators.split_typed(line)
            if len(cells) == width and all(map(separators.is_value, cells)):
                rows[k] = cells


def _from_rows(
    label: str, head: dialect.Head, rows: list[list[str]], lines: Indices, layout: str
) -> TextTable:
    """Make a table from rows of unequal length: pad the short rows and leave out the overlong."""
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    usual = int(np.bincount(widths, minlength=1).argmax())
    width = len(head.headings) or usual
    overlong = [int(k) for k in np.flatnonzero(widths > width) if "".join(rows[k][width:]).strip()]
    short = lines[widths < min(width, usual)].tolist()
    check_cells(len(rows), width, label)
    for k in np.flatnonzero(widths < width):
        rows[k] = rows[k] + [""] * (width - len(rows[k]))
    columns = [[row[k] for row in rows] for k in range(width)]
    table = _table(label, head, columns, lines, layout)
    if overlong:
        table = table.select(np.isin(np.arange(len(rows)), overlong, invert=True).tolist())
    return replace(table, overlong=lines[overlong].tolist(), short=short)


def _table(
    label: str, head: dialect.Head, columns: list[list[str]], lines: Indices, layout: str
) -> TextTable:
    """Give the columns their names and units. A column with no heading and no cells is dropped."""
    written = [*head.headings, *[""] * len(columns)]
    unit_row = [*head.units, *[""] * len(columns)]
    used = [k for k, cells in enumerate(columns) if written[k] or any(map(str.strip, cells))]
    headings = [
        written[k].removeprefix("#").strip() or f"column {n}" for n, k in enumerate(used, 1)
    ]
    parts = [split_heading(heading) for heading in headings]
    units = [
        unit or unit_row[k].strip("[]()- ") or None
        for k, (_, unit) in zip(used, parts, strict=True)
    ]
    names = [name for name, _ in parts]
    kept = [columns[k] for k in used]
    above = [head.above[k] if k < len(head.above) else "" for k in used]
    return TextTable(
        label, headings, names, units, kept, lines, bool(head.headings), layout, above=above
    )
