"""The stationary state and the critical current. This module chooses the solver for each.

The solvers for ballistic transport and for viscous flow are slow to import and seldom needed, so
they are imported on demand.
"""

from vasco_td.errors import silenced_warnings
from vasco_td.model import Scenario
from vasco_td.solvers.solution import Fields, Instability, Profile
from vasco_td.solvers.stationary import profile, resting, stability


def _is_ballistic(scenario: Scenario) -> bool:
    """Whether the ballistic solver is needed. Without a pipe it would agree with diffusion."""
    return scenario.physics.transport == "ballistic" and bool(scenario.network.pipes)


def solve(
    scenario: Scenario, current: float | None = None, check_diffusion_limits: bool = True
) -> Profile:
    """The stationary state, with each beam at top energy and at `current` in A, or else its peak.

    Switches take the positions that agree with that state. `check_diffusion_limits` turns on two
    warnings about the diffusion model: a mouth whose resistance is missing, and beaming.
    """

    def trial(timetable: Scenario) -> Fields:
        with silenced_warnings():
            return solve(timetable, current, check_diffusion_limits=False).fields

    scenario = resting.brought_to_rest(scenario, trial).timetable()
    if current is not None:
        scenario = stability.with_a_beam(scenario)
    if _is_ballistic(scenario):
        from vasco_td.solvers.ballistic import state

        return state.solve(scenario, current)
    molecular = profile.solve(scenario, current, check_diffusion_limits)
    if molecular.is_molecular:
        return molecular

    from vasco_td.solvers.transient import settling

    return settling.profile(molecular)


def onset(scenario: Scenario) -> Instability | None:
    """The onset of instability, for equal currents in all beams; None if there is none."""
    if not _is_ballistic(scenario):
        return stability.onset(scenario)

    from vasco_td.solvers.ballistic import instability

    def without_beam(timetable: Scenario) -> Fields:
        with silenced_warnings():
            return solve(timetable, 0.0).fields

    scenario = resting.brought_to_rest(stability.with_a_beam(scenario), without_beam).timetable()
    return instability.onset(scenario)
