"""Builds the panels against time: beams, temperature, pressures, densities, coverage and dose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vasco_td.physics.constants import Array
from vasco_td.plots import style, thinning, vessels
from vasco_td.plots.panels import COVERAGE, DENSITY, DOSE, LIFETIME, PRESSURE, Curve, Panel, Style
from vasco_td.plots.profiles import DOSES
from vasco_td.plots.time_axis import TimeAxis
from vasco_td.results.bands import band_of
from vasco_td.results.blocks import reduced, time_blocks
from vasco_td.results.parts import in_words
from vasco_td.results.pipes import is_network
from vasco_td.results.traces import lifetimes_with_beam, measured_trace

_GAUGES_ON_A_PAGE = _VESSELS_ON_A_PAGE = 6
_ROUNDING = 1e-9
"""A pressure that changes by less than this fraction counts as constant."""
_TEMPERATURE_COLOURS = style.MEASURED, style.SIMULATED, style.INK


@dataclass(frozen=True)
class Traces:
    """Makes the panels against time for one result."""

    result: xr.Dataset
    axis: TimeAxis
    most_points: int = thinning.MOST_POINTS
    """The most points in one curve."""

    def drive(self) -> list[Panel]:
        """The inputs that drive the run: beam current, beam energy and wall temperature."""
        return [*self._beams(), *self._temperatures()]

    def overview(self) -> list[Panel]:
        """The response: pressures, mean densities, lifetime, coverage and dose."""
        return [
            self._pressures(),
            *self._vessel_pressures(),
            self._densities(),
            *self._ranges(),
            *self._lifetimes(),
            *self._walls(),
        ]

    def _curve(
        self, values: Any, *look: Any, seconds: Array | None = None, band: Array | None = None
    ) -> Curve:
        """A thinned curve against time. `look` is the label, colour and style of `Curve`."""
        seconds = self.result["time"].to_numpy() if seconds is None else seconds
        shown = self.axis.shown(seconds)
        places, values = seconds[shown] / self.axis.unit, np.asarray(values)[shown]
        kept = thinning.extremes(self.axis.along(places), values, self.most_points)
        curve = Curve(places[kept], values[kept], *look)
        if band is None or curve.style == "faint":
            return curve
        return replace(curve, band=band[:, shown][:, kept])

    def _bands(self, name: str) -> Any:
        """The band (2, time, ...) of a variable for each gauge, vessel or range; None if
        unsampled.
        """
        if (band := band_of(self.result, name)) is None:
            return [None] * self.result[name].shape[1]
        return np.moveaxis(band, 2, 0)

    def _beams(self) -> Iterator[Panel]:
        names = style.names(self.result, "beam")
        currents, energies = (self.result[n].to_numpy().T for n in ("beam_current", "beam_energy"))

        def curves(rows: Array) -> list[Curve]:
            return [
                self._curve(row, name, style.distinct(index), "dashed" if index else "line")
                for index, (name, row) in enumerate(zip(names, rows, strict=True))
            ]

        if names:
            yield Panel("Current [A]", curves(currents), height=0.75)
        if np.ptp(energies, axis=1).any():
            yield Panel("Energy [GeV]", curves(energies), height=0.75)

    def _temperatures(self) -> Iterator[Panel]:
        """The temperature where it changes most on the line, on the branches and in the vessels."""
        curves: list[Curve] = []
        for name in ("temperature", "branch_temperature", "vessel_temperature"):
            field = self.result.get(name)
            if field is None or "time" not in field.dims or not field.size:
                continue
            start = field[0].to_numpy()
            changes = np.max(
                [np.abs(field[s].values - start).max(0) for s in time_blocks(field)], 0
            )
            if changes.any() or not is_network(self.result):
                index = int(changes.argmax())
                look = self._wall_label(name, index), _TEMPERATURE_COLOURS[len(curves)]
                curves.append(self._curve(field[:, index], *look))
        if curves:
            yield Panel("Temperature [K]", curves, height=0.9)

    def _wall_label(self, variable: str, index: int) -> str:
        result = self.result
        if variable == "vessel_temperature":
            return str(result["vessel"].values[index])
        if variable == "branch_temperature":
            on, x = (result[name][index].item() for name in ("branch_point_on", "branch_x"))
            return f"{on} at {x:.6g} m"
        wall = "line" if is_network(result) else "wall"
        return f"{wall} at {float(result['x'][index]):.6g} m" if result.sizes["segment"] else wall

    def _pressures(self) -> Panel:
        result, names = self.result, style.names(self.result, "gauge")
        readings = result["gauge_pressure"].to_numpy().T
        looks = self._styles("gauge", result["gauge_position"].to_numpy())
        each = zip(readings, looks, self._bands("gauge_pressure"), strict=True)
        curves = [self._curve(row, *look, band=band) for row, look, band in each]
        total = "highest on the line" if result.sizes["segment"] else "total"
        total = "highest anywhere" if is_network(result) else total
        band = band_of(result, "peak_pressure")
        curves.insert(0, self._curve(result["peak_pressure"], total, style.INK, band=band))
        if (target := result.attrs.get("target_pressure")) is not None:
            level = np.full(2, target)
            curves.append(Curve(np.array(self.axis.limits), level, "target", style.GREY, "dashed"))
        title = "Gauge readings and true pressure" if names else ""
        if len(names) > len(style.DISTINCT):
            title = f"{len(names)} gauges, from dark on the left of the line to light on the right"
            if is_network(result):
                title = f"{len(names)} gauges, from dark to light along one part after another"
        return Panel(PRESSURE, curves, title, height=1.6)

    def _vessel_pressures(self) -> Iterator[Panel]:
        """The pressure in each vessel. Reservoirs at constant pressure would stretch the axis."""
        if not is_network(self.result):
            return
        names, table = style.names(self.result, "vessel"), self.result["vessel_pressure"].values.T
        is_held = np.isinf(self.result["vessel_volume"].to_numpy())
        named = vessels.leading_vessels(self.result, len(style.DISTINCT))
        varying = np.flatnonzero(is_held & (np.ptp(table, axis=1) > _ROUNDING * table.max(axis=1)))
        bands, lines = self._bands("vessel_pressure"), np.where(is_held, "dashed", "line").tolist()
        curves = [
            self._curve(table[i], names[i], style.distinct(n), lines[i], band=bands[i])
            for n, i in enumerate([*named, *varying[: len(style.DISTINCT)]])
        ]
        if (others := np.setdiff1d(np.flatnonzero(~is_held), named)).size:
            label = f"highest of {others.size:,} more"
            curves.append(self._curve(table[others].max(axis=0), label, style.LIGHT_GREY))
        if curves:
            yield Panel(PRESSURE, curves, "In each vessel", height=1.6)

    def vessels(self) -> Iterator[Panel]:
        """A panel of partial pressures for each of the main vessels of a network."""
        if is_network(self.result):
            for index in vessels.leading_vessels(self.result, _VESSELS_ON_A_PAGE):
                one = self.result.isel(vessel=index)
                title = f"Each gas in {style.one_line(one['vessel'].item())}"
                yield Panel(PRESSURE, self._by_gas(vessels.by_gas(one)), title, height=1.3)

    def _densities(self) -> Panel:
        means = self.result["mean_density"][:, 0].to_numpy()
        title = "Mean over the line" if self.result.sizes["segment"] else ""
        if is_network(self.result):
            title = f"Mean over {style.pipe_title(style.names(self.result, 'range')[0])}"
        return Panel(
            DENSITY, self._by_gas(means, self._bands("mean_density")[0]), title, height=1.3
        )

    def _ranges(self) -> Iterator[Panel]:
        """The mean total density in each of `output.ranges`. Range 0 is a whole pipe or vessel."""
        names = style.names(self.result, "range")[1:]
        totals = self.result["mean_density"][:, 1:].to_numpy().sum(axis=2).T
        title = "Mean over each range, all gases together"
        if len(names) > len(style.DISTINCT):
            title = f"Mean over each of {len(names)} ranges, from dark on the left to light"
        looks = self._styles("range", self.result["range_start"].to_numpy(), first=1)
        curves = [self._curve(row, *look) for row, look in zip(totals, looks, strict=True)]
        if curves:
            yield Panel(DENSITY, curves, title, height=1.3)

    def _lifetimes(self) -> Iterator[Panel]:
        """The beam-gas lifetime, only for a run with bands. It is blank while there is no beam."""
        band, hours = self._bands("beam_lifetime")[0], lifetimes_with_beam(self.result)[:, 0]
        if band is not None and (known := np.isfinite(hours)).any():
            hours, band = np.where(known, hours, np.nan), np.where(known, band, np.nan)
            yield Panel(
                LIFETIME, [self._curve(hours, "", style.INK, band=band)], "Beam-gas lifetime"
            )

    def _walls(self) -> Iterator[Panel]:
        result = self.result
        on_pipes = "in any pipe" if is_network(result) else "along the line"
        has_pipes = result.sizes["segment"] or is_network(result)
        if has_pipes and (curves := self._by_gas(_highest(result, "coverage", "branch_coverage"))):
            yield Panel(COVERAGE, curves, f"Highest coverage {on_pipes}")
        if curves := self._by_gas(_highest(result, "vessel_coverage")):
            names = style.names(result, "vessel")
            if is_network(result):
                covered = reduced(result["vessel_coverage"], lambda b: b.max(axis=2)).any(axis=0)
                names = [names[index] for index in np.flatnonzero(covered)]
            is_one = len(names) == 1
            title = f"On the wall of {names[0]}" if is_one else "Highest coverage in any vessel"
            yield Panel(COVERAGE, curves, title)
        found = {label: _highest(result, name, f"branch_{name}") for name, label in DOSES.items()}
        doses = {label: dose for label, dose in found.items() if dose is not None}
        curves = [
            self._curve(dose, label, style.distinct(index), "dashed" if index else "line")
            for index, (label, dose) in enumerate(doses.items())
            if dose.any()
        ]
        if curves:
            yield Panel(DOSE, curves, f"Highest dose {on_pipes}")

    def _by_gas(self, table: Array | None, band: Array | None = None) -> list[Curve]:
        if table is None:
            return []
        looks = zip(table.T, style.gases(style.names(self.result, "gas")), strict=True)
        return [
            self._curve(row, *look, band=None if band is None else band[..., gas])
            for gas, (row, look) in enumerate(looks)
            if row.any()
        ]

    def measured(self) -> Iterator[Panel]:
        """A panel for each gauge with a measured trace, in order of position."""
        result, names = self.result, style.names(self.result, "gauge")
        positions, on = result["gauge_position"].to_numpy(), self._parts("gauge")
        readings, counts = result["gauge_pressure"].to_numpy(), result["measured_count"].to_numpy()
        bands = self._bands("gauge_pressure")
        for index in np.lexsort((positions, on)):
            if counts[index] == 0:
                continue
            seconds, measured = measured_trace(result, names[index])
            curves = [
                self._curve(measured, "measured", style.MEASURED, "measured", seconds=seconds),
                self._curve(readings[:, index], "simulated", style.SIMULATED, band=bands[index]),
            ]
            where = f" at {positions[index]:.7g} m" if result.sizes["segment"] else ""
            if is_network(result):
                where = f" {in_words(result, on[index], positions[index], digits=7)}"
            yield Panel(PRESSURE, curves, f"{style.one_line(names[index])}{where}")

    def _parts(self, kind: str) -> NDArray[np.str_]:
        """The name of the pipe or vessel that each gauge or range is on; "" outside a network."""
        if not is_network(self.result):
            return np.full(self.result.sizes[kind], "")
        return self.result[f"{kind}_on"].to_numpy().astype(str)

    def _styles(self, kind: str, positions: Array, first: int = 0) -> list[tuple[str, str, Style]]:
        """The label, colour and style of each gauge or range, from index `first` on.

        If there are too many for a legend, they are shaded by their order along the pipes.
        """
        names, on = style.names(self.result, kind)[first:], self._parts(kind)[first:]
        labels = [
            n if part in ("", n) else f"{n} ({part})" for n, part in zip(names, on, strict=True)
        ]
        if len(names) <= len(style.DISTINCT):
            return [(label, style.distinct(index), "line") for index, label in enumerate(labels)]
        order = positions[first:].argsort()
        ranks = order[on[order].argsort(kind="stable")].argsort()
        colours = style.ordered(ranks / ranks.max())
        return [(label, colour, "faint") for label, colour in zip(labels, colours, strict=True)]


def pages(
    drive: list[Panel], overview: list[Panel], gauges: list[Panel], in_vessels: list[Panel]
) -> dict[str, list[Panel]]:
    """Group the panels into named figures, each of which starts with the `drive` panels.

    The measured gauges come first, up to six in a figure, then the overview, and then the vessels.
    """
    count = -(-len(gauges) // _GAUGES_ON_A_PAGE)
    found = {
        f"measured-{page + 1}" if count > 1 else "measured": [
            *drive,
            *gauges[page * len(gauges) // count : (page + 1) * len(gauges) // count],
        ]
        for page in range(count)
    }
    found["traces"] = [*drive, *overview]
    return found | ({"vessels": [*drive, *in_vessels]} if in_vessels else {})


def _highest(result: xr.Dataset, *names: str) -> Array | None:
    """The maximum of these variables over position, at each time. None if they are all absent."""
    fields = [result[name] for name in names if name in result and result[name].size]
    tables = [reduced(field, lambda block: block.max(axis=1)) for field in fields]
    return np.max(tables, axis=0) if tables else None
