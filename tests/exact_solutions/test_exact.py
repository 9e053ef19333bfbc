from fractions import Fraction
from unittest import mock

import cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, optimize, special

import gfemcore as gf
from conftest import DATA, layer, read_csv, steady_state, two_sines
from gfembook.paper import problems
from gfemcore.exact_solutions import inviscid
from gfemcore.exact_solutions import special as polynomials
from gfemcore.exact_solutions.modes import late_from

X = np.linspace(0.013, 0.987, 41)


def test_many_digit_values():
    makers = {"shock": problems.shock_formation, "layer": problems.boundary_layer}
    rows = read_csv(DATA / "exact_values.csv")
    exact = {key: gf.exact(makers[key[0]](Fraction(key[1]))) for key in {(r["problem"], r["nu"]) for r in rows}}
    for row in rows:
        u, x, t = exact[row["problem"], row["nu"]], float(row["x"]), float(row["t"])
        assert u(x, t) == pytest.approx(float(row["u"]), abs=1e-12)
        assert u.gradient(x, t) == pytest.approx(float(row["u_x"]), abs=1e-9)


def test_values_of_kutluay_bahadir_and_ozdes_1999():
    published = [0.10954, 0.20979, 0.29190, 0.34792, 0.37158, 0.35905, 0.30991, 0.22782, 0.12069]
    np.testing.assert_allclose(gf.exact(problems.boundary_layer(1))(np.arange(1, 10) / 10, 0.1), published, atol=5e-6)


def test_peak_slope_of_basdevant_et_al_1986():
    exact = gf.exact(cases.basdevant())
    peak = optimize.minimize_scalar(lambda t: exact.gradient(0, t), (0.4, 0.5, 0.6))
    assert (round(-peak.fun, 5), round(np.pi * peak.x, 4)) == (152.00516, 1.6037)


@pytest.mark.parametrize("nu", [1, 0.01])
@pytest.mark.parametrize("t", [0, 1e-5, 0.1, 0.3, 5])
def test_closed_form_of_wood(nu, t):
    def wood(x, t):
        decay = np.exp(-(np.pi**2) * nu * t)
        return 2 * nu * np.pi * decay * np.sin(np.pi * x) / (2 + decay * np.cos(np.pi * x))

    np.testing.assert_allclose(gf.exact(gf.Burgers(nu, lambda x: wood(x, 0)))(X, t), wood(X, t), rtol=1e-9)


@pytest.mark.parametrize("nu", [1e-3, 1e-6])
def test_travelling_front(nu):
    def front(x, t):
        return 0.3 - 0.8 * np.tanh(0.4 * (x - 0.3 - 0.3 * t) / nu)

    exact = gf.exact(gf.Burgers(nu, lambda x: front(x, 0), left=gf.Dirichlet(1.1), right=gf.Dirichlet(-0.5)))
    for t in (0.2, 1.5):  # the second takes a restart
        x = np.concatenate([X, 0.3 + 0.3 * t + nu * np.linspace(-9, 9, 19)])
        np.testing.assert_allclose(exact(x, t), front(x, t), atol=1e-12 + 2e-14 / nu)


@pytest.mark.parametrize("nu", [1, 0.05, 1e-6])
def test_example_2_reaches_its_steady_state(nu):
    t = 4 if nu < 1e-3 else 12
    exact = gf.exact(problems.shock_formation(nu))
    x = X[np.abs(X - 0.5) > 1e-3]
    np.testing.assert_allclose(exact(x, t), steady_state(nu, x), atol=1e-8)


@given(st.floats(-1, 1), st.floats(-1, 1), st.sampled_from([0.3, 0.03]))
@pytest.mark.slow
def test_any_constant_ends_against_a_fine_mesh(left, right, nu):
    problem = gf.Burgers(
        nu, lambda x: left + (right - left) * x + np.sin(2 * np.pi * x), (0, 1), *map(gf.Dirichlet, (left, right))
    )
    fine = gf.solve(problem, 1.2, space=gf.Space(np.linspace(0, 1, 21), degree=8), dt=2e-4)
    exact = gf.exact(problem)
    np.testing.assert_allclose(exact(X, 1.2), fine(X, 1.2), atol=1e-6)
    np.testing.assert_allclose(exact.gradient(X, 1.2), fine.gradient(X, 1.2), atol=1e-4)


@pytest.mark.parametrize("nu", [1e-5, 1e-6])
def test_the_boundary_values_hold_at_the_moment_when_an_inflow_has_crossed_the_domain(nu):
    problem = gf.Burgers(nu, 2, (0, 1), gf.Dirichlet(2), gf.Dirichlet(0.5))
    times = 0.5 * np.add.outer([1, 2], np.linspace(-0.06, 0.06, 25)).ravel()  # which is when `exact` restarts
    assert np.abs(gf.exact(problem)([0, 0.5, 1], times) - [2, 2, 0.5]).max() < 1e-8


@pytest.mark.parametrize("nu", [0.5, 1e-2, 1e-6])
def test_periodic_solution_satisfies_the_equation(nu):
    u, t, d = gf.exact(problems.travelling_sine(nu)), 0.7, 1e-4
    u_t, u_xx = (u(X, t + d) - u(X, t - d)) / (2 * d), (u.gradient(X + d, t) - u.gradient(X - d, t)) / (2 * d)
    assert np.abs(u_t + u(X, t) * u.gradient(X, t) - nu * u_xx).max() < 1e-6
    assert np.abs(u_t).max() > 1e-2


@pytest.mark.parametrize("b", [-1.25, 0, 0.5, 1])
def test_entropy_solution_of_the_ramp(b):
    exact, x = gf.exact(problems.riemann_ramp(0, b)), np.linspace(-1.99, 3.98, 200)
    np.testing.assert_allclose(exact(x, 0.25), b + np.clip(4 * (1 + b / 4 - x), -1, 1), atol=1e-12)
    for t in (0.5, 1.5):
        shock = 1 + b * t
        beside = np.append(x[np.abs(x - shock) > 1e-6], [shock - 1e-6, shock + 1e-6])  # on it, either side is right
        np.testing.assert_allclose(exact(beside, t), b + np.sign(shock - beside), atol=1e-12)


def test_a_shock_between_inflows_stays_one_jump_at_late_times():
    exact = gf.exact(problems.shock_formation(0))
    assert exact([0.5 - 1e-9, 0.5 + 1e-9], [1, 1e4]).tolist() == [[1, -1]] * 2
    assert len(exact.rule(1e4)[0]) < 30  # rounding could split it into thousands, which the norms would then resolve


@pytest.mark.parametrize(("before", "after", "left", "right"), [(-1, 3, 1, -1), (0.1, 0.5, -0.2, -0.5)])
def test_a_plateau_that_balances_an_inflow_is_not_searched_point_by_point(before, after, left, right):
    problem = gf.Burgers(0, lambda x: np.where(x < 0.37, before, after), (0, 1), *map(gf.Dirichlet, (left, right)))
    with mock.patch.object(inviscid, "_try_pieces", wraps=inviscid._try_pieces) as tried:
        u = gf.exact(problem)(X, 2.5)
    assert sum(len(call.args[2]) for call in tried.call_args_list) < 1000
    assert u == pytest.approx(gf.solve(problem, 2.5)(X, 2.5), abs=1e-10)


def test_the_kink_between_an_inflow_and_its_fan_is_sharp_at_an_early_time():
    problem, t = gf.Burgers(0, lambda x: -2 - np.abs(x - 0.5), (0, 1), gf.Dirichlet(0.6), gf.Dirichlet(-1)), 1.5e-5
    x = 1 - t + np.linspace(-3e-10, 3e-10, 601)
    assert gf.exact(problem)(x, t) == pytest.approx(np.minimum((x - 1) / t, -1), abs=1e-10)


def test_a_boundary_has_the_limit_from_inside_at_late_times():
    assert gf.exact(gf.Burgers(0, lambda x: 1 - np.cos(2 * np.pi * x)))(1, 1e6) == pytest.approx(1e-6, rel=0.05)


def test_entropy_solution_opens_a_fan():
    exact = gf.exact(gf.Burgers(0, lambda x: np.sign(x - 0.4), left=gf.Dirichlet(-1), right=gf.Dirichlet(1)))
    np.testing.assert_allclose(exact(X, 0.2), np.clip((X - 0.4) / 0.2, -1, 1), atol=1e-12)
    np.testing.assert_allclose(exact.gradient(X, 0.2), 5.0 * (abs(X - 0.4) < 0.2), atol=1e-9)


@pytest.mark.parametrize(("left", "right"), [(0, 0), (0.7, -0.3), (-0.5, 1)])
def test_entropy_solution_is_the_limit_of_small_viscosity(left, right):
    inviscid, viscous = (
        gf.exact(gf.Burgers(nu, lambda x: np.sin(5 * x), (0, 1), *map(gf.Dirichlet, (left, right)))) for nu in (0, 1e-7)
    )
    for t in (0.1, 0.6, 2.3):
        np.testing.assert_allclose(inviscid(X, t), viscous(X, t), atol=1e-4)


def test_the_papers_reference_without_viscosity():
    inviscid = problems.boundary_layer(0)
    for t in (0.2, 0.8):
        np.testing.assert_allclose(problems.characteristics(inviscid)(X, t), gf.exact(inviscid)(X, t), atol=1e-11)


def test_norms_against_closed_forms():
    line = gf.solve(gf.Burgers(1, lambda x: x), 0, space=gf.Space([0, 1]), dt=1)
    assert gf.relative_error(line, lambda x, t: x**2, 0) == pytest.approx((1 / 6) ** 0.5)
    assert gf.relative_error(line, lambda x, t: x**2, 0, "H1") == pytest.approx((11 / 46) ** 0.5)
    w = 1e-7  # a layer that only the reference has
    error = gf.relative_error(line, lambda x, t: x - np.exp((x - 1) / w), 0)
    assert error == pytest.approx((1.5 * w) ** 0.5, rel=1e-5)


@pytest.mark.parametrize(
    ("nu", "d", "t"), [(0.05, 1e-3, 1e4), (0.05, 1e-6, 1e8), (0.06, 2e-3, 1e6), (0.05, 1e-3, 1e300)]
)
def test_a_creeping_shock_ends_where_the_steady_equation_puts_it(nu, d, t):
    def from_the_ends(excess):
        """The distances of the zero of A tanh(A (z - x) / (2 nu)) from both, if A exceeds the left value by this."""
        gaps = np.array([excess, excess + ((1 + d) - 1)])
        A = 1 + d + excess
        return nu / A * np.log((2 * A - gaps) / gaps)

    excess = np.exp(optimize.brentq(lambda log: from_the_ends(np.exp(log)).sum() - 2, -200, -1, xtol=1e-14))
    zero = optimize.brentq(gf.exact(layer(nu, d)), -1, 1, args=(t,), xtol=1e-13)
    assert zero == pytest.approx(from_the_ends(excess)[0] - 1, abs=1e-9)


@pytest.mark.parametrize("t", [30, 1e8, 1e30])
def test_a_balanced_thin_shock_stays_where_its_mass_puts_it(t):
    problem = gf.Burgers(1e-4, lambda x: np.tanh((0.3 - x) / 0.01), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
    x = 0.3 + 1e-4 * np.linspace(-9, 9, 19)
    np.testing.assert_allclose(gf.exact(problem)(x, t), np.tanh((0.3 - x) / 2e-4), atol=1e-10)


@given(st.integers(0, 2**32), st.sampled_from([None, 1, -1]))
def test_the_series_for_late_times_takes_over_from_the_heat_kernels(seed, right_over_left):
    rng = np.random.default_rng(seed)
    nu, (left, right, a, b) = 10 ** rng.uniform(-2.5, 0), rng.normal(size=4)
    right = right_over_left * left if right_over_left else right
    ends = map(gf.Dirichlet, (left, right))
    exact = gf.exact(gf.Burgers(nu, lambda x: a * np.sin(5 * x) + b * x, (0, 1), *ends))
    t = late_from(nu, 1, (left, -right))
    np.testing.assert_allclose(*exact(X, [np.nextafter(t, 0), t]), atol=1e-11)
    np.testing.assert_allclose(*exact.gradient(X, [np.nextafter(t, 0), t]), atol=1e-11 / nu)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("nu", [0.1, 1e-3, 1e-5])
def test_many_panels_taken_in_groups_give_what_they_give_one_by_one(nu, periodic, monkeypatch):
    x = np.linspace(0, 1, 201)
    spline = interpolate.CubicSpline(x, two_sines(x) + 0.05 * np.random.default_rng(0).normal(size=201))
    problem = gf.Burgers(nu, spline, periodic=True) if periodic else gf.Burgers(nu, spline, left=gf.Dirichlet(0.7))
    grouped = gf.exact(problem)(X, [1e-3, 0.03])
    monkeypatch.setattr("gfemcore.exact_solutions.initial_state.FEWEST_FOR_RULES", np.inf)
    np.testing.assert_allclose(grouped, gf.exact(problem)(X, [1e-3, 0.03]), atol=1e-13 + 1e-15 / nu)


def test_an_end_may_be_a_function_as_long_as_it_is_constant():
    def exact(left):
        return gf.exact(gf.Burgers(0.1, np.cos, left=left))

    wanted = exact(gf.Dirichlet(1))(X, 2)
    assert np.array_equal(exact(gf.Dirichlet(lambda t: 1))(X, 2), wanted)
    assert np.array_equal(exact(gf.Robin(2, 0, 2))(X, 2), wanted)
    with pytest.raises(gf.InputError, match="does not change"):
        exact(gf.Dirichlet(lambda t: 1 + (t > 5)))
    with pytest.raises(gf.InputError, match="does not change"):
        exact(gf.Dirichlet(lambda t: 1 + (0.501 < t < 0.503)))(X, 2)


@given(st.integers(0, 2**32))
def test_a_table_holds_what_its_points_give_one_by_one(seed):
    rng = np.random.default_rng(seed)
    nu, (a, b, left, right) = 10 ** rng.uniform(-7, -1), rng.normal(size=4)
    boundaries = {"periodic": True} if seed % 2 else {"left": gf.Dirichlet(left), "right": gf.Dirichlet(right)}
    u = gf.exact(gf.Burgers(nu, lambda x: a * np.sin(7 * x) + b * (x < 0.37), **boundaries))
    x, t = rng.permutation(np.linspace(0, 1, 400)), rng.uniform(0.01, 0.5, 3)
    some = [0, 1, 2, x.argmin(), x.argmax()]
    alone, slopes = (np.transpose([evaluate(point, t) for point in x[some]]) for evaluate in (u, u.gradient))
    assert (np.abs(u(x, t)[:, some] - alone) < 1e-12 + 1e-14 / nu**0.5 + 1e-14 * np.abs(slopes)).all()


@pytest.mark.parametrize("kind", ["function", "fourier", "cubic"])
@pytest.mark.parametrize("nu", [1, 0.03, 0.015, 0.01])  # in the last, theta varies by exp(21)
def test_the_fourier_series_gives_what_the_heat_kernels_give(nu, kind, monkeypatch):
    points, times = (np.arange(64) + 0.5) / 64, [0, 1e-3, 0.01, 0.1, 0.7]
    values = 0.4 + 1.8 * two_sines(points)
    initial = (lambda x: 0.4 + 1.8 * two_sines(x)) if kind == "function" else gf.Samples(points, values, kind)
    problem = gf.Burgers(nu, initial, periodic=True)
    quick = gf.exact(problem)
    assert kind == "cubic" or quick._spectrum
    table = quick.table(X, times)
    monkeypatch.setattr("gfemcore.exact_solutions.fourier.spectrum_by_fft", lambda *_: None)
    wanted = gf.exact(problem).table(X, times)
    np.testing.assert_allclose(table[0], wanted[0], rtol=0, atol=1e-12)
    np.testing.assert_allclose(table[1], wanted[1], rtol=0, atol=1e-9)
    np.testing.assert_allclose(table[0, 0], problem.initial(X), rtol=0, atol=1e-13)


def test_our_polynomials_are_exp_and_erfcx():
    x, z = np.linspace(-600, 600, 1001) / 7, np.append(np.linspace(0, 10, 500), np.geomspace(10, 1e12, 100))
    np.testing.assert_allclose(list(map(polynomials.exp, x)), np.exp(x), rtol=2e-14)
    np.testing.assert_allclose(list(map(polynomials.erfcx, z)), special.erfcx(z), rtol=1e-14)


@pytest.mark.parametrize("nu", [0, 1e-3])
def test_a_time_too_short_to_move_anything_gives_the_initial_data(nu):
    assert gf.exact(gf.Burgers(nu, np.sin))(X, 1e-40).tolist() == np.sin(X).tolist()


def test_a_list_of_times_gives_a_table():
    problem = problems.boundary_layer(0.1)
    fixed = gf.solve(problem, [0, 0.1, 0.2], space=gf.Space([0, 0.5, 1]), dt=0.1)
    for u in (gf.exact(problem), fixed, gf.solve(problem, [0, 0.1, 0.2])):
        for evaluate in (u, u.gradient):
            np.testing.assert_allclose(evaluate(X, [0.2, 0]), [evaluate(X, 0.2), evaluate(X, 0)], atol=1e-14)
            assert [evaluate(x, t).shape for x, t in ((0.5, [0.1]), ([[0.5]], [0, 0.1]), (X, []))] == [
                (1,), (2, 1, 1), (0, 41),
            ]  # fmt: skip


@pytest.mark.parametrize("nu", [1e-16, 1e-18, 1e-30, 1e-300])
@pytest.mark.parametrize("options", [{"periodic": True}, {}, {"left": gf.Dirichlet(1)}])
def test_a_viscosity_below_rounding_gives_the_entropy_solution(nu, options):
    viscous, entropy = (gf.exact(gf.Burgers(each, two_sines, **options)) for each in (nu, 0))
    assert viscous(X, [0.1, 0.5]) == pytest.approx(entropy(X, [0.1, 0.5]), abs=1e-6)
