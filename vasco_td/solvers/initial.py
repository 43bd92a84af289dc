"""The state from which a run starts."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.model import SAME_PLACE, Signal, State
from vasco_td.physics.constants import BOLTZMANN, Array
from vasco_td.solvers import stationary
from vasco_td.solvers.compiled import Compiled
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.drive import Timeline
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.sampling import Sampler
from vasco_td.solvers.solution import Fields
from vasco_td.solvers.validity import Regime

_FOREVER = 1e9
_REMEDY = "; or start the run from initial.pressure"


class Start:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._scenario = problem, problem.scenario
        if self._scenario.initial is None:
            self._stationary = self._solve_stationary()

    def _solve_stationary(self) -> tuple[Fields, Regime]:
        problem = self._problem
        if (
            solved := stationary.with_factors(problem, problem.start, problem.positions, _REMEDY)
        ) is None:
            current = max(beam.current.initial() for beam in self._scenario.beams)
            remedy = "Start the run from initial.pressure, lower the current"
            raise ComputationError(stationary.unstable_message(self._scenario, current, remedy))
        return solved[0], solved[2]

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Positions and densities of a start that is not stationary."""
        initial, line = self._scenario.initial, self._scenario.line
        if isinstance(initial, State):
            return initial.positions, initial.density
        if not line.segments:
            return line.joints, self._uniform[:1]
        return np.repeat(line.joints, 2)[1:-1], np.repeat(
            self._uniform[: len(line.segments)], 2, axis=0
        )

    @property
    def _uniform(self) -> Array:
        """(region, gas)."""
        assert isinstance(self._scenario.initial, np.ndarray)
        return self._scenario.initial / (
            BOLTZMANN * self._problem.coefficients.temperature[:, None]
        )

    @property
    def nodes(self) -> Array:
        """Positions that a mesh needs, to hold an earlier state without smearing it."""
        initial = self._scenario.initial
        return initial.node_positions if isinstance(initial, State) else np.empty(0)

    @property
    def is_molecular(self) -> bool:
        if self._scenario.initial is None:
            return self._stationary[1].is_molecular
        positions, density = self._table
        regime = Regime(self._scenario, positions, transitional=False)
        regime.observe(np.zeros(1), density[None])
        return regime.is_molecular

    def exactly(self, on_mesh: Fields) -> Fields:
        """The fields at the start, with densities that owe nothing to the mesh."""
        scenario = self._scenario
        if scenario.initial is None:
            exact = self._stationary[0]
            names = ("density", "gauge_density", "mean_density")
            return replace(on_mesh, **{name: getattr(exact, name) for name in names})
        x, density = self._table
        means = []
        for start, end in scenario.ranges.values():
            edges = np.unique(np.clip(np.r_[x, start, end], start, end))
            middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
            means.append(
                widths @ _along(x, density, middles) / (end - start) if end > start else density[0]
            )
        gauges = np.array([gauge.position for gauge in scenario.gauges])
        return replace(
            on_mesh,
            density=_along(x, density, self._problem.positions)[None],
            gauge_density=_along(x, density, gauges)[None],
            mean_density=np.array([means]),
        )

    def on(self, discrete: Discretisation) -> Array:
        """All unknowns."""
        settles = self._scenario.initial is None and discrete.transitional
        return self._with_walls(
            discrete, self._settled(discrete) if settles else self._gas(discrete)
        )

    def _settled(self, discrete: Discretisation) -> Array:
        """The stationary state of transitional flow, reached by waiting for it."""
        problem = self._problem
        frozen = Discretisation(problem, discrete.layout, transitional=True, frozen=True)
        timeline = Timeline(np.array([0.0, _FOREVER]), np.array([problem.start] * 2))
        probes = Sampler(frozen).probes(Sampler(frozen).means())
        integrator = Compiled(frozen, probes, timeline, np.zeros_like(frozen.floor))
        tape = integrator.tape(timeline.times[1:])
        while not tape.filled[0]:
            integrator.advance(tape)
        return tape.last[0]

    def _gas(self, discrete: Discretisation) -> Array:
        """The molecules at each node."""
        problem, layout, initial = self._problem, discrete.layout, self._scenario.initial
        region = discrete.region
        if isinstance(initial, np.ndarray):
            return discrete.gather(self._uniform[region])
        density_per_u = problem.density_per_u(problem.start)
        if initial is None:
            exact, _ = problem.stationary(layout, problem.start, _REMEDY)
            assert exact is not None
            return discrete.gather(exact.u[discrete.node] * density_per_u[region, None])
        density = _along(*self._table, layout.positions[discrete.node], _ends_here(discrete))
        in_vessel = np.where(
            region < problem.coefficients.first_vessel, region, layout.region[discrete.node]
        )
        return discrete.gather(
            density * (density_per_u[region] / density_per_u[in_vessel])[:, None]
        )

    def _with_walls(self, discrete: Discretisation, gas: Array) -> Array:
        """All unknowns, given those of the gas."""
        problem, initial = self._problem, self._scenario.initial
        if discrete.patch.size == 0:
            return gas
        region, node = discrete.item[discrete.patch], discrete.node[discrete.patch]
        density_per_u = problem.density_per_u(problem.start)
        if isinstance(initial, np.ndarray):
            u = self._uniform[region] / density_per_u[region, None]
        else:
            u = (gas / discrete.gather(density_per_u[discrete.region, None]))[node]
        coverage = problem.walls.initial_coverage(region, problem.start, u)
        if isinstance(initial, State):
            x, from_left = discrete.layout.positions[node], _ends_here(discrete)[discrete.patch]
            earlier = _along(initial.node_positions, initial.coverage, x, from_left)
            vessel = region - problem.coefficients.first_vessel
            earlier[vessel >= 0] = initial.vessel_coverage[vessel[vessel >= 0]]
            known = np.isfinite(earlier) & problem.walls.holds[region]
            coverage = np.where(known, np.minimum(earlier, problem.walls.most(region)), coverage)
        return np.vstack([gas, coverage * discrete.system.walls.patches["area"][:, None]])


def _ends_here(discrete: Discretisation) -> np.ndarray:
    """The parts of pipe that lie to the left of their node only."""
    layout = discrete.layout
    is_pipe = discrete.item < discrete.problem.coefficients.first_vessel
    return is_pipe & (
        (discrete.item != layout.region[discrete.node]) | (layout.length[discrete.node] == 0)
    )


def _along(x: Array, table: Array, positions: Array, from_left: np.ndarray | bool = False) -> Array:
    """Interpolate a table (x, gas) in which a repeated position is a step."""
    nudged = positions + np.where(from_left, -SAME_PLACE, SAME_PLACE)
    return np.stack([Signal(x, column).at(nudged) for column in table.T], axis=-1)
