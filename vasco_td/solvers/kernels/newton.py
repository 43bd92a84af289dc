"""The analytic Jacobian J, and the solution of (I - step J) x = b that implicit methods need.

Wall states are eliminated inside the block of their node, and the cell that closes a ring is a
correction of low rank (Woodbury), so what remains is block-tridiagonal.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, kernel, spliced
from vasco_td.physics.constants import Array
from vasco_td.solvers.kernels import four_gases, tridiagonal
from vasco_td.solvers.kernels.blocks import apply, assign, invert
from vasco_td.solvers.kernels.pumps import pumped
from vasco_td.solvers.kernels.system import (
    CAPACITY,
    LINK,
    SINK,
    Ions,
    System,
    clear,
    copy,
    field,
    flat,
    prepare,
)
from vasco_td.solvers.kernels.viscous import transitional_flux
from vasco_td.solvers.kernels.walls import GETTER, exchange


class Matrix(NamedTuple):
    """The gas rows are divided by the step, and their unknown is u."""

    blocks: Array
    storage: Array
    """capacity / step."""
    link: Array
    flux_slopes: Array
    wall_inverse: Array
    """(patch, gas, gas): (I - step d uptake / d held)^-1."""
    wall_gain: Array
    """(patch, gas): d uptake / du."""
    ring_response: Array
    """(gas, node, gas): to a unit flux of each gas through the closing cell."""
    ring_blocks: Array
    """That cell's two flux slopes, and the inverse of Woodbury's small matrix."""


def new_matrix(system: System) -> Matrix:
    nodes, size = system.u.shape
    patches = system.walls.patches.size
    return Matrix(
        blocks=np.zeros((nodes, size, size)),
        storage=np.zeros((nodes, size)),
        link=np.zeros((nodes, size)),
        flux_slopes=np.zeros((2, system.viscous.cells.size, size, size)),
        wall_inverse=np.zeros((patches, size, size)),
        wall_gain=np.zeros((patches, size)),
        ring_response=np.zeros((size * system.ring, nodes, size)),
        ring_blocks=np.zeros((3, size, size)),
    )


@helper
def _fill_blocks(diagonal: Array, ions: Ions, factors: Array, blocks: Array) -> None:
    node, factor, released = ions
    size = diagonal.shape[1]
    if size == 4:
        four_gases.fill_blocks(diagonal, node, factor, released, factors, blocks)
        return
    for at in range(diagonal.shape[0]):
        for gas in range(size):
            for other in range(size):
                blocks[at, gas, other] = diagonal[at, gas] if gas == other else 0.0
    for entry in range(node.size):
        for gas in range(size):
            for ion in range(size):
                blocks[node[entry], gas, ion] -= (
                    released[entry, gas, ion] * factors[factor[entry], ion]
                )


@spliced
def _fill_flux_slopes(system: System, factors: Array, matrix: Matrix) -> None:
    nodes, size = system.u.shape
    flux, left, right = np.empty(size), matrix.flux_slopes[0], matrix.flux_slopes[1]
    for cell in range(nodes - 1 + system.ring):
        transitional_flux(
            system.viscous,
            system.transpiration,
            factors,
            field(system.terms, LINK),
            system.u,
            cell,
            flux,
            matrix.flux_slopes,
        )
    assign(1.0, left, nodes - 1, matrix.ring_blocks, 0)
    assign(1.0, right, nodes - 1, matrix.ring_blocks, 1)


@spliced
def _add_walls(system: System, factors: Array, y: Array, step: float, matrix: Matrix) -> None:
    nodes, size = system.u.shape
    patches, laws, inverse = system.walls.patches, system.walls.laws, matrix.wall_inverse
    uptake = np.zeros((3, patches.size, size))
    exchange(system.walls, system.transpiration, factors, system.u, y[nodes:], uptake)
    copy(uptake[1], matrix.wall_gain)
    for index in range(patches.size):
        node, material = patches[index]["node"], patches[index]["material"]
        for gas in range(size):
            shared = laws[material, gas]["kind"] == GETTER
            for other in range(size):
                own = 1.0 if gas == other else 0.0
                weight = laws[material, other]["sites"] if shared else own
                inverse[index, gas, other] = own - step * uptake[2, index, gas] * weight
        invert(inverse, index)
        for gas in range(size):
            for other in range(size):
                gain = inverse[index, gas, other] * uptake[1, index, other]
                matrix.blocks[node, gas, other] += gain


@spliced
def linearise(system: System, factors: Array, y: Array, step: float, matrix: Matrix) -> None:
    prepare(system.terms, factors, y, system.u)
    nodes, size = system.u.shape
    storage, capacity = flat(matrix.storage), flat(field(system.terms, CAPACITY))
    for index in range(storage.size):
        storage[index] = capacity[index] * (1 / step)
    transitional = system.viscous.cells.size > 0
    if not transitional:
        copy(field(system.terms, LINK), matrix.link)
        for gas in range(size):
            matrix.ring_blocks[0, gas, gas] = matrix.link[nodes - 1, gas]
            matrix.ring_blocks[1, gas, gas] = -matrix.link[nodes - 1, gas]
            matrix.link[nodes - 1, gas] = 0.0
    diagonal, link, sink = (
        np.empty(storage.size),
        flat(matrix.link),
        flat(field(system.terms, SINK)),
    )
    for index in range(storage.size):
        diagonal[index] = storage[index] + sink[index] + link[index]
    beyond = diagonal[size:]
    for index in range(beyond.size):
        beyond[index] += link[index]
    _fill_blocks(diagonal.reshape(nodes, size), system.ions, factors, matrix.blocks)
    if transitional:
        _fill_flux_slopes(system, factors, matrix)
    for index in range(system.pumps.pumps.size):
        node = system.pumps.pumps[index]["node"]
        for gas in range(size):
            _, own, every = pumped(
                system.pumps, system.transpiration, factors, system.u, index, gas
            )
            for other in range(size):
                matrix.blocks[node, gas, other] += every + own * (gas == other)
    if system.walls.patches.size:
        _add_walls(system, factors, y, step, matrix)


@helper
def _closing_flux(matrix: Matrix, u: Array, out: Array) -> None:
    clear(out)
    apply(1.0, matrix.ring_blocks, 0, u, u.shape[0] - 1, out, 0)
    apply(1.0, matrix.ring_blocks, 1, u, 0, out, 0)


@kernel
def factorise(system: System, factors: Array, y: Array, step: float, matrix: Matrix) -> None:
    linearise(system, factors, y, step, matrix)
    tridiagonal.factorise(matrix.blocks, matrix.link, matrix.flux_slopes)
    if system.ring:
        nodes, size = system.u.shape
        flux = np.empty((1, size))
        for gas in range(size):
            response = matrix.ring_response[gas]
            clear(response)
            response[0, gas], response[nodes - 1, gas] = 1.0, -1.0
            tridiagonal.solve(matrix.blocks, matrix.link, matrix.flux_slopes, response)
            _closing_flux(matrix, response, flux)
            for other in range(size):
                matrix.ring_blocks[2, other, gas] = (gas == other) - flux[0, other]
        invert(matrix.ring_blocks, 2)


@helper
def _close_ring(matrix: Matrix, u: Array) -> None:
    size = u.shape[1]
    open_flux, flux = np.empty((1, size)), np.zeros((1, size))
    _closing_flux(matrix, u, open_flux)
    apply(1.0, matrix.ring_blocks, 2, open_flux, 0, flux, 0)
    solution = flat(u)
    for gas in range(size):
        response, weight = flat(matrix.ring_response[gas]), flux[0, gas]
        for index in range(solution.size):
            solution[index] += weight * response[index]


@kernel
def solve(system: System, matrix: Matrix, x: Array) -> None:
    """Overwrite b, in `x`, with the solution."""
    nodes, size = system.u.shape
    patches, gas_part = system.walls.patches, x[:nodes]
    wall_part = np.zeros((patches.size, size))
    for index in range(patches.size):
        apply(1.0, matrix.wall_inverse, index, x, nodes + index, wall_part, index)
        for gas in range(size):
            x[patches[index]["node"], gas] += x[nodes + index, gas] - wall_part[index, gas]
    tridiagonal.solve(matrix.blocks, matrix.link, matrix.flux_slopes, gas_part)
    if system.ring:
        _close_ring(matrix, gas_part)
    # Here the gas part is step * u.
    for index in range(patches.size):
        for gas in range(size):
            held = wall_part[index, gas]
            for other in range(size):
                gain = matrix.wall_gain[index, other] * x[patches[index]["node"], other]
                held += matrix.wall_inverse[index, gas, other] * gain
            x[nodes + index, gas] = held
    molecules, storage = flat(gas_part), flat(matrix.storage)
    for index in range(storage.size):
        molecules[index] *= storage[index]
