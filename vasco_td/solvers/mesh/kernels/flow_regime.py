"""Whether the flow is molecular, whether it is laminar, and whether gas could move so fast."""

import math

from vasco_td.jit import helper
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.physics.flow import MOLECULAR_KNUDSEN
from vasco_td.physics.gases import VISCOSITY_EXPONENT
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import (
    VOLUME,
    Records,
    System,
    field,
    temperature_and_density_scale,
)
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

_MOUTH = 5.0
"""Within so many diameters of its origin, a front may seem to be arbitrarily fast."""
_NOISE = 2e-4
"""A drop in pressure along a cell below this share of a step's tolerance may be the integrator's
own. In a wide pipe at high pressure, even that would stand for a turbulent flow."""
_SURELY_MOLECULAR = 1e14
"""1/m^2: no gas at any temperature leaves molecular flow below this density times the diameter."""


@helper
def is_molecular(system: System, cells: Records, factors: Array) -> bool:
    """By the mean free path of `physics.gases`, at every node. A cell of no length has one."""
    u, gases = system.u, system.viscous.gases
    for index in range(cells.size):
        cell = cells[index]
        for node in range(cell["node"], cell["node"] + (3 if cell["length"] else 1)):
            total = root_mass = friction = 0.0
            for gas in range(gases.size):
                total += u[node, gas]
            if total * cell["diameter"] < _SURELY_MOLECULAR:
                continue
            temperature, density = temperature_and_density_scale(
                cell, factors, system.transpiration
            )
            for gas in range(gases.size):
                weight = density * abs(u[node, gas]) * gases[gas]["root_mass"]
                root_mass, friction = (
                    root_mass + weight,
                    friction + weight * gases[gas]["viscosity"],
                )
            viscosity = (
                friction / root_mass * (temperature / ROOM_TEMPERATURE) ** VISCOSITY_EXPONENT
            )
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
    age: float,
    at_output: bool,
) -> None:
    """The Reynolds number at outputs, and any front that runs into a vacuum faster than gas can."""
    if flows is None:
        return
    u, gases, found = system.u, system.viscous.gases, survey.findings[0]
    volume = field(system.terms, VOLUME)
    for index in range(survey.cells.size):
        cell, speed = survey.cells[index], abs(flows[3 * index, viscous.SPEED])
        node, (temperature, density) = (
            cell["node"],
            temperature_and_density_scale(cell, factors, system.transpiration),
        )
        total = mass = escape = rise = step = 1e-300
        for gas in range(gases.size):
            mean = density * abs(u[node, gas] + u[node + 1, gas]) / 2
            total, mass = total + mean, mass + mean * gases[gas]["mass"]
            escape += mean * gases[gas]["escape_speed"]
            rise += slope[node + 1, gas] / volume[node + 1, gas]
            step += u[node, gas] - u[node + 2, gas]
        if at_output and abs(step) * density > _NOISE * survey.step_tolerance * total:
            reynolds = speed * mass * cell["diameter"] / flows[3 * index, viscous.VISCOSITY]
            found["reynolds"] = max(found["reynolds"], reynolds)
        escape *= math.sqrt(temperature / ROOM_TEMPERATURE) / total
        front = min(speed, rise * cell["length"] / (abs(step) + 1e-300))
        fastest = front * found["escape_speed"] >= escape * found["front_speed"]
        has_left_its_origin = cell["on_front"] and escape * age > _MOUTH * cell["diameter"]
        if fastest and front > escape and has_left_its_origin:
            found["front_speed"], found["escape_speed"], found["front_at"] = front, escape, index
