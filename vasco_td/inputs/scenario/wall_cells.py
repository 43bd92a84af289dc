"""Sums the totals on the cells of a 3-D wall, as SynRad+ exports them, into bins along x.

SynRad's export of textures by coordinates has a row for each lit cell: the cell's centre in cm, and
one value. It leaves out dark cells, and states neither the cells' sizes nor what the value is. A
*ring* is the set of cells around the pipe at one position.
"""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.tables.table import TextTable
from vasco_td.physics.constants import Array

_COORDINATE = re.compile(
    r"(?:(?:cent(?:er|re)|pos(?:ition)?)[ _]?)?([xyz])"
    r"(?:[ _]?(?:coord|pos|cent)[a-z]*)?(?:_([cm]?m))?",
    re.IGNORECASE,
)
_ELONGATION = 3
"""A coordinate is taken to run along the pipe if its extent is this many times the others'."""
_SAME_RING = 2e-3
"""In m. Cells whose centres are closer than this along the pipe belong to one ring."""
_EVEN_SPACING = 0.05
"""Rings count as evenly spaced if their distances agree within this share; a rule of thumb."""
_MOST_BINS = 5000
"""More bins than this are resampled to this many even ones, as each becomes a segment."""


def coordinate_columns(table: TextTable) -> dict[int, str | None]:
    """Return the units of the columns x, y and z by column index; empty unless all three exist."""
    found = {}
    for column, name in enumerate(table.names):
        if match := _COORDINATE.fullmatch(name.strip()):
            found[match[1].lower()] = column, table.units[column] or match[2]
    return dict(found.values()) if len(found) == 3 else {}


def is_texture(table: TextTable) -> bool:
    return "z_coord_cm" in (heading.strip().lower() for heading in table.headings)


def refuse_cells_without_places(path: Path) -> None:
    """Refuse SynRad's export facet by facet, which has no coordinates."""
    start = b""
    with suppress(OSError):  # Reading the table gives the message.
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(100)
    if re.match(rb"\s*FACET\d+\s*\n", start):
        raise InputError(
            f"{path}: this is SynRad's export of textures facet by facet, which does not say where "
            "the cells are. Export the flux by X, Y, Z coordinates instead."
        )


def along_the_pipe(table: TextTable, coordinates: dict[int, Array]) -> int:
    """Return the index of the column, among these coordinates in m, that runs along the pipe."""
    extents = {column: float(np.ptp(values)) for column, values in coordinates.items()}
    *_, second, longest = sorted(extents, key=extents.__getitem__)
    if extents[longest] <= _ELONGATION * extents[second]:
        spans = ", ".join(f"{table.names[k]} {extent:.3g} m" for k, extent in extents.items())
        raise InputError(
            f"{table.label}: it is not clear which coordinate runs along the pipe, as they span "
            f"{spans}. Name it with `position_column`."
        )
    return longest


def summed_along(centres: Array, totals: Array) -> tuple[Array, Array]:
    """Return the edges of bins and the total in each.

    Each cell is spread evenly about its centre, so both the sum and the centroid are kept.
    """
    places, ring = np.unique(centres, return_inverse=True)
    in_rings, widths = np.bincount(ring, totals).astype(float), _widths(places)
    starts, ends = places - widths / 2, places + widths / 2
    # Rounding joins edges that differ only in their last digits.
    edges, index = np.unique(np.concatenate([starts, ends]).round(9), return_inverse=True)
    first, last = np.split(index, 2)

    def overlapping(weights: Array) -> Array:
        steps = np.bincount(first, weights, edges.size) - np.bincount(last, weights, edges.size)
        return np.cumsum(steps)[:-1]

    is_lit = overlapping((in_rings > 0).astype(float)) > 0
    in_bins = np.maximum(overlapping(in_rings / widths), 0) * is_lit * np.diff(edges)
    if in_bins.size <= _MOST_BINS:
        return edges, in_bins
    even: Array = np.linspace(edges[0], edges[-1], _MOST_BINS + 1)
    return even, np.diff(np.interp(even, edges, np.r_[0, np.cumsum(in_bins)]))


def _widths(places: Array) -> Array:
    """Return the length along the pipe of the cells at each of the sorted `places`.

    It is the distance to the nearest other ring, so a dark stretch stays dark. Outside an evenly
    spaced row of rings it is at most the median length, so a lone cell does not spread into the
    dark.
    """
    padded = np.r_[-np.inf, places, np.inf]
    before = places - padded[np.searchsorted(padded, places - _SAME_RING) - 1]
    after = padded[np.searchsorted(padded, places + _SAME_RING, side="right")] - places
    widths = np.minimum(before, after)
    if not np.isfinite(widths).any():
        raise InputError("needs at least two different positions; add one")
    usual = np.median(widths[np.isfinite(widths)])
    like_the_next = np.isclose(widths[:-1], widths[1:], rtol=_EVEN_SPACING) & np.isfinite(
        widths[1:]
    )
    is_in_an_even_row = np.r_[like_the_next, False] | np.r_[False, like_the_next]
    is_in_an_even_row &= np.isclose(before, after, rtol=_EVEN_SPACING)
    return np.where(is_in_an_even_row, widths, np.minimum(widths, usual))
