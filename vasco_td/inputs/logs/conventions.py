"""Supplies the names, units and time zones that some programs leave out of their plain tables."""

import re
from dataclasses import replace

import numpy as np

from vasco_td.inputs.logs import lhc
from vasco_td.inputs.logs.log import ReadOptions
from vasco_td.inputs.logs.times import is_unix_seconds
from vasco_td.inputs.tables.columns import TextTable, fold

_MASSI_COLUMNS = (
    "time", "stable beams", "luminosity", "luminosity error", "specific luminosity",
    "specific luminosity error",
)  # fmt: skip
"""The columns of a Massi file, in which the LHC experiments report their luminosity."""

_LARGEST_SPECIFIC_LUMINOSITY = 1e-18
"""A rule of thumb: a Massi file's fifth column lies below this, and an ordinary reading above."""


def apply(table: TextTable, options: ReadOptions) -> tuple[TextTable, ReadOptions]:
    """Recognise a table from brilcalc, a CMS fill report or a Massi file, and add what it omits.

    Any other table is returned unchanged, with its options.
    """
    names = set(map(fold, table.names))
    in_utc = replace(options, timezone=options.timezone or "UTC")
    if {"ls", "time"} <= names and names & {"fill", "run:fill"}:
        units = [
            lhc.CHARGES if re.fullmatch(r"intensity\d", name) else unit
            for name, unit in zip(table.names, table.units, strict=True)
        ]
        table = replace(table, layout="brilcalc", units=units)
        return table, replace(in_utc, date_order=options.date_order or "mdy")
    if {"fill", "createtime", "durationstable", "endtime"} <= names:
        column = options.time_column or "Create Time"
        return replace(table, layout="CMS fill report"), replace(in_utc, time_column=column)
    if not table.has_header and len(table.columns) == len(_MASSI_COLUMNS):
        time, flag, _, _, specific, _ = (table.numbers_or_nan(c[:50]) for c in table.columns)
        luminous = "lumi" in table.label.lower() or np.all(
            np.abs(specific) < _LARGEST_SPECIFIC_LUMINOSITY
        )
        if is_unix_seconds(time[0]) and np.all((flag >= 0) & (flag <= 1)) and luminous:
            units = [None, None, "Hz/ub", "Hz/ub", None, None]
            named = replace(table, headings=list(_MASSI_COLUMNS), names=list(_MASSI_COLUMNS))
            return replace(named, units=units, layout="Massi luminosity file"), options
    return table, options
