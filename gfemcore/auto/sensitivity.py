"""Problems that amplify small errors, so that two passes could agree and both be wrong.

A shock between two inflows is moved by any imbalance of them, however small, for as long as the run lasts. An open end
hands its errors to the whole domain, and may feed them. Two passes can commit the same such error, far below their
bounds. So the pass that checks is also *nudged*: its data are changed by a little more than the other pass may be
wrong at the ends. The difference between the two then includes that error, as the problem amplifies it.
"""

import math

from ..numerics.arrays import EPS
from .budget import MASS, Goal
from .task import Task

LONG_RUN = 10  # crossings of the domain by the flow. In a shorter run, the bound on the mass sees to the drift
NUDGE_SHARE = 0.02  # of the error that this bound allows on the whole domain, of which only a trace reaches an end
LEAST_NUDGE = 8 * EPS


def nudge_for(task: Task, goal: Goal) -> float:
    """The relative change of the data for a checking pass with this goal; 0 if the problem needs none."""
    problem, size = task.problem, task.size
    long_run = size * task.times[-1] > LONG_RUN * problem.length and any(problem.end_data)
    if problem.periodic or size == 0 or (all(problem.dirichlet) and not long_run):
        return 0.0
    error = goal.slack * max(goal.tol, goal.atol / size)
    return max(NUDGE_SHARE * MASS * error * min(_root_of_thinness(task), 1), LEAST_NUDGE)


def safe_time(task: Task, tol: float) -> float:
    """A time up to which the least nudge moves no shock by enough to matter."""
    return NUDGE_SHARE * tol * _root_of_thinness(task) / LEAST_NUDGE * task.problem.length / task.size


def _root_of_thinness(task: Task) -> float:
    """Of a front's width over the domain's. A shift of the front by a share d of the domain costs d over this, in L2."""
    return math.sqrt(task.problem.nu / (task.size * task.problem.length))
