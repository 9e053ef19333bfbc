"""Neumann and Robin boundaries, in both solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from conftest import Manufactured, counted_runs, integral, worst

SPACE = gf.Space(np.linspace(0, 1, 7), degree=6)
SOLVERS = {
    "automatic": lambda problem, t: gf.solve(problem, t, tol=1e-8),
    "fixed": lambda problem, t: gf.solve(problem, t, space=SPACE, dt=2e-4),
    "general": lambda problem, t: gf.solve(problem, t, space=lambda t, u: SPACE, dt=2e-3),
}


class Fronts:
    """Fronts between falling `states` on the whole line, on a ramp of the slope `tilt`, in a frame that shakes.

    Each state adds one exponential to Hopf and Cole's theta. If w(x, t) is a solution, so is (w(x / s, t / s) + tilt x)
    / s with s = 1 + tilt t; and so is w(x - X(t), t) + X'(t), given the source X''.
    """

    def __init__(self, nu, states, places, tilt=0.0, shake=0.0, frequency=1.0):
        self.nu, self.states, self.tilt, self.shake, self.frequency = nu, np.array(states), tilt, shake, frequency
        self.offsets = np.append(0, np.cumsum(np.diff(states) * places))

    def value_and_slope(self, x, t):
        x, t = np.broadcast_arrays(x - self.shake * np.sin(self.frequency * t), t)
        s, U = 1 + self.tilt * t, self.states
        exponents = (self.offsets - U * (x[..., None] - U * t[..., None] / 2) / s[..., None]) / (2 * self.nu)
        shares = np.exp(exponents - exponents.max(axis=-1, keepdims=True))
        shares /= shares.sum(axis=-1, keepdims=True)
        w = shares @ U
        slope = -((U - w[..., None]) ** 2 * shares).sum(axis=-1) / (2 * self.nu * s)
        return (w + self.tilt * x) / s + self.shake * self.frequency * np.cos(self.frequency * t), (
            slope + self.tilt
        ) / s

    def __call__(self, x, t):
        return self.value_and_slope(x, t)[0]

    def problem(self, left, right):
        """Each end is a pair (a, b), for the condition on a u + b u_x."""

        def end(x, a, b):
            return gf.Robin(a, b, lambda t: np.tensordot([a, b], self.value_and_slope(x, t), 1))

        def source(x, t):
            return -self.shake * self.frequency**2 * np.sin(self.frequency * t) + 0 * x

        ends = end(0, *left), end(1, *right)
        return gf.Burgers(self.nu, lambda x: self(x, 0), (0, 1), *ends, source if self.shake else None)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("b", [0.7, -0.7])
@pytest.mark.parametrize(("side", "x"), [("left", 0), ("right", 1)])
def test_a_robin_end_has_its_slope_along_x(side, x, b, solver):
    u = Manufactured(0.1)
    ends = {"left": gf.Dirichlet(lambda t: u(0, t)), "right": gf.Dirichlet(lambda t: u(1, t))}
    ends[side] = gf.Robin(2, b, lambda t: 2 * u(x, t) + b * u.slope(x, t))
    problem = gf.Burgers(0.1, lambda x: u(x, 0), source=u.source, **ends)
    assert worst(SOLVERS[solver](problem, 0.2), u) < (1e-6 if solver == "general" else 1e-8)


@pytest.mark.parametrize("solver", ["automatic", "fixed"])
def test_the_usual_signs_lose_u_and_the_others_gain_it(solver):
    losing, gaining = (gf.Burgers(1, 1e-3, (0, 1), gf.Robin(1, -b), gf.Robin(1, b)) for b in (1, -1))
    assert integral(SOLVERS[solver](losing, 0.1), 0.1) < 0.9e-3
    assert integral(SOLVERS[solver](gaining, 0.1), 0.1) > 1.1e-3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gf.Robin(0, 0, 1), "Robin with a = 0 and b = 0 is ill-posed"),
        (lambda: gf.Burgers(0, 1, right=gf.Robin(1, 1)), "right cannot .* Robin condition is ill-posed"),
        (lambda: gf.Burgers(1, 1, left=gf.Robin(1, 1), periodic=True), "drop left"),
        (lambda: gf.Robin(np.nan, 1), "a must be a finite"),
        (lambda: gf.Robin(1, np.sin), "b must be a finite"),
        (lambda: gf.exact(gf.Burgers(1, 1, left=gf.Robin(1, 1))), "no known exact solution"),
    ],
)
def test_ends_that_make_no_sense_are_refused_by_name(make, message):
    with pytest.raises(gf.InputError, match=message):
        make()


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(("nu", "tol"), [(1e-6, 1e-6), (1e-4, 1e-4)])
def test_inflow_through_a_neumann_end_is_as_good_and_as_cheap_as_through_a_dirichlet_one(nu, tol, mirror):
    def initial(x):
        return mirror * (mirror * x < 0)

    held = gf.Burgers(nu, initial, (-1, 1), gf.Dirichlet(initial(-1)), gf.Dirichlet(initial(1)))
    with counted_runs() as runs:
        gf.solve(held, 1, tol=tol)
        solution = gf.solve(gf.Burgers(nu, initial, (-1, 1), gf.Neumann(), gf.Neumann()), 1, tol=tol)
    assert worst(solution, gf.exact(held)) <= tol
    assert solution(-mirror, 1) == pytest.approx(mirror, abs=0.01 * tol)
    assert len(runs) == 4 and len(runs[3].history.steps) < 1.3 * len(runs[1].history.steps)


@pytest.mark.parametrize("nu", [1e-2, 1e-4])
def test_a_slope_at_odds_with_a_neumann_inflow(nu):
    """The end's value settles within a time nu / u**2, and then fills the domain."""
    problem = gf.Burgers(nu, lambda x: 1 + 0.5 * x, (0, 1), gf.Neumann(), gf.Neumann(0.5))
    plateau = gf.solve(problem, 0.3, tol=1e-7)(0, 0.3)
    assert plateau == pytest.approx(1 + 0.5 * nu, abs=1e-7 + nu**2)  # the mean of u0, weighted by exp(-x / nu)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
@pytest.mark.slow
def test_whole_line_solutions_between_random_ends(seed):
    rng = np.random.default_rng(seed)
    nu, count, tol = 10 ** rng.uniform(-5, -0.5), rng.integers(1, 4), 10 ** rng.uniform(-7, -3)
    states, places = -np.sort(rng.normal(size=count + 1)), np.sort(rng.uniform(-0.2, 1.2, count))
    tilt, shake = rng.integers(2, size=2) * rng.uniform([-0.3, 0], [1, 0.15])
    u = Fronts(nu, states, places, tilt, shake, frequency=rng.uniform(1, 8))
    left, right = ([(1, 0), (0, 1), (1, outward * nu ** rng.uniform(0, 1))][rng.integers(3)] for outward in (-1, 1))
    assert worst(gf.solve(u.problem(left, right), np.linspace(0, 0.8, 6), tol=tol), u) <= tol


@pytest.mark.parametrize("tol", [1e-4, 1e-5, 1e-6])
@pytest.mark.parametrize("speed", [0.15, 0.2, 0.3])
@pytest.mark.slow
def test_a_slow_front_that_comes_in_through_a_slope_amplifies_errors_but_meets_the_tolerance(speed, tol):
    u = Fronts(3e-5, [speed + 0.8, speed - 0.8], [-0.05])  # it multiplies an error by exp(1.6 / speed)
    assert worst(gf.solve(u.problem((0, 1), (1, 0)), 0.7, tol=tol), u) <= tol


@pytest.mark.parametrize("states", [[3, 1], [2, 0]], ids=["into a flow", "into fluid at rest"])
def test_a_thin_front_that_comes_in_through_a_slope_is_not_missed(states):
    u = Fronts(5e-6, states, [-0.1234])
    assert worst(gf.solve(u.problem((0, 1), (1, 0)), 0.4, tol=1e-4), u) <= 1e-4


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_late_steady_states_between_robin_ends(seed):
    rng = np.random.default_rng(seed)
    nu, center, b = 10 ** rng.uniform(-1.2, 0), rng.uniform(0.2, 0.8), 10 ** rng.uniform(-2, -1, 2)
    steady = Fronts(nu, [1, -1], [center])
    (u_left, u_right), (slope_left, slope_right) = steady.value_and_slope(np.array([0, 1]), 0)
    ends = gf.Robin(1, -b[0], u_left - b[0] * slope_left), gf.Robin(1, b[1], u_right + b[1] * slope_right)
    problem = gf.Burgers(nu, lambda x: 1 - 2 * x, (0, 1), *ends)
    assert worst(gf.solve(problem, 10 ** rng.uniform(5, 10)), lambda x, t: steady(x, 0)) <= 1e-6
