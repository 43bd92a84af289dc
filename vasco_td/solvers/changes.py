"""How the drive changes shortly before the outputs: the time scales that a mesh must resolve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.factors import Flux, Photodesorption
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.precision import NEGLIGIBLE
from vasco_td.solvers.problem import Problem

_DEEP = 0.6
"""A change by this share of a factor sets off decays and fronts over many powers of e."""

_BACKGROUNDS = np.logspace(-9, 1, 11)


@dataclass(frozen=True, eq=False)
class DeepStep:
    before: Array | None
    """None for an empty pipe."""
    after: Array
    lag: float
    """Until the first output that sees it."""


def _alike(problem: Problem) -> list[list[int]]:
    """The factors that vary, in groups: photons, electrons and all else have their own patterns."""
    groups: dict[object, list[int]] = {}
    for index in np.flatnonzero(problem.varies).tolist():
        first = problem.coefficients.products[index][0]
        groups.setdefault(first if isinstance(first, Flux | Photodesorption) else None, []).append(
            index
        )
    return list(groups.values()) or [[]]


class Changes:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        timeline, times = problem.timeline, problem.times[problem.times > 0]
        self.lags = problem.end * 2.0 ** np.arange(-40, 1)
        # Only an output next to a knot can be the one that sees the most.
        around = np.searchsorted(times, timeline.times)[:, None] + np.arange(-1, 2)
        self._outputs = times[np.unique(around.clip(0, times.size - 1))]
        self.groups = _alike(problem)
        self._sizes = np.zeros((len(self.groups), 3, self.lags.size, _BACKGROUNDS.size))
        self._deep = np.zeros((len(self.groups), 2, self.lags.size, self._outputs.size))
        for group, sizes, deep in zip(self.groups, self._sizes, self._deep, strict=True):
            for factor in group:
                self._measure(timeline.values[:, factor].sum(axis=1), sizes, deep)
        if problem.scenario.initial is not None:
            self._sizes[:, 0, 2 * self.lags > times[0]] = 1.0

    def _measure(self, factor: Array, sizes: Array, deep: Array) -> None:
        knots, factor = self._problem.timeline.times, factor / factor.max()
        # From just before the output, which does not yet see a jump at its own time.
        window = self._outputs * (1 - 1e-14) - np.r_[0.0, self.lags][:, None]
        steps = np.diff(factor, prepend=factor[0])
        rises, falls = (
            np.interp(window, knots, np.maximum(s, 0).cumsum(), left=0) for s in (steps, -steps)
        )
        changes = np.maximum([rises[0] - rises[1:], falls[0] - falls[1:]], 0.0)
        level = np.interp(window[0], knots, factor) + changes[1]
        knot = np.maximum(np.searchsorted(knots, window[0]), 1)
        slope = steps[knot] / (knots[knot] - knots[knot - 1])
        falling = np.clip(-slope * self.lags[:, None], 0.0, changes[1])
        for column, background in enumerate(_BACKGROUNDS):
            size = (np.vstack([changes, falling[None]]) / (level + background)).max(axis=2)
            sizes[..., column] = np.maximum(sizes[..., column], np.minimum(size, 1.0))
        np.maximum(deep, changes * (changes > _DEEP * level), out=deep)

    def weight(self, group: int, lag: int, least: Array, response: Array, settled: Array) -> Array:
        """The share of an error in this `response` that shows, over the density where it does.

        That density is what has settled, with the new part of a rise, or with what is yet to go
        of a fall that is still under way. The end of an earlier fall is left to `deep_steps`.
        """
        background = np.log((least + DENSITY_FLOOR) / (settled + DENSITY_FLOOR))
        weight = np.zeros_like(settled)
        new_parts = (response, settled, np.abs(settled - response))
        for sizes, new_part in zip(self._sizes[group, :, lag], new_parts, strict=True):
            if sizes.any():
                new = np.interp(background, np.log(_BACKGROUNDS), sizes)
                weight = np.maximum(
                    weight, new / (new * new_part + (1 - new) * settled + DENSITY_FLOOR)
                )
        return weight

    def matter(self, group: int, allowed: float) -> list[int]:
        """Every second lag, from the shortest at which a change exceeds `allowed`."""
        return np.flatnonzero(self._sizes[group, :, :, 0].max(axis=0) > allowed)[::2].tolist()

    def deep_steps(self) -> list[DeepStep]:
        """As deep as they can be: each rises from, or falls to, the weakest drive of the run."""
        problem, timeline = self._problem, self._problem.timeline
        weakest, found = timeline.weakest, []
        if problem.starts_empty:
            first = problem.times[problem.times > 0][0]
            found.append(DeepStep(None, timeline.at(np.array([first]))[0], first))
        for is_fall, lag, end in sorted(set(self._largest_events())):
            start = end - 4 * lag  # the change may have begun before the lag
            inside = timeline.values[(timeline.times > start) & (timeline.times < end)]
            strong = np.vstack([inside, timeline.at(np.array([start, end]))]).max(axis=0)
            before, after = (strong, weakest) if is_fall else (weakest, strong)
            found.append(DeepStep(before, after, lag / 2))
        return found

    def _largest_events(self) -> Iterator[tuple[int, float, float]]:
        """Kind, lag and output of those far larger than any in their group that is seen sooner."""
        for group in self._deep:
            for is_fall, sizes in enumerate(group):
                largest = NEGLIGIBLE
                for lag, size in zip(self.lags, sizes, strict=True):
                    if size.max() > 10 * largest:
                        largest = size.max()
                        yield is_fall, lag, self._outputs[size.argmax()]
