"""Computes d(reading) / d ln(figure) for each figure of the model, at each of its components.

A figure is one kind of number in the model, such as `sticking`; see `variation/figures.py`.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations import scaling
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, SOURCE
from vasco_td.solvers.equations.mouths import PipeEnds
from vasco_td.studies.explain.state import LinearState
from vasco_td.studies.explain.subjects import GaugeReading, Subject
from vasco_td.studies.variation.figures import FLUXES, OF_GAUGES, Figures
from vasco_td.studies.variation.rescaling import rescaled

STEP = 1e-4
"""The finite-difference step in ln(value). The error of a central difference goes as its square."""


class FigureSlopes:
    """The derivatives of readings by the figures, from the adjoint state.

    Most figures only multiply terms of the equations. Two have a further effect, which is added: a
    flux also sets the wall's dose, and a pump's speed also sets the resistance of a pipe's mouth.
    """

    def __init__(self, state: LinearState, figures: Figures) -> None:
        self._state, self._figures = state, figures

    def covers(self, figure: str) -> bool:
        """Whether `of` gives the whole derivative for this figure."""
        if figure == "ion_yield":
            return scaling.is_proportional(self._state.equations, figure)
        return figure != "current"

    def of(self, subject: Subject) -> dict[str, Array]:
        """By figure, the derivatives in its array's shape. One with no effect may be missing."""
        state = self._state
        gradient = state.gradient(subject.slopes(state))
        at_sites: dict[str, Any] = defaultdict(float)
        for exchange in state.exchanges:
            for figure in exchange.figures:
                at_sites[figure] += exchange.rate * gradient.by_field[exchange.field]
        for figure, slope in self._through_doses.items():
            at_sites[figure] += slope * gradient.by_field[SOURCE]
        found = {figure: state.by_component(rows) for figure, rows in at_sites.items()}

        by_cause = state.equations.ions_by_cause(state.values)[:, state.skeleton.region[:-1]]
        found["ion_yield"], *on_gas = (state.by_component(y * gradient.by_ions) for y in by_cause)
        if on_gas:
            found["loss_yield"] = found.get("loss_yield", 0.0) + on_gas[0].sum(axis=2)
        for pumps, connections, slope in self._through_mouths:
            found["speed"][pumps] += slope * gradient.by_connection[connections]

        if isinstance(subject, GaugeReading):
            found |= {figure: np.zeros(self._figures.shape(figure)) for figure in OF_GAUGES}
            by_gas = subject.weights(state).by_gas(state.solution)
            found["factor"][subject.index] = found["sensitivity"][subject.index] = by_gas
            found["background"][subject.index, 0] = subject.background(state.scenario)
        return found

    def _both_ways(self, figure: str, owners: Any) -> list[tuple[float, Scenario]]:
        """(factor, scenario) for both sides of a central difference in these owners' figure."""
        found = []
        for factor in np.exp([-STEP, STEP]):
            multiplier = np.ones(self._figures.shape(figure))
            multiplier[owners] = factor
            found.append((factor, rescaled(self._state.scenario, {figure: multiplier})))
        return found

    @cached_property
    def _through_doses(self) -> dict[str, Array]:
        """By flux, the part of d(source) / d ln(flux) that is due to conditioning, as (site, gas).

        A segment's flux acts on that segment alone, so all can be varied at once. At a moment of a
        run the doses are held, and this part is zero.
        """
        state, slopes = self._state, {}
        for flux in FLUXES if state.situation.reached is None else ():
            is_used = any(flux in exchange.figures for exchange in state.exchanges)
            if is_used and not scaling.is_proportional(state.equations, flux):
                below, above = (
                    sum(e.rate for e in state.like(varied).exchanges if flux in e.figures) / factor
                    for factor, varied in self._both_ways(flux, slice(None))
                )
                slopes[flux] = np.subtract(above, below) / (2 * STEP)
        return slopes

    @cached_property
    def _through_mouths(self) -> list[tuple[Any, Any, Array]]:
        """Tuples of pumps, the mouths at their pipes' other ends, and d(conductance) / d ln(speed).

        A mouth depends only on the pumps at the other end of its pipe. So one pump of every pipe
        end can be varied at the same time, and each tuple is one such pass.
        """
        state, coefficients = self._state, self._state.equations.coefficients
        apertures, found = coefficients.apertures, []
        if not (apertures.mouths.size and any("speed" in e.figures for e in state.exchanges)):
            return []
        pipe_ends = PipeEnds(state.scenario)
        connection_of = np.full(pipe_ends.positions.size + 1, -1)
        far = pipe_ends.follow(pipe_ends.at(apertures.mouths))[0]
        connection_of[far] = np.flatnonzero(apertures.has_mouth)
        connection = connection_of[pipe_ends.of_pumps()]
        while (waiting := np.flatnonzero(connection >= 0)).size:
            connections, first = np.unique(connection[waiting], return_index=True)
            connection[waiting[first]], pumps = -1, coefficients.first_pump + waiting[first]
            below, above = (
                Coefficients(varied).at(state.values)[CONDUCTANCE, coefficients.first_connection :]
                for _, varied in self._both_ways("speed", pumps)
            )
            found.append((pumps, connections, (above - below)[connections] / (2 * STEP)))
        return found
