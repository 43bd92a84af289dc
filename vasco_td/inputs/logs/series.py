"""Finds the tags of a long table, and sorts its rows into series.

A long table has a row for each sample, as in `time, gauge, p`. A tag is a column, here `gauge`,
that says which series the row belongs to. Each series becomes a variable. The difficulty is to tell
a tag from a status column, such as the state of a valve, which also holds repeated text.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from vasco_td.inputs.logs import lhc
from vasco_td.inputs.logs.cells import holds_quantities
from vasco_td.inputs.logs.forms import form_of_column, sample
from vasco_td.inputs.logs.headings import NAME_COLUMN, VALUE_COLUMN
from vasco_td.inputs.tables.columns import TextTable, fold
from vasco_td.inputs.tables.numerals import NOT_A_NUMBER
from vasco_td.physics.constants import Array, Indices

Key = TypeVar("Key")

_NUMBERED_TAG = re.compile(rf"{NAME_COLUMN.pattern}|(ch|device|mass|amu|m/?z|position)(id|no|nr)?")
"""Headings of columns that may be tags even though they hold numbers."""
_REMARK = re.compile(r"stat(e|us)|comment|note|remark|event|quality|level|severity|valve|units?$")
"""Headings of columns that are never tags."""
_READING = re.compile(
    r"(?i)[-+]?\d*[.,]\d+(e[-+]?\d+)?|\d+e[-+]\d+|on|off|true|false|open|closed|ok"
)
"""A cell that is a measured value or the state of a switch, and so is not a tag's value."""
_LEAST_SHARE_OF_CHANGES = 0.4
"""A tag changes in more than this share of the rows, sorted by time. A status changes far less."""


def find_name_column(table: TextTable, columns: Sequence[int]) -> int | None:
    """The column that holds each row's variable name, or None.

    It is headed `variable`, `gauge` or the like. With no header, it is the first of exactly two
    `columns`, if that holds text.
    """
    by_value = any(VALUE_COLUMN.fullmatch(fold(table.names[k])) for k in columns)
    for k in columns if len(columns) > 1 else ():
        name, some = fold(table.names[k]), sample(table.columns[k])
        is_text = _is_text(table.columns[k])
        if not table.has_header:
            if is_text and len(columns) == 2 and k == columns[0] and len(set(some)) > 1:
                return k
        elif some and NAME_COLUMN.fullmatch(name):
            few = len(set(table.columns[k])) <= len(table) / 2
            if (name in ("channel", "id") and few) or (is_text and (few or by_value)):
                return k
    return None


def possible_tags(table: TextTable, columns: Sequence[int]) -> list[int]:
    """The columns that could be tags: text, or numbers under a heading such as `channel`.

    Remarks, beam modes and the column of values are excluded.
    """
    return [
        k
        for k in columns
        if not (_REMARK.search(fold(table.names[k])) or lhc.holds_modes(table.names[k]))
        and not VALUE_COLUMN.fullmatch(fold(table.names[k]))
        and (_holds_labels(table, k) or _NUMBERED_TAG.fullmatch(fold(table.names[k])))
    ]


def find_tags(
    known: Sequence[Sequence[Any]], possible: Mapping[Key, Sequence[Any]], seconds: Array
) -> list[Key]:
    """The keys of those `possible` columns that are tags, in addition to the `known` tag columns.

    Each column is a sequence of cells, and `seconds` is the time of each row. Tags are added one at
    a time, for as long as one of them passes `_separates`.
    """
    if not possible:
        return []
    rows = np.flatnonzero(np.isfinite(seconds))
    seconds = seconds[rows]
    group = _codes(known, len(next(iter(possible.values()))))[rows]
    codes = {key: _codes([cells], len(cells))[rows] for key, cells in possible.items()}
    codes = {key: own for key, own in codes.items() if own.any()}
    tags: list[Key] = []
    while True:
        for key in (key for key in codes if key not in tags):
            finer = _codes([group, codes[key]], rows.size)
            if _separates(group, finer, seconds):
                tags.append(key)
                group = finer
                break
        else:
            return [key for key in codes if key in tags]


def rows_by_tags(tags: Sequence[Sequence[Any]], rows: Indices) -> dict[tuple[str, ...], Indices]:
    """Group `rows` by the values of the tag columns. Each group keeps the order of its rows."""
    if not tags:
        return {(): rows}
    group = _codes(tags, len(tags[0]))[rows]
    parts = np.split(rows[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return {tuple(_label(tag[part[0]]) for tag in tags): part for part in parts if part.size}


def _separates(group: Indices, finer: Indices, seconds: Array) -> bool:
    """Whether a column splits the rows into series that overlap in time.

    `group` numbers the series of each row without that column, and `finer` with it. Series overlap
    in time, whereas the values of a status follow one another. So a column is a tag in two cases:

    - With the rows sorted by time, it changes very often, because the series are interleaved.
    - It removes over 90 % of the rows that are out of order, because the series were written one
      after another.
    """
    count = np.unique(finer).size
    if not seconds.size or count > (seconds.size + 1) / 2:
        return False
    order = np.lexsort((seconds, group))
    within = np.diff(group[order]) == 0
    changes = np.sum(within & (np.diff(finer[order]) != 0))
    # The limit on `count` excludes a counter, which changes in every row but has many values.
    if changes > max(2, _LEAST_SHARE_OF_CHANGES * within.sum()) and count <= 2 * np.sqrt(
        seconds.size
    ):
        return True
    before = _rows_out_of_step(group, seconds)
    resolved = before > 10 * _rows_out_of_step(finer, seconds) and before >= min(
        2, within.sum() / 3
    )
    # A status that is logged just before and just after each change repeats one time for each
    # change. It gives changes == before, and is not a tag.
    return bool(resolved and changes != before)


def _rows_out_of_step(group: Indices, seconds: Array) -> int:
    """Count the rows whose time does not advance past all earlier rows of their group.

    The count is made for rising and for falling time, and the smaller is returned.
    """
    import pandas as pd

    counts = []
    for direction in (1, -1):
        times = pd.Series(direction * seconds)
        counts.append(int((times <= times.groupby(group).cummax().groupby(group).shift()).sum()))
    return min(counts)


def _codes(columns: Sequence[Sequence[Any] | Indices], size: int) -> Indices:
    """Number the distinct combinations of cells from 0, and return the number of each row."""
    import pandas as pd

    codes = np.zeros(size, dtype=np.int64)
    for cells in columns:
        array = cells if isinstance(cells, np.ndarray) else np.array(cells, dtype=object)
        own, labels = pd.factorize(array, use_na_sentinel=False)
        trimmed = pd.factorize(np.array([_label(label) for label in labels], dtype=object))[0]
        codes = pd.factorize(codes * len(labels) + trimmed[own])[0]
    return codes


def _label(cell: Any) -> str:
    """A cell as trimmed text; "" for None or NaN."""
    return "" if cell is None or cell != cell else str(cell).strip()


def _holds_labels(table: TextTable, column: int) -> bool:
    """Whether a column holds names, and not the text of a switch or of a gauge that is mostly
    off.
    """
    readings = any(map(_READING.fullmatch, sample(table.columns[column], 200)))
    return _is_text(table.columns[column]) and not readings


def _is_text(cells: Sequence[str]) -> bool:
    words = [cell for cell in sample(cells) if cell.lower() not in NOT_A_NUMBER]
    if not words or words[0].startswith(("[", "{")) or holds_quantities(words):
        return False
    return form_of_column(cells) is None
