"""Moves a distribution of gas and coverage onto a mesh."""

from dataclasses import replace

import numpy as np

from vasco_td.physics.constants import Array, Mask
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, DENSITY_FLOOR, SINK
from vasco_td.solvers.mesh import fitted_cells
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.distribution import CellFit, Distribution, Interpolant
from vasco_td.solvers.mesh.kernels.cell_errors import THIN_COVERAGE

_SHARE_OF_TOLERANCE = 0.3
"""The share of the tolerance by which a new mesh may miss the distribution that it takes over."""

_SAME_FIT = 0.02
"""A change of k H below this is taken to leave the curve through a cell's nodes unchanged."""

_CONSERVED_BELOW = 0.3
"""Molecules are conserved in cells whose k H is below this. In a longer cell the sinks, and not the
stored gas, set the density, so its values at the nodes are kept instead."""


def sampled(
    problem: TransientProblem, source: Distribution, mesh: Mesh, factors: Array
) -> Interpolant:
    """`source` at the nodes of `mesh`, with each cell fitted to its sinks."""
    shape = (mesh.cells, 3, problem.coefficients.gases)
    density, coverage = (part.reshape(shape) for part in source.at(mesh.across([0, 0.5, 1])))
    fixed, wall = np.zeros((2, mesh.cells, shape[2]))
    if not mesh.transitional:
        fitted = np.flatnonzero(~mesh.on_front)
        conductance, sink = problem.fields_at_start[[CONDUCTANCE, SINK]][:, mesh.region[fitted]]
        fixed[fitted] = sink / conductance
        held = fitted[problem.walls.holds.any(axis=1)[mesh.region[fitted]]]
        if held.size:
            region, term = mesh.region[held], problem.coefficients.conductance_term
            u = density[held] / problem.density_per_u(factors)[region, None, None]
            wall[held] = problem.walls.lasting_sink(region, factors, u, coverage[held])
            wall[held] /= term.weight[region] * factors[term.factor[region]]
    vessels = source.vessel_density, source.vessel_coverage
    return Interpolant(CellFit(mesh, fixed, wall), density, coverage, *vessels)


def reproduced(
    problem: TransientProblem,
    source: Interpolant,
    mesh: Mesh,
    factors: Array,
    most_cells: int,
    with_density: bool,
    checked: Mesh | None = None,
) -> Interpolant:
    """`source` on `mesh`, with cells halved until they reproduce it or number `most_cells`.

    The coverage is always compared, and the density only `with_density`. The cells of the mesh
    `checked` are known to reproduce this source already.
    """
    allowed = _SHARE_OF_TOLERANCE * problem.scenario.solver.tolerance
    holds = problem.walls.holds.any(axis=1)
    thin = THIN_COVERAGE * source.coverage.max(axis=(0, 1), initial=0.0) + DENSITY_FLOOR
    knots = source.mesh.only(with_density | holds[source.mesh.region]).across([0, 0.5])

    def misses(part: Mesh) -> Mask:
        """Which cells miss the source, at their quarter points or at a node of the source."""
        quarters = part.across([0.25, 0.75])
        piece, share = np.r_[quarters[0], knots[0]], np.r_[quarters[1], knots[1]]
        cell, into = part.locate((piece, share))
        inside = np.flatnonzero((into > 0) & (into < 1) & (into != 0.5))
        found = sampled(problem, source, part, factors).within(cell[inside], into[inside])
        density, coverage = source.at((piece[inside], share[inside]))
        off = np.abs(found[1] - coverage) > allowed * (np.abs(coverage) + thin)
        if with_density:
            off |= np.abs(found[0] - density) > allowed * (np.abs(density) + DENSITY_FLOOR)
        return np.bincount(cell[inside], off.any(axis=1), part.cells) > 0

    found, unsure = sampled(problem, source, mesh, factors), with_density | holds[mesh.region]
    if not with_density:
        # A cell that lies inside an old cell and has the same k holds exactly the same curve.
        earlier = source.mesh.locate(mesh.across([0.5]))[0]
        halved = mesh.width / source.mesh.width[earlier]
        refitted = np.abs(found.fit.coverage_z - source.fit.coverage_z[earlier] * halved[:, None])
        unsure &= (halved > 1) | source.mesh.on_front[earlier] | (refitted > _SAME_FIT).any(axis=1)
    if checked is not None:
        earlier = checked.locate(mesh.across([0.5]))[0]
        unsure &= (mesh.width != checked.width[earlier]) | checked.on_front[earlier]
    while (unsure := unsure & mesh.can_split & ~mesh.on_front).any() and mesh.cells < most_cells:
        unsure[unsure] = misses(mesh.only(unsure))
        mesh, unsure = mesh.halved(unsure), np.repeat(unsure, 1 + unsure)
    return found if mesh.cells == found.mesh.cells else sampled(problem, source, mesh, factors)


def conserving(old: Interpolant, new: Interpolant) -> Interpolant:
    """`new`, rescaled to hold as many molecules as `old` between cell ends that both share.

    Stretches with a cell above `_CONSERVED_BELOW` are left as they are.
    """
    shared = np.intersect1d(old.mesh.key, new.mesh.key, assume_unique=True)
    old_first, new_first = (np.searchsorted(each.mesh.key, shared) for each in (old, new))
    stretch = np.searchsorted(shared, new.mesh.key, side="right") - 1
    keeps = np.maximum.reduceat(new.fit.z, new_first) < _CONSERVED_BELOW
    lengths = (fitted_cells.extents(new.mesh.on_front) * new.mesh.length[:, None])[:, None]

    def rescaled(values: Array, before: Array) -> Array:
        if not before.any():
            return values
        now, magnitude = (
            np.add.reduceat((lengths @ v)[:, 0], new_first) for v in (values, abs(values))
        )
        missing = (np.add.reduceat(before, old_first) - now) * keeps
        share = np.divide(
            missing, magnitude, out=np.zeros_like(magnitude), where=magnitude > 1e-100
        )
        return values + np.abs(values) * share.take(stretch, axis=0)[:, None]

    gas, held = old.per_cell()
    return replace(new, density=rescaled(new.density, gas), coverage=rescaled(new.coverage, held))
