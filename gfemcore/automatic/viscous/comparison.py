"""The global error estimate: the L2 distance between two runs with different local tolerances, at each stored time."""

import math

import numpy as np

from gfemcore.automatic.error_control import ErrorEstimate
from gfemcore.numerics.arrays import EPS, Array
from gfemcore.numerics.compiled import allocating, leaf

from .local_tolerance import LEAST_SIZE
from .meshes import Meshes, mesh_at
from .piecewise import Curve, distance, norm_and_range, of_mesh
from .reference_elements import Shapes, reference
from .task import Task


def compare(task: Task, tighter: Meshes, looser: Meshes) -> ErrorEstimate:
    shapes, periodic, root_of_length = reference().shapes, task.setting.periodic, math.sqrt(task.problem.length)
    sizes, errors, floors = measured = np.empty((3, len(task.times)))
    _measure(shapes, tighter, looser, periodic, measured)
    # If the errors were 4 e and e, the runs would differ by 3 e. They often fall less, and least with a Neumann or
    # Robin boundary, where a single error can decide the result.
    errors /= 2.0 if periodic or all(task.setting.dirichlet) else 1.0
    if task.times[0] == 0:  # here the error is known
        errors[0] = distance(task.initial, of_mesh(shapes, mesh_at(tighter, 0)), periodic)
    # The mean of periodic data never decays, and neither does its rounding error. Any other solution is followed until
    # it nears the least size that the local tolerance knows.
    at_start = norm_and_range(task.initial)[0]
    floors += 4 * EPS * at_start if periodic else min(1e10 * LEAST_SIZE * root_of_length, EPS * at_start)
    return ErrorEstimate(*np.array([sizes, np.maximum(errors, floors), floors]) / root_of_length)


@allocating
def _measure(shapes: Shapes, tighter: Meshes, looser: Meshes, periodic: bool, result: Array) -> None:
    """Fill in three rows: the norm of the tighter run, the distance between the two, and the rounding error."""
    for i in range(len(tighter.starts) - 1):
        u = of_mesh(shapes, mesh_at(tighter, i))
        result[0, i] = norm_and_range(u)[0]
        result[1, i] = distance(u, of_mesh(shapes, mesh_at(looser, i)), periodic)
        result[2, i] = 10 * EPS * result[0, i] + _rounding_of_x(u)


@leaf
def _rounding_of_x(u: Curve) -> float:
    squared_slopes = 0.0
    for e in range(len(u.terms)):  # from each piece's linear term
        squared_slopes += 4 * u.series[e, 1] * u.series[e, 1] / (u.edges[e + 1] - u.edges[e])
    return EPS / 2 * max(abs(u.edges[0]), abs(u.edges[-1])) * math.sqrt(squared_slopes)
