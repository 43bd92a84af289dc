"""The keys of [line] and [branches], and of their segments."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.apertures import Aperture, read_aperture
from vasco_td.inputs.schema.bends import read_side
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import (
    POSITIVE,
    Area,
    Count,
    Numbers,
    Position,
    Positions,
    SchemaTable,
    Size,
    Text,
    key,
    one,
    per_gas,
)
from vasco_td.inputs.schema.lattice import Lattice
from vasco_td.inputs.signals import SignalSpec
from vasco_td.physics.constants import Array


def _diameters(given: Any) -> tuple[float, float]:
    """Read the diameters at the left and right ends, which differ only for a cone."""
    if not isinstance(given, list | tuple):
        diameter = fields.read_one(given, units.LENGTH, fields.SIZE)
        return diameter, diameter
    if len(given) != 2:
        raise BadKey('a cone has two diameters, left and right, as in ["80 mm", "40 mm"]')
    left, right = fields.read_many(given, units.LENGTH, fields.SIZE).tolist()
    return left, right


def _names(given: Any) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise BadKey('expected a name, or a list of names such as ["a", "b"]')
    return tuple(names)


class StatedConductance(NamedTuple):
    """A segment's `conductance` key in SI, for N2 at room temperature."""

    value: float
    is_whole: bool
    """True for the conductance of the whole segment, in m^3/s. False for the specific conductance
    (conductance times length), in m^4/s."""


def _conductance(given: Any) -> StatedConductance:
    is_whole = isinstance(given, str) and units.fits(units.split(given)[1], units.SPEED)
    kind = units.SPEED if is_whole else units.SPECIFIC_CONDUCTANCE
    return StatedConductance(fields.read_one(given, kind, POSITIVE), is_whole)


Names = Annotated[tuple[str, ...], PlainValidator(_names)]
TemperatureSignal = Annotated[SignalSpec, fields.Holds(units.TEMPERATURE)]

CROSS_SECTION_KEYS = ("diameter", "width", "area", "aperture")
"""One key from each of the ways to give a cross-section."""


class Segment(SchemaTable):
    """A stretch of pipe with one shape, wall and temperature."""

    alternatives = (
        CROSS_SECTION_KEYS,
        ("diameter", "height", "perimeter", "aperture"),
        ("shape", "aperture"),
        ("photon_flux", "bending_radius"),
    )

    name: Text | None = key("A label", None)
    length: Size = key("The length along the pipe")
    diameter: Annotated[tuple[float, float], PlainValidator(_diameters), fields.BORE] | None = key(
        "The inner diameter of a round pipe, or [left, right] for a cone", None
    )
    shape: Literal["circle", "ellipse", "rectangle", "racetrack"] | None = key(
        "The cross-section. Any but a circle needs `width` and `height`", None
    )
    width: fields.Bore | None = key("The full inner width", None)
    height: fields.Bore | None = key("The full inner height", None)
    aperture: Annotated[Aperture, PlainValidator(read_aperture)] | None = key(
        'Instead: a MAD-X aperture type with its half-sizes, such as "rectellipse 22 17.15 22 '
        '22 mm"',
        None,
    )
    area: Area | None = key("Instead: the area of any other cross-section; needs `perimeter`", None)
    perimeter: Size | None = key(
        "The perimeter of that cross-section, which is the wall area per length", None
    )
    conductance: Annotated[StatedConductance, PlainValidator(_conductance)] | None = key(
        "For N2 at 293.15 K: the specific conductance (l m/s), or that of the whole segment "
        "(l/s). By default it follows from the cross-section, which may be left out if this "
        "is given",
        None,
    )
    parallel: Count | None = key("The number of such tubes side by side; 1 by default", None)
    temperature: TemperatureSignal | None = key("A signal; 293.15 K by default", None)
    material: Text | None = key("From [materials] or the library; by default an inert wall", None)
    outgassing_factor: Annotated[float, one(units.NUMBER)] | None = key(
        "Multiplies the material's outgassing in this segment", None
    )
    photon_flux: Annotated[float, one(units.PHOTON_FLUX)] | None = key(
        "Photons on the wall per metre and second, from each beam at its `reference`", None
    )
    bending_radius: Size | None = key(
        "Instead: the photon flux is that of a bend of this radius", None
    )
    bend_towards: Annotated[float, PlainValidator(read_side)] | None = key(
        'For traced light, the side to which the bend turns: "right", "left", "up", "down", '
        'or a tilt such as "30 deg"',
        None,
    )
    electron_flux: Annotated[float, one(units.ELECTRON_FLUX)] | None = key(
        "Electrons on the wall per metre and second, or in A/m, from each beam at its `reference`",
        None,
    )
    loss_rate: Annotated[float, one(units.PHOTON_FLUX)] | None = key(
        "Beam particles lost on the wall per metre and second, from each beam at its `reference`",
        None,
    )
    outgassing: Annotated[Array, per_gas(units.OUTGASSING_PER_LENGTH)] | None = key(
        "Per gas: outgassing per metre, added to the material's", None
    )
    beams: Names | None = key(
        "The names of the beams that pass through; by default all. Each brings the stated fluxes",
        None,
    )
    pump: Names | None = key("Names from [pumps]: puts a copy of each at the left edge", None)
    source: Names | None = key("Names from [sources]: puts a copy of each at the left edge", None)
    repeat: Count | None = key("Repeats the segment this many times", None)

    @model_validator(mode="after")
    def _has_a_cross_section(self) -> Self:
        if self.shape not in (None, "circle"):
            if self.width is None or self.height is None:
                raise BadKey(f'the shape "{self.shape}" needs `width` and `height`')
        elif self.width is not None or self.height is not None:
            raise BadKey(
                'with `width` and `height`, give "ellipse", "rectangle" or "racetrack"', "shape"
            )
        elif not (self.diameter or self.aperture) and (self.area is None or self.perimeter is None):
            is_only_a_conductance = self.conductance and not (self.area or self.perimeter)
            if not is_only_a_conductance:
                raise BadKey(
                    "no cross-section; give `diameter`, or `shape` with `width` and `height`, "
                    "or `area` and `perimeter`, or else only the `conductance`"
                )
        if self.conductance is not None and self.diameter and self.diameter[0] != self.diameter[1]:
            raise BadKey(
                "a cone's conductance follows from its diameters; leave it out", "conductance"
            )
        return self


class Cell(SchemaTable):
    """A group of segments that is repeated."""

    name: Text | None = key("A label", None)
    repeat: Count = key("Repeats these segments this many times", 1)
    segments: list[Any] = key("Segments, or further cells")


class Profile(SchemaTable):
    """A flux or an outgassing rate, tabulated along the pipe."""

    alternatives = (("file", "positions"), ("file", "values"), ("column", "values"))

    file: Text | None = key("A table of position and value, or of start, end and value", None)
    column: Text | None = key("The column of the values, if there are several", None)
    positions: Positions | None = key("Instead of a file: points, or the edges of bins", None)
    values: Numbers | None = key("One for each point, or for each bin", None)
    unit: Text | None = key(
        "The unit of the values, unless the header has it: per length, per wall area, or the "
        "total in a bin",
        None,
    )
    position_column: Text | None = key(
        "The column of the positions; by default the first with a unit of length, or "
        "whichever of x, y and z runs along the pipe",
        None,
    )
    position_unit: Text | None = key(
        "The unit of a file's positions, unless the header has it", None
    )
    layout: Literal["points", "bins", "centres"] | None = key(
        "Whether the rows are points (linear between them), bins with edges, or bins given by "
        "their centres; by default inferred from the columns",
        None,
    )
    offset: Position = key("Added to the positions", "0 m")
    factor: Annotated[float, one(units.NUMBER)] = key("Multiplies the values", 1)

    @model_validator(mode="after")
    def _has_numbers(self) -> Self:
        if self.file is None and (self.positions is None or self.values is None):
            raise BadKey("give a file, or positions and values")
        return self


class Port(SchemaTable):
    """The place to which the end of a pipe, or one side of a valve, is joined."""

    on: Text = key("The line, or the name of a branch, a volume or a reservoir", "line")
    position: fields.Place | None = key('The position on that pipe, or "end"', None)


class Line(SchemaTable):
    """[line], which is the main pipe, or [branches.NAME]."""

    alternatives = (("segments", "file"), ("segments", "changes"), ("segments", "lattice"))

    segments: list[Any] | None = key("From left to right: segments, or repeated cells", None)
    file: Text | None = key(
        "Instead: a VASCO or PyVASCO model, a row-per-segment table, or a MAD-X TFS table", None
    )
    lattice: Lattice | None = key(
        "Which part of a MAD-X table to use, and its walls, pumps and gauges", None
    )
    changes: dict[str, Any] = key(
        "Changes to segments of the file: segment keys, by the segment's index from 0", {}
    )
    defaults: dict[str, Any] = key("Segment keys, for every segment that leaves them out", {})
    repeat: Count = key("Repeats the whole pipe this many times", 1)
    end_pump: Names | None = key(
        "Names from [pumps]: puts a copy of each at the right end of every repeat", None
    )
    end_source: Names | None = key(
        "Names from [sources]: puts a copy of each at the right end of every repeat", None
    )
    start: Position = key("Position of the left end", "0 m")
    ends: Literal["closed", "mirror", "periodic"] = key(
        "The boundary condition. A mirror end is a plane of symmetry, where pumps, sources "
        "and volumes count half; periodic is a ring",
        "closed",
    )
    left: Port | None = key("The place that its left end is joined to; by default none", None)
    right: Port | None = key("The place that its right end is joined to; by default none", None)
    initial_pressure: fields.InitialPressure | None = key(
        "Per gas: its pressure at the start, in place of initial.pressure or the stationary state",
        None,
    )
    light: Literal["local", "traced"] = key(
        "Whether the light of a bend falls on the bend itself, or is traced along the tangent "
        "to the wall",
        "local",
    )
    photon_flux: Profile | None = key("The photon flux as a table along x", None)
    electron_flux: Profile | None = key("The electron flux as a table along x", None)
    loss_rate: Profile | None = key("The beam's loss rate as a table along x", None)
    outgassing: dict[str, Profile] = key("By gas: the outgassing as a table along x", {})
