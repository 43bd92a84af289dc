"""Writes TOML values on one line, as a person would. `tomli_w` spreads them over several."""

import textwrap
from typing import Any

import tomli_w

WIDTH = 100
"""Characters in a line of the TOML that is written."""


def digits(value: float) -> str:
    """A number as short text with up to 12 significant digits, such as "0.08" or "1e-12".

    Twelve digits hide the rounding errors of a unit conversion.
    """
    text = f"{value:.12g}"
    if abs(value) >= 1e6 or 0 < abs(value) < 1e-3:
        mantissa, _, exponent = f"{value:.11e}".partition("e")
        text = f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if exponent else text
    return text


def toml_key(name: str) -> str:
    """A name as a TOML key, quoted if necessary."""
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def toml_value(value: Any, exact: bool = False) -> str:
    """A value as one line of TOML.

    Floats are rounded to 12 significant digits. With `exact`, they get as many digits as they need
    to be read back unchanged.
    """
    if isinstance(value, dict):
        pairs = (f"{toml_key(key)} = {toml_value(item, exact)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(toml_value(item, exact) for item in value)}]"
    if isinstance(value, float):
        return repr(float(value)) if exact else digits(value)
    return tomli_w.dumps({"value": value}).removeprefix("value = ").removesuffix("\n")


def comment(text: str, bullet: bool = False) -> list[str]:
    """Wrap text into lines of TOML comment; with `bullet`, as an item of a list."""
    first, later = ("# - ", "#   ") if bullet else ("# ", "# ")
    return textwrap.wrap(printable(text), WIDTH, initial_indent=first, subsequent_indent=later)


def printable(text: str) -> str:
    """Replace control characters, which a TOML comment may not contain, with blanks."""
    return "".join(character if character.isprintable() else " " for character in text)
