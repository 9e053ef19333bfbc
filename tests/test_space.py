from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, sparse

import gfemcore as gf
from gfemcore.galerkin.basis import Basis
from gfemcore.galerkin.fast import skyline
from gfemcore.galerkin.fast.operators import Operators, linearise

meshes = st.lists(st.floats(0.05, 1), min_size=1, max_size=6).map(lambda h: np.cumsum([0, *h]) / np.sum(h))


def dense(layout, entries):
    matrix = np.zeros((len(layout.first),) * 2)
    matrix[layout.rows, layout.columns] = entries
    return matrix


def rich_space(nodes, degree, stable=False):
    own = gf.Enrichment(lambda x: np.sin(9 * x), lambda x: 9 * np.cos(9 * x), (0, 1))
    return gf.Space(
        nodes,
        [gf.Tanh(0.4, 0.03), gf.SechSquared(0.6, 0.03), gf.Exponential(-30, (0, 0.5)), own],
        degree,
        stable=stable,
    )


@given(meshes, st.integers(1, 7), st.booleans())
def test_hats_sum_to_one_and_all_other_functions_vanish_on_the_nodes(nodes, degree, stable):
    space = rich_space(nodes, degree, stable)
    hats = space.matrices(np.linspace(0, 1, 37))[0].toarray()[:, space.first]
    np.testing.assert_allclose(hats.sum(axis=1), 1, atol=1e-14)
    np.testing.assert_allclose(space.matrices(nodes)[0].toarray(), np.eye(space.dofs)[space.first], atol=1e-14)


@given(meshes, st.integers(1, 7), st.booleans())
def test_slopes_match_finite_differences(nodes, degree, stable):
    space = rich_space(nodes, degree, stable)
    x, step = nodes[:-1] + 0.37 * np.diff(nodes), 1e-7
    difference = (space.matrices(x + step)[0] - space.matrices(x - step)[0]).toarray() / (2 * step)
    np.testing.assert_allclose(space.matrices(x)[1].toarray(), difference, atol=1e-5)


@given(meshes, st.integers(1, 3), st.booleans())
def test_a_stable_function_is_the_hat_times_the_enrichment_minus_its_interpolant(nodes, degree, blend):
    x, everywhere = np.linspace(0, 1, 53), (0, 1)
    space = gf.Space(nodes, [gf.Tanh(0.4, 0.03, everywhere), gf.Exponential(3, everywhere)], degree, blend, stable=True)
    values = space.matrices(x)[0].toarray()
    patch_ends = np.append(nodes[1:], 1)  # on which the exponential is scaled to 1
    for place, E, scale in (
        (1, lambda x: np.tanh((0.4 - x) / 0.06), 1),
        (2, lambda x: np.exp(3 * x), np.exp(-3 * patch_ends)),
    ):
        wanted = values[:, space.first] * (E(x) - np.interp(x, nodes, E(nodes)))[:, None] * scale
        np.testing.assert_allclose(values[:, space.first + place], wanted, atol=1e-13)


@given(meshes, st.lists(st.integers(1, 6), min_size=6, max_size=6), st.booleans())
def test_mass_and_stiffness_match_an_independent_quadrature(nodes, degrees, stable):
    space = rich_space(nodes, degrees[: len(nodes) - 1], stable)
    edges, (z, w) = np.union1d(nodes, np.linspace(0, 1, 101)), np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    tables = (table.toarray() for table in space.matrices((edges[:-1, None] + half * (z + 1)).ravel()))
    for matrix, table in zip((space.mass(), space.stiffness()), tables):
        assert sparse.issparse(matrix)
        np.testing.assert_allclose(matrix.toarray(), table.T * (half * w).ravel() @ table, atol=1e-11)


def test_the_stable_gfem_keeps_the_condition_number_of_linear_elements_and_the_unblended_one_does_not():
    def condition(*enrichments, blend=True, stable=False):
        space = gf.Space(np.linspace(0, 1, 192), enrichments, blend=blend, stable=stable)
        K = space.stiffness().toarray()[1:-1, 1:-1]
        return np.linalg.cond(K / np.sqrt(np.outer(K.diagonal(), K.diagonal())))

    assert condition() == pytest.approx(1 / np.tan(np.pi / (2 * 191)) ** 2)
    assert condition(gf.Tanh(0.5, 0.02), stable=True) == pytest.approx(condition())
    assert condition(gf.Tanh(0.5, 0.02), blend=False) > 10 * condition()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("make", [rich_space, lambda nodes, _: gf.Space(nodes)])
def test_jacobian_matches_finite_differences_of_an_independent_quadrature(make, periodic):
    space = make(np.array([0, 0.2, 0.45, 0.7, 1]), 2)
    basis = Basis(space, periodic)
    operators = Operators(basis)
    z, w = np.polynomial.legendre.leggauss(8)
    x, weights = (np.arange(200)[:, None] / 200 + (z + 1) / 400).ravel(), np.tile(w / 400, 200)
    value, slope = ((m @ basis.expansion).toarray() for m in space.matrices(x))

    def advection(c):
        return value.T @ (weights * (value @ c) * (slope @ c))

    c = np.random.default_rng(0).normal(size=basis.dofs)
    differences = np.array([advection(c + 1e-4 * e) - advection(c - 1e-4 * e) for e in np.eye(len(c))]).T / 2e-4
    zero, half, full = np.zeros((3, len(operators.mass)))
    linearise(zero, 1.0, operators.advection, c, half, full)
    np.testing.assert_allclose(dense(operators.layout, full), differences, atol=1e-9)
    np.testing.assert_allclose(dense(operators.layout, half) @ c, advection(c), atol=1e-9)
    np.testing.assert_allclose(dense(operators.layout, operators.mass), value.T * weights @ value, atol=1e-11)
    np.testing.assert_allclose(dense(operators.layout, operators.laplacian), slope.T * weights @ slope, atol=1e-10)


def test_quadrature_resolves_a_layer_a_millionth_of_its_element():
    rho = 1e-6
    basis = Basis(gf.Space([0, 1], [gf.Tanh(0.3, rho)]), False)
    operators = Operators(basis)

    def slope(x):  # of (1 - x) (tanh((0.3 - x) / (2 rho)) - 1)
        e = np.tanh((0.3 - x) / (2 * rho))
        return 1 - e - (1 - x) * (1 - e * e) / (2 * rho)

    cuts = [0, 0.3 - 60 * rho, 0.3, 0.3 + 60 * rho, 1]
    expected = sum(integrate.quad(lambda x: slope(x) ** 2, a, b, epsrel=1e-10)[0] for a, b in pairwise(cuts))
    stiffness = dense(operators.layout, operators.laplacian)[1, 1] / basis.expansion[1, 1] ** 2
    assert stiffness == pytest.approx(expected, rel=1e-9)


@given(st.integers(0, 10**6), st.integers(2, 30), st.booleans())
def test_banded_solver_agrees_with_numpy(seed, n, singular):
    rng = np.random.default_rng(seed)
    pattern = (rng.random((n, n)) < 0.1) | (np.abs(np.subtract.outer(range(n), range(n))) <= 1)
    matrix = pattern * rng.normal(size=(n, n)) + 8 * np.eye(n)
    layout, entry = skyline.layout_of(*np.nonzero(pattern))
    a, b, x, product = np.bincount(entry, matrix[pattern], len(layout.rows)), rng.normal(size=n), *np.empty((2, n))
    skyline.multiply(layout, a, b, product)
    skyline.solve(layout, a, b, x, singular, np.empty((3, n)))
    np.testing.assert_allclose(product, matrix @ b, atol=1e-12)
    np.testing.assert_allclose(x, np.linalg.solve(matrix, b), atol=1e-13)


def test_algorithm_1_solves_the_singular_mass_matrix_of_a_heaviside():
    basis = Basis(gf.Space(np.linspace(0, 1, 6), [gf.Heaviside(1)]), False)
    operators = Operators(basis)
    mass = dense(operators.layout, operators.mass)
    assert np.linalg.matrix_rank(mass) == len(mass) - 1
    b, x = mass @ np.arange(7.0), np.empty(7)
    skyline.solve(operators.layout, operators.mass.copy(), b, x, True, np.empty((3, 7)))
    np.testing.assert_allclose(mass @ x, b, atol=1e-14)
