"""Reads Parquet as pandas or Spark saves it: a single file, or one part of a partitioned folder."""

import re
from pathlib import Path
from urllib.parse import unquote

from vasco_td.errors import InputError
from vasco_td.inputs.logs import lhc
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.headings import NAME_COLUMN, names_a_fill
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.memory import read_data
from vasco_td.inputs.tables.columns import fold
from vasco_td.inputs.tables.text import check_rows, check_size

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
"""Spark's name for the folder of rows that have no value in the partitioning column."""


def _read(content: bytes, label: str, options: ReadOptions) -> Log:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{label}: reading Parquet needs an extra: pip install 'vasco-td[parquet]'."
        ) from None
    try:
        store = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        groups = [store.metadata.row_group(k) for k in range(store.num_row_groups)]
        chunks = [(g, [g.column(k) for k in range(g.num_columns)]) for g in groups]
        # The size in memory: at least 8 bytes for each value, however compactly it is encoded.
        sizes = (max(g.total_byte_size, 8 * sum(c.num_values for c in cs)) for g, cs in chunks)
        check_rows(store.metadata.num_rows, label)
        check_size(sum(sizes), label)
        frame = store.read().to_pandas()
    except InputError:
        raise
    except Exception as error:  # Arrow, and the stored pandas metadata, can raise almost anything.
        raise InputError(
            f"{label}: the Parquet file is damaged ({error}). Copy it again."
        ) from None
    for name, value in _partitions(Path(label)).items():
        if name not in frame:
            frame[name] = value
    return read_data(frame, options, label)


def _partitions(path: Path) -> dict[str, str | int]:
    """The fill, beam mode and variable name that parent folders such as `HX:FILLN=8000` state.

    Spark leaves these columns out of the file itself.
    """
    found: dict[str, str | int] = {}
    for folder in path.absolute().parents:
        name, equals, value = map(unquote, folder.name.partition("="))
        if not equals:
            break
        if names_a_fill(name) and re.fullmatch(r"\d{1,9}(\.0)?", value):
            found[name] = int(float(value))
        elif value != _NO_VALUE and (lhc.holds_modes(name) or NAME_COLUMN.fullmatch(fold(name))):
            found[name] = value
    return found


FORMAT = Format("Parquet", re.compile(rb"\APAR1[^\0]*\0"), _read)
