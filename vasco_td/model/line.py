"""The beam pipe: a row of uniform segments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model.materials import Material
from vasco_td.model.signal import Signal
from vasco_td.physics.conductance import CrossSection
from vasco_td.physics.constants import Array, Indices

Ends = Literal["closed", "mirror", "periodic"]

SAME_PLACE = 1e-8
"""Positions closer than this, in m, are one: sums of lengths carry rounding errors."""


@dataclass(frozen=True, eq=False)
class Segment:
    """Segments that share a material or a varying temperature share that object."""

    length: float
    cross_section: CrossSection
    temperature: Signal
    material: Material
    photon_flux: float = 0.0
    """Per metre and second, from each beam at its reference current and energy."""
    electron_flux: float = 0.0
    outgassing: Array | None = None
    """Molecules per metre and second, by gas, on top of the material's."""
    beams: tuple[int, ...] | None = None
    """Indices of the beams that pass through; None for all."""
    name: str = ""


@dataclass(frozen=True, eq=False)
class Line:
    """With no segments it is the single point `start`, where a lone vessel sits.

    Pumps, sources and vessels at a "mirror" end count half; a "periodic" line is a ring.
    """

    segments: tuple[Segment, ...] = ()
    start: float = 0.0
    ends: Ends = "closed"

    @cached_property
    def joints(self) -> Array:
        """Positions of both ends and of every joint between."""
        lengths = np.array([0.0, *(segment.length for segment in self.segments)], np.longdouble)
        return (self.start + np.cumsum(lengths)).astype(float)

    @property
    def end(self) -> float:
        return float(self.joints[-1])

    def contains(self, position: float) -> bool:
        return self.start - SAME_PLACE <= position <= self.end + SAME_PLACE

    def segment_at(self, position: ArrayLike) -> Indices:
        """Index of the segment; at a joint, of the one that starts there."""
        after = np.searchsorted(self.joints[1:-1], np.add(position, SAME_PLACE), side="right")
        return np.asarray(after, dtype=np.int64)
