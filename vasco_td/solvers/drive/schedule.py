"""Finds the sharp changes of the drive. Error control measures a transient's age from them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.drive.kernels.polyline import KNOT
from vasco_td.solvers.drive.precision import NEGLIGIBLE
from vasco_td.solvers.drive.timeline import Timeline
from vasco_td.solvers.equations.kernels.system import Records

_SHARP = 0.03
"""A jump or a corner is sharp if it exceeds this share of the factor's value: a rule of thumb."""

_CROSSING_A_PIPE, _SHARE_OF_THE_RUN = 1e-4, 1e-5
"""A switch does not tighten the error control for the first 0.1 ms after a sharp change, or for
this share of the run if that is shorter. A molecule needs about 0.1 ms to cross a pipe, so the
diffusion model means nothing earlier."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A timeline cut into stretches at its jumps and sharp corners."""

    timeline: Timeline
    outputs: Array
    """The times at which the tolerance must hold."""
    rate_factors: Indices
    """The factors of valves, pumps and temperatures, which change how the gas moves."""
    is_watched: bool = False
    """Whether a switch waits for a gauge, so that the tolerance must hold at all times."""

    def knot_before(self, time: float) -> tuple[int, float]:
        """The last knot at or before a time, and the seconds since."""
        knot = int(np.searchsorted(self.timeline.times, time, side="right")) - 1
        return knot, time - float(self.timeline.times[knot])

    @cached_property
    def _is_sharp(self) -> Mask:
        """(knot, factor): whether the factor has a sharp change at the knot."""
        timeline = self.timeline
        scale = np.maximum(timeline.values, NEGLIGIBLE * timeline.strongest) + 1e-300
        return np.asarray((timeline.corners.reshape(scale.shape) > _SHARP * scale).any(axis=2))

    @cached_property
    def stretches(self) -> list[slice]:
        """The slices of knots from each jump or sharp corner to the next."""
        times, is_break = self.timeline.times, np.asarray(self._is_sharp.any(axis=1))
        jumps = np.flatnonzero(np.diff(times) == 0)
        is_break[np.r_[0, -1, jumps, jumps + 1]] = True
        breaks = np.flatnonzero(is_break)
        return [slice(a, b + 1) for a, b in pairwise(breaks) if times[b] > times[a]]

    @cached_property
    def changes(self) -> Array:
        """The times at which the stretches end."""
        return self.timeline.times[[knots.stop - 1 for knots in self.stretches]]

    @cached_property
    def knots(self) -> Records:
        """A KNOT record for each knot: the times since the last sharp change and to the next."""
        times, starts = self.timeline.times, np.array([knots.start for knots in self.stretches])
        stretch = (np.searchsorted(starts, np.arange(times.size), side="right") - 1).clip(min=0)
        interval = np.searchsorted(self.outputs, times[starts], side="right")
        switches = np.r_[times[self._is_sharp[:, self.rate_factors].any(axis=1)], np.inf]
        table = np.zeros(times.size, KNOT)
        table["age"] = times - times[starts][stretch]
        table["unsettled"] = times - times[starts[np.searchsorted(interval, interval)]][stretch]
        table["to_switch"] = switches[np.searchsorted(switches, times, side="right")] - times
        unwatched = min(_CROSSING_A_PIPE, _SHARE_OF_THE_RUN * times[-1])
        table["to_watch"] = unwatched - table["age"] if self.is_watched else np.inf
        return table
