"""Finds departures: places and times at which the residuals of a fit are systematic, not noise.

A trace is tested against time, against the beam current, and for an offset too large to be the
gauge's calibration. Gauges with only a few samples are tested together, along their pipe.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.studies.fit.cases import FitCase
from vasco_td.studies.fit.loss import ASSUMED_SCATTER, SHORTEST_SERIES
from vasco_td.studies.fit.noise import Noise

_FALSE_ALARMS = 0.03
"""The accepted probability that pure noise gives a departure anywhere in a fit."""
_LEAST_MISS = 0.02
"""In ln(reading). A smaller miss is never reported. It is four times the default solver
tolerance."""
_COARSEST_STEP = 0.1
"""In ln(reading): the largest step of a display with two digits, from 1.0 to 1.1."""
_REACH_OF_NOISE = 3.0
"""In standard deviations: the largest bias that clipping at a floor or ceiling is taken to
cause."""
_MOST_VALUES = 2000
"""A longer trace is split into this many blocks, and their medians are tested."""
_NO_BEAM = 0.01
"""A current below this share of the peak counts as no beam."""
_LEVELS_OF_CURRENT = 3
LARGEST_MISS = math.log(1e6)
"""Residuals are clipped to this. A simulated pressure of zero would miss by a factor of 1e90."""


@dataclass(frozen=True, eq=False)
class Departure:
    """A systematic error in some of the residuals."""

    samples: Indices
    """The indices, among all fitted samples, of the trace or the neighbouring gauges affected."""
    size: float
    """The root mean square of the systematic part of their residuals."""
    miss: float
    """The median ln(simulated / measured) of the part that stands out, or of the rest if larger."""
    words: str
    """The description for the user."""


@dataclass(frozen=True, eq=False)
class FittedTrace:
    """The fitted samples of one gauge in one scenario.

    Samples at a floor or ceiling that the model satisfies are left out, as they show nothing.
    """

    case: FitCase
    gauge: str
    label: str
    samples: Indices
    """Their indices among all fitted samples."""
    times: Array
    residuals: Array

    @property
    def is_long(self) -> bool:
        return self.samples.size >= SHORTEST_SERIES


def fitted_traces(
    cases: Sequence[FitCase], names: Sequence[str], residuals: Array
) -> list[FittedTrace]:
    """Split the residuals of all fitted samples into one trace for each case and gauge."""
    found, start = [], 0
    residuals = residuals.clip(-LARGEST_MISS, LARGEST_MISS)
    for case, name in zip(cases, names, strict=True):
        for gauge, trace in case.fitted.items():
            samples, start = np.arange(start, start + len(trace)), start + len(trace)
            if (informative := ~trace.is_a_bound | (residuals[samples] != 0)).any():
                label = f"{gauge} in {name}" if len(cases) > 1 else gauge
                kept, times = samples[informative], trace.times[informative]
                found.append(FittedTrace(case, gauge, label, kept, times, residuals[kept]))
    return found


def departures(traces: Sequence[FittedTrace]) -> list[Departure]:
    """All departures of a fit, the largest miss first."""
    long, rows = [trace for trace in traces if trace.is_long], list(_rows_of_gauges(traces))
    chance = _FALSE_ALARMS / max(len(long) + len(rows), 1)
    found = [*(_in_time(t, chance) for t in long), *(_along_a_pipe(row, chance) for row in rows)]
    return sorted(filter(None, found), key=lambda departure: -abs(departure.miss))


def _in_time(trace: FittedTrace, chance: float) -> Departure | None:
    """Test one long trace. `chance` is the accepted probability of a false alarm."""
    blocks = np.array_split(np.arange(trace.times.size), min(trace.times.size, _MOST_VALUES))
    series = trace.residuals
    if len(blocks) < series.size:
        series = np.array([np.median(series[block]) for block in blocks])
    first, last = trace.times[[[block[0] for block in blocks], [block[-1] for block in blocks]]]
    noise = Noise.of(series)
    beams = () if trace.case.steady else trace.case.scenario.beams
    current = sum((beam.current.at(first) for beam in beams), np.zeros(first.size))
    size = math.sqrt(max(np.mean(noise.values**2) - noise.deviation**2, 0.0))
    if (part := noise.outstanding(chance, _least_miss(trace, noise), _levels(current))) is not None:
        miss, rest = np.median(series[part]), np.median(np.delete(series, part))
        when = _when(first[part], last[part], current[part], current, np.diff(part) > 1)
        words = f"{trace.label} reads {_in_words(miss)} {when}, and {_ratio(rest)} times otherwise"
        return Departure(trace.samples, size, max(miss, rest, key=abs), words)
    offset = float(np.median(series))
    usual = math.hypot(ASSUMED_SCATTER, noise.error_of_mean(series.size))
    if abs(offset) > -ndtri(chance / 2) * usual:
        words = f"{trace.label} reads {_in_words(offset)} throughout"
        return Departure(trace.samples, size, offset, words)
    return None


def _least_miss(trace: FittedTrace, noise: Noise) -> float:
    """The smallest miss to report for this trace, given the bias that the gauge itself may add.

    A gauge that keeps repeating its values is coarsely rounded, and may be off by one step. Near
    its floor or ceiling, only the samples that noise carries into range are seen, which biases
    them.
    """
    measured, least = trace.case.fitted[trace.gauge], _LEAST_MISS
    steps = np.diff(np.log(np.unique(measured.values[measured.values > 0])))
    if 0 < steps.size < len(measured) / 2:
        least = float(np.clip(np.quantile(steps, 0.9), least, _COARSEST_STEP))
    return max(least, _REACH_OF_NOISE * noise.deviation) if measured.is_a_bound.any() else least


def _levels(current: Array) -> list[Indices]:
    """Sets of indices: the samples without beam, and those in each third of the current's range."""
    if np.ptp(current) <= _NO_BEAM * current.max():
        return []
    has_beam = current > _NO_BEAM * current.max()
    edges = np.linspace(current[has_beam].min(), current.max(), _LEVELS_OF_CURRENT + 1)[1:-1]
    level = np.where(has_beam, np.searchsorted(edges, current), -1)
    return [np.flatnonzero(level == one) for one in np.unique(level)]


def _rows_of_gauges(traces: Sequence[FittedTrace]) -> Iterator[list[FittedTrace]]:
    """The short traces of each pipe and case in order of position, if there are enough to test."""
    rows: dict[tuple[FitCase, str], list[tuple[float, FittedTrace]]] = {}
    for case in dict.fromkeys(trace.case for trace in traces):
        positions = {gauge.name: gauge.position for gauge in case.scenario.gauges}
        for trace in (t for t in traces if t.case is case and not t.is_long):
            pipe = str(case.scenario.network.name_at(positions[trace.gauge]))
            rows.setdefault((case, pipe), []).append((positions[trace.gauge], trace))
    for row in (row for row in rows.values() if len(row) >= SHORTEST_SERIES):
        yield [trace for _, trace in sorted(row, key=lambda placed: placed[0])]


def _along_a_pipe(row: Sequence[FittedTrace], chance: float) -> Departure | None:
    """Test a row of gauges for a stretch of neighbours that miss together."""
    series = np.array([np.median(trace.residuals) for trace in row])
    if (part := Noise.of(series).outstanding(chance, _LEAST_MISS)) is None:
        return None
    miss, rest = float(np.median(series[part])), float(np.median(np.delete(series, part)))
    words = (
        f"the {part.size} gauges from {row[part[0]].label} to {row[part[-1]].label} read "
        f"{_in_words(miss)}, and the others {_ratio(rest)} times"
    )
    samples = np.concatenate([row[index].samples for index in part])
    return Departure(samples, abs(miss - rest), max(miss, rest, key=abs), words)


def _when(first: Array, last: Array, current: Array, whole: Array, gaps: Mask) -> str:
    """Describe when some samples were taken, and at which beam current.

    `first`, `last` and `current` are their start times, end times and currents. `whole` is the
    current throughout the trace, and `gaps` marks where one stretch ends and another begins.
    """
    ends = zip(first[np.r_[True, gaps]], last[np.r_[gaps, True]], strict=True)
    spans = [f"from {_clock(start)} to {_clock(end)}" for start, end in ends]
    times = " and ".join(spans) if len(spans) < 3 else f"{spans[0]} and {len(spans) - 1} times more"
    if not whole.any():
        return times
    # Quantiles, since a stretch may reach a sample or two beyond a jump of the current.
    least, most = np.quantile(current, [0.03, 0.97], method="nearest")
    low, high = f"{least:.3g}", f"{most:.3g}"
    amperes = f"at {low} A" if low == high else f"at {low} to {high} A"
    return f"{times} ({amperes if most > _NO_BEAM * whole.max() else 'without beam'})"


def _clock(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3000 else f"{seconds:.4g} s"


def _ratio(residual: float) -> str:
    """Measured over simulated, as text."""
    return f"{math.exp(-residual):.3g}"


def _in_words(residual: float) -> str:
    return f"{_ratio(residual)} times the simulation"
