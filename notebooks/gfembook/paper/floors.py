"""The errors of the paper's reference itself, which set a floor to what can be measured against it."""

from collections.abc import Mapping

import numpy as np

from gfembook.output.run import Run
from gfembook.output.style import fraction
from gfemcore.exact_solutions.solutions import exact
from gfemcore.fields.field import Field
from gfemcore.problem import Burgers
from gfemcore.solution import Solution

from .history import History, measure


def floor_of(reference: Field, problem: Burgers, times: list[float]) -> History | None:
    """The reference's errors against the exact solution; or None, if it is no computed one.

    To save time they are measured at `times`, and at only every fifth of the stored ones.
    """
    if not isinstance(reference, Solution):
        return None
    return measure(reference, exact(problem), np.union1d(reference.times[::5], times))


def show_floors(run: Run, floors: Mapping[float, History | None]) -> None:
    """A table of the final errors of the reference for each viscosity."""
    rows = [
        [fraction(nu), *(floor.percent(norm, floor.times[-1]) for norm in ("L2", "H1"))]
        for nu, floor in floors.items()
        if floor
    ]
    if not rows:
        run.absent("The table of the reference's own errors", "the reference is exact")
        return
    caption = (
        "The reference's own errors at the end of the run. A measured error that comes near them is not the method's. "
        'To see below them, set reference = "exact".'
    )
    run.table("reference_errors", ["ν", "its L² error, %", "its H¹ error, %"], rows, digits=2, caption=caption)
