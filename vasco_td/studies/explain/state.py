"""Solves a stationary state in molecular flow, and the adjoint states of its readings.

u is the solvers' unknown, the density times a factor that makes it continuous along the pipes. A
reading r is linear in u. Its adjoint state v is the reading per molecule a second released at each
place, so that r = integral(v s) dx for the sources s. See `solvers/stationary/adjoint.py`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vasco_td.errors import CriticalCurrentError
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.kernels.system import SINK, SOURCE
from vasco_td.solvers.equations.regime import Regime
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary import pumping
from vasco_td.solvers.stationary.adjoint import CellProducts
from vasco_td.solvers.stationary.exact import ExactSolution, StationaryProblem
from vasco_td.solvers.stationary.profile import unstable_message
from vasco_td.studies.explain import exchanges
from vasco_td.studies.explain.exchanges import Exchange
from vasco_td.studies.explain.situation import Situation

_LOG_STEP = 1e-6
"""The finite-difference step in ln(p) for the slope of a pump's piecewise linear speed curve."""


class Weights(NamedTuple):
    """Defines a reading that is linear in u: sum(at_nodes u) + integral(along u) dx."""

    along: Array
    """(cell, gas)."""
    at_nodes: Array
    """(node, gas)."""

    def by_gas(self, solution: ExactSolution) -> Array:
        """(gas,): each gas's contribution to the reading."""
        along = (self.along * solution.cell_integrals()).sum(axis=0)
        return along + (self.at_nodes * solution.u).sum(axis=0)


class Gradient(NamedTuple):
    """The derivatives of a reading with respect to the coefficients of the equations."""

    by_field: dict[int, Array]
    """For the keys SOURCE and SINK, (site, gas)."""
    by_ions: Array
    """(cell, gas, ion): for the coefficients of ion-induced desorption."""
    by_connection: Array
    """(connection, gas): for the conductances."""


class LinearState:
    """The stationary state of a scenario from `Situation.held`, with nodes at the `places` to read.

    A site is anywhere that gas enters or leaves: each cell, then each vessel, pump and source, and
    then each connection to a reservoir. `beam_factor` multiplies the current of every beam.
    """

    def __init__(
        self, scenario: Scenario, situation: Situation, places: Array, beam_factor: float = 1.0
    ) -> None:
        self.scenario, self.situation, self._places = scenario, situation, places
        self.equations = equations = Equations(scenario)
        cuts = () if situation.reached is None else situation.reached.node_positions
        self.skeleton = skeleton = Skeleton.of(scenario, places).with_cuts(cuts)
        self.now = factors.stationary_conditions(scenario, situation.current)
        self.now.currents = [beam_factor * current for current in self.now.currents]
        self.values = values = factors.evaluate(equations.coefficients.products, self.now)[0]
        self._walls = list(exchanges.of_walls(equations, skeleton, values, situation.reached))
        self._nominal = equations.coefficients.at(values)
        solution, (self.problem, self._log_pressure) = pumping.agree_with_curves(
            equations, skeleton, values, self._solve, remedy=""
        )
        if solution is None:
            current = float(np.max(self.now.currents))
            raise CriticalCurrentError(unstable_message(scenario, current, "Lower the current"))
        self.solution = solution
        self.density_per_u = equations.density_per_u(values)[skeleton.region]
        """(node,): density over u at each node, and in the cell that starts there."""
        self.component = np.r_[
            exchanges.components_of_sites(equations, skeleton), self.problem.feeds.reservoir
        ]
        """(site,): the index of the component that each site belongs to."""
        self._points = np.r_[skeleton.hardware_nodes, self.problem.feeds.node]
        self._regimes: dict[bytes, Regime] = {}

    def like(self, scenario: Scenario, beam_factor: float = 1.0) -> "LinearState":
        """The state of another held scenario that has the same geometry."""
        return LinearState(scenario, self.situation, self._places, beam_factor)

    def _solve(
        self, log_pressure: Array
    ) -> tuple[ExactSolution | None, tuple[StationaryProblem, Array]]:
        """Solve once, with the speed curves of the pumps evaluated at these ln(p)."""
        coefficients, cells = self.equations.coefficients, self.skeleton.nodes - 1
        fields = self._nominal * pumping.curve_factors(coefficients, log_pressure)
        for wall in self._walls:
            fields[wall.field, coefficients.vessels] += wall.rate[cells:][
                : coefficients.vessels.size
            ]
        ions = self.equations.ions(self.values)
        problem = StationaryProblem(coefficients, self.skeleton, fields, ions)
        for wall in self._walls:
            problem.cells[wall.field] += wall.rate[:cells]
        # During a run, a part that valves shut off from all the places need not have a sink.
        is_spare = np.full(coefficients.regions, self.situation.reached is not None)
        is_spare[coefficients.network.region_at(self._places)] = False
        problem.require_sinks("", given=is_spare)
        return problem.solve(), (problem, log_pressure)

    def regime(self, places: Array) -> Regime:
        """The flow regime of all parts open to these places, and of reservoirs that feed them."""
        skeleton, feeds, sector = self.skeleton, self.problem.feeds, self._sectors
        is_open = np.isin(sector, sector[skeleton.node_at(places)])
        feeding = feeds.reservoir[is_open[feeds.node] & feeds.sink.any(axis=1)]
        nodes = np.flatnonzero(is_open | np.isin(skeleton.region, feeding))
        if (key := nodes.tobytes()) not in self._regimes:
            where = skeleton.positions[nodes], skeleton.region[nodes]
            self._regimes[key] = Regime(self.equations.coefficients, *where, at_start=True)
            density = self.solution.u * self.density_per_u[:, None]
            self._regimes[key].observe(np.zeros(1), density[None, nodes])
        return self._regimes[key]

    @cached_property
    def _sectors(self) -> Indices:
        return self.problem.sectors()

    @cached_property
    def exchanges(self) -> list[Exchange]:
        """All sources and sinks, with each pump at the speed that its curve gives."""
        feeds, own = self.problem.feeds, self.component.size - self.problem.feeds.node.size
        curves = pumping.curve_factors(self.equations.coefficients, self._log_pressure)
        found = [
            exchange._replace(
                rate=np.vstack([exchange.rate * curves[self.component[:own]], 0 * feeds.sink])
            )
            for exchange in (
                *exchanges.of_terms(self.equations, self.skeleton, self.values),
                *self._walls,
            )
        ]
        nothing = np.zeros((own, curves.shape[1]))
        return [
            *found,
            Exchange(SOURCE, "reservoirs", ("pressure",), np.vstack([nothing, feeds.source])),
            Exchange(SINK, "reservoirs", (), np.vstack([nothing, feeds.sink])),
        ]

    def at_sites(self, solution: ExactSolution) -> Array:
        """(site, gas): a solution's integral along each cell, and its value at each other site."""
        return np.vstack([solution.cell_integrals(), solution.u[self._points]])

    def by_component(self, at_sites: Array) -> Array:
        """Sum an array (site, ...) over each component. A shorter array covers the first sites."""
        sums = np.zeros((self.equations.coefficients.first_connection, *at_sites.shape[1:]))
        np.add.at(sums, self.component[: len(at_sites)], at_sites)
        return sums

    def adjoint(self, weights: Weights, with_ions: bool = True) -> ExactSolution:
        """The adjoint state of the reading that these weights define."""
        problem = self.problem.adjoint(*weights)
        solution = (problem if with_ions else problem.without_ions()).solve()
        assert solution is not None  # The adjoint problem is stable if the state is.
        return solution

    @cached_property
    def without_ions(self) -> ExactSolution:
        """The state that there would be without ion-induced desorption."""
        solution = self.problem.without_ions().solve()
        assert solution is not None
        return solution

    def gradient(self, weights: Weights) -> Gradient:
        """The gradient of a reading r, with each pump's speed following its curve.

        Let y be ln(p) at the pumps that have curves, and y' the values at which the curves are
        evaluated. With c = dr/dy' and B = dy/dy', the gradient of r equals that of r + c (1 - B)^-1
        y at fixed speeds, which takes one more adjoint solve.
        """
        gradient = self._at_fixed_speeds(weights)
        if not self._log_pressure.size:
            return gradient
        pressures, feedback = self._pump_pressures
        gains = np.linalg.solve(np.eye(len(feedback)) - feedback.T, self._by_speeds(gradient))
        at_nodes = sum((g * p for g, p in zip(gains, pressures, strict=True)), weights.at_nodes)
        return self._at_fixed_speeds(Weights(weights.along, at_nodes))

    def _at_fixed_speeds(self, weights: Weights) -> Gradient:
        """dr/d(source) = v, dr/d(sink) = -v u, and dr/d(conductance) = -(jump in v)(jump in u)."""
        adjoint = self.adjoint(weights)
        products = self._products.of(adjoint.u, weights.along)
        at_points = (adjoint.u * self.solution.u)[self._points]
        by_sink = -np.vstack([products.diagonal(axis1=1, axis2=2), at_points])
        sides = self.skeleton.apertures
        is_free = ~np.isin(self.skeleton.region[sides], self.problem.feeds.reservoir)
        across = np.diff(adjoint.u[sides] * is_free[..., None], axis=1) * np.diff(
            self.solution.u[sides], axis=1
        )
        return Gradient({SOURCE: self.at_sites(adjoint), SINK: by_sink}, products, -across[:, 0])

    @cached_property
    def _products(self) -> CellProducts:
        return CellProducts(self.problem, self.skeleton, self.solution)

    @cached_property
    def _pump_pressures(self) -> tuple[list[Array], Array]:
        """For each pump with a curve, the node weights that give dy; and the matrix B."""
        u, weights, rows = self.solution.u, [], []
        for _, pump in self.equations.coefficients.curved_pumps():
            node, at_nodes = self.skeleton.node_at(pump.position), np.zeros(u.shape)
            at_nodes[node] = 1 / (u[node].sum() or np.inf)
            weights.append(at_nodes)
            rows.append(self._by_speeds(self._at_fixed_speeds(Weights(0 * u[1:], at_nodes))))
        return weights, np.array(rows)

    def _by_speeds(self, gradient: Gradient) -> Array:
        """The derivative of a reading by the ln(p) at which each pump's curve is evaluated."""
        coefficients = self.equations.coefficients
        pumps = np.array([component for component, _ in coefficients.curved_pumps()])
        below, above = (
            pumping.curve_factors(coefficients, self._log_pressure + step)[pumps]
            for step in (-_LOG_STEP, _LOG_STEP)
        )
        sites = self.skeleton.nodes - 1 + pumps - coefficients.first_vessel
        by_factor = sum(self._nominal[f, pumps] * by[sites] for f, by in gradient.by_field.items())
        return (by_factor * (above - below)).sum(axis=1) / (2 * _LOG_STEP)
