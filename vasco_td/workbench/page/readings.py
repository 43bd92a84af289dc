"""The numbers around the profile, each with its change from the previous or pinned result."""

import math
from collections.abc import Callable
from functools import partial

import xarray as xr
from nicegui import ui

from vasco_td.plots import style
from vasco_td.results.pipes import is_network, pipe_names
from vasco_td.workbench.page.widgets import box, text

_MOST_GAUGES = 60
"""The most gauges that get a button. The others can still be clicked in the chart."""
_SMALLEST_CHANGE = 5e-4
"""A smaller relative change would be shown as 0.0 %."""


class Headlines:
    """The highest pressure, the mean density and the critical current."""

    def __init__(self) -> None:
        self._highest, self._mean = box("figure"), box("figure")
        with box("figure") as self._instability:
            text("Critical current", "hint")
            self._critical = text("…", "value critical")

    def show(self, result: xr.Dataset, behind: xr.Dataset | None) -> None:
        def peak(result: xr.Dataset) -> float:
            return float(result["peak_pressure"])

        def mean(result: xr.Dataset) -> float:
            return float(result["mean_density"].isel(range=0).sum())

        self._instability.set_visibility(bool(result.sizes["beam"]) or not is_network(result))
        with self._highest.clear():
            text(f"Highest pressure{_place_of_the_peak(result)}", "hint")
            text(style.mbar(peak(result)), "value")
            _change(peak(result), None if behind is None else peak(behind))
        with self._mean.clear():
            where = style.pipe_title(style.names(result, "range")[0])
            text("Mean density" + f" in {where}" * is_network(result), "hint")
            digits = f"{mean(result):.2e}".replace("e+0", "e").replace("e+", "e")
            text(f"{digits.removesuffix('e0')} m⁻³", "value")
            _change(mean(result), None if behind is None else mean(behind))

    def show_critical(self, amperes: float | None) -> None:
        words = "–" if amperes is None else "none" if math.isinf(amperes) else f"{amperes:.4g} A"
        self._critical.set_text(words)


class GaugeButtons:
    """A button with the reading of each gauge."""

    def __init__(self, choose: Callable[[str], None]) -> None:
        self._choose, self._row = choose, box("gauges")

    def show(self, result: xr.Dataset, behind: xr.Dataset | None) -> None:
        before = {} if behind is None else _readings(behind)
        with self._row.clear():
            for name, reading in list(_readings(result).items())[:_MOST_GAUGES]:
                with ui.element("button").on("click", partial(self._choose, name)):
                    text(name, "hint")
                    text(style.mbar(reading), "reading")
                    _change(reading, before.get(name))


def _readings(result: xr.Dataset) -> dict[str, float]:
    values = result["gauge_pressure"].to_numpy().tolist()
    return dict(zip(style.names(result, "gauge"), values, strict=True))


def _change(now: float, before: float | None) -> None:
    """Show the change in per cent, or as a factor if the value has at least doubled or halved."""
    if not (now and before) or abs((ratio := now / before) - 1) < _SMALLEST_CHANGE:
        return
    if 0.5 < ratio < 2:
        words = f"{100 * (ratio - 1):+.{1 if abs(ratio - 1) < 0.1 else 0}f} %".replace("-", "−")
    else:
        words = f"× {ratio:.3g}" if ratio > 1 else f"÷ {1 / ratio:.3g}"
    text(words, "change rises" if ratio > 1 else "change")


def _place_of_the_peak(result: xr.Dataset) -> str:
    position = f"at {round(float(result['peak_position']), 2):.7g} m"
    if not is_network(result):
        return f", {position}" if pipe_names(result) else ""
    on = str(result["peak_on"].item())
    return f", in {style.pipe_title(on)}" + f" {position}" * (on in pipe_names(result))
