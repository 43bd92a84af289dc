"""Describes a log for `vasco-td log` and the workbench, and suggests scenario lines that use it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vasco_td.inputs import units
from vasco_td.inputs.logs import Clock, Log, Variable, lhc
from vasco_td.inputs.signals.samples import SURELY_CHARGES
from vasco_td.inputs.signals.traces import is_off
from vasco_td.inputs.signals.window import TimeBase
from vasco_td.inputs.tables.inline_toml import toml_key, toml_value
from vasco_td.inputs.units.beam import is_unit
from vasco_td.wording import counted

_MOST_GAUGES = 8
"""Scenario lines are suggested for at most this many gauges."""


def records(log: Log) -> list[dict[str, Any]]:
    """The entries of `vasco-td log --json`: one for each variable that is not text.

    Dates with no time zone are given as seconds from the log's first sample.
    """
    firsts = [variable.times[0] for variable in log.variables if variable.times.size]
    zero = min(firsts, default=0.0) if log.clock is Clock.LOCAL else 0.0
    found = []
    for variable in log.variables:
        if variable.content == "text":
            continue
        times, values = _readings(variable)
        record = {"variable": variable.name, "samples": times.size}
        ends = (times[0] - zero, times[-1] - zero, values.min(), values.max()) if times.size else ()
        for k, key in enumerate(("start", "end", "min", "max")):
            record[key] = float(ends[k]) if ends else None
        found.append(record)
    return found


def overview(log: Log) -> list[tuple[str, ...]]:
    """A table of text with a header row, and one row for each variable."""
    text = TimeBase(log.clock).text
    rows: list[tuple[str, ...]] = [("Variable", "Samples", "From", "To", "Values", "Unit")]
    for variable in log.variables:
        times, values = _readings(variable)
        if not times.size:
            rows.append((variable.name, "0", "", "", "", ""))
            continue
        if variable.content == "numbers":
            extent = f"{values.min():.6g} to {values.max():.6g}"
        else:
            extent = variable.content
        if variable.values.ndim == 2:
            extent += f", {variable.values.shape[1]} at a time"
        unit = lhc.unit_of(variable) or ""
        rows.append((variable.name, str(times.size), text(times[0]), text(times[-1]), extent, unit))
    return rows


def remarks(log: Log) -> list[str]:
    """Lines that say what was left out or assumed, what would be masked, and which fills there
    are.
    """
    concerned: dict[str, list[str]] = {}
    for variable in log.variables:
        notes = list(variable.notes)
        if off := _readings_off(variable):
            notes.append(f"{counted(off, 'reading')} would be masked as a gauge that is off")
        for note in notes:
            concerned.setdefault(note, []).append(variable.name)
    lines = list(log.notes)
    for note, names in concerned.items():
        everywhere = len(names) == len(log.variables)
        lines.append(note if everywhere else f"{', '.join(names)}: {note}")
    if (fills := fill_numbers(log)).size > 1:
        lines.append(f"{fills.size} fills, from {fills[0]:.0f} to {fills[-1]:.0f}")
    elif phases := lhc.phases(log, None):
        lines.append("phases: " + ", ".join(name for name, _ in phases[:20]))
    if log.clock is Clock.LOCAL:
        lines.append("times count from the first sample; to align them with dates, give the zone")
    return lines


def scenario_lines(log: Log, files: Sequence[Path], options: Mapping[str, Any]) -> list[str]:
    """Lines of TOML to paste into a scenario.

    They use the variables that look like a beam current, an energy or a pressure, and show one
    other as a scale. For a table of fills they show a `dump`. `options` are the keys that were
    needed to read the `files`.
    """
    paths = [path.as_posix() for path in files]
    fills = fill_numbers(log)
    source = {"file": paths if len(paths) > 1 else paths[0], **options}
    fill = {"fill": int(fills[0])} if fills.size > 1 else {}

    def spec(variable: Variable, **more: Any) -> str:
        return toml_value(source | {"variable": variable.name} | more | fill)

    def with_unit(variable: Variable, guess: str) -> str:
        if lhc.unit_of(variable):
            return spec(variable)
        return spec(variable, unit=guess) + "  # check the unit: the file states none"

    if fills.size and any(variable.content == "times" for variable in log.variables):
        return [
            "# Inside a beam's current, with its fill chosen:",
            f"# dump = {toml_value(source)}",
        ]
    numeric = [variable for variable in log.variables if variable.content == "numbers"]
    usable = [v for v in numeric if _readings(v)[0].size > _readings_off(v)]
    by_kind = {kind: [v for v in usable if _kind(v) is kind] for kind in map(_kind, usable)}
    lines = []
    energy = [f"energy = {with_unit(v, 'GeV')}" for v in by_kind.get(units.ENERGY, [])[:1]]
    for number, current in enumerate(by_kind.get(units.CURRENT, [])[:2], start=1):
        guess = lhc.CHARGES if np.nanmax(current.values) > SURELY_CHARGES else "A"
        lines += [f"[beams.b{number}]", f"current = {with_unit(current, guess)}", *energy]
        lines += [
            'reference = { current = "0.5 A", energy = "7 TeV" }'
            "  # set to the values at which your fluxes apply",
            "",
        ]
    if energy and not lines:
        lines += ["[beams.b1]", *energy, ""]
    others = [v for v in by_kind.get(None, []) if v.values.ndim == 1]
    unknown = [v for v in others if not lhc.unit_of(v) and np.nanmedian(v.values) > 0]
    for gauge in by_kind.get(units.PRESSURE, [] if lines else unknown[:1])[:_MOST_GAUGES]:
        lines += [f"[gauges.{toml_key(gauge.name)}]", 'position = "0 m"  # set to its position']
        lines += [f"measured = {with_unit(gauge, 'mbar')}", ""]
    for other in [v for v in others if re.search(r"(?i)lumi|heat|QBS|deliv", v.name)][:1] or (
        [] if lines else others[:1]
    ):
        peak = float(f"{np.nanmax(np.abs(other.values)):.3g}") or 1.0
        lines += ["# A source or a pump that follows a variable, at full strength at `reference`:"]
        lines += [f"# scale = {spec(other, reference=peak)}", ""]
    return lines[:-1]


def _readings_off(variable: Variable) -> int:
    """Count the readings of a pressure that would be masked because the gauge was off."""
    if _kind(variable) is not units.PRESSURE:
        return 0
    pressure = units.to_si(variable.values, lhc.unit_of(variable) or "mbar", units.PRESSURE)
    return int(is_off(pressure).sum())


def _kind(variable: Variable) -> units.Kind | None:
    """Whether a variable is a current, an energy or a pressure, by its unit or else by its name."""
    if variable.content != "numbers":
        return None
    unit = lhc.unit_of(variable)
    for kind, pattern in (
        (units.CURRENT, r"(?i)intensit|current"),
        (units.ENERGY, r"(?i)energy"),
        (units.PRESSURE, r"(?i)press|druck|gauge|^p\d*$"),
    ):
        if is_unit(unit, kind) if unit else re.search(pattern, variable.name):
            return kind
    return None


def _readings(variable: Variable) -> tuple[np.ndarray, np.ndarray]:
    """The times that have a value, and the finite values. A vector's values are flattened."""
    if variable.content == "text":
        return variable.times, variable.values
    finite = np.isfinite(variable.values)
    has_value = finite.any(axis=1) if finite.ndim == 2 else finite
    return variable.times[has_value], variable.values[finite]


def fill_numbers(log: Log) -> np.ndarray:
    """The distinct numbers in the log's column of fills, sorted."""
    fills = next((v.fills for v in log.variables if v.fills is not None), np.empty(0))
    return np.unique(fills[np.isfinite(fills)])
