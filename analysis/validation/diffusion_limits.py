"""Measure where 1-D diffusion fails: in short tubes, and beaming along walls of high sticking."""

import math

import numpy as np

import vasco_td
from analysis import monte_carlo
from analysis.common import markdown_table
from analysis.validation.lines import ATOMIC_MASS, MASS, Array, Line, Piece, Point, mean_speed

CLAUSING = {
    1: 0.671984,
    2: 0.514231,
    4: 0.356573,
    10: 0.190942,
    20: 0.109321,
    50: 0.048477,
    100: 0.025276,
}
"""Transmission probability of a round tube by length over radius, from Clausing's equation."""

GAS, TEMPERATURE, DIAMETER = "CO", 300.0, 0.1
STICKINGS = (1e-3, 5e-3, 0.02, 0.1, 0.5)


def traced_transmission(radii: float, particles: int) -> monte_carlo.Estimate:
    section = monte_carlo.Section(radii * DIAMETER / 2, DIAMETER)
    tube = monte_carlo.Tube([section], MASS[GAS] * ATOMIC_MASS, TEMPERATURE, (1, 1), inflow=1)
    return monte_carlo.trace(tube, particles, seed=round(radii)).transmission


def diffusive_transmission(radii: float, mouths: bool = False) -> float:
    """The tube's conductance by diffusion, divided by A v / 4, that of its opening."""
    length, rate = radii * DIAMETER / 2, 1e12
    points = (Point(0.0, rate=rate), Point(length, speed=1e9))
    scenario = Line((GAS,), (Piece(length, DIAMETER, TEMPERATURE),), points).scenario()
    if mouths:
        scenario["line"] |= {"left": {"on": "vessel"}, "right": {"on": "void"}}
        scenario["volumes"] = {"vessel": {"volume": "1 l", "temperature": f"{TEMPERATURE} K"}}
        scenario["reservoirs"] = {"void": {"pressure": "0 mbar"}}
        scenario["pumps"], scenario["sources"] = {}, {"in": {"on": "vessel", "rate": f"{rate} 1/s"}}
    upstream = vasco_td.steady(scenario)["vessel_density" if mouths else "density"].values[0, 0]
    return rate / upstream / (math.pi * DIAMETER**2 / 4 * mean_speed(GAS, TEMPERATURE) / 4)


def clausing() -> str:
    traced = [traced_transmission(radii, 2_000_000) for radii in CLAUSING]
    rows = [
        ("Clausing", *(f"{exact:.4f}" for exact in CLAUSING.values())),
        ("Monte Carlo", *(f"{estimate.mean:.4f}" for estimate in traced)),
        ("Its standard error", *(f"{estimate.error:.4f}" for estimate in traced)),
    ]
    return markdown_table(("Length / radius", *map(str, CLAUSING)), rows)


def short_tubes() -> str:
    rows = []
    for label, mouths, digits in (("Without mouths", False, 0), ("With mouths", True, 2)):
        ratios = (diffusive_transmission(r, mouths) / exact for r, exact in CLAUSING.items())
        rows.append((label, *(f"{100 * (ratio - 1):+.{digits}f} %" for ratio in ratios)))
    return markdown_table(("Length / radius", *map(str, CLAUSING)), rows)


def beaming_tube(sticking: float) -> tuple[monte_carlo.Tube, int]:
    """A closed, uniformly coated tube, and the number of particles to trace through it.

    It has 61 cells, each one diameter long, and the first releases gas. Few particles get far
    along a strong getter, so it needs more of them; the formula is a rule of thumb.
    """
    sections = [
        monte_carlo.Section(DIAMETER, DIAMETER, sticking, outgassing=1e10),
        monte_carlo.Section(60 * DIAMETER, DIAMETER, sticking, cells=60),
    ]
    tube = monte_carlo.Tube(sections, MASS[GAS] * ATOMIC_MASS, TEMPERATURE)
    return tube, round(2e7 * sticking**0.75)


def beaming_ratio(sticking: float, particles: int) -> tuple[Array, Array]:
    """For each cell, diffusion's density over the Monte Carlo's, and its relative error."""
    tube = beaming_tube(sticking)[0]
    pieces = (
        Piece(s.length, DIAMETER, TEMPERATURE, sticking, outgassing=s.outgassing)
        for s in tube.sections
    )
    traced = monte_carlo.trace(tube, particles).density
    ours = Line((GAS,), tuple(pieces)).steady([0.0], ranges=cell_ranges(tube))["mean_density"]
    return ours.values[1:, 0] / traced.mean[0], traced.error[0] / traced.mean[0]


def cell_ranges(tube: monte_carlo.Tube) -> dict[str, list[str]]:
    """`output.ranges` for the mean density in the same cells as the Monte Carlo's."""
    edges = [f"{edge:.12g} m" for edge in tube.edges]
    return {f"cell {i}": edges[i : i + 2] for i in range(len(edges) - 1)}


def beaming() -> str:
    distances, rows, errors = [0, 2, 5, 10, 20, 40], [], []
    for sticking in STICKINGS:
        ratio, error = beaming_ratio(sticking, beaming_tube(sticking)[1])
        rows.append((sticking, *(f"{r:.2f}" if r > 0.01 else f"{r:.0e}" for r in ratio[distances])))
        errors.append(error[distances])
    header = ("Sticking", "At the source", "2 diameters away", *map(str, distances[2:]))
    return (
        markdown_table(header, rows)
        + f"\n\nThe Monte Carlo's standard error is at most {100 * np.max(errors):.0f} % here."
    )
