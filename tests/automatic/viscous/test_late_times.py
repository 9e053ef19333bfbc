"""Steady states, slow drifts and decay; and the advice that comes when a tolerance cannot be met."""

import re

import cases
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from conftest import counted_runs, layer, worst
from gfembook.paper import problems


def steps_of(runs):
    return sum(len(one.history.steps) for one in runs)


@pytest.mark.parametrize("t", [100, 1e12])
@pytest.mark.parametrize("ends", [{"left": gf.Neumann(), "right": gf.Neumann()}, {"periodic": True}])
def test_a_constant_stays_one_at_no_cost(ends, t):
    with counted_runs() as runs:
        assert worst(gf.solve(gf.Burgers(1e-6, 1, (-1, 1), **ends), t), lambda x, t: 1) < 1e-14
    assert steps_of(runs) < 60


@pytest.mark.parametrize(
    ("nu", "d", "t", "tol"), [(0.05, 1e-6, 1e8, 1e-6), (0.06, 2e-3, 1e6, 1e-8), (0.02, 1e-7, 1e9, 1e-4)]
)
def test_a_creeping_shock(nu, d, t, tol):
    with counted_runs() as runs:
        assert worst(gf.solve(layer(nu, d), t, tol=tol), gf.exact(layer(nu, d))) <= tol
    assert steps_of(runs) < 600


@pytest.mark.parametrize("nu", [1e-2, 1e-5])
@pytest.mark.parametrize(
    "options",
    [
        {"initial": 1, "left": gf.Neumann(), "right": gf.Dirichlet(0)},
        {"initial": 0, "left": gf.Dirichlet(1), "right": gf.Dirichlet(-1.2), "source": lambda x, t: np.sin(3 * x)},
    ],
)
@pytest.mark.slow
def test_steps_grow_without_bound_in_a_steady_state(options, nu):
    with counted_runs() as runs:
        early, late = (gf.solve(gf.Burgers(nu, **options), t) for t in (100, 1e9))
    assert worst(late, lambda x, t: early(x, 100)) <= 2e-6
    assert steps_of(runs[2:]) < steps_of(runs[:2]) + 100


@settings(max_examples=15)
@given(st.integers(0, 2**32))
@pytest.mark.slow
def test_nearly_balanced_ends_at_very_late_times_meet_the_tolerance_or_say_why_not(seed):
    rng = np.random.default_rng(seed)
    nu, imbalance, tol, t = 10 ** rng.uniform([-4, -10, -7, 2], [-1, -1, -3, 8])
    bump, ends = 0.4 * rng.normal(), (gf.Dirichlet(1), gf.Dirichlet(-1 - imbalance * rng.choice([-1, 0, 1])))
    problem = gf.Burgers(nu, lambda x: np.cos(np.pi * x) + bump * np.sin(np.pi * x), (0, 1), *ends)
    try:
        solution = gf.solve(problem, np.geomspace(1, t, 4), tol=tol)
    except gf.ConvergenceError as error:
        assert "amplifies" in str(error) and t * 1e-13 / np.sqrt(nu) > 0.01 * tol
    else:
        assert worst(solution, gf.exact(problem)) <= tol


def test_a_source_holds_a_shock_that_nothing_else_keeps_in_place():
    """Both u = 2 sin(pi x) and its opposite are steady, so a shock may rest anywhere between them."""

    def source(x, t):
        return 2 * np.pi * np.sin(2 * np.pi * x)

    problem = gf.Burgers(1e-3, lambda x: 2 * np.sin(np.pi * x) * np.tanh((0.5 - x) / 0.01), source=source)
    with counted_runs() as runs:
        solution = gf.solve(problem, 1e4)
    assert [run.perturbation > 0 for run in runs[:2]] == [False, True]  # the tighter run, and the looser
    assert worst(solution, lambda x, t: -solution(1 - x, t)) <= 2e-6


def test_atol_accepts_a_small_absolute_error_and_loosens_nothing_else():
    problem = gf.Burgers(0.1, lambda x: np.sin(2 * np.pi * x), periodic=True)
    solution, exact, x = gf.solve(problem, [0.5, 4, 20], atol=1e-10), gf.exact(problem), np.linspace(0, 1, 101)
    assert gf.relative_error(solution, exact, 0.5) <= 1e-6
    assert np.sqrt(((solution(x, [4, 20]) - exact(x, [4, 20])) ** 2).mean(axis=1)).max() <= 1e-10


@pytest.mark.parametrize(
    "options", [{"atol": -1}, {"atol": np.nan}, {"atol": 1e-3, "space": gf.Space([0, 1]), "dt": 1}]
)
def test_a_wrong_atol_is_refused(options):
    with pytest.raises(gf.InputError, match="atol"):
        gf.solve(gf.Burgers(1, 0), 1, **options)


def sine(x):
    return np.sin(2 * np.pi * x)


@pytest.mark.parametrize(
    ("problem", "t", "tol", "cause"),
    [
        (gf.Burgers(0.1, sine, periodic=True), 20, 1e-6, "decayed"),
        (gf.Burgers(0.1, lambda x: 1e6 * sine(x / 1e-3), (0, 1e-3), periodic=True), 1, 1e-9, "decayed"),
        (gf.Burgers(1, sine), 100, 1e-4, "decayed"),
        (gf.Burgers(0.1, lambda x: np.cos(np.pi * x), (0, 1), gf.Neumann(), gf.Neumann()), 100, 1e-6, "decayed"),
        (problems.shock_formation(1e-2), 0.5, 1e-17, "rounding"),
        (problems.shock_formation(1e-9), 0.5, 1e-13, "rounding"),
        (gf.Burgers(1e-4, lambda x: sine(x - 1e7), (1e7, 1e7 + 1)), 0.5, 1e-9, "rounding"),
        (gf.Burgers(0.01, lambda x: x < 0.3, periodic=True), 0.1, 1e-10, "error at t = 0 "),
        (layer(0.05, 1e-9), 1e12, 1e-8, "amplifies"),
        (problems.shock_formation(1e-3), 1e15, 1e-6, "amplifies"),
    ],
)
@pytest.mark.slow
def test_the_advice_of_an_error_works(problem, t, tol, cause):
    with pytest.raises(gf.ConvergenceError, match=cause) as caught:
        gf.solve(problem, [0, t], tol=tol)
    name, value = re.search(r"(?:Pass|Ask for) (tol|atol|times)(?:=| up to )([-+\de.]*\d)", str(caught.value)).groups()
    followed = {"times": t, "tol": tol, "atol": 0} | {name: float(value)}
    assert gf.solve(problem, [0, followed.pop("times")], **followed).error_estimate is not None


def test_the_advice_for_a_run_of_many_steps_works(monkeypatch):
    monkeypatch.setattr("gfemcore.automatic.viscous.step_size.MAX_ATTEMPTS", 25)
    problem = problems.travelling_sine(1e-4)
    with pytest.raises(gf.ConvergenceError, match="add some times on the way"):
        gf.solve(problem, 1)
    assert worst(gf.solve(problem, np.linspace(0, 1, 101)), gf.exact(problem)) <= 1e-6


def test_the_advice_for_too_many_elements_works(monkeypatch):
    monkeypatch.setattr("gfemcore.automatic.viscous.task.MAX_MESH_ELEMENTS", 12)
    with pytest.raises(gf.ConvergenceError, match="Pass a larger tol"):
        gf.solve(cases.basdevant(1e-3), 1, tol=1e-10)
    assert gf.solve(cases.basdevant(1e-3), 1, tol=1e-3).error_estimate <= 1e-3


def test_the_advice_for_a_solution_that_blows_up_works():
    problem = gf.Burgers(0.1, 1, (0, 1), gf.Robin(1, 0.5), gf.Neumann())  # the left end feeds its own inflow
    with pytest.raises(gf.ConvergenceError, match="Ask for earlier times") as caught:
        gf.solve(problem, 10, tol=1e-4)
    assert gf.solve(problem, 0.9 * caught.value.time, tol=1e-4)(0, 0.9 * caught.value.time) > 3


@pytest.mark.parametrize("nu", [1e-14, 1e-16])
@pytest.mark.slow
def test_a_shock_that_x_cannot_resolve_is_soon_refused_with_advice_that_helps(nu):
    def problem(nu):
        return gf.Burgers(nu, lambda x: np.sin(2 * np.pi * x), periodic=True)

    with counted_runs() as runs, pytest.raises(gf.ConvergenceError, match="Pass nu=0"):
        gf.solve(problem(nu), 0.5)
    assert steps_of(runs) < 2000
    assert worst(gf.solve(problem(nu), 0.1), gf.exact(problem(0))) < 1e-6  # before the shock, it can be solved
