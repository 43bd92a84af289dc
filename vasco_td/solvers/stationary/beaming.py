"""Warns where beaming, the free flight of molecules along a pipe, is likely to beat diffusion.

In a pipe of radius R, a ring of wall of length dy at the distance D fills the share R^2 dy / (2
D^3) of the solid angle. So gas of density n there adds n R^2 dy / (2 D^3) to the density here in a
single flight, and more as it bounces on until it is pumped. This check sums that over the solution
of diffusion. Near a wall that releases gas itself, the density is far above that sum, so there is
no warning.

The estimate is rough, and its constants are rules of thumb.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import SAME_PLACE, Scenario
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, SINK
from vasco_td.solvers.solution import Fields

_DENSER = 30.0
"""Only gas this many times denser than at the place counts. Diffusion describes the rest."""
_POCKET = 1.5
"""The *pocket* around a place catches all that flies into it. It reaches until the density has
risen by this factor, or for one decay length of the wall's pumping."""
_LONGEST_POCKET = 200.0
"""The length allowed for a pocket when the search for denser gas is limited, in radii."""
_MOST_BOUNCES = 10.0
"""Bouncing multiplies the estimate by the decay length in diameters, up to this."""
_NEGLIGIBLE = 0.1
"""Gas so far away that it adds less than this share of the density is left out."""
_DOMINATES = 0.5
"""Warn above this ratio of the estimate to diffusion's density. The true density is then about
twice diffusion's, or more."""


class ReportedPlace(NamedTuple):
    """A place on a pipe whose density the user will read, with the words for a warning."""

    key: str
    what: str
    position: float


def reported_places(scenario: Scenario) -> list[ReportedPlace]:
    """The places to check: ranges, gauges, and the ends of pipes through which gas leaves.

    A range over a whole pipe is left out, since beaming only moves gas within a pipe.
    """
    network, found = scenario.network, []
    wholes = set(map(tuple, network.pipe_ends.tolist()))
    for name, (start, end) in scenario.output.ranges.items():
        if (start, end) not in wholes:
            found.append(
                ReportedPlace(join_key(("output", "ranges", name)), "its mean", (start + end) / 2)
            )
    ducts = {c.name: c.left.position for c in scenario.connections if c.name.startswith("gauges.")}
    for gauge in scenario.gauges:
        key = join_key(("gauges", gauge.name))
        found.append(ReportedPlace(key, "its reading", ducts.get(key, gauge.position)))
    exits = np.r_[[pump.position for pump in scenario.pumps], scenario.ports[0].ravel()]
    for pipe in network.pipes:
        if pipe is scenario.line or not pipe.name.startswith(("gauges.", "pumps.", "sources.")):
            key = "line" if pipe is scenario.line else join_key(("branches", pipe.name))
            for side, end in (("left", pipe.start), ("right", pipe.end)):
                if (np.abs(exits - end) <= SAME_PLACE).any():
                    found.append(ReportedPlace(key, f"the gas that reaches its {side} end", end))
    on_pipes = network.pipe_at([place.position for place in found]) >= 0
    return [place for place, on_pipe in zip(found, on_pipes, strict=True) if on_pipe]


def warn_if_it_dominates(
    equations: Equations, values: Array, positions: Array, fields: Fields, least: float = 1e-200
) -> None:
    """Warn if beaming dominates one of `reported_places`, at the last time of `fields`.

    `values` are the factors, and densities below `least` count as `least`. The estimate is best if
    `positions` include every joint and all hardware.
    """
    places = reported_places(equations.scenario)
    if not places or positions.size < 2:
        return
    shares = _estimates(
        equations, values, places, _DensityProfile.of(equations, positions, fields, least)
    )
    if (count := int((shares > _DOMINATES).sum())) == 0:
        return
    worst = places[shares.argmax()]
    others = f", and {count - 1} more like it" if count > 1 else ""
    warn(
        f"{worst.key}: beaming is likely to dominate {worst.what}{others}. Molecules fly there "
        "along the pipe from far denser gas, which diffusion leaves out, so the true value may be "
        "many times higher. `vasco-td beaming` tells by how much."
    )


class _DensityProfile(NamedTuple):
    """The density along the pipes, taken to be exponential between the nodes `x`."""

    x: Array
    density: Array
    """(node, gas)."""
    means: dict[str, float]
    """The mean total density of each range, by its scenario key."""
    region: Indices
    radius: Array
    """The radius of the cell to the right of each node, or of an orifice in that cell."""

    @classmethod
    def of(
        cls, equations: Equations, positions: Array, fields: Fields, least: float
    ) -> "_DensityProfile":
        scenario, coefficients = equations.scenario, equations.coefficients
        x, first = np.unique(np.r_[positions, [g.position for g in scenario.gauges]], True)
        density = np.vstack([fields.density[-1], fields.gauge_density[-1]])[first].clip(min=least)
        means = zip(scenario.ranges, fields.mean_density[-1].clip(min=least).sum(1), strict=True)
        region = scenario.network.region_at(x).clip(max=coefficients.first_vessel - 1)
        radius = coefficients.diameter[region] / 2
        for valve in scenario.valves:
            if valve.is_within_a_pipe:
                cell = np.searchsorted(x, valve.left.position - SAME_PLACE) - 1
                area = valve.open.values.max() * (valve.area or np.pi * radius[cell] ** 2)
                radius[cell] = min(radius[cell], np.sqrt(area / np.pi))
        by_key = {join_key(("output", "ranges", name)): mean for name, mean in means}
        return cls(x, density, by_key, region, radius)


def _estimates(
    equations: Equations, values: Array, places: list[ReportedPlace], profile: _DensityProfile
) -> Array:
    """For each place, the total density that beaming adds, over that of diffusion.

    A cheap overestimate that ignores the walls' pumping comes first. Only the places that fail it,
    which is rare, are estimated gas by gas.
    """
    scenario, coefficients, x = equations.scenario, equations.coefficients, profile.x
    at, total = (
        np.array([place.position for place in places]),
        np.log(profile.density @ np.ones(len(scenario.gases))),
    )
    own = zip(places, np.exp(np.interp(at, x, total)), strict=True)
    level = np.log([profile.means.get(place.key, density) for place, density in own])
    ends = scenario.network.pipe_ends[scenario.network.pipe_at(at)]
    # Gas beyond the distance D adds at most bounces * contrast * R^2 / (4 D^2).
    contrast = np.exp(np.minimum(total.max() - level, 100.0))
    radius = profile.radius[np.searchsorted(x, at).clip(max=x.size - 1)]
    reach = radius * (_LONGEST_POCKET + np.sqrt(1 / (4 * _NEGLIGIBLE) * _MOST_BOUNCES * contrast))
    within = np.searchsorted(x, np.c_[at - reach, at + reach]) + np.array([-1, 1])
    whole = np.searchsorted(x, ends + np.array([-SAME_PLACE, SAME_PLACE]))
    spans = np.clip(within, whole[:, :1], whole[:, 1:])
    densest = np.maximum.reduceat(np.r_[total, -np.inf], spans.ravel())[::2]

    def from_both_sides(index: int, log: Array, decay: Array) -> float:
        added, here = 0.0, int(x.searchsorted(at[index]))
        start, end = spans[index]
        for nodes, step in ((slice(here, end), 1), (slice(start, min(here + 1, end)), -1)):
            if (excess := log[nodes] - level[index]).max(initial=0.0) > np.log(_DENSER):
                cells = (array[nodes][:-1][::step] for array in (profile.radius, decay))
                added += _from_one_side(
                    step * (x[nodes][::step] - at[index]), excess[::step], *cells
                )
        return added

    added, no_decay = np.zeros(len(places)), np.zeros(x.size)
    for index in np.flatnonzero(densest - level > np.log(_DENSER)).tolist():
        added[index] = from_both_sides(index, total, no_decay)
    if (suspects := np.flatnonzero(added > _DOMINATES)).size:
        fields = coefficients.at(values, equations.walls.at_stated_coverage(values))
        decay = np.sqrt(
            fields[SINK, profile.region].clip(min=0.0) / fields[CONDUCTANCE, profile.region]
        )
        speeds = (
            fields[SINK, coefficients.first_pump : coefficients.first_source] / coefficients.speed
        )
        pumps = np.array([pump.position for pump in scenario.pumps])
        for index in suspects.tolist():
            # Unless something pumps on the way, diffusion brings all the gas there too.
            span = slice(*spans[index])
            others = np.r_[pumps, scenario.ports[0][~scenario.ports[1]]]
            is_between = (others > x[span][0] + SAME_PLACE) & (others < x[span][-1] - SAME_PLACE)
            if not is_between.any() and (np.diff(x[span]) @ decay[span][:-1]).max() < 1:
                added[index] = 0.0
                continue
            by_gas = zip(np.log(profile.density.T), decay.T, strict=True)
            added[index] = sum(from_both_sides(index, *gas) for gas in by_gas)
            # A pump faster than the pipe's opening lowers the density, but not the flow into it.
            opening = 4 * speeds[np.abs(pumps - at[index]) <= SAME_PLACE].sum(axis=0).max()
            added[index] /= max(
                opening / coefficients.volume[scenario.network.region_at(at[index])], 1
            )
    return added


def _from_one_side(distance: Array, log: Array, radius: Array, decay: Array) -> float:
    """The relative density that beaming adds at a place from the gas on one side of it.

    The nodes lie at `distance` from the place, and `log` is ln(their density / that at the place).
    For each cell between them, `decay` is the inverse of the length over which its wall pumps.
    """
    dense = np.flatnonzero(log[1:] > np.log(_DENSER))
    if not dense.size:
        return 0.0
    rises = max(int((log > np.log(_POCKET)).argmax()), 1)
    around, length = slice(rises - 1, rises + 1), distance[1:] - distance[:-1]
    pocket = np.interp(np.log(_POCKET), log[around], distance[around])
    if decay.any():
        pocket = min(pocket, np.interp(1.0, np.r_[0.0, np.cumsum(decay * length)], distance))
    first = min(max(int(distance.searchsorted(pocket)) - 1, 0), rises - 1)
    narrowest = np.minimum.accumulate(radius[first:])[dense - first]
    near, far = log[dense], log[dense + 1]
    extent = length[dense] / np.maximum(np.abs(far - near), 1.0)
    centre = np.where(far > near, distance[dense + 1] - extent / 2, distance[dense] + extent / 2)
    diameter, log = 2 * narrowest + SAME_PLACE, np.maximum(near, far)
    flight = np.maximum(centre - pocket, 0.0) + diameter
    bounces = np.clip(flight / (log * diameter), 1.0, _MOST_BOUNCES)
    return float(np.exp(np.minimum(log, 600.0)) @ (extent * bounces * narrowest**2 / flight**3) / 2)
