"""Reads the time of each row of a table, and checks that a guessed time column behaves like one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import dates, days, time_column, times
from vasco_td.inputs.logs.forms import duration, form_of_column, sample
from vasco_td.inputs.logs.headings import names_a_time
from vasco_td.inputs.logs.log import Clock, ReadOptions, Variable
from vasco_td.inputs.tables.columns import TextTable
from vasco_td.inputs.tables.dialect import CLOCK_SUFFIX

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_FEWEST_SAMPLES = 6
"""In a shorter log, repeated or unsorted times are no evidence against a time column."""
_UNSORTED_SHARE = 0.3
"""The largest share of steps that may go against the trend. Random numbers would give 0.5."""


def read_times(
    table: TextTable, columns: Sequence[int], options: ReadOptions
) -> tuple[times.Times, list[int]]:
    """The time of each row, and the indices of the columns that it was read from.

    The time may be in one column, in a date and a time of day (perhaps with AM/PM or a zone), or in
    columns headed year, month, day, hour, minute and perhaps second.
    """
    calendar = [k for name in _CALENDAR if (k := table.find(name)) is not None]
    if options.time_column is None and len(calendar) >= 5:
        parts = zip(*(map(str.strip, table.columns[k]) for k in calendar), strict=True)
        cells = [f"{'-'.join(part[:3])} {':'.join(part[3:])}" for part in parts]
        return read_dates(cells, "", table, options), calendar
    column = time_column.choose(table, columns, options)
    form = form_of_column(table.columns[column])
    clocks = [k for k in columns if form_of_column(table.columns[k]) == "clock"]
    # Take the time of day nearest to the date. The 0.5 prefers the column after it to the one
    # before.
    clock = min(clocks, key=lambda k: abs(k - column - 0.5), default=None)
    if form == "duration":
        seconds = np.array([duration(cell) for cell in table.columns[column]])
        return times.Times(seconds, Clock.ELAPSED, "elapsed, each with its unit"), [column]
    if form in ("number", None):
        return _from_numbers(table, column, clock, options)
    used, first = [column], table.columns[column]
    if form == "date" and clock is not None:
        # A spreadsheet stores a date as its midnight.
        first = [day.strip().removesuffix(" 00:00:00") for day in _days(table, column, clock)]
        used.append(clock)
    used += _suffixes(table, used[-1] + 1)
    if len(used) > 1:
        rest = (map(str.strip, table.columns[k]) for k in used[1:])
        first = list(map(" ".join, zip(map(str.strip, first), *rest, strict=True)))
    heading = " ".join(f"{table.headings[k]} {table.units[k] or ''}" for k in used)
    return read_dates(first, heading, table, options), used


def read_dates(
    cells: Sequence[str], heading: str, table: TextTable, options: ReadOptions
) -> times.Times:
    """Parse cells as dates. A heading such as `dd/mm/yyyy` may state the order of the fields."""
    order = options.date_order
    if stated := re.search(r"([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])", heading.lower()):
        letters = "".join(stated.groups())
        order = order or next((o for o in ("dmy", "mdy", "ymd") if o == letters), None)  # type: ignore[misc]
    stamps = dates.parse_dates(cells, order, table.label)
    return times.from_stamps(stamps, heading, options, table.label)


def check_guess(variables: Sequence[Variable], clock: Clock, heading: str, label: str) -> None:
    """Raise an `InputError` if the column that was guessed to be the time does not behave like one.

    The samples must still be in the order of the file. Dates and Unix times may come in any order,
    as they do from a database. Elapsed times must be mostly in order, since nothing else shows that
    they are times.
    """
    series = [v for v in variables if v.content == "numbers" and v.times.size > 1]
    steps = [np.diff(variable.times) for variable in series]
    if all(np.all(some > 0) for some in steps):
        return
    samples = sum(variable.times.size for variable in series)
    forward, back = (sum(int(np.sum(sign * some > 0)) for some in steps) for sign in (1, -1))
    enough = max(variable.times.size for variable in series) >= _FEWEST_SAMPLES
    if not forward and not back:
        fault = "is the same in every row"
    elif any(2 * _repeats(v) >= v.times.size >= _FEWEST_SAMPLES for v in series):
        fault = "mostly repeats, in rows that have different values"
    elif enough and clock is Clock.ELAPSED and min(forward, back) > _UNSORTED_SHARE * samples:
        fault = "is mostly out of order"
    else:
        return
    raise InputError(
        f"{label}: {heading} was taken for the time, but it {fault}. Name the right column with "
        "time_column (--time-column), or this one to confirm it. If the rows belong to several "
        "series, head the column that names them `variable`."
    )


def _repeats(variable: Variable) -> int:
    """Count the samples that repeat a time with a different value. Identical rows do not count."""
    order = np.argsort(variable.times, kind="stable")
    values = np.nan_to_num(variable.values[order]).reshape(order.size, -1)
    differs = np.any(values[1:] != values[:-1], axis=1)
    return int(np.sum((np.diff(variable.times[order]) == 0) & differs))


def _from_numbers(
    table: TextTable, column: int, clock: int | None, options: ReadOptions
) -> tuple[times.Times, list[int]]:
    """Read times from a column of numbers. `clock` is the column of times of day, if there is one.

    A spreadsheet's serial dates in whole days are combined with that column, or with the next one
    if it holds fractions of a day.
    """
    heading, unit = table.headings[column], table.units[column]
    numbers = table.numbers_or_nan(table.columns[column])
    whole_days = times.are_spreadsheet_dates(heading, numbers) and not np.nansum(numbers % 1)
    if whole_days and (
        clock is not None or time_column.holds_fractions_of_a_day(table, column + 1)
    ):
        if clock is None:
            clock, of_day = column + 1, table.numbers_or_nan(table.columns[column + 1])
        else:
            numbers = table.numbers_or_nan(_days(table, column, clock))
            of_day = dates.parse_dates(table.columns[clock], None, table.label).seconds / dates.DAY
        found = times.from_numbers(numbers + of_day, heading, None, options, table.label)
        return found, [column, clock]
    found = times.from_numbers(numbers, heading, unit, options, table.label, table.headings)
    told = unit or options.time_column or names_a_time(table.names[column])
    if table.has_header and found.clock is Clock.ELAPSED and not told:
        note = f"{heading!r} is taken as the time; `time_column` confirms it or names another"
        found = replace(found, notes=(*found.notes, note))
    return found, [column]


def _days(table: TextTable, column: int, clock: int) -> list[str]:
    """The cells of the date `column`, with each empty one filled in from above."""
    lines = table.lines.tolist()
    return days.fill_in(table.columns[column], table.columns[clock], lines, table.label)


def _suffixes(table: TextTable, first: int) -> list[int]:
    """The columns from `first` on that hold only AM, PM or a time zone."""
    found = []
    for k in range(first, len(table.columns)):
        some = sample(table.columns[k])
        if not (some and all(map(CLOCK_SUFFIX.fullmatch, some))):
            break
        found.append(k)
    return found
