"""Checks whether the flow is molecular, whether it is laminar, and whether a front is too fast."""

import math

from vasco_td.jit import helper
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.physics.flow import MOLECULAR_KNUDSEN
from vasco_td.physics.gases import VISCOSITY_EXPONENT
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import (
    TINY,
    VOLUME,
    Records,
    System,
    field,
    temperature_and_density_scale,
)
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

_MOUTH = 5.0
"""A front is not checked until gas could have travelled this many diameters. Close to its origin, a
front may seem arbitrarily fast."""
_NOISE = 2e-4
"""A relative pressure drop along a cell below this share of the step tolerance may be the
integrator's error, so it gives no Reynolds number. In a wide pipe at high pressure, even such a
drop would mean turbulent flow."""
_SURELY_MOLECULAR = 1e14
"""1/m^2. Where u times the diameter is below this, the flow of any gas is molecular, so the mean
free path need not be computed."""


@helper
def is_molecular(system: System, cells: Records, factors: Array) -> bool:
    """Whether the Knudsen number is at least MOLECULAR_KNUDSEN at every node of these cells.

    The mean free path is that of `physics.gases.mean_free_path`. A cell of zero length stands for a
    vessel, and has a single node.
    """
    u, gases = system.u, system.viscous.gases
    for index in range(cells.size):
        cell = cells[index]
        for node in range(cell["node"], cell["node"] + (3 if cell["length"] else 1)):
            total = root_mass = weighted_viscosity = 0.0
            for gas in range(gases.size):
                total += u[node, gas]
            if total * cell["diameter"] < _SURELY_MOLECULAR:
                continue
            temperature, density = temperature_and_density_scale(
                cell, factors, system.transpiration
            )
            for gas in range(gases.size):
                weight = density * abs(u[node, gas]) * gases[gas]["root_mass"]
                root_mass += weight
                weighted_viscosity += weight * gases[gas]["viscosity"]
            at_room = weighted_viscosity / root_mass
            viscosity = at_room * (temperature / ROOM_TEMPERATURE) ** VISCOSITY_EXPONENT
            path = viscosity / (root_mass * math.sqrt(2 * BOLTZMANN * temperature / math.pi))
            if path < MOLECULAR_KNUDSEN * cell["diameter"]:
                return False
    return True


@helper
def note_speeds(
    system: System,
    survey: Survey,
    factors: Array,
    slope: Array,
    flows: Array | None,
    time: float,
    age: float,
    at_output: bool,
) -> None:
    """Update the survey's `findings` of the highest Reynolds number and of the fastest front.

    The Reynolds number is rho v d / viscosity, and counts only in a step that is `at_output`. The
    speed of a front is (du/dt) / |du/dx|, but at most v. It is noted if it exceeds the
    `physics.flow.escape_speed` of the mixture.
    """
    if flows is None:
        return
    u, gases, found = system.u, system.viscous.gases, survey.findings[0]
    volume = field(system.terms, VOLUME)
    for index in range(survey.cells.size):
        cell, speed = survey.cells[index], abs(flows[3 * index, viscous.SPEED])
        node = cell["node"]
        temperature, density = temperature_and_density_scale(cell, factors, system.transpiration)
        total = mass = escape = rise = drop = TINY
        for gas in range(gases.size):
            mean = density * abs(u[node, gas] + u[node + 1, gas]) / 2
            total, mass = total + mean, mass + mean * gases[gas]["mass"]
            escape += mean * gases[gas]["escape_speed"]
            rise += slope[node + 1, gas] / volume[node + 1, gas]
            drop += u[node, gas] - u[node + 2, gas]
        if at_output and abs(drop) * density > _NOISE * survey.step_tolerance * total:
            reynolds = speed * mass * cell["diameter"] / flows[3 * index, viscous.VISCOSITY]
            if reynolds > found["reynolds"]:
                found["reynolds"], found["reynolds_at"] = reynolds, index
                found["reynolds_time"] = time
        escape *= math.sqrt(temperature / ROOM_TEMPERATURE) / total
        front = min(speed, rise * cell["length"] / (abs(drop) + TINY))
        fastest = front * found["escape_speed"] >= escape * found["front_speed"]
        has_left_its_origin = cell["on_front"] and escape * age > _MOUTH * cell["diameter"]
        if fastest and front > escape and has_left_its_origin:
            found["front_speed"], found["escape_speed"], found["front_at"] = front, escape, index
