"""Finds the head of a table: the title lines, the header and the row of units above the data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from vasco_td.inputs.tables.numerals import NOT_A_NUMBER, is_number
from vasco_td.inputs.tables.separators import (
    BLANKS,
    CLOCK,
    TAB_RUNS,
    find_separator,
    holds_cells,
    is_comment,
    is_value,
    split,
    split_typed,
    uncommented,
)

DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}")
CLOCK_SUFFIX = re.compile(r"[AP]M|UTC|GMT|CES?T|[-+]\d\d:\d\d", re.I)
"""What may follow a time of day: AM or PM, a time zone, or an offset from UTC."""

_SAMPLE_LINES = 600
"""The layout is inferred from this many lines at the top of a table."""
_EVEN_SHARE = 0.9
"""Tabs may be mere alignment if this share of the rows has the same number of filled cells."""
_TIME_HEADING = re.compile(r"(?i)time|zeit|temps|dat[eu]|elapsed|t\b")
_HEADING_WORD = re.compile(r'"([^"]*)"|([^\s\[(]+(?:\s*(?:\[[^\]]*\]|\([^)]*\)|/ \S+))?\S*)')
"""One heading in a line separated by blanks: quoted text, or a word together with its unit."""

UNIT_WORDS = (
    r"[mµun]?s|sec|secs|seconds?|min|mins|minutes?|h|hrs?|hours?|days?|[mµu]?A|[kMGT]?eV|K|°C|degC"
    r"|[mµu]?bar|[hkm]?Pa|m?[Tt]orr|charges|protons|[mc]?m|W"
)
"""A regular expression for the units that are recognised even without brackets."""
_UNIT_CELL = re.compile(rf"\[.*\]|\(.*\)|-|1|d|%|(?:{UNIT_WORDS})(?:[ /*.^].*)?|.*(?:hh:mm|yy).*")


@dataclass(frozen=True)
class Head:
    """The header and the units of a table, and the row at which its data begins."""

    first: int
    """Index of the first row of data."""
    headings: list[str]
    """Empty if the table has no header."""
    units: list[str]
    """The cells of the row of units; empty if there is no such row."""
    above: list[str] = field(default_factory=list)
    """The row above the header, which may name groups of columns."""


def find_layout(lines: Sequence[str]) -> tuple[str, Head]:
    """The separator and the head of a text table. `Head.first` is an index into `lines`."""
    places = []
    for place, line in enumerate(lines):
        if holds_cells(line) and not line.lower().startswith("sep="):
            places.append(place)
            if len(places) == _SAMPLE_LINES:
                break
    sample = [lines[place] for place in places]
    separator = find_separator(sample)
    rows = [split(line, separator) for line in sample]
    head = find_head(rows)
    if head.first >= len(rows):
        return separator, Head(len(lines), head.headings, head.units)
    first = places[head.first]
    if separator == "\t" and _tabs_only_align(lines, first, rows[head.first :], head):
        separator = TAB_RUNS
        rows = [split(line, separator) for line in sample]
        head = find_head(rows)
        first = places[min(head.first, len(places) - 1)]
    row = split(lines[first], separator)
    headings, units = head.headings, head.units
    if separator == BLANKS:
        above = [line for line in lines[:first] if holds_cells(line)][-3:]
        found = [names for line in above[-2:] if (names := _split_header_at_blanks(line, row))]
        if len(found) == 2 and _is_unit_row(found[1]):
            headings, units = found
        else:
            headings, units = (above and _split_header_at_blanks(above[-1], row)) or [], []
        groups = above[: -2 if units else -1][-1:]
        head = replace(head, above=split_typed(groups[0]) if groups else [])
    head = replace(head, first=first, headings=headings, units=units)
    return separator, _with_comments(head, lines, separator, row)


def find_head(rows: Sequence[Sequence[str]]) -> Head:
    """Find the first row of data among rows that are already split, and the header above it.

    The later rows show which columns hold values (numbers or times). The data begins at the first
    row with values in those columns. The one or two rows above it are the header and the units.
    """
    rows = rows[:_SAMPLE_LINES]
    valued = [row for row in rows if any(map(is_value, row))]
    if not valued:
        return Head(1, list(rows[0]) if rows else [], [])
    width = _usual_width(valued)
    body = [row for row in valued if len(row) == width]
    body = body[len(body) // 2 :]
    numeric = [k for k in range(width) if 2 * sum(is_value(row[k]) for row in body) >= len(body)]
    numeric = numeric or [next(k for k, cell in enumerate(body[-1]) if is_value(cell))]

    def starts_like_data(row: Sequence[str]) -> bool:
        return len(row) >= max(min(2, width), numeric[0] + 1) and is_value(row[numeric[0]])

    def is_data(row: Sequence[str]) -> bool:
        cells = [row[k] for k in numeric if k < len(row) and row[k].lower() not in NOT_A_NUMBER]
        filled = [cell for cell in cells if cell]
        enough = len(filled) >= min(2, len(numeric))
        return enough and starts_like_data(row) and all(map(is_value, filled))

    first = next((k for k, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        first = next((k for k, row in enumerate(rows) if starts_like_data(row)), 0)
    while first > 0 and (
        starts_like_data(rows[first - 1]) or _is_damaged_data(rows[:first], numeric)
    ):
        first -= 1
    above = [list(row) for row in rows[max(0, first - 2) : first]]
    named = [row for row in above if sum(map(bool, row)) >= min(2, width)]
    if len(above) == 2 and named[:1] == above[:1] and _is_unit_row(above[1]):
        return Head(first, above[0], above[1], list(rows[first - 3]) if first > 2 else [])
    if above and named[-1:] == above[-1:]:
        return Head(first, above[-1], [], above[0] if first > 1 else [])
    return Head(first, [], [])


def _is_damaged_data(rows: Sequence[Sequence[str]], numeric: list[int]) -> bool:
    """Whether the last of `rows` is data with one unreadable value, rather than a header."""
    if len(rows) < 2 or len(rows[-1]) != len(rows[-2]) or _is_unit_row(rows[-1]):
        return False
    cells = [rows[-1][k] for k in numeric if k < len(rows[-1])]
    if cells and _TIME_HEADING.match(cells[0]):
        return False
    values = sum(map(is_value, cells))
    return values >= max(1, len(cells) - 1) and all(rows[-2][1:])


def _is_unit_row(row: Sequence[str]) -> bool:
    """Whether at least half of the filled cells are units, and none is a value.

    A cell that starts with "1" is allowed, since it may be a unit such as "1/s".
    """
    filled = [cell for cell in row if cell]
    known = sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in filled)
    return 2 * known >= len(filled) > 0 and not any(is_value(c) for c in filled if c[0] != "1")


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The most common number of cells in a row. The first third of the rows may be titles."""
    counts = Counter(map(len, rows[len(rows) // 3 :]))
    return max(counts, key=lambda width: (counts[width], width))


def _tabs_only_align(
    lines: Sequence[str], first: int, rows: Sequence[Sequence[str]], head: Head
) -> bool:
    """Whether doubled tabs merely line up the columns, rather than stand for empty cells.

    They do if nearly all rows have the same number of filled cells, while the number of tabs and
    the places of the filled cells vary from row to row.
    """
    if head.headings:
        rows = [head.headings, *rows]
    elif first and is_comment(lines[first - 1]) and "\t" in lines[first - 1]:
        rows = [split(uncommented(lines[first - 1]), "\t"), *rows]
    rows = rows[:-1] or rows
    full = [row for row in rows if sum(map(bool, row)) == sum(map(bool, rows[0]))]
    patterns = {tuple(k for k, cell in enumerate(row) if cell) for row in full}
    even = len(full) >= _EVEN_SHARE * len(rows)
    return even and len(patterns) > 1 and len({len(row) for row in rows}) > 1


def _split_header_at_blanks(line: str, row: Sequence[str]) -> list[str]:
    """Split a header at blanks into one heading for each cell of the data `row`; [] if impossible.

    A heading may itself contain blanks, so three ways of splitting are tried. One heading may also
    span a date, a time of day and a suffix such as PM; the extra cells then get the heading "".
    """
    continued = [
        k
        for k in range(1, len(row))
        if (DATE.fullmatch(row[k - 1]) and CLOCK.fullmatch(row[k]))
        or (CLOCK.fullmatch(row[k - 1]) and CLOCK_SUFFIX.fullmatch(row[k]))
    ]
    suffixes = [k for k in continued if not CLOCK.fullmatch(row[k])]
    for names in (
        [a or b for a, b in _HEADING_WORD.findall(line)],
        re.split(r"\s{2,}|\t", line.strip()),
        line.split(),
    ):
        for unnamed in ([], suffixes, continued):
            if len(names) + len(unnamed) == len(row):
                for k in unnamed:
                    names.insert(k, "")
                return names
    return []


def _with_comments(head: Head, lines: Sequence[str], separator: str, row: Sequence[str]) -> Head:
    """Complete the head from comment lines, since the header or the units may be commented out."""
    above = lines[: head.first]
    if head.headings and not _is_unit_row(head.headings):
        last = max(k for k, line in enumerate(above) if holds_cells(line))
        names, units = _commented_headings(above[last:], separator, row)
        if names and _is_unit_row(names):
            return Head(head.first, head.headings, names)
        is_title = sum(map(bool, head.headings)) < len(names)
        return Head(head.first, names, units) if is_title else head
    names, units = _commented_headings(above, separator, row)
    return Head(head.first, names, head.headings or units) if names else head


def _commented_headings(
    lines: Sequence[str], separator: str, row: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The headings and the units in the last three comment lines; each is [] if not found."""
    found = []
    for line in [line for line in lines if is_comment(line)][-3:]:
        if line.lstrip().startswith(("$", "@")):  # The column types and parameters of a TFS file.
            continue
        text = uncommented(line)
        names = [] if separator == BLANKS else split(text, separator)
        if holds_cells(text) and len(names) != len(row):
            names = _split_header_at_blanks(text.replace(", ", "  "), row)
        if any(names) and not any(is_number(name) or name.endswith(":") for name in names):
            found.append(names)
    if len(found) > 1 and _is_unit_row(found[-1]):
        return found[-2], found[-1]
    return (found[-1] if found else []), []
