"""Stores and reads the events at which a gauge has switched a pump, a source or a valve.

The result of a scenario without switches has none of these variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vasco_td.key_syntax import key_parts
from vasco_td.model import Event, State
from vasco_td.results.variables import Values

if TYPE_CHECKING:
    import xarray as xr


class ListedEvent(NamedTuple):
    """One event of a result: its time in s, the part that switched, and what the part did."""

    time: float
    part: str
    """The dotted key of the part, such as pumps.turbo."""
    action: str

    @property
    def label(self) -> str:
        """Text such as "turbo starts"."""
        return f"{key_parts(self.part)[-1].text} {self.action}s"


def listed_events(result: xr.Dataset) -> list[ListedEvent]:
    """The events that have taken effect by the end of the result. A delayed one may lie later."""
    if "event_time" not in result:
        return []
    columns = (result[f"event_{name}"].values.tolist() for name in ("time", "part", "action"))
    end = float(result["state_time"] if "state_time" in result else result["time"][-1])
    return [event for event in map(ListedEvent, *columns) if event.time <= end]


def event_variables(events: Sequence[Event], state: State) -> Values:
    """The `event_*` variables in order of time, and the final state of every switch."""
    events, switches = sorted(events, key=lambda event: event.time), state.switches.values()
    points = max(switch.level.times.size for switch in switches)

    def padded(rows: list[np.ndarray]) -> np.ndarray:
        return np.array([np.pad(row, (0, points - row.size), mode="edge") for row in rows])

    return {
        "event_time": np.array([event.time for event in events], dtype=float),
        "event_crossing_time": np.array([event.crossing for event in events], dtype=float),
        "event_part": np.array([event.switch.name for event in events], dtype=str),
        "event_action": np.array([event.switch.action(event.is_on) for event in events], dtype=str),
        "switch": np.array(list(state.switches), dtype=str),
        "state_switch_on": np.array([switch.is_on for switch in switches], dtype=np.int8),
        "state_switch_margin": np.array([switch.margin for switch in switches]),
        "state_switch_times": padded([switch.level.times for switch in switches]),
        "state_switch_levels": padded([switch.level.values for switch in switches]),
    }
