"""Sampling the source and the boundary data before a run, to find their layers, jumps and pulses.

All solvers sample them here, each as finely as it needs. What lies between the samples is missed.
"""

from functools import partial
from typing import Any

import numpy as np

from gfemcore.numerics import chebyshev
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.quadrature import unit_gauss
from gfemcore.problem import Problem


def in_space(problem: Problem, t: float) -> Piecewise:
    """The source at one time, on panels that resolve it."""
    return chebyshev.approximate(partial(problem.source_values, t=t), problem.domain, 1e-10)


def in_space_at_eight_times(problem: Problem, final_time: float) -> list[Piecewise]:
    """The times are uneven, so that they do not all meet the zeros of a periodic source."""
    return [in_space(problem, t) for t in (final_time * unit_gauss(8)[0]).tolist()]


def in_time(problem: Problem, final_time: float, points: int, tol: float) -> Piecewise | None:
    """A weighted mean of the source over so many points, against t. Its panels show the jumps and the pulses.

    The weights are unequal, or two changes might cancel. Each sample is costly, so there are few panels to begin with.
    """
    if not (callable(problem.source) and final_time):
        return None
    shares = (np.arange(points) + 0.5) / points
    x, weights = problem.domain[0] + problem.length * shares, np.exp(shares) / np.exp(shares).sum()
    mean = np.vectorize(lambda t: weights @ problem.source_values(x, t), otypes=[float])
    return chebyshev.approximate(mean, (0, final_time), tol, edges=17, limit=1000, seek_jumps=True)


def on_boundaries(problem: Problem, weights: Any, t: Array) -> Array:
    """The left and the right boundary's data, summed with these two weights, at times of any shape."""
    return (problem.boundary_values(t.ravel()) @ weights).reshape(t.shape)
