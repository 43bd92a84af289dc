"""Telling an empty machine's noise from its weakest beam."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vasco_td.physics.constants import SIGMA_PER_MEDIAN_DEVIATION, Array

_WEAKEST_BEAM = 8e-6
"""A; just under an LHC pilot bunch of 5e9 charges."""
_ENOUGH = 8
"""Samples, to estimate a scatter from."""
_WINDOW = 9


def find_noise(current: Array) -> tuple[np.ndarray, float]:
    """Which samples are noise about zero, and its level in A.

    A sample is beam if it and most of its neighbours stand 3 standard deviations above the
    noise. A lone sample must stand 6 above it, and 12 if it is also weaker than any bunch.
    """
    centre, sigma = _scatter(current)
    if sigma == 0:
        # Too few samples to measure: only what is negligible beside the beam can be told.
        level = _WEAKEST_BEAM / 2 if current.max() > 1e3 * _WEAKEST_BEAM else 0.0
        return current < level, level
    lone = max(centre + 6 * sigma, min(centre + 12 * sigma, _WEAKEST_BEAM))
    raised = current > centre + 3 * sigma
    around = sliding_window_view(np.pad(raised, _WINDOW // 2, mode="reflect"), _WINDOW)
    lasting = around.sum(axis=1, dtype=np.int8) > _WINDOW // 2
    # The dips of a weak beam are kept with it, or it would be chopped into pulses.
    beam = (current > lone) | (lasting & (current > centre + sigma))
    return ~beam, centre + 3 * sigma


def _scatter(current: Array) -> tuple[float, float]:
    """The centre and the standard deviation of the readings with no beam; zeros if unknown."""
    negative = current[current < 0]
    from_negative = (
        -SIGMA_PER_MEDIAN_DEVIATION * float(np.median(negative)) if negative.size >= _ENOUGH else 0
    )
    if np.unique(negative[:1000]).size < 3:
        from_negative = 0.0  # One value again and again is a code for "off".
    ceiling = max(_WEAKEST_BEAM / 2, 4 * from_negative)
    quiet = current[(np.abs(current) < ceiling) & (current != 0)]
    if quiet.size < _ENOUGH:
        return 0.0, 0.0
    centre = float(np.median(quiet))
    sigma = SIGMA_PER_MEDIAN_DEVIATION * float(np.median(np.abs(quiet - centre)))
    if from_negative and negative.size > quiet.size / 3:
        return 0.0, from_negative
    jitter = float(np.median(np.abs(np.diff(quiet))))
    # A weak real current is smooth, or is steady to well within its own size.
    if jitter < sigma / 3 or centre > 5 * sigma:
        return 0.0, 0.0
    return max(centre, 0.0), sigma
