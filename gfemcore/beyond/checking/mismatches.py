"""Signs that a table solves another problem than the one stated. They explain its errors better than any other."""

import math
from collections.abc import Iterator

import numpy as np

from gfemcore.beyond.tables.samples import SIX_DIGITS
from gfemcore.numerics.arrays import Array

from . import measures
from .comparison import Comparison
from .wording import moment, place


def mismatches(check: Comparison) -> Iterator[str]:
    problem, grid = check.problem, check.grid
    if grid.nu is not None and not math.isclose(grid.nu, problem.nu, rel_tol=1e-3):
        yield f"The file states nu = {grid.nu:g}, but it was checked with nu = {problem.nu:g}."
    largest = np.where(check.is_sound, check.columns["max"], 0)
    if largest.max() <= check.noise + SIX_DIGITS * check.scale:
        return
    if not problem.periodic and (check.is_sound & check.is_later).any():
        yield from _at_boundary(check, 0)
        yield from _at_boundary(check, 1)
    errors = np.where(check.is_sound, check.columns[check.norm], 0)
    if not check.is_later[0] and errors[0] > errors.max() / 2:
        yield f"The table's first row already differs from the initial data, by up to {largest[0]:.2g}."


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
    if problem.dirichlet[side]:
        name, found = "u", value
        miss = _minmod(found - given, *errors[: 1 if first == wall else 2])
        if problem.nu == 0:  # a value acts only where the flow comes in
            miss *= ((1 - 2 * side) * np.array([u[0], u[0] - errors[0]]) > 0).any(axis=0)
        matters = miss > np.maximum(check.columns["max"][rows] / 5, check.columns["max"][rows].max() / 20)
    else:
        name, found, given = "u_x", slope, given + problem.boundary_gains[side] * value
        miss = _minmod(found - given, (errors[1] - errors[0]) / (second - first))
        steepest = np.abs(np.diff(check.errors[rows])) / np.maximum(np.diff(check.grid.x), abs(second - first))
        matters = miss > np.maximum(steepest.max(axis=1) / 2, np.abs(found - given) / 2)
        matters &= miss * problem.length > check.scale / 5
    if matters.mean() >= 0.5:
        k = measures.largest(miss * matters)
        yield (
            f"The table's boundary values differ from the problem's: it has {name} = {found[k]:z.3g} in place of "
            f"{given[k]:z.3g}, at x = {place(problem, wall)} and t = {moment(problem, t[k])}."
        )


def _minmod(*values: Array) -> Array:
    """The least magnitude where all have the same sign, and otherwise 0."""
    return np.maximum(np.min(values, axis=0), -np.max(values, axis=0)).clip(0)
