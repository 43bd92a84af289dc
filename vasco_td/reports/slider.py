"""Builds the profiles that the report's time slider moves through, one frame per time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from vasco_td.physics.constants import Array, Indices
from vasco_td.plots import style, thinning
from vasco_td.plots.moments import peak_step
from vasco_td.plots.panels import COVERAGE, DENSITY, DOSE, PRESSURE, Curve, Panel, log_limits
from vasco_td.plots.profiles import DOSES, profile_style
from vasco_td.plots.time_axis import TimeAxis
from vasco_td.reports.chart import Chart
from vasco_td.reports.overlay import LETTERS, lettered
from vasco_td.reports.packing import Json, logarithmic
from vasco_td.results.bands import band_of, profile_steps

_VALUES = 1_500_000
"""The budget of values for all frames of all curves, which take 4 MB of the page."""
_FRAME_COUNTS = 12, 300
"""The least and the most frames for one result."""
_MOST_POSITIONS = 4000
_PANELS = {
    PRESSURE: ("Total", 1.4),
    DENSITY: ("Each gas", 1.7),
    COVERAGE: ("On the wall", 1.2),
    DOSE: ("On the wall", 1.0),
}


@dataclass(frozen=True, eq=False)
class _Frames:
    """The profiles of one result at each frame. A stationary result has a single frame."""

    times: Array
    captions: list[str]
    """The beam currents in each frame, as text."""
    curves: list[tuple[str, Curve, Array]]
    """For each curve: its axis label, its envelope over all frames, and its (frame, x) values."""


def add_profiles(
    chart: Chart, results: Sequence[xr.Dataset], axis: TimeAxis | None, share: float
) -> Json:
    """Add the profile panels to an empty `chart`. Returns the slider's stops and the frames.

    The frames use at most this `share` of `_VALUES`.
    """
    films = [_frames(result, axis, int(share * _VALUES) // len(results)) for result in results]
    packed = []
    for quantity, (title, height) in _PANELS.items():
        members = [
            (index, lettered(curve, index) if len(films) > 1 else curve, frames)
            for index, film in enumerate(films)
            for shown, curve, frames in film.curves
            if shown == quantity
        ]
        if not members:
            continue
        # The axis must hold every frame, so that it stands still while the slider moves.
        limits = log_limits([frames for *_, frames in members], quantity)
        chart.add_panel(Panel(quantity, [curve for _, curve, _ in members], title, height), limits)
        packed += [{"result": index, "frames": logarithmic(frames)} for index, _, frames in members]
    return {"films": packed, **_stops(films, results, axis)}


def _stops(films: Sequence[_Frames], results: Sequence[xr.Dataset], axis: TimeAxis | None) -> Json:
    """A slider stop for each frame time of either result, with the nearest frame of each result."""
    times = np.unique(np.concatenate([film.times for film in films]))
    words = dict(zip(times, axis.in_words(times), strict=True)) if axis else {}
    unit, stops = axis.unit if axis else 1.0, []
    for time in times:
        frames = [int(np.abs(film.times - time).argmin()) for film in films]
        captions = [
            (words[film.times[frame]] if "time" in result.dims else "") + film.captions[frame]
            for film, frame, result in zip(films, frames, results, strict=True)
        ]
        if len(films) > 1:
            captions = [f"{letter}: {text}" for letter, text in zip(LETTERS, captions, strict=True)]
        stops.append({"time": time / unit, "frames": frames, "caption": "  |  ".join(captions)})
    first = next((float(r["time"][peak_step(r)]) for r in results if "time" in r.dims), 0.0)
    return {"stops": stops, "first": int(np.abs(times - first).argmin())}


def _frames(result: xr.Dataset, axis: TimeAxis | None, budget: int) -> _Frames:
    """The frames of one result, thinned to about `budget` values."""
    fields, band = list(_fields(result)), band_of(result, "pressure")
    count = len(fields) + (0 if band is None else len(band))
    if axis is None or "time" not in result.dims:
        times, captions = np.zeros(1), [style.circumstances(result)]
        tables = [field.to_numpy()[None] for *_, field in fields]
        band = None if band is None else band[:, None]
    else:
        per_frame = count * min(result.sizes["x"], _MOST_POSITIONS)
        steps = _steps(result, axis, int(np.clip(budget // per_frame, *_FRAME_COUNTS)))
        if band is not None:
            steps, band = _with_bands(result, steps, band)
        times, captions = result["time"].to_numpy()[steps], _currents(result, steps)
        tables = [field[steps].to_numpy() for *_, field in fields]
    x, curves = result["x"].to_numpy(), []
    most = _MOST_POSITIONS if times.size > 1 else thinning.MOST_POINTS
    most = min(most, budget // (count * times.size))
    for (quantity, label, colour, _), table in zip(fields, tables, strict=True):
        if table.any() or quantity == PRESSURE:
            envelope = table.max(axis=0)
            kept = np.union1d(thinning.extremes(x, envelope, most), table.argmax(axis=1))
            curve = Curve(x[kept], envelope[kept], label, colour, profile_style(result))
            curves.append((quantity, curve, table[:, kept]))
        if band is not None and quantity == PRESSURE:
            edges = np.nan_to_num(band[..., kept], posinf=0.0)  # Zero is not drawn.
            for name, edge in zip(("5 %", "95 %"), edges, strict=True):
                look = name, style.GREY, "dashed" if curve.style == "line" else curve.style
                curves.append((quantity, Curve(x[kept], edge.max(axis=0), *look), edge))
    return _Frames(times, captions, curves)


def _with_bands(result: xr.Dataset, steps: Indices, band: Array) -> tuple[Indices, Array]:
    """Adjust the steps to the times that have a band, and return them with their bands.

    If there are enough such times, each step moves to the next one. Otherwise they are added to the
    steps. The bands are (2, step, x), with NaN at a step that has none.
    """
    known = profile_steps(result)
    if known.size >= steps.size:
        steps = np.unique(known[np.searchsorted(known, steps)])
    else:
        steps = np.union1d(steps, known)
    rows = np.searchsorted(known, steps)
    return steps, np.where((known[rows] == steps)[:, None], band[:, rows], np.nan)


def _fields(result: xr.Dataset) -> Iterator[tuple[str, str, str, xr.DataArray]]:
    yield PRESSURE, "pressure", style.INK, result["pressure"]
    for quantity, name in ((DENSITY, "density"), (COVERAGE, "coverage")):
        gases = style.gases(style.names(result, "gas")) if name in result else []
        for index, (label, colour) in enumerate(gases):
            yield quantity, label, colour, result[name].isel(gas=index)
    for index, (name, label) in enumerate(DOSES.items()):
        if name in result:
            yield DOSE, label, style.distinct(index), result[name]


def _steps(result: xr.Dataset, axis: TimeAxis, most: int) -> Indices:
    """The first and last step, and the step of highest pressure in each of `most` bins of time."""
    peak = result["peak_pressure"].to_numpy()
    starts = thinning.bin_starts(axis.along(result["time"].to_numpy() / axis.unit), most)
    highest = [start + peak[start:end].argmax() for start, end in pairwise([*starts, peak.size])]
    return np.unique([0, *highest, peak.size - 1])


def _currents(result: xr.Dataset, steps: Indices) -> list[str]:
    currents = result["beam_current"].to_numpy()[steps]
    return ["".join(f", {amperes:.3g} A" for amperes in row) for row in currents]
