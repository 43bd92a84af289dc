"""The base class of a scenario's tables, and the types of their values.

Each type reads a value as the user wrote it, checks its range and converts it to SI.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationInfo, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema.faults import BadKey, at
from vasco_td.physics.constants import Array
from vasco_td.wording import suggest


def key(description: str, default: Any = ...) -> Any:
    """Declare a key of a table. It is required unless it has a default.

    The default is written as in a scenario, such as "293.15 K", and is validated like any value.
    """
    return Field(default, description=description, validate_default=default is not None)


class SchemaTable(BaseModel):
    """A TOML table of a scenario. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, defer_build=True, arbitrary_types_allowed=True)

    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys of which at most one may be given."""
    replacements: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys that may be given together, but where overriding one removes the others."""

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        known = cls.model_fields
        if not isinstance(given, Mapping):
            raise BadKey(f"expected a table, with keys such as {', '.join(list(known)[:3])}")
        for name in given:
            if name not in known:
                raise BadKey(f"unknown key.{suggest(name, known)}", name)
        for group in cls.alternatives:
            both = [name for name in group if name in given]
            if len(both) > 1:
                raise BadKey(f"give either {both[0]} or {both[1]}, not both")
        return given


@dataclass(frozen=True)
class Range:
    """The allowed values of a key in SI, limits included, and how an error message words them.

    The default limits exclude only values so large that products of a few could overflow.
    """

    wording: str
    low: float = -1e60
    high: float = 1e60

    def check(self, values: float | Array, given: object = "a value") -> None:
        """Raise `BadKey` if any value is out of range. The message quotes `given`."""
        if isinstance(values, float):
            inside = self.low <= values <= self.high
        else:
            inside = bool(np.all((values >= self.low) & (values <= self.high)))
        if not inside:
            raise BadKey(f"{given} is out of range; it must be {self.wording}")


ANY = Range("of a physical size")
NOT_NEGATIVE = Range("zero or positive, and of a physical size", 0.0)
POSITIVE = Range("positive, and of a physical size", 1e-60)
SHARE = Range("between 0 and 1", 0.0, 1.0)
EXPONENT = Range("between 0 and 10", 0.0, 10.0)
TEMPERATURE = Range("between 0.1 K and 5000 K", 0.1, 5000.0)


def read_one(given: object, kind: units.Kind, allowed: Range) -> float:
    """Convert a quantity such as "80 mm" to SI, and check its range."""
    value = units.quantity(given, kind)
    allowed.check(value, f'"{given}"' if isinstance(given, str) else given)
    return value


def read_many(given: object, kind: units.Kind, allowed: Range) -> Array:
    """Convert a list of quantities, { values = [...], unit = "m" } or a pint array to SI."""
    magnitudes, unit = units.strip_pint(given)
    given = {"values": magnitudes, "unit": unit} if unit else magnitudes
    if isinstance(given, Mapping) and set(given) == {"values", "unit"}:
        numbers = at("values", read_many, given["values"], units.NUMBER, ANY)
        values = at("unit", units.to_si, numbers, str(given["unit"]), kind)
        allowed.check(values)
        return values
    items = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(items, list | tuple | range) or not items:
        example = "[1, 2]" if kind is units.NUMBER else f'["1 {kind.usual}", "2 {kind.usual}"]'
        raise BadKey(f"expected a list with at least one value, such as {example}")
    return np.array([at(index, read_one, item, kind, allowed) for index, item in enumerate(items)])


def read_by_gas(given: object, gases: list[str], read: Callable[[Any], Any], absent: Any) -> list:
    """Return one value for each of `gases`, from a table by gas or from one value for all.

    `read` converts a single value. A gas that the table leaves out gets `absent`.
    """
    if not isinstance(given, Mapping):
        return [read(given)] * len(gases)
    for name in given:
        check_gas(name, gases)
    return [at(name, read, given[name]) if name in given else absent for name in gases]


def check_gas(name: str, gases: list[str]) -> None:
    """Raise `BadKey` unless `name` is one of the scenario's gases."""
    if name not in gases:
        near = [gas for gas in gases if gas.upper() == str(name).upper().replace("0", "O")]
        hint = f'did you mean "{near[0]}"?' if near else "add it to `gases`, or leave it out"
        raise BadKey(f"{name} is not among the scenario's gases ({', '.join(gases)}); {hint}", name)


def gases_of(info: ValidationInfo) -> list[str]:
    """Return the scenario's gases, which `validate` passes to every validator."""
    return (info.context or {})["gases"]


@dataclass(frozen=True)
class Holds:
    """An annotation that names a key's quantity, so that an editor can offer units and gases."""

    kind: units.Kind
    unit: str = ""
    """The unit to offer, if it is not the usual one for this kind of quantity."""
    gas_levels: int = 0
    """1 for a table by gas, and 2 for a table by gas of tables by gas."""


@dataclass(frozen=True)
class Reads(PlainValidator):
    """A validator that carries the `Holds` annotation of its key."""

    holds: Holds | None = None


def one(kind: units.Kind, allowed: Range = NOT_NEGATIVE) -> PlainValidator:
    """Make the validator of a single quantity."""
    return Reads(lambda given: read_one(given, kind, allowed), holds=Holds(kind))


def many(kind: units.Kind, allowed: Range = NOT_NEGATIVE) -> PlainValidator:
    """Make the validator of a list of quantities."""
    return Reads(lambda given: read_many(given, kind, allowed), holds=Holds(kind))


def seconds() -> PlainValidator:
    """Make the validator of a list of times, which may be plain numbers of seconds."""

    def read(given: object) -> Array:
        kind = units.TIME if units.is_pint(given) or isinstance(given, Mapping) else units.NUMBER
        return read_many(given, kind, NOT_NEGATIVE)

    return PlainValidator(read)


def per_gas(kind: units.Kind, allowed: Range = NOT_NEGATIVE) -> PlainValidator:
    """Make the validator of a per-gas quantity, which gives an array in the order of the gases."""
    return Reads(
        lambda given, info: read_per_gas(given, gases_of(info), kind, allowed),
        holds=Holds(kind, gas_levels=1),
    )


def read_per_gas(given: object, gases: list[str], kind: units.Kind, allowed: Range) -> Array:
    return np.array(read_by_gas(given, gases, lambda value: read_one(value, kind, allowed), 0.0))


def _count(given: object) -> int:
    number = units.quantity(given, units.NUMBER)
    if number < 1 or number != math.floor(number):
        raise BadKey(f"{given} is not a count; give a whole number from 1 up")
    return int(number)


def _name(given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise BadKey("expected text in quotes")
    return str(given)


def _place(given: object) -> float:
    return END if isinstance(given, str) and given == "end" else read_one(given, units.LENGTH, ANY)


def _places(given: object) -> Array:
    if isinstance(given, list | tuple) and given:
        return np.array([at(index, _place, item) for index, item in enumerate(given)])
    return read_many(given, units.LENGTH, ANY)


END = math.inf
"""Stands for the position "end" until the length of the pipe is known."""

Place = Annotated[float, PlainValidator(_place), Holds(units.LENGTH)]
Places = Annotated[Array, PlainValidator(_places), Holds(units.LENGTH)]
Count = Annotated[int, PlainValidator(_count)]
Text = Annotated[str, PlainValidator(_name)]
Position = Annotated[float, one(units.LENGTH, Range("within 1e6 km of zero", -1e9, 1e9))]
Positions = Annotated[Array, many(units.LENGTH, ANY)]
SIZE = Range("between 0.1 µm and 10,000 km", 1e-7, 1e7)
Size = Annotated[float, one(units.LENGTH, SIZE)]
BORE = Holds(units.LENGTH, "mm")
Bore = Annotated[Size, BORE]
Area = Annotated[float, one(units.AREA, Range("between 1e-18 and 1e9 m^2", 1e-18, 1e9))]
Duration = Annotated[float, one(units.TIME, Range("between 1e-20 and 1e15 s", 1e-20, 1e15))]
Temperature = Annotated[float, one(units.TEMPERATURE, TEMPERATURE)]
Pressure = Annotated[float, one(units.PRESSURE)]
SetPoint = Annotated[float, one(units.PRESSURE, POSITIVE)]
Time = Annotated[float, one(units.TIME)]
Factor = Annotated[float, one(units.NUMBER, POSITIVE)]
GAS_PRESSURE = Range("between 0 and 100 bar", 0.0, 1e7)
InitialPressure = Annotated[Array, per_gas(units.PRESSURE, GAS_PRESSURE)]
GasVolume = Annotated[float, one(units.VOLUME, Range("between 1e-15 and 1e9 m^3", 1e-15, 1e9))]
Conductance = Annotated[float, one(units.SPEED, POSITIVE)]
Numbers = Annotated[Array, many(units.NUMBER, ANY)]
PerGas = Annotated[Array, per_gas(units.NUMBER)]
