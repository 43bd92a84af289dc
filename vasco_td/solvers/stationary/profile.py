"""The exact stationary state of a scenario in molecular flow."""

from dataclasses import replace

import numpy as np

from vasco_td.errors import CriticalCurrentError, warn
from vasco_td.key_syntax import join_key
from vasco_td.model import OutgassingLaw, Scenario, State
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations import factors, output_positions
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.solution import Fields, Instability, Profile
from vasco_td.solvers.stationary import beaming, missing_mouths, stability
from vasco_td.solvers.stationary.fields import solve_at_factors


def solve(
    scenario: Scenario, current: float | None = None, check_diffusion_limits: bool = True
) -> Profile:
    """The stationary state of molecular flow. The arguments are those of `solvers.steady.solve`.

    If the result's `is_molecular` is False, the flow is too dense for it to be the answer.
    """
    equations = Equations(scenario)
    now = factors.stationary_conditions(scenario, current)
    values = factors.evaluate(equations.coefficients.products, now)[0]
    currents, energies = np.reshape(now.currents, -1), np.reshape(now.energies, -1)
    positions = output_positions.positions(scenario)
    # The check of beaming needs the joints and the hardware, which stated positions may leave out.
    lacks_nodes = (
        check_diffusion_limits
        and scenario.output.positions is not None
        and beaming.reported_places(scenario)
    )
    solved_at = np.r_[positions, Skeleton.of(scenario).positions] if lacks_nodes else positions
    if (solved := solve_at_factors(equations, values, solved_at, remedy="")) is None:
        raise CriticalCurrentError(unstable_message(scenario, currents.max(), "Lower the current"))
    fields, balance, regime = solved
    if scenario.physics.flow == "molecular":
        regime.warn()
    if check_diffusion_limits and regime.knudsen > missing_mouths.LEAST_KNUDSEN:
        missing_mouths.warn_if_they_matter(equations, values)
    if check_diffusion_limits and regime.is_molecular:
        beaming.warn_if_it_dominates(equations, values, solved_at, fields)
    fields = _at_first(fields, positions.size)
    warn_of_surprises(scenario, currents)
    return Profile(
        scenario, positions, fields, currents, energies, balance, regime.is_solved_exactly
    )


def _at_first(fields: Fields, positions: int) -> Fields:
    """The fields at just the first `positions` of their positions."""
    names = ("density", "coverage", "photon_dose", "electron_dose")
    along = {name: getattr(fields, name) for name in names}
    return replace(fields, **{name: a[:, :positions] for name, a in along.items() if a is not None})


def warn_of_surprises(scenario: Scenario, currents: Array) -> None:
    """Warn of two results that users may not expect: no current, and outgassing at age 1 s."""
    segments = scenario.network.segments
    if (
        currents.size
        and not currents.any()
        and any(s.photon_flux or s.electron_flux for s in segments)
    ):
        warn("At zero current no photons or electrons reach the wall, whatever flux is stated.")
    if isinstance(scenario.initial, State):
        return
    walls = [*(s.material for s in segments), *(v.material for v in scenario.vessels)]
    for material in filter(None, dict.fromkeys(walls)):
        law = material.outgassing_law
        if law and law.exponent.any() and law.age == OutgassingLaw.age:
            warn(
                f"{join_key(('materials', material.name))}: its outgassing falls with time, and "
                f"this is the state after {law.age:g} s under vacuum. For a later one, set "
                "outgassing_law.age."
            )


def unstable_message(scenario: Scenario, current: float, remedy: str) -> str:
    """The message of `above_critical_message`, after finding the critical current."""
    return above_critical_message(stability.onset(scenario), scenario, current, remedy)


def above_critical_message(
    onset: Instability | None, scenario: Scenario, current: float, remedy: str
) -> str:
    """The message for a current at which there is no stationary state."""
    critical = "the critical current"
    if onset is not None and onset.current <= current:
        critical += f" of {onset.current:.5g} A in each beam"
        critical += f" ({onset.gas} runs away near {scenario.network.describe(onset.position)})"
    return (
        f"{scenario.origin.label}: beams: {current:.5g} A is at or above {critical}, so there is "
        f"no stationary state. {remedy}, add pumping or lower the ion yields."
    )
