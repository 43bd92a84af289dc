"""Reads pasted text as a block of cells, and finds the table column that each cell belongs to.

Spreadsheets copy cells as lines of tab-separated text. Text that could be misread is refused, with
an `InputError` that names the line. A column whose heading is like no key is left out.
"""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.tables import numerals
from vasco_td.inputs.tables.columns import fold, split_heading
from vasco_td.inputs.tables.separators import is_comment
from vasco_td.inputs.tables.text import decode
from vasco_td.wording import counted, nearest
from vasco_td.workbench.columns import Column

Cells = dict[Column, str]
"""The text that one pasted line holds for each column."""
_Lines = dict[int, list[str]]
"""The cells of each line, by its line number in the pasted text."""

_CSV_NUMBER = re.compile(r"[;,]\s*[-+]?\d[\d.,eE+-]*\s*(;|$)")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|somme):?", re.IGNORECASE)
_REMARKS = re.compile(r"(remark|comment|note|description)s?", re.IGNORECASE)
"""Headings of free text. They are never misspelt keys, though "description" is like "position"."""
_SHORTEST_ABBREVIATION = 3
"""A heading of at least so many letters that begins a key, as "temp" does, is meant as that key."""
_ROUNDING_OF_A_TOTAL = 0.01
"""A spreadsheet copies rounded values, so a total may differ from their sum by this fraction."""


class Block(NamedTuple):
    """The pasted lines of values, and whether a line of headings named their columns."""

    lines: list[Cells]
    has_headings: bool
    left_out: list[str]
    """The headings of the columns that name no key."""


class _UnknownColumn(Column):
    """A pasted column that names no key, with its heading in `help`.

    Its cells are kept until the block has been checked, since one may label a line as the total.
    """


def read_block(text: str, from_cursor: Sequence[Column], available: Sequence[Column]) -> Block:
    """Split `text` into cells, with each number spelled so that a scenario accepts it.

    Headings may name any of the `available` columns. Without headings, the cells of each line go
    to the columns `from_cursor`, in order.
    """
    lines = _split(decode(text.encode(errors="replace"), "The pasted text"), available)
    if not lines:
        return Block([], False, [])
    first = next(iter(lines.values()))
    if has_headings := _is_headings(first, available):
        lines = {n: line for n, line in lines.items() if any(line) and line != first}
        columns = _named_columns(first, available)
        if lines and _is_unit_row(columns, lines[min(lines)]):
            columns = _with_unit_row(columns, first, lines.pop(min(lines)))
    else:
        columns = list(from_cursor)
        _check_without_headings(lines, columns, available)
    if (widest := max(map(_width, lines.values()), default=0)) > len(columns):
        raise _refusal(
            f"{counted(widest, 'column')} do not fit into {len(columns)}. "
            "Start further left, or copy a heading for every column too."
        )
    cells = _with_plain_numbers({n: dict(zip(columns, lines[n], strict=False)) for n in lines})
    _check_for_a_total(cells)
    unknown = [column for column in columns if isinstance(column, _UnknownColumn)]
    known = [{c: text for c, text in line.items() if c not in unknown} for line in cells.values()]
    return Block(known, has_headings, [column.help for column in unknown])


def _refusal(reason: str) -> InputError:
    return InputError(f"Nothing was pasted: {reason}")


def _width(line: list[str]) -> int:
    return max((n for n, cell in enumerate(line, 1) if cell), default=0)


def _split(text: str, available: Sequence[Column]) -> _Lines:
    """Split at tabs, or at semicolons or commas if those give a first line of headings."""

    def split_at(separator: str) -> _Lines:
        try:
            lines = list(csv.reader(io.StringIO(text), delimiter=separator))
        except csv.Error as error:
            raise _refusal(f"the text is not a table ({error}).") from None
        for n, line in enumerate(lines, 1):
            if any("\t" in cell and "\n" in cell for cell in line):
                raise _refusal(f'a quotation mark (") in line {n} is not closed. Remove it.')
        tidy = {n: [" ".join(cell.split()) for cell in line] for n, line in enumerate(lines, 1)}
        if all(len(line) < 2 for line in lines):
            # In a single column, a blank line is an empty cell and keeps the others in their rows.
            return {n: line or [""] for n, line in tidy.items()}
        return {
            n: line
            for n, line in tidy.items()
            if len(line) > 1 or (any(line) and not is_comment(line[0]))
        }

    if not text.strip():
        return {}
    for separator in "" if "\t" in text else ";,":
        lines = split_at(separator)
        if len(first := lines[min(lines)]) > 1 and _is_headings(first, available):
            return lines
    return split_at("\t")


def _column_for(heading: str, available: Sequence[Column]) -> Column | None:
    """The column that a heading such as "speed.H2 [l/s]" names, with the heading's unit if any."""
    key, unit = split_heading(heading)
    for_all_gases = [replace(column, path=column.path[:1]) for column in available if column.is_gas]
    for column in (*available, *for_all_gases):
        if fold(column.id).replace(".", "") == fold(key).replace(".", ""):
            return column if unit in (None, "-") else replace(column, unit=str(unit))
    return None


def _is_headings(line: list[str], available: Sequence[Column]) -> bool:
    """True for two column names, or for one that has a unit or stands beside "Remarks".

    One name alone is not enough, since a segment may well be called "pump".
    """
    if any(map(numerals.is_number, line)):
        return False
    named = [cell for cell in line if cell and _column_for(cell, available)]
    if named and any(_REMARKS.fullmatch(cell) for cell in line if cell not in named):
        return True
    return len(named) > 1 or any(split_heading(cell)[1] for cell in named)


def _named_columns(headings: list[str], available: Sequence[Column]) -> list[Column]:
    columns: list[Column] = []
    for number, heading in enumerate(headings[: _width(headings)], 1):
        key = split_heading(heading)[0]
        if (column := _column_for(heading, available)) is None:
            if meant := _key_meant_by(key, available):
                raise _refusal(
                    f"unknown column {key!r}. Did you mean {meant!r}? If not, leave it out."
                )
            place = f"column {number}"
            column = _UnknownColumn((place,), help=heading or place, holds="text")
        if any(_overlap(other, column) for other in columns):
            raise _refusal(f"two columns give {key!r}. Leave one out.")
        columns.append(column)
    return columns


def _key_meant_by(heading: str, available: Sequence[Column]) -> str | None:
    """The key of which an unknown heading seems to be a misspelling or an abbreviation, if any."""
    if _REMARKS.fullmatch(heading):
        return None
    keys, start = [column.id for column in available], fold(heading.rstrip("."))
    begun = [k for k in keys if len(start) >= _SHORTEST_ABBREVIATION and fold(k).startswith(start)]
    return begun[0] if begun else nearest(heading, keys)


def _overlap(one: Column, other: Column) -> bool:
    """Whether both set the same value, as "speed" (for all gases) and "speed.H2" do."""
    shorter, longer = sorted((one.id, other.id), key=len)
    return f"{longer}.".startswith(f"{shorter}.")


def _unit_in(cell: str) -> str:
    """The unit in a cell such as "mm" or "[mm]". It is empty for "-"."""
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
    return "" if unit == "-" else unit


def _is_unit_row(columns: list[Column], line: list[str]) -> bool:
    stated = [(c, unit) for c, unit in zip(columns, map(_unit_in, line), strict=False) if unit]
    return all(
        column.unit and not numerals.is_number(unit) and units.is_known(unit)
        for column, unit in stated
        if not isinstance(column, _UnknownColumn)
    )


def _with_unit_row(columns: list[Column], headings: list[str], line: list[str]) -> list[Column]:
    columns = list(columns)
    for index, unit in enumerate(map(_unit_in, line[: len(columns)])):
        if isinstance(columns[index], _UnknownColumn):
            continue
        if unit and split_heading(headings[index])[1] not in (None, unit):
            raise _refusal(f"{headings[index]!r} has the unit {unit!r} under it. Give one unit.")
        if unit:
            columns[index] = replace(columns[index], unit=unit)
    return columns


def _check_without_headings(
    lines: _Lines, columns: list[Column], available: Sequence[Column]
) -> None:
    """Refuse a title above the headings, and CSV lines that would each be taken for a name."""
    for number, line in lines.items():
        if _is_headings(line, available):
            raise _refusal(f"line {number} holds the headings. Copy from that line on.")
    is_csv = all(len(line) == 1 and _CSV_NUMBER.search(line[0]) for line in lines.values())
    if is_csv and len(lines) > 1 and columns[0].holds == "text":
        raise _refusal(
            "the cells are separated by commas or semicolons. Copy a line of headings too, or "
            "copy the cells from a spreadsheet."
        )


def _is_number(column: Column, cell: str) -> bool:
    return column.holds == "value" and numerals.is_number(cell)


def _with_plain_numbers(lines: dict[int, Cells]) -> dict[int, Cells]:
    """Respell numbers such as "1 200" and "2,5". The whole block decides on the decimal mark."""
    marks = numerals.decimal_marks(
        cell for line in lines.values() for column, cell in line.items() if _is_number(column, cell)
    )

    def plain(cell: str, number: int) -> str:
        try:
            (value,) = numerals.parse_numbers([cell], marks)
        except numerals.AmbiguousNumberError:
            raise _refusal(
                f"in line {number}, the mark in {cell!r} may be a decimal one or may group "
                "thousands. Copy the numbers without grouping, and with decimal points."
            ) from None
        is_plain = re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", cell, re.ASCII)
        return cell if is_plain or math.isnan(value) else f"{value:.15g}"

    return {
        number: {
            c: plain(cell, number) if _is_number(c, cell) else cell for c, cell in line.items()
        }
        for number, line in lines.items()
    }


def _check_for_a_total(lines: dict[int, Cells]) -> None:
    """Refuse a last line that is labelled as a total and holds the sum of a column."""
    if len(lines) < 2:
        return
    *above, last = lines.values()
    if not any(map(_TOTAL.fullmatch, last.values())):
        return
    for column, cell in last.items():
        if not _is_number(column, cell):
            continue
        total, *terms = numerals.parse_numbers([cell, *(c.get(column, "") for c in above)], {"."})
        terms = [term for term in terms if not math.isnan(term)]
        if terms and math.isclose(total, sum(terms), rel_tol=_ROUNDING_OF_A_TOTAL):
            raise _refusal(f"line {max(lines)} is the total of the lines above. Leave it out.")
