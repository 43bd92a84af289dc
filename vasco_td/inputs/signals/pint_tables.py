"""Converts an inline table whose times or values are pint arrays to plain numbers."""

from collections.abc import Mapping
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs import units


def without_pint(table: Mapping[str, Any]) -> dict[str, Any]:
    """The same table in plain numbers: the times in seconds, and the values with their `unit`."""
    plain = dict(table)
    seconds, time_unit = units.strip_pint(table.get("seconds"))
    if time_unit:
        try:
            plain["seconds"] = units.to_si(seconds, time_unit, units.TIME)
        except InputError as error:
            raise InputError(f"seconds: {error}") from None
    if "values" in table:
        plain["values"], unit = units.strip_pint(table["values"])
        if unit and "unit" in table:
            raise InputError(f"the values carry their own unit, {unit}; leave `unit` out")
        plain |= {"unit": unit} if unit else {}
    return plain
