"""Tracks the Knudsen number of a solution, to tell whether its flow is molecular."""

import math
from functools import cached_property

import numpy as np

from vasco_td.errors import warn
from vasco_td.physics.constants import Array, Indices
from vasco_td.physics.flow import MOLECULAR_KNUDSEN
from vasco_td.physics.gases import mean_free_path
from vasco_td.solvers.equations.components import Components

_CHANGE_TIMES_KNUDSEN = 0.3
"""In nearly molecular flow, Knudsen's formula lowers a conductance by the fraction 0.3 / Kn."""
_NEGLIGIBLE_SHARE = 0.1
"""Collisions are negligible if they change a conductance by less than this share of the
tolerance."""


def widths(components: Components, at_start: bool) -> Array:
    """For each region, the length d in its Knudsen number Kn = (mean free path) / d.

    For a segment, d is the diameter. For a free vessel it is the diameter of the widest connection
    that is open, either `at_start` or at any time. It is zero for other vessels, which are not
    checked.
    """
    widest = components.apertures.widest_at(components.regions, at_start)[components.vessels]
    return np.r_[components.diameter, widest * [v.is_free for v in components.network.vessels]]


class Regime:
    """Finds the lowest Knudsen number at some positions, which lie in the given regions."""

    def __init__(
        self, components: Components, positions: Array, regions: Indices, at_start: bool = False
    ) -> None:
        self._components, self._scenario = components, components.scenario
        width = widths(components, at_start)[regions]
        self._watched = np.flatnonzero(width)
        self._positions, self._regions, self._width = (
            values[self._watched] for values in (positions, regions, width)
        )
        self.knudsen, self._place, self._time = math.inf, 0.0, 0.0
        """The lowest Knudsen number so far."""

    @cached_property
    def _surely_molecular_density(self) -> float:
        """A density below which collisions are negligible, for any mixture at any place."""
        gases, signals = self._scenario.gases, set(self._components.temperatures)
        coldest = min(signal.values.min() for signal in signals)
        # The mean free path goes as 1 / n, so any trial density gives (path * n).
        path = mean_free_path(gases, 1e10 * np.eye(len(gases)), coldest).min() * 1e10
        return path / (self.negligible_collisions * self._width.max() * len(gases) ** 2)

    @property
    def negligible_collisions(self) -> float:
        """The Knudsen number above which collisions are negligible at this tolerance."""
        return max(
            _CHANGE_TIMES_KNUDSEN / (_NEGLIGIBLE_SHARE * self._scenario.solver.tolerance),
            MOLECULAR_KNUDSEN,
        )

    def observe(self, times: Array, density: Array) -> None:
        """Update the lowest Knudsen number from densities (time, position, gas)."""
        scenario = self._scenario
        if not self._watched.size or density.max(initial=0.0) < self._surely_molecular_density:
            return
        worst = (density @ np.ones(density.shape[2])).argmax(axis=0)[self._watched]
        signals = [self._components.temperatures[region] for region in self._regions.tolist()]
        history = {signal: signal.at(times, "left") for signal in set(signals)}
        temperature = [history[signal][at] for signal, at in zip(signals, worst, strict=True)]
        path = mean_free_path(scenario.gases, density[worst, self._watched], temperature)
        knudsen = path / self._width
        if knudsen[place := knudsen.argmin()] < self.knudsen:
            self.knudsen, self._place = knudsen[place], self._positions[place]
            self._time = times[worst[place]]

    @property
    def is_molecular(self) -> bool:
        return self.knudsen >= MOLECULAR_KNUDSEN

    @property
    def is_solved_exactly(self) -> bool:
        """Whether molecular flow gives the stationary state that `physics.flow` asks for."""
        if (flow := self._scenario.physics.flow) == "transitional":
            return self.knudsen > self.negligible_collisions
        return flow == "molecular" or self.is_molecular

    def warn(self) -> None:
        """Warn if the flow was solved as molecular but is not."""
        if not self.is_molecular:
            when = f" at {self._time:.4g} s" if self._time else ""
            where = self._components.network.describe(self._place)
            warn(
                f"The Knudsen number falls to {self.knudsen:.2g} near {where}{when}, "
                f"but this solution assumes molecular flow (above {MOLECULAR_KNUDSEN:g}). Below "
                'about 0.3 it overstates the pressure; physics.flow = "auto" does not.'
            )
