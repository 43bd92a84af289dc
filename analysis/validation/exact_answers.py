"""Make the tables of docs/validation-exact.md."""

from pathlib import Path
from typing import Any

import numpy as np

import vasco_td
from analysis.benchmark.work import walls_that_remember
from analysis.common import markdown_table, real_data
from analysis.validation import critical, extremes, properties
from analysis.validation.lines import Array, worst_error

RANDOM_LINES = 120
RANDOM_RUNS = 12
METHODS = ("bdf", "compiled")

STATIONARY_ACCURACY = 1e-7
"""Extrapolated finite volumes confirm the stationary reference solutions to this level."""
SATURATION_ACCURACY = 1e-3
"""Halving the nodes of the reference with getters moves its sum over gases by less than this."""


def _model(name: str) -> Path:
    (path,) = real_data().glob(f"data/*vasco/{name}.csv")
    return path


def _load(name: str, positions: Array, overrides: dict[str, Any]) -> vasco_td.Scenario:
    at = {"output.positions": {"values": positions, "unit": "m"}}
    return vasco_td.load(_model(name), at | overrides)


def stationary_references() -> str:
    rows, confirmed = [], STATIONARY_ACCURACY
    for path in sorted(real_data().glob("reference/*_steady*.csv")):
        name, transpiration = path.stem.split("_steady")
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        switch = {"physics.thermal_transpiration": bool(transpiration)}
        result = vasco_td.steady(_load(name, table[:, 0], switch), 0.5)
        label = f"`{name}.csv`" + (", with thermal transpiration" if transpiration else "")
        error = worst_error(result["density"], table[:, 1:])
        rows.append((label, result.sizes["segment"], f"{error:.0e}"))
        confirmed = max(confirmed, error)
    return (
        markdown_table(("Model", "Segments", "Largest difference"), rows)
        + "\n\nThe references are stored to 11 digits, but an independent method has checked them"
        f" only to about {STATIONARY_ACCURACY:.0e}. So the profiles are confirmed to"
        f" {confirmed:.0e}."
    )


def rise_errors(method: str) -> Array:
    """The largest error at each time as the CMS model fills, relative to density + 1e7 / m^3."""
    table = np.loadtxt(real_data() / "reference/CMS_Paper_rise.csv", delimiter=",", skiprows=1)
    times = np.unique(table[:, 0])
    table = table.reshape(times.size, -1, table.shape[1])
    overrides = {
        "initial.pressure": "0 mbar",
        "run.duration": f"{times[-1]} s",
        "output.seconds": times.tolist(),
        "solver.method": method,
    }
    density = vasco_td.simulate(_load("CMS_Paper", table[0, :, 1], overrides))["density"].values
    return np.abs((density + 1e7) / (table[..., 2:] + 1e7) - 1).max(axis=(1, 2))


def rise() -> str:
    rows = [(f"`{m}`", *(f"{100 * error:.2f} %" for error in rise_errors(m))) for m in METHODS]
    return markdown_table(("Worst error with", "At 1 s", "10 s", "100 s"), rows)


def saturation_errors(method: str) -> Array:
    """The largest error at each time in the sum over gases, as the CMS model's getters fill."""
    table = np.loadtxt(real_data() / "reference/CMS_Paper_getter.csv", delimiter=",", skiprows=1)
    times = np.unique(table[:, 0])
    table = table.reshape(times.size, -1, table.shape[1])
    overrides = {
        "physics.thermal_transpiration": True,
        "materials": {name: m for name, m in walls_that_remember().items() if "getter" in m},
        "run.duration": f"{times[-1]} s",
        "output.seconds": times.tolist(),
        "solver.method": method,
    }
    density = vasco_td.simulate(_load("CMS_Paper", table[0, :, 1], overrides))["density"].values
    return np.abs(density.sum(axis=2) / table[..., 2:].sum(axis=2) - 1).max(axis=1)


def saturation() -> str:
    percent = {method: 100 * saturation_errors(method) for method in METHODS}
    rows = [(f"`{m}`", *(f"{value:.2f} %" for value in percent[m])) for m in METHODS]
    accuracy = 100 * SATURATION_ACCURACY
    return (
        markdown_table(("Largest difference with", "At 17 h", "170 h", "1000 h"), rows)
        + f"\n\nThe reference's sum is itself good to about {accuracy:g} %. So the runs are"
        f" confirmed to {max(accuracy, *map(max, percent.values())):.2g} %."
    )


def original_vasco() -> str:
    lines = (real_data() / "data/vasco/Atlas_out.txt").read_text().splitlines()
    table = np.loadtxt([line for line in lines if line.strip()[:1].isdigit()])
    # VASCO rounds positions to four digits, so some repeat and the last lies beyond the end.
    positions, first = (found[:-1] for found in np.unique(table[:, 0], return_index=True))
    scenario, rows = _load("Atlas", positions, {}), []
    for current, theirs in zip((0, 1), np.hsplit(table[first, 1:], 2), strict=True):
        errors = np.abs(vasco_td.steady(scenario, current)["density"].values / theirs - 1)
        medians, tails = 100 * np.percentile(errors, [50, 95], axis=0)
        cells = (f"{m:.2f} % ({t:.1f} %)" for m, t in zip(medians, tails, strict=True))
        rows.append((f"{current} A", *cells))
    return markdown_table(("Median difference (95th percentile)", *critical.GASES), rows)


def critical_currents() -> str:
    cases = {case: (critical.rossi_case(case), *amps) for case, amps in critical.CURRENTS.items()}
    scenarios, published, poles = zip(
        *cases.values(), (_model("Atlas"), *critical.ATLAS_CURRENTS), strict=True
    )
    ours = [vasco_td.critical_current(scenario) for scenario in scenarios]
    rows = [("Published, A", *published), ("Ours, A", *(f"{amps:.2f}" for amps in ours))]
    return (
        markdown_table(("Case", *map(str, cases), "ATLAS"), rows)
        + f"\n\nOurs are within {100 * worst_error(ours, poles):.2f} % of poles that were computed"
        " separately and rounded to four or five digits."
    )


def random_lines() -> str:
    lines = [properties.random_line(seed) for seed in range(RANDOM_LINES)]
    rows = [
        (name, len(lines), f"{np.max([check(line) for line in lines]):.0e}")
        for name, check in properties.STATIONARY.items()
    ]
    for method in METHODS:
        error = np.max([properties.long_run(line, method) for line in lines[:RANDOM_RUNS]])
        name = f"A long run with `{method}` ends on the stationary state (tolerance 5e-3)"
        rows.append((name, RANDOM_RUNS, f"{error:.1e}"))
    return markdown_table(("Property", "Lines", "Worst error"), rows)


def extreme_lines() -> str:
    rows = [(name, f"{check():.0e}") for name, check in extremes.EXTREMES.items()]
    return markdown_table(("Extreme line", "Worst error"), rows)
