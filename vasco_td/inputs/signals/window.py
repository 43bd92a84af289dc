"""Decides when a run starts and ends, from the keys of `[run]` and the times that the logs cover.

Start at `settle_window`. Three clocks are involved. Logs with dates count seconds since 1970.
Inline tables and all other logs count elapsed seconds, from the date `origin`. The run counts from
its own start, which is at the elapsed time `offset`:

    t_run = t_elapsed - offset = t_dated - origin - offset
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock, zones
from vasco_td.inputs.stored.earlier_result import EarlierResult

CLOCK_RESOLUTION = 1e-6
"""s; a little over the resolution of a Unix time in double precision."""
_SAME_END = 1e-3
"""s. Two runs whose planned ends differ by less than this are taken to be the same run."""


@dataclass(frozen=True)
class Span:
    """The time that one log covers, on its own clock."""

    name: str
    clock: Clock
    first: float
    last: float
    rank: int
    """One of the three ranks below. The logs of the lowest rank present set the default window."""
    zone: str | None = None
    """The log's `timezone` key."""


MUST_COVER, EXTENDABLE, MEASURED = range(3)
"""The ranks: a drive with outside = "error", a drive that is held or zero outside, and a trace."""


@dataclass(frozen=True)
class TimeBase:
    """The clock on which the scenario's dates are read, and on which messages show times."""

    clock: Clock
    zone: str | None = None
    """The zone of a date-time with no offset. It is set if all dated logs name the same
    `timezone`.
    """

    def seconds(self, moment: datetime, key: str) -> float:
        """A date-time as seconds since 1970 on this clock. `key` names it in messages."""
        if moment.tzinfo is not None:
            return moment.timestamp()
        local = zones.local_seconds(moment)
        if self.clock is not Clock.ABSOLUTE:
            return local
        if self.zone is None:
            raise InputError(
                f"{key}: {moment.isoformat()} has no time zone, while the logs have one. Add Z "
                f"for UTC or an offset, as in {moment.isoformat()}+02:00."
            )
        return float(zones.localise(np.array([local]), self.zone, key)[0])

    def text(self, seconds: float) -> str:
        """A time on this clock, as messages show it."""
        if self.clock is Clock.ELAPSED:
            return f"{seconds:.10g} s"
        return zones.format_date(seconds) + (" UTC" if self.clock is Clock.ABSOLUTE else "")


@dataclass(frozen=True)
class Window:
    """The start and the length of a run, on the clock of its logs."""

    time_base: TimeBase
    origin: float
    """The date at which elapsed times are zero, in s since 1970; zero if nothing is dated."""
    offset: float
    """The elapsed time at which the run starts, in s."""
    duration: float | None
    """In s; None if neither the user nor a log gives one."""

    def start_on(self, clock: Clock) -> float:
        """The start of the run, in seconds on the given clock."""
        return self.offset if clock is Clock.ELAPSED else self.origin + self.offset


def find_time_base(spans: Sequence[Span], moments: dict[str, datetime | float | None]) -> TimeBase:
    """The common clock of the logs and of the scenario's own date-times, which are `moments` by
    key.

    Dates with a time zone cannot be mixed with a log whose dates have none.
    """
    clocks = {span.clock: span.name for span in reversed(spans)}
    dates = {key: moment for key, moment in moments.items() if isinstance(moment, datetime)}
    for key, moment in dates.items():
        if moment.tzinfo is not None:
            clocks.setdefault(Clock.ABSOLUTE, key)
    if Clock.ABSOLUTE in clocks and Clock.LOCAL in clocks:
        raise InputError(
            f"{clocks[Clock.LOCAL]} has clock times with no time zone, while "
            f"{clocks[Clock.ABSOLUTE]} has a zone, so they cannot be aligned. Give that log its "
            f'zone, as in timezone = "{zones.GENEVA}" or "UTC".'
        )
    if Clock.ABSOLUTE in clocks:
        named = {span.zone for span in spans if span.clock is Clock.ABSOLUTE}
        return TimeBase(Clock.ABSOLUTE, named.pop() if len(named) == 1 else None)
    return TimeBase(Clock.LOCAL if dates or Clock.LOCAL in clocks else Clock.ELAPSED)


def settle_window(
    time_base: TimeBase,
    spans: Sequence[Span],
    start: datetime | float | None,
    end: datetime | float | None,
    duration: float | None,
    earlier: EarlierResult | None,
) -> Window:
    """The window of a run from `run.start`, `run.end` and `run.duration`, any of which may be None.

    A float is an elapsed time in s. What the keys leave open is taken from the `spans` of the logs,
    and from the `earlier` result if this run continues one.
    """
    dated = [span for span in spans if span.clock is not Clock.ELAPSED]
    origin, offset = _extent(dated)[0] if dated else 0.0, 0.0
    if isinstance(start, datetime):
        origin = time_base.seconds(start, "run.start")
    elif start is not None:
        offset = start
    elif isinstance(end, datetime) and duration is not None:
        origin = time_base.seconds(end, "run.end") - duration
    elif isinstance(end, float) and duration is not None:
        offset = end - duration
    elif isinstance(end, datetime) and not dated:
        raise InputError("run.end is a date, but nothing dates the start. Give run.start too.")
    else:
        firsts = [s.first for s in spans if s.clock is Clock.ELAPSED and s.rank == MUST_COVER]
        offset = 0.0 if dated else max(firsts, default=0.0)
    window = Window(time_base, origin, offset, None)
    window = Window(time_base, origin, offset, _duration(window, spans, start, end, duration))
    if earlier is not None:
        window = _continued(window, spans, earlier, start is not None, duration)
    if window.duration is not None and not window.duration > 0:
        if end is None and start is None and earlier is None:
            return _no_common_time(window, spans)
        begins = time_base.text(window.start_on(time_base.clock))
        ends = time_base.text(window.start_on(time_base.clock) + window.duration)
        what = "run.end is" if end is not None else "the logs end at"
        raise InputError(
            f"run: it starts at {begins}, but {what} {ends}. Give an earlier run.start."
        )
    return window


def _extent(spans: Sequence[Span]) -> tuple[float, float]:
    """The first and last time of the default window.

    This is the time common to all logs of rank `MUST_COVER`. Without any, it runs from the earliest
    to the latest sample in the logs of the next rank.
    """
    rank = min(span.rank for span in spans)
    deciding = [span for span in spans if span.rank == rank]
    if rank == EXTENDABLE and all(span.first == span.last for span in deciding):
        deciding = list(spans)
    firsts, lasts = zip(*((span.first, span.last) for span in deciding), strict=True)
    return (max(firsts), min(lasts)) if rank == MUST_COVER else (min(firsts), max(lasts))


def _on_run_clock(window: Window, spans: Sequence[Span]) -> list[Span]:
    """The same spans in seconds from the start of the run."""
    starts = [window.start_on(span.clock) for span in spans]
    return [
        Span(span.name, span.clock, span.first - start, span.last - start, span.rank)
        for span, start in zip(spans, starts, strict=True)
    ]


def _duration(
    window: Window,
    spans: Sequence[Span],
    start: datetime | float | None,
    end: datetime | float | None,
    duration: float | None,
) -> float | None:
    """The duration in s: up to `end`, or else as stated, or else up to the end of the logs."""
    if end is None:
        if duration is not None or not spans:
            return duration
        return _extent(_on_run_clock(window, spans))[1]
    if isinstance(end, datetime):
        until = window.time_base.seconds(end, "run.end") - window.origin - window.offset
    else:
        until = end - window.offset
    if start is not None and duration is not None and abs(until - duration) > CLOCK_RESOLUTION:
        raise InputError("run: start, end and duration disagree. Give only two of them.")
    return until


def _continued(
    window: Window,
    spans: Sequence[Span],
    earlier: EarlierResult,
    has_start: bool,
    duration: float | None,
) -> Window:
    """Move the start of the window to the time that the `earlier` result reached.

    If that run was interrupted and had the same planned end, the window becomes the rest of it.
    Otherwise the start moves only if the user gave none, and the earlier run ended within the logs.
    """
    dated = window.time_base.clock is Clock.ABSOLUTE
    start = window.start_on(window.time_base.clock)
    if dated and earlier.epoch is not None:
        done = earlier.epoch + earlier.time - start
    else:
        done = earlier.offset + earlier.time - window.offset
    left, offset = earlier.duration - earlier.time, earlier.offset + earlier.time
    if not earlier.complete and window.duration is not None and done >= 0 and left > 0:
        # The second end applies if the interrupted run had itself continued another.
        ends = (done + left, offset + left - window.offset)
        if any(abs(end - window.duration) < _SAME_END for end in ends[: 1 if has_start else 2]):
            origin = window.origin + window.offset + done - offset
            return Window(window.time_base, origin, offset, left)
    drives = [span for span in spans if span.rank != MEASURED] or spans
    if has_start or not drives or dated != (earlier.epoch is not None):
        return window
    first, last = _extent(_on_run_clock(window, drives))
    if not first <= done < last - CLOCK_RESOLUTION or window.duration is None:
        return window
    remaining = duration if duration is not None else window.duration - done
    if window.time_base.clock is Clock.ABSOLUTE:
        return Window(window.time_base, start + done, 0.0, remaining)
    return Window(window.time_base, window.origin, window.offset + done, remaining)


def _no_common_time(window: Window, spans: Sequence[Span]) -> Window:
    """Handle an empty default window.

    Two logs that must cover the run and do not overlap are an error. Otherwise, as with a log of
    one sample, the run has no duration.
    """
    required = [span for span in _on_run_clock(window, spans) if span.rank == MUST_COVER]
    if len(required) > 1:
        late, early = max(required, key=lambda s: s.first), min(required, key=lambda s: s.last)
        start, text = window.start_on(window.time_base.clock), window.time_base.text
        if late is not early:
            raise InputError(
                f"{early.name} ends at {text(start + early.last)}, before {late.name} begins at "
                f"{text(start + late.first)}. Check their `timezone` and `fill`."
            )
    return Window(window.time_base, window.origin, window.offset, None)
