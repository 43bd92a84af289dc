"""Parses a unit such as "mbar l/s/cm^2" into its SI factor and its dimension.

Pint is not used for the parsing, because it takes most of a second to start and evaluates any
arithmetic that it is given. It is asked only about single symbols that `SYMBOLS` lacks.
"""

import functools
import re
from dataclasses import dataclass
from typing import Any

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.physics.constants import ATOMIC_MASS, AVOGADRO, BOLTZMANN, ELECTRONVOLT, TORR
from vasco_td.wording import nearest

Dimension = tuple[float, ...]
"""Exponents of m, kg, s, A and K. Molecules, photons and moles are plain counts."""

ZERO_CELSIUS = 273.15
"""0 °C in K."""
_ATMOSPHERE = 101325.0
"""1 atm in Pa."""


@dataclass(frozen=True)
class Unit:
    """A factor to SI, and the powers of the base dimensions."""

    scale: float = 1.0
    dimension: Dimension = (0, 0, 0, 0, 0)

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        """The unit self * other^power."""
        pairs = zip(self.dimension, other.dimension, strict=True)
        try:
            scale = self.scale * other.scale**power
        except OverflowError:
            scale = 0.0
        if not 1e-100 < scale < 1e100:
            raise InputError("the unit's SI factor is outside 1e-100 to 1e100; use a simpler unit")
        return Unit(scale, tuple(mine + power * theirs for mine, theirs in pairs))


_STANDARD_CM3 = _ATMOSPHERE * 1e-6 / (BOLTZMANN * ZERO_CELSIUS)
"""Molecules in a cm^3 at 0 °C and 1 atm, the conditions that define the sccm."""

# For each dimension: the spellings of a unit, separated by blanks, and its factor to SI.
# fmt: off
_COMMON: dict[Dimension, dict[str, float]] = {
    (0, 0, 0, 0, 0): {
        "1 molecule molecules molec photon photons ph electron electrons e el sites": 1,
        "particle particles proton protons ion ions": 1,
        "% percent": 0.01, "mol": AVOGADRO, "scc": _STANDARD_CM3,
    },
    (1, 0, 0, 0, 0): {"m M": 1, "km": 1e3, "dm": 0.1, "cm CM": 1e-2, "mm MM": 1e-3, "um": 1e-6},
    (2, 0, 0, 0, 0): {"barn": 1e-28, "mb": 1e-31},
    (3, 0, 0, 0, 0): {"l L liter litre liters litres": 1e-3, "ml mL cc": 1e-6},
    (0, 1, 0, 0, 0): {"kg": 1, "g": 1e-3, "u amu Da": ATOMIC_MASS},
    (0, 0, 1, 0, 0): {
        "s S sec second seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12,
        "min minute minutes": 60, "h hr hrs hour hours": 3600, "d day days": 86400,
    },
    (0, 0, -1, 0, 0): {
        "Hz": 1, "kHz": 1e3, "MHz": 1e6,
        "sccs": _STANDARD_CM3, "sccm SCCM": _STANDARD_CM3 / 60, "slm slpm": _STANDARD_CM3 / 0.06,
    },
    (0, 0, 0, 1, 0): {"A Amps": 1, "mA": 1e-3, "uA": 1e-6},
    (0, 0, 1, 1, 0): {"C": 1, "mC": 1e-3, "Ah": 3600, "mAh": 3.6},
    (0, 0, 0, 0, 1): {"K °K kelvin Kelvin": 1},
    (-1, 1, -2, 0, 0): {
        "Pa pa Pascal": 1, "uPa": 1e-6, "mPa": 1e-3, "hPa hPascal hpa": 100, "kPa kPascal": 1e3,
        "bar Bar": 1e5, "atm": _ATMOSPHERE, "mbar mBar MBAR": 100, "Torr torr TORR": TORR,
        "mTorr mtorr": TORR / 1e3,
    },
    (2, 1, -2, 0, 0): {
        "J": 1, "kJ": 1e3, "kcal": 4184, "meV": 1e-3 * ELECTRONVOLT, "eV": ELECTRONVOLT,
        "keV": 1e3 * ELECTRONVOLT, "MeV": 1e6 * ELECTRONVOLT, "GeV": 1e9 * ELECTRONVOLT,
        "TeV": 1e12 * ELECTRONVOLT,
    },
    (2, 1, -3, 0, 0): {"W": 1},
}
# fmt: on
SYMBOLS = {
    symbol: Unit(scale, dimension)
    for dimension, group in _COMMON.items()
    for symbols, scale in group.items()
    for symbol in symbols.split()
}
USUAL_SPELLINGS = {
    symbol: symbols.split()[0]
    for dimension in ((-1, 1, -2, 0, 0), (0, 0, 0, 1, 0))
    for symbols in _COMMON[dimension]
    for symbol in symbols.split()
}
"""Maps the spellings of pressure and current units that instruments use, such as "MBAR", to
ours.
"""

_CASE_MISTAKES = {"Mbar": "mbar", "Mtorr": "mTorr", "Mm": "mm", "MA": "mA", "Ma": "mA", "Ms": "ms"}
"""Symbols with a capital M where milli was almost surely meant. They are refused with a hint.

Pint would read "Mbar" as megabar, which is wrong by a factor of 1e9.
"""

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TYPOGRAPHY = str.maketrans("−–·⋅∙×µμℓ\u212a", "--****uulK")
_TOKEN = re.compile(r" ?(?:([()/*.])|(1(?!\d)|%|°?[A-Za-z_]+))")
_EXPONENT = re.compile(r" ?\^ ?(?:\(([+-]?\d+)\)|([+-]?\d+))|([+-]?\d+)", re.ASCII)


def normalise(text: str) -> str:
    """The same text with ASCII signs, "^" for every power, and single spaces."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    return " ".join(text.replace("**", "^").translate(_TYPOGRAPHY).split())


def interpretations(text: str) -> tuple[Unit, Unit]:
    """Parse a unit in both of the ways in which "a/b c" is meant: as (a/b) c, and as a/(b c).

    The two results are equal if the unit is unambiguous.
    """
    plain = normalise(text).replace(" per ", "/").replace("e-/", "e/")
    # "mbarl", "Torr-l" and "Pam3" are products of a pressure and a volume.
    plain = re.sub(r"(mbar|[Tt]orr|Pa)-?([lL]|m(?=\^?3))(?![A-Za-z])", r"\1 \2", plain)
    return _Parser(text, plain, slash_divides_all=False).unit(), _Parser(
        text, plain, slash_divides_all=True
    ).unit()


@dataclass
class _Parser:
    """Parses a unit from left to right.

    `original` is the user's text, for messages, and `rest` is the part that is still to be parsed.
    With `slash_divides_all`, every factor after a slash is in the denominator, not just the next.
    """

    original: str
    rest: str
    slash_divides_all: bool

    def unit(self, nested: bool = False) -> Unit:
        """Parse up to the end of the text or, if `nested`, up to the closing bracket."""
        result, sign, wants_factor = Unit(), 1, False
        while self.rest:
            operator, symbol = self._take(_TOKEN) or self._refuse()
            if operator == ")":
                return result if nested and not wants_factor else self._refuse()
            if operator and operator != "(":
                if wants_factor:
                    self._refuse()
                sign, wants_factor = -1 if operator == "/" else sign, True
                continue
            factor = _symbol(symbol) if symbol else self.unit(nested=True)
            result = result.times(factor, sign * (1 if symbol == "1" else self._exponent()))
            sign, wants_factor = sign if self.slash_divides_all else 1, False
        return self._refuse() if nested or wants_factor else result

    def _exponent(self) -> int:
        exponent = int(next(filter(None, self._take(_EXPONENT) or ("1",))))
        if not 0 < abs(exponent) <= limits.UNIT_EXPONENT:
            raise InputError(
                f'"{self.original}" has a power of {exponent}; '
                f"write one number, then a unit with powers up to {limits.UNIT_EXPONENT}"
            )
        return exponent

    def _take(self, pattern: re.Pattern[str]) -> tuple[str, ...] | None:
        """If `rest` starts with the pattern, consume the match and return its groups."""
        match = pattern.match(self.rest)
        if match is None:
            return None
        self.rest = self.rest[match.end() :]
        return match.groups()

    def _refuse(self) -> Any:
        raise InputError(
            f'cannot read the unit "{self.original}"; write one number, then a unit as in '
            '"1e-12 mbar l/s/cm^2", with no arithmetic'
        )


def _symbol(symbol: str) -> Unit:
    unit = SYMBOLS.get(symbol) or (None if symbol in _CASE_MISTAKES else from_pint(symbol))
    if unit is not None:
        return unit
    guess = _CASE_MISTAKES.get(symbol) or nearest(symbol, reversed(SYMBOLS))
    hint = f'did you mean "{guess}"?' if guess else "use symbols such as mm, l/s, mbar or K"
    raise InputError(f'unknown unit "{symbol}"; {hint}')


@functools.lru_cache(maxsize=256)
def from_pint(symbol: str) -> Unit | None:
    """Look up one symbol in pint.

    The result is None if the symbol is unknown, is dimensionless, or has an offset as °C does.
    """
    import pint

    registry = _registry()
    try:
        name = registry.get_name(symbol)
        zero, one = (registry.Quantity(value, name).to_base_units() for value in (0.0, 1.0))
    except (pint.PintError, ValueError):
        return None
    powers = dict(one.dimensionality)
    # A dimensionless symbol, such as "deg" or "pi", would silently scale the value.
    if zero.magnitude != 0 or one.magnitude <= 0 or not powers:
        return None
    scale = one.magnitude * AVOGADRO ** powers.pop("[substance]", 0)
    bases = ("[length]", "[mass]", "[time]", "[current]", "[temperature]")
    dimension = tuple(powers.pop(base, 0) for base in bases)
    return None if powers else Unit(scale, dimension)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
