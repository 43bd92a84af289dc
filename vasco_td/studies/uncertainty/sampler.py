"""Solves samples, in this process or in a worker. Each sample gives one flat row of values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from vasco_td.errors import ComputationError, CriticalCurrentError, RunawayError, VascoError
from vasco_td.model import Scenario, Solver
from vasco_td.physics.constants import MBAR, Array, Indices
from vasco_td.results.bands import Grid
from vasco_td.results.observables import Observer, points_on_the_line
from vasco_td.results.variables import PROFILES
from vasco_td.solvers.equations.readings import Readings, shown
from vasco_td.solvers.stationary.exact import NoSinkError
from vasco_td.solvers.transient.run import Transient
from vasco_td.studies.uncertainty.draws import Draws
from vasco_td.studies.uncertainty.store import Rows
from vasco_td.studies.variation import StationaryStates, Variation
from vasco_td.studies.variation.quiet import quietly

_UNBOUNDED = RunawayError, CriticalCurrentError, NoSinkError
"""The errors which mean that a sample's pressure grows without bound. Any other is a failure."""


class Fate(NamedTuple):
    """How a sample ended."""

    status: Literal["complete", "runaway", "failed"]
    step: int = 0
    """The index of the first output time that the sample did not reach."""
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Sampler:
    """Solves any of the samples. It holds all that is needed, so it can be sent to a worker."""

    scenario: Scenario
    draws: Draws
    grid: Grid
    profile_steps: Indices
    """The indices of the output times that keep profiles. A stationary state counts as one time."""
    current: float | None = None
    """In A, for a stationary state. None takes each beam's peak current."""

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached properties out when the sampler is sent to a worker."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each variable that gets a band, in the order in which a row holds them."""
        scenario, (positions, times, _) = self.scenario, self.grid
        count, ranges = 1 if times is None else times.size, len(scenario.ranges)
        on_the_line = points_on_the_line(scenario, positions)
        shapes = {
            "gauge_pressure": (count, len(scenario.gauges)),
            "peak_pressure": (count,),
            "mean_density": (count, ranges, len(scenario.gases)),
            "h2_equivalent_density": (count, ranges),
            "beam_lifetime": (count, ranges),
            "pressure": (self.profile_steps.size, max(on_the_line, 1)),
        }
        if scenario.is_network:
            shapes["branch_pressure"] = self.profile_steps.size, positions.size - on_the_line
            shapes["vessel_pressure"] = count, len(scenario.vessels)
        return shapes

    @property
    def width(self) -> int:
        """The number of values in a row."""
        return sum(map(math.prod, self.shapes.values()))

    def parts(self, row: Array | Rows) -> dict[str, Any]:
        """Split a row into a view for each variable. Any further axes of `row` stay last."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        pairs = zip(self.shapes.items(), np.split(row, ends[:-1]), strict=True)
        return {name: part.reshape(*shape, *row.shape[1:]) for (name, shape), part in pairs}

    def solve(self, samples: range) -> tuple[Rows, list[Fate]]:
        rows = np.full((len(samples), self.width), np.nan, np.float32)
        with quietly():
            fates = [self._fill(self.parts(row), n) for row, n in zip(rows, samples, strict=True)]
        return rows, fates

    def _fill(self, parts: dict[str, Any], sample: int) -> Fate:
        """Solve one sample into `parts`.

        From the time at which it runs away, its pressures are infinite and its lifetime is zero.
        From the time at which it fails, its values are NaN. The gauges' floors and ceilings are
        applied last, after their scatter.
        """
        fate, reached = Fate("complete"), 0
        try:
            for first, observed in self._blocks(self.draws.factors[sample]):
                reached = first + len(observed["peak_pressure"])
                for name, part in parts.items():
                    rows, steps = self._rows(name, first, reached)
                    part[rows] = observed[name][steps - first]
        except VascoError as error:
            ran_away = isinstance(error, _UNBOUNDED)
            fate = Fate("runaway" if ran_away else "failed", reached, str(error))
            for name, part in parts.items():
                unbounded = 0.0 if name == "beam_lifetime" else np.inf
                rest = self._rows(name, reached, len(parts["peak_pressure"]))[0]
                part[rest] = unbounded if ran_away else np.nan
        readings = parts["gauge_pressure"]
        scatter = np.exp(self.draws.deviates[sample] * self.draws.scatter)
        readings[:] = np.clip(readings * scatter, *self._gauge_ranges)
        return fate

    def _rows(self, name: str, first: int, after: int) -> tuple[Indices, Indices]:
        """The rows of a variable that hold the time steps in [first, after), and those steps."""
        if name not in PROFILES:
            return np.arange(first, after), np.arange(first, after)
        rows = np.arange(*np.searchsorted(self.profile_steps, [first, after]))
        return rows, self.profile_steps[rows]

    def _blocks(self, factors: Array) -> Iterator[tuple[int, dict[str, Any]]]:
        """For each block of output times, the index of its first time and the result's variables.

        The readings are not yet limited to the gauges' floors and ceilings.
        """
        if (times := self.grid.times) is None:
            observed = self._states.observe(factors, in_range=False)
            yield 0, {name: values[None] for name, values in observed.items()}
            return
        transient = Transient(scenario := self._scenario_for(factors), check_diffusion_limits=False)
        if transient.positions.size != self.grid.positions.size:
            raise ComputationError("The varied geometry has another number of output positions.")
        observer, readings = Observer(scenario, transient.positions), Readings(scenario)
        for fields in transient.blocks():
            observed = observer.observe_run(fields)
            sensed = readings.sensed(fields.times, fields.gauge_density)
            observed["gauge_pressure"] = shown(scenario.gauges, sensed, in_range=False) / MBAR
            yield int(np.searchsorted(times, fields.times[0])), observed

    def _scenario_for(self, factors: Array) -> Scenario:
        """One sample's scenario, on the result's grid. Its method is "compiled" unless stated."""
        scenario = self._variation.scaled(factors)
        positions = self._variation.positions_in(scenario, self.grid.positions)
        method = self.scenario.origin.document.get("solver", {}).get("method", "compiled")
        return replace(
            scenario,
            output=replace(scenario.output, times=self.grid.times, positions=positions),
            solver=Solver(method, scenario.solver.tolerance),
        )

    @cached_property
    def _variation(self) -> Variation:
        return Variation(self.scenario, self.draws.keys, capped=True)

    @cached_property
    def _states(self) -> StationaryStates:
        return StationaryStates(self._variation, self.current, self.grid.positions)

    @cached_property
    def _gauge_ranges(self) -> Array:
        """(2, gauge): the floors and the ceilings, in mbar."""
        return np.reshape([(g.floor, g.ceiling) for g in self.scenario.gauges], (-1, 2)).T / MBAR
