"""Estimates the covariance of the fitted parameters.

The covariance is the sandwich A^-1 B A^-1 of a robust estimate (Huber 1967). A is the Hessian of
the cost, and B is the covariance of its gradient. For B, the residuals of each gauge are modelled
as white noise plus noise with an exponential autocorrelation. Different gauges are independent.

Systematic residuals (departures) show that the model lacks something. The parameters may have
absorbed a further error of the same size, which then does not show. The covariance is increased by
the largest effect that such an error could have. The thresholds below are rules of thumb.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.studies.fit.departures import Departure
from vasco_td.studies.fit.loss import ASSUMED_SCATTER, KNEE, SHORTEST_SERIES, VAGUE_PRIOR, Loss

_SOLVER_ERROR = 1e-3
"""Added in quadrature to each parameter's error. Slopes that all lie below it count as zero."""
_SINGULAR = 5e-3
"""With the Jacobian's columns scaled to length 1, a smaller singular value is only the error of the
finite differences, and is set to zero."""
_PART_OF_COMBINATION = 0.03
"""A parameter with a smaller component in those null directions takes no part in them."""
_LOOSE, _INFLATION = 0.2, 3.0
"""A parameter is confounded with others if its standard deviation exceeds the first number, and
would be smaller by more than the second factor if all the others were known."""
_LINKED = 0.5
"""Two such parameters are grouped if their correlation is above this share of either's
strongest."""
_LEAST_SPARE = 0.5
"""With fewer degrees of freedom left in a series, its noise is assumed and not estimated."""
_MOST_HIDDEN = 0.8
"""The fit is taken to absorb at most this share of the variance of correlated noise."""
_KNOWN = 1e6
"""Stands for the infinite degrees of freedom of a variance that is assumed."""
_WIDENED = 1.05
"""An interval is reported as widened if departures widen it by more than this factor."""
_GROSS = math.log(1.5)
"""No gauge's calibration explains a miss beyond a factor of 1.5. The model then lacks a leading
term, of which the parameters may have absorbed any amount, so the affected intervals are withheld.
"""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The errors of the parameters, which are the logarithms of the fitted values."""

    covariance: Array
    freedom: Array
    """The degrees of freedom of each variance."""
    indistinguishable: list[list[int]]
    """Groups of indices of parameters that the data cannot tell apart."""
    scatter_is_assumed: bool
    is_widened: Mask
    is_withheld: Mask

    @property
    def deviation(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def half_width(self) -> Array:
        """Half the width of each 95 % interval, by Student's t."""
        return stdtrit(self.freedom, 0.975) * self.deviation


@dataclass(frozen=True, eq=False)
class _Series:
    """Samples that share one model of noise, and their contribution to the cost's derivatives."""

    influence: Array
    """(sample,): the residuals, with large ones damped by the loss, r / sqrt(1 + (r / k s)^2)."""
    gradient: Array
    """(sample, parameter): the gradient of the cost per unit of each sample's influence."""
    curvature: Array
    """(parameter, parameter): these samples' part of the Hessian."""
    is_ordered: bool
    """Whether the samples are one gauge's trace in time, so that they may be autocorrelated."""


def assess(
    slopes: Array,
    residuals: Array,
    gauge: Indices,
    loss: Loss,
    departures: Sequence[Departure] = (),
) -> Uncertainty:
    """The errors at the optimum. `slopes` is (sample, parameter); `gauge` numbers the traces."""
    slopes = _without_noise(slopes, loss.weights)
    series = list(_series(slopes, residuals, gauge, loss))
    of_noise, freedom, assumed = _sandwich(series, loss.priors)
    of_noise = of_noise + _SOLVER_ERROR**2 * np.eye(loss.priors.size)
    from_data = _sandwich(series, np.full(loss.priors.size, VAGUE_PRIOR))[0]

    def with_errors(errors: Sequence[Departure]) -> tuple[Array, Mask]:
        covariance = of_noise + no_wider_than(_of_hidden_errors(slopes, loss, errors), loss.priors)
        return covariance, np.diag(covariance) > _WIDENED**2 * np.diag(of_noise)

    covariance, is_widened = with_errors(departures)
    _, is_withheld = with_errors([d for d in departures if abs(d.miss) > _GROSS])
    indistinguishable = _indistinguishable(from_data)
    return Uncertainty(covariance, freedom, indistinguishable, assumed, is_widened, is_withheld)


def no_wider_than(covariance: Array, limits: Array) -> Array:
    """Clip a covariance so that it exceeds diag(limits^2) in no direction."""
    scale = np.outer(limits, limits)
    variances, axes = np.linalg.eigh(covariance / scale)
    return (axes * variances.clip(0, 1)) @ axes.T * scale


def _of_hidden_errors(slopes: Array, loss: Loss, departures: Sequence[Departure]) -> Array:
    """The covariance of errors that the fit may have absorbed: sum of s^2 W R^T diag(1 / w) R.

    The sum is over the departures. s is a departure's size, R the response of the parameters to
    each of its samples, w their weights and W the sum of w. By the Cauchy-Schwarz inequality, no
    error of mean square s^2 in those samples shifts the linearised fit further.
    """
    gradient = loss.weights[:, None] * slopes / loss.scatter**2
    response = gradient @ np.linalg.inv(np.diag(loss.priors**-2.0) + gradient.T @ slopes)
    covariance = np.zeros((loss.priors.size,) * 2)
    for departure in departures:
        own, weights = response[departure.samples], loss.weights[departure.samples]
        covariance += departure.size**2 * weights.sum() * own.T @ (own / weights[:, None])
    return covariance


def _without_noise(slopes: Array, weights: Array) -> Array:
    """The Jacobian, set to exactly zero in directions where it is only numerical noise."""
    slopes = slopes * (np.abs(slopes).max(axis=0) > _SOLVER_ERROR)
    norms = np.sqrt(weights @ slopes**2)
    norms[norms == 0] = 1.0
    unit = slopes / norms
    squares, directions = np.linalg.eigh(unit.T @ (weights[:, None] * unit))
    flat = directions[:, squares < _SINGULAR**2]
    flat[np.linalg.norm(flat, axis=1) < _PART_OF_COMBINATION] = 0.0
    return (unit - unit @ flat @ np.linalg.pinv(flat)) * norms


def _series(slopes: Array, residuals: Array, gauge: Indices, loss: Loss) -> Iterator[_Series]:
    """One series for each long trace, and one more for all short traces and means together."""
    informative = (residuals != 0) | slopes.any(axis=1)
    is_long = np.bincount(gauge, informative)[gauge] >= SHORTEST_SERIES
    owner = np.where(is_long, gauge, -1)
    for label in np.unique(owner[informative]):
        own = informative & (owner == label)
        softening = 1 / np.hypot(1, residuals[own] / (KNEE * loss.scatter))
        gradient = loss.weights[own, None] * slopes[own] / loss.scatter**2
        curvature = np.mean(softening**3) * gradient.T @ slopes[own]
        yield _Series(residuals[own] * softening, gradient, curvature, is_ordered=label >= 0)


def _sandwich(series: list[_Series], priors: Array) -> tuple[Array, Array, bool]:
    """The covariance, the degrees of freedom of each variance, and whether any noise was assumed.

    The degrees of freedom of the series are combined by Satterthwaite's formula.
    """
    precision = np.diag(priors**-2.0)
    inverse = np.linalg.inv(precision + sum(part.curvature for part in series))
    covariance = inverse @ precision @ inverse
    satterthwaite, assumed = np.diag(covariance) ** 2 / _KNOWN, False
    for part in series:
        leverage = float(np.sum(inverse * part.curvature))
        response = part.gradient @ inverse
        if part.influence.size - leverage < _LEAST_SPARE:
            share, freedom, assumed = ASSUMED_SCATTER**2 * response.T @ response, _KNOWN, True
        else:
            share, freedom = _propagated(part, response, leverage)
        covariance = covariance + share
        satterthwaite = satterthwaite + np.diag(share) ** 2 / freedom
    return covariance, np.maximum(np.diag(covariance) ** 2 / satterthwaite, 2.0), assumed


def _propagated(part: _Series, response: Array, leverage: float) -> tuple[Array, float]:
    """R^T C R for the response R and this series' noise covariance C, and its degrees of freedom.

    `leverage` is the number of parameters that the series determines.
    """
    size, variance = part.influence.size, float(np.mean(part.influence**2))
    lagged = _autocovariance(part.influence) if part.is_ordered else np.empty(0)
    # The fit absorbs the slowest part of the noise, so the residuals lack this share of it.
    independent = size / (1 + 2 * lagged.size)
    hidden = min(leverage / independent, _MOST_HIDDEN) if lagged.size else leverage / size
    product = variance * response.T @ response
    if lagged.size:
        # The autocovariance at lag k is modelled as c decay^k, with the sum that was observed.
        decay = max(1 - lagged[0] / lagged.sum(), lagged[0] / variance)
        bands = np.array([np.ones(size), np.full(size, -decay)])
        carried = response.T @ (solve_banded((1, 0), bands, response) - response)
        product += lagged.sum() * (1 - decay) / decay * (carried + carried.T)
    return product / (1 - hidden), max(independent - leverage, 1.0)


def _autocovariance(values: Array) -> Array:
    """The autocovariance from lag 1 while it is positive; empty if lag 1 is not significant."""
    power = np.abs(np.fft.rfft(values, 2 * values.size)) ** 2
    covariance = np.fft.irfft(power)[: values.size] / values.size
    if covariance[1] <= covariance[0] / np.sqrt(values.size):
        return np.empty(0)
    return covariance[1 : np.argmax(np.r_[covariance, 0.0] <= 0)]


def _indistinguishable(covariance: Array) -> list[list[int]]:
    """Groups of parameters that are each poorly known, but not once the others are fixed."""
    deviation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviation, deviation)
    inflation = np.sqrt(np.diag(np.linalg.inv(correlation + 1e-9 * np.eye(deviation.size))))
    suspects = np.flatnonzero((deviation > _LOOSE) & (inflation > _INFLATION))
    strength = np.abs(correlation[np.ix_(suspects, suspects)]) - np.eye(suspects.size)
    # In a large group all correlations are weak, so each is compared with that member's strongest.
    linked = strength > _LINKED * strength.max(axis=1, keepdims=True, initial=0.1)
    count, labels = connected_components(linked, directed=False)
    groups = [suspects[labels == label].tolist() for label in range(count)]
    return [group for group in groups if len(group) > 1]
