"""Builds the tables with which `kernels.survey` estimates the errors of a mesh."""

import numpy as np

from vasco_td.solvers.drive import precision
from vasco_td.solvers.equations.kernels.system import Records
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.survey_tables import CELL, CELL_AND_GAS, FINDINGS, Survey

_NEAR_CRITICAL = 10.0
"""Within a factor of two of the critical current, ion desorption amplifies the error of a mesh. The
allowed error is then divided by this, as a rule of thumb."""


def new_survey(
    discrete: Discretisation, duration: float, loosening: float, fronts_end: float
) -> Survey:
    """A survey of this mesh, at the scenario's tolerance times `loosening`.

    `duration` is that of the run. Cells on a front are not checked before the time `fronts_end`.
    """
    problem, mesh, fit = discrete.problem, discrete.mesh, discrete.fit
    coefficients, scenario, region = problem.coefficients, problem.scenario, mesh.region
    cells = np.zeros(mesh.cells, CELL)
    cells["node"], cells["length"] = mesh.first_node, mesh.length
    cells["patch"] = discrete.patch_of_part[discrete.cell_parts[:, 0]]
    cells["region"] = region
    cells["conductance_factor"] = coefficients.conductance_term.factor[region]
    cells["diameter"] = coefficients.diameter[region]
    cells["cross_section"], cells["perimeter"] = (
        coefficients.volume[region],
        coefficients.wall_area[region],
    )
    for name in ("temperature", "temperature_factor"):
        cells[name] = problem.viscous.temperatures[name][coefficients.temperature_signal[region]]
    cells["on_front"], cells["can_split"] = mesh.on_front, mesh.can_split

    by_gas = np.zeros(fit.z.shape, CELL_AND_GAS)
    by_gas["conductance"] = coefficients.conductance_term.weight[region]
    by_gas["per_share"] = 1 / discrete.cell_shares[:, 1]
    by_gas["fixed_decay"], by_gas["wall_decay"] = fit.fixed, fit.wall
    by_gas["held"] = problem.walls.holds[region] & (cells["patch"] >= 0)[:, None]

    is_near = problem.criticality.is_near
    allowed = precision.MESH_SHARE * scenario.solver.tolerance / (_NEAR_CRITICAL if is_near else 1)
    must_stay_molecular = scenario.physics.flow == "auto" and not (mesh.transitional or is_near)
    return Survey(
        cells,
        by_gas,
        allowed=loosening * allowed,
        step_tolerance=loosening * precision.of_steps(scenario),
        duration=float(duration),
        fronts_end=float(fronts_end),
        watched=np.concatenate([cells, _vessels(discrete)], dtype=CELL)
        if must_stay_molecular
        else cells[:0],
        least_floor=discrete.floor,
        floor=discrete.floor.copy(),
        errors=np.zeros(fit.z.shape),
        leeway=np.ones(fit.z.shape),
        peaks=np.zeros(mesh.cells),
        findings=np.zeros(1, FINDINGS),
    )


def _vessels(discrete: Discretisation) -> Records:
    """The free vessels that have an opening, as cells of zero length, for their Knudsen number."""
    problem, coefficients = discrete.problem, discrete.problem.coefficients
    table = np.zeros(coefficients.vessels.size, CELL)
    table["node"] = discrete.node[discrete.vessel_parts]
    table["diameter"] = problem.widths[coefficients.vessels]
    for name in ("temperature", "temperature_factor"):
        signal = coefficients.temperature_signal[coefficients.vessels]
        table[name] = problem.viscous.temperatures[name][signal]
    return table[table["diameter"] > 0]
