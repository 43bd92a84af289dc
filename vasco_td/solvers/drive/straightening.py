"""Approximates a curve of many columns by few straight pieces, within a stated error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import bends, errors_of_pieces, simplify

_CHUNK_VALUES = 2_000_000
"""A long curve is processed in chunks of this many values, which limits the memory."""

_LEAST_CHUNK = 100
"""The fewest samples in a chunk, however many columns there are."""
_BISECTIONS = 40
"""The most times that the interval between two samples is halved."""
_SHORTEST_PIECE = 1e-12
"""A piece shorter than this share of its end time is not cut again."""

_TEST_POINTS = np.array([0.5, 0.2, 0.8])
"""The fractions of a piece at which it is tested for a bend. A bent piece is cut at the first."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of time with values (time, factor, gas), sampled at `times`.

    A repeated time is a jump. The argument `share` of the methods is a share of the error
    `allowed`.
    """

    times: Array
    columns: int
    """The number of factors times the number of gases."""
    at_samples: Callable[[slice], Array]
    """The values at a slice of `times`."""
    between: Callable[[Array], Array]
    """The values at any other times."""
    may_bend: np.ndarray
    """For each interval between samples, whether to test it for a bend. Others count as
    straight."""
    allowed: Callable[[Array, Array], Array]
    """The error allowed, given times and the values there."""
    allowed_bend: Callable[[Array], Array]
    """The error allowed in joining points by straight lines, given the values. Points are added
    between the samples until it is met."""

    def straighten(self, share: Callable[[Array], Array | float]) -> tuple[Array, Array]:
        """The times and values of few knots, which add an error of at most `share(times)`."""
        knots: list[Array] = []
        values = []
        for t, v, allowed in self._chunks():
            allowed *= np.reshape(share(t), (-1, 1))
            keep = simplify(t, v.reshape(t.size, -1), allowed)
            keep[0] = not knots
            knots.append(t[keep])
            values.append(v[keep])
        return np.concatenate(knots), np.concatenate(values)

    def thin(self, share: float) -> tuple[Array, Array, Array]:
        """A first pass: knots, their values, and the share of the error that each piece has used.

        It finds the pieces that use `share`, and cuts each in two. The halves use a quarter of
        `share` where the curve is smooth, and at most twice `share` where it is noisy.
        """
        knots: list[Array] = []
        values, errors = [], []
        for t, v, allowed in self._chunks():
            flat = v.reshape(t.size, -1)
            allowed *= share
            keep = np.flatnonzero(simplify(t, flat, allowed))
            keep = np.union1d(keep, (keep[1:] + keep[:-1]) // 2)
            errors.append(share * errors_of_pieces(t, flat, allowed, keep))
            keep = keep[1:] if knots else keep
            knots.append(t[keep])
            values.append(v[keep])
        return np.concatenate(knots), np.concatenate(values), np.concatenate(errors)

    def _chunks(self) -> Iterator[tuple[Array, Array, Array]]:
        """Yield times, values and allowed errors. Each chunk starts on the last one's end."""
        chunk = max(_CHUNK_VALUES // self.columns, _LEAST_CHUNK)
        for first in range(0, self.times.size - 1, chunk):
            times, values = self._resolve(first, first + chunk)
            yield times, values, self.allowed(times, values).reshape(times.size, -1)

    def _resolve(self, first_sample: int, last_sample: int) -> tuple[Array, Array]:
        """These samples, and further points wherever the curve is not straight between them."""
        part = slice(first_sample, last_sample + 1)
        times, values = self.times[part], self.at_samples(part)
        piece = np.flatnonzero(self.may_bend[first_sample:last_sample] & (np.diff(times) > 0))
        start, end, first, last = times[piece], times[piece + 1], values[piece], values[piece + 1]
        all_times, all_values = [times], [values]
        for _ in range(_BISECTIONS):
            if start.size == 0:
                break
            inside = (start + _TEST_POINTS[:, None] * (end - start)).ravel()
            true = self.between(inside)
            arrays = (first, last, true, self.allowed_bend(true))
            bent = bends(_TEST_POINTS, *(array.reshape(-1, self.columns) for array in arrays))
            cut = np.flatnonzero(bent & (end - start > _SHORTEST_PIECE * end))
            middle, halfway = inside[cut], true[cut]
            all_times.append(middle)
            all_values.append(halfway)
            start, end = np.r_[start[cut], middle], np.r_[middle, end[cut]]
            first, last = np.vstack([first[cut], halfway]), np.vstack([halfway, last[cut]])
        times = np.concatenate(all_times)
        order = np.argsort(times, kind="stable")
        return times[order], np.concatenate(all_values).take(order, axis=0)
