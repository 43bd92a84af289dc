"""The rules by which switches act on the readings of their gauges.

A part that is on goes off whenever its `off_when` holds. A part that is off goes on when its
`on_when` holds and its `off_when` does not. If `on_when` still holds at the moment that the part
goes off, the reading must come back and cross that set point again. So an interlock stays shut.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.model import Condition, Event, Scenario, State, Switch, SwitchState
from vasco_td.physics.constants import Array, Mask
from vasco_td.solvers.equations.readings import Readings

MOST_EVENTS = 1000
"""The most events that one switch may have in one run."""
_MOST_REVERSALS = 3
"""A switch chatters if this many commands in a row are each reversed at once by the reading."""
_EVENTS_FOR_A_RATE, _HOPELESS = 20, 100
"""A run stops early if the rate of the last `_EVENTS_FOR_A_RATE` events, kept up to its end, would
give more than `_HOPELESS` times `MOST_EVENTS`."""
_ON_THE_SET_POINT = 2
"""A reading within this many tolerances of a set point cannot be told from it."""


class Switchboard:
    """The states of a scenario's switches, and the events so far."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.switches = scenario, scenario.switches
        earlier = scenario.initial.switches if isinstance(scenario.initial, State) else {}
        self._history: list[tuple[float, list[SwitchState]]] = []
        self.set(0.0, [earlier.get(switch.name) or switch.at_rest() for switch in self.switches])
        self.events: list[Event] = []
        self._reversals = [0] * len(self.switches)
        self._on = _SetPoints([switch.on_when for switch in self.switches], scenario)
        self._off = _SetPoints([switch.off_when for switch in self.switches], scenario)
        self.readings = Readings(scenario)

    def set(self, time: float, states: list[SwitchState]) -> None:
        """Give the switches these states from `time` on."""
        self.states = states
        self.is_on = np.array([state.is_on for state in states], dtype=bool)
        self._margin = np.array([state.margin for state in states])
        self._history.append((time, states))

    def timetable(self) -> Scenario:
        """The scenario without switches, as it would run if there were no further event."""
        levels = (state.level for state in self.states)
        return self.scenario.on_a_timetable(dict(zip(self.switches, levels, strict=True)))

    def states_from(self, time: float) -> dict[str, SwitchState]:
        """The states at `time`, by name, for a run that continues from there."""
        states = next(states for since, states in reversed(self._history) if since <= time)
        return {
            s.name: now.counted_from(time) for s, now in zip(self.switches, states, strict=True)
        }

    @property
    def is_waiting(self) -> bool:
        """Whether any switch could still act."""
        return bool(np.where(self.is_on, self._off.exist, self._on.exist).any())

    def are_due(self, readings: Array) -> Mask:
        """(..., switch): which switches must act at these readings (..., gauge)."""
        on, off = self._on.excess(readings), self._off.excess(readings)
        return np.where(self.is_on, off > self._margin, (on > self._margin) & (off <= 0))

    def note(self, time: float, readings: Array) -> None:
        """Re-arm each set point from which the reading has clearly moved back."""
        if self._margin.any():
            awaited = np.where(self.is_on, self._off.excess(readings), self._on.excess(readings))
            is_free = (self._margin > 0) & (
                awaited < -_ON_THE_SET_POINT * self.scenario.solver.tolerance
            )
            if is_free.any():
                pairs = zip(self.states, is_free, strict=True)
                self.set(time, [replace(s, margin=0.0) if free else s for s, free in pairs])

    def act(self, time: float, readings: Array) -> bool:
        """Give the commands that are due at these readings (gauge,). True if there were any."""
        states, due = list(self.states), np.flatnonzero(self.are_due(readings))
        opposite = np.where(self.is_on, self._on.excess(readings), self._off.excess(readings))
        for index in due:
            switch, state = self.switches[index], states[index]
            condition = switch.off_when if state.is_on else switch.on_when
            assert condition is not None
            self._reversals[index] = self._reversals[index] + 1 if state.margin else 0
            self._refuse_chatter(switch, time, self._reversals[index])
            states[index] = state.ordered(time, condition, self._margin_for(opposite[index]))
            self.events.append(Event(switch, not state.is_on, time, time + condition.delay))
        self.set(time, states)
        return due.size > 0

    def _margin_for(self, excess: float) -> float:
        """The `SwitchState.margin` for a reading that is `excess` past the next set point.

        A reading that lies on that set point must not trigger it through a numerical error.
        """
        tolerance = self.scenario.solver.tolerance
        if abs(excess) <= _ON_THE_SET_POINT * tolerance:
            return tolerance
        return math.inf if excess > 0 else 0.0

    def _refuse_chatter(self, switch: Switch, time: float, reversals: int) -> None:
        times = [event.crossing for event in self.events if event.switch is switch]
        remaining = (self.scenario.run.duration or time) - time
        lately = time - times[-_EVENTS_FOR_A_RATE] if len(times) >= _EVENTS_FOR_A_RATE else math.inf
        remedy = "Move its two set points further apart, or give it a `delay`"
        if reversals >= _MOST_REVERSALS:
            cause = "each switching takes the reading straight back across the set point"
        elif remaining * _EVENTS_FOR_A_RATE > _HOPELESS * MOST_EVENTS * lately:
            cause = f"it has switched {_EVENTS_FOR_A_RATE} times within {lately:.3g} s"
        elif len(times) >= MOST_EVENTS:
            cause = f"it has switched {MOST_EVENTS:,} times, which is the limit of one run"
            remedy += "; or go on from here with initial.result"
        else:
            return
        raise ComputationError(
            f"{self.scenario.origin.label}: {switch.name}: it chatters, switching on and off "
            f"without end: at {time:.6g} s {cause}. {remedy}."
        )


class _SetPoints:
    """The set points of one condition of each switch, as arrays. A condition may be None."""

    def __init__(self, conditions: Sequence[Condition | None], scenario: Scenario) -> None:
        number = {gauge.name: index for index, gauge in enumerate(scenario.gauges)}
        self.exist = np.array([c is not None for c in conditions], dtype=bool)
        self._gauge = [number[c.gauge] if c else 0 for c in conditions]
        self._set_point = np.array([c.set_point if c else 1.0 for c in conditions])
        self._sign = np.array([1.0 if c and c.is_above else -1.0 for c in conditions])

    def excess(self, readings: Array) -> Array:
        """(..., switch): ln(reading / set point), signed to be positive where a condition holds."""
        ratio = np.maximum(readings[..., self._gauge] / self._set_point, 1e-300)
        return np.where(self.exist, self._sign * np.log(ratio), -np.inf)
