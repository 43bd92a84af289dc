"""The table that `check` prints: the figures of a scenario that would reveal a wrong unit or key.

Each section is a function that yields rows of (label, text).
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.cli.terminal import span
from vasco_td.model import Line, Scenario, State, Vessel
from vasco_td.physics.constants import GEV, LITRE, MBAR
from vasco_td.results.lifetime import missing_key
from vasco_td.wording import counted, date, listed

Rows = Iterator[tuple[str, str]]

_MOST_LISTED = 10


def overview(scenario: Scenario) -> Rows:
    yield "Gases", ", ".join(gas.name for gas in scenario.gases)
    for section in (_pipes, _network, _hardware, _switches, _beams, _run, _settings):
        yield from section(scenario)
    if scenario.origin.checksums:
        yield "Files read", listed(path.name for path in scenario.origin.checksums)


def _pipes(scenario: Scenario) -> Rows:
    """The line and the branches, then the diameters, temperatures and materials of all pipes."""
    line, branches, segments = scenario.line, scenario.branches, scenario.network.segments
    if line.segments:
        joined = any(
            port.position in (line.start, line.end)
            for connection in scenario.connections
            for port in (connection.left, connection.right)
        )
        ends = "" if joined and line.ends == "closed" else f", {line.ends} ends"
        count = counted(len(line.segments), "segment")
        yield "Line", f"{line.start:.8g} to {line.end:.8g} m, {count}{ends}"
    if branches:
        lengths = (f"{branch.name} ({branch.end - branch.start:.6g} m)" for branch in branches)
        yield "Branches", f"{len(branches):,}: {listed(lengths)}"
    if not segments:
        return
    yield "Diameter", _range([1e3 * s.cross_section.diameter for s in segments], "mm")
    signals = {segment.temperature for segment in segments}
    yield "Temperature", _range(np.concatenate([signal.values for signal in signals]), "K")
    yield "Materials", listed(segment.material.name for segment in segments)


def _network(scenario: Scenario) -> Rows:
    reservoirs = []
    for vessel in (vessel for vessel in scenario.vessels if vessel.is_reservoir):
        times = np.concatenate([signal.times for signal in vessel.held_pressure])
        total = np.sum([signal.at(times) for signal in vessel.held_pressure], axis=0)
        reservoirs.append(f"{vessel.name} ({_range(total / MBAR, 'mbar')})")
    if reservoirs:
        yield "Reservoirs", listed(reservoirs)
    between = [c for c in scenario.connections if not c.is_within_a_pipe]
    if between:
        yield "Connections", f"{len(between):,}"
    for connection in between[:_MOST_LISTED]:
        left, right = (_place(scenario, p.position) for p in (connection.left, connection.right))
        yield f"  {'valve ' * connection.is_valve}{connection.name}", f"{left} to {right}"
    if len(between) > _MOST_LISTED:
        yield f"  {len(between) - _MOST_LISTED:,} more", ""


def _place(scenario: Scenario, position: float) -> str:
    network = scenario.network
    name = str(network.name_at(position))
    if network.pipe_at(position) < 0:
        return name
    return f"{name} at {float(network.own_position(position)):.8g} m"


def _hardware(scenario: Scenario) -> Rows:
    pumps, gauges = scenario.pumps, scenario.gauges
    vessels = [vessel for vessel in scenario.vessels if not vessel.is_reservoir]
    if pumps:
        speeds = _range([pump.speed.max() / LITRE for pump in pumps], "l/s")
        yield "Pumps", f"{len(pumps):,}, of {speeds} (each pump's highest speed among the gases)"
    for label, parts in (("Sources", scenario.sources), ("Valves", scenario.valves)):
        if parts:
            yield label, f"{len(parts):,}: {listed(part.name for part in parts)}"
    if vessels:
        yield "Volumes", listed(f"{v.name} ({v.volume / LITRE:.4g} l)" for v in vessels)
    if gauges:
        measured = sum(bool(gauge.measured or gauge.measured_summary) for gauge in gauges)
        yield "Gauges", f"{len(gauges):,}, {measured or 'none'} with measurements"


def _switches(scenario: Scenario) -> Rows:
    if scenario.switches:
        yield "Switches", f"{len(scenario.switches):,}"
    for switch in scenario.switches[:_MOST_LISTED]:
        orders = [
            f"{switch.action(is_on)} when {when.gauge} is {'above' if when.is_above else 'below'} "
            f"{when.set_point / MBAR:.4g} mbar"
            for is_on, when in ((True, switch.on_when), (False, switch.off_when))
            if when is not None
        ]
        yield f"  {switch.name}", "; ".join(orders)
    if len(scenario.switches) > _MOST_LISTED:
        yield f"  {len(scenario.switches) - _MOST_LISTED:,} more", ""


def _beams(scenario: Scenario) -> Rows:
    duration = scenario.run.duration
    for index, beam in enumerate(scenario.beams):
        current, energy = (
            (signal.within(0, duration) if duration else signal).values
            for signal in (beam.current, beam.energy)
        )
        particle = f"{beam.particle.name}, " if beam.names_particle else ""
        lacks = f"; no lifetime without `{key}`" if (key := missing_key(beam)) else ""
        ranges = f"{_range(current, 'A')}, {_range(energy / GEV, 'GeV')}"
        yield f"Beam {beam.name}", particle + ranges + lacks
        if len(scenario.beams) > 1 and scenario.network.pipes:
            yield "  passes through", listed(_route(scenario, index)) or "no pipe"


def _route(scenario: Scenario, beam: int) -> Iterator[str]:
    """The pipes that a beam passes through. A segment without `beams` carries every beam."""
    for pipe in scenario.network.pipes:
        passes = [segment.beams is None or beam in segment.beams for segment in pipe.segments]
        if any(passes):
            yield pipe.name if all(passes) else f"part of {pipe.name}"


def _run(scenario: Scenario) -> Rows:
    run = scenario.run
    if run.duration is None:
        yield "Run", "no duration: for steady and critical-current only"
        return
    yield "Run", span(run.duration) + ("" if run.epoch is None else f" from {date(run.epoch)}")
    if run.phases:
        yield "Phases", listed(name for name, _ in run.phases)
    yield "Starts from", _start(scenario)
    chosen = {"time": scenario.output.times, "position": scenario.output.positions}
    parts = (f"automatic {k}s" if v is None else counted(v.size, k) for k, v in chosen.items())
    yield "Output", ", ".join(parts)
    yield "Solver", f"{scenario.solver.method}, tolerance {scenario.solver.tolerance:g}"


def _start(scenario: Scenario) -> str:
    """The initial condition, in words."""
    initial = scenario.initial
    if isinstance(initial, State):
        return "an earlier result"
    rest = (
        "the stationary state" if initial is None else f"a uniform {initial.sum() / MBAR:.4g} mbar"
    )
    parts: tuple[Line | Vessel, ...] = (scenario.line, *scenario.branches, *scenario.vessels)
    filled = [
        f"{part.initial_pressure.sum() / MBAR:.4g} mbar in {part.name}"
        for part in parts
        if part.initial_pressure is not None
    ]
    if not filled:
        return rest
    return listed(filled) + (f"; elsewhere {rest}" if scenario.is_network else "")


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
