"""The automatic solver for nu = 0, against exact solutions, closed forms and a finite-volume scheme."""

import dataclasses
import re
from unittest import mock

import cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfemcore as gf
from conftest import Manufactured, integral, printed, two_sines
from gfembook import command
from gfembook.chapters import reference_data
from gfembook.paper import problems
from gfemcore.automatic.inviscid import stepping

FREE = gf.Neumann(0)
TOLERANCES = pytest.mark.parametrize("tol", [1e-3, 1e-6])
seeds = st.integers(0, 10**6)


def worst(solution, reference):
    return gf.relative_error(solution, reference, solution.times, norm="L1").max()


def box(x):
    return np.where((x > 0) & (x < 1), 1.0, 0.0)


def box_later(x, t):
    """The fan catches the shock at t = 2."""
    shock = 1 + t / 2 if t < 2 else np.sqrt(2 * t)
    return np.where(x < shock, np.clip(x / t, 0, 1), 0) if t else box(x)


def ragged(seed):
    """A function on [0, 1] with jumps and kinks."""
    random = np.random.default_rng(seed)
    cuts, kinks = np.sort(random.random(random.integers(1, 6))), random.random(2)
    levels, slopes, waves = random.normal(size=(3, len(cuts) + 1))

    def function(x):
        i = np.searchsorted(cuts, x)
        return levels[i] + slopes[i] * np.abs(x - kinks[0]) + waves[i] * np.sin(7 * x) - np.abs(x - kinks[1])

    return function


def godunov(problem, t_end, cells):
    """First-order finite volumes, for speeds up to 8. Gives the cells' centres and values."""
    h = problem.length / cells
    x, steps = problem.domain[0] + h * (np.arange(cells) + 0.5), int(8 * t_end / h)
    u, dt = problem.initial_values(x), t_end / steps
    times = dt * (np.arange(steps) + 0.5)
    for t, values in zip(times, problem.boundary_values(times)):
        left, right = u[[-1, 0]] if problem.periodic else np.where(problem.dirichlet, values, u[[0, -1]])
        flux = np.maximum(np.maximum(np.append(left, u), 0), -np.minimum(np.append(u, right), 0)) ** 2 / 2
        u = u + dt * (problem.source_values(x, t) - np.diff(flux) / h)
    return x, u


@TOLERANCES
@pytest.mark.parametrize("name", [name for name in cases.CASES if name != "merging fronts"])
def test_the_papers_problems(name, tol):
    problem, exact, times = cases.case(name, 0)
    solution = gf.solve(problem, times, tol=tol)
    assert worst(solution, exact) < tol and solution.error_estimate < tol
    u, start = solution(solution.sample_points(times), times), problem.initial_values(np.linspace(*problem.domain, 401))
    assert start.min() - 1e-12 <= u.min() and u.max() <= start.max() + 1e-12


@pytest.mark.parametrize("b", [1.25, 0.5, 0, -1])
def test_a_shock_is_born_on_time_and_is_a_true_jump(b):
    solution = gf.solve(problems.riemann_ramp(0, b), [1.5])
    ((t, x, rho),) = (path.T for path in solution.fronts)
    assert t[0] == pytest.approx(0.5, abs=1e-4) and t[-1] == 1.5 and (np.diff(t) > 0).all() and not rho.any()
    np.testing.assert_allclose(x, 1 + b * t, atol=1e-12)
    np.testing.assert_allclose(solution(x[-1] + np.array([-1e-12, 1e-12]), 1.5), [b + 1, b - 1], atol=1e-12)


@TOLERANCES
def test_a_fan_catches_its_shock(tol):
    solution = gf.solve(gf.Burgers(0, box, (-1, 4)), np.linspace(0, 5, 21), tol=tol)
    assert worst(solution, box_later) < tol
    ((t, x, _),) = (path.T for path in solution.fronts)
    np.testing.assert_allclose(x, np.where(t < 2, 1 + t / 2, np.sqrt(2 * t)), atol=tol)
    np.testing.assert_allclose(solution.gradient([0.5, 2], 5), 1 / 5)


def test_a_rising_jump_opens_through_zero():
    solution = gf.solve(gf.Burgers(0, lambda x: np.where(x < 0, -1, 2), (-1, 1), FREE, FREE), [0.1, 0.7, 3])
    assert worst(solution, lambda x, t: np.clip(x / t, -1, 2)) < 1e-12 and not solution.fronts


def test_shocks_merge_and_leave():
    steps = gf.Burgers(0, lambda x: np.select([x < 0.25, x < 0.5], [1, 0.5], 0.1), left=gf.Dirichlet(1), right=FREE)
    solution = gf.solve(steps, [2])
    fast, slow = solution.fronts
    np.testing.assert_allclose(slow[-1, :2], [5 / 9, 2 / 3], atol=1e-4)
    np.testing.assert_allclose(fast[-1, :2], [5 / 9 + 1 / 3 / 0.55, 1], atol=1e-4)
    np.testing.assert_allclose(solution([0, 0.5, 1], 2), 1)


def test_a_shock_keeps_its_path_across_the_seam():
    ((t, x, _),) = (path.T for path in gf.solve(problems.travelling_sine(0), [9]).fronts)
    np.testing.assert_allclose((x - 1 - t / 2 + 1) % 2, 1, atol=1e-9)
    assert (np.diff(x) < 0).sum() == 2 and t[0] == pytest.approx(1 / np.pi, abs=1e-3)


@given(seeds, st.sampled_from(["periodic", "walls", "inflow"]), st.sampled_from([0, -0.5, 100]), st.floats(-1.5, 1.5))
@pytest.mark.slow
def test_ragged_data(seed, ends, a, decades):
    shape, (left, right) = ragged(seed), np.random.default_rng(seed).normal(size=2) * (ends == "inflow")
    problem = gf.Burgers(
        0, lambda x: shape(x - a), (a, a + 1), gf.Dirichlet(left), gf.Dirichlet(right), periodic=ends == "periodic"
    )
    solution = gf.solve(problem, np.linspace(0, 10**decades, 4), tol=1e-8)
    assert worst(solution, gf.exact(problem)) < 1e-8
    if problem.periodic:
        assert np.ptp([integral(solution, t) for t in solution.times]) < 1e-8


def test_a_fan_that_rounding_has_parted_from_the_wall():
    problem = gf.Burgers(0, lambda x: np.select([x < 0.5, x < 0.75], [1e-14 + x / 10, -0.1], 0.02 * (x - 0.75)))
    assert worst(gf.solve(problem, [70, 270]), gf.exact(problem)) < 1e-10


@pytest.mark.parametrize("kind", ["cubic", "linear", "cells", "fourier"])
@pytest.mark.slow
def test_noise_as_samples(kind):
    samples = gf.Samples(np.arange(256) / 256, np.random.default_rng(0).normal(size=256), kind)
    problem = gf.Burgers(0, samples, periodic=True)
    assert worst(gf.solve(problem, [0.002, 0.05, 1]), gf.exact(problem)) < 1e-6


@TOLERANCES
def test_a_box_in_a_shaken_frame(tol):
    """w(x - X, t) + X' solves the equation with the source X''. Here X = sin(3 t) / 2."""
    problem = gf.Burgers(0, lambda x: box(x) + 1.5, (-1, 4), source=lambda x, t: -4.5 * np.sin(3 * t), periodic=True)
    solution = gf.solve(problem, np.linspace(0, 4, 21), tol=tol)
    assert worst(solution, lambda x, t: box_later(x - np.sin(3 * t) / 2, t) + 1.5 * np.cos(3 * t)) < tol


@TOLERANCES
@pytest.mark.parametrize("ends", ["given", "free"])
@pytest.mark.slow
def test_a_shock_in_a_shaken_frame_between_ends(ends, tol):
    """Each end takes turns at inflow and outflow."""

    def u(x, t):
        return np.where(x < 0.4 * np.sin(4 * t), 1, -1) + 1.6 * np.cos(4 * t)

    left, right = (FREE if ends == "free" else gf.Dirichlet(lambda t, x=x: u(x, t)) for x in (-1, 1))
    problem = gf.Burgers(0, lambda x: u(x, 0), (-1, 1), left, right, lambda x, t: -6.4 * np.sin(4 * t))
    assert worst(gf.solve(problem, np.linspace(0, 2, 21), tol=tol), u) < tol


@TOLERANCES
@pytest.mark.slow
def test_a_manufactured_solution(tol):
    u = Manufactured(0)
    assert worst(gf.solve(u.problem(), np.linspace(0, 3, 21), tol=tol), u) < tol


@TOLERANCES
def test_a_rising_inflow(tol):
    """What enters at the time s has u = s, and lies at x = s (t - s). The shock stands at 3 t**2 / 16."""

    def u(x, t):
        return np.where(x < 3 * t**2 / 16, (t + np.sqrt(np.maximum(t**2 - 4 * x, 0))) / 2, 0)

    assert worst(gf.solve(gf.Burgers(0, 0, left=gf.Dirichlet(lambda t: t)), np.linspace(0.1, 3, 21), tol=tol), u) < tol


def test_an_inflow_that_is_switched_off():
    solution = gf.solve(gf.Burgers(0, 0, (0, 4), gf.Dirichlet(lambda t: 1.0 * (t < 2))), [2.5, 4, 7])
    assert worst(solution, lambda x, t: box_later(x, t - 2)) < 1e-9


def test_a_value_acts_only_once_the_flow_lets_it():
    """The outflow at x = 0 is -1 / (1 + t). It holds back the inflow of 1/2 until t = 1."""
    problem = gf.Burgers(0, lambda x: x - 1, left=gf.Dirichlet(0.5))
    solution = gf.solve(problem, [0.9, 1.1, 3], tol=1e-8)
    np.testing.assert_allclose(solution(0, solution.times), [-1 / 1.9, 0.5, 0.5])
    assert worst(solution, gf.exact(problem)) < 1e-8


@TOLERANCES
def test_a_source_that_jumps_where_the_flow_stands_still(tol):
    problem = gf.Burgers(0, 0, right=FREE, source=lambda x, t: 1.0 * (x > 0.3))
    solution = gf.solve(problem, np.linspace(0.1, 1.5, 8), tol=tol)
    assert worst(solution, lambda x, t: np.minimum(t, np.sqrt(2 * np.maximum(x - 0.3, 0)))) < tol
    assert not solution.fronts


def test_a_narrow_and_short_pulse_of_the_source_is_seen():
    problem = gf.Burgers(
        0, 1, source=lambda x, t: 1.0 * (abs(x - 0.506) < 1e-3) * (abs(t - 0.41) < 0.01), periodic=True
    )
    assert integral(gf.solve(problem, 1), 1) - 1 == pytest.approx(4e-5, abs=1e-6)


def test_a_source_that_swings_many_times_is_not_taken_for_a_moving_jump():
    problem = gf.Burgers(0, 1, source=lambda x, t: np.cos(50 * t) * (x > -1), periodic=True)
    assert gf.solve(problem, 10)(0.5, 10) == pytest.approx(1 + np.sin(500) / 50)


def test_what_rounding_hides_is_refused():
    with pytest.raises(gf.ConvergenceError, match="steps did not reach"), mock.patch.object(stepping, "MAX_STEPS", 50):
        gf.solve(gf.Burgers(0, 1, periodic=True), 1e15)


@pytest.mark.slow
def test_a_source_in_single_precision():
    def solved(precision):
        problem = gf.Burgers(0, two_sines, source=lambda x, t: two_sines(x - t).astype(precision), periodic=True)
        return gf.solve(problem, 0.5)

    assert worst(solved(np.float32), solved(float)) < 1e-6


def test_a_source_that_jumps_in_time():
    problem = gf.Burgers(0, box, (-1, 4), source=lambda x, t: 2.0 * (0.3 < t < 0.8), periodic=True)
    assert worst(gf.solve(problem, [1, 1.2]), lambda x, t: box_later(x - (t - 0.55), t) + 1) < 1e-6


@TOLERANCES
def test_the_forced_family(tol):
    recipe = reference_data.recipe("forced", seed=0, spectrum=(1, 1, 1), tol=tol, atol=0, layout="gfemcore")
    problem = recipe.problem(1)
    solution = gf.solve(problem, np.linspace(0, 4, 21), tol=tol)
    assert solution.fronts and max(abs(integral(solution, t)) for t in solution.times) < tol
    nearly_inviscid = gf.solve(dataclasses.replace(problem, nu=1e-7), solution.times[::5], tol=1e-7)
    assert worst(nearly_inviscid, solution) < max(tol, 2e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"left": gf.Dirichlet(lambda t: 2 * np.sin(9 * t)), "right": gf.Dirichlet(ragged(1))},
        {"left": FREE, "right": gf.Dirichlet(-1), "source": lambda x, t: 3 * np.sin(5 * x - 4 * t)},
        {"left": FREE, "right": FREE, "source": lambda x, t: 5 * np.exp(-(((x - 0.4 - t / 5) / 0.03) ** 2))},
        {"periodic": True, "source": lambda x, t: np.where(x < 0.6, 3.0, -1.0)},
    ],
)
@pytest.mark.slow
def test_finite_volumes_converge_to_it(settings):
    problem = gf.Burgers(0, two_sines, **settings)
    solution = gf.solve(problem, 1, tol=1e-4)
    coarse, fine = (np.abs(solution(x, 1) - u).mean() for x, u in (godunov(problem, 1, n) for n in (200, 1600)))
    assert fine < coarse / 4 and fine < 5e-3


def test_going_on_from_an_earlier_solution():
    problem = gf.Burgers(0, two_sines, periodic=True)
    later = gf.solve(dataclasses.replace(problem, initial=gf.solve(problem, 0.3), start=0.3), [0.3, 0.6, 2])
    assert worst(later, gf.exact(problem)) < 1e-9 and later.fronts[0][0, 0] == 0.3


@pytest.mark.parametrize(
    "problem", [problems.shock_formation(0), problems.boundary_layer(0), problems.travelling_sine(0)]
)
def test_late_times(problem):
    assert worst(gf.solve(problem, [1e2, 1e5]), gf.exact(problem)) < 1e-6


def test_nothing_to_do():
    assert gf.solve(gf.Burgers(0, 0), [0, 1])([0, 0.5], 1).tolist() == [0, 0]
    assert gf.solve(gf.Burgers(0, np.sin), 0)(0.5, 0) == pytest.approx(np.sin(0.5))
    assert gf.solve(gf.Burgers(0, 0, source=2, periodic=True), 3)(0.5, 3) == pytest.approx(6)


def test_the_advice_works():
    problem = gf.Burgers(0, two_sines, periodic=True)
    for t, tol in ((1, 1e-16), (1e12, 1e-6)):
        with pytest.raises(gf.ConvergenceError) as caught:
            gf.solve(problem, [0, t], tol=tol)
        name, value = re.search(r"Pass (\w+)=([-+.e\d]*\d)", str(caught.value)).groups()
        assert gf.solve(problem, [0, t], **{"tol": tol, name: float(value)}).times[-1] == t


@pytest.mark.slow
def test_a_jump_of_the_source_that_moves_is_refused():
    problem = gf.Burgers(0, np.sin, source=lambda x, t: 1.0 * (x < t))
    with pytest.raises(gf.ConvergenceError, match="Smooth it"):
        gf.solve(problem, 0.5)
    hopping = dataclasses.replace(
        problem, initial=1, periodic=True, source=lambda x, t: 1.0 * (x < np.ceil(50 * t) / 50)
    )
    assert integral(gf.solve(hopping, 0.5, tol=1e-3), 0.5) == pytest.approx(1.13, abs=1e-3)
    smoothed = dataclasses.replace(problem, source=lambda x, t: (1 + np.tanh((t - x) / 0.02)) / 2)
    assert gf.solve(smoothed, 0.5).error_estimate < 1e-6


def test_plots_exports_and_sweeps(tmp_path):
    (solution,) = gf.sweep([problems.travelling_sine(0)], [0.5, 1], progress=False)
    x, u = solution.plot().lines[1].get_data()
    assert np.diff(x)[np.diff(u).argmin()] < 1e-12  # the jump is drawn upright
    assert solution.plot("contour").collections[0].get_array().max() <= 1.5
    solution.export(tmp_path / "table.h5")
    table = gf.read_grid(tmp_path / "table.h5")
    np.testing.assert_array_equal(table.u, solution(table.x, table.t))


@pytest.mark.parametrize(
    ("notebook", "settings", "sentence"),
    [
        ("05", {"nu": "0"}, r"Largest relative L1 error: \S+e-1[2-6]"),
        ("08", {"nu": "0", "source": "sin(5*x - t)", "averages": "true"}, r"\n +800 +\S+ +(0\.9|1\.0)"),
        ("09", {"family": "forced", "samples": "2", "frames": "11"}, r"1 +solver +a tighter solve +< 1e-0?7"),
    ],
)
@pytest.mark.slow
def test_the_notebooks_take_it(notebook, settings, sentence, tmp_path):
    options = [word for item in settings.items() for word in ("-p", *item)]
    assert command.main(["reproduce", notebook, "--out", str(tmp_path), *options]) == 0
    assert re.search(sentence, printed(next(tmp_path.glob("*.ipynb"))))


@pytest.mark.parametrize(
    ("reference", "error"),
    [(lambda x, t: 1.0 * (x < 0.3), 0.7 / 0.3), (lambda x, t: 3 * x, (1 / 6 + 2 / 3) / 1.5), (lambda x, t: -1, 2)],
)
def test_the_l1_norm(reference, error):
    one = gf.solve(gf.Burgers(0, 1, periodic=True), 1)
    assert gf.relative_error(one, reference, 1, norm="L1") == pytest.approx(error, rel=1e-9)


def test_a_solution_by_characteristics_says_that_it_has_no_space():
    with pytest.raises(gf.InputError, match="no finite element space"):
        gf.solve(gf.Burgers(0, np.sin), 0.1).snapshot(0.1)


@pytest.mark.parametrize(("height", "speed"), [(0, 0), (1, 0), (1, 0.5)])
def test_a_short_smooth_pulse_is_no_moving_jump(height, speed):
    def pulse(x, t):
        return 100 * np.exp(-(((x - 0.3 - speed * (t - 0.2)) / 0.003) ** 2) - ((t - 0.2) / 0.002) ** 2)

    solution = gf.solve(
        gf.Burgers(0, lambda x: height * np.sin(2 * np.pi * x), source=pulse, periodic=True), [0.1, 0.4]
    )
    assert integral(solution, 0.4) == pytest.approx(100 * np.pi * 0.003 * 0.002, rel=1e-4)
