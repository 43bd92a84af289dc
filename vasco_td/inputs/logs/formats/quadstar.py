"""Reads trends from Quadstar, by Pfeiffer and Balzers.

Columns are headed by data block and channel, such as '0/2'. A list above the table gives the mass
of each channel and the unit of each data block.
"""

import re
from dataclasses import replace

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.formats.start import dated_by_rows
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.tabular import table_to_log
from vasco_td.inputs.tables.dialect import Head
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.table import cut_table

_HEADER = re.compile(r"(?m)^Cycle([\t,;])Date\1Time\1RelTime ?\[s\]")
_DATE, _TIME, _ELAPSED = 1, 2, 3
"""The indices of the three time columns."""


def _read(text: str, label: str, options: ReadOptions) -> Log:
    header = next(_HEADER.finditer(text))
    lines, place, separator = text.split("\n"), text.count("\n", 0, header.start()), header[1]
    table = cut_table(lines, separator, Head(place + 1, split(lines[place], separator), []), label)
    known = _channel_headings([split(line, separator) for line in lines[:place]])
    channels = [k for k, name in enumerate(table.names) if k > _ELAPSED and name != "Threshold"]
    if not channels:
        raise InputError(f"{label}: no readings follow the times. Export the trend again.")
    table = replace(table, headings=[known.get(heading, heading) for heading in table.headings])
    own = replace(options, time_column=_ELAPSED + 1, time_unit=None)
    log = table_to_log(table, own, [[_ELAPSED, *channels]])
    stamps = list(map(" ".join, zip(table.columns[_DATE], table.columns[_TIME], strict=True)))
    return dated_by_rows(log, table, stamps, _ELAPSED, options)


def _channel_headings(rows: list[list[str]]) -> dict[str, str]:
    """Map each heading such as '0/2' to one such as "mass 18.16 [A]", from the list above the
    table.
    """
    headings, unit = {}, ""
    for first, second, *rest in (row for row in rows if len(row) > 1):
        if first.startswith("Datablock"):
            unit = next((f" {cell}" for cell in (second, *rest) if cell.startswith("[")), "")
        elif re.fullmatch(r"'\d+/\d+'", first) and second:
            headings[first] = "mass " * is_number(second) + second + unit
    return headings


FORMAT = Format("Pfeiffer Quadstar trend", _HEADER, _read)
