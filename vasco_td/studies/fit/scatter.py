"""Estimates how far readings scatter about the fitted model. A gauge's band includes this scatter.

Each estimate is the standard deviation of the normal distribution that has the right 90 % range. If
it rests on few gauges, that range is taken from Student's t distribution.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from vasco_td.physics.constants import Array
from vasco_td.studies.fit.departures import LARGEST_MISS, FittedTrace
from vasco_td.studies.fit.loss import ASSUMED_SCATTER, Loss
from vasco_td.studies.fit.misfit import Misfit
from vasco_td.studies.fit.parameters import Parameter
from vasco_td.studies.uncertainty.draws import QUANTILES
from vasco_td.studies.variation.entries import is_readout

_UPPER = QUANTILES[-1]
_LEAST_FREEDOM = 0.9
"""With less than about one degree of freedom left, the scatter cannot be estimated."""


@dataclass(frozen=True)
class Scatter:
    """Standard deviations of ln(reading) about the model."""

    of_others: float
    """For any gauge that is not in `by_gauge`, such as one that was not fitted."""
    by_gauge: dict[str, float]
    """For the gauges that had a trace fitted, or a factor, background or response time of their
    own."""


def student_widening(freedom: Array | float) -> Array:
    """The 90 % range of Student's t distribution over that of the normal distribution."""
    return np.asarray(stdtrit(freedom, _UPPER) / ndtri(_UPPER))


def gauge_of(parameter: Parameter) -> str | None:
    """The name of the gauge, if this parameter changes only the readout of one gauge."""
    owners = {e.path[1] if is_readout(e.path) else None for e in parameter.entries}
    return str(*owners) if len(owners) == 1 and None not in owners else None


def unexplained(
    traces: Sequence[FittedTrace], misfit: Misfit, point: Array, slopes: Array, loss: Loss
) -> Scatter:
    """The scatter that the fitted model leaves unexplained.

    A factor fitted to one gauge predicts nothing about another. So the scatter between gauges is
    measured with each gauge's own parameters put back to their starting values.
    """
    owners = [gauge_of(parameter) for parameter in misfit.parameters]
    is_shared = np.array([owner is None for owner in owners])
    without_own = misfit.residuals(point * is_shared).clip(-LARGEST_MISS, LARGEST_MISS)
    offsets = np.array([np.median(without_own[trace.samples]) for trace in traces])
    between = _estimated(offsets, _absorbed(traces, slopes * is_shared, loss))

    by_gauge: dict[str, float] = {}
    within = []
    for trace in (trace for trace in traces if trace.is_long):
        within.append(_from_range(trace.residuals - np.median(trace.residuals)))
        by_gauge[trace.gauge] = max(by_gauge.get(trace.gauge, 0.0), _from_range(trace.residuals))
    if adjusted := [t for t in traces if t.gauge in owners and t.gauge not in by_gauge]:
        residuals = np.concatenate([trace.residuals for trace in adjusted])
        repeatability = _estimated(residuals, _absorbed(adjusted, slopes, loss))
        by_gauge |= {trace.gauge: repeatability for trace in adjusted}
    noise = math.sqrt(np.mean(np.square(within))) if within else 0.0
    return Scatter(math.hypot(between, noise), by_gauge)


def _from_range(residuals: Array) -> float:
    """A standard deviation from the 90 % quantile of |residual|, which a few spikes do not move."""
    return float(np.quantile(np.abs(residuals), 2 * _UPPER - 1) / ndtri(_UPPER))


def _estimated(residuals: Array, absorbed: float) -> float:
    """A standard deviation from residuals of which the fit used `absorbed` degrees of freedom."""
    freedom = residuals.size - absorbed
    if freedom < _LEAST_FREEDOM:
        return max(ASSUMED_SCATTER, math.sqrt(np.mean(residuals**2)) if residuals.size else 0.0)
    return float(np.sqrt(residuals @ residuals / freedom) * student_widening(freedom))


def _absorbed(traces: Sequence[FittedTrace], slopes: Array, loss: Loss) -> float:
    """The degrees of freedom that the fit takes from these traces' means: their total leverage."""
    scaled, weights = slopes / loss.scatter, loss.weights
    inverse = np.linalg.inv(np.diag(loss.priors**-2.0) + scaled.T @ (weights[:, None] * scaled))
    total = 0.0
    for trace in traces:
        pull = weights[trace.samples] @ scaled[trace.samples]
        total += pull @ inverse @ pull / weights[trace.samples].sum()
    return total
