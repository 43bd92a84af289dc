"""Fit sources that follow the luminosity to the first hour of fill 8068, and predict the rest.

python -m analysis.calibration.luminosity
"""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import vasco_td
from analysis.calibration.scoring import Samples, median_factor, publish, run_study
from analysis.common import COLOURS, markdown_table, new_figure, real_data, save_figure

GAUGES = {
    "VGI.220.1L5.X.PR": -22.0,
    "VGI.183.1L5.X.PR": -18.3,
    "VGI.183.1R5.X.PR": 18.3,
    "VGI.220.1R5.X.PR": 22.0,
}
LUMINOSITY = "CMS_luminosity"
BEFORE = 600.0
"""The run starts this many seconds before collisions, when the gauges show only the background."""
FITTED = BEFORE + 3600.0


def scenario(log: Path, luminosity: pd.DataFrame) -> dict:
    """A coated pipe, in which each gauge sees mostly the source beside it."""
    collisions = luminosity["unix_s"][luminosity["value"] > 1000].min()
    scale = {"file": log, "variable": LUMINOSITY, "reference": 7500}
    return {
        "gases": ["H2"],
        "line": {
            "start": "-25 m",
            "segments": [{"length": "50 m", "diameter": "80 mm", "material": "neg"}],
        },
        "sources": {
            name: {"position": f"{x} m", "rate": "1e-7 mbar l/s", "scale": scale}
            for name, x in GAUGES.items()
        },
        "gauges": {
            name: {"position": f"{x} m", "floor": "2e-11 mbar", "measured": {"file": log}}
            for name, x in GAUGES.items()
        },
        "run": {"start": datetime.fromtimestamp(collisions - BEFORE, UTC)},
        "solver": {"method": "compiled"},
    }


def scan_windows(luminosity: pd.DataFrame, epoch: float) -> list[tuple[float, float]]:
    """The held-out stretches in which the beams were swept apart and brought back."""
    times, values = luminosity["unix_s"].to_numpy() - epoch, luminosity["value"].to_numpy()
    high = values > values.max() / 2
    low = times[~high & (times > FITTED) & (times < times[high][-1])]
    return [(part[0], part[-1]) for part in np.split(low, np.flatnonzero(np.diff(low) > 600) + 1)]


def draw(result: xr.Dataset) -> None:
    figure = new_figure(4.8)
    panels = figure.subplots(2, 2, sharex=True)
    for axes, name in zip(panels.flat, GAUGES, strict=True):
        measured, hours = Samples.of(result, name), (result["time"] - BEFORE) / 3600
        axes.axvspan(1, hours[-1], color="0.94", zorder=0)
        axes.plot(hours, result["gauge_pressure"].sel(gauge=name) / 1e-9, lw=0.9, label="Simulated")
        when = (measured.times - BEFORE) / 3600
        axes.plot(when, measured.values / 1e-9, ".", ms=3, color=COLOURS[1], label="Measured")
        axes.set(title=name, ylim=0, ylabel="Pressure (1e-9 mbar)")
    for axes in panels[1]:
        axes.set_xlabel("Hours of collisions (shaded: predicted)")
    panels[0, 0].legend(loc="lower center", ncols=2)
    save_figure(figure, "calibration-luminosity")


def main() -> None:
    log = real_data() / "data" / "lhc" / "fill8068_from_plot.csv"
    luminosity = pd.read_csv(log).query("variable == @LUMINOSITY")
    each = ["sources.*.rate", "gauges.*.background"]
    fit = vasco_td.fit(scenario(log, luminosity), each=each, hold_out=f"{FITTED} s..")
    result = vasco_td.simulate(vasco_td.load(fit.scenario, {"output.step": "5 s"}))
    traces = {name: Samples.of(result, name) for name in GAUGES}

    def row(label: str, names: list[str], fitted: dict, held_out: dict) -> tuple[str, ...]:
        later = [traces[name].between(FITTED) for name in names]
        last = [traces[name].between(end=FITTED).values[-1] for name in names]
        figures = (fitted["median_factor"], held_out["median_factor"], held_out["bias"])
        return label, *(f"{figure:.3f}" for figure in (*figures, median_factor(later, last)))

    rows = [row(n, [n], fit.fitted["gauges"][n], fit.held_out["gauges"][n]) for n in GAUGES]
    rows.append(row("**All four**", list(GAUGES), fit.fitted["overall"], fit.held_out["overall"]))
    scans = scan_windows(luminosity, result.attrs["run_epoch"])
    in_scans = vasco_td.compare(result, only=[f"{start} s..{end} s" for start, end in scans])
    parts = [(trace, window) for trace in traces.values() for window in scans]
    held = median_factor(
        [trace.between(*window) for trace, window in parts],
        [trace.between(end=FITTED).values[-1] for trace, _ in parts],
    )
    figures = (in_scans["overall"]["median_factor"], in_scans["overall"]["bias"], held)
    rows.append(("All four, during the scans", "", *(f"{figure:.3f}" for figure in figures)))
    header = ("Gauge", "Fitted hour", "Held out", "Held-out bias", "Naive: the last fitted reading")
    draw(result)
    publish("calibration-luminosity", markdown_table(header, rows))


if __name__ == "__main__":
    run_study(main)
