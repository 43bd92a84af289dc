"""Classifies the cells of a column by their form: numbers, dates, times of day or durations."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from vasco_td.inputs.logs import dates, times
from vasco_td.inputs.tables.numerals import NOT_A_NUMBER, is_number


def sample(cells: Sequence[str], size: int = 30) -> list[str]:
    """About `size` filled cells, trimmed, spread evenly over the column.

    If that finds fewer than five, the column is sparse, and its first filled cells are used.
    """
    spread = [cell.strip() for cell in cells[:: max(1, len(cells) // size)] if cell.strip()]
    return spread if len(spread) >= 5 else list(islice(filter(None, map(str.strip, cells)), size))


def form_of_column(cells: Sequence[str]) -> str | None:
    """The form that at least half of a column's cells have, or None for any other text.

    | Form | Example |
    |---|---|
    | "number" | 1.5e-9 |
    | "date" | 2016-08-17 |
    | "clock" | 05:30:00 |
    | "datetime" | 2016-08-17 05:30:00, or 20160817053000 |
    | "duration" | 10 min |
    """
    return _usual_form(tuple(cell for cell in sample(cells) if cell.lower() not in NOT_A_NUMBER))


@lru_cache(maxsize=4096)
def _usual_form(some: tuple[str, ...]) -> str | None:
    forms = Counter(map(_form, some))
    if forms["datetime"] and 2 * (forms["datetime"] + forms["date"]) >= len(some):
        # A spreadsheet stores a plain date as that day's midnight.
        midnights = all(re.search(r"[ T]00:00:00$", cell) for cell in some)
        return "date" if midnights else "datetime"
    form, count = max(forms.items(), key=lambda f: (f[1], bool(f[0])), default=(None, 0))
    return form if 2 * count >= len(some) else None


def duration(cell: str) -> float:
    """Convert a cell such as "10 s" or "1.5 min" to seconds. Any other cell gives NaN."""
    match = re.fullmatch(r"\s*(-?\d{1,12}(?:[.,]\d+)?) ?([^\W\d_]+)\s*", cell)
    scale = times.seconds_per(match[2]) if match else None
    return float(match[1].replace(",", ".")) * scale if match and scale else np.nan


def _form(cell: str) -> str | None:
    if is_number(cell):
        # A date and time with no separators, such as 20160817053000.
        compact = re.fullmatch(r"20\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d(\.\d+)?", cell)
        return "datetime" if compact else "number"
    return dates.form_of(cell) or ("duration" if np.isfinite(duration(cell)) else None)
