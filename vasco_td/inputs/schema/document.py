"""The top level of a scenario, and the tables [physics], [initial], [run], [output], [solver]."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, ValidationInfo

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.beams import Beam
from vasco_td.inputs.schema.faults import BadKey, validate
from vasco_td.inputs.schema.fields import (
    POSITIVE,
    Count,
    Duration,
    Places,
    Range,
    SchemaTable,
    Size,
    Text,
    key,
    one,
)
from vasco_td.inputs.schema.gauges import Gauge, GaugeTable
from vasco_td.inputs.schema.hardware import (
    Pump,
    Reservoir,
    Source,
    Valve,
    Volume,
)
from vasco_td.inputs.schema.line import Line
from vasco_td.inputs.schema.materials import Material, Species
from vasco_td.inputs.schema.uncertainty import Calibration, Spreads
from vasco_td.inputs.signals import Moment
from vasco_td.physics.constants import Array
from vasco_td.physics.gases import GASES

FORMAT = 1
"""The version of the scenario format that this release writes, and the newest that it reads."""
DEFAULT_GASES = ["H2", "CH4", "CO", "CO2"]

_TOLERANCE = Range("a relative error between 1e-10 and 0.5", 1e-10, 0.5)


class Physics(SchemaTable):
    """[physics]: the switches of the model."""

    thermal_transpiration: bool = key(
        "Where the temperature changes, n sqrt(T) is continuous; if false, the density n is", True
    )
    beam_pumping: bool = key("A molecule that the beam ionises is removed from the gas", False)
    single_gas: bool = key("Uncouples the gases by making the matrix of ion yields diagonal", False)
    flow: Literal["auto", "molecular", "transitional"] = key(
        "The flow regime. Transitional flow adds the effect of collisions to the "
        "conductances; auto uses it if the pressure is high enough to need it",
        "auto",
    )
    transport: Literal["diffusion", "ballistic"] = key(
        "How gas moves along a pipe. Ballistic transport includes molecular beaming, but "
        "gives only the stationary state",
        "diffusion",
    )


class Initial(SchemaTable):
    """[initial]: the state from which a run starts."""

    alternatives = (("pressure", "result"),)

    pressure: fields.InitialPressure | None = key(
        "Per gas: a partial pressure that is the same everywhere", None
    )
    result: Any = key(
        "Instead: an earlier result to continue from, with its wall coverage and dose", None
    )


class Run(SchemaTable):
    """[run]: when a run starts and ends."""

    replacements = (("duration", "end"),)

    duration: Duration | None = key("The length of the run", None)
    start: Moment | None = key(
        'When the run starts: a date-time, or an elapsed time such as "50 s"', None
    )
    end: Moment | None = key("When the run ends, written like `start`", None)
    fill: Count | None = key(
        "The number of the fill to take from every log that holds several", None
    )
    phases: dict[str, Moment] = key("The start time of each phase of a fill, by name", {})


class Logarithmic(SchemaTable):
    """Output times that are evenly spaced in log(t)."""

    first: Duration = key("The first time after 0", "1 s")
    per_decade: Count = key("The number of times in each factor of ten", 10)


def _stretch(given: Any) -> tuple[float, float]:
    ends = fields.read_many(given, units.LENGTH, fields.ANY).tolist()
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise BadKey('expected a left and a right end, as in ["0 m", "5 m"]')
    return ends[0], ends[1]


class Stretch(SchemaTable):
    """A part of a pipe over which the density is averaged."""

    on: Text = key("The line or a branch", "line")
    between: Annotated[tuple[float, float], PlainValidator(_stretch)] | None = key(
        "[left, right]; by default the whole pipe", None
    )


def _range(given: Any, info: ValidationInfo) -> Stretch:
    """Read an entry of [output.ranges]: a table with `on` and `between`, or just [left, right]."""
    if isinstance(given, Mapping) and given.keys() & Stretch.model_fields.keys():
        return validate(Stretch, given, fields.gases_of(info))
    return Stretch.model_construct(on="line", between=_stretch(given))


class Output(SchemaTable):
    """[output]: the times and places that a result reports."""

    alternatives = (("step", "seconds", "logarithmic"), ("positions", "spacing"))

    step: Duration | None = key("Reports the times 0, step, 2 step, ... and the end", None)
    seconds: Annotated[Array, fields.seconds()] | None = key(
        "Instead: reports exactly these times", None
    )
    logarithmic: Logarithmic | None = key(
        "Instead: reports 0, times evenly spaced in log(t), and the end", None
    )
    positions: Places | None = key("Reports exactly these positions on the line", None)
    spacing: Size | None = key(
        "Instead: reports positions this far apart on every pipe, from its left end, and also "
        "its right end",
        None,
    )
    ranges: dict[str, Annotated[Stretch, PlainValidator(_range)]] = key(
        "Named stretches for which the mean density and the beam lifetime are reported: "
        "[left, right] on the line, or a table, which can name a branch",
        {},
    )
    target_pressure: Annotated[float, one(units.PRESSURE, POSITIVE)] | None = key(
        "The summary gives the time at which this pressure is reached", None
    )
    target_gauge: Text | None = key(
        "The gauge that must reach `target_pressure`; by default every position must", None
    )


class Solver(SchemaTable):
    """[solver]: the integrator and its accuracy."""

    method: Literal["bdf", "compiled"] = key(
        "The time integrator: scipy's BDF, or this package's compiled one", "bdf"
    )
    tolerance: Annotated[float, one(units.NUMBER, _TOLERANCE)] = key(
        "The relative error allowed in a density, from mesh, time steps and signals together. "
        "The solver estimates this error",
        5e-3,
    )


class CheckedDocument(SchemaTable):
    """A whole scenario, with its keys checked and its values in SI."""

    format: int = key("Version of this file format", FORMAT)
    title: Text = key("Shown in plots and reports", "")
    gases: list[str] = key(
        f"The gases to solve for, from {', '.join(GASES)} and [species]", DEFAULT_GASES
    )
    species: dict[str, Species] = key(
        "New gases, or changes to the properties of built-in ones", {}
    )
    physics: Physics = key("Switches of the model", {})
    materials: dict[str, Material] = key("Wall materials, by name", {})
    line: Line = key("The main pipe. A rig of vessels and branches may leave it out", {})
    branches: dict[str, Line] = key("Further pipes, by name", {})
    pumps: dict[str, Pump] = key("Pumps, by name", {})
    sources: dict[str, Source] = key("Leaks and injections, by name", {})
    valves: dict[str, Valve] = key("Valves and orifices, by name", {})
    volumes: dict[str, Volume] = key("Vessels, by name", {})
    reservoirs: dict[str, Reservoir] = key(
        "Places with a prescribed pressure, such as the room, by name", {}
    )
    beams: dict[str, Beam] = key(
        "Beams, by name. Without one, the photon and electron fluxes are zero", {}
    )
    gauges: dict[str, Gauge] = key("Gauges, by name", {})
    gauge_table: GaugeTable | None = key("Many gauges from one file", None)
    initial: Initial = key("The state at the start; by default the stationary state", {})
    run: Run = key("Start and end; by default the run covers the beam's log or table", {})
    output: Output = key(
        "The times and positions to report; by default they are chosen to resolve peaks and jumps",
        {},
    )
    solver: Solver = key("Method and accuracy", {})
    uncertainty: Spreads = key(
        "For each dotted key, its uncertainty as a factor: exp of the standard deviation of "
        "ln(value)",
        {},
    )
    calibration: Calibration = key("Correlations and gauge scatter, as `fit` writes them", {})
