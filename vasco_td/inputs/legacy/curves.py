"""Reads PyVASCO's curves: pumping speed against pressure, and desorption yields against dose."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.inputs import units
from vasco_td.inputs.legacy.components import FITTING_ROWS, component_sheet, entries, read_fitting
from vasco_td.inputs.legacy.sheet import GAS_ORDER, Row, Sheet, read_sheet
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.model.materials import DoseMeasure
from vasco_td.physics.constants import AMPERE_HOUR, MBAR, Array

_PRESSURE = re.compile(r"\d+(\.\d*)?e[+-]?\d{1,2}")
_DOSE = re.compile(r"(dose?|electrons|photons)(e-?|ph|1|electrons|photons)?(?P<unit>/c?m2|/m)")
_BEAM_DOSE = re.compile(r"(beam)?dose/?(?P<unit>m?ah)")
_MEASURES: dict[str, tuple[float, DoseMeasure]] = {
    "/cm2": (1e4, "area"),
    "/m2": (1.0, "area"),
    "/m": (1.0, "length"),
    "ah": (AMPERE_HOUR, "charge"),
    "mah": (AMPERE_HOUR / 1000, "charge"),
}
"""By the unit in a dose column's heading: the factor to SI, and how the dose is measured."""
_FORMULA = re.compile(r"([A-Z][a-z]?\d*)+")


@dataclass(frozen=True, eq=False)
class PumpCurve:
    """A pump's speed for each gas against the pressure."""

    nominal: dict[str, float]
    """The nominal speed by gas, in m^3/s."""
    pressures: Array
    """Pa, strictly increasing."""
    speeds: dict[str, Array]
    """By gas: the speed at each pressure, in m^3/s."""
    files: tuple[Path, ...]


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Desorption yields against the dose that the wall has received."""

    doses: Array
    """In SI, strictly increasing."""
    yields: dict[str, Array]
    """By gas: the yield at each dose. A gas's yields are all positive, or all zero."""
    measure: DoseMeasure


def read_pump_curve(folder: Path) -> PumpCurve:
    """Read a folder that holds NAME_Nominal.csv, and files such as NAME_1E-9.csv for 1e-9 mbar."""
    files = [path for path in entries(folder) if path.suffix.lower() == ".csv"]
    suffixes = {path: path.stem.rpartition("_")[2].lower() for path in files}
    nominal = [path for path in files if suffixes[path] == "nominal"]
    by_pressure: dict[float, Path] = {}
    for path in (path for path in files if path not in nominal):
        if not _PRESSURE.fullmatch(suffixes[path]) or not float(suffixes[path]):
            warn(f"{path}: left out of the curve, as its name does not end in a pressure (_1E-9).")
        elif (other := by_pressure.setdefault(float(suffixes[path]) * MBAR, path)) != path:
            raise InputError(f"{path}: is for the same pressure as {other.name}. Remove one.")
    if len(nominal) != 1 or not by_pressure:
        raise InputError(
            f"{folder}: a pump curve is a folder with one {folder.name}_Nominal.csv and a file "
            f"for each pressure in mbar, such as {folder.name}_1E-9.csv. Add what is missing."
        )
    pressures = sorted(by_pressure)
    used = (nominal[0], *(by_pressure[pressure] for pressure in pressures))
    sheets = (component_sheet(path, FITTING_ROWS) for path in used)
    speeds = units.to_si([read_fitting(sheet).values for sheet in sheets], "l/s", units.SPEED)
    return PumpCurve(
        nominal=dict(zip(GAS_ORDER, speeds[0].tolist(), strict=True)),
        pressures=np.array(pressures),
        speeds=dict(zip(GAS_ORDER, speeds[1:].T, strict=True)),
        files=used,
    )


def read_yield_curve(path: Path) -> YieldCurve:
    """Read a table whose columns are found by name: the dose (DOSe/cm2), and one for each gas."""
    sheet = read_sheet(path)
    header, dose_column, to_si, measure = _dose_column(sheet)
    rows = [row for row in sheet.rows if row.line > header.line and not row.is_remark]
    doses = to_si * np.array([sheet.number(row, dose_column, "the dose") for row in rows])
    columns = _gas_columns(sheet, header, dose_column)
    if not (doses > 0).any():
        raise InputError(f"{sheet.place(header)}: no usable dose follows. Add rows of numbers.")
    if not (doses > 0).all():
        warn(f"{path}: left out {np.sum(doses == 0)} row(s) at zero dose, which has no logarithm.")
    grid = np.unique(doses[doses > 0])
    yields = {}
    for gas, column in columns.items():
        if gas not in GAS_ORDER and not all(is_number(row[column] or "0") for row in rows):
            continue
        if not any(row[column] for row in rows):
            warn(f"{sheet.place(header, column)}: left out {gas}, whose column is empty.")
            continue
        values = [sheet.number(r, column, f"the yield of {gas}") if r[column] else 0 for r in rows]
        yields[gas] = _on_grid(grid, doses, np.array(values))
        if gas in GAS_ORDER and any(values) and (gaps := values.count(0)):
            warn(f"{path}: interpolated across {gaps} empty or zero yield(s) of {gas}.")
    return YieldCurve(grid, yields, measure)


def _dose_column(sheet: Sheet) -> tuple[Row, int, float, DoseMeasure]:
    """Return the header row, the column of the doses, their factor to SI and their measure."""
    for row in sheet.rows:
        for column, cell in enumerate(row.cells):
            heading = re.sub(r"[\s_^()\[\]]", "", cell.lower().replace("²", "2"))
            if match := _DOSE.fullmatch(heading) or _BEAM_DOSE.fullmatch(heading):
                return row, column, *_MEASURES[match["unit"]]
    raise InputError(
        f"{sheet.path}: found no column of doses. Head it DOSe/cm2 (particles per cm^2), "
        "photons/m or dose [A h], and the yields beside it H2, CH4, CO and CO2."
    )


def _gas_columns(sheet: Sheet, header: Row, dose_column: int) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, cell in enumerate(header.cells):
        name = cell.upper() if cell.upper() in GAS_ORDER else cell
        is_gas = column != dose_column and _FORMULA.fullmatch(name)
        if is_gas and columns.setdefault(name, column) != column:
            raise InputError(f"{sheet.place(header, column)}: {name} comes twice. Remove one.")
    if not columns:
        raise InputError(
            f"{sheet.place(header)}: no column is named after a gas. Head them H2, CO and so on."
        )
    return columns


def _on_grid(grid: Array, doses: Array, yields: Array) -> Array:
    """Interpolate the positive yields log-log onto `grid`.

    Equal doses give their geometric mean.
    """
    usable = (doses > 0) & (yields > 0)
    if not usable.any():
        return np.zeros_like(grid)
    known, group = np.unique(doses[usable], return_inverse=True)
    means = np.bincount(group, np.log(yields[usable])) / np.bincount(group)
    return np.exp(np.interp(np.log(grid), np.log(known), means))
