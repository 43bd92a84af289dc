"""Places the rows of a lattice along the orbit, and fills the gaps between them with drifts."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vasco_td.errors import InputError
from vasco_td.inputs.lattice.columns import LARGEST, Columns
from vasco_td.inputs.lattice.report import Report
from vasco_td.physics.constants import Array, Indices, Mask

RESOLUTION = 1e-4
"""Positions closer than this, in m, count as the same. MAD-X prints S to ten digits."""

DRIFT = "DRIFT"

_BEFORE_S = {"exit": 1.0, "centre": 0.5, "entry": 0.0}
"""The share of an element's length that lies before its S. The default of MAD-X comes first."""
_LARGEST_OVERLAP = 2e-3
"""Rounding S and L to millimetres can make neighbours overlap by this much, in m."""


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements in order along the orbit. The thick ones cover it without gaps."""

    columns: Columns
    rows: Indices
    """The row of each element in the table, or -1 for a drift that was added to fill a gap."""
    entry: Array
    exit: Array
    """With `entry`: the S in m at which each element ends and begins."""

    @property
    def start(self) -> float:
        return float(self.entry.min())

    @property
    def length(self) -> float:
        return float(self.exit.max()) - self.start

    @property
    def centre(self) -> Array:
        return (self.entry + self.exit) / 2

    @property
    def is_thick(self) -> Mask:
        return self.exit > self.entry

    @cached_property
    def names(self) -> NDArray[np.str_]:
        return np.array([*self.columns.text("NAME"), ""])[self.rows]

    @cached_property
    def keywords(self) -> NDArray[np.str_]:
        return np.array([*self.columns.text("KEYWORD"), DRIFT])[self.rows]

    def number(self, name: str) -> Array:
        """Return a column of the table for each element, with zero for the added drifts."""
        return np.append(self.columns.number(name), 0.0)[self.rows]

    def place(self, element: int) -> str:
        """Name the file, the line and the element, for a message."""
        if (row := int(self.rows[element])) >= 0:
            return self.columns.place(row)
        return f"{self.columns.label}, the gap after S = {self.entry[element]:.10g} m"

    def thick_at(self, positions: Array) -> Indices:
        """Return the index of the thick element at each position."""
        thick = np.flatnonzero(self.is_thick)
        return thick[np.searchsorted(self.entry[thick], positions, side="right") - 1]

    def within(self, left: float, right: float) -> Mask:
        """Mark the thick elements that overlap a stretch, and the thin ones in it or at an end."""
        margin = np.where(self.is_thick, -RESOLUTION, RESOLUTION)
        return (self.exit > left - margin) & (self.entry < right + margin)

    def twice(self) -> "Elements":
        """Return two turns of the ring, for a stretch that runs across its start."""
        entry, exit_ = (np.r_[edge, edge + self.length] for edge in (self.entry, self.exit))
        return Elements(self.columns, np.tile(self.rows, 2), entry, exit_)


def lay_out(columns: Columns, s_at: str | None, report: Report) -> Elements:
    """Find the entry and the exit of every element.

    `s_at` is the point of an element that S refers to. If it is None, it is inferred from the
    table.
    """
    s, lengths = columns.number("S"), columns.number("L")
    for faults, problem in (
        (lengths < -RESOLUTION, "its length L is negative. Correct the sequence."),
        (np.diff(s, prepend=s[0]) < -_LARGEST_OVERLAP, "S falls here. Sort the rows by S."),
    ):
        if faults.any():
            raise InputError(f"{columns.place(int(faults.argmax()))}: {problem}")
    lengths = np.where(lengths > 2 * RESOLUTION, lengths, 0.0)
    if "L" not in columns:
        report.notes.append("The table has no column L, so each row stands for a point.")
    elif s_at is None:
        s_at = _convention(s, lengths, report)
    entry = s - _BEFORE_S[s_at or "exit"] * lengths
    exit_ = entry + lengths
    thick = np.flatnonzero(lengths)
    overlap = exit_[thick[:-1]] - entry[thick[1:]]
    if overlap.size and overlap.max() > _LARGEST_OVERLAP:
        raise InputError(
            f"{columns.place(thick[1:][overlap.argmax()])}: with S at the {s_at} of each element, "
            f"this one overlaps the one before it by {overlap.max():.4g} m. Correct S or L."
        )
    entry[thick] = np.maximum(
        entry[thick], np.r_[-np.inf, np.maximum.accumulate(exit_[thick])][:-1]
    )
    exit_ = np.maximum(entry, exit_)
    ends = _extent(columns, float(entry.min()), float(exit_.max()), report)
    places = distinct_places(np.r_[entry, exit_, ends])
    if places.size < 2:
        raise InputError(f"{columns.label}: the lattice has no length. Check the columns S and L.")
    entry, exit_ = (places[index_of_place(places, edge)] for edge in (entry, exit_))
    return _with_drifts(columns, entry, exit_, places[[0, -1]])


def distinct_places(positions: Array) -> Array:
    """Sort the positions, and drop each that lies within `RESOLUTION` of the one before."""
    ordered = np.unique(positions)
    return ordered[np.diff(ordered, prepend=-np.inf) > RESOLUTION]


def index_of_place(places: Array, positions: Array) -> Indices:
    """Return, for each position, the index of the nearest of the sorted `places`."""
    return np.searchsorted((places[:-1] + places[1:]) / 2, positions)


def _convention(s: Array, lengths: Array, report: Report) -> str:
    """Infer `s_at`: the choice with the fewest overlaps of neighbours, then the fewest gaps."""

    def misfits(s_at: str) -> tuple[int, int]:
        entry = s - _BEFORE_S[s_at] * lengths
        gaps = entry[1:] - (entry + lengths)[:-1]
        return int((gaps < -_LARGEST_OVERLAP).sum()), int((gaps > _LARGEST_OVERLAP).sum())

    best, second, _ = sorted(_BEFORE_S, key=misfits)
    note = f"S is taken at the {best} of each element"
    if lengths.any() and misfits(best) == misfits(second):
        note += f"; the {second} would fit as well, and lattice.s_at chooses"
    report.notes.append(f"{note}.")
    return best


def _extent(columns: Columns, first: float, last: float, report: Report) -> tuple[float, float]:
    """Return the S at which the lattice starts and ends.

    A table without drifts lists only selected elements, so it is extended to run from 0 to the
    LENGTH in its header.
    """
    length = 0.0
    with suppress(ValueError):
        length = float(columns.header.get("LENGTH", 0))
    if first < -RESOLUTION or not last - RESOLUTION <= length < LARGEST:
        return first, last
    if DRIFT not in columns.text("KEYWORD"):
        return 0.0, length
    if length > last + _LARGEST_OVERLAP:
        report.warn(
            f"{columns.label} ends at S = {last:.10g} m, but its header has LENGTH = "
            f"{length:.10g}; check that the file is whole"
        )
    return first, last


def _with_drifts(columns: Columns, entry: Array, exit_: Array, ends: Array) -> Elements:
    """Fill the gaps with drifts. A thin element in a gap splits the drift in two."""
    thick = exit_ > entry
    places = np.unique(np.r_[entry, exit_, ends])
    covered_to = np.r_[-np.inf, exit_[thick]][np.searchsorted(entry[thick], places[:-1], "right")]
    gaps = np.flatnonzero(covered_to <= places[:-1])
    rows = np.r_[np.arange(len(columns)), np.full(gaps.size, -1)]
    entry, exit_ = np.r_[entry, places[gaps]], np.r_[exit_, places[gaps + 1]]
    order = np.argsort(entry + exit_, kind="stable")
    return Elements(columns, rows[order], entry[order], exit_[order])
