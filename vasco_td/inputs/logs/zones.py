"""Converts local times to Unix time, including across the changes to and from summer time.

In this module, `local` is a local time in seconds since 1970-01-01 00:00, with no zone applied.
"""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.dates import DAY
from vasco_td.physics.constants import Array
from vasco_td.wording import did_you_mean

GENEVA = "Europe/Zurich"

_EPOCH = datetime(1970, 1, 1)
_SLOT = 900.0
"""s. Clocks change only on a quarter of an hour, so the offset is looked up once for each."""


def find_zone(name: str) -> tzinfo:
    """The time zone with a name such as "Europe/Zurich" or "UTC", or an offset such as "+02:00"."""
    if match := re.fullmatch(r"(?:UTC|GMT|Z)?(?:([-+])([01]?\d):?([0-5]\d)?)?", name, re.I):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset) if offset else UTC
    try:
        # "localtime" is the computer's own zone, on which no result may depend.
        if name != "localtime":
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    known = available_timezones() - {"localtime"}
    city = [zone for zone in sorted(known) if zone.lower().endswith("/" + name.lower())]
    hint = f" Did you mean {city[0]!r}?" if city else did_you_mean(name, known)
    raise InputError(
        f'unknown time zone {name!r}.{hint} Give a name such as "{GENEVA}" (for Geneva) or '
        '"UTC", or an offset such as "+02:00".'
    )


def local_seconds(moment: datetime) -> float:
    """Seconds since 1970-01-01 00:00 on the same clock as `moment`. Its zone is ignored."""
    return (moment.replace(tzinfo=None) - _EPOCH).total_seconds()


def format_date(seconds: float) -> str:
    """Format seconds since 1970 as "2016-08-17 05:30:00", with no change of zone."""
    if not -2e9 < seconds < 1e11:
        return f"{seconds:g} s after 1970"
    return f"{_EPOCH + timedelta(seconds=round(seconds)):%Y-%m-%d %H:%M:%S}"


def localise(local: Array, zone_name: str, label: str) -> Array:
    """Convert local times in this zone to Unix times.

    A time in the hour that is skipped in spring is an error. The hour that is repeated in autumn is
    resolved by the order of the rows.
    """
    zone = find_zone(zone_name)
    known = np.flatnonzero(np.isfinite(local))
    if zone is UTC or not known.size:
        return local
    if local[known[0]] > local[known[-1]] and np.median(np.diff(local[known])) < 0:
        known = known[::-1]
    times = local[known]
    slots, which = np.unique(times // _SLOT, return_inverse=True)
    before, after = np.array([_offsets(slot * _SLOT, zone) for slot in slots]).T[:, which]
    if np.any(before < after):
        raise InputError(
            f"{label}: {format_date(times[before < after][0])} does not exist in {zone_name}, "
            "where the clocks went forward. If the logger keeps winter time or UTC, give that as "
            'the `timezone`, such as "+01:00" or "UTC".'
        )
    twice = np.flatnonzero(before > after)
    for rows in np.split(twice, np.flatnonzero(np.abs(np.diff(times[twice])) > DAY) + 1):
        if rows.size:
            second_pass = rows[_first_after_change(times[rows], zone_name, label) :]
            before[second_pass] = after[second_pass]
    unix = local.copy()
    unix[known] = times - before
    return unix


def check_no_clock_change(local: Array, label: str) -> None:
    """Refuse local times with no zone if they seem to cross the end of summer time.

    The sign is a step back of 20 to 60 minutes, early on a Sunday in October or November. Sorting
    such a log would interleave the two passes through the repeated hour.
    """
    steps = np.diff(local)
    back = np.flatnonzero(steps < 0)
    for row in back if back.size <= np.sum(steps > 0) / 2 else ():
        moment = _EPOCH + timedelta(seconds=local[row + 1])
        autumn_sunday = moment.month in (10, 11) and moment.weekday() == 6
        if autumn_sunday and moment.hour in (1, 2, 3) and -3600 <= steps[row] <= -1200:
            raise InputError(
                f"{label}: the clock goes back to {format_date(local[row + 1])}, as at the end of "
                f'summer time. Give the zone, as in timezone = "{GENEVA}" (--timezone).'
            )


def _offsets(local: float, zone: tzinfo) -> list[float]:
    """The offsets from UTC in s before and after a change of the clocks; equal at any other
    time.
    """
    moment = _EPOCH + timedelta(seconds=local)
    offsets = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
    return [offset.total_seconds() if offset else 0.0 for offset in offsets]


def _first_after_change(times: Array, zone_name: str, label: str) -> int:
    """Among times within the repeated hour, the index of the first after the clocks went back."""
    steps = np.diff(times)
    turns = np.flatnonzero(steps < 0) if np.any(steps < 0) else np.flatnonzero(steps == 0)
    if turns.size != 1:
        raise InputError(
            f"{label}: {format_date(times[0])} came twice in {zone_name}, and the order of the "
            "rows does not show which is meant. Export the log in UTC, or give the offset that "
            'applied as the `timezone`, such as "+02:00".'
        )
    return int(turns[0]) + 1
