"""Rearrange an imported document for editing by hand, without changing what it describes."""

import copy
import re
from decimal import Decimal
from itertools import accumulate

from vasco_td.inputs.legacy.document import Table

_LONGEST_CELL = 100
"""Segments; it keeps the search for repeats linear in the length of the line."""
_NUMBERED = re.compile(r"S-?\d+")


def editable(document: Table) -> Table:
    """Pumps and sources ride on their segments, and equal materials are written once."""
    document = copy.deepcopy(document)
    segments = document["line"]["segments"]
    *edges, end = accumulate((_metres(s["length"]) for s in segments), initial=Decimal(0))
    for key in ("pump", "source"):
        holders = {x: (segment, key) for x, segment in zip(edges, segments, strict=True)}
        _attach(document[f"{key}s"], holders | {end: (document["line"], f"end_{key}")})
    _merge(document["materials"])
    return document


def with_repeats(segments: list[Table]) -> list[Table]:
    """Each stretch that repeats, written once. Names that are mere numbers do not prevent that."""
    plain = [_without_number(segment) for segment in segments]
    kinds: dict[tuple, int] = {}
    pattern = [kinds.setdefault(tuple(segment.items()), len(kinds)) for segment in plain]
    items: list[Table] = []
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


def leaves(items: list[Table]) -> list[Table]:
    """The segments as written, each cell counted once."""
    return [
        leaf
        for item in items
        for leaf in (leaves(item["segments"]) if "segments" in item else [item])
    ]


def _metres(quantity: str) -> Decimal:
    return Decimal(quantity.removesuffix(" m"))


def _attach(tables: Table, holders: dict[Decimal, tuple[Table, str]]) -> None:
    """To the table and key that stand for their place, so that they move and repeat with it."""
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


def _merge(materials: Table) -> None:
    """A copy keeps its name, so that it can still be changed or fitted alone."""
    first: dict[str, str] = {}
    for name, material in materials.items():
        if (original := first.setdefault(repr(material), name)) != name:
            materials[name] = {"like": original}


def _without_number(segment: Table) -> Table:
    if _NUMBERED.fullmatch(segment.get("name", "")):
        return {key: value for key, value in segment.items() if key != "name"}
    return segment


def _best_repeat(pattern: list[int], start: int) -> tuple[int, int]:
    """Size and count of the cell at `start` that saves the most lines; (1, 1) if none saves any."""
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
