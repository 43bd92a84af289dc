"""Counts the parts of a scenario before they are built, so that too large a one is refused."""

from collections import Counter
from collections.abc import Mapping, Sequence

from vasco_td import limits
from vasco_td.inputs.scenario.cross_sections import cone_steps
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, KeyPath
from vasco_td.inputs.schema.line import Line, Segment

MOST_GAS_PAIRS = 64_000_000
"""The limit on segments x gases^2. Ions couple every pair of gases in every segment, and the
solvers hold about ten arrays of that size: 5 GB at this limit."""

MOST_FITTINGS = 2_000_000
"""The limit on pumps and sources together, with every copy counted."""


def most_segments(gases: int) -> int:
    return min(limits.SEGMENTS, MOST_GAS_PAIRS // gases**2)


def check_segments(count: int, gases: int, *path: str | int) -> None:
    """Refuse too many segments. `count` is the total so far, and `path` the key that added last."""
    if count > (most := most_segments(gases)):
        is_for_gases = most < limits.SEGMENTS
        raise BadKey(
            f"gives more than {most:,} segments{f', the limit for {gases} gases' * is_for_gases}; "
            f"use fewer, longer ones{', or fewer gases' * is_for_gases}",
            *path,
        )


def check_fittings(count: int, *path: str | int) -> None:
    if count > MOST_FITTINGS:
        raise BadKey(
            f"gives more than {MOST_FITTINGS:,} pumps and sources; merge those that sit together, "
            "or spread them as a material's distributed_pumping and outgassing",
            *path,
        )


def count_segments(
    document: CheckedDocument,
    tables: Mapping[KeyPath, Line],
    entries: Mapping[KeyPath, Sequence[SegmentEntry]],
) -> int:
    """Count the segments of all pipes and ducts, with the steps of cones. Raises at any limit."""
    gases, segments = len(document.gases), 0
    copies: Counter[tuple[str, str]] = Counter()
    for path, table in tables.items():
        for entry, times in Counter(entries[path]).items():
            segments += times * _pieces(entry.table)
            check_segments(segments, gases, *path, "segments")
            _add_copies(copies, entry.table.pump, entry.table.source, times)
        _add_copies(copies, table.end_pump, table.end_source, table.repeat)
    fittings = 0
    for section in ("pumps", "sources", "gauges"):
        for name, part in getattr(document, section).items():
            positions = getattr(part, "positions", None)
            listed = int(part.position is not None) if positions is None else positions.size
            count = max(copies[section, name] + listed, 1)
            fittings += count * (section != "gauges")
            check_fittings(fittings, section, name)
            # Each copy has a duct of its own, or a small vessel that costs as much as a segment.
            if part.duct is not None:
                segments += count * _pieces(part.duct)
                check_segments(segments, gases, section, name, "duct")
            elif part.conductance is not None:
                segments += count
                check_segments(segments, gases, section, name, "conductance")
    return segments


def _add_copies(
    copies: Counter[tuple[str, str]],
    pumps: Sequence[str] | None,
    sources: Sequence[str] | None,
    times: int,
) -> None:
    for section, names in (("pumps", pumps), ("sources", sources)):
        for name in names or ():
            copies[section, name] += times


def _pieces(segment: Segment) -> int:
    left, right = segment.diameter or (0.0, 0.0)
    return 1 if left == right else cone_steps(segment.length, left, right)
