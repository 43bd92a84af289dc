"""A pipe as a row of uniform segments. The main line and every branch are each a `Line`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model.materials import Material
from vasco_td.model.signal import Signal
from vasco_td.physics.conductance import CrossSection
from vasco_td.physics.constants import Array, Indices

Ends = Literal["closed", "mirror", "periodic"]

LINE = "line"
"""The name of the main pipe."""

SAME_PLACE = 1e-8
"""Positions closer than this, in m, count as equal: sums of lengths carry rounding errors."""


class Cone(NamedTuple):
    """A conical stretch of pipe: its length and the diameters of its two ends, in m."""

    length: float
    left: float
    right: float


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of pipe with uniform cross-section, temperature, material and fluxes.

    Segments of one material, or of one varying temperature, refer to the same object. The solvers
    group them by that identity.
    """

    length: float
    cross_section: CrossSection
    temperature: Signal
    material: Material
    photon_flux: float = 0.0
    """Photons per metre and second, from each beam at its reference current and energy."""
    electron_flux: float = 0.0
    """Electrons per metre and second, likewise."""
    loss_rate: float = 0.0
    """Lost beam particles that strike the wall per metre and second, likewise."""
    outgassing: Array | None = None
    """Molecules per metre and second, by gas, on top of the material's."""
    beams: tuple[int, ...] | None = None
    """Indices of the beams that pass through; None for all."""
    name: str = ""
    parallel: float = 1.0
    """The number of identical parallel tubes. `cross_section` and `outgassing` are their totals."""
    has_mouth: bool = True
    """False if its conductance is stated as a whole, and so already includes that of its ends."""
    photon_flux_by_beams: tuple[tuple[tuple[int, ...], float], ...] = ()
    """If the beams light the segment unequally: pairs of a set of beams and the flux from each beam
    of that set. `photon_flux` is then the total flux over the number of beams that pass through."""
    cone: Cone | None = None
    """The whole cone, if this segment is one of the uniform slices that approximate a cone."""

    def times(self, tubes: float) -> "Segment":
        """This segment as `tubes` parallel tubes. The beam's fluxes are not multiplied."""
        return replace(
            self,
            cross_section=self.cross_section.times(tubes),
            outgassing=None if self.outgassing is None else tubes * self.outgassing,
            parallel=tubes * self.parallel,
        )


@dataclass(frozen=True, eq=False)
class Line:
    """A pipe. Its positions are in m along the axis of the whole `Network`.

    Pumps, sources and vessels at a "mirror" end count half, and a "periodic" pipe is a ring. A
    scenario of one vessel has a line without segments, which is the single point `start`.
    """

    segments: tuple[Segment, ...] = ()
    start: float = 0.0
    ends: Ends = "closed"
    name: str = LINE
    origin: float = 0.0
    """The position on the network's axis of the user's zero for this pipe."""
    initial_pressure: Array | None = None
    """Partial pressures in Pa at the start. They override `Scenario.initial` in this pipe."""

    @cached_property
    def joints(self) -> Array:
        """Positions of both ends and of every joint between."""
        lengths = np.array([0.0, *(segment.length for segment in self.segments)], np.longdouble)
        return (self.start + np.cumsum(lengths)).astype(float)

    @property
    def end(self) -> float:
        return float(self.joints[-1])

    @property
    def own_extent(self) -> tuple[float, float]:
        """The positions of its start and its end in the user's coordinate along this pipe."""
        return self.start - self.origin, self.end - self.origin

    def contains(self, position: float) -> bool:
        return self.start - SAME_PLACE <= position <= self.end + SAME_PLACE

    def segment_at(self, position: ArrayLike) -> Indices:
        """The segment index at each position. A joint belongs to the segment on its right."""
        after = np.searchsorted(self.joints[1:-1], np.add(position, SAME_PLACE), side="right")
        return np.asarray(after, dtype=np.int64)
