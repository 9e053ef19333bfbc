"""Enrichments in awkward forms and places: made of rounding errors, nearly dependent, partly defined, at a seam."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, interp1d

import gfemcore as gf
from conftest import largest_error, steady_shock
from gfembook.paper import problems

NU = 1 / 500
EXAMPLE_2 = problems.shock_formation(NU)


def final_error(problem, space, t=0.75):
    return gf.relative_error(gf.solve(problem, t, space=space, dt=1e-3), gf.exact(problem), t)


@pytest.mark.parametrize("region", [(0.44, 0.56), (0.4, 0.6), (0, 1)])
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_a_stable_gfem_typed_in_as_an_enrichment_makes_no_function_of_rounding_errors(region, scale):
    nodes, tanh = np.linspace(0, 1, 48), steady_shock(NU, 0.5)[1]
    slopes = np.diff(tanh(nodes)) / np.diff(nodes)
    typed = gf.Enrichment(
        lambda x: scale * (tanh(x) - np.interp(x, nodes, tanh(nodes))),
        lambda x: scale * ((tanh(x) ** 2 - 1) / (2 * NU) - slopes[np.searchsorted(nodes[1:-1], x, "right")]),
        region,
    )
    built_in = final_error(EXAMPLE_2, gf.Space(nodes, [gf.Tanh(0.5, NU, region)], stable=True))
    assert final_error(EXAMPLE_2, gf.Space(nodes, [typed])) == pytest.approx(built_in, rel=0.1) and built_in < 7e-7


@pytest.mark.parametrize("nodes", [[0, 0.3, 0.5, 0.5001, 0.9, 1], [0, 0.2, 0.4997, 0.5, 0.8, 1]])
@pytest.mark.parametrize("digits", np.arange(1, 13, 0.5))
def test_a_width_that_nearly_repeats_the_right_one_does_not_ruin_it(digits, nodes):
    problem, shock = steady_shock(1e-4, 0.5)
    space = gf.Space(nodes, [gf.Tanh(0.5, 1e-4 * (1 + 10**-digits)), gf.Tanh(0.5, 1e-4)])
    assert largest_error(gf.solve(problem, [0, 0.05, 1], space=space, dt=0.002), shock) < (1e-8 if digits < 3 else 1e-4)


def test_a_needed_function_is_kept_however_small_it_is():
    problem, shock = steady_shock(1e-7, 0.5)
    space = gf.Space([0, 0.5, 1], [gf.Tanh(0.5, 1e-7, (0, 1))])
    assert largest_error(gf.solve(problem, [0], space=space, dt=1), shock) < 1e-8


@pytest.mark.parametrize("span", [(0.4, 0.6), (0, 1)])
@pytest.mark.parametrize("points", [*range(381, 462, 20), 3001])
def test_a_spline_is_accepted_with_its_own_derivative_and_with_no_other(points, span):
    x = np.linspace(*span, points)
    spline = CubicSpline(x, np.tanh(250 * (0.5 - x)))
    slope = spline.derivative()
    own = gf.Enrichment(spline, slope, (0.4, 0.6))
    gf.Space(np.linspace(0, 1, 11), [own])
    assert np.abs(own.tables(np.array(span))[0](x) - spline(x)).max() < 1e-7  # what a saved file would hold
    for factor in (-1, 2, 1.0001):
        with pytest.raises(gf.InputError, match="derivative does not match"):
            gf.Enrichment(spline, lambda x, factor=factor: factor * slope(x), (0.4, 0.6))


@pytest.mark.parametrize("stable", [False, True])
@pytest.mark.parametrize("part", [(0.4, 0.6), (0.35, 0.65), (0.4, 1)])
def test_a_solution_on_a_part_of_the_domain_enriches_that_part(part, stable, tmp_path):
    problem, shock = steady_shock(NU, 0.47)
    local = gf.solve(gf.Burgers(NU, shock, part, problem.left, problem.right), 0.1, tol=1e-9)
    computed = gf.Enrichment(lambda x: local(x, 0.1), lambda x: local.gradient(x, 0.1), part)
    solution = gf.solve(problem, 0.1, space=gf.Space(np.linspace(0, 1, 11), [computed], stable=stable), dt=0.01)
    solution.save(tmp_path / "run.npz")
    assert largest_error(solution, shock) < 1e-5 and largest_error(gf.load(tmp_path / "run.npz"), shock) < 1e-5


def test_beyond_its_region_an_enrichment_is_constant_only_on_a_side_where_it_is_undefined():
    square = interp1d([0.4, 0.7, 1], [0.16, 0.49, 1], "quadratic", bounds_error=False)
    space = gf.Space(np.linspace(0, 1, 6), [gf.Enrichment(square, lambda x: 2 * x, (0.4, 0.6))])
    left, right = space.matrices([0.3, 0.7])[0].toarray()[[0, 1], space.first[2:4] + 1]
    assert (left, right) == pytest.approx((0, (0.49 - 0.36) / 2))
    with pytest.raises(gf.InputError, match="NaN"):
        gf.Space(np.linspace(0, 1, 6), [gf.Enrichment(square, lambda x: 2 * x, (0.2, 0.6))])


@pytest.mark.parametrize("stable", [False, True])
@pytest.mark.parametrize("node", [0.3, 0.7])
@pytest.mark.parametrize("offset", [0, 2e-15, 3e-6, *10.0 ** np.arange(-15, -2)])
def test_a_standing_jump_is_exact_however_near_it_is_to_a_node(offset, node, stable):
    for at in (node - offset, node + offset):
        problem = gf.Burgers(0, lambda x, at=at: np.sign(at - x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
        space = gf.Space(np.linspace(0, 1, 11), [gf.Heaviside(at)], stable=stable)
        x = np.append(np.arange(0.005, 1, 0.01), [at - 1e-8, at + 1e-8])
        np.testing.assert_allclose(gf.solve(problem, 1, space=space, dt=0.01)(x, 1), np.sign(at - x), atol=1e-7)


def typed_tanh(center, rho):
    def tanh(x):
        return np.tanh((center - x) / (2 * rho))

    return gf.Enrichment(tanh, lambda x: (tanh(x) ** 2 - 1) / (2 * rho), (center - 0.07, center + 0.07))


@pytest.mark.parametrize("blend", [True, False])
@pytest.mark.parametrize("kind", [gf.Tanh, typed_tanh, lambda c, rho: gf.Tanh(c, rho, (c - 0.07, c + 0.07))])
@pytest.mark.parametrize("center", [0, 1, 0.015, 0.98])
def test_a_shock_at_a_periodic_seam_is_held_as_well_as_one_in_the_middle(center, kind, blend, tmp_path):
    def run(center):
        problem = gf.Burgers(NU, lambda x: -np.sin(2 * np.pi * (x - center)), periodic=True)
        space = gf.Space(np.linspace(0, 1, 21), [kind(center, NU / 0.7)], blend=blend)
        gf.solve(problem, 0.5, space=space, dt=1e-3).save(tmp_path / "run.npz")
        return gf.relative_error(gf.load(tmp_path / "run.npz"), gf.exact(problem), 0.5)

    assert run(center) < 1.1 * run((center + 0.5) % 1) < 0.05


@pytest.mark.parametrize("region", [(0, 0.05), (-0.5, 0.5), (0, 1), (-1, 1)])
def test_a_shock_on_the_seam_is_enriched_on_both_sides_whatever_its_region(region):
    problem = gf.Burgers(NU, lambda x: -np.sin(2 * np.pi * x), periodic=True)
    assert final_error(problem, gf.Space(np.linspace(0, 1, 21), [gf.Tanh(0, NU / 0.7, region)]), 0.5) < 0.02


def test_a_copy_across_the_seam_is_added_only_if_it_is_missing():
    problem, nodes = gf.Burgers(NU, 0, periodic=True), np.linspace(0, 1, 21)
    choices = [gf.Tanh(0.02, NU)], [gf.Tanh(0.02, NU), gf.Tanh(1.02, NU)], [gf.Tanh(0.5, NU, (-9, 9))]
    assert [gf.solve(problem, 0, space=gf.Space(nodes, each), dt=1).dofs for each in choices] == [23, 23, 41]


@given(st.lists(st.integers(1, 9), min_size=4, max_size=4))
def test_each_element_has_the_quadrature_that_its_own_degree_needs(degrees):
    problem = gf.Burgers(0.1, lambda x: x, right=gf.Dirichlet(lambda t: 1 / (1 + t)))
    solution = gf.solve(problem, 0.1, space=gf.Space([0, 0.1, 0.5, 0.7, 1], degree=degrees), dt=1e-3)
    assert largest_error(solution, lambda x, t: x / (1 + t)) < 1e-6


def peak_bytes(degrees):
    tracemalloc.start()
    try:
        gf.solve(EXAMPLE_2, 1e-6, space=gf.Space(np.linspace(0, 1, len(degrees) + 1), degree=degrees), dt=1)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_one_element_of_high_degree_does_not_make_the_others_take_more_memory():
    peak_bytes([1, 2])  # so that compiling is not counted
    assert peak_bytes([24] + [1] * 20_000) < 1.2 * peak_bytes([1] * 20_001)


def test_memory_is_a_few_times_that_of_the_tensor_which_the_limit_counts():
    peak_bytes([1, 2])
    assert peak_bytes([24] * 100) < 5 * 8 * 100 * 25**3


@given(st.floats(0.2, 0.8), st.floats(-5, -3), st.floats(0.3, 3), st.integers(0, 10**6))
def test_with_its_sech_squared_a_steady_shock_stays_put_on_any_mesh(center, log_width, height, seed):
    width, nodes = 10**log_width, np.linspace(0, 1, 11)
    nodes[1:-1] += np.random.default_rng(seed).uniform(-0.04, 0.04, 9)

    def shock(x, t=0):
        return height * np.tanh((center - x) / (2 * width))

    problem = gf.Burgers(height * width, shock, left=gf.Dirichlet(height), right=gf.Dirichlet(-height))
    space = gf.Space(nodes, [gf.Tanh(center, width), gf.SechSquared(center, width)])
    # What remains is the tail beyond the last enriched node, whose error is in proportion to the width.
    assert largest_error(gf.solve(problem, [1, 10], space=space, dt=0.005), shock) < 5 * height * width
