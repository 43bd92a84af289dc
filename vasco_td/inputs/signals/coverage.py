"""Checks that a logged drive covers the whole run."""

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock
from vasco_td.inputs.logs.dates import DAY
from vasco_td.inputs.signals.drives import LoggedDrive
from vasco_td.inputs.signals.samples import Samples
from vasco_td.inputs.signals.window import CLOCK_RESOLUTION, TimeBase

_STALE = DAY
"""s. A value that is held for longer than this before the run may belong to another fill."""
_NOTABLE_SHARE = 0.02
"""The user is told if more than this share of a log lies outside the default run."""


def describe_extent(drive: LoggedDrive, clock: Clock) -> str:
    text = TimeBase(clock).text
    return f"the log covers {text(drive.times[0])} to {text(drive.times[-1])}"


def check(
    drive: LoggedDrive, source: Samples, start: float, end: float, stated: str | None
) -> list[str]:
    """Refuse a run from `start` to `end` that the drive does not cover, and return notes otherwise.

    The times are on the log's clock. `stated` is the user's `outside` key; if it is given, values
    that are held beyond the log get no note.
    """
    clock, tolerance = source.log.clock, drive.end_tolerance + CLOCK_RESOLUTION
    early, late = drive.times[0] - start, end - drive.times[-1]
    uncovered = early > tolerance or (late > tolerance and drive.dump is None)
    unrelated = stated is None and drive.times[0] > end + tolerance
    if unrelated or (drive.outside == "error" and uncovered):
        text = TimeBase(clock).text
        raise InputError(
            f"the run, from {text(start)} to {text(end)}, lies outside {source.name}: "
            f"{describe_extent(drive, clock)}. Change run.start, run.end or run.duration, or say "
            'how the signal goes on, with outside = "hold" or "zero".'
        )
    notes = []
    if stated is None and early > tolerance:
        notes.append(f"begins {early:.0f} s into the run; its first value is held until then")
    if stated is None and drive.dump is None and start - drive.times[-1] > _STALE:
        notes.append(f"its last value is held, though {describe_extent(drive, clock)}")
    fills = source.variable.fills
    if fills is not None:
        inside = (source.variable.times >= start) & (source.variable.times <= end)
        if (count := np.unique(fills[inside & np.isfinite(fills)]).size) > 1:
            notes.append(
                f"the run spans {count} fills, which are joined in time; `fill` chooses one"
            )
    return notes


def left_out(drive: LoggedDrive, start: float | None, end: float | None) -> list[str]:
    """A note if much of this log lies outside the run because other logs are shorter.

    `start` and `end` are those of the run. Each is None if the user chose it.
    """
    before = 0.0 if start is None else start - drive.times[0]
    after = 0.0 if end is None else drive.times[-1] - end
    lost = max(before, 0.0) + max(after, 0.0)
    if drive.outside != "error" or lost <= _NOTABLE_SHARE * (drive.times[-1] - drive.times[0]):
        return []
    return [
        f"{lost:.0f} s of it lie outside the run, which covers only the time that all logs have "
        "in common"
    ]
