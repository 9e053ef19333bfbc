"""Banded matrices as in `banded`, whose entries are square blocks of BLOCK_SIZE rows; and their LU factors.

A matrix is an array [BLOCK_SIZE * position + column of the block, lane]. The lanes hold the block's rows, and zeros
beyond them. A vector is an array [row of blocks, lane]. Nothing pivots, inside a block or between them.
"""

import numpy as np

from .arrays import Array, Indices
from .compiled import inner, leaf
from .lanes import LANES, Lanes, add, get, put

BLOCK_SIZE = 5
Block = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # its columns
UNIT = np.eye(BLOCK_SIZE, LANES)  # the columns of the identity
_NOT_UNIT = 1 - UNIT


@inner
def layout_from(first: Indices) -> Indices:
    """The position of each diagonal entry, if row and column i begin at first[i]."""
    diagonal, stored = np.empty(len(first), np.int64), 0
    for i in range(len(first)):
        stored += 2 * (i - first[i]) + 1
        diagonal[i] = stored - 1
    return diagonal


@leaf
def position(diagonal: Indices, first: Indices, row: int, column: int) -> int:
    """Where one entry is stored."""
    if row > column:
        return diagonal[row] + first[row] - 2 * row + column
    return diagonal[column] - column + row


@leaf
def block(a: Array, p: int) -> Block:
    j = BLOCK_SIZE * p
    return get(a, j), get(a, j + 1), get(a, j + 2), get(a, j + 3), get(a, j + 4)


@leaf
def times(b: Block, x: Lanes) -> Lanes:
    return b[0] * x[0] + b[1] * x[1] + b[2] * x[2] + b[3] * x[3] + b[4] * x[4]


@leaf
def _subtract_products(a: Array, p: int, row: int, column: int, start: int, stop: int) -> None:
    """Block p -= the sum of block (row + k) times block (column + k), for k from `start` to before `stop`."""
    c0, c1, c2, c3, c4 = block(a, p)
    for k in range(start, stop):
        left, right = block(a, row + k), block(a, column + k)
        c0 -= times(left, right[0])
        c1 -= times(left, right[1])
        c2 -= times(left, right[2])
        c3 -= times(left, right[3])
        c4 -= times(left, right[4])
    for j, result in enumerate((c0, c1, c2, c3, c4)):
        put(a, BLOCK_SIZE * p + j, result)


@leaf
def _invert(a: Array, p: int) -> None:
    """Overwrite block p with its inverse, by Gauss and Jordan's method on its columns."""
    columns = BLOCK_SIZE * p
    for k in range(BLOCK_SIZE):
        others, pivot_column = get(_NOT_UNIT, k), get(a, columns + k)
        result = (get(UNIT, k) - pivot_column * others) * (1 / pivot_column[k])
        for j in range(columns, columns + BLOCK_SIZE):
            put(a, j, get(a, j) * others + get(a, j)[k] * result)
        put(a, columns + k, result)


@leaf
def factor(diagonal: Indices, first: Indices, a: Array) -> None:
    """Overwrite A with its LU factors, keeping the inverses of the pivots. A singular pivot leaves NaN or infinity."""
    for i in range(len(first)):
        column_i = diagonal[i] - i  # (k, i) is at column_i + k, and (i, k) at row_i + k
        row_i = column_i - (i - first[i])
        for j in range(first[i], i):
            column_j = diagonal[j] - j
            row_j, start = column_j - (j - first[j]), max(first[i], first[j])
            _subtract_products(a, column_i + j, row_j, column_i, start, j)
            _subtract_products(a, row_i + j, row_i, column_j, start, j)
            lower = block(a, row_i + j)
            for column in range(BLOCK_SIZE):
                put(a, BLOCK_SIZE * (row_i + j) + column, times(lower, get(a, BLOCK_SIZE * diagonal[j] + column)))
        _subtract_products(a, diagonal[i], row_i, column_i, first[i], i)
        _invert(a, diagonal[i])


@leaf
def substitute(diagonal: Indices, first: Indices, a: Array, x: Array) -> None:
    """Overwrite x with (LU)^-1 x."""
    for i in range(len(x)):
        row, total = diagonal[i] - i - (i - first[i]), get(x, i)
        for j in range(first[i], i):
            total -= times(block(a, row + j), get(x, j))
        put(x, i, total)
    for i in range(len(x) - 1, -1, -1):
        column, value = diagonal[i] - i, times(block(a, diagonal[i]), get(x, i))
        put(x, i, value)
        for j in range(first[i], i):
            add(x, j, times(block(a, column + j), value) * -1)
