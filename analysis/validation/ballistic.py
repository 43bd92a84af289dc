"""Compare ballistic transport with Clausing, Molflow+, the Monte Carlo, and diffusion.

`python -m analysis.validation.ballistic [BLOCK ...]` rewrites their tables in docs/ballistic.md.
"""

import math
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.constants import Boltzmann

import vasco_td
from analysis import monte_carlo
from analysis.common import (
    COLOURS,
    DOCS,
    markdown_table,
    new_figure,
    real_data,
    rewrite_block,
    save_figure,
)
from analysis.monte_carlo import Section, Tube
from analysis.validation import paper
from analysis.validation.diffusion_limits import CLAUSING, STICKINGS, beaming_tube, cell_ranges
from analysis.validation.lines import ATOMIC_MASS, Array

MASS, TEMPERATURE = 28 * ATOMIC_MASS, 293.15
GETTER_TUBE = Tube([Section(0.5, 0.02, 0.1, cells=25)], MASS, TEMPERATURE, (1, 1), inflow=2e14)
MARGIN = 0.03
"""A cell agrees if it is within this share plus two standard errors."""
NOISIEST = 0.1
"""A cell with a larger relative standard error is left out: too few particles reached it."""


def flux_per_density(tube: Tube) -> float:
    """v / 4 in m/s, where v is the mean molecular speed."""
    return math.sqrt(Boltzmann * tube.temperature / (2 * math.pi * tube.mass))


def scenario(tube: Tube, **more: Any) -> dict[str, Any]:
    """The Monte Carlo's tube as a scenario, with an output range for each of its cells."""
    sections = tube.sections
    speeds = [
        sticking * flux_per_density(tube) * math.pi * section.diameter**2 / 4
        for sticking, section in zip(tube.end_sticking, (sections[0], sections[-1]), strict=True)
    ]
    return {
        "gases": ["gas"],
        "species": {"gas": {"mass": f"{tube.mass} kg"}},
        "physics": {"transport": "ballistic", "flow": "molecular"},
        "materials": {
            f"wall{k}": {"sticking": s.sticking, "outgassing": f"{s.outgassing} 1/m^2/s"}
            for k, s in enumerate(sections)
        },
        "line": {
            "defaults": {"temperature": f"{tube.temperature} K"},
            "segments": [
                {"length": f"{s.length} m", "diameter": f"{s.diameter} m", "material": f"wall{k}"}
                for k, s in enumerate(sections)
            ],
        },
        "pumps": {
            "left": {"position": "0 m", "speed": f"{speeds[0]} m^3/s"},
            "right": {"position": "end", "speed": f"{speeds[1]} m^3/s"},
        },
        "sources": {"inlet": {"position": "0 m", "rate": f"{tube.inflow} 1/s"}},
        "output": {"ranges": cell_ranges(tube)},
    } | more


def cell_densities(tube: Tube, **more: Any) -> Array:
    return vasco_td.steady(scenario(tube, **more))["mean_density"].values[1:, 0]


def transmission(segments: list[dict[str, Any]], **more: Any) -> float:
    """The share of the molecules that enter a pipe from one vessel and leave it into another."""
    line = {"segments": segments, "left": {"on": "full"}, "right": {"on": "void"}}
    result = vasco_td.steady(
        {
            "gases": ["N2"],
            "species": {"N2": {"mass": f"{MASS} kg"}},
            "physics": {"transport": "ballistic"},
            "line": line,
            "reservoirs": {"full": {"pressure": "1e-8 mbar"}, "void": {"pressure": "0 mbar"}},
        }
        | more
    )
    diameter = float(np.ravel(segments[0]["diameter"])[0].removesuffix(" m"))
    entering = result["vessel_density"].values[0, 0] * flux_per_density(GETTER_TUBE)
    return float(result["balance_out"][0] / (entering * math.pi * diameter**2 / 4))


def tube_transmission(radii: float) -> float:
    return transmission([{"length": f"{radii / 100} m", "diameter": "0.02 m"}])


def clausing() -> str:
    ours = [tube_transmission(radii) for radii in CLAUSING]
    rows = [
        ("Clausing", *(f"{exact:.6f}" for exact in CLAUSING.values())),
        ("Ballistic", *(f"{value:.6f}" for value in ours)),
    ]
    return markdown_table(("Length / radius", *map(str, CLAUSING)), rows)


def wall_pressure_per_throughput(length: float, positions: Iterable[float]) -> Array:
    """Gauge pressure over throughput, in s/m^3, along the tube of Molflow+'s test cases.

    Gas enters through one end, and both ends take every molecule that arrives.
    """
    tube = Tube([Section(length, 0.02)], MASS, TEMPERATURE, (1, 1), inflow=1e12)
    gauges = {f"g{k}": {"position": f"{x} m", "sensitivity": 1} for k, x in enumerate(positions)}
    readings = vasco_td.steady(scenario(tube, gauges=gauges))["gauge_pressure"].values
    return 100 * readings / (tube.inflow * Boltzmann * TEMPERATURE)


def against_molflow(case: pd.DataFrame) -> tuple[Array, Array]:
    """The relative differences of our gauges from Molflow+'s hit counts, and from its pressures.

    The counts have an arbitrary scale. If gas entered at both ends it would be in equilibrium, with
    the same known pressure everywhere. So the counts of two mirrored cells add up to that pressure.
    """
    length, positions, pressure, hits = case.iloc[:, 1:].to_numpy().T
    ours = wall_pressure_per_throughput(length[0], positions)
    at_rest = 1 / (flux_per_density(GETTER_TUBE) * math.pi * 0.01**2)
    return ours / (hits * at_rest / (2 * hits.mean())) - 1, ours / pressure - 1


def molflow() -> str:
    rows = []
    for _, case in pd.read_csv(real_data() / "data/molflow/steady_profiles.csv").groupby("case"):
        radii, (hits, pressure) = 100 * case.iloc[0, 1], against_molflow(case)
        spans = (f"{100 * off.min():+.2f} to {100 * off.max():+.2f} %" for off in (hits, pressure))
        beyond = int((np.abs(pressure) > 0.02).sum())
        rows.append((f"{radii:g}", f"{tube_transmission(radii):.6f}", *spans, beyond))
    header = ("Length / radius", "Our transmission", "Against its hits", "Against its pressure")
    return markdown_table((*header, "Pressures off by over 2 %"), rows)


def stepped_tube(seed: int) -> Tube:
    """Gas is released at the left, and passes getters, bare walls, steps and orifices."""
    rng = np.random.default_rng(seed)
    sections = [Section(0.2, rng.uniform(0.04, 0.12), 0.01, 1e10, cells=2)]
    for _ in range(rng.integers(4, 8)):
        diameter = math.exp(rng.uniform(math.log(0.02), math.log(0.15)))
        if rng.random() < 0.2:
            sections.append(Section(0.001, min(diameter, sections[-1].diameter) * 0.6))
        length, sticking = rng.uniform(1, 8) * diameter, rng.choice([0.0, 0.005, 0.03, 0.1, 0.5])
        sections.append(Section(round(length, 3), diameter, float(sticking), cells=3))
    return Tube(sections, MASS, TEMPERATURE, (0.0, float(rng.choice([0.05, 1.0]))))


def against_monte_carlo(tube: Tube, particles: int, seed: int = 0) -> tuple[Array, Array, Array]:
    """For each cell: our density, the Monte Carlo's, and its standard error."""
    traced = monte_carlo.trace(tube, particles, seed=seed).density
    return cell_densities(tube), traced.mean[0], traced.error[0]


def _row(label: str, compared: list[tuple[Array, Array, Array]]) -> tuple[object, ...]:
    """Summarise what `against_monte_carlo` returned for a group of tubes."""
    known = [np.array(c)[:, c[2] < NOISIEST * c[1]] for c in compared]
    ours, mean, error = np.hstack(known)
    decades = max(np.log10(c[0].max() / c[0].min()) for c in known)
    off, cells = np.abs(ours - mean), sum(c[0].size for c in compared)
    return (
        label,
        f"{ours.size} of {cells}",
        f"{decades:.1f}",
        int((off > MARGIN * mean + 2 * error).sum()),
        f"{100 * ((off - 2 * error) / mean).max().clip(min=0):.1f} %",
        f"{np.sqrt(np.mean((off / error) ** 2)):.1f}",
    )


def monte_carlo_table() -> str:
    curves = [curve for curves in paper.EXAMPLES.values() for curve in curves]
    groups = {
        "The paper's four examples, 14 curves": [(c.tube(), c.particles) for c in curves],
        "The five getters of the beaming table": [beaming_tube(s) for s in STICKINGS],
        "The open getter tube of 50 radii": [(GETTER_TUBE, 4_000_000)],
        "12 seeded lines with steps and orifices": [
            (stepped_tube(k), 2_000_000) for k in range(12)
        ],
    }
    compared = {
        label: [against_monte_carlo(*case, seed) for seed, case in enumerate(cases)]
        for label, cases in groups.items()
    }
    _draw(list(compared.values())[1][2:])
    header = ("Lines", "Cells", "Decades", "Misses", "Worst beyond 2 s", "RMS deviation / s")
    return markdown_table(header, [_row(*group) for group in compared.items()])


def _draw(compared: list[tuple[Array, Array, Array]]) -> None:
    figure, diffusion = new_figure(width=7.0), {"physics": {"transport": "diffusion"}}
    axes = figure.subplots()
    for sticking, (ours, mean, error), colour in zip(
        STICKINGS[2:], compared, COLOURS, strict=False
    ):
        x, scale = np.arange(ours.size), ours[0]
        axes.semilogy(x, ours / scale, color=colour, label=f"Ballistic, sticking {sticking:g}")
        axes.plot(x, cell_densities(beaming_tube(sticking)[0], **diffusion) / scale, "--", c=colour)
        axes.errorbar(x, mean / scale, 2 * error / scale, fmt="o", ms=2.2, lw=0.8, color=colour)
    axes.set(xlabel="Diameters from the source", ylabel="Density over that at the source")
    axes.set(ylim=(1e-7, 2), title="Dots are the Monte Carlo, and dashes diffusion")
    axes.legend()
    save_figure(figure, "ballistic-getter")


def cms() -> str:
    """How far diffusion is off on the real model, in its warm parts and in all of it."""
    model = vasco_td.load(real_data() / "data/pyvasco/CMS_Paper.csv")
    plain = vasco_td.steady(model)
    joints = plain["joint_position"].values
    is_warm = plain["temperature"].sel(x=(joints[1:] + joints[:-1]) / 2, method="nearest") > 200
    edges = joints[np.flatnonzero(np.diff(np.r_[0, is_warm.values, 0]))].reshape(-1, 2)
    ranges = {f"warm {k}": [f"{x} m" for x in span] for k, span in enumerate(edges)}
    model = vasco_td.load(model, {"output.ranges": ranges})
    plain = vasco_td.steady(model)
    ours = vasco_td.steady(vasco_td.load(model, {"physics.transport": "ballistic"}))
    means = np.array([result["mean_density"].values for result in (ours, plain)])
    warm, ratios = np.diff(edges)[:, 0] @ means[:, 1:], (ours["density"] / plain["density"]).values
    rows = [
        ("Mean of the line", means[0, 0] / means[1, 0]),
        ("Mean of the parts above 200 K", warm[0] / warm[1]),
        ("Lowest at any output position", ratios.min(axis=0)),
        ("Exceeded at a tenth of them", np.quantile(ratios, 0.9, axis=0)),
        ("Highest", ratios.max(axis=0)),
    ]
    table = [(label, *(f"{value:#.3g}" for value in values)) for label, values in rows]
    return markdown_table(("Ballistic over diffusion", *plain["gas"].values), table)


BLOCKS = {"clausing": clausing, "molflow": molflow, "monte-carlo": monte_carlo_table, "cms": cms}

if __name__ == "__main__":
    warnings.simplefilter("ignore", vasco_td.VascoWarning)
    for name in sys.argv[1:] or BLOCKS:
        print(text := BLOCKS[name](), flush=True)
        rewrite_block(name, text, DOCS / "ballistic.md")
