"""Reads log files: expands the paths, picks the reader for each file, and joins the results."""

import glob
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from vasco_td.errors import InputError
from vasco_td.files import checksum
from vasco_td.inputs.logs import cache, preamble, zones
from vasco_td.inputs.logs.formats import BINARY_FORMATS, TEXT_FORMATS
from vasco_td.inputs.logs.formats.contract import recognise
from vasco_td.inputs.logs.log import Log, NoSamplesError, ReadOptions, join
from vasco_td.inputs.logs.tabular import read_lines, table_to_log
from vasco_td.inputs.tables import workbooks
from vasco_td.inputs.tables.table import parse_sheet
from vasco_td.inputs.tables.text import decode, read_bytes


def read_log(files: Path | Sequence[Path], options: ReadOptions) -> Log:
    """Read one or several files as one log.

    A path may be a pattern with `*` or `?`, or a folder of Parquet files. The log is cached until
    one of its files changes.
    """
    if options.timezone is not None:
        zones.find_zone(options.timezone)
    given = [files] if isinstance(files, Path) else files
    paths = list(dict.fromkeys(path for pattern in given for path in expand(pattern)))
    versions = tuple((path, *_version(path)) for path in paths)
    return cache.cached((versions, options), partial(_read_files, paths, options))


def expand(path: Path) -> list[Path]:
    """The files that match a pattern, or that lie in a Parquet folder. Otherwise just `[path]`."""
    try:
        if path.is_dir():
            parts = sorted(path.rglob("*.parquet"))
            return [part for part in parts if _is_finished(part, path)] or [path]
        if re.search(r"[*?]", path.name) and not path.exists():
            pattern = "".join(c if c in "*?" else glob.escape(c) for c in path.name)
            return sorted(path.parent.glob(re.sub(r"\*+", "*", pattern))) or [path]
    except (OSError, ValueError):
        pass  # The error is reported when the path is read.
    return [path]


def _is_finished(part: Path, folder: Path) -> bool:
    """Whether this is a finished Parquet file.

    Spark also gives folders the suffix `.parquet`, and keeps unfinished parts under `_temporary`.
    """
    names = part.relative_to(folder).parts
    return part.is_file() and not any(n.startswith((".", "_")) and "=" not in n for n in names)


def _version(path: Path) -> tuple[int, ...]:
    """A key that changes whenever the file is modified or replaced."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ()
    return status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _read_files(paths: list[Path], options: ReadOptions) -> Log:
    logs, empty = [], {}
    for path in paths:
        try:
            logs.append(replace(_parse(read_bytes(path), str(path), options), label=str(path)))
        except NoSamplesError as error:
            empty[path] = error
    if not logs:
        raise next(iter(empty.values()))
    log = join(logs, f"{logs[0].label} and {len(logs) - 1} more") if len(logs) > 1 else logs[0]
    # Spark routinely writes empty parts. Any other empty file may be a gap, and gets a note.
    notes = [f"{path} holds no samples" for path in empty if path.suffix != ".parquet"]
    checksums = {path.resolve(): checksum(path) for path in paths}
    return replace(log, notes=[*log.notes, *notes], checksums=checksums)


def _parse(content: bytes, label: str, options: ReadOptions) -> Log:
    """Read one file by its format. Each `del` frees a copy of what may be a very large file."""
    if binary := recognise(BINARY_FORMATS, content):
        return binary.read(content, label, options)
    if workbooks.is_workbook(content):
        return _read_workbook(content, label, options)
    text = decode(content, label)
    del content
    if known := recognise(TEXT_FORMATS, text):
        return known.read(text, label, options)
    lines = text.split("\n")
    del text
    return read_lines(lines, label, options)


def _read_workbook(content: bytes, label: str, options: ReadOptions) -> Log:
    """Join the sheets that can be read as logs. Each other sheet is left out with a note."""
    logs, errors = [], []
    for name, sheet in workbooks.read_sheets(content, label, options.sheet).items():
        try:
            logs.append(_read_sheet(sheet, name, options))
        except InputError as error:
            errors.append(error)
    if not logs:
        raise errors[0]
    try:
        log = join(logs, label)
    except InputError as error:
        raise InputError(f"{error} Choose a sheet with `sheet` (--sheet).") from None
    return replace(log, notes=[*log.notes, *(f"sheet left out: {error}" for error in errors)])


def _read_sheet(sheet: workbooks.Sheet, label: str, options: ReadOptions) -> Log:
    """Read one sheet. It may be an instrument's text file that was saved again from Excel."""
    lines = ["\t".join(sheet.get(row, ())).replace("\n", " ") for row in range(1, max(sheet) + 2)]
    text = "\n".join(lines)
    if known := recognise(TEXT_FORMATS, text):
        return known.read(text, label, options)
    start, notes = preamble.find_start(lines)
    table = parse_sheet({row: cells for row, cells in sheet.items() if row > start}, label)
    log = table_to_log(table, options)
    return replace(log, notes=[*notes, *log.notes])
