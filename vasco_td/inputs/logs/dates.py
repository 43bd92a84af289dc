"""Parses dates and times of day in any usual spelling. Start at `parse_dates`.

The *shape* of a cell is its text with every digit replaced by 0, such as "0000-00-00 00:00". The
patterns below match shapes, which is why they have 0 in place of a digit. Each distinct shape is
matched once, and the fields are then cut from all of its cells at once with numpy. So a file may
mix spellings and still be read quickly.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vasco_td.errors import InputError
from vasco_td.inputs.logs.log import DateOrder
from vasco_td.physics.constants import Array, Indices

DAY = 86400.0

_LONGEST_CELL = 56
"""Characters. Cells are cut to this length, so that a long remark cannot inflate the arrays."""
_CELLS_AT_ONCE = 16384
"""The size of a batch, which is small enough to stay in the processor's cache."""
_MONTHS = {
    name: number
    for number, names in enumerate(
        ["jan", "feb fev", "mar mrz", "apr avr", "may mai", "jun juin", "jul juil", "aug aou",
         "sep", "oct okt", "nov", "dec dez"],
        start=1,
    )
    for name in names.split()
}  # fmt: skip
"""The number of each month, by the first letters of its English, German or French name."""
_FIRST_DAYS = np.arange("1900-01", "2200-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
"""The first day of each month from January 1900 on, in days since 1970."""
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}

_CLOCK = (
    r"(?P<hour>0{1,4})[-:_.h](?P<minute>00?)(?:[-:_.](?P<second>00?))?(?:[.,_:](?P<fraction>0+))?"
)
_COMPACT_CLOCK = r"(?P<hour>00)(?P<minute>00)(?P<second>00)?(?:[.,](?P<fraction>0+))?"
_AM_PM = r" *(?P<half>[ap]m)?"
_ZONE = rf" *(?P<zone>{'|'.join(_ZONE_HOURS)})? *(?:(?P<sign>[-+])(?P<zh>00?):?(?P<zm>00)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_DATES = (
    r"(?P<year>0000)[-/._](?P<month>00?)[-/._](?P<day>00?)",
    r"(?P<a>00?)(?P<mark>[-/._]) ?(?P<b>00?)(?P=mark) ?(?P<c>0000|00)",
    r"(?P<day>00?)\.?[-/ ]?(?P<name>[a-z]{3,9})\.?[-/ ,]*(?P<year>0000|00)",
    r"(?P<name>[a-z]{3,9})\.?[-/ ]+(?P<day>00?)[-/ ,]+(?P<year>0000)",
    r"(?P<year>0000)[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>00?)",
)
"""In the second pattern, the fields a, b and c are day, month and year in an unknown order."""
_PATTERNS = (
    *(rf"{_WEEKDAY}{date}(?:[-t@_, ]+{_CLOCK}{_AM_PM}{_ZONE})?" for date in _DATES),
    rf"(?P<year>0000)-?(?P<month>00)-?(?P<day>00)[-t_ ]?{_COMPACT_CLOCK}{_ZONE}",
    rf"(?P<year>0000)(?P<month>00)(?P<day>00)[-t_ ]{_CLOCK}{_ZONE}",
    rf"{_WEEKDAY}(?P<name>[a-z]{{3}}) +(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
    rf"(?:(?P<days>0+) days?,? )?(?=0+:){_CLOCK}{_AM_PM}",
)
"""Only the last pattern has no date, and only it has the group `days`, as in "2 days, 05:30"."""
_FIELDS = ("year", "month", "day", "hour", "minute", "second", "a", "b", "c", "days")


class AmbiguousDateError(InputError):
    """In a date such as `03/04/2018`, nothing shows which number is the day and which the month."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column of dates or times of day, parsed but with no time zone applied."""

    seconds: Array
    """Local seconds since 1970, or since 0:00 if not `dated`; NaN where a cell is unreadable."""
    offsets: Array
    """The offset from UTC in s, where a cell states one; NaN elsewhere."""
    dated: bool
    two_fields: bool
    """Whether all cells are like 12:30. They were read as h:min, but may be min:s."""


def form_of(cell: str) -> str | None:
    """The form of a cell: "date", "clock" (a time of day), "datetime", or None for anything
    else.
    """
    match = _match(re.sub(r"\d", "0", cell.strip()[:_LONGEST_CELL]))
    if match is None:
        return None
    fields = match.groupdict()
    return "clock" if "days" in fields else "datetime" if fields["hour"] else "date"


def parse_dates(cells: Sequence[str], order: DateOrder | None, label: str) -> Stamps:
    """Parse a column of dates or times of day.

    `order` applies to dates such as 03/04/2018. If it is None, it is inferred from the column, or
    `AmbiguousDateError` is raised.
    """
    groups = _dated_or_undated(
        [
            (first + rows, match, digits)
            for first in range(0, len(cells), _CELLS_AT_ONCE)
            for rows, shape, digits in _by_shape(cells[first : first + _CELLS_AT_ONCE])
            if (match := _match(shape))
        ]
    )
    fields = [_fields(match, digits) for _, match, digits in groups]
    unordered = [k for k, found in enumerate(fields) if "a" in found]
    if unordered and order is None:
        rows, match, _ = groups[unordered[0]]
        order = _date_order([fields[k] for k in unordered], match, cells[rows[0]], label)
    seconds, offsets = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    for (rows, match, digits), found in zip(groups, fields, strict=True):
        seconds[rows] = _seconds(match, digits, _ordered(found, order))
        offsets[rows] = _offset(match, digits)
    dated = any("days" not in match.groupdict() for _, match, _ in groups)
    two_fields = not dated and not any(m["second"] or m["half"] for _, m, _ in groups)
    return Stamps(seconds, offsets, dated, two_fields)


_Digits = NDArray[np.uint8]
"""Shape (cell, character): the value of each character that is a digit."""
_Group = tuple[Indices, re.Match[str], _Digits]
"""The cells of one shape: their rows, the match of the shape, and their digits."""


@lru_cache(maxsize=1024)
def _match(shape: str) -> re.Match[str] | None:
    lower = shape.lower()
    for pattern in _PATTERNS:
        match = re.fullmatch(rf"""[ '"\[]*{pattern}[ '"\]]*""", lower)
        if match and ("name" not in match.groupdict() or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int | None:
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])


def _by_shape(cells: Sequence[str]) -> Iterator[tuple[Indices, str, _Digits]]:
    """Group cells by their shape. Yields the rows, the shape and the digits of each group."""
    width = max(1, min(_LONGEST_CELL, max(map(len, cells), default=1)))
    try:
        texts = np.array(cells, dtype=f"S{width}")
    except UnicodeEncodeError:
        plain = [" ".join(cell.split()).encode("ascii", "replace") for cell in cells]
        texts = np.array(plain, dtype=f"S{width}")
    characters = texts.view(np.uint8).reshape(len(cells), width)
    digits = characters - np.uint8(ord("0"))
    shapes = (characters - digits * (digits < 10)).view(f"S{width}").ravel()
    starts = np.flatnonzero(np.r_[True, shapes[1:] != shapes[:-1]][: len(cells)])
    distinct, which = np.unique(shapes[starts], return_inverse=True)
    which = np.repeat(which, np.diff(np.r_[starts, len(cells)]))
    members = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for shape, rows in zip(distinct, members, strict=False):
        yield rows, shape.decode(), digits if distinct.size == 1 else digits[rows]


def _dated_or_undated(groups: list[_Group]) -> list[_Group]:
    """Keep the cells that have a date or those that have none, whichever are more.

    The others are fragments of broken lines.
    """
    bare = [group for group in groups if "days" in group[1].groupdict()]
    dated = [group for group in groups if "days" not in group[1].groupdict()]
    return max(dated, bare, key=lambda some: sum(len(rows) for rows, _, _ in some))


def _number(match: re.Match[str], digits: _Digits, name: str, most: int = 9) -> Indices:
    """The value of the field `name` in each cell, from at most its first `most` digits."""
    value = np.zeros(len(digits), dtype=np.int64)
    for place in range(*match.span(name))[:most]:
        value = value * 10 + digits[:, place]
    return value


def _fields(match: re.Match[str], digits: _Digits) -> dict[str, Indices]:
    present = match.groupdict()
    fields = {name: _number(match, digits, name) for name in _FIELDS if present.get(name)}
    if "name" in present:
        fields["month"] = np.full(len(digits), _month(match["name"]))
    return fields


def _ordered(fields: dict[str, Indices], order: str | None) -> dict[str, Indices]:
    """Assign the fields a, b and c to day, month and year, in this order of the letters d, m, y."""
    if "a" not in fields or order is None:
        return fields
    names = {"d": "day", "m": "month", "y": "year"}
    return fields | {
        names[letter]: fields[place] for letter, place in zip(order, "abc", strict=True)
    }


def _date_order(
    fields: list[dict[str, Indices]], match: re.Match[str], example: str, label: str
) -> DateOrder:
    """The order of day, month and year that makes the most dates valid.

    A tie between orders that give different dates is an error.
    """
    together = {name: np.concatenate([found[name] for found in fields]) for name in "abc"}
    orders: list[DateOrder] = ["dmy", "mdy"]
    if match["mark"] in "-_" and len(match["c"]) == 2:
        orders.append("ymd")
    days = {order: _days(_ordered(together, order)) for order in orders}
    valid = {order: int(np.isfinite(days[order]).sum()) for order in orders}
    best = [order for order in orders if valid[order] == max(valid.values())]
    # With dots, a tie goes to day first.
    if match["mark"] == "." or all(
        np.array_equal(days[order], days[best[0]], equal_nan=True) for order in best
    ):
        return best[0]
    choices = " or ".join(f'"{order}"' for order in best)
    raise AmbiguousDateError(
        f"{label}: the order of day and month in {example.strip()!r} is ambiguous, and no other "
        f"date settles it. Give date_order = {choices} (--date-order)."
    )


def _days(fields: dict[str, Indices]) -> Array:
    """Days since 1970; NaN for a date that does not exist. Two-digit years are 1970 to 2069."""
    year, month, day = fields["year"], fields["month"], fields["day"]
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - 1900) * 12 + month - 1, 0)
    first, following = _FIRST_DAYS[index], _FIRST_DAYS[index + 1]
    return np.where(valid & (first + day <= following), first + day - 1, np.nan)


def _seconds(match: re.Match[str], digits: _Digits, fields: dict[str, Indices]) -> Array:
    zero = np.zeros(len(digits), dtype=np.int64)
    hour, minute, second = (fields.get(name, zero) for name in ("hour", "minute", "second"))
    present = match.groupdict()
    if present.get("half"):
        hour = hour % 12 + 12 * (present["half"] == "pm")
    fraction = _number(match, digits, "fraction") / 10 ** len((match["fraction"] or "")[:9])
    valid = (minute < 60) & (second <= 60)
    if "year" in fields:
        days, valid = _days(fields), valid & (hour <= 24)
    else:
        days = fields.get("days", zero).astype(float)
    if match["fraction"] and not match["second"] and "year" not in fields:
        return np.where(valid, hour * 3600 + (minute + fraction) * 60, np.nan)
    return np.where(valid, days * DAY + hour * 3600 + minute * 60 + second + fraction, np.nan)


def _offset(match: re.Match[str], digits: _Digits) -> Array | float:
    """The offset from UTC in s that each cell states, or NaN."""
    present = match.groupdict()
    if present.get("sign"):
        size = _number(match, digits, "zh") * 3600.0 + _number(match, digits, "zm") * 60.0
        return -size if match["sign"] == "-" else size
    return _ZONE_HOURS[match["zone"]] * 3600.0 if present.get("zone") else np.nan
