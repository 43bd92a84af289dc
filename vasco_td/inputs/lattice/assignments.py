"""Finds the elements and stretches that each entry of `lattice.assign` applies to."""

import fnmatch
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from vasco_td.inputs.lattice.elements import RESOLUTION, Elements
from vasco_td.inputs.lattice.report import Report
from vasco_td.inputs.lattice.stretches import Locator, Stretch
from vasco_td.inputs.schema.faults import BadKey, KeyPath, validate, within
from vasco_td.inputs.schema.gauges import Gauge
from vasco_td.inputs.schema.lattice import Assignment
from vasco_td.inputs.schema.line import CROSS_SECTION_KEYS, Segment
from vasco_td.key_syntax import join_key
from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.wording import counted, did_you_mean, listed

FITTINGS = ("pump", "source")
"""The segment keys that put a pump or a source at a point, rather than describe a stretch."""


@dataclass(frozen=True)
class Choice:
    """The stretches and the elements that one assignment applies to."""

    table: Assignment
    left: Array
    right: Array
    """With `left`: the edges in S of the stretches that get its segment keys, sorted and
    disjoint."""
    elements: Indices
    """The indices of the elements at whose centres its pumps, sources and gauges sit."""

    @property
    def segment_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self.table.set.items() if key not in FITTINGS}

    def fittings(self, key: str) -> list[str]:
        """Return the names that the assignment gives under `key`, which is "pump" or "source"."""
        names = self.table.set.get(key, [])
        return [names] if isinstance(names, str) else list(names)

    def covers(self, positions: Array) -> Mask:
        return np.searchsorted(self.left, positions) > np.searchsorted(self.right, positions)


def choose(
    assignments: list[Assignment],
    elements: Elements,
    stretch: Stretch,
    locator: Locator,
    gases: list[str],
    pipe: KeyPath,
    report: Report,
) -> list[Choice]:
    """Check each assignment of the pipe at `pipe`, and find what it applies to within `stretch`."""
    choices = []
    for number, table in enumerate(assignments):
        own = Report()
        with within("lattice", "assign", number):
            _check(table, gases)
            choices.append(_choice(table, elements, stretch, locator, own))
        key = join_key((*pipe, "lattice", "assign", number))
        report.notes += [f"{key}{_patterns_in_words(table)} {note}" for note in own.notes]
        for message, path in own.warnings:
            report.warn(message, "lattice", "assign", number, *path)
    return choices


def _patterns_in_words(table: Assignment) -> str:
    """Such as " (name 'VP.*')", or "" for an assignment with no patterns."""
    given = (("name", table.name), ("keyword", table.keyword))
    words = [f"{key} {listed(map(repr, patterns))}" for key, patterns in given if patterns]
    return f" ({'; '.join(words)})" if words else ""


def _check(table: Assignment, gases: list[str]) -> None:
    """Check an assignment now, while an error can still name the key that the user wrote."""
    if not table.set and table.gauge is None:
        raise BadKey('it assigns nothing; add, say, set = { material = "neg" } or gauge = true')
    if not (table.name or table.keyword) and (
        table.gauge is not None or table.set.keys() & FITTINGS
    ):
        raise BadKey(
            "pumps, sources and gauges sit at elements; choose them by `name` or `keyword`"
        )
    with within("set"):
        for key in table.set.keys() & {"length", "repeat"}:
            raise BadKey("the lattice sets the lengths; leave this out", key)
        if isinstance(table.set.get("diameter"), list | tuple):
            raise BadKey("an element may become several segments, so give one diameter", "diameter")
        bore = {} if table.set.keys() & CROSS_SECTION_KEYS else {"diameter": "1 m"}
        conductance = validate(Segment, {"length": "1 m", **bore, **table.set}, gases).conductance
        if conductance and conductance.is_whole:
            message = "an element may become several segments, so give this times length (l m/s)"
            raise BadKey(message, "conductance")
    with within("gauge"):
        validate(Gauge, table.gauge or {}, gases)


def _choice(
    table: Assignment, elements: Elements, stretch: Stretch, locator: Locator, report: Report
) -> Choice:
    used = elements.within(stretch.left, stretch.right)
    matched = np.ones(used.size, dtype=bool)
    for key, patterns in (("name", table.name), ("keyword", table.keyword)):
        if patterns:
            matched &= _matching(key, patterns, elements, used, report)
    left, right = _joined(elements.entry[matched], elements.exit[matched], table.bridge or 0.0)
    centre = elements.centre
    is_site = matched & _holds(stretch.left, stretch.right, centre)
    if table.between:
        with within("between"):
            own = locator.stretch(table.between)
        turns = locator.elements.length * np.arange(-1, 2)
        windows = np.add.outer(turns, [own.left, own.right])
        is_site &= np.any([_holds(low, high, centre) for low, high in windows], axis=0)
        left, right = (np.concatenate([edge.clip(*w) for w in windows]) for edge in (left, right))
    left, right = left.clip(stretch.left, stretch.right), right.clip(stretch.left, stretch.right)
    has_length = right - left > RESOLUTION
    # A whole turn of a ring ends at the element at which it began, and that counts once.
    sites = np.flatnonzero(is_site)
    _, first = np.unique(sites % locator.elements.rows.size, return_index=True)
    choice = Choice(table, left[has_length], right[has_length], sites[np.sort(first)])
    length = float((choice.right - choice.left).sum())
    of_pipe = f", and {length:.6g} m of pipe" if choice.segment_keys else ""
    report.notes.append(f"chooses {counted(first.size, 'element')}{of_pipe}.")
    if not report.warnings and not (first.size or length):
        report.warn("no element of the pipe meets all its conditions, so it has no effect")
    elif not report.warnings and choice.segment_keys and not length:
        report.warn(
            "it chooses only thin elements, so its segment keys have no effect; join them with "
            "`bridge`, or use `between`"
        )
    return choice


def _matching(
    key: str, patterns: tuple[str, ...], elements: Elements, used: Mask, report: Report
) -> Mask:
    """Mark the elements whose name or keyword, as `key` says, matches any of the patterns."""
    if key.upper() not in elements.columns:
        raise BadKey(f"{elements.columns.label} has no column {key.upper()}; export it too", key)
    texts = elements.names if key == "name" else elements.keywords
    distinct, which = np.unique(texts, return_inverse=True)
    known = distinct.tolist()
    matched = np.zeros(texts.size, dtype=bool)
    for pattern in patterns:
        expression = re.compile(fnmatch.translate(pattern.strip().upper()))
        found = np.array([expression.match(text) is not None for text in known])[which]
        if not found.any():
            hint = did_you_mean(pattern, known) or " The wildcards are * and ?, as in file names."
            report.warn(f"{pattern!r} matches no element of the lattice.{hint}", key)
        elif not (found & used).any():
            report.warn(f"{pattern!r} matches only elements outside lattice.between", key)
        matched |= found
    return matched


def _holds(left: float, right: float, positions: Array) -> Mask:
    """Mark the positions that lie between `left` and `right`, ends included."""
    return (positions >= left - RESOLUTION) & (positions <= right + RESOLUTION)


def _joined(left: Array, right: Array, longest_gap: float) -> tuple[Array, Array]:
    """Merge intervals that overlap, or that are at most `longest_gap` apart."""
    if not left.size:
        return left, right
    order = np.argsort(left, kind="stable")
    left, right = left[order], np.maximum.accumulate(right[order])
    is_gap = left[1:] - right[:-1] > longest_gap + RESOLUTION
    return left[np.r_[True, is_gap]], right[np.r_[is_gap, True]]
