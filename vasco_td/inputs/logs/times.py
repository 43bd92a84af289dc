"""Converts a column of times to seconds, and works out which `Clock` they are on.

`from_numbers` takes a column of numbers, and `from_stamps` takes dates that `dates` has parsed.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.logs import zones
from vasco_td.inputs.logs.dates import DAY, Stamps
from vasco_td.inputs.logs.log import Clock, ReadOptions
from vasco_td.physics.constants import Array

_UNIX_SECONDS = (5e8, 2.9e9)
"""The range of numbers that are taken for Unix times: 1985 to 2061.

An elapsed time would have to exceed 15 years to be mistaken for one.
"""
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_LABVIEW_SECONDS = (3e9, 4.5e9)
"""The range of numbers that are taken for LabVIEW's seconds since 1904: 1999 to 2046."""
_LABVIEW_TO_UNIX = -2082844800.0
"""The Unix time of 1904-01-01 00:00 UTC."""
_EXCEL_TO_UNIX_DAYS = -25569.0
"""A spreadsheet's serial date counts days, and is 25569 on 1970-01-01."""
_EXCEL_DAYS = (36526, 54789)
_COUNTS_OF_DAYS = {
    _EXCEL_DAYS: ("a spreadsheet counts them", "excel"),
    (730486, 748749): ("MATLAB counts them", "d"),
    (2451544, 2469807): ("Julian days", "d"),
}
"""Ways to write a date as a count of days.

Each key is the range for the years 2000 to 2050. Each value is a phrase for the message, and the
`time_unit` that reads such numbers.
"""
_LONGEST_STEP_IN_DAYS = 7.0
"""Numbers in one of those ranges are seconds if their steps, as days, would be longer than this."""
_LONGEST_STEP_WITHOUT_HEADING = 0.05
"""The same for arrays from Python, which are seconds unless the steps are very short."""
_LONGEST_ELAPSED = 1e15
"""s. A larger number is not a time, and could overflow in the conversion."""
_SECONDS_PER = {
    word: seconds
    for seconds, words in {
        1e-9: "ns nanoseconds",
        1e-6: "us µs μs microseconds micros",
        1e-3: "ms msec milliseconds millis",
        1.0: "s sec secs second seconds sekunden secondes",
        60.0: "min mins minute minutes minuten",
        3600.0: "h hr hrs hour hours std stunden heures",
        DAY: "d day days tage jours",
    }.items()
    for word in words.split()
}
_OF_THE_DAY = re.compile(r"\b(?:of|since) (?:the )?day\b")
"""In `seconds of day`, the day is where the count starts, and is not the unit."""
_GAS = re.compile(r"(?=.*\d)(?:[A-Z][a-z]?\d*)+|[hd]2[a-z]?")
"""In `time_H2` or `time_D2O`, the letter belongs to a gas, and does not mean hours or days."""
_LONE_LETTER = re.compile(r"(?<![^\W_])[A-Za-z](?![^\W_])")
"""A letter that is a word by itself. In `time_h` it is a unit, and in `time B` it is a channel."""
_UNIT_LETTERS = {"s": "seconds", "h": "hours", "d": "days"}


@dataclass(frozen=True, eq=False)
class Times:
    """The times of a log's rows in seconds, and the clock that they are on."""

    seconds: Array
    """One time for each row; NaN where it is unreadable. Still local time if `zone` is set."""
    clock: Clock
    description: str
    zone: str | None = None
    """The time zone that `of_rows` has yet to apply.

    It is applied to each variable separately, because the repeated hour in autumn is resolved by
    the order of that variable's rows.
    """
    notes: tuple[str, ...] = ()
    origin: float = 0.0
    """If the log has only times of day, the one from which `seconds` count, in s after midnight."""

    def of_all_rows(self, label: str) -> Array:
        """The times of all rows with the zone applied; NaN where they are unreadable."""
        seconds, rows = self.seconds.copy(), np.flatnonzero(np.isfinite(self.seconds))
        seconds[rows] = self.of_rows(rows, label)
        return seconds

    def of_rows(self, rows: np.ndarray, label: str) -> Array:
        """The times of these rows with the zone applied. The rows should belong to one series."""
        if self.zone:
            return zones.localise(self.seconds[rows], self.zone, label)
        if self.clock is Clock.LOCAL:
            zones.check_no_clock_change(self.seconds[rows], label)
        return self.seconds[rows]


def on_one_clock(axes: Sequence[Times], label: str) -> list[Times]:
    """Check that all channels are on the same clock, and give their times of day a common zero."""
    for other in axes:
        if other.clock is not axes[0].clock:
            raise InputError(
                f"{label}: one channel has {axes[0].clock.value} and another has "
                f"{other.clock.value}. Write all times alike, or name the one time_column "
                "(--time-column) that holds for every column."
            )
    if len({times.origin for times in axes}) == 1:
        return list(axes)
    # The channels may begin on either side of midnight.
    lags = [(times.origin - axes[0].origin + DAY / 2) % DAY - DAY / 2 for times in axes]
    shifted = [times.seconds + lag for times, lag in zip(axes, lags, strict=True)]
    zero = min(np.nanmin(seconds) for seconds in shifted if np.isfinite(seconds).any())
    return [replace(t, seconds=seconds - zero) for t, seconds in zip(axes, shifted, strict=True)]


def is_unix(value: float) -> bool:
    """Whether a number is a plausible Unix time in s, ms, µs or ns."""
    return any(_UNIX_SECONDS[0] < value / per < _UNIX_SECONDS[1] for per in _UNIX_UNITS.values())


def seconds_per(heading: str) -> float | None:
    """The seconds in the unit of time that a heading names: 60 for `t [min]`. None if it names
    none.

    A unit in brackets takes precedence. Otherwise the last word that is a unit counts.
    """
    for text in (*re.findall(r"[\[(]([^][()]*)[])]", heading)[::-1], heading):
        for word in reversed(_OF_THE_DAY.sub("", _words(text)).split()):
            if word in _SECONDS_PER:
                return _SECONDS_PER[word]
    return None


def _words(heading: str) -> str:
    """The words of a heading in lower case, separated by blanks, without digits or gases."""
    text = " ".join(part for part in re.findall(r"[^\W_]+", heading) if not _GAS.fullmatch(part))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W\d]+", text.lower()))


def from_numbers(
    numbers: Array,
    heading: str,
    unit: str | None,
    options: ReadOptions,
    label: str,
    all_headings: Sequence[str] = (),
) -> Times:
    """Interpret a column of numbers as times.

    They are tried as a spreadsheet's serial dates, as Unix times, and as LabVIEW's seconds since
    1904. Otherwise they are elapsed times, in the unit given by `time_unit`, `unit` or the heading,
    or else in seconds. `all_headings` are those of the whole table, which may show that a letter in
    `heading` names a channel.
    """
    found = _from_numbers(numbers, heading, unit, options, label)
    if options.time_unit or (seconds_per(unit or "") and unit not in _LONE_LETTER.findall(heading)):
        return found
    return replace(found, notes=(*found.notes, *_doubts_of_a_letter(heading, all_headings, label)))


def _doubts_of_a_letter(heading: str, all_headings: Sequence[str], label: str) -> list[str]:
    """A note if the unit of time rests on a lone letter that may name a channel, as in `time D`.

    A letter in brackets is a unit. So is a small letter at the end, as in `time_h`, unless another
    column is headed like `p_h`. Raises an `InputError` if the letter is more likely a channel:
    beside `time C`, or as a capital after another unit, as in `minutes D`.
    """
    for match in _LONE_LETTER.finditer(heading):
        before, letter, after = heading[: match.start()], match[0], heading[match.end() :]
        without = seconds_per(before + after)
        is_bracketed = re.search(r"[\[(][^])]*$", before)
        if letter.lower() not in _UNIT_LETTERS or is_bracketed:
            continue
        if (without or 1.0) == seconds_per(heading):
            continue
        doubt = f"the {letter} in {heading!r} may mean {_UNIT_LETTERS[letter.lower()]}"
        remedy = f'time_unit = "s" or "{letter.lower()}"' if without is None else "time_unit"
        # In `time_m` beside `time_h`, both letters are units.
        channel = re.compile(f"{re.escape(before)}(?![sSmMhHdD])[A-Za-z]{re.escape(after)}")
        has_twin = bool(before + after) and any(map(channel.fullmatch, all_headings))
        if has_twin or (without and letter.isupper()):
            raise InputError(f"{label}: {doubt}, or name a channel. Give {remedy} (--time-unit).")
        values = re.compile(rf"[^\W_]+[ _]{letter}(?: ?[\[(].*)?")
        has_values = any(values.fullmatch(other) for other in all_headings if other != heading)
        if letter.isupper() or has_values or (after.strip() and not before.strip()):
            return [f"{doubt} or name a channel, and is read as the unit; {remedy} settles it"]
    return []


def _from_numbers(
    numbers: Array, heading: str, unit: str | None, options: ReadOptions, label: str
) -> Times:
    finite = numbers[np.isfinite(numbers)]
    typical = float(np.median(finite)) if finite.size else 0.0
    if options.time_unit == "excel" or (
        not options.time_unit and are_spreadsheet_dates(heading, numbers)
    ):
        days = np.where((numbers > 1) & (numbers < 1e5), numbers, np.nan) + _EXCEL_TO_UNIX_DAYS
        return from_local_dates(np.round(days * DAY, 3), heading, options, "spreadsheet days")
    scale = seconds_per(unit or "") or seconds_per(heading)
    if scale is None and _OF_THE_DAY.search(_words(heading)) and np.all(np.abs(finite) <= 1):
        scale = DAY  # A spreadsheet stores the time of day as a fraction of the day.
    if options.time_unit:
        scale = _SECONDS_PER.get(options.time_unit) or _stated_scale(options.time_unit, label)
    for name, per in _UNIX_UNITS.items():
        if is_unix_seconds(typical / per) and (scale is None or np.isclose(scale * per, 1, 1e-9)):
            # A number far from the median is a fragment of a broken line.
            seconds = np.where(np.abs(numbers / typical - 1) < 0.5, numbers / per, np.nan)
            return Times(seconds, Clock.ABSOLUTE, f"Unix {name}")
    if scale in (None, 1.0) and _LABVIEW_SECONDS[0] < typical < _LABVIEW_SECONDS[1]:
        note = "times read as LabVIEW's seconds since 1904; give time_unit if they are not"
        seconds = np.where(np.abs(numbers / typical - 1) < 0.2, numbers + _LABVIEW_TO_UNIX, np.nan)
        return Times(seconds, Clock.ABSOLUTE, "seconds since 1904", notes=(note,))
    if scale is None:
        _check_seconds_are_meant(finite, heading, unit, label)
        if re.search(r"unix|epoch", heading, re.I):
            return Times(numbers, Clock.ABSOLUTE, "Unix seconds")
    word = next((word for word, size in _SECONDS_PER.items() if size == scale), options.time_unit)
    scale = scale or 1.0
    seconds = np.where(np.abs(numbers) < _LONGEST_ELAPSED / scale, numbers, np.nan) * scale
    return Times(seconds, Clock.ELAPSED, f"elapsed, in {word or 's (no unit is stated)'}")


def is_unix_seconds(value: float) -> bool:
    return _UNIX_SECONDS[0] < value < _UNIX_SECONDS[1]


def from_stamps(stamps: Stamps, heading: str, options: ReadOptions, label: str) -> Times:
    """Put parsed dates on a clock. An offset from UTC in a cell takes precedence over
    `timezone`.
    """
    if not stamps.dated:
        return _from_clock_times(stamps, heading, options, label)
    readable, zoned = np.isfinite(stamps.seconds), np.isfinite(stamps.offsets)
    if not np.any(zoned):
        return from_local_dates(stamps.seconds, heading, options, "dates")
    seconds = stamps.seconds - stamps.offsets
    bare = readable & ~zoned
    if options.timezone:
        seconds[bare] = zones.localise(stamps.seconds[bare], options.timezone, label)
    elif np.any(bare[:-1]):  # The last row may just have been cut short.
        raise InputError(
            f"{label}: some times state their offset from UTC and some, such as "
            f"{zones.format_date(stamps.seconds[bare][0])}, do not. Give the `timezone` of those."
        )
    return Times(seconds, Clock.ABSOLUTE, "dates with their offset from UTC")


def from_local_dates(seconds: Array, heading: str, options: ReadOptions, what: str) -> Times:
    """Times from local dates, in the zone that the heading names, or else the user's `timezone`.

    Timber's heading LOCAL_TIME means Geneva. With no zone at all, the clock is `Clock.LOCAL`.
    `what` describes the dates for the user.
    """
    times = Times(seconds, Clock.ABSOLUTE, what)
    stated = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z])( ?[-+]\d\d?(?::?\d\d)?)?", heading, re.I)
    if stated:
        zone = "UTC" + (stated[1] or "").strip()
        if options.timezone and zones.find_zone(options.timezone) != zones.find_zone(zone):
            note = f"the heading says {zone}, so timezone {options.timezone!r} is not applied"
            times = replace(times, notes=(note,))
        return replace(times, description=f"{what} in {zone}", zone=zone)
    if name := options.timezone or ("LOCAL_TIME" in heading and zones.GENEVA):
        return replace(times, description=f"{what} in {name}", zone=name)
    return replace(times, clock=Clock.LOCAL, description=f"{what} with no time zone")


def _from_clock_times(stamps: Stamps, heading: str, options: ReadOptions, label: str) -> Times:
    """Elapsed times from cells such as 05:30:00 that have no date.

    A step back of over 12 hours is taken as midnight. The times count from the earliest one, unless
    they start below 1:00:00 or reach 24:00:00, in which case they are durations already.
    """
    seconds = stamps.seconds.copy()
    known = np.flatnonzero(np.isfinite(seconds))
    if stamps.two_fields and known.size:
        # The cells were parsed as h:min. If they are min:s, the result is 60 times too large.
        hint = options.time_unit or heading.lower()
        if re.search(r"(?<!h:)\bm+(?:in)?:s|^s$", hint) or np.any(seconds[known] % 60):
            seconds /= 60
        elif not re.search(r"h:m|^min$", hint):
            raise InputError(
                f"{label}: times such as 12:30 may be hours and minutes, or minutes and seconds. "
                'Give the unit of their last part: time_unit = "min" or "s" (--time-unit).'
            )
    if not known.size or seconds[known].max() >= DAY:
        return Times(seconds, Clock.ELAPSED, "elapsed, as h:min:s")
    steps = np.diff(seconds[known])
    forward = known.size < 3 or np.median(steps % DAY) < DAY / 2
    seconds[known[1:]] += DAY * np.cumsum(steps < -DAY / 2) * forward
    first = seconds[known].min()
    if first < 3600:
        return Times(seconds, Clock.ELAPSED, "elapsed, as h:min:s")
    return Times(
        seconds - first, Clock.ELAPSED, "times of day, counted from the first", origin=first
    )


def _stated_scale(unit: str, label: str) -> float:
    try:
        return units.conversion(unit, units.TIME)[0]
    except InputError as error:
        raise InputError(f"{label}: time_unit: {error}") from None


def _could_be_excel(finite: Array) -> bool:
    return bool(finite.size and finite.min() > _EXCEL_DAYS[0] and finite.max() < _EXCEL_DAYS[1])


def are_spreadsheet_dates(heading: str, numbers: Array) -> bool:
    """Whether the heading or the decimals show that these numbers are a spreadsheet's serial
    dates.
    """
    finite = numbers[np.isfinite(numbers)]
    if not _could_be_excel(finite):
        return False
    if scale := seconds_per(heading):
        return scale == DAY  # As elapsed time, 36526 days would be a hundred years.
    return bool(re.search(r"dat[eu]|stamp|excel", heading, re.I)) or _make_whole_seconds(finite)


def _make_whole_seconds(days: Array) -> bool:
    """Whether these numbers, taken as days, are all whole seconds, as 0.041667 and 0.083333 are.

    Elapsed seconds hardly ever have such decimals. To exclude chance, at least four different
    numbers must have more than four decimals. The tolerance of 0.05 s allows for rounding to six.
    """
    if not np.all(np.abs(days * DAY - np.round(days * DAY)) < 0.05):
        return False
    return np.unique(days[np.abs(days - np.round(days, 4)) > 1e-6]).size >= 4


def _check_seconds_are_meant(finite: Array, heading: str, unit: str | None, label: str) -> None:
    """Refuse numbers with no known unit of time if they could be something other than seconds."""
    if unit and not re.search(r"unix|epoch|utc|time", unit, re.I):
        raise InputError(
            f"{label}: {heading!r} does not have a known unit of time. Give time_unit "
            "(--time-unit), or name another column with time_column (--time-column)."
        )
    if finite.size < 2:
        return
    if heading and finite.min() >= 0 and finite.max() < 1 and _make_whole_seconds(finite):
        raise InputError(
            f"{label}: times such as {finite[1]:.12g} may be seconds, or fractions of a day as a "
            'spreadsheet keeps them. Give time_unit = "d" or "s" (--time-unit).'
        )
    longest_step = _LONGEST_STEP_IN_DAYS if heading else _LONGEST_STEP_WITHOUT_HEADING
    for (low, high), (what, key) in _COUNTS_OF_DAYS.items():
        if low < finite.min() and finite.max() < high and _step(finite) <= longest_step:
            raise InputError(
                f"{label}: times such as {finite[0]:.12g} may be seconds, or dates as {what}. "
                f'Give time_unit = "{key}" for dates, or time_unit = "s" (--time-unit).'
            )


def _step(numbers: Array) -> float:
    return float(np.median(np.abs(np.diff(numbers))))
