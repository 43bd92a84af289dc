"""The stationary state at given factors, with each pump at the speed that its curve gives."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.physics.constants import BOLTZMANN, Array, Mask
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.coefficients import Coefficients, Term
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary.exact import ExactSolution, StationaryProblem

Extra = TypeVar("Extra")

# The pressures at pumps with speed curves are found by a damped fixed-point iteration on ln p.
_MOST_ITERATIONS = 2000
_CONVERGED = 1e-10
"""The iteration ends when no ln p would change by more than this."""
_DAMPING_CUT, _DAMPING_RECOVERY = 0.5, 1.2
"""A pump's step is multiplied by the first after an overshoot, and otherwise by the second, up to
the full step. Their product is below 1, so that an oscillation dies out."""
_LEAST_SPEED = 1e-30
"""Added to a curve, so that a pump at zero speed still counts as a sink."""


def at_nominal_speeds(
    equations: Equations, skeleton: Skeleton, values: Array, held_walls: Sequence[Term]
) -> StationaryProblem:
    """The linear problem at the factors `values`, ignoring the pumps' speed curves."""
    return StationaryProblem(
        equations.coefficients,
        skeleton,
        equations.coefficients.at(values, held_walls),
        equations.ions(values),
    )


def solve_with_curves(
    equations: Equations, skeleton: Skeleton, values: Array, remedy: str, given: Mask | None = None
) -> tuple[ExactSolution | None, Array]:
    """The solution, or None if it is unstable; and the fields, with the pumps' actual speeds.

    `remedy` and `given` are passed to `StationaryProblem.require_sinks`.
    """
    nominal = equations.coefficients.at(values, equations.walls.at_stated_coverage(values))
    ions = equations.ions(values)

    def solve(log_pressure: Array) -> tuple[ExactSolution | None, Array]:
        fields = nominal
        if log_pressure.size:
            fields = nominal * curve_factors(equations.coefficients, log_pressure)
        problem = StationaryProblem(equations.coefficients, skeleton, fields, ions)
        problem.require_sinks(remedy, given=given)
        return problem.solve(), fields

    return agree_with_curves(equations, skeleton, values, solve, remedy)


def curve_factors(coefficients: Coefficients, log_pressure: Array) -> Array:
    """(component, gas): the factor of each pump's speed curve, and 1 for other components.

    `log_pressure` is ln(p / Pa) at each of the `curved_pumps`.
    """
    factors = np.ones((coefficients.components, coefficients.gases))
    for (component, pump), at in zip(coefficients.curved_pumps(), log_pressure, strict=True):
        assert pump.curve is not None
        table = np.log(pump.curve.pressures)
        factors[component] = [np.interp(at, table, f) + _LEAST_SPEED for f in pump.curve.factors.T]
    return factors


def agree_with_curves(
    equations: Equations,
    skeleton: Skeleton,
    values: Array,
    solve: Callable[[Array], tuple[ExactSolution | None, Extra]],
    remedy: str,
) -> tuple[ExactSolution | None, Extra]:
    """Iterate `solve(log_pressure)` until it reproduces the pressures at the pumps with curves.

    The iteration starts with each pump at the pressure of its highest speed.
    """
    curved = equations.coefficients.curved_pumps()
    if not curved:
        return solve(np.empty(0))
    nodes = skeleton.node_at([pump.position for _, pump in curved])
    region = skeleton.region[nodes]
    pressure_per_u = (
        BOLTZMANN
        * equations.coefficients.temperature[region]
        * equations.density_per_u(values)[region]
    )
    best = [p.curve.pressures[p.curve.factors.sum(axis=1).argmax()] for _, p in curved if p.curve]
    log_pressure, damping, last = np.log(best), np.ones(len(curved)), np.zeros(len(curved))
    for _ in range(_MOST_ITERATIONS):
        exact, extra = solve(log_pressure)
        if exact is None:
            return None, extra
        miss = np.log(exact.u[nodes].sum(axis=1) * pressure_per_u + 1e-300) - log_pressure
        if np.abs(miss).max() < _CONVERGED:
            return exact, extra
        damping = np.where(
            miss * last < 0, damping * _DAMPING_CUT, np.minimum(damping * _DAMPING_RECOVERY, 1.0)
        )
        log_pressure, last = log_pressure + damping * miss, miss
    raise ComputationError(
        f"{equations.scenario.origin.label}: pumps: no pressure agrees with the speed curves. "
        f"Check the curves{remedy}."
    )
