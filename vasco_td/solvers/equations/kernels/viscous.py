"""The flux of each gas along an edge, from molecular to laminar flow.

This is the dusty-gas model of Mason and Malinauskas (1983). Between ends at u and u', gas i has the
flux

    E_i (u_i - u_i') + x_i (b_i N + W n) + Taylor dispersion,

where

    K_i   is its molecular conductance times Knudsen's factor,
    M_i   is the conductance of its diffusion through the other gases,
    E_i = K_i M_i / (K_i + M_i) is those two in series,
    b_i = K_i / (K_i + M_i) is the share of its collisions that are with other gases,
    N   = sum of E_i (u_i - u_i') / sum of x_i (1 - b_i) is the total diffusive flux,
    W     is the laminar volume flow, n the total density, and x_i the mole fraction.

A single gas has the flux K (u - u') + W n, which is Knudsen's formula. The viscosity of a mixture
is that of `physics.gases.viscosity`. Derivatives come from the complex step of `physics.flow`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array
from vasco_td.physics.flow import (
    DISCHARGE_COEFFICIENT,
    Number,
    inverse,
    knudsen_factor,
    magnitude,
    taylor_dispersion,
    volume_flow,
)
from vasco_td.physics.gases import VISCOSITY_EXPONENT
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    DENSITY_FLOOR,
    System,
    Viscous,
    field,
    temperature_and_density_scale,
)

PASSAGE = np.dtype(
    [
        ("left", np.int64),  # the row of `temperatures` at each end
        ("right", np.int64),
        ("diameter", float),
        ("laminar", float),  # m^3: W * viscosity / (pressure drop); zero for an aperture
        ("cross_section", float),  # m^2; of an aperture, times the factor `opening`
        ("opening", np.int64),
        ("approach", float),  # 1/m^4: 1 / A^2, for the pipe of area A that leads to an aperture
        ("mouth_inertia", float),  # 1/m^4: MOUTH_LOSS / (2 area^2) where a pipe opens out
        ("length", float),  # zero for an aperture
        ("weight", float),  # the factor on its flux; negative for the edge across a whole cell
        ("stretch", float),  # 2 for the halves of a cell that has such an edge, and otherwise 1
    ]
)
GAS = np.dtype([(name, float) for name in ("mass", "root_mass", "viscosity", "escape_speed")])

SPEED, VISCOSITY, LAMINAR_CONDUCTANCE, MIXING = range(4)
"""The columns that describe the flow along an edge: its mean speed in m/s, its viscosity in Pa s,
the laminar specific conductance in m^4/s, and the diffusion coefficient of the slowest gas,
including dispersion, in m^2/s."""

_COMPLEX_STEP = 1e-9
"""The imaginary part that is added to u to get a derivative, in 1/m^3."""

_DENSE = 20.0
"""Thermal transpiration across an aperture fades as x = d p sqrt(m / kT) / viscosity passes this.

In a pipe, the laminar flow back would cancel it anyway. The flow back through a hole goes as the
square root of the pressure drop, and would not. The value is a rule of thumb.
"""

_LEAST_AREA, _LEAST_DIFFUSION = 1e-40, 1e-100
"""In m^2 and m^2/s. They keep the divisions finite at a shut valve."""

_MEAN, _DIFFUSIVE, _COLLIDING, _DISPERSED = range(4)
"""The rows of the scratch array: each gas's mean density, E (u - u'), b, and flux by dispersion."""


@helper
def _thermal_constants(table: Viscous, transpiration: bool, factors: Array) -> Array:
    """(temperature, 4): n / u, p / u, (T / 293.15 K)^VISCOSITY_EXPONENT and sqrt(kT)."""
    constants = np.empty((table.temperatures.size, 4))
    for row in range(table.temperatures.size):
        temperature, density = temperature_and_density_scale(
            table.temperatures[row], factors, transpiration
        )
        constants[row, 0], constants[row, 1] = density, density * BOLTZMANN * temperature
        constants[row, 2] = (temperature / ROOM_TEMPERATURE) ** VISCOSITY_EXPONENT
        constants[row, 3] = math.sqrt(BOLTZMANN * temperature)
    return constants


@inlined
def _geometry(passage: Any, factors: Array) -> tuple[float, float, float, float]:
    """The diameter, L, I, and the area per length of a piece of pipe or of an aperture.

    The pressure drop for a volume flow W is viscosity W / L + I rho W |W|.
    """
    diameter = passage["diameter"]
    if passage["length"] > 0:
        return diameter, passage["laminar"], 0.0, passage["cross_section"] / passage["length"]
    area = max(passage["cross_section"] * factors[passage["opening"], 0], _LEAST_AREA)
    speeding = max(area**-2 - passage["approach"], 0.0) / (2 * DISCHARGE_COEFFICIENT**2)
    diameter = min(diameter, math.sqrt(4 * area / math.pi))
    sampson = area * diameter / (6 * math.pi)  # Sampson's d^3 / 24, for creeping flow
    maxwell = 4 * area / (math.pi * diameter)  # a hole conducts D d by diffusion
    return diameter, sampson, speeding + passage["mouth_inertia"], maxwell


@inlined
def _upstream_weight(peclet: Number, stretch: float) -> Number:
    """The weight of the upstream node in the composition that the flow carries, for P >= 0.

    With `stretch` 1, this is a rational approximation of Scharfetter and Gummel's (1 + coth(P/2) -
    2/P) / 2 at the Peclet number P. The halves of a cell lean upstream half as far as the edge
    across it, so that the numerical diffusion of the three edges cancels.
    """
    p = stretch * peclet
    return 0.5 + (0.5 / stretch) * p * (p + 2) * inverse(p * (p + 3) + 12)


@inlined
def _difference(ends: NDArray[Number], gas: int, thermal_bias: Number) -> Number:
    """u - u' for one gas, plus thermal_bias (u + u')."""
    return ends[0, gas] - ends[1, gas] + thermal_bias * (ends[0, gas] + ends[1, gas])


@inlined
def _sign_of_sum(ends: NDArray[Number], side: int) -> float:
    """The sign of the total u at one end."""
    total = 0.0
    for gas in range(ends.shape[1]):
        total += ends[side, gas].real
    return math.copysign(1.0, total)


@inlined
def _flux(
    passage: Any,
    table: Viscous,
    thermal: Array,
    factors: Array,
    conductance: Array,
    edge: int,
    ends: NDArray[Number],
    work: NDArray[Number],
    flux: NDArray[Number],
) -> tuple[float, float, float, float]:
    """Fill `flux` (gas,) for u at the two `ends` (2, gas), by the module's formula.

    Returns SPEED, VISCOSITY, LAMINAR_CONDUCTANCE and MIXING. `thermal` is from
    `_thermal_constants`, and `work` (4, gas) is scratch.
    """
    gases, size = table.gases, flux.size
    left, right = passage["left"], passage["right"]
    on_left, on_right = thermal[left, 0], thermal[right, 0]
    temperature_scale = (thermal[left, 2] + thermal[right, 2]) / 2
    diameter, laminar, inertia, area_per_length = _geometry(passage, factors)

    # `here` and `there` are the total densities at the ends. The floor keeps the composition
    # defined in an empty pipe. A product with 0 gives a zero of the right type, real or complex.
    here = there = mass = root_mass = viscous = drop = 0 * ends[0, 0]
    for gas in range(size):
        first = on_left * magnitude(ends[0, gas]) + DENSITY_FLOOR
        second = on_right * magnitude(ends[1, gas]) + DENSITY_FLOOR
        mean = work[_MEAN, gas] = 0.5 * (first + second)
        here, there = here + first, there + second
        mass += mean * gases[gas]["mass"]
        root_mass += mean * gases[gas]["root_mass"]
        viscous += mean * (gases[gas]["root_mass"] * gases[gas]["viscosity"] * temperature_scale)
        drop += thermal[left, 1] * ends[0, gas] - thermal[right, 1] * ends[1, gas]
    total, viscosity = 0.5 * (here + there), viscous * inverse(root_mass)
    per_total, root_energy = inverse(total), (thermal[left, 3] + thermal[right, 3]) / 2
    rarefaction = diameter * root_energy * root_mass * inverse(viscosity)
    slip = knudsen_factor(rarefaction) * (1 / passage["weight"])
    # In dense gas, the molecular part too is driven by a difference in pressure, not one in u.
    thermal_bias = 0 * total
    if left != right:
        squared = rarefaction * rarefaction
        thermal_bias = (thermal[left, 1] - thermal[right, 1]) / (
            thermal[left, 1] + thermal[right, 1]
        ) + thermal_bias
        thermal_bias *= squared * inverse(squared + _DENSE**2)
    flow = volume_flow(drop, viscosity * (1 / laminar), inertia * mass)
    weight = passage["weight"]
    if weight < 0:
        # With its negative weight, this edge takes gas from the emptier end. The factor
        # 1 - contrast^8 stops it from overdrawing that end across a steep front.
        contrast = 0.5 * (here - there) * per_total
        for _ in range(3):
            contrast *= contrast
        flow *= 1 - contrast
    speed = flow * (1 / passage["cross_section"])
    laminar_conductance = (
        (laminar * passage["length"] * thermal[left, 1]) * total.real / viscosity.real
    )
    if size == 1:
        carried = flow * (
            0.5 * (on_left * magnitude(ends[0, 0]) + on_right * magnitude(ends[1, 0]))
        )
        flux[0] = weight * (
            slip * conductance[edge, 0] * _difference(ends, 0, thermal_bias) + carried
        )
        return speed.real, viscosity.real, laminar_conductance, np.inf

    density = (on_left + on_right) / 2
    # A trial step may make a node's densities negative. Its mole fractions must stay positive.
    on_left, on_right = on_left * _sign_of_sum(ends, 0), on_right * _sign_of_sum(ends, 1)
    # In a cell shorter than the diameter the speed can differ vastly between the halves, and the
    # edge across it would then unmix the gases. So there only the halves get dispersion.
    is_short = passage["length"] * passage["stretch"] < diameter
    dispersing = area_per_length * ((1 / weight if weight > 0 else 0.0) if is_short else 1.0)
    diffusive_sum = wall_collisions = dispersed = 0 * total
    slowest = 1e300 + diffusive_sum
    for gas in range(size):
        others = friction = 0 * total
        for other in range(size):
            if other != gas:
                others += work[_MEAN, other]
                friction += work[_MEAN, other] * table.friction[gas, other]
        knudsen = slip * conductance[edge, gas]
        mutual = (
            (area_per_length * temperature_scale * density) * others * inverse(friction) * per_total
        )
        per_sum = inverse(knudsen + mutual)
        own = knudsen * mutual * per_sum
        work[_DIFFUSIVE, gas] = own * _difference(ends, gas, thermal_bias)
        work[_COLLIDING, gas] = knudsen * per_sum
        diffusive_sum += work[_DIFFUSIVE, gas]
        wall_collisions += work[_MEAN, gas] * mutual * per_sum
        diffusion, spreading = own * (1 / (area_per_length * density)) + _LEAST_DIFFUSION, 0 * total
        if passage["length"] > 0:
            spreading = taylor_dispersion(speed, diameter, diffusion)
        gradient = (there * on_left * ends[0, gas] - here * on_right * ends[1, gas]) * per_total
        work[_DISPERSED, gas] = dispersing * spreading * gradient
        dispersed += work[_DISPERSED, gas]
        if (diffusion + spreading).real < slowest.real:
            slowest = diffusion + spreading
    drift = diffusive_sum * total * inverse(wall_collisions)

    peclet = (flow + drift * per_total * work[_COLLIDING, 0]) * inverse(area_per_length * slowest)
    upstream = _upstream_weight(magnitude(peclet), passage["stretch"])
    from_left = upstream if peclet.real > 0 else 1 - upstream
    per_carried = inverse(from_left * here + (1 - from_left) * there)
    for gas in range(size):
        carrier = work[_COLLIDING, gas] * drift + flow * total - dispersed
        if left != right:
            # Across a step in temperature, transpiration and the laminar flow back are both large
            # even in equilibrium. So the flow carries exactly the upstream composition.
            from_left = 0 * total + (1.0 if carrier.real > 0 else 0.0)
            per_carried = inverse(here if carrier.real > 0 else there)
        carried = from_left * on_left * ends[0, gas] + (1 - from_left) * on_right * ends[1, gas]
        own = work[_DIFFUSIVE, gas] + work[_DISPERSED, gas]
        flux[gas] = weight * (own + carried * per_carried * carrier)
    return speed.real, viscosity.real, laminar_conductance, slowest.real


@helper
def add_transitional_flow(
    system: System,
    factors: Array,
    out: Array,
) -> Array:
    """Add the flow to the rates `out`. Returns (edge, 4), with the columns SPEED to MIXING."""
    table, edges, u = system.viscous, system.edges, system.u
    passages: Any = table.passages  # It is not None, or this would not be called.
    size, conductance = u.shape[1], field(system.terms, CONDUCTANCE)
    thermal = _thermal_constants(table, system.transpiration, factors)
    ends, work, flux = np.empty((2, size)), np.empty((4, size)), np.empty(size)
    flows = np.zeros((edges.shape[0], 4))
    for edge in range(edges.shape[0]):
        if passages[edge]["weight"] == 0:
            continue
        a, b = edges[edge, 0], edges[edge, 1]
        for gas in range(size):
            ends[0, gas], ends[1, gas] = u[a, gas], u[b, gas]
        flows[edge, 0], flows[edge, 1], flows[edge, 2], flows[edge, 3] = _flux(
            passages[edge], table, thermal, factors, conductance, edge, ends, work, flux
        )
        for gas in range(size):
            out[a, gas] -= flux[gas]
            out[b, gas] += flux[gas]
    return flows


@helper
def fill_outflows(
    system: System,
    factors: Array,
    outflow: Array,
) -> None:
    """Fill `outflow` with the derivatives of each edge's flux, as `linear.elimination` has them."""
    table, edges, u = system.viscous, system.edges, system.u
    passages: Any = table.passages  # It is not None, or this would not be called.
    size, conductance = u.shape[1], field(system.terms, CONDUCTANCE)
    thermal = _thermal_constants(table, system.transpiration, factors)
    ends, work = np.empty((2, size), np.complex128), np.empty((4, size), np.complex128)
    flux = np.empty(size, np.complex128)
    for edge in range(edges.shape[0]):
        for gas in range(size):
            ends[0, gas], ends[1, gas] = u[edges[edge, 0], gas], u[edges[edge, 1], gas]
            flux[gas] = 0
        for side in range(2):
            for other in range(size):
                if passages[edge]["weight"] != 0:
                    ends[side, other] += 1j * _COMPLEX_STEP
                    _flux(
                        passages[edge], table, thermal, factors, conductance, edge, ends, work, flux
                    )
                    ends[side, other] = ends[side, other].real
                for gas in range(size):
                    outflow[2 * edge + side, gas, other] = (
                        flux[gas].imag * (1 - 2 * side) / _COMPLEX_STEP
                    )
