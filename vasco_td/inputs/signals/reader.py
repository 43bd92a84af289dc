"""`SignalReader` reads a scenario's signals and traces, and shifts them onto the run's clock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.inputs import units
from vasco_td.inputs.logs import Clock, lhc
from vasco_td.inputs.signals import coverage, drives, dumps, literals, samples
from vasco_td.inputs.signals.drives import LoggedDrive
from vasco_td.inputs.signals.specs import InlineTable, LogSpec
from vasco_td.inputs.signals.traces import make_trace, off_reading_notes
from vasco_td.inputs.signals.window import (
    EXTENDABLE,
    MEASURED,
    MUST_COVER,
    Span,
    TimeBase,
    Window,
    find_time_base,
    settle_window,
)
from vasco_td.inputs.stored.earlier_result import EarlierResult
from vasco_td.inputs.units.beam import BeamUnits
from vasco_td.key_syntax import join_key
from vasco_td.model import Run, Signal, Trace
from vasco_td.wording import counted

_NO_BEAM = BeamUnits()
"""The conversion of units for a signal that does not belong to a beam."""


@dataclass(eq=False)
class _Logged:
    """A drive or a trace from a log, still on the log's own clock."""

    spec: LogSpec
    kind: units.Kind
    source: samples.Samples
    drive: LoggedDrive
    notes: list[str] = field(default_factory=list)

    @property
    def has_fills(self) -> bool:
        """Whether a fill was selected from its log, or its dump is looked up in a table of
        fills.
        """
        return self.source.fill is not None or isinstance(self.spec.dump, LogSpec)


class SignalReader:
    """Reads all the signals of one scenario.

    The start of the run depends on all the logs together, so there are three steps:

    1. Call `add` or `add_trace` for every key.
    2. Call `settle`, which fixes the start and the duration of the run.
    3. Get the results from `signal` and `trace`. Their times count from the start of the run.

    Paths are relative to `folder`, `label` names the scenario in messages, and `fill` is
    `run.fill`.
    """

    def __init__(self, folder: Path, label: str, fill: int | None = None) -> None:
        self.checksums: dict[Path, str] = {}
        self._folder, self._label, self._fill = folder, label, fill
        self._signals: dict[str, Signal] = {}
        self._traces: dict[str, Trace | None] = {}
        self._tables: dict[str, Signal] = {}
        self._logged: dict[str, _Logged] = {}
        self._file_notes: dict[str, None] = {}  # once each, however many signals share the file
        self._phases: list[tuple[Clock, list[tuple[str, float]]]] = []

    def add(
        self,
        key: str,
        spec: str | float | InlineTable | LogSpec,
        kind: units.Kind,
        beam: BeamUnits = _NO_BEAM,
        reference: float | None = None,
        hold: bool = False,
    ) -> None:
        """Read the drive under the scenario key `key`.

        `reference` divides a signal in arbitrary units. With `hold`, a log's values are by default
        held between its samples and beyond them, as a valve's opening is.
        """
        with self._at(key):
            if isinstance(spec, LogSpec):
                self._logged[key] = self._read_drive(spec, kind, beam, reference, hold)
            elif isinstance(spec, InlineTable):
                self._tables[key] = literals.table(spec, kind, beam, reference)
            else:
                self._signals[key] = literals.constant(spec, kind, beam, reference)

    def add_trace(self, key: str, spec: InlineTable | LogSpec, gauge_name: str) -> None:
        """Read a gauge's measured pressures. The default variable is the one called
        `gauge_name`.
        """
        self._traces[key] = None
        with self._at(key):
            if isinstance(spec, InlineTable):
                self._tables[key] = literals.table(spec, units.PRESSURE, _NO_BEAM, None)
                return
            logged = self._read(spec, units.PRESSURE, _NO_BEAM, gauge_name)
            ignored = np.isin(logged.source.variable.values, spec.ignore)
            if ignored.any():
                logged.notes.append(f"{counted(int(ignored.sum()), 'reading')} ignored as asked")
            values = np.where(ignored, np.nan, logged.drive.values)
            logged.drive = replace(logged.drive, values=values)
            self._logged[key] = logged

    def settle(
        self,
        start: datetime | float | None = None,
        end: datetime | float | None = None,
        duration: float | None = None,
        phases: Sequence[tuple[str, datetime | float]] = (),
        earlier: EarlierResult | None = None,
    ) -> Run:
        """Fix the start and duration of the run, shift every signal onto it, and issue the
        warnings.

        The first four arguments are the keys of `[run]`, with elapsed times in s. `earlier` is the
        result that this run continues, if any.
        """
        with self._at(None):
            moments = {"run.start": start, "run.end": end}
            moments |= {join_key(("run", "phases", name)): moment for name, moment in phases}
            time_base = find_time_base(self._spans(), moments)
        for key, logged in self._logged.items():
            with self._at(key):
                self._place_dump(logged)
        with self._at(None):
            if self._fill is not None and not any(g.has_fills for g in self._logged.values()):
                raise InputError("run.fill: no log here has a column of fills. Leave it out.")
            until = self._end_of_tables(start) if end is duration is None else end
            window = settle_window(time_base, self._spans(), start, until, duration, earlier)
            marks = self._phase_marks(window, phases)
        for note in self._file_notes:
            warn(f"{self._label}: {note}.")
        for key, logged in self._logged.items():
            with self._at(key):
                free_start, free_end = start is None and earlier is None, end is duration is None
                self._shift_logged(key, logged, window, free_start, free_end)
        for key, table in self._tables.items():
            self._shift_table(key, table, window)
        epoch = window.start_on(Clock.ABSOLUTE) if time_base.clock is Clock.ABSOLUTE else None
        return Run(window.duration, epoch, window.offset, marks)

    def signal(self, key: str) -> Signal:
        return self._signals[key]

    def trace(self, key: str) -> Trace | None:
        """A gauge's trace, or None if its log has no reading within the run."""
        return self._traces[key]

    @contextmanager
    def _at(self, key: str | None) -> Iterator[None]:
        """Put the scenario's label and the key in front of the message of any `InputError`."""
        try:
            yield
        except InputError as error:
            raise InputError(": ".join(filter(None, (self._label, key, str(error))))) from None

    def _read(
        self, spec: LogSpec, kind: units.Kind, beam: BeamUnits, default: str | None = None
    ) -> _Logged:
        """Read a variable from its log and convert it to SI, without cleaning it."""
        source = samples.select(spec, self._folder, self._fill, default)
        self.checksums |= source.log.checksums
        self._phases.append((source.log.clock, lhc.phases(source.log, source.fill)))
        for note in source.log.notes:
            self._file_notes[f"{source.log.label}: {note}"] = None
        notes = [*source.variable.notes]
        unit = samples.choose_unit(source, spec.unit, kind, beam, notes)
        values = beam.to_si(source.variable.values, unit, kind)
        return _Logged(spec, kind, source, LoggedDrive(source.variable.times, values), notes)

    def _read_drive(
        self, spec: LogSpec, kind: units.Kind, beam: BeamUnits, reference: float | None, hold: bool
    ) -> _Logged:
        """Read and clean a logged drive, with the default rules for its kind of quantity."""
        if spec.noise is not None and kind is not units.CURRENT:
            raise InputError("`noise` is for a beam's current. Leave it out.")
        falls_to_zero = spec.outside == "zero" or spec.dump is not None
        if falls_to_zero and kind in (units.ENERGY, units.TEMPERATURE):
            raise InputError(f'{kind.name} cannot be zero. Leave out `dump` or outside = "zero".')
        reference = literals.divisor(spec.reference, reference, kind)
        logged = self._read(replace(spec, unit="1") if reference else spec, kind, beam)
        on_change = hold or kind is units.ENERGY
        drive = LoggedDrive(
            logged.drive.times,
            logged.drive.values / (reference or 1.0),
            spec.between or ("hold" if hold else "on change" if on_change else "linear"),
            spec.outside or ("hold" if on_change else "error"),
        )
        noise = None
        if spec.noise is not None:
            noise = literals.constant(spec.noise, kind, beam, None).initial()
        try:
            logged.drive = drives.clean(drive, kind, noise, beam.rest_energy, logged.notes)
        except InputError as error:
            raise InputError(f"{logged.source.name}: {error}") from None
        return logged

    def _spans(self) -> list[Span]:
        spans = []
        for key, logged in self._logged.items():
            drive, source = logged.drive, logged.source
            rank = MUST_COVER if drive.outside == "error" else EXTENDABLE
            rank = MEASURED if key in self._traces else rank
            last = drive.times[-1] if drive.dump is None else max(drive.times[-1], drive.dump)
            name, zone = f"{key} ({source.log.label})", logged.spec.options.timezone
            spans.append(
                Span(name, source.log.clock, float(drive.times[0]), float(last), rank, zone)
            )
        return spans

    def _end_of_tables(self, start: datetime | float | None) -> float | None:
        """The end of the longest inline table; None if there are logs, or it is not after
        `start`.
        """
        last = max((float(table.times[-1]) for table in self._tables.values()), default=0.0)
        return None if self._logged or last <= (start if isinstance(start, float) else 0) else last

    def _place_dump(self, logged: _Logged) -> None:
        """Convert a drive's `dump` key to a time on its log's clock."""
        given, clock = logged.spec.dump, logged.source.log.clock
        if given is None:
            return
        if isinstance(given, LogSpec):
            dump, table, fill = dumps.look_up(given, logged.source, self._folder, self._fill)
            self.checksums |= table.checksums
            self._phases.insert(0, (table.clock, lhc.phases(table, fill)))
        elif not isinstance(given, datetime):
            dump = given + (0.0 if clock is Clock.ELAPSED else logged.drive.times[0])
        elif clock is Clock.ELAPSED or (clock is Clock.LOCAL and given.tzinfo):
            raise InputError(
                f"dump: the log has {clock.value}, so {given.isoformat()} cannot be placed in it. "
                'Give the log\'s `timezone`, or an elapsed time such as "2 h".'
            )
        else:
            dump = TimeBase(clock, logged.spec.options.timezone).seconds(given, "dump")
        logged.notes += dumps.check(logged.drive, dump, TimeBase(clock))
        logged.drive = replace(logged.drive, dump=dump)

    def _shift_logged(
        self, key: str, logged: _Logged, window: Window, free_start: bool, free_end: bool
    ) -> None:
        """Put a logged drive or trace on the run's clock, and issue its warnings.

        `free_start` and `free_end` say which ends of the run were chosen from the logs.
        """
        clock, drive, notes = logged.source.log.clock, logged.drive, logged.notes
        start = window.start_on(clock)
        end = start + (window.duration or 0.0)
        if clock is Clock.ELAPSED and window.time_base.clock is not Clock.ELAPSED:
            notes.append(
                f"its elapsed times are counted from {window.time_base.text(window.origin)}"
            )
        if key in self._traces:
            times, gap = drive.times - start, logged.spec.max_gap
            self._traces[key] = make_trace(times, drive.values, window.duration, gap, notes)
            if self._traces[key] is None:
                notes.append(f"no reading within the run; {coverage.describe_extent(drive, clock)}")
        else:
            notes += coverage.check(drive, logged.source, start, end, logged.spec.outside)
            notes += coverage.left_out(
                drive, start if free_start else None, end if free_end else None
            )
            near = drive.around(start, end)
            if logged.spec.between is None and drive.times.size > 1:
                step = float(np.median(np.diff(drive.times)))
                notes += drives.interpolation_notes(near, logged.kind, TimeBase(clock), step)
            if logged.kind is units.PRESSURE:
                notes += off_reading_notes(near.values)
            self._signals[key] = near.signal(start)
        for note in notes:
            warn(f"{self._label}: {key}: {logged.source.name}: {note}.")

    def _shift_table(self, key: str, table: Signal, window: Window) -> None:
        times = table.times - window.offset
        notes: list[str] = []
        if key in self._traces:
            self._traces[key] = make_trace(times, table.values, window.duration, np.inf, notes)
        else:
            self._signals[key] = Signal(times, table.values)
            short = times[0] > 0 or times[-1] < (window.duration or 0.0) * (1 - 1e-9)
            if short and not table.is_constant:
                notes.append(
                    f"the table covers {table.times[0]:g} to {table.times[-1]:g} s, which is not "
                    "the whole run; its first and last values are held"
                )
        for note in notes:
            warn(f"{self._label}: {key}: {note}.")

    def _phase_marks(
        self, window: Window, stated: Sequence[tuple[str, datetime | float]]
    ) -> tuple[tuple[str, float], ...]:
        """The name and start of each phase within the run, in s from the run's start.

        These are the `stated` phases. Without any, they come from the log that has the most, and
        the dump is added as the last.
        """
        start = window.start_on(window.time_base.clock)
        marks = [
            (name, window.time_base.seconds(at, join_key(("run", "phases", name))) - start)
            if isinstance(at, datetime)
            else (name, at - window.offset)
            for name, at in stated
        ]
        if not stated and self._phases:
            clock, logged = max(self._phases, key=lambda found: len(found[1]))
            marks = [(name, time - window.start_on(clock)) for name, time in logged]
            ends = [
                entry.drive.dump - window.start_on(entry.source.log.clock)
                for entry in self._logged.values()
                if entry.drive.dump is not None
            ]
            if marks and ends and "beam dump" not in dict(marks):
                marks = [*(m for m in marks if m[1] < max(ends)), ("beam dump", max(ends))]
        marks.sort(key=lambda mark: mark[1])
        current = [(name, 0.0) for name, time in marks if time <= 0][-1:]
        later = [mark for mark in marks if 0 < mark[1] < (window.duration or np.inf)]
        return tuple(current + later)
