"""The `TextTable` class: named columns of text cells, with their units and line numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.tables import dialect
from vasco_td.inputs.tables.numerals import (
    NOT_A_NUMBER,
    AmbiguousNumberError,
    Decimal,
    decimal_marks,
    parse_numbers,
)
from vasco_td.physics.constants import Array, Indices
from vasco_td.wording import did_you_mean

_LONGEST_HEADING = 500
"""Characters. A longer heading is not searched for a unit, since the search takes O(length^2)."""
_HEADINGS_WITH_UNIT = (
    re.compile(r"(.*?)\s*\[([^\]]*)\](.*)"),
    re.compile(r"(.*?)\s*[(\uff08]([^)]*)[)\uff09]()"),
    re.compile(rf"(.+?)\s*(?:/|,| in )\s*((?:{dialect.UNIT_WORDS})(?:[ /*].*)?)()"),
)
"""The groups of each pattern are the name, the unit, and any text after the unit."""

_ROWS_FOR_DECIMAL_MARK = 100
"""About this many rows, spread over the table, are searched for evidence of the decimal mark."""


@dataclass(frozen=True, eq=False)
class TextTable:
    """A table whose cells are still text. Columns are numbered from 0."""

    label: str
    """The file, and perhaps the sheet, as messages name it."""
    headings: list[str]
    """The headings as written, or "column 1", "column 2"... where a column has none."""
    names: list[str]
    """The headings without their units."""
    units: list[str | None]
    columns: list[list[str]]
    """`columns[k][row]` is a cell as written, perhaps padded with blanks; "" if the row is
    short.
    """
    lines: Indices
    """The line number of each row in the file, counted from 1."""
    has_header: bool
    layout: str
    """A description for the user, such as "separated by commas"."""
    decimal: Decimal | None = None
    """The decimal mark that the user stated; None if it is to be inferred from the cells."""
    overlong: list[int] = field(default_factory=list)
    """Numbers of the lines that were left out because they have more cells than there are
    columns.
    """
    short: list[int] = field(default_factory=list)
    """Numbers of the lines that have too few cells. These rows are kept, padded with ""."""
    aligned: bool = False
    """Whether any run of blanks or tabs separates cells, so that an empty cell cannot be seen."""
    ends_abruptly: bool = False
    """Whether the last row has no line end, and so may have been cut short."""
    above: list[str] = field(default_factory=list)
    """The cells of the row above the header; one for each column unless the table is `aligned`."""

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and the trimmed cells of each row."""
        for line, *cells in zip(self.lines.tolist(), *self.columns, strict=True):
            yield line, [cell.strip() for cell in cells]

    def find(self, name: str) -> int | None:
        """The index of the column with this heading or name, ignoring case and spacing; else
        None.
        """
        for candidates in (self.headings, self.names):
            if name in candidates:
                return candidates.index(name)
        folded = [fold(candidate) for candidate in self.names]
        return folded.index(fold(name)) if fold(name) in folded else None

    def index(self, name: str) -> int:
        """Like `find`, but a missing column raises an `InputError` that lists the columns."""
        column = self.find(name)
        if column is None:
            raise InputError(
                f"{self.label}: no column {name!r}.{did_you_mean(name, self.names)} "
                f"It has: {', '.join(self.names[:30])}."
            )
        return column

    def numbers(self, column: int | str) -> Array:
        """A column as numbers. An empty cell or one like "n/a" gives NaN; other text is an
        error.
        """
        column = self.index(column) if isinstance(column, str) else column
        values = self.numbers_or_nan(self.columns[column])
        for row in np.flatnonzero(np.isnan(values)):
            cell = self.columns[column][row].strip()
            if cell and cell.lower() not in NOT_A_NUMBER:
                raise InputError(
                    f"{self.label}, line {self.lines[row]}: {cell[:40]!r} under "
                    f"{self.headings[column]!r} is not a number. Correct it."
                )
        return values

    def numbers_or_nan(self, cells: Sequence[str]) -> Array:
        """Parse cells with this table's decimal mark. A cell that is not a number gives NaN."""
        try:
            return parse_numbers(cells, self._decimal_marks, self.decimal)
        except AmbiguousNumberError as error:
            line = f", line {self.lines[cells.index(error.cell)]}" * (len(cells) == len(self))
            raise InputError(
                f"{self.label}{line}: the mark in {error.cell.strip()!r} may be a decimal mark or "
                'a thousands separator. For a log, give decimal = "," or "." (--decimal). '
                "Save any other table with decimal points and no thousands separators."
            ) from None

    def select(self, keep: Sequence[bool]) -> "TextTable":
        """The rows for which `keep` is true."""
        columns = [list(compress(cells, keep)) for cells in self.columns]
        return replace(self, columns=columns, lines=self.lines[np.asarray(keep, dtype=bool)])

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks for which the table gives evidence.

        If no cell settles the question, commas between digits count as decimal marks in a table
        that is separated by semicolons.
        """
        step = max(1, len(self) // _ROWS_FOR_DECIMAL_MARK)
        seen = decimal_marks(cell for cells in self.columns for cell in cells[::step])
        return seen or ({","} if "semicolons" in self.layout and self._has_commas(step) else set())

    def _has_commas(self, step: int) -> bool:
        return any(re.search(r"\d,\d", cell) for cells in self.columns for cell in cells[::step])


def fold(name: str) -> str:
    """Normalise a name for comparison: lower case, with no blanks or underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def split_heading(
    heading: str, is_unit: Callable[[str], bool] = lambda text: True
) -> tuple[str, str | None]:
    """Split `p [mbar]`, `p (mbar)`, `p / mbar` or `p in mbar` into the name and the unit.

    If there is no unit, or `is_unit` rejects it, the result is (heading, None).
    """
    for pattern in _HEADINGS_WITH_UNIT if len(heading) <= _LONGEST_HEADING else ():
        if (match := pattern.fullmatch(heading)) and match[1] and is_unit(match[2].strip()):
            return f"{match[1]} {match[3].strip()}".strip(), match[2].strip() or None
    return heading, None
