import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfemcore as gf
from conftest import Manufactured, integral, order
from gfembook.paper import problems


def uniform(n, domain=(0, 1), **options):
    return gf.Space(np.linspace(*domain, n + 1), **options)


def wood(x, t, nu=0.1):
    decay = np.exp(-(np.pi**2) * nu * t)
    return 2 * nu * np.pi * decay * np.sin(np.pi * x) / (2 + decay * np.cos(np.pi * x))


WOOD = gf.Burgers(0.1, lambda x: wood(x, 0))


@pytest.mark.parametrize("degree", range(1, 7))
def test_orders_in_space(degree):
    sizes = [16, 32] if degree < 4 else [10, 20]
    solutions = [gf.solve(WOOD, [0.05], space=uniform(n, degree=degree), dt=2e-6) for n in sizes]
    for norm, expected in (("L2", degree + 1), ("H1", degree)):
        errors = [gf.relative_error(s, wood, 0.05, norm) for s in solutions]
        assert order(sizes, errors) == pytest.approx(expected, abs=0.15)
        assert errors[-1] < 5 * (2 / sizes[-1]) ** expected


def test_order_2_in_time():
    steps = [10, 20, 40]
    errors = [gf.relative_error(gf.solve(WOOD, 1, space=uniform(12, degree=6), dt=1 / n), wood, 1) for n in steps]
    assert order(steps, errors) == pytest.approx(2, abs=0.02)
    assert errors[-1] < 2e-4


@pytest.mark.parametrize("left", ["dirichlet", "neumann"])
@pytest.mark.parametrize("right", ["dirichlet", "neumann"])
def test_source_and_moving_ends_on_a_graded_mesh(left, right):
    u, sizes, errors = Manufactured(0.3), [20, 40, 80], []
    for n in sizes:
        space = gf.Space(-0.3 + 1.5 * np.linspace(0, 1, n + 1) ** 1.5)
        errors.append(gf.relative_error(gf.solve(u.problem(left, right), 0.5, space=space, dt=0.5 / n), u, 0.5))
    assert order(sizes, errors) == pytest.approx(2, abs=0.1)
    assert errors[-1] < 3e-4


def test_periodic_order():
    problem, sizes = problems.travelling_sine(0.2), [16, 32]
    solutions = [gf.solve(problem, 0.5, space=uniform(n, (0, 2), degree=3), dt=1e-4) for n in sizes]
    assert order(sizes, [gf.relative_error(s, gf.exact(problem), 0.5) for s in solutions]) == pytest.approx(4, abs=0.3)
    assert solutions[0].dofs == 48


@given(st.integers(1, 12), st.integers(1, 4), st.floats(-1, 1), st.booleans())
def test_periodic_runs_conserve_the_integral(n, degree, mean, enriched):
    problem = gf.Burgers(0.05, lambda x: mean + np.sin(2 * np.pi * x) + x, periodic=True)
    space = uniform(n, degree=degree, enrichments=[gf.Tanh(0.9, 0.02)] * enriched)
    assert integral(gf.solve(problem, 0.3, space=space, dt=0.005), 0.3) == pytest.approx(mean + 0.5, abs=1e-9)


def test_discontinuous_data_converge_at_order_2():
    problem, sizes = gf.Burgers(0.05, lambda x: 1.0 if x < 0.37 else 0.0, left=gf.Dirichlet(1)), [50, 100, 200, 400]
    solutions = [gf.solve(problem, 0.2, space=uniform(n), dt=0.5 / n) for n in sizes]
    errors = [gf.relative_error(s, gf.exact(problem), 0.2) for s in solutions]
    assert order(sizes, errors) > 1.8
    assert errors[-1] < 3e-5


@pytest.mark.parametrize(("length", "speed", "start"), [(1e-6, 1e3, 0), (1e5, 1e-4, -3e5), (1, 1, 1e3)])
def test_units_do_not_matter(length, speed, start):
    def run(length, speed, start):
        domain = (start, start + length)
        problem = gf.Burgers(
            0.01 * length * speed, lambda x: speed * np.cos(np.pi * (x - start) / length), domain,
            gf.Dirichlet(speed), gf.Dirichlet(-speed),
        )  # fmt: skip
        space = uniform(11, domain, degree=2, enrichments=[gf.Tanh(start + length / 2, 0.01 * length)])
        t = 0.5 * length / speed
        return gf.solve(problem, t, space=space, dt=t / 200)(np.linspace(*domain, 41), t) / speed

    np.testing.assert_allclose(run(length, speed, start), run(1, 1, 0), atol=1e-7)


def test_times_are_hit_exactly_in_any_order():
    times = [0.3141, 0, 0.01, 1e-9]
    solution = gf.solve(WOOD, times, space=uniform(10, degree=6), dt=0.003)
    assert solution.times.tolist() == sorted(times)
    assert gf.relative_error(solution, wood, times).max() < 2e-6


def test_scalar_and_constant_callables():
    scalar = gf.Burgers(0.1, lambda x: math.sin(x), left=gf.Neumann(lambda t: math.exp(-t)), source=lambda x, t: 2)
    vector = gf.Burgers(0.1, np.sin, left=gf.Neumann(lambda t: np.exp(-t)), source=lambda x, t: 2 + 0 * x)
    x = np.array([[0.9, 0.1], [0.5, 0.0]])
    one, other = (gf.solve(p, 0.1, space=uniform(8), dt=0.01) for p in (scalar, vector))
    np.testing.assert_allclose(one(x, 0.1), other(x, 0.1), atol=1e-13)
    assert one(x, 0.1).shape == (2, 2)
    assert isinstance(one(0.5, 0.1), float)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("degree", [1, 6])
def test_a_shock_a_millionth_of_its_element_stays_put(degree, own):
    nu = 2e-7

    def front(x, t=0):
        return np.tanh((0.47 - x) / (2 * nu))

    profile = gf.Enrichment(front, lambda x: (front(x) ** 2 - 1) / (2 * nu), (0.4, 0.6)) if own else gf.Tanh(0.47, nu)
    problem = gf.Burgers(nu, front, left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
    solution = gf.solve(problem, 0.1, space=uniform(5, degree=degree, enrichments=[profile]), dt=0.002)
    assert gf.relative_error(solution, front, 0.1) < 1e-7
    assert gf.relative_error(solution, front, 0.1, "H1") < 1e-6


@pytest.mark.parametrize("side", [1, -1])
def test_an_exponential_layer_a_millionth_of_its_element(side):
    nu, wall = 2e-7, (1 + side) / 2

    def layer(x, t=0):
        return side * (1 - np.exp(side * (x - wall) / nu))

    def source(x, t):
        return np.exp(2 * side * (x - wall) / nu) * side / nu

    ends = gf.Dirichlet(layer(0.0)), gf.Dirichlet(layer(1.0))
    space = uniform(5, enrichments=[gf.Exponential(side / nu, (wall - 0.25, wall + 0.25))])
    solution = gf.solve(gf.Burgers(nu, layer, (0, 1), *ends, source), 0.1, space=space, dt=0.01)
    assert gf.relative_error(solution, layer, 0.1, "H1") < 1e-5


@pytest.mark.parametrize(
    "extra",
    [
        gf.Tanh(0.5, 0.01),
        gf.Tanh(0.5, 0.01 * (1 + 1e-9)),
        gf.Tanh(0.5, 0.01, (0, 1)),
        gf.Enrichment(lambda x: 1, lambda x: 0, (0, 1)),
        gf.Enrichment(lambda x: x, lambda x: 1, (0, 1)),
    ],
)
def test_dependent_enrichments_do_no_harm(extra):
    problem, needed = problems.shock_formation(0.01), gf.Tanh(0.5, 0.01)
    plain, padded = (
        gf.relative_error(gf.solve(problem, 0.75, space=space, dt=5e-4), gf.exact(problem), 0.75)
        for space in (uniform(23, degree=2, enrichments=e) for e in ([needed], [needed, extra]))
    )
    assert padded < 1.05 * plain < 1e-4


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("ratios", [1.3 ** np.arange(9), [1, 1.001, 1.00001], [1, 30]])
def test_nearly_dependent_widths_do_no_harm(ratios, degree):
    problem, times = problems.shock_formation(0.01), [0.2, 0.3, 0.4, 0.75]
    spaces = [uniform(11, degree=degree, enrichments=[gf.Tanh(0.5, r / 100) for r in rs]) for rs in ([1], ratios)]
    solutions = [gf.solve(problem, times, space=space, dt=1e-3) for space in spaces]
    one, many = (gf.relative_error(solution, gf.exact(problem), times).max() for solution in solutions)
    assert many < 1.05 * one


def test_heaviside_works_at_the_left_end_as_at_the_right():
    x = np.linspace(0, 1, 50)
    right, left = (
        gf.solve(gf.Burgers(0, lambda x, s=s: s * np.sin(np.pi * x)), 0.6, space=uniform(11, enrichments=[h]), dt=1e-3)
        for s, h in ((1, gf.Heaviside(1)), (-1, gf.Heaviside(0)))
    )
    np.testing.assert_allclose(left(x, 0.6), -right(1 - x, 0.6), atol=1e-7)
    assert abs(right(1, 0.6)) < 1e-9 < 0.8 < right(0.999, 0.6)


def test_a_heaviside_inside_holds_a_standing_shock_and_reports_a_moving_one():
    def run(b):
        problem = gf.Burgers(0, lambda x: b + np.sign(0.45 - x), left=gf.Dirichlet(b + 1), right=gf.Dirichlet(b - 1))
        return gf.solve(problem, 0.2, space=uniform(10, enrichments=[gf.Heaviside(0.45)]), dt=0.01)

    np.testing.assert_allclose(run(0)([0.449, 0.451], 0.2), [1, -1], atol=1e-8)
    with pytest.raises(gf.ConvergenceError, match="standing shock"):
        run(0.5)


def test_newton_failure_carries_the_solution_so_far():
    problem = gf.Burgers(1e-4, 0, source=lambda x, t: 1e9 * np.sin(40 * x) * (t > 0.25))
    with pytest.raises(gf.ConvergenceError, match=r"t = 0\.2\b.*smaller dt") as caught:
        gf.solve(problem, [0.1, 1], space=uniform(40), dt=0.1)
    assert caught.value.time == pytest.approx(0.2)
    assert caught.value.solution.times == pytest.approx([0.1, 0.2])
    assert caught.value.solution(0.5, 0.1) == 0


def test_progress_bar(capsys):
    gf.solve(WOOD, 0.5, space=uniform(4), dt=0.1, progress=True)
    assert "t = 0.5 of 0.5" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_solve_that_would_take_hours():
    script = """
import signal, numpy as np, gfemcore as gf
signal.signal(signal.SIGINT, signal.default_int_handler)
space = gf.Space(np.linspace(0, 1, 20001))
gf.solve(gf.Burgers(0.1, np.sin), 1e-8, space=space, dt=1e-8)
end = gf.Dirichlet(lambda t: (t.max() > 1e-6 and print(flush=True)) or 0 * t)
gf.solve(gf.Burgers(0.1, np.sin, left=end), 0.5, space=space, dt=1e-8)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()


@pytest.mark.parametrize("times", [[1], [0.5, 1]])
@pytest.mark.parametrize(
    ("source", "total"),
    [
        (lambda x, t: np.exp(-(((x - 0.2 - 0.6 * t) / 0.002) ** 2)), 0.002 * math.sqrt(math.pi)),
        (lambda x, t: np.exp(-(((x - 0.43) / 0.002) ** 2)) * abs(np.round(1 - 2 * t, 9)), 0.001 * math.sqrt(math.pi)),
        (lambda x, t: 0.01 * (x < 0.2 + 0.5 * t), 0.0045),
    ],
    ids=["a narrow one that moves", "one that vanishes for a moment", "a jump that moves"],
)
def test_all_of_a_source_arrives_on_a_coarse_mesh(source, total, times):
    problem = gf.Burgers(0.1, 0, source=source, periodic=True)
    nodes = np.linspace(0, 1, 6)
    u = gf.solve(problem, times, space=gf.Space(nodes), dt=0.01)(nodes, 1)
    assert np.trapezoid(u, nodes) == pytest.approx(total, rel=1e-4)


def test_early_times_do_not_use_up_the_damping_of_a_jump():
    problem, space = gf.Burgers(0.1, lambda x: 1.0 * (abs(x - 0.5) < 0.2)), gf.Space(np.linspace(0, 1, 401))
    solution = gf.solve(problem, [1e-9, 2e-9, 0.2], space=space, dt=0.01)
    assert np.abs(solution(space.nodes, 0.2) - gf.exact(problem)(space.nodes, 0.2)).max() < 1e-3
