"""scipy's stiff BDF, with our linear algebra, our error norm and a restart at every sharp corner.

This relies on attributes of `scipy.integrate.BDF` that are not public (`D`, `order`, `h_abs`, `I`,
`J`, `LU`, `lu`, `solve_lu`, `jac`, `atol`, `newton_tol`). They are the same in all supported
versions, and a test fails if scipy stops using them.
"""

import time
from itertools import pairwise

import numpy as np
from scipy.integrate import BDF
from scipy.sparse import csc_matrix
from threadpoolctl import ThreadpoolController

from vasco_td.physics.constants import Array
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.drive import Timeline
from vasco_td.solvers.integrator import Integrator
from vasco_td.solvers.kernels import differences, newton
from vasco_td.solvers.kernels.polyline import interpolate
from vasco_td.solvers.kernels.rates import rates
from vasco_td.solvers.kernels.recording import Probes, Tape, record, sample, value_and_slope
from vasco_td.solvers.precision import NEGLIGIBLE

_SHARP = 0.03
"""A corner of this relative size restarts the method; error control copes with milder ones."""

_SAFETY = 0.3
_MEMORY = 200.0
_SECONDS_PER_CALL = 0.2
_THREAD_POOLS = ThreadpoolController()


class Bdf(Integrator):
    def __init__(
        self, discrete: Discretisation, probes: Probes, timeline: Timeline, y: Array
    ) -> None:
        super().__init__(discrete, probes, timeline, y)
        self._shape, self._floor = y.shape, discrete.floor.ravel()
        self._weights, self._scratch = np.empty((2, y.size))
        self._polynomial = np.empty((6, y.size))
        self._stretches = iter(smooth_stretches(timeline))
        self._steps = 0
        self._pending: tuple[float, float, Array] | None = None
        self._restart(y.ravel())

    def _restart(self, y: Array) -> None:
        """Each stretch has a clock of its own, so that a microsecond is resolved after hours."""
        knots = next(self._stretches)
        self._origin = self.timeline.times[knots.start]
        self._knots, self._values = (
            self.timeline.times[knots] - self._origin,
            self.timeline.values[knots],
        )
        self._spread = y.size**-0.5
        self._weigh(y, np.zeros_like(y))
        solver = BDF(
            self._rates,
            0.0,
            y,
            self._knots[-1],
            rtol=1e-13,
            atol=self._spread / self._weights,
            jac=csc_matrix((y.size, y.size)),
        )
        # scipy factorises I - c J. With these it hands over c, and the kernels do the rest.
        solver.I, solver.J, solver.jac = 0.0, -1.0, self._move_jacobian
        solver.lu, solver.solve_lu, solver.newton_tol = self._factorise, self._solve, 0.1
        self._solver, self._jacobian_at = solver, (0.0, y)

    def _factors(self, at: float) -> Array:
        factors = np.empty(self._values.shape[1:])
        interpolate(self._knots, self._values, at, factors)
        return factors

    def _rates(self, at: float, y: Array) -> Array:
        out = np.empty(self._shape)
        rates(self.discrete.system, self._factors(at), y.reshape(self._shape), out)
        return out.ravel()

    def _move_jacobian(self, at: float, y: Array) -> float:
        self._jacobian_at = (at, y)
        return -1.0

    def _factorise(self, step: float) -> bool:
        at, y = self._jacobian_at
        newton.factorise(
            self.discrete.system, self._factors(at), y.reshape(self._shape), step, self.matrix
        )
        return True

    def _solve(self, _: bool, x: Array) -> Array:
        newton.solve(self.discrete.system, self.matrix, x.reshape(self._shape))
        # scipy takes two corrections of rounding size for a divergence, and halves the step.
        if differences.norms(x, self._weights, self._scratch)[0] < 1e-4:
            x.fill(0.0)
        return x

    def _weigh(self, y: Array, change: Array) -> None:
        differences.weigh(y, change, self._floor, _SAFETY * self.tolerance, _MEMORY, self._weights)

    def _step(self) -> tuple[float, float, Array]:
        solver = self._solver
        # Never across two knots, or a mild bump could pass unseen.
        ahead = np.searchsorted(self._knots, solver.t, side="right") + 1
        solver.max_step = self._knots[ahead] - solver.t if ahead < self._knots.size else np.inf
        if solver.h_abs > solver.max_step:
            solver.LU = None
        self._jacobian_at, order = (solver.t, solver.y), solver.order
        with np.errstate(all="ignore"):  # a trial step that overflows is rejected
            solver.step()
        if solver.status == "failed":
            raise self.stalled()
        self._steps += 1
        # scipy bounds the root mean square, but an error may sit at one node in thousands.
        worst, typical = differences.norms(solver.D[order + 1], self._weights, self._scratch)
        if worst > 0:
            self._spread = min(typical / worst, 1.5 * self._spread)
        self._weigh(solver.y, solver.D[1])
        np.divide(self._spread, self._weights, out=solver.atol)
        step = solver.t - solver.t_old
        differences.step_polynomial(solver.D, solver.order, solver.h_abs, step, self._polynomial)
        return solver.t_old, step, self._polynomial[: solver.order + 1].reshape(-1, *self._shape)

    def _record(
        self, tape: Tape, start: float, step: float, polynomial: Array, fresh: bool
    ) -> None:
        """Then read each output again, with a rate of change that agrees with the equations.

        The density inside a long cell hangs on that rate, which BDF does not control. The
        equations' own is too noisy on stiff components, which the Newton matrix filters out.
        """
        system, first = self.discrete.system, tape.filled[0]
        stretch = (self._knots, self._values, self._origin)
        record(system, self.probes, tape, *stretch, start, step, polynomial, fresh)
        (y, slope), defect = tape.last, np.empty(self._shape)
        for slot in range(first, tape.filled[0]):
            at = tape.times[slot] - self._origin
            factors = self._factors(at)
            value_and_slope(polynomial, (at - start) / step, step, tape.last)
            rates(system, factors, y, defect)
            defect -= slope
            newton.solve(system, self.matrix, defect)
            slope += defect
            sample(system, self.probes, factors, y, slope, tape.rows[slot])

    def advance(self, tape: Tape) -> None:
        # scipy's products are too small to gain from threads, which only fight over the cores.
        with _THREAD_POOLS.limit(limits=1, user_api="blas"):
            self._advance(tape)

    def _advance(self, tape: Tape) -> None:
        deadline, fresh = time.monotonic() + _SECONDS_PER_CALL, False
        while True:
            if self._pending is not None:
                self._record(tape, *self._pending, fresh)
            if tape.filled[0] == tape.times.size or (fresh and time.monotonic() > deadline):
                return
            if self.ceiling < np.inf:
                y, nodes = self._solver.y.reshape(self._shape), self.discrete.layout.nodes
                if (y[:nodes] > self.ceiling * self.discrete.floor[:nodes]).any():
                    raise self.runaway(y)
            if self._solver.status == "finished":
                self._restart(self._solver.y)
            self._pending, fresh = self._step(), True

    @property
    def time(self) -> float:
        return float(self._origin + self._solver.t)

    @property
    def steps(self) -> int:
        return self._steps


def smooth_stretches(timeline: Timeline) -> list[slice]:
    """The runs of knots between jumps and sharp corners."""
    times, values = timeline.times, timeline.values.reshape(timeline.times.size, -1)
    scale = np.maximum(values, NEGLIGIBLE * timeline.strongest.ravel()) + 1e-300
    is_break = np.asarray((timeline.corners > _SHARP * scale).any(axis=1))
    jumps = np.flatnonzero(np.diff(times) == 0)
    is_break[np.r_[0, -1, jumps, jumps + 1]] = True
    breaks = np.flatnonzero(is_break)
    return [slice(a, b + 1) for a, b in pairwise(breaks) if times[b] > times[a]]
