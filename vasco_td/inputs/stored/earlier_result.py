"""Reads the final state of an earlier run, from which `initial.result` starts a new one."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.stored.result_file import label_of, opened
from vasco_td.model import SAME_PLACE, Line, Scenario, Signal, State, SwitchState
from vasco_td.physics.constants import Array

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class EarlierResult:
    """The final state of a run, with the timing and geometry that are needed to continue it."""

    label: str
    """How messages name the result."""
    complete: bool
    """False if the run stopped before its planned end."""
    time: float
    """The time of the state, in seconds since the start of that run."""
    duration: float
    """The planned duration in s. This, `epoch`, `offset` and `done` are the fields of its `Run`."""
    epoch: float | None
    offset: float
    gases: tuple[str, ...]
    vessels: tuple[str, ...]
    joints: Array
    """The positions of the ends of the main line's segments, in m."""
    state: State
    done: float = 0.0
    """If that run itself resumed an interrupted one, the seconds completed before it started."""
    branches: Mapping[str, Array] = field(default_factory=dict)
    """The joints of each branch by its name, on the same axis as the positions in `state`."""
    beam_doses: Mapping[str, float] = field(default_factory=dict)
    """The integrated current of each beam by its name, in A s; empty if that run did not count
    it.
    """

    def state_for(self, scenario: Scenario) -> State:
        """The state, with its gases, vessels, branches and beams in the order of `scenario`.

        Raises `InputError` if the gases, vessels, branches or segment lengths differ.
        """
        state, line = self.state, scenario.line
        by_gas = self._order("gases", self.gases, [gas.name for gas in scenario.gases])
        by_vessel = self._order("volumes", self.vessels, [v.name for v in scenario.vessels])
        by_branch = self._order("branches", [*self.branches], [b.name for b in scenario.branches])
        self._check_joints("another line", self.joints, line)
        for branch in scenario.branches:
            joints = self.branches[branch.name]
            self._check_joints(
                f"another branch {branch.name}", joints - joints[0] + branch.start, branch
            )
        if scenario.is_network and state.vessel_density is None and scenario.vessels:
            raise InputError(
                f"{self.label} was run with nothing joined to its volumes. Keep them as they were, "
                "or start from initial.pressure."
            )
        if by_branch:
            state = self._on_axis_of(scenario, by_branch)
        in_vessels = state.vessel_density
        doses = np.array([self.beam_doses.get(beam.name, np.nan) for beam in scenario.beams])
        return replace(
            state,
            density=state.density[:, by_gas],
            coverage=state.coverage[:, by_gas],
            vessel_coverage=state.vessel_coverage[by_vessel][:, by_gas],
            vessel_density=None if in_vessels is None else in_vessels[by_vessel][:, by_gas],
            beam_dose=doses if self.beam_doses else None,
        )

    def _check_joints(self, what: str, joints: Array, pipe: Line) -> None:
        if joints.shape == pipe.joints.shape and np.abs(joints - pipe.joints).max() <= SAME_PLACE:
            return
        (first, last), (start, end) = joints[[0, -1]] - pipe.origin, pipe.own_extent
        raise InputError(
            f"{self.label} was run on {what}: {joints.size - 1} segments from {first:g} to "
            f"{last:g} m, against {len(pipe.segments)} from {start:g} to {end:g} m here. Keep the "
            "lengths of the segments, or start from initial.pressure."
        )

    def _on_axis_of(self, scenario: Scenario, by_branch: list[int]) -> State:
        """Move each branch's part of the state to where `scenario` has that branch on its axis.

        The two runs may list their branches in different orders. The scenario's branch k is the
        stored branch `by_branch[k]`.
        """
        state, stored = self.state, [self.joints, *self.branches.values()]
        starts, shifts = np.array([joints[0] for joints in stored]), np.zeros(len(stored))
        pipes = np.r_[0, np.add(by_branch, 1)]
        shifts[pipes[1:]] = [branch.start for branch in scenario.branches] - starts[pipes[1:]]

        def moved(positions: Array, table: Array) -> tuple[Array, Array]:
            pipe = np.searchsorted(starts, positions + SAME_PLACE, side="right") - 1
            order = np.argsort(positions + shifts[pipe], kind="stable")
            return (positions + shifts[pipe])[order], table[order]

        first = np.cumsum([0, *(joints.size - 1 for joints in stored)])
        segments = np.concatenate([np.arange(first[pipe], first[pipe + 1]) for pipe in pipes])
        return State(
            *moved(state.positions, state.density),
            *moved(state.node_positions, state.coverage),
            state.vessel_coverage,
            state.photon_dose[segments],
            state.electron_dose[segments],
            state.age,
            state.vessel_density,
            state.switches,
        )

    def _order(self, key: str, stored: Sequence[str], wanted: Sequence[str]) -> list[int]:
        """The index in `stored` of each name in `wanted`. Both must hold the same names."""
        if sorted(stored) != sorted(wanted):
            raise InputError(
                f"{self.label} was run with other {key}: {', '.join(stored) or 'none'}, against "
                f"{', '.join(wanted) or 'none'} here. Keep the {key}, or start from "
                "initial.pressure."
            )
        return [stored.index(name) for name in wanted]


def read_earlier_result(source: str | os.PathLike[str] | xr.Dataset) -> EarlierResult:
    """Read the final state from a result file or a Dataset.

    An error names the result. The caller adds the scenario and its key.
    """
    with opened(source) as result:
        return _read(result, label_of(result) if result is source else str(source))


def _read(result: xr.Dataset, label: str) -> EarlierResult:
    if "state_time" not in result:
        raise InputError(
            f"{label} holds no state to continue from. Give a result of `run`; to start from the "
            "stationary state, leave [initial] out."
        )
    try:
        is_network = "branch" in result.variables
        required = [f.name for f in fields(State) if f.default is f.default_factory is MISSING]
        names = required + ["vessel_density"] * (is_network or "state_vessel_density" in result)
        doses = result["state_beam_dose"].to_series() if "state_beam_dose" in result else {}
        state: dict[str, Any] = {name: result[f"state_{name}"].to_numpy()[()] for name in names}
        for name in ("photon_dose", "electron_dose") if is_network else ():
            state[name] = np.r_[state[name], result[f"state_branch_{name}"]]
        return EarlierResult(
            label=label,
            complete=result.attrs["status"] == "complete",
            time=float(result["state_time"]),
            duration=float(result.attrs["run_duration"]),
            epoch=float(result.attrs["run_epoch"]) if "run_epoch" in result.attrs else None,
            offset=float(result.attrs["run_offset"]),
            gases=tuple(map(str, result["gas"].to_numpy())),
            vessels=tuple(map(str, result["vessel"].to_numpy())),
            joints=result["joint_position"].to_numpy(),
            state=State(**state, switches=_switches(result)),
            done=float(result.attrs.get("run_done", 0.0)),
            branches=_joints_of_branches(result) if is_network else {},
            beam_doses=dict(doses.items()),
        )
    except (KeyError, OSError, TypeError) as error:
        raise InputError(
            f"{label} is damaged, or variables have been removed from it ({error}). Give the whole "
            "result, as `run` wrote it."
        ) from error


def _switches(result: xr.Dataset) -> dict[str, SwitchState]:
    """The final state of each switch, by its name."""
    if "switch" not in result.variables:
        return {}
    columns = (result[f"state_switch_{n}"].to_numpy() for n in ("on", "times", "levels", "margin"))
    return {
        str(name): SwitchState(bool(is_on), Signal(times, levels), float(margin))
        for name, is_on, times, levels, margin in zip(
            result["switch"].values, *columns, strict=True
        )
    }


def _joints_of_branches(result: xr.Dataset) -> dict[str, Array]:
    """The joints of each branch by its name, in m along the axis of the whole network."""
    names = result["branch"].to_numpy().tolist()
    on, starts, ends = (result[f"branch_segment_{n}"].to_numpy() for n in ("on", "start", "end"))
    bounds = np.r_[np.flatnonzero(np.r_[True, on[1:] != on[:-1]][: on.size]), on.size]
    origins = result["state_branch_origin"].to_numpy()
    return {
        name: origin + np.r_[starts[first:after], ends[after - 1]]
        for name, origin, (first, after) in zip(names, origins, pairwise(bounds), strict=True)
    }
