"""Tests how near a run comes to the ion-induced pressure instability."""

from functools import cached_property, partial

import numpy as np

from vasco_td.errors import warn
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.timeline import Timeline
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary import pumping, stability

NEAR = 2.0
"""A run is near the instability if this many times its current would be unstable."""
SLOWEST_GROWTH = 1e-3
"""A mode counts as unstable only if its growth rate times the run's duration exceeds this."""
_WEAKER_BEAMS = 28
"""With beam pumping, this many currents are tested, each lower by `stability.FINE_STEP`. They
reach down to a hundredth of the first."""
_STRONG_BEAM = 0.5
"""The warning tests only times at which the ionisation exceeds this share of its peak."""


class Criticality:
    """Tests the stability of a run in its worst case, before the run starts."""

    def __init__(self, equations: Equations, timeline: Timeline, ion_factors: list[int]) -> None:
        self._equations, self._timeline, self._ions = equations, timeline, ion_factors
        self._skeleton = Skeleton.of(equations.scenario)
        # The worst case is the strongest beam with the weakest pumping, and all getters full.
        self._worst = timeline.weakest.copy()
        self._worst[ion_factors] = timeline.strongest[ion_factors]

    @cached_property
    def is_near(self) -> bool:
        """Whether the worst case is near the critical current, where errors are amplified."""
        return not self._is_stable_up_to(NEAR)

    @cached_property
    def may_run_away(self) -> bool:
        """Whether the worst case is above the critical current."""
        return self.is_near and not self._is_stable_up_to(1.0)

    def _is_stable_up_to(self, multiple: float) -> bool:
        """Whether the worst case is stable at all currents up to this multiple of its own.

        With beam pumping, a system may be stable at a high current and unstable at a lower one.
        """
        steps = range(_WEAKER_BEAMS if self._equations.coefficients.beam_pumps else 1)
        return all(
            self._is_stable(self._worst, multiple / stability.FINE_STEP**step, walls=False)
            for step in steps
        )

    def _is_stable(self, values: Array, multiple: float, walls: bool) -> bool:
        """Whether these factors are stable with the beam currents times `multiple`.

        With `walls`, walls with a state pump as at their stated coverage; otherwise not at all.
        """
        if not self._ions:
            return True
        values = values.copy()
        values[self._ions] *= multiple
        held_walls = self._equations.walls.at_stated_coverage(values) if walls else []
        problem = pumping.at_nominal_speeds(self._equations, self._skeleton, values, held_walls)
        return problem.solve(shift=SLOWEST_GROWTH / self._timeline.times[-1]) is not None

    def warn_if_passed(self) -> None:
        """Warn if the current is above the critical one at some time of the run."""
        if not self.may_run_away:
            return
        times, values = self._timeline.times, self._timeline.values
        ions = values[:, self._ions].sum(axis=(1, 2))
        strong = np.flatnonzero(ions > _STRONG_BEAM * ions.max())
        # Test the strongest beam, and for each other factor the strong beam at which it is lowest.
        lowest = strong[values[strong].sum(axis=2).argmin(axis=0)]
        for knot in np.unique(np.r_[ions.argmax(), lowest]):
            is_stable, when = partial(self._is_stable, values[knot], walls=True), times[knot]
            if is_stable(1.0):
                continue
            beams = self._equations.scenario.beams
            current = np.max([(b.current.at(when, "left"), b.current.at(when)) for b in beams])
            critical = current * stability.threshold(is_stable, 1.0, digits=5)
            warn(
                f"The beam passes the critical current: at {when:.6g} s it is {current:.4g} A, "
                f"against {critical:.4g} A. Above that, ion desorption makes the pressure grow "
                "without bound."
            )
            return
