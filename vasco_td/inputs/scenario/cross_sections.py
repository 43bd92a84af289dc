"""Turns a segment's shape into the model's cross-sections, and a cone into uniform steps."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vasco_td.inputs.schema.apertures import Aperture, aperture_of
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.line import Segment
from vasco_td.physics import conductance
from vasco_td.physics.conductance import CrossSection
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array
from vasco_td.physics.gases import GASES, mean_speed

NITROGEN_SPEED = float(mean_speed(GASES["N2"].mass, ROOM_TEMPERATURE))
"""The mean speed in m/s of N2 at room temperature, for which conductances are stated."""

_CONE_ERROR = 8e-5
"""The error allowed in the density within a cone, relative to the drop along it. It is a little
below the 1e-4 that the manual states."""
_SHORTEST_STEP = 1e-6
"""No step of a cone is shorter than this, in m."""
_SIDES_OF_A_QUARTER = 150
"""The sides in a quarter of the coarser polygon that approximates an aperture."""
_PERIMETER_ROUNDING = 0.97
"""No shape has a shorter perimeter than a circle, but a circle's rounded figures must pass."""
_SHAPES: dict[str, Callable[..., CrossSection]] = {
    "ellipse": functools.lru_cache(maxsize=4096)(conductance.ellipse),
    "rectangle": functools.lru_cache(maxsize=4096)(conductance.rectangle),
    "racetrack": conductance.racetrack,
}


def uniform_pieces(segment: Segment) -> list[tuple[float, CrossSection]]:
    """Return the length and the cross-section of each uniform piece of one tube.

    Only a cone has several. A segment that gives only its conductance becomes the round pipe with
    that specific conductance, a = pi d^3 v / 12.
    """
    if segment.diameter and segment.diameter[0] != segment.diameter[1]:
        return _cone(segment.length, *segment.diameter)
    if (stated := segment.conductance) is None:
        return [(segment.length, _cross_section(segment))]
    per_speed = stated.value * (segment.length if stated.is_whole else 1.0) / NITROGEN_SPEED
    if _has_a_shape(segment):
        section = _cross_section(segment)
    else:
        section = conductance.circle((12 * per_speed / math.pi) ** (1 / 3))
    return [(segment.length, replace(section, conductance_per_speed=per_speed))]


def area_that_conducts(speed: float) -> float:
    """Return the area A = 4 C / v of the orifice with conductance C for N2 at room temperature."""
    return 4 * speed / NITROGEN_SPEED


def has_mouth(segment: Segment) -> bool:
    """Whether an entrance loss must be added where this segment opens into a larger space.

    A conductance that is stated for the whole segment, or with no cross-section, already includes
    it.
    """
    return segment.conductance is None or (
        _has_a_shape(segment) and not segment.conductance.is_whole
    )


def aperture_at_entry(segment: Segment) -> Aperture | None:
    """Return the outline at the left end, or None if only the area or the conductance is known."""
    if segment.diameter:
        return aperture_of("circle", [segment.diameter[0] / 2])
    if segment.width is None or segment.height is None:
        return segment.aperture
    halves = [segment.width / 2, segment.height / 2]
    corners = [min(halves)] * 2 if segment.shape == "racetrack" else []
    return aperture_of(str(segment.shape), halves + corners)


def _has_a_shape(segment: Segment) -> bool:
    return bool(segment.diameter or segment.width or segment.area or segment.aperture)


def _cross_section(segment: Segment) -> CrossSection:
    if segment.diameter:
        return conductance.circle(segment.diameter[0])
    if segment.aperture:
        return _of_aperture(segment.aperture)
    if segment.area is None or segment.perimeter is None:
        return _SHAPES[str(segment.shape)](segment.width, segment.height)
    if segment.perimeter < _PERIMETER_ROUNDING * math.sqrt(4 * math.pi * segment.area):
        raise BadKey("is too short to enclose this `area`; check both units", "perimeter")
    return conductance.stated(segment.area, segment.perimeter)


@functools.lru_cache(maxsize=4096)
def _of_aperture(aperture: Aperture) -> CrossSection:
    """Return the cross-section of an aperture, with Smoluchowski's conductance.

    The specific conductance a over the mean speed v is

        a / v = (1/8) * integral of dA dA' / r = -(1/8) * integral of r dl . dl'

    where r is the distance between two points, first of the area and then, by Gauss's theorem, of
    the outline. The sum over the sides of a polygon has an error proportional to their length
    squared, which Richardson extrapolation from two polygons removes.
    """
    if aperture.is_ellipse or aperture.is_rectangle:
        shape = "ellipse" if aperture.is_ellipse else "rectangle"
        return _SHAPES[shape](2 * aperture.half_width, 2 * aperture.half_height)

    def figures(refinement: int) -> Array:
        """Return the area, the perimeter and a / v of a polygon, from a quarter of it."""
        corners = _quarter(aperture, refinement)
        sides, middles = np.diff(corners), (corners[:-1] + corners[1:]) / 2
        pairs = 0.0
        for there, along in ((middles, sides), (middles.conj(), -sides.conj())):
            distances = np.abs(middles[:, None] - there) - np.abs(middles[:, None] + there)
            pairs += (distances * (sides[:, None] * along.conj()).real).sum()
        area = 2 * (middles.conj() * sides).imag.sum()
        return np.array([area, 4 * np.abs(sides).sum(), -pairs / 2])

    return conductance.stated(*((4 * figures(2) - figures(1)) / 3).tolist())


def _quarter(aperture: Aperture, refinement: int) -> np.ndarray:
    """Return the outline from the x axis to the y axis as points x + iy: flat, corner, flat."""
    a, b, corner_x, corner_y, width, height, power = aperture
    is_arc = power == 2
    first = math.acos(min((a - corner_x) / width, 1.0)) if is_arc else 0.0
    last = math.asin(min((b - corner_y) / height, 1.0)) if is_arc else 1.0

    def corner(t: Array) -> np.ndarray:
        u, v = (np.cos(t), np.sin(t)) if is_arc else (1 - t, t)
        return corner_x + width * u + 1j * (corner_y + height * v)

    share = np.linspace(0.0, 1.0, _SIDES_OF_A_QUARTER // 3 * refinement + 1)
    cut = corner(first + (last - first) * share)
    return np.r_[a + (cut[0] - a) * share[:-1], cut, cut[-1] + (1j * b - cut[-1]) * share[1:]]


def cone_steps(length: float, left: float, right: float) -> int:
    """Return the number of steps for a cone. Each step spans the same ratio of diameters.

    Within a step of s = ln(ratio), the error in the density under a steady flow is at most
    (9/8) s^2 / (1 - (narrow/wide)^3) of the drop along the whole cone.
    """
    widening = math.log(right / left)
    largest = math.sqrt(8 / 9 * _CONE_ERROR * -math.expm1(-3 * abs(widening)))
    slope = (right - left) / length
    narrow_end = min(left, right) / abs(slope) * abs(widening)
    return max(1, min(math.ceil(abs(widening) / largest), int(narrow_end / _SHORTEST_STEP)))


def _cone(length: float, left: float, right: float) -> list[tuple[float, CrossSection]]:
    """Cut a cone into steps that each keep the resistance, volume and wall area of their frustum.

    Under a steady flow, the density at the joints is then exact.
    """
    widening, slope = math.log(right / left), (right - left) / length
    count = cone_steps(length, left, right)
    diameters = [left * math.exp(widening * k / count) for k in range(count)] + [right]
    slant = math.hypot(1, slope / 2)
    return [
        (length * (b - a) / (right - left), _frustum(a, b, slant)) for a, b in pairwise(diameters)
    ]


def _frustum(a: float, b: float, slant: float) -> CrossSection:
    """Return the uniform cross-section that is equivalent to a frustum from diameter a to b.

    The area goes as the mean of d^2, and the wall as the mean of d. The molecular and the laminar
    conductance go as the harmonic means of d^3 and d^4.
    """
    unit, squares = conductance.circle(1.0), (a * a + a * b + b * b) / 3
    return CrossSection(
        area=unit.area * squares,
        perimeter=unit.perimeter * (a + b) / 2 * slant,
        conductance_per_speed=unit.conductance_per_speed * 2 * (a * b) ** 2 / (a + b),
        laminar=unit.laminar * (a * b) ** 3 / squares,
    )
