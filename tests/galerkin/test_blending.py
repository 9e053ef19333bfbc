"""Spaces without blending elements. test_second_implementation.py holds their solutions to independent ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfemcore as gf
from conftest import Manufactured, order
from gfembook.paper import problems

NODES = np.linspace(0, 1, 11)
KINDS = {
    "tanh": lambda region: gf.Tanh(0.45, 0.05, region),
    "exponential": lambda region: gf.Exponential(-8, region),
    "one's own": lambda region: gf.Enrichment(lambda x: np.sin(9 * x), lambda x: 9 * np.cos(9 * x), region),
}


def tables(space, x):
    return np.array([matrix.toarray() for matrix in space.matrices(x)])


@given(st.sampled_from(list(KINDS)), st.integers(0, 9), st.integers(1, 10), st.integers(1, 6))
def test_the_functions_are_those_with_blending_cut_off_at_the_last_enriched_nodes(kind, first, count, degree):
    a, b = NODES[[first, min(first + count, 10)]]
    blended, unblended = (gf.Space(NODES, [KINDS[kind]((a, b))], degree, blend) for blend in (True, False))
    assert unblended.dofs == blended.dofs
    x = np.linspace(0.003, 0.997, 150)
    wanted, found = tables(blended, x), tables(unblended, x)
    enriched = blended.first[blended.carried > 1] + 1
    wanted[np.ix_([0, 1], (x < a) | (x > b), enriched)] = 0
    # An exponential has a factor of its own on each patch.
    factors = np.abs(wanted[0]).max(axis=0) / np.abs(found[0]).max(axis=0)
    assert kind == "exponential" or np.allclose(factors, 1)
    np.testing.assert_allclose(found * factors, wanted, atol=1e-12)

    left, right = (tables(unblended, NODES[1:-1] + step)[0] for step in (-1e-11, 1e-11))
    np.testing.assert_allclose(left, right, atol=1e-8)  # the space is continuous


def test_each_enrichment_has_its_own_blending_elements():
    narrow, wide = gf.Tanh(0.45, 0.05, (0.4, 0.5)), gf.Tanh(0.45, 0.1, (0.2, 0.7))
    space = gf.Space(NODES, [narrow, wide], blend=False)
    values = tables(space, [0.35])[0, 0]  # both nodes of this element carry the wide one, and only one the narrow one
    assert values[space.first[4] + 1] == 0 != values[space.first[4] + 2]


@pytest.mark.parametrize("rate", [1e4, -1e4])
def test_a_steep_exponential_does_not_underflow_on_its_one_element(rate):
    def layer(x):
        return np.exp(rate * (np.clip(x, 0.4, 0.5) - (0.5 if rate > 0 else 0.4)))

    space = gf.Space(NODES, [gf.Exponential(rate, (0.4, 0.5))], blend=False)
    values = tables(space, np.linspace(0.4, 0.5, 5001))[0]
    assert (np.abs(values[:, space.first[[4, 5]] + 1]).max(axis=0) > 0).all()
    start = gf.solve(gf.Burgers(0.1, layer), 0, space=space, dt=1)
    assert gf.relative_error(start, lambda x, t: layer(x), 0) < 1e-9


@pytest.mark.parametrize("at", [0, 0.5, 0.55, 1])
def test_a_heaviside_is_the_same_either_way(at):
    x = np.linspace(0, 1, 201)
    blended, unblended = (tables(gf.Space(NODES, [gf.Heaviside(at)], 2, blend), x) for blend in (True, False))
    assert np.array_equal(blended, unblended)


def test_an_enrichment_needs_no_values_where_it_does_not_act():
    root = gf.Enrichment(lambda x: np.sqrt(x - 0.35), lambda x: 0.5 / np.sqrt(x - 0.35), (0.4, 0.7))
    space = gf.Space(NODES, [root], blend=False)
    assert np.isfinite(gf.solve(problems.boundary_layer(0.1), 0.1, space=space, dt=0.01)(NODES, 0.1)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_an_enrichment_that_would_act_on_no_element_is_refused(kind):
    on_one_node = KINDS[kind]((0.45, 0.55))
    assert gf.Space(NODES, [on_one_node]).dofs == 12
    with pytest.raises(gf.InputError, match="acts on no element: widen it to hold two nodes, or pass blend=True"):
        gf.Space(NODES, [on_one_node], blend=False)


@pytest.mark.parametrize("blend", ["false", 0, None])
def test_blend_is_true_or_false(blend):
    with pytest.raises(gf.InputError, match="blend must be True or False"):
        gf.Space(NODES, blend=blend)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_order_of_convergence_is_that_of_the_polynomials(degree):
    exact, sizes, errors = Manufactured(0.1), [8, 16, 32], []
    for n in sizes:
        space = gf.Space(np.linspace(-0.3, 1.2, n + 1), [gf.Tanh(0.45, 0.05, (0.2, 0.7))], degree, blend=False)
        errors.append(gf.relative_error(gf.solve(exact.problem(), 0.1, space=space, dt=1e-4), exact, 0.1))
    assert order(sizes, errors) == pytest.approx(degree + 1, abs=0.25) and errors[-1] < 10.0 ** -(2 * degree + 1)
