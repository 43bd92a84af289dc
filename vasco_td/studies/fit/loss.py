"""The cost that a fit minimises: a soft L1 loss on the residuals, and Gaussian priors.

    cost = sum_i w_i k^2 (sqrt(1 + (r_i / (k s))^2) - 1) + sum_j (x_j / sigma_j)^2 / 2

Here r are the residuals, w their weights, s their scatter and k is KNEE. The parameters x have
priors of width sigma.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vasco_td.physics.constants import SIGMA_PER_MEDIAN_DEVIATION, Array
from vasco_td.studies.compare.scores import weighted_median
from vasco_td.studies.fit.parameters import Parameter

KNEE = 2.0
"""In units of the scatter. Smaller residuals count by their square, larger ones by their size."""
VAGUE_PRIOR = 10.0
"""The sigma of a parameter with no prior. It only stops undetermined parameters from drifting."""
ASSUMED_SCATTER = 0.15
"""The scatter of ln(reading) that is assumed if too few samples remain to estimate it. As a rule of
thumb, ionisation gauges differ by about 15 %."""
SHORTEST_SERIES = 10
"""The fewest samples of one gauge from which the size and correlation of its noise are
estimated."""

_LEAST_SCATTER = 5e-3
"""The solver's default tolerance. Smaller residuals cannot be told from its error."""


@dataclass(frozen=True, eq=False)
class Loss:
    """The weights, scatter and priors that turn residuals into a cost."""

    weights: Array
    scatter: float
    priors: Array
    """(parameter,): the standard deviation of each prior."""

    def scaled(self, residuals: Array, point: Array) -> Array:
        """The vector that scipy sees: r / s for each sample, and then x / sigma for each prior."""
        return np.r_[residuals / self.scatter, point / self.priors]

    def scaled_slopes(self, slopes: Array) -> Array:
        """The Jacobian of `scaled`, from that of the residuals."""
        return np.vstack([slopes / self.scatter, np.diag(1 / self.priors)])

    def __call__(self, squares: Array) -> Array:
        """The loss of each element of `scaled` squared, and its two derivatives, as scipy wants.

        The second derivative is given as zero. The steps are then those of iteratively reweighted
        least squares, which do not overshoot when far from the optimum.
        """
        data, priors = np.split(squares, [self.weights.size])
        root = np.sqrt(1 + data / KNEE**2)
        return np.array(
            [
                np.r_[2 * self.weights * data / (root + 1), priors],
                np.r_[self.weights / root, np.ones(priors.size)],
                np.zeros(squares.size),
            ]
        )

    def cost(self, residuals: Array, point: Array) -> float:
        return float(self(self.scaled(residuals, point) ** 2)[0].sum() / 2)


def priors_of(parameters: Sequence[Parameter]) -> Array:
    return np.array([parameter.prior or VAGUE_PRIOR for parameter in parameters])


def scatter_of(residuals: Array, weights: Array, parameters: int) -> float:
    """A robust standard deviation of the residuals, from their median absolute value."""
    if residuals.size <= parameters:
        return ASSUMED_SCATTER
    # A fit can bring as many residuals to zero as it has parameters.
    kept = np.argsort(np.abs(residuals))[parameters - 1 :]
    typical = weighted_median(np.abs(residuals[kept]), weights[kept])
    return max(SIGMA_PER_MEDIAN_DEVIATION * typical, _LEAST_SCATTER)
