"""Whether a logged drive covers the run, and what to say if it does not."""

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock
from vasco_td.inputs.logs.dates import DAY
from vasco_td.inputs.signals.drives import LoggedDrive
from vasco_td.inputs.signals.samples import Samples
from vasco_td.inputs.signals.window import TimeBase

_STALE = DAY
"""s. A value that is held for longer than this before the run may belong to another fill."""


def covers(drive: LoggedDrive, clock: Clock) -> str:
    text = TimeBase(clock).text
    return f"the log covers {text(drive.times[0])} to {text(drive.times[-1])}"


def check(
    drive: LoggedDrive, source: Samples, start: float, end: float, stated: str | None
) -> list[str]:
    """`stated` is the user's own rule outside the log, which needs no comment."""
    clock, slack = source.log.clock, drive.slack + 1e-6
    early, late = drive.times[0] - start, end - drive.times[-1]
    uncovered = early > slack or (late > slack and drive.dump is None)
    unrelated = stated is None and drive.times[0] > end + slack
    if unrelated or (drive.outside == "error" and uncovered):
        text = TimeBase(clock).text
        raise InputError(
            f"the run, from {text(start)} to {text(end)}, lies outside {source.name}: "
            f"{covers(drive, clock)}. Change run.start, run.end or run.duration, or say how the "
            'signal goes on, with outside = "hold" or "zero".'
        )
    notes = []
    if stated is None and early > slack:
        notes.append(f"begins {early:.0f} s into the run; its first value is taken until then")
    if stated is None and drive.dump is None and start - drive.times[-1] > _STALE:
        notes.append(f"its last value is held, though {covers(drive, clock)}")
    fills = source.variable.fills
    if fills is not None:
        inside = (source.variable.times >= start) & (source.variable.times <= end)
        if (count := np.unique(fills[inside & np.isfinite(fills)]).size) > 1:
            notes.append(f"the run spans {count} fills, which are joined up; `fill` chooses one")
    return notes


def left_out(drive: LoggedDrive, start: float | None, end: float | None) -> list[str]:
    """What other logs cut off this one, at the ends of the run that the user left open."""
    before = 0.0 if start is None else start - drive.times[0]
    after = 0.0 if end is None else drive.times[-1] - end
    lost = max(before, 0.0) + max(after, 0.0)
    if drive.outside != "error" or lost <= 0.02 * (drive.times[-1] - drive.times[0]):
        return []
    return [f"{lost:.0f} s of it lie outside the run, which covers what all logs have in common"]
