"""The geometry of every edge of a mesh, which transitional and viscous flow need."""

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.apertures import WIDE_OPEN
from vasco_td.solvers.equations.kernels.system import Records
from vasco_td.solvers.equations.kernels.viscous import PASSAGE
from vasco_td.solvers.mesh import fitted_cells
from vasco_td.solvers.mesh.cells import Mesh


def areas_of_steps(problem: TransientProblem, mesh: Mesh) -> Array:
    """The areas of the apertures at steps in temperature, so large that they do not resist."""
    left = mesh.skeleton.apertures[problem.coefficients.apertures.gate.size :, 0]
    return WIDE_OPEN * problem.coefficients.volume[mesh.skeleton.region[left]]


def of(problem: TransientProblem, mesh: Mesh) -> Records | None:
    """A PASSAGE record for each edge: of the cells, the connections, and steps in temperature."""
    if not mesh.transitional:
        return None
    coefficients, apertures = problem.coefficients, problem.coefficients.apertures
    in_cells, beside = np.repeat(mesh.region, 3), mesh.skeleton.region[mesh.skeleton.apertures]
    regions = np.vstack([np.c_[in_cells, in_cells], beside])
    table = np.zeros(regions.shape[0], PASSAGE)
    table["left"], table["right"] = coefficients.temperature_signal[regions.T]
    cells, connections, steps = np.split(table, np.cumsum([in_cells.size, apertures.gate.size]))

    cells["diameter"] = coefficients.diameter[in_cells]
    cells["cross_section"] = coefficients.volume[in_cells]
    cells["length"] = np.outer(mesh.length, [0.5, 0.5, 1]).ravel()
    cells["laminar"] = coefficients.laminar[in_cells] / cells["length"]
    table["weight"] = 1.0
    cells["weight"] = fitted_cells.edge_weights(mesh.on_front).ravel()
    table["stretch"] = np.where(table["weight"] > 1, 2.0, 1.0)

    connections["cross_section"], connections["opening"] = problem.viscous_areas
    for name in ("diameter", "approach", "mouth_inertia"):
        connections[name] = getattr(apertures, name)

    steps["diameter"] = coefficients.diameter[beside[apertures.gate.size :, 0]]
    steps["cross_section"] = areas_of_steps(problem, mesh)
    steps["approach"] = steps["cross_section"] ** -2.0
    return table
