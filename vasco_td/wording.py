"""Formats counts, lists, dates and spelling suggestions for messages, tables and figures."""

import difflib
from collections.abc import Iterable
from datetime import UTC, datetime

_MOST_LISTED = 8
_MOST_CHOICES = 24
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def counted(number: int, noun: str) -> str:
    """The number with its noun in the singular or plural: "1 gauge", "1,200 branches"."""
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"


def listed(names: Iterable[str]) -> str:
    """The first few distinct names, separated by commas, and then "and N more"."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def date(unix_time: float) -> str:
    return f"{datetime.fromtimestamp(unix_time, UTC):%Y-%m-%d %H:%M:%S} UTC"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that is spelled most like `name`, ignoring case, or None if none is close."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    return folded[near[0]] if near else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The text " Did you mean 'x'?" to append to a message, or "" if no known name is close."""
    near = nearest(name, known)
    return "" if near is None else f" Did you mean {near!r}?"


def suggest(name: object, known: Iterable[str]) -> str:
    """A remedy for an unknown name, to append to a message: the closest name, or the choices."""
    known = [str(option) for option in known]
    if near := did_you_mean(str(name)[:100], known):
        return near
    if not known:
        return " Define it first."
    return (
        f" Choose from {', '.join(known[:_MOST_CHOICES])}{', ..' * (len(known) > _MOST_CHOICES)}."
    )


def spreadsheet_text(text: str) -> str:
    """Prefix an apostrophe to text such as =A1, which a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
