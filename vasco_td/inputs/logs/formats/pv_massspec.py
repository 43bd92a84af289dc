"""Reads trends from Pfeiffer's PV MassSpec.

Each row states its time three times: as elapsed seconds, as Unix seconds and as a date. The Unix
seconds are used. Hundreds of lines of settings may stand above the header.
"""

import re
from dataclasses import replace

from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.tabular import table_to_log
from vasco_td.inputs.tables.dialect import Head
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.table import cut_table

_HEADER = re.compile(r'(?m)^"?Time Relative \(sec\)"?([\t,;|]) ?"?Time Absolute \(UTC\)')


def _read(text: str, label: str, options: ReadOptions) -> Log:
    header = next(_HEADER.finditer(text))
    lines, place, separator = text.split("\n"), text.count("\n", 0, header.start()), header[1]
    table = cut_table(lines, separator, Head(place + 1, split(lines[place], separator), []), label)
    readings = [k for k, heading in enumerate(table.headings) if not heading.startswith("Time ")]
    options = replace(options, time_column=options.time_column or "Time Absolute (UTC)")
    return table_to_log(table, options, [readings])


FORMAT = Format("Pfeiffer PV MassSpec trend", _HEADER, _read)
