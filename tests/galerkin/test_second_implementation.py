"""The package against tools/second_implementation.py, both run now."""

import ast
import runpy
from types import SimpleNamespace

import numpy as np
import pytest

import gfemcore as gf
from conftest import ROOT, paper_errors
from gfembook.paper import claims, problems

SCRIPT = ROOT / "tools" / "second_implementation.py"
second = SimpleNamespace(**runpy.run_path(str(SCRIPT)))

WIDTHS = (1 / 500, 1 / 50, 1 / 100, 1 / 200)
LAYER = second.Enrichment(lambda x: np.exp(20 * (x - 1)), lambda x: 20 * np.exp(20 * (x - 1)), (0.8, 1))
CASES = {  # the problem, the elements, and the enrichments as each code takes them
    "one tanh": (problems.shock_formation(1 / 500), 47, [gf.Tanh(0.5, 1 / 500)], [second.tanh(1 / 500, 47)]),
    "four widths": (
        problems.shock_formation(1 / 500),
        11,
        [gf.Tanh(0.5, rho) for rho in WIDTHS],
        [second.tanh(rho, 11) for rho in WIDTHS],
    ),
    "an exponential": (problems.boundary_layer(1 / 20), 11, [gf.Exponential(20, (0.8, 1))], [LAYER]),
}


def test_it_imports_nothing_of_the_package():
    imports = [
        node for node in ast.walk(ast.parse(SCRIPT.read_text())) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert imports and not any("gfemcore" in ast.unparse(node) for node in imports)


@pytest.mark.parametrize("name", CASES)
def test_both_give_the_same_solution_with_and_without_blending(name):
    problem, elements, ours, theirs = CASES[name]
    x, times, found = np.linspace(0, 1, 2001), np.linspace(0, 0.45, 91), []
    for blend in (True, False):
        space = second.Space(elements, theirs, blend)
        wanted = second.shape_functions(space, x)[0] @ second.solve(space, problem.nu, problem.initial, times[-1])
        space = gf.Space(np.linspace(0, 1, elements + 1), ours, blend=blend)
        found.append(gf.solve(problem, times, space=space, dt=second.DT)(x, times))
        np.testing.assert_allclose(found[-1], wanted.T, rtol=0, atol=1e-7)
    assert np.abs(found[0] - found[1]).max() > 1e-4  # so the comparison can tell the two spaces apart


@pytest.mark.slow
def test_both_give_the_same_28_values():
    theirs = second.paper_values()
    assert len(theirs) == len(claims.ALL) == 28
    for claim in claims.ALL:
        ours = claim.ours(paper_errors(2, claim.method, *claim.case[1:], False))
        assert ours == pytest.approx(theirs[*claim[:4], str(claim.time)], rel=1e-4), claim
