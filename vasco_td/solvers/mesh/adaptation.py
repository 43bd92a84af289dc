"""Chooses the next mesh from the errors that the survey found on the present one.

Errors are in units of the allowed error, so a cell fails above 1. Each cell *demands* a largest
cell length along its own extent, and the next mesh is the coarsest that meets all demands.

The thresholds below are rules of thumb. They trade the number of cells against the number of
meshes; the survey checks the new mesh like any other.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from vasco_td.physics.constants import Array, Mask
from vasco_td.solvers.mesh.cells import SHORTEST_CELL, Mesh
from vasco_td.solvers.mesh.distribution import Interpolant
from vasco_td.solvers.mesh.fronts import Front
from vasco_td.solvers.mesh.kernels.halving import coarsest_cells
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

_GAIN_PER_HALVING = 12.0
"""Halving a cell is assumed to divide its error by this. Fourth order gives 16 in the limit."""
_SPLIT_ABOVE = 0.3
"""Cells above this error are split until they are expected to be below it. Splitting cells that
are about to fail along with those that have failed saves a new mesh for each."""
_MERGE_UP_TO = 0.25
"""Cells are merged while their expected error stays below this. It is less than `_SPLIT_ABOVE`,
so that a merged cell is not split again at once."""
_MOST_HALVINGS = 3
"""The most halvings or doublings that a cell's error may ask for at once."""
_LEEWAY_RESERVE = 10.0
"""Between outputs a cell may exceed the allowed error by its leeway, which falls to 1 as the next
output nears. A new mesh is made to last until the leeway has fallen by up to this factor."""

_NEEDED_ABOVE = 0.02
"""A cell above this error could not be doubled: its error would reach about `_MERGE_UP_TO`."""
_MOVING_PACE = 3.0
"""A cell whose pace, age |dn/dt| / n, exceeds this is taken to lie on a moving tail of gas. Its
demand is widened by `pace` cells on both sides, so that the tail stays on fine cells until it is
about a third older."""
_LONGEST_LEAD = 120.0
"""The most cells by which a demand is widened on each side."""
_LEAD_CELLS, _LEAD_SHARE = 400, 0.1
"""Widening may add this many cells plus this share of the mesh. A need for more means that the
density changes everywhere, and not that a tail moves."""
_LEAD_FRACTIONS = 1.0, 0.25
"""The fractions of the full widening that are tried, in turn, within that limit."""

_INSET = 1e-3
"""A demand stops this share of its cell short of both ends, so that rounding cannot make it
overlap the next cell."""
_LENGTH_ROUNDING = 1e-9
"""A cell that is longer than a demand by this share still meets it."""


def errors_and_pace(
    survey: Survey, state: Interpolant, rate: Interpolant, age: float
) -> tuple[Array, Array]:
    """For the worst gas of each cell: the error that the next mesh must remove, and the pace.

    The pace is age |dn/dt| / n, where `age` is the time since the last sharp change of the drive.
    """
    by_gas = survey.errors / np.maximum(survey.leeway / _LEEWAY_RESERVE, np.sqrt(survey.leeway))
    cells, worst = np.arange(state.mesh.cells), by_gas.argmax(axis=1)
    change, level = (np.abs(each.density[cells, :, worst]).sum(axis=1) for each in (rate, state))
    return by_gas[cells, worst], age * change / (level + 1.0)


def spare_share(mesh: Mesh, peaks: Array) -> float:
    """An estimate of the share of cells that merging would remove, given their peak errors."""
    kept = np.maximum(2 ** _halvings(0 * peaks, peaks), mesh.width)
    return float(np.sum((1 - kept) * ~mesh.on_front) / max(mesh.cells, 1))


def _halvings(errors: Array, peaks: Array | None) -> Array:
    """How often to halve each cell. A negative count doubles it, and needs `peaks`."""

    def needed(error: Array, aim: float) -> Array:
        count = np.ceil(np.log(np.maximum(error, 1e-30) / aim) / np.log(_GAIN_PER_HALVING))
        return count.clip(-_MOST_HALVINGS, _MOST_HALVINGS)

    spare = 0.0 if peaks is None else needed(peaks, _MERGE_UP_TO).clip(max=0.0)
    return np.where(errors > _SPLIT_ABOVE, needed(errors, _SPLIT_ABOVE), spare)


def inherited(errors: Array, old: Mesh, new: Mesh) -> Array:
    """The errors to expect on the cells of `new`, from those on the cells of `old`."""
    cell = old.locate(new.across([0.5]))[0]
    return errors[cell] * _GAIN_PER_HALVING ** np.log2(new.width / old.width[cell])


def next_mesh(
    mesh: Mesh, errors: Array, peaks: Array | None, pace: Array, fronts: list[Front], most: int
) -> Mesh | None:
    """The mesh that the errors and the fronts ask for; None if it needs over `most` cells.

    `errors` and `pace` are those of `errors_and_pace`. `peaks` are the highest recent errors of the
    cells; without them no cell is merged for its small error.
    """
    left, right = mesh.left, mesh.left + mesh.length
    size = np.maximum(mesh.length * 0.5 ** _halvings(errors, peaks), 2 * SHORTEST_CELL)
    inset = _INSET * mesh.length
    demands, is_free = np.c_[left + inset, right - inset, size], np.ones(mesh.cells, bool)
    # Within a front's reach the front sets the cell length, unless a steep profile that does not
    # move needs shorter cells.
    needed_anyway = (errors > _NEEDED_ABOVE) & (pace < _MOVING_PACE) & ~mesh.on_front
    for front in fronts:
        is_free &= needed_anyway | ~_within(left, right, front.reach)
    mesh_for = partial(_coarsest_mesh, mesh, needed_anyway, fronts)
    if (plain := mesh_for(demands[is_free], most)) is None:
        return None

    moves = (pace > _MOVING_PACE) & (errors > _NEEDED_ABOVE) & is_free & ~mesh.on_front
    lead = np.outer((np.minimum(pace, _LONGEST_LEAD) * size)[moves], [-1, 1, 0])
    most = min(most, plain.cells + _LEAD_CELLS + int(_LEAD_SHARE * plain.cells))
    for share in _LEAD_FRACTIONS if lead.size else ():
        leading = np.vstack([demands[is_free], demands[moves] + share * lead])
        if (ahead := mesh_for(leading, most)) is not None:
            return ahead
    return plain


def _coarsest_mesh(
    old: Mesh, needed_anyway: Mask, fronts: list[Front], demands: Array, most: int
) -> Mesh | None:
    """The coarsest mesh that meets the fronts' needs and the `demands`; None above `most` cells.

    Each row of `demands` is (start, end, largest cell length), in m.
    """
    for front in fronts:
        demands = demands[~_overlap(demands[:, 0], demands[:, 1], front.steep)]
    demands = np.vstack([demands, *([*front.reach, front.cell] for front in fronts)])
    bounds, spans = np.unique(np.r_[demands[:, :2].ravel(), -np.inf, np.inf], return_inverse=True)
    pipes = old.skeleton.pieces
    pieces = old.skeleton.positions[pipes], old.skeleton.length[pipes]
    sizes = demands[:, 2] * (1 + _LENGTH_ROUNDING)
    piece, start, width = coarsest_cells(
        *pieces, bounds, spans.reshape(-1, 2), sizes, most
    ).T.copy()
    if not piece.size:
        return None
    on_front = np.zeros(piece.size, bool)
    mesh = replace(old, piece=piece.astype(np.int64), start=start, width=width, on_front=on_front)
    for front in fronts:
        # A cell that is short for another reason is not marked, so the survey still checks it.
        is_short = mesh.length <= front.cell / 2
        is_for_front = ~(is_short & needed_anyway[old.locate(mesh.across([0.5]))[0]])
        on_front |= _overlap(mesh.left, mesh.left + mesh.length, front.steep)
        on_front |= _overlap(mesh.left, mesh.left + mesh.length, front.reach) & is_for_front
    return mesh


def _overlap(left: Array, right: Array, stretch: tuple[float, float]) -> Mask:
    return (right > stretch[0]) & (left < stretch[1])


def _within(left: Array, right: Array, stretch: tuple[float, float]) -> Mask:
    return (left >= stretch[0]) & (right <= stretch[1])
