"""The mesh of the wall: straight elements along the outline, each carrying one cubic.

A cubic is stored as its coefficients of the Legendre polynomials of degree 0 to 3, called terms.
Term 0 is the mean along the element.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from vasco_td.model import SAME_PLACE
from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.ballistic.outline import Panel
from vasco_td.solvers.ballistic.surface import Surface
from vasco_td.solvers.ballistic.view_factors import TERMS, gauss

GAUSS, GAUSS_WEIGHTS = gauss(TERMS)
"""Gauss points on [0, 1] and their weights. They integrate two cubics times the radius exactly."""

_GROWTH = 4.0
"""The first mesh has cuts at 1, 4, 16 ... radii from both ends of each side wall."""
_MOST_HALVINGS = 20
"""How often an element of the first mesh may be halved because it is close to a gauge."""
_LAST_CUT = 0.4
"""Those graded cuts stop at this share from each end, so that no sliver is left in the middle."""
_SAME_CUT = 1e-9
"""Two cuts whose shares differ by less than this are merged."""
_WIDENING = 2.0
"""The largest factor by which the radius may change along one element of the first mesh."""


def polynomials(share: Array) -> Array:
    """The Legendre polynomials (..., term) at the given shares of an element."""
    return np.asarray(legendre.legvander(2 * share - 1, TERMS - 1), dtype=np.float64)


def evaluate(cubics: Array, element: Indices, share: Array) -> Array:
    """The values (point, gas) of cubics (element, term, gas), at each point's element and share."""
    return np.einsum("pa,pag->pg", polynomials(share), cubics[element])


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements of one mesh, in the order of the outline, so that z never decreases.

    `region`, `patch` and `vessel` are those of the `Panel` that each element is part of.
    """

    ends: Array
    """(element, 4): z0, r0, z1, r1."""
    region: Indices
    patch: Indices
    vessel: Indices

    @classmethod
    def of(cls, surface: Surface) -> "Elements":
        """The first mesh: graded towards the ends of each side wall, and towards each gauge."""
        panels = surface.panels
        table = np.array(panels)
        whole = cls(table[:, :4].copy(), *table[:, 4:].T.astype(np.int64))
        cuts = [_first_cuts(panel) for panel in panels]
        parent = np.repeat(np.arange(len(cuts)), [each.size - 1 for each in cuts])
        mesh = whole.parts(parent, np.concatenate([each[:-1] for each in cuts]))
        spots = surface.gauge_spots
        for _ in range(_MOST_HALVINGS * bool(spots.size)):
            is_long = mesh.length > mesh.distance_to(spots)
            if not is_long.any():
                break
            mesh = mesh.split(1 + is_long)[0]
        return mesh

    def __len__(self) -> int:
        return len(self.ends)

    def parts(self, parent: Indices, start: Array) -> "Elements":
        """Cut the elements: new element k begins at the share `start[k]` of `parent[k]`.

        Each ends exactly where the next one begins, or at the end of its parent.
        """
        first, last = self.ends[parent, :2], self.ends[parent, 2:]
        begins = first + start[:, None] * (last - first)
        is_last = np.diff(parent, append=-1)[:, None] != 0
        ends = np.c_[begins, np.where(is_last, last, np.roll(begins, -1, axis=0))]
        return Elements(ends, self.region[parent], self.patch[parent], self.vessel[parent])

    @cached_property
    def length(self) -> Array:
        return np.hypot(*(self.ends[:, 2:] - self.ends[:, :2]).T)

    @cached_property
    def radius(self) -> Array:
        """The radius at the middle of each element, in m."""
        return self.ends[:, 1::2].mean(axis=1)

    @cached_property
    def area(self) -> Array:
        return 2 * np.pi * self.radius * self.length

    @cached_property
    def is_side(self) -> Mask:
        """Whether each element is on a side wall, rather than on an annulus or an end face."""
        return self.ends[:, 2] > self.ends[:, 0]

    def split(self, counts: Indices) -> tuple["Elements", Indices, Array]:
        """Cut element i into `counts[i]` equal parts. Also return their parents and starts."""
        parent = np.repeat(np.arange(len(self)), counts)
        start = (np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]) / counts[parent]
        return self.parts(parent, start), parent, start

    def distance_to(self, spots: Array) -> Array:
        """The distance in m from the middle of each element to the nearest gauge.

        `spots` is `Surface.gauge_spots`. No distance is taken as less than that gauge's own
        distance from a corner, so the mesh is refined only around gauges that are close to one.
        """
        z, padded = self.ends[:, ::2].mean(axis=1), np.vstack([spots, [np.inf, 0.0, 0.0]])
        around = padded[np.searchsorted(spots[:, 0], z) + np.array([[-1], [0]])]
        distance = np.hypot(around[..., 0] - z, around[..., 1] - self.radius)
        return np.maximum(distance, around[..., 2]).min(axis=0)

    def locate(self, positions: Array) -> tuple[Indices, Array]:
        """The side-wall element and the share at each position; at a joint, the right one."""
        sides = np.flatnonzero(self.is_side)
        after = np.searchsorted(self.ends[sides, 0], positions + SAME_PLACE, side="right")
        element = sides[np.maximum(after - 1, 0)]
        start, end = self.ends[element, 0], self.ends[element, 2]
        return element, np.clip((positions - start) / (end - start), 0.0, 1.0)


def _first_cuts(panel: Panel) -> Array:
    """The shares of a panel at which the first mesh cuts it, including 0 and 1."""
    narrow, wide = sorted((panel.r0, panel.r1))
    length, cuts = np.hypot(panel.z1 - panel.z0, wide - narrow), [np.array([0.0, 1.0])]
    if narrow > 0 and wide > _WIDENING * narrow:
        radii = np.geomspace(narrow, wide, int(np.log(wide / narrow) / np.log(_WIDENING)) + 2)
        cuts.append((radii[1:-1] - panel.r0) / (panel.r1 - panel.r0))
    if panel.z1 > panel.z0:
        steps = _GROWTH ** np.arange(np.log(length / narrow) / np.log(_GROWTH)) / length
        from_left, from_right = panel.r0 * steps, panel.r1 * steps
        cuts += [from_left[from_left < _LAST_CUT], 1 - from_right[from_right < _LAST_CUT]]
    shares = np.unique(np.concatenate(cuts))
    return shares[np.diff(shares, prepend=-1.0) > _SAME_CUT]
