"""Converts times and values that are numpy, pandas or pint arrays into a variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.logs import times
from vasco_td.inputs.logs.dates import parse_dates
from vasco_td.inputs.logs.forms import duration
from vasco_td.inputs.logs.headings import name_and_unit
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions, Variable, pad_vectors
from vasco_td.physics.constants import Array


@dataclass(frozen=True, eq=False)
class Arrays:
    """One variable from Python, with its times parsed and its values still as the user gave
    them.
    """

    name: str
    when: times.Times
    values: Any
    fills: Array | None = None
    holds_times: bool = False
    """Whether the values are themselves times on the same clock, such as the end of each fill."""

    def to_log(self, label: str) -> Log:
        """A log of this one variable. Samples with no time are dropped; the rest are not sorted."""
        values, own_unit = units.strip_pint(self.values)
        values = as_values([] if values is None else values)
        if len(values) and len(values) != len(self.when.seconds):
            raise ValueError(
                f"{self.name!r} has {len(self.when.seconds)} times and {len(values)} values"
            )
        rows = np.flatnonzero(np.isfinite(self.when.seconds[: len(values)]))
        name, unit = name_and_unit(self.name)
        variable = Variable(
            name,
            self.when.of_rows(rows, label),
            values[rows],
            own_unit or unit,
            "times" if self.holds_times else "text" if values.dtype == object else "numbers",
            None if self.fills is None else self.fills[rows],
            (self.name,),
        )
        when = self.when
        return Log(label, "arrays", when.clock, when.description, [variable], when.notes)


def as_times(
    stamps: Any, heading: str, options: ReadOptions, label: str, all_headings: Sequence[str] = ()
) -> times.Times:
    """Parse an array of numbers, dates, durations or text as times.

    `heading` may state their unit or their time zone. `all_headings` are those of its table.
    """
    stamps, unit = units.strip_pint(stamps)
    if unit:
        try:
            stamps = units.to_si(stamps, unit, units.TIME)
        except InputError as error:
            raise InputError(f"{label}: the times: {error}") from None
        heading, options = "", replace(options, time_unit="s")
    if getattr(getattr(stamps, "dtype", None), "tz", None) is not None:
        seconds = _seconds(np.asarray(stamps, dtype="datetime64[ns]"))
        return times.Times(seconds, Clock.ABSOLUTE, "dates with a time zone")
    array = np.asarray(stamps)
    if array.ndim != 1:
        raise ValueError("the times are not one list")
    if array.dtype.kind == "m":
        return times.Times(_seconds(array), Clock.ELAPSED, "elapsed")
    if array.dtype.kind == "M":
        return times.from_local_dates(_seconds(array), heading, options, "dates")
    if array.size and isinstance(array[0], str) and np.isfinite(duration(array[0])):
        seconds = np.array([duration(cell) for cell in array])
        return times.Times(seconds, Clock.ELAPSED, "elapsed, each with its unit")
    if array.size and isinstance(array[0], str | datetime):
        parsed = parse_dates([str(cell) for cell in array], options.date_order, label)
        return times.from_stamps(parsed, heading, options, label)
    return times.from_numbers(array.astype(float), heading, None, options, label, all_headings)


def as_values(values: Any) -> np.ndarray:
    """Convert values to an array of numbers, of vectors (2-D), or of text (dtype object).

    A missing value becomes NaN, a row of NaN, or "".
    """
    if getattr(values, "dtype", np.dtype(object)).kind == "O" and any(map(_is_vector, values)):
        rows = (row.get("elements") if isinstance(row, Mapping) else row for row in values)
        values = pad_vectors([row if _is_vector(row) else () for row in rows])
    if np.ndim(values) == 2 and np.shape(values)[1] == 1:
        values = np.asarray(values)[:, 0]
    try:
        numbers = np.array(values, dtype=float)
    except ValueError:
        return np.array([_text(value) for value in values], dtype=object)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_vector(value: object) -> bool:
    return isinstance(value, dict | list | tuple | np.ndarray)


def _text(value: object) -> str:
    if value is None or value != value:
        return ""
    return value.decode() if isinstance(value, bytes) else str(value)


def _seconds(array: np.ndarray) -> Array:
    """Convert timedelta64 to seconds, or datetime64 to seconds since 1970."""
    since = array - np.datetime64(0, "s") if array.dtype.kind == "M" else array
    return since / np.timedelta64(1, "s")
