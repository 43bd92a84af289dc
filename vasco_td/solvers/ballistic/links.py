"""The exchange of molecules between the elements of one mesh, which all gases share."""

import numpy as np
from scipy import sparse

from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.ballistic import link_sums, view_factors
from vasco_td.solvers.ballistic.elements import Elements
from vasco_td.solvers.ballistic.link_sums import ERROR_SCALE, MAX_FLUX, MIN_FLUX, WALL_HITS
from vasco_td.solvers.ballistic.view_factors import FLIGHTS, OWN_FLIGHTS, OWN_VIEWS, ROWS, TERMS

_AT_ONCE = 20_000
"""The pairs in one call of the kernel. Ctrl-C takes effect only between calls."""
_NEIGHBOURS = 8
"""A link across at most so many side-wall elements is "near", and is part of the preconditioner."""
_OF_AN_ELEMENT, _OF_AN_OPENING = 0.03, 0.002
"""A longer link is near too if its view factor exceeds the first fraction of the smaller element's
area, or the second fraction of the narrowest cross-section between the two. These are rules of
thumb.
"""
_FURTHEST = 1e5
"""The longest chord, in radii. Longer ones carry about 1e-10 of the molecules."""
_STRAIGHT = 1e-9
"""Where the outline turns by less than this angle, in radians, it has no corner."""


class TooManyLinksError(Exception):
    """The mesh needs more links than the limit allows."""


def choose(
    elements: Elements, period: float, levels: Array, error: float, most: int
) -> tuple[Array, Indices, Array]:
    """Choose the links of a mesh. See `link_sums.choose` for the arguments, pairs and areas.

    This returns the elements' end points, repeated for as many periods as the links span, then the
    pairs, and then their areas.
    """
    radius, count = elements.ends[:, 1::2].max(axis=1), len(elements)
    low, high, scale = levels[:, MIN_FLUX], levels[:, MAX_FLUX], levels[:, ERROR_SCALE]
    # The worst case of the test in `link_sums.choose`, solved for the gap, is each element's reach.
    spread = np.maximum(high.max(axis=0) - low, high - low.min(axis=0))
    in_flight = high / scale.min(axis=0)
    need = np.maximum(spread / scale * levels[:, WALL_HITS], in_flight).max(axis=1) / error
    reach = radius.max() * np.clip(np.sqrt(need), error**-0.5, _FURTHEST)
    turns = 2 + int(reach.max() / period) if period else 1
    turns = min(turns, max(2, most // count))
    shifts = period * np.arange(turns)[:, None, None] * np.array([1.0, 0.0, 1.0, 0.0])
    ends = (elements.ends + shifts).reshape(-1, 4)
    if period:  # Undo the rounding of the shifts: z must never fall, and flat elements stay flat.
        ends[1:, 0] = ends[:-1, 2] = np.maximum.accumulate(ends[:-1, 2])
        is_flat = np.tile(~elements.is_side, turns)
        for index in np.flatnonzero(is_flat[:-1] & (ends[:-1, 0] != ends[:-1, 2])):
            ends[index + 1, 0] = ends[index, 2] = ends[index, 0]
    # The last partner of an element is the furthest that it reaches, or that reaches back to it.
    forward = np.searchsorted(ends[:, 0], ends[:count, 2] + reach, side="right") - 1
    back = np.minimum.accumulate((ends[:, 0] - np.tile(reach, turns))[::-1])[::-1]
    last = np.maximum(forward, np.searchsorted(back, ends[:count, 2], side="right") - 1)
    axial = np.abs(elements.ends[:, 3] - elements.ends[:, 1]) / elements.length
    sizes = np.column_stack([elements.area, axial])
    pairs, areas = link_sums.choose(ends, sizes, last, levels, error, most)
    if len(pairs) == most:
        raise TooManyLinksError
    return ends, pairs, areas


def _protruding(ends: Array) -> Mask:
    """Whether each element starts at an edge that juts into the pipe, and so can cast a shadow."""
    dz, dr = (ends[:, 2:] - ends[:, :2]).T
    turn = dz[:-1] * dr[1:] - dr[:-1] * dz[1:]
    length = np.hypot(dz, dr)
    is_knife = (dz[:-1] == 0) & (dz[1:] == 0) & (dr[:-1] < 0) & (dr[1:] > 0)
    return np.r_[False, (turn > _STRAIGHT * length[:-1] * length[1:]) | is_knife]


class Links:
    """The view factors of a mesh, which give the net flux from each element and the gas in flight.

    `ends`, `pairs` and `areas` come from `choose`, and `relative` is the relative error that a view
    factor may have. Each link is scaled by the geometric mean of its two elements' `weight`. The
    molecules of a chord that has no link count as returning to their starting point, so molecules
    are conserved whichever links are left out.
    """

    def __init__(
        self, ends: Array, pairs: Indices, areas: Array, relative: float, weight: Array
    ) -> None:
        count = self._count = weight.size
        own = np.zeros((count, TERMS + 2, TERMS))
        view_factors.within(ends[:count], own)
        self._own_flights = own[:, TERMS:].copy()
        self._own_views = np.stack([own[:, :TERMS] * weight[:, None, None]] * 2)
        """(2, element, term, term): the diagonal blocks with all links, and with the near ones."""

        protrudes = _protruding(ends)
        edges, before = ends[protrudes, :2], np.cumsum(protrudes)
        rank = np.cumsum(ends[:, 2] > ends[:, 0])
        area = np.pi * (ends[:, 1] + ends[:, 3]) * np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
        views = np.empty((len(pairs), FLIGHTS, TERMS))
        flights = np.empty((len(pairs), OWN_VIEWS - FLIGHTS, TERMS))
        lit, is_near, kept = np.empty_like(pairs), np.empty(len(pairs), bool), 0
        for start in range(0, len(pairs), _AT_ONCE):
            some, (allowed, opening) = pairs[start:][:_AT_ONCE], areas[start:][:_AT_ONCE].T.copy()
            sums = np.zeros((len(some), ROWS, TERMS))
            view_factors.between(
                ends, edges, np.hstack([some, before[some]]), allowed, relative, sums
            )
            strong = np.minimum(_OF_AN_ELEMENT * area[some].min(axis=1), _OF_AN_OPENING * opening)
            near = (rank[some[:, 1]] - rank[some[:, 0]] <= _NEIGHBOURS) | (sums[:, 0, 0] > strong)
            is_lit = sums[:, 0, 0] > 0
            some, near, sums = some[is_lit], near[is_lit], sums[is_lit]
            self._add_own(some, near, sums, weight)
            into, kept = slice(kept, kept + len(some)), kept + len(some)
            lit[into], is_near[into] = some, near
            views[into], flights[into] = sums[:, :FLIGHTS], sums[:, FLIGHTS:OWN_VIEWS]
        self.pairs, self._is_near = lit[:kept], is_near[:kept]
        self._views, self._flights = views[:kept], flights[:kept]

    def _add_own(self, pairs: Indices, is_near: Mask, sums: Array, weight: Array) -> None:
        """Weight `sums`, and accumulate the terms that couple an element to itself."""
        both, rows = pairs % self._count, np.arange(len(pairs))
        mean = np.sqrt(weight[both].prod(axis=1))
        sums[:, :FLIGHTS] *= mean[:, None, None]
        for side, element in enumerate(both.T):
            views, flights = OWN_VIEWS + TERMS * side, OWN_FLIGHTS + 2 * side

            def summed(factor: Array, terms: Array, element: Indices = element) -> Array:
                gather = sparse.csr_array((factor, (element, rows)), (self._count, rows.size))
                flat = terms.reshape(rows.size, terms.shape[1] * TERMS)
                return (gather @ flat).reshape(-1, *terms.shape[1:])

            self._own_views[0] += summed(mean, sums[:, views : views + TERMS])
            self._own_views[1] += summed(mean * is_near, sums[:, views : views + TERMS])
            self._own_flights += summed(np.ones(rows.size), sums[:, flights : flights + 2])

    def net_flux(self, flux: Array) -> Array:
        """The Legendre moments (element, term, gas) of the leaving minus the arriving flux."""
        net = self._own_views[0, :, :, 1:] @ flux[:, 1:]
        link_sums.subtract_arrivals(self.pairs, self._views, flux, net)
        return net

    def near_matrix(self) -> sparse.csr_array:
        """The matrix of `net_flux` for one gas, with only the near links."""
        near, own = self._is_near, np.arange(self._count)
        one, other = (self.pairs[near] % self._count).T
        views = self._views[near]
        blocks = np.concatenate([self._own_views[1], -views, -views.swapaxes(1, 2)])
        rows, columns = np.r_[own, one, other], np.r_[own, other, one]
        order = np.argsort(rows, kind="stable")
        first = np.searchsorted(rows[order], np.arange(self._count + 1))
        shape = (TERMS * self._count,) * 2
        return sparse.csr_array(sparse.bsr_array((blocks[order], columns[order], first), shape))

    def in_flight(self, flux: Array) -> Array:
        """A cubic along each side-wall element that is proportional to the molecules per metre.

        The cubic matches their first two Legendre moments, and their values at both ends.
        """
        per_metre = np.zeros((self._count, 3, flux.shape[2]))
        per_metre[:, :2] = self._own_flights @ flux
        link_sums.add_flights(self.pairs, self._flights, flux, per_metre)
        mean, slope, left = per_metre[:, 0], 3 * per_metre[:, 1], per_metre[:, 2]
        right = np.roll(left, -1, axis=0)
        return np.stack(
            [mean, slope, (left + right) / 2 - mean, (right - left) / 2 - slope], axis=1
        )
