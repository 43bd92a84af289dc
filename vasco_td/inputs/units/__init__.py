"""Converts quantities as people write them, such as "1e-12 mbar l/s/cm^2", to SI.

Start at `quantity`. The caller states the `Kind` of quantity that it expects, and a unit of any
other dimension is an error. `syntax` parses the unit, and `beam` adds the units that depend on the
beam, such as "charges" and "GeV/u".

An error says what is wrong with the text and how to write it. The caller adds the file and the key.
"""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs.units import syntax
from vasco_td.physics.constants import BOLTZMANN, ELEMENTARY_CHARGE, ROOM_TEMPERATURE, Array


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of quantity, such as a length or a gas flow, and the units that it may be given in."""

    name: str
    """How messages name it, with its article: "a length"."""
    si: str
    """The unit to which it is converted."""
    usual: str
    """The unit that messages suggest."""
    others: Mapping[str, float] = field(default_factory=dict)
    """Accepted SI units of another dimension, each with the factor that converts it to `si`."""


_MOLECULES_PER_PA_M3 = 1 / (BOLTZMANN * ROOM_TEMPERATURE)
"""An amount of gas given as p V is N = p V / (k T) molecules, with T = 293.15 K."""

NUMBER = Kind("a plain number", "1", "1")
LENGTH = Kind("a length", "m", "m")
AREA = Kind("an area", "m^2", "cm^2")
VOLUME = Kind("a volume", "m^3", "l")
TIME = Kind("a time", "s", "s")
FREQUENCY = Kind("a frequency", "1/s", "Hz")
MASS = Kind("a molecular mass", "kg", "u")
TEMPERATURE = Kind("a temperature", "K", "K")
PRESSURE = Kind("a pressure", "Pa", "mbar")
VISCOSITY = Kind("a viscosity", "Pa s", "uPa s")
CURRENT = Kind("a current", "A", "A")
ENERGY = Kind("an energy", "J", "GeV")
BINDING_ENERGY = Kind("an energy per molecule", "J", "kJ/mol", {"K": BOLTZMANN})
SPEED = Kind("a volume flow", "m^3/s", "l/s")
SPEED_PER_LENGTH = Kind("a pumping speed per length", "m^2/s", "l/s/m")
SPECIFIC_CONDUCTANCE = Kind("a conductance times length", "m^4/s", "l m/s")
THROUGHPUT = Kind("a gas flow", "1/s", "mbar l/s", {"Pa m^3/s": _MOLECULES_PER_PA_M3})
OUTGASSING = Kind(
    "a gas flow per area", "1/m^2/s", "mbar l/s/cm^2", {"Pa m/s": _MOLECULES_PER_PA_M3}
)
OUTGASSING_PER_LENGTH = Kind(
    "a gas flow per length", "1/m/s", "mbar l/s/m", {"Pa m^2/s": _MOLECULES_PER_PA_M3}
)
PHOTON_FLUX = Kind("a flux per length", "1/m/s", "1/m/s")
ELECTRON_FLUX = Kind("a flux per length", "1/m/s", "1/m/s", {"A/m": 1 / ELEMENTARY_CHARGE})
COVERAGE = Kind("a number per area", "1/m^2", "1/cm^2", {"Pa m": _MOLECULES_PER_PA_M3})
DOSE = Kind("a dose per area", "1/m^2", "1/cm^2", {"A s/m^2": 1 / ELEMENTARY_CHARGE})

_CELSIUS = {"°c", "ºc", "˚c", "℃", "c", "degc", "degreec", "degreesc", "celsius", "degreecelsius"}
_FAHRENHEIT = {"°f", "ºf", "℉", "degf", "fahrenheit"}

_QUANTITY = re.compile(
    r"(?:(?P<power>10\^)(?=[+-]?\d)"
    r"|(?P<digits>[+-]?(?:\d+(?:_\d+)*(?:[.,]\d*)?|\.\d+))(?:[eE](?=[+-]?\d)| ?[x*] ?10\^)?)"
    r"(?P<exponent>[+-]?\d+)?(?P<unit>.*)",
    re.ASCII,
)
"""A number such as `1.5`, `1,5e-9`, `2 x 10^-9` or `10^-9`, followed by its unit."""


def quantity(text: object, kind: Kind) -> float:
    """The SI value of a number with its unit: `quantity("80 mm", LENGTH)` is 0.08.

    A number without a unit is accepted only for the kind `NUMBER`.
    """
    if isinstance(text, str):
        return _quantity(text, kind)
    if isinstance(text, bool) or not isinstance(text, int | float | np.integer | np.floating):
        example = "0.5" if kind is NUMBER else f'"1 {kind.usual}"'
        raise InputError(f"expected {kind.name}, such as {example}")
    if kind is not NUMBER:
        raise InputError(f'{text} has no unit; write it as, say, "{text} {kind.usual}"')
    if not -1e308 <= text <= 1e308:
        raise InputError(f"{text} is not a finite number")
    return float(text)


def to_si(values: ArrayLike, unit: str, kind: Kind) -> Array:
    """Convert an array of values from `unit` to the SI unit of `kind`."""
    scale, offset = conversion(unit, kind)
    return np.asarray(values, dtype=float) * scale + offset


def fits(unit: str, kind: Kind) -> bool:
    """Whether this text is a unit of that kind."""
    try:
        conversion(unit, kind)
    except InputError:
        return False
    return True


def is_known(unit: str) -> bool:
    """Whether this text is a unit of any kind."""
    if len(unit) > limits.UNIT_CHARACTERS:
        return False
    if re.sub(r"[\s_.]", "", unit).lower() in _CELSIUS | _FAHRENHEIT:
        return True
    try:
        syntax.interpretations(unit)
    except InputError:
        return False
    return True


def strip_pint(given: Any) -> tuple[Any, str | None]:
    """Split a pint quantity into its magnitude and unit. Anything else gives (`given`, None)."""
    if not is_pint(given):
        return given, None
    return given.magnitude, f"{given.units:~D}" or None


def is_pint(given: object) -> bool:
    """Whether this is a pint quantity. The test avoids importing pint, which is slow."""
    return hasattr(type(given), "magnitude") and hasattr(type(given), "units")


def split(text: str) -> tuple[float, str]:
    """Split a quantity into its number and its unit: "80 mm" gives (80.0, "mm")."""
    _check_length(text)
    match = _QUANTITY.fullmatch(syntax.normalise(text))
    if match is None:
        raise InputError(f'"{text}" does not start with a finite number')
    digits = match["digits"] or "1"
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        either = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise InputError(f'the comma in "{text}" is ambiguous; write {either}')
    if match["exponent"] and match.end("digits") == match.start("exponent"):
        raise InputError(f'cannot read the number in "{text}"; write an exponent as in 1e-9')
    number = float(f"{digits.replace(',', '.')}e{match['exponent'] or 0}")
    if not math.isfinite(number):
        raise InputError(f'"{text}" is not a finite number')
    return number, match["unit"].strip()


@functools.lru_cache(maxsize=4096)
def conversion(unit: str, kind: Kind) -> tuple[float, float]:
    """(scale, offset), such that SI = scale * value + offset."""
    _check_length(unit)
    if kind is TEMPERATURE:
        word = re.sub(r"[\s_.]", "", unit).lower()
        if word in _CELSIUS:
            return 1.0, syntax.ZERO_CELSIUS
        if word in _FAHRENHEIT:
            return 5 / 9, syntax.ZERO_CELSIUS - 32 * 5 / 9
    accepted = _accepted(kind)
    # "mbar l/s cm2" can be parsed in two ways. Keep those that have the dimension of `kind`.
    scales = [
        parsed.scale * accepted[parsed.dimension]
        for parsed in syntax.interpretations(unit)
        if parsed.dimension in accepted
    ]
    if not scales:
        remedy = "leave the unit out" if kind is NUMBER else f"use a unit such as {kind.usual}"
        raise InputError(f'"{unit}" is not a unit of {kind.name}; {remedy}')
    if not math.isclose(scales[0], scales[-1]):
        raise InputError(f'"{unit}" can be read in two ways; put the denominator in brackets')
    return scales[0], 0.0


@functools.lru_cache(maxsize=65536)
def _quantity(text: str, kind: Kind) -> float:
    number, unit = split(text)
    if not unit and kind is not NUMBER:
        raise InputError(f'"{text}" has no unit; write it as, say, "{text} {kind.usual}"')
    scale, offset = conversion(unit, kind)
    value = number * scale + offset
    if not math.isfinite(value):
        raise InputError(f'"{text}" is too large')
    return value


@functools.cache
def _accepted(kind: Kind) -> dict[syntax.Dimension, float]:
    """The dimensions that `kind` accepts, each with its factor to `kind.si`."""
    factors = {kind.si: 1.0, **kind.others}
    return {syntax.interpretations(unit)[0].dimension: value for unit, value in factors.items()}


def _check_length(text: str) -> None:
    if len(text) > limits.UNIT_CHARACTERS:
        raise InputError(
            f'"{text[:20]}..." is longer than {limits.UNIT_CHARACTERS} characters; '
            "write one number and its unit"
        )
