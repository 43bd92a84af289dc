"""Fills in the dates of a log that writes the date once a day, and otherwise only the time of
day.
"""

import re
from collections.abc import Sequence

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import dates
from vasco_td.inputs.logs.preamble import LONGEST_PREAMBLE
from vasco_td.inputs.tables.dialect import DATE

_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
_DATE_OR_CLOCK = re.compile(rf"\s*(?:({DATE.pattern})(?:[\sT]+|[\s,;]*$))?({_CLOCK})?")
_DITTO = ' "-'
"""A date cell with only these characters means "as above"."""
_LEAST_SHARE = 0.2
"""More than this share of the lines must start with a bare time. Fewer are taken for broken
lines.
"""


def fill_in(
    days: Sequence[str], clocks: Sequence[str], lines: Sequence[int], label: str
) -> list[str]:
    """Replace each empty cell of `days` with the date above it.

    `clocks` are the times of day, and `lines` the line numbers. A time that goes back with no new
    date is an error, because it is unknown how many days have passed.
    """
    written = np.fromiter((bool(day.strip(_DITTO)) for day in days), bool, len(days))
    if written.all():
        return list(days)
    source = np.maximum.accumulate(np.where(written, np.arange(len(days)), 0))
    seconds = dates.parse_dates(clocks, None, label).seconds
    timed = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[timed]) * (np.diff(source[timed]) == 0)
    direction = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    for row in timed[1:][direction * steps < 0][:1]:
        raise InputError(
            f"{label}, line {lines[row]}: {clocks[row].strip()} is out of order, and has no date "
            "of its own. Write the date in the first row of every day."
        )
    return [days[row] for row in source.tolist()]


def fill_in_lines(lines: list[str], label: str) -> list[str]:
    """Like `fill_in`, for whole lines that start with a date, a time of day, or both.

    A line that has only a date is emptied, and its date is put in front of the lines below it.
    """
    first = [_day_and_clock(line) for line in lines[:LONGEST_PREAMBLE] if line.strip()]
    if sum(bool(clock and not day) for day, clock in first) <= _LEAST_SHARE * len(first):
        return lines
    found = {k: parts for k, line in enumerate(lines) if any(parts := _day_and_clock(line))}
    days, clocks = zip(*found.values(), strict=True)
    if not any(days[next(k for k, clock in enumerate(clocks) if clock) :]):
        return lines  # A date above the first row is a title, and the times may be elapsed ones.
    filled = fill_in(days, clocks, [k + 1 for k in found], label)
    lines = list(lines)
    for (k, (own, clock)), day in zip(found.items(), filled, strict=True):
        if not own:
            lines[k] = day + " " * lines[k][0].isdigit() + lines[k]
        elif not clock:
            lines[k] = ""
    return lines


def _day_and_clock(line: str) -> tuple[str, str]:
    match = _DATE_OR_CLOCK.match(line)
    return (match[1] or "", match[2] or "") if match else ("", "")
