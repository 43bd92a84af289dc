"""The limits on a run's cells and work, and the warnings when it reaches them.

Work is counted, not timed, so a scenario gives the same result on any machine.
"""

from vasco_td import limits
from vasco_td.errors import ComputationError, warn
from vasco_td.model import Scenario
from vasco_td.solvers.mesh.cells import SHORTEST_CELL

_ALWAYS_AFFORDABLE_CELLS, _CELLS_PER_PIECE = 30_000, 40
"""A mesh may have the first number of cells, or the second for each piece if that is more."""

_ALWAYS_AFFORDABLE_WORK = 1e11
"""The work that any run may do, in the units of `Integrator.COST_PER_STEP`: about two minutes."""
_STEPS_PER_KNOT = 300
"""For each knot of its drive, a run may also do the work of this many steps on its coarsest mesh.
So a longer log or line gets more."""
_EXTENSION = 0.5
"""The share of the first allowance that a run gets again each time that it has used up its work."""

_LOOSENING = 4.0
"""The factor by which the tolerance is raised each time that a limit is reached."""
_LOOSEST = 0.1
"""The run stops rather than go beyond this tolerance, where a result would be of no use."""


class Effort:
    """Loosens the tolerance each time that the run outgrows its cells or uses up its work."""

    def __init__(self, scenario: Scenario, pieces: int, knots: int, cheapest_step: float) -> None:
        self._scenario = scenario
        affordable = max(_ALWAYS_AFFORDABLE_CELLS, _CELLS_PER_PIECE * pieces)
        self.most_cells = max(min(affordable, limits.MESH_NODES // 2), pieces)
        self._allowance = _ALWAYS_AFFORDABLE_WORK + _STEPS_PER_KNOT * knots * cheapest_step
        self.work, self._limit = 0.0, self._allowance
        self.loosening = 1.0
        self._first_shortfall: tuple[float, str] | None = None

    @property
    def tolerance(self) -> float:
        """The tolerance in force: the scenario's, times the loosening so far."""
        return self._scenario.solver.tolerance * self.loosening

    @property
    def is_spent(self) -> bool:
        return self.work > self._limit

    def loosen_for_work(self, time: float, position: float, on_front: bool) -> None:
        """Raise the tolerance and grant more work. The arguments say where the work went."""
        what = "a front" if on_front else "a steep change"
        where = self._scenario.network.describe(position, digits=4)
        cause = (
            f"following {what} near {where} takes too many steps. Raise the tolerance, or "
            "run in parts with initial.result, since each part gets its own work limit"
        )
        if self._scenario.solver.method == "bdf":
            cause += '; solver.method = "compiled" also gets further'
        self._limit = self.work + self._allowance * _EXTENSION
        self._loosen(time, cause)

    def loosen_for_cells(self, time: float) -> None:
        """Raise the tolerance because the next mesh would have too many cells."""
        cause = (
            f"the mesh would need over {self.most_cells:,} cells. Raise the tolerance, or model a "
            "shorter part of the line"
        )
        self._loosen(time, cause)

    def _loosen(self, time: float, cause: str) -> None:
        if self.tolerance >= _LOOSEST:
            raise ComputationError(
                f"{self._scenario.origin.label}: solver: at {time:.6g} s not even an error of "
                f"{self.tolerance:.2g} can be afforded, because {cause}."
            )
        self.loosening *= min(_LOOSENING, _LOOSEST / self.tolerance * (1 + 1e-9))
        self._first_shortfall = self._first_shortfall or (time, cause)

    def warn(self, mesh_error: float, position: float) -> None:
        """Warn if the tolerance was missed.

        `mesh_error` is the largest relative error of a cell at any output, found at `position`.
        """
        if self._first_shortfall is not None:
            time, cause = self._first_shortfall
            warn(
                f"The run stops short of solver.tolerance: from {time:.6g} s on its error may "
                f"reach {self.tolerance:.2g}, because {cause}."
            )
        if mesh_error > self.tolerance:
            where = self._scenario.network.describe(position)
            warn(
                f"The run stops short of solver.tolerance: its error may reach {mesh_error:.2g} "
                f"near {where}, where the density changes within {SHORTEST_CELL:g} m. "
                "If an output time comes just after a sharp change, make it later; otherwise "
                "check the pump or source there."
            )
