"""Problems that amplify small errors, so that two passes could agree and both be wrong.

A shock between two inflows is moved by any imbalance of them, however small, for as long as the run lasts. An open end
hands its errors to the whole domain, and may feed them. Two passes can commit the same such error, far below their
bounds. Two things guard against that.

- An error in space that lasts for a step in which the flow crosses the domain n times can leak n times as much through
  the ends. So such a step takes n times the *care*.
- The pass that checks is *nudged*: its data are changed by a little more than the other pass can be wrong at the ends.
  The difference between the two then includes that error, as the problem amplifies it.
"""

import math

import numpy as np

from ..numerics.arrays import EPS, Array
from .budget import MASS, Goal
from .comparison import TIGHTENING
from .forcing import varying_slopes
from .task import Task

LONG_RUN = 10  # crossings of the domain by the flow. In a shorter run, the bound on the mass sees to the drift
NUDGE_SHARE = 0.02  # of the error that this bound allows on the whole domain, of which only a trace reaches an end
SLOPE_NUDGE = 4 / NUDGE_SHARE  # errors made at an open end itself can be all that the bound allows, in each step
FINEST = 1e-12  # below this tolerance the leaks are rounding errors, and fall no further
LEAST_NUDGE = 8 * EPS


def is_sensitive(task: Task) -> bool:
    """Whether the problem could be. Only the nudge shows whether it is."""
    problem = task.problem
    long_run = task.size * task.times[-1] > LONG_RUN * problem.length and (any(problem.end_data) or problem.source)
    return not problem.periodic and task.size > 0 and bool(long_run or not all(problem.dirichlet))


def local_tol(task: Task, goal: Goal) -> float:
    return goal.slack * max(goal.tol, goal.atol / task.size)


def care_for(task: Task, goal: Goal, dt: float) -> float:
    """The factor by which a step of dt must keep below the usual errors in space."""
    crossings = dt * task.size / task.problem.length
    return max(min(crossings, local_tol(task, goal) / FINEST), 1.0) if crossings > 1 and is_sensitive(task) else 1.0


def nudge_for(task: Task, goal: Goal, care: float) -> float:
    """The relative change of the data."""
    if not goal.nudged:
        return 0.0
    tol = max(local_tol(task, goal) / care, TIGHTENING * FINEST)
    return max(NUDGE_SHARE * MASS * tol * min(_root_of_thinness(task), 1), LEAST_NUDGE)


def nudged(task: Task, goal: Goal, values: Array, u: Array, nudge: float) -> Array:
    """The data [left or right, stage] of ends that now have the values `u`.

    The left data grow and the right ones shrink, so that both push a shock the same way. An open end follows about
    u_t = -u u_x, so a steep slope that comes and goes there multiplies the errors made meanwhile. We change such a
    slope so as to add errors of that kind.
    """
    problem = task.problem
    weights = SLOPE_NUDGE * nudge_for(task, goal, care=1.0) * np.sign(u) * varying_slopes(problem)
    return values * [[1 + nudge], [1 - nudge]] - weights[:, None] * np.abs(values + (u * problem.end_gains)[:, None])


def safe_time(task: Task, goal: Goal) -> float:
    """A time up to which the least nudge moves no shock by enough to matter."""
    least = nudge_for(task, goal._replace(nudged=True), math.inf)
    return 0.1 * goal.tol * _root_of_thinness(task) / least * task.problem.length / task.size


def _root_of_thinness(task: Task) -> float:
    """Of a front's width over the domain's. In L2, a shift by a share d of the domain costs d over this."""
    return math.sqrt(task.problem.nu / (task.size * task.problem.length))
