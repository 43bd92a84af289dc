"""The state of a run in a form that owes nothing to its mesh."""

import numpy as np

from vasco_td.model import State
from vasco_td.physics.constants import Array
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.doses import Doses
from vasco_td.solvers.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.layout import merge
from vasco_td.solvers.sampling import Sampler

_MOST_POINTS = 30_000
_SHARE_OF_TOLERANCE = 0.2


def snapshot(
    discrete: Discretisation, sampler: Sampler, doses: Doses, time: float, y: Array, slope: Array
) -> State:
    layout = discrete.layout
    positions, density = _density_table(discrete, sampler, time, y, slope)
    ends = layout.positions[np.column_stack([layout.pipes, layout.pipes + 1]).ravel()]
    ends = ends if ends.size else layout.positions
    held = y[None, layout.nodes :]
    return State(
        positions=positions,
        density=np.maximum(density, 0.0),
        node_positions=ends,
        coverage=sampler.coverage(held, ends, from_left=np.arange(ends.size) % 2)[0],
        vessel_coverage=sampler.vessel_coverage(held)[0],
        photon_dose=doses.at("photons", time),
        electron_dose=doses.at("electrons", time),
        age=time + layout.scenario.initial_age,
    )


def _density_table(
    discrete: Discretisation, sampler: Sampler, time: float, y: Array, slope: Array
) -> tuple[Array, Array]:
    """At the nodes and outputs, and between them until straight lines follow the profile."""
    problem, layout = discrete.problem, discrete.layout
    values = problem.timeline.at(np.array([time]))[0]

    def read(points: Array, from_left: np.ndarray | bool = False) -> Array:
        return sampler.read(sampler.probes(sampler.points(points, from_left)), values, y, slope)

    apertures = layout.positions[:-1][layout.length[:-1] == 0]
    steps = np.union1d(problem.scenario.line.joints[1:-1], apertures)
    x = np.sort(np.r_[merge(np.unique(layout.positions), problem.positions), steps])
    density = read(x, np.r_[np.diff(x) == 0, False])
    allowed = _SHARE_OF_TOLERANCE * problem.scenario.solver.tolerance
    piece = np.flatnonzero(np.diff(x) > 0)
    while piece.size and x.size < _MOST_POINTS + 2 * layout.nodes:
        middle = (x[piece] + x[piece + 1]) / 2
        true, straight = read(middle), (density[piece] + density[piece + 1]) / 2
        bent = (np.abs(true - straight) > allowed * (np.abs(true) + DENSITY_FLOOR)).any(axis=1)
        bent &= x[piece + 1] - x[piece] > 1e-5
        piece = piece[bent]
        x, density = (
            np.insert(x, piece + 1, middle[bent]),
            np.insert(density, piece + 1, true[bent], axis=0),
        )
        piece = ((piece + np.arange(piece.size))[:, None] + np.arange(2)).ravel()
    return x, density
