"""Reads tables that have a row per segment or gauge, and a scenario key heading each column."""

import math
import re
from pathlib import Path
from typing import Any

from vasco_td import limits
from vasco_td.errors import InputError, warn
from vasco_td.inputs import legacy, units
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.schema.gauges import Gauge
from vasco_td.inputs.schema.line import Segment
from vasco_td.inputs.tables.table import TextTable, fold, read_table
from vasco_td.wording import suggest

Row = tuple[str, Document]
"""A row's file and line, for messages, and its keys."""

_SEGMENT_KEYS = [*Segment.model_fields, "diameter_right"]
_GAUGE_KEYS = ["name", *(key for key in Gauge.model_fields if key not in ("measured", "duct"))]
_TEXT = (
    *("name", "on", "material", "shape", "aperture", "bend_towards"),
    *("beams", "pump", "source", "move_to_warm", "type"),
)
_PLAIN_NUMBERS = ("repeat", "parallel", "outgassing_factor", "factor", "sensitivity", "mass")
_PER_GAS = re.compile(r"(outgassing|sensitivity)[. _]+(?!factor)(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|sum|summe|somme|gesamt)e?\b", re.IGNORECASE)
_SUM_ROUNDING = 1e-3
"""The relative error allowed in a spreadsheet's rounded total."""
_REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")


def read_segments(path: Path) -> list[Row]:
    rows = _without_totals(_read_rows(path, _SEGMENT_KEYS))
    for place, row in rows:
        if "diameter_right" in row:
            if "diameter" not in row:
                raise InputError(f"{place}: a cone needs `diameter` too, for its left end.")
            row["diameter"] = [row["diameter"], row.pop("diameter_right")]
        if "beams" in row:
            row["beams"] = [name for name in re.split(r"[\s,;+]+", row["beams"]) if name != "none"]
    return rows


def read_gauges(path: Path, fill: int | None) -> dict[str, Row]:
    """Read a table of gauges, or a PyVASCO gauge file, into rows by the gauge's name."""
    if legacy.is_gauge_file(path):
        readings = legacy.read_gauge_readings(path, fill)
        return {one.name: (f"{path}, gauge {one.name}", _gauge_keys(one)) for one in readings}
    gauges: dict[str, Row] = {}
    for place, row in _read_rows(path, _GAUGE_KEYS):
        if "position" not in row:
            raise InputError(f"{place}: this gauge has no position. Give one, or remove the row.")
        name = row.pop("name", row["position"])
        if name in gauges:
            raise InputError(f"{place}: the gauge {name!r} comes twice. Rename one.")
        gauges[name] = place, row
    return gauges


def _without_totals(rows: list[Row]) -> list[Row]:
    """Drop a last row that is the sum of those above, which would double the line's length."""

    def is_sum(key: str) -> bool:
        try:
            *parts, last = (units.quantity(row.get(key), units.LENGTH) for _, row in rows)
        except InputError:
            return False
        return math.isclose(sum(parts), last, rel_tol=_SUM_ROUNDING)

    if len(rows) < 2 or not is_sum("length"):
        return rows
    place, last = rows[-1]
    labelled = any(_TOTAL.match(str(value)) for value in last.values())
    if not labelled and not (len(rows) > 3 and is_sum("diameter")):
        return rows
    warn(f"{place}: left out this row, as it is the total of those above.")
    return rows[:-1]


def _gauge_keys(reading: legacy.GaugeReading) -> Document:
    figures = zip(("mean", "minimum", "maximum"), reading.summary or (), strict=False)
    known = {key: f"{float(value)!r} Pa" for key, value in figures if not math.isnan(value)}
    return {"position": f"{float(reading.position)!r} m", **known}


def _read_rows(path: Path, keys: list[str]) -> list[Row]:
    table = read_table(path)
    if not table.has_header or not len(table):
        raise InputError(
            f"{table.label}: expected a header and rows under it. Head the columns with keys and "
            "their units, as in: name, length [m], diameter [mm]; or: name, position [m]."
        )
    if len(table) > limits.SEGMENTS:
        raise InputError(f"{table.label}: more than {limits.SEGMENTS:,} rows. Use `repeat`.")
    rows: list[Row] = [(f"{table.label}, line {line}", {}) for line in table.lines.tolist()]
    seen: set[tuple[str, str | None]] = set()
    for column, name in enumerate(table.names):
        if fold(name) in _REMARKS:
            continue
        key, gas = _key_of(table, name, keys)
        if any(key == other and (gas == its or None in (gas, its)) for other, its in seen):
            raise InputError(f"{table.label}: two columns give {name!r}. Remove one.")
        seen.add((key, gas))
        for (_, row), value in zip(rows, _values(table, column, key), strict=True):
            if value is not None:
                (row.setdefault(key, {}) if gas else row)[gas or key] = value
    return [(place, row) for place, row in rows if row]


def _key_of(table: TextTable, name: str, keys: list[str]) -> tuple[str, str | None]:
    """Return the key that a column's heading names, and its gas if it has one."""
    by_gas = _PER_GAS.fullmatch(name)
    wanted = fold((by_gas[1] if by_gas else name).replace("-", "_"))
    for key in keys:
        if fold(key) == wanted:
            return key, by_gas[2] if by_gas else None
    raise InputError(
        f"{table.label}: unknown column {name!r}.{suggest(name, keys)} "
        "A column headed `comment` is passed over."
    )


def _values(table: TextTable, column: int, key: str) -> list[Any]:
    """Return a column as scenario values, with None for an empty cell.

    A cell may have its own unit in place of the heading's.
    """
    cells = [cell.strip() for cell in table.columns[column]]
    if key in _TEXT:
        return [cell or None for cell in cells]
    unit = table.units[column]
    values: list[Any] = []
    for cell, number in zip(cells, table.numbers_or_nan(cells).tolist(), strict=True):
        if not math.isfinite(number):
            values.append(None if cell in ("", "-") else cell)
        elif unit is None and key not in _PLAIN_NUMBERS:
            raise InputError(
                f"{table.label}: the column {table.names[column]!r} has no unit. "
                "Add it to the heading, as in: length [m]."
            )
        else:
            values.append(f"{number!r} {unit}" if unit else number)
    return values
