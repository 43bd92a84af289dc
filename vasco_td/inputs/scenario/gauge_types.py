"""Turns a gauge's `type` into its range, port and sensitivities, using library.toml."""

import math
from typing import Any

import numpy as np

from vasco_td.inputs import units
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.library import entries
from vasco_td.inputs.schema import gauges as schema
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.physics.constants import MBAR, Array
from vasco_td.physics.gases import Gas
from vasco_td.wording import listed

_FIGURES = {
    "floor": units.PRESSURE,
    "ceiling": units.PRESSURE,
    "linear_below": units.PRESSURE,
    "port_diameter": units.LENGTH,
}


def figures_of(
    name: str, table: schema.Gauge, gases: tuple[Gas, ...], context: Context
) -> dict[str, Any]:
    """Return fields of `model.Gauge`, as the gauge's table states them or else from its type."""
    if (table.type == "mass_peak") != (table.mass is not None):
        if table.mass is None:
            raise BadKey("missing; a mass_peak needs its mass number, such as 28", "mass")
        raise BadKey('goes with type = "mass_peak"; give that too', "mass")
    entry = entries("gauges")[table.type] if table.type else {}
    figures = {key: units.quantity(entry[key], k) for key, k in _FIGURES.items() if key in entry}
    figures |= {key: own for key in _FIGURES if (own := getattr(table, key, None)) is not None}
    ceiling = figures.get("ceiling", math.inf)
    floor = figures.setdefault(
        "floor", ceiling * entry["resolution"] if "resolution" in entry else 0
    )
    if floor >= ceiling:
        raise BadKey(
            f"its floor, {floor / MBAR:g} mbar, is not below its ceiling, {ceiling / MBAR:g} mbar; "
            "give both `floor` and `ceiling`"
        )
    if table.sensitivity is not None:
        return {**figures, "sensitivity": table.sensitivity}
    by_gas = entry.get("cracking", entry.get("sensitivity"))
    if isinstance(by_gas, dict) and (unknown := [g.name for g in gases if g.name not in by_gas]):
        taken = "as not seen" if table.mass else "like N2"
        message = f"a {table.type} has no figure for {listed(unknown)}, which counts {taken}"
        context.warn(f"{message}; give `sensitivity`", "gauges", name)
    return {**figures, "sensitivity": _sensitivity(entry, table.mass, gases)}


def _sensitivity(entry: dict[str, Any], mass: int | None, gases: tuple[Gas, ...]) -> Array:
    """Return the sensitivity to each gas, relative to N2, from a gauge type's library entry."""
    ionisation, stated = np.array([gas.sensitivity for gas in gases]), entry.get("sensitivity")
    if mass is not None:
        return ionisation * _share_of_ions(entry["cracking"], mass, gases)
    if isinstance(stated, dict):
        return np.array([float(stated.get(gas.name, 1)) for gas in gases])
    return ionisation if stated is None else np.full(len(gases), float(stated))


def _share_of_ions(
    patterns: dict[str, dict[str, float]], mass: int, gases: tuple[Gas, ...]
) -> Array:
    """Return the share of each gas's ions at this mass, divided by the share of N2's at mass 28."""

    def share(gas: str, mass: int) -> float:
        peaks = patterns.get(gas, {})
        return peaks.get(str(mass), 0.0) / (sum(peaks.values()) or 1.0)

    shares = np.array([share(gas.name, mass) for gas in gases])
    if not shares.any():
        peaks = sorted({int(peak) for gas in gases for peak in patterns.get(gas.name, ())})
        raise BadKey(
            f"none of the gases has a peak at {mass}; choose one of {', '.join(map(str, peaks))}, "
            "add the gas to `gases`, or give `sensitivity`",
            "mass",
        )
    return shares / share("N2", 28)
