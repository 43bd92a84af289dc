"""Reads a log that the user has chosen, and attaches its variables to beams and gauges."""

from dataclasses import dataclass
from typing import Any, Literal

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Log, lhc, read_log
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.schema.beams import Beam
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.signals import listing
from vasco_td.inputs.signals.specs import read_options
from vasco_td.workbench.folder import Folder
from vasco_td.workbench.rows import with_values
from vasco_td.workbench.tables import Tables

Use = Literal["current", "energy", "measured"]


@dataclass(frozen=True, eq=False)
class ChosenLog:
    """A log with its file name and the options, such as a time zone, that it was read with."""

    name: str
    options: dict[str, Any]
    log: Log

    @classmethod
    def read(cls, folder: Folder, name: str, options: dict[str, Any]) -> "ChosenLog":
        stated = {key: value for key, value in options.items() if value}
        return cls(name, stated, read_log(folder.readable(name), read_options(stated)))

    @property
    def fills(self) -> list[int]:
        """The fill numbers to choose from. The list is empty if the log holds only one fill."""
        fills = [int(fill) for fill in listing.fill_numbers(self.log)]
        return fills if len(fills) > 1 else []

    def unit(self, variable: str) -> str:
        """The variable's unit in the file, or "" if the file states none."""
        found = self.log.find(variable)
        return (lhc.unit_of(found) or "") if found else ""

    def spec(self, variable: str, unit: str = "", fill: int | None = None) -> Document:
        """The scenario's inline table for this variable: {file = ..., variable = ..., ...}."""
        if not (unit or self.unit(variable)):
            raise InputError(f"{self.name} states no unit for {variable}. Give one.")
        more = {"unit": unit if unit != self.unit(variable) else None, "fill": fill}
        spec = {"file": self.name, "variable": variable, **self.options}
        return spec | {key: value for key, value in more.items() if value}


def attached(tables: Tables, use: Use, name: str, spec: Document, place: Document) -> Document:
    """The document with `spec` as the current or energy of a beam, or as a gauge's measurement.

    A new gauge is put at `place`. If the beam's value was constant, it becomes the beam's
    `reference`, because the stated photon and electron fluxes apply at that value.
    """
    owner = ("gauges" if use == "measured" else "beams", name)
    old = value_at(tables.expanded, owner)
    values: dict[KeyPath, Any] = {(*owner, use): spec}
    if old is None:
        values = {owner: (place if use == "measured" else {}) | {use: spec}}
    elif use != "measured" and value_at(old, ("reference", use)) is None:
        constant = value_at(old, (use,)) or Beam.model_fields[use].default
        if isinstance(constant, str):
            values[*owner, "reference", use] = constant
    return with_values(tables, values)
