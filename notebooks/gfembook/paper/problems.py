"""The paper's problems, two with moving shocks, and the references that the paper uses."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

import gfemcore as gf
from gfemcore.fields.field import Field, fitted
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.searching import bisect

REFERENCE_ELEMENTS, REFERENCE_DT = 5000, 1 / 5000


def boundary_layer(nu: float) -> gf.Burgers:
    """Example 1: a sine that runs into the wall at x = 1."""
    return gf.Burgers(nu, lambda x: np.sin(np.pi * x))


def shock_formation(nu: float) -> gf.Burgers:
    """Example 2: a cosine that steepens into a standing shock at x = 1/2."""
    return gf.Burgers(nu, lambda x: np.cos(np.pi * x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))


def riemann_ramp(nu: float, b: float) -> gf.Burgers:
    """A ramp from b + 1 down to b - 1 between x = 1/2 and 3/2."""
    return gf.Burgers(nu, lambda x: b + np.clip(2 * (1 - x), -1, 1), (-2, 4), gf.Dirichlet(b + 1), gf.Dirichlet(b - 1))


def travelling_sine(nu: float) -> gf.Burgers:
    """A periodic sine whose shock moves at speed 1/2, and crosses the seam at t = 2."""
    return gf.Burgers(nu, lambda x: 0.5 + np.sin(np.pi * x), (0, 2), periodic=True)


def merging_fronts(nu: float) -> tuple[gf.Burgers, Field]:
    """Sincovec and Madsen (1975): one front overtakes another at t = 5/9. The problem, and its closed form."""

    def u(x: Any, t: Any) -> Any:
        exponents = np.array([(0.5 - x - 4.95 * t) / 20, (0.5 - x - 0.75 * t) / 4, (0.375 - x + 0 * t) / 2]) / nu
        a, b, c = np.exp(exponents - exponents.max(axis=0))
        return (0.1 * a + 0.5 * b + c) / (a + b + c)

    left, right = (gf.Dirichlet(partial(u, end)) for end in (0, 1))
    problem = gf.Burgers(nu, lambda x: u(x, 0), left=left, right=right)
    return problem, fitted(u, problem.domain)


def ringing_expected(expected: bool = True) -> AbstractContextManager[Any]:
    """A context for runs that ring on purpose, in which they give no StabilityWarning."""
    return warnings.catch_warnings(action="ignore", category=gf.StabilityWarning) if expected else nullcontext()


def overshoot(solution: gf.Solution, reference: Field) -> float:
    """How far the solution leaves the range that the reference has over all its times, as a share of it."""
    points = {t: solution.sample_points([t], 2001) for t in solution.times.tolist()}
    u, v = (np.concatenate([field(x, t) for t, x in points.items()]) for field in (solution, reference.integrand()))
    return float(max(u.max() - v.max(), v.min() - u.min(), 0) / np.ptp(v))


def reference(problem: gf.Burgers, times: Array, kind: str = "paper") -> Field:
    """The exact solution, or what the paper uses: 5000 linear elements, and characteristics for nu = 0."""
    if kind == "exact":
        return gf.exact(problem)
    if problem.nu == 0:
        return fitted(characteristics(problem), problem.domain)
    return gf.solve(
        problem, times, space=gf.Space(np.linspace(*problem.domain, REFERENCE_ELEMENTS + 1)), dt=REFERENCE_DT
    )


def characteristics(problem: gf.Burgers) -> Callable[[Array, float], Array]:
    """The solution of u = u0(x - u t), from the leftmost characteristic that reaches x.

    That is the entropy solution while any shock stands on the right boundary, as in example 1.
    """
    grid = np.linspace(*problem.domain, 4097)
    speeds = problem.initial_values(grid)

    def u(x: Array, t: float) -> Array:
        right = np.searchsorted(np.maximum.accumulate(grid + t * speeds), x).clip(1, len(grid) - 1)
        feet = bisect(lambda y: y + t * problem.initial_values(y) < x, grid[right - 1], grid[right], 42)
        return problem.initial_values(feet)

    return u
