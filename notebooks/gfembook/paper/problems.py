"""The paper's problems, two classics from elsewhere, and the references that the paper uses."""

import math
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from gfemcore.errors import StabilityWarning
from gfemcore.exact_solutions.solutions import exact
from gfemcore.fields.field import Field, fitted
from gfemcore.numerics import quadrature
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.searching import bisect
from gfemcore.problem import Burgers, Dirichlet
from gfemcore.solution import Solution
from gfemcore.solver import solve
from gfemcore.space import Space

REFERENCE_ELEMENTS, REFERENCE_DT = 5000, 1 / 5000


def boundary_layer(nu: float) -> Burgers:
    """Example 1: a sine that runs into the wall at x = 1."""
    return Burgers(nu, lambda x: np.sin(np.pi * x))


def shock_formation(nu: float) -> Burgers:
    """Example 2: a cosine that steepens into a standing shock at x = 1/2."""
    return Burgers(nu, lambda x: np.cos(np.pi * x), left=Dirichlet(1), right=Dirichlet(-1))


def riemann_ramp(nu: float, b: float) -> Burgers:
    """A ramp from b + 1 down to b - 1 between x = 1/2 and 3/2."""
    return Burgers(nu, lambda x: b + np.clip(2 * (1 - x), -1, 1), (-2, 4), Dirichlet(b + 1), Dirichlet(b - 1))


def basdevant(nu: float = 0.01 / math.pi) -> Burgers:
    """Basdevant et al. (1986): a standing shock at x = 0."""
    return Burgers(nu, lambda x: -np.sin(np.pi * x), (-1, 1))


def travelling_sine(nu: float) -> Burgers:
    """A periodic sine whose shock moves at speed 1/2, and crosses the seam at t = 2."""
    return Burgers(nu, lambda x: 0.5 + np.sin(np.pi * x), (0, 2), periodic=True)


def merging_fronts(nu: float) -> tuple[Burgers, Field]:
    """Sincovec and Madsen (1975): one front overtakes another at t = 5/9. The problem, and its closed form."""

    def u(x: Any, t: Any) -> Any:
        exponents = np.array([(0.5 - x - 4.95 * t) / 20, (0.5 - x - 0.75 * t) / 4, (0.375 - x + 0 * t) / 2]) / nu
        a, b, c = np.exp(exponents - exponents.max(axis=0))
        return (0.1 * a + 0.5 * b + c) / (a + b + c)

    problem = Burgers(nu, lambda x: u(x, 0), left=Dirichlet(lambda t: u(0, t)), right=Dirichlet(lambda t: u(1, t)))
    return problem, fitted(u, problem.domain)


# The test cases of the automatic solver: how to make each, when it ends, and when its shock forms or merges.
CASES: dict[str, tuple[Callable[[float], Any], float, float]] = {
    "example 1": (boundary_layer, 1, 1 / math.pi),
    "example 2": (shock_formation, 0.75, 1 / math.pi),
    "Basdevant": (basdevant, 1, 1 / math.pi),
    "travelling sine": (travelling_sine, 2, 1 / math.pi),
    "merging fronts": (merging_fronts, 1, 5 / 9),
    **{f"ramp, b = {b:g}": (partial(riemann_ramp, b=b), 1.5, 0.5) for b in (1.25, 1, 0.5, 0, -1, -1.25)},
}


def case(name: str, nu: float, intervals: int = 20) -> tuple[Burgers, Field, Array]:
    """One of `CASES`: the problem, its exact solution, and evenly spaced times joined by the critical one."""
    make, end, critical = CASES[name]
    made = make(nu)
    problem, solution = made if isinstance(made, tuple) else (made, exact(made))
    return problem, solution, np.union1d(np.linspace(0, end, intervals + 1), [critical])


def ringing_expected(expected: bool = True) -> AbstractContextManager[Any]:
    """A context for runs that ring on purpose, in which they give no StabilityWarning."""
    return warnings.catch_warnings(action="ignore", category=StabilityWarning) if expected else nullcontext()


def overshoot(solution: Solution, reference: Field) -> float:
    """How far the solution leaves the range that the reference has over all its times, as a share of it."""
    ours, theirs = [], []
    for t in solution.times.tolist():
        x = solution.sample_points([t], 2001)
        ours.append(solution(x, t))
        theirs.append(reference.integrand()(x, t))
    u, v = np.concatenate(ours), np.concatenate(theirs)
    return float(max(u.max() - v.max(), v.min() - u.min(), 0) / np.ptp(v))


def reference(problem: Burgers, times: Array, kind: str = "paper") -> Field:
    """The exact solution, or what the paper uses: 5000 linear elements, and characteristics for nu = 0."""
    if kind == "exact":
        return exact(problem)
    if problem.nu == 0:
        return fitted(characteristics(problem), problem.domain)
    return solve(problem, times, space=Space(np.linspace(*problem.domain, REFERENCE_ELEMENTS + 1)), dt=REFERENCE_DT)


def characteristics(problem: Burgers) -> Callable[[Array, float], Array]:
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


def fourier_series(nu: float, x: Array, t: float, terms: int = 400) -> Array:
    """Example 1 as the paper's Hopf-Cole series. Its coefficients are modified Bessel functions."""
    n = np.arange(terms)
    a = np.where(n > 0, 2, 1) * special.ive(n, 1 / (2 * np.pi * nu)) * np.exp(-((n * np.pi) ** 2) * nu * t)
    phase = np.pi * np.outer(x, n)
    with np.errstate(divide="ignore", invalid="ignore"):  # the denominator cancels to nothing for small nu
        return 2 * np.pi * nu * (np.sin(phase) @ (n * a)) / (np.cos(phase) @ a)


def steady_constant(nu: float) -> float:
    """k in the steady state of example 2: the root of sqrt(2 k) tanh(sqrt(k / 8) / nu) = 1."""
    height = optimize.brentq(lambda a: a * math.tanh(a / (4 * nu)) - 1, 1, 2 + 4 * nu, xtol=1e-15)
    return height**2 / 2


def steady_state(nu: float, x: Array) -> Array:
    height = math.sqrt(2 * steady_constant(nu))
    return height * np.tanh(height * (0.5 - x) / (2 * nu))


def breaking_time(problem: Burgers) -> float:
    """How long after the start characteristics first cross: -1 / min u0'."""
    initial = problem.initial_series()
    values = initial.samples()
    if (values[:, -1] < values[:, 0])[initial.jumps()].any():
        return 0.0
    wide = np.diff(initial.edges) > 1e-6 * problem.length  # beside a kink, the slopes are mostly rounding error
    x = quadrature.gauss(initial.edges, 255)[0].reshape(len(wide), -1)[wide]
    steepest = initial.derivative()(x).min()
    return -1 / steepest if steepest < -1e-9 * np.abs(values).max() / problem.length else math.inf


def elements_for_stability(problem: Burgers) -> float:
    """How many equal linear elements keep the Peclet number max|u0| h / (2 nu) at or below 1."""
    speed = np.abs(problem.initial_values(np.linspace(*problem.domain, 4097))).max()
    return math.ceil(speed * problem.length / (2 * problem.nu) - 1e-9) if problem.nu else math.inf
