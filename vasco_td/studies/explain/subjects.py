"""The readings that can be explained: a gauge, the pressure at a place, or a mean density."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.scenario.places import on_pipe
from vasco_td.inputs.schema.fields import END
from vasco_td.model import Gauge, Scenario
from vasco_td.physics.constants import BOLTZMANN, MBAR, Array
from vasco_td.solvers.equations import output_positions
from vasco_td.solvers.equations.readings import Readings
from vasco_td.studies.explain.situation import Moment
from vasco_td.studies.explain.state import LinearState, Weights
from vasco_td.wording import suggest

_STEP = 1e-7
"""A finite-difference step, relative to the total density, for the slope of a gauge's reading."""


@dataclass(frozen=True)
class Subject(ABC):
    """A reading to explain. It looks its place up by name, so it follows a varied geometry."""

    name: str
    section: ClassVar[str]
    """The key of the explanation under which its account goes."""
    unit: ClassVar[str] = "mbar"

    @abstractmethod
    def span(self, scenario: Scenario) -> tuple[float, float]:
        """Its start and end on the network's axis, in m. They are equal for a point."""

    @abstractmethod
    def weights(self, state: LinearState) -> Weights:
        """The weights of u that give the reading in its `unit`, without its `background`."""

    @abstractmethod
    def in_the_run(self, held: Scenario, moment: Moment) -> float:
        """The reading of the run itself at this moment."""

    def slopes(self, state: LinearState) -> Weights:
        """The derivatives of the reading with respect to u."""
        return self.weights(state)

    def background(self, scenario: Scenario) -> float:
        return 0.0

    def cuts(self, scenario: Scenario) -> Array:
        """The positions at which the solution needs nodes for this reading."""
        return np.array(self.span(scenario))

    def reading(self, state: LinearState) -> float:
        gas = self.weights(state).by_gas(state.solution).sum()
        return float(gas) + self.background(state.scenario)

    def _at_its_node(self, state: LinearState, per_density: Array | float) -> Weights:
        node, at_nodes = self._node(state), np.zeros(state.solution.u.shape)
        at_nodes[node] = per_density * state.density_per_u[node]
        return Weights(0 * at_nodes[1:], at_nodes)

    def _node(self, state: LinearState) -> int:
        return int(state.skeleton.node_at(self.span(state.scenario)[0]))


@dataclass(frozen=True)
class GaugeReading(Subject):
    """What a gauge would show if it had no floor, no ceiling and no response time."""

    index: int
    section = "gauges"

    def gauge(self, scenario: Scenario) -> Gauge:
        return scenario.gauges[self.index]

    def span(self, scenario: Scenario) -> tuple[float, float]:
        return (self.gauge(scenario).position,) * 2

    def background(self, scenario: Scenario) -> float:
        return self.gauge(scenario).background / MBAR

    def weights(self, state: LinearState) -> Weights:
        density, sensitivity = self._density(state), self.gauge(state.scenario).sensitivity
        sensed = self._sensed(state.scenario, density[None])[0]
        return self._at_its_node(state, sensitivity * sensed / (density @ sensitivity or np.inf))

    def slopes(self, state: LinearState) -> Weights:
        """These differ from the weights where thermal transpiration depends on the pressure."""
        density = self._density(state)
        step = _STEP * density.sum() or 1.0
        sensed = self._sensed(
            state.scenario, np.vstack([density, density + step * np.eye(density.size)])
        )
        return self._at_its_node(state, (sensed[1:] - sensed[0]) / step)

    def in_the_run(self, held: Scenario, moment: Moment) -> float:
        sensed = self._sensed(held, moment.fields.gauge_density[-1:, self.index])
        return float(sensed[0]) + self.background(held)

    def _density(self, state: LinearState) -> Array:
        node = self._node(state)
        return state.solution.u[node] * state.density_per_u[node]

    def _sensed(self, scenario: Scenario, densities: Array) -> Array:
        """The reading without background, in mbar, for each row of `densities` (row, gas)."""
        gauge = self.gauge(scenario)
        readings = Readings(scenario, [gauge])
        sensed = readings.sensed(np.zeros(len(densities)), densities[:, None], "left")
        return gauge.factor * sensed[:, 0] / MBAR


@dataclass(frozen=True)
class PlacePressure(Subject):
    """The total pressure at a position along a pipe, or in a vessel."""

    on: str
    position: float | None
    section = "places"

    def span(self, scenario: Scenario) -> tuple[float, float]:
        for pipe in scenario.network.pipes:
            if pipe.name == self.on:
                return (on_pipe(pipe, self.position),) * 2
        return (next(v.position for v in scenario.vessels if v.name == self.on),) * 2

    def weights(self, state: LinearState) -> Weights:
        return self._at_its_node(state, self._mbar_per_density(state.scenario))

    def in_the_run(self, held: Scenario, moment: Moment) -> float:
        network, position = held.network, self.span(held)[0]
        if network.pipe_at(position) < 0:
            vessel = network.region_at(position) - len(network.segments)
            density = moment.fields.vessel_density[-1, vessel]
        else:
            density = moment.fields.density[-1, np.abs(moment.positions - position).argmin()]
        return float(density.sum() * self._mbar_per_density(held))

    def _mbar_per_density(self, scenario: Scenario) -> float:
        region = scenario.network.region_at(self.span(scenario)[0])
        return BOLTZMANN * scenario.network.region_temperatures()[region].initial() / MBAR


@dataclass(frozen=True)
class RangeMean(Subject):
    """The mean density over a range, of all gases together."""

    section, unit = "ranges", "1/m^3"

    def span(self, scenario: Scenario) -> tuple[float, float]:
        return scenario.ranges[self.name]

    def cuts(self, scenario: Scenario) -> Array:
        """The ends and the default output positions between them, which `shares.sinks` needs."""
        (start, end), points = self.span(scenario), output_positions.resolving(scenario)
        return np.r_[start, points[(points > start) & (points < end)], end]

    def weights(self, state: LinearState) -> Weights:
        start, end = self.span(state.scenario)
        first, last = state.skeleton.node_at([start, end])
        if first == last:
            return self._at_its_node(state, 1.0)
        along = np.zeros(state.solution.u[1:].shape)
        along[first:last] = state.density_per_u[first:last, None] / (end - start)
        return Weights(along, np.zeros(state.solution.u.shape))

    def in_the_run(self, held: Scenario, moment: Moment) -> float:
        return float(moment.fields.mean_density[-1, list(held.ranges).index(self.name)].sum())


def chosen(
    scenario: Scenario,
    gauges: Sequence[str],
    position: float | str | None,
    on: str | None,
    means: Sequence[str],
) -> list[Subject]:
    """The readings that were asked for. The default is all gauges, or else the first range."""
    label, names = scenario.origin.label, [gauge.name for gauge in scenario.gauges]
    for what, asked, known in (("gauge", gauges, names), ("range", means, list(scenario.ranges))):
        for name in asked:
            if name not in known:
                raise InputError(f"{label}: there is no {what} {name!r}.{suggest(name, known)}")
    place = [] if position is None and on is None else [_place(scenario, position, on)]
    if not (gauges or place or means):
        gauges, means = names, [] if names else list(scenario.ranges)[:1]
    subjects = [*(GaugeReading(n, names.index(n)) for n in gauges), *place, *map(RangeMean, means)]
    return list(dict.fromkeys(subjects))


def _place(scenario: Scenario, position: float | str | None, on: str | None) -> Subject:
    label, network = scenario.origin.label, scenario.network
    pipes = [pipe.name for pipe in network.pipes]
    known = [*pipes, *(vessel.name for vessel in scenario.vessels)]
    if (on := on or scenario.main_part.name) not in known:
        raise InputError(f"{label}: there is no pipe or vessel {on!r}.{suggest(on, known)}")
    if on not in pipes:
        if position is not None:
            raise InputError(f"{label}: position: {on!r} is well mixed; leave it out.")
        return PlacePressure(on, on, None)
    try:
        if isinstance(position, str):
            position = END if position == "end" else units.quantity(position, units.LENGTH)
        along = on_pipe(network.pipes[pipes.index(on)], position)
    except InputError as error:
        raise InputError(f"{label}: position: {error}.") from None
    return PlacePressure(network.describe(along), on, position)
