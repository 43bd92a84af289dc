"""A mesh on trial, and the same mesh with every cell halved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vasco_td.errors import RunawayError
from vasco_td.physics.constants import Array
from vasco_td.solvers.compiled import Compiled
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.kernels import newton
from vasco_td.solvers.kernels.rates import rates
from vasco_td.solvers.kernels.refinement import assess
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.sampling import Sampler


@dataclass(frozen=True, eq=False)
class Comparison:
    """Rows are the cells' left ends, middles and right ends, and then the checkpoints."""

    found: Array
    """On the mesh; followed, for each cell, by what lumped terms contribute at its middle."""
    truth: Array
    """At least the rows of the cells."""
    miss: Array
    """The relative error at each checkpoint."""


class Probed:
    """A discretisation, read at the rows of a comparison."""

    def __init__(self, candidate: "Candidate", layout: Layout) -> None:
        self.discrete = Discretisation(
            candidate.problem, layout, candidate.transitional, candidate.frozen
        )
        self._sampler, self._matrix = (
            Sampler(self.discrete),
            newton.new_matrix(self.discrete.system),
        )
        from_left = np.arange(candidate.points.size) // candidate.cells == 2
        groups = [self._sampler.points(candidate.points, from_left)]
        if layout is candidate.layout:
            middles = slice(candidate.cells, 2 * candidate.cells)
            lumped = groups[0].weight[middles] * np.array([0, 0, 1, 1, 0])[:, None]
            rows = np.arange(candidate.cells)
            groups.append(
                replace(groups[0], count=rows.size, row=rows, cell=layout.pipes, weight=lumped)
            )
        self._probes = self._sampler.probes(*groups)

    def euler(self, values: Array, y: Array, step: float, count: int = 1) -> tuple[Array, Array]:
        """y after some implicit Euler steps, and the rows then."""
        system, slope = self.discrete.system, np.empty_like(y)
        newton.factorise(system, values, y, step, self._matrix)
        for _ in range(count):
            rates(system, values, y, slope)
            newton.solve(system, self._matrix, slope)
            y = y + step * slope
        return y, self._sampler.read(self._probes, values, y, slope)

    def pilot(
        self, y: Array, times: Array, progress: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """The rows and the checkpoints' coverage in the whole run, or up to a runaway."""
        integrator = Compiled(self.discrete, self._probes, self.discrete.problem.timeline, y)
        tape = integrator.tape(times)
        try:
            while tape.filled[0] < times.size:
                integrator.advance(tape)
                progress(integrator.time / times[-1])
        except RunawayError:
            pass
        done = slice(tape.filled[0])
        coverage = self._sampler.coverage(tape.held[done], self.discrete.problem.checkpoints)
        return tape.rows[done], np.nan_to_num(coverage)


class Candidate:
    def __init__(self, problem: Problem, layout: Layout, transitional: bool, frozen: bool) -> None:
        self.problem, self.layout = problem, layout
        self.transitional, self.frozen = transitional, frozen
        left, right = layout.positions[layout.pipes], layout.positions[layout.pipes + 1]
        self.cells, self._middles = left.size, (left + right) / 2
        self.points = np.r_[left, self._middles, right, problem.checkpoints]
        self.pieces = np.ones(self.cells)
        """Into how many each cell should be cut, by the comparisons judged so far."""
        self._cell_of_checkpoint = np.searchsorted(
            layout.pipes, layout.locate(problem.checkpoints)[0]
        )

    @cached_property
    def coarse(self) -> Probed:
        return Probed(self, self.layout)

    @cached_property
    def fine(self) -> Probed:
        return Probed(self, self.layout.with_cuts(self._middles))

    def at_checkpoints(self, rows: Array) -> Array:
        return rows[3 * self.cells : self.points.size]

    def richardson(self, coarse: Array, fine: Array) -> Comparison:
        """Halving the cells takes away three quarters of the error."""
        truth = fine + (fine - coarse[: fine.shape[0]]) / 3
        found, true = self.at_checkpoints(coarse), self.at_checkpoints(truth)
        return Comparison(coarse, truth, np.abs(found - true) / (np.abs(true) + DENSITY_FLOOR))

    def judge(self, comparison: Comparison, allowed: float) -> float:
        """The worst error over the `allowed` one. Raises `pieces` where it is over 1."""
        worst = float(comparison.miss.max()) / allowed
        if worst > 1:
            miss = comparison.miss / allowed
            assess(comparison.found, comparison.truth, miss, self._cell_of_checkpoint, self.pieces)
        return worst
