"""Describes curves and panels independently of any plotting library, and sets their axis limits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from vasco_td.physics.constants import Array

PRESSURE = "Pressure [mbar]"
DENSITY = "Density [m⁻³]"
COVERAGE = "Coverage [m⁻²]"
DOSE = "Dose [m⁻²]"
RATIO = "Ratio"
PRESSURE_PER_CURRENT = "Pressure / current [mbar/A]"
CURRENT_TIMES_LIFETIME = "I τ [A h]"
LIFETIME = "Lifetime [h]"
POSITION = "Position [m]"

# By rule of thumb, smaller values are negligible and must not stretch a logarithmic axis.
_NEGLIGIBLE = {PRESSURE: 1e-14, DENSITY: 1e7, COVERAGE: 1e10, DOSE: 1e12, RATIO: 1e-4}
_NEGLIGIBLE |= {PRESSURE_PER_CURRENT: 1e-14, CURRENT_TIMES_LIFETIME: 1e-6, LIFETIME: 1e-6}
_ALWAYS_SHOWN = 1e-3
"""Values above this fraction of the largest are shown even if they are negligible."""
_UNDERFLOW = 1e-100
"""Smaller values are the tail of a decay, and count as zero."""
_LEAST_DECADES = 0.8
"""The least span of a logarithmic axis, a factor of 6, so that a flat curve looks flat."""
_MARGIN = 0.05
"""The room beyond the curves, as a fraction of their range."""
_LINE_WIDTHS = {40: 1.2, 400: 0.8, np.inf: 0.35}
"""The width in points of a curve that turns fewer than so many times. Chosen by eye."""
_LEAST_TURN = 0.1
"""Smaller relative changes between neighbouring points do not count as turns."""
_MOST_DOTS = 1500
"""A measured trace with more samples is drawn as a plain line."""
_OFF_THE_AXIS = 100.0
"""A band edge at zero or infinity is drawn this factor beyond the end of a logarithmic axis."""

Style: TypeAlias = Literal[
    "line", "dashed", "dotted", "faint", "measured", "points", "rings", "dots"
]
"""How a curve is drawn. "faint" curves are too many to list, and are left out of the legend."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One line or set of points in a panel."""

    x: Array
    y: Array
    label: str
    colour: str
    style: Style = "line"
    spread: tuple[Array, Array] | None = None
    """The lower and upper end of a vertical bar at each point."""
    names: Sequence[str] = ()
    """The name of each point, which the report shows under the mouse pointer."""
    band: Array | None = None
    """The edges of the 90 % band, (2, point). The upper edge is inf where samples ran away."""

    def bounded(self, limits: tuple[float, float]) -> "Curve":
        """A copy whose band and spread can be drawn on a logarithmic axis with these limits."""

        def finite(edge: Array) -> Array:
            above = np.where(edge == np.inf, limits[1] * _OFF_THE_AXIS, edge)
            return np.where(edge <= 0, limits[0] / _OFF_THE_AXIS, above)

        spread = self.spread and (finite(self.spread[0]), finite(self.spread[1]))
        return replace(self, spread=spread, band=None if self.band is None else finite(self.band))

    @property
    def shows_samples(self) -> bool:
        return self.style == "measured" and self.x.size <= _MOST_DOTS


@dataclass(frozen=True, eq=False)
class Panel:
    """Curves that share a vertical axis."""

    quantity: str
    """The axis label, with its unit. The quantities in `_NEGLIGIBLE` get a logarithmic axis."""
    curves: Sequence[Curve]
    title: str = ""
    height: float = 1.0
    """The height relative to a standard panel."""

    @property
    def logarithmic(self) -> bool:
        return self.quantity in _NEGLIGIBLE

    @property
    def line_width(self) -> float:
        """The line width in points. It is less for curves that oscillate, so that peaks
        stay apart.
        """
        lowest, turns = max((self.limits() or (0.0,))[0], 0.0), 0
        for curve in self.curves:
            shown = np.maximum(curve.y, lowest)
            changes = np.diff(shown)
            rising = changes[np.abs(changes) > _LEAST_TURN * shown[1:]] > 0
            turns = max(turns, int(np.count_nonzero(np.diff(rising))))
        return next(width for most, width in _LINE_WIDTHS.items() if turns < most)

    def limits(self) -> tuple[float, float] | None:
        """The limits of the vertical axis, or None if it is logarithmic and no value is
        positive.
        """
        values = [part for curve in self.curves for part in (curve.y, *(curve.spread or ()))]
        values += [curve.band for curve in self.curves if curve.band is not None]
        if self.logarithmic:
            return log_limits(values, self.quantity)
        highest = max(float(part.max(initial=0.0)) for part in values) or 1.0
        lowest = min(float(part.min(initial=highest)) for part in values)
        # Start at zero, unless the values vary visibly and all lie in the upper half.
        lowest = lowest if highest / 2 < lowest < 0.99 * highest else 0.0
        return lowest - _MARGIN * (highest - lowest), highest + 2 * _MARGIN * (highest - lowest)


def log_limits(values: Iterable[Array], quantity: str) -> tuple[float, float] | None:
    """Limits for a logarithmic axis, with a margin. None if no value is positive."""
    shown = significant(np.concatenate([[], *(np.ravel(part) for part in values)]), quantity)
    if shown.size == 0:
        return None
    low, high = np.log10([shown.min(), shown.max()])
    margin = max(_MARGIN * (high - low), (_LEAST_DECADES - (high - low)) / 2)
    return float(10 ** (low - margin)), float(10 ** (high + margin))


def significant(values: Array, quantity: str) -> Array:
    """The finite, positive values that a logarithmic axis of this quantity should cover.

    A value is dropped if it is both negligible and over three decades below the largest.
    """
    positive = values[np.isfinite(values) & (values > _UNDERFLOW)]
    least = min(_NEGLIGIBLE[quantity], _ALWAYS_SHOWN * positive.max(initial=0.0))
    return positive[positive >= least]
