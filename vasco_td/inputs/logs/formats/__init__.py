"""Readers for the log formats that are recognised by a signature in their content.

Start at `contract`. Each format has a module that defines one `FORMAT`. `start` is a helper for
those that state a start date. Text with none of these signatures is read as a plain table.
"""

from vasco_td.inputs.logs.formats import (
    archiver,
    hdf5,
    influx,
    json_data,
    labview,
    parquet,
    pv_massspec,
    quadera,
    quadstar,
    srs,
    timber,
)
from vasco_td.inputs.logs.formats.contract import Format

BINARY_FORMATS: tuple[Format[bytes], ...] = (hdf5.FORMAT, parquet.FORMAT)

TEXT_FORMATS: tuple[Format[str], ...] = (
    archiver.FORMAT,
    json_data.FORMAT,
    timber.FORMAT,
    labview.FORMAT,
    srs.FORMAT,
    quadera.FORMAT,
    quadstar.FORMAT,
    pv_massspec.FORMAT,
    influx.FORMAT,
)
"""The order matters: the first format whose signature is found reads the text."""
