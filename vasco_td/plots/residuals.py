"""Builds panels of measured / simulated readings, against time and against the beam current.

With the right model, the ratios scatter evenly about 1. A drift suggests conditioning or
saturation. A trend with current suggests that a source depends on the beam in another way than
assumed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array
from vasco_td.plots import style, thinning
from vasco_td.plots.panels import RATIO, Curve, Panel
from vasco_td.plots.time_axis import TimeAxis
from vasco_td.studies.compare.measurements import MeasuredSummary
from vasco_td.studies.compare.result import pairs_of

CURRENT = "Current of all beams [A]"

_MOST_DOTS = 1500
"""The most points drawn for one gauge."""
_LARGEST_RESIDUAL = 50.0
"""Samples with a larger |ln(simulated / measured)| are not drawn: the simulation is about 0."""


class _Ratios(NamedTuple):
    """Measured / simulated for one gauge, at the times of its samples."""

    gauge: str
    seconds: Array
    values: Array


class Residuals:
    """The ratios of the gauges with measured traces; at most nine, by largest median |ln ratio|."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result, found = result, list(_ratios(result)) if "time" in result.dims else []
        misses = [np.median(np.abs(np.log(ratios.values))) for ratios in found]
        self._ratios = [found[i] for i in np.sort(np.argsort(misses)[-len(style.DISTINCT) :])]
        self._title = "Measured over simulated"
        if len(found) > len(self._ratios):
            self._title += f", for the {len(self._ratios)} of {len(found)} gauges that miss most"

    def against_time(self, axis: TimeAxis) -> list[Panel]:
        places = [
            np.where(axis.shown(r.seconds), r.seconds / axis.unit, np.nan) for r in self._ratios
        ]
        return self._panels(places, axis.limits)

    def against_current(self) -> list[Panel]:
        """One panel, or none if the current is constant."""
        if not (self._ratios and np.ptp(current := self._current())):
            return []
        times = self._result["time"].to_numpy()
        places = [np.interp(ratios.seconds, times, current) for ratios in self._ratios]
        return self._panels(places, self.currents())

    def currents(self) -> tuple[float, float]:
        """The limits of the axis of current."""
        current = self._current()
        margin = 0.02 * float(np.ptp(current))
        return float(current.min()) - margin, float(current.max()) + margin

    def _current(self) -> Array:
        return np.asarray(self._result["beam_current"].to_numpy().sum(axis=1))

    def _panels(self, places: list[Array], limits: tuple[float, float]) -> list[Panel]:
        curves = [
            Curve(x, ratios.values, ratios.gauge, style.distinct(index), "dots")
            for index, (x, ratios) in enumerate(zip(places, self._ratios, strict=True))
        ]
        level = Curve(np.array(limits), np.ones(2), "", style.GREY)
        return [Panel(RATIO, [level, *curves], self._title, height=2.2)] if curves else []


def _ratios(result: xr.Dataset) -> Iterator[_Ratios]:
    """A sample at the end of its gauge's range is left out if the simulation is beyond that end."""
    for pair in pairs_of(result):
        trace, residuals = pair.measured, pair.measured.residuals(pair.reading)
        shown = (np.abs(residuals) < _LARGEST_RESIDUAL) & ~(trace.is_a_bound & (residuals == 0))
        if shown.any() and not isinstance(trace, MeasuredSummary):
            seconds, values = trace.times[shown], np.exp(-residuals[shown])
            kept = thinning.extremes(seconds, values, _MOST_DOTS)
            yield _Ratios(pair.name, seconds[kept], values[kept])
