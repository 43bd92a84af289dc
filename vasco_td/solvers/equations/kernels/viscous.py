"""The flux of each gas along an edge, from molecular to laminar flow.

It is the dusty-gas model of Mason and Malinauskas (1983). Gas i passes

    E_i (u_i - u_i') + x_i (b_i N + W n) + dispersion,    E_i = K_i M_i / (K_i + M_i).

K_i is its molecular conductance times Knudsen's factor, M_i the conductance of its diffusion
through the other gases, and b_i = K_i / (K_i + M_i) the share of its collisions that are with
them. N is the sum over gases of all but the last two terms, W the laminar volume flow, n the total
density and x_i the gas's share of it. A gas that is alone passes K (u - u') + W n, as Knudsen's
formula says. The mixture's viscosity is that of `physics.gases.viscosity`.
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
    Records,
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
        ("laminar", float),  # m^3; zero for an aperture
        ("cross_section", float),  # m^2; of an aperture, times the factor `opening`
        ("opening", np.int64),
        ("approach", float),  # 1/m^4: over the squared area from which gas speeds up into it
        ("mouth_inertia", float),  # 1/m^4: MOUTH_LOSS / (2 area^2) where a pipe opens out
        ("length", float),
        ("weight", float),  # of its flux in its cell's; negative for the edge across a whole cell
        ("stretch", float),  # 2 for the halves of a cell that has such an edge, and otherwise 1
    ]
)
GAS = np.dtype([(name, float) for name in ("mass", "root_mass", "viscosity", "escape_speed")])

SPEED, VISCOSITY, LAMINAR_CONDUCTANCE, MIXING = range(4)
"""What is told of the flow along an edge: its mean speed, its viscosity, the laminar conductance
times the length in m^4/s, and the diffusion coefficient of the slowest gas."""

_NUDGE = 1e-9
"""The imaginary step, in 1/m^3."""

_DENSE = 20.0
"""Above this d p sqrt(m / kT) / viscosity, no thermal transpiration is left across an aperture.

The laminar flow back through a pipe would cancel it anyway. That through a hole, which goes as the
square root of the pressure drop, would not."""

_MEAN, _DIFFUSIVE, _COLLIDING, _DISPERSED = range(4)


@helper
def _thermal_constants(table: Viscous, transpiration: bool, factors: Array) -> Array:
    """For each temperature: n / u, p / u, (T / 293.15 K)^0.75 and sqrt(kT)."""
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
    """Diameter, laminar conductance times viscosity, inertia per mass density, area per length."""
    diameter = passage["diameter"]
    if passage["length"] > 0:
        return diameter, passage["laminar"], 0.0, passage["cross_section"] / passage["length"]
    area = max(passage["cross_section"] * factors[passage["opening"], 0], 1e-40)
    speeding = max(area**-2 - passage["approach"], 0.0) / (2 * DISCHARGE_COEFFICIENT**2)
    diameter = min(diameter, math.sqrt(4 * area / math.pi))
    sampson = area * diameter / (6 * math.pi)  # d^3 / 24
    maxwell = 4 * area / (math.pi * diameter)  # a hole conducts D d by diffusion
    return diameter, sampson, speeding + passage["mouth_inertia"], maxwell


@inlined
def _upstream_weight(peclet: Number, stretch: float) -> Number:
    """How much of the composition that the flow carries is that of the node upstream.

    With `stretch` 1 this is Scharfetter and Gummel's (1 + coth(P/2) - 2/P) / 2, as a rational
    function. The halves of a cell lean upstream half as far as the edge across it, so that the
    false diffusion of the three edges cancels.
    """
    p = stretch * peclet
    return 0.5 + (0.5 / stretch) * p * (p + 2) * inverse(p * (p + 3) + 12)


@inlined
def _difference(ends: NDArray[Number], gas: int, tilt: Number) -> Number:
    return ends[0, gas] - ends[1, gas] + tilt * (ends[0, gas] + ends[1, gas])


@inlined
def _sign_of_sum(ends: NDArray[Number], side: int) -> float:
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
    """Fill `flux` (gas,) for u at the two `ends` (2, gas); return SPEED and the others."""
    gases, size = table.gases, flux.size
    left, right = passage["left"], passage["right"]
    on_left, on_right = thermal[left, 0], thermal[right, 0]
    warming = (thermal[left, 2] + thermal[right, 2]) / 2
    diameter, laminar, drag, bore = _geometry(passage, factors)

    # The floor keeps the composition defined in an empty pipe.
    here = there = mass = root_mass = viscous = drop = 0 * ends[0, 0]
    for gas in range(size):
        first = on_left * magnitude(ends[0, gas]) + DENSITY_FLOOR
        second = on_right * magnitude(ends[1, gas]) + DENSITY_FLOOR
        mean = work[_MEAN, gas] = 0.5 * (first + second)
        here, there = here + first, there + second
        mass += mean * gases[gas]["mass"]
        root_mass += mean * gases[gas]["root_mass"]
        viscous += mean * (gases[gas]["root_mass"] * gases[gas]["viscosity"] * warming)
        drop += thermal[left, 1] * ends[0, gas] - thermal[right, 1] * ends[1, gas]
    total, viscosity = 0.5 * (here + there), viscous * inverse(root_mass)
    per_total, root_energy = inverse(total), (thermal[left, 3] + thermal[right, 3]) / 2
    rarefaction = diameter * root_energy * root_mass * inverse(viscosity)
    slip = knudsen_factor(rarefaction) * (1 / passage["weight"])
    # In dense gas it is a difference in pressure that drives the molecular part too, not one in u.
    tilt = 0 * total
    if left != right:
        squared = rarefaction * rarefaction
        tilt = (thermal[left, 1] - thermal[right, 1]) / (
            thermal[left, 1] + thermal[right, 1]
        ) + tilt
        tilt *= squared * inverse(squared + _DENSE**2)
    flow = volume_flow(drop, viscosity * (1 / laminar), drag * mass)
    weight = passage["weight"]
    if weight < 0:
        # This edge takes gas from the emptier end. Across a steep front it must not overdraw it.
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
        flux[0] = weight * (slip * conductance[edge, 0] * _difference(ends, 0, tilt) + carried)
        return speed.real, viscosity.real, laminar_conductance, np.inf

    density = (on_left + on_right) / 2
    # A trial step may overdraw a node. Its composition must still count as that of real gas.
    on_left, on_right = on_left * _sign_of_sum(ends, 0), on_right * _sign_of_sum(ends, 1)
    # In a cell shorter than the diameter the speed can differ vastly between the halves, and the
    # edge across it would then unmix the gases. There the halves alone disperse them.
    is_short = passage["length"] * passage["stretch"] < diameter
    dispersing = bore * ((1 / weight if weight > 0 else 0.0) if is_short else 1.0)
    pushed = resisted = dispersed = 0 * total
    slowest = 1e300 + pushed
    for gas in range(size):
        others = friction = 0 * total
        for other in range(size):
            if other != gas:
                others += work[_MEAN, other]
                friction += work[_MEAN, other] * table.friction[gas, other]
        knudsen = slip * conductance[edge, gas]
        mutual = (bore * warming * density) * others * inverse(friction) * per_total
        per_sum = inverse(knudsen + mutual)
        own = knudsen * mutual * per_sum
        work[_DIFFUSIVE, gas] = own * _difference(ends, gas, tilt)
        work[_COLLIDING, gas] = knudsen * per_sum
        pushed += work[_DIFFUSIVE, gas]
        resisted += work[_MEAN, gas] * mutual * per_sum
        diffusion, spreading = own * (1 / (bore * density)) + 1e-100, 0 * total
        if passage["length"] > 0:
            spreading = taylor_dispersion(speed, diameter, diffusion)
        gradient = (there * on_left * ends[0, gas] - here * on_right * ends[1, gas]) * per_total
        work[_DISPERSED, gas] = dispersing * spreading * gradient
        dispersed += work[_DISPERSED, gas]
        if (diffusion + spreading).real < slowest.real:
            slowest = diffusion + spreading
    drift = pushed * total * inverse(resisted)

    peclet = (flow + drift * per_total * work[_COLLIDING, 0]) * inverse(bore * slowest)
    upstream = _upstream_weight(magnitude(peclet), passage["stretch"])
    from_left = upstream if peclet.real > 0 else 1 - upstream
    per_carried = inverse(from_left * here + (1 - from_left) * there)
    for gas in range(size):
        carrier = work[_COLLIDING, gas] * drift + flow * total - dispersed
        if left != right:
            # Across a step in temperature, transpiration and the laminar flow back are both large
            # even in equilibrium. Neither may carry off gas that is not on the side it comes from.
            from_left = 0 * total + (1.0 if carrier.real > 0 else 0.0)
            per_carried = inverse(here if carrier.real > 0 else there)
        carried = from_left * on_left * ends[0, gas] + (1 - from_left) * on_right * ends[1, gas]
        own = work[_DIFFUSIVE, gas] + work[_DISPERSED, gas]
        flux[gas] = weight * (own + carried * per_carried * carrier)
    return speed.real, viscosity.real, laminar_conductance, slowest.real


@helper
def add_transitional_flow(
    passages: Records,
    system: System,
    factors: Array,
    out: Array,
) -> Array:
    """Add the flow to the rates `out`, and return (edge, 4): its SPEED and the others."""
    table, edges, u = system.viscous, system.edges, system.u
    size, conductance = u.shape[1], field(system.terms, CONDUCTANCE)
    thermal = _thermal_constants(table, system.transpiration, factors)
    ends, work, flux = np.empty((2, size)), np.empty((4, size)), np.empty(size)
    told = np.zeros((edges.shape[0], 4))
    for edge in range(edges.shape[0]):
        if passages[edge]["weight"] == 0:
            continue
        a, b = edges[edge, 0], edges[edge, 1]
        for gas in range(size):
            ends[0, gas], ends[1, gas] = u[a, gas], u[b, gas]
        told[edge, 0], told[edge, 1], told[edge, 2], told[edge, 3] = _flux(
            passages[edge], table, thermal, factors, conductance, edge, ends, work, flux
        )
        for gas in range(size):
            out[a, gas] -= flux[gas]
            out[b, gas] += flux[gas]
    return told


@helper
def fill_outflows(
    passages: Records,
    system: System,
    factors: Array,
    outflow: Array,
) -> None:
    """The derivatives of each edge's flux, in the form that `elimination` takes."""
    table, edges, u = system.viscous, system.edges, system.u
    size, conductance = u.shape[1], field(system.terms, CONDUCTANCE)
    thermal = _thermal_constants(table, system.transpiration, factors)
    ends, work = np.empty((2, size), np.complex128), np.empty((4, size), np.complex128)
    flux = np.empty(size, np.complex128)
    for edge in range(edges.shape[0]):
        for gas in range(size):
            ends[0, gas], ends[1, gas], flux[gas] = (
                u[edges[edge, 0], gas],
                u[edges[edge, 1], gas],
                0,
            )
        for side in range(2):
            for other in range(size):
                if passages[edge]["weight"] != 0:
                    ends[side, other] += 1j * _NUDGE
                    _flux(
                        passages[edge], table, thermal, factors, conductance, edge, ends, work, flux
                    )
                    ends[side, other] = ends[side, other].real
                for gas in range(size):
                    outflow[2 * edge + side, gas, other] = flux[gas].imag * (1 - 2 * side) / _NUDGE
