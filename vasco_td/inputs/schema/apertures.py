"""The aperture types of MAD-X, each reduced to a rectangle whose corners are cut off."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from vasco_td.inputs import units
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import SIZE
from vasco_td.wording import suggest

PARAMETERS = {
    "circle": 1,
    "ellipse": 2,
    "rectangle": 2,
    "rectcircle": 3,
    "lhcscreen": 3,
    "rectellipse": 4,
    "racetrack": 4,
    "octagon": 4,
}
"""How many numbers (APER_1, APER_2, ...) each aperture type takes."""

_RIGHT_ANGLE = 1.571
"""pi/2, rounded up as a table may have it."""
_ROUNDING = 1 + 1e-6
"""A corner may overshoot its rectangle by this factor, since tables hold rounded figures."""


class Aperture(NamedTuple):
    """A convex cross-section that is symmetric about both axes, in m.

    A point is inside if |x| <= half_width, |y| <= half_height and u^power + v^power <= 1, where
    u = max(|x| - corner_x, 0) / corner_width and v = max(|y| - corner_y, 0) / corner_height.
    """

    half_width: float
    half_height: float
    corner_x: float = 0.0
    corner_y: float = 0.0
    corner_width: float = math.inf
    corner_height: float = math.inf
    power: float = 2.0
    """2 for corners that are arcs of an ellipse, and 1 for straight cuts."""

    @property
    def is_rectangle(self) -> bool:
        return self.corner_width == math.inf

    @property
    def is_ellipse(self) -> bool:
        return self == (*self[:2], 0.0, 0.0, *self[:2], 2.0)


def aperture_of(kind: str, values: Sequence[float]) -> Aperture:
    """Make the aperture of a type in `PARAMETERS` from its numbers, in m and rad.

    Two types that describe the same outline give equal apertures.
    """
    sizes = values[:2] if kind in ("racetrack", "octagon") else values
    for size in sizes:
        SIZE.check(float(size), f"the half-size {size:g} m")
    match kind, values:
        case "circle", [radius]:
            return _rectellipse(radius, radius, radius, radius)
        case "ellipse", [a, b]:
            return _rectellipse(a, b, a, b)
        case "rectcircle" | "lhcscreen", [a, b, radius]:
            return _rectellipse(a, b, radius, radius)
        case "rectellipse", [a, b, semi_x, semi_y]:
            return _rectellipse(a, b, semi_x, semi_y)
        case "racetrack", [a, b, semi_x, semi_y]:
            if not (0 <= semi_x <= a * _ROUNDING and 0 <= semi_y <= b * _ROUNDING):
                raise BadKey(
                    "the corners of this racetrack do not fit in it; give its half-width and "
                    "half-height, and then the two semi-axes of its corners"
                )
            return _with_corners(a, b, semi_x, semi_y, power=2.0)
        case "octagon", [a, b, first, second]:
            diagonal = math.atan2(b, a)
            if not 0 <= first / _ROUNDING <= diagonal <= second * _ROUNDING <= _RIGHT_ANGLE:
                raise BadKey(
                    "the angles of this octagon do not cut off its corner; give them in rad, one "
                    f"from 0 to {diagonal:.4g} and one from there to pi/2"
                )
            return _with_corners(a, b, a - b / math.tan(second), b - a * math.tan(first), 1.0)
    return Aperture(*values)


def read_aperture(given: Any) -> Aperture:
    """Read an aperture from text such as "rectellipse 22 17.15 22 22 mm"."""
    try:
        kind, *numbers, unit = given.split()
        kind, values = kind.lower(), [float(number) for number in numbers]
    except (AttributeError, ValueError):
        raise BadKey(
            'expected a type, its numbers and their unit, as in "rectellipse 22 17.15 22 22 mm"'
        ) from None
    if kind not in PARAMETERS:
        raise BadKey(f"{kind!r} is not an aperture type of MAD-X.{suggest(kind, PARAMETERS)}")
    if len(values) != PARAMETERS[kind]:
        raise BadKey(f"the type {kind} takes {PARAMETERS[kind]} number(s), and then their unit")
    lengths = 2 if kind == "octagon" else len(values)
    values[:lengths] = units.to_si(values[:lengths], unit, units.LENGTH).tolist()
    return aperture_of(kind, values)


def _rectellipse(a: float, b: float, semi_x: float, semi_y: float) -> Aperture:
    """Intersect a rectangle of half-sizes a and b with an ellipse of these semi-axes."""
    if math.hypot(a / semi_x, b / semi_y) <= 1:
        return Aperture(a, b)
    return Aperture(min(a, semi_x), min(b, semi_y), 0.0, 0.0, semi_x, semi_y)


def _with_corners(a: float, b: float, width: float, height: float, power: float) -> Aperture:
    """Cut corners of this width and height off a rectangle of half-sizes a and b."""
    width, height = min(width, a), min(height, b)
    if width <= 0 or height <= 0:
        return Aperture(a, b)
    return Aperture(a, b, a - width, b - height, width, height, power)
