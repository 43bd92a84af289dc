"""Reads the sheets of an Excel workbook (.xlsx) as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from datetime import timedelta
from itertools import compress, count, repeat
from operator import is_not

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs.tables.separators import is_value

SIGNATURE = b"PK\x03\x04"
"""The first bytes of any zip archive, and so of an .xlsx file."""

Sheet = dict[int, list[str]]
"""Maps a row number, from 1, to its cells up to the last filled one. Empty rows are absent."""


def is_workbook(content: bytes) -> bool:
    return content.startswith(SIGNATURE)


def read_sheets(content: bytes, label: str, only: str | None) -> dict[str, Sheet]:
    """Every sheet that holds numbers, or just the one named `only`.

    Each key is the label by which messages name that sheet.
    """
    sheets = _read_workbook(content, label)
    if only is not None and only not in sheets:
        raise InputError(f"{label}: no sheet {only!r}. It has: {', '.join(sheets)}.")
    found = {
        f"{label}, sheet {name!r}" if len(sheets) > 1 else label: rows
        for name, rows in sheets.items()
        if only in (None, name) and any(any(map(is_value, row)) for row in rows.values())
    }
    if not found:
        raise InputError(f"{label}: holds no table of numbers. Check the file and the sheet.")
    return found


def _read_workbook(content: bytes, label: str) -> dict[str, Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{label}: reading Excel needs an extra: pip install 'vasco-td[excel]'."
        ) from None
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size > limits.FILE_BYTES:
            raise ValueError(f"more than {limits.FILE_BYTES / 1e9:g} GB once decompressed")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = _filled_rows(sheet.iter_rows(values_only=True), label)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{label}: not a readable .xlsx workbook ({error}). Unzip it if it is an archive, "
            "or save it as .xlsx or CSV."
        ) from None
    return sheets


def _filled_rows(rows: Iterable[tuple[object, ...]], label: str) -> Sheet:
    """The rows that hold values. Cells that are formatted but empty are dropped."""
    sheet, cells = {}, 0
    for number, row in enumerate(rows, start=1):
        cells += len(row)
        if cells > limits.SHEET_CELLS or number > limits.TABLE_ROWS:
            raise InputError(
                f"{label}: a sheet spans more than {limits.SHEET_CELLS:,} cells. Copy the cells "
                "that hold data to a new workbook, or save the sheet as CSV."
            )
        if row:
            width = max(compress(count(1), map(is_not, row, repeat(None))), default=0)
            if any(texts := [_cell_text(value) for value in row[:width]]):
                sheet[number] = texts
    return sheet


def _cell_text(value: object) -> str:
    """A cell as text. A duration is written as h:mm:ss, even if it is longer than a day."""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()
