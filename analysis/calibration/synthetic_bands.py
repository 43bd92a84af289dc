"""Fit synthetic readings, and count how often a fit warns and how often its bands hold.

python -m analysis.calibration.synthetic_bands
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import lfilter

import vasco_td
from analysis.calibration.scoring import run_study
from analysis.common import COLOURS, DOCS, markdown_table, new_figure, rewrite_block, save_figure

TRIALS, SAMPLES = 60, 40
TIMES = np.arange(0.0, 36_001.0, 120.0)
KEYS = ["materials.copper.outgassing", "materials.copper.photon_yield", "pumps.ion.speed"]
LEAK = {"sources.leak": {"position": "8 m", "rate": {"CO": "1e-9 mbar l/s"}}}
SCRUBBING = {
    "materials.copper.conditioning.photons": {"first_dose": "1e16 1/cm^2", "exponent": 0.1}
}

Noise = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]
"""Draws ln(reading / truth) in the given shape (time, gauge)."""


def pipe(gauges: int, in_time: bool) -> dict[str, Any]:
    """Ten metres between two pumps, with a beam from the first hour to the ninth."""
    fill = {"seconds": [0, 3600, 4320, 32400, 32400, 36000], "values": [0, 0, 0.4, 0.3, 0, 0]}
    current = fill | {"unit": "A"} if in_time else "0.4 A"
    segment = {"length": "10 m", "diameter": "60 mm", "photon_flux": "1e16 1/m/s"}
    places = np.linspace(0, 8, gauges)
    return {
        "materials": {"copper": {"like": "baked_copper"}},
        "line": {"segments": [segment | {"material": "copper"}]},
        "pumps": {"ion": {"like": "ion_75", "positions": ["0 m", "end"]}},
        "beams": {"b": {"current": current, "reference": {"current": "0.4 A"}}},
        "gauges": {f"g{n}": {"position": f"{x} m"} for n, x in enumerate(places)},
        "output": {"positions": ["3 m"]} | ({"seconds": TIMES} if in_time else {}),
        "solver": {"method": "compiled"},
    }


def noise(size: float, memory: float = 0.0, spikes: float = 0.0, offsets: float = 0.0) -> Noise:
    """Noise of standard deviation `size`, with the correlation `memory` between successive samples.

    The share `spikes` of the samples is ten times too high. Each gauge also has a constant error,
    of standard deviation `offsets`.
    """

    def drawn(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        steps = rng.normal(0, size * np.sqrt(1 - memory**2), shape)
        steps[0] /= np.sqrt(1 - memory**2)
        series = lfilter([1], [1, -memory], steps, axis=0) + rng.normal(0, offsets, shape[1])
        return series + np.log(10) * (rng.random(shape) < spikes)

    return drawn


@dataclass(frozen=True)
class SetUp:
    """One row of the table: the gauges, their noise, and what is wrong with the model."""

    label: str
    noise: Noise
    gauges: int = 3
    in_time: bool = True
    lacking: dict[str, Any] = field(default_factory=dict)
    """Overrides that the readings were made with, but that the fitted model does not have."""

    def solve(self, scenario: Any, **options: Any) -> xr.Dataset:
        return (vasco_td.simulate if self.in_time else vasco_td.steady)(scenario, **options)

    def fit(self, truth: xr.Dataset, rng: np.random.Generator) -> tuple[vasco_td.Fit, list[str]]:
        """Add noise to the truth and fit it. Return the fit, and the samples that it held out.

        A run holds out its last three hours, and a stationary state one gauge in four.
        """
        true = np.atleast_2d(truth["gauge_pressure"].values)
        measured = {}
        for name, row in zip(
            truth["gauge"].values, (true * np.exp(self.noise(rng, true.shape))).T, strict=True
        ):
            if self.in_time:
                trace = {"seconds": TIMES, "values": row, "unit": "mbar"}
                measured[f"gauges.{name}.measured"] = trace
            else:
                measured[f"gauges.{name}.mean"] = f"{row[0]} mbar"
        held = ["7 h.."] if self.in_time else truth["gauge"].values[2::4].tolist()
        scenario = vasco_td.load(pipe(self.gauges, self.in_time), measured)
        return vasco_td.fit(scenario, KEYS if self.in_time else KEYS[1:], hold_out=held), held


SET_UPS = (
    SetUp("Three traces, 3 % white noise", noise(0.03)),
    SetUp("10 % noise, correlated by 0.8 from one sample to the next", noise(0.1, memory=0.8)),
    SetUp("3 % noise, and one sample in fifty ten times too high", noise(0.03, spikes=0.02)),
    SetUp("Six traces, 3 % noise, gauges that differ by 10 %", noise(0.03, offsets=0.1), gauges=6),
    SetUp("Stationary, 24 gauges that differ by 30 %", noise(0.3), gauges=24, in_time=False),
    SetUp("Stationary, 8 gauges that differ by 15 %", noise(0.15), gauges=8, in_time=False),
    SetUp("**Wrong:** it lacks a leak; 3 % noise", noise(0.03), lacking=LEAK),
    SetUp("**Wrong:** it lacks conditioning; 3 % noise", noise(0.03), lacking=SCRUBBING),
)


def row(set_up: SetUp, seed: int, trials: int = TRIALS) -> tuple[str, ...]:
    truth = set_up.solve(vasco_td.load(pipe(set_up.gauges, set_up.in_time), set_up.lacking))
    rng, outcomes, intervals = np.random.default_rng(seed), [], []
    for _ in range(trials // 5 if set_up.lacking else trials):
        fit, held = set_up.fit(truth, rng)
        result = set_up.solve(fit.scenario, samples=SAMPLES)
        low, _, high = np.moveaxis(result["pressure_quantile"].values, -1, 0)
        holds = (low <= truth["pressure"].values) & (truth["pressure"].values <= high)
        readings = vasco_td.compare(result, only=held)["overall"]["within_band"]
        outcomes.append((bool(fit.departures), holds.mean(), readings))
        given = [estimate for estimate in fit.parameters.values() if estimate["low"]]
        intervals += [estimate["low"] < estimate["start"] < estimate["high"] for estimate in given]
    warned, *bands = (f"{100 * share:.0f} %" for share in np.mean(outcomes, axis=0))
    of_intervals = f"{100 * np.mean(intervals):.0f} %" if intervals else "withheld"
    return set_up.label, str(len(outcomes)), warned, of_intervals, *bands


def draw() -> None:
    """A fit of the right model and one of a wrong model, each with its band and its residuals."""
    figure = new_figure(4.6)
    columns = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=(3, 2)).T
    cases = {"The right model": {}, "A model that lacks conditioning": SCRUBBING}
    for (above, below), (title, lacking) in zip(columns, cases.items(), strict=True):
        set_up, hours = SetUp(title, noise(0.05)), TIMES / 3600
        truth = set_up.solve(vasco_td.load(pipe(3, True), lacking))
        fit, _ = set_up.fit(truth, np.random.default_rng(0))
        result = set_up.solve(fit.scenario, samples=200)
        measured = result["measured_pressure"].values.reshape(3, -1)[1]
        gauge = result.isel(gauge=1)
        low, _, high = gauge["gauge_pressure_quantile"].values.T
        simulated = gauge["gauge_pressure"].values
        for axes, unit in ((above, np.full(TIMES.size, 1e-9)), (below, simulated)):
            axes.axvspan(7, 10, color="0.94", zorder=0)
            axes.fill_between(hours, low / unit, high / unit, alpha=0.25, lw=0, label="90 % band")
            axes.plot(hours, simulated / unit, color=COLOURS[0], label="Fitted")
            axes.plot(hours, measured / unit, ".", ms=2.5, color=COLOURS[1], label="Synthetic")
        above.set(title=f"{title}: {'warned of' if fit.departures else 'no warning'}", xlim=(0, 10))
        below.set_xlabel("Hours (shaded: held out)")
    columns[0][0].set_ylabel("Reading (1e-9 mbar)")
    columns[0][1].set_ylabel("Over the fitted reading")
    columns[0][0].legend(loc="lower center")
    save_figure(figure, "uncertainty-fit")


def main() -> None:
    draw()
    header = "Set-up", "Fits", "Warned", "True values in their 95 % intervals"
    header += "True pressure in its 90 % band", "Held-out readings in theirs"
    rows = []
    for seed, set_up in enumerate(SET_UPS):
        rows.append(row(set_up, seed))
        print(*rows[-1], sep=" | ", flush=True)
    rewrite_block("synthetic-bands", markdown_table(header, rows), DOCS / "uncertainty.md")


if __name__ == "__main__":
    run_study(main)
