"""Matrices with a band of varying width, and the paper's Algorithm 1 to solve with them.

A row stores its entries from the first nonzero column to the diagonal, and a column likewise. So an
enriched node widens the band only where it stands, and a periodic seam adds one long row and column.
Elimination keeps that shape. It does not pivot: the mass matrix dominates the systems of a time step,
and Newton's method checks every result against the true residual.

Indices are unsigned, which spares the compiled loops their test for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import compiled
from .errors import Array, Indices

PERTURBATION = 1e-10  # epsilon_1 of Algorithm 1
CRITERION = 1e-10  # epsilon_2
MAX_REFINEMENTS = 8
ONE: Any = np.uint64(1)
TWO: Any = np.uint64(2)


class Band(NamedTuple):
    """Where entries are stored: for each i, its row left of the diagonal, its column above it, then (i, i)."""

    diagonal: NDArray[Any]  # the position of (i, i)
    first: NDArray[Any]  # the least j stored for i
    rows: NDArray[Any]  # of each position
    columns: NDArray[Any]
    tridiagonal: bool


def layout(rows: Indices, columns: Indices) -> tuple[Band, Indices]:
    """The narrowest band that holds these entries, and their positions in it."""
    high, low = np.maximum(rows, columns), np.minimum(rows, columns)
    index = np.arange(high.max() + 1)
    first = index.copy()
    np.minimum.at(first, high, low)
    lengths = 2 * (index - first) + 1
    diagonal = np.cumsum(lengths) - 1
    i = np.repeat(index, lengths)
    before, width = diagonal[i] - np.arange(len(i)), i - first[i]
    lower = before > width
    j = i - before + width * lower
    stored = (diagonal, first, np.where(lower, i, j), np.where(lower, j, i))
    band = Band._make([*(part.astype(np.uint64) for part in stored), bool((lengths[1:] == 3).all())])
    return band, diagonal[high] - (high - low) - (high - first[high]) * (rows > columns)


@compiled
def position(diagonal: NDArray[Any], first: NDArray[Any], row: int, column: int) -> int:
    """Where one entry is stored."""
    if row > column:
        return np.int64(diagonal[row]) + np.int64(first[row]) - 2 * row + column  # type: ignore[return-value]
    return np.int64(diagonal[column]) - column + row  # type: ignore[return-value]


@compiled
def multiply(band: Band, a: Array, x: Array, out: Array) -> None:
    """out = A x."""
    n = len(x)
    if band.tridiagonal and n > 1:
        out[0] = a[0] * x[0] + a[2] * x[1]
        for i in range(ONE, np.uint64(n - 1)):
            d = i + i + i
            out[i] = a[d - TWO] * x[i - ONE] + a[d] * x[i] + a[d + TWO] * x[i + ONE]
        out[n - 1] = a[3 * n - 5] * x[n - 2] + a[3 * n - 3] * x[n - 1]
        return
    for i in range(n):
        out[i] = 0.0
    for p in range(len(a)):
        out[band.rows[p]] += a[p] * x[band.columns[p]]


@compiled
def factor(diagonal: NDArray[Any], first: NDArray[Any], a: Array) -> None:
    """Overwrite A with its LU factors, keeping the reciprocals of the pivots."""
    for i in range(np.uint64(len(first))):
        column_i = diagonal[i] - i  # (k, i) is at column_i + k, and (i, k) at row_i + k
        row_i = column_i - (i - first[i])
        pivot = a[diagonal[i]]
        for j in range(first[i], i):
            column_j = diagonal[j] - j
            row_j = column_j - (j - first[j])
            lower, upper = a[row_i + j], a[column_i + j]
            for k in range(max(first[i], first[j]), j):
                lower -= a[row_i + k] * a[column_j + k]
                upper -= a[row_j + k] * a[column_i + k]
            lower *= a[diagonal[j]]
            a[row_i + j], a[column_i + j] = lower, upper
            pivot -= lower * upper
        a[diagonal[i]] = 1 / pivot if pivot != 0 else 0.0  # a shape function that is all zero stays unused


@compiled
def substitute(diagonal: NDArray[Any], first: NDArray[Any], a: Array, x: Array) -> None:
    """Overwrite x with (LU)^-1 x."""
    n = np.uint64(len(x))
    for i in range(n):
        row = diagonal[i] - i - (i - first[i])
        total = x[i]
        for j in range(first[i], i):
            total -= a[row + j] * x[j]
        x[i] = total
    for back in range(n):
        i = n - ONE - back
        column = diagonal[i] - i
        x[i] = value = x[i] * a[diagonal[i]]
        for j in range(first[i], i):
            x[j] -= a[column + j] * value


@compiled
def _thomas(a: Array, b: Array, x: Array) -> None:
    """Factor and substitute in one sweep each way, for a tridiagonal matrix."""
    n = np.uint64(len(b))
    a[0] = inverse = 1 / a[0]
    x[0] = value = b[0]
    for i in range(ONE, n):
        d = i + i + i
        value = b[i] - a[d - TWO] * inverse * value
        inverse = 1 / (a[d] - a[d - TWO] * a[d - ONE] * inverse)
        a[d], x[i] = inverse, value
    x[n - ONE] = value = value * inverse
    for back in range(ONE, n):
        i = n - ONE - back
        d = i + i + i
        x[i] = value = x[i] * a[d] - a[d + TWO] * a[d] * value


@compiled
def solve(band: Band, a: Array, b: Array, x: Array, singular: bool, work: Array) -> None:
    """Set x to a solution of A x = b. A is overwritten, and `work` is three scratch vectors.

    If A may be `singular`, this is Algorithm 1: factor A + eps |diag A|, which is the paper's scaled matrix
    plus eps I, and refine. Each correction e leaves the residual r - A e = eps |diag A| e.
    """
    if band.tridiagonal and not singular:
        _thomas(a, b, x)
        return
    shift, residual, e = work[0], work[1], work[2]
    n = len(b)
    for i in range(n):
        shift[i] = PERTURBATION * abs(a[band.diagonal[i]]) if singular else 0.0
        a[band.diagonal[i]] += shift[i]
        x[i] = b[i]
    factor(band.diagonal, band.first, a)
    substitute(band.diagonal, band.first, a, x)
    if not singular:
        return
    for i in range(n):
        residual[i] = shift[i] * x[i]
    for _ in range(MAX_REFINEMENTS):
        for i in range(n):
            e[i] = residual[i]
        substitute(band.diagonal, band.first, a, e)
        change = size = 0.0  # e.A e and x.A x
        for i in range(n):
            change += e[i] * (residual[i] - shift[i] * e[i])
            residual[i] = shift[i] * e[i]
            x[i] += e[i]
            size += x[i] * (b[i] - residual[i])
        if abs(change) <= CRITERION * abs(size):
            return
