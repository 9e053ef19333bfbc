"""Sizes of a table's error, for each time. A time with a missing value has none: it gets NaN."""

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import TINY, Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.problem import Burgers
from gfemcore.tables.arranging import Grid
from gfemcore.tables.samples import cell_edges, placed_in


def norms(x: Array, u: Array, norm: str) -> Array:
    """Means, in which a point counts for the spacing around it. Each row is scaled, so that none overflows."""
    power, largest, weights = 2 if norm == "L2" else 1, np.abs(u).max(axis=1) + TINY, np.gradient(x)
    return largest * (np.abs(u / largest[:, None]) ** power @ (weights / weights.sum())) ** (1 / power)


def relative(errors: Array, sizes: Array, largest_size: float, atol: float) -> Array:
    """Norms of errors over those of the solution. Where that is zero, or the error is within `atol`, over its largest.

    If the solution is always zero, the errors stay absolute.
    """
    with np.errstate(over="ignore"):
        return errors / np.where((sizes > 0) & (errors > atol), sizes, largest_size or 1)


def together(values: Array, norm: str) -> Array:
    """The mean of the norms at several times."""
    return np.asarray(np.hypot.reduce(values / len(values) ** 0.5) if norm == "L2" else np.sum(values / len(values)))


def largest(values: Array) -> int:
    """The place of the largest magnitude. Of those that differ only by rounding, it is the first."""
    sizes = np.nan_to_num(np.abs(values))
    return int((sizes >= (1 - 1e-6) * sizes.max()).argmax())


def overshoot(u: Array, wanted: Array, series: list[Piecewise]) -> Array:
    """How far the values leave the range of the reference."""
    true = [np.append(profile.samples(), row) for profile, row in zip(series, wanted)]
    above, below = u.max(axis=1) - [each.max() for each in true], [each.min() for each in true] - u.min(axis=1)
    return np.maximum(np.maximum(above, below), 0)


def lost_mass(grid: Grid, problem: Burgers, wanted: Array, series: list[Piecewise]) -> Array:
    """How far the table's integral lies below both the true one and that of the reference on the same points.

    It is negative above both. Between the two, the grid is too coarse to tell.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        try:
            placed_in(problem.domain, grid.x, problem.periodic)
        except InputError:  # the points span only a part of the domain
            return (wanted - grid.u) @ np.gradient(grid.x)
        widths = np.diff(cell_edges(grid.x, problem.domain, problem.periodic))
        theirs, bounds = grid.u @ widths, np.sort([wanted @ widths, [u.integral() for u in series]], axis=0)
        return np.clip(theirs, *bounds) - theirs
