"""Reads a selection of measured samples: GAUGE, PHASE, FROM..TO, GAUGE@PHASE or GAUGE@FROM..TO."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.physics.constants import Mask
from vasco_td.studies.compare.measurements import MeasuredSummary, Measurement
from vasco_td.wording import did_you_mean

Window = tuple[float, float]
"""Start and end, in seconds from the start of the run. The end is excluded."""


@dataclass(frozen=True)
class Calendar:
    """Converts dates and the names of phases to seconds from the start of a run."""

    epoch: float | None
    """The Unix time of the start, if the run is dated."""
    phases: Sequence[tuple[str, float]]
    """The name and the start of each phase, in order."""

    def windows(self) -> dict[str, list[Window]]:
        """The time windows of each phase, by its name. A phase may occur more than once."""
        ends = [*(start for _, start in self.phases[1:]), math.inf]
        found: dict[str, list[Window]] = {}
        for (name, start), end in zip(self.phases, ends, strict=False):
            found.setdefault(name, []).append((start, end))
        return found


def within(trace: Measurement, windows: Iterable[Window]) -> Mask:
    """Which samples lie in any of the windows. A summary of the whole run lies in none."""
    inside = np.zeros(len(trace), dtype=bool)
    for start, end in () if isinstance(trace, MeasuredSummary) else windows:
        inside |= (trace.times >= start) & (trace.times < end)
    return inside


def select(text: str, traces: dict[str, Measurement], calendar: Calendar) -> dict[str, Mask]:
    """By gauge, a mask of the samples that `text` selects. Gauges with none are left out."""
    phases = calendar.windows()
    if text in traces or not ("@" in text or ".." in text or text in phases):
        names = _gauges(text, traces)
        return {name: np.ones(len(traces[name]), dtype=bool) for name in names}
    pattern, _, when = text.rpartition("@")
    when = when.strip()
    windows = [_window(when, calendar.epoch)] if ".." in when else phases.get(when, [])
    chosen = {name: within(traces[name], windows) for name in _gauges(pattern or "*", traces)}
    return {name: mask for name, mask in chosen.items() if mask.any()}


def nothing_selected(label: str, text: str, names: Iterable[str]) -> InputError:
    return InputError(
        f"{label}: {text!r} names no measured sample.{did_you_mean(text, list(names))} Give a "
        'measured gauge, a phase, a time range within the run such as "2 h..5 h", or GAUGE@RANGE.'
    )


def _gauges(pattern: str, traces: dict[str, Measurement]) -> list[str]:
    pattern = pattern.strip()
    return [pattern] if pattern in traces else [n for n in traces if fnmatchcase(n, pattern)]


def _window(text: str, epoch: float | None) -> Window:
    start, _, end = (part.strip() for part in text.partition(".."))
    try:
        return (
            _moment(start, epoch) if start else -math.inf,
            _moment(end, epoch) if end else math.inf,
        )
    except InputError as error:
        raise InputError(f"The time range {text!r}: {str(error).rstrip('.')}.") from None


def _moment(text: str, epoch: float | None) -> float:
    """Seconds from the start of the run, for a duration such as "2 h" or for an ISO date."""
    if not (text[4:5] == "-" and text[:4].isdigit()):
        return 0.0 if text == "0" else units.quantity(text, units.TIME)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise InputError("write a date with its zone, as in 2016-08-17T05:30:00Z")
    if epoch is None:
        raise InputError('the run is not dated; give a time since its start, such as "2 h"')
    return moment.timestamp() - epoch
