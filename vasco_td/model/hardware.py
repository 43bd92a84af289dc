"""Pumps, sources, valves, vessels and gauges. Arrays have one entry per gas.

Positions are in m along the axis of the whole `Network`. Hardware that sits exactly on a joint or a
valve belongs to the pipe on its right.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vasco_td.model.materials import Material
from vasco_td.model.signal import ONE, Signal
from vasco_td.model.switch import Switch
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array


@dataclass(frozen=True, eq=False)
class SpeedCurve:
    """A factor on a pump's speed against total pressure: linear in ln p, constant past its ends."""

    pressures: Array
    """Pa, positive and strictly increasing."""
    factors: Array
    """(pressure, gas)."""


@dataclass(frozen=True, eq=False)
class Pump:
    """Removes speed * scale(t) * curve(p) * (n - ultimate_pressure / kT) molecules a second."""

    name: str
    position: float
    speed: Array
    """m^3/s."""
    scale: Signal = ONE
    curve: SpeedCurve | None = None
    ultimate_pressure: Array | None = None
    """Partial pressures, Pa."""
    switch: Switch | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """A leak or an injection of rate * scale(t) molecules a second."""

    name: str
    position: float
    rate: Array
    """Molecules per second."""
    scale: Signal = ONE
    switch: Switch | None = None


class Port(NamedTuple):
    """One side of a connection."""

    position: float
    is_pipe_end: bool
    """False for a vessel or the side of a pipe. A pipe that opens into either has a mouth there."""


@dataclass(frozen=True, eq=False)
class Connection:
    """A passage without volume between two places: a valve, or the attachment of a pipe's end.

    A valve within a pipe cuts the pipe in two. Both its ports are then pipe ends at one position.
    """

    name: str
    left: Port
    right: Port
    is_valve: bool = False
    open: Signal = ONE
    """The open fraction of `area`, from 0 to 1."""
    area: float | None = None
    """The area in m^2 of a thin aperture, which conducts area * v / 4. None for the full bore."""
    area_is_nominal: bool = False
    """Whether `area` was computed from a stated conductance, and is not that of a real hole."""
    switch: Switch | None = None

    @property
    def is_within_a_pipe(self) -> bool:
        return self.left.position == self.right.position


@dataclass(frozen=True, eq=False)
class Vessel:
    """A well-mixed gas volume, with a wall of its own if it has an area and a material.

    A reservoir is a vessel of infinite volume.
    """

    name: str
    position: float
    volume: float
    """m^3."""
    area: float = 0.0
    """The area of its wall, m^2."""
    material: Material | None = None
    temperature: Signal | None = None
    """K. None for the temperature of the pipe, or room temperature where there is no pipe."""
    is_free: bool = False
    """True if it stands alone and is joined by connections; False if it is a volume on a pipe."""
    initial_pressure: Array | None = None
    """Partial pressures in Pa at the start. They override `Scenario.initial` in this vessel."""
    held_pressure: tuple[Signal, ...] = ()
    """The partial pressures of a reservoir, in Pa."""

    @property
    def is_reservoir(self) -> bool:
        return bool(self.held_pressure)


@dataclass(frozen=True, eq=False)
class Trace:
    """Logged readings in Pa, at seconds since the start of the run. NaN marks a break."""

    times: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Gauge:
    """A gauge that reads factor * sum(sensitivity * p) + background, clipped to its range.

    The p are the partial pressures in its head, which has its own `temperature`. Pressures are in
    Pa.
    """

    name: str
    position: float
    sensitivity: Array
    temperature: float = ROOM_TEMPERATURE
    port_diameter: float = 0.035
    """The diameter of the tube between pipe and head, which decides the thermal transpiration."""
    floor: float = 0.0
    ceiling: float = math.inf
    linear_below: float = math.inf
    """Above this reading a Pirani gauge is not linear, and is right only for air."""
    factor: float = 1.0
    background: float = 0.0
    response_time: float = 0.0
    """The time constant in s of a first-order lag, which is applied when traces are compared."""
    measured: Trace | None = None
    measured_summary: tuple[float, float, float] | None = None
    """The measured mean, minimum and maximum, if there is no trace. NaN marks a missing one."""
