"""Maps each segment that is written in a scenario to the segments of the model made from it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vasco_td.inputs import units
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import LINE, Scenario


class WrittenSegment(NamedTuple):
    """A segment's table in the document, and the indices of the model's segments made from it.

    Repeats, cones and tables along x turn one written segment into several.
    """

    table: Document
    regions: list[int]
    firsts: list[int]
    """Those of `regions` with which a repeat of the segment begins."""


def written_segments(scenario: Scenario, document: Document) -> dict[KeyPath, WrittenSegment]:
    """Every written segment, by its path in the expanded document."""
    found: dict[KeyPath, WrittenSegment] = {}
    network = scenario.network
    for pipe, first in zip(network.pipes, network.first_segment.tolist(), strict=False):
        path = ("line",) if pipe.name == LINE else ("branches", pipe.name)
        if (table := value_at(document, path)) is None:  # A pump's or gauge's duct has no table.
            continue
        defaults = table.get("defaults", {})
        laid = list(_laid_out(table, path, defaults))
        owners = np.arange(len(laid))
        if len(laid) != len(pipe.segments):
            lengths = [units.quantity((defaults | own)["length"], units.LENGTH) for _, own in laid]
            middles = (pipe.joints[1:] + pipe.joints[:-1]) / 2
            owners = np.searchsorted(pipe.start + np.cumsum(lengths), middles)
        previous = None
        for region, owner in enumerate(owners.tolist(), first):
            place, own = laid[owner]
            written = found.setdefault(place, WrittenSegment(own, [], []))
            written.regions.append(region)
            if owner != previous:
                written.firsts.append(region)
            previous = owner
    return found


def _laid_out(
    table: Document, path: KeyPath, defaults: dict[str, Any]
) -> Iterator[tuple[KeyPath, Document]]:
    """The path and table of each segment of a pipe or cell, from left to right, with repeats."""
    if "segments" not in table:
        yield from [(path, table)] * _repeats(defaults | table)
        return
    once = [
        segment
        for index, item in enumerate(table["segments"])
        for segment in _laid_out(item, (*path, "segments", index), defaults)
    ]
    yield from once * _repeats(table)


def _repeats(table: Document) -> int:
    return int(units.quantity(table.get("repeat") or 1, units.NUMBER))
