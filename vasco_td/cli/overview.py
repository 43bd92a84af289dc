"""A scenario in a few lines: the figures by which a slip of units or keys would show."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.cli.terminal import span
from vasco_td.model import Scenario, State
from vasco_td.physics.constants import GEV, LITRE, MBAR
from vasco_td.wording import counted, date, listed

Rows = Iterator[tuple[str, str]]


def overview(scenario: Scenario) -> Rows:
    yield "Gases", ", ".join(gas.name for gas in scenario.gases)
    for section in (_line, _hardware, _beams, _run, _settings):
        yield from section(scenario)
    if scenario.origin.checksums:
        yield "Files read", listed(path.name for path in scenario.origin.checksums)


def _line(scenario: Scenario) -> Rows:
    line, segments = scenario.line, scenario.line.segments
    if not segments:
        return
    yield (
        "Line",
        f"{line.start:.8g} to {line.end:.8g} m, {counted(len(segments), 'segment')}, "
        f"{line.ends} ends",
    )
    yield "Diameter", _range([1e3 * s.cross_section.diameter for s in segments], "mm")
    signals = {segment.temperature for segment in segments}
    yield "Temperature", _range(np.concatenate([signal.values for signal in signals]), "K")
    yield "Materials", listed(segment.material.name for segment in segments)


def _hardware(scenario: Scenario) -> Rows:
    pumps, vessels, gauges = scenario.pumps, scenario.vessels, scenario.gauges
    if pumps:
        speeds = _range([pump.speed.max() / LITRE for pump in pumps], "l/s")
        yield "Pumps", f"{len(pumps):,}, of {speeds} for the gas pumped fastest"
    for label, parts in (("Sources", scenario.sources), ("Valves", scenario.valves)):
        if parts:
            yield label, f"{len(parts):,}: {listed(part.name for part in parts)}"
    if vessels:
        yield "Volumes", listed(f"{v.name} ({v.volume / LITRE:.4g} l)" for v in vessels)
    if gauges:
        measured = sum(bool(gauge.measured or gauge.measured_summary) for gauge in gauges)
        yield "Gauges", f"{len(gauges):,}, {measured or 'none'} with measurements"


def _beams(scenario: Scenario) -> Rows:
    duration = scenario.run.duration
    for beam in scenario.beams:
        current, energy = (
            (signal.within(0, duration) if duration else signal).values
            for signal in (beam.current, beam.energy)
        )
        yield f"Beam {beam.name}", f"{_range(current, 'A')}, {_range(energy / GEV, 'GeV')}"


def _run(scenario: Scenario) -> Rows:
    run, initial = scenario.run, scenario.initial
    if run.duration is None:
        yield "Run", "no duration: for steady and critical-current only"
        return
    yield "Run", span(run.duration) + ("" if run.epoch is None else f" from {date(run.epoch)}")
    if run.phases:
        yield "Phases", listed(name for name, _ in run.phases)
    if initial is None:
        yield "Starts from", "the stationary state"
    elif isinstance(initial, State):
        yield "Starts from", "an earlier result"
    else:
        yield "Starts from", f"a uniform {initial.sum() / MBAR:.4g} mbar"
    chosen = {"time": scenario.output.times, "position": scenario.output.positions}
    parts = (f"automatic {k}s" if v is None else counted(v.size, k) for k, v in chosen.items())
    yield "Output", ", ".join(parts)
    yield "Solver", f"{scenario.solver.method}, tolerance {scenario.solver.tolerance:g}"


def _settings(scenario: Scenario) -> Rows:
    physics = scenario.physics
    switches = {
        "thermal transpiration": physics.thermal_transpiration,
        "beam pumping": physics.beam_pumping,
    }
    parts = [f"{name} {'on' if value else 'off'}" for name, value in switches.items()]
    if physics.single_gas:
        parts.append("single-gas approximation")
    if physics.flow != "auto":
        parts.append(f"{physics.flow} flow")
    yield "Physics", ", ".join(parts)


def _range(values: ArrayLike, unit: str) -> str:
    numbers = np.asarray(values)
    low, high = f"{numbers.min():.5g}", f"{numbers.max():.5g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"
