"""Reads pressure against time from a residual gas analyser by Stanford Research Systems (SRS).

The settings come first, then a list of the channels, and then rows of seconds and readings.
"""

import re

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.formats.start import dated_if_zoned
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.tabular import table_to_log
from vasco_td.inputs.tables.dialect import Head
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.inputs.tables.table import cut_table

_SIGNATURE = re.compile(r"(Pressure vs\.? Time|Analog|Histogram) Scan Setup:")
_GAP = r'[\s,;|"]+'
_NUMBER = r"[\d.]+(?:,\d+)?(?:E[-+]\d+)?"
_CHANNEL = re.compile(
    rf'[\s"]*(\d+){_GAP}({_NUMBER}){_GAP}(?:(.*?){_GAP})??{_NUMBER}{_GAP}\d+{_GAP}(?:ON|OFF)\W*',
    re.I,
)
"""A line in the list of channels: number, mass, name, calibration, noise floor, multiplier
state.
"""


def _read(text: str, label: str, options: ReadOptions) -> Log:
    if (signature := _SIGNATURE.search(text)) and "Time" not in signature[1]:
        raise InputError(
            f"{label}: this is a mass spectrum from an SRS analyser, not a log. Export a scan of "
            "pressure against time."
        )
    lines = text.split("\n")
    first = next((k for k, line in enumerate(lines) if _holds_readings(line)), len(lines))
    listed = filter(None, map(_CHANNEL.fullmatch, lines[:first]))
    names = {match[1]: match[3] or f"mass {match[2]}" for match in listed}
    # Where the readings have a header, it shows which of the listed channels were switched on.
    numbers = re.findall(r"Channel#(\d+)", "\n".join(lines[:first])) or list(names)
    rows = [_cells(line) for line in lines[first:]]
    if rows and len(rows[0]) != 1 + len(numbers):
        raise InputError(
            f"{label}, line {first + 1}: {len(rows[0]) - 1} readings, but the header lists "
            f"{len(numbers)} channels. Export the scan again from the SRS program."
        )
    head = Head(
        0,
        ["Time [s]", *(names.get(number, f"Channel#{number}") for number in numbers)],
        ["s", *[_setting("Units", lines[:first])] * len(numbers)],
    )
    table = cut_table(["\t".join(row) for row in rows], "\t", head, label, first + 1)
    log = table_to_log(table, options)
    return dated_if_zoned(log, _setting("Start time", lines[:first]), options)


def _cells(line: str) -> list[str]:
    """Split a row. In a row with no points, a comma between digits may be a decimal mark."""
    has_decimal_commas = "." not in line and re.search(r"[\s;|]", line.strip())
    gap = r',?[\s;|"]+|,$' if has_decimal_commas else _GAP
    return [cell.replace(",", ".") for cell in re.split(gap, line) if cell]


def _holds_readings(line: str) -> bool:
    cells = _cells(line)
    return len(cells) > 1 and all(map(is_number, cells))


def _setting(name: str, lines: list[str]) -> str:
    found = re.search(rf'(?m)^"?{name}{_GAP}(.*)', "\n".join(lines))
    return re.sub(_GAP, " ", found[1]).strip() if found else ""


FORMAT = Format("SRS analyser, pressure against time", _SIGNATURE, _read)
