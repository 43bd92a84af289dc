"""Reads a table against position, such as an export of SynRad or PyECLOUD, into bins."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.scenario import wall_cells
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.inputs.schema.fields import ANY
from vasco_td.inputs.schema.line import Profile
from vasco_td.inputs.tables.table import TextTable, read_table
from vasco_td.physics.constants import Array

_CHANGE_PER_STEP = 0.01
"""A slope between two points is cut into steps that each change the value by this share."""
_EDGE_ROUNDING = 1e-3
"""Bins may overlap by this share of their width, as edges come from rounded centres."""
_EDGES_MEET = 1e-2
"""Two columns look like bin edges if each end is within this share of a bin of the next start."""
_MOST_STEPS_ADDED = 1000
"""Slopes are cut no finer than the table's length divided by this number."""


@dataclass(frozen=True, eq=False)
class Bins:
    """Sorted bins that do not overlap, each with one value.

    Positions are in m, values in `unit`.
    """

    left: Array
    right: Array
    values: Array
    unit: str
    from_points: bool = False
    """Whether the bins approximate straight lines between points."""


class _Columns(NamedTuple):
    """What a file or a scenario lists, before it is made into bins."""

    positions: list[Array]
    """In m: one column of points, or two of the edges of bins."""
    values: Array
    unit: str | None
    is_wall: bool = False
    """Whether the rows are cells of a wall, with three coordinates each."""
    is_texture: bool = False
    """Whether the table is SynRad's export of textures, which leaves out the dark cells."""


def read_bins(table: Profile, total: units.Kind, context: Context) -> Bins:
    """Read a table along x.

    A unit of the kind `total` means that a value is a whole bin's total.
    """
    columns = _columns(table, context)
    if (unit := table.unit or columns.unit) is None:
        example = '"1/s" for SynRad\'s flux' if columns.is_texture else '"1/m/s"'
        raise BadKey(f"missing; give the unit of the values, such as {example}", "unit")
    if (columns.values < 0).any():
        raise BadKey(f"has a negative value, {columns.values.min():g}; correct it")
    positions = [column + table.offset for column in columns.positions]
    values = columns.values * table.factor
    if len(positions) == 2:
        return _bins(positions[0], positions[1], values, unit)
    if table.layout == "bins":
        raise BadKey("bins need their edges: columns of start, end and value", "layout")
    order = np.argsort(positions[0], kind="stable")
    if positions[0][0] > positions[0][-1] and (np.diff(positions[0]) <= 0).all():
        order = np.arange(values.size)[::-1]
    x, values = positions[0][order], values[order]
    if x[0] == x[-1]:
        raise BadKey("needs at least two different positions; add one")
    lie_side_by_side = (np.diff(x) == 0).any() and (columns.is_wall or table.layout == "centres")
    is_total = units.fits(unit, total)
    if (
        columns.is_texture
        or lie_side_by_side
        or (columns.is_wall and is_total and not table.layout)
    ):
        if not is_total:
            raise BadKey(
                f'cells around the pipe cannot be added up in "{unit}", as their areas are not '
                f'known; export the total on each cell, and give a unit such as "{total.si}"',
                "unit",
            )
        edges, totals = wall_cells.summed_along(x, values)
        return Bins(edges[:-1], edges[1:], totals, unit)
    return _around(x, values, unit) if table.layout == "centres" else _between(x, values, unit)


def _columns(table: Profile, context: Context) -> _Columns:
    if table.positions is None or table.values is None:
        with within("file"):
            path = context.locate(table.file or "")
            keys = table.column, table.position_column, table.position_unit, table.layout
            return context.parse(_read, path, *keys)
    positions = [table.positions]
    if table.positions.size == table.values.size + 1 and table.layout in (None, "bins"):
        positions = [table.positions[:-1], table.positions[1:]]
    if positions[0].size != table.values.size:
        raise BadKey("give a value for each position, or one fewer for bins", "values")
    return _Columns(positions, table.values, table.unit)


def _bins(start: Array, end: Array, values: Array, unit: str) -> Bins:
    order = np.argsort(np.minimum(start, end), kind="stable")
    left, right = np.minimum(start, end)[order], np.maximum(start, end)[order]
    overlap = right[:-1] - left[1:] > _EDGE_ROUNDING * (right - left)[:-1]
    if (faulty := np.r_[overlap, False] | (left == right)).any():
        place = left[faulty.argmax()]
        raise BadKey(f"the bin from {place:g} m is empty or overlaps the next; correct its edges")
    return Bins(left, np.minimum(right, np.r_[left[1:], np.inf]), values[order], unit)


def _around(centres: Array, values: Array, unit: str) -> Bins:
    """Make bins from their centres, with edges half-way between them."""
    middles = (centres[:-1] + centres[1:]) / 2
    edges = np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]
    return _bins(edges[:-1], edges[1:], values, unit)


def _between(x: Array, values: Array, unit: str) -> Bins:
    """Replace straight lines between points by steps of equal integral. A repeated x is a jump."""
    width, rise = np.diff(x), np.diff(values)
    higher = np.maximum(np.maximum(values[:-1], values[1:]), np.finfo(float).tiny)
    wanted = np.maximum(np.ceil(np.abs(rise) / higher / _CHANGE_PER_STEP), 1)
    counts = np.minimum(wanted, np.ceil(_MOST_STEPS_ADDED * width / (x[-1] - x[0]))).astype(int)
    interval = np.repeat(np.arange(counts.size), counts)
    step = np.arange(interval.size) - np.repeat(np.cumsum(counts) - counts, counts)
    left = x[interval] + width[interval] * step / counts[interval]
    means = values[interval] + rise[interval] * (step + 0.5) / counts[interval]
    return Bins(left, np.r_[left[1:], x[-1]], means, unit, from_points=True)


def _read(
    path: Path,
    column: str | None,
    position_column: str | None,
    position_unit: str | None,
    layout: str | None,
) -> _Columns:
    """Read a file, and infer its columns of positions and of values where the keys do not say."""
    wall_cells.refuse_cells_without_places(path)
    table = read_table(path)
    columns = [
        k for k, cells in enumerate(table.columns) if np.isfinite(table.numbers_or_nan(cells)).any()
    ]
    coordinates = wall_cells.coordinate_columns(table)
    unit_of = dict(enumerate(table.units)) | coordinates
    lengths = [k for k in columns if units.fits(unit_of[k] or "", units.LENGTH)]

    def in_metres(index: int, first: int) -> Array:
        unit = position_unit or unit_of[index] or unit_of[first]
        if unit is None or not units.fits(unit, units.LENGTH):
            raise InputError(
                f"{table.label}: the positions, under {table.headings[index]!r}, need a unit of "
                'length. Give position_unit = "m", say.'
            )
        return units.to_si(_filled(table, index), unit, units.LENGTH)

    first = (lengths or columns or [0])[0]
    if position_column is not None:
        first = table.index(position_column)
    elif first in coordinates or (coordinates and not lengths):
        first = wall_cells.along_the_pipe(table, {k: in_metres(k, first) for k in coordinates})
    rest = [k for k in columns if k != first and k not in coordinates]
    columns = [first, *sorted(rest, key=lambda k: k < first)]
    has_edges = layout is None and not coordinates and _has_edges(table, columns)
    count = 2 if layout == "bins" or has_edges else 1
    others = [table.names[k] for k in columns[count:]]
    if not others:
        raise InputError(
            f"{table.label}: expected rows of position and value, or start, end and value."
        )
    if column is None and len(others) > 1:
        raise InputError(
            f"{table.label}: has several columns. Set `column` to one of {', '.join(others)}."
        )
    chosen = columns[count] if column is None else table.index(column)
    return _Columns(
        [in_metres(index, first) for index in columns[:count]],
        _filled(table, chosen),
        table.units[chosen],
        is_wall=bool(coordinates),
        is_texture=wall_cells.is_texture(table),
    )


def _has_edges(table: TextTable, columns: list[int]) -> bool:
    """Whether the second of these columns holds the ends of bins that start in the first."""
    if len(columns) < 3:
        return False
    first, second = table.numbers(columns[0]), table.numbers(columns[1])
    # Bins meet, or nearly; the y of a list of points (x, y, z) does not.
    meet = np.isclose(
        first[1:], second[:-1], rtol=0, atol=_EDGES_MEET * np.abs(second - first)[:-1]
    )
    if units.fits(table.units[columns[1]] or "", units.LENGTH):
        return bool((second > first).all() and (len(columns) == 3 or meet.any()))
    return bool(meet.size and meet.all())


def _filled(table: TextTable, column: int) -> Array:
    """Return a column's numbers. An empty or unphysical cell is an error."""
    values = table.numbers(column)
    if not (finite := np.abs(values) < ANY.high).all():
        raise InputError(
            f"{table.label}, line {table.lines[finite.argmin()]}: no number under "
            f"{table.headings[column]!r}. Fill it in, or remove the row."
        )
    return values
