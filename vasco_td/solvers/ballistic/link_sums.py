"""Compiled loops over pairs of elements: choosing the links, and summing the molecules they carry.

Cubics are arrays (element, term, gas). In a periodic line, the second element of a pair may lie in
a later period. Its index is then raised by the number of elements for each period.
"""

import numpy as np

from vasco_td.jit import inlined, kernel
from vasco_td.physics.constants import Array, Indices

MIN_FLUX, MAX_FLUX, ERROR_SCALE, WALL_HITS = range(4)
"""The rows of `levels` (element, 4, gas), which summarises the previous solution. They hold the
least and the greatest u that leaves the element, the u relative to which its errors are measured,
and the number of wall hits that a molecule starting there makes before it is pumped.
"""

_SHARE_OF_A_LINK = 0.1
"""The fraction of an element's allowed error that each of its links may use. It is a rule of thumb,
which relies on the errors of the many links having both signs.
"""
_DENSITY_PER_FLUX = 4.0
"""The 4 in n = 4 J / v, which relates a density to the flux on a wall.

A view factor G, in m^2, carries G J molecules per second. Flying along the axis, they add G J / v
molecules per metre to a slice of area A that holds 4 A J / v. That is the fraction G / (4 A).
"""
_DIRECTIONS = 2.0
"""Molecules cross a slice from the left and from the right."""
_NO_GAP = 1e-100
"""Stands for the gap between elements that touch, in m, to avoid a division by zero."""


@inlined
def _contrasts(levels: Array, here: int, there: int) -> tuple[float, float]:
    """The largest difference in flux between two elements, divided by the error scale `here`.

    The second value is that contrast times the number of wall hits of a molecule from `here`, since
    an error in the flux is repeated at every hit. Both are maxima over the gases.
    """
    contrast = amplified = 0.0
    for gas in range(levels.shape[2]):
        step = max(
            levels[there, MAX_FLUX, gas] - levels[here, MIN_FLUX, gas],
            levels[here, MAX_FLUX, gas] - levels[there, MIN_FLUX, gas],
        )
        relative = step / levels[here, ERROR_SCALE, gas]
        contrast = max(contrast, relative)
        amplified = max(amplified, relative * levels[here, WALL_HITS, gas])
    return contrast, amplified


@inlined
def _narrowed(
    elements: Array, i: int, j: int, lowest: float, highest: float
) -> tuple[float, float]:
    """Narrow a range of slopes to those of the chords from element i that pass the start of j.

    The slopes dr/dz are those of chords in a plane through the axis, where r is negative beyond it.
    """
    z0, r0, z1, r1 = elements[i, 0], elements[i, 1], elements[i, 2], elements[i, 3]
    z, r = elements[j, 0], elements[j, 1]
    if z > z1:
        highest = min(highest, max((r - r0) / (z - z0), (r - r1) / (z - z1)))
        lowest = max(lowest, -max((r + r0) / (z - z0), (r + r1) / (z - z1)))
    return lowest, highest


@inlined
def _is_hidden(elements: Array, i: int, j: int, lowest: float, highest: float) -> bool:
    """Whether no chord from element i with a slope in this range can strike element j."""
    z0, r0, z1, r1 = elements[i, 0], elements[i, 1], elements[i, 2], elements[i, 3]
    start, r_start, end, r_end = elements[j, 0], elements[j, 1], elements[j, 2], elements[j, 3]
    if start == end and (r_start < r_end or start == z0):
        return True  # j faces away from i, or lies in the same plane
    passes_above = lowest * (end - z0) > -min(r0, r1) - min(r_start, r_end)
    passes_below = highest * (start - z1) < -max(r0, r1) - max(r_start, r_end)
    return start > z1 and (passes_above or passes_below)


@inlined
def _contrast_in_flight(levels: Array, i: int, j: int, lowest_scale: Array) -> float:
    """How far the flux between two elements can exceed the error scale of a slice on its way.

    This is highest flux / `lowest_scale` - 1 for the worst gas, and at least 1.
    """
    contrast = 1.0
    for gas in range(lowest_scale.size):
        highest_flux = max(levels[i, MAX_FLUX, gas], levels[j, MAX_FLUX, gas])
        contrast = max(contrast, highest_flux / lowest_scale[gas] - 1)
    return contrast


@inlined
def _importance(
    levels: Array, sizes: Array, i: int, j: int, in_flight: float, angle: float, opening: float
) -> tuple[float, float]:
    """Estimate how much the link between two elements matters: (amplification, error_area).

    `angle` is radius / gap. Of the molecules that leave a disc, the fraction angle^2 flies further
    than the gap, and leaving them out causes the relative error angle^2 * amplification. An error
    dG in the view factor, in m^2, causes the relative error dG / error_area. Each is the worst of
    three effects: on the density between the elements, on that at either one, and on its flux.
    """
    amplification = max(_DIRECTIONS * in_flight / _DENSITY_PER_FLUX, 1.0)
    error_area = _DENSITY_PER_FLUX * opening / in_flight
    for here, there in ((i, j), (j, i)):
        contrast, amplified = _contrasts(levels, here, there)
        # The cosine of incidence is 1 on a disc, and about `angle` on a side wall.
        cosine = min(sizes[here, 1] + angle, 1.0)
        amplification = max(amplification, contrast / _DENSITY_PER_FLUX, amplified * cosine)
        error_area = min(error_area, min(sizes[here, 0], opening) / amplified)
    return amplification, error_area


@kernel
def choose(
    elements: Array, sizes: Array, last: Indices, levels: Array, error: float, most: int
) -> tuple[Indices, Array]:
    """Find the pairs whose chords can change a flux or a density by more than the relative `error`.

    `elements` has the columns (z0, r0, z1, r1). `sizes` has each element's area and the axial
    component of its normal, and `last` has the index of the furthest partner to try.

    This returns at most `most` pairs, sorted, and two areas in m^2 for each: the absolute error
    that its view factor may have, and the narrowest cross-section between its two elements.
    """
    pairs, areas, count = np.empty((most, 2), np.int64), np.empty((most, 2)), 0
    for i in range(last.size):
        z0, r0, z1, r1 = elements[i, 0], elements[i, 1], elements[i, 2], elements[i, 3]
        if z0 == z1 and r1 < r0:  # a disc or annulus that faces left sees nothing on its right
            continue
        # Walk to the right, and keep the narrowest radius so far, the range of slopes of the
        # chords that still clear the wall, and the lowest error scale of the slices crossed.
        throat, lowest, highest = np.inf, -np.inf, np.inf
        lowest_scale = levels[i, ERROR_SCALE].copy()
        for j in range(i + 1, last[i] + 1):
            z, r, other = elements[j, 0], elements[j, 1], j % last.size
            throat = min(throat, r) if z > z0 else throat
            lowest, highest = _narrowed(elements, i, j, lowest, highest)
            if lowest >= highest or r == 0 or count == most:
                break
            if z < elements[j, 2]:
                for gas in range(lowest_scale.size):
                    lowest_scale[gas] = min(lowest_scale[gas], levels[other, ERROR_SCALE, gas])
            if _is_hidden(elements, i, j, lowest, highest):
                continue
            radius = max(r0, r1, r, elements[j, 3])
            angle, opening = radius / max(z - z1, _NO_GAP), np.pi * min(throat, radius) ** 2
            in_flight = _contrast_in_flight(levels, i, other, lowest_scale)
            amplification, error_area = _importance(
                levels, sizes, i, other, in_flight, angle, opening
            )
            if angle**2 * amplification > error:
                pairs[count, 0], pairs[count, 1] = i, j
                areas[count, 0], areas[count, 1] = _SHARE_OF_A_LINK * error * error_area, opening
                count += 1
    return pairs[:count], areas[:count]


@kernel
def subtract_arrivals(pairs: Indices, views: Array, flux: Array, net: Array) -> None:
    """Subtract from `net` the Legendre moments of the flux that arrives through the links.

    The receiving element's own mean flux is subtracted from the sender's first. A uniform flux
    therefore contributes exactly zero, without rounding errors.
    """
    for pair in range(pairs.shape[0]):
        i, j = pairs[pair, 0], pairs[pair, 1] % flux.shape[0]
        for gas in range(flux.shape[2]):
            step = flux[j, 0, gas] - flux[i, 0, gas]
            here = -step, flux[i, 1, gas], flux[i, 2, gas], flux[i, 3, gas]
            there = step, flux[j, 1, gas], flux[j, 2, gas], flux[j, 3, gas]
            for a in range(4):
                to_here = to_there = 0.0
                for b in range(4):
                    to_here += views[pair, a, b] * there[b]
                    to_there += views[pair, b, a] * here[b]
                net[i, a, gas] -= to_here
                net[j, a, gas] -= to_there


@kernel
def add_flights(pairs: Indices, flights: Array, flux: Array, per_metre: Array) -> None:
    """Add to `per_metre` (element, 3, gas) the molecules in flight between linked elements.

    Its three rows are the Legendre moments 0 and 1 of the molecules per metre along an element, and
    their value at the element's start. The pairs must be sorted. The partners of each element are
    visited from the furthest to the nearest, so the running sum only grows and loses no digits.
    """
    elements, gases = flux.shape[0], flux.shape[2]
    crossing = np.zeros(gases)
    for pair in range(pairs.shape[0] - 1, -1, -1):
        i, end = pairs[pair, 0], pairs[pair, 1]
        j = end % elements
        for gas in range(gases):
            both = here_0 = here_1 = there_0 = there_1 = 0.0
            for b in range(4):
                here, there = flux[i, b, gas], flux[j, b, gas]
                both += flights[pair, 0, b] * here + flights[pair, 1, b] * there
                here_0 += flights[pair, 2, b] * there
                here_1 += flights[pair, 3, b] * there
                there_0 += flights[pair, 4, b] * here
                there_1 += flights[pair, 5, b] * here
            crossing[gas] += both
            per_metre[i, 0, gas] += here_0
            per_metre[i, 1, gas] += here_1
            per_metre[j, 0, gas] += there_0
            per_metre[j, 1, gas] += there_1
        is_nearest = pair == 0 or pairs[pair - 1, 0] != i
        for k in range(i if is_nearest else pairs[pair - 1, 1], end):
            passed, reached = k % elements, (k + 1) % elements
            for gas in range(gases):
                per_metre[reached, 2, gas] += crossing[gas]
                per_metre[passed, 0, gas] += crossing[gas] * (k > i)
        if is_nearest:
            crossing[:] = 0.0
