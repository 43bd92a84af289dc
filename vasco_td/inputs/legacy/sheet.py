"""Reads a VASCO or PyVASCO file as a grid of cells, whose meaning depends on their position."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vasco_td.errors import InputError
from vasco_td.inputs.legacy.layout import PerGas
from vasco_td.inputs.tables.numerals import (
    AmbiguousNumberError,
    decimal_marks,
    is_number,
    parse_numbers,
)
from vasco_td.inputs.tables.text import read_text

GAS_ORDER = ("H2", "CH4", "CO", "CO2")
"""Both programs take the gases in this order, whatever a label says."""

# The first of equally good separators is taken. The comma is last, for lines like "S_H2;22,5".
_SEPARATORS = ";\t|,"
_SPREADSHEET_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?")
_LARGEST = 1e100
"""Above any physical value, yet small enough that a change of unit cannot overflow."""
_ROWS_SAMPLED = 12
_CHARACTERS_SAMPLED = 500
"""The separator is inferred from this much of each of the first `_ROWS_SAMPLED` rows."""


@dataclass(frozen=True)
class Row:
    """The cells of one line of a file, with that line's number."""

    line: int
    cells: tuple[str, ...]

    def __getitem__(self, column: int) -> str:
        """Return the cell, or "" beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_remark(self) -> bool:
        """Whether the row is a # comment or has no number.

        A spreadsheet's #DIV/0! is no comment.
        """
        if self[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(self[0]):
            return True
        return not any(map(is_number, self.cells))

    @property
    def width(self) -> int:
        """The number of cells up to the last that is not empty."""
        return max((column + 1 for column, cell in enumerate(self.cells) if cell), default=0)


@dataclass(frozen=True)
class Sheet:
    """The rows of a file, without blank rows and blank leading columns. Columns count from 0.

    The methods that read a cell take its `meaning`, such as "the diameter", for their errors.
    """

    path: Path
    rows: tuple[Row, ...]
    margin: int = 0
    """The number of blank leading columns that were removed."""

    def place(self, row: Row, column: int | None = None) -> str:
        where = f"{self.path}, line {row.line}"
        return where if column is None else f"{where}, column {self.margin + column + 1}"

    def signed(self, row: Row, column: int, meaning: str) -> float:
        """Read a number of either sign."""
        cell = row[column]
        if not is_number(cell):
            found = f"reads {cell[:40]!r}" if cell else "is empty"
            raise InputError(
                f"{self.place(row, column)}: {meaning} {found}. Write a number there, with no unit."
            )
        try:
            value = float(parse_numbers([cell], self._decimal_marks)[0])
        except AmbiguousNumberError:
            raise InputError(
                f"{self.place(row, column)}: {meaning} reads {cell!r}, which may or may not be in "
                "thousands. Use one decimal mark throughout, and no mark for thousands."
            ) from None
        if not abs(value) < _LARGEST:
            raise InputError(f"{self.place(row, column)}: {meaning} is too large. Correct it.")
        return value

    def number(self, row: Row, column: int, meaning: str, most: float = math.inf) -> float:
        """Read a number from zero to `most`."""
        value = self.signed(row, column, meaning)
        if not 0 <= value <= most:
            allowed = "zero or more" if math.isinf(most) else f"from 0 to {most:g}"
            raise InputError(
                f"{self.place(row, column)}: {meaning} is {value:g}. Write a value {allowed}."
            )
        return value

    def positive(self, row: Row, column: int, meaning: str) -> float:
        value = self.signed(row, column, meaning)
        if value <= 0:
            raise InputError(
                f"{self.place(row, column)}: {meaning} is {value:g}. Write a value above zero."
            )
        return value

    def per_gas(
        self, row: Row, first: int, meaning: str, most: float = math.inf
    ) -> tuple[float, ...]:
        """Read one number for each gas, starting in the column `first`."""
        return tuple(
            self.number(row, column, f"{meaning} of {gas}", most)
            for column, gas in enumerate(GAS_ORDER, first)
        )

    def ion_yields(self, rows: Sequence[Row], first: int, meaning: str) -> tuple[PerGas, ...]:
        """Read the ion yields, with a row for each gas released and a column for each ion.

        On the diagonal a file may give the yield minus 1. That subtracts the molecule which the
        beam ionised, and so includes beam pumping.
        """

        def read(row: Row, column: int, gas: str, ion: str) -> float:
            value = self.signed(row, column, f"{meaning} of {gas} for {ion} ions")
            if value < (-1 if gas == ion else 0):
                raise InputError(
                    f"{self.place(row, column)}: {meaning} of {gas} for {ion} ions is {value:g}. "
                    "Write a value zero or more. Only for a gas's own ions may it be the yield "
                    "minus 1, down to -1."
                )
            return value

        return tuple(
            tuple(read(row, column, gas, ion) for column, ion in enumerate(GAS_ORDER, first))
            for gas, row in zip(GAS_ORDER, rows, strict=True)
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks({cell for row in self.rows for cell in row.cells})


def read_sheet(path: Path, rows: int | None = None) -> Sheet:
    """Read a file, or its first `rows` rows, with whichever separator a spreadsheet has used."""
    return parse_sheet(read_text(path), path, rows)


def parse_sheet(text: str, path: Path, rows: int | None = None) -> Sheet:
    """Like `read_sheet`, for text that was already read from `path`."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(_SEPARATORS + ' "') and not line.lower().startswith("sep=")
    ][:rows]
    separator = _separator([line[:_CHARACTERS_SAMPLED] for _, line in lines[:_ROWS_SAMPLED]])
    grid = [(number, _split(line, separator)) for number, line in lines]
    grid = [(number, cells) for number, cells in grid if any(cells)]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in grid), default=0)
    return Sheet(path, tuple(Row(number, cells[margin:]) for number, cells in grid), margin)


def contradicts_gas_order(labels: Sequence[str]) -> bool:
    """Whether one of the four gases is named in the place of another."""
    return any(
        label.upper() in GAS_ORDER and label.upper() != gas
        for label, gas in zip(labels, GAS_ORDER, strict=False)
    )


def _separator(lines: list[str]) -> str:
    """Return the separator that splits these lines into the most cells that are numbers."""
    present = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    return max(
        present or ",",
        key=lambda mark: sum(is_number(cell) for line in lines for cell in _split(line, mark)),
    )


def _split(line: str, separator: str) -> tuple[str, ...]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        # The old programs know no quoting, so a lone quotation mark is part of a name.
        cells = line.split(separator)
    return tuple(cell.strip() for cell in cells)
