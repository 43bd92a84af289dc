"""Rearranges an imported document for editing by hand, without changing what it describes."""

import copy
import re
from decimal import Decimal
from itertools import accumulate

from vasco_td.inputs.legacy.document import Keys

_LONGEST_CELL = 100
"""The most segments in a repeated cell. The limit keeps the search linear in the line's length."""
_NUMBERED = re.compile(r"S-?\d+")


def editable(document: Keys) -> Keys:
    """Return a copy whose segments name their pumps and sources, with equal materials merged."""
    document = copy.deepcopy(document)
    segments = document["line"]["segments"]
    *edges, end = accumulate((_metres(s["length"]) for s in segments), initial=Decimal(0))
    for key in ("pump", "source"):
        holders = {x: (segment, key) for x, segment in zip(edges, segments, strict=True)}
        _attach(document[f"{key}s"], holders | {end: (document["line"], f"end_{key}")})
    _merge(document["materials"])
    return document


def with_repeats(segments: list[Keys]) -> list[Keys]:
    """Write each repeated run of segments once, with `repeat`. Names such as S12 are ignored."""
    plain = [_without_number(segment) for segment in segments]
    kinds: dict[tuple, int] = {}
    pattern = [kinds.setdefault(tuple(segment.items()), len(kinds)) for segment in plain]
    items: list[Keys] = []
    start = 0
    while start < len(segments):
        size, count = _best_repeat(pattern, start)
        if count == 1:
            items.append(segments[start])
        elif size == 1:
            items.append(plain[start] | {"repeat": count})
        else:
            items.append({"repeat": count, "segments": with_repeats(plain[start : start + size])})
        start += size * count
    return items


def leaves(items: list[Keys]) -> list[Keys]:
    """Return the segments as written, with those of a repeated cell only once."""
    return [
        leaf
        for item in items
        for leaf in (leaves(item["segments"]) if "segments" in item else [item])
    ]


def _metres(quantity: str) -> Decimal:
    return Decimal(quantity.removesuffix(" m"))


def _attach(tables: Keys, holders: dict[Decimal, tuple[Keys, str]]) -> None:
    """Replace the positions of pumps or sources by keys of segments, so they move with a segment.

    `holders` gives, for each joint, the table and the key that put a pump or source there. A
    position that has no free key stays as it is.
    """
    for name, table in tables.items():
        loose = []
        for position in table.pop("positions", None) or [table.pop("position")]:
            holder, key = holders.get(_metres(position), (None, ""))
            if holder is None or key in holder:
                loose.append(position)
            else:
                holder[key] = name
        if loose:
            table.update({"position": loose[0]} if len(loose) == 1 else {"positions": loose})


def _merge(materials: Keys) -> None:
    """Write each material that equals an earlier one as `like` it.

    It keeps its own name, so that it can still be changed or fitted separately.
    """
    first: dict[str, str] = {}
    for name, material in materials.items():
        if (original := first.setdefault(repr(material), name)) != name:
            materials[name] = {"like": original}


def _without_number(segment: Keys) -> Keys:
    if _NUMBERED.fullmatch(segment.get("name", "")):
        return {key: value for key, value in segment.items() if key != "name"}
    return segment


def _best_repeat(pattern: list[int], start: int) -> tuple[int, int]:
    """Return the size and count of the repeat at `start` that saves the most lines, or (1, 1)."""
    best, most_saved = (1, 1), 0
    for size in range(1, min(_LONGEST_CELL, (len(pattern) - start) // 2) + 1):
        end = start + size
        while end < len(pattern) and pattern[end] == pattern[end - size]:
            end += 1
        count = (end - start) // size
        brackets = 2 if size > 1 else 0
        if (saved := size * (count - 1) - brackets) > most_saved:
            best, most_saved = (size, count), saved
    return best
