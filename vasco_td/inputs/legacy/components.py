"""Reads PyVASCO's materials, pumps and gas sources, from the folders beside the model."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from vasco_td.errors import InputError, warn
from vasco_td.inputs.legacy.layout import Fitting, Wall
from vasco_td.inputs.legacy.sheet import GAS_ORDER, Row, Sheet, read_sheet
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.wording import did_you_mean

Component = TypeVar("Component", Wall, Fitting)

WALL_ROWS, FITTING_ROWS = 10, 5
"""The rows in the file of a material, and in that of a pump or source, with the name's row."""

_ROWS_READ = 30
"""Leaves room for title lines above a component's rows."""
_WALL_CONTENT = (
    "the name, sticking, four of ion yields, electron yields, photon yields, distributed pumping "
    "and outgassing"
)
_HOLD_A_TOTAL = ("TDIS_BCu", "TDIS_BCu2")
"""PyVASCO's material files whose outgassing is a total rather than a rate per area."""


def component_sheet(path: Path, height: int) -> Sheet:
    """Read a component's file, without any title lines above the row of its name.

    That row is taken to be the one with the most numbers in the `height - 1` rows below it.
    """
    sheet = read_sheet(path, _ROWS_READ)
    numeric = [is_number(row[1]) for row in sheet.rows]
    tops = range(max(len(numeric) - height, 0) + 1)
    top = max(tops, key=lambda top: sum(numeric[top + 1 : top + height]))
    return replace(sheet, rows=sheet.rows[top:])


def read_wall(sheet: Sheet) -> Wall:
    header, sticking, *ions, electrons, photons, pumping, outgassing = _body(
        sheet, WALL_ROWS, _WALL_CONTENT
    )
    if sheet.path.stem in _HOLD_A_TOTAL:
        warn(
            f"{sheet.place(outgassing)}: PyVASCO's TDIS study takes this outgassing as a total in "
            "mbar l/s. It is read per cm^2, as for any model: divide it by the wall's area if it "
            "is a total."
        )
    return Wall(
        name=header[0],
        sticking=sheet.per_gas(sticking, 1, "the sticking probability", most=1),
        ion_yield=sheet.ion_yields(ions, 1, "the yield"),
        electron_yield=sheet.per_gas(electrons, 1, "the electron yield"),
        photon_yield=sheet.per_gas(photons, 1, "the photon yield"),
        distributed_pumping=sheet.per_gas(pumping, 1, "the distributed pumping"),
        outgassing=sheet.per_gas(outgassing, 1, "the outgassing"),
    )


def read_fitting(sheet: Sheet) -> Fitting:
    header, *rows = _body(sheet, FITTING_ROWS, "the name, then one each for H2, CH4, CO and CO2")
    values = (
        sheet.number(row, 1, f"the value for {gas}")
        for gas, row in zip(GAS_ORDER, rows, strict=True)
    )
    return Fitting(header[0], tuple(values))


def gas_labels(sheet: Sheet) -> list[str]:
    """Return the gas labels of a material's header, or of a pump's or source's first column."""
    header, *rows = sheet.rows
    if header.width > 2:
        return list(header.cells[1:])
    found = (re.search(r"H2|CH4|CO2|CO", row[0]) for row in rows)
    return [match[0] if match else "" for match in found]


@dataclass(frozen=True)
class Found(Generic[Component]):
    """The components that a model names, and the files that they were read from."""

    components: dict[str, Component]
    sheets: list[Sheet]


class ComponentFolder:
    """The files of one kind of component, indexed by the name in their first cell."""

    def __init__(self, model: Path, name: str, kind: str, height: int) -> None:
        self.kind, self._height = kind, height
        matching = (p for p in entries(model.parent) if p.name.lower() == name.lower())
        self.path = model.parent / name
        if not self.path.is_dir():
            self.path = next(matching, self.path)
        self._sheets: dict[str, list[Sheet]] = defaultdict(list)
        self._problems: dict[str, str] = {}
        for path in entries(self.path):
            if path.suffix.lower() == ".csv":
                self._add(path)
        for path in entries(self.path):
            nominal = path / f"{path.name}_Nominal.csv"
            if path.name not in self._sheets and nominal in entries(path):
                self._add(nominal, path.name)

    def find(
        self, places: Mapping[str, str], read: Callable[[Sheet], Component]
    ) -> Found[Component]:
        """Read the components that a model names. `places` says where each name first occurs."""
        if missing := [name for name in places if name not in self._sheets]:
            raise InputError(self._missing(missing, places[missing[0]]))
        sheets = {name: self._choose(name, place, read) for name, place in places.items()}
        return Found({name: read(sheet) for name, sheet in sheets.items()}, list(sheets.values()))

    def _add(self, path: Path, name: str | None = None) -> None:
        # A broken file matters only to a model that asks for it.
        try:
            sheet = component_sheet(path, self._height)
        except InputError as error:
            self._problems[path.stem] = str(error)
            return
        if not sheet.rows:
            self._problems[path.stem] = f"{path.name} is empty."
            return
        name = name or sheet.rows[0][0]
        self._sheets[name].append(sheet)
        self._problems[path.stem] = f"{path.name} is there, but the name inside it is {name!r}."

    def _choose(self, name: str, place: str, read: Callable[[Sheet], Component]) -> Sheet:
        """Return the file for this name.

        Of several that differ, the one called NAME.csv is used.
        """
        sheets = self._sheets[name]
        namesake = next((sheet for sheet in sheets if sheet.path.stem == name), None)
        if len(sheets) == 1 or len({_or_none(read, sheet) for sheet in sheets}) == 1:
            return namesake or sheets[0]
        clash = (
            f"{place}: the {self.kind} {name!r} has different values in "
            f"{' and '.join(sheet.path.name for sheet in sheets)} of {self.path}."
        )
        remedy = "Give each file a name of its own in its first cell."
        if namesake is None:
            raise InputError(f"{clash} {remedy}")
        warn(f"{clash} {namesake.path.name} is used; PyVASCO may take another. {remedy}")
        return namesake

    def _missing(self, names: list[str], place: str) -> str:
        """Return the error message for names that no file has."""
        name, *others = names
        also = f" Also missing: {', '.join(map(repr, others[:20]))}." if others else ""
        if not self.path.is_dir():
            return (
                f"{place}: the {self.kind} {name!r} needs the folder {self.path}, which does not "
                f"exist. Copy it there from the PyVASCO data that this model belongs to.{also}"
            )
        problem = self._problems.get(name)
        hint = f" {problem}" if problem else did_you_mean(name, self._sheets)
        return (
            f"{place}: no {self.kind} in {self.path} is named {name!r}.{hint} "
            f"Correct the name, or add a file with that name in its first cell.{also}"
        )


def entries(folder: Path) -> list[Path]:
    """List a folder in order, without hidden files and lock files. A missing folder is empty."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Make the folder readable.") from None


def _or_none(read: Callable[[Sheet], Component], sheet: Sheet) -> Component | None:
    try:
        return read(sheet)
    except InputError:
        return None


def _body(sheet: Sheet, count: int, content: str) -> tuple[Row, ...]:
    """Return the first `count` rows. `content` describes them for the error if there are fewer."""
    rows = sheet.rows
    if len(rows) < count:
        raise InputError(
            f"{sheet.path}: has {len(rows)} rows but needs {count}: {content}. Add what is missing."
        )
    if len(rows) > count and is_number(rows[count][1]):
        warn(f"{sheet.place(rows[count])}: ignored from here on; only {count} rows count.")
    return rows[:count]
