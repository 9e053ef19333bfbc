"""The fronts' paths, which become `solution.fronts`."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..problem import Burgers, wrapped
from .fronts import Front

SAME_FRONT = 5  # widths. A front found within this distance of where a path ended continues that path


class Leg(NamedTuple):
    """A step from `start` to `end`, at which the fronts stood at `centers`."""

    start: float
    end: float
    fronts: Array
    centers: Array


def paths_of(problem: Burgers, legs: list[Leg]) -> list[Array]:
    """For each front, rows (t, x, rho)."""
    paths: list[list[tuple[float, float, float]]] = []
    extended: dict[int, float] = {}  # the paths that the last step extended, and where they ended
    for leg in legs:
        earlier, extended = extended, {}
        for front, center in zip(map(Front._make, leg.fronts.tolist()), leg.centers.tolist()):
            gaps = {k: abs(wrapped(problem, x - front.center, -problem.length / 2)) for k, x in earlier.items()}
            k = min(gaps, key=gaps.__getitem__, default=-1)
            if gaps and gaps[k] < SAME_FRONT * front.rho:
                del earlier[k]
            else:
                k = len(paths)
                paths.append([(problem.start + leg.start, wrapped(problem, front.center), front.rho)])
            extended[k] = wrapped(problem, center)
            paths[k].append((problem.start + leg.end, extended[k], front.rho))
    return [np.array(path) for path in paths]
