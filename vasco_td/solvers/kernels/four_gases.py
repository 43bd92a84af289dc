"""The hottest loops again, for exactly four gases. Tests hold each against its general twin.

A block is a tuple of its four rows, or of its four columns where that is said.
"""

from vasco_td.jit import helper, inlined
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.kernels.quad import Quad, load, pick, splat, store

Block = tuple[Quad, Quad, Quad, Quad]


@inlined
def _rows(blocks: Array, index: int) -> Block:
    at = 4 * index
    return load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)


@inlined
def _put(blocks: Array, index: int, block: Block) -> None:
    store(blocks, 4 * index, block[0])
    store(blocks, 4 * index + 1, block[1])
    store(blocks, 4 * index + 2, block[2])
    store(blocks, 4 * index + 3, block[3])


@inlined
def _transposed(m: Block) -> Block:
    a, b = pick(m[0], m[1], "0426"), pick(m[0], m[1], "1537")
    c, d = pick(m[2], m[3], "0426"), pick(m[2], m[3], "1537")
    return pick(a, c, "0145"), pick(b, d, "0145"), pick(a, c, "2367"), pick(b, d, "2367")


@inlined
def _lanes(v: Quad) -> Block:
    return pick(v, v, "0000"), pick(v, v, "1111"), pick(v, v, "2222"), pick(v, v, "3333")


@inlined
def _times(columns: Block, v: Quad) -> Quad:
    a, b, c, d = _lanes(v)
    return (columns[0] * a + columns[1] * b) + (columns[2] * c + columns[3] * d)


@inlined
def multiply(a: Array, i: int, b: Array, j: int, out: Array, k: int) -> None:
    rows = _rows(b, j)
    for row in range(4):
        store(out, 4 * k + row, _times(rows, load(a, 4 * i + row)))


@inlined
def _pivot(m: Block) -> Block:
    """One step of Gauss-Jordan on the first entry; then rows and columns rotate by one."""
    zero, one = splat(0.0), splat(1.0)
    top = pick(m[0], one, "1234") / pick(m[0], m[0], "0000")
    return (
        pick(m[1], zero, "1234") - pick(m[1], m[1], "0000") * top,
        pick(m[2], zero, "1234") - pick(m[2], m[2], "0000") * top,
        pick(m[3], zero, "1234") - pick(m[3], m[3], "0000") * top,
        top,
    )


@inlined
def _eliminate(blocks: Array, node: int, link: Quad, into: int) -> None:
    """Leave the columns of the inverse at `node`, and take its part out of the block `into`."""
    inverse = _pivot(_pivot(_pivot(_pivot(_rows(blocks, node)))))
    m, (a, b, c, d) = _rows(blocks, into), _lanes(link)
    _put(blocks, into, (
        m[0] - a * link * inverse[0],
        m[1] - b * link * inverse[1],
        m[2] - c * link * inverse[2],
        m[3] - d * link * inverse[3],
    ))  # fmt: skip
    _put(blocks, node, _transposed(inverse))


@helper
def factorise(blocks: Array, link: Array) -> None:
    """From both ends towards the middle: each node waits for the last, so two chains overlap."""
    last = blocks.shape[0] - 1
    middle = (last + 1) // 2
    for node in range(middle):
        _eliminate(blocks, node, load(link, node), node + 1)
        if last - node > middle:
            _eliminate(blocks, last - node, load(link, last - node - 1), last - node - 1)
    _eliminate(blocks, middle, splat(0.0), middle)


@inlined
def _inwards(blocks: Array, node: int, link: Quad, x: Array, passed_on: Quad) -> Quad:
    total = load(x, node) + passed_on
    store(x, node, total)
    return link * _times(_rows(blocks, node), total)


@inlined
def _outwards(blocks: Array, node: int, x: Array, inflow: Quad) -> Quad:
    solution = _times(_rows(blocks, node), load(x, node) + inflow)
    store(x, node, solution)
    return solution


@helper
def solve(blocks: Array, link: Array, x: Array) -> None:
    last = blocks.shape[0] - 1
    middle = (last + 1) // 2
    left = right = splat(0.0)
    for node in range(middle):
        left = _inwards(blocks, node, load(link, node), x, left)
        if last - node > middle:
            right = _inwards(blocks, last - node, load(link, last - node - 1), x, right)
    left = right = _outwards(blocks, middle, x, left + right)
    for node in range(middle - 1, -1, -1):
        left = _outwards(blocks, node, x, load(link, node) * left)
        if last - node > middle:
            right = _outwards(blocks, last - node, x, load(link, last - node - 1) * right)


@helper
def add_terms(row: Indices, factor: Indices, weight: Array, factors: Array, values: Array) -> None:
    for entry in range(row.size):
        at = row[entry]
        store(values, at, load(values, at) + load(weight, entry) * load(factors, factor[entry]))


@helper
def add_ions(
    node: Indices, factor: Indices, matrix: Array, factors: Array, u: Array, out: Array
) -> None:
    for entry in range(node.size):
        at = node[entry]
        ions = load(factors, factor[entry]) * load(u, at)
        store(out, at, load(out, at) + _times(_transposed(_rows(matrix, entry)), ions))


@helper
def fill_blocks(
    diagonal: Array, node: Indices, factor: Indices, matrix: Array, factors: Array, blocks: Array
) -> None:
    zero = splat(0.0)
    for at in range(blocks.shape[0]):
        d = load(diagonal, at)
        top, bottom = (
            (pick(d, zero, "0444"), pick(d, zero, "4144")),
            (pick(d, zero, "4424"), pick(d, zero, "4443")),
        )
        _put(blocks, at, top + bottom)
    for entry in range(node.size):
        ions = load(factors, factor[entry])
        for row in range(4):
            at = 4 * node[entry] + row
            store(blocks, at, load(blocks, at) - load(matrix, 4 * entry + row) * ions)


@helper
def add_weighted(row: Indices, cell: Indices, weight: Array, shape: Array, out: Array) -> None:
    for entry in range(row.size):
        total = splat(0.0)
        for part in range(5):
            total = total + load(weight, 5 * entry + part) * load(shape, 5 * cell[entry] + part)
        store(out, row[entry], load(out, row[entry]) + total)


@helper
def fill_shapes(
    region: Indices,
    terms: Array,
    factor: Indices,
    matrix: Array,
    factors: Array,
    u: Array,
    rate: Array,
    shape: Array,
) -> None:
    last = region.size - 1
    for cell in range(last + 1):
        at, beyond = region[cell], min(cell + 1, last)
        density, per_source = load(terms, 5 * at), load(terms, 5 * at + 1)
        unfitted, storage = load(terms, 5 * at + 2), load(terms, 5 * at + 3)
        columns, ions = _transposed(_rows(matrix, at)), load(factors, factor[at])
        for side in range(2):
            node = beyond if side else cell
            here = load(u, node)
            lumped = _times(columns, ions * here) - unfitted * here - storage * load(rate, node)
            store(shape, 5 * cell + side, density * here)
            store(shape, 5 * cell + 2 + side, per_source * lumped)
        store(shape, 5 * cell + 4, per_source * load(terms, 5 * at + 4))
