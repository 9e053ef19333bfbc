"""The text of chapter 13 against its results, in the manner of test_chapters.py; and its method against known rates."""

from itertools import pairwise

import numpy as np
import pytest

import gfemcore as gf
from conftest import order, read_csv
from gfembook.chapters.two_dimensions import meshes
from gfembook.chapters.two_dimensions.elements import Polynomials
from gfembook.paper import problems
from test_chapters import chapter as chapter  # the fixture
from test_chapters import to


@pytest.mark.chapter("13_two_dimensions")
def test_two_dimensions(chapter):
    c, says, _ = chapter
    check_the_problems(c, says)
    check_the_quadrature(c, says)
    check_the_stepper(c, says)
    check_the_changes(c, says)
    check_the_comparison(c, says)
    check_the_instability(c, says)

    rows = read_csv(c.run.read("output_dir") / "plane.csv")
    assert {(row["problem"], row["method"]) for row in rows} == {(p, m) for p in c.SETTINGS for m in c.METHODS}
    assert all(float(row["seconds"]) > 0 and 0 < float(row["peak_L2"]) < 1 for row in rows)


def check_the_problems(c, says):
    says("So the paper's example 2 is a solution")
    d = np.linspace(-0.3, 0.3, 601)
    example_2 = gf.exact(problems.shock_formation(c.nu))(0.5 + d, 0.4)
    np.testing.assert_allclose(c.oblique.exact(c.oblique.place(d, 0.1, 0.4)[0], 0.4)[0], example_2, atol=5e-3)
    assert all(c.residual(problem, t) < 1e-3 for problem in c.problems for t in (0.25, 0.5, 0.7))

    class TooViscous(c.Curved):
        exact = c.Curved(1.1 * c.nu).exact

    assert c.residual(TooViscous(c.nu)) > 0.01
    says("$R = 0.4$ at $t = 0.2$, and run until $t = 0.8$, when $R$ has about doubled")
    assert c.curved.radius(np.array([0.2, 0.8])) == pytest.approx([0.4, 0.8], rel=0.01)


def check_the_quadrature(c, says):
    says("For the circle the strips are curved, so no error comes from replacing the front by straight pieces")
    mesh = meshes.square(5)
    for problem in c.problems:
        triangle, x, weights = c.strips(problem, 0.5, mesh.p[:, mesh.t])
        np.testing.assert_allclose(np.bincount(triangle, weights.sum(axis=1)), 1 / 50, rtol=2e-3)
        d = problem.coordinates(x, 0.5)[0]
        length = 2 / np.sqrt(3) if problem is c.oblique else np.pi / 2 * problem.radius(0.5)
        assert (weights * (1 - np.tanh(d / (2 * problem.width(0.5))) ** 2)).sum() == pytest.approx(
            4 * problem.width(0.5) * length, rel=1e-3
        )
        space = c.Space(problem, 0.5, Polynomials(mesh, 2), [1, 4])
        assert space.boundary.weights.sum() == pytest.approx(4)
        coefficients = np.random.default_rng(0).normal(size=(1, space.size))
        x = problem.place(np.linspace(-0.01, 0.01, 7), np.full(7, 0.31), 0.5)[0]
        ahead, behind = (space.read(coefficients, x + sign * np.array([[1e-7], [0]]))[0] for sign in (1, -1))
        np.testing.assert_allclose((ahead - behind) / 2e-7, space.read(coefficients, x)[1][0], rtol=1e-5, atol=1e-5)
    says("the penalty gives the profile of the shock, of which the values on the nodes say little")
    misses = [np.abs(c.traces[name] - c.traces["exact"]).max() for name in ("by the penalty", "linear interpolant")]
    assert misses[0] < 0.01 and misses[1] > 0.5


def check_the_stepper(c, says):
    says("It is of second order too")
    mild, counts = c.Curved(0.05), [4, 8, 16]
    space_at, finals = c.on_mesh(mild, meshes.square(12), degree=2), []
    for count in counts:
        times = mild.times(8 * count)[: 2 * count + 1]
        u = c.solve([c.fit(table, mild.exact(table.x, 0.2)) for table in space_at(0.2).tables], space_at(0.2).size)
        for old, new in pairwise(times):
            u = c.step(mild, space_at(old), u, space_at(new), old, new)
        finals.append(u)
    assert np.linalg.norm(finals[0] - finals[1]) / np.linalg.norm(finals[1] - finals[2]) == pytest.approx(4, abs=0.7)
    cells = [8, 16, 32]
    assert order(cells, [c.simulate(mild, c.uniform, n).peak_L2 for n in cells]) == pytest.approx(2, abs=0.25)
    says(r"A run takes 40 steps at $\nu = 1/500$, and 100 at a tenth of that")
    assert [c.step_count(problem) for problem in (c.oblique, c.thin)] == [40, 100]


def check_the_changes(c, says):
    says("The uniform mesh rings far upstream, on both sides")
    assert c.pair["uniform"].dofs == pytest.approx(c.pair["GFEM"].dofs, rel=0.05)
    x = c.oblique.place(np.array([[-0.15], [0.15]]), np.linspace(-0.3, 0.3, 99), 0.75)[0]
    for name, rings in (("uniform", True), ("GFEM", False)):
        t, space, u = c.pair[name].states[-1]
        assert ((np.abs(space.read(u, x)[0] - c.oblique.exact(x, t)).max(axis=-1) > 0.03) == rings).all()

    ratios = {
        name: np.array([each.peak_L2 / first.peak_L2 for each, first in zip(results, c.changed["unchanged"])])
        for name, results in c.changed.items()
    }
    says("Shorter steps and more points lower the errors by less than a fifth")
    assert all(ratios[name] == pytest.approx(1, abs=0.2) for name in ("twice the steps", "6 by 5 points on a strip"))
    says("The oblique shock needs both the sech² and the wider profiles")
    says("does about as well with one tanh, or better without the sech²")
    assert ratios["without sech²"][1] < 1
    assert all(ratios[name][0] > 2.5 and ratios[name][1] < 1.3 for name in ("without sech²", "one tanh, with sech²"))
    says("if it is guessed twice too large, the error grows about tenfold or more")
    assert ratios["told twice the width"].min() > 9


def check_the_comparison(c, says):
    oblique, curved, thin_oblique, thin_curved = (
        {method: c.needed(runs) for method, runs in results.items()} for results in c.studies.values()
    )
    says("it needs 520 with linear elements and 400 with quadratic ones, against 4400")
    says("On the circle it needs at most 90, against 5200")
    assert to(2, oblique["gfem_linear"], oblique["gfem"], oblique["refined"]) == [520, 400, 4400]
    assert to(2, curved["gfem_linear"], curved["refined"]) == [90, 5200]
    assert all(10 * found["gfem"] < found["refined"] for found in (oblique, curved))
    says("at 0.3 % linear GFEM leads only about sixfold on the oblique shock")
    runs = c.studies[c.oblique]
    assert c.needed(runs["refined"], target=0.003) / c.needed(runs["gfem_linear"], target=0.003) == pytest.approx(
        6, 0.15
    )
    says("it is 0.58 % on 14 cells, but 3.8 % on 12")
    assert to(2, *(100 * run.peak_L2 for run in runs["gfem_linear"][:2])) == [3.8, 0.58]
    says("and gains nothing from quadratic elements")
    assert oblique["aligned_quadratic"] > oblique["aligned"] and curved["aligned_quadratic"] > curved["aligned"]
    says("On 2 cells, every node is enriched for a time")
    assert any(c.gfem(c.curved, 2)(t).enriched.all() for t in c.curved.times(40))
    says("on two runs that we tried, a rule with four times the points differs by under 5 %")
    for problem, result in ((c.oblique, c.pair["GFEM"]), (c.curved, c.simulate(c.curved, c.refined, 3, 7, 2, 0.5))):
        t, space, u = result.states[result.errors.argmax()]
        x, weights, exact = c.error_quadrature(problem, t, 6, 18)
        finer = np.sqrt((weights * (space.read(u, x)[0] - exact) ** 2).sum() / (weights * exact**2).sum())
        assert finer == pytest.approx(result.peak_L2, rel=0.05)
    says("Quadratic elements do not help the refined mesh at this error, though they gain on the linear ones")
    for problem, found in zip(c.problems, (oblique, curved)):
        runs = c.studies[problem]
        linear, quadratic = (c.needed(runs[method], target=0.03) for method in ("refined", "refined_quadratic"))
        assert 1 < found["refined_quadratic"] / found["refined"] < quadratic / linear
    says("with a third of GFEM's unknowns")
    says("it needs over ten times as many as GFEM")
    assert oblique["aligned"] / oblique["gfem"] == pytest.approx(1 / 3, abs=0.04)
    assert curved["aligned"] > 10 * curved["gfem_linear"]
    says("The circle costs GFEM about as many unknowns as before, while the refined mesh is far from 0.5 %")
    says("On the oblique shock GFEM fails altogether, and the aligned mesh hardly notices the change")
    assert (
        thin_curved["gfem_linear"] < 1.3 * curved["gfem_linear"] and thin_oblique["aligned"] < 1.3 * oblique["aligned"]
    )
    assert all(c.studies[problem]["refined"][-1].peak_L2 > 0.05 for problem in c.thin_problems)
    assert not any(run.peak_L2 < 1 for run in c.studies[c.thin]["gfem_linear"])


def check_the_instability(c, says):
    errors = {name: result.errors for name, result in c.histories.items()}
    shared, first = errors.pop("shared unknowns, 16 cells"), errors["linear, 8 cells"]
    says("The error stays at 6 % or less until the shock has formed, and then grows without bound")
    assert all(each[:7].max() < 0.065 and not each[-1] < 1 for each in errors.values())
    says("Shorter steps and more points do not prevent it")
    assert all(errors[name][:9] == pytest.approx(first[:9], rel=0.05) for name in list(errors)[1:3])
    says("A finer mesh and a higher degree lower the early error")
    assert all((errors[name][:8] < first[:8] / 2).all() for name in list(errors)[3:])
    says("Shared unknowns slow the growth, and still end at 5 %")
    assert to(1, shared[-1]) == [0.05]
