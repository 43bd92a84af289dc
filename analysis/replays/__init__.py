"""Replay real LHC fills through the CMS model of Aichinger, Kersevan and Chiggiato (2017)."""

from pathlib import Path

import numpy as np
import xarray as xr

import vasco_td
from analysis.common import COLOURS, markdown_table, measured, new_figure, save_figure
from analysis.real_scenarios import load

QUIET = "before the gas releases"
"""The phase of fill5005.toml in which no gas was released on purpose."""


def scenario(fill: int, overrides: dict | None = None) -> vasco_td.Scenario:
    return load(Path(__file__).with_name(f"fill{fill}.toml"), overrides)


def _utc_hours(result: xr.Dataset, seconds):
    return (result.attrs["run_epoch"] % 86400 + seconds) / 3600


def _balance_and_lowest_density(result: xr.Dataset) -> str:
    return (
        f"The molecule balance closes to {float(abs(result['balance_error']).max()):.0e}, "
        f"and the lowest density is {float(result['density'].min()):.2g} per m³."
    )


def fill5211() -> str:
    result = vasco_td.simulate(scenario(5211))
    hours = _utc_hours(result, result["time"])
    figure = new_figure(height=4.6)
    beam, gauges = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    for name, unit, scale in (("current", "A", 1), ("energy", "10 TeV", 1e4)):
        beam.plot(hours, result[f"beam_{name}"].sel(beam="b1") / scale, label=f"{name} [{unit}]")
    beam.set_title("Beam 1, reconstructed")
    gauges.semilogy(hours, result["peak_pressure"], color="black", label="highest on the line")
    for name in result["gauge"].values:
        gauges.semilogy(hours, result["gauge_pressure"].sel(gauge=name), label=f"gauge {name}")
    gauges.set(title="Simulated", xlabel="17 August 2016 [h UTC]", ylabel="Pressure [mbar]")
    for axes in (beam, gauges):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save_figure(figure, "replay-5211")

    peak = result.isel(time=int(np.argmax(result["peak_pressure"].values)))
    return (
        f"The pressure peaks at {float(peak['peak_pressure']):.1e} mbar, at "
        f"x = {float(peak['peak_position']):.1f} m and {float(peak['time']) / 3600:.2f} h "
        f"into the run. {_balance_and_lowest_density(result)}"
    )


def fill5005() -> str:
    result = vasco_td.simulate(scenario(5005))
    scores = vasco_td.compare(result)["gauges"]
    figure = new_figure(height=5.6)
    panels = figure.subplots(3, 2, sharex=True, sharey=True)
    releases = float(result["phase_start"].values[-1])
    rows = []
    for axes, name in zip(panels.flat, result["gauge"].values, strict=True):
        seconds, readings = measured(result, name)
        position = float(result["gauge_position"].sel(gauge=name))
        simulated = result["gauge_pressure"].sel(gauge=name)
        axes.axvspan(*_utc_hours(result, np.array([releases, simulated["time"][-1]])), color="0.95")
        axes.semilogy(_utc_hours(result, seconds), readings, ".", ms=3, c="k", label="measured")
        axes.plot(_utc_hours(result, result["time"]), simulated, c=COLOURS[0], label="simulated")
        axes.set_title(f"{name} at {position:.1f} m")
        quiet = scores[name]["phases"][QUIET]
        typical = np.nanmedian(readings[seconds < releases])
        highest = np.nanmax(readings)
        rows.append(
            [name, f"{position:.1f}", f"{typical:.1e}", f"{quiet['bias']:.2g}", f"{highest:.1e}"]
        )
    panels[0, 0].legend(loc="upper left")
    figure.supxlabel("11 June 2016 [h UTC]; shaded from the first gas release on", size=9)
    figure.supylabel("Reading [mbar]", size=9)
    save_figure(figure, "replay-5005")

    header = ["Gauge", "x, m", "Measured, 12 to 13 h, mbar", "Simulated / measured, 12 to 13 h"]
    table = markdown_table([*header, "Highest measured, mbar"], rows)
    return f"{table}\n\n{_balance_and_lowest_density(result)}"
