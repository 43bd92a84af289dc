"""The right-hand side dy/dt of the discrete equations, in molecules per second.

at a node:   source - sink u + net inflow + ion desorption - curved pumps - uptake by walls
on a patch:  uptake
"""

import numpy as np

from vasco_td.jit import helper, kernel
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.kernels.pumps import pumped
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    SINK,
    SOURCE,
    Ions,
    Records,
    System,
    field,
    prepare,
)
from vasco_td.solvers.equations.kernels.viscous import add_transitional_flow
from vasco_td.solvers.equations.kernels.walls import exchange
from vasco_td.solvers.linear import four_gases


@helper
def add_ion_desorption(ions: Ions, factors: Array, u: Array, out: Array) -> None:
    """Add to `out` (node, gas) the molecules per second that ions release."""
    node, region, share = ions.node, ions.region, ions.share
    factor, matrix = ions.factor, ions.matrix
    if u.shape[1] == 4:
        four_gases.add_ions(node, region, share, factor, matrix, factors, u, out)
        return
    for entry in range(node.size):
        at, kind = node[entry], region[entry]
        for ion in range(u.shape[1]):
            made = factors[factor[kind], ion] * u[at, ion]
            for gas in range(u.shape[1]):
                out[at, gas] += share[entry, gas] * matrix[kind, gas, ion] * made


@helper
def _add_molecular_flow(edges: Indices, conductance: Array, u: Array, out: Array) -> None:
    """Move conductance * (u - u') molecules per second along each edge."""
    if u.shape[1] == 4:
        four_gases.add_flow(edges, conductance, u, out)
        return
    for gas in range(u.shape[1]):
        for edge in range(edges.shape[0]):
            a, b = edges[edge, 0], edges[edge, 1]
            flux = conductance[edge, gas] * (u[a, gas] - u[b, gas])
            out[a, gas] -= flux
            out[b, gas] += flux


@helper
def _add_flow(passages: Records | None, system: System, factors: Array, out: Array) -> None:
    """Add the flow along all edges. numba compiles only the branch that `passages` selects."""
    if passages is None:
        _add_molecular_flow(system.edges, field(system.terms, CONDUCTANCE), system.u, out)
    else:
        add_transitional_flow(passages, system, factors, out)


@kernel
def rates(system: System, factors: Array, y: Array, out: Array) -> None:
    """Fill `out` with dy/dt, and leave the system's terms and u up to date."""
    prepare(system.terms, factors, y, system.u)
    nodes, size = system.u.shape
    source, sink = flat(field(system.terms, SOURCE)), flat(field(system.terms, SINK))
    u, rate = flat(system.u), flat(out)
    for index in range(u.size):
        rate[index] = source[index] - sink[index] * u[index]
    _add_flow(system.viscous.passages, system, factors, out)
    add_ion_desorption(system.ions, factors, system.u, out)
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
