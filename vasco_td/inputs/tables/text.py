"""Reads a file as text in any usual encoding, and enforces the limits on its size."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs.tables.binaries import refuse_known_binary
from vasco_td.wording import did_you_mean

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK_BYTES = 1 << 24
_GZIP_SIGNATURE = b"\x1f\x8b"
_DOS_END_OF_FILE = b"\x1a"


def read_text(path: Path | str) -> str:
    """The file's text, gunzipped and decoded, with every line ended by a line feed alone."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path | str) -> bytes:
    """The file's content, gunzipped if necessary. A file over the size limit is refused."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        size = path.stat().st_size
        check_size(size, path)
        with path.open("rb") as stream:
            # Read on past `size`: a pipe reports no size, and a logger may still be writing.
            parts = [stream.read(size)]
            while sum(map(len, parts)) <= limits.FILE_BYTES and (more := stream.read(_CHUNK_BYTES)):
                parts.append(more)
        content = b"".join(parts)
    except FileNotFoundError:
        siblings = [p.name for p in path.parent.glob("*")]
        hint = did_you_mean(path.name, siblings) or " Check the path."
        raise InputError(f"{path}: no such file.{hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    check_size(len(content), path)
    return _gunzip(content, path) if content.startswith(_GZIP_SIGNATURE) else content


def decode(content: bytes, label: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a legacy code page, and turn all line ends into line feeds.

    Binary content is refused. `label` names the file in messages.
    """
    refuse_known_binary(content, label)
    # A file with fewer bytes than the limit on rows cannot exceed it, so its lines are not counted.
    if len(content) > limits.TABLE_ROWS:
        check_rows(_count_lines(content), label)
    encoding = _wide_encoding(content)
    if encoding:
        text = content.decode(encoding, errors="replace")
    else:
        content = content.rstrip(_DOS_END_OF_FILE)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            text = _decode_legacy(content.removeprefix(codecs.BOM_UTF8))
    # Text has at most a stray control character or two near its start.
    if len(re.findall(r"\x00+|[\x01-\x08]", text[:2000])) > 2:
        raise InputError(f"{label}: this is not a text file. Export it as CSV.")
    # Byte order marks also occur in the middle of files that were joined with `cat`.
    text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    if "\0" in text:
        # A logger that loses power leaves a block of zeros where its last lines should be.
        text = re.sub(r"(?<!\x00)\x00{2,}+(?=[^\x00])", "\n", text).replace("\0", "")
    if "\x1b" in text:  # The colour codes of a terminal.
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def check_size(size: int, file: Path | str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{file}: holds more than {limits.FILE_BYTES / 1e9:g} GB once decompressed. "
            "Export fewer variables or a shorter time."
        )


def check_rows(rows: int, file: Path | str) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(
            f"{file}: has more than {limits.TABLE_ROWS:,} rows, the limit for one file. "
            "Export fewer variables or a shorter time."
        )


def check_cells(rows: int, columns: int, file: Path | str) -> None:
    if rows * columns > limits.TABLE_CELLS:
        raise InputError(
            f"{file}: {rows:,} rows of {columns:,} columns are more than {limits.TABLE_CELLS:,} "
            "cells, the limit for one table. Export fewer columns or a shorter time."
        )


def check_line_length(lines: Sequence[str], file: Path | str) -> None:
    """Refuse a huge line near the top of a file, which would make finding the layout very slow."""
    if max(map(len, lines[:10_000]), default=0) > limits.LINE_CHARACTERS:
        raise InputError(
            f"{file}: a line has more than {limits.LINE_CHARACTERS:,} characters. A table needs "
            "a line for each row; export it again as CSV."
        )


def _count_lines(content: bytes) -> int:
    """The number of line feeds or of carriage returns, whichever is larger."""
    codes, step = np.frombuffer(content, np.uint8), 1 << 18
    return max(
        sum(int(np.count_nonzero(codes[k : k + step] == end)) for k in range(0, codes.size, step))
        if end in content
        else 0
        for end in b"\n\r"
    )


def _gunzip(content: bytes, path: Path) -> bytes:
    try:
        # A first pass only measures the content, so that an oversized file cannot fill the memory.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            first, size, lines = b"", 0, 0
            while chunk := stream.read(_CHUNK_BYTES):
                first, size, lines = first or chunk, size + len(chunk), lines + _count_lines(chunk)
                check_size(size, path)
                check_rows(lines, path)
        return first if size == len(first) else gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzip data is damaged or cut short ({error}). Copy the file again."
        ) from None


def _wide_encoding(content: bytes) -> str | None:
    """The name of the encoding if it is UTF-16 or UTF-32; otherwise None.

    Without a byte order mark, UTF-16 is recognised by its zeros: in Latin text nearly every second
    byte is zero, and almost none of the others.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(content: bytes) -> str:
    """Decode text that is not valid UTF-8, by guessing its code page.

    Digits are the same in every code page, so a wrong guess can garble a name but not a number.
    """
    head = content[:20_000]
    as_utf8 = head.decode("utf-8", errors="replace")
    # If at most a third of the non-ASCII characters are invalid, this is damaged UTF-8.
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 3 * as_utf8.count("\ufffd") > 0:
        return content.decode("utf-8", errors="replace")
    # charset_normalizer needs whole non-ASCII words. It is unreliable on a lone ° or µ.
    if re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        if best := from_bytes(head).best():
            return content.decode(best.encoding, errors="replace")
    if re.search(rb"\xf8C|\xe6(?:A|s|m|bar)\b", head):  # °C and µ as DOS writes them.
        return content.decode("cp850")
    if re.search(rb"\xa1C", head):  # °C as the classic Mac OS writes it.
        return content.decode("mac-roman")
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")
