"""Tells the noise of a beam current monitor in an empty machine from the weakest real beam."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vasco_td.physics.constants import SIGMA_PER_MEDIAN_DEVIATION, Array

_WEAKEST_BEAM = 8e-6
"""A. This is just under an LHC pilot bunch of 5e9 charges, which is 9e-6 A."""
_FEWEST_SAMPLES = 8
"""The noise is estimated only from at least this many samples."""
_WINDOW = 9
"""Samples in the window, centred on each sample, in which a weak beam must persist."""


def find_noise(current: Array) -> np.ndarray:
    """A mask of the samples of `current` (A) that are only noise about zero.

    With the noise's centre c and standard deviation s, a sample I is beam in either of two cases:

    - I > c + s, and most samples in the window around it exceed c + 3 s.
    - I > c + 12 s; or just I > c + 6 s, if I also exceeds `_WEAKEST_BEAM`.
    """
    centre, sigma = _scatter(current)
    if sigma == 0:
        # The noise could not be measured, so remove only what is negligible beside the beam.
        level = _WEAKEST_BEAM / 2 if current.max() > 1e3 * _WEAKEST_BEAM else 0.0
        return current < level
    lone = max(centre + 6 * sigma, min(centre + 12 * sigma, _WEAKEST_BEAM))
    raised = current > centre + 3 * sigma
    around = sliding_window_view(np.pad(raised, _WINDOW // 2, mode="reflect"), _WINDOW)
    lasting = around.sum(axis=1, dtype=np.int8) > _WINDOW // 2
    # The lower threshold of 1 sigma keeps the dips of a weak beam, which would otherwise be chopped
    # into pulses.
    beam = (current > lone) | (lasting & (current > centre + sigma))
    return ~beam


def _scatter(current: Array) -> tuple[float, float]:
    """The centre and the standard deviation of the readings with no beam; (0, 0) if unknown.

    Both come from medians, so that beam hardly affects them. Negative readings are surely noise. If
    they are over a third of the readings near zero, they alone give the standard deviation, and the
    centre is zero.
    """
    negative = current[current < 0]
    from_negative = (
        -SIGMA_PER_MEDIAN_DEVIATION * float(np.median(negative))
        if negative.size >= _FEWEST_SAMPLES
        else 0
    )
    if np.unique(negative[:1000]).size < 3:
        from_negative = 0.0  # One or two repeated negative values are codes for "off", not noise.
    ceiling = max(_WEAKEST_BEAM / 2, 4 * from_negative)
    quiet = current[(np.abs(current) < ceiling) & (current != 0)]
    if quiet.size < _FEWEST_SAMPLES:
        return 0.0, 0.0
    centre = float(np.median(quiet))
    sigma = SIGMA_PER_MEDIAN_DEVIATION * float(np.median(np.abs(quiet - centre)))
    if from_negative and negative.size > quiet.size / 3:
        return 0.0, from_negative
    jitter = float(np.median(np.abs(np.diff(quiet))))
    # Readings that vary smoothly, or lie well above their scatter, are a weak beam and not noise.
    if jitter < sigma / 3 or centre > 5 * sigma:
        return 0.0, 0.0
    return max(centre, 0.0), sigma
