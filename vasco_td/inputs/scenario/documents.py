"""Reads a scenario's document from a file, or copies it from Python data."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs import lattice, legacy
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.tables.binaries import refuse_known_binary
from vasco_td.inputs.tables.file_start import first_bytes
from vasco_td.inputs.tables.text import decode
from vasco_td.key_syntax import MOST_PARTS

_LONGEST_RANGE = limits.OUTPUT_TIMES
"""The longest Python `range` that is made into a list. No scenario needs a longer one."""

_NAME = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_LONG_TEXT = r""""{3}(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|'{3}(?:[^']|'(?!\'\'))*+'{0,5}"""
_TOKEN = re.compile(
    rf"{_LONG_TEXT}|#.*|(?P<long_key>(?:{_NAME}[ \t]*+\.[ \t]*+){{{MOST_PARTS}}})|{_NAME}"
)
"""Finds keys with too many parts. Strings and comments match whole, so their dots do not count."""
_MANY_DOTS = re.compile(rf"(?m)^(?:[^.\n]*+\.){{{MOST_PARTS}}}")
"""A quick test that spares most files the search with `_TOKEN`."""

_TOML_HINTS = (
    (r"[“”„‘’]", 'Use straight quotes (").'),  # noqa: RUF001
    (r'"[^"]*\\', "In a path, use / or single quotes."),
    (r"=\s*[-+\d.eE]+ *[A-Za-df-z°]", 'Put a value with its unit in quotes, as in "80 mm".'),
    (r"=\s*-?\d+,\d", "Use a decimal point."),
    (r"=\s*(True|False)", "Write true and false in lower case."),
    (r"=\s*(-?\.\d|-?\d+\.(?!\d))", "Write a digit on both sides of a decimal point."),
    (r"=\s*(?!true|false)[A-Za-z]", "Put text in quotes."),
)
"""Common mistakes in a TOML value, each as a pattern and its remedy."""


def read_document(path: Path, context: Context) -> Document:
    """Read a TOML scenario. For an old model or a lattice, make a scenario that imports it."""
    if legacy.is_model(path):
        imported = context.parse(legacy.read_model, path.absolute())
        return {"line": {"file": path.name}, **copied(imported.defaults)}
    if lattice.is_lattice(path):
        return {"line": {"file": path.name}}
    text = toml_text(path)
    context.record(path)
    return parse_document(text, path)


def parse_document(text: str, path: Path) -> Document:
    """Parse the text of the file at `path`. Invalid TOML raises InputError with a hint."""
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_hint(path, text, error)}") from None


def toml_text(path: Path) -> str:
    """Return the text of a scenario file. Raises InputError if it is too large to be one."""
    content = first_bytes(path, limits.SCENARIO_BYTES + 1)
    if len(content) > limits.SCENARIO_BYTES:
        refuse_known_binary(content, str(path))
        raise InputError(
            f"{path}: holds more than {limits.SCENARIO_BYTES / 1e6:g} MB, the limit for a "
            "scenario. Check that this is the right file. A log or a long table stays in a file "
            'of its own, which the scenario names, as in current = { file = "log.csv" }.'
        )
    # Text pasted from a web page or an email often has no-break spaces, which TOML refuses.
    return decode(content, str(path)).replace("\xa0", " ")


def parse_toml(text: str) -> Document:
    """Like `tomllib.loads`, but raises InputError for a key so long that parsing it would stall."""
    for match in _TOKEN.finditer(text) if _MANY_DOTS.search(text) else ():
        if match["long_key"]:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"line {line}: a key has more than {MOST_PARTS} parts, which is the limit. "
                "Shorten it, or put a name with dots in quotes."
            )
    return tomllib.loads(text)


def copied(value: Any) -> Any:
    """Copy Python data into plain containers, so that the caller's later changes have no effect.

    Keys whose value is None are dropped. Paths, numpy scalars and pint scalars become strings and
    numbers.
    """
    if isinstance(value, str | int | float):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Mapping) and not hasattr(value, "data_vars"):
        return {str(name): copied(item) for name, item in value.items() if item is not None}
    if isinstance(value, range) and value[_LONGEST_RANGE:]:
        raise BadKey(f"{value} has more than {_LONGEST_RANGE:,} items, the limit; use fewer")
    if isinstance(value, list | tuple | range):
        return (tuple if isinstance(value, tuple) else list)(map(copied, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if hasattr(value, "magnitude") and np.ndim(value.magnitude) == 0:
        return f"{float(value.magnitude)!r} {value.units:~D}"
    return value.copy() if hasattr(value, "ndim") else value


def _hint(path: Path, text: str, error: Exception) -> str:
    """Guess the remedy for a TOML syntax error from the line at which the parser stopped."""
    if path.suffix.lower() != ".toml" and "=" not in text:
        return "Nor is it a VASCO or PyVASCO model. A table of segments goes in [line] file."
    if "twice" in str(error) or "overwrite" in str(error):
        return "Give each key and each table once."
    place = re.search(r"line (\d+), column (\d+)", str(error))
    if place is None:
        return "Close every quote and bracket."
    line = text.split("\n")[int(place[1]) - 1]
    # Only the value in which the parser stopped is of interest.
    faulty = line[max(line.rfind("=", 0, int(place[2])), 0) :][:200]
    hints = (
        hint for pattern, hint in _TOML_HINTS if re.match(rf"[^=]*?{pattern}|=\s*{pattern}", faulty)
    )
    return next(hints, f"Correct this line, or the one before it: {line.strip()[:100]}")
