"""Turns elapsed times into dates, for formats that also state when the recording began."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import dates, times
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions
from vasco_td.inputs.tables.columns import TextTable
from vasco_td.physics.constants import Array


def dated_if_zoned(log: Log, start: str, options: ReadOptions) -> Log:
    """Date a log from the `start` in its header, if the user gave a `timezone`; else leave it."""
    if not options.timezone or log.clock is not Clock.ELAPSED:
        return log
    if found := _dated(log, [start], np.zeros(1), options):
        return found
    raise InputError(
        f"{log.label}: the start time {start!r} cannot be read, so the log has elapsed times "
        "only. Leave `timezone` out."
    )


def dated_by_rows(
    log: Log, table: TextTable, stamps: Sequence[str], elapsed: int, options: ReadOptions
) -> Log:
    """Date a log whose rows have both a rounded date (`stamps`) and exact elapsed seconds.

    `elapsed` is the column of those seconds. If the order of day and month is ambiguous and the
    user gave no `timezone`, the log keeps its elapsed times.
    """
    seconds = replace(table, decimal=options.decimal).numbers_or_nan(table.columns[elapsed])
    try:
        return _dated(log, stamps, seconds, options) or log
    except dates.AmbiguousDateError:
        if options.timezone:
            raise
        return replace(log, timing=f"{log.timing}; with date_order they would be dates")


def _dated(log: Log, stamps: Sequence[str], elapsed: Array, options: ReadOptions) -> Log | None:
    """Shift the times so that the first readable row falls on its date; None if there is none."""
    parsed = dates.parse_dates(stamps, options.date_order, log.label)
    rows = np.flatnonzero(np.isfinite(parsed.seconds - elapsed))[:1]
    if not parsed.dated or not rows.size:
        return None
    when = times.from_stamps(parsed, "", options, log.label)
    zero = float(when.of_rows(rows, log.label)[0] - elapsed[rows[0]])
    variables = [replace(variable, times=variable.times + zero) for variable in log.variables]
    timing = f"{log.timing}, from a start in {when.description}"
    return replace(log, clock=when.clock, timing=timing, variables=variables)
