"""The text of chapter 12 against its results, in the manner of test_chapters.py."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest

import gfemcore as gf
from conftest import ROOT
from gfemcore.moving import following, resolution, tracking
from gfemcore.moving.front_basis import for_fronts, profiles_at
from gfemcore.moving.tracking import Fronts
from gfemcore.numerics.quadrature import gauss
from test_chapters import chapter as chapter  # the fixture
from test_chapters import to


@pytest.mark.chapter("12_following_shocks")
def test_following_shocks(chapter):
    c, says, _ = chapter
    check_the_method(c, says)
    check_the_package(c, says)
    check_the_other_flux(c, says)
    check_the_computed_enrichment(c, says)
    check_the_failures(c, says)


def check_the_method(c, says):
    says(r"has $\bigl(\int g^4\bigr)^2 / \int g^8 = 2.63\,\rho$")
    x, weights = gauss(c.mesh(200), 6)
    tanh = np.tanh(c.around(x, 0.99) / 0.02)
    found = c.locate(x, weights, 0.3 - 2 * tanh, 100 * (tanh**2 - 1))
    assert found == pytest.approx((0.99, 0.01, 0.3), rel=2e-3)
    says("which is the sum of the paper's shape functions (0.4) over all nodes")
    space = gf.Space(c.nodes, [gf.Tanh(0.5, 0.01, (0, 1))])
    for ours, theirs in zip(c.shape_functions(x, (0.5, 0.01), [1]), space.matrices(x)):
        np.testing.assert_allclose(-ours[:, -1], theirs.toarray()[:, 1::2].sum(axis=1), atol=1e-10)

    says(r"$\int u\,dx$ does not change, however the space does")
    old_front, start = (0.49, 0.002), np.linspace(0, 0.2, 19)
    x, weights = gauss(np.union1d(c.cuts(old_front) % 1, [1]), 8)
    _, (_, new_weights, u, _) = c.step(c.nu, start, old_front, (0.493, 0.003), 1e-3, 0.5, c.ALL)
    assert new_weights @ u == pytest.approx(weights @ c.shape_functions(x, old_front, c.ALL)[0] @ start, abs=1e-8)

    says("Without any, the error is over 20 %. One tanh helps, and the five widths bring the wave to 0.15 %")
    says("it has no use for the other three. The lopsided one needs them: they take its error from 2.7 to 0.48 %")
    errors = c.by_parts
    assert min(errors["none"]) > 20 > max(errors["one tanh"])
    assert to(2, *errors["the five widths"], *errors["all eight"]) == [0.15, 2.7, 0.15, 0.48]
    says("If the front moves by less than its width in a step, it makes no difference")
    says("With steps of 2.5 widths, travelling test functions are eight times as accurate")
    gains = np.divide(c.by_steps[False], c.by_steps[True])
    assert 8 <= gains[0] < 9 and gains[2:] == pytest.approx(1, abs=0.05) and 0.3 / c.counts[2] < c.nu


def check_the_package(c, says):
    says("`gf.Following` is that method")
    offset, fronts = np.linspace(-0.1, 0.1, 9), Fronts.new(*np.array([[0], [1e-3], [1], [0], [1]]))
    shapes, _, widths = for_fronts(fronts, c.nodes[1:2])
    np.testing.assert_allclose(profiles_at(offset, shapes, widths)[1], c.profiles(offset, 1e-3)[1], atol=1e-9)
    says("miss it by over 0.3 % of the range of $u$")
    says("each changes $u$ by about 3 % of its range")
    assert (tracking.FOR_A_SHOCK, following.CHANGE) == (0.003, 0.03)
    says("any other needs 3 %")
    assert tracking.FOR_ANY_OTHER == 0.03

    says("The method begins with four fronts. The lowest path is the rise at the back of the staircase, which spreads")
    says("The other three narrow, and merge at about $t = 0.19$ and $t = 0.26$")
    rise, *shocks = c.merging["following"].fronts
    assert rise[-1, 2] > 10 * rise[0, 2] and rise[-1, 0] < 0.2 and all(path[-1, 2] < path[0, 2] / 2 for path in shocks)
    assert [path[-1, 0] for path in shocks] == pytest.approx([0.6, 0.19, 0.26], abs=0.006)
    says("The steps are short at the start and at those two times, and otherwise have the greatest length")
    t, steps = shocks[0][1:, 0], np.diff(shocks[0][:, 0])
    near = np.abs(t[:, None] - [0.03, 0.19, 0.27]) < [0.06, 0.04, 0.04]
    assert all(steps[each].min() < 0.002 for each in near.T) and steps[~near.any(axis=1)] == pytest.approx(0.01)
    assert c.drift < 1e-8

    says("The errors are 0.23 % or less, and at least 70 times smaller than with the enrichment switched off")
    _, on, off = np.transpose(list(c.results.values()))
    assert to(2, on.max()) == [0.23] and (off / on).min() > 70
    says("errors of about 0.1 % on 47 linear elements, where the mesh alone has about 10 %")
    assert 0.05 < np.median(on) < 0.2 and 5 < np.median(off) < 20

    says("A shock that is 20 times thinner takes about a quarter more steps, and has twice the error")
    says("It moves by up to 50 of its widths in one step")
    thick, thin = (c.thinner[v]["following"] for v in (1 / 500, 1e-4))
    assert c.steps_of(thin) / c.steps_of(thick) == pytest.approx(1.25, abs=0.08)
    assert c.peak(thin, gf.exact(c.moving_sine(1e-4))) / c.results["the wave of part 1"][1] == pytest.approx(2, abs=0.3)
    _, x, rho = max(thin.fronts, key=len).T
    assert to(1, (np.diff(x) / rho[1:]).max()) == [50]

    says("Its peak error is 1.3 %, against 0.064 % for `Following`")
    told = gf.solve(
        c.moving_sine(c.nu), c.times, space=lambda t, u: gf.Space(c.mesh(47), [gf.Tanh(0.5 + t / 2, c.nu)]), dt=1e-3
    )
    assert to(2, c.peak(told, gf.exact(c.moving_sine(c.nu))), c.results["the wave of part 1"][1]) == [1.3, 0.064]
    says(r"it is as thin as $\nu$ only at about $t = 0.25$")
    t, _, rho = thick.fronts[0].T
    assert rho.min() == pytest.approx(c.nu, rel=0.03) and abs(t[rho.argmin()] - 0.25) < 0.03 and rho[-1] > 1.3 * c.nu


def check_the_other_flux(c, says):
    says(r"where the tangent to $f$ passes through the origin, which is at $u = 1/\sqrt3$")
    top = 1 / np.sqrt(3)
    assert c.flux(top) == pytest.approx(top * c.speed(top))
    says("`Following` has the rarefaction and the shock right, with an error of 0.14 %")
    assert to(2, c.peak(c.flooded["following"], c.finer)) == [0.14]
    says("the shock is too high and too slow")
    x = c.mesh(1000)
    off, right = (u(x, 0.5) for u in (c.flooded["uniform"], c.finer))
    assert x[off > 0.3].max() < x[right > 0.3].max() - 0.02 and off[700:780].min() > top + 0.1 > right[700:].max()


def check_the_computed_enrichment(c, says):
    says("it takes the error from 39 % to 1.4 %, with four more global unknowns")
    says("with the local ones it has 65, and the refined mesh does a little better with 57")
    says("Profiles of a known shape do ten times better here than either, with 26 unknowns")
    off, both, refined, followed = (c.peak(u, gf.exact(c.example_2)) for u in c.computed.values())
    assert to(2, off, both) == [39, 1.4] and both / 2 < refined < both and 10 * followed < refined
    assert [u.dofs for u in c.computed.values()] == [12, 16, 57, 26]
    assert c.local_space(SimpleNamespace(gradient=np.sin)).dofs == c.local_unknowns["global-local"] == 65 - 16


def check_the_failures(c, says):
    says("The error lies mostly in the fan, and not at the shock")
    x = c.spread.sample_points([0.2], 2001)
    squares = (c.spread(x, 0.2) - gf.exact(c.box)(x, 0.2)) ** 2 * np.gradient(x)
    assert squares[x < 0.5].sum() > 0.9 * squares.sum()
    says("the small errors of the coarse hats around it are enough to displace it. The method does not notice that")
    problem = c.moving_sine(1e-4)
    solution = gf.solve(problem, c.times[:16], space=gf.Following(c.nodes), dt=0.01)
    t = c.times[gf.relative_error(solution, gf.exact(problem), solution.times).argmax()]
    x = solution.sample_points([t], 2001)
    squares = (solution(x, t) - gf.exact(problem)(x, t)) ** 2 * np.gradient(x)
    assert squares[np.abs(x - 0.5 - t / 2) < 1e-3].sum() > 0.8 * squares.sum()
    says("comes only if that points to an error above 1 %")
    says("At most eight in each block of eight elements are enriched. That case does give a warning")
    assert (resolution.TOO_COARSE, tracking.CROWD) == (0.01, 8)
    assert [warned for _, warned in c.failures.values()] == ["no", "no", "yes"]
    says("On 99 of them the error is below 0.3 %")  # which the next test checks


@pytest.mark.slow
def test_the_campaign_of_random_problems(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    errors = runpy.run_path(str(ROOT / "benchmarks" / "campaign.py"))["campaign"]()[0, :, 0]
    assert (errors < 0.3).sum() >= 99 and errors.max() < 0.5
