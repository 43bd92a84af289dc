"""Block Gaussian elimination on a network of nodes and edges.

Each node has a vector u of unknowns, one for each gas, and the equation

    loss[node] @ u + (the fluxes that leave along its edges) = x[node].

Edge e has the two *ends* 2e and 2e + 1, so `end ^ 1` is the opposite end. With u at the node of its
first end and u' at that of its second, the flux from first to second is

    outflow[2e] @ u - outflow[2e + 1] @ u'.

A `Plan` gives the order of the nodes. The outflows of the edges that it adds must start at zero.

Losses and outflows are kept apart, and no sum of the two is ever subtracted from. At high pressure
the outflows are 1e12 times the losses, whose digits would otherwise be lost.
"""

import numpy as np

from vasco_td.jit import helper, kernel_if_large
from vasco_td.physics.constants import Array
from vasco_td.solvers.linear.blocks import add, apply, assign, invert, multiply
from vasco_td.solvers.linear.plan import NONE, Plan, bypass


@helper
def factorise(plan: Plan, loss: Array, outflow: Array) -> bool:
    """Factorise in place. Returns whether all pivots were positive, so that the system is stable.

    A node's pivot is P = loss + the outflows of its remaining edges. Afterwards `loss` holds P^-1,
    and the outflow of each neighbour towards the node has been multiplied by P^-1.
    """
    steps, exits, size, is_stable = plan.steps, plan.exits, loss.shape[1], True
    scratch, own, product = np.empty((2, size, size)), 0, 1
    for step in range(steps.shape[0] - 1):
        node, first, last = steps[step, 0], steps[step, 1], steps[step + 1, 1]
        assign(1.0, loss, node, scratch, own)
        for row in range(first, last):
            add(1.0, outflow, exits[row, 1], loss, node)
        is_stable &= invert(loss, node)
        for row in range(first, last):
            neighbour, inflow = exits[row, 0], exits[row, 1] ^ 1
            multiply(loss, node, outflow, inflow, scratch, product)
            assign(1.0, scratch, product, outflow, inflow)
            multiply(scratch, own, outflow, inflow, scratch, product)
            add(1.0, scratch, product, loss, neighbour)
            for other in range(first, last):
                end = bypass(plan, step, row, other)
                if end != NONE:
                    multiply(outflow, exits[other, 1], outflow, inflow, scratch, product)
                    add(1.0, scratch, product, outflow, end)
    return is_stable


@helper
def solve(plan: Plan, loss: Array, outflow: Array, x: Array) -> None:
    """After `factorise`, overwrite the right-hand side `x` (node, gas) with the solution."""
    steps, exits, u = plan.steps, plan.exits, np.zeros(x.shape)
    for step in range(steps.shape[0] - 1):
        node = steps[step, 0]
        apply(1.0, loss, node, x, node, u, node)
        for row in range(steps[step, 1], steps[step + 1, 1]):
            apply(1.0, outflow, exits[row, 1], u, node, x, exits[row, 0])
    for step in range(steps.shape[0] - 2, -1, -1):
        node = steps[step, 0]
        for row in range(steps[step, 1], steps[step + 1, 1]):
            apply(1.0, outflow, exits[row, 1] ^ 1, x, exits[row, 0], u, node)
        for gas in range(x.shape[1]):
            x[node, gas] = u[node, gas]


@kernel_if_large
def solve_if_stable(plan: Plan, loss: Array, outflow: Array, x: Array) -> bool:
    """`factorise`, and then `solve` if the system is stable. Returns whether it is."""
    if not factorise(plan, loss, outflow):
        return False
    solve(plan, loss, outflow, x)
    return True
