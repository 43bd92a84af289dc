"""Finds the fills in a scenario's beam logs, and replaces one log file by another."""

import itertools
import re
from collections.abc import Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from vasco_td import limits
from vasco_td.errors import InputError, warn
from vasco_td.inputs.scenario import join_key
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.scenario.paths import map_paths
from vasco_td.inputs.signals import LogSpec, SignalSpec, samples
from vasco_td.model import Origin

Fills = str | int | Iterable[int]

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?")
_SIGNALS = {
    "pumps": "scale",
    "sources": "scale",
    "valves": "open",
    "volumes": "temperature",
    "gauges": "measured",
}
"""By section, the key that may read a log. They are searched if no beam current does."""


def chosen_fills(base: Origin, fills: Fills) -> list[int]:
    """The fill numbers to run, in order.

    A range gives the fills that the log has. A single number is taken even if the log lacks it.
    """
    logged = _logged_fills(base)
    if isinstance(fills, str):
        numbers = logged if fills.strip() == "all" else _parse(fills, logged)
    elif isinstance(fills, range):
        numbers = [fill for fill in logged if fill in fills]
    else:
        numbers = at_most_the_limit(fills, "fills") if isinstance(fills, Iterable) else [fills]
    for number in numbers:
        if not isinstance(number, Integral):
            raise InputError(f"fills: {number!r} is not a fill number. Give whole numbers.")
    if not numbers:
        raise InputError(f"fills: none is chosen. The log has {logged[0]} to {logged[-1]}.")
    if (column := value_at(base.document, ("gauge_table", "fill"))) is not None:
        warn(f"{base.label}: gauge_table.fill: every fill is scored on the readings of {column}.")
    return sorted(set(map(int, numbers)))


def at_most_the_limit(choices: Iterable[Any], label: str) -> list[Any]:
    """The choices as a list, or InputError if there are too many. No more than that are read."""
    taken = list(itertools.islice(choices, limits.CASES + 1))
    if len(taken) > limits.CASES:
        raise InputError(
            f"{label}: this makes more than {limits.CASES:,} cases, which is the limit. Give fewer."
        )
    return taken


def _parse(text: str, logged: list[int]) -> list[int]:
    numbers = []
    for item in text.split(","):
        if not (match := _RANGE.fullmatch(item)):
            raise InputError(
                f"fills: cannot read {item.strip()!r}. Write all, or numbers and ranges such as "
                "5005,5200-5300."
            )
        first = int(match[1])
        numbers += [n for n in logged if first <= n <= int(match[2])] if match[2] else [first]
    return numbers


def _logged_fills(base: Origin) -> list[int]:
    found: set[int] = set()
    for key, given in _signals(base.document, {"beams": "current"}):
        try:
            spec = TypeAdapter(SignalSpec).validate_python(given)
            found.update(_fills_in(spec, base.folder) if isinstance(spec, LogSpec) else ())
        except ValidationError as error:
            raise InputError(f"{base.label}: {key}: {error.errors()[0]['ctx']['error']}") from None
        except InputError as error:
            raise InputError(f"{base.label}: {key}: {error}") from None
    if not found:
        raise InputError(
            f"{base.label}: no beam's current comes from a log with a column `fill` or with "
            "HX:FILLN, so there are no fills to choose. Give one log file for each fill instead."
        )
    return sorted(found)


def _fills_in(spec: LogSpec, folder: Path) -> list[int]:
    if spec.fill is not None:
        raise InputError("its own `fill` would make all fills the same. Leave that key out.")
    source = samples.select(spec, folder, None, None)
    fills = samples.fills_of(source.log, source.variable)
    if fills is None:
        return []
    logged = np.isfinite(fills) & np.isfinite(source.variable.values)
    return np.unique(fills[logged]).astype(int).tolist()


def file_to_replace(base: Origin) -> str:
    """The file that each log replaces: that of the beam currents, or else the only log read."""
    for keys in ({"beams": "current"}, _SIGNALS):
        signals = (given for _, given in _signals(base.document, keys))
        files = [given["file"] for given in signals if isinstance(given, dict) and "file" in given]
        if files and all(isinstance(name, str) and name == files[0] for name in files):
            return files[0]
        if files:
            raise InputError(
                f"{base.label}: it reads {', '.join(dict.fromkeys(map(str, files)))}, and a log of "
                "the campaign can stand for one file only. Export each fill as one file, or use "
                "--fills on logs that have HX:FILLN."
            )
    raise InputError(
        f"{base.label}: it reads no log that the campaign's logs could replace. Give a beam "
        'current = { file = "fill.csv", variable = "..." }.'
    )


def with_file(base: Origin, old: str, new: Path) -> Document:
    """The scenario's document, with every reference to the file `old` changed to `new`."""

    def swapped(name: str) -> str:
        return str(new) if base.folder / name == base.folder / old else name

    return map_paths(dict(base.document), swapped, ())


def _signals(document: Any, keys: dict[str, str]) -> Iterator[tuple[str, Any]]:
    """The dotted key and the value of each signal that `keys` names by its section."""
    for section, key in keys.items():
        names = document.get(section)
        for name in names if isinstance(names, dict) else ():
            if (given := value_at(document, (section, name, key))) is not None:
                yield join_key((section, name, key)), given
