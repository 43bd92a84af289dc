"""Reads JSON from the EPICS Archiver Appliance.

Each process variable has `meta`, with its name and its unit (EGU), and `data`, a list of events.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.arrays import as_values
from vasco_td.inputs.logs.cells import one_unit
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.formats.json_data import parse_json
from vasco_td.inputs.logs.log import Clock, Log, NoSamplesError, ReadOptions, Variable, join
from vasco_td.wording import counted

_SIGNATURE = re.compile(
    r'\A\s*(?:\[\s*)?\{\s*(?:"meta"\s*:\s*\{|"data"\s*:\s*\[\s*\{(?=[^\]]{0,999}"(?:secs|millis)"))'
)
_INVALID = 3
"""EPICS's severity for a value that is not to be trusted. Higher ones mark a lost connection."""


def _read(text: str, label: str, options: ReadOptions) -> Log:
    entries = parse_json(text, label)
    try:
        entries = entries if isinstance(entries, list) else [entries]
        variables = [_variable(entry["meta"], entry["data"], label) for entry in entries]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{label}: not as the EPICS Archiver Appliance writes it ({error!r}). Each entry needs "
            "meta.name, and data with val and either secs or millis."
        ) from None
    if not any(variable.times.size for variable in variables):
        raise NoSamplesError(f"{label}: none of its variables has a sample. Ask for a longer time.")
    return join([Log(label, "", Clock.ABSOLUTE, "Unix times", variables)], label)


def _variable(meta: Mapping[str, Any], events: list[Mapping[str, Any]], label: str) -> Variable:
    name = str(meta["name"])
    stated = (fields.get("EGU") for fields in (meta, *(e.get("fields", {}) for e in events)))
    unit = one_unit([str(unit) for unit in stated if unit], name, label)
    samples = list(_samples(events))
    values = as_values([value for _, value in samples])
    missing = sum(value is None for _, value in samples)
    notes = (f"{counted(missing, 'time')} marked as invalid or disconnected",) if missing else ()
    times = np.array([time for time, _ in samples], dtype=float)
    content: Any = "text" if values.dtype == object else "numbers"
    variable = Variable(name, times, values, unit, content, notes=notes)
    return variable.take(np.isfinite(times)).in_order()


def _samples(events: list[Mapping[str, Any]]) -> Iterator[tuple[float, Any]]:
    """Yield (time, value) for each event, with the value None if it is invalid.

    A further sample with None marks each time at which the connection was lost.
    """
    previous = np.inf
    for event in events:
        time = event["secs"] + event.get("nanos", 0) / 1e9 if "secs" in event else None
        time = event["millis"] / 1e3 if time is None else time
        # The first event after an outage states when the outage began, in whole Unix seconds.
        lost = float(event.get("fields", {}).get("cnxlostepsecs", 0))
        if previous < lost + 1 and lost < time:
            yield lost if lost > previous else (previous + time) / 2, None
        yield time, None if event.get("severity", 0) >= _INVALID else event["val"]
        previous = time


FORMAT = Format("EPICS Archiver Appliance JSON", _SIGNATURE, _read)
