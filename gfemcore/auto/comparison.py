"""The error of a pass at each stored time, from its distance to a looser pass."""

import math
from typing import NamedTuple

import numpy as np

from ..frames import Meshes, mesh_at
from ..numerics.arrays import EPS, TINY, Array
from ..numerics.compiled import compiled, leaf
from .budget import LEAST_SIZE, Goal
from .curve import Curve, distance, norm, of_mesh
from .elements import Shapes, reference
from .task import Task

TIGHTENING = 4.0  # the ratio of the local errors in the two passes
# If the errors kept that ratio, the passes would differ by three times the error of the tighter. They often fall less,
# and least at an open end, where a single error can decide the result.
AGREEMENT, OPEN_AGREEMENT = 2.0, 1.0
STORED_ROUNDING = 10 * EPS  # of a stored solution, relative to itself
MEAN_ROUNDING = 4 * EPS  # of the mean of periodic data, relative to those data. It never decays
UNDERFLOWING = 1e10 * LEAST_SIZE  # the budget stops following a solution that decays below about this


class Comparison(NamedTuple):
    """For each stored time, in the L2 norm."""

    sizes: Array
    errors: Array  # of the tighter pass, as estimated
    floors: Array  # the part of them from rounding, which no pass can avoid
    accepted: Array

    def excesses(self) -> Array:
        return self.errors / (self.accepted + TINY)

    def largest_relative_error(self) -> float:
        return float((self.errors / (self.sizes + TINY)).max())


def compare(task: Task, goal: Goal, tighter: Meshes, looser: Meshes) -> Comparison:
    shapes, periodic, root_of_length = reference().shapes, task.setting.periodic, math.sqrt(task.problem.length)
    sizes, gaps, floors = _measure(shapes, tighter, looser, periodic)
    errors, at_start = (
        gaps / (AGREEMENT if periodic or all(task.setting.dirichlet) else OPEN_AGREEMENT),
        norm(task.initial),
    )
    if task.times[0] == 0:  # here the error is known
        errors[0] = distance(task.initial, of_mesh(shapes, mesh_at(tighter, 0)), periodic)
    floors += MEAN_ROUNDING * at_start if periodic else min(UNDERFLOWING * root_of_length, EPS * at_start)
    accepted = np.maximum(goal.tol * sizes, goal.atol * root_of_length)
    return Comparison(sizes, np.maximum(errors, floors), floors, accepted)


@compiled
def _measure(shapes: Shapes, tighter: Meshes, looser: Meshes, periodic: bool) -> Array:
    """Three rows: the norm of the tighter pass, the distance between the two, and the rounding error."""
    result = np.empty((3, len(tighter.starts) - 1))
    for i in range(len(tighter.starts) - 1):
        u = of_mesh(shapes, mesh_at(tighter, i))
        result[0, i] = norm(u)
        result[1, i] = distance(u, of_mesh(shapes, mesh_at(looser, i)), periodic)
        result[2, i] = STORED_ROUNDING * result[0, i] + _rounding_of_x(u)
    return result


@leaf
def _rounding_of_x(u: Curve) -> float:
    squared_slopes = 0.0
    for e in range(len(u.terms)):  # from each piece's linear term
        squared_slopes += 4 * u.series[e, 1] * u.series[e, 1] / (u.edges[e + 1] - u.edges[e])
    return EPS / 2 * max(abs(u.edges[0]), abs(u.edges[-1])) * math.sqrt(squared_slopes)
