"""Why a tolerance could not be met, and what to change. tests/test_late_times.py follows the usual advice."""

import math

from ..numerics.arrays import EPS, TINY
from ..numerics.tolerances import DECAYED, MARGIN, rounded_up
from .budget import Goal
from .comparison import Comparison
from .sensitivity import LONG_RUN, is_sensitive, safe_time
from .task import Task

LARGER_TOL = "Pass a larger tol"
RUN_ROUNDING = 1e4 * EPS  # that a whole run can gather, relative to the largest that the solution has been
LOOSEST_ADVICE = 0.01
AMPLIFYING = 1e3  # the least amplification that is worth naming as the cause


def on_disagreement(task: Task, goal: Goal, comparison: Comparison, missed: int, nudge: float) -> tuple[str, str]:
    """The reason and the remedy, if the error is first too large at the stored time with the number `missed`."""
    t, root_of_length = task.labels[missed], math.sqrt(task.problem.length)
    relative = comparison.errors / (comparison.sizes + TINY)
    failing, largest = comparison.excesses() > 1, max(comparison.sizes.max(), task.size * root_of_length)
    if (comparison.sizes[failing] < DECAYED * largest).all():
        atol = rounded_up(max(MARGIN * comparison.errors[failing].max(), RUN_ROUNDING * largest) / root_of_length)
        reason = f"at t = {t:g} the solution has decayed so far, or is still so small, that rounding hides it"
        return reason, f"Pass atol={atol:g} to accept an absolute error of that size"

    reason = f"the error at t = {t:g} stays near {relative[missed]:.1e}"
    if nudge and comparison.floors[missed] < comparison.accepted[missed] and relative[missed] > AMPLIFYING * nudge:
        reason = (
            f"by t = {t:g} the problem amplifies any error at its ends {relative[missed] / nudge:.0e} times or more"
        )
    elif comparison.floors[missed] > comparison.accepted[missed]:
        reason += ", from the rounding of u and x"
    tol = rounded_up(max(MARGIN * relative[failing].max(), RUN_ROUNDING))
    if tol <= LOOSEST_ADVICE:
        return reason, f"Pass tol={tol:g}"
    if nudge and safe_time(task, goal) < task.times[missed]:
        return reason, _earlier(task, goal)
    return reason, "Ask for earlier times, or for a larger nu; or move the domain nearer to x = 0"


def on_stuck(task: Task, goal: Goal, time: float, reason: str, remedy: str) -> tuple[str, str]:
    """The reason and the remedy that a stuck pass gave; unless it ran so long that rounding has led it astray."""
    if is_sensitive(task) and time > safe_time(task, goal) > LONG_RUN * task.problem.length / task.size:
        return f"so long a run amplifies even rounding errors, and {reason}", _earlier(task, goal)
    return reason, remedy


def _earlier(task: Task, goal: Goal) -> str:
    return f"Ask for times up to {task.problem.start + rounded_up(safe_time(task, goal)) / 10:g}"
