"""Cleans a logged drive, such as a beam current, and defines it between and beyond its samples."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.signals.noise import find_noise
from vasco_td.inputs.signals.window import TimeBase
from vasco_td.model import Signal
from vasco_td.physics.constants import GEV, Array
from vasco_td.wording import counted

Between = Literal["linear", "hold", "on change"]
"""The rule between samples. "on change" is linear across steps up to `_RAMP_STEP`, and else
held.
"""
Outside = Literal["error", "hold", "zero"]
"""The rule before the first sample and after the last."""

_RAMP_STEP = 61.0
"""s. An energy that is logged on change is assumed to be logged once a minute or more in a ramp."""
_LONGEST_DUMP_STEP = 120.0
"""s. If the current falls to zero within a step this short, no `dump` time is asked for."""
_LARGEST_CURRENT = 1e4
"""A. A larger value is surely a number of particles."""
_LARGEST_OFFSET = 1e-3
"""A. A median current more negative than this suggests a wrong sign, rather than an offset."""
_LONGEST_TOLERANCE = 30.0
"""s. A log may fall short of the run by no more than this at each end."""
_NOTABLE_CHANGE = 0.05
"""A change across a gap gets a note if it is more than this share of the value."""
_SHORTEST_GAP, _STEPS_IN_A_GAP = 600.0, 20
"""A step is a gap if it is longer than both this many seconds and this many typical steps."""
NO_BEAM_SHARE = 0.01
"""The beam counts as gone when the current has fallen below this share of what it was."""
_WEAK_BEAM_SHARE = 0.05
"""The loss of a beam gets no note if it was weaker than this share of the peak current."""


@dataclass(frozen=True, eq=False)
class LoggedDrive:
    """Samples in SI on the log's own clock, with the rules for the times between and beyond
    them.
    """

    times: Array
    values: Array
    between: Between = "linear"
    outside: Outside = "error"
    dump: float | None = None
    """The time from which the signal is zero, on the same clock."""

    @property
    def end_tolerance(self) -> float:
        """Seconds by which the log may fall short of the run at either end.

        Logs of the same period still begin and end up to one sample apart. So this is one typical
        step, but at most 1 % of the log's length and at most `_LONGEST_TOLERANCE`.
        """
        if self.times.size < 2:
            return 0.0
        step = float(np.median(np.diff(self.times[:1000])))
        return min(step, 0.01 * (self.times[-1] - self.times[0]), _LONGEST_TOLERANCE)

    def around(self, start: float, end: float) -> "LoggedDrive":
        """The samples from `start` to `end`, with one more on each side for interpolation."""
        first = max(int(np.searchsorted(self.times, start, "left")) - 1, 0)
        rows = slice(first, int(np.searchsorted(self.times, end, "right")) + 1)
        return replace(self, times=self.times[rows], values=self.values[rows])

    def signal(self, start: float) -> Signal:
        """The drive as a piecewise linear `Signal`, whose time zero is `start`.

        A held value, a dump and `outside = "zero"` each become a jump: two points at the same time.
        """
        times, values = _without_repeats(self.times - start, self.values)
        held = np.diff(values) != 0
        if self.between != "hold":
            held &= (np.diff(times) > _RAMP_STEP) & (self.between == "on change")
        after = np.flatnonzero(held & (np.diff(times) > 0)) + 1
        times, values = (
            np.insert(times, after, times[after]),
            np.insert(values, after, values[after - 1]),
        )
        if self.dump is not None:
            dump = self.dump - start
            # Hold the last sample before the dump until the dump, and discard all later ones.
            before = max(int(np.searchsorted(times, dump, "left")), 1)
            last = values[before - 1]
            times = np.r_[np.minimum(times[:before], dump), dump, dump]
            values = np.r_[values[:before], last, 0.0]
        if self.outside == "zero":
            times, values = np.r_[times[0], times, times[-1]], np.r_[0.0, values, 0.0]
            if times[0] == 0:
                times, values = times[1:], values[1:]
        return Signal(*_without_repeats(times, values))


def _without_repeats(times: Array, values: Array) -> tuple[Array, Array]:
    """Of several samples at one time, keep the first and the last, or just one if they are
    equal.
    """
    same = np.diff(times) == 0
    if not same.any():
        return times, values
    outer = ~(np.r_[False, same] & np.r_[same, False])
    times, values = times[outer], values[outer]
    new = np.r_[True, (np.diff(times) != 0) | (np.diff(values) != 0)]
    return times[new], values[new]


def clean(
    drive: LoggedDrive, kind: units.Kind, noise: float | None, rest_energy: float, notes: list[str]
) -> LoggedDrive:
    """Drop missing and impossible values, and set noise and negative values to zero.

    An energy must exceed `rest_energy` (J), and a temperature 0 K. `noise` is the user's noise
    level for a current, in A; if it is None, the noise is estimated. Each change is added to
    `notes`.
    """
    lowest = {units.ENERGY: rest_energy, units.TEMPERATURE: 0.0}.get(kind, -np.inf)
    valid = np.isfinite(drive.values) & (drive.values > lowest)
    if not valid.any():
        raise InputError(f"none of its values is possible for {kind.name}. Check the unit.")
    if not valid.all():
        notes.append(f"{counted(int(np.sum(~valid)), 'sample')} with no possible value left out")
    times, values = drive.times[valid], drive.values[valid]
    if kind is units.CURRENT:
        values = _without_noise(values, noise, notes)
    elif np.any(values < 0):
        count = counted(int(np.sum(values < 0)), "negative value")
        notes.append(f"{count}, down to {values.min():.3g}, set to zero")
        values = np.maximum(values, 0.0)
    return replace(drive, times=times, values=values)


def _without_noise(current: Array, level: float | None, notes: list[str]) -> Array:
    if current.max() > _LARGEST_CURRENT:
        raise InputError(
            f'it reaches {current.max():.3g} A. If it counts particles, give unit = "charges".'
        )
    if np.median(current) < -_LARGEST_OFFSET and current.max() < -0.1 * current.min():
        raise InputError(f"it is negative, down to {current.min():.3g} A. Change its sign.")
    noise = find_noise(current) if level is None else current <= level
    changed = noise & (current != 0)
    if changed.any():
        notes.append(
            f"{counted(int(changed.sum()), 'sample')} within the noise of zero, from "
            f"{current[changed].min():.2g} to {current[changed].max():.2g} A, set to zero; "
            "`noise` sets the level"
        )
    return np.where(noise, 0.0, current)


def interpolation_notes(
    drive: LoggedDrive, kind: units.Kind, time_base: TimeBase, typical_step: float
) -> list[str]:
    """Notes on the places where the default rule between samples could change the result much.

    These are an energy that jumps after a long step, a beam that vanishes within a long step, and a
    large change across a gap. `typical_step` is the log's median step in s.
    """
    times, values = drive.times, drive.values
    if drive.dump is not None:
        times, values = times[times < drive.dump], values[times < drive.dump]
    steps, before, after = np.diff(times), values[:-1], values[1:]
    changes = np.abs(after - before) > _NOTABLE_CHANGE * np.maximum(before, after)

    def first(found: np.ndarray) -> tuple[int, str]:
        row = int(np.argmax(found))
        more = f" (and {found.sum() - 1} more times)" if found.sum() > 1 else ""
        return row, f"the {steps[row]:.0f} s after {time_base.text(times[row])}{more}"

    if drive.between == "on change":
        if not np.any(found := (steps > _RAMP_STEP) & changes):
            return []
        row, when = first(found)
        return [
            f"held at {before[row] / GEV:g} GeV for {when}, then jumps to {after[row] / GEV:g} "
            'GeV. If it ramped, give between = "linear"'
        ]
    if drive.between == "hold" or not steps.size:
        return []
    lost = (steps > _LONGEST_DUMP_STEP) & (after < NO_BEAM_SHARE * before)
    lost &= before > _WEAK_BEAM_SHARE * values.max()
    if kind is units.CURRENT and lost.any():
        row, when = first(lost)
        return [
            f"falls from {before[row]:.3g} A to nothing in {when}, which is taken as a slow, "
            'linear decay. If the beam was dumped, give the time as `dump`; between = "linear" '
            "confirms the decay"
        ]
    if np.any(found := (steps > max(_SHORTEST_GAP, _STEPS_IN_A_GAP * typical_step)) & changes):
        return [
            f"has no sample in {first(found)[1]}, and is taken as linear there. Give "
            'between = "hold" if it is logged on change, or "linear" to confirm'
        ]
    return []
