"""The integrals that turn an adjoint solution into derivatives of a reading.

Let a reading be linear in the stationary state, r = sum(w u) + integral(g u) dx. Let the adjoint
state v solve the transposed problem with the sources w and g. Then, for the sources s and the
removal matrix R (sinks less ion desorption),

    r = integral(v s) dx,        dr = integral(v ds) dx - integral(v dR u) dx,

plus the same sums over the nodes. So v(x) is the reading per molecule a second released at x.
"""

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, SOURCE
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary.exact import ExactSolution, StationaryProblem
from vasco_td.solvers.stationary.kernels.pieces import stiffness

_STEP = 3e-5
"""The step of the finite differences in R, relative to the change that alters a cell's response by
a factor of order 1. Truncation error goes as its square and rounding error as its inverse; both are
near 1e-9."""


class CellProducts:
    """The integral of v_i u_j along each cell, for one state u and any adjoint state v.

    By the module's formula, this integral is -dr/dR_ij for that cell. So it follows from the
    derivatives of the cell's exact response by R. Those are taken once, by finite differences in
    all cells together. No quadrature has to resolve the steep profiles on a getter.
    """

    def __init__(self, problem: StationaryProblem, skeleton: Skeleton, state: ExactSolution):
        self._pieces = pieces = skeleton.pieces
        self._length, self._conductance = (
            skeleton.length[pieces],
            problem.cells[CONDUCTANCE, pieces],
        )
        self._forcing = problem.cells[SOURCE, pieces] / self._conductance
        self._ends = state.u[pieces], state.u[pieces + 1]
        removal = problem.removal()[pieces]
        self._shape = skeleton.nodes - 1, *removal.shape[1:]
        self._pairs = np.nonzero(removal.any(axis=0))

        decay = np.sqrt(np.abs(removal.diagonal(axis1=1, axis2=2)) / self._conductance)
        here = self._response(removal)
        self._slopes = np.empty((pieces.size, self._pairs[0].size, here.shape[1]))
        for pair, (row, column) in enumerate(zip(*self._pairs, strict=True)):
            scale = np.maximum(1 / self._length, decay[:, [row, column]].min(axis=1)) / self._length
            # The one-sided step raises a sink or an ion yield, since neither may become negative.
            step = (_STEP if row == column else -_STEP) * self._conductance[:, row] * scale
            change = np.zeros(removal.shape)
            change[:, row, column] = step
            near, far = (self._response(removal + times * change) - here for times in (1, 2))
            self._slopes[:, pair] = (4 * near - far) / (2 * step[:, None])

    def of(self, adjoint: Array, along: Array) -> Array:
        """The integrals (cell, i, j), for v at the nodes and its source g (cell, gas).

        They are left at zero for a pair of gases whose R_ij is zero everywhere.
        """
        pieces, (rows, columns) = self._pieces, self._pairs
        weights = np.hstack([adjoint[pieces], adjoint[pieces + 1], -along[pieces]])
        products = np.zeros(self._shape)
        products[pieces[:, None], rows, columns] = np.einsum("cpk,ck->cp", self._slopes, weights)
        return products

    def _response(self, removal: Array) -> Array:
        """For fixed end values: the flux that each cell draws from each end, and integral(u)."""
        (left, right), forcing = self._ends, self._forcing
        functions, nodes = np.zeros((3, *removal.shape)), (len(removal) + 1, *removal.shape[1:])
        unused = np.zeros(nodes), np.zeros(nodes[:2])
        stiffness(self._length, self._conductance, removal, forcing, functions, *unused)

        def times(blocks: Array, vectors: Array) -> Array:
            return np.einsum("cij,cj->ci", blocks, vectors)

        through, ends, inside = functions
        across, given = times(through, left - right), self._conductance * times(ends, forcing)
        from_left, from_right = times(ends, left), times(ends, right)
        return np.hstack(
            [
                times(removal, from_left) + across - given,
                times(removal, from_right) - across - given,
                from_left + from_right + times(inside, forcing),
            ]
        )
