"""The text of chapter 11 against its results, in the manner of test_chapters.py."""

import numpy as np
import pytest

import gfemcore as gf
from test_chapters import chapter, numbers, to  # noqa: F401

M, K, PEAK, FINAL = "condition of M", "condition of K", "peak L² error", "final L² error"
SPACES = ("shifted", "no blending", "stable", "ramp")


@pytest.mark.chapter("11_conditioning_and_stability")
def test_conditioning_and_stability(chapter):  # noqa: F811
    check_the_spaces(*chapter)
    check_the_conditioning(*chapter)
    check_the_instability(*chapter)
    check_the_maps(*chapter)
    check_the_cure(*chapter)


def along(study, space, quantity):
    return np.array([found[space][quantity] for found in study.values()])


def check_the_spaces(c, says, column):
    nodes, x = np.linspace(0, 1, 8), np.linspace(0.001, 0.999, 400)
    spaces = c.spaces(nodes, [1 / 30], region=(0.4, 0.6))
    says("so that the space holds $E\\,R$ exactly")
    wanted = np.tanh(15 * (0.5 - x)) * np.interp(x, nodes, [0, 0, 0, 1, 1, 0, 0, 0])
    values, slopes = (table.toarray() for table in spaces["ramp"].matrices(x))
    assert np.abs(values @ np.linalg.lstsq(values, wanted)[0] - wanted).max() < 1e-12
    differences = (spaces["ramp"].matrices(x + 1e-7)[0].toarray() - values) / 1e-7
    np.testing.assert_allclose(differences, slopes, atol=1e-4)
    says("The ramp adds two more functions")
    assert [space.dofs for space in spaces.values()] == [10, 10, 10, 12]


def check_the_conditioning(c, says, column):
    wide, thin = c.by_mesh.values()
    says("the condition number of $M$ is bounded, and that of $K$ is theirs")
    says("that of its $M$ grows like $h^{-2}$")
    says("without them, both grow like $h^{-4}$")
    assert column("its power of 1/h")[:4] == ["0.0", "2.0", "4.0", "0.0"]
    assert column("and its power")[:4] == ["2.0", "2.0", "4.0", "2.0"]
    assert along(wide, "stable", K) == pytest.approx(along(wide, "linear elements", K))
    assert wide[383]["shifted"][K] == pytest.approx(wide[383]["linear elements"][K])
    says("The ramp is the worst conditioned, by a factor of over 100 on the finest mesh")
    assert all(wide[383]["ramp"][q] > 100 * wide[383][space][q] for q in (M, K) for space in SPACES[:3])
    says("Orthonormalising changes nothing")
    assert along(wide, "orthonormalised", M) == pytest.approx(along(wide, "shifted", M))
    says("span over eight powers of ten, and the errors agree within 20 %")
    spans = [np.ptp(np.log([wide[383][space][q] for space in SPACES])) for q in (M, PEAK, FINAL)]
    assert spans[0] > np.log(1e8) and max(spans[1:]) < np.log(1.2)
    says("up to 47 elements, no condition number of $M$ exceeds 40")
    assert max(along(thin, space, M)[:3].max() for space in SPACES) < 40
    says("halves the peak error of the shifted space on 95 elements, while its final error on 47 is 11 times as large")
    ratios = [thin[n]["stable"][q] / thin[n]["shifted"][q] for n, q in ((95, PEAK), (47, FINAL))]
    assert ratios == pytest.approx([0.5, 11], rel=0.05)

    says("the condition number of its $M$ is above $10^{10}$, like that of the shifted space")
    says("Orthonormalising lowers that about 500 times")
    six = {space: found[M] for space, found in c.by_count[6].items()}
    assert 1e10 < six["stable"] < six["shifted"] == pytest.approx(500 * six["orthonormalised"], rel=0.1)
    says("each further width lowers the peak error in every space")
    assert all((np.diff(along(c.by_count, space, PEAK)) < 0).all() for space in SPACES)

    says("The place hardly matters to the condition numbers, except for the ramp")
    says("Its peaks come where the paper's rule just reaches one more node")
    says("The stable GFEM has the smaller peak error at every place but the middle, on both meshes")
    says("With condition numbers below 30")
    for n, study in c.by_place.items():
        assert max(along(study, space, M).max() for space in SPACES[:3]) < 30
        dofs = [c.spaces(c.mesh_with_shock_at(place, n), [c.nu])["shifted"].dofs for place in study]
        peak = along(study, "ramp", M).argmax()
        assert along(study, "ramp", M)[peak] > 1e6 and dofs[peak] == dofs[peak + 1] + 1
        assert (along(study, "stable", PEAK) < along(study, "shifted", PEAK))[:-1].all()
    says("is 2.5 to 4 times as large elsewhere as in the middle")
    final = along(c.by_place[11], "shifted", FINAL)
    assert final[:-1] / final[-1] == pytest.approx([3.25] * 7, abs=0.75)

    says("A width that is listed twice gives the same error as if it were listed once")
    says("In the last row that doubles the error")
    alone, first = numbers(column("Algorithm 1 alone")), numbers(column("orthonormalised first"))
    assert alone[0] == alone[1] and alone / first == pytest.approx([1, 1, 1, 2], rel=0.03)


def check_the_instability(c, says, column):
    says("The package warns us")
    assert [warning.category for warning in c.caught] == [gf.StabilityWarning]
    says("The distance grows by eight powers of ten at just the predicted rate")
    assert round(np.log10(c.errors[c.t <= 0.18].max() / c.errors[0])) == 8
    assert c.errors[10:80] == pytest.approx(c.predicted[10:80], rel=0.3)
    says("The rates agree within 8 %, and within 1 % for the two fastest")
    says("A tenth of the time step changes next to nothing")
    predicted, observed, finer = map(
        numbers, map(column, ("rate from the eigenvalues", "observed", "with a tenth of the step"))
    )
    assert observed == pytest.approx(predicted, rel=0.08) and observed[1:3] == pytest.approx(predicted[1:3], rel=0.01)
    assert finer == pytest.approx(observed, rel=0.01) and numbers(column("condition number of M")).max() < 10
    says("Rounding errors alone would have the same effect a little later")
    undisturbed = gf.Burgers(1e-4, lambda x: c.steady(x, 0.303), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
    assert c.distance(c.solve_quietly(undisturbed, [0.5], c.one_tanh(0.303), 1e-3), [0.5], 0.303) > 0.1

    says("So the true disturbance grows about 40 times, and then stops")
    assert c.late == pytest.approx([c.plateau] * 2, rel=0.01) and to(1, c.plateau / c.true_errors[0]) == [40]
    says("The true growth rate is zero for all practical purposes")
    assert abs(c.growth_rate(c.graded, 0.303)) < 1e-3

    says("All odd modes decay. The growing ones are even")
    says("Its Péclet numbers are at most 45")
    says("At a rate of 7, a run that ends at $t = 0.75$ magnifies those less than 200 times")
    even = numbers([rate for rate in column("even modes") if rate[0] != "<"])
    assert numbers(column("odd modes")).max() < 0 and 6.5 < even.max() < 7 < np.log(200) / 0.75
    assert numbers(column("Péclet number")).max() == 45
    says("Its error falls at first, as the odd ripples die away, and by $t = 8$ the run is ruined")
    first, second, last = gf.relative_error(c.longer, c.exact(1 / 1000), c.longer.times)
    assert 10 * second < first and last > 0.1


def check_the_maps(c, says, column):
    one, four, stable, cured = c.maps.values()
    peclet, gaps = c.peclet_numbers, 0.1 * c.distances
    says("there is a growing mode from a Péclet number of about 3 on. **From 10 on, this mesh has one at every place**")
    assert (one.max(axis=1) > 0.1).tolist() == (peclet > 3).tolist() and one[peclet > 9.9].min() > 0.1
    says("On a node and in the middle of an element its rate stays below 13")
    on_node = [c.growth_rate(c.one_tanh(0.3, 0.05 / each), 0.3, 0.05 / each) for each in peclet[peclet > 9.9]]
    assert min(on_node) > 0.1 and max(*on_node, *one[:, -1]) < 13
    says("Fast growth begins at a Péclet number of about 100")
    assert (one.max(axis=1) > 13).tolist() == (peclet > 99).tolist()
    says("It is fastest when the shock lies about $10\\,\\nu$ from a node")
    assert (gaps[one.argmax(axis=1)] / (0.05 / peclet))[peclet > 99] == pytest.approx([10] * 9, rel=0.2)
    says("the rate falls, roughly like the inverse of the distance")
    assert np.polyfit(np.log(gaps), np.log(one[-1]), 1)[0] == pytest.approx(-1, abs=0.1)
    says("More widths lower the highest rates. But they can spread the fast growth over more of the element")
    assert (four.max(axis=1) < one.max(axis=1))[peclet > 3].all()
    assert np.median(c.rates["four widths"]) > 2 * np.median(c.rates["one tanh"])
    says("no rate on the whole map reaches 0.1, and in the stable GFEM none is above about 12")
    assert cured.max() < 0.1 and round(stable.max()) == 12


def check_the_cure(c, says, column):
    greatest, median = ({name: of(rates) for name, rates in c.rates.items()} for of in (max, np.median))
    says("Diffusion on the hats leaves the greatest rate as it is, and raises the others. Blending does not matter")
    for name in ("diffusion away from the shock, h/20", "diffusion away from the shock, h/2"):
        assert greatest[name] == pytest.approx(greatest["one tanh"], rel=0.01) and median[name] > median["one tanh"]
    assert c.rates["no blending"] == pytest.approx(c.rates["one tanh"], rel=0.01)
    says("The ramp, more widths and a higher degree lower the greatest rate, but leave it above 60")
    assert all(60 < greatest[name] < greatest["one tanh"] for name in ("ramp", "four widths", "degree 3"))
    says("remove the fast growth, and leave a slow one")
    assert all(2 < greatest[name] < 13 for name in ("stable GFEM", "other test functions", "one unknown for the tanh"))
    says("The growth goes away only in the two attempts that hold")
    assert [name for name in greatest if greatest[name] < 1] == [name for name in greatest if "sech²" in name]

    says("One tanh fails at 30 centres, and four widths at 93. The stable GFEM stays within 1 % at all of them")
    assert [(found > 0.01).sum() for found in c.outcomes.values()] == [30, 93, 0, 0]
    says("the largest distance is about that of the exact solution**, for two more unknowns")
    assert c.outcomes["tanh and sech²"] == pytest.approx([c.plateau] * 100, rel=0.25)
    assert c.with_sech(0.35).dofs == c.one_tanh(0.35).dofs + 2

    says("moves the shock by just 0.003 widths, and even that ruins a run by $t = 8$")
    says("one of $10^{-9}$ was harmless, but one of $10^{-6}$ ruined a long run")
    says("A width that is 1 % off does so by $t = 2$")
    lifetimes = np.array(list(c.lifetimes.values()))  # [space, trial]
    one, stable, pair, eight = lifetimes
    assert pair[[0, 1, 5]].tolist() == [np.inf, 8, 2]
    says("With a disturbance of $\\nu$, or a centre that is off by $\\nu/10$, the stable GFEM lasts longer")
    assert np.flatnonzero(stable > pair).tolist() == [2, 3] and (one == 0.25).all()
    says("The eight profiles last longest in the six harder trials, but four of those defeat them too")
    assert (eight > lifetimes[:3].max(axis=0))[1:].all() and (eight <= 8).sum() == 4

    says("lowers the peak error at every place, though hardly in the middle")
    says("it helps too, but at one place the error is still above 10 %. Only the eight profiles stay below 1 % at all")
    wide, thin = np.reshape(list(c.peaks.values()), (2, 4, 4))  # [viscosity, space, place]
    assert (wide[2] < wide[0]).all() and wide[2, 0] > 0.95 * wide[0, 0]
    assert (thin[2] < thin[0]).all() and (thin[2] > 10).sum() == 1 and (thin.max(axis=1) < 1).tolist() == [0, 0, 0, 1]

    says("With twice the width the rate is about 890, where the tanh alone has 11")
    wrong = gf.Space(c.nodes, [gf.Tanh(0.35, 1e-4), gf.SechSquared(0.35, 2e-4)])
    assert to(2, c.growth_rate(wrong, 0.35), c.growth_rate(c.one_tanh(0.35), 0.35)) == [890, 11]
