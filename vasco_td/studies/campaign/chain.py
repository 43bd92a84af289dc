"""Starts a fill from the gas, coverage and dose that the previous fill left."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from vasco_td.errors import ComputationError, InputError
from vasco_td.files import checksum
from vasco_td.inputs.stored.earlier_result import EarlierResult, read_earlier_result
from vasco_td.model import Line, Origin, Output, Run, Scenario, Signal
from vasco_td.results.recording import record

_SHORTEST_PAUSE = 1.0
"""In s. A shorter gap or overlap between two fills is only the imprecision of their logs."""


@dataclass(frozen=True)
class Link:
    """What precedes a case in its chain."""

    earlier: Path | None = None
    """The file of the last complete result before this case."""
    missing: tuple[str, ...] = ()
    """The names of all earlier cases that did not complete."""


def linked(origin: Origin, link: Link) -> Origin:
    """The origin with the earlier result among its inputs, so that a change reruns later fills."""
    text, checksums, notes = origin.text, dict(origin.checksums), origin.warnings
    if link.earlier is not None:
        checksums[link.earlier] = checksum(link.earlier)
        text += f"\n# In place of [initial], it goes on from {link.earlier.name}\n"
    if link.missing:
        names = ", ".join(link.missing)
        note = f"The dose and coverage lack what these would have added, had they run: {names}."
        text, notes = f"{text}\n# {note}\n", (*notes, note)
    return replace(origin, text=text, checksums=checksums, warnings=notes)


def continued(scenario: Scenario, link: Link) -> Scenario:
    """The scenario, starting from the earlier result and the pause without beam that follows it."""
    if link.earlier is None:
        return scenario
    earlier, start = read_earlier_result(link.earlier), scenario.run.epoch
    scenario = _starting_from(scenario, earlier)
    if start is None or earlier.epoch is None:
        return _noted(
            scenario,
            "The logs are not dated, so each fill starts the moment that the one before it ends. "
            "Give their `timezone`, if they have clock times.",
        )
    if start <= earlier.epoch:
        raise InputError(
            f"{scenario.origin.label}: this fill does not start after {link.earlier.stem}, which "
            "precedes it in the campaign. List the logs in the order of time."
        )
    pause = start - earlier.epoch - earlier.time
    if pause < -_SHORTEST_PAUSE:
        note = f"It overlaps {link.earlier.stem} by {-pause:.0f} s, which are counted twice."
        return _noted(scenario, note)
    return scenario if pause < _SHORTEST_PAUSE else _after_pause(scenario, pause)


def _after_pause(scenario: Scenario, seconds: float) -> Scenario:
    """Run the pause without beam, and return the scenario starting from the state at its end."""
    ending = Output(np.array([seconds]), scenario.output.positions)
    recording = record(replace(_at_rest(scenario), run=Run(seconds), output=ending))
    if recording.stop is not None:
        reason = recording.result.attrs["status_message"]
        raise ComputationError(f"In the {seconds:.0f} s without beam before this fill: {reason}")
    return _starting_from(scenario, read_earlier_result(recording.result))


def _at_rest(scenario: Scenario) -> Scenario:
    """The scenario without beam, and with every other signal fixed at its initial value."""

    @cache  # Segments of one temperature must go on sharing one signal.
    def held(signal: Signal | None) -> Signal | None:
        return None if signal is None else Signal.constant(signal.initial())

    def holding(parts: Iterable[Any], name: str) -> tuple[Any, ...]:
        return tuple(replace(part, **{name: held(getattr(part, name))}) for part in parts)

    def at_rest(pipe: Line) -> Line:
        return replace(pipe, segments=holding(pipe.segments, "temperature"))

    switched_off: dict[str, Any] = dict.fromkeys(("electron_scale", "loss_scale"))
    switched_off["current"] = Signal.constant(0.0)
    beams = (
        replace(b, **switched_off, reference_current=b.reference_current or 1)
        for b in scenario.beams
    )
    return replace(
        scenario,
        beams=holding(beams, "energy"),
        line=at_rest(scenario.line),
        branches=tuple(map(at_rest, scenario.branches)),
        pumps=holding(scenario.pumps, "scale"),
        sources=holding(scenario.sources, "scale"),
        connections=holding(scenario.connections, "open"),
        vessels=tuple(
            replace(vessel, held_pressure=tuple(map(held, vessel.held_pressure)))
            for vessel in holding(scenario.vessels, "temperature")
        ),
    )


def _starting_from(scenario: Scenario, earlier: EarlierResult) -> Scenario:
    return replace(scenario, initial=earlier.state_for(scenario))


def _noted(scenario: Scenario, note: str) -> Scenario:
    origin = scenario.origin
    return replace(scenario, origin=replace(origin, warnings=(*origin.warnings, note)))
