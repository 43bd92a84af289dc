"""The keys of the gauges."""

from typing import Literal

from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.fields import (
    Count,
    Factor,
    PerGas,
    Position,
    Pressure,
    SchemaTable,
    Temperature,
    Text,
    key,
)
from vasco_td.inputs.schema.hardware import Attached
from vasco_td.inputs.signals import TraceSpec


class _GaugeSettings(SchemaTable):
    """The keys that a gauge and a table of gauges share."""

    type: Literal["hot_cathode", "cold_cathode", "pirani", "capacitance", "mass_peak"] | None = key(
        "Sets typical values for the range, the sensitivities and the port diameter", None
    )
    mass: Count | None = key("For a mass_peak: its mass number, such as 28", None)
    sensitivity: PerGas | None = key(
        "Per gas, relative to N2; by default that of its type, or else that of an ionisation gauge",
        None,
    )
    temperature: Temperature = key("The temperature of the gauge head", "293.15 K")
    port_diameter: fields.Bore | None = key(
        "The diameter of the tube to the head, for thermal transpiration; by default that of "
        "its type, or 35 mm",
        None,
    )
    floor: Pressure | None = key("Its lowest reading; by default that of its type, or zero", None)
    ceiling: fields.SetPoint | None = key(
        "Its highest reading; by default that of its type, or none", None
    )
    factor: Factor = key("Multiplies its reading", 1)
    background: Pressure = key("Added to its reading", "0 mbar")
    response_time: fields.Time = key("The time constant of a first-order lag in its reading", "0 s")
    move_to_warm: bool = key("Moves it from a segment below 100 K into the nearest warm one", False)


class Gauge(_GaugeSettings, Attached):
    """[gauges.NAME]: one gauge, with its place and its measured readings."""

    alternatives = Attached.alternatives

    measured: TraceSpec | None = key("Its measured readings: a log or an inline table", None)
    mean: Pressure | None = key("Its measured mean over the run, for use without `measured`", None)
    minimum: Pressure | None = key("Its lowest measured reading in the run", None)
    maximum: Pressure | None = key("Its highest measured reading in the run", None)


class GaugeTable(_GaugeSettings):
    """[gauge_table]: a file of gauges, and settings for all of them."""

    file: Text = key(
        "A table with a row per gauge and gauge keys as columns, or a PyVASCO GaugesData file"
    )
    on: Text | None = key("The pipe that they are on; by default the line", None)
    offset: Position = key("Added to the positions in the file", "0 m")
    fill: Count | None = key("The fill to take from a PyVASCO file that holds several", None)
