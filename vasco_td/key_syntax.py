"""Reads and writes dotted keys, such as gauges."VGI.1".factor or line.segments[3].length.

`key_parts` is the inverse of `join_key`, whatever characters the names contain.
"""

import json
import re
from collections.abc import Iterable
from typing import NamedTuple

from vasco_td.errors import InputError

MOST_PARTS = 64
"""The most parts that one key may have. The cost of reading a key grows as their number squared."""

_MOST_CHARACTERS = 10_000
_QUOTED = r""""(?:[^"\\]|\\.)*+"|'[^']*+'"""
_PART = re.compile(
    rf"""\s*+(?:({_QUOTED})\s*|([^."'\[\]][^.\[\]]*))((?:\[-?\d+\])*)(?:\.(?!$)|$)"""
)
"""One part of a key. The groups are a quoted name, a bare name, and any indices in brackets."""
_BARE = re.compile(r"[A-Za-z0-9_-]+")


class KeyPart(NamedTuple):
    """One name or one index of a key, without its quotes or brackets."""

    text: str
    is_quoted: bool = False


def join_key(path: Iterable[str | int]) -> str:
    """Join names and indices with dots. A name is quoted unless it is a bare key of TOML."""
    parts = map(str, path)
    return ".".join(p if _BARE.fullmatch(p) else json.dumps(p, ensure_ascii=False) for p in parts)


def key_parts(key: str) -> list[KeyPart]:
    """Split a dotted key into its names and indices, or raise InputError if it is malformed."""
    parts: list[KeyPart] = []
    rest = key if isinstance(key, str) else ""
    while rest and len(rest) <= _MOST_CHARACTERS and (match := _PART.match(rest)):
        parts.append(KeyPart(_unquoted(match[1]), True) if match[1] else KeyPart(match[2].strip()))
        parts += map(KeyPart, re.findall(r"-?\d+", match[3]))
        rest = rest[match.end() :]
    if len(parts) > MOST_PARTS or len(rest) > _MOST_CHARACTERS:
        raise InputError(
            f"cannot read the key {key!r:.80}; the limit is {MOST_PARTS} parts and "
            f"{_MOST_CHARACTERS:,} characters, so shorten it"
        )
    if rest or not parts:
        raise InputError(f'cannot read the key {key!r:.80}; write it as in pumps."ion 1".speed')
    return parts


def split_outside_names(text: str, separator: str, most: int = -1) -> list[str]:
    """Like `text.split(separator, most)`, but ignore separators inside quoted names.

    A quotation mark opens a name only at the start of the text, or after a dot or white space.
    """
    pieces: list[str] = []
    start = 0
    for match in re.finditer(rf"(?<![^.\s])(?:{_QUOTED})|({re.escape(separator)})", text):
        if match[1] and len(pieces) != most:
            pieces.append(text[start : match.start()])
            start = match.end()
    return [*pieces, text[start:]]


def _unquoted(quoted: str) -> str:
    """Remove the quotes. Within double quotes, decode JSON's escapes if all of them are valid."""
    try:
        return json.loads(quoted, strict=False)
    except ValueError:
        return quoted[1:-1]
