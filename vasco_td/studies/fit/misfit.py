"""The residuals of all fitted samples as one function of the parameters, and its Jacobian."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vasco_td.errors import VascoError
from vasco_td.physics.constants import Array
from vasco_td.studies.compare.measurements import Measurement
from vasco_td.studies.fit.cases import FitCase
from vasco_td.studies.fit.parameters import Parameter, values_at
from vasco_td.studies.variation.entries import is_readout

_MOST_WEIGHT = 100.0
"""The most that one gauge weighs, in samples. Faster logging does not make a gauge more
accurate."""
_CHANGE_PER_STEP = 0.03
"""A finite-difference step aims to change ln(reading) by this much, which is far above the solver's
noise and still nearly linear."""
_STEP_RANGE = 1e-3, 0.1
"""The smallest and the largest finite-difference step in a parameter."""
_BISECTIONS = 16
"""They locate a limit within a range of ln(1e9) to 0.03 %."""
_EARLY_SPACING = math.e**2
"""In a relaxing run, samples up to the time t share weight only if closer than t over this number.
It is a rule of thumb."""


class Misfit:
    """The residuals of all cases at a point in the space of the parameters."""

    def __init__(
        self,
        cases: Sequence[FitCase],
        parameters: Sequence[Parameter],
        on_trial: Callable[[], None],
    ) -> None:
        self.cases, self.parameters, self._on_trial = cases, parameters, on_trial
        traces = [(case, trace) for case in cases for trace in case.fitted.values()]
        self.weights = np.concatenate(
            [_weights(trace, case.scenario.initial is not None) for case, trace in traces]
        )
        self.gauge = np.repeat(np.arange(len(traces)), [len(trace) for _, trace in traces])
        """(sample,): the index of each sample's trace. A gauge has one trace in each scenario."""
        self.is_a_bound = np.concatenate([trace.is_a_bound for _, trace in traces])
        self._steps = np.full(len(parameters), _CHANGE_PER_STEP)
        self._latest: tuple[Array, Array] | None = None

    def residuals(self, point: Array) -> Array:
        """Raises VascoError if the scenario refuses these values, or its solution fails."""
        values = values_at(self.parameters, point)
        self._on_trial()
        return np.concatenate([case.residuals(values) for case in self.cases])

    def attempt(self, point: Array) -> Array | None:
        """The residuals, or None if the scenario refuses these values or cannot be solved."""
        try:
            return self.residuals(point)
        except VascoError:
            return None

    def slopes(self, point: Array) -> Array:
        """The Jacobian (sample, parameter), by one-sided differences.

        The last one is reused while the point stays within half a difference step of it.
        """
        if self._latest is None or (np.abs(point - self._latest[0]) > self._steps / 2).any():
            self._latest = point.copy(), self._differences(point, central=False)
        return self._latest[1].copy()

    def central_slopes(self, point: Array) -> Array:
        return self._differences(point, central=True)

    def _differences(self, point: Array, central: bool) -> Array:
        """The Jacobian. A side that cannot be solved is skipped. It also adapts the next steps."""
        here = self.residuals(point)
        columns = np.zeros((here.size, point.size))
        # Readout keys go first: they reuse the solution at `point` while it is still cached.
        for index in sorted(range(point.size), key=self.needs_solving):
            sides = []
            for step in (self._steps[index], -self._steps[index]):
                there = self.attempt(moved(point, index, point[index] + step))
                if there is not None:
                    sides.append((there - here) / step)
                    if not central:
                        break
            if sides:
                columns[:, index] = np.mean(sides, axis=0)
        steepest = np.abs(columns).max(axis=0)
        self._steps = np.clip(_CHANGE_PER_STEP / np.maximum(steepest, 1e-9), *_STEP_RANGE)
        return columns

    def needs_solving(self, index: int) -> bool:
        """Whether this parameter changes the gas, and not only a gauge's readout."""
        return not all(is_readout(entry.path) for entry in self.parameters[index].entries)

    def furthest(self, point: Array, index: int, wanted: float) -> float:
        """The value nearest to `wanted` that the scenarios accept for one parameter.

        For example, a sticking probability stops at 1.
        """
        if not self.needs_solving(index) or self._is_accepted(moved(point, index, wanted)):
            return wanted
        allowed, refused = float(point[index]), wanted
        for _ in range(_BISECTIONS):
            middle = (allowed + refused) / 2
            if self._is_accepted(moved(point, index, middle)):
                allowed = middle
            else:
                refused = middle
        return allowed

    def _is_accepted(self, point: Array) -> bool:
        values = values_at(self.parameters, point)
        try:
            for case in self.cases:
                case.check(values)
        except VascoError:
            return False
        return True


def moved(point: Array, index: int, value: float) -> Array:
    """A copy of `point` with one parameter set to `value`."""
    other = point.copy()
    other[index] = value
    return other


def _weights(trace: Measurement, relaxes: bool) -> Array:
    """The weight of each sample: the time that it holds over the mean of those times, at most 1.

    A burst of closely spaced samples thus counts about as much as one ordinary sample. A run that
    `relaxes` from an initial state evolves in ln(t), so its early samples may lie closer together
    before they lose weight.
    """
    usual = np.full(len(trace), trace.seconds.mean())
    if relaxes:
        usual = np.minimum(usual, np.maximum(trace.times, trace.seconds) / _EARLY_SPACING)
    weights = np.minimum(trace.seconds / usual, 1.0)
    return weights * min(1.0, _MOST_WEIGHT / weights.sum())
