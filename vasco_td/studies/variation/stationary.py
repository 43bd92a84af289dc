"""Solves the stationary state of a `Variation` for one set of factors after another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.errors import CriticalCurrentError, silenced_warnings
from vasco_td.model import Gauge, Scenario
from vasco_td.physics.constants import MBAR, Array
from vasco_td.results.observables import Observer
from vasco_td.solvers import steady
from vasco_td.solvers.equations import factors, output_positions, scaling
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.readings import Readings, shown
from vasco_td.solvers.equations.scaling import Multipliers
from vasco_td.solvers.solution import Fields
from vasco_td.solvers.stationary import fields as stationary_fields
from vasco_td.solvers.stationary import profile
from vasco_td.solvers.stationary.stability import with_a_beam
from vasco_td.studies.variation.keys import Variation
from vasco_td.studies.variation.rescaling import rescaled_beams, rescaled_gauges


@dataclass(frozen=True, eq=False)
class StationaryState:
    """The densities for one set of factors, and what is needed to observe them."""

    scenario: Scenario
    """Its geometry, gases and temperatures are the varied ones. Its other values may not be."""
    positions: Array
    fields: Fields
    gauges: tuple[Gauge, ...]
    sensed: Array
    """(1, gauge), in Pa, before each gauge's factor, background, floor and ceiling are applied."""


class StationaryStates:
    """Solves a variation with each beam at `current` amperes, or by default at its peak current.

    Profiles are given at `positions`, by default those of the unvaried scenario's result. With
    `np.empty(0)` there are no profiles, and `solve` is fastest. The solver's warnings are silenced.
    """

    def __init__(
        self, variation: Variation, current: float | None = None, positions: Array | None = None
    ) -> None:
        self._variation, self._current = variation, current
        scenario = variation.scenario
        self._scenario = scenario = scenario if current is None else with_a_beam(scenario)
        self.positions = output_positions.positions(scenario) if positions is None else positions
        self._equations, self._readings = Equations(scenario), Readings(scenario)
        self._skeleton = stationary_fields.skeleton_for(scenario, self.positions)
        self._values = self._values_for(scenario)

    def observe(self, factors: ArrayLike, in_range: bool = True) -> dict[str, Array]:
        """The variables of a stationary result, such as `gauge_pressure`, by name and in its units.

        If `in_range` is false, the readings are not limited to the gauges' floors and ceilings.
        """
        state = self.solve(factors)
        scenario = state.scenario
        is_own = scenario is self._scenario
        observer = self._observer if is_own else Observer(scenario, state.positions)
        energies = self._energies if is_own else _top_energies(scenario)
        with silenced_warnings():
            found = observer.observe(
                state.fields, energies[None, : len(self._variation.scenario.beams)], "left"
            )
        if "gauge_pressure" in found:
            found["gauge_pressure"] = shown(state.gauges, state.sensed, in_range) / MBAR
        return {name: array[0, ...] for name, array in found.items()}

    def solve(self, factors: ArrayLike) -> StationaryState:
        """Raises CriticalCurrentError if these factors put the beam above the critical current."""
        multipliers = self._variation.multipliers(factors) if self._is_linear else None
        if multipliers is not None and (state := self._from_the_terms(multipliers)):
            return state
        scenario = self._variation.scaled(factors)
        positions = self._variation.positions_in(scenario, self.positions)
        asked = positions if positions.size else scenario.network.joints[:1]
        scenario = replace(scenario, output=replace(scenario.output, positions=asked))
        with silenced_warnings():
            solved = steady.solve(scenario, self._current, check_diffusion_limits=False)
        fields = solved.fields
        sensed = Readings(scenario).sensed(fields.times, fields.gauge_density, "left")
        return StationaryState(solved.scenario, solved.positions, fields, scenario.gauges, sensed)

    @cached_property
    def _is_linear(self) -> bool:
        """Whether each factor simply multiplies some terms of the unvaried scenario's equations."""
        scenario = self._scenario
        figures = self._variation.multipliers(np.ones(len(self._variation.keys))) or {}
        return (
            scenario.physics.transport == "diffusion"
            and not scenario.switches
            and all(scaling.is_proportional(self._equations, figure) for figure in figures)
        )

    def _from_the_terms(self, multipliers: Multipliers) -> StationaryState | None:
        """Multiply the terms and solve. Returns None if the flow turns out not to be molecular."""
        scenario = with_beams = self._scenario
        values = self._values
        if "current" in multipliers:
            with_beams = replace(scenario, beams=rescaled_beams(scenario, multipliers))
            values = self._values_for(with_beams)
        equations = scaling.scaled(self._equations, multipliers)
        solved = stationary_fields.on_skeleton(equations, self._skeleton, values, self.positions)
        if solved is None:
            current = np.max(factors.stationary_conditions(with_beams, self._current).currents)
            # Finding the critical current itself would take dozens of solves for each such sample.
            raise CriticalCurrentError(
                profile.above_critical_message(None, scenario, current, "Lower the current")
            )
        fields, _, regime = solved
        if not regime.is_solved_exactly:
            return None
        gauges, readings = rescaled_gauges(scenario, multipliers), self._readings
        if "sensitivity" in multipliers:
            readings = Readings(scenario, gauges)
        sensed = readings.sensed(fields.times, fields.gauge_density, "left")
        return StationaryState(scenario, self.positions, fields, gauges, sensed)

    def _values_for(self, scenario: Scenario) -> Array:
        """The stationary values of the equations' time-dependent factors, such as beam currents."""
        now = factors.stationary_conditions(scenario, self._current)
        return factors.evaluate(self._equations.coefficients.products, now)[0]

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self._scenario, self.positions)

    @cached_property
    def _energies(self) -> Array:
        return _top_energies(self._scenario)


def _top_energies(scenario: Scenario) -> Array:
    return np.reshape(factors.stationary_conditions(scenario, None).energies, -1)
