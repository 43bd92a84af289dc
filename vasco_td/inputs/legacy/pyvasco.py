"""Reads PyVASCO's model file, which has nine rows and a column for each segment."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from vasco_td.errors import InputError, warn
from vasco_td.inputs.legacy.components import (
    FITTING_ROWS,
    WALL_ROWS,
    ComponentFolder,
    Found,
    gas_labels,
    read_fitting,
    read_wall,
)
from vasco_td.inputs.legacy.layout import Fitting, ModelLine, Piece
from vasco_td.inputs.legacy.sheet import Row, Sheet, contradicts_gas_order
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.key_syntax import join_key

OUTGASSING_CUTOFF = 100.0
"""PyVASCO sets the outgassing to zero below this temperature, in K."""
NO_PUMP, NO_SOURCE = "P0", "G0"


class _Rows(NamedTuple):
    """The rows of a model file, by their meaning."""

    name: Row
    diameter: Row
    length: Row
    temperature: Row
    material: Row
    pump: Row
    source: Row
    photon_flux: Row
    electron_flux: Row


def first_row(sheet: Sheet) -> int | None:
    """Return the index of the row of segment names, or None if this is no PyVASCO model.

    Captions are free text, so a model is recognised by its first segment: three numbers, three
    names, two numbers. The usual captions "material" and "pump" also identify it, so that a model
    with a damaged cell is not skipped in favour of scratch rows below it.
    """
    pattern = "".join("n" if is_number(row[1]) else "t" if row[1] else " " for row in sheet.rows)
    tops = [match.start() for match in re.finditer(r".nnntttnn", pattern)]
    captions = (row[0].lower().removesuffix("s") for row in sheet.rows)
    tops += [
        max(index - _Rows._fields.index("material"), 0)
        for index, pair in enumerate(pairwise(captions))
        if pair == ("material", "pump")
    ]
    return min(tops, default=None)


def read_layout(sheet: Sheet, top: int) -> ModelLine:
    """Read the model whose first row is `top`, and the component files that it names."""
    rows = _model_rows(sheet, top)
    count = _count_segments(sheet, rows)
    columns = range(1, count + 1)
    materials = ComponentFolder(sheet.path, "Materials", "material", WALL_ROWS)
    walls = materials.find(_names(sheet, rows.material, list(columns), "material"), read_wall)
    pieces = [
        Piece(
            name=rows.name[column],
            length=sheet.number(rows.length, column, "the length"),
            diameter=sheet.positive(rows.diameter, column, "the diameter"),
            temperature=sheet.positive(rows.temperature, column, "the temperature"),
            wall=walls.components[rows.material[column]],
            photon_flux=sheet.number(rows.photon_flux, column, "the photon flux"),
            electron_flux=sheet.number(rows.electron_flux, column, "the electron flux"),
        )
        for column in columns
    ]
    pumps, pump_sheets = _fittings(sheet, rows.pump, count, "Pumps", "pump", NO_PUMP)
    sources, source_sheets = _fittings(sheet, rows.source, count, "Gassource", "source", NO_SOURCE)
    sheets = [*walls.sheets, *pump_sheets, *source_sheets]
    return ModelLine(
        program="PyVASCO",
        pieces=pieces,
        pumps=pumps,
        sources=sources,
        pressure_unit="mbar",
        end_sources_halved=True,
        outgassing_cutoff=OUTGASSING_CUTOFF,
        files=[sheet.path, *(component.path for component in sheets)],
        notes=[
            "Outgassing and sources are in mbar, whatever their captions say.",
            *_gas_order_notes(sheet, sheets),
        ],
    )


def _model_rows(sheet: Sheet, top: int) -> _Rows:
    found = sheet.rows[top : top + len(_Rows._fields)]
    if len(found) < len(_Rows._fields):
        raise InputError(
            f"{sheet.path}: a PyVASCO model has nine rows ({', '.join(_Rows._fields)}), "
            f"but this has {len(found)}. Add what is missing."
        )
    rows = _Rows(*found)
    if all(is_number(row[0]) for row in (rows.diameter, rows.length, rows.temperature)):
        raise InputError(
            f"{sheet.place(rows.diameter, 0)}: holds a number, but the first column is for "
            "captions. Insert a column of captions before the first segment."
        )
    if "electron" in rows.photon_flux[0].lower() and "photon" in rows.electron_flux[0].lower():
        warn(
            f"{sheet.place(rows.photon_flux)}: read as the photon flux, as PyVASCO does, though "
            "its caption says electrons. Swap this row and the next if the captions are right."
        )
    return rows


def _count_segments(sheet: Sheet, rows: _Rows) -> int:
    """Count the columns up to the first that has no diameter, or lies beyond the row of names."""
    count = 0
    while rows.diameter[count + 1] and count + 1 < len(rows.name.cells):
        count += 1
    cause = "has no name" if rows.diameter[count + 1] else "has no diameter"
    place = sheet.place(rows.name if rows.diameter[count + 1] else rows.diameter, count + 1)
    if count == 0:
        raise InputError(f"{place}: the first segment {cause}. Give it one.")
    if any(row.width > count + 1 for row in (rows.diameter, rows.material)):
        warn(
            f"{place}: this segment {cause}, so the line ends after {count} segment(s), as in "
            "PyVASCO. Fill the cell to include what follows."
        )
    return count


def _names(sheet: Sheet, row: Row, columns: list[int], kind: str) -> dict[str, str]:
    """Return each name in a row, with the place at which it first occurs."""
    places: dict[str, str] = {}
    for column in columns:
        if not row[column]:
            raise InputError(
                f"{sheet.place(row, column)}: the {kind} is missing. Write its name "
                f"({NO_PUMP} stands for no pump, {NO_SOURCE} for no source)."
            )
        places.setdefault(row[column], sheet.place(row, column))
    return places


def _fittings(
    sheet: Sheet, row: Row, count: int, folder_name: str, kind: str, none: str
) -> tuple[list[Fitting | None], list[Sheet]]:
    """Return the pump or source at each joint, and the files that were read.

    `none` is the name that stands for no pump or no source.
    """
    columns = [*range(1, count + 1), _right_end(row, count)]
    places = _names(sheet, row, columns, kind)
    if columns[-1] != count + 1 and (row[columns[-1]], row[count + 1] or none) != (none, none):
        warn(
            f"{sheet.place(row)}: {count} segment(s) need {count + 1} entries, not {columns[-1]}. "
            f"As in PyVASCO, the last ({row[columns[-1]]}) serves as the {kind} of the right end."
        )
    places.pop(none, None)
    if not places:
        return [None] * len(columns), []
    folder = ComponentFolder(sheet.path, folder_name, kind, FITTING_ROWS)
    found: Found[Fitting] = folder.find(places, read_fitting)
    for curve in (s.path.parent for s in found.sheets if s.path.parent != folder.path):
        warn(
            f"{curve}: the nominal speed is used. To follow the pressure, name this folder as "
            f"{join_key(('pumps', curve.name, 'curve'))}."
        )
    # A curve takes its name from its folder, not from the cell inside.
    named = {name: replace(fitting, name=name) for name, fitting in found.components.items()}
    return [named.get(row[column]) for column in columns], found.sheets


def _right_end(row: Row, count: int) -> int:
    """Return the column for the right end. As in PyVASCO, that is the last cell of the row."""
    if row.width == count + 1 and len(row.cells) > row.width:
        return count + 1
    return max(row.width - 1, count)


def _gas_order_notes(model: Sheet, components: list[Sheet]) -> list[str]:
    names = [sheet.path.name for sheet in components if contradicts_gas_order(gas_labels(sheet))]
    if not names:
        return []
    note = (
        f"The gas labels of {', '.join(names)} contradict the fixed order H2, CH4, CO, CO2. "
        "The numbers are read by position, as PyVASCO does."
    )
    warn(f"{model.path}: {note} If that is right, correct the labels.")
    return [note]
