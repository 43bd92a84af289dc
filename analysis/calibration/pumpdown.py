"""Fit a wall to the first 2 h of the UKATC pump-down, and predict the other 18 h.

python -m analysis.calibration.pumpdown
"""

import numpy as np
import xarray as xr

import vasco_td
from analysis.calibration.scoring import Samples, median_factor, publish, run_study, worst_factor
from analysis.common import COLOURS, markdown_table, new_figure, real_data, save_figure

GAUGES = ("CH2", "CH3")
CHANGE = 231.0
"""The orifice does the pumping from this many seconds into the log. The run starts there."""
FIRST_HOUR, FITTED = 3600.0 - CHANGE, 7200.0 - CHANGE
ORIFICE = "0.029 l/s"
"""Its conductance for water. It is 0.75 mm across and 1 mm long, so it transmits 0.45."""

WALLS = {
    # name: the sorption law with its starting values, and the keys of it that are fitted
    # The wall is full at the start, so its lowest energy is that of the weakest sites still filled.
    "Temkin": (
        {
            "model": "temkin",
            "capacity": "3e15 1/cm^2",
            "coverage": "3e15 1/cm^2",
            "lowest_energy": "85 kJ/mol",
            "highest_energy": "96 kJ/mol",
        },
        ("lowest_energy", "highest_energy"),
    ),
    "Freundlich": (
        {
            "model": "freundlich",
            "capacity": "1e17 1/cm^2",
            "coverage": "2.5e16 1/cm^2",
            "pressure": "1 mbar",
            "exponent": 0.2,
        },
        ("exponent", "coverage"),
    ),
    "One sojourn time": (
        {"model": "sojourn", "time": "1000 s", "coverage": "1e15 1/cm^2"},
        ("time", "coverage"),
    ),
}


def calibrate(
    name: str, until: float, end: str | None = None, more: tuple[str, ...] = ()
) -> vasco_td.Fit:
    wall, keys = WALLS[name]
    log = real_data() / "data" / "pumpdown" / "ukatc_20230804_094105_ref.txt"
    scenario = {
        "gases": ["H2O"],
        "materials": {"wall": {"sorption": {"H2O": {**wall, "sticking": 1e-5}}}},
        "volumes": {"chamber": {"volume": "10 l", "area": "3000 cm^2", "material": "wall"}},
        "pumps": {"orifice": {"speed": ORIFICE}},
        "gauges": {gauge: {"measured": {"file": log, "unit": "mbar"}} for gauge in GAUGES},
        "initial": {"pressure": "6.2e-5 mbar"},
        "run": {"start": f"{CHANGE} s", "end": end},
        "solver": {"method": "compiled"},
    }
    vary = [f"materials.wall.sorption.H2O.{key}" for key in ("sticking", *keys)]
    vary += ["volumes.chamber.area", "volumes.chamber.volume", "gauges.CH3.factor"]
    return vasco_td.fit(scenario, [*vary, *more], hold_out=f"{until} s..")


def naive_rows(result: xr.Dataset) -> list[tuple[str, ...]]:
    traces = [Samples.of(result, gauge) for gauge in GAUGES]
    later = [trace.between(FITTED) for trace in traces]
    inverse, power = [], []
    for trace, future in zip(traces, later, strict=True):
        known = trace.between(FIRST_HOUR, FITTED)
        age, ahead = known.times + CHANGE, future.times + CHANGE
        inverse.append(known.values[-1] * age[-1] / ahead)
        line = np.polyfit(np.log(age), np.log(known.values), 1)
        power.append(np.exp(np.polyval(line, np.log(ahead))))
    return [
        (name, "", "", f"{median_factor(later, guess):.2f}", f"{worst_factor(later, guess):.2f}")
        for name, guess in (
            ("Naive: 1/t from the last fitted reading", inverse),
            ("Naive: the second hour's power law", power),
        )
    ]


def shortfall(result: xr.Dataset) -> str:
    trace, reading = Samples.of(result, GAUGES[0]), result["gauge_pressure"].sel(gauge=GAUGES[0])
    later = trace.between(FITTED)
    ratio = later.values / np.exp(np.interp(later.times, reading["time"], np.log(reading)))
    missing = np.median((later.values * (1 - 1 / ratio))[-200:])
    outside = later.times[np.abs(np.log(ratio)) > np.log(1.15)]
    until = (outside[0] if outside.size else later.times[-1]) + CHANGE
    return (
        f"The chosen wall predicts {GAUGES[0]} within 15 % until {until / 3600:.1f} h. At the end "
        f"it is {missing:.1e} mbar too low, which is {100 * missing / later.values[0]:.1f} % of "
        "the last fitted pressure."
    )


def draw(results: dict[str, xr.Dataset]) -> None:
    figure = new_figure()
    left, right = figure.subplots(1, 2)
    measured = Samples.of(next(iter(results.values())), GAUGES[0])
    hours = (measured.times + CHANGE) / 3600
    left.plot(hours, measured.values, color="0.7", lw=4, label=f"Gauge {GAUGES[0]}")
    for (name, result), colour in zip(results.items(), COLOURS, strict=False):
        reading = result["gauge_pressure"].sel(gauge=GAUGES[0])
        simulated = np.exp(np.interp(measured.times, reading["time"], np.log(reading)))
        left.plot(hours, simulated, color=colour, label=name)
        right.plot(hours, simulated / measured.values, color=colour, lw=0.8)
    left.set(yscale="log", ylim=(3e-6, 1e-3), ylabel="Pressure (mbar)", title="Shaded: predicted")
    right.set(ylim=(0.5, 1.5), title="Simulated / measured; dotted at a factor of 1.15")
    for limit in (1 / 1.15, 1.15):
        right.axhline(limit, color="0.3", ls=":")
    for axes in (left, right):
        axes.axvspan(2, hours[-1], color="0.94", zorder=0)
        axes.set(xscale="log", xlabel="Time under vacuum (h)")
    left.legend(loc="lower left")
    save_figure(figure, "calibration-pumpdown")


def _factor(value: float) -> str:
    return f"{value:.2f}" if value < 100 else f"{value:.0e}"


def main() -> None:
    # The wall is chosen within the fitted 2 h, by how well its first hour predicts its second.
    trials = {
        name: calibrate(name, FIRST_HOUR, end="7200 s").held_out["overall"]["worst_factor"]
        for name in WALLS
    }
    chosen = min(trials, key=trials.get)
    fits = {name: calibrate(name, FITTED) for name in WALLS}
    results = {name: vasco_td.simulate(fit.scenario) for name, fit in fits.items()}
    fits["Temkin and a background, added afterwards"] = calibrate(
        "Temkin", FITTED, more=("gauges.*.background",)
    )
    rows = [
        (
            f"**{name}** (chosen)" if name == chosen else name,
            f"{trials[name]:.3f}" if name in trials else "",
            f"{fit.fitted['overall']['median_factor']:.3f}",
            *(_factor(fit.held_out["overall"][f"{kind}_factor"]) for kind in ("median", "worst")),
        )
        for name, fit in fits.items()
    ]
    header = ("Wall", "Second hour, from a fit to the first: worst", "Fitted 2 h: median")
    header += ("Held-out 18 h: median", "Held-out 18 h: worst")
    draw(results)
    table = markdown_table(header, [*rows, *naive_rows(results[chosen])])
    publish("calibration-pumpdown", table, shortfall(results[chosen]))


if __name__ == "__main__":
    run_study(main)
