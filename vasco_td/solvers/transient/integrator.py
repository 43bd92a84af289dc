"""The interface of the two integrators, and the errors with which either can stop."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from vasco_td.errors import ComputationError, RunawayError
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.survey_tables import Survey
from vasco_td.solvers.transient.kernels.newton import new_matrix
from vasco_td.solvers.transient.kernels.recording import Tape


class Moment(NamedTuple):
    """A time, counted from a knot of the drive so that a microsecond is resolved after hours."""

    knot: int
    elapsed: float
    step: float
    """The next step to try; zero to leave that to the integrator."""


class Surveyed(NamedTuple):
    """The state at the end of the latest surveyed step, whether that was accepted or not."""

    factors: Array
    y: Array
    slope: Array
    """dy/dt."""
    time: float
    age: float
    """The seconds since the last sharp change of the drive."""
    unsettled: float
    """The seconds since the first of the sharp changes that no output has yet come between."""


class Step(NamedTuple):
    """An accepted step. Its times count from `origin`."""

    knots: Array
    """The times of the drive's knots around the step."""
    values: Array
    """The factors at those knots."""
    origin: float
    start: float
    length: float
    polynomial: Array
    """(power, unknown, gas): the coefficients of y in powers of (t - start) / length."""


class Integrator(ABC):
    """Advances y on one mesh, until a survey rejects a step."""

    COST_PER_STEP: float
    COST_PER_UNKNOWN: float
    """A step costs COST_PER_STEP + COST_PER_UNKNOWN * unknowns, roughly in nanoseconds. These
    estimates limit the work of a run; nothing is timed."""
    STEPS_PER_REVIEW: int
    """The number of steps between checks of whether the mesh has become finer than it need be."""

    def __init__(
        self,
        discrete: Discretisation,
        survey: Survey,
        schedule: Schedule,
        y: Array,
        moment: Moment,
        ceiling: float,
    ) -> None:
        """Start from y at `moment`.

        A density above `ceiling`, in 1/m^3, is a runaway. It is inf for a run that is far from the
        critical current.
        """
        self.discrete, self.survey, self.schedule = discrete, survey, schedule
        self.timeline, self.matrix = schedule.timeline, new_matrix(discrete.system)
        self.ceiling = ceiling / DENSITY_FLOOR

    @abstractmethod
    def advance(self, tape: Tape, most_attempts: int) -> int:
        """Step until all outputs of the tape are filled, or `attempts` reaches `most_attempts`.

        It then returns FITS. If it has to stop earlier, it returns the reason, which is one of the
        other verdicts in `mesh.kernels.survey`.
        """

    def close(self) -> None:  # noqa: B027 (optional for subclasses)
        """Free the integrator's memory, once the run has moved on to another mesh."""

    @property
    @abstractmethod
    def y(self) -> Array:
        """The unknowns after the last accepted step."""

    @property
    @abstractmethod
    def moment(self) -> Moment:
        """The end of the last accepted step."""

    @property
    @abstractmethod
    def factors(self) -> Array:
        """The values (factor, gas) at `moment`; at a jump, those after it."""

    @property
    @abstractmethod
    def latest_step(self) -> Step:
        """The last accepted step."""

    @property
    @abstractmethod
    def surveyed(self) -> Surveyed:
        """The state that the latest survey saw."""

    @property
    @abstractmethod
    def steps(self) -> int:
        """The number of accepted steps on this mesh."""

    @property
    @abstractmethod
    def attempts(self) -> int:
        """The number of steps that count as work, including those that a survey rejected."""

    @property
    def time(self) -> float:
        return float(self.timeline.times[self.moment.knot] + self.moment.elapsed)

    def runaway(self) -> RunawayError:
        scenario, mesh = self.discrete.problem.scenario, self.discrete.mesh
        level = (self.y / self.discrete.floor)[: mesh.nodes]
        node, gas = np.unravel_index(level.argmax(), level.shape)
        where = scenario.network.describe(mesh.position_of_node(int(node)))
        return RunawayError(
            f"{scenario.origin.label}: beams: the pressure runs away above the critical current. "
            f"At {self.time:.6g} s, {scenario.gases[gas].name} has passed "
            f"{self.ceiling * DENSITY_FLOOR:.2g} per m^3 near {where}. "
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
