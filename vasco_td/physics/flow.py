"""Formulas for gas flow above the molecular regime.

They also give derivatives, by the complex step of Squire and Trapp (1998): for a tiny h, f(x + ih)
= f(x) + ih f'(x). `inverse`, `magnitude` and `square_root` are cheap forms of 1 / x, |x| and
sqrt(x) that hold to that order.
"""

import math
from typing import Any

from vasco_td.jit import inlined
from vasco_td.physics.constants import BOLTZMANN
from vasco_td.physics.gases import Gas

Number = Any
"""A float, or a complex number whose imaginary part is so small that its square is negligible."""

MOLECULAR_KNUDSEN = 10.0
"""Flow counts as molecular while the mean free path exceeds this many diameters."""

DISCHARGE_COEFFICIENT = 0.4
"""Chosen so that an aperture passes air into a vacuum at the choked rate, 200 m/s times its
area."""

MOUTH_LOSS = 1.15
"""The pressure lost at each mouth of a pipe, over rho v^2 / 2.

Laminar flow between two vessels loses about 2.3 in all: Hagenbach's correction to Poiseuille."""

_LONGEST_DISPERSION = 12.0
"""Taylor dispersion is capped at this times v d, which it reaches as the flow turns turbulent."""


@inlined
def inverse(x: Number) -> Number:
    reciprocal = 1 / x.real
    return x.conjugate() * reciprocal * reciprocal


@inlined
def magnitude(x: Number) -> Number:
    return x if x.real >= 0 else -x


@inlined
def square_root(x: Number) -> Number:
    return (x + x.real) * (0.5 / math.sqrt(x.real))


@inlined
def knudsen_factor(rarefaction: Number) -> Number:
    """The factor (1 + x) / (1 + 1.24 x) on the molecular conductance in transitional flow.

    It is Knudsen's fit (1909), with the `rarefaction` x = d p sqrt(m / kT) / viscosity.
    Poiseuille's conductance is added to the product.
    """
    return (1 + rarefaction) * inverse(1 + 1.24 * rarefaction)


@inlined
def volume_flow(drop: Number, friction: Number, inertia: Number) -> Number:
    """The volume flow W that solves (pressure) drop = friction W + inertia W |W|."""
    if inertia.real == 0:
        return drop * inverse(friction)
    return (
        2
        * drop
        * inverse(friction + square_root(friction * friction + 4 * inertia * magnitude(drop)))
    )


@inlined
def taylor_dispersion(speed: Number, diameter: float, diffusion: Number) -> Number:
    """The diffusion coefficient v^2 d^2 / (192 D) that laminar flow of mean speed v adds to D.

    It arises because gas on the axis outruns gas near the wall (Taylor, 1953; Aris, 1956).
    """
    advance = magnitude(speed) * diameter
    length = advance * (1 / 192) * inverse(diffusion)
    return advance * (length if length.real < _LONGEST_DISPERSION else _LONGEST_DISPERSION)


def escape_speed(gas: Gas, temperature: float) -> float:
    """The fastest that a gas can expand into a vacuum: 2 c / (gamma - 1), for a sound speed c."""
    gamma = gas.heat_capacity_ratio
    return 2 * math.sqrt(gamma * BOLTZMANN * temperature / gas.mass) / (gamma - 1)
