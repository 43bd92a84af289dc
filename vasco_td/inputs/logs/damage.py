"""Deals with damage to a log: repeated headers, broken rows, and a last line that is cut short.

Such damage comes from appending to a file for months, and copying it while it is being written. A
few damaged rows are left out with a note, and many are an error.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.forms import form_of_column, sample
from vasco_td.inputs.logs.headings import TIME_NAME
from vasco_td.inputs.logs.log import NoSamplesError, Variable
from vasco_td.inputs.tables.columns import TextTable, split_heading
from vasco_td.inputs.tables.numerals import NOT_A_NUMBER, is_number
from vasco_td.inputs.tables.separators import is_value
from vasco_td.inputs.tables.table import too_many_cells
from vasco_td.physics.constants import Array, Indices
from vasco_td.wording import counted

_TOLERATED_SHARE = 0.1
"""If a larger share of the rows is unreadable, the layout has probably been misunderstood."""


def check_usable(table: TextTable) -> None:
    """Refuse a table that has no samples, or in which many rows have too many cells."""
    if len(table.overlong) > max(1, _TOLERATED_SHARE * len(table)) or (
        table.overlong and len(table) < 2
    ):
        raise too_many_cells(table)
    if not len(table) or len(table.columns) < 2:
        raise (InputError if len(table) else NoSamplesError)(
            f"{table.label}: holds no samples. A log needs rows with a time and at least one value."
        )


def repair(table: TextTable, channel_ends: Sequence[int] = ()) -> tuple[TextTable, list[str]]:
    """Remove repeated headers and broken rows. Returns the table, and notes on what was removed.

    `channel_ends` are the last columns of channels that stand side by side. A row that stops at one
    of them is not broken, since channels may differ in length.
    """
    notes = []
    if table.overlong:
        rows = counted(len(table.overlong), "row")
        notes.append(f"{rows} with too many cells left out, from line {table.overlong[0]}")
    unwanted = _repeated_headers(table)
    if unwanted:
        notes.append(f"{counted(len(unwanted), 'repeated header')} left out")
    if _last_line_is_cut(table, channel_ends):
        notes.append(f"line {table.lines[-1]}, the last, is cut short and was left out")
        unwanted.append(len(table) - 1)
    if table.aligned:
        short = set(np.flatnonzero(np.isin(table.lines, table.short)).tolist()) - set(unwanted)
        if short:
            rows, line = counted(len(short), "row"), table.lines[min(short)]
            notes.append(f"{rows} left out, from line {line}: it is unclear which cell is missing")
            unwanted += short
    if unwanted:
        table = table.select(np.isin(np.arange(len(table)), unwanted, invert=True).tolist())
    table = replace(table, overlong=[])
    check_usable(table)
    if table.aligned:
        _check_cells_line_up(table)
    return table, notes


def unreadable_times(
    table: TextTable, seconds: Array, columns: Sequence[int], values: Sequence[int] | None = None
) -> list[str]:
    """A note on the rows whose time in `seconds` is NaN. Too many such rows are an error.

    `columns` are the time columns. For one channel among several, `values` are its value columns: a
    row that is empty there just lies past the end of that channel.
    """
    bad, column = np.flatnonzero(np.isnan(seconds)), columns[0]
    if values is not None:
        bad = np.array([row for row in bad.tolist() if _filled(table, row, values)], dtype=int)
    if not bad.size:
        return []
    _check_no_other_table(table, seconds, bad)
    example = f"line {table.lines[bad[0]]}: {table.columns[column][bad[0]].strip()[:60]!r}"
    like_times = sum(table.columns[column][row].strip()[:1].isdigit() for row in bad.tolist())
    if bad.size == len(table) or like_times > max(2, _TOLERATED_SHARE * len(table)):
        raise InputError(
            f"{table.label}, {example} cannot be read as a time, and {bad.size} of {len(table)} "
            "rows are like it. Write times as 2016-08-17 05:30:00, or check date_order and "
            "time_column."
        )
    return [f"{counted(bad.size, 'row')} with no readable time left out ({example})"]


def check_one_run(variable: Variable, label: str) -> None:
    """Refuse elapsed times that start again from the beginning, as when a file holds two runs.

    Sorting would interleave the runs. A restart must go on for three samples with new values, so
    that one stray row or a copied block is not taken for one.
    """
    times = variable.times
    back = np.flatnonzero(np.diff(times) < 0) + 1
    if variable.content != "numbers" or not 0 < back.size <= times.size / 6:
        return
    for row in back[(times[back] <= times[0]) & (back > 2) & (back < times.size - 2)]:
        overlaps = times[row + 2] >= times[1] and times[row + 2] <= times[row - 1]
        same = np.array_equal(variable.values[:3], variable.values[row : row + 3])
        if overlaps and times[row + 1] <= times[2] and not same:
            raise InputError(
                f"{label}: the time starts again from {times[row]:g} s after {row} samples, so "
                "the file seems to hold several runs. Put each run in a file of its own."
            )


def _check_cells_line_up(table: TextTable) -> None:
    """Refuse a table separated by blanks if a column mixes numbers, dates and times of day.

    In such a table an empty cell cannot be seen, and the cells after it shift to the left.
    """
    for heading, cells in zip(table.headings, table.columns, strict=True):
        forms = Counter(form_of_column([cell]) for cell in sample(cells))
        if sum(forms[form] > 1 for form in ("number", "date", "clock")) > 1:
            raise InputError(
                f"{table.label}: the column {heading!r} mixes dates, times and numbers, so some "
                "rows lack a cell. Fill in every cell, or separate the cells with commas or tabs."
            )


def _filled(table: TextTable, row: int, columns: Iterable[int]) -> list[str]:
    cells = (table.columns[k][row].strip() for k in columns)
    return [cell for cell in cells if cell and cell.lower() not in NOT_A_NUMBER]


def _check_no_other_table(table: TextTable, seconds: Array, bad: Indices) -> None:
    """Refuse a table if one of its `bad` rows is the header of another table."""
    for row in bad[:1000].tolist():
        cells = _filled(table, row, range(len(table.columns)))
        is_header = len(cells) > 1 and not any(map(is_value, cells))
        names_a_time = any(TIME_NAME.search(split_heading(cell)[0]) for cell in cells)
        has_rows = np.isfinite(seconds[row + 1 : row + 3]).any()
        if table.has_header and is_header and names_a_time and has_rows:
            raise InputError(
                f"{table.label}, line {table.lines[row]}: another table begins, headed "
                f"{', '.join(cells[:4])[:80]!r}. Put each table in a file of its own."
            )


def _repeated_headers(table: TextTable) -> list[int]:
    """The rows that repeat the header. A repeat that changes the columns is an error."""
    column = next((k for k, h in enumerate(table.headings) if not h.startswith("column ")), None)
    if column is None or table.headings[column] not in "\n".join(table.columns[column]):
        return []
    rows = [
        k for k, cell in enumerate(table.columns[column]) if cell.strip() == table.headings[column]
    ]
    for row in rows:
        again = [cells[row].strip() for cells in table.columns]
        changed = [
            cell
            for cell, heading in zip(again, table.headings, strict=True)
            if cell and cell != heading and not heading.startswith("column ")
        ]
        if changed and row < len(table) - 1:
            raise InputError(
                f"{table.label}, line {table.lines[row]}: the header comes again with other "
                f"columns ({changed[0][:40]!r}). Split the file there, and list both parts."
            )
    return rows


def _last_line_is_cut(table: TextTable, channel_ends: Sequence[int]) -> bool:
    """Whether the last line was cut short.

    It was if it has no line end and either lacks cells, or ends in a number that has lost digits in
    comparison with the five rows above it.
    """
    if not table.ends_abruptly or len(table) < 2:
        return False
    column = max((k for k, cells in enumerate(table.columns) if cells[-1].strip()), default=0)
    if column not in channel_ends:
        if table.short[-1:] == [table.lines[-1]]:
            return len(table.short) <= 1 + _TOLERATED_SHARE * len(table)
        column = -1
    *before, last = (cell.strip() for cell in table.columns[column][-6:])
    before = list(filter(is_number, before)) if all(before) else []
    if len(before) < 2 or len(last) >= len(before[-1]):
        return False
    numbers = table.numbers_or_nan([*before, last])
    if np.isnan(numbers[-1]):
        return last[:1] in "+-.0123456789"
    return bool(np.all(numbers != 0)) and _lost_digits(before, last, np.log10(np.abs(numbers)))


def _lost_digits(before: list[str], last: str, decades: Array) -> bool:
    """Whether the number `last`, which is shorter than the one above it, has been cut short.

    `decades` is log10 |x| of the numbers `before` and of `last`. The signs are a truncated exponent
    (1e-1 after 1e-10), a lost exponent with a jump of over half a decade, or a fall of about a
    decade more than the earlier rows vary by.
    """
    exponent, previous = (cell.lower().partition("e")[2] for cell in (last, before[-1]))
    steps = np.diff(decades)
    if exponent:
        return exponent != previous and previous.startswith(exponent)
    if all("e" in cell.lower() for cell in before):
        return bool(abs(steps[-1]) > 0.5)
    return bool(-steps[-1] > 0.9 + 2 * np.abs(steps[:-1]).max())
