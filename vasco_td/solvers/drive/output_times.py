"""The times at which a result is reported, if the scenario does not state them."""

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.timeline import Timeline

_EVEN_TIMES = 400
"""The even grid has at most this many intervals."""
_SHORTEST_LAG = 1e-5
"""The share of the run that lies between a sudden change and the nearest extra time."""
_LATEST_FIRST_TIME = 0.1
"""s. A run that does not start stationary gets its first extra time by about then."""
_START_INTERVALS, _START_PER_DECADE = 10, 24
"""Its extra times are logarithmic: over this many intervals of the grid, and this many a decade."""

_MOST_CHANGES = 100
"""Only this many of the largest sudden changes, and of the sharpest corners, get extra times."""
_SMALL_CHANGE, _SHARP_CORNER, _LARGE_CHANGE = 0.01, 0.05, 0.1
"""Shares of a factor's peak. Above them, in turn: both ends of a sudden change are reported; a
corner is reported; and a sudden change is followed by logarithmic times."""
_CHANGE_INTERVALS, _CHANGE_PER_DECADE = 3, 6
"""Those times reach over this many intervals of the grid, with this many a decade."""
_SHUT_OFF, _AFTERGLOW = 0.2, 3
"""If a factor suddenly falls below the share `_SHUT_OFF` of its value, nothing is reported for
`_AFTERGLOW` times the duration of that fall, counted from its start."""


def times(scenario: Scenario, timeline: Timeline) -> Array:
    """The stated times, or else an even grid plus the drive's peaks, corners and sudden changes."""
    if scenario.output.times is not None:
        return scenario.output.times
    end = timeline.times[-1]
    step = _round_up(end / _EVEN_TIMES)
    chosen = [np.arange(0.0, end * (1 - 1e-9), step), np.array([end])]
    if not scenario.starts_stationary:
        first = min(_SHORTEST_LAG * end, _LATEST_FIRST_TIME)
        chosen.append(_lags(first, _START_INTERVALS * step, _START_PER_DECADE))

    values = timeline.values.reshape(timeline.times.size, -1)
    peak = np.maximum(timeline.strongest.ravel(), 1e-300)
    chosen.append(timeline.times[values.argmax(axis=0)])
    # A change is sudden if it takes less than one interval of the even grid.
    change = (np.abs(np.diff(values, axis=0)) / peak).max(axis=1)
    size = change * (np.diff(timeline.times) < step)
    changes = np.argsort(-size, kind="stable")[:_MOST_CHANGES]
    for knot in changes[size[changes] > _SMALL_CHANGE]:
        chosen.append(timeline.times[knot : knot + 2])
        if timeline.times[knot] == timeline.times[knot + 1]:  # show both sides of a jump
            chosen.append(np.maximum(timeline.times[knot : knot + 1] - _SHORTEST_LAG * end, 0.0))
        if size[knot] > _LARGE_CHANGE:
            lags = _lags(_SHORTEST_LAG * end, _CHANGE_INTERVALS * step, _CHANGE_PER_DECADE)
            chosen.append(timeline.times[knot + 1] + lags)
    chosen.append(corners(timeline))
    every = np.unique(np.concatenate(chosen))
    every = every[every <= end]
    # Just as a source shuts off, the density decays in milliseconds. An output then would need a
    # very fine mesh.
    spans, shuts_off = (
        np.diff(timeline.times),
        (values[1:] < _SHUT_OFF * values[:-1]).sum(axis=1) > 0,
    )
    for knot in changes[shuts_off[changes] & (size[changes] > _SMALL_CHANGE)]:
        since = every - timeline.times[knot]
        every = every[(since <= 0) | (since > _AFTERGLOW * spans[knot]) | (every == end)]
    return every[np.diff(every, append=np.inf) > 1e-12 * end]


def corners(timeline: Timeline) -> Array:
    """The times of the sharpest bends and jumps."""
    if not timeline.values.size:
        return np.empty(0)
    bends = timeline.sharpness
    sharpest = np.argsort(-bends, kind="stable")[:_MOST_CHANGES]
    return timeline.times[sharpest[bends[sharpest] > _SHARP_CORNER]]


def _lags(first: float, last: float, per_decade: int) -> Array:
    """The times 10^(k / per_decade) s, for whole k, between `first` and `last`."""
    exponents = np.arange(np.ceil(per_decade * np.log10(first)), per_decade * np.log10(last))
    return 10 ** (exponents / per_decade)


def _round_up(seconds: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** np.floor(np.log10(seconds))
    return next(decade * digit for digit in (1, 2, 5, 10) if decade * digit >= seconds)
