"""`solve` with a function that gives the space for each step."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from conftest import Manufactured, integral, order, worst

NODES = np.linspace(0, 1, 12)


def travelling_shock(nu, speed=0.5, start=0.25):
    def u(x, t):
        return speed + np.tanh((start + speed * t - x) / (2 * nu))

    ends = (gf.Dirichlet(lambda t, x=x: u(x, t)) for x in (0, 1))
    return gf.Burgers(nu, lambda x: u(x, 0), (0, 1), *ends), u


@pytest.mark.slow
def test_a_tanh_with_a_prescribed_centre_carries_a_shock_through_the_elements_to_second_order():
    problem, exact = travelling_shock(0.004)

    def moving(t, u):
        return gf.Space(NODES, [gf.Tanh(0.25 + t / 2, 0.004)])

    steps = [100, 200, 400]
    errors = [worst(gf.solve(problem, [0.1, 0.2], space=moving, dt=0.2 / count), exact) for count in steps]
    assert order(steps, errors) == pytest.approx(2, abs=0.3) and errors[-1] < 1e-4
    with pytest.warns(gf.StabilityWarning):
        assert worst(gf.solve(problem, 0.2, space=lambda t, u: gf.Space(NODES), dt=1e-3), exact) > 0.05


def test_a_mesh_may_move_and_change_its_size_and_degree():
    problem, exact = travelling_shock(0.004)

    def graded(t, u):
        center = 0.25 + t / 2
        s = np.linspace(np.arcsinh(-center / 0.008), np.arcsinh((1 - center) / 0.008), 15 + int(20 * t))
        return gf.Space(np.r_[0, center + 0.008 * np.sinh(s[1:-1]), 1], degree=5 + int(100 * t) % 2)

    solution = gf.solve(problem, [0.1, 0.2], space=graded, dt=1e-3)
    assert worst(solution, exact) < 1e-4
    assert solution.dofs == max(graded(t, None).dofs for t in np.linspace(0, 0.2, 201))


def test_the_function_is_shown_the_initial_data_and_then_the_start_of_each_step():
    problem = gf.Burgers(0.1, lambda x: np.sin(2 * np.pi * x), periodic=True, start=2)
    space, calls = gf.Space(NODES, degree=3), []
    solution = gf.solve(problem, [2.1, 2.2], space=lambda t, u: calls.append((t, u)) or space, dt=0.05)
    assert [t for t, _ in calls] == pytest.approx([2, 2.05, 2.1, 2.15, 2.2])
    assert [u.t for _, u in calls] == pytest.approx([2, 2, 2.05, 2.1, 2.15])

    x, first, fourth = np.array([[0.13, 0.4], [0.77, 1]]), calls[0][1], calls[3][1]
    np.testing.assert_allclose(first(x), np.sin(2 * np.pi * x), atol=1e-14)
    np.testing.assert_allclose(first.gradient(x), 2 * np.pi * np.cos(2 * np.pi * x), atol=1e-9)
    np.testing.assert_allclose(fourth(x - 3), solution(x, 2.1), atol=1e-12)  # still so after the run, and in any period
    assert fourth.gradient(0.13) == pytest.approx(solution.gradient(0.13, 2.1)) and np.ndim(fourth(0.5)) == 0


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_a_change_of_space_neither_makes_nor_loses_any_u(seed, burgers):
    random = np.random.default_rng(seed)

    def anything(t, u):
        nodes = np.r_[0, np.sort(random.uniform(0.05, 0.95, random.integers(3, 9))), 1]
        profiles = [gf.Tanh(random.uniform(), 10 ** random.uniform(-4, -1)) for _ in range(random.integers(3))]
        return gf.Space(nodes, profiles, random.integers(1, 5), stable=bool(random.integers(2)))

    data = {"nu": 0.02, "initial": lambda x: 0.3 + np.sin(2 * np.pi * x), "periodic": True, "source": lambda x, t: t}
    problem = gf.Burgers(**data) if burgers else gf.ConservationLaw(np.sin, np.cos, **data)
    solution = gf.solve(problem, [0, 0.02, 0.04], space=anything, dt=0.01)
    np.testing.assert_allclose([integral(solution, t) for t in solution.times], 0.3 + solution.times**2 / 2, atol=1e-10)


@pytest.mark.parametrize("ends", [("dirichlet", "neumann"), ("neumann", "dirichlet")])
def test_sources_and_boundary_data_keep_second_order_on_a_mesh_that_moves(ends):
    exact = Manufactured(0.1)

    def swaying(t, u):
        s = np.linspace(0, 1, 6)
        return gf.Space(-0.3 + 1.5 * (s + 0.1 * np.sin(9 * t) * s * (1 - s)), degree=8)

    errors = [worst(gf.solve(exact.problem(*ends), 0.5, space=swaying, dt=0.5 / n), exact) for n in (10, 20, 40)]
    assert order([10, 20, 40], errors) == pytest.approx(2, abs=0.1) and errors[-1] < 2e-5


@pytest.mark.slow
def test_an_enrichment_may_be_made_from_the_last_state_in_every_step(tmp_path):
    """Each state then rests on all earlier ones, which must cost neither time nor depth of recursion."""
    problem, exact = travelling_shock(0.01, speed=0)
    nodes = np.linspace(0, 1, 4)
    solution = gf.solve(
        problem, 0.1, space=lambda t, u: gf.Space(nodes, [gf.Enrichment(u, u.gradient, (0, 1))]), dt=0.0025
    )
    assert worst(solution, exact) < 1e-6
    solution.save(tmp_path / "run.npz")
    for copy in (gf.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(solution))):
        np.testing.assert_allclose(copy(NODES, 0.1), solution(NODES, 0.1), atol=1e-12)


def test_an_enrichment_may_read_a_variable_that_changes_later():
    (problem, exact), now = travelling_shock(0.01), {}

    def shock(x):
        return exact(x, now["t"])

    def moving(t, u):
        now["t"] = t
        return gf.Space(NODES, [gf.Enrichment(shock, lambda x: ((shock(x) - 0.5) ** 2 - 1) / 0.02, (0, 1))])

    assert worst(gf.solve(problem, [0.02, 0.04], space=moving, dt=0.002), exact) < 1e-3


def test_a_moving_tanh_crosses_the_seam():
    problem = gf.Burgers(0.005, lambda x: 1 + np.tanh(np.sin(2 * np.pi * (0.9 - x)) / 0.03), periodic=True)

    def moving(t, u):
        return gf.Space(np.linspace(0, 1, 21), [gf.Tanh((0.9 + t) % 1, 0.005)], degree=4)

    assert worst(gf.solve(problem, [0.1, 0.2], space=moving, dt=1e-3), gf.exact(problem)) < 0.01


def test_such_runs_can_be_swept():
    problem, exact = travelling_shock(0.05)
    options = {"space": lambda t, u: gf.Space(NODES, degree=3), "dt": 0.01, "progress": False}
    (solution,) = gf.sweep([problem], 0.1, executor=ThreadPoolExecutor(1), **options)
    assert worst(solution, exact) < 1e-3


def test_a_failed_step_keeps_the_solution_so_far():
    problem = gf.Burgers(0.1, np.sin, right=gf.Dirichlet(lambda t: np.sin(1) + 1e200 * (t > 0.25)))
    with pytest.raises(gf.ConvergenceError, match=r"Newton's method .* after t = 0\.2\.") as caught:
        gf.solve(problem, [0.1, 1], space=lambda t, u: gf.Space(NODES), dt=0.1)
    assert caught.value.solution.times == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    ("space", "message"),
    [
        (lambda t: gf.Space(NODES), "space must be .* a function of t and u"),
        (gf.Space, "nodes must be"),
        (NODES, "space must be a Space"),
        (lambda t, u: None if t else gf.Space(NODES), "space must return a Space.* t = 0.1 it returned None"),
        (lambda t, u: gf.Space(NODES * (1 + t)), r"the space for t = 0.1 spans \[0, 1.1\]"),
        (lambda t, u: gf.Space(NODES, [gf.Heaviside(0.3)]), "Heaviside inside the domain"),
        (lambda t, u: gf.Space(NODES, [gf.Tanh(0.9 + t, 0.001)]), "space failed for t = 0.2, as the region"),
        (lambda t, u: u(2), "x must lie in the domain"),
    ],
)
def test_a_wrong_function_is_refused(space, message):
    with pytest.raises(gf.InputError, match=message):
        gf.solve(gf.Burgers(0.1, 0), 1, space=space, dt=0.1)
