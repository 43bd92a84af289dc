"""Reads only the start of a file, so that a huge one can be recognised or refused quickly."""

import gzip
import zlib
from pathlib import Path

from vasco_td.inputs.tables.text import decode, read_bytes

_BYTES_TO_RECOGNISE = 16_000_000
"""Enough for the header of any TFS file, and for the first rows of a model of 100,000 segments."""


def first_bytes(path: Path, size: int) -> bytes:
    """Return at most `size` bytes from the start of a file, gunzipped if need be."""
    try:
        with path.open("rb") as stream:
            is_gzip = stream.peek(2).startswith(b"\x1f\x8b")
            return (gzip.GzipFile(fileobj=stream) if is_gzip else stream).read(size)
    except (OSError, ValueError, EOFError, zlib.error):
        return read_bytes(path)[:size]  # It meets the same error, and words it for the user.


def first_text(path: Path) -> str:
    """Return enough of a file's text to recognise its format. The last line may be cut short."""
    return decode(first_bytes(path, _BYTES_TO_RECOGNISE), str(path))
