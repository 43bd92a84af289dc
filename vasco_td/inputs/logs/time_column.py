"""Chooses the column of a table that holds the time. Start at `choose`."""

import re
from collections.abc import Sequence

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import dates, times
from vasco_td.inputs.logs.forms import form_of_column, sample
from vasco_td.inputs.logs.headings import TIME_NAME, is_doubtful_time, names_a_fill, names_a_time
from vasco_td.inputs.logs.log import ReadOptions
from vasco_td.inputs.tables.columns import TextTable, fold
from vasco_td.physics.constants import Array

_COUNTER = re.compile(
    r"|#|n[or]?\.?|num(ber)?|i|id|idx|index|row|sample|scan|point|unnamed.*|fill|ch(annel)?|cycle"
)
"""Headings of columns that rise steadily but count rows, fills or channels."""
_SAMPLE_ROWS = 200
"""A column is judged by about this many of its rows."""
_FEWEST_STEPS = 4
"""With fewer steps than this, any column may rise evenly by chance."""
_STEP_TOLERANCE = 0.2
"""Two time steps count as equal if they differ by less than this share, which allows for jitter."""


def choose(table: TextTable, columns: Sequence[int], options: ReadOptions) -> int:
    """The index of the time column: the user's `time_column`, or else the likeliest of `columns`.

    If two columns are equally likely and show different times, the table is refused.
    """
    if isinstance(options.time_column, int):
        if not 1 <= options.time_column <= len(table.columns):
            raise InputError(
                f"{table.label}: time_column must lie between 1 and {len(table.columns)}."
            )
        return options.time_column - 1
    if options.time_column is not None:
        named = table.index(options.time_column)
        return next((k for k in columns if table.headings[k] == table.headings[named]), named)
    first, *others = _most_likely(table, columns) or _by_position(table, columns)
    if not any(map(names_a_fill, table.names)):  # A table of fills has several dates in a row.
        for other in others:
            if not _show_same_time(table, first, other, options):
                raise _ambiguity_error(table, first, other)
        if _follows_unheaded_times(table, columns, first) and not _show_same_time(
            table, 0, first, options
        ):
            raise _ambiguity_error(table, 0, first)
    return first


def looks_like_time(table: TextTable, column: int) -> bool:
    """Whether a column holds dates, or rises and is headed with a name or a unit of time."""
    form, unit = form_of_column(table.columns[column]), table.units[column]
    if form != "number":
        return form is not None and len(set(sample(table.columns[column]))) >= min(2, len(table))
    if not table.has_header:
        return is_unix(table, column) and _rises(table, column)
    return (names_a_time(table.names[column]) or _has_unit_of_time(unit)) and _rises(table, column)


def is_unix(table: TextTable, column: int) -> bool:
    """Whether a column's median is a plausible Unix time, in s, ms, µs or ns."""
    numbers = _numbers(table, column)
    return bool(numbers.size) and times.is_unix(float(np.median(numbers)))


def holds_fractions_of_a_day(table: TextTable, column: int) -> bool:
    """Whether a column holds times of day as a spreadsheet stores them: numbers from 0 to 1."""
    if column == len(table.columns) or table.units[column] or not names_a_time(table.names[column]):
        return False
    numbers = table.numbers_or_nan(sample(table.columns[column]))
    return bool(numbers.size and np.all((numbers >= 0) & (numbers < 1)))


def _most_likely(table: TextTable, columns: Sequence[int]) -> list[int]:
    """The columns with the strongest evidence of being the time; empty if none has any.

    The kinds of evidence are tried in order. Within one kind, a doubtful heading such as `run time`
    counts only if there is no other.
    """
    forms = {k: form_of_column(table.columns[k]) for k in columns}
    numeric = [k for k in columns if forms[k] == "number"]
    named = [k for k in numeric if TIME_NAME.search(table.names[k])]
    timed = [k for k in numeric if _has_unit_of_time(table.units[k])]
    unnamed = [k for k in numeric[:1] if not table.has_header or table.names[k] == "column 1"]
    unix = [k for k in (*named, *unnamed) if is_unix(table, k)]
    dated = [k for k in columns if forms[k] == "datetime"]
    days = [k for k in columns if forms[k] == "date" and "clock" in forms.values()]
    days += [k for k in named if times.are_spreadsheet_dates(table.headings[k], _numbers(table, k))]
    partial = [k for k in columns if forms[k] in ("clock", "date", "duration")]
    # A heading such as `dt [s]` or `error [s]` has a unit of time, but is not the time.
    rising = [k for k in timed if _rises(table, k) and not re.match(r"d|Δ|err", table.names[k])]
    changing = {k for k in columns if len(set(sample(table.columns[k]))) > 1}
    has_clock = {
        k for k in days if "clock" in forms.values() or holds_fractions_of_a_day(table, k + 1)
    }
    for candidates in (
        # Unix times.
        [k for k in unix if k in changing],
        # Dates with their time of day.
        [k for k in dated if k in changing],
        # Dates with the time of day in another column, and a spreadsheet's serial dates.
        [k for k in days if k in has_clock | changing][:1],
        # Rising numbers under a heading such as `time`.
        [k for k in named if _rises(table, k) and (len(table) > 1 or not (unix or dated))],
        # Times of day, dates or durations alone.
        [k for k in partial if k in changing][:1],
        # Rising numbers with a unit of time.
        rising,
        # A column that looks like a time but does not advance, as in a log of one row.
        [*unix, *dated, *days, *partial, *named][:1],
    ):
        if candidates:
            return [k for k in candidates if not is_doubtful_time(table.names[k])] or candidates
    return []


def _by_position(table: TextTable, columns: Sequence[int]) -> list[int]:
    """The possible time columns when no heading or form points to one, with the likeliest first.

    This is normally the first column of numbers, followed by any rivals. Raises an `InputError` if
    no column can be the time.
    """
    forms = {k: form_of_column(table.columns[k]) for k in columns}
    for k in columns:
        name = table.names[k]
        if forms[k] is None and TIME_NAME.search(name) and (example := sample(table.columns[k])):
            raise InputError(
                f"{table.label}: cannot read times such as {example[0][:60]!r} under {name!r}. "
                "Write them as 2016-08-17 05:30:00, or name another time_column (--time-column)."
            )
    numeric = [k for k in columns if forms[k] == "number"]
    if len(numeric) > 2 and is_unix(table, numeric[1]) and _rises(table, numeric[1]):
        return numeric[1:2]
    if numeric and not table.has_header:
        _check_first_column(table, numeric)
        return numeric[:1]
    if numeric:
        first = numeric[0]
        name = "" if table.names[first].startswith("column ") else fold(table.names[first])
        if is_unix(table, first):
            return [first]
        if _rises(table, first) and not _COUNTER.fullmatch(name or "?"):
            return [
                first,
                *(k for k in numeric[1:-1] if not table.units[k] and _rises_evenly(table, k)),
            ]
    raise InputError(
        f"{table.label}: no column looks like the time. Name it with time_column "
        f"(--time-column); the columns are {', '.join(map(repr, table.headings[:12]))}."
    )


def _check_first_column(table: TextTable, numeric: list[int]) -> None:
    """Refuse a table with no header if its first column falls, or another could be the time too."""
    first, steps = numeric[0], np.diff(_numbers(table, numeric[0]))
    if np.sum(steps < 0) > 2 * np.sum(steps > 0) and not is_unix(table, first):
        raise InputError(
            f"{table.label}: column {first + 1} falls, so it may be a reading and not the time. "
            "Name the right column with time_column (--time-column), or this one to confirm it."
        )
    if _counts_rows(table, first) and len(numeric) > 2 and _rises_evenly(table, numeric[1]):
        raise _ambiguity_error(table, first, numeric[1])
    if not _rises_evenly(table, first) and not is_unix(
        table, first
    ):  # It may be a reading that rises.
        for other in numeric[1:]:
            if _rises_evenly(table, other) and not (
                len(numeric) > 2 and _counts_rows(table, other)
            ):
                raise _ambiguity_error(table, first, other)
    in_pairs = len(numeric) > 2 and len(numeric) % 2 == 0
    if in_pairs and all(_rises_evenly(table, k) for k in numeric[2::2]):
        raise _ambiguity_error(table, first, numeric[2])


def _counts_rows(table: TextTable, column: int) -> bool:
    """Whether a column starts 0, 1, 2 or 1, 2, 3."""
    return sample(table.columns[column][:3]) in (["0", "1", "2"], ["1", "2", "3"])


def _follows_unheaded_times(table: TextTable, columns: Sequence[int], chosen: int) -> bool:
    """Whether the first column has no heading, but may be the time of a channel before `chosen`."""
    return (
        0 in columns
        and 1 < chosen < len(table.columns) - 1
        and table.names[0] == "column 1"
        and form_of_column(table.columns[0]) == "number"
        and _rises(table, 0)
        and not _counts_rows(table, 0)
    )


def _ambiguity_error(table: TextTable, first: int, other: int) -> InputError:
    one, another = (
        f"column {k + 1}" + f" ({table.headings[k]!r})" * table.has_header for k in (first, other)
    )
    return InputError(
        f"{table.label}: {one} and {another} are equally likely to be the time. Name one with "
        "time_column (--time-column). If each channel has its own times, head them all `time`."
    )


def _show_same_time(table: TextTable, first: int, other: int, options: ReadOptions) -> bool:
    """Whether two columns show the same time, in whatever units.

    Normally only their steps must agree, and their zeros may differ. If each is followed by values,
    they could be the times of two channels, and then the times themselves must agree.
    """
    rows = slice(None, None, max(1, len(table) // _SAMPLE_ROWS))
    seconds = []
    for k in (first, other):
        cells = table.columns[k][rows]
        if form_of_column(cells) == "number":
            numbers, heading = table.numbers_or_nan(cells), table.headings[k]
            try:
                found = times.from_numbers(numbers, heading, table.units[k], options, table.label)
            except InputError:
                return k == other and TIME_NAME.search(heading) is None
            seconds.append(found.seconds)
        else:
            seconds.append(dates.parse_dates(cells, options.date_order, table.label).seconds)
    both = np.array(seconds)[:, np.isfinite(seconds).all(axis=0)]
    ours, theirs = np.diff(both)
    if not ours.size:
        return True
    # One of the two may be rounded to whole seconds.
    rounded = any(np.all(steps == np.round(steps)) for steps in (ours, theirs))
    allowed = _STEP_TOLERANCE * np.median(np.abs(ours))
    between = range(first + 1, other)
    if other + 1 < len(table.columns) and not all(looks_like_time(table, k) for k in between):
        return bool(np.median(np.abs(both[0] - both[1])) <= allowed + rounded)
    drifts = abs(ours.sum() - theirs.sum()) > _STEP_TOLERANCE * np.abs(ours).sum() + rounded
    return bool(np.median(np.abs(ours - theirs)) <= allowed + rounded and not drifts)


def _has_unit_of_time(unit: str | None) -> bool:
    return bool(unit and unit.isalpha() and times.seconds_per(unit))


def _numbers(table: TextTable, column: int) -> Array:
    numbers = table.numbers_or_nan(sample(table.columns[column], _SAMPLE_ROWS))
    return numbers[np.isfinite(numbers)]


def _rises(table: TextTable, column: int) -> bool:
    """Whether a column rises in at least twice as many steps as it falls.

    A column headed like a time may also fall in every step, as when the newest row comes first.
    """
    steps = np.diff(_numbers(table, column))
    if np.all(steps < 0) and (TIME_NAME.search(table.names[column]) or not steps.size):
        return True
    return bool(np.sum(steps > 0) >= 2 * np.sum(steps < 0) and np.any(steps))


def _rises_evenly(table: TextTable, column: int) -> bool:
    """Whether a column rises in nearly equal steps, which is usual for times and rare for
    readings.
    """
    steps = np.diff(_numbers(table, column))
    if steps.size < _FEWEST_STEPS or np.any(steps <= 0):
        return False
    return bool(np.all(np.abs(steps / np.median(steps) - 1) < _STEP_TOLERANCE))
