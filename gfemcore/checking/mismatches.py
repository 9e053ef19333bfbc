"""Signs that a table solves another problem than the one stated. They explain its errors better than any other."""

import math
from collections.abc import Iterator

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.tables.samples import SIX_DIGITS

from . import measures
from .comparison import Comparison
from .wording import moment, place


def mismatches(check: Comparison) -> Iterator[str]:
    problem, grid = check.problem, check.grid
    if states_another_nu(check):
        yield f"The file states nu = {grid.nu:g}, but it was checked with nu = {problem.nu:g}."
    largest = np.where(check.is_sound, check.columns["max"], 0)
    if largest.max() <= check.noise + SIX_DIGITS * check.scale:
        return
    if not problem.periodic and (check.is_sound & check.is_later).any():
        yield from _at_boundary(check, 0)
        yield from _at_boundary(check, 1)
    if starts_wrong(check):
        yield f"The table's first row already differs from the initial data, by up to {largest[0]:.2g}."


def states_another_nu(check: Comparison) -> bool:
    return check.grid.nu is not None and not math.isclose(check.grid.nu, check.problem.nu, rel_tol=1e-3)


def starts_wrong(check: Comparison) -> bool:
    """Whether over half of the worst error is there from the start."""
    errors = np.where(check.is_sound, check.columns[check.norm], 0)
    return bool(not check.is_later[0] and errors[0] > errors.max() / 2)


def _at_boundary(check: Comparison, side: int) -> Iterator[str]:
    """What the table has at this boundary, if that misses the condition by enough to matter."""
    problem, rows = check.problem, check.is_sound & check.is_later
    x, columns = np.unique(check.grid.x, return_index=True)
    inwards = slice(None, None, 1 - 2 * side)
    (first, second), columns, wall = x[inwards][:2], columns[inwards][:2], problem.domain[side]
    if abs(first - wall) > 1.1 * abs(second - first) or (problem.nu == 0 and not problem.dirichlet[side]):
        return
    t, u, errors = check.grid.t[rows], check.grid.u[rows][:, columns].T, check.errors[rows][:, columns].T
    given, slope = problem.boundary_values(t - problem.start)[:, side], (u[1] - u[0]) / (second - first)
    value = u[0] + slope * (wall - first)
    # A coarse grid can make the table miss the condition, or the reference beside the boundary, but hardly both.
    if not problem.dirichlet[side]:
        name, found, given = "u_x", slope, given + problem.boundary_gains[side] * value
        miss = _minmod(found - given, (errors[1] - errors[0]) / (second - first))
        is_clear = miss > np.maximum(np.abs(found - given) / 2, check.scale / problem.length / 5)
    elif first == wall and problem.nu > 0 and not check.averages:
        name, found, miss, is_clear = "u", value, np.abs(value - given), np.full(len(t), True)
    else:
        name, found, miss = "u", value, _minmod(value - given, *errors)
        flows_in = ((1 - 2 * side) * np.array([u[0], u[0] - errors[0]]) > 0).any(axis=0)
        is_clear = (miss > 3 * np.abs(u[1] - u[0])) & (flows_in | (problem.nu > 0))  # or it does not act
    largest = check.columns["max"]
    matters = is_clear & (np.abs(errors[0]) > np.maximum(largest[rows] / 5, largest[check.is_sound].max() / 20))
    if matters.mean() >= 0.5:
        k = measures.largest(miss * matters)
        yield (
            f"The table's boundary values differ from the problem's: it has {name} = {found[k]:z.3g} in place of "
            f"{given[k]:z.3g}, at x = {place(problem, wall)} and t = {moment(problem, t[k])}."
        )


def _minmod(*values: Array) -> Array:
    """The least magnitude where all have the same sign, and otherwise 0."""
    return np.maximum(np.min(values, axis=0), -np.max(values, axis=0)).clip(0)
