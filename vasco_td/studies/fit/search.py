"""Finds the parameters of least cost, by repeated calls of scipy's trust-region least squares.

The loss depends on the scatter of the residuals, which is known only after fitting. Each round
therefore descends, and then estimates the scatter again. Plateaus and local minima are probed by
large steps. The thresholds below are rules of thumb.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from vasco_td.errors import ComputationError, VascoError
from vasco_td.physics.constants import Array
from vasco_td.studies.fit.loss import Loss, priors_of, scatter_of
from vasco_td.studies.fit.misfit import Misfit, moved

_MOST_ROUNDS = 10
_TRIALS_PER_ROUND = 50
_COARSE, _FINE = 1e-3, 1e-5
"""A descent stops when a step gains less than this share of the cost: in round one, and later."""
_SETTLED_SCATTER = 1.3
"""The rounds may end once the scatter changes by less than this factor."""
_GOOD_FIT = 0.03
"""If every |residual| is below this, no other optimum is looked for."""
_FAR_ABOVE_NOISE = 5.0
"""Residuals look systematic if their scatter is this many times the median difference between
neighbouring samples, or if one residual is this many times the scatter."""
_RESTART_STEP = math.log(30)
"""A restart moves one parameter from its start by a factor of 30."""
_MOST_RESTARTED = 3
"""Restarts are tried only with at most this many parameters that need a solve and are not sources,
and at most twice as many that need a solve."""
_AT_BOUND = 5e-3
"""A parameter within this distance of a limit (0.5 % in its value) is at that limit."""
_FLAT = 0.02
"""A direction is a plateau if |d ln(reading) / d ln(value)| is below this for every sample."""
_MOST_COMBINATIONS = 3
"""How many of the flattest combinations of parameters are tested for a plateau."""
_DECADES = math.log(10) * np.array([1, -1, 2, -2, 3, -3])
"""The steps by which starts and plateaus are probed: factors of 10, 100 and 1000 either way."""
_LEAST_GAIN, _LEAST_RELATIVE_GAIN = 0.5, 0.01
"""A smaller gain in cost could be the data's noise (0.5 is one unit of chi-squared), or the
imprecision of the search."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best point that a search has found."""

    point: Array
    loss: Loss
    converged: bool
    limits: Array
    """(2, parameter): the lowest and the highest value that each parameter may take."""

    @property
    def at_bound(self) -> np.ndarray:
        return np.abs(self.limits - self.point).min(axis=0) < _AT_BOUND


class Search:
    """Moves a point towards the least cost, within its bounds."""

    def __init__(self, misfit: Misfit) -> None:
        self._misfit = misfit
        self._bounds = np.array([(p.low, p.high) for p in misfit.parameters]).T
        self._limits = self._bounds.copy()
        """(2, parameter): the user's bounds, narrowed to the values that the scenarios accept."""
        self.point = np.clip(0.0, *self._bounds)
        """The best point so far."""
        self._solving = [index for index in range(self.point.size) if misfit.needs_solving(index)]
        self._initial_loss = Loss(misfit.weights, 1.0, priors_of(misfit.parameters))
        """Its scatter is 1, so residuals up to a factor of several count by their square."""

    def run(self) -> Optimum:
        self._find_a_start()
        start = self.point
        self._update_limits(np.ones(self._limits.shape, dtype=bool))
        optimum = self._settle()
        if self._may_be_local(optimum) and self._restart(start, optimum.loss):
            return self._settle()
        return optimum

    def _settle(self) -> Optimum:
        """Descend and estimate the scatter again, in rounds, until the scatter stops changing."""
        loss = self._initial_loss
        for round_ in range(_MOST_ROUNDS):
            arrived = self._descend(loss, _FINE if round_ else _COARSE)
            earlier, loss = loss, replace(loss, scatter=self._scatter())
            settled = abs(math.log(loss.scatter / earlier.scatter)) < math.log(_SETTLED_SCATTER)
            # One parameter's limit may depend on another, as two energies that must stay in order.
            widened = self._update_limits(np.abs(self._limits - self.point) < _AT_BOUND)
            if round_ and arrived and settled and not (widened or self._escape_plateaus(loss)):
                return Optimum(self.point, loss, True, self._limits.copy())
        return Optimum(self.point, loss, False, self._limits.copy())

    def _may_be_local(self, optimum: Optimum) -> bool:
        """Whether the optimum is at a limit, or has residuals that do not look like noise."""
        residuals, scatter = self._misfit.residuals(optimum.point), optimum.loss.scatter
        largest = np.abs(residuals).max()
        if largest < _GOOD_FIT:
            return False
        noise = np.median(np.abs(np.diff(residuals))) if residuals.size > 1 else 0.0
        is_systematic = scatter > _FAR_ABOVE_NOISE * noise or largest > _FAR_ABOVE_NOISE * scatter
        return bool(optimum.at_bound.any() or is_systematic)

    def _restart(self, start: Array, loss: Loss) -> bool:
        """Descend from other starts, if there are few parameters. Return whether one did better.

        The point stays at the first that did. Sources keep their starting values, since local
        minima come from sinks and time constants.
        """
        misfit, found = self._misfit, self.point
        best = loss.cost(misfit.residuals(found), found)
        shaping = [i for i in self._solving if not misfit.parameters[i].entries[0].is_source]
        if len(shaping) > _MOST_RESTARTED or len(self._solving) > 2 * _MOST_RESTARTED:
            return False
        for step, index in itertools.product((-_RESTART_STEP, _RESTART_STEP), shaping):
            self.point = np.clip(moved(start, index, start[index] + step), *self._limits)
            if misfit.attempt(self.point) is not None:
                self._descend(self._initial_loss, _COARSE)
                if _is_better(loss.cost(misfit.residuals(self.point), self.point), best):
                    return True
        self.point = found
        return False

    def _find_a_start(self) -> None:
        """Start at the user's values or, if those cannot be solved, some decades away from them."""
        misfit, start = self._misfit, self.point
        failure: VascoError | None = None
        alone = (moved(start, i, start[i] + step) for step in _DECADES for i in self._solving)
        together = (start + step for step in _DECADES[_DECADES < 0])
        for point in itertools.chain([start], alone, together):
            self.point = np.clip(point, *self._bounds)
            try:
                misfit.residuals(self.point)
            except VascoError as error:
                if failure is None and not isinstance(error, ComputationError):
                    raise
                failure = failure or error
            else:
                return
        raise ComputationError(
            f"{failure} The fit found no values near these that can be solved; give it a start "
            "that runs."
        )

    def _update_limits(self, which: Array) -> bool:
        """Find the limits marked in `which` (2, parameter) again. Return whether any moved."""
        before = self._limits.copy()
        for side, index in np.argwhere(which):
            wanted = self._bounds[side, index]
            self._limits[side, index] = self._misfit.furthest(self.point, index, wanted)
        self._limits[1] = np.maximum(self._limits[1], self._limits[0] + 1e-9)
        return bool((np.abs(self._limits - before) > 2 * _AT_BOUND).any())

    def _descend(self, loss: Loss, precision: float) -> bool:
        """Run scipy's least squares from the current point. Return whether it converged."""
        misfit = self._misfit
        # scipy's first trust radius is the norm of its start. Shifting the start to all ones lets
        # the first step change each parameter by about a factor of e.
        shift = 1 - self.point
        failed = np.full(misfit.weights.size + shift.size, np.inf)

        def scaled(shifted: Array) -> Array:
            residuals = misfit.attempt(shifted - shift)
            return failed if residuals is None else loss.scaled(residuals, shifted - shift)

        def slopes(shifted: Array) -> Array:
            self.point = shifted - shift
            return loss.scaled_slopes(misfit.slopes(self.point))

        found = least_squares(
            scaled,
            np.ones(shift.size),
            slopes,
            bounds=(np.minimum(self._limits[0] + shift, 1), np.maximum(self._limits[1] + shift, 1)),
            loss=loss,
            x_scale=1.0,
            ftol=precision,
            xtol=10 * precision,
            max_nfev=_TRIALS_PER_ROUND,
        )
        self.point = found.x - shift
        return bool(found.status > 0)

    def _scatter(self) -> float:
        """The scatter of the residuals, without the samples that are bounds and are satisfied."""
        misfit = self._misfit
        residuals = misfit.residuals(self.point)
        informative = ~misfit.is_a_bound | (residuals != 0)
        return scatter_of(residuals[informative], misfit.weights[informative], self.point.size)

    def _escape_plateaus(self, loss: Loss) -> bool:
        """Step by decades along each flat direction. Return whether that lowered the cost."""
        misfit, escaped = self._misfit, False
        best = loss.cost(misfit.residuals(self.point), self.point)
        for direction in _flat_directions(misfit.slopes(self.point)):
            # Steps count from the point on this line that is nearest to the user's values.
            home = self.point - direction * (self.point @ direction) / (direction @ direction)
            for step in (0.0, *_DECADES):
                trial = np.clip(home + step * direction, *self._limits)
                if (residuals := misfit.attempt(trial)) is None:
                    continue
                cost = loss.cost(residuals, trial)
                better = _is_better(cost, best)
                # Return to that point even at a slightly higher cost, rather than drift.
                if better or (step == 0 and cost < best + 1e-3 * max(best, 1)):
                    self.point, best, escaped = trial, cost, escaped or better
        return escaped


def _is_better(cost: float, best: float) -> bool:
    return best - cost > max(_LEAST_GAIN, _LEAST_RELATIVE_GAIN * best)


def _flat_directions(slopes: Array) -> list[Array]:
    """The directions in which no reading changes: single parameters, and then combinations.

    A source and a pump that are both far too large are an example of such a combination.
    """
    is_flat = np.abs(slopes).max(axis=0) < _FLAT
    axes = np.eye(is_flat.size)
    rest = slopes[:, ~is_flat]
    combinations = np.linalg.eigh(rest.T @ rest)[1].T[:_MOST_COMBINATIONS] @ axes[~is_flat]
    directions = [row / np.abs(row).max() for row in combinations]
    return [*axes[is_flat], *(row for row in directions if np.abs(slopes @ row).max() < _FLAT)]
