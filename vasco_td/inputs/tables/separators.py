"""Finds the separator of a text table, splits lines into cells, and recognises comment lines."""

import csv
import re
from collections.abc import Sequence

from vasco_td.inputs.tables.numerals import is_number

BLANKS = " "
"""Stands for any run of white space as the separator."""
TAB_RUNS = "\t+"
"""Stands for one or more tabs as the separator."""
SEPARATOR_NAMES = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    BLANKS: "blanks",
    TAB_RUNS: "runs of tabs",
}

_MOST_LINES_IN_A_CELL = 20
"""A quote that is not closed within this many lines is taken to be a stray character."""

_COMMENT = re.compile(r"\s*(?:(?!#N/A|#[A-Z/0]+[!?])#+|%+|//|[@$*!](?=\s))")
"""The mark that starts a comment. A spreadsheet's error values, such as #N/A, are not comments."""
_RULE = re.compile(r"""[-=+_|:,;"\s]*""")
"""A line with no content: blank, only separators, or a rule such as `+----+`."""
_VALUE = re.compile(
    r"""['"<>\[]?\s*[-+−]?[.,]?\d|(?:[a-z]{3,9},? )?[a-z]{3,9}\.? +\d\d?,? .*\d:\d\d""", re.I
)
"""The start of a number, or of a date that begins with a name, as `Aug 17, 2016 05:30` does."""
CLOCK = re.compile(r"\d+:\d\d(?::\d\d)?(?:[.,]\d+)?(?:Z|[-+][\d:]+)?")
_VALUE_THEN_WHOLE_PART = re.compile(r"(?<![a-z]{3})\s(?![-+][01]\d[03]0$)[-+]?\d+$|\s\d{1,3}$")
"""Matches `60 0`, which is left if `60 0,5` is wrongly split at its decimal comma.

It does not match the date `17 Aug 2016`, or a time that ends in an offset such as ` +0200`.
"""
_MILLISECONDS_THEN_VALUE = re.compile(r":\d\d,\d{3}\s+[^,]*\d[^,]*$")
"""Matches a line such as `05:30:00,123 4.5`, whose comma is part of the time."""
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_CLOSE_QUOTE = re.compile(r'(?:[^"]|"")*" *(?:$|[,;\t|])')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_TAB_OR_BLANKS = re.compile(r"\s{2,}|\t|(?<=\d) (?=[-+.]?\d)(?!\d+:)")
"""A tab, several blanks, or one blank between two numbers, but not before a time of day."""


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def uncommented(line: str) -> str:
    return _COMMENT.sub("", line, count=1) if is_comment(line) else line


def holds_cells(line: str) -> bool:
    """False for a comment, a blank line, a row of bare separators or a drawn rule."""
    return not (_COMMENT.match(line) or _RULE.fullmatch(line))


def is_value(cell: str) -> bool:
    """Whether the cell starts like a number, a quantity or a time."""
    return bool(_VALUE.match(cell))


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line. A separator between double quotes does not split."""
    if separator == BLANKS:
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    if separator == TAB_RUNS:
        return [cell.strip().strip('"') for cell in line.split("\t") if cell.strip()]
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def split_typed(line: str) -> list[str]:
    """Split a line that was typed by hand, with blanks in place of some of its tabs."""
    return _TAB_OR_BLANKS.split(line.strip())


def join_quoted_lines(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell that contains line breaks.

    The joined row replaces the last of its lines. The others become empty, so that line numbers do
    not change.
    """
    lines = list(lines)
    for start, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            following = range(start + 1, min(start + _MOST_LINES_IN_A_CELL, len(lines)))
            end = next((k for k in following if '"' in lines[k]), None)
            if end is not None and _CLOSE_QUOTE.match(lines[end]):
                lines[start : end + 1] = [""] * (end - start) + [
                    " ".join([line, *lines[start + 1 : end + 1]])
                ]
    return lines


def find_separator(sample: Sequence[str]) -> str:
    """Infer the separator from a sample of lines.

    Tabs, semicolons and bars are tried first, since commas may be decimal marks. The first third of
    the sample is ignored, since it may hold titles.
    """
    with_digits = [line for line in sample if re.search(r"\d", line)] or list(sample)
    body = with_digits[len(with_digits) // 3 :][-100:]

    def divides(separator: str) -> bool:
        share = sum(separator in line.strip(" ") for line in body) / max(len(body), 1)
        rows = [split(line, separator) for line in body]
        return share >= 0.5 and 2 * sum(len(row) > 1 for row in rows) >= len(rows)

    def only_pads(separator: str) -> bool:
        """Whether the separator mostly follows a comma or a semicolon, as in `1,<tab>2`."""
        cells = [cell for line in body for cell in split(line, separator)[:-1]]
        return 2 * sum(cell.endswith((",", ";")) for cell in cells) > len(cells)

    for separator in ("\t", ";", "|"):
        if divides(separator) and not only_pads(separator):
            return BLANKS if separator == "\t" and _blanks_also_separate(body) else separator
    if divides(","):
        with_comma = [word for line in body for word in line.split() if "," in word]
        decimal = all(is_number(word) or CLOCK.fullmatch(word) for word in with_comma)
        cells = [cell for line in body for cell in split(line, ",")]
        torn = any(is_value(cell) and _VALUE_THEN_WHOLE_PART.search(cell) for cell in cells)
        if not (decimal and (torn or all(map(_MILLISECONDS_THEN_VALUE.search, body)))):
            return ","
    several = sum(sum(map(is_value, line.split())) > 1 for line in body)
    return BLANKS if 2 * several >= len(body) or divides(BLANKS) else ","


def _blanks_also_separate(body: Sequence[str]) -> bool:
    """Whether lines that contain tabs must be split at blanks as well to form regular columns.

    They must if only that gives every line the same number of cells, or if more than a tenth of the
    lines have two values in one cell.
    """
    body = body[:-1] or body
    rows = [split(line, TAB_RUNS) for line in body]
    if len({len(line.split()) for line in body}) == 1 < len(set(map(len, rows))):
        return True

    ragged = len({line.count("\t") for line in body}) > 1
    crowded = sum(any(_is_crowded(cell, ragged) for cell in row) for row in rows)
    return 10 * crowded > len(rows)


def _is_crowded(cell: str, ragged: bool) -> bool:
    """Whether a number shares its cell with another value.

    A number followed by two blanks and text also counts if the table is `ragged`, which means that
    its rows have unequal numbers of tabs.
    """
    parts = split_typed(cell)
    if len(parts) < 2 or is_number(cell) or cell.startswith("[") or not any(map(is_number, parts)):
        return False
    return all(map(is_value, parts)) or (ragged and "  " in cell)
