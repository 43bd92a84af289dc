"""The stationary state of transitional and viscous flow, by integrating until it settles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.model import Beam, Run, Scenario, Signal
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.drive.schedule import Schedule
from vasco_td.solvers.drive.timeline import Timeline
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR
from vasco_td.solvers.mesh.cells import Mesh
from vasco_td.solvers.mesh.distribution import Interpolant
from vasco_td.solvers.solution import Balance, Profile
from vasco_td.solvers.transient.compiled import Compiled
from vasco_td.solvers.transient.marching import March

_DURATIONS = 1e9, 1e15
"""The durations that are tried in turn, in s."""
_SETTLED_SHARE = 0.1
"""A density has settled if it changes by less than this share of the tolerance in the second half
of that duration."""


def settled(problem: TransientProblem, while_waiting: Callable[[], None]) -> tuple[March, Balance]:
    """Integrate from an empty system, at the run's initial factors, until nothing changes.

    It returns the finished march, and the balance per second over the second half of it.
    """
    scenario, coefficients = problem.scenario, problem.coefficients
    mesh, gases = Mesh.coarsest(scenario, transitional=False), coefficients.gases
    nothing = np.zeros((mesh.cells, 2, gases)), np.zeros((coefficients.vessels.size, gases))
    for duration in _DURATIONS:
        timeline = Timeline(np.array([0.0, duration]), np.array([problem.start] * 2))
        schedule = Schedule(timeline, timeline.times, problem.rate_factors)
        march = March(problem, schedule, Interpolant.straight(mesh, *nothing), True, Compiled, True)
        densities, balances = [], []
        for time in (duration / 2, duration):
            march.record_at(np.array([time]))
            while not march.outputs.filled[0]:
                march.advance()
                while_waiting()
            densities.append(march.outputs.density[0])
            balances.append(march.reached.balance())
        allowed = (
            _SETTLED_SHARE * scenario.solver.tolerance * (np.abs(densities[1]) + DENSITY_FLOOR)
        )
        if (np.abs(densities[1] - densities[0]) <= allowed).all():
            half, whole = balances
            came_in, left = whole.came_in - half.came_in, whole.left - half.left
            return march, Balance(2 * came_in / duration, 2 * left / duration, 0 * left, 0 * left)
    raise ComputationError(
        f"{scenario.origin.label}: pumps: the pressure does not settle within {duration:g} s. "
        "Check that the pumps can take the gas load at that pressure, or run the scenario in time."
    )


def profile(molecular: Profile) -> Profile:
    """The stationary state with viscous flow, for the conditions of a molecular profile."""
    problem = TransientProblem(_with_constant_beams(molecular))
    march, balance = settled(problem, lambda: None)
    march.extremes.warn_of_turbulence()
    march.effort.warn(march.extremes.mesh_error, march.extremes.mesh_error_at)
    density = np.maximum(march.outputs.density, 0.0)
    fields = replace(molecular.fields, **problem.densities_by_name(density))
    if fields.coverage is not None:
        regions, count = problem.point_regions, problem.positions.size
        fields = replace(
            fields,
            coverage=problem.initial_coverage(regions[:count], fields.density[0])[None],
            vessel_coverage=problem.initial_coverage(
                problem.coefficients.vessels, fields.vessel_density[0]
            )[None],
        )
    return replace(molecular, fields=fields, balance=balance)


def _with_constant_beams(profile: Profile) -> Scenario:
    """The profile's scenario as a short run, with each beam constant as in the profile."""
    scenario = profile.scenario
    peak = factors.stationary_conditions(scenario, None).value

    def constant(beam: Beam, current: float, energy: float) -> Beam:
        others = {
            name: Signal.constant(peak(signal)[0])
            for name, signal in vars(beam).items()
            if isinstance(signal, Signal)
        }
        held = {"current": Signal.constant(current), "energy": Signal.constant(energy)}
        return replace(beam, **others | held)  # type: ignore[arg-type]

    beams = tuple(map(constant, scenario.beams, profile.currents, profile.energies))
    output = replace(scenario.output, times=np.zeros(1))
    return replace(scenario, beams=beams, run=Run(duration=1.0), output=output)
