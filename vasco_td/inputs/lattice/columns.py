"""Reads the columns of a lattice that matter for vacuum, from a file or from a DataFrame."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.tables.file_start import first_text
from vasco_td.inputs.tables.table import TextTable, fold, parse_table, read_table
from vasco_td.inputs.tables.text import read_text
from vasco_td.physics.constants import Array

APERTURE_COLUMNS = ("APER_1", "APER_2", "APER_3", "APER_4")
OFFSET_COLUMNS = ("APOFF_1", "APOFF_2", "XOFFSET", "YOFFSET")

_TEXTS = ("NAME", "KEYWORD", "APERTYPE")
_LENGTHS = ("S", "L", "LRAD", *APERTURE_COLUMNS, *OFFSET_COLUMNS)
_ANGLES = ("ANGLE", "K0L", "K0SL", "TILT")
_HEADER_LINE = re.compile(r'^ *@\s+(\S+)\s+%\S+\s+"?([^"\n]*)', re.MULTILINE)
LARGEST = 1e9
"""No length in m or angle in rad is so large. A table that has one is damaged."""
_LINES_TO_RECOGNISE = 500
"""Enough to get past the @ lines of a TFS file to its column headings."""
_HEADERS = "headers"
"""The attribute in which tfs-pandas keeps the @ lines of a file."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of a lattice by their MAD-X names.

    Texts are in upper case, numbers in m and rad.
    """

    label: str
    lines: list[str]
    """For messages: where each row is in the table, such as "line 48"."""
    texts: dict[str, list[str]]
    numbers: dict[str, Array]
    header: dict[str, str]
    """The @ lines of a TFS file."""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.texts or name in self.numbers

    def text(self, name: str) -> list[str]:
        return self.texts.get(name, [""] * len(self))

    def number(self, name: str) -> Array:
        """Return a column of numbers, with zero for an empty cell or a missing column."""
        return np.nan_to_num(self.numbers.get(name, np.zeros(len(self))))

    def as_mapping(self) -> dict[str, Any]:
        """Return the columns in plain Python types, which `from_data` can read back."""
        numbers = {name: self.number(name).tolist() for name in self.numbers}
        return {**self.texts, **numbers, _HEADERS: dict(self.header)}

    def place(self, row: int) -> str:
        """Name the file, the line and the element of a row, for a message."""
        name = self.texts["NAME"][row] if "NAME" in self else ""
        return f"{self.label}, {self.lines[row]}" + (f" ({name})" if name else "")


def is_lattice(path: Path) -> bool:
    """Whether the file is a TFS file, or another table that has a column S."""
    if path.suffix.lower() == ".toml":
        return False
    if ".tfs" in map(str.lower, path.suffixes):
        return True
    with suppress(InputError):
        head = first_text(path).split("\n", _LINES_TO_RECOGNISE)[:_LINES_TO_RECOGNISE]
        return parse_table(head, str(path)).find("S") is not None
    return False


def read_columns(path: Path) -> Columns:
    table = read_table(path)
    if table.aligned and table.short:
        raise InputError(
            f"{path}, line {table.short[0]}: this row has fewer cells than the table has columns. "
            "If the file was cut short, write it again."
        )
    found = {name: table.find(name) for name in (*_TEXTS, *_LENGTHS, *_ANGLES)}
    present = {name: column for name, column in found.items() if column is not None}
    texts = {n: _upper(table.columns[c]) for n, c in present.items() if n in _TEXTS}
    numbers = {n: _in_si(table, c, n) for n, c in present.items() if n not in _TEXTS}
    header = {}
    with suppress(InputError):  # A workbook is no text, and has no @ lines.
        header = {key.upper(): text.strip() for key, text in _HEADER_LINE.findall(read_text(path))}
    lines = [f"line {line}" for line in table.lines.tolist()]
    return _checked(Columns(table.label, lines, texts, numbers, header))


def from_data(data: Any) -> Columns:
    """Read the columns from a DataFrame, whose index may hold the names, or from a mapping."""
    import pandas as pd

    label, remedy = "the lattice's data", "Give a DataFrame with columns such as NAME, S and L."
    if not isinstance(data, pd.DataFrame | Mapping):
        raise InputError(f"expected a table, not a {type(data).__name__}. {remedy}")
    headers = getattr(data, _HEADERS, {})
    try:
        if isinstance(data, Mapping):
            headers, data = data.get(_HEADERS, {}), {k: data[k] for k in data if k != _HEADERS}
        header = {str(key).upper(): str(value) for key, value in dict(headers).items()}
        frame = pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"these columns make no table ({error}). {remedy}") from None
    given = {fold(str(name)): column for name, column in frame.items()}
    if pd.api.types.is_string_dtype(frame.index):
        given.setdefault(fold("NAME"), frame.index.to_series())
    elif frame.index.name is not None:
        given.setdefault(fold(str(frame.index.name)), frame.index.to_series())
    texts, numbers = {}, {}
    for name in (name for name in (*_TEXTS, *_LENGTHS, *_ANGLES) if fold(name) in given):
        column = given[fold(name)]
        if name in _TEXTS:
            texts[name] = _upper(["" if pd.isna(cell) else str(cell) for cell in column])
            continue
        try:
            numbers[name] = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"the column {name} must hold plain numbers ({error}).") from None
    lines = [f"row {row}" for row in range(len(frame))]
    return _checked(Columns(label, lines, texts, numbers, header))


def _upper(cells: list[str]) -> list[str]:
    """Normalise names. MAD-X ignores case, and in memory it appends ":2" to a name's second use."""
    return [re.sub(r":\d+$", "", cell.strip().strip('"').strip()).upper() for cell in cells]


def _in_si(table: TextTable, column: int, name: str) -> Array:
    """Return a column in m or rad. APER_3 and APER_4 may be angles, so they are never scaled."""
    values, unit = table.numbers(column), table.units[column]
    if unit is None or (name in _ANGLES and unit == "rad"):
        return values
    if name in _LENGTHS and name not in APERTURE_COLUMNS[2:] and units.fits(unit, units.LENGTH):
        return units.to_si(values, unit, units.LENGTH)
    if unit != "m" or name in _ANGLES:
        raise InputError(
            f"{table.label}: the column {name} is in {unit}. Give it in m or rad, as MAD-X does."
        )
    return values


def _checked(columns: Columns) -> Columns:
    if "S" not in columns or not len(columns):
        raise InputError(
            f"{columns.label}: a lattice needs the column S, and rows under it. In MAD-X, select "
            "the columns name, keyword, s, l, angle, tilt, apertype and aper_1 to aper_4."
        )
    if len(columns) > limits.SEGMENTS:
        raise InputError(f"{columns.label}: more than {limits.SEGMENTS:,} rows. Export a range.")
    for name, values in columns.numbers.items():
        is_bad = (np.abs(values) > LARGEST) | (np.isnan(values) & (name == "S"))
        if is_bad.any():
            place = columns.place(int(is_bad.argmax()))
            raise InputError(f"{place}: {name} is missing, or not of a physical size. Correct it.")
    return columns
