"""The scenario: the vacuum system, its beams, and the settings of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from vasco_td.errors import InputError
from vasco_td.model.beam import Beam
from vasco_td.model.hardware import Connection, Gauge, Port, Pump, Source, Vessel
from vasco_td.model.line import LINE, Line
from vasco_td.model.network import Network
from vasco_td.model.signal import Signal
from vasco_td.model.state import State
from vasco_td.model.switch import Switch
from vasco_td.physics.constants import Array, Mask
from vasco_td.physics.gases import Gas


@dataclass(frozen=True)
class Physics:
    """The options of the physical model: the scenario's table [physics]."""

    thermal_transpiration: bool = True
    beam_pumping: bool = False
    single_gas: bool = False
    """Replace the ion yields by a diagonal matrix, which uncouples the gases."""
    flow: Literal["auto", "molecular", "transitional"] = "auto"
    transport: Literal["diffusion", "ballistic"] = "diffusion"


@dataclass(frozen=True, eq=False)
class Run:
    """The duration of a run, in s, and how its clock relates to the user's."""

    duration: float | None = None
    """None if neither the user nor a log gives one; then only stationary work is possible."""
    epoch: float | None = None
    """Unix time of the start, when the run is dated."""
    offset: float = 0.0
    """The time in the scenario's inline tables at which the run starts. Every `Signal` has already
    been shifted so that the run starts at zero."""
    phases: tuple[tuple[str, float], ...] = ()
    """Name and start of each phase of a fill, in order, where they are known."""
    done: float = 0.0
    """For an interrupted run that is resumed: the seconds that were already computed."""


@dataclass(frozen=True, eq=False)
class Output:
    """The times and places that a result reports."""

    times: Array | None = None
    """Strictly increasing, within the run. None lets the solver choose."""
    positions: Array | None = None
    """Strictly increasing. The solver chooses positions on each pipe that has none here."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Named intervals over which the density is averaged. `Scenario.ranges` adds the whole line."""
    target_pressure: float | None = None
    """Pa. The summary reports when this pressure is reached."""
    target_gauge: str | None = None


@dataclass(frozen=True)
class Solver:
    """The integrator, and the relative error that a run may have."""

    method: Literal["bdf", "compiled"] = "bdf"
    tolerance: float = 5e-3


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a scenario came from: enough to name it in a message, vary it and record it."""

    label: str = "scenario"
    folder: Path = Path()
    """The folder against which the scenario's relative paths are resolved."""
    document: Mapping[str, Any] = field(default_factory=dict)
    """The keys as the user gave them, overrides applied."""
    text: str = ""
    """The resolved scenario as TOML."""
    checksums: Mapping[Path, str] = field(default_factory=dict)
    """SHA-256 of every file that was read."""
    warnings: tuple[str, ...] = ()
    """The warnings that were issued while the scenario was read."""
    notes: tuple[tuple[str, str], ...] = ()
    """Pairs of a pipe's name and a sentence on what was assumed for its lattice or its light."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A vacuum system and what happens to it, validated, immutable and in SI.

    Make one with `vasco_td.load`, and vary it by loading it again with overrides. Its attributes
    are internal, and may change between versions.
    """

    gases: tuple[Gas, ...]
    line: Line
    pumps: tuple[Pump, ...] = ()
    sources: tuple[Source, ...] = ()
    branches: tuple[Line, ...] = ()
    connections: tuple[Connection, ...] = ()
    vessels: tuple[Vessel, ...] = ()
    beams: tuple[Beam, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    physics: Physics = Physics()
    initial: Array | State | None = None
    """Uniform partial pressures in Pa, an earlier state, or None for the stationary state."""
    run: Run = Run()
    output: Output = Output()
    solver: Solver = Solver()
    origin: Origin = Origin()

    def __repr__(self) -> str:
        gases = ", ".join(gas.name for gas in self.gases)
        return f"<Scenario {self.origin.label}: {len(self.network.segments)} segments; {gases}>"

    def require_diffusion(self, task: str) -> None:
        """Refuse a task, such as "a run in time", that ballistic transport cannot do."""
        if self.physics.transport == "ballistic":
            raise InputError(
                f"{self.origin.label}: physics.transport: {task} is not possible with ballistic "
                'transport. Set it to "diffusion"; `vasco-td beaming` tells how far off that is '
                "in the stationary state."
            )

    @cached_property
    def network(self) -> Network:
        return Network(self.line, self.branches, self.vessels)

    @cached_property
    def is_network(self) -> bool:
        """Whether the system is more than a single line or a single vessel."""
        return bool(self.branches) or not all(c.is_within_a_pipe for c in self.connections)

    @cached_property
    def all_connections(self) -> tuple[Connection, ...]:
        """`connections`, followed by one that joins the two ends of each periodic pipe."""
        rings = (pipe for pipe in self.network.pipes if pipe.ends == "periodic")
        closing = (Connection(p.name, Port(p.end, True), Port(p.start, True)) for p in rings)
        return *self.connections, *closing

    @cached_property
    def ports(self) -> tuple[Array, Mask]:
        """The ports of `all_connections`, each (connection, 2): position, and `is_pipe_end`."""
        ports = [port for c in self.all_connections for port in (c.left, c.right)]
        positions = np.array([port.position for port in ports], dtype=float)
        is_end = np.array([port.is_pipe_end for port in ports], dtype=bool)
        return positions.reshape(-1, 2), is_end.reshape(-1, 2)

    @property
    def valves(self) -> tuple[Connection, ...]:
        return tuple(connection for connection in self.connections if connection.is_valve)

    @cached_property
    def switches(self) -> tuple[Switch, ...]:
        parts: tuple[Pump | Source | Connection, ...] = (*self.pumps, *self.sources, *self.valves)
        return tuple(dict.fromkeys(part.switch for part in parts if part.switch))

    def on_a_timetable(self, levels: Mapping[Switch, Signal]) -> "Scenario":
        """This scenario with each switch replaced by a known time course, its level from 0 to 1.

        The level multiplies the `scale` of a pump or a source, or the `open` of a valve.
        """
        if not self.switches:
            return self
        known: dict[tuple[Signal, Switch], Signal] = {}

        def timed(part: Any, key: str) -> Any:
            if part.switch is None:
                return part
            if (pair := (getattr(part, key), part.switch)) not in known:
                known[pair] = pair[0].multiplied_by(levels[part.switch])
            return replace(part, switch=None, **{key: known[pair]})

        return replace(
            self,
            pumps=tuple(timed(pump, "scale") for pump in self.pumps),
            sources=tuple(timed(source, "scale") for source in self.sources),
            connections=tuple(timed(connection, "open") for connection in self.connections),
        )

    @property
    def main_part(self) -> Line | Vessel:
        """The part that summaries describe.

        It is the first that exists of: the line, a branch with a beam, a free vessel that is no
        reservoir, and any branch.
        """
        if self.line.segments:
            return self.line
        lit = [b for b in self.branches if self.beams and any(s.beams != () for s in b.segments)]
        volumes = [vessel for vessel in self.vessels if vessel.is_free and not vessel.is_reservoir]
        parts: list[Line | Vessel] = [*lit, *volumes, *self.branches]
        return parts[0]

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The intervals over which the density is averaged: the line, then `output.ranges`.

        In a network without a line, `main_part` takes the place of the line.
        """
        if self.line.segments or not self.is_network:
            first = {LINE: (self.line.start, self.line.end)}
        elif isinstance(part := self.main_part, Line):
            first = {part.name: (part.start, part.end)}
        else:
            first = {part.name: (part.position, part.position)}
        return first | dict(self.output.ranges)

    @property
    def starts_stationary(self) -> bool:
        """Whether the whole system starts from its stationary state."""
        parts: tuple[Line | Vessel, ...] = (self.line, *self.branches, *self.vessels)
        return self.initial is None and all(part.initial_pressure is None for part in parts)

    @property
    def initial_age(self) -> float:
        """Seconds covered by the runs that this one continues."""
        return self.initial.age if isinstance(self.initial, State) else 0.0
