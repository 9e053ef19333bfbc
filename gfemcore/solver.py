"""`solve`: checks the request, and hands it to the paper's method or to an automatic solver."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from .arguments import MAX_STEPS, MAX_STORED_VALUES, count, number, positive, reals
from .errors import InputError
from .galerkin.fast.run import FastRun
from .galerkin.stepping import Run, step_counts
from .moving.chosen import ChosenRun, State
from .moving.following import Following, FollowingRun
from .numerics.arrays import Array
from .problem import Burgers, Problem, check_span, only_burgers
from .solution import Solution
from .space import Space

DEFAULT_TOL = 1e-6
GUESSED_DOFS = 1000  # of a mesh that is yet to be chosen: a generous guess, for the limit on what is stored

# `sweep` puts a function here that raises once the sweep is interrupted: Ctrl-C does not reach a solve in a thread.
AFTER_EACH_STEP: ContextVar[Callable[[], None]] = ContextVar("AFTER_EACH_STEP", default=lambda: None)
# And here a function that keeps a warning for its caller, who would not see one that a worker gives.
WARN: ContextVar[Callable[[Warning], None]] = ContextVar("WARN", default=lambda w: warnings.warn(w, stacklevel=3))


def solve(
    problem: Problem,
    times: Any,
    *,
    space: Space | Following | Callable[[float, State], Space] | None = None,
    dt: float | None = None,
    tol: float | None = None,
    progress: bool = False,
    enrich: bool = True,
    atol: float = 0,
) -> Solution:
    """Solve a problem from its `start`.

    With `space` and `dt`, this is the paper's method, and the error is yours to judge. Without them, the automatic
    solver chooses the mesh, the enrichments and the steps. For nu = 0 it gives the entropy solution, with true jumps.

    Args:
        problem: A `Burgers` problem; or a `ConservationLaw`, which needs `space` and `dt`.
        times: One or more times at which to keep the solution. They are hit exactly.
        space: A `Space` on the problem's domain; a `Following`; or a function `f(t, u)` that returns the `Space` for
            the step that ends at t. There, `u(x)` and `u.gradient(x)` are the solution at the start of the step, which
            is the time `u.t`. The first call has the problem's start as t and its initial data as u, and gives the
            space that those are projected on.
        dt: The longest Crank-Nicolson step to take on that space.
        tol: The relative error that the automatic solver aims for at each of the times: in L2, or in L1 if nu = 0. By
            default 1e-6.
        progress: Whether to show a bar.
        enrich: False keeps the automatic solver to polynomials, which shows what its enrichments add.
        atol: The automatic solver accepts an error whose root mean square over the domain is below this, whatever
            `tol` asks; for nu = 0, one whose mean size is. A solution that decays to nothing needs it.

    Raises:
        ConvergenceError: If the solver cannot go on. It holds the solution so far.

    Warns:
        StabilityWarning: Once, if a run on your `space` has grossly left the bounds of the maximum principle, or
            if `Following` has lost hold of the solution.

    Example:
        >>> problem = gf.Burgers(1e-4, lambda x: np.sin(np.pi * x))
        >>> solution = gf.solve(problem, times=[0.5, 1], tol=1e-6)
        >>> print(gf.relative_error(solution, gf.exact(problem), t=1) < 1e-6)
        True
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Burgers(...) or a ConservationLaw(...), not {problem!r:.60}")
    if tol is not None or (space is None and dt is None):
        only_burgers(problem, "the automatic solver", "pass space and dt" + ", and no tol" * (tol is not None))
    if not isinstance(enrich, bool | np.bool_):
        raise InputError(f"enrich must be True or False, not {enrich!r:.60}; enrichments of your own go in a Space")
    if number(atol, "atol") < 0:
        raise InputError(f"atol must be 0 or greater, not {atol!r}")
    if isinstance(problem, Burgers) and space is None and dt is None:
        if not enrich and problem.nu == 0:
            raise InputError("enrich=False cannot hold the jumps of nu = 0: leave it out, or pass a small nu")
        tol, times = _checked_tol(tol), _checked_times(problem, times, GUESSED_DOFS)
        with _reporting(progress, problem.start, times[-1]) as report:
            return _automatic_solver(problem, times, tol, float(atol), bool(enrich)).solve(report)

    if tol is not None:
        raise InputError("tol chooses the space and the step itself: pass either tol, or space and dt")
    if atol:
        raise InputError("atol is for the automatic solver: pass either atol, or space and dt")
    if not enrich:
        raise InputError("enrich=False is for the automatic solver: with a space, leave the enrichments out of it")
    dofs = _checked_space(problem, space)
    times = _checked_times(problem, times, dofs)
    dt = _checked_dt(problem, dt, times)
    with _reporting(progress, problem.start, times[-1]) as report:
        run = _run(problem, times, dt, space)
        try:
            return run.solve(report)
        finally:  # a run that fails may have left the bounds long before
            if warning := run.warning():
                WARN.get()(warning)


def _run(problem: Problem, times: Array, dt: float, space: Any) -> Run:
    if isinstance(space, Following):
        return FollowingRun(problem, times, dt, space)
    if isinstance(space, Space) and isinstance(problem, Burgers):
        return FastRun(problem, times, dt, space)
    return ChosenRun(problem, times, dt, space)


def _automatic_solver(problem: Burgers, times: Array, tol: float, atol: float, enrich: bool) -> Any:
    """These go beyond the paper, and are loaded only now."""
    if problem.nu == 0:
        from .automatic.inviscid.driver import InviscidSolver

        return InviscidSolver(problem, times, tol, atol)
    from .automatic.viscous.driver import AdaptiveSolver

    return AdaptiveSolver(problem, times, tol, atol, enrich)


def _checked_tol(given: Any) -> float:
    tol = positive(DEFAULT_TOL if given is None else given, "tol")
    if tol >= 1:
        raise InputError(f"tol is a relative error and must be below 1, such as 1e-6, not {tol:g}")
    return tol


def _checked_space(problem: Problem, space: Any) -> int:
    """Returns the number of unknowns, as far as it is known before the run."""
    if isinstance(space, Space | Following):
        check_span(problem, space.nodes, "space")
        return space.dofs if isinstance(space, Space) else space.polynomials.dofs
    try:
        inspect.signature(space).bind("t", "u")
    except (TypeError, ValueError):
        raise InputError(
            "space must be a Space(nodes), a Following(nodes), or a function of t and u that returns a Space, "
            f"not {space!r:.60}" + "; or pass tol in place of space and dt" * isinstance(problem, Burgers)
        ) from None
    return GUESSED_DOFS


def _checked_dt(problem: Problem, given: Any, times: Array) -> float:
    if given is None:
        raise InputError("dt is needed with a space" + "; or pass tol in place of both" * isinstance(problem, Burgers))
    dt = positive(given, "dt")
    if step_counts(times - problem.start, dt).sum() > MAX_STEPS:
        raise InputError(f"dt = {dt:g} needs over {MAX_STEPS:,} steps to reach t = {times[-1]:g}: use a larger dt")
    return dt


def _checked_times(problem: Problem, given: Any, dofs: int) -> Array:
    if count(given) * dofs > MAX_STORED_VALUES:
        raise InputError(f"times would store over {MAX_STORED_VALUES:,} values: ask for fewer times")
    times = reals(given, "times")
    if times.ndim > 1 or times.size == 0:
        raise InputError("times must be one time or a flat list of times, such as [0.25, 0.75]")
    start, times = problem.start, np.unique(times)
    if times[0] < start - 2 * np.spacing(abs(start)):
        raise InputError(
            f"times must be {start:g} or later, as the problem starts at t = {start:g}, not {times[0]:.16g}"
        )
    times = np.unique(np.maximum(times, start))
    if (np.diff(times - start) == 0).any():
        raise InputError(
            f"times lie too close to be told apart, so long after start = {start:g}: drop the near repeats"
        )
    return times


@contextmanager
def _reporting(progress: bool, start: float, final: float) -> Iterator[Callable[[float], None]]:
    """A function for the solvers to call with each time that they reach, counted from the start."""
    after_each_step = AFTER_EACH_STEP.get()
    if not progress:
        yield lambda t: after_each_step()
        return
    from tqdm import tqdm

    def report(t: float) -> None:
        after_each_step()
        bar.update(t - bar.n)

    form = "{l_bar}{bar}| " + ("t - start" if start else "t") + " = {n:.4g} of {total:.4g} [{elapsed}]"
    with tqdm(total=final - start, bar_format=form) as bar:
        yield report
