"""The initial distribution of a run that continues from an earlier run's `State`."""

from dataclasses import replace

import numpy as np

from vasco_td.model import SAME_PLACE, Signal, State
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.distribution import Interpolant


def continued(problem: TransientProblem, mesh: Mesh, state: State) -> Interpolant:
    """The earlier state, on a mesh with a cell between each two rows of its tables.

    That mesh reproduces the tables exactly. `mesh` must be the coarsest one.
    """
    skeleton, vessels = mesh.skeleton, problem.coefficients.vessels
    if mesh.cells:
        rows = skeleton.with_cuts(np.r_[state.positions, state.node_positions])
        left, right = rows.positions[rows.pieces], rows.positions[rows.pieces + 1]
        (piece, start), (_, end) = mesh.place(left), mesh.place(right, from_left=True)
        mesh = replace(mesh.only(piece), start=start, width=end - start)
    ends, sides = mesh.position(mesh.across([0, 1])), np.tile([False, True], mesh.cells)
    shape = (mesh.cells, 2, problem.coefficients.gases)

    in_vessels = state.vessel_density
    if in_vessels is None:
        per_u, nodes = problem.density_per_u(problem.start), skeleton.hardware_nodes[: vessels.size]
        beside = _along(state.positions, state.density, skeleton.positions[nodes])
        in_vessels = beside * (per_u[vessels] / per_u[skeleton.region[nodes]])[:, None]
    is_reservoir = np.isin(vessels, problem.coefficients.reservoirs)[:, None]
    in_vessels = np.where(is_reservoir, problem.coefficients.stated_density[vessels], in_vessels)
    density = _along(state.positions, state.density, ends, sides).reshape(shape)
    fresh = with_initial_coverage(problem, Interpolant.straight(mesh, density, in_vessels))

    def kept(earlier: Array, otherwise: Array, region: Indices) -> Array:
        """The earlier coverage, or `otherwise` where the wall had no state in that run."""
        known = np.isfinite(earlier) & problem.walls.holds[region]
        most = problem.walls.greatest_coverage[region]
        return np.where(known, np.minimum(earlier, most), otherwise)

    stored = _along(state.node_positions, state.coverage, ends, sides).reshape(shape)
    stored = Interpolant.straight(mesh, stored, in_vessels).density
    return replace(
        fresh,
        coverage=kept(stored, fresh.coverage, mesh.region[:, None]),
        vessel_coverage=kept(state.vessel_coverage, fresh.vessel_coverage, vessels),
    )


def with_initial_coverage(problem: TransientProblem, gas: Interpolant) -> Interpolant:
    """`gas`, with the walls at their stated coverage, or else in equilibrium with it."""
    shape, vessels = gas.density.shape, problem.coefficients.vessels
    in_cells = np.repeat(gas.mesh.region, 3), gas.density.reshape(-1, shape[2])
    return replace(
        gas,
        coverage=problem.initial_coverage(*in_cells).reshape(shape),
        vessel_coverage=problem.initial_coverage(vessels, gas.vessel_density),
    )


def _along(x: Array, table: Array, positions: Array, from_left: np.ndarray | bool = False) -> Array:
    """Interpolate a table (x, gas) in which a repeated position is a step."""
    nudged = positions + np.where(from_left, -SAME_PLACE, SAME_PLACE)
    return np.stack([Signal(x, column).at(nudged) for column in table.T], axis=-1)
