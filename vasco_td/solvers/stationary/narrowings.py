"""Finds where a pipe narrows or ends without a resistance, and estimates the missing one.

X is the end correction of a tube, as in `equations.mouths`. The thresholds are rules of thumb.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.model import SAME_PLACE
from vasco_td.physics.conductance import resistance_of_ends
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, SINK
from vasco_td.solvers.equations.mouths import PipeEnds

_SMALLEST_STEP = 1.1
"""Cross-sections whose ratio is below this do not form a step."""
_STEEP_CONE, _SLICE = 0.25, 0.1
"""A cone counts as one step if its wall is steeper than `_STEEP_CONE`. Segments shorter than
`_SLICE` diameters are taken to be slices of a cone."""
_ORIFICE_REACH = 2.0
"""An orifice that the user has placed counts towards a missing resistance within this many
diameters, or within the length of the narrow stretch."""
_SHORTEST_DECAY = 2.0
"""If a wall pumps a gas within fewer diameters than this, no flow through the tube forms, and the
estimate means nothing. Diffusion is then inaccurate with or without a step."""


class Narrowings(NamedTuple):
    """Arrays with an entry for each place that lacks a resistance."""

    position: Array
    side: Indices
    """1 if the narrow pipe lies to the right of that position, and otherwise -1."""
    resistance: Array
    """(place, gas), in 1/m^2: the conductance is v / 4 over this."""


def find(coefficients: Coefficients, fields: Array) -> Narrowings:
    """The missing resistances, less those of any orifices that the user has put near them."""
    steps = _steps_within_pipes(coefficients)
    half_ends, stretch = _stretches(coefficients, steps)
    found = [_at_steps(coefficients, steps, half_ends)]
    found += _at_vessels_and_pumps(coefficients, fields, half_ends)
    position, side, resistance = (np.concatenate(column) for column in zip(*found, strict=True))
    network = coefficients.network
    region = network.region_at(position + 3 * SAME_PLACE * side)
    reach = np.maximum(_ORIFICE_REACH * coefficients.diameter[region], stretch[region])
    for valve in coefficients.scenario.valves:
        in_the_way = [port.position for port in (valve.left, valve.right) if port.is_pipe_end]
        if valve.area and in_the_way and (valve.open.values.any() or valve.is_within_a_pipe):
            distance, spare = np.abs(np.subtract.outer(position, in_the_way)).min(1), 1 / valve.area
            near = np.flatnonzero(distance <= reach)
            for index in near[distance[near].argsort()]:
                used = min(spare, resistance[index].max())
                resistance[index], spare = (resistance[index] - used).clip(min=0.0), spare - used
    sink, conductance = fields[[SINK, CONDUCTANCE]][:, region]
    resistance *= sink * (_SHORTEST_DECAY * coefficients.diameter[region, None]) ** 2 < conductance
    lacks = resistance.max(axis=1) > 0
    lacks &= np.array([segment.has_mouth for segment in network.segments])[region]
    return Narrowings(position[lacks], side[lacks], resistance[lacks])


def _steps_within_pipes(coefficients: Coefficients) -> Indices:
    """(step, 2): the segments to the left and the right of each step. A steep cone is one step."""
    network, cross_section = coefficients.network, coefficients.volume[: coefficients.first_vessel]
    lengths = np.array([segment.length for segment in network.segments])
    change = np.diff(np.log(cross_section))
    slope = np.abs(np.diff(coefficients.diameter)) / (lengths[1:] + lengths[:-1])
    is_abrupt = np.abs(change) > np.log(_SMALLEST_STEP)
    direction = np.sign(change) * (is_abrupt | (slope > _STEEP_CONE))
    direction[network.first_segment[1:-1] - 1] = 0
    goes_on = (direction[1:] == direction[:-1]) & (lengths < _SLICE * coefficients.diameter)[1:-1]
    first = np.flatnonzero((direction != 0) & ~np.r_[False, goes_on][: change.size])
    last = np.flatnonzero((direction != 0) & ~np.r_[goes_on, False][: change.size])
    return np.c_[first, last + 1]


def _stretches(coefficients: Coefficients, steps: Indices) -> tuple[Array, Array]:
    """For each segment: X / 2 and the length of the stretch between steps in which it lies."""
    network, begins = coefficients.network, np.zeros(coefficients.first_vessel, bool)
    begins[np.r_[network.first_segment[:-1], steps[:, 0] + 1, steps[:, 1]]] = True
    stretch, lengths = np.cumsum(begins) - 1, [segment.length for segment in network.segments]
    length = np.bincount(stretch, lengths)[stretch]
    return resistance_of_ends(2 * length / coefficients.diameter) / 2, length


def _at_steps(coefficients: Coefficients, steps: Indices, half_ends: Array) -> Narrowings:
    """The steps within pipes and at joints of two pipes.

    From the wide cross-section A' to the narrow A, the resistance is (X / 2) (1 / A - 1 / A').
    """
    network, apertures, cross_section = (
        coefficients.network,
        coefficients.apertures,
        coefficients.volume,
    )
    starts = network.segment_ends[:, 0]
    joints = np.flatnonzero(
        coefficients.scenario.ports[1].all(axis=1) & ~apertures.is_within_a_pipe
    )
    region = np.vstack([steps, apertures.region[joints]])
    position = np.vstack([starts[steps + np.array([1, 0])], apertures.positions[joints]])
    is_step = cross_section[region].max(axis=1) > _SMALLEST_STEP * cross_section[region].min(axis=1)
    narrower = cross_section[region].argmin(axis=1)[is_step]
    narrow, wide = region[is_step, narrower], region[is_step, 1 - narrower]
    position = position[is_step, narrower]
    resistance = half_ends[narrow] * (1 / cross_section[narrow] - 1 / cross_section[wide])
    side = np.where(position == starts[narrow], 1, -1)
    return Narrowings(position, side, np.outer(resistance, np.ones(coefficients.gases)))


def _at_vessels_and_pumps(
    coefficients: Coefficients, fields: Array, half_ends: Array
) -> list[Narrowings]:
    """The mouths at vessels and pumps that sit on a pipe, as steps to a wider cross-section.

    That cross-section is volume^(2/3) for a vessel, and 4 speed / v for a pump.
    """
    scenario, network, gases = coefficients.scenario, coefficients.network, coefficients.gases
    of_vessels = [vessel.position for vessel in scenario.vessels]
    position = np.array(of_vessels + [pump.position for pump in scenario.pumps])
    faces = np.outer(coefficients.volume[coefficients.vessels] ** (2 / 3), np.ones(gases))
    orifices = (
        4 * fields[SINK, coefficients.first_pump : coefficients.first_source] / coefficients.speed
    )
    on_pipe = np.flatnonzero(network.pipe_at(position) >= 0)
    position, which = np.unique(position[on_pipe], return_inverse=True)
    width = np.full((position.size, gases), 1e-300)
    np.add.at(width, which, np.vstack([faces, orifices])[on_pipe])

    narrowest = np.minimum.reduceat(
        coefficients.volume[: coefficients.first_vessel], network.first_segment[:-1]
    )
    is_wide = width.max(axis=1) > narrowest[network.pipe_at(position)]
    if not is_wide.any():
        return []
    position, width, ends = position[is_wide], width[is_wide], PipeEnds(scenario)
    end, is_vessel = ends.at(position), np.isin(position, of_vessels)
    width[end < 0] /= 2  # within a pipe, it serves both sides
    is_counted = np.isin(position, coefficients.apertures.positions) & (end >= 0)
    is_counted |= np.isin(end, ends.follow(ends.at(coefficients.apertures.mouths))[0]) & ~is_vessel
    found = []
    for side in (-1, 1):
        here = np.flatnonzero(((end < 0) | (end % 2 == (side < 0))) & ~is_counted)
        region = network.region_at(position[here] + 3 * SAME_PLACE * side)
        mouth = half_ends[region, None].repeat(gases, axis=1)
        # A tube with a vessel at one end and a pump at the other has a smaller end correction.
        at_end = (end[here] >= 0) & is_vessel[here]
        mouth[at_end] = np.minimum(ends.mouth(end[here][at_end]), mouth[at_end])
        narrowing = (1 / coefficients.volume[region, None] - 1 / width[here]).clip(min=0.0)
        found.append(Narrowings(position[here], np.full(here.size, side), mouth * narrowing))
    return found
