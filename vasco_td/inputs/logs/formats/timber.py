"""Reads an export from CERN's Timber that has one block of lines for each variable.

A block is a line `VARIABLE: name`, a header and the samples. Timber's other layout, grouped by
timestamp, is a plain table.
"""

import re
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.log import Log, NoSamplesError, ReadOptions, Variable, join
from vasco_td.inputs.logs.tabular import table_to_log
from vasco_td.inputs.tables.columns import TextTable
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.table import parse_table

_MARK = "VARIABLE:"
_HEADER = re.compile(r"""["\s]*Timestamp[^,;\t|]*([,;\t|])""", re.I)


def _read(text: str, label: str, options: ReadOptions) -> Log:
    preamble, *blocks = text.split(_MARK)
    line = preamble.count("\n") + 1
    logs, empty = [], []
    for block in blocks:
        title, *lines = block.split("\n")
        name = re.split(r'[\t",;|]', title.strip().lstrip('\t",;|'))[0].strip()
        table = _parse_block(lines, label, line + 1)
        line += len(lines)
        if any(cell.strip() for cells in table.columns[1:] for cell in cells):
            logs.append(_block_to_log(table, name, options))
        else:
            empty.append(Variable(name, np.empty(0), np.empty(0)))
    if not logs:
        raise NoSamplesError(f"{label}: none of its variables has a sample. Export a longer time.")
    return replace(join([*logs, replace(logs[0], variables=empty)], label), has_names=True)


def _parse_block(lines: list[str], label: str, first_line: int) -> TextTable:
    place = next((k for k, line in enumerate(lines[:10]) if "Array Values" in line), None)
    header = None if place is None else _HEADER.match(lines[place])
    if place is None or header is None:
        return parse_table(lines, label, first_line)
    # Put the elements of a vector into one cell in brackets, which `cells.read_variable` reads.
    rows = (split(line, header[1]) for line in lines[place + 1 :])
    body = [f"{row[0]}\t[{' '.join(row[1:])}]" if any(row[1:]) else "" for row in rows]
    heading = split(lines[place], header[1])[0]
    return parse_table([f"{heading}\tValue", *body], label, first_line + place)


def _block_to_log(table: TextTable, name: str, options: ReadOptions) -> Log:
    log = table_to_log(table, options)
    if len(log.variables) > 1 and not table.has_header:
        raise InputError(f"{table.label}: the block of {name!r} lacks its header. Export it again.")
    values = log.find("Value") or log.variables[0]
    return replace(log, variables=[replace(values, name=name, aliases=())])


FORMAT = Format("Timber, a block for each variable", re.compile(rf'(?m)^[ \t",;]*{_MARK}'), _read)
