"""Signs that a table solves another problem than the one stated. They explain its errors better than any other."""

import math
from collections.abc import Iterator

import numpy as np

from gfemcore.tables.samples import SIX_DIGITS, boundary_gap

from .comparison import Comparison
from .wording import place


def mismatches(check: Comparison) -> Iterator[str]:
    if states_another_nu(check):
        yield f"The file states nu = {check.grid.nu:g}, but it was checked with nu = {check.problem.nu:g}."
    if check.max[check.is_sound].max(initial=0) > check.noise + SIX_DIGITS * check.scale:
        for side in (0, -1):
            if check.problem.dirichlet[side] and _misses_boundary_value(check, side):
                wall = place(check.problem, check.problem.domain[side])
                yield f"The table's boundary values at x = {wall} differ from the problem's."
        if starts_wrong(check):
            yield f"The table's first row already differs from the initial data, by up to {check.max[0]:.2g}."


def states_another_nu(check: Comparison) -> bool:
    return check.grid.nu is not None and not math.isclose(check.grid.nu, check.problem.nu, rel_tol=1e-3)


def starts_wrong(check: Comparison) -> bool:
    """Whether over half of the worst error is there from the start."""
    errors = np.where(check.is_sound, check.columns[check.norm], 0)
    return bool(not check.is_later[0] and errors[0] > errors.max() / 2)


def _misses_boundary_value(check: Comparison, side: int) -> bool:
    """Whether at most times the outermost value is far from both the prescribed one and the reference's.

    A coarse grid can make it miss one of these, but hardly both.
    """
    problem, x, rows, inwards = check.problem, check.grid.x, check.is_sound & check.is_later, 1 if side == 0 else -1
    u, wanted, gap = check.grid.u[rows], check.wanted[rows, side], abs(x[side] - problem.domain[side])
    given = problem.boundary_values(check.t[rows] - problem.start)[:, side]
    miss = np.minimum(np.abs(u[:, side] - given), np.abs(u[:, side] - wanted))
    is_the_value = gap == 0 and problem.nu > 0 and not check.averages  # or else a steep profile may explain the miss
    least = np.maximum(check.max[rows] / 5, 0 if is_the_value else 3 * np.abs(u[:, side + inwards] - u[:, side]))
    acts = (problem.nu > 0) | (inwards * u[:, side] > 0) | (inwards * wanted > 0)  # for nu = 0, only on an inflow
    return bool(gap <= boundary_gap(x) and np.count_nonzero(acts & (miss > least)) > rows.sum() / 2)
