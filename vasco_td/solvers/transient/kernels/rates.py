"""The right-hand side dy/dt of the discrete equations, in molecules per second.

at a node:   source - sink u + net inflow + ion desorption - curved pumps - uptake by walls
on a patch:  uptake
"""

import numpy as np

from vasco_td.jit import helper, kernel
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.pumps import pumped
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    SINK,
    SOURCE,
    System,
    field,
    prepare,
)
from vasco_td.solvers.equations.kernels.viscous import add_transitional_flow
from vasco_td.solvers.equations.kernels.walls import exchange
from vasco_td.solvers.linear import four_gases


@helper
def add_ion_desorption(system: System, factors: Array, out: Array) -> None:
    """Add to `out` (node, gas) the molecules per second that ions release."""
    ions, u = system.ions, system.u
    node, region, share = ions.node, ions.region, ions.share
    factor, matrix = ions.factor, ions.matrix
    if system.needs_general_loops:
        for entry in range(node.size):
            at, kind = node[entry], region[entry]
            for ion in range(u.shape[1]):
                made = factors[factor[kind], ion] * u[at, ion]
                for gas in range(u.shape[1]):
                    out[at, gas] += share[entry, gas] * matrix[kind, gas, ion] * made
    else:
        four_gases.add_ions(node, region, share, factor, matrix, factors, u, out)


@helper
def _add_molecular_flow(system: System, out: Array) -> None:
    """Move conductance * (u - u') molecules per second along each edge."""
    edges, conductance, u = system.edges, field(system.terms, CONDUCTANCE), system.u
    if system.needs_general_loops:
        for gas in range(u.shape[1]):
            for edge in range(edges.shape[0]):
                a, b = edges[edge, 0], edges[edge, 1]
                flux = conductance[edge, gas] * (u[a, gas] - u[b, gas])
                out[a, gas] -= flux
                out[b, gas] += flux
    else:
        four_gases.add_flow(edges, conductance, u, out)


@kernel
def rates(system: System, factors: Array, y: Array, out: Array) -> None:
    """Fill `out` with dy/dt, and leave the system's terms and u up to date."""
    prepare(system, factors, y)
    nodes, size = system.u.shape
    source, sink = flat(field(system.terms, SOURCE)), flat(field(system.terms, SINK))
    u, rate = flat(system.u), flat(out)
    for index in range(u.size):
        rate[index] = source[index] - sink[index] * u[index]
    if system.viscous.passages is None:
        _add_molecular_flow(system, out)
    else:
        add_transitional_flow(system, factors, out)
    add_ion_desorption(system, factors, out)
    for index in range(system.pumps.pumps.size):
        for gas in range(size):
            out[system.pumps.pumps[index]["node"], gas] -= pumped(
                system.pumps, system.transpiration, factors, system.u, index, gas
            )[0]
    if system.walls.node.size:
        node, taken, no_slopes = system.walls.node, out[nodes:], np.empty((0, 0, 0))
        exchange(system.walls, system.transpiration, factors, system.u, y[nodes:], taken, no_slopes)
        for patch in range(node.size):
            for gas in range(size):
                out[node[patch], gas] -= taken[patch, gas]
