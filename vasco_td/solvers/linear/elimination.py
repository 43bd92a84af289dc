"""Block Gaussian elimination on a network of nodes and edges.

The equation of a node is  loss u + (what its edges carry away) = x.  Edge e has the two ends 2e and
2e + 1, and carries  outflow[2e] u - outflow[2e + 1] u'  from the node of its first end, whose
unknown is u, to that of its second. Each of `loss` and `outflow` is a (gas, gas) block.

A `Plan` gives the order. Where it joins two nodes anew, their outflows must start at zero.

Losses and outflows are never added only to be subtracted again. At high pressure the outflows are
1e12 times the losses, whose digits would otherwise be gone.
"""

import numpy as np

from vasco_td.jit import helper, kernel_if_large
from vasco_td.physics.constants import Array
from vasco_td.solvers.linear.blocks import add, apply, assign, invert, multiply
from vasco_td.solvers.linear.plan import NONE, Plan, bypass


@helper
def factorise(plan: Plan, loss: Array, outflow: Array) -> bool:
    """Leave the inverse of each pivot in `loss`, and multiply the inflows to its node by it.

    True if all pivots were positive: the system is then an M-matrix, and so is stable.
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
    """Overwrite the right-hand side `x` (node, gas) with the solution."""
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
    """`factorise`, and then `solve` if the system is stable."""
    if not factorise(plan, loss, outflow):
        return False
    solve(plan, loss, outflow, x)
    return True
