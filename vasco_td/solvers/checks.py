"""Ways to measure the error of a mesh. Each yields pairs: what the mesh gives, and the truth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from vasco_td.errors import RunawayError
from vasco_td.physics.constants import Array
from vasco_td.solvers.compiled import Compiled
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.kernels import entries
from vasco_td.solvers.kernels.newton import new_matrix
from vasco_td.solvers.kernels.recording import Probes
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.problem import Problem
from vasco_td.solvers.sampling import Sampler

Pairs = Iterator[tuple[Array, Array]]

_EULER_STEPS = 12
_PILOT_TIMES = 200


class Probed:
    """A discretisation, read at the points where a candidate mesh is judged."""

    def __init__(self, candidate: "Candidate", layout: Layout) -> None:
        self.mesh = Discretisation(
            candidate.problem, layout, candidate.transitional, candidate.linear
        )
        self.sampler, self.matrix = Sampler(self.mesh), new_matrix(self.mesh.system)
        groups = [self.sampler.points(candidate.points, candidate.from_left)]
        if layout is candidate.layout:
            lumped = self.sampler.points(candidate.middles)
            groups.append(
                replace(lumped, weight=lumped.weight * np.array([0, 0, 1, 1, 0])[:, None])
            )
        self.probes: Probes = self.sampler.probes(*groups)

    def euler(self, values: Array, y: Array, step: float, count: int = 1) -> tuple[Array, Array]:
        """y after some implicit Euler steps, and the rows then."""
        system = self.mesh.system
        entries.factorise(system, values, y, step, self.matrix)
        for _ in range(count):
            change = entries.right_hand_side(system, values, y)
            entries.solve(system, self.matrix, change)
            y = y + step * change
        return y, self.sampler.read(self.probes, values, y, change)

    def pilot(self, y: Array, times: Array, progress: Callable[[float], None]) -> Array:
        """(time, row, gas) of the whole run; up to a runaway, if there is one."""
        integrator = Compiled(self.mesh, self.probes, self.mesh.problem.timeline, y)
        tape = integrator.tape(times)
        try:
            while tape.filled[0] < times.size:
                integrator.advance(tape)
                progress(integrator.time / times[-1])
        except RunawayError:
            pass
        return tape.rows[: tape.filled[0]]


class Candidate:
    """A mesh, judged at the ends and the middle of each cell and wherever results are reported."""

    def __init__(self, problem: Problem, layout: Layout, transitional: bool, linear: bool) -> None:
        self.problem, self.layout = problem, layout
        self.transitional, self.linear = transitional, linear
        left, right = layout.positions[layout.pipes], layout.positions[layout.pipes + 1]
        self.middles = (left + right) / 2
        reported = np.r_[problem.positions, [gauge.position for gauge in problem.scenario.gauges]]
        cell, share = layout.locate(reported)
        inside = (share > 1e-6) & (share < 1 - 1e-6)
        self.point_cell = np.searchsorted(layout.pipes, cell[inside])
        self.points = np.r_[left, self.middles, right, reported[inside]]
        self.from_left = np.arange(self.points.size) // left.size == 2

    @cached_property
    def coarse(self) -> Probed:
        return Probed(self, self.layout)

    @cached_property
    def fine(self) -> Probed:
        return Probed(self, self.layout.with_cuts(self.middles))

    def _richardson(self, coarse: Array, fine: Array) -> tuple[Array, Array]:
        """Halving the cells takes away three quarters of the error."""
        return coarse, fine + (fine - coarse[: fine.shape[0]]) / 3

    @cached_property
    def _exact_layout(self) -> tuple[Layout, np.ndarray, np.ndarray]:
        layout = self.layout.with_cuts(self.points)
        cell, share = layout.locate(self.points, self.from_left)
        return layout, cell + (share > 0.5), layout.region[cell]

    def against_exact(
        self, values: Array, lag: float, load: Array | None = None
    ) -> tuple[Array, Array] | None:
        """The response to switching on `values` and a density `load`, averaged over times near `lag`.

        That is the stationary state with a further sink capacity / lag, which is known exactly;
        and it is one implicit Euler step. None if that state is unstable.
        """
        problem, mesh = self.problem, self.coarse.mesh
        layout, node, region = self._exact_layout
        chain = problem.chain(layout, values, problem.frozen)
        if (exact := chain.solve(1 / lag, None if load is None else load / lag)) is None:
            return None
        density_per_u = problem.density_per_u(values)
        y = np.zeros_like(mesh.floor)
        if load is not None:
            y = mesh.gather(
                np.outer(density_per_u[np.minimum(mesh.item, density_per_u.size - 1)], load)
            )
        truth = exact.u.take(node, axis=0) * density_per_u[region, None]
        return self.coarse.euler(values, y, lag)[1], truth

    def after_step(self, before: Array | None, after: Array, lag: float) -> Pairs:
        """From the stationary state `before`, or an empty pipe, until the gas has settled.

        Both meshes take the same crude steps, so their difference is the mesh's alone.
        """
        meshes, end = (self.coarse, self.fine), self.problem.end
        states = [np.zeros_like(probed.mesh.floor) for probed in meshes]
        if before is not None:
            states = [
                probed.euler(before, y, 10 * end)[0]
                for probed, y in zip(meshes, states, strict=True)
            ]
        elapsed, earlier = 0.0, np.zeros(1)
        while elapsed < end:
            step = (lag - elapsed) / _EULER_STEPS
            (first, coarse), (second, fine) = (
                probed.euler(after, y, step, _EULER_STEPS)
                for probed, y in zip(meshes, states, strict=True)
            )
            yield self._richardson(coarse, fine)
            if (np.abs(fine - earlier) < 0.3 * (np.abs(fine) + DENSITY_FLOOR)).all():
                return
            states, elapsed, lag, earlier = [first, second], lag, 2.5 * lag, fine

    def pilot_runs(
        self, start: Callable[[Discretisation], Array], progress: Callable[[float], None]
    ) -> tuple[Array, list[tuple[Array, Array]]]:
        """The run itself on this mesh and on one twice as fine: the times reached, and the pairs."""
        times = self.problem.times[self.problem.times > 0]
        times = times[np.unique(np.linspace(0, times.size - 1, _PILOT_TIMES).round().astype(int))]
        coarse = self.coarse.pilot(start(self.coarse.mesh), times, lambda done: progress(done / 3))
        fine = self.fine.pilot(
            start(self.fine.mesh), times, lambda done: progress((1 + 2 * done) / 3)
        )
        pairs = [self._richardson(*both) for both in zip(coarse, fine, strict=False)]
        return times[: len(pairs)], pairs
