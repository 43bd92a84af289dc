"""What a user could run instead: a plain scipy script, and SUNDIALS CVODE.

Both are handed our coefficients, and CVODE a mesh, our signals and our compiled right-hand side,
outside their time. For that this module, alone in analysis/, reaches into the package.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from analysis.benchmark.work import raw_log
from vasco_td.model import Scenario
from vasco_td.solvers.drive.kernels.polyline import interpolate
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.equations.factors import SignalValues, evaluate
from vasco_td.solvers.equations.kernels.system import potential
from vasco_td.solvers.mesh import probes, transfer
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.transient.initial import InitialCondition
from vasco_td.solvers.transient.kernels.rates import rates
from vasco_td.solvers.transient.run import Transient

Solution = Callable[[], np.ndarray]
"""Gives the unknowns at each output time; only this is timed."""


def mesh_for_every_output(scenario: Scenario) -> Mesh:
    """A fixed mesh that is everywhere as fine as ours was at any output."""
    run, keys = Transient(scenario), []
    march = run.new_march()
    for time in run.times[1:]:
        march.record_at(np.array([time]))
        while not march.outputs.filled[0]:
            march.advance()
        keys.append(march.mesh.key)
    key = np.unique(np.concatenate(keys))
    piece, width = key.astype(int), np.diff(key, append=march.mesh.piece[-1] + 1)
    return Mesh(march.mesh.skeleton, False, piece, key - piece, width, np.zeros(key.size, bool))


def _at_start(problem: TransientProblem, mesh: Mesh) -> tuple[Discretisation, np.ndarray]:
    state = transfer.sampled(
        problem, InitialCondition(problem, lambda: None).distribution, mesh, problem.start
    )
    discrete = Discretisation(problem, state.fit)
    return discrete, discrete.unknowns(state).ravel()


def plain_script(scenario: Scenario) -> tuple[Discretisation, Solution]:
    """solve_ivp's BDF with a sparse analytic Jacobian, on every sample and nodes 2 m apart."""
    problem = TransientProblem(scenario)
    cells = Mesh.coarsest(scenario, transitional=False)
    while (too_long := cells.length > 4.2).any():
        cells = cells.halved(too_long)
    mesh, start = _at_start(problem, cells)
    seconds, _, energy = raw_log()
    current = scenario.beams[0].current.at(seconds)  # without the noise of the empty machine
    sampled = evaluate(
        problem.coefficients.products,
        SignalValues(scenario, seconds, None, [current], [energy], None),
    )

    def linear_part(factors: np.ndarray) -> tuple[sparse.csr_matrix, np.ndarray]:
        """dy/dt = matrix @ y + source, found by probing every fifth node at once."""

        def slope(y: np.ndarray) -> np.ndarray:
            out = np.empty_like(mesh.floor)
            rates(mesh.system, factors, y.reshape(out.shape), out)
            return out.ravel()

        size, gases = mesh.floor.size, mesh.floor.shape[1]
        source, matrix = slope(np.zeros(size)), sparse.lil_matrix((size, size))
        for first in range(5 * gases):
            probe = np.zeros(size)
            probe[first :: 5 * gases] = 1e30
            answer = (slope(probe) - source) / 1e30
            for column in range(first, size, 5 * gases):
                rows = slice(max(column // gases - 2, 0) * gases, (column // gases + 3) * gases)
                matrix[rows, column] = answer[rows, None]
        matrix = matrix.tocsr()
        matrix.eliminate_zeros()
        return matrix, source

    (ions,) = problem.ion_factors
    no_beam = np.zeros_like(problem.start)
    no_beam[0] = 1.0
    transport, outgassing = linear_part(no_beam)
    parts = {
        k: linear_part(no_beam + np.eye(len(no_beam))[k][:, None]) for k in range(1, len(no_beam))
    }
    ion_matrix = parts.pop(ions)[0] - transport
    sources = {
        k: (source - outgassing).reshape(mesh.floor.shape) for k, (_, source) in parts.items()
    }
    nodes = cells.nodes

    def factors_at(t: float) -> np.ndarray:
        index = min(np.searchsorted(seconds, t, side="right"), seconds.size - 1)
        share = (t - seconds[index - 1]) / (seconds[index] - seconds[index - 1])
        return sampled[index - 1] + share * (sampled[index] - sampled[index - 1])

    def slope(t: float, y: np.ndarray) -> np.ndarray:
        factors = factors_at(t)
        released = sum(source * factors[k] for k, source in sources.items()).ravel()
        return (
            transport @ y + ion_matrix @ (np.tile(factors[ions], nodes) * y) + outgassing + released
        )

    def jacobian(t: float, _: np.ndarray) -> sparse.csc_matrix:
        return (transport + ion_matrix @ sparse.diags(np.tile(factors_at(t)[ions], nodes))).tocsc()

    def solve() -> np.ndarray:
        settings = {"rtol": 1e-4, "atol": 1e-4 * mesh.floor.ravel(), "max_step": 60.0}
        return solve_ivp(
            slope, (0, problem.end), start, "BDF", problem.times, jac=jacobian, **settings
        ).y.T

    return mesh, solve


def cvode(scenario: Scenario, cells: Mesh, rtol: float) -> tuple[Discretisation, Solution]:
    """With its banded solver, restarted at the same sharp corners as our BDF."""
    from sksundae.cvode import CVODE

    problem = TransientProblem(scenario)
    (mesh, start), timeline, stretch = _at_start(problem, cells), problem.timeline, []
    shape, factors = mesh.floor.shape, problem.start.copy()

    def slope(t: float, y: np.ndarray, out: np.ndarray) -> None:
        interpolate(*stretch, t, factors)
        rates(mesh.system, factors, y.reshape(shape), out.reshape(shape))

    def solve() -> np.ndarray:
        band = {"linsolver": "band", "lband": 2 * shape[1], "uband": 2 * shape[1]}
        solver = CVODE(
            slope, rtol=rtol, atol=rtol * mesh.floor.ravel(), max_num_steps=10**6, **band
        )
        y, states = start, [start]
        for knots in Schedule(timeline, problem.times, problem.rate_factors).stretches:
            stretch[:] = timeline.times[knots], timeline.values[knots]
            first, last = stretch[0][[0, -1]]
            solver.init_step(first, y)
            outputs = problem.times[(problem.times > first) & (problem.times <= last)]
            for t in np.union1d(outputs, [last]):
                y = solver.step(t, tstop=last).y.copy()
                states += [y] if t in outputs else []
        return np.array(states)

    return mesh, solve


def densities(mesh: Discretisation, states: np.ndarray) -> np.ndarray:
    """At the result's positions, read between the nodes as our own integrators do."""
    problem, rows = mesh.problem, []
    reading = probes.of_gas(mesh)
    sums = sparse.csr_matrix(
        (np.ones(reading.row.size), (reading.row, np.arange(reading.row.size)))
    )
    for factors, state in zip(problem.timeline.at(problem.times), states, strict=True):
        u = potential(mesh.system, factors, state.reshape(mesh.floor.shape).copy())
        rows.append(
            (sums @ (reading.weight * u.take(reading.at, axis=0)))[: problem.positions.size]
        )
    return np.array(rows)
