"""The `Log` and `Variable` classes that every reader returns, and the joining of several logs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from vasco_td.errors import InputError
from vasco_td.inputs.logs.headings import names_a_fill
from vasco_td.inputs.tables.columns import fold
from vasco_td.inputs.tables.numerals import Decimal
from vasco_td.physics.constants import Array
from vasco_td.wording import counted, did_you_mean

DateOrder = Literal["dmy", "mdy", "ymd"]


class NoSamplesError(InputError):
    """The file has no rows. If it is one of several files that are joined, it is left out."""


class Clock(Enum):
    """The zero from which a log's times count. Each value is the phrase that messages use."""

    ABSOLUTE = "dates with a time zone"
    """Unix time: seconds since 1970-01-01 00:00 UTC."""
    LOCAL = "dates with no time zone"
    """Seconds since 1970-01-01 00:00 in local time, whose zone is unknown."""
    ELAPSED = "elapsed times"
    """Seconds since an undated start."""


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for a file that can be read in several ways. See docs/logs.md."""

    timezone: str | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Variable:
    """One logged quantity, with the times of its own samples."""

    name: str
    times: Array
    """Seconds on the log's `Clock`, with shape (sample,)."""
    values: NDArray[Any]
    """In the file's unit, with shape (sample,), or (sample, element) for a vector. NaN is no
    reading.
    """
    unit: str | None = None
    content: Literal["numbers", "text", "times"] = "numbers"
    """What the values are. "times" are seconds on the log's clock, such as the end of each fill."""
    fills: Array | None = None
    """The fill number of each sample, if the table has a column of them."""
    aliases: tuple[str, ...] = ()
    """Other names that select this variable, such as its full heading or "column 3"."""
    notes: tuple[str, ...] = ()
    series: str = ""
    """For InfluxDB, all of its tags. Two files are joined only if a name has the same tags in
    both.
    """

    def take(self, rows: NDArray[Any]) -> "Variable":
        """The samples that an array of indices or a boolean mask selects."""
        fills = None if self.fills is None else self.fills[rows]
        return replace(self, times=self.times[rows], values=self.values[rows], fills=fills)

    def changes(self) -> "Variable":
        """Sort by time, and keep only the samples at which the value changes or a new fill
        begins.
        """
        ordered = self.take(np.argsort(self.times, kind="stable"))
        new = ordered.values[1:] != ordered.values[:-1]
        if ordered.fills is not None:
            new |= np.diff(ordered.fills) > 0
        return ordered.take(np.r_[True, new][: self.times.size])

    def in_order(self) -> "Variable":
        """Sort by time, and note how many samples were out of order or had a repeated time.

        A log that has its newest row first is reversed without a note.
        """
        steps = np.diff(self.times)
        if np.all(steps > 0):
            return self
        backward, notes, variable = int(np.sum(steps < 0)), [], self
        if backward and not np.any(steps > 0):
            variable = self.take(np.arange(self.times.size)[::-1])
        elif backward:
            variable = self.take(np.argsort(self.times, kind="stable"))
            notes.append(f"rows sorted by time ({backward} out of order)")
        if repeats := int(np.sum(np.diff(variable.times) == 0)):
            notes.append(f"{counted(repeats, 'sample')} with a repeated time")
        return replace(variable, notes=(*self.notes, *notes))


@dataclass(frozen=True, eq=False)
class Log:
    """The variables of one file or object, and how its times were understood."""

    label: str
    layout: str
    """A description of the layout, for the user."""
    clock: Clock
    timing: str
    """A description of how the times were understood, for the user."""
    variables: Sequence[Variable]
    notes: Sequence[str] = ()
    """Remarks that concern every variable, such as rows left out and assumptions made."""
    has_names: bool = True
    """False if the variables have only default names, as in a table with no header."""
    checksums: Mapping[Path, str] = field(default_factory=dict)

    def find(self, name: str | int) -> Variable | None:
        """The variable with this name, alias or column number, or None.

        An exact match is preferred to one that ignores case and spacing.
        """
        name = f"column {name}" if isinstance(name, int) else name
        for key in (str, fold):
            for variable in self.variables:
                if key(name) == key(variable.name):
                    return variable
            for variable in self.variables:
                if key(name) in map(key, variable.aliases):
                    return variable
        return None

    def variable(self, name: str | int | None, default: str | None = None) -> Variable:
        """The variable called `name`. Raises an `InputError` that lists the variables if there is
        none.

        With no `name`, this is the variable called `default`, or else the only numeric one. If the
        log has no names and only one numeric variable, any name selects it.
        """
        wanted = default if name is None else name
        if wanted is not None and (found := self.find(wanted)):
            return found
        numeric = [variable for variable in self.variables if variable.content == "numbers"]
        numeric = [variable for variable in numeric if not names_a_fill(variable.name)] or numeric
        free_name = isinstance(name, str) and not (self.has_names or name.startswith("column"))
        if len(numeric) == 1 and (name is None or free_name):
            return numeric[0]
        names = [variable.name for variable in self.variables]
        listed = ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
        if name is None:
            raise InputError(f"{self.label}: say which `variable` to use. It has {listed}.")
        raise InputError(
            f"{self.label}: no variable {name!r}.{did_you_mean(str(name), names)} "
            f"It has {listed}; `vasco-td log` lists them."
        )


def join(logs: Sequence[Log], label: str) -> Log:
    """Merge several logs into one. Variables of the same name are concatenated in order of time."""
    first = logs[0]
    for log in logs:
        if log.clock is not first.clock:
            raise InputError(
                f"{first.label} has {first.clock.value} and {log.label} has {log.clock.value}, "
                "so they cannot be joined. Give the `timezone`, or use them separately."
            )
    parts: dict[str, list[Variable]] = {}
    for log in logs:
        for variable in log.variables:
            parts.setdefault(variable.name, []).append(variable)
    notes = [n if log.label == label else f"{log.label}: {n}" for log in logs for n in log.notes]
    return replace(
        first,
        label=label,
        variables=[_join_parts(same, label, first.clock) for same in parts.values()],
        notes=list(dict.fromkeys(notes)),
        checksums={path: digest for log in logs for path, digest in log.checksums.items()},
    )


def pad_vectors(rows: Sequence[Any]) -> Array:
    """Stack rows of unequal length into one array, padding the short ones with NaN."""
    padded = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
    for target, row in zip(padded, rows, strict=True):
        target[: len(row)] = row
    return padded


def _nulls_like_the_rest(parts: list[Variable]) -> list[Variable]:
    """Make the parts that hold only NaN compatible with the other parts of a variable.

    Such a part was read as plain numbers, even if the variable holds vectors or text.
    """

    def is_null(part: Variable) -> bool:
        return part.content == "numbers" and part.values.ndim == 1 and np.isnan(part.values).all()

    if any(part.values.ndim == 2 for part in parts):
        return [replace(p, values=p.values[:, None]) if is_null(p) else p for p in parts]
    if any(part.content == "text" for part in parts):
        return [part for part in parts if not is_null(part)]
    return parts


def _join_parts(parts: list[Variable], label: str, clock: Clock) -> Variable:
    """Concatenate the parts of one variable, after checking that they are the same quantity."""
    parts = sorted((p for p in parts if p.times.size), key=lambda p: p.times[0]) or parts[:1]
    if len(parts) == 1:
        return parts[0]
    parts = _nulls_like_the_rest(parts)
    first = parts[0]
    if len(series := sorted({part.series for part in parts})) > 1:
        raise InputError(
            f"{label}: {first.name!r} is {series[0]!r} in one part and {series[1]!r} in another, "
            "so they cannot be joined. Use the files separately."
        )
    units = {part.unit for part in parts if part.unit}
    if len(units) > 1 or len({(part.content, part.values.ndim) for part in parts}) > 1:
        raise InputError(
            f"{label}: {first.name!r} does not have the same unit and kind of value in every "
            "part. Convert the parts, or use them separately."
        )
    starts, ends = (np.array([part.times[k] for part in parts]) for k in (0, -1))
    if clock is Clock.ELAPSED and np.any(starts[1:] < ends[:-1]):
        raise InputError(
            f"{label}: the elapsed times of {first.name!r} overlap between the parts, so they "
            "cannot be joined. Use one file, or one `sheet`."
        )
    if first.values.ndim == 2:
        values = pad_vectors([row for part in parts for row in part.values])
    else:
        values = np.concatenate([part.values for part in parts])
    fills = [part.fills for part in parts if part.fills is not None]
    return replace(
        first,
        times=np.concatenate([part.times for part in parts]),
        values=values,
        unit=next(iter(units), None),
        fills=np.concatenate(fills) if len(fills) == len(parts) else None,
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    ).in_order()
