"""Block LU factorisation in skyline storage, for square blocks of BLOCK_SIZE rows.

The blocks have their places as the numbers in galerkin/fast/skyline.py do. But only those in use are stored,
so a long row that is mostly empty costs little. A vector is an array [row of blocks, lane].
Nothing pivots, inside a block or between them.
"""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import leaf
from gfemcore.numerics.simd import LANES, Vector, add, broadcast, empty_vectors, get, put

BLOCK_SIZE = 5
Block = tuple[Vector, Vector, Vector, Vector, Vector]  # its columns. The lanes hold the rows, and zeros beyond them
UNIT = np.eye(BLOCK_SIZE, LANES)  # the columns of the identity
_NOT_UNIT = 1 - UNIT
UNUSED = 0


class Blocks(NamedTuple):
    first: Indices  # the least j for which (i, j) and (j, i) have a place
    diagonal: Indices  # the place of (i, i)
    slots: Indices  # for each place, where in `columns` its block begins, or UNUSED. The last is the latest one taken
    columns: Array  # [column, lane]


@leaf
def place_diagonal(first: Indices, diagonal: Indices) -> None:
    places = 0
    for i in range(len(first)):
        places += 2 * (i - first[i]) + 1
        diagonal[i] = places - 1


def empty_matrix(first: Indices, diagonal: Indices) -> Blocks:
    """Call `clear` on it before its first use."""
    slots = diagonal.item(-1) + 2
    return Blocks(first, diagonal, np.empty(slots, np.int64), empty_vectors(BLOCK_SIZE * slots))


@leaf
def clear(a: Blocks) -> None:
    a.slots[:] = UNUSED


@leaf
def entry(a: Blocks, row: int, column: int) -> int:
    """The slot of this block, which is in use from now on."""
    return _slot(
        a, a.diagonal[row] + a.first[row] - 2 * row + column if row > column else a.diagonal[column] - column + row
    )


@leaf
def _slot(a: Blocks, place: int) -> int:
    if a.slots[place] == UNUSED:
        a.slots[place] = a.slots[-1] = a.slots[-1] + BLOCK_SIZE
        for j in range(BLOCK_SIZE):
            put(a.columns, a.slots[place] + j, broadcast(0.0))
    return a.slots[place]


@leaf
def block(columns: Array, j: int) -> Block:
    return get(columns, j), get(columns, j + 1), get(columns, j + 2), get(columns, j + 3), get(columns, j + 4)


@leaf
def times(b: Block, x: Vector) -> Vector:
    return b[0] * x[0] + b[1] * x[1] + b[2] * x[2] + b[3] * x[3] + b[4] * x[4]


@leaf
def _subtract_products(a: Blocks, place: int, row: int, column: int, start: int, stop: int) -> None:
    """From the block at `place`, subtract that at row + k times that at column + k, for k from start to before stop."""
    while start < stop and (a.slots[row + start] == UNUSED or a.slots[column + start] == UNUSED):
        start += 1
    if start == stop:
        return
    slot = _slot(a, place)
    c0, c1, c2, c3, c4 = block(a.columns, slot)
    for k in range(start, stop):
        one, other = a.slots[row + k], a.slots[column + k]
        if one != UNUSED and other != UNUSED:
            left, right = block(a.columns, one), block(a.columns, other)
            c0 -= times(left, right[0])
            c1 -= times(left, right[1])
            c2 -= times(left, right[2])
            c3 -= times(left, right[3])
            c4 -= times(left, right[4])
    for j, result in enumerate((c0, c1, c2, c3, c4)):
        put(a.columns, slot + j, result)


@leaf
def _invert(columns: Array, slot: int) -> None:
    """Overwrite a block with its inverse, by Gauss and Jordan's method on its columns."""
    for k in range(BLOCK_SIZE):
        others, pivot_column = get(_NOT_UNIT, k), get(columns, slot + k)
        result = (get(UNIT, k) - pivot_column * others) * (1 / pivot_column[k])
        for j in range(slot, slot + BLOCK_SIZE):
            put(columns, j, get(columns, j) * others + get(columns, j)[k] * result)
        put(columns, slot + k, result)


@leaf
def factor(a: Blocks) -> None:
    """Overwrite A with its LU factors, keeping the inverses of the pivots. A singular pivot leaves NaN or infinity."""
    first, diagonal, slots = a.first, a.diagonal, a.slots
    for i in range(len(first)):
        column_i = diagonal[i] - i  # (k, i) is at column_i + k, and (i, k) at row_i + k
        row_i = column_i - (i - first[i])
        for j in range(first[i], i):
            column_j = diagonal[j] - j
            row_j, start = column_j - (j - first[j]), max(first[i], first[j])
            _subtract_products(a, column_i + j, row_j, column_i, start, j)
            _subtract_products(a, row_i + j, row_i, column_j, start, j)
            if slots[row_i + j] != UNUSED:
                lower, inverse = block(a.columns, slots[row_i + j]), block(a.columns, slots[diagonal[j]])
                for k in range(BLOCK_SIZE):
                    put(a.columns, slots[row_i + j] + k, times(lower, inverse[k]))
        _subtract_products(a, diagonal[i], row_i, column_i, first[i], i)
        _invert(a.columns, _slot(a, diagonal[i]))


@leaf
def substitute(a: Blocks, x: Array) -> None:
    """Overwrite x with (LU)^-1 x."""
    first, diagonal, slots = a.first, a.diagonal, a.slots
    for i in range(len(x)):
        row, total = diagonal[i] - i - (i - first[i]), get(x, i)
        for j in range(first[i], i):
            if slots[row + j] != UNUSED:
                total -= times(block(a.columns, slots[row + j]), get(x, j))
        put(x, i, total)
    for i in range(len(x) - 1, -1, -1):
        column, value = diagonal[i] - i, times(block(a.columns, slots[diagonal[i]]), get(x, i))
        put(x, i, value)
        for j in range(first[i], i):
            if slots[column + j] != UNUSED:
                add(x, j, times(block(a.columns, slots[column + j]), value) * -1)
