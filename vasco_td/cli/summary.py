"""The summary that `run` and `steady` print at the end. It is made from the result alone.

Each section is a function that yields rows of (label, text). For `steady` the result is a
`results.plain.plain_result`, so a section may use xarray's selections only along time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vasco_td.cli.compare import against_band, in_a_line
from vasco_td.cli.terminal import place, say, say_table, span
from vasco_td.physics.constants import Array
from vasco_td.results.bands import samples_in_words
from vasco_td.results.events import listed_events
from vasco_td.results.parts import by_importance, densities_at, free_vessels, parts
from vasco_td.results.pipes import is_network
from vasco_td.results.traces import lifetimes_with_beam, time_to_pressure
from vasco_td.studies.compare.result import pairs_of
from vasco_td.studies.compare.scores import scores
from vasco_td.wording import counted, date, listed

if TYPE_CHECKING:
    import xarray as xr

Rows = Iterator[tuple[str, str]]

_MOST_RANGES = _MOST_GAUGES = 6
_MOST_EVENTS = 10
_MOST_PARTS = 8
"""At most so many pipes, and so many vessels, get a row of their own."""
_NEGLIGIBLE_CHANGE = 1e-3
"""A pressure whose relative change is smaller than this is described as constant."""


def summarise(result: xr.Dataset, path: Path) -> None:
    say(result.attrs["title"])
    rows = [row for section in _SECTIONS for row in section(result)]
    say_table(("", *row) for row in [*rows, ("Wrote", f"{path} ({_size(path.stat().st_size)})")])


def _extent(result: xr.Dataset) -> Rows:
    """The duration of a run and how much of it was computed, or the beams of a stationary state."""
    if "time" not in result.dims:
        beams = zip(
            *(result[n].values for n in ("beam", "beam_current", "beam_energy")), strict=True
        )
        described = [f"{name} at {amps:.4g} A and {gev:.5g} GeV" for name, amps, gev in beams]
        yield "Stationary", ", ".join(described) or "without beam"
        return
    status, planned = result.attrs["status"], span(result.attrs["run_duration"])
    if status == "complete":
        yield "Run", f"{planned}, {counted(result.sizes['time'], 'output time')}"
    else:
        yield "Run", f"PARTIAL ({status}): {span(result['time'].values[-1])} of {planned}"


def _pressures(result: xr.Dataset) -> Rows:
    if "time" not in result.dims:
        yield "Peak pressure", _peak(result)
        return
    highest, last = int(result["peak_pressure"].values.argmax()), result.sizes["time"] - 1
    yield "Peak pressure", f"{_peak(result.isel(time=highest))}, {_when(result, highest)}"
    if highest != last:
        yield "Peak at the end", _peak(result.isel(time=last))


def _peak(moment: xr.Dataset) -> str:
    """The highest pressure at one time, with its main gas and its place."""
    pressure, position = (float(moment[f"peak_{n}"].values) for n in ("pressure", "position"))
    if pressure == 0:
        return "0 mbar"
    if is_network(moment):
        on = moment["peak_on"].values.item()
        densities = densities_at(moment, on, position)
        where = f" in {on}" if on in free_vessels(moment) else f" at {place(position, on)}"
    else:
        densities = moment["density"].values[np.abs(moment["x"].values - position).argmin()]
        where = f" at {place(position)}" if moment.sizes["segment"] else ""
    gas, share = moment["gas"].values[densities.argmax()], densities.max() / densities.sum()
    return f"{pressure:.3e} mbar ({100 * share:.0f} % {gas}){where}"


def _parts(result: xr.Dataset) -> Rows:
    """The highest pressure in each pipe and vessel of a network."""
    if not is_network(result):
        return
    found = parts(result)
    for heading, are_pipes in (("Pipes", True), ("Vessels", False)):
        ranked = by_importance([part for part in found if part.is_pipe == are_pipes])
        shown, others = ranked[:_MOST_PARTS], ranked[_MOST_PARTS:]
        if shown:
            yield heading, "highest pressure along each" if are_pipes else "pressure in each"
        for part in (part for part in found if part in shown):
            held = " (reservoir)" if part.kind == "reservoir" else ""
            yield f"  {part.name}", _maximum_and_end(result, part.highest) + held
        if others:
            highest = np.max([part.highest for part in others], axis=0)
            yield f"  {len(others):,} more", f"up to {_maximum_and_end(result, highest)}"


def _maximum_and_end(result: xr.Dataset, pressure: Array) -> str:
    """The maximum of a pressure trace, and if the trace varies, that time and the final value."""
    if "time" not in result.dims or pressure.min() >= pressure.max() * (1 - _NEGLIGIBLE_CHANGE):
        return f"{pressure.max():.3e} mbar"
    when = span(float(result["time"][pressure.argmax()]))
    return f"{pressure.max():.3e} mbar at t = {when}, {pressure[-1]:.3e} at the end"


def _target(result: xr.Dataset) -> Rows:
    """When `output.target_pressure` is reached, and from when the pressure stays below it."""
    target = result.attrs.get("target_pressure")
    if target is None or "time" not in result.dims:
        return
    gauge = result.attrs.get("target_gauge")
    trace = result["gauge_pressure"].sel(gauge=gauge) if gauge else result["peak_pressure"]
    what, where = ("its reading", "") if gauge else ("the peak pressure", " everywhere")
    time, pressure = time_to_pressure(result, target, gauge=gauge), trace.values
    falling = pressure[0] > target
    if math.isinf(time):
        outcome = f"not reached: {what} stays {'above' if falling else 'below'} it"
        if falling and pressure.size > 1 and pressure[-1] < pressure[-2] * (1 - _NEGLIGIBLE_CHANGE):
            outcome += ", but is still falling; lengthen run.duration"
    else:
        outcome = f"reached{where if falling else ' from below'} at t = {span(time)}"
    yield "Target", f"{target:.4g} mbar {f'on the gauge {gauge} ' * bool(gauge)}{outcome}"
    recovery = time_to_pressure(result, target, gauge=gauge, recovery=True)
    if math.isinf(recovery) and recovery > time:
        yield "  recovery", f"none: {what} is above it at the end"
    elif recovery > time:
        yield "  recovery", f"below it{where} from t = {span(recovery)} on"


def _events(result: xr.Dataset) -> Rows:
    if "switch" not in result.variables:
        return
    events = listed_events(result)
    idle = set(result["switch"].values.tolist()) - {event.part for event in events}
    yield "Events", f"{len(events):,}" + (f"; none of {listed(sorted(idle))}" if idle else "")
    for event in events[:_MOST_EVENTS]:
        yield f"  t = {span(event.time)}", event.label
    if later := events[_MOST_EVENTS:]:
        yield f"  {len(later):,} more", f"until t = {span(later[-1].time)}"


def _lifetimes(result: xr.Dataset) -> Rows:
    hours = lifetimes_with_beam(result)
    equivalent = np.atleast_2d(result["h2_equivalent_density"].values)
    for index, name in enumerate(result["range"].values[:_MOST_RANGES]):
        step = int(hours[:, index].argmin())  # NaN, where the beam has no lifetime
        if math.isfinite(hours[step, index]):
            when = f", shortest at {_when(result, step)}" if "time" in result.dims else ""
            whose = f"in {name} " if is_network(result) and not index else ""
            density = equivalent[step, index]
            of_h2 = "" if math.isnan(density) else f"({density:.3g} H2-equivalent per m^3)"
            yield (
                f"  in {name}" if index else "Beam-gas lifetime",
                f"{hours[step, index]:.4g} h {whose}{of_h2}".rstrip() + when,
            )


def _beam_doses(result: xr.Dataset) -> Rows:
    if "beam_dose" not in result or not result["beam_dose"].values.any():
        return
    doses = zip(result["beam"].values, np.atleast_2d(result["beam_dose"].values)[-1], strict=True)
    when = " at the end" if "time" in result.dims else ""
    yield "Beam dose", ", ".join(f"{dose:.4g} A h of {name}" for name, dose in doses) + when


def _gauges(result: xr.Dataset) -> Rows:
    if not (pairs := pairs_of(result)):
        return
    found = scores(pairs)
    yield "Against measurement", in_a_line(found)
    if "within_band" in found["overall"]:
        yield (
            "  inside their band",
            "{} of the readings (band {})".format(*against_band(found["overall"])),
        )
    misses = {name: gauge["median_factor"] or math.inf for name, gauge in found["gauges"].items()}
    if len(misses) > 1:
        worst = max(misses, key=lambda name: misses[name])
        yield "  worst gauge", f"{worst}, median factor {misses[worst]:.4g}"


def _bands(result: xr.Dataset) -> Rows:
    if not (words := samples_in_words(result)):
        return
    yield "Uncertainty", words
    yield "  peak pressure", _worst_band(result, result["peak_pressure_quantile"].values, "mbar")
    has_lifetime = np.isfinite(lifetimes_with_beam(result))
    for index, name in enumerate(result["range"].values[:_MOST_RANGES]):
        if has_lifetime[:, index].any():
            hours = result["beam_lifetime_quantile"].values[..., index, :]
            hours = np.where(has_lifetime[:, [index]], hours, np.inf)
            yield "  lifetime" + f" in {name}" * bool(index), _worst_band(result, hours, "h")
    for index, name in enumerate(result["gauge"].values[:_MOST_GAUGES]):
        readings = result["gauge_pressure_quantile"].values[..., index, :]
        yield f"  gauge {name}", _worst_band(result, readings, "mbar")
    if (more := result.sizes["gauge"] - _MOST_GAUGES) > 0:
        yield f"  {more:,} more", "in gauge_pressure_quantile"


def _worst_band(result: xr.Dataset, quantiles: Array, unit: str) -> str:
    """Describe a band (time, quantile) at its worst time.

    That is the time of the highest upper edge for a pressure, and of the lowest lower edge for a
    lifetime, which is recognised by its unit "h".
    """
    quantiles = np.atleast_2d(quantiles)
    step = int(np.nan_to_num(-quantiles[:, 0] if unit == "h" else quantiles[:, -1]).argmax())
    low, middle, high = ("runaway" if q == math.inf else f"{q:.3g} {unit}" for q in quantiles[step])
    when = f", at t = {span(float(result['time'][step]))}" if "time" in result.dims else ""
    return f"{low.removesuffix(f' {unit}')} to {high}, median {middle}{when}"


def _balance(result: xr.Dataset) -> Rows:
    error = np.abs(result["balance_error"].values).max()
    yield "Molecule balance", f"relative error {error:.1e} at most"


_SECTIONS: tuple[Callable[[xr.Dataset], Rows], ...] = (
    _extent,
    _pressures,
    _parts,
    _events,
    _target,
    _lifetimes,
    _beam_doses,
    _bands,
    _gauges,
    _balance,
)
"""In the order of printing. A section yields no row where it has nothing to say."""


def _when(result: xr.Dataset, step: int) -> str:
    time, epoch = float(result["time"][step]), result.attrs.get("run_epoch")
    return f"t = {span(time)}" + ("" if epoch is None else f", {date(epoch + time)}")


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"
