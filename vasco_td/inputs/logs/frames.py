"""Reads a pandas DataFrame as a log, by the rules that `tabular` applies to a CSV file.

In this module, `table` is a sample of the frame's rows as text, to which those rules are applied.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vasco_td.inputs.logs import channels, lhc, series, time_column
from vasco_td.inputs.logs.arrays import Arrays, as_times
from vasco_td.inputs.logs.headings import (
    NAME_COLUMN,
    TIME_NAME,
    VALUE_COLUMN,
    names_a_fill,
)
from vasco_td.inputs.logs.log import ReadOptions
from vasco_td.inputs.logs.times import Times, is_unix
from vasco_td.inputs.tables.columns import TextTable, fold, split_heading
from vasco_td.physics.constants import Array, Indices

_SAMPLE_ROWS = 200

_Selection = tuple[str, int, Indices]
"""Where one variable lies in the frame: its heading, the column of its values, and its rows."""


def frame_arrays(frame: Any, options: ReadOptions, label: str) -> Iterator[tuple[Arrays, str]]:
    """Yield each variable with the heading of its time column, or "" if that was not guessed."""
    if frame.index.nlevels > 1 or options.time_column in filter(None, frame.index.names):
        frame = frame.reset_index()
    table = _sample_as_table(frame, label)
    if options.time_column is None and _index_is_time(frame, table):
        copies = [
            k for k in _time_columns(frame, table) if np.array_equal(frame.index, frame.iloc[:, k])
        ]
        columns = [k for k in range(frame.shape[1]) if k not in copies]
        when = as_times(frame.index, str(frame.index.name or ""), options, label)
        yield from ((arrays, "") for arrays in _variables(frame, table, columns, when, options))
        return
    if options.time_column is None and not _time_columns(frame, table):
        raise ValueError("no column looks like the time; name it with time_column")
    for block in channels.find_blocks(table, options):
        column = time_column.choose(table, block, options)
        heading = table.headings[column]
        when = as_times(frame.iloc[:, column], heading, options, label, table.headings)
        for arrays in _variables(frame, table, [k for k in block if k != column], when, options):
            yield arrays, heading if options.time_column is None else ""


def _sample_as_table(frame: Any, label: str) -> TextTable:
    """A `TextTable` of about `_SAMPLE_ROWS` rows, spread evenly over the frame."""
    some = frame.iloc[:: max(1, len(frame) // _SAMPLE_ROWS)]
    columns = [
        ["" if missing else _cell(value) for value, missing in zip(c, c.isna(), strict=True)]
        for _, c in some.items()
    ]
    headings = [str(heading) for heading in frame.columns]
    parts = [split_heading(heading) for heading in headings]
    names, units = [name for name, _ in parts], [unit for _, unit in parts]
    lines = np.arange(len(some))
    return TextTable(
        label, headings, names, units, columns, lines, True, "", ".", above=[""] * len(names)
    )


def _cell(value: object) -> str:
    return "[...]" if isinstance(value, dict | list | tuple | np.ndarray) else str(value)


def _time_columns(frame: Any, table: TextTable) -> list[int]:
    kinds = [dtype.kind for dtype in frame.dtypes]
    return [k for k, name in enumerate(table.names) if kinds[k] in "Mm" or TIME_NAME.search(name)]


def _index_is_time(frame: Any, table: TextTable) -> bool:
    """Whether the frame's index holds the times.

    It does if it holds dates, durations or Unix times, or is named like a time. Any other index is
    used only if no column looks like the time: integers may be row numbers left by a filter.
    """
    index = frame.index
    if index.dtype.kind in "Mm" or TIME_NAME.search(split_heading(str(index.name or ""))[0]):
        return True
    if index.dtype.kind in "iuf" and len(index) and is_unix(float(np.median(index))):
        return True
    columns = _time_columns(frame, table)
    if index.dtype.kind == "f":
        return not any(time_column.looks_like_time(table, k) for k in columns)
    return not columns and type(index).__name__ != "RangeIndex"


def _variables(
    frame: Any, table: TextTable, columns: Sequence[int], when: Times, options: ReadOptions
) -> Iterator[Arrays]:
    fills, tags = _fills(frame, table), _find_tags(frame, table, columns, when)
    layout = _long(frame, table, columns, tags) if tags else _wide(frame, table, columns)
    for name, column, rows in layout:
        own = frame.iloc[rows, column]
        own_fills = None if fills is None else fills[rows]
        arrays = Arrays(name, replace(when, seconds=when.seconds[rows]), own.to_numpy(), own_fills)
        if own.dtype.kind == "M":
            other = as_times(own, name, options, table.label)
            if other.clock is when.clock:
                yield replace(arrays, values=other.of_all_rows(table.label), holds_times=True)
        elif own.hasnans and not isinstance(own.dtype, np.dtype):  # pandas's own NA is no float.
            yield replace(arrays, values=own.astype(object).where(own.notna(), None).to_numpy())
        else:
            yield arrays


def _find_tags(frame: Any, table: TextTable, columns: Sequence[int], when: Times) -> list[int]:
    """The tag columns of a long frame; empty if the frame is wide."""
    named = [k for k in columns if NAME_COLUMN.fullmatch(fold(table.names[k]))]
    known = named[:1] if _value_column(table, columns) else []
    possible = [k for k in series.possible_tags(table, columns) if k not in known]
    if len(known) + len(possible) == len(columns):
        return known
    cells = {k: frame.iloc[:, k].to_numpy() for k in possible}
    more = series.find_tags([frame.iloc[:, k].to_numpy() for k in known], cells, when.seconds)
    return sorted(known + more)


def _wide(frame: Any, table: TextTable, columns: Sequence[int]) -> Iterator[_Selection]:
    """Select one variable for each column.

    If there are several variables, a missing value means that only the others were logged then, and
    the row is skipped. If there is just one, the row is kept as a sample with no reading.
    """
    labels = [k for k in columns if names_a_fill(table.names[k]) or lhc.holds_modes(table.names[k])]
    for k in columns:
        is_alone = k not in labels and len(columns) == len(labels) + 1
        yield table.headings[k], k, np.flatnonzero(frame.iloc[:, k].notna().to_numpy() | is_alone)


def _long(
    frame: Any, table: TextTable, columns: Sequence[int], tags: list[int]
) -> Iterator[_Selection]:
    """Select one variable for each combination of tags and column of values, and each beam mode."""
    modes = [k for k in columns if lhc.holds_modes(table.names[k])]
    rest = [k for k in columns if k not in tags + modes and not names_a_fill(table.names[k])]
    values = _value_column(table, columns) or rest
    cells = [frame.iloc[:, k].to_numpy() for k in tags]
    for labels, rows in series.rows_by_tags(cells, np.arange(len(frame))).items():
        name = ".".join(filter(None, labels))
        for k in values if name else ():
            if len(values) > 1:
                yield f"{name}.{table.headings[k]}", k, rows
            else:
                yield name + f" [{table.units[k]}]" * bool(table.units[k]), k, rows
    for k in modes:
        yield table.headings[k], k, np.flatnonzero(frame.iloc[:, k].notna())


def _value_column(table: TextTable, columns: Sequence[int]) -> list[int]:
    """The first column headed `value` or the like, as a list of one index or none."""
    return [k for k in columns if VALUE_COLUMN.fullmatch(fold(table.names[k]))][:1]


def _fills(frame: Any, table: TextTable) -> Array | None:
    """The fill number of each row, or None."""
    import pandas as pd

    for k, name in enumerate(table.names):
        if names_a_fill(name):
            numbers = pd.to_numeric(frame.iloc[:, k].astype(object), errors="coerce")
            return lhc.fills_by_row(name, numbers.to_numpy(dtype=float, na_value=np.nan))
    return None
