"""Repeat the examples of Aichinger, Kersevan and Chiggiato (2017).

They compared diffusion with Molflow+. Our own Monte Carlo takes its place.
"""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.constants import Boltzmann

import vasco_td
from analysis import monte_carlo
from analysis.common import COLOURS, SCENARIOS, markdown_table, new_figure, save_figure
from analysis.validation.diffusion_limits import cell_ranges
from analysis.validation.lines import ATOMIC_MASS, MASS, Array

TEMPERATURE = 293.15
CELL_LENGTH = 0.25
DENSITY_LABEL = "Density, 1/m³"
UNITS = {"m": 1.0, "mm": 1e-3, "mbar l/s/cm^2": 1e3 / (Boltzmann * 293.15)}
"""Factors to SI, so that the Monte Carlo's tube is read from a scenario without the package."""


def shipped(name: str) -> Path:
    return SCENARIOS / f"paper-{name}" / f"paper-{name}.toml"


def _si(quantity: str) -> float:
    number, unit = quantity.split(" ", 1)
    return float(number) * UNITS[unit]


@dataclass(frozen=True)
class Curve:
    """One gas in a shipped scenario, with some keys of its materials changed."""

    name: str
    label: str
    particles: int
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    gas: str = "H2"

    def tube(self) -> monte_carlo.Tube:
        document = tomllib.loads(shipped(self.name).read_text(encoding="utf-8"))
        walls, sections = {}, []
        for name, wall in document["materials"].items():
            walls[name] = walls.get(wall.get("like"), {}) | wall | self.changes.get(name, {})
        for row in document["line"]["segments"]:
            segment = document["line"]["defaults"] | row
            length, wall = _si(segment["length"]), walls[segment["material"]]
            figures = _si(segment["diameter"]), wall["sticking"], _si(wall["outgassing"])
            sections.append(monte_carlo.Section(length, *figures, round(length / CELL_LENGTH)))
        return monte_carlo.Tube(sections, MASS[self.gas] * ATOMIC_MASS, TEMPERATURE)

    def scenario(self, **output: Any) -> vasco_td.Scenario:
        overrides = {
            f"materials.{name}.{key}": value
            for name, changes in self.changes.items()
            for key, value in changes.items()
        }
        output["ranges"] = cell_ranges(self.tube())
        return vasco_td.load(shipped(self.name), overrides | {"output": output})


def _outgassing(power: int) -> dict[str, dict[str, str]]:
    powers = {"M1": power, "M2": power + 1}
    return {name: {"outgassing": f"1e{p} mbar l/s/cm^2"} for name, p in powers.items()}


def _sticking(name: str, material: str, sticking: float, particles: int) -> Curve:
    return Curve(name, f"sticking {sticking:g}", particles, {material: {"sticking": sticking}})


EXAMPLES = {
    "1: mass": [Curve("mass", gas, 50_000, gas=gas) for gas in MASS],
    "2: outgassing": [
        Curve("outgassing", f"× {10.0**-n:g}", 50_000, _outgassing(-11 - n)) for n in range(4)
    ],
    "3: sticking": [
        _sticking("sticking", "M1", sticking, particles)
        for sticking, particles in ((1e-5, 320), (1e-4, 3200), (1e-3, 16_000))
    ],
    "4: diameter": [
        _sticking("diameter", "M3", sticking, particles)
        for sticking, particles in ((1e-3, 32_000), (1e-2, 320_000), (0.1, 5_000_000))
    ],
}


def _draw_estimate(axes: Axes, x: Array, mean: Array, error: Array, colour: str) -> None:
    axes.errorbar(x, mean, 2 * error, fmt="o", markersize=2.2, elinewidth=0.8, color=colour)


def _span(ratio: Array) -> str:
    low, high = (f"{r:.2f}" if r > 0.01 else f"{r:.0e}" for r in (ratio.min(), ratio.max()))
    return f"{low} to {high}"


def _compare(curve: Curve, axes: Axes, index: int) -> tuple[str, ...]:
    tube, result = curve.tube(), vasco_td.steady(curve.scenario(spacing="2 cm")).sel(gas=curve.gas)
    traced = monte_carlo.trace(tube, curve.particles, seed=index).density
    mean, error, ours = traced.mean[0], traced.error[0], result["mean_density"].values[1:]
    axes.semilogy(result["x"], result["density"], color=COLOURS[index], label=curve.label)
    _draw_estimate(axes, tube.edges[1:] - CELL_LENGTH / 2, mean, error, COLOURS[index])
    ratios = f"{ours.mean() / mean.mean():.2f}", f"{ours.max() / mean.max():.2f}"
    return curve.label, *ratios, _span(ours / mean), f"{100 * (error / mean).max():.1f} %"


def examples() -> str:
    figure, rows = new_figure(height=6.4), []
    for axes, (title, curves) in zip(figure.subplots(2, 2).flat, EXAMPLES.items(), strict=True):
        rows += [(title, *_compare(curve, axes, i)) for i, curve in enumerate(curves)]
        axes.set(title=f"Example {title}", xlabel="Position, m", ylabel=DENSITY_LABEL)
        axes.set_ylim(max(axes.get_ylim()[0], 1e6), axes.get_ylim()[1] * 2)
        axes.legend(fontsize=8)
    save_figure(figure, "validation-examples")
    header = ("Example", "Curve", "Mean", "Peak", "Any cell", "Largest standard error")
    return markdown_table(header, rows)


def transient() -> str:
    """Compare the densities in time while the pipe of example 2 fills from empty."""
    curve, figure = Curve("outgassing", "", 600_000), new_figure(height=3.4)
    times, tube, places = np.geomspace(1e-4, 0.1, 16), curve.tube(), [20, 15, 11, 2]
    traced = monte_carlo.trace(tube, curve.particles, times).density
    ours = vasco_td.simulate(curve.scenario(seconds=times.tolist()))["mean_density"].values[
        :, 1:, 0
    ]
    ratio, (left, right) = ours / traced.mean, figure.subplots(1, 2)
    for cell, colour in zip(places, COLOURS, strict=False):
        mean, error = traced.mean[:, cell], traced.error[:, cell]
        label = f"{tube.edges[cell]:g} to {tube.edges[cell + 1]:g} m"
        left.loglog(times, ours[:, cell], color=colour, label=label)
        _draw_estimate(left, times, mean, error, colour)
        right.semilogx(times, ratio[:, cell], color=colour, linewidth=0.6)
        _draw_estimate(right, times, ratio[:, cell], ratio[:, cell] * error / mean, colour)
    left.set(title="Example 2 fills from empty", xlabel="Time, s", ylabel=DENSITY_LABEL)
    right.set(title="1-D diffusion over Monte Carlo", xlabel="Time, s")
    left.legend()
    save_figure(figure, "validation-transient")
    return (
        f"Over all cells and times the ratio is {_span(ratio)}, with standard errors of at most"
        f" {100 * (traced.error / traced.mean).max():.1f} %. At the last time it is"
        f" {_span(ratio[-1])}."
    )


def ion_desorption() -> str:
    def mean_density(yields: str, current: float) -> Array:
        scenario = vasco_td.load(shipped("ion-desorption"), {"line.defaults.material": yields})
        return vasco_td.steady(scenario, current)["mean_density"].values[0]

    rows = []
    for current in (0.01, 10):
        for yields in ("single", "multi"):
            rise = 100 * (mean_density(yields, current) / mean_density("zero", current) - 1)
            rows.append((f"{current} A", f"{yields}-gas", *(f"{r:.2g} %" for r in rise)))
    return markdown_table(("Current", "Yields", *MASS), rows)
