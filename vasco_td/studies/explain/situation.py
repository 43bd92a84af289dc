"""The situation that is explained: a scenario's stationary state, or one moment of its run.

Both have the same interface. `held` gives a scenario with no switches whose stationary state is the
one to explain, `current` is the beam current to solve it at, and `reached` is the run's state.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vasco_td.errors import InputError, silenced_warnings
from vasco_td.model import Output, Scenario, Signal, State
from vasco_td.physics.constants import Array
from vasco_td.solvers import steady
from vasco_td.solvers.equations import output_positions
from vasco_td.solvers.solution import Fields, Progress
from vasco_td.solvers.stationary import resting
from vasco_td.solvers.stationary.stability import with_a_beam


@dataclass(frozen=True, eq=False)
class Stationary:
    """The stationary state with each beam at `current` amperes, or by default at its peak."""

    current: float | None
    levels: dict[str, Signal]
    """By the name of each switch, the setting in which it comes to rest."""
    reached: None = None

    @classmethod
    def of(cls, scenario: Scenario, current: float | None) -> "Stationary":
        def trial(timetable: Scenario) -> Fields:
            with silenced_warnings():
                return steady.solve(timetable, current, check_diffusion_limits=False).fields

        states = resting.brought_to_rest(scenario, trial).states_from(0.0)
        return cls(current, {name: state.level for name, state in states.items()})

    def held(self, scenario: Scenario) -> Scenario:
        """The scenario with its switches fixed at their resting settings."""
        scenario = scenario.on_a_timetable({s: self.levels[s.name] for s in scenario.switches})
        return scenario if self.current is None else with_a_beam(scenario)


@dataclass(frozen=True, eq=False)
class Moment:
    """One time of a run, in s. The walls are held at the coverage, dose and age they have then."""

    time: float
    reached: State
    positions: Array
    fields: Fields
    """The run's own densities at this time, at `positions`."""
    current: None = None

    @classmethod
    def of(
        cls, scenario: Scenario, time: float, places: Sequence[float], progress: Progress | None
    ) -> "Moment":
        """Run the scenario up to `time`, with `places` among its output positions."""
        from vasco_td.solvers.transient.run import Transient

        scenario = until(scenario, time)
        positions = np.union1d(output_positions.positions(scenario), places)
        output = Output(np.array([time]), positions, scenario.output.ranges)
        run = Transient(replace(scenario, output=output), progress)
        *_, fields = run.blocks()
        return cls(time, run.state(), run.positions, fields)

    def held(self, scenario: Scenario) -> Scenario:
        """The scenario with every signal fixed at its value just before this time."""
        known: dict[tuple[Signal, bool], Signal] = {}

        def constant(value: Any, name: str) -> Any:
            if isinstance(value, tuple):
                return tuple(constant(signal, name) for signal in value)
            if value is None or value.is_constant:
                return value
            if (key := (value, name in ("scale", "open"))) not in known:
                now = float(value.at(self.time, "left"))
                # The value at t = 0 is solved for. Pumps and valves also keep their maximum, on
                # which the resistances of the pipes' mouths depend.
                later = value.values.max() if key[1] else now
                known[key] = Signal(np.array([0.0, 1.0]), np.array([now, later]))
            return known[key]

        def each(parts: Sequence[Any], *names: str) -> tuple[Any, ...]:
            return tuple(
                replace(p, **{n: constant(getattr(p, n), n) for n in names}) for p in parts
            )

        levels = {switch: self._level(switch.name) for switch in scenario.switches}
        scenario = scenario.on_a_timetable(levels)
        line, *branches = (
            replace(pipe, segments=each(pipe.segments, "temperature"))
            for pipe in (scenario.line, *scenario.branches)
        )
        return replace(
            scenario,
            line=line,
            branches=tuple(branches),
            pumps=each(scenario.pumps, "scale"),
            sources=each(scenario.sources, "scale"),
            connections=each(scenario.connections, "open"),
            vessels=each(scenario.vessels, "temperature", "held_pressure"),
            beams=each(scenario.beams, "current", "energy", "electron_scale", "loss_scale"),
            initial=self.reached,
        )

    def _level(self, switch: str) -> Signal:
        """A switch's setting against the time since the start of the run, not since this moment."""
        level = self.reached.switches[switch].level
        return Signal(level.times + self.time, level.values)


Situation = Stationary | Moment


def until(scenario: Scenario, time: float) -> Scenario:
    """The scenario with its run ending at `time`, in s."""
    duration = scenario.run.duration
    if not 0 < time <= (duration or np.finfo(float).max):
        within = f" and within the run, which lasts {duration:g} s" if duration else ""
        raise InputError(
            f"{scenario.origin.label}: time: {time:g} s must be after the start{within}. Leave it "
            "out for the stationary state."
        )
    output = replace(scenario.output, times=None)
    return replace(scenario, run=replace(scenario.run, duration=time), output=output)
