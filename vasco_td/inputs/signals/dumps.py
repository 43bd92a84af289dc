"""Looks up the time of a beam dump in a table of fills, and checks it against the beam's log."""

import re
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock, Log, Variable
from vasco_td.inputs.logs.times import is_unix_seconds
from vasco_td.inputs.signals.drives import NO_BEAM_SHARE, LoggedDrive
from vasco_td.inputs.signals.samples import Samples, fills_of, of_fill, open_log
from vasco_td.inputs.signals.specs import LogSpec
from vasco_td.inputs.signals.window import TimeBase

_SHORTEST_NOTABLE_HOLD = 3600.0
"""s. A wait for the dump gets a note if it exceeds both this and twice the log's longest step."""


def look_up(
    spec: LogSpec, beam: Samples, folder: Path, run_fill: int | None
) -> tuple[float, Log, int]:
    """Find the dump of the `beam`'s fill in the table of fills that `spec` names.

    Returns the time on the clock of the beam's log, the table, and the fill number.
    """
    log = open_log(spec, folder)
    fill = next((fill for fill in (spec.fill, beam.fill, run_fill) if fill is not None), None)
    if fill is None:
        fills = fills_of(beam.log, beam.variable)
        if fills is None or not np.all(fills == fills[0]):
            raise InputError(f"dump: say which `fill` to look up in {log.label}.")
        fill = int(fills[0])
    variable = log.variable(spec.variable, _default_name(log))
    time = float(np.nanmax(of_fill(log, _times(variable, log), fill).values))
    clock = log.clock if variable.content == "times" else Clock.ABSOLUTE
    if clock is not beam.log.clock:
        raise InputError(
            f"dump: {log.label} has {clock.value} and {beam.log.label} has "
            f"{beam.log.clock.value}. Give the `timezone` of the one that lacks it."
        )
    return time, log, fill


def check(drive: LoggedDrive, dump: float, time_base: TimeBase) -> list[str]:
    """Refuse a dump before the log begins. Return notes if beam follows it, or if it comes very
    late.
    """
    times, when = drive.times, time_base.text(dump)
    if dump <= times[0]:
        raise InputError(
            f"dump: {when} is not after the log's first sample, at {time_base.text(times[0])}. "
            "Check the time and its zone."
        )
    notes = []
    later = (times > dump + drive.end_tolerance) & (
        drive.values > NO_BEAM_SHARE * drive.values.max()
    )
    if later.any():
        notes.append(
            f"still shows beam {times[later][-1] - dump:.0f} s after the dump at {when}; it is "
            "taken as zero from the dump on"
        )
    before = times[times < dump]
    wait = dump - before[-1]
    longest_step = np.diff(before).max(initial=0.0)
    if wait > max(_SHORTEST_NOTABLE_HOLD, 2 * longest_step) and drive.values[before.size - 1]:
        notes.append(f"its last value is held for {wait:.0f} s, until the dump at {when}")
    return notes


def _default_name(log: Log) -> str | None:
    """The column of dump times: one with "dump" in its name, or else one that starts with "end"."""
    for pattern in (r"t_start_BEAMDUMP", r"(?i).*dump.*", r"(?i)(t_)?end.*"):
        for variable in log.variables:
            if re.fullmatch(pattern, variable.name) and variable.content != "text":
                return variable.name
    return None


def _times(variable: Variable, log: Log) -> Variable:
    """Return the variable if it holds dates or Unix seconds, and refuse it otherwise."""
    numbers = variable.content == "numbers" and variable.values.ndim == 1
    if variable.content == "times" or (numbers and any(map(is_unix_seconds, variable.values))):
        return variable
    raise InputError(
        f"dump: {variable.name!r} in {log.label} holds neither dates nor Unix seconds. Name the "
        "column of dump times as `variable`."
    )
