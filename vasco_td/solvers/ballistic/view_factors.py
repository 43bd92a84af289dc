"""Integrals of the view factor between elements of a surface of revolution, with shadows.

An element is a straight piece of the outline, given as (z0, r0, z1, r1), and s and t are the shares
along two elements. Two rings of wall at (z1, r1) and (z2, r2) are joined by chords whose ends
differ in azimuth by phi. With u = 1 - cos(phi), a chord clears an edge of radius R at z between
them if

    2 a b r1 r2 u >= (b r1 + a r2)^2 - R^2 (a + b)^2,    a = z - z1,  b = z2 - z.

A shadow therefore only raises the lower limit of the integral over phi, and no ray is traced. The
integral over s and t is adaptive: each rectangle in (s, t) is trimmed to its lit part, which is the
part not in full shadow, and is halved until a coarse and a fine Gauss rule agree.

There are two integrands. The "view" is the view factor times the emitting area, and gives the flux.
The "flight" is the view times the chord's length divided by its extent along z. It is proportional
to the time that a molecule spends in each metre of pipe, and gives the density.
"""

import math

import numpy as np

from vasco_td.jit import helper, inlined, kernel
from vasco_td.physics.constants import Array, Indices

TERMS = 4
"""The number of Legendre polynomials on each element, which makes the flux a cubic."""

FLIGHTS, OWN_VIEWS, OWN_FLIGHTS, ROWS = 4, 10, 18, 22
"""The first row of each group in the `sums` of `between`, and the number of rows."""


def gauss(points: int) -> Array:
    """The Gauss-Legendre rule on [0, 1], as an array (position or weight, point)."""
    places, weights = np.polynomial.legendre.leggauss(points)
    return np.array([(places + 1) / 2, weights / 2])


_COARSE, _FINE = gauss(4), gauss(6)
_EVEN_RULE = np.ascontiguousarray(np.array(np.polynomial.legendre.leggauss(8))[:, 4:])
"""The positive half of the 8-point rule, which integrates an even function from 0 to 1."""

_ERROR_IN_SHADOW, _ERROR_IN_LIGHT = 0.2, 1e-3
"""The relative error that is assumed for the coarse rule on a rectangle: in partial shadow, and in
full light at a size equal to the gap. The second scales as (size / gap)^6.
"""
_CORNER_ERROR = 0.03
"""The relative error that is assumed for the fine rule on a rectangle with a singular corner."""
_SMOOTH_PEAK, _SMOOTH_START, _AZIMUTH_STEP = 4.0, 2.0, 1.5
"""Rules of thumb for the integral over phi. One interval is enough if the integrand's peak at phi =
0 is wider than the first angle, or the shadow reaches beyond the second, in radians. Otherwise each
interval is `_AZIMUTH_STEP` times as long as its start, or as the peak's width if that is more.
"""
_INTERVALS_PER_RADIUS = 8
"""In `within`, the first interval of the chords' extent is the radius divided by this number."""
_STACK, _MOST_RECTANGLES = 256, 20_000
"""Limits on the pending and the total rectangles of one pair. Only rounding errors lead so far, and
further halving would not help then.
"""


@inlined
def _legendre(s: float) -> tuple[float, float, float, float]:
    x = 2 * s - 1
    return 1.0, x, 1.5 * x * x - 0.5, (2.5 * x * x - 1.5) * x


@inlined
def _point(element: Array, s: float) -> tuple[float, float]:
    return element[0] + s * (element[2] - element[0]), element[1] + s * (element[3] - element[1])


@inlined
def _length(element: Array) -> float:
    return math.sqrt((element[2] - element[0]) ** 2 + (element[3] - element[1]) ** 2)


@inlined
def _versine(angle: float) -> float:
    """1 - cos(angle) for angles up to pi, to a relative 1e-7. This series is faster than cos."""
    x = angle * angle / 4
    tail = 1 - x * (1 / 42) * (1 - x * (1 / 72) * (1 - x * (1 / 110)))
    return 2 * x * (1 - x * (1 / 6) * (1 - x * (1 / 20) * tail)) ** 2


@inlined
def _rings(one: Array, other: Array, s: float, t: float, edges: Array) -> tuple[float, float]:
    """The view and the flight between the rings at s and t, integrated over phi; m^2 per ds dt."""
    (z1, r1), (z2, r2) = _point(one, s), _point(other, t)
    dz, dr, product = z2 - z1, r2 - r1, 2 * r1 * r2
    # Each cosine, times the lengths of the chord and of its element, is a + b u.
    a1, b1 = (one[3] - one[1]) * dz - (one[2] - one[0]) * dr, (one[2] - one[0]) * r2
    a2, b2 = (other[2] - other[0]) * dr - (other[3] - other[1]) * dz, (other[2] - other[0]) * r1
    if dz <= 0 or product <= 0 or a1 + 2 * b1 <= 0 or a2 + 2 * b2 <= 0:
        return 0.0, 0.0
    # The least u at which both walls face the chord, and then at which it clears every edge.
    least = max(-a1 / b1 if a1 < 0 else 0.0, -a2 / b2 if a2 < 0 else 0.0)
    for k in range(edges.shape[0]):
        a, b = edges[k, 0] - z1, z2 - edges[k, 0]
        excess = (b * r1 + a * r2) ** 2 - (edges[k, 1] * dz) ** 2
        if a * b > 0 and excess > least * a * b * product:
            least = excess / (a * b * product)
    if least >= 2:
        return 0.0, 0.0
    nearest, start = dz * dz + dr * dr, math.acos(1 - least) if least > 0 else 0.0
    view = flight = 0.0
    peak = math.sqrt(2 * nearest / product)  # the width in azimuth of 1 / distance^2
    is_smooth = peak > _SMOOTH_PEAK or start > _SMOOTH_START
    while start < math.pi:
        end = math.pi if is_smooth else min(start + _AZIMUTH_STEP * max(start, peak), math.pi)
        rule = _EVEN_RULE if is_smooth else _FINE
        for k in range(rule.shape[1]):
            u = _versine(end - (end - start) * rule[0, k])
            squared = nearest + product * u
            term = (end - start) * rule[1, k] * (a1 + b1 * u) * (a2 + b2 * u) / squared**2
            view, flight = view + term, flight + term * math.sqrt(squared)
        start = end
    return 2 * product * view, 2 * product * flight / dz


@inlined
def _blocked(one: Array, other: Array, s: float, t: float, z: float, r: float, side: int) -> float:
    """Positive if the edge (z, r) blocks the chord that crosses the axis, at phi = pi.

    That chord is the last one to be shadowed. `side` is 1 for the edge on the side of the axis
    where the chord starts, and -1 for the opposite side.
    """
    (z1, r1), (z2, r2) = _point(one, s), _point(other, t)
    return side * ((z2 - z) * r1 - (z - z1) * r2) - r * (z2 - z1)


@inlined
def _cut(
    low: float, high: float, a0: float, a1: float, b0: float, b1: float
) -> tuple[float, float]:
    """Trim an interval to where at least one of two linear functions is negative.

    The functions have the values a0 and b0 at `low`, and a1 and b1 at `high`.
    """
    if min(a0, b0) > 0:
        first = min(a0 / (a0 - a1) if a1 <= 0 else 1.0, b0 / (b0 - b1) if b1 <= 0 else 1.0)
        return low + (high - low) * first, high
    if min(a1, b1) > 0:
        last = max(a0 / (a0 - a1) if a0 <= 0 else 0.0, b0 / (b0 - b1) if b0 <= 0 else 0.0)
        return low, low + (high - low) * last
    return low, high


Rectangle = tuple[float, float, float, float]
"""(s0, s1, t0, t1): from s0 to s1 along one element, and from t0 to t1 along the other."""


@inlined
def _lit_part(one: Array, other: Array, box: Rectangle, edges: Array) -> Rectangle:
    """Trim off the margins in which no chord clears the edges. The rectangle may end up empty."""
    s0, s1, t0, t1 = box
    for k in range(edges.shape[0]):
        z, r = edges[k, 0], edges[k, 1]
        for side in (1, -1):
            f00, f01 = (
                _blocked(one, other, s0, t0, z, r, side),
                _blocked(one, other, s0, t1, z, r, side),
            )
            f10, f11 = (
                _blocked(one, other, s1, t0, z, r, side),
                _blocked(one, other, s1, t1, z, r, side),
            )
            if min(f00, f01, f10, f11) >= 0:
                return s0, s0, t0, t0
            s0, s1 = _cut(s0, s1, f00, f10, f01, f11)
            t0, t1 = _cut(t0, t1, f00, f01, f10, f11)
    return s0, s1, t0, t1


@inlined
def _shading_edges(one: Array, other: Array, box: Rectangle, edges: Array, chosen: Array) -> int:
    """Copy into `chosen` the edges that block some chord of the rectangle, and count them."""
    count = 0
    for k in range(edges.shape[0]):
        z, r, stops = edges[k, 0], edges[k, 1], False
        for s in box[:2]:
            for t in box[2:]:
                (z1, r1), (z2, r2) = _point(one, s), _point(other, t)
                stops |= (z2 - z) * (r1 - r) + (z - z1) * (r2 - r) > 1e-12 * r * (z2 - z1)
        if stops:
            chosen[count, 0], chosen[count, 1] = z, r
            count += 1
    return count


@inlined
def _sample(
    one: Array, other: Array, box: Rectangle, edges: Array, rule: Array, samples: Array
) -> float:
    """Apply a Gauss rule to a rectangle, and fill `samples` with rows (s, t, view, flight).

    The view and the flight include the weights. The sum of the flights is returned as the test of
    convergence, because that integrand is the less smooth one.
    """
    total, points = 0.0, rule.shape[1]
    for a in range(points):
        s = box[0] + (box[1] - box[0]) * rule[0, a]
        _, _, t0, t1 = _lit_part(one, other, (s, s, box[2], box[3]), edges)
        for b in range(points):
            # At the edge of a shadow the integrand rises as a square root. Substituting x^2 for x
            # at such an end makes it smooth.
            x, weight = rule[0, b], rule[1, a] * rule[1, b] * (box[1] - box[0]) * (t1 - t0)
            if t0 > box[2] and t1 < box[3]:
                x, weight = x * x * (3 - 2 * x), weight * 6 * x * (1 - x)
            elif t0 > box[2] or t1 < box[3]:
                x, weight = x * x if t0 > box[2] else 1 - x * x, weight * 2 * x
            t, row = t0 + (t1 - t0) * x, a * points + b
            view, flight = _rings(one, other, s, t, edges) if weight > 0 else (0.0, 0.0)
            samples[row, 0], samples[row, 1] = s, t
            samples[row, 2], samples[row, 3] = weight * view, weight * flight
            total += weight * flight
    return total


@inlined
def _add(samples: Array, sums: Array) -> None:
    """Add the samples, times the polynomials, to the rows of `sums` that `between` describes."""
    for row in range(samples.shape[0]):
        s, t, view, flight = samples[row, 0], samples[row, 1], samples[row, 2], samples[row, 3]
        here, there = _legendre(s), _legendre(t)
        in_one, in_other = (1 - s, s * (1 - s)), (t, -t * (1 - t))
        for b in range(TERMS):
            for a in range(TERMS):
                sums[a, b] += view * here[a] * there[b]
                sums[OWN_VIEWS + a, b] += view * here[a] * here[b]
                sums[OWN_VIEWS + TERMS + a, b] += view * there[a] * there[b]
            sums[FLIGHTS, b] += flight * here[b]
            sums[FLIGHTS + 1, b] += flight * there[b]
            for m in range(2):
                sums[FLIGHTS + 2 + m, b] += flight * in_one[m] * there[b]
                sums[FLIGHTS + 4 + m, b] += flight * in_other[m] * here[b]
                sums[OWN_FLIGHTS + m, b] += flight * in_one[m] * here[b]
                sums[OWN_FLIGHTS + 2 + m, b] += flight * in_other[m] * there[b]


@inlined
def _is_long(z: float, r: float, size: float, edges: Array) -> bool:
    """Whether a piece of wall centred at (z, r) is long compared with its distance from an edge.

    The shadows then change too fast along it for one Gauss rule.
    """
    for k in range(edges.shape[0]):
        distance = math.sqrt((edges[k, 0] - z) ** 2 + (edges[k, 1] - r) ** 2)
        if size > 2 * max(distance - size / 2, edges[k, 1]):
            return True
    return False


@helper
def _end_of_ramp(one: Array, other: Array, box: Rectangle, edges: Array, least: float) -> float:
    """The s at which to split a rectangle whose lit band enters it close to one side, or else -1.

    The integrand ramps up over that narrow margin. Both Gauss rules would miss the ramp, and agree
    on a value that is too high. A margin narrower than the fraction `least` is ignored.
    """
    s0, s1, t0, t1 = box
    for t in (t0, t1):
        start, end, _, _ = _lit_part(one, other, (s0, s1, t, t), edges)
        for s in (start, end):
            if end > start and least < min(s - s0, s1 - s) / (s1 - s0) < _FINE[0, 1]:
                return s
    return -1.0


@inlined
def _push(stack: Array, top: int, box: Rectangle, enclosing: float) -> int:
    """Push a rectangle. `enclosing` is the largest integral over a rectangle that contains it."""
    stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = box
    stack[top, 4] = enclosing
    return top + 1


@helper
def _integrate(
    one: Array, other: Array, between: Array, errors: tuple[float, float], work: tuple[Array, ...]
) -> None:
    """Integrate over one pair of elements, to the larger of the `errors` (absolute, relative).

    `between` holds the edges (z, r) that may cast shadows. The result is added to `work[0]`.
    """
    sums, stack, samples, chosen = work
    length_one, length_other = _length(one), _length(other)
    radius = min(max(one[1], one[3]), max(other[1], other[3]))
    least = errors[1] / _CORNER_ERROR * min(length_one, length_other, radius)
    top, visited = _push(stack, 0, (0.0, 1.0, 0.0, 1.0), 0.0), 0
    while top:
        top, visited = top - 1, visited + 1
        box, enclosing = (stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]), stack[top, 4]
        edges = chosen[: _shading_edges(one, other, box, between, chosen)]
        s0, s1, t0, t1 = box = _lit_part(one, other, _lit_part(one, other, box, edges), edges)
        if s1 <= s0 or t1 <= t0:
            continue
        (z1, r1), (z2, r2) = _point(one, (s0 + s1) / 2), _point(other, (t0 + t1) / 2)
        size_one, size_other = (s1 - s0) * length_one, (t1 - t0) * length_other
        size = max(size_one, size_other)
        gap = math.sqrt((z2 - z1) ** 2 + (r2 - r1) ** 2) - (size_one + size_other) / 2
        is_last = size <= least or top + 4 > _STACK or visited > _MOST_RECTANGLES
        long_one, long_other = (
            _is_long(z1, r1, size_one, edges),
            _is_long(z2, r2, size_other, edges),
        )
        if (size <= 2 * gap and not (long_one or long_other)) or is_last:
            coarse = _sample(one, other, box, edges, _COARSE, samples)
            enclosing = max(enclosing, coarse)
            allowed = max(errors[0], errors[1] * enclosing)
            # The flight integrand has a factor 1 / (z2 - z1), which is steep if the two pieces are
            # at nearly the same z.
            advances = (s1 - s0) * (one[2] - one[0]) + (t1 - t0) * (other[2] - other[0])
            is_rough = edges.size > 0 or is_last or advances > z2 - z1
            likely = _ERROR_IN_SHADOW if is_rough else _ERROR_IN_LIGHT * (size / gap) ** 6
            if coarse > 0 and likely * coarse <= allowed:
                _add(samples[: _COARSE.shape[1] ** 2], sums)
                continue
            ramp = _end_of_ramp(one, other, box, edges, allowed / coarse if coarse else 1.0)
            if ramp > 0 and not is_last:
                for low, high in ((s0, ramp), (ramp, s1)):
                    top = _push(stack, top, (low, high, t0, t1), enclosing)
                continue
            if abs(_sample(one, other, box, edges, _FINE, samples) - coarse) <= allowed or is_last:
                _add(samples, sums)
                continue
        if not (long_one or long_other):
            long_one, long_other = 2 * size_one > size, 2 * size_other > size
        parts_one, parts_other = 1 + long_one, 1 + long_other
        for a in range(parts_one):
            for b in range(parts_other):
                ds, dt = (s1 - s0) / parts_one, (t1 - t0) / parts_other
                part = s0 + a * ds, s0 + (a + 1) * ds, t0 + b * dt, t0 + (b + 1) * dt
                top = _push(stack, top, part, enclosing)


@kernel
def between(
    elements: Array, edges: Array, pairs: Indices, allowed: Array, relative: float, sums: Array
) -> None:
    """Fill `sums` (pair, ROWS, term) with the integrals over pairs of different elements.

    A row of `pairs` is (element A, element B, first edge between them, last edge + 1). `allowed` is
    each pair's absolute error in m^2, and `relative` the relative error.

    Let P be the polynomials on A, and Q those on B. The rows of `sums` are the integrals of:

        0-3     view P Q
        4, 5    flight P, flight Q: the gas per metre between A and B
        6, 7    Legendre moments 0 and 1 of the gas per metre along A, from the flux Q
        8, 9    the same along B, from the flux P
        10-13   view P P
        14-17   view Q Q
        18, 19  the moments along A, from its own flux P
        20, 21  the moments along B, from its own flux Q
    """
    stack, samples = np.empty((_STACK, 5)), np.empty((_FINE.shape[1] ** 2, 4))
    chosen, candidates = np.empty_like(edges), np.empty_like(edges)
    for pair in range(pairs.shape[0]):
        one, other = elements[pairs[pair, 0]], elements[pairs[pair, 1]]
        in_the_way = edges[pairs[pair, 2] : pairs[pair, 3]]
        shading = candidates[
            : _shading_edges(one, other, (0.0, 1.0, 0.0, 1.0), in_the_way, candidates)
        ]
        work = sums[pair], stack, samples, chosen
        _integrate(one, other, shading, (allowed[pair], relative), work)


@kernel
def within(elements: Array, sums: Array) -> None:
    """Fill `sums` (element, 6, term) for the chords that begin and end on the same element.

    Rows 0-3 are the integrals of view (P_a(s) - P_a(t)) (P_b(s) - P_b(t)). Rows 4 and 5 are the
    Legendre moments 0 and 1 of the gas per metre along the element. The intervals of t - s double
    in length, so the cost grows only with the logarithm of the element's length.
    """
    no_edges = np.empty((0, 2))
    for index in range(elements.shape[0]):
        element, low = elements[index], 0.0
        high = min(min(element[1], element[3]) / (_INTERVALS_PER_RADIUS * _length(element)), 1.0)
        while low < 1 and element[2] > element[0]:
            for k in range(_FINE.shape[1] ** 2):
                across, along = divmod(k, _FINE.shape[1])
                step = low + (high - low) * _FINE[0, across]
                s = (1 - step) * _FINE[0, along]
                weight = (high - low) * (1 - step) * _FINE[1, across] * _FINE[1, along]
                view, flight = _rings(element, element, s, s + step, no_edges)
                here, there = _legendre(s), _legendre(s + step)
                for b in range(TERMS):
                    for a in range(TERMS):
                        differences = (here[a] - there[a]) * (here[b] - there[b])
                        sums[index, a, b] += weight * view * differences
                    left = weight * flight * (here[b] + there[b]) * step
                    sums[index, 4, b] += left
                    sums[index, 5, b] += left * (2 * s + step - 1)
            low, high = high, min(2 * high, 1.0)
