"""The dimensions, unit and meaning of every variable of a result."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Values: TypeAlias = Mapping[str, NDArray[Any]]
"""Arrays by the names in `_VARIABLES`, in the units given there."""

Attributes: TypeAlias = Mapping[str, str | int | float]

# Each entry is (dimensions, unit, long name). The units of time are written "s" and "h", because
# xarray would turn "seconds" and "hours" into timedeltas.
_VARIABLES = {
    "time": ("time", "s", "time since the start"),
    "timestamp": ("time", "microseconds since 1970-01-01 00:00:00", "date and time (UTC)"),
    "x": ("x", "m", "position along the line"),
    "gas": ("gas", "1", "gas"),
    "density": ("time x gas", "1/m^3", "gas density"),
    "pressure": ("time x", "mbar", "total pressure"),
    "temperature": ("time x", "K", "wall temperature"),
    "peak_pressure": ("time", "mbar", "highest pressure along the line"),
    "peak_position": ("time", "m", "position of the highest pressure"),
    "coverage": ("time x gas", "1/m^2", "molecules on the wall"),
    "vessel_coverage": ("time vessel gas", "1/m^2", "molecules on the vessel's wall"),
    "photon_dose": ("time x", "1/m^2", "photon dose"),
    "electron_dose": ("time x", "1/m^2", "electron dose"),
    "photon_dose_per_length": ("time x", "1/m", "photon dose per metre of pipe"),
    # Averages and beams
    "range": ("range", "1", "stretch of the line"),
    "range_start": ("range", "m", "start of the stretch"),
    "range_end": ("range", "m", "end of the stretch"),
    "mean_density": ("time range gas", "1/m^3", "mean gas density"),
    "h2_equivalent_density": ("time range", "1/m^3", "mean H2-equivalent density"),
    "beam_lifetime": ("time range", "h", "beam-gas lifetime"),
    "lifetime_by_beam": ("time range beam", "h", "beam-gas lifetime of each beam"),
    "beam": ("beam", "1", "beam"),
    "beam_current": ("time beam", "A", "beam current"),
    "beam_energy": ("time beam", "GeV", "beam energy"),
    "beam_dose": ("time beam", "A h", "beam dose"),
    "beam_particle": ("beam", "1", "particle of the beam"),
    "phase": ("phase", "1", "phase of the fill"),
    "phase_start": ("phase", "s", "start of the phase"),
    # Gauges
    "gauge": ("gauge", "1", "gauge"),
    "gauge_pressure": ("time gauge", "mbar", "simulated gauge reading"),
    "gauge_position": ("gauge", "m", "position of the gauge"),
    "gauge_floor": ("gauge", "mbar", "lowest reading of the gauge"),
    "gauge_ceiling": ("gauge", "mbar", "highest reading of the gauge"),
    "gauge_background": ("gauge", "mbar", "background added to the reading"),
    "gauge_factor": ("gauge", "1", "calibration factor of the gauge"),
    "gauge_response_time": ("gauge", "s", "response time of the gauge"),
    "gauge_cold": ("gauge", "1", "whether the gauge sits on a cold pipe"),
    "measured_time": ("sample", "s", "time of the measurement"),
    "measured_pressure": ("sample", "mbar", "measured gauge reading"),
    "measured_first": ("gauge", "1", "index of the gauge's first sample"),
    "measured_count": ("gauge", "1", "number of the gauge's samples"),
    "measured_mean": ("gauge", "mbar", "mean measured reading"),
    "measured_minimum": ("gauge", "mbar", "lowest measured reading"),
    "measured_maximum": ("gauge", "mbar", "highest measured reading"),
    # Only with samples. The NAME_quantile variables are added below this table.
    "quantile": ("quantile", "1", "share of the samples that lie below"),
    "profile_time": ("profile_time", "s", "time at which profiles have a band"),
    "runaway_share": ("time", "1", "share of the samples that have run away"),
    # Only if a gauge switches a pump, a source or a valve
    "event_time": ("event", "s", "time at which the part begins to act"),
    "event_crossing_time": ("event", "s", "time at which the reading passed the set point"),
    "event_part": ("event", "1", "pump, source or valve that switches"),
    "event_action": ("event", "1", "start, stop, open or close"),
    "switch": ("switch", "1", "pump, source or valve that follows a gauge"),
    # Molecule balance
    "balance_in": ("gas", "1", "molecules that came in"),
    "balance_out": ("gas", "1", "molecules that left"),
    "balance_stored": ("gas", "1", "molecules gained by the gas phase and the walls"),
    "balance_error": ("gas", "1", "relative error of the molecule balance"),
    # The line and its hardware
    "joint_position": ("joint", "m", "position of the ends and joints of the segments"),
    "segment_name": ("segment", "1", "name of the segment"),
    "segment_material": ("segment", "1", "material of the segment"),
    "segment_diameter": ("segment", "m", "hydraulic diameter of the segment"),
    "segment_temperature": ("segment", "K", "temperature of the segment at the start"),
    "pump": ("pump", "1", "pump"),
    "pump_position": ("pump", "m", "position of the pump"),
    "pump_speed": ("pump gas", "m^3/s", "nominal pumping speed"),
    "source": ("source", "1", "gas source"),
    "source_position": ("source", "m", "position of the source"),
    "valve": ("valve", "1", "valve"),
    "valve_position": ("valve", "m", "position of the valve"),
    "vessel": ("vessel", "1", "vessel"),
    "vessel_position": ("vessel", "m", "position of the vessel"),
    "vessel_volume": ("vessel", "m^3", "volume of the vessel"),
    # Only in a network. Whatever has a position also says which pipe or vessel it is on.
    **{
        f"{kind}_on": (kind, "1", f"pipe or vessel of the {kind}")
        for kind in ("range", "gauge", "pump", "source", "valve", "vessel")
    },
    "peak_on": ("time", "1", "pipe or vessel with the highest pressure"),
    "vessel_density": ("time vessel gas", "1/m^3", "gas density in the vessel"),
    "vessel_pressure": ("time vessel", "mbar", "total pressure in the vessel"),
    "vessel_temperature": ("time vessel", "K", "temperature of the vessel"),
    "branch": ("branch", "1", "branch"),
    "branch_ends": ("branch", "1", "closed, mirror or periodic"),
    "branch_point_on": ("branch_point", "1", "branch on which the point lies"),
    "branch_x": ("branch_point", "m", "position along the branch"),
    "branch_density": ("time branch_point gas", "1/m^3", "gas density"),
    "branch_pressure": ("time branch_point", "mbar", "total pressure"),
    "branch_temperature": ("time branch_point", "K", "wall temperature"),
    "branch_coverage": ("time branch_point gas", "1/m^2", "molecules on the wall"),
    "branch_photon_dose": ("time branch_point", "1/m^2", "photon dose"),
    "branch_electron_dose": ("time branch_point", "1/m^2", "electron dose"),
    "branch_photon_dose_per_length": ("time branch_point", "1/m", "photon dose per metre of pipe"),
    "branch_segment_on": ("branch_segment", "1", "branch of the segment"),
    "branch_segment_start": ("branch_segment", "m", "start of the segment"),
    "branch_segment_end": ("branch_segment", "m", "end of the segment"),
    "branch_segment_name": ("branch_segment", "1", "name of the segment"),
    "branch_segment_material": ("branch_segment", "1", "material of the segment"),
    "branch_segment_diameter": ("branch_segment", "m", "hydraulic diameter of the segment"),
    "branch_segment_temperature": (
        "branch_segment",
        "K",
        "temperature of the segment at the start",
    ),
    "connection": ("connection", "1", "valve, or key that joins two places"),
    "connection_kind": ("connection", "1", "valve, orifice, mouth or joint"),
    "connection_left_on": ("connection", "1", "pipe or vessel on its left"),
    "connection_left_position": ("connection", "m", "position on that pipe"),
    "connection_right_on": ("connection", "1", "pipe or vessel on its right"),
    "connection_right_position": ("connection", "m", "position on that pipe"),
    # The state to continue from
    "state_time": ("", "s", "time of the final state"),
    "state_age": ("", "s", "time covered by this run and those before it"),
    "state_positions": ("state_point", "m", "positions of the final density"),
    "state_density": ("state_point gas", "1/m^3", "final gas density"),
    "state_node_positions": ("state_node", "m", "positions of the final coverage"),
    "state_coverage": ("state_node gas", "1/m^2", "final coverage"),
    "state_vessel_coverage": ("vessel gas", "1/m^2", "final coverage of the vessel's wall"),
    "state_photon_dose": ("segment", "1/m^2", "final photon dose"),
    "state_electron_dose": ("segment", "1/m^2", "final electron dose"),
    "state_beam_dose": ("beam", "A s", "final beam dose"),
    "state_vessel_density": ("vessel gas", "1/m^3", "final gas density in the vessel"),
    "state_branch_origin": ("branch", "m", "zero of the branch among the state's positions"),
    "state_branch_photon_dose": ("branch_segment", "1/m^2", "final photon dose"),
    "state_branch_electron_dose": ("branch_segment", "1/m^2", "final electron dose"),
    "state_switch_on": ("switch", "1", "whether its last order was to start or open"),
    "state_switch_margin": ("switch", "1", "by how much ln(reading) must pass its next set point"),
    "state_switch_times": ("switch switch_point", "s", "times of its coming changes, from the end"),
    "state_switch_levels": ("switch switch_point", "1", "how far it is on at those times"),
}

PROFILES = ("pressure", "branch_pressure")
"""The variables whose bands are stored at `profile_time`, which may be a subset of the times."""
_BANDED = {"gauge_pressure", "peak_pressure", "vessel_pressure", *PROFILES}
_BANDED |= {"mean_density", "h2_equivalent_density", "beam_lifetime"}
_VARIABLES |= {
    f"{name}_quantile": (
        f"{'profile_' * (name in PROFILES)}{dimensions} quantile",
        units,
        f"quantile of the {meaning}",
    )
    for name, (dimensions, units, meaning) in _VARIABLES.items()
    if name in _BANDED
}

INDICES = {
    "joint": "index of the joint",
    "segment": "index of the segment",
    "branch_point": "index of the point on a branch",
    "branch_segment": "index of the segment of a branch",
    "event": "index of the event",
    "switch_point": "index of the coming change of a switch",
    "sample": "index of the measured sample",
    "state_point": "index of the point of the final density",
    "state_node": "index of the point of the final coverage",
}
"""Long names for the dimensions that have no coordinate. HDF5 stores a dataset for each anyway."""

_RATES_WHEN_STATIONARY = ("balance_in", "balance_out", "balance_stored")


def dimensions(name: str, array: NDArray[Any]) -> tuple[str, ...]:
    """The dimensions of a variable, without `time` if the array has one axis fewer than listed."""
    names = tuple(_VARIABLES[name][0].split())
    return names[1:] if array.ndim < len(names) else names


def labels(name: str, stationary: bool) -> dict[str, str]:
    """The attributes `units` and `long_name` of a variable."""
    _, units, long_name = _VARIABLES[name]
    if stationary and name in _RATES_WHEN_STATIONARY:
        units = "1/s"
    return {"units": units, "long_name": long_name}


def in_order(values: Values) -> list[str]:
    """The names of `values`, in the order of `_VARIABLES`."""
    return [name for name in _VARIABLES if name in values]
