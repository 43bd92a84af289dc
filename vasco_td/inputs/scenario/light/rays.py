"""Straight rays that leave the orbit along its tangent, followed to the wall.

A ray is described in the frame that moves along the orbit, where x and y lie across the pipe. Take
a bend of radius rho, which a ray enters at a distance q0 outside the orbit and at an angle alpha
to it. Where the orbit has turned by phi, the ray is at the distance

    q = (rho + q0) cos(alpha) / cos(alpha + phi) - rho

and at the angle alpha + phi. Across the plane of the bend it moves in proportion to its own path.
This is exact at any angle, and holds in a straight as rho goes to infinity.
"""

import math
from typing import NamedTuple

import numpy as np

from vasco_td.inputs.scenario.light.chamber import Chamber
from vasco_td.physics.constants import Array, Indices, Mask

WALL, FACE, ESCAPED, CIRCLING = range(4)
"""The fates of a ray: it meets the side wall, meets the face of a step to a narrower section,
leaves by the end of the pipe, or is still going round a ring when the tracing stops."""

_MOST_TURNS = 64
_MOST_SECTIONS = 2000
"""A ray is followed round a ring until it passes either limit, but for at least two turns."""
_HALVINGS = 36
"""The bisection steps that find a landing point, to 2^-36 = 1.5e-11 of a section's length."""
_SHARES_OF_A_TWISTED_BEND = np.linspace(0, 1, 7)[1:-1]
"""If bends lie in several planes, a ray may graze the wall anywhere in a section. It is then also
tested at these fractions of its way."""
_RIGHT_ANGLE = math.pi / 2 - 1e-6
"""Just below 90 degrees, at which the formula for q diverges."""


class Landings(NamedTuple):
    """Where each ray ends. In a ring, sections and positions keep counting up through the turns."""

    fate: Indices
    section: Indices
    position: Array


def trace(chamber: Chamber, section: Indices, offset: Array) -> Landings:
    """Follow the rays that leave the orbit at `offset`, in m, from the entry of `section`."""
    sections, count = chamber.sections, chamber.sections.size
    tilts = sections["tilt"][sections["curvature"] > 0]
    is_twisted = bool((np.abs(np.sin(2 * tilts)) > 1e-9).any() or np.ptp(np.sin(tilts) ** 2) > 1e-9)
    shares = _SHARES_OF_A_TWISTED_BEND if is_twisted else ()
    fate, section, offset = np.full(section.size, CIRCLING), section.copy(), offset.copy()
    beyond = np.zeros(section.size)
    """For a ray that meets the wall: a distance along the orbit at which it is outside."""
    state = np.zeros((5, section.size))
    """Where each ray enters its section: x, y, and its direction (x, y, along the orbit)."""
    state[4] = 1.0
    flying = np.arange(section.size)
    most = min(_MOST_TURNS * count, max(_MOST_SECTIONS, 2 * count)) if chamber.is_ring else count
    for _ in range(most):
        passage = _Passage(sections[section[flying] % count], offset[flying], state[:, flying])
        at_face = passage.is_outside(np.zeros(flying.size))
        outside = np.full(flying.size, np.inf)
        for path in (passage.reach, passage.closest, *(k * passage.reach for k in shares)):
            outside = np.where(passage.is_outside(path), np.minimum(outside, path), outside)
        goes_on = ~at_face & np.isinf(outside)
        fate[flying[~goes_on]] = np.where(at_face, FACE, WALL)[~goes_on]
        beyond[flying] = outside
        flying = flying[goes_on]
        state[:, flying] = passage.exit()[:, goes_on]
        section[flying], offset[flying] = section[flying] + 1, 0.0
        if not chamber.is_ring:
            fate[flying[section[flying] == count]] = ESCAPED
            flying = flying[section[flying] < count]
        if not flying.size:
            break
    hit = np.flatnonzero(fate == WALL)
    passage = _Passage(sections[section[hit] % count], offset[hit], state[:, hit])
    offset[hit] += passage.to_wall(beyond[hit])
    turn, own = np.divmod(section, count)
    return Landings(fate, section, turn * chamber.length + chamber.edges[own] + offset)


class _Passage:
    """Rays that each cross one section. A `path` is the distance along the orbit from `offset`."""

    def __init__(self, sections: np.ndarray, offset: Array, state: Array) -> None:
        x, y, along_x, along_y, forward = state
        self._curvature = curvature = sections["curvature"].copy()
        self._cos, self._sin = np.cos(sections["tilt"]), np.sin(sections["tilt"])
        self._outside, self._across = self._turned(x, y)
        outwards, self._sideways = self._turned(along_x, along_y)
        self._angle, self._in_plane = np.arctan2(outwards, forward), np.hypot(outwards, forward)
        self._aperture = sections["aperture"].T.copy()
        first, last = sections["scales"].T
        self._widening = (last - first) / sections["length"]
        self._scale = first + self._widening * offset
        radius = 1 / np.maximum(curvature, 1e-100)
        self.reach = np.minimum(sections["length"] - offset, (_RIGHT_ANGLE - self._angle) * radius)
        """The path to the exit, or to where the ray must have met the outer wall if that is
        less."""
        self.closest = np.clip(-self._angle * radius, 0.0, self.reach)
        """The path at which the ray is closest to the inner wall."""

    def is_outside(self, path: Array) -> Mask:
        x, y = np.abs(self._position(path)) / (self._scale + self._widening * path)
        half_width, half_height, corner_x, corner_y, width, height, power = self._aperture
        u, v = np.maximum(x - corner_x, 0) / width, np.maximum(y - corner_y, 0) / height
        corner = np.where(power == 1, u + v, u * u + v * v)
        # The margin keeps a rounding error at a joint from being taken for a step in the wall.
        return np.maximum(np.maximum(x / half_width, y / half_height), corner) > 1 + 1e-12

    def to_wall(self, outside: Array) -> Array:
        """Find the path to the wall by bisection, given a path at which each ray is outside."""
        inside, step = np.zeros(outside.size), outside / 2
        for _ in range(_HALVINGS):
            inside += np.where(self.is_outside(inside + step), 0.0, step)
            step = step / 2
        return inside + step

    def exit(self) -> Array:
        """Return each ray's state at `reach`, in the form of `state` in `trace`."""
        angle = self._angle + self._curvature * self.reach
        direction = self._turned(self._in_plane * np.sin(angle), self._sideways)
        return np.array([*self._position(self.reach), *direction, self._in_plane * np.cos(angle)])

    def _position(self, path: Array) -> tuple[Array, Array]:
        """Return x and y from the module's formula, arranged to avoid subtracting large radii."""
        half = self._curvature * path / 2
        chord, cosine = path * np.sinc(half / math.pi), np.cos(self._angle + 2 * half)
        outside = self._outside * np.cos(self._angle) + chord * np.sin(self._angle + half)
        flown = (1 + self._curvature * self._outside) * chord * np.cos(half) / cosine
        return self._turned(
            outside / cosine, self._across + flown * self._sideways / self._in_plane
        )

    def _turned(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Convert (x, y) to (outwards, normal to the bend's plane). It is its own inverse."""
        return -self._cos * first - self._sin * second, self._cos * second - self._sin * first
