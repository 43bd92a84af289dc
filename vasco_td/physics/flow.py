"""Gas flow above the molecular regime. Each law comes with its derivatives."""

import math

from vasco_td.jit import helper

MOLECULAR_KNUDSEN = 10.0
"""Flow counts as molecular while the mean free path exceeds this many diameters."""

DISCHARGE_COEFFICIENT = 0.4
"""Makes an aperture pass air into a vacuum at the choked rate, 200 m/s times its area."""


@helper
def knudsen_factor(rarefaction: float) -> tuple[float, float]:
    """What is left of the molecular conductance beside Poiseuille's: (1 + x) / (1 + 1.24 x).

    Knudsen's fit (1909), with x = d p sqrt(m / kT) / viscosity.
    """
    denominator = 1 + 1.24 * rarefaction
    return (1 + rarefaction) / denominator, -0.24 / denominator**2


@helper
def volume_flow(drop: float, friction: float, inertia: float) -> tuple[float, float, float, float]:
    """The W of drop = friction W + inertia W |W|, and its derivatives in the order given."""
    root = math.sqrt(friction**2 + 4 * inertia * abs(drop))
    flow = 2 * drop / (friction + root)
    return flow, 1 / root, -flow / root, -flow * abs(flow) / root
