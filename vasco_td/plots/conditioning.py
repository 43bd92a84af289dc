"""The conditioning curve: pressure per current, and current times lifetime, against beam dose."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from vasco_td.physics.constants import AMPERE_HOUR, Array, Mask
from vasco_td.plots import style, thinning
from vasco_td.plots.panels import CURRENT_TIMES_LIFETIME, PRESSURE_PER_CURRENT, Curve, Panel
from vasco_td.results.traces import measured_trace

_WEAK_BEAM = 0.01
"""Points below this fraction of the peak current are left out: they show thermal outgassing."""
_DECADES = 6
"""The dose axis spans at most this many decades."""
_LAST_SHARE = 0.1
"""A change of current within this final fraction of an output interval counts as a jump."""


class DoseChart(NamedTuple):
    """Panels over a logarithmic axis of beam dose."""

    panels: list[Panel]
    label: str
    limits: tuple[float, float]


def against_dose(result: xr.Dataset) -> DoseChart | None:
    """The conditioning curves, with the currents and doses of all beams summed.

    Returns None unless the result is a run with a beam dose and a photon-conditioned wall.
    """
    if not ("beam_dose" in result and "photon_dose" in result and "time" in result.dims):
        return None
    times = result["time"].to_numpy()
    dose, current = (result[name].to_numpy().sum(axis=1) for name in ("beam_dose", "beam_current"))
    shown = (current > _WEAK_BEAM * current.max()) & (dose > 10.0**-_DECADES * dose[-1])
    shown &= ~_has_just_jumped(times, current, dose)
    if np.unique(dose[shown]).size < 2:
        return None
    dose_shown, amperes = dose[shown], current[shown]

    def curve(values: Array, label: str, colour: str) -> Curve:
        kept = thinning.extremes(np.log(dose_shown), values)
        return Curve(dose_shown[kept], values[kept], label, colour)

    pressures = [curve(result["peak_pressure"].to_numpy()[shown] / amperes, "highest", style.INK)]
    readings = result["gauge_pressure"].to_numpy()[shown] / amperes[:, None]
    names = style.names(result, "gauge")
    # If there are more gauges than colours, prefer the measured ones, and then the highest.
    order = np.lexsort((-readings[-1], result["measured_count"].to_numpy() == 0))
    for rank, index in enumerate(np.sort(order[: len(style.DISTINCT)])):
        pressures.append(curve(readings[:, index], names[index], style.distinct(rank)))
        seconds, measured = measured_trace(result, names[index])
        # Between two outputs the current is known only if there is beam at both.
        known = (np.interp(seconds, times, shown, left=0, right=0) == 1) & np.isfinite(measured)
        if known.any():
            x, at_sample = (np.interp(seconds[known], times, row) for row in (dose, current))
            y = measured[known] / at_sample
            kept = thinning.extremes(np.log(x), y)
            pressures.append(Curve(x[kept], y[kept], "", style.distinct(rank), "points"))
    title = "Total pressure over the current"
    title += "; dots are measured" if any(c.style == "points" for c in pressures) else ""
    panels = [Panel(PRESSURE_PER_CURRENT, pressures, title, height=2.2)]
    hours = result["beam_lifetime"].to_numpy()[shown, 0]
    if np.isfinite(hours).all():
        product = curve(amperes * hours, "", style.INK)
        panels.append(
            Panel(CURRENT_TIMES_LIFETIME, [product], "Current times beam-gas lifetime", 1.4)
        )
    label = f"Beam dose{' of all beams' if result.sizes['beam'] > 1 else ''} [A h]"
    low, high = float(dose_shown[0]), float(dose_shown[-1])
    return DoseChart(panels, label, (min(low, high / 3), high))


def _has_just_jumped(times: Array, current: Array, dose: Array) -> Mask:
    """Mark the output times at which the current has just jumped.

    There the result pairs the new current with the pressure of the old one, so P/I is misleading.
    At such a time, the mean current over the last interval, Δdose/Δt, still equals the old current.
    """
    mean, change = np.diff(dose) * AMPERE_HOUR / np.diff(times), np.abs(np.diff(current))
    is_late = np.abs(mean - current[:-1]) < _LAST_SHARE * change
    return np.r_[False, is_late & (change > _WEAK_BEAM * current[1:])]
