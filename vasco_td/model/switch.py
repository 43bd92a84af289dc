"""Pumps, sources and valves that switch on the reading of a gauge."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vasco_td.model.signal import Signal


@dataclass(frozen=True)
class Condition:
    """The condition that a gauge reads above, or below, a set point."""

    gauge: str
    set_point: float
    """Pa."""
    is_above: bool
    delay: float = 0.0
    """The seconds from the crossing of the set point until the part begins to act."""
    run_up: float = 0.0
    """The seconds that the linear ramp from fully off to fully on, or back, takes."""


@dataclass(frozen=True, eq=False)
class Switch:
    """The conditions that turn a pump, source or valve on and off. Repeated parts share one."""

    name: str
    """The part's key, such as pumps.turbo."""
    on_when: Condition | None
    off_when: Condition | None
    is_valve: bool = False

    def action(self, is_on: bool) -> str:
        """The verb for turning this part on or off, as it appears in a result."""
        return (("stop", "start"), ("close", "open"))[self.is_valve][is_on]

    def at_rest(self, is_on: bool | None = None) -> "SwitchState":
        """The state with no ramp under way. By default it is off if it has an `on_when`."""
        is_on = self.on_when is None if is_on is None else is_on
        return SwitchState(is_on, Signal.constant(is_on))


@dataclass(frozen=True, eq=False)
class SwitchState:
    """The state of a switch during a run."""

    is_on: bool
    """Whether its latest command was "on". The part may still be waiting out a delay."""
    level: Signal
    """The factor, from 0 to 1, on the part's `scale` or `open`, given the commands so far."""
    margin: float = 0.0
    """By how much ln(reading) must pass the next set point to trigger it. It is inf while the set
    point is disarmed, until the reading has come back across it."""

    def ordered(self, time: float, condition: Condition, margin: float) -> "SwitchState":
        """The state after the opposite command is given at `time`.

        The level ramps to its new goal after the condition's delay. Whatever an earlier command
        would have done from then on is cancelled.
        """
        begins, level, goal = time + condition.delay, self.level, float(not self.is_on)
        present, past = float(level.at(begins, "left")), level.times < begins
        ends = begins + condition.run_up * abs(goal - present)
        times, values = np.r_[level.times[past], begins, ends], level.values[past]
        return SwitchState(not self.is_on, Signal(times, np.r_[values, present, goal]), margin)

    def counted_from(self, time: float) -> "SwitchState":
        """The same state, with times counted from `time`."""
        level, ahead = self.level, self.level.times >= time
        times = np.r_[0.0, level.times[ahead] - time]
        values = np.r_[level.at(time, "left"), level.values[ahead]]
        return SwitchState(self.is_on, Signal(times, values), self.margin)


class Event(NamedTuple):
    """A command that a switch gave during a run."""

    switch: Switch
    is_on: bool
    crossing: float
    """When the reading passed the set point."""
    time: float
    """When the part begins to act."""
