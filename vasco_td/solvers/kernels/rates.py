"""The right-hand side dy/dt."""

import numpy as np

from vasco_td.jit import helper, kernel, spliced
from vasco_td.physics.constants import Array
from vasco_td.solvers.kernels import four_gases
from vasco_td.solvers.kernels.pumps import pumped
from vasco_td.solvers.kernels.system import (
    LINK,
    SINK,
    SOURCE,
    Ions,
    System,
    field,
    flat,
    prepare,
)
from vasco_td.solvers.kernels.viscous import transitional_flux
from vasco_td.solvers.kernels.walls import exchange


@helper
def add_ion_desorption(ions: Ions, factors: Array, u: Array, out: Array) -> None:
    node, factor, matrix = ions
    if u.shape[1] == 4:
        four_gases.add_ions(node, factor, matrix, factors, u, out)
        return
    for entry in range(node.size):
        for ion in range(u.shape[1]):
            made = factors[factor[entry], ion] * u[node[entry], ion]
            for gas in range(u.shape[1]):
                out[node[entry], gas] += matrix[entry, gas, ion] * made


@spliced
def _add_molecular_flow(system: System, out: Array) -> None:
    nodes, size = system.u.shape
    link, u, rate = flat(field(system.terms, LINK)), flat(system.u), flat(out)
    next_u, next_rate = u[size:], rate[size:]
    # Two passes, so that neither writes to an entry twice and both vectorise.
    for index in range(next_u.size):
        rate[index] -= link[index] * (u[index] - next_u[index])
    for index in range(next_u.size):
        next_rate[index] += link[index] * (u[index] - next_u[index])
    if system.ring:
        for gas in range(size):
            last = (nodes - 1) * size + gas
            flux = link[last] * (u[last] - u[gas])
            rate[last] -= flux
            rate[gas] += flux


@spliced
def _add_transitional_flow(system: System, factors: Array, out: Array) -> None:
    nodes, size = system.u.shape
    flux, no_derivatives = np.empty(size), np.empty((0, 0, 0, 0))
    for cell in range(nodes - 1 + system.ring):
        transitional_flux(
            system.viscous,
            system.transpiration,
            factors,
            field(system.terms, LINK),
            system.u,
            cell,
            flux,
            no_derivatives,
        )
        for gas in range(size):
            out[cell, gas] -= flux[gas]
            out[(cell + 1) % nodes, gas] += flux[gas]


@kernel
def rates(system: System, factors: Array, y: Array, out: Array) -> None:
    prepare(system.terms, factors, y, system.u)
    nodes, size = system.u.shape
    source, sink = flat(field(system.terms, SOURCE)), flat(field(system.terms, SINK))
    u, rate = flat(system.u), flat(out)
    for index in range(u.size):
        rate[index] = source[index] - sink[index] * u[index]
    if system.viscous.cells.size:
        _add_transitional_flow(system, factors, out)
    else:
        _add_molecular_flow(system, out)
    add_ion_desorption(system.ions, factors, system.u, out)
    for index in range(system.pumps.pumps.size):
        for gas in range(size):
            out[system.pumps.pumps[index]["node"], gas] -= pumped(
                system.pumps, system.transpiration, factors, system.u, index, gas
            )[0]
    patches = system.walls.patches
    if patches.size:
        uptake = np.zeros((3, patches.size, size))
        exchange(system.walls, system.transpiration, factors, system.u, y[nodes:], uptake)
        for index in range(patches.size):
            for gas in range(size):
                out[nodes + index, gas] = uptake[0, index, gas]
                out[patches[index]["node"], gas] -= uptake[0, index, gas]
