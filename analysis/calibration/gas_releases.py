"""Fit six gas releases in fill 5005, and predict each recovery from its fifth minute on.

python -m analysis.calibration.gas_releases
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

import vasco_td
from analysis.calibration.scoring import Samples, median_factor, publish, run_study
from analysis.common import COLOURS, markdown_table, new_figure, real_data, save_figure

QUIET_BEFORE, FITTED_AFTER = 900.0, 300.0
"""Seconds of the log before a release starts, and after it ends, that are fitted."""
KNOTS = 12
"""The rate of a release is fitted at this many times."""
SPEED = 10.0
"""The pumping speed in l/s. Any other fits as well, if source, volume and wall scale with it."""

WALLS = {
    # name: the sorption law with its starting values, and the keys of it that are fitted
    "No wall": ({}, ()),
    "One sojourn time": (
        {"model": "sojourn", "sticking": 1e-6, "time": "200 s"},
        ("sticking", "time"),
    ),
    # This wall is in equilibrium with the gas at all these pressures, so only its capacity matters.
    "Temkin": (
        {
            "model": "temkin",
            "sticking": 1e-3,
            "capacity": "1e11 1/cm^2",
            "lowest_energy": "55 kJ/mol",
            "highest_energy": "120 kJ/mol",
        },
        ("capacity",),
    ),
}
BORROWED = "Temkin, from the opposite recovery"
SLOW_WALL = (
    {
        "model": "temkin",
        "sticking": 1e-6,
        "capacity": "1e13 1/cm^2",
        "lowest_energy": "80 kJ/mol",
        "highest_energy": "100 kJ/mol",
    },
    ("sticking", "capacity", "lowest_energy"),
)
"""The wall for a whole recovery, which has enough samples to fit a wall out of equilibrium."""
RELEASE_KEYS = ["sources.release.scale", "sources.steady.rate", "volumes.v.volume"]


@dataclass(frozen=True)
class Release:
    """One gauge's trace around a release. Times are in s from the start of its run."""

    gauge: str
    epoch: float
    """Unix time at which its run starts."""
    trace: Samples
    end: float

    @classmethod
    def find(cls, log: pd.DataFrame, gauge: str) -> "Release":
        """Find the release in a gauge's log, by rules of thumb.

        It starts when the reading passes 1.5 times its first level. It ends at the last reading
        that is above a fifth of the peak and has fallen by less than 20 % in the minute before.
        """
        own = log[log[gauge].notna()]
        times, values = own.iloc[:, 0].to_numpy() / 1e6, own[gauge].to_numpy()
        quiet = (values < 1.5 * np.median(values[:10])) & (times < times[values.argmax()])
        epoch = times[quiet][-1] - QUIET_BEFORE
        level = (values > 0.8 * np.interp(times - 60, times, values)) & (values > values.max() / 5)
        return cls(
            gauge, epoch, Samples(times - epoch, values).between(0), times[level][-1] - epoch
        )

    @property
    def split(self) -> float:
        """The time from which the samples are held out."""
        return self.end + FITTED_AFTER

    @property
    def baseline(self) -> float:
        return float(np.median(self.trace.between(end=QUIET_BEFORE / 2).values))


def scenario(release: Release, log: Path, sorption: dict) -> dict:
    """The gauge's surroundings as one vessel, with a steady source and that of the release."""
    known = release.trace.between(end=release.split)
    seconds = np.linspace(QUIET_BEFORE, release.end, KNOTS)
    excess = np.maximum(np.interp(seconds, known.times, known.values) / release.baseline - 1, 0.1)
    history = {
        "seconds": [0, QUIET_BEFORE / 2, *seconds, release.end],
        "values": [0, 0, *excess, 0],
    }
    rate = f"{release.baseline * SPEED} mbar l/s"
    return {
        "gases": ["H2"],
        "materials": {"wall": {"sorption": {"H2": sorption} if sorption else {}}},
        "volumes": {"v": {"volume": "500 l", "area": "10 m^2", "material": "wall"}},
        "pumps": {"p": {"speed": f"{SPEED} l/s"}},
        "sources": {"steady": {"rate": rate}, "release": {"rate": rate, "scale": history}},
        "gauges": {release.gauge: {"sensitivity": 1, "measured": {"file": log}}},
        "run": {"start": datetime.fromtimestamp(release.epoch, UTC)},
        "solver": {"method": "compiled"},
    }


def wall_keys(keys: tuple[str, ...]) -> list[str]:
    return [f"materials.wall.sorption.H2.{key}" for key in keys]


def calibrate(release: Release, log: Path, wall: str) -> vasco_td.Fit:
    sorption, keys = WALLS[wall]
    vary = [*RELEASE_KEYS, *wall_keys(keys)]
    return vasco_td.fit(scenario(release, log, sorption), vary, hold_out=f"{release.split} s..")


def borrow_wall(release: Release, opposite: Release, log: Path) -> vasco_td.Fit:
    """Fit a release, with the wall that fits the whole trace of the gauge across CMS."""
    sorption, keys = SLOW_WALL[0], wall_keys(SLOW_WALL[1])
    lender = vasco_td.fit(scenario(opposite, log, sorption), [*RELEASE_KEYS, *keys])
    own = vasco_td.load(
        scenario(release, log, sorption), {key: lender.overrides[key] for key in keys}
    )
    return vasco_td.fit(own, RELEASE_KEYS, hold_out=f"{release.split} s..")


def naive(release: Release) -> dict[str, np.ndarray | float]:
    """Predict the held-out samples without a model."""
    known, later = release.trace.between(end=release.split), release.trace.between(release.split)
    age = (known.times[-1] - release.end) / (later.times - release.end)
    return {
        "Naive: the pressure before": release.baseline,
        "Naive: an excess that falls as 1/t": release.baseline
        + (known.values[-1] - release.baseline) * age,
    }


def source_instead_of_wall(release: Release, log: Path) -> float:
    """The median factor on the recovery with no wall at all, and a source that is fitted to it."""
    model = scenario(release, log, {})
    history = model["sources"]["release"]["scale"]
    history["seconds"] += (release.end + np.geomspace(100, 10_000, 6)).tolist()
    history["values"][-1:] = [1.0] * 7
    fit = vasco_td.fit(model, ["sources.release.scale", "volumes.v.volume"])
    scores = vasco_td.compare(vasco_td.simulate(fit.scenario), only=f"{release.split} s..")
    return scores["overall"]["median_factor"]


def draw(releases: list[Release], fits: dict[str, list[vasco_td.Fit]]) -> None:
    figure = new_figure(5.0)
    panels = figure.subplots(3, 2, sharex=True, sharey="row")
    for index, (axes, release) in enumerate(zip(panels.flat, releases, strict=True)):
        minutes = (release.trace.times - release.end) / 60
        axes.axvspan(FITTED_AFTER / 60, minutes[-1], color="0.94", zorder=0)
        axes.plot(minutes, release.trace.values, ".", ms=3, color="0.5", label="Measured")
        for (wall, own), colour in zip(fits.items(), COLOURS, strict=False):
            reading = vasco_td.simulate(own[index].scenario)["gauge_pressure"][:, 0]
            axes.plot((reading["time"] - release.end) / 60, reading, color=colour, lw=1, label=wall)
        axes.set(yscale="log", title=release.gauge)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.supxlabel("Minutes after the release ends (shaded: predicted)", fontsize=9)
    figure.supylabel("Pressure (mbar)", fontsize=9)
    save_figure(figure, "calibration-releases")


def main() -> None:
    log = real_data() / "data" / "lhc" / "fill5005_gauges_timber.csv"
    table = pd.read_csv(log)
    releases = [Release.find(table, gauge) for gauge in table.columns[1:]]
    fits = {wall: [calibrate(release, log, wall) for release in releases] for wall in WALLS}
    pairs = [*zip(releases[::2], releases[1::2], strict=True)]
    opposite = {a.gauge: b for pair in pairs for a, b in (pair, pair[::-1])}
    fits[BORROWED] = [borrow_wall(r, opposite[r.gauge], log) for r in releases]
    later = [release.trace.between(release.split) for release in releases]
    predictions = {
        wall: [
            vasco_td.simulate(vasco_td.load(fit.scenario, {"output.seconds": samples.times}))[
                "gauge_pressure"
            ].values[:, 0]
            for fit, samples in zip(own, later, strict=True)
        ]
        for wall, own in fits.items()
    }
    predictions |= {
        name: [naive(release)[name] for release in releases] for name in naive(releases[0])
    }
    rows = [
        (
            f"**{name}** (chosen)" if name == "Temkin" else name,
            *(f"{median_factor([m], [p]):.2f}" for m, p in zip(later, predicted, strict=True)),
            f"{median_factor(later, predicted):.2f}",
        )
        for name, predicted in predictions.items()
    ]
    fitted = [f"{fit.fitted['overall']['median_factor']:.2f}" for fit in fits["Temkin"]]
    sourced = [f"{source_instead_of_wall(release, log):.2f}" for release in releases]
    rows.append(("Not a prediction: Temkin, on its fitted samples", *fitted, ""))
    rows.append(("Not a prediction: no wall, the source fitted to the recovery", *sourced, ""))
    names = [".".join(release.gauge.split(".")[1:3]) for release in releases]
    draw(releases, fits)
    publish(
        "calibration-releases", markdown_table(("Median factor, held out", *names, "All"), rows)
    )


if __name__ == "__main__":
    run_study(main)
