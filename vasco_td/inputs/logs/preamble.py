"""Finds where a log's table begins, below any titles, settings and other tables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from vasco_td.inputs.logs.headings import TIME_NAME
from vasco_td.inputs.tables.columns import split_heading
from vasco_td.inputs.tables.separators import (
    find_separator,
    holds_cells,
    is_value,
    split,
    uncommented,
)
from vasco_td.wording import counted

LONGEST_PREAMBLE = 3000
"""Lines that are searched for the header. The settings of a gas analyser take several hundred."""

_ROWS_TO_JUDGE_BY = 12
"""Rows below a possible header that are checked for values."""
_MAY_NAME_A_TIME = re.compile(r"(?i)t|heure|unix|epoch|elapsed|sec|hour|day|millis")
"""A quick filter that skips the lines in which `TIME_NAME` cannot match."""


@dataclass(frozen=True)
class _Header:
    """A line that names a time column, with values under that name in the lines below."""

    line: int
    separator: str
    column: int
    rows: list[list[str]]
    """The first few rows of values."""


def find_start(lines: Sequence[str]) -> tuple[int, list[str]]:
    """The index of the first line to parse, and a list of notes.

    A note is made if more rows of numbers are skipped than are found from the header on, since the
    skipped table may be the one that the user wants.
    """
    filled = [k for k, line in enumerate(lines[:LONGEST_PREAMBLE]) if holds_cells(line)]
    header = _find_header(lines, filled)
    if header is None:
        return _below_unlike_rows(lines, filled), []
    above = {k: split(lines[k], header.separator) for k in filled if k < header.line}
    like_data = [k for k, row in above.items() if _shape(row) == _shape(header.rows[0])]
    if len(like_data) == len(above) > 2:
        return 0, []  # The rows above are data too: the header was written at a restart.
    last = max(above, default=None)
    if last is None:
        return 0, []
    # The row above the header may name the channels, so keep it unless it looks like data.
    cells = above[last]
    is_data = any(map(is_value, [cells[0], *cells[header.column : header.column + 1]]))
    start = last + 1 if is_data else last
    skipped = sum(is_value(row[0]) and sum(map(is_value, row)) > 1 for row in above.values())
    if skipped <= len(filled) - len(above):
        return start, []
    rows = counted(skipped, "row")
    return start, [f"{rows} of numbers above the header in line {header.line + 1} left out"]


def _find_header(lines: Sequence[str], filled: list[int]) -> _Header | None:
    """The first header that has rows of several values under it, or else the last header of all.

    `filled` lists the indices of the lines that hold cells.
    """
    found, below = None, 0
    for k, line in enumerate(lines[:LONGEST_PREAMBLE]):
        below += below < len(filled) and filled[below] == k
        if is_value(line.lstrip()) or not _MAY_NAME_A_TIME.search(line):
            continue
        following = [lines[j] for j in filled[below : below + _ROWS_TO_JUDGE_BY]]
        if header := _as_header(k, uncommented(line), following):
            if found and lines[found.line] == line:
                break  # The same header again, from a restart of the logger.
            found = header
            if any(sum(map(is_value, row)) > 1 for row in header.rows[1:]):
                break
    return found


def _as_header(index: int, line: str, following: list[str]) -> _Header | None:
    """The `line` as a header, if it names a time and the `following` lines have values there."""
    words = re.split(r"[,;\t|]", line) + line.split()
    if not any(map(_names_a_time, words)):
        return None
    # The table may have only a row or two, so first try the separator of the next two lines.
    separators = dict.fromkeys(map(find_separator, (following[:2], following)))
    return next(
        filter(None, (_with_separator(index, line, following, s) for s in separators)), None
    )


def _with_separator(index: int, line: str, following: list[str], separator: str) -> _Header | None:
    rows = [split(text, separator) for text in following]
    if rows and not any(map(is_value, rows[0])):
        rows = rows[1:]  # A row of units.
    for column, name in enumerate(split(line, separator)):
        if _names_a_time(name):
            count = next(
                (k for k, row in enumerate(rows) if not any(map(is_value, row[column:][:1]))),
                len(rows),
            )
            if count and len(rows[0]) > 1 and not _is_setting(split(line, separator), column):
                return _Header(index, separator, column, rows[:count])
    return None


def _names_a_time(cell: str) -> bool:
    cell = cell.strip(' "')
    name = split_heading(cell)[0].removesuffix("/s")
    return not is_value(cell) and bool(TIME_NAME.search(name))


def _is_setting(cells: list[str], column: int) -> bool:
    """Whether a line that mentions time is a setting, such as `Start time;10:00`, or a row of
    data.
    """
    after = cells[column + 1 : column + 2]
    return any(map(is_value, cells[:column])) or any(re.search(r"\d[:/]\d", c) for c in after)


def _below_unlike_rows(lines: Sequence[str], filled: list[int]) -> int:
    """Where a table with no header starts, as an index into `lines`.

    If rows of numbers with another shape come first, and a blank line or a comment follows them,
    the table starts there. Otherwise it starts at 0.
    """
    separator = find_separator([lines[k] for k in filled])
    shapes = {k: _shape(split(lines[k], separator)) for k in filled}
    later = Counter(shapes[k] for k in filled[len(filled) // 2 :])
    usual = max(later, key=later.__getitem__, default=())
    first = next((k for k in filled if shapes[k] == usual), 0)
    valued = [k for k in filled if k < first and is_value(lines[k].lstrip())]
    gap = [k for k in range(valued[-1], first) if k not in shapes] if valued else []
    return gap[0] if gap and any(usual) else 0


def _shape(row: list[str]) -> tuple[bool, ...]:
    """For each filled cell of a row, whether it is a value."""
    return tuple(is_value(cell) for cell in row if cell)
