"""The exact stationary state at given factors, as the `Fields` and the `Balance` of a result."""

from dataclasses import replace

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array, Mask
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.doses import Doses
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, SINK, SOURCE
from vasco_td.solvers.equations.regime import Regime
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.solution import Balance, Fields
from vasco_td.solvers.stationary import pumping


def solve_at_factors(
    equations: Equations, values: Array, positions: Array, remedy: str, given: Mask | None = None
) -> tuple[Fields, Balance, Regime] | None:
    """The stationary state at `positions` for the factors `values`; None if it is unstable.

    `remedy` and `given` are passed to `StationaryProblem.require_sinks`.
    """
    skeleton = skeleton_for(equations.scenario, positions)
    return on_skeleton(equations, skeleton, values, positions, remedy, given)


def skeleton_for(scenario: Scenario, positions: Array) -> Skeleton:
    """The skeleton with a further node at each of the positions and at each gauge."""
    return Skeleton.of(scenario, np.r_[positions, [gauge.position for gauge in scenario.gauges]])


def on_skeleton(
    equations: Equations,
    skeleton: Skeleton,
    values: Array,
    positions: Array,
    remedy: str = "",
    given: Mask | None = None,
) -> tuple[Fields, Balance, Regime] | None:
    """As `solve_at_factors`, for a caller that solves many times on one `skeleton_for`."""
    coefficients, start = equations.coefficients, np.zeros(1)
    gauges = np.array([gauge.position for gauge in equations.scenario.gauges])
    exact, fields = pumping.solve_with_curves(equations, skeleton, values, remedy, given)
    if exact is None:
        return None
    per_u = equations.density_per_u(values)[:, None]
    density, integrals = exact.u * per_u[skeleton.region], exact.cell_integrals()
    regime = Regime(coefficients, skeleton.positions, skeleton.region, at_start=True)
    regime.observe(start, density[None])
    nodes = skeleton.node_at(positions)
    in_vessels = exact.u[skeleton.hardware_nodes[: coefficients.vessels.size]]
    reported = Fields(
        start,
        density[None, nodes],
        density[None, skeleton.node_at(gauges)],
        (in_vessels * per_u[coefficients.vessels])[None],
        skeleton.means(integrals * per_u[skeleton.region[:-1]], density)[None],
        **Doses(coefficients, None).along(positions, start),
    )
    if (walls := equations.walls).holds.any():
        reported = replace(
            reported,
            coverage=walls.initial_coverage(skeleton.region[nodes], values, exact.u[nodes])[None],
            vessel_coverage=walls.initial_coverage(coefficients.vessels, values, in_vessels)[None],
        )
    balance = _balance(equations, skeleton, fields, equations.ions(values), exact.u, integrals)
    return reported, balance, regime


def _balance(
    equations: Equations, skeleton: Skeleton, fields: Array, ions: Array, u: Array, integrals: Array
) -> Balance:
    """The molecules a second that enter and leave, given u and its integrals over the cells."""
    coefficients, region = equations.coefficients, skeleton.region[:-1]
    points = fields[:, coefficients.first_vessel : coefficients.first_connection]
    came_in = skeleton.length[:-1] @ fields[SOURCE, region] + points[SOURCE].sum(axis=0)
    came_in += np.einsum("cij,cj->i", ions[region], integrals)
    left = (fields[SINK, region] * integrals).sum(axis=0)
    left += (points[SINK] * u[skeleton.hardware_nodes]).sum(axis=0)
    ends = skeleton.apertures
    flow = fields[CONDUCTANCE, coefficients.first_connection :] * (u[ends[:, 0]] - u[ends[:, 1]])
    for reservoir in coefficients.reservoirs:
        gained = (skeleton.region[ends] == reservoir) @ np.array([-1.0, 1.0]) @ flow
        came_in, left = came_in - gained.clip(max=0.0), left + gained.clip(min=0.0)
    return Balance(came_in, left, stored=np.zeros_like(left), inventory=np.zeros_like(left))
