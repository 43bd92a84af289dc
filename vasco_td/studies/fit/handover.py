"""Writes a fit's errors as the tables [uncertainty] and [calibration] of the fitted scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.physics.constants import Array
from vasco_td.studies.fit.cases import FitCase
from vasco_td.studies.fit.parameters import Parameter
from vasco_td.studies.fit.scatter import Scatter, gauge_of, student_widening
from vasco_td.studies.fit.uncertainty import Uncertainty, no_wider_than
from vasco_td.studies.uncertainty.draws import stated_tables
from vasco_td.studies.variation.entries import JOINER, joined_keys, matches
from vasco_td.wording import listed

_LOOSEST = math.log(10)
"""A key that has no prior is written with a standard deviation of at most a factor of 10."""
_WIDEST = math.log(1e6)
"""The largest standard deviation that [uncertainty] accepts."""
_UNCORRELATED = 1e-3
"""A key whose correlations are all weaker than this is left out of the matrix."""
_ROUNDING = 0.01
"""Rounding the correlations may change the smallest eigenvalue of their matrix by this share."""


@dataclass(frozen=True, eq=False)
class Handover:
    """The errors of a fit, ready to be written into each of its scenarios."""

    parameters: Sequence[Parameter]
    uncertainty: Uncertainty
    scatter: Scatter
    estimates: Mapping[str, str]
    """By key, the fitted value and its interval as text."""
    doubts: Sequence[str]
    """The warnings that the fit gave."""

    def tables(self, case: FitCase) -> dict[str, Any]:
        """Both tables for one scenario, as overrides. Errors stated for unfitted keys are kept."""
        keys = {n: key for n, p in enumerate(self.parameters) if (key := _key_in(case, p))}
        covariance = self._covariance()[np.ix_(list(keys), list(keys))]
        deviation = np.sqrt(np.diag(covariance))
        spreads = dict(zip(keys.values(), map(_as_factor, deviation), strict=True))
        stated, earlier = stated_tables(case.scenario)
        scatter = _as_factor(self.scatter.of_others)
        if any(map(gauge_of, self.parameters)):
            # This fit started from the earlier fit's gauge factors, which hide the scatter.
            scatter = max(scatter, earlier.scatter)
        calibration = {
            **_correlations(list(spreads), covariance / np.outer(deviation, deviation)),
            "scatter": scatter,
            "gauge_scatter": {
                name: _as_factor(size)
                for name, size in self.scatter.by_gauge.items()
                if name in case.document.get("gauges", ())
            },
            "estimates": {key: self.estimates[self.parameters[n].key] for n, key in keys.items()},
            "doubts": list(self.doubts),
        }
        fitted = {entry.path for parameter in self.parameters for entry in parameter.entries}
        others = [key for key in stated if not _paths(key, case) <= fitted]
        if dropped := [key for key in others if key in earlier.estimates]:
            warn(
                f"{case.label}: the errors that an earlier fit gave {listed(dropped)} are not "
                "kept, because this fit takes those values as exact. To keep them, vary "
                "these keys too."
            )
        return {
            "uncertainty": {key: stated[key] for key in others if key not in dropped} | spreads,
            "calibration": {name: value for name, value in calibration.items() if value},
        }

    def _covariance(self) -> Array:
        """The covariance of a normal distribution with the same 90 % ranges as Student's t."""
        widening = student_widening(self.uncertainty.freedom)
        limits = np.array([parameter.prior or _LOOSEST for parameter in self.parameters])
        return no_wider_than(self.uncertainty.covariance * np.outer(widening, widening), limits)


def _key_in(case: FitCase, parameter: Parameter) -> str:
    """The parameter's key, without those parts of "a + b" that this scenario does not have."""
    return JOINER.join(key for key in joined_keys(parameter.key) if _paths(key, case) & case.varied)


def _paths(key: str, case: FitCase) -> set[tuple[str | int, ...]]:
    """The paths of the entries that the key covers in this scenario, if any."""
    found = set()
    for part in joined_keys(key):
        try:
            found |= {e.path for entries in matches(part, case.document).values() for e in entries}
        except InputError:
            continue
    return found


def _as_factor(deviation: float) -> float:
    """A standard deviation of a logarithm, as a factor with five digits."""
    return float(f"{math.exp(min(deviation, _WIDEST)):.5g}")


def _correlations(keys: list[str], matrix: Array) -> dict[str, Any]:
    """The keys `correlated` and `correlations`: the lower triangle, with the digits it needs."""
    linked = np.flatnonzero((np.abs(matrix - np.eye(len(keys))) > _UNCORRELATED).any(axis=1))
    if not linked.size:
        return {}
    matrix = matrix[np.ix_(linked, linked)]
    least = max(float(np.linalg.eigvalsh(matrix)[0]), 1e-12)
    rounded = matrix.clip(-1, 1).round(math.ceil(-math.log10(_ROUNDING * least / linked.size)))
    return {
        "correlated": [keys[index] for index in linked],
        "correlations": [(row[:n] + 0.0).tolist() for n, row in enumerate(rounded) if n],
    }
