"""The keys of pumps, sources, valves, volumes and reservoirs."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import (
    NOT_NEGATIVE,
    Area,
    Bore,
    Numbers,
    Place,
    Places,
    SchemaTable,
    Text,
    key,
    per_gas,
)
from vasco_td.inputs.schema.line import Port, Segment, TemperatureSignal
from vasco_td.inputs.signals import SignalSpec, read_signal
from vasco_td.physics.constants import Array


def _factors(given: Any, info: ValidationInfo) -> list[Array | None]:
    def column(given: Any) -> Array:
        return fields.read_many(given, units.NUMBER, NOT_NEGATIVE)

    return fields.read_by_gas(given, fields.gases_of(info), column, None)


class SpeedCurve(SchemaTable):
    """Factors on a pump's speed against the total pressure."""

    pressures: Numbers = key("Total pressures, as plain numbers")
    unit: Text = key("The unit of `pressures`")
    factors: Annotated[list[Any], PlainValidator(_factors)] = key(
        "The factor on the speed at each pressure: one list, or a list by gas (1 for a gas "
        "left out)"
    )


def _curve(given: Any, info: ValidationInfo) -> str | SpeedCurve:
    """Read a pump's `curve`: the name of a PyVASCO folder, or an inline table."""
    if isinstance(given, str):
        return given
    return SpeedCurve.model_validate(given, context=info.context)


def _total_or_partial(given: Any, info: ValidationInfo) -> float | Array:
    """Read a total pressure as a float, or a table of partial pressures as an array."""
    if isinstance(given, dict):
        return fields.read_per_gas(given, fields.gases_of(info), units.PRESSURE, NOT_NEGATIVE)
    return fields.read_one(given, units.PRESSURE, NOT_NEGATIVE)


class Attached(SchemaTable):
    """The keys that say where a pump, a source or a gauge is, and how it is connected there."""

    alternatives = (("position", "positions"), ("duct", "conductance"))

    on: Text | None = key("The pipe or volume that it is on; by default the line", None)
    position: Place | None = key('Its position on that pipe, or "end"', None)
    duct: Segment | None = key(
        "A tube, given as a segment, at whose far end it sits. Entrance losses are included", None
    )
    conductance: fields.Conductance | None = key(
        "Instead of a duct: the conductance of its connection, for N2 at 293.15 K", None
    )
    volume: fields.GasVolume | None = key(
        "Its own volume, behind the duct or the conductance", None
    )

    @model_validator(mode="after")
    def _has_a_way_to_its_volume(self) -> Self:
        if self.volume is not None and self.duct is None and self.conductance is None:
            raise BadKey("goes with `duct` or `conductance`; give one, or use [volumes]", "volume")
        for name in ("pump", "source", "repeat") if self.duct else ():
            if getattr(self.duct, name) is not None:
                raise BadKey("a duct is one plain segment; for more, use [branches]", "duct", name)
        return self


class Condition(SchemaTable):
    """The gauge reading at which a pump, a source or a valve switches."""

    alternatives = (("below", "above"),)

    gauge: Text = key("The name of the gauge to watch")
    below: fields.SetPoint | None = key("Switches when the reading is below this pressure", None)
    above: fields.SetPoint | None = key(
        "Instead: switches when the reading is above this pressure", None
    )
    delay: fields.Time = key("The time from the crossing to the start of the switching", "0 s")
    run_up: fields.Time = key("The duration of the linear ramp to the new state", "0 s")

    @model_validator(mode="after")
    def _has_a_set_point(self) -> Self:
        if self.below is None and self.above is None:
            raise BadKey('missing; give `below` or `above`, as in below = "1 mbar"', "below")
        return self


class _Placed(Attached):
    """The keys that pumps and sources share."""

    positions: Places | None = key("Instead of `position`: one copy sits at each", None)
    scale: SignalSpec | None = key("A signal that multiplies its speed or rate; 1 by default", None)
    start_when: Condition | None = key(
        "Switches it on when a gauge passes a set point; it is off until then. The switch "
        "multiplies `scale`",
        None,
    )
    stop_when: Condition | None = key("Switches it off when a gauge passes a set point", None)


class Pump(_Placed):
    """[pumps.NAME]: a lumped pump, of which there may be several copies."""

    like: Text | None = key("A pump, of the library or your own, to start from", None)
    note: Text = key("Free text, such as the source of the figures", "")
    speed: Annotated[Array, per_gas(units.SPEED)] | None = key(
        "Per gas: the pumping speed of each copy", None
    )
    curve: Annotated[str | SpeedCurve, PlainValidator(_curve)] | None = key(
        "Speed against pressure: a table, or a PyVASCO folder, which also gives `speed`", None
    )
    ultimate_pressure: Annotated[float | np.ndarray, PlainValidator(_total_or_partial)] | None = (
        key(
            "Partial pressures by gas; or one total, which with several gases needs "
            "initial.pressure and is split in proportion to it",
            None,
        )
    )

    @model_validator(mode="after")
    def _has_a_speed(self) -> Self:
        if self.speed is None and not isinstance(self.curve, str):
            raise BadKey('missing; give a speed such as "100 l/s", or `like`', "speed")
        return self


class Source(_Placed):
    """[sources.NAME]: a leak or an injection."""

    rate: Annotated[Array, per_gas(units.THROUGHPUT)] = key(
        "Per gas: the gas flow of each copy, in mbar l/s, sccm or 1/s"
    )


class Valve(SchemaTable):
    """[valves.NAME]: a valve, or an orifice that stays open."""

    alternatives = (
        ("diameter", "conductance"),
        *((place, side) for place in ("on", "position") for side in ("left", "right")),
    )

    on: Text | None = key("The pipe that it is in; by default the line", None)
    position: Place | None = key(
        "Its position within that pipe, or at an end of the pipe that is joined to something", None
    )
    left: Port | None = key("Instead of a position: the place on one side of the valve", None)
    right: Port | None = key("The place on its other side", None)
    open: SignalSpec | None = key("A signal from 0 (shut) to 1; open by default", None)
    open_when: Condition | None = key(
        "Opens it when a gauge passes a set point; it is shut until then", None
    )
    close_when: Condition | None = key("Shuts it when a gauge passes a set point", None)
    diameter: Bore | None = key(
        "The diameter of a thin orifice; by default the valve has the full bore and no resistance",
        None,
    )
    conductance: fields.Conductance | None = key(
        "Instead: its conductance when open, for N2 at 293.15 K", None
    )

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.left is None) != (self.right is None):
            missing = "left" if self.left is None else "right"
            raise BadKey("missing; a valve between two places needs `left` and `right`", missing)
        if self.left is None and self.position is None:
            raise BadKey("missing; give a position in a pipe, or `left` and `right`", "position")
        return self


class Volume(SchemaTable):
    """[volumes.NAME]: a vessel in which the gas is well mixed."""

    on: Text | None = key("With `position`: the pipe that it is on; by default the line", None)
    position: Place | None = key(
        "Adds the volume to a pipe at this position, with no entrance loss. Without a "
        "position, branches and valves connect to it",
        None,
    )
    volume: fields.GasVolume = key("The volume of gas, which is well mixed")
    area: Area | None = key("The area of its wall; needs `material`", None)
    material: Text | None = key("The material of its wall, from [materials] or the library", None)
    temperature: TemperatureSignal | None = key(
        "A signal; by default that of the pipe, or else 293.15 K", None
    )
    initial_pressure: fields.InitialPressure | None = key(
        "Per gas: its pressure at the start, in place of initial.pressure or the stationary state",
        None,
    )

    @model_validator(mode="after")
    def _has_a_whole_wall(self) -> Self:
        if (self.area is None) != (self.material is None):
            missing = "area" if self.area is None else "material"
            raise BadKey("missing; a wall needs both `area` and `material`", missing)
        return self


def _signal_for_each_gas(given: Any, info: ValidationInfo) -> dict[str, Any]:
    """Read a table of signals by gas, or one signal that applies to each gas in full."""
    gases = fields.gases_of(info)
    is_signal = not isinstance(given, Mapping) or given.keys() & {
        "seconds",
        "values",
        "file",
        "data",
    }
    if is_signal:
        return dict.fromkeys(gases, read_signal(given))
    return dict(zip(gases, fields.read_by_gas(given, gases, read_signal, "0 Pa"), strict=True))


class Reservoir(SchemaTable):
    """[reservoirs.NAME]: a place whose pressure does not depend on the flow, such as the room."""

    pressure: Annotated[Any, PlainValidator(_signal_for_each_gas)] = key(
        "Per gas, a signal: the partial pressure that it holds"
    )
    temperature: SignalSpec | None = key("A signal; 293.15 K by default", None)
