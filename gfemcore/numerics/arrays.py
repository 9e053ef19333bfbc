"""Names for the arrays that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Amplitudes = NDArray[np.complex128]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Positions = NDArray[Any]  # unsigned indices, which spare compiled loops their test for negative ones

EPS = float(np.finfo(float).eps)
TINY = 1e-300  # added to a denominator that may be zero

# For sums with unsigned indices: Numba would make a float of such an index plus an ordinary integer.
ONE: Any = np.uint64(1)
TWO: Any = np.uint64(2)


def consecutive(firsts: Indices, lengths: Indices) -> Indices:
    """Runs of consecutive whole numbers, end to end. Each has its first number and its length."""
    ends = np.cumsum(lengths)
    numbers = np.repeat(firsts - (ends - lengths), lengths)
    numbers += np.arange(len(numbers))
    return numbers


def grouped(numbers: Array, rows: Array) -> list[Array]:
    """The rows that have each of the numbers, in their order. That is how the paths of fronts are sorted out."""
    order = np.argsort(numbers, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(numbers[order])) + 1) if len(rows) else []
