"""The state from which a run starts."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from vasco_td.errors import CriticalCurrentError
from vasco_td.model import SAME_PLACE, State
from vasco_td.physics.constants import BOLTZMANN, Array, Indices
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.regime import Regime
from vasco_td.solvers.mesh.cells import Mesh, MeshPoints
from vasco_td.solvers.mesh.distribution import Distribution, Interpolant
from vasco_td.solvers.solution import Fields
from vasco_td.solvers.stationary import profile, pumping
from vasco_td.solvers.stationary.fields import solve_at_factors
from vasco_td.solvers.transient.continuing import continued, with_initial_coverage
from vasco_td.solvers.transient.settling import settled

_REMEDY = "; or start the run from initial.pressure"


class InitialCondition:
    """The initial state: the stationary state, uniform pressures, or an earlier run's state.

    In the first two cases, a pipe or a vessel with its own `initial_pressure` starts at that
    instead.
    """

    def __init__(
        self,
        problem: TransientProblem,
        while_waiting: Callable[[], None],
        transitional: bool = False,
    ) -> None:
        """`transitional` forces transitional flow, however thin the gas is.

        `while_waiting` is called now and then while a viscous stationary state is computed.
        """
        self._problem, self._scenario = problem, problem.scenario
        self._while_waiting = while_waiting
        self._mesh = Mesh.coarsest(self._scenario, transitional=False)
        self._is_stated = np.isfinite(problem.coefficients.stated_density[:, 0])
        self._stationary: Fields | None = None
        self._is_exact = True
        """Whether the exact stationary state of molecular flow is accurate enough to start from."""
        flow, has_flow = self._scenario.physics.flow, self._mesh.edges.size > 0
        self.transitional = transitional or (has_flow and flow == "transitional")
        """Whether the run needs transitional flow from its start."""
        if self._scenario.initial is None and not self._is_stated.all():
            self._stationary, regime = self._solve_stationary()
            self.transitional |= flow == "auto" and not regime.is_molecular
        if flow == "auto" and not self.transitional:
            self.transitional = not self._starts_molecular()
        if self._stationary is not None and self.transitional:
            self._is_exact = regime.knudsen > regime.negligible_collisions

    def _solve_stationary(self) -> tuple[Fields, Regime]:
        problem, given = self._problem, self._is_stated
        solved = solve_at_factors(problem, problem.start, problem.positions, _REMEDY, given)
        if solved is None:
            current = max(beam.current.initial() for beam in self._scenario.beams)
            remedy = "Start the run from initial.pressure, lower the current"
            raise CriticalCurrentError(profile.unstable_message(self._scenario, current, remedy))
        return solved[0], solved[2]

    def _starts_molecular(self) -> bool:
        """Whether the given initial gas is molecular. A stationary state is checked elsewhere."""
        coefficients, mesh = self._problem.coefficients, self._mesh
        start = self._uniform(0.0) if self._scenario.initial is None else self.distribution
        assert isinstance(start, Interpolant)
        in_vessels = mesh.skeleton.hardware[: coefficients.vessels.size]
        positions = np.r_[start.mesh.left + start.mesh.length / 2, in_vessels]
        regime = Regime(coefficients, positions, np.r_[start.mesh.region, coefficients.vessels])
        regime.observe(np.zeros(1), np.vstack([start.density[:, 1], start.vessel_density])[None])
        return regime.is_molecular

    @cached_property
    def distribution(self) -> Distribution:
        """The initial density and coverage as functions of position."""
        problem, initial = self._problem, self._scenario.initial
        if isinstance(initial, State):
            return continued(problem, self._mesh, initial)
        if self._stationary is None:
            gas = self._uniform(0.0 if initial is None else initial)
        elif self._is_exact:
            return _StationaryDistribution(problem, self._mesh)
        else:
            march, _ = settled(problem, self._while_waiting)
            gas = self._with_stated(march.reached.distribution)
        return with_initial_coverage(problem, gas)

    def exact_fields(self) -> Fields:
        """The output at time zero. It is evaluated directly, so it has no error from the mesh."""
        start, problem, scenario = self.distribution, self._problem, self._scenario
        spans, regions = np.array(list(scenario.ranges.values())), problem.point_regions
        of_ranges = scenario.network.region_at(spans[:, 0])
        if isinstance(start, Interpolant):
            density, coverage = self._at(start, problem.points, regions)
            means, mesh = self._at(start, spans[:, 0], of_ranges)[0], start.mesh
            middles, integrals = mesh.left + mesh.length / 2, start.per_cell()[0]
            for index in np.flatnonzero(np.diff(spans)):
                inside = slice(*np.searchsorted(middles, spans[index]))
                means[index] = integrals[inside].sum(axis=0) / np.ptp(spans[index])
        else:
            exact = self._stationary
            assert exact is not None
            parts = exact.density[0], exact.gauge_density[0], exact.vessel_density[0]
            density = _or_stated(problem, regions, np.vstack(parts))
            means = _or_stated(problem, of_ranges, exact.mean_density[0])
            coverage = problem.initial_coverage(regions, density)
        cuts = np.cumsum([problem.positions.size, len(scenario.gauges)])
        along, at_gauges, in_vessels = np.split(density.clip(min=0.0)[None], cuts, axis=1)
        fields = Fields(np.zeros(1), along, at_gauges, in_vessels, means[None])
        if not problem.walls.holds.any():
            return fields
        along, _, in_vessels = np.split(coverage[None], cuts, axis=1)
        return replace(fields, coverage=along, vessel_coverage=in_vessels)

    def _at(self, start: Interpolant, positions: Array, regions: Indices) -> tuple[Array, Array]:
        """The density and the coverage (point, gas) at points on pipes or in vessels."""
        vessel = regions - self._problem.coefficients.first_vessel
        found, on_pipe = np.empty((2, regions.size, start.density.shape[2])), vessel < 0
        found[:, on_pipe] = start.at(start.mesh.place(positions[on_pipe]))
        inside = vessel[~on_pipe]
        found[:, ~on_pipe] = start.vessel_density[inside], start.vessel_coverage[inside]
        return found[0], found[1]

    def _uniform(self, pressures: Array | float) -> Interpolant:
        """Uniform partial pressures in Pa, except in regions that state their own."""
        coefficients = self._problem.coefficients
        density = pressures / (BOLTZMANN * coefficients.temperature[:, None])
        density = _or_stated(self._problem, np.arange(coefficients.regions), density)
        at_ends = density[self._mesh.region, None].repeat(2, axis=1)
        return Interpolant.straight(self._mesh, at_ends, density[coefficients.vessels])

    def _with_stated(self, gas: Interpolant) -> Interpolant:
        problem = self._problem
        return replace(
            gas,
            density=_or_stated(problem, gas.mesh.region[:, None], gas.density),
            vessel_density=_or_stated(problem, problem.coefficients.vessels, gas.vessel_density),
        )


class _StationaryDistribution:
    """The exact stationary state as a `Distribution`. It is solved anew for each set of points."""

    def __init__(self, problem: TransientProblem, mesh: Mesh) -> None:
        self._problem, self._mesh, vessels = problem, mesh, problem.coefficients.vessels
        places = mesh.skeleton.positions[mesh.skeleton.hardware_nodes[: vessels.size]]
        self.vessel_density = self._density(places, vessels, np.zeros(vessels.size, bool))
        self.vessel_coverage = problem.initial_coverage(vessels, self.vessel_density)

    def at(self, place: MeshPoints) -> tuple[Array, Array]:
        region = self._mesh.region[place[0]]
        density = self._density(self._mesh.position(place), region, place[1] == 1)
        return density, self._problem.initial_coverage(region, density)

    def _density(self, positions: Array, region: Indices, from_left: Array) -> Array:
        problem, skeleton = self._problem, self._mesh.skeleton.with_cuts(positions)
        if not positions.size:
            return np.zeros((0, problem.coefficients.gases))
        given = np.isfinite(problem.coefficients.stated_density[:, 0])
        exact, _ = pumping.solve_with_curves(problem, skeleton, problem.start, _REMEDY, given)
        assert exact is not None
        before = np.searchsorted(skeleton.positions, positions - SAME_PLACE)
        u = exact.u[np.where(from_left, before, skeleton.node_at(positions))]
        return _or_stated(problem, region, u * problem.density_per_u(problem.start)[region, None])


def _or_stated(problem: TransientProblem, region: Indices, density: Array) -> Array:
    """`density`, with the stated initial density in the regions that have one."""
    stated = problem.coefficients.stated_density[region]
    return np.where(np.isnan(stated), density, stated)
