"""From one relative L2 tolerance to the error that each element may have."""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from ..errors import Array
from ..problem import Burgers
from .curve import Curve, norm

# Factors of the three bounds in `Budget`. They set the cost, and how often the comparison of two passes in
# control.py has to ask for a third; that comparison is what vouches for the accuracy.
POINTWISE, MEAN_SQUARE, MASS = 40.0, 0.4, 8.0
_EPS = float(np.finfo(float).eps)


class Budget(NamedTuple):
    """Bounds on the error e of an element of length h."""

    pointwise: float  # on e, against overshoots, which thin layers hide from the L2 norm
    mean_square: float  # on e sqrt(h): the L2 error itself
    mass: float  # on e h. A front of height A that swallows a stray mass m moves by m / A, at an L2 cost
    # of about m sqrt(A / nu).
    diffused: float  # errors on much shorter lengths fade before the next stored time, and may be larger
    floor: float  # the rounding error of u
    position: float  # the rounding error of x, times the range of u
    weakest: float  # the height of the least front worth tracking


def budget_for(
    problem: Burgers, curve: Curve, ends: Array, tol: float, slack: float, drive: float, wait: float
) -> Budget:
    """The budget for `tol`, loosened by the factor `slack`.

    `drive` is the size that forcing may soon give to u, which matters while u is still near zero.
    `wait` is the time that errors have to diffuse before they are seen.
    """
    nu = problem.nu
    means, spread = curve.series[:, 0], np.abs(curve.series[:, 1:3]).sum(axis=1)
    high, low = max((means + spread).max(), *ends), min((means - spread).min(), *ends)
    largest = max(high, -low, 0.01 * drive, 1e-140)
    span = max(high - low, 0.01 * drive, 1e-4 * largest)
    error = tol * slack * max(norm(curve), (0.01 * drive + 1e-140) * math.sqrt(problem.length))
    pointwise = slack * min(POINTWISE * tol, 2e-4) * span
    return Budget(
        pointwise=pointwise,
        mean_square=MEAN_SQUARE * error,
        mass=MASS * error * math.sqrt(nu / span),
        diffused=0.3 * min(nu / span, math.sqrt(nu * wait)),
        floor=500 * _EPS * largest,
        position=20 * _EPS * max(map(abs, problem.domain)) * span,
        weakest=max(1e-3 * span, 10 * pointwise),
    )


@compiled
def allowed(budget: Budget, h: float, mass_share: float) -> float:
    error = min(budget.pointwise, budget.mean_square / math.sqrt(h), mass_share * budget.mass / h)
    return error * (1 + (budget.diffused / h) ** 2) + budget.floor + budget.position / h


@compiled
def allowances(budget: Budget, nodes: Array) -> Array:
    """What each element is allowed in space and in time.

    An error in space oscillates, so that most of its mass cancels. One in time need not.
    """
    result = np.empty((2, len(nodes) - 1))
    for e in range(len(nodes) - 1):
        h = nodes[e + 1] - nodes[e]
        result[0, e], result[1, e] = allowed(budget, h, 1.0), allowed(budget, h, 0.25)
    return result
