"""Compare measured pump-downs with runs of their set-ups as stated. Nothing is fitted."""

from pathlib import Path

import numpy as np
import xarray as xr

import vasco_td
from analysis.common import COLOURS, markdown_table, measured, new_figure, save_figure
from analysis.real_scenarios import load

FASTEST_ROTARY = {"pumps.rotary.speed": "1.53 l/s"}
"""The high end of Dortmund's stated speed; the scenario has the low one."""
HOSE = {"pumps.rotary.duct": {"length": "1 m", "diameter": "16 mm"}}
"""Our assumption: Dortmund's report states no size of any pipe."""
THROTTLE = {"pumps.turbo.conductance": "9.8 l/s"}
"""This reduces 77 l/s to 8.7 l/s, the highest speed in the same report's leak-rate tests."""


def run(name: str, overrides: dict | None = None) -> xr.Dataset:
    return vasco_td.simulate(load(Path(__file__).with_name(f"{name}.toml"), overrides))


def simulated_at(result: xr.Dataset, gauge: str, seconds):
    return _between(result["time"].values, result["gauge_pressure"].sel(gauge=gauge), seconds)


def measured_at(result: xr.Dataset, gauge: str, seconds):
    """The reading in mbar, interpolated in the logarithm. It is NaN outside the trace."""
    return _between(*measured(result, gauge), seconds)


def _between(times, pressures, seconds):
    known = np.isfinite(np.asarray(pressures))
    logarithms = np.log(np.asarray(pressures)[known])
    return np.exp(np.interp(seconds, times[known], logarithms, left=np.nan, right=np.nan))


def _mean_of_runs(result: xr.Dataset, seconds):
    return np.mean([measured_at(result, gauge, seconds) for gauge in result["gauge"].values], 0)


def _litres(result: xr.Dataset) -> float:
    return 1e3 * result["vessel_volume"].sel(vessel="vessel").item()


def _litres_per_second(result: xr.Dataset) -> float:
    return 1e3 * result["pump_speed"].item()


def _apparent_speed(litres: float, seconds, pressures) -> float:
    """-V d(ln p)/dt between two times, in l/s."""
    return litres * np.log(pressures[0] / pressures[1]) / (seconds[1] - seconds[0])


def _row(label: str, values) -> list[str]:
    return [label, *map(_cell, values)]


def _cell(pressure: float) -> str:
    if np.isnan(pressure):
        return "off scale"
    return f"{pressure:.3g}" if pressure > 1e-3 else f"{pressure:.1e}"


def _table(seconds, rows) -> str:
    return markdown_table(["Pressure, mbar", *(f"{time} s" for time in seconds)], rows)


def _draw_dortmund(axes, runs: dict[str, xr.Dataset]) -> None:
    result = next(iter(runs.values()))
    for marker, gauge in zip("o+x", result["gauge"].values, strict=True):
        axes.semilogy(
            *measured(result, gauge), marker, c="k", ms=3, mew=0.6, mfc="none", label=gauge
        )
    for colour, (label, each) in zip(COLOURS, runs.items(), strict=False):
        axes.plot(each["time"], each["gauge_pressure"][:, 0], c=colour, label=f"simulated, {label}")
    axes.set(title=result.attrs["title"], xlabel="Time [s]", ylabel="Pressure [mbar]")
    axes.legend()


def dortmund() -> str:
    rotary = {
        "1.28 l/s": run("dortmund-rotary"),
        "1.53 l/s": run("dortmund-rotary", FASTEST_ROTARY),
        "1.28 l/s through a hose": run("dortmund-rotary", HOSE),
    }
    turbo = {"77 l/s": run("dortmund-turbo"), "behind 9.8 l/s": run("dortmund-turbo", THROTTLE)}
    figure = new_figure()
    for axes, runs in zip(figure.subplots(1, 2), (rotary, turbo), strict=True):
        _draw_dortmund(axes, runs)
    save_figure(figure, "pumpdown-dortmund")
    return f"{_rotary(rotary)}\n\n{_turbo(turbo)}"


def _beside_the_readings(pump: str, runs: dict[str, xr.Dataset], seconds) -> str:
    rows = [_row(f"{pump}, mean of three runs", _mean_of_runs(next(iter(runs.values())), seconds))]
    for label, result in runs.items():
        rows.append(_row(f"Simulated, {label}", simulated_at(result, "run 1", seconds)))
    return _table(seconds, rows)


def _rotary(runs: dict[str, xr.Dataset]) -> str:
    stated = next(iter(runs.values()))
    speed, late = (
        _apparent_speed(_litres(stated), span, _mean_of_runs(stated, span))
        for span in ([10, 160], [300, 600])
    )
    return (
        f"{_beside_the_readings('Rotary pump', runs, [10, 60, 120, 180, 300, 600])}\n\n"
        f"From 10 to 160 s the readings fall as they would at a speed of {speed:.2f} l/s, and "
        f"from 300 to 600 s as at {late:.2f} l/s."
    )


def _turbo(runs: dict[str, xr.Dataset]) -> str:
    stated = next(iter(runs.values()))
    speed = _apparent_speed(_litres(stated), [0, 10], _mean_of_runs(stated, [0, 10]))
    excess = _mean_of_runs(stated, 120) / simulated_at(stated, "run 1", 120)
    return (
        f"{_beside_the_readings('Turbo pump', runs, [10, 20, 30, 60, 120])}\n\n"
        f"In the first 10 s the readings fall as they would at a speed of {speed:.0f} l/s. At "
        f"the end they are {excess:.1f} times the stated ultimate pressure."
    )


def tube_constant(litres: float, seconds, pressures) -> float:
    """K of a laminar tube with throughput K p^2 / 2, in l/s/mbar, from d(1/p)/dt = K / (2 V)."""
    return 2 * litres * (1 / pressures[1] - 1 / pressures[0]) / (seconds[1] - seconds[0])


def kit() -> str:
    result = run("kit")
    figure = new_figure(width=6.5)
    axes = figure.subplots()
    seconds, rows = [10, 30, 60, 100, 200, 290], []
    for gauge, colour in zip(("vessel", "pump"), COLOURS, strict=False):
        simulated = result["gauge_pressure"].sel(gauge=gauge)
        axes.semilogy(*measured(result, gauge), ".", ms=1.5, c=colour, label=f"{gauge}, measured")
        axes.plot(result["time"], simulated, "--", c=colour, label=f"{gauge}, simulated")
        rows.append(_row(f"{gauge.title()}, measured", measured_at(result, gauge, seconds)))
        rows.append(_row(f"{gauge.title()}, simulated", simulated_at(result, gauge, seconds)))
    axes.set(title=result.attrs["title"], xlabel="Time [s]", ylabel="Pressure [mbar]")
    axes.legend(markerscale=4)
    save_figure(figure, "pumpdown-kit")

    late, litres = np.linspace(200, 290, 91), _litres(result)
    ends = late[[0, -1]]
    vessel = measured_at(result, "vessel", ends)
    real = tube_constant(litres, ends, vessel)
    stated = tube_constant(litres, ends, simulated_at(result, "vessel", ends))
    throughput = litres * (vessel[0] - vessel[1]) / (ends[1] - ends[0])
    speed = throughput / measured_at(result, "pump", late).mean()
    return (
        f"{_table(seconds, rows)}\n\n"
        f"From 200 to 290 s, 1/p in the vessel rises at {real / stated:.2f} of the simulated rate, "
        f"as it would with a bore of {2 * (real / stated) ** 0.25:.2f} mm. The throughput out of "
        f"the vessel in that time, divided by the pressure at the pump, gives a speed of "
        f"{speed:.2f} l/s; the stated speed is {_litres_per_second(result):.2f} l/s. "
        f"{_kit_inventory(result)}"
    )


def _kit_inventory(result: xr.Dataset) -> str:
    """Check the two gauges against each other, with no model of the tube."""
    times, readings = measured(result, "vessel")
    on_scale = np.linspace(0.1, times[np.isfinite(readings)][0], 1000)
    mean = measured_at(result, "pump", on_scale).mean()
    share = _litres_per_second(result) * mean * on_scale[-1] / (1000 * _litres(result))
    return (
        f"The vessel's gauge stays at 1000 mbar for {on_scale[-1]:.0f} s. By its stated speed and "
        f"its own gauge, the pump has removed {100 * share:.0f} % of the vessel's air by then."
    )
