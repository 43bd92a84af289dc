"""The variables and attributes of a result other than its traces and profiles.

They describe the geometry, the hardware, the measurements and the origin of the scenario, so that a
result can be plotted and compared without it. They also hold the molecule balance and the final
state.
"""

import functools
import json
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vasco_td.inputs.stored.result_file import FORMAT_OF_A_LINE, FORMAT_VERSION
from vasco_td.model import Connection, Scenario, Segment, State
from vasco_td.physics.constants import COLD_TEMPERATURE, MBAR, Array
from vasco_td.physics.particles import PROTON
from vasco_td.results.observables import Temperatures, points_on_the_line
from vasco_td.results.variables import Attributes, Values
from vasco_td.solvers.solution import Balance

if TYPE_CHECKING:
    import xarray as xr


def system(scenario: Scenario, positions: Array) -> Values:
    """The variables that describe the pipes, the hardware, the gauges and their measurements.

    `positions` are the output positions of all pipes, on the network's common axis.
    """
    line, gases, ranges, network = scenario.line, scenario.gases, scenario.ranges, scenario.network
    starts, ends = np.array(list(ranges.values()), dtype=float).T
    valves = scenario.valves
    placed = {
        "pump": (scenario.pumps, _column(scenario.pumps, "position")),
        "source": (scenario.sources, _column(scenario.sources, "position")),
        "valve": (valves, np.array([valve.right.position for valve in valves], dtype=float)),
        "vessel": (scenario.vessels, _column(scenario.vessels, "position")),
        "gauge": (scenario.gauges, _column(scenario.gauges, "position")),
    }
    values = {
        "x": positions[: points_on_the_line(scenario, positions)],
        "gas": _names(gases),
        "beam": _names(scenario.beams),
        "range": _texts(ranges),
        "range_start": network.own_position(starts),
        "range_end": network.own_position(ends),
        "joint_position": line.joints,
        **_segments("segment", line.segments),
        "pump_speed": _column(scenario.pumps, "speed").reshape(-1, len(gases)),
        "vessel_volume": _column(scenario.vessels, "volume"),
        **_gauges(scenario),
        **_measurements(scenario),
    }
    if any(beam.particle != PROTON for beam in scenario.beams):
        values["beam_particle"] = _names([beam.particle for beam in scenario.beams])
    for kind, (parts, where) in placed.items():
        values |= {kind: _names(parts), f"{kind}_position": network.own_position(where)}
    if not scenario.is_network:
        return values
    for kind, (_, where) in (placed | {"range": ((), starts)}).items():
        values[f"{kind}_on"] = network.name_at(where)
    on_branches = positions[values["x"].size :]
    if not line.segments:
        values["x"] = network.own_position(starts[:1])
    return {
        **values,
        **_branches(scenario, on_branches),
        **_connections(scenario),
    }


def _segments(prefix: str, segments: Sequence[Segment]) -> Values:
    at_start = {signal: signal.initial() for signal in {s.temperature for s in segments}}
    return {
        f"{prefix}_name": _names(segments),
        f"{prefix}_material": _names([segment.material for segment in segments]),
        f"{prefix}_diameter": np.array([s.cross_section.diameter for s in segments]),
        f"{prefix}_temperature": np.array([at_start[s.temperature] for s in segments]),
    }


def _branches(scenario: Scenario, positions: Array) -> Values:
    branches, network = scenario.branches, scenario.network
    starts, ends = network.segment_ends[len(scenario.line.segments) :].T
    return {
        "branch": _names(branches),
        "branch_ends": _texts(branch.ends for branch in branches),
        "branch_point_on": network.name_at(positions),
        "branch_x": network.own_position(positions),
        "branch_segment_on": network.name_at(starts),
        "branch_segment_start": network.own_position(starts),
        "branch_segment_end": network.own_position(ends),
        **_segments("branch_segment", network.segments[len(scenario.line.segments) :]),
    }


def _connections(scenario: Scenario) -> Values:
    """The variables of the connections between two places. A valve within a pipe is not listed."""
    between, network = [c for c in scenario.connections if not c.is_within_a_pipe], scenario.network

    def kind(connection: Connection) -> str:
        if connection.is_valve:
            return "valve"
        return ("orifice", "mouth", "joint")[
            connection.left.is_pipe_end + connection.right.is_pipe_end
        ]

    values: dict[str, NDArray[Any]] = {"connection": _names(between)}
    values["connection_kind"] = _texts(map(kind, between))
    for side in ("left", "right"):
        where = _column([getattr(connection, side) for connection in between], "position")
        values[f"connection_{side}_on"] = network.name_at(where)
        values[f"connection_{side}_position"] = network.own_position(where)
    return values


def phases(scenario: Scenario) -> Values:
    return {
        "phase": _texts(name for name, _ in scenario.run.phases),
        "phase_start": np.array([start for _, start in scenario.run.phases], dtype=float),
    }


def balance(molecules: Balance) -> Values:
    return {
        "balance_in": np.array(molecules.came_in),
        "balance_out": np.array(molecules.left),
        "balance_stored": np.array(molecules.stored),
        "balance_error": molecules.error,
    }


def final_state(scenario: Scenario, state: State, time: float) -> Values:
    """The `state_*` variables, from which `initial.result` continues a run."""
    values = {name: value for name, value in vars(state).items() if value is not None}
    values["time"] = time
    del values["switches"]  # `events.event_variables` stores these
    if scenario.is_network:
        values["branch_origin"] = [branch.origin for branch in scenario.branches]
        for name in ("photon_dose", "electron_dose"):
            values[name], values[f"branch_{name}"] = np.split(
                values[name], [len(scenario.line.segments)]
            )
    return {f"state_{name}": np.asarray(value, dtype=float) for name, value in values.items()}


def provenance(scenario: Scenario, status: str, warnings: Sequence[str]) -> Attributes:
    """The attributes that record the scenario, its input files, the warnings and the status."""
    origin, run, target = scenario.origin, scenario.run, scenario.output.target_pressure
    attributes = {
        "title": title(scenario),
        "status": status,
        "format_version": FORMAT_VERSION if scenario.is_network else FORMAT_OF_A_LINE,
        "vasco_td_version": _package_version(),
        "warnings": json.dumps(list(dict.fromkeys([*origin.warnings, *warnings]))),
        "scenario": origin.text,
        "input_checksums": json.dumps({str(path): sha for path, sha in origin.checksums.items()}),
        "line_ends": scenario.line.ends,
        "run_duration": run.duration,
        "run_epoch": run.epoch,
        "run_offset": run.offset,
        "run_done": run.done,
        "target_pressure": None if target is None else target / MBAR,
        "target_gauge": scenario.output.target_gauge,
    }
    return {name: value for name, value in attributes.items() if value is not None}  # type: ignore[misc]


def title(scenario: Scenario) -> str:
    return str(scenario.origin.document.get("title") or Path(scenario.origin.label).name)


def warnings_of(result: "xr.Dataset") -> tuple[str, ...]:
    return tuple(json.loads(result.attrs.get("warnings", "[]")))


def input_paths(result: "xr.Dataset") -> list[Path]:
    """The input files of a result. No figure or table made from the result may overwrite them."""
    return [Path(path) for path in json.loads(result.attrs.get("input_checksums", "{}"))]


@functools.cache
def _package_version() -> str:
    return version("vasco-td")


def _gauges(scenario: Scenario) -> Values:
    gauges = scenario.gauges
    pipe = Temperatures(scenario, scenario.network.region_at(_column(gauges, "position"))).initial()
    ceilings = _column(gauges, "ceiling") / MBAR
    return {
        **({"gauge_ceiling": ceilings} if np.isfinite(ceilings).any() else {}),
        "gauge_floor": _column(gauges, "floor") / MBAR,
        "gauge_background": _column(gauges, "background") / MBAR,
        "gauge_factor": _column(gauges, "factor"),
        "gauge_response_time": _column(gauges, "response_time"),
        "gauge_cold": (pipe < COLD_TEMPERATURE).astype(np.int8),
    }


def _measurements(scenario: Scenario) -> Values:
    """The measured gauge readings, in s and mbar.

    Each trace has its own times, so the traces are concatenated. `measured_first` and
    `measured_count` locate each gauge's samples.
    """
    gauges = scenario.gauges
    traces = [gauge.measured for gauge in gauges if gauge.measured is not None]
    counts = np.array([g.measured.times.size if g.measured else 0 for g in gauges], dtype=np.int64)
    summaries = [gauge.measured_summary or (np.nan,) * 3 for gauge in gauges]
    mean, minimum, maximum = np.reshape(summaries, (-1, 3)).T / MBAR
    return {
        "measured_time": np.concatenate([[], *(trace.times for trace in traces)]),
        "measured_pressure": np.concatenate([[], *(trace.values for trace in traces)]) / MBAR,
        "measured_first": np.cumsum(counts) - counts,
        "measured_count": counts,
        "measured_mean": mean,
        "measured_minimum": minimum,
        "measured_maximum": maximum,
    }


def _column(parts: Sequence[Any], attribute: str) -> Array:
    return np.array([getattr(part, attribute) for part in parts], dtype=float)


def _names(parts: Sequence[Any]) -> NDArray[np.str_]:
    return _texts(part.name for part in parts)


def _texts(texts: Iterable[str]) -> NDArray[np.str_]:
    return np.array(list(texts), dtype=str)
