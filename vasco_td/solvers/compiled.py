"""The integrator that runs wholly in numba."""

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.drive import Timeline
from vasco_td.solvers.integrator import Integrator
from vasco_td.solvers.kernels import esdirk
from vasco_td.solvers.kernels.recording import Probes, Tape

_UNKNOWNS_PER_CALL = 3_000_000
"""Python gets control back after this many, summed over steps: Ctrl-C must be heard."""


class Compiled(Integrator):
    def __init__(
        self, discrete: Discretisation, probes: Probes, timeline: Timeline, y: Array
    ) -> None:
        super().__init__(discrete, probes, timeline, y)
        clock = np.zeros(1, esdirk.CLOCK)
        clock["interval"], clock["step"] = -1, 1e-6 * timeline.times[-1]
        self._stepper = esdirk.Stepper(
            clock,
            stages=np.tile(y, (6, 1, 1)),
            slopes=np.zeros((6, *y.shape)),
            polynomial=np.zeros((4, *y.shape)),
            work=tuple(np.zeros((4, *y.shape))),
            floor=discrete.floor,
            factors=timeline.values[0].copy(),
            tolerance=self.tolerance,
            ceiling=float(self.ceiling),
        )

    def advance(self, tape: Tape) -> None:
        attempts = int(np.clip(_UNKNOWNS_PER_CALL // self.discrete.floor.size, 1, 2000))
        status = esdirk.advance(
            self.discrete.system,
            self.matrix,
            self.probes,
            tape,
            self._stepper,
            self.timeline.times,
            self.timeline.values,
            attempts,
        )
        if status == esdirk.RUNAWAY:
            raise self.runaway(self._stepper.stages[0])
        if status == esdirk.STALLED:
            raise self.stalled()

    @property
    def time(self) -> float:
        clock = self._stepper.clock[0]
        return float(self.timeline.times[max(clock["interval"], 0)] + clock["time"])

    @property
    def steps(self) -> int:
        return int(self._stepper.clock["steps"][0])
