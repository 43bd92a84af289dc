"""What the two integrators have in common."""

from abc import ABC, abstractmethod

import numpy as np

from vasco_td.errors import ComputationError, RunawayError
from vasco_td.physics.constants import Array
from vasco_td.solvers import precision
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.drive import Timeline
from vasco_td.solvers.kernels.newton import new_matrix
from vasco_td.solvers.kernels.recording import Probes, Tape
from vasco_td.solvers.kernels.system import DENSITY_FLOOR

RUNAWAY_DENSITY = 1e20
"""About 4e-3 mbar: no beam survives it, and the flow is no longer molecular."""


class Integrator(ABC):
    """Advances y along a timeline, and records it on one tape after another."""

    def __init__(
        self, discrete: Discretisation, probes: Probes, timeline: Timeline, y: Array
    ) -> None:
        self.discrete, self.probes, self.timeline = discrete, probes, timeline
        self.matrix = new_matrix(discrete.system)
        self.tolerance = precision.of_steps(discrete.problem.scenario)
        self.ceiling = np.inf
        """Of y over its floor, in the gas."""
        if (criticality := discrete.problem.criticality).is_near:
            limit = RUNAWAY_DENSITY * (1.0 if criticality.may_run_away else 1e5)
            highest = (y / discrete.floor)[: discrete.layout.nodes].max()
            self.ceiling = max(limit / DENSITY_FLOOR, 100 * highest)
        self._last, self._tally = np.stack([y, np.zeros_like(y)]), np.zeros((2, 2, y.shape[1]))

    def tape(self, times: Array) -> Tape:
        """For the next output times. All tapes share `last` and `tally`."""
        rows, patches, gases = (
            self.probes.row.max() + 1,
            self.discrete.patch.size,
            self._last.shape[2],
        )
        return Tape(
            np.array(times),
            np.empty((times.size, rows, gases)),
            np.empty((times.size, patches, gases)),
            np.zeros(1, np.int64),
            self._last,
            self._tally,
        )

    @abstractmethod
    def advance(self, tape: Tape) -> None:
        """Go on for a fraction of a second, or until the tape is full."""

    @property
    @abstractmethod
    def time(self) -> float: ...

    @property
    @abstractmethod
    def steps(self) -> int: ...

    def runaway(self, y: Array) -> RunawayError:
        scenario, layout = self.discrete.problem.scenario, self.discrete.layout
        level = (y / self.discrete.floor)[: layout.nodes]
        node, gas = np.unravel_index(level.argmax(), level.shape)
        return RunawayError(
            f"{scenario.origin.label}: beams: the pressure runs away above the critical current. "
            f"At {self.time:.6g} s, {scenario.gases[gas].name} has passed "
            f"{self.ceiling * DENSITY_FLOOR:.2g} per m^3 near {layout.positions[node]:.6g} m. "
            "Lower the current, add pumping or lower the ion yields."
        )

    def stalled(self) -> ComputationError:
        scenario = self.discrete.problem.scenario
        other = "compiled" if scenario.solver.method == "bdf" else "bdf"
        return ComputationError(
            f"{scenario.origin.label}: solver: the steps shrank to nothing at {self.time:.6g} s. "
            f'Look for an extreme value that acts then, or try solver.method = "{other}" or a '
            "larger solver.tolerance."
        )
