"""Holds sampled factors within their physical limits, and records which had to be held."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from vasco_td.errors import InputError
from vasco_td.physics.constants import Array, Mask
from vasco_td.studies.variation import Variation

_BISECTIONS = 12
"""They locate a limit to 1/4096 of the logarithm of the most extreme factor."""


@dataclass(frozen=True, eq=False)
class Limited:
    """Factors that the scenario accepts."""

    factors: Array
    """(sample, key)."""
    is_held: Mask
    """(sample, key): whether the drawn factor was beyond a limit."""


def within_limits(variation: Variation, factors: Array) -> Limited:
    """Clip the factors (sample, key) to the range that the scenario accepts.

    Each key's limits are found with the other keys at their stated values. A sticking probability
    is not clipped here: the capped `variation` stops it at 1, for each gas separately. Any other
    key is clipped where the scenario would refuse it, as it would an exponent above its range.
    """
    strict = Variation(variation.scenario, variation.keys)
    accepted = factors
    if variation.needs_loading:
        accepted = np.clip(factors, *_ranges(variation.scaled, factors))
    is_held = factors != np.clip(accepted, *_ranges(strict.multipliers, factors))
    return Limited(accepted, is_held)


def _ranges(attempt: Callable[[Array], object], factors: Array) -> Array:
    """(2, key): each key's extreme factors, moved towards 1 until `attempt` accepts them."""
    ends = np.array([factors.min(axis=0), factors.max(axis=0)])
    for (side, key), wanted in np.ndenumerate(ends):
        if not _is_accepted(attempt, ends.shape[1], key, wanted):
            allowed, refused = 1.0, wanted
            for _ in range(_BISECTIONS):
                middle = float(np.sqrt(allowed * refused))
                is_accepted = _is_accepted(attempt, ends.shape[1], key, middle)
                allowed, refused = (middle, refused) if is_accepted else (allowed, middle)
            ends[side, key] = allowed
    return ends


def _is_accepted(attempt: Callable[[Array], object], keys: int, key: int, factor: float) -> bool:
    with suppress(InputError):
        attempt(np.where(np.arange(keys) == key, factor, 1.0))
        return True
    return False
