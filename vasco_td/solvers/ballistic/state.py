"""Solves for the stationary state with ballistic transport, and returns it as a `Profile`."""

from dataclasses import replace

import numpy as np

from vasco_td.errors import CriticalCurrentError, InputError, warn
from vasco_td.key_syntax import join_key
from vasco_td.model import Scenario
from vasco_td.physics.constants import BOLTZMANN, Array
from vasco_td.physics.flow import MOLECULAR_KNUDSEN
from vasco_td.solvers.ballistic import instability, refinement
from vasco_td.solvers.ballistic.elements import evaluate
from vasco_td.solvers.ballistic.outline import outlines
from vasco_td.solvers.ballistic.refinement import Answer, Task
from vasco_td.solvers.ballistic.surface import Surface
from vasco_td.solvers.ballistic.system import NEGLIGIBLE, System
from vasco_td.solvers.equations import factors, output_positions
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.doses import Doses
from vasco_td.solvers.equations.kernels.system import SINK
from vasco_td.solvers.equations.regime import Regime
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.solution import Balance, Fields, Profile
from vasco_td.solvers.stationary import profile, pumping


def solve(scenario: Scenario, current: float | None) -> Profile:
    """Like `solvers.steady.solve`. The scenario must have a pipe and no switches."""
    shapes, equations = outlines(scenario), Equations(scenario)
    now = factors.stationary_conditions(scenario, current)
    values = factors.evaluate(equations.coefficients.products, now)[0]
    currents, energies = np.reshape(now.currents, -1), np.reshape(now.energies, -1)
    # Solving by diffusion first refuses a gas without a sink, and gives each pump that has a speed
    # curve its speed.
    _, fields = pumping.solve_with_curves(equations, Skeleton.of(scenario), values, remedy="")
    first = refinement.first_system(Surface(equations, shapes, values, fields))
    if not instability.is_stable(first):
        onset = instability.onset(scenario)
        raise CriticalCurrentError(
            profile.above_critical_message(onset, scenario, currents.max(), "Lower the current")
        )

    positions = output_positions.positions(scenario)
    gauges = np.array([gauge.position for gauge in scenario.gauges])

    def on_one_mesh(system: System, guess: Array | None, error: float) -> Answer:
        u, residual = system.solve(guess, error)
        found = _fields(system, u, positions, gauges)
        reported = found.density, found.gauge_density, found.vessel_density, found.mean_density
        floor = NEGLIGIBLE * np.abs(u[:, 0]).max(axis=0) + 1e-290
        return Answer(u, np.hstack(reported)[0] + floor, floor, residual)

    network, read = scenario.network, np.r_[positions, np.ravel(list(scenario.ranges.values()))]
    system, answer, error = refinement.converged(
        first, Task(on_one_mesh, read[network.pipe_at(read) >= 0])
    )
    _check_regime(system, answer.u)
    refinement.warn_if_short(scenario, error)
    _warn_of_curves(
        system, answer.u, fields / np.maximum(equations.coefficients.at(values), 1e-300)
    )
    profile.warn_of_surprises(scenario, currents)
    found = _fields(system, answer.u, positions, gauges)
    found = replace(found, **Doses(equations.coefficients, None).along(positions, found.times))
    if equations.walls.holds.any():
        places = np.r_[positions, [vessel.position for vessel in scenario.vessels]]
        regions = np.r_[network.region_at(positions), equations.coefficients.vessels]
        coverage = equations.walls.initial_coverage(
            regions, values, _on_wall(system, answer.u, places)
        )
        along, in_vessels = np.split(coverage[None], [positions.size], axis=1)
        found = replace(found, coverage=along, vessel_coverage=in_vessels)
    balance = _balance(system, answer.u)
    return Profile(scenario, positions, found, currents, energies, balance, True, error)


def _or_in_vessels(system: System, u: Array, places: Array, on_pipes: Array) -> Array:
    """u (place, gas): the vessel's own at a place in a vessel, and elsewhere that of `on_pipes`."""
    vessel = (
        system.surface.scenario.network.region_at(places) - system.surface.coefficients.first_vessel
    )
    in_vessels = u[np.where(vessel < 0, 0, len(system.elements) + vessel), 0]
    return np.where(vessel[:, None] < 0, on_pipes, in_vessels).clip(min=0.0)


def _on_wall(system: System, u: Array, places: Array) -> Array:
    """u (place, gas) of a gas at rest that would strike the wall as often. A gauge reads this."""
    if not places.size:
        return np.empty((0, u.shape[2]))
    spots = system.surface.off_corners(places)[:, 0]
    on_pipes = evaluate(system.arriving(u), *system.elements.locate(spots))
    return _or_in_vessels(system, u, places, on_pipes)


def _density(system: System, u: Array, densities: Array, places: Array) -> Array:
    """The density (place, gas) in 1/m^3, averaged over the cross-section, or that in a vessel."""
    per_u = system.surface.density_per_u[system.surface.scenario.network.region_at(places), None]
    on_pipes = system.density_at(densities, *system.elements.locate(places)) / per_u
    return _or_in_vessels(system, u, places, on_pipes) * per_u


def _fields(system: System, u: Array, positions: Array, gauges: Array) -> Fields:
    """The densities at the output positions, at the gauges, in the vessels and over the ranges."""
    surface, points, densities = system.surface, system.points, system.densities(u)
    scenario, per_u = surface.scenario, surface.density_per_u
    vessels = np.array([vessel.position for vessel in scenario.vessels])
    hosts = per_u[scenario.network.region_at(vessels), None]
    in_vessels = (
        _density(system, u, densities, vessels) / hosts * per_u[surface.coefficients.vessels, None]
    )
    amounts = system.density_on_points(densities).clip(min=0.0) * points.dz[:, None]
    means = [
        amounts[slice(*np.searchsorted(points.z, [start, end]))].sum(axis=0) / (end - start)
        if end > start
        else _density(system, u, densities, np.array([start]))[0]
        for start, end in scenario.ranges.values()
    ]
    return Fields(
        np.zeros(1),
        _density(system, u, densities, positions)[None],
        (_on_wall(system, u, gauges) * per_u[scenario.network.region_at(gauges), None])[None],
        in_vessels[None],
        np.array(means)[None],
    )


def _balance(system: System, u: Array) -> Balance:
    """The molecules per second that enter and leave the gas.

    A wall absorbs (J - q) alpha / (1 - alpha), where J is the flux that leaves it and q its
    release.
    """
    surface, points, count = system.surface, system.points, len(system.elements)
    released = system.release + system.released_by_ions(u)
    leaving = evaluate(system.leaving(u), points.element, points.share)
    taken = system.taken * leaving - released * (1 / system.reflected - 1)
    is_reservoir = np.isin(surface.coefficients.vessels, surface.coefficients.reservoirs)
    given = system.transport(u)[count:, 0][is_reservoir]
    came_in = released.sum(0) + surface.vessels.source.sum(0) + given.clip(min=0.0).sum(0)
    left = taken.sum(0) + (surface.vessels.sink * u[count:, 0]).sum(0) - given.clip(max=0.0).sum(0)
    scale, nothing = surface.flux_per_u / surface.copies, np.zeros_like(left)
    return Balance(came_in * scale, left * scale, stored=nothing, inventory=nothing)


def _check_regime(system: System, u: Array) -> None:
    """Refuse a state too dense for molecular flow. With physics.flow = "molecular", only warn."""
    scenario = system.surface.scenario
    skeleton = Skeleton.of(scenario, system.elements.ends[:, 0])
    regime = Regime(system.surface.coefficients, skeleton.positions, skeleton.region, at_start=True)
    regime.observe(np.zeros(1), _density(system, u, system.densities(u), skeleton.positions)[None])
    if scenario.physics.flow == "molecular":
        regime.warn()
    elif not regime.is_molecular:
        raise InputError(
            f"{scenario.origin.label}: physics.transport: ballistic transport has no collisions "
            f"between molecules, but the Knudsen number falls to {regime.knudsen:.2g}, below "
            f'{MOLECULAR_KNUDSEN:g}. Set it to "diffusion", which has viscous flow, or set '
            'physics.flow = "molecular" to ignore the collisions.'
        )


def _warn_of_curves(system: System, u: Array, shares: Array) -> None:
    """Warn if a pump's speed curve gives another speed at the ballistic pressure than was used.

    The speeds were set at the pressures of the diffusion solution. `shares` holds the coefficients
    that were used, divided by those at the pumps' nominal speeds.
    """
    surface = system.surface
    scenario = surface.scenario
    for component, pump in surface.coefficients.curved_pumps():
        assert pump.curve is not None
        place, used = np.array([pump.position]), shares[SINK, component]
        region = int(scenario.network.region_at(pump.position))
        density = _on_wall(system, u, place).sum() * surface.density_per_u[region]
        pressure = np.log(density * BOLTZMANN * surface.coefficients.temperature[region] + 1e-300)
        due = [np.interp(pressure, np.log(pump.curve.pressures), f) for f in pump.curve.factors.T]
        off = np.abs(due / np.where(used > 0, used, np.inf) - (used > 0)).max()
        if off > scenario.solver.tolerance:
            warn(
                f"{join_key(('pumps', pump.name))}: its speed is that of its curve at the pressure "
                f"which diffusion gives. At the ballistic pressure it would differ by "
                f"{100 * off:.2g} %. If that matters, give it that `speed` and no curve."
            )
            return
