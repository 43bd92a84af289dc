"""The largest mesh error and flow speeds of a run, and the warnings about the speeds."""

from vasco_td.errors import warn
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

LAMINAR_REYNOLDS = 2300.0
"""The Reynolds number up to which flow in a pipe is taken to be laminar."""


class Extremes:
    """Collects the worst findings of all surveys of a run, over all its meshes."""

    def __init__(self) -> None:
        self.mesh_error, self.mesh_error_at = 0.0, 0.0
        """The largest relative error of a cell at an output, and its position."""
        self._reynolds, self._reynolds_place, self._reynolds_time = 0.0, "", 0.0
        self._front_speed_ratio, self._front_warning = 0.0, ""

    def note(self, survey: Survey, mesh: Mesh) -> None:
        found, network = survey.findings[0], mesh.skeleton.scenario.network
        if found["error"] * survey.allowed > self.mesh_error:
            self.mesh_error = float(found["error"] * survey.allowed)
            self.mesh_error_at = mesh.left[found["error_at"]]
        if found["reynolds"] > self._reynolds:
            self._reynolds, self._reynolds_time = found["reynolds"], found["reynolds_time"]
            self._reynolds_place = network.describe(mesh.left[found["reynolds_at"]], digits=3)
        if found["front_speed"] > self._front_speed_ratio * found["escape_speed"]:
            self._front_speed_ratio = found["front_speed"] / found["escape_speed"]
            where = network.describe(mesh.left[found["front_at"]], digits=3)
            self._front_warning = (
                f"A front runs at {found['front_speed']:.0f} m/s near "
                f"{where}, but this gas cannot expand into a vacuum "
                f"faster than {found['escape_speed']:.0f} m/s. The model gives gas no inertia, so "
                "the front arrives too early: it needs at least its distance over that speed."
            )

    def warn(self) -> None:
        if self._front_warning:
            warn(self._front_warning)
        self.warn_of_turbulence(with_time=True)

    def warn_of_turbulence(self, with_time: bool = False) -> None:
        """Warn if the flow is not laminar. For a stationary state, the time means nothing."""
        if self._reynolds > LAMINAR_REYNOLDS:
            when = f" at {self._reynolds_time:.4g} s" if with_time else ""
            warn(
                f"The Reynolds number reaches {self._reynolds:.2g} near {self._reynolds_place}"
                f"{when}. Flow is modelled as laminar, so it is overestimated for as long as that "
                f"number is above {LAMINAR_REYNOLDS:g}: a real pump-down or venting is slower."
            )
