"""Reads all signals of a scenario together, since together they set the run's start and end."""

from dataclasses import replace
from typing import Any

from vasco_td import model
from vasco_td.inputs import units
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import KeyPath, within
from vasco_td.inputs.signals import InlineTable, LogSpec, SignalReader, SignalSpec, is_constant
from vasco_td.inputs.stored.earlier_result import EarlierResult
from vasco_td.inputs.units.beam import BeamUnits

_SAME_END = 1e-3
"""In s. A run that ends this close to an interrupted run's planned end is its continuation."""


def _time_done(run: model.Run, earlier: EarlierResult | None) -> float:
    """Return the time in s already covered if this run continues an interrupted one, or else 0."""
    if earlier is None or earlier.complete or run.duration is None:
        return 0.0
    if abs(earlier.time + run.duration - earlier.duration) > _SAME_END:
        return 0.0
    return earlier.done + earlier.time


class SignalSet:
    """The signals by the path of their key, and the run's time window in `run`.

    Equal temperatures share one object, because the model groups segments by that object.
    """

    def __init__(
        self,
        document: CheckedDocument,
        entries: list[SegmentEntry],
        earlier: EarlierResult | None,
        context: Context,
    ) -> None:
        self._reader = SignalReader(context.folder, context.label, fill=document.run.fill)
        self._constants: dict[float, model.Signal] = {}
        self._signals: dict[KeyPath, model.Signal] = {}
        self._varying: dict[KeyPath, fields.Range] = {}
        self._has_logs = False
        self._add_beams(document)
        self._add_hardware(document)
        for entry in entries:
            self._add_temperature(entry.path, entry.table.temperature)
        run = document.run
        duration = run.duration or self._duration_of_inline_beams(document)
        window = self._reader.settle(
            start=run.start,
            end=run.end,
            duration=duration,
            phases=list(run.phases.items()),
            earlier=earlier,
        )
        self.run: model.Run = replace(window, done=_time_done(window, earlier))
        context.checksums.update(self._reader.checksums)
        self._collect_varying()

    def get(self, *path: str | int) -> model.Signal | None:
        """Return the signal at `path`, or None if the key is not given."""
        return self._signals.get(path)

    def __getitem__(self, path: KeyPath) -> model.Signal:
        return self._signals[path]

    def trace(self, gauge: str) -> model.Trace | None:
        return self._reader.trace(join_key(("gauges", gauge, "measured")))

    def constant(self, value: float) -> model.Signal:
        if value not in self._constants:
            self._constants[value] = model.Signal.constant(value)
        return self._constants[value]

    def _duration_of_inline_beams(self, document: CheckedDocument) -> float | None:
        """Return the end of the beams' inline tables, if no log or [run] key sets the window."""
        if self._has_logs or document.run.start is not None or document.run.end is not None:
            return None
        specs = [spec for beam in document.beams.values() for spec in (beam.current, beam.energy)]
        ends = [float(spec.seconds[-1]) for spec in specs if isinstance(spec, InlineTable)]
        return max([0.0, *ends]) or None

    def _add_beams(self, document: CheckedDocument) -> None:
        for name, beam in document.beams.items():
            path, own = ("beams", name), BeamUnits(beam.particle, beam.revolution_frequency)
            self._add((*path, "current"), beam.current, units.CURRENT, beam=own)
            self._add((*path, "energy"), beam.energy, units.ENERGY, fields.POSITIVE, beam=own)
            for key, flux in (("electrons", beam.electrons), ("losses", beam.losses)):
                self._add(
                    (*path, key, "follow"), flux.follow, units.NUMBER, reference=flux.reference
                )

    def _add_hardware(self, document: CheckedDocument) -> None:
        for section in ("pumps", "sources"):
            for name, placed in getattr(document, section).items():
                self._add((section, name, "scale"), placed.scale, units.NUMBER)
        for name, valve in document.valves.items():
            self._add(("valves", name, "open"), valve.open, units.NUMBER, fields.SHARE, hold=True)
        for name, volume in document.volumes.items():
            self._add_temperature(("volumes", name), volume.temperature)
        for name, reservoir in document.reservoirs.items():
            self._add_temperature(("reservoirs", name), reservoir.temperature)
            for gas, spec in reservoir.pressure.items():
                path = "reservoirs", name, "pressure", gas
                self._add(path, spec, units.PRESSURE, fields.GAS_PRESSURE)
        for name, gauge in document.gauges.items():
            if gauge.measured is not None:
                self._reader.add_trace(join_key(("gauges", name, "measured")), gauge.measured, name)

    def _add_temperature(self, owner: KeyPath, spec: SignalSpec | None) -> None:
        self._add((*owner, "temperature"), spec, units.TEMPERATURE, fields.TEMPERATURE)

    def _add(
        self,
        path: KeyPath,
        spec: SignalSpec | None,
        kind: units.Kind,
        allowed: fields.Range = fields.NOT_NEGATIVE,
        **options: Any,
    ) -> None:
        if spec is None:
            return
        # Only the reader applies options such as a beam's units, so it then reads constants too.
        if is_constant(spec) and not options:
            with within(*path):
                self._signals[path] = self.constant(fields.read_one(spec, kind, allowed))
        else:
            self._reader.add(join_key(path), spec, kind, **options)
            self._has_logs |= isinstance(spec, LogSpec)
            self._varying[path] = allowed

    def _collect_varying(self) -> None:
        distinct: dict[tuple[bytes, bytes], model.Signal] = {}
        for path, allowed in self._varying.items():
            signal = self._reader.signal(join_key(path))
            with within(*path):
                allowed.check(signal.values)
            if path[-1] == "temperature":
                content = signal.times.tobytes(), signal.values.tobytes()
                signal = distinct.setdefault(content, signal)
            self._signals[path] = signal
