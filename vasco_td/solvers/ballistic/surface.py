"""The sticking probability and the release of each patch of wall, from diffusion's coefficients.

A pump, a source or a volume on a pipe is spread over a band of the side wall, or over the face of a
closed end.

The unknown is the variable u of `equations.coefficients`. The flux that leaves a wall is J = w u v
/ 4, where v is the gas's mean speed at room temperature and w is `Surface.weight`. All rates here
are divided by v / 4, so a sink or a conductance is an area.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import SAME_PLACE, Pump, Source, Vessel
from vasco_td.physics.constants import LITRE, ROOM_TEMPERATURE, Array, Indices, Mask
from vasco_td.solvers.ballistic.outline import SIDE, Outline, Panel, radius_on
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, HELD, SINK, SOURCE
from vasco_td.solvers.equations.skeleton import merge

_BLACK = 1 - 1e-9
"""The highest sticking probability, since the equation is divided by 1 - alpha."""
_TOO_FAST = 1.01
"""There is a warning if a pump or a wall would need a higher sticking probability than this."""
_JUMP = 0.05
"""A new panel starts where a wall coefficient changes by more than this fraction. Smaller changes
may lie within an element, whose integrals are still taken patch by patch.
"""
_OFF_CORNER, _LEAST_MARGIN = 1e-3, 4e-6
"""A gauge is moved at least this far from a joint: in radii, and in metres."""

_Bands = dict[tuple[tuple[float, float], ...], list[int]]
"""The indices of the hardware on each band of a side wall, by the band's intervals of z."""


@dataclass(frozen=True, eq=False)
class Vessels:
    """The sinks and sources (vessel, gas) of the vessels, and the apertures between vessels.

    All rates are divided by v / 4. They are zero for a vessel that sits on a pipe, since its rates
    are spread over the pipe's wall.
    """

    sink: Array
    source: Array
    held: Array
    """The u at which each reservoir is held."""
    apertures: Indices
    """(aperture, 2): the two vessels that each aperture joins."""
    conductance: Array
    """(aperture, gas), in m^2."""


class _SideWall(NamedTuple):
    """The patches of one pipe's side wall, from left to right."""

    edges: Array
    """(patch + 1,): their z, in m."""
    left: Array
    right: Array
    """With `left`: the radius at each end of a patch, in m."""
    region: Indices
    rates: Array
    """(sink or source, patch, gas), per m^2."""
    orifices: Array
    """(patch + 1,): the radius of the orifice at each edge, or inf if there is none."""
    is_break: Mask
    """(patch - 1,): whether a new panel starts at each inner edge."""

    def with_mirror_image(self) -> "_SideWall":
        """This wall, followed by its reflection in the plane of its right end."""
        return _SideWall(
            np.r_[self.edges, 2 * self.edges[-1] - self.edges[-2::-1]],
            np.r_[self.left, self.right[::-1]],
            np.r_[self.right, self.left[::-1]],
            np.r_[self.region, self.region[::-1]],
            np.hstack([self.rates, self.rates[:, ::-1]]),
            np.r_[self.orifices, self.orifices[-2::-1]],
            np.r_[self.is_break, True, self.is_break[::-1]],
        )

    def panels(self) -> tuple[list[Panel], Array]:
        """The panels that the patches form, and the radius of the orifice after each, or inf."""
        first = np.flatnonzero(np.r_[True, self.is_break])
        last = np.flatnonzero(np.r_[self.is_break, True])
        starts, ends, regions = self.edges[first], self.edges[last + 1], self.region[first]
        sides = zip(starts, self.left[first], ends, self.right[last], strict=True)
        panels = [Panel(*side, region, SIDE) for side, region in zip(sides, regions, strict=True)]
        return panels, self.orifices[last + 1]


class Surface:
    """The `panels` of all pipes from left to right, and the patches of uniform wall on them.

    A line with mirror ends is joined to its mirror image, and the pair is treated as periodic.
    `values` are the factors of the coefficients, and `fields` the coefficients for those values.
    """

    def __init__(
        self, equations: Equations, outlines: list[Outline], values: Array, fields: Array
    ) -> None:
        self.coefficients = coefficients = equations.coefficients
        self.scenario = scenario = equations.scenario
        self.ions, self.density_per_u = equations.ions(values), equations.density_per_u(values)
        relative_temperature = coefficients.temperature / ROOM_TEMPERATURE
        self.weight: Array = relative_temperature ** (coefficients.density_power + 0.5)
        """The factor w of each region. It is 1 unless thermal transpiration is switched off."""
        self.flux_per_u: Array = coefficients.speed / 4
        self._fields = fields[[SINK, SOURCE]] / self.flux_per_u
        parts: tuple[Vessel | Pump | Source, ...]
        parts = (*scenario.vessels, *scenario.pumps, *scenario.sources)
        self._hardware = np.array([part.position for part in parts])
        self.copies = 2 if scenario.line.ends == "mirror" else 1
        line = scenario.line
        self.period = self.copies * (line.end - line.start) * (line.ends != "closed")
        """The length in m after which the line repeats, or zero if its ends are closed."""

        self.panels: list[Panel] = []
        self._faces: list[tuple[Array, int]] = []
        walls = [self._add_pipe(outline) for outline in outlines]
        regions, rates = [wall.region for wall in walls], [wall.rates for wall in walls]
        self.starts = np.concatenate([wall.edges[:-1] for wall in walls])
        """The z at which each patch on a side wall starts. The end faces are numbered first."""
        self.first_side = len(self._faces)
        self.region: Indices = np.concatenate([[r for _, r in self._faces], *regions]).astype(int)
        sink, source = np.concatenate([*(rate for rate, _ in self._faces), *rates], axis=1)
        self.sticking: Array = np.minimum(sink / self.weight[self.region, None], _BLACK)
        """(patch, gas): the sticking probability alpha."""
        self.release: Array = source
        """(patch, gas): the molecules released per m^2 and s, divided by `flux_per_u`."""
        self.vessels = self._free_vessels(fields)

    def off_corners(self, positions: Array) -> Array:
        """(position, 3): z and r on the side wall, and the distance to the nearer end of the panel.

        The flux is singular in a corner, so a position there is moved slightly along the wall.
        """
        sides = np.array([panel[:4] for panel in self.panels if panel.patch == SIDE])
        walls = sides[np.searchsorted(sides[1:, 0], positions + SAME_PLACE, side="right")]
        (start, _, end, _), radius = walls.T, radius_on(walls, positions)
        margin = np.minimum(np.maximum(_OFF_CORNER * radius, _LEAST_MARGIN), (end - start) / 2)
        z = np.clip(positions, start + margin, end - margin)
        return np.c_[z, radius_on(walls, z), np.minimum(z - start, end - z)]

    @cached_property
    def gauge_spots(self) -> Array:
        """`off_corners` of the gauges that are on pipes, from left to right."""
        positions = np.sort([gauge.position for gauge in self.scenario.gauges])
        return self.off_corners(positions[self.scenario.network.pipe_at(positions) >= 0])

    def _add_pipe(self, outline: Outline) -> _SideWall:
        """Add the panels and the closed end faces of one pipe, and return its side wall."""
        at_ends, bands = self._place_hardware(outline)
        wall = self._side_wall(outline, bands)
        faces = {}
        for end, parts in at_ends.items():
            radius = wall.right[-1] if end else wall.left[0]
            region = wall.region[-1] if end else wall.region[0]
            faces[end] = len(self._faces)
            self._faces.append((self._spread(parts, np.pi * radius**2, region), region))
        if self.copies == 2:
            wall = wall.with_mirror_image()
        sides, orifices = wall.panels()
        self.panels += outline.panels(sides, orifices, faces, self.coefficients.first_vessel)
        return wall

    def _place_hardware(self, outline: Outline) -> tuple[dict[int, list[int]], _Bands]:
        """The indices of a pipe's hardware: on each closed end (0 or 1), and on each band."""
        pipe = outline.pipe
        closed = [end for end in (0, 1) if pipe.ends == "closed" and end not in outline.mouths]
        at_ends: dict[int, list[int]] = {end: [] for end in closed}
        bands: _Bands = {}
        for part, x in enumerate(self._hardware.tolist()):
            if (end := outline.end_at(x)) is not None and end in at_ends:
                at_ends[end].append(part)
            elif pipe.contains(x):
                bands.setdefault(tuple(outline.band(x)), []).append(part)
        return at_ends, bands

    def _side_wall(self, outline: Outline, bands: _Bands) -> _SideWall:
        """Cut a side wall into patches at its joints, its orifices and the edges of its bands."""
        edges = merge(outline.pipe.joints, list(outline.orifices))
        edges = merge(edges, [z for spans in bands for span in spans for z in span])
        middles = (edges[:-1] + edges[1:]) / 2
        region = self.scenario.network.region_at(middles, margin=0.0)
        stretches = outline.stretch_at(middles - SAME_PLACE)
        left, right = radius_on(stretches, edges[:-1]), radius_on(stretches, edges[1:])

        # The wall's own rates are per metre. Those of the hardware are spread over its band.
        is_cone = stretches[:, 1] != stretches[:, 3]
        perimeter = np.where(is_cone, self.coefficients.wall_area[region], 2 * np.pi * left)
        rates = self._fields[:, region] / perimeter[:, None]
        self._check_walls(rates[0], region, edges)
        area = np.pi * (left + right) * np.hypot(np.diff(edges), right - left)
        for spans, parts in bands.items():
            covered = np.unique(np.concatenate([np.arange(*_edge_at(edges, s)) for s in spans]))
            rates[:, covered] += self._spread(parts, area[covered].sum(), region[covered[0]])

        # A new panel starts with each cylinder or cone, at an orifice, and where the flux jumps.
        orifices = np.full(edges.size, np.inf)
        orifices[_edge_at(edges, list(outline.orifices))] = list(outline.orifices.values())
        is_break = (np.diff(stretches[:, 0]) > 0) | np.isfinite(orifices[1:-1])
        is_break |= self._differ(region, rates)
        return _SideWall(edges, left, right, region, rates, orifices, is_break)

    def _spread(self, parts: list[int], area: float, region: int) -> Array:
        """The rates (sink or source, 1, gas) per m^2 of the hardware `parts` on `area`."""
        coefficients, scenario = self.coefficients, self.scenario
        components = coefficients.first_vessel + np.array(parts, dtype=int)
        rates = self._fields[:, components] / area
        asked = rates[0].sum(axis=0) / self.weight[region]
        if asked[gas := asked.argmax()] > _TOO_FAST:
            names = [("volumes", v.name) for v in scenario.vessels]
            names += [("pumps", pump.name) for pump in scenario.pumps]
            fastest = parts[rates[0, :, gas].argmax()]
            most = area * self.flux_per_u[gas] * self.weight[region] / self.density_per_u[region]
            most /= float(coefficients.share_at(self._hardware[fastest]))
            warn(
                f"{join_key(names[fastest])}: no opening at "
                f"{scenario.network.describe(self._hardware[fastest])} can take "
                f"{asked[gas] * most / LITRE:.3g} l/s of {scenario.gases[gas].name}. It now takes "
                f"all that strikes it, which is {most / LITRE:.3g} l/s. Lower the speed, or put "
                "the pump on a wider segment or on a vessel at the pipe's end."
            )
        # Limit the sticking probability to 1. A pump's own release is scaled down with its speed,
        # so that it keeps its ultimate pressure.
        is_pump = (components >= coefficients.first_pump) & (components < coefficients.first_source)
        rates[:, is_pump] /= np.maximum(asked, 1.0)
        return rates.sum(axis=1, keepdims=True)

    def _check_walls(self, sinks: Array, region: Indices, starts: Array) -> None:
        """Warn if a material's pumping would need a sticking probability above 1."""
        asked = sinks / self.weight[region, None]
        patch, gas = np.unravel_index(asked.argmax(), asked.shape)
        if asked[patch, gas] > _TOO_FAST:
            material = self.scenario.network.segments[region[patch]].material
            warn(
                f"{join_key(('materials', material.name))}: at "
                f"{self.scenario.network.describe(starts[patch])} its pumping amounts to a "
                f"sticking probability of {asked[patch, gas]:.3g} for "
                f"{self.scenario.gases[gas].name}. The wall now absorbs every molecule that "
                "strikes it. Lower its sticking or its distributed pumping."
            )

    def _differ(self, region: Indices, rates: Array) -> Array:
        """Whether each patch differs enough from the next for the flux to jump between them."""
        sticking = np.minimum(rates[0] / self.weight[region, None], _BLACK)
        figures = np.c_[sticking / (1 - sticking), rates[1], self.ions[region].sum(axis=2)]
        jumps = np.abs(np.diff(figures, axis=0)) > _JUMP * np.abs(figures[1:])
        return jumps.any(axis=1) | (np.diff(self.coefficients.temperature[region]) != 0)

    def _free_vessels(self, fields: Array) -> Vessels:
        """Add up the pumps and sources in each vessel that does not sit on a pipe."""
        coefficients, network = self.coefficients, self.scenario.network
        first, count = coefficients.first_vessel, coefficients.vessels.size
        off_pipes = np.flatnonzero(network.pipe_at(self._hardware) < 0)
        totals = np.zeros((count, 2, coefficients.gases))
        hosts = network.region_at(self._hardware[off_pipes]) - first
        np.add.at(totals, hosts, self._fields[:, first + off_pipes].swapaxes(0, 1))
        sides = coefficients.apertures.region - first
        between = np.flatnonzero((sides >= 0).all(axis=1))
        conductance = fields[CONDUCTANCE, coefficients.first_connection + between] / self.flux_per_u
        held = fields[HELD, coefficients.vessels]
        return Vessels(totals[:, 0], totals[:, 1], held, sides[between], conductance)


def _edge_at(edges: Array, positions: Sequence[float]) -> Indices:
    """The index of the edge at each position, which may be up to `SAME_PLACE` away."""
    return np.searchsorted(edges, np.subtract(positions, 2 * SAME_PLACE))
