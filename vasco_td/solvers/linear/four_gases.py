"""The most used loops once more, for exactly four gases, in the vector type `Quad`.

Each function's docstring names its general form, which is easier to read. Tests compare the two. A
`Block` is a 4 x 4 matrix, held as a tuple of its rows.
"""

from vasco_td.jit import helper, inlined
from vasco_td.jit.primitives import Quad, load, pick, splat, store
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.linear.plan import NONE, Plan, bypass

Block = tuple[Quad, Quad, Quad, Quad]


@inlined
def _rows(blocks: Array, index: int) -> Block:
    """blocks[index]."""
    at = 4 * index
    return load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)


@inlined
def _put(blocks: Array, index: int, block: Block) -> None:
    """blocks[index] = block."""
    store(blocks, 4 * index, block[0])
    store(blocks, 4 * index + 1, block[1])
    store(blocks, 4 * index + 2, block[2])
    store(blocks, 4 * index + 3, block[3])


@inlined
def _lanes(v: Quad) -> Block:
    """Each of the four numbers of v, repeated four times."""
    return pick(v, v, "0000"), pick(v, v, "1111"), pick(v, v, "2222"), pick(v, v, "3333")


@inlined
def _times(m: Block, v: Quad) -> Quad:
    """v @ m."""
    a, b, c, d = _lanes(v)
    return (m[0] * a + m[1] * b) + (m[2] * c + m[3] * d)


@inlined
def _pivot(m: Block) -> Block:
    """One Gauss-Jordan step on m[0][0], after which rows and columns rotate by one place."""
    zero, one = splat(0.0), splat(1.0)
    top = pick(m[0], one, "1234") / pick(m[0], m[0], "0000")
    return (
        pick(m[1], zero, "1234") - pick(m[1], m[1], "0000") * top,
        pick(m[2], zero, "1234") - pick(m[2], m[2], "0000") * top,
        pick(m[3], zero, "1234") - pick(m[3], m[3], "0000") * top,
        top,
    )


@inlined
def _inverse(m: Block) -> Block:
    """`blocks.invert`. After four rotations, rows and columns are back in their places."""
    return _pivot(_pivot(_pivot(_pivot(m))))


@inlined
def _sum(a: Block, b: Block) -> Block:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inlined
def _product(a: Block, b: Block) -> Block:
    """a @ b."""
    return _times(b, a[0]), _times(b, a[1]), _times(b, a[2]), _times(b, a[3])


@inlined
def _scaled(rows: Quad, m: Block, columns: Quad) -> Block:
    """diag(rows) @ m @ diag(columns)."""
    a, b, c, d = _lanes(rows)
    return a * columns * m[0], b * columns * m[1], c * columns * m[2], d * columns * m[3]


@inlined
def _add_to(blocks: Array, index: int, block: Block) -> None:
    _put(blocks, index, _sum(_rows(blocks, index), block))


@inlined
def _diagonal(d: Quad) -> Block:
    """diag(d)."""
    zero = splat(0.0)
    return (
        pick(d, zero, "0444"),
        pick(d, zero, "4144"),
        pick(d, zero, "4424"),
        pick(d, zero, "4443"),
    )


@inlined
def _apply(blocks: Array, index: int, v: Quad) -> Quad:
    """blocks[index] @ v."""
    m = _rows(blocks, index)
    a, b, c, d = m[0] * v, m[1] * v, m[2] * v, m[3] * v
    top, bottom = pick(a, b, "0426") + pick(a, b, "1537"), pick(c, d, "0426") + pick(c, d, "1537")
    return pick(top, bottom, "0145") + pick(top, bottom, "2367")


@helper
def factorise(plan: Plan, first_step: int, loss: Array, outflow: Array) -> None:
    """`elimination.factorise`, for the steps of the plan from `first_step` on."""
    steps, exits = plan.steps, plan.exits
    for step in range(first_step, steps.shape[0] - 1):
        node, first, last = steps[step, 0], steps[step, 1], steps[step + 1, 1]
        own = pivot = _rows(loss, node)
        for row in range(first, last):
            pivot = _sum(pivot, _rows(outflow, exits[row, 1]))
        inverse = _inverse(pivot)
        _put(loss, node, inverse)
        for row in range(first, last):
            inflow = _product(inverse, _rows(outflow, exits[row, 1] ^ 1))
            _put(outflow, exits[row, 1] ^ 1, inflow)
            _add_to(loss, exits[row, 0], _product(own, inflow))
            for other in range(first, last):
                end = bypass(plan, step, row, other)
                if end != NONE:
                    _add_to(outflow, end, _product(_rows(outflow, exits[other, 1]), inflow))


@helper
def solve(plan: Plan, first_step: int, loss: Array, outflow: Array, x: Array) -> None:
    """`elimination.solve`, for the steps of the plan from `first_step` on."""
    steps, exits = plan.steps, plan.exits
    for step in range(first_step, steps.shape[0] - 1):
        node = steps[step, 0]
        alone = _apply(loss, node, load(x, node))
        store(x, node, alone)
        for row in range(steps[step, 1], steps[step + 1, 1]):
            neighbour = exits[row, 0]
            store(x, neighbour, load(x, neighbour) + _apply(outflow, exits[row, 1], alone))
    for step in range(steps.shape[0] - 2, first_step - 1, -1):
        node = steps[step, 0]
        total = load(x, node)
        for row in range(steps[step, 1], steps[step + 1, 1]):
            total = total + _apply(outflow, exits[row, 1] ^ 1, load(x, exits[row, 0]))
        store(x, node, total)


@helper
def factorise_middles(
    edges: Indices, cells: int, conductance: Array, loss: Array, outflow: Array
) -> None:
    """The first `cells` steps of `factorise`, which eliminate the middle node of each cell.

    This is for molecular flow, where the outflows are diagonal. They are taken from `conductance`
    (edge, gas). The outflows of the cells' halves are never touched, which halves the memory
    traffic.
    """
    for cell in range(cells):
        left, half = edges[3 * cell, 0], load(conductance, 3 * cell)
        own = _rows(loss, left + 1)
        inverse = _inverse(_sum(own, _diagonal(half + half)))
        _put(loss, left + 1, inverse)
        lost = _scaled(splat(1.0), _product(own, inverse), half)
        _add_to(loss, left, lost)
        _add_to(loss, left + 2, lost)
        across = _sum(_scaled(half, inverse, half), _diagonal(load(conductance, 3 * cell + 2)))
        _put(outflow, 6 * cell + 4, across)
        _put(outflow, 6 * cell + 5, across)


@helper
def solve_with_middles(
    edges: Indices, plan: Plan, cells: int, half: Array, loss: Array, outflow: Array, x: Array
) -> None:
    """`solve` after `factorise_middles`. `half` (cell, gas) is the conductance of a half cell."""
    for cell in range(cells):
        left = edges[3 * cell, 0]
        passed_on = load(half, cell) * _apply(loss, left + 1, load(x, left + 1))
        store(x, left, load(x, left) + passed_on)
        store(x, left + 2, load(x, left + 2) + passed_on)
    solve(plan, cells, loss, outflow, x)
    for cell in range(cells):
        left = edges[3 * cell, 0]
        inflow = load(half, cell) * (load(x, left) + load(x, left + 2))
        store(x, left + 1, _apply(loss, left + 1, load(x, left + 1) + inflow))


@helper
def add_flow(edges: Indices, conductance: Array, u: Array, out: Array) -> None:
    """`rates._add_molecular_flow`."""
    for edge in range(edges.shape[0]):
        a, b = edges[edge, 0], edges[edge, 1]
        flux = load(conductance, edge) * (load(u, a) - load(u, b))
        store(out, a, load(out, a) - flux)
        store(out, b, load(out, b) + flux)


@helper
def spread_diagonals(diagonal: Array, copies: int, blocks: Array) -> None:
    """`newton._spread_diagonals`."""
    for at in range(diagonal.shape[0]):
        for copy in range(copies):
            _put(blocks, copies * at + copy, _diagonal(load(diagonal, at)))


@helper
def eliminate_walls(node: Indices, gain: Array, blocks: Array, loss: Array) -> None:
    """The end of `newton._add_walls`: invert each block, and add inverse diag(gain) to the loss."""
    for patch in range(node.size):
        inverse = _inverse(_rows(blocks, patch))
        _put(blocks, patch, inverse)
        _add_to(loss, node[patch], _scaled(splat(1.0), inverse, load(gain, patch)))


@helper
def walls_to_gas(node: Indices, inverse: Array, held: Array, gas: Array) -> None:
    """`newton._walls_to_gas`."""
    for patch in range(node.size):
        given = load(held, patch)
        kept = _apply(inverse, patch, given)
        store(held, patch, kept)
        store(gas, node[patch], load(gas, node[patch]) + (given - kept))


@helper
def gas_to_walls(node: Indices, inverse: Array, gain: Array, held: Array, gas: Array) -> None:
    """`newton._gas_to_walls`."""
    for patch in range(node.size):
        gained = load(gain, patch) * load(gas, node[patch])
        store(held, patch, load(held, patch) + _apply(inverse, patch, gained))


@helper
def add_terms(row: Indices, factor: Indices, weight: Array, factors: Array, values: Array) -> None:
    """The sum in `system.evaluate`."""
    for entry in range(row.size):
        at = row[entry]
        store(values, at, load(values, at) + load(weight, entry) * load(factors, factor[entry]))


@helper
def add_ions(
    node: Indices,
    region: Indices,
    share: Array,
    factor: Indices,
    matrix: Array,
    factors: Array,
    u: Array,
    out: Array,
) -> None:
    """`rates.add_ion_desorption`."""
    for entry in range(node.size):
        at, kind = node[entry], region[entry]
        ions = load(factors, factor[kind]) * load(u, at)
        store(out, at, load(out, at) + load(share, entry) * _apply(matrix, kind, ions))


@helper
def add_weighted(
    row: Indices, at: Indices, factor: Indices, weight: Array, factors: Array, y: Array, out: Array
) -> None:
    """The sum in `recording._read`."""
    for entry in range(row.size):
        part = load(weight, entry) * load(factors, factor[entry]) * load(y, at[entry])
        store(out, row[entry], load(out, row[entry]) + part)


@helper
def subtract_ions(
    node: Indices,
    region: Indices,
    share: Array,
    factor: Indices,
    matrix: Array,
    factors: Array,
    blocks: Array,
) -> None:
    """The ion desorption in `newton._fill_losses`."""
    for entry in range(node.size):
        lost, ions = splat(0.0) - load(share, entry), load(factors, factor[region[entry]])
        _add_to(blocks, node[entry], _scaled(lost, _rows(matrix, region[entry]), ions))
