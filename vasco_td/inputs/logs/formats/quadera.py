"""Reads trends from Pfeiffer's Quadera.

The channels are measured in turn, so each has three columns of its own: a date, the elapsed seconds
and the reading. The name of each channel stands in the row above the header.
"""

import re
from dataclasses import replace

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.formats.start import dated_by_rows
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.tabular import table_to_log
from vasco_td.inputs.tables.columns import fold
from vasco_td.inputs.tables.dialect import Head
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.table import cut_table

_HEADER = re.compile(r'(?m)^"?Time"?([\t,;|]) ?"?Time\sRelative\s\[s\]')
_ELAPSED = "Time Relative [s]"


def _read(text: str, label: str, options: ReadOptions) -> Log:
    if "Mass [amu]" in text:
        raise InputError(
            f"{label}: these are mass spectra from Quadera, not a trend. Export an MID or MCD "
            "measurement, which follows chosen masses in time."
        )
    header = next(_HEADER.finditer(text))
    lines, place, separator = text.split("\n"), text.count("\n", 0, header.start()), header[1]
    above = next((line for line in reversed(lines[:place]) if line.strip()), "")
    above = "" if re.match(r'"?(Start|End) Time', above) else above
    head = Head(place + 1, split(lines[place], separator), [], split(above, separator))
    table = cut_table(lines, separator, head, label)
    elapsed = [
        k for k, heading in enumerate(table.headings[:-1]) if fold(heading) == fold(_ELAPSED)
    ]
    if not elapsed:
        raise InputError(f"{label}: no readings follow {_ELAPSED!r}. Export the trend again.")
    ends = [*(k - 1 for k in elapsed[1:]), len(table.columns)]
    blocks = [range(k, end) for k, end in zip(elapsed, ends, strict=True)]
    headings = list(table.headings)
    for block in (block for block in blocks if len(block) == 2):
        name = next(filter(None, table.above[block[0] - 1 : block[1] + 1]), "")
        unit = table.units[block[1]]
        headings[block[1]] = name + f" [{unit}]" * bool(unit) if name else headings[block[1]]
    table = replace(table, headings=headings)
    log = table_to_log(table, replace(options, time_column=None, time_unit=None), blocks)
    return dated_by_rows(log, table, table.columns[0], elapsed[0], options)


FORMAT = Format("Pfeiffer Quadera trend", _HEADER, _read)
