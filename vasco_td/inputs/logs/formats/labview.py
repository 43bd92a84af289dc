"""Reads LabVIEW measurement files (.lvm): a file header, then segments with a header and rows each.

The field X_Columns says whether the rows have one time column ("One"), one for each channel
("Multi"), or none ("No"). With none, sample k of a channel is at the time X0 + k Delta_X.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import dates, times
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.formats.start import dated_if_zoned
from vasco_td.inputs.logs.headings import name_and_unit, usual_spelling
from vasco_td.inputs.logs.log import Log, NoSamplesError, ReadOptions, Variable, join
from vasco_td.inputs.tables.numerals import is_number, parse_numbers
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.text import check_cells
from vasco_td.physics.constants import Array

_SIGNATURE = re.compile(r'(?m)^"?LabVIEW Measurement\W*^"?Writer_Version"?([\t,;|])')
_TAG = re.compile(r"[A-Za-z*]")


@dataclass(eq=False)
class _Segment:
    """One run of data rows, with the header fields that apply to it."""

    line: int
    fields: dict[str, list[str]]
    """The cells of each header line, by its first cell, such as "Delta_X"."""
    rows: list[list[str]] = field(default_factory=list)

    def setting(self, tag: str, column: int) -> str:
        """The cell of the header line `tag` in this column, or ""."""
        cells = self.fields.get(tag, [])
        return cells[column] if column < len(cells) else ""


def _read(text: str, label: str, options: ReadOptions) -> Log:
    notes: list[str] = []
    segments = list(_segments(text, notes))
    if not segments:
        raise NoSamplesError(f"{label}: holds no samples. Record for a longer time.")
    stamps = [f"{s.setting('Date', 1)} {s.setting('Time', 1)}" for s in segments]
    starts = dates.parse_dates(stamps, options.date_order or "dmy", label).seconds
    parts: dict[str, list[tuple[Variable, _Segment, float]]] = {}
    for segment, start in zip(segments, starts - starts[0], strict=True):
        for variable in _channels(segment, label, notes):
            parts.setdefault(variable.name, []).append((variable, segment, start))
    if not parts:
        raise NoSamplesError(f"{label}: holds no samples. Record for a longer time.")
    unit = segments[0].setting("X_Unit_Label", 1) or None
    logs = []
    for name, pieces in parts.items():
        if len({variable.unit for variable, _, _ in pieces}) > 1:
            raise InputError(f"{label}: {name!r} changes its unit. Split the file there.")
        first = pieces[0][0]
        when = times.from_numbers(_joined_times(pieces, label), "X_Value [s]", unit, options, label)
        values = np.concatenate([variable.values for variable, _, _ in pieces])
        whole = Variable(name, when.seconds, values, first.unit, aliases=first.aliases)
        whole = whole.take(np.isfinite(when.seconds)).in_order()
        logs.append(Log(label, "", when.clock, when.description, [whole], [*when.notes, *notes]))
    return dated_if_zoned(join(logs, label), stamps[0], options)


def _segments(text: str, notes: list[str]) -> Iterator[_Segment]:
    signature = _SIGNATURE.search(text)
    separator = signature[1] if signature else "\t"
    lines = text.split("\n")
    fields: dict[str, list[str]] = {}
    segment, in_special_block = None, False
    for number, line in enumerate(lines, start=1):
        cells = split(line, separator)
        if in_special_block or cells[0] == "***Start_Special***":
            in_special_block = cells[0] != "***End_Special***"
        elif not any(cells):
            continue
        elif _TAG.match(cells[0]) and cells[0] != "NaN":
            if segment:
                yield segment
            segment = None
            fields[cells[0]] = cells
        elif "***End_of_Header***" in fields:
            segment = segment or _Segment(number, dict(fields))
            # LabVIEW ends every line, so one with no end may have lost digits.
            if number == len(lines) and segment.rows and _is_shorter(cells, segment.rows[-1]):
                notes.append(f"line {number}, the last, is cut short and was left out")
            else:
                segment.rows.append(cells)
    if segment:
        yield segment


def _is_shorter(last: list[str], before: list[str]) -> bool:
    """Whether a row has fewer numbers than the one before, or fewer decimals in its last."""
    ours, theirs = ([cell for cell in row if is_number(cell)] or [""] for row in (last, before))
    decimals = [len(re.sub(r"^[^.,]*", "", numbers[-1])) for numbers in (ours, theirs)]
    return len(ours) < len(theirs) or decimals[0] < decimals[1]


def _channels(segment: _Segment, label: str, notes: list[str]) -> Iterator[Variable]:
    """Yield a variable for each channel of one segment, with that segment's own X values as
    times.
    """
    layout = segment.setting("X_Columns", 1) or "One"
    headings = segment.fields.get("X_Value")
    width = len(headings or max(segment.rows, key=len, default=[]))
    check_cells(len(segment.rows), width, label)
    taken = set()
    for k in range(1, width, 2 if layout == "Multi" else 1):
        heading = segment.setting("X_Value", k)
        cells = _column(segment, k)
        filled = np.array([bool(cell) for cell in cells], dtype=bool)
        if heading == "Comment" or not filled.any():
            continue
        if (dimension := segment.setting("X_Dimension", k)) not in ("", "Time"):
            raise InputError(
                f"{label}, line {segment.line}: {heading!r} is recorded against {dimension}, not "
                "against time. A log needs readings in time."
            )
        if layout == "No":
            x = _evenly_spaced(segment, k, label, notes)
        else:
            x = _numbers(_column(segment, k - 1 if layout == "Multi" else 0))
        name, unit = name_and_unit(heading or f"column {k + 1}")
        name = f"{heading} #{k + 1}" if name in taken else name
        taken.add(name)
        unit = usual_spelling(segment.setting("Y_Unit_Label", k)) or unit
        aliases = (heading, f"column {k + 1}")
        yield Variable(name, x, _numbers(cells), unit, aliases=aliases).take(filled & ~np.isnan(x))


def _evenly_spaced(segment: _Segment, column: int, label: str, notes: list[str]) -> Array:
    """The times X0 + k Delta_X of a channel that has no time column."""
    first, step, count = _numbers(
        [segment.setting(t, column) for t in ("X0", "Delta_X", "Samples")]
    )
    if not step > 0:
        raise InputError(
            f"{label}, line {segment.line}: there is no column of times, and the header has no "
            "usable Delta_X. Write the file with an X column."
        )
    if count < sum(map(bool, _column(segment, column))):
        notes.append(
            f"the header covers only the first {count:.0f} of the rows; the others are taken to "
            f"follow every {step:g} s (Delta_X), with no pause"
        )
    return np.nan_to_num(first) + step * np.arange(len(segment.rows))


def _joined_times(pieces: list[tuple[Variable, _Segment, float]], label: str) -> Array:
    """The times of one channel through all of its segments.

    Each piece is the channel in one segment, the segment, and its start in s after the first
    segment's. X values that go on rising are used as they are. X values that begin again are
    counted from the segment's start, which is given by its Date and Time.
    """
    joined: list[Array] = []
    offset = 0.0
    for variable, segment, start in pieces:
        if not variable.times.size:
            continue
        if joined and variable.times[0] + offset <= joined[-1][-1]:
            offset = start
            if not variable.times[0] + offset > joined[-1][0]:
                raise InputError(
                    f"{label}, line {segment.line}: this segment starts no later than the one "
                    "before it, by its X values and by its Date and Time. Split the file there."
                )
        elif not joined and variable.times[0] < start:
            offset = start
        joined.append(variable.times + offset)
    return np.concatenate(joined or [np.empty(0)])


def _column(segment: _Segment, column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in segment.rows]


def _numbers(cells: list[str]) -> Array:
    """Parse cells as numbers. LabVIEW never separates thousands, so a comma is a decimal mark."""
    return parse_numbers([cell.replace(",", ".") for cell in cells], set(), ".")


FORMAT = Format("LabVIEW measurement file", _SIGNATURE, _read)
