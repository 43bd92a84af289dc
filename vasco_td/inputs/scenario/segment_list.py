"""Lists each pipe's segments: checked, with defaults filled in and repeats unrolled."""

from dataclasses import dataclass
from typing import Any

from vasco_td import limits
from vasco_td.inputs.schema.faults import BadKey, KeyPath, validate, within
from vasco_td.inputs.schema.inheritance import inherited_keys
from vasco_td.inputs.schema.line import Cell, Line, Segment
from vasco_td.wording import suggest


@dataclass(frozen=True, eq=False)
class SegmentEntry:
    """One segment as written, and its path. All its repeats in the scenario share this object."""

    path: KeyPath
    table: Segment


def list_segments(
    pipes: dict[KeyPath, Line], gases: list[str]
) -> dict[KeyPath, list[SegmentEntry]]:
    """Return each pipe's segments from left to right, by the path of the pipe."""
    seen: dict[str, SegmentEntry] = {}
    listed: dict[KeyPath, list[SegmentEntry]] = {}
    total = 0
    for path, pipe in pipes.items():
        for name in pipe.defaults:
            if name not in Segment.model_fields:
                hint = suggest(name, Segment.model_fields)
                raise BadKey(f"unknown key.{hint}", *path, "defaults", name)
        lister, entries = _SegmentLister(path, pipe.defaults, gases, seen), []
        if pipe.segments:
            entries = lister.cell(pipe.segments, (*path, "segments"))
        listed[path] = _repeated(entries, pipe.repeat, path)
        if (total := total + len(listed[path])) > limits.SEGMENTS:
            raise too_many_segments(*path)
    return listed


def too_many_segments(*path: str | int) -> BadKey:
    return BadKey(f"gives more than {limits.SEGMENTS:,} segments; use fewer, longer ones", *path)


@dataclass
class _SegmentLister:
    """Unrolls nested cells into a flat list, and checks each distinct segment once."""

    pipe: KeyPath
    defaults: dict[str, Any]
    gases: list[str]
    seen: dict[str, SegmentEntry]
    """The segments checked so far in any pipe, by the repr of their keys."""

    def cell(self, items: list[Any], path: KeyPath) -> list[SegmentEntry]:
        if not items:
            raise BadKey("is empty; give at least one segment", *path)
        entries: list[SegmentEntry] = []
        for index, item in enumerate(items):
            here = (*path, index)
            if isinstance(item, dict) and "segments" in item:
                with within(*here):
                    cell = validate(Cell, item, self.gases)
                inner = self.cell(cell.segments, (*here, "segments"))
                entries += _repeated(inner, cell.repeat, here)
            else:
                entry = self._segment(item, here)
                entries += _repeated([entry], entry.table.repeat or 1, here)
            if len(entries) > limits.SEGMENTS:
                raise too_many_segments(*path)
        return entries

    def _segment(self, item: Any, path: KeyPath) -> SegmentEntry:
        if not isinstance(item, dict):
            raise BadKey('expected a table, as in { length = "1 m", diameter = "80 mm" }', *path)
        # The repr of a long array omits its middle, so a segment whose temperature is not a plain
        # string is never shared.
        inherited = inherited_keys(self.defaults, item)
        text = repr((self.pipe, item) if inherited else item)
        if text in self.seen and isinstance(item.get("temperature", ""), str):
            return self.seen[text]
        try:
            table = validate(Segment, inherited | item, self.gases)
        except BadKey as fault:
            is_inherited = fault.path and fault.path[0] in inherited
            where = (*self.pipe, "defaults") if is_inherited else path
            raise BadKey(str(fault), *where, *fault.path) from None
        self.seen[text] = SegmentEntry(path, table)
        return self.seen[text]


def _repeated(entries: list[SegmentEntry], times: int, path: KeyPath) -> list[SegmentEntry]:
    if len(entries) * times > limits.SEGMENTS:
        raise too_many_segments(*path, "repeat")
    return entries * times
