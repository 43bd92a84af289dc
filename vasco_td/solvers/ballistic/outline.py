"""The shape of each pipe as a surface of revolution. Scenarios without such a shape are refused."""

import math
from typing import NamedTuple, NoReturn

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.key_syntax import join_key
from vasco_td.model import SAME_PLACE, Connection, Line, Scenario
from vasco_td.physics.conductance import circle
from vasco_td.physics.constants import Array

_ROUND = 0.01
"""A cross-section counts as round if its area and its perimeter are within this fraction of those
of the round pipe with the same conductance.
"""
_SAME_RADIUS = 1e-6
"""Two radii with a smaller relative difference count as equal."""

SIDE, REFLECTING = -1, -2
"""Special values of `Panel.patch`. The patches of a side wall are looked up by position. A
reflecting panel, such as the annulus at a step, has no patch: it neither pumps nor releases.
"""


class Panel(NamedTuple):
    """A straight piece of the outline from (z0, r0) to (z1, r1), on which the flux is smooth."""

    z0: float
    r0: float
    z1: float
    r1: float
    region: int
    """The index of its segment or vessel in the network."""
    patch: int = REFLECTING
    vessel: int = -1
    """For a face that opens into a vessel, the index of that vessel; otherwise -1."""


class Mouth(NamedTuple):
    """The opening from the end of a pipe into a vessel or a reservoir."""

    vessel: int
    radius: float


class Outline:
    """The radius along one pipe, its orifices and its mouths."""

    def __init__(self, pipe: Line) -> None:
        self.pipe = pipe
        self.stretches = _stretches(pipe)
        """(stretch, 4): the cylinders and cones, each as (z0, r0, z1, r1)."""
        self.orifices: dict[float, float] = {}
        """The radius of each valve's opening, by position. It is zero for a shut valve."""
        self.mouths: dict[int, Mouth] = {}
        """The ends that open into a vessel. The key is 0 for the left end and 1 for the right."""

    def stretch_at(self, position: Array | float) -> Array:
        """The cylinder or cone at each position. At a joint, it is the one on the right."""
        starts = self.stretches[1:, 0]
        return self.stretches[np.searchsorted(starts, position + SAME_PLACE, side="right")]

    def end_at(self, position: float) -> int | None:
        """0 at the pipe's left end, 1 at its right end, and otherwise None."""
        ends = (self.pipe.start, self.pipe.end)
        return next((k for k, end in enumerate(ends) if abs(position - end) <= SAME_PLACE), None)

    def band(self, position: float) -> list[tuple[float, float]]:
        """The intervals of z over which a pump, source or volume at this position is spread.

        The band reaches one radius to either side, but stops at an orifice and at the ends of its
        cylinder or cone. In a periodic line it may continue at the other end, as a second interval.
        """
        stretch = self.stretch_at(position)
        reach = float(radius_on(stretch, position))
        stops = [stretch[0], stretch[2], *self.orifices]
        left = max(z for z in stops if z <= min(position + SAME_PLACE, stretch[2] - SAME_PLACE))
        right = min(z for z in stops if z > left)
        bands = [(max(position - reach, left), min(position + reach, right))]
        (start, first, first_end, _), (last_start, _, end, last) = self.stretches[[0, -1]]
        if self.pipe.ends == "periodic" and first == last:
            if left == start and position - reach < start:
                bands.append((max(position - reach - start + end, last_start), end))
            if right == end and position + reach > end:
                bands.append((start, min(position + reach - end + start, first_end)))
        return bands

    def panels(
        self, walls: list[Panel], holes: Array, faces: dict[int, int], first_vessel: int
    ) -> list[Panel]:
        """All panels of the pipe in order: the side `walls`, the annuli between, and the end faces.

        `holes` has the radius of the orifice after each wall, or inf if there is none. `faces` has
        the patch of each closed end, and `first_vessel` is the region of vessel 0.
        """
        found: list[Panel] = []
        repeats = self.pipe.ends != "closed"

        def across(wall: Panel, z: float, r0: float, r1: float, **kind: int) -> None:
            if r0 != r1:
                found.append(Panel(z, r0, z, r1, wall.region)._replace(**kind))

        def opening(end: int, bore: float) -> tuple[float, dict[str, int]]:
            mouth = self.mouths.get(end)
            if mouth is None:
                return bore, {"patch": faces[end]}
            region = first_vessel + mouth.vessel
            return mouth.radius, {"vessel": mouth.vessel, "region": region}

        first, last = walls[0], walls[-1]
        if not repeats:
            radius, kind = opening(0, first.r0)
            across(first, first.z0, 0.0, radius, **kind)
            across(first, first.z0, radius, first.r0)
        following = walls[1:] + [first] * repeats
        for wall, after, hole in zip(walls, [*following, None], holes, strict=False):
            found.append(wall)
            if after is not None:
                narrowest = min(wall.r1, after.r0, hole)
                across(wall, wall.z1, wall.r1, narrowest)
                across(after, wall.z1, narrowest, after.r0)
        if not repeats:
            radius, kind = opening(1, last.r1)
            across(last, last.z1, last.r1, radius)
            across(last, last.z1, radius, 0.0, **kind)
        return found


def radius_on(stretches: Array, position: Array | float) -> Array:
    """The radius at each position, on the given cylinders or cones (z0, r0, z1, r1)."""
    z0, r0, z1, r1 = stretches.T
    share = np.clip((position - z0) / (z1 - z0), 0.0, 1.0)
    return np.where(share < 1, r0 + (r1 - r0) * share, r1)  # exactly r1 at the end, with no step


def _equivalent_radius(conductance_per_speed: float) -> float:
    """The radius of the round pipe with this specific conductance, which goes as r^3."""
    return (conductance_per_speed / circle(1.0).conductance_per_speed) ** (1 / 3) / 2


def _stretches(pipe: Line) -> Array:
    """The pipe as cylinders and cones (z0, r0, z1, r1), with equal neighbouring cylinders merged.

    A segment that is not round gets the radius of the round pipe with the same conductance.
    """
    rows: list[list[float]] = []
    cone_end = -math.inf
    for segment, start, end in zip(pipe.segments, pipe.joints, pipe.joints[1:], strict=False):
        if (start + end) / 2 < cone_end:
            rows[-1][2] = end
            continue
        if cone := segment.cone:
            left, right, cone_end = cone.left / 2, cone.right / 2, start + cone.length
        else:
            left = right = _equivalent_radius(segment.cross_section.conductance_per_speed)
        if rows and math.isclose(left, rows[-1][3], rel_tol=_SAME_RADIUS):
            if left == right and rows[-1][1] == rows[-1][3]:
                rows[-1][2] = end
                continue
            left, right = rows[-1][3], right if cone else rows[-1][3]
        rows.append([start, left, end, right])
    return np.array(rows)


def outlines(scenario: Scenario) -> list[Outline]:
    """The outline of each pipe, or InputError for what ballistic transport cannot model."""
    network = scenario.network
    for pipe in network.pipes:
        _check_segments(scenario, pipe)
        if pipe.ends != "closed" and scenario.is_network:
            _refuse(
                scenario,
                f"{_key(scenario, pipe)}.ends",
                f"{pipe.ends} ends only on a line that is joined to nothing",
                "Write the whole pipe out",
            )
    found = [Outline(pipe) for pipe in network.pipes]
    for connection in scenario.connections:
        _add_connection(scenario, found, connection)
    return found


def _key(scenario: Scenario, pipe: Line) -> str:
    if pipe is scenario.line:
        return "line"
    is_duct = pipe.name.startswith(("pumps.", "sources.", "gauges."))
    return f"{pipe.name}.duct" if is_duct else join_key(("branches", pipe.name))


def _refuse(scenario: Scenario, key: str, what: str, remedy: str) -> NoReturn:
    raise InputError(
        f"{scenario.origin.label}: {key}: ballistic transport takes {what}. {remedy}, or set "
        'physics.transport = "diffusion".'
    )


def _check_segments(scenario: Scenario, pipe: Line) -> None:
    key, other_shapes = _key(scenario, pipe), []
    for segment, start in zip(pipe.segments, pipe.joints, strict=False):
        if segment.parallel != 1 or not segment.has_mouth:
            _refuse(
                scenario,
                key,
                "single tubes of a known shape, but the segment at "
                f"{scenario.network.describe(start)} has `parallel` or a `conductance` as a whole",
                "Give it one `diameter` instead",
            )
        section = segment.cross_section
        same = circle(2 * _equivalent_radius(section.conductance_per_speed))
        unlike = max(abs(section.area / same.area - 1), abs(section.perimeter / same.perimeter - 1))
        if unlike > _ROUND and not segment.cone:
            other_shapes.append(start)
    if other_shapes:
        warn(
            f"{key}: ballistic transport needs round pipes, so {len(other_shapes)} of its segments"
            f", from {scenario.network.describe(other_shapes[0])} on, count as the round pipe of "
            "the same conductance, pumping and release per metre. Their beaming is only an "
            "estimate; a flat chamber needs a 3-D code such as Molflow+."
        )


def _add_connection(scenario: Scenario, found: list[Outline], connection: Connection) -> None:
    """Enter a connection in its pipe's outline, as an orifice or a mouth, or else refuse it."""
    network = scenario.network
    positions = connection.left.position, connection.right.position
    pipes = network.pipe_at(positions)
    if (pipes < 0).all():
        return
    outline, position = found[pipes.max()], positions[pipes.argmax()]
    sides = np.array([position - 3 * SAME_PLACE, position])
    bore = float(radius_on(outline.stretch_at(sides), position).min())
    if connection.is_within_a_pipe:
        if (hole := _hole(connection, bore)) < bore:
            outline.orifices[position] = hole
        return
    key = join_key(("valves", connection.name)) if connection.is_valve else connection.name
    ends = [found[p].end_at(x) for p, x in zip(pipes, positions, strict=True) if p >= 0]
    if (end := ends[0]) is None or None in ends or end in outline.mouths:
        _refuse(
            scenario,
            key,
            "nothing that joins the side of a pipe, and one thing on each end",
            "Put a pump on the pipe itself with the speed that is left at the pipe, and a gauge "
            "without its duct",
        )
    if len(ends) == 2:
        _refuse(scenario, key, "no joint between two pipes", "Write them as segments of one pipe")
    region = int(network.region_at(positions[pipes.argmin()]))
    if hole := _hole(connection, bore):
        outline.mouths[end] = Mouth(region - len(network.segments), hole)


def _hole(connection: Connection, bore: float) -> float:
    """The radius of a valve's opening, in a pipe of the radius `bore`.

    For a stated conductance C, the area a of the opening follows from 1 / a = v / (4 C) + 1 / (pi
    bore^2).
    """
    full = math.pi * bore**2
    area = connection.open.initial() * (connection.area or full)
    if connection.area_is_nominal:
        area = area * full / (area + full)
    return bore if area >= full * (1 - _SAME_RADIUS) else math.sqrt(area / math.pi)
