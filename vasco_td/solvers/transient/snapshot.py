"""Turns the solution at one time into a `State`, whose tables do not depend on the mesh."""

import numpy as np

from vasco_td.model import State
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.doses import Doses
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.mesh.cells import SHORTEST_CELL, Mesh
from vasco_td.solvers.mesh.distribution import Distribution
from vasco_td.solvers.mesh.kernels.cell_errors import THIN_COVERAGE

_MOST_POINTS = 30_000
"""A table is no longer refined once it has this many rows, plus two for each node of the mesh."""
_SHARE_OF_TOLERANCE = 0.2
"""Linear interpolation in a table may use this share of the tolerance."""
_DENSITY, _COVERAGE = range(2)


def snapshot(
    problem: TransientProblem, distribution: Distribution, mesh: Mesh, doses: Doses, time: float
) -> State:
    """The state at `time`, without that of the switches."""
    walls, is_network = problem.walls, problem.scenario.is_network

    def bounded(coverage: Array, region: Indices) -> Array:
        return np.where(
            walls.holds[region], coverage.clip(0.0, walls.greatest_coverage[region]), np.nan
        )

    vessels = problem.coefficients.vessels
    in_vessels = bounded(distribution.vessel_coverage, vessels)
    if mesh.cells:
        positions, density, _ = _table(problem, distribution, mesh, _DENSITY)
        rows, coverage, region = _table(problem, distribution, mesh, _COVERAGE)
        coverage = bounded(coverage, region)
    else:
        lone = slice(0 if is_network else 1)
        positions = rows = mesh.skeleton.positions[lone]
        density, coverage = distribution.vessel_density[lone], in_vessels[lone]
    has_vessels_apart = is_network or bool(mesh.skeleton.apart)
    return State(
        positions=positions,
        density=np.maximum(density, 0.0),
        node_positions=rows,
        coverage=coverage,
        vessel_coverage=in_vessels,
        photon_dose=doses.at("photons", time),
        electron_dose=doses.at("electrons", time),
        age=time + problem.scenario.initial_age,
        vessel_density=np.maximum(distribution.vessel_density, 0.0) if has_vessels_apart else None,
        beam_dose=doses.of_beams(time),
    )


def _table(
    problem: TransientProblem, distribution: Distribution, mesh: Mesh, which: int
) -> tuple[Array, Array, Indices]:
    """The positions, values and regions of a table of the density or the coverage.

    It has a row at each node, and more between them until linear interpolation is accurate.
    """
    piece, share = mesh.across([0, 0.5, 1])
    # With rows at the output positions, a later run starts on exactly the reported values.
    if which == _DENSITY:
        shown = mesh.place(problem.positions)
        piece, share = np.r_[piece, shown[0]], np.r_[share, shown[1]]
    _, distinct = np.unique(2 * piece + share, return_index=True)
    piece, share = piece[distinct], share[distinct]
    values = distribution.at((piece, share))[which]
    floor = DENSITY_FLOOR + (THIN_COVERAGE * values.max(axis=0) if which == _COVERAGE else 0.0)
    allowed = _SHARE_OF_TOLERANCE * problem.scenario.solver.tolerance
    lengths, row = mesh.skeleton.length[mesh.skeleton.pieces], np.flatnonzero(np.diff(piece) == 0)
    while row.size and piece.size < _MOST_POINTS + 2 * mesh.nodes:
        middle = (share[row] + share[row + 1]) / 2
        true, straight = (
            distribution.at((piece[row], middle))[which],
            (values[row] + values[row + 1]) / 2,
        )
        bent = (np.abs(true - straight) > allowed * (np.abs(true) + floor)).any(axis=1)
        bent &= (middle - share[row]) * lengths[piece[row]] > SHORTEST_CELL
        row = row[bent]
        piece, share = (
            np.insert(piece, row + 1, piece[row]),
            np.insert(share, row + 1, middle[bent]),
        )
        values = np.insert(values, row + 1, true[bent], axis=0)
        row = ((row + np.arange(row.size))[:, None] + np.arange(2)).ravel()
    ends = mesh.skeleton.positions[mesh.skeleton.pieces[piece] + 1]
    positions = np.where(share == 1, ends, np.minimum(mesh.position((piece, share)), ends))
    return positions, values, mesh.skeleton.region[mesh.skeleton.pieces[piece]]
