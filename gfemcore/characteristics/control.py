"""Meeting the tolerance in L1: passes at ever tighter accuracy, until one agrees with a looser one that checks it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arcs import Graph, U, graph_of, points_on
from ..errors import ConvergenceError
from ..numerics.arrays import EPS, TINY, Array
from ..numerics.quadrature import gauss
from ..numerics.tolerances import DECAYED, MARGIN, rounded_up
from ..problem import Burgers
from ..solution import InviscidSolution
from .halts import HaltError
from .march import Pass
from .slabs import breaks_in_time

SHARPENING = 30  # the ratio of tol to the accuracy of the first pass's steps, and that from each pass to the next
SHARPEST = 3e-14  # a finer accuracy would only chase rounding errors
PACES = (0.8, 1.0, 0.7, 0.9, 0.6)  # of the passes. With different steps, even their rounding errors differ
COMPARED_POINTS = 6  # Gauss points between the edges of two passes
ROUNDING_IN_L1 = 8 * EPS  # of u, of x, and of the mean of periodic data, which never decays


def solve_inviscid(
    problem: Burgers, user_times: Array, tol: float, atol: float, report: Callable[[float], Any]
) -> InviscidSolution:
    """Within this folder, all times but the `user_times` count from the start."""
    times, initial = user_times - problem.start, graph_of(problem.initial_series(seek_jumps=True))
    breaks = breaks_in_time(problem, float(times[-1]))
    mean_rounding = ROUNDING_IN_L1 * _compare(initial, initial)[0] * bool(problem.periodic)
    looser = None
    for number, pace in enumerate(PACES, 1):
        share = SHARPENING**-number
        accuracy = max(tol * share, SHARPEST)
        tighter = Pass(problem, initial, times, breaks, accuracy, atol * share, pace, tol if looser else None)
        try:
            tighter.run(report)
        except HaltError as error:
            raise _failure(tighter, user_times, len(tighter.stored), tol, *error.args) from None
        if looser:
            sizes, errors, floors = np.transpose(list(map(_compare, tighter.stored, looser.stored)))
            errors = np.maximum(errors, floors + mean_rounding)
            accepted = np.maximum(tol * sizes, atol * problem.length)
            if (errors <= accepted).all():
                return _solution(tighter, user_times, float((errors / (sizes + TINY)).max()))
            if accuracy == SHARPEST or (floors + mean_rounding > accepted).any():
                break
        looser = tighter
    largest = max(sizes.max(), _compare(initial, initial)[0])
    failing = errors > accepted
    advice = _advice(
        user_times[failing][0],
        sizes[failing] / problem.length,
        errors[failing] / problem.length,
        largest / problem.length,
    )
    raise _failure(tighter, user_times, int(failing.argmax()), tol, *advice)


def _compare(one: Graph, other: Graph) -> tuple[float, float, float]:
    """In L1: the size of the first, its distance from the other, and its rounding error."""
    x, weights = gauss(np.union1d(one.edges, other.edges), COMPARED_POINTS)
    u = one.at(x)
    size, variation = weights @ np.abs(u), np.abs(np.diff(points_on(one.arcs)[:, U].ravel())).sum()
    rounding = ROUNDING_IN_L1 * (size + np.abs(one.edges).max() * variation)
    return float(size), float(weights @ np.abs(u - other.at(x))), float(rounding)


def _advice(t: float, sizes: Array, errors: Array, largest: float) -> tuple[str, str]:
    """The reason and the remedy, from the mean sizes and errors at the times that fail."""
    if (sizes <= DECAYED * largest).all():
        reason = f"at t = {t:g} the solution has decayed so far, or is still so small, that rounding hides it"
        return reason, f"Pass atol={rounded_up(MARGIN * errors.max()):g} to accept an absolute error of that size"
    relative = errors / (sizes + TINY)
    advised = min(rounded_up(MARGIN * relative.max()), 0.1)
    return f"the error at t = {t:g} stays near {relative[0]:.1e}", f"Pass tol={advised:g}"


def _solution(done: Pass, user_times: Array, estimate: float | None) -> InviscidSolution:
    problem = done.problem
    paths = done.paths.rows(user_times[-1] - problem.start if len(user_times) else -math.inf)
    for path in paths:
        path[:, 0] += problem.start
    graphs: dict[float, Any] = dict(zip(user_times.tolist(), done.stored))
    return InviscidSolution(0.0, problem.domain, problem.periodic, graphs, done.dofs, paths, estimate)


def _failure(done: Pass, user_times: Array, count: int, tol: float, reason: str, remedy: str) -> ConvergenceError:
    reached = float(user_times[count - 1]) if count else done.problem.start
    message = f"tol = {tol:g} cannot be met after t = {reached:.6g}: {reason}. {remedy}."
    return ConvergenceError(message, reached, _solution(done, user_times[:count], None))
