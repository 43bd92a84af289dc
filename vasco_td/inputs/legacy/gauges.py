"""Reads PyVASCO's gauge files: position in m, then mean, minimum and maximum reading in mbar."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from vasco_td.errors import InputError, warn
from vasco_td.inputs.legacy.sheet import Row, Sheet, read_sheet
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.physics.constants import MBAR

Summary = tuple[float, float, float]

_ROWS_TO_RECOGNISE = 20
_FILLER_ROWS = 4
"""This many consecutive gauges with identical readings are taken for filler; a rule of thumb."""
_ROUNDING = 1e-5
"""The extremes were logged in single precision, so a mean may lie this far outside them."""


@dataclass(frozen=True)
class GaugeReading:
    """One gauge of such a file: where it is, and what it read."""

    name: str
    """Made from the position, as in s13083.22, since the files have no names."""
    position: float
    summary: Summary | None
    """Mean, minimum and maximum in Pa (NaN if not given); None for a gauge with no reading."""


def is_gauge_file(path: Path) -> bool:
    """Whether the file has one of PyVASCO's fixed layouts, rather than named columns."""
    try:
        sheet = read_sheet(path, _ROWS_TO_RECOGNISE)
    except InputError:
        return False
    header, rows = _split_header(sheet)
    if not rows or not all(is_number(cell) for cell in rows[0].cells if cell):
        return False
    has_header = header is not None and header.width > 1 and not header[0].startswith("#")
    return not has_header or _fills_per_group(_filled_columns(rows)) > 1


def read_gauge_readings(path: Path, fill: int | str | None = None) -> tuple[GaugeReading, ...]:
    """Read all gauges. A file of several fills gives their mean, unless `fill` selects one."""
    sheet = read_sheet(path)
    header, rows = _split_header(sheet)
    columns = _reading_columns(sheet, header, rows, fill)
    positions = [sheet.signed(row, 0, "the position") for row in rows]
    summaries = _without_filler(sheet, rows, [_summary(sheet, row, columns) for row in rows])
    seen: Counter[str] = Counter()
    readings = []
    for position, summary in zip(positions, summaries, strict=True):
        name = f"s{position:.2f}"
        seen[name] += 1
        name += f"_{seen[name]}" if seen[name] > 1 else ""
        readings.append(GaugeReading(name, position, summary))
    return tuple(readings)


def _split_header(sheet: Sheet) -> tuple[Row | None, list[Row]]:
    rows = sheet.rows
    start = next((k for k, row in enumerate(rows) if is_number(row[0])), len(rows))
    header = rows[start - 1] if start else None
    if header and _is_mistyped_gauge(header):
        header, start = None, start - 1
    return header, [row for row in rows[start:] if not row.is_remark]


def _is_mistyped_gauge(row: Row) -> bool:
    """Whether what looks like a header is really a gauge whose position is not a valid number."""
    return row.width == 4 and not row.is_remark and all(map(is_number, row.cells[1:4]))


def _filled_columns(rows: list[Row]) -> list[int]:
    return sorted({k for row in rows for k, cell in enumerate(row.cells) if cell and k > 0})


def _fills_per_group(columns: list[int]) -> int:
    """Return the number of columns in each of the three groups: means, minima and maxima.

    That is 1 for a single fill. With several fills, empty columns separate the groups. The result
    is 0 if the columns do not form such groups.
    """
    size, rest = divmod(len(columns), 3)
    apart = size < 2 or all(columns[k] - columns[k - 1] > 1 for k in (size, 2 * size))
    return size if apart and not rest else 0


def _reading_columns(
    sheet: Sheet, header: Row | None, rows: list[Row], fill: int | str | None
) -> list[int]:
    """Return the columns of the mean, the minimum and the maximum for the chosen fill."""
    columns = _filled_columns(rows)
    size = _fills_per_group(columns)
    if not rows or (len(columns) > 1 and not size):
        raise InputError(
            f"{sheet.path}: is not a list of gauges. Give each a row of four numbers: position in "
            "m, then the reading, its minimum and its maximum in mbar."
        )
    if size <= 1:
        if fill is not None:
            raise InputError(f"{sheet.path}: holds a single fill. Leave out the choice of a fill.")
        return columns
    labels = [header[column] if header else "" for column in columns[:size]]
    if fill is None:
        warn(f"{sheet.path}: holds {size - 1} fills and their mean; the mean is used.")
        return columns[size - 1 :: size]
    matches = [index for index, label in enumerate(labels) if str(fill) in label]
    if len(matches) != 1:
        raise InputError(
            f"{sheet.path}: no single column is for fill {fill}. Choose from {labels}."
        )
    return columns[matches[0] :: size]


def _summary(sheet: Sheet, row: Row, columns: list[int]) -> Summary | None:
    values = [sheet.number(row, k, "the pressure") * MBAR if row[k] else 0.0 for k in columns]
    mean, least, greatest = (value or math.nan for value in [*values, 0.0, 0.0, 0.0][:3])
    if math.isnan(mean):
        return None
    if mean < least * (1 - _ROUNDING) or mean > greatest * (1 + _ROUNDING):
        warn(
            f"{sheet.place(row)}: the reading is not between its minimum and maximum. "
            "The columns are position, reading, minimum, maximum."
        )
    return mean, least, greatest


def _without_filler(
    sheet: Sheet, rows: list[Row], summaries: list[Summary | None]
) -> list[Summary | None]:
    """Remove the readings that only repeat the row before, in a run of `_FILLER_ROWS` or more.

    Real files end in such a run, which is a gauge's floor or a copied value, not a pressure.
    """
    kept = list(summaries)
    start = 0
    for _, run in groupby(summaries):
        count = len(list(run))
        summary = summaries[start]
        if summary and _FILLER_ROWS <= count < len(rows) / 2:
            kept[start + 1 : start + count] = [None] * (count - 1)
            warn(
                f"{sheet.place(rows[start + 1])}: {count - 1} rows repeat the figures of the "
                "gauge before them, and count as having no reading."
            )
        start += count
    return kept
