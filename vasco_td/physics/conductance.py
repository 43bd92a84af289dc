"""The cross-sections of long ducts, their molecular and laminar conductance, and end effects."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from vasco_td.physics.constants import Array


@dataclass(frozen=True)
class CrossSection:
    """The shape of a duct, reduced to what gas flow needs."""

    area: float
    perimeter: float
    conductance_per_speed: float
    """a / v in m^3, for the specific conductance a (m^4/s) of a gas of mean speed v."""
    laminar: float
    """In m^4: the volume flow is laminar * (pressure gradient) / viscosity."""

    @property
    def diameter(self) -> float:
        """The hydraulic diameter, 4 area / perimeter."""
        return 4 * self.area / self.perimeter

    def times(self, tubes: float) -> "CrossSection":
        """The cross-section of this many equal tubes in parallel."""
        return CrossSection(*(tubes * figure for figure in vars(self).values()))


def resistance_of_ends(slenderness: Array) -> Array:
    """X in Clausing's transmission probability 1 / (3 L / (8 R) + X) of a round tube.

    `slenderness` is the length over the radius, L / R. The diffusion model gives the term 3 L / (8
    R). X is 1 for an orifice, and grows slowly with L / R, because diffusion fails near the ends of
    a tube. The two constants are our own fit to the solution of Clausing's equation, and give its
    transmission within 0.25 %.
    """
    return 1 + 0.266 * np.log1p(slenderness / 1.88)


def circle(diameter: float) -> CrossSection:
    """A round pipe: Knudsen's a = pi d^3 v / 12, and Poiseuille's laminar = pi d^4 / 128."""
    return CrossSection(
        area=math.pi * diameter**2 / 4,
        perimeter=math.pi * diameter,
        conductance_per_speed=math.pi * diameter**3 / 12,
        laminar=math.pi * diameter**4 / 128,
    )


def ellipse(width: float, height: float) -> CrossSection:
    """An ellipse of this full width and height.

    With the semi-axes A >= B, a = (4/3) v A B^2 K(1 - B^2/A^2), where K(m) is the complete elliptic
    integral of the first kind.
    """
    from scipy.special import ellipe, ellipkm1

    major, minor = max(width, height) / 2, min(width, height) / 2
    flatness = (minor / major) ** 2
    return CrossSection(
        area=math.pi * major * minor,
        perimeter=4 * major * float(ellipe(1 - flatness)),
        conductance_per_speed=4 / 3 * major * minor**2 * float(ellipkm1(flatness)),
        laminar=math.pi * (major * minor) ** 3 / (4 * (major**2 + minor**2)),
    )


def rectangle(width: float, height: float) -> CrossSection:
    """A rectangle: Smoluchowski's closed form for a, and Boussinesq's series for laminar flow."""
    w, h = max(width, height), min(width, height)
    corners = (math.hypot(w, h) ** 3 - w**3 - h**3) / 3
    series = sum(math.tanh(n * math.pi * w / (2 * h)) / n**5 for n in range(1, 100, 2))
    chords = w * w * h * math.asinh(h / w) + w * h * h * math.asinh(w / h) - corners
    return CrossSection(
        area=w * h,
        perimeter=2 * (w + h),
        conductance_per_speed=chords / 4,
        laminar=w * h**3 / 12 * (1 - 192 * h / (math.pi**5 * w) * series),
    )


def racetrack(width: float, height: float) -> CrossSection:
    """Two half circles joined by straight sides. The width and height are the overall ones."""
    w, h = max(width, height), min(width, height)
    return stated(
        area=(w - h) * h + math.pi * h**2 / 4,
        perimeter=2 * (w - h) + math.pi * h,
        conductance_per_speed=_racetrack_chords(w / h - 1) * (h / 2) ** 3,
    )


def stated(
    area: float, perimeter: float, conductance_per_speed: float | None = None
) -> CrossSection:
    """Any shape with the area F and the perimeter P.

    If no conductance is given, Knudsen's a = (4/3) v F^2 / P is used. The laminar flow per unit of
    area is that of a round pipe of the same hydraulic diameter.
    """
    if conductance_per_speed is None:
        conductance_per_speed = 4 / 3 * area**2 / perimeter
    return CrossSection(
        area, perimeter, conductance_per_speed, laminar=area**3 / (2 * perimeter**2)
    )


@functools.lru_cache(maxsize=1024)
def _racetrack_chords(half_flat: float) -> float:
    """a / v for a racetrack of radius 1 whose straight sides have the length 2 half_flat.

    By Smoluchowski's formula, it is 1/16 of the integral of chord^2 over the offset and direction
    of the chord. This uses Gauss-Legendre quadrature over a quarter of the directions.
    """
    points, weights = np.polynomial.legendre.leggauss(200)
    direction = (math.pi / 4 * (points + 1))[:, None]
    sin, cos = np.sin(direction), np.cos(direction)
    reach = 1 + half_flat * sin
    offset = reach * points

    def to_wall(offset: np.ndarray) -> np.ndarray:
        # The shape is a disc swept along the flat; this disc reaches furthest along the chord.
        centre = np.clip((offset + cos) / sin, -half_flat, half_flat)
        return centre * cos + np.sqrt(np.maximum(1 - (offset - centre * sin) ** 2, 0))

    chord = to_wall(offset) + to_wall(-offset)
    return float(math.pi / 16 * weights @ (reach * chord**2) @ weights)
