"""Probes: the weighted sums over nodes that give the densities and coverages of a result."""

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.probe_table import Probes

Entries = tuple[Indices, Indices, Array]
"""The terms of such sums: the output row, the discretisation's part, and the weight (term, gas)."""


def of_gas(discrete: Discretisation) -> Probes:
    """The probes for the density at each of the problem's `points`, then for each range's mean."""
    mesh, problem, coefficients = discrete.mesh, discrete.problem, discrete.problem.coefficients
    groups = [_at_points(discrete, problem.points, problem.point_regions, of_coverage=False)]
    spans, rows = problem.scenario.ranges.values(), problem.points.size
    means = discrete.fit.mean_weights() * mesh.length[:, None, None]
    for start, end in spans:
        if start == end:
            point = np.array([start])
            _, parts, weights = _at_points(
                discrete, point, coefficients.network.region_at(point), False
            )
        else:
            cells = slice(*np.searchsorted(mesh.left + mesh.length / 2, [start, end]))
            parts = discrete.cell_parts[cells].ravel()
            weights = means[cells].reshape(-1, coefficients.gases) / (end - start)
        groups.append((np.full(parts.size, rows), parts, weights))
        rows += 1
    row, part, weight = (np.concatenate(column) for column in zip(*groups, strict=True))
    region, volume = discrete.component[part], coefficients.volume_term
    per_u = (volume.weight / coefficients.volume[:, None]).take(region, axis=0)
    return Probes(rows, row, discrete.node[part], volume.factor[region], weight * per_u)


def of_walls(discrete: Discretisation) -> Probes:
    """The probes for the coverage at each position, then in each vessel; none without patches."""
    area, problem = discrete.system.walls.area, discrete.problem
    if not area.size:
        none = discrete.vessel_parts[:0]
        return Probes(0, none, none, none, area)
    gauges = problem.positions.size + np.arange(len(problem.scenario.gauges))
    points, regions = (np.delete(each, gauges) for each in (problem.points, problem.point_regions))
    row, part, weight = _at_points(discrete, points, regions, of_coverage=True)
    patch = discrete.patch_of_part[part]
    row, patch, weight = row[patch >= 0], patch[patch >= 0], weight[patch >= 0]
    return Probes(points.size, row, patch, 0 * row, weight / area[patch])


def _at_points(
    discrete: Discretisation, positions: Array, regions: Indices, of_coverage: bool
) -> Entries:
    """The terms for these points: one for a point in a vessel or on a node, and else three."""
    mesh, gases = discrete.mesh, discrete.share.shape[1]
    vessel = regions - discrete.problem.coefficients.first_vessel
    rows, in_vessels = np.flatnonzero(vessel < 0), np.flatnonzero(vessel >= 0)
    cell, share = mesh.locate(mesh.place(positions[rows]))
    on_node = 2 * share % 1 == 0
    between, node = np.flatnonzero(~on_node), (2 * share[on_node]).astype(np.int64).clip(0, 2)
    weight = discrete.fit.weights(cell[between], share[between], of_coverage)
    single = np.r_[
        discrete.vessel_parts[vessel[in_vessels]], discrete.cell_parts[cell[on_node], node]
    ]
    return (
        np.r_[in_vessels, rows[on_node], np.repeat(rows[between], 3)],
        np.r_[single, discrete.cell_parts[cell[between]].ravel()],
        np.vstack([np.ones((single.size, gases)), weight.reshape(-1, gases)]),
    )
