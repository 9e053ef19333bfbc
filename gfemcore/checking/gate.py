"""Whether a table passes a bound on its error. What has not been checked does not pass."""

from collections.abc import Iterator

import numpy as np

from gfemcore.problem import GriddedData
from gfemcore.tables.samples import boundary_gap

from . import measures
from .comparison import Comparison
from .wording import moment, place

ONLY_THE_START = "The table has no time after the start, so only its initial data are checked."


def failures(check: Comparison, max_error: float) -> Iterator[str]:
    yield from breakdown(check)
    yield from omissions(check)
    errors = np.where(check.is_sound, check.columns[check.norm], 0)
    if errors.max() > max_error:
        when = moment(check.problem, check.grid.t[measures.largest(errors)])
        yield f"The relative {check.norm} error is {errors.max():.3g} at t = {when}, which is above {max_error:g}."
    elif (own := min(check.error_estimate, check.tol)) > max_error:
        yield f"The reference may itself be wrong by {own:.1g}, which is above {max_error:g}: pass a smaller tol."


def breakdown(check: Comparison) -> Iterator[str]:
    """When and how the table has values that are missing or absurd."""
    if (failed := ~check.is_sound).any():
        u, first = check.grid.u, int(failed.argmax())
        causes = [f"{np.isnan(u).sum():,} values are missing or not finite"] if np.isnan(u).any() else []
        causes += [f"values reach {np.nanmax(np.abs(u)):.2g}"] if check.has_blown_up.any() else []
        what = "blew up" if first and (failed[first:].all() or check.has_blown_up[first]) else "first fails"
        when = moment(check.problem, check.t[first])
        yield f"The table {what} at t = {when}: {', and '.join(causes)}, at {failed.sum()} of {len(failed)} times."
        if not check.is_whole.any() and not np.isnan(u).all(axis=0).any():
            yield "If its points differ from time to time, check each time by itself."


def omissions(check: Comparison) -> Iterator[str]:
    """The parts of the problem on which the table is silent.

    Its points cover the domain if no gap is over a third of it, none at a boundary is twice the widest spacing, and no
    spacing is four times the fourth widest. The widest spacings of graded and of random points are much alike.
    """
    problem, x = check.problem, np.unique(check.grid.x)
    spacings, third = np.diff(x), 0.34 * problem.length
    if max(x[0] - problem.domain[0], problem.domain[1] - x[-1]) > min(boundary_gap(x), third):
        first, last = (place(problem, each) for each in x[[0, -1]])
        yield f"The table covers only x = {first} to {last}, and the rest is not checked."
    if spacings[k := spacings.argmax()] > min(3.99 * np.sort(spacings)[-4:][0], third):
        yield f"The table has no points between x = {place(problem, x[k])} and {place(problem, x[k + 1])}."
    if not check.is_later.any():
        yield ONLY_THE_START
    elif isinstance(problem.initial, GriddedData) and np.ptp(check.wanted) <= 1e-12 * check.scale:
        yield "The initial samples are constant and stay so, as in a table that was never filled: give initial."
