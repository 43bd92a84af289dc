"""The ion-induced pressure instability, and its critical current.

Ions only ever release gas, so the stationary operator has no positive entry off its diagonal. It is
then stable exactly while it is an M-matrix, which the pivots of the exact solver reveal. Bisection
on that test finds the critical current to ten digits, even where the operator is defective.

Without beam pumping, every current above the critical one is unstable. With it, a stronger beam may
pump a gas before that reaches a wall with a high ion yield, so stability may return. Currents are
then tried in fine steps, and the critical one is the lowest that is unstable.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vasco_td.model import Beam, Scenario, Signal
from vasco_td.physics.constants import LHC_DESIGN_ENERGY
from vasco_td.solvers.equations import factors, output_positions
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.solution import Fields, Instability
from vasco_td.solvers.stationary import pumping, resting
from vasco_td.solvers.stationary.exact import StationaryProblem
from vasco_td.solvers.stationary.fields import solve_at_factors

_HIGHEST = 1e12
"""The search for a current in A, or a time in s, covers 1 / _HIGHEST to _HIGHEST."""
_COARSE_STEP = 16
"""The ratio of successive values while a threshold is being bracketed."""

FINE_STEP = 2**0.25
"""The ratio of the currents tried if the beam pumps. A narrower unstable range may be missed."""
_FINELY_SEARCHED = (1e-4, 1e4)
"""The currents in A between which `FINE_STEP` is used. They span those of any stored beam."""

_BELOW_CRITICAL = 1e-8
"""The unstable mode is the response at this share below the critical current."""
_ABOVE_GROWTH_RATE = 1.0001
"""If the critical current is zero, it is the response with a sink this many times the growth
rate."""
_SEED = 1e30
"""The uniform source for that response, in 1/(m^3 s). It dwarfs the scenario's own sources."""


def with_a_beam(scenario: Scenario) -> Scenario:
    """The scenario, with a 7 TeV proton beam added if it has none, so that a current can act."""
    if scenario.beams:
        return scenario
    energy = Signal.constant(LHC_DESIGN_ENERGY)
    return replace(scenario, beams=(Beam("beam", Signal.constant(0.0), energy, LHC_DESIGN_ENERGY),))


def threshold(is_stable: Callable[[float], bool], unstable: float, digits: int = 10) -> float:
    """The value at which `is_stable` turns False, by bisection below the value `unstable`.

    The result is rounded up by the width of the last bracket, so that it is itself unstable. It is
    zero if no value is stable.
    """
    stable = unstable / _COARSE_STEP
    while not is_stable(stable):
        stable, unstable = stable / _COARSE_STEP, stable
        if stable < 1 / _HIGHEST:
            return 0.0
    while unstable - stable > 10.0**-digits * stable:
        middle = (stable + unstable) / 2
        stable, unstable = (middle, unstable) if is_stable(middle) else (stable, middle)
    return 2 * unstable - stable


def _without_beam(scenario: Scenario) -> Fields:
    """The stationary state at zero current, which decides the settings of the switches."""
    equations = Equations(scenario)
    now = factors.stationary_conditions(scenario, 0.0)
    values = factors.evaluate(equations.coefficients.products, now)[0]
    solved = solve_at_factors(equations, values, np.empty(0), remedy="")
    assert solved is not None
    return solved[0]


def onset(scenario: Scenario) -> Instability | None:
    """The onset of instability, for equal currents in all beams; None if there is none.

    The beams are at top energy, getters at their stated coverage, and pumps at nominal speed.
    """
    scenario = resting.brought_to_rest(with_a_beam(scenario), _without_beam).timetable()
    equations = Equations(scenario)
    coefficients, coarse = equations.coefficients, Skeleton.of(scenario)

    def at_current(skeleton: Skeleton, current: float) -> StationaryProblem:
        values = factors.evaluate(
            coefficients.products, factors.stationary_conditions(scenario, current)
        )
        problem = pumping.at_nominal_speeds(
            equations, skeleton, values[0], equations.walls.at_stated_coverage(values[0])
        )
        problem.require_sinks("", seeded=True)
        return problem

    def is_stable(current: float) -> bool:
        return at_current(coarse, current).solve() is not None

    lowest, highest = _FINELY_SEARCHED if coefficients.beam_pumps else (1.0, 1.0)
    unstable = lowest
    while is_stable(unstable):
        unstable *= FINE_STEP if unstable < highest else _COARSE_STEP
        if unstable > _HIGHEST:
            return None
    current = threshold(is_stable, unstable)

    # Just below the critical current, the unstable mode dominates the response to any source.
    positions = output_positions.positions(
        replace(scenario, output=replace(scenario.output, positions=None))
    )
    skeleton = Skeleton.of(scenario, positions)
    probe, shift = at_current(skeleton, current * (1 - _BELOW_CRITICAL) or 1.0), 0.0
    if current == 0:
        # Beam pumping is the only sink, so the critical current is zero. The mode is then taken at
        # 1 A, with a uniform sink that just cancels its growth.
        shift = _ABOVE_GROWTH_RATE / threshold(
            lambda time: probe.solve(1 / time) is not None, _HIGHEST
        )
    seeded = probe.solve(shift, load=np.full(coefficients.gases, _SEED))
    assert seeded is not None
    values = factors.evaluate(
        coefficients.products, factors.stationary_conditions(scenario, current)
    )
    nodes = skeleton.node_at(positions)
    mode = seeded.u[nodes] * equations.density_per_u(values[0])[skeleton.region[nodes], None]
    place, gas = np.unravel_index(mode.argmax(), mode.shape)
    return Instability(
        current, positions, mode / mode.max(), scenario.gases[gas].name, float(positions[place])
    )
