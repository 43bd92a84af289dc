"""Parses and checks the scenario keys that state a signal, a measured trace or a moment in time.

The schema uses the three types at the end: `SignalSpec`, `TraceSpec` and `Moment`. No file is
opened here.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.logs import Clock, ReadOptions, lhc, read_data, zones
from vasco_td.inputs.logs.memory import is_pandas
from vasco_td.inputs.signals.pint_tables import without_pint
from vasco_td.physics.constants import Array
from vasco_td.wording import suggest


@dataclass(frozen=True, eq=False)
class InlineTable:
    """A signal that is written out in the scenario, as times and values."""

    seconds: Array
    values: Array
    unit: str | None = None
    reference: float | None = None


@dataclass(frozen=True, eq=False)
class LogSpec:
    """A signal that comes from a log file or from Python data. docs/logs.md describes each key."""

    file: tuple[str, ...] = ()
    data: Any = None
    variable: str | int | None = None
    unit: str | None = None
    fill: int | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    between: Literal["linear", "hold"] | None = None
    outside: Literal["error", "hold", "zero"] | None = None
    reference: float | None = None
    dump: "datetime | float | LogSpec | None" = None
    noise: str | None = None
    max_gap: float | None = None
    ignore: tuple[float, ...] = ()


def is_constant(spec: object) -> bool:
    return not isinstance(spec, InlineTable | LogSpec)


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """Check the keys that say how a file is read, such as `timezone`, and collect them."""
    return ReadOptions(**{key: _at(key, _READERS[key], value) for key, value in given.items()})


def plain(given: Any) -> Any:
    """Rewrite a signal that holds Python objects, such as a DataFrame, with plain lists.

    The result can be saved as TOML, and loads to the same signal.
    """
    if _is_data(given):
        given = {"data": given}
    if not isinstance(given, Mapping):
        return given
    given = {
        key: v.tolist() if key != "data" and hasattr(v, "tolist") else v
        for key, v in without_pint(given).items()
    }
    if "data" not in given:
        return given
    spec = _log_spec(given, tuple(_READERS))
    log = read_data(spec.data, spec.options)
    data = {}
    for variable in filter(None, [*log.variables, lhc.fill_number(log)]):
        times = variable.times.tolist()
        if log.clock is Clock.LOCAL:
            times = [str(np.datetime64(round(time * 1e6), "us")) for time in times]
        name = f"{variable.name} [{variable.unit}]" if variable.unit else variable.name
        data[name] = [times, variable.values.tolist()]
    return {key: v for key, v in given.items() if not key.startswith("time_")} | {"data": data}


def read_signal(given: Any) -> Any:
    """Parse a signal into an `InlineTable` or a `LogSpec`. A constant stays a string or a
    number.
    """
    if isinstance(given, InlineTable | LogSpec | str):
        return given
    if isinstance(given, int | float | np.number | np.bool_):
        return _number(given)
    return _varying(given, (*_SOURCE_KEYS, "between", "outside", "reference", "dump", "noise"))


def _trace(given: Any) -> InlineTable | LogSpec:
    if isinstance(given, InlineTable | LogSpec):
        return given
    return _varying(given, (*_SOURCE_KEYS, "max_gap", "ignore"))


def _varying(given: Any, allowed: tuple[str, ...]) -> InlineTable | LogSpec:
    """Parse a signal that is not a constant. `allowed` lists the keys that a log may have."""
    if _is_data(given):
        return LogSpec(data=given)
    if isinstance(given, Mapping) and not {"file", "data"} & set(given):
        if {"seconds", "values"} & set(given):
            return _inline_table(given, is_trace="max_gap" in allowed)
        _check_keys(given, ("seconds", "values", *allowed))
    elif isinstance(given, Mapping):
        return _log_spec(given, allowed)
    raise InputError(
        'expected a table such as { seconds = [0, 60], values = [0, 1], unit = "..." } or a log '
        'such as { file = "log.csv", variable = "..." }'
    )


def _is_data(given: Any) -> bool:
    """Whether this is Python data given directly, such as (times, values), and not a table of
    keys.
    """
    if isinstance(given, Mapping):
        keys = {*_READERS, "seconds", "values"}
        return (
            bool(given)
            and not keys & set(given)
            and all(
                isinstance(v, list | tuple | np.ndarray) or units.is_pint(v) for v in given.values()
            )
        )
    is_pair = isinstance(given, tuple | list) and len(given) == 2 and hasattr(given[0], "__len__")
    is_pair = is_pair and not isinstance(given[0], str)
    return is_pair or is_pandas(given) or (isinstance(given, np.ndarray) and given.ndim == 2)


def _inline_table(given: Mapping[str, Any], is_trace: bool) -> InlineTable:
    given = without_pint(given)
    _check_keys(given, ("seconds", "values", "unit", *(() if is_trace else ("reference",))))
    seconds, values = (_at(key, _numbers, given.get(key)) for key in ("seconds", "values"))
    if seconds.size != values.size:
        raise InputError(
            f"there are {seconds.size} seconds and {values.size} values; give one of each per point"
        )
    if not np.all(np.abs(seconds) < 1e15) or not (is_trace or np.all(np.isfinite(values))):
        raise InputError("seconds and values must be finite numbers")
    if np.any(np.diff(seconds) < 0):
        late, early = seconds[np.flatnonzero(np.diff(seconds) < 0)[0] :][:2]
        raise InputError(f"seconds go back from {late:g} to {early:g}; put the points in order")
    rest = {
        key: _at(key, _READERS[key], given[key]) for key in ("unit", "reference") if key in given
    }
    return InlineTable(seconds, values, **rest)


def _log_spec(given: Mapping[str, Any], allowed: tuple[str, ...]) -> LogSpec:
    _check_keys(given, allowed)
    if ("file" in given) == ("data" in given):
        raise InputError("give a `file` or, in Python, `data`, but not both")
    read = {
        key: _at(key, _READERS[key], value) for key, value in given.items() if value is not None
    }
    options = {key: read.pop(key) for key in _OPTION_KEYS if key in read}
    return LogSpec(options=ReadOptions(**options), **read)


def _check_keys(given: Mapping[str, Any], allowed: tuple[str, ...]) -> None:
    for key in given:
        if key not in allowed:
            raise InputError(f"unknown key {key!r}.{suggest(key, allowed)}")


def _at(key: str, read: Callable[[Any], Any], given: Any) -> Any:
    """Call `read(given)`, and put the key in front of the message of any `InputError`."""
    try:
        return read(given)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _moment(given: Any) -> datetime | float:
    """Parse a date-time, or an elapsed time such as "50 s", which is returned in seconds."""
    if isinstance(given, np.datetime64):
        given = str(given.astype("datetime64[us]"))
    if isinstance(given, str) and given[4:5] == "-" and given[:4].isdigit():
        try:
            given = datetime.fromisoformat(given.replace(" UTC", "Z"))
        except ValueError:
            raise InputError(f'"{given}" is not a date-time such as 2016-08-17T05:30:00Z') from None
    if isinstance(given, date):
        if not 1900 <= given.year < 2200:
            raise InputError(f"{given} is not between the years 1900 and 2200; check the date")
        return given if isinstance(given, datetime) else datetime(*given.timetuple()[:3])
    if not isinstance(given, str | int | float):
        raise InputError(
            'expected a date-time such as 2016-08-17T05:30:00Z, or a time such as "50 s"'
        )
    return units.quantity(given, units.TIME)


def _dump(given: Any) -> datetime | float | LogSpec:
    if isinstance(given, Mapping):
        return _log_spec(given, ("file", "variable", "fill", *_OPTION_KEYS))
    return _moment(given)


def _numbers(given: Any) -> Array:
    try:
        numbers = np.asarray(given)
        if numbers.ndim == 1 and numbers.size and numbers.dtype.kind in "biuf":
            return numbers.astype(float)
    except (ValueError, OverflowError):
        pass
    raise InputError("expected a list of plain numbers; their unit goes in `unit`")


def _number(given: Any) -> float:
    return (
        float(given) if isinstance(given, bool | np.bool_) else units.quantity(given, units.NUMBER)
    )


def _positive(read: Callable[[Any], float]) -> Callable[[Any], float]:
    def checked(given: Any) -> float:
        if (value := read(given)) <= 0:
            raise InputError(f"{given} is out of range; it must be positive")
        return value

    return checked


def _text(given: Any) -> str:
    if not isinstance(given, str | os.PathLike) or not str(given):
        raise InputError("expected text in quotes")
    return str(given)


def _files(given: Any) -> tuple[str, ...]:
    return tuple(map(_text, given if isinstance(given, list | tuple) and given else [given]))


def _name_or_column(given: Any) -> str | int:
    return given if type(given) is int else _text(given)


def _fill(given: Any) -> int:
    if (number := _number(given)) != int(number):
        raise InputError(f"{given} is not a fill number; give a whole number")
    return int(number)


def _zone(given: Any) -> str:
    zones.find_zone(_text(given))
    return str(given)


def _choice(*choices: str) -> Callable[[Any], str]:
    def read(given: Any) -> str:
        if not isinstance(given, str) or given not in choices:
            raise InputError(f"{given!r} is not known; choose from {', '.join(map(repr, choices))}")
        return given

    return read


_READERS: dict[str, Callable[[Any], Any]] = {
    "file": _files,
    "data": lambda given: given,
    "variable": _name_or_column,
    "unit": _text,
    "fill": _fill,
    "timezone": _zone,
    "time_column": _name_or_column,
    "time_unit": _text,
    "date_order": _choice("dmy", "mdy", "ymd"),
    "decimal": _choice(".", ","),
    "sheet": _text,
    "between": _choice("linear", "hold"),
    "outside": _choice("error", "hold", "zero"),
    "reference": _positive(_number),
    "dump": _dump,
    "noise": _text,
    "max_gap": _positive(lambda given: units.quantity(given, units.TIME)),
    "ignore": lambda given: tuple(_numbers(given if isinstance(given, list) else [given])),
}
"""For each key of a log, the function that checks and converts its value."""
_OPTION_KEYS = tuple(option.name for option in fields(ReadOptions))
_SOURCE_KEYS = ("file", "data", "variable", "unit", "fill", *_OPTION_KEYS)

SignalSpec = Annotated[str | float | InlineTable | LogSpec, PlainValidator(read_signal)]
TraceSpec = Annotated[InlineTable | LogSpec, PlainValidator(_trace)]
Moment = Annotated[datetime | float, PlainValidator(_moment)]
