"""Meeting the tolerance: passes at ever tighter local errors, until one agrees with a looser one that checks it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import ConvergenceError
from ..frames import Frames, alone, first_meshes, joined
from ..numerics.arrays import EPS, Array
from ..problem import Burgers
from ..solution import Solution
from . import advice
from .budget import Goal
from .comparison import TIGHTENING, Comparison, compare
from .elements import in_raw_functions
from .march import March, StuckError
from .sensitivity import FINEST, is_sensitive
from .task import Task, task_of
from .tracks import paths_of

MAX_ROUNDS = 5  # of tightening. If so many do not do, the trouble is of another kind
TIGHTEST = 100 * EPS  # a pass with a smaller tolerance would only chase rounding errors
AIM = 0.3  # of the tolerance, for an error that is known to fall in proportion to the slack


def solve_to_tolerance(
    problem: Burgers, times: Array, tol: float, atol: float, enrich: bool, report: Callable[[float], Any]
) -> Solution:
    task = task_of(problem, times, enrich)
    goal, check, sensitive = Goal(tol, atol, slack=1.0, nudged=False), None, is_sensitive(task)
    least_slack = min((FINEST if sensitive else TIGHTEST) / tol, 1.0)
    for rounds_left in reversed(range(MAX_ROUNDS)):
        if check is None or sensitive or check.goal.slack != TIGHTENING * goal.slack:
            check = _checking_pass(task, goal._replace(slack=TIGHTENING * goal.slack, nudged=sensitive), report)
        march = _pass(task, goal, report)
        tightening = TIGHTENING
        if check is not None:
            comparison = compare(task, goal, joined(march.stored), joined(check.stored))
            excess = float(comparison.excesses().max())
            if excess <= 1:
                return _solution(march, len(times), comparison.largest_relative_error())
            if not rounds_left or goal.slack == least_slack or (comparison.floors > comparison.accepted).any():
                raise _disagreement(march, comparison, check.nudge)
            tightening = max(excess / AIM, TIGHTENING) if sensitive else TIGHTENING
        goal, check = goal._replace(slack=max(goal.slack / tightening, least_slack)), march
    raise _stuck(march, StuckError("no looser pass could check the result", advice.LARGER_TOL))


def _pass(task: Task, goal: Goal, report: Callable[[float], Any]) -> March:
    march = March(task, goal)
    try:
        march.run(report)
    except StuckError as error:
        raise _stuck(march, error) from None
    return march


def _checking_pass(task: Task, goal: Goal, report: Callable[[float], Any]) -> March | None:
    """None if it gets stuck: too loose a pass can lose its way where a tighter one does not."""
    try:
        return _pass(task, goal, report)
    except ConvergenceError:
        return None


def _solution(march: March, count: int, estimate: float | None, and_now: bool = False) -> Solution:
    """Its first `count` stored times; and also the time at which it stands, if asked."""
    problem, times, parts = march.task.problem, march.task.labels[:count], march.stored
    end, now = march.task.times[:count].max(initial=-math.inf), problem.start + march.time
    if and_now and march.time > end and now > times.max(initial=problem.start):
        end, times, parts = march.time, np.append(times, now), [*parts, alone(march.mesh)]
    frames = Frames(times, in_raw_functions(first_meshes(joined(parts), len(times)))) if len(times) else {}
    paths = paths_of(problem, [leg for leg in march.legs if leg.end <= end])
    return Solution(problem.nu, problem.domain, problem.periodic, frames, march.dofs, paths, estimate)


def _stuck(march: March, error: StuckError) -> ConvergenceError:
    reason, remedy = advice.on_stuck(march.task, march.goal, march.time, *error.args)
    reached = march.task.problem.start + march.time
    return _failure(march.goal, reached, reason, remedy, _solution(march, march.reached, None, and_now=True))


def _disagreement(march: March, comparison: Comparison, nudge: float) -> ConvergenceError:
    missed = int(np.argmax(comparison.excesses() > 1))
    reason, remedy = advice.on_disagreement(march.task, march.goal, comparison, missed, nudge)
    reached = float(march.task.labels[missed - 1]) if missed else march.task.problem.start
    return _failure(march.goal, reached, reason, remedy, _solution(march, missed, None))


def _failure(goal: Goal, reached: float, reason: str, remedy: str, solution: Solution) -> ConvergenceError:
    message = f"tol = {goal.tol:g} cannot be met after t = {reached:.6g}: {reason}. {remedy}."
    return ConvergenceError(message, reached, solution)
