"""The analytic Jacobian J, and the solution of (I - step J) x = b that implicit methods need.

Call `factorise` once, and then `solve` for each b. The unknowns of each patch are eliminated into
the (gas, gas) block of its node. That leaves a network of nodes and edges, which
`linear.elimination` solves.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, kernel, table
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.pumps import pumped
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    SINK,
    VOLUME,
    System,
    aligned,
    clear,
    copy,
    field,
    prepare,
)
from vasco_td.solvers.equations.kernels.viscous import fill_outflows
from vasco_td.solvers.equations.kernels.walls import exchange
from vasco_td.solvers.linear import elimination, four_gases
from vasco_td.solvers.linear.blocks import apply, invert


@table
class Matrix(NamedTuple):
    """I - step J in factorised form.

    The unknown of a gas row is step * x / volume, which is the change of u times the step. So the
    row reads (volume / step + losses) * unknown + outflows = b.
    """

    loss: Array
    """(node, gas, gas), as in `linear.elimination`."""
    outflow: Array
    """(end of an edge, gas, gas), likewise. It includes the edges that the elimination adds."""
    half_conductance: Array
    """(cell, gas): the conductance of either half of a cell. With four gases in molecular flow, it
    replaces the outflows of the halves. Otherwise it has no rows."""
    storage: Array
    """(node, gas): volume / step."""
    wall_inverse: Array
    """(patch, gas, gas): (I - step d uptake / dy)^-1, for the y of the patch."""
    wall_gain: Array
    """(patch, gas): d uptake / du."""


def new_matrix(system: System) -> Matrix:
    """Allocate a `Matrix` for this system."""
    nodes, size = system.u.shape
    has_diagonal_halves = not system.needs_general_loops and system.viscous.passages is None
    return Matrix(
        loss=aligned(nodes, size, size),
        outflow=aligned(2 * system.plan.edges, size, size),
        half_conductance=aligned(system.cells * has_diagonal_halves, size),
        storage=aligned(nodes, size),
        wall_inverse=aligned(system.walls.node.size, size, size),
        wall_gain=aligned(system.walls.node.size, size),
    )


@helper
def _spread_diagonals(system: System, diagonal: Array, copies: int, blocks: Array) -> None:
    """Turn each row of `diagonal` into `copies` consecutive diagonal blocks of `blocks`."""
    rows, size = diagonal.shape
    if system.needs_general_loops:
        clear(blocks[: copies * rows])
        for gas in range(size):
            for at in range(rows):
                for index in range(copies * at, copies * (at + 1)):
                    blocks[index, gas, gas] = diagonal[at, gas]
    else:
        four_gases.spread_diagonals(diagonal, copies, blocks)


@helper
def _add_walls(system: System, factors: Array, y: Array, step: float, matrix: Matrix) -> None:
    """Fill `wall_inverse` and `wall_gain`, and add their product to the loss of each node."""
    nodes, size = system.u.shape
    walls = system.walls
    node, patches, area, laws = walls.node, walls.patches, walls.area, walls.laws
    inverse, gain, loss = matrix.wall_inverse, matrix.wall_gain, matrix.loss
    uptake = np.empty((3, node.size, size))
    exchange(
        system.walls, system.transpiration, factors, system.u, y[nodes:], uptake[0], uptake[1:]
    )
    copy(uptake[1], gain)
    for index in range(node.size):
        surface = patches[index]["surface"]
        for other in range(size):
            per_molecule, sites = step / area[index, other], laws[surface, other]["sites"]
            for gas in range(size):
                own = 1.0 if gas == other else 0.0
                weight = sites if laws[surface, gas]["shares_sites"] else own
                inverse[index, gas, other] = own - per_molecule * uptake[2, index, gas] * weight
    if system.needs_general_loops:
        for index in range(node.size):
            invert(inverse, index)
            for gas in range(size):
                for other in range(size):
                    loss[node[index], gas, other] += inverse[index, gas, other] * gain[index, other]
    else:
        four_gases.eliminate_walls(node, gain, inverse, loss)


@helper
def _fill_losses(system: System, factors: Array, step: float, matrix: Matrix) -> None:
    """Set the loss of each node to volume / step + sinks + curved pumps - ion desorption."""
    size, loss, diagonal = system.u.shape[1], matrix.loss, np.empty(system.u.shape)
    storage, volume = flat(matrix.storage), flat(field(system.terms, VOLUME))
    sink, total = flat(field(system.terms, SINK)), flat(diagonal)
    for index in range(storage.size):
        storage[index] = volume[index] * (1 / step)
        total[index] = storage[index] + sink[index]
    _spread_diagonals(system, diagonal, 1, loss)
    ions = system.ions
    node, region, share = ions.node, ions.region, ions.share
    factor, released = ions.factor, ions.matrix
    if system.needs_general_loops:
        for entry in range(node.size):
            for gas in range(size):
                for ion in range(size):
                    made = released[region[entry], gas, ion] * factors[factor[region[entry]], ion]
                    loss[node[entry], gas, ion] -= share[entry, gas] * made
    else:
        four_gases.subtract_ions(node, region, share, factor, released, factors, loss)
    for index in range(system.pumps.pumps.size):
        at = system.pumps.pumps[index]["node"]
        for gas in range(size):
            _, by_own, by_total = pumped(
                system.pumps, system.transpiration, factors, system.u, index, gas
            )
            for other in range(size):
                loss[at, gas, other] += by_total + by_own * (gas == other)


@kernel
def factorise(system: System, factors: Array, y: Array, step: float, matrix: Matrix) -> None:
    """Build I - step J at y, and factorise it into `matrix`."""
    prepare(system, factors, y)
    _fill_losses(system, factors, step, matrix)
    if system.walls.node.size:
        _add_walls(system, factors, y, step, matrix)
    conductance, edges, outflow = field(system.terms, CONDUCTANCE), system.edges, matrix.outflow
    cells = matrix.half_conductance.shape[0]
    if system.viscous.passages is None:
        _spread_diagonals(system, conductance[3 * cells :], 2, outflow[6 * cells :])
    else:
        fill_outflows(system, factors, outflow)
    clear(outflow[2 * edges.shape[0] :])
    for end in system.reservoir_ends:  # no flow depends on the unknown of a reservoir
        clear(outflow[end : end + 1])
    if system.needs_general_loops:
        elimination.factorise(system.plan, matrix.loss, outflow)
    else:
        for cell in range(cells):
            for gas in range(4):
                matrix.half_conductance[cell, gas] = conductance[3 * cell, gas]
        four_gases.factorise_middles(edges, cells, conductance, matrix.loss, outflow)
        four_gases.factorise(system.plan, cells, matrix.loss, outflow)


@helper
def _walls_to_gas(system: System, matrix: Matrix, held: Array, gas_part: Array) -> None:
    """Forward substitution: a patch keeps inverse @ b, and the rest of its b goes to its node."""
    node, inverse = system.walls.node, matrix.wall_inverse
    if system.needs_general_loops:
        kept = np.zeros(held.shape)
        for patch in range(node.size):
            apply(1.0, inverse, patch, held, patch, kept, patch)
            for gas in range(held.shape[1]):
                gas_part[node[patch], gas] += held[patch, gas] - kept[patch, gas]
        copy(kept, held)
    else:
        four_gases.walls_to_gas(node, inverse, held, gas_part)


@helper
def _gas_to_walls(system: System, matrix: Matrix, held: Array, gas_part: Array) -> None:
    """Back substitution: add inverse @ (gain * the node's unknown) to each patch."""
    node, inverse, gain = system.walls.node, matrix.wall_inverse, matrix.wall_gain
    if system.needs_general_loops:
        for patch in range(node.size):
            for other in range(held.shape[1]):
                gained = gain[patch, other] * gas_part[node[patch], other]
                for gas in range(held.shape[1]):
                    held[patch, gas] += inverse[patch, gas, other] * gained
    else:
        four_gases.gas_to_walls(node, inverse, gain, held, gas_part)


@kernel
def solve(system: System, matrix: Matrix, x: Array) -> None:
    """Solve (I - step J) x = b. `x` (node + patch, gas) holds b on entry, and x on return."""
    nodes = system.u.shape[0]
    gas_part, held = x[:nodes], x[nodes:]
    _walls_to_gas(system, matrix, held, gas_part)
    plan, loss, outflow, half = system.plan, matrix.loss, matrix.outflow, matrix.half_conductance
    if system.needs_general_loops:
        elimination.solve(plan, loss, outflow, gas_part)
    else:
        cells = half.shape[0]
        four_gases.solve_with_middles(system.edges, plan, cells, half, loss, outflow, gas_part)
    # The gas part now holds step * x / volume. Multiplying by `storage` turns that into molecules.
    _gas_to_walls(system, matrix, held, gas_part)
    molecules, storage = flat(gas_part), flat(matrix.storage)
    for index in range(storage.size):
        molecules[index] *= storage[index]
