"""The text of the chapters against their results.

Each test runs a chapter, quotes a sentence with `says`, and then checks it. So neither the text nor the numbers can
change without the other. Where a sentence describes a figure, the check is on the data that the figure draws.
"""

import re
import runpy
from types import SimpleNamespace

import jupytext
import numpy as np
import pytest

import gfemcore as gf
from conftest import ROOT
from gfemcore.edition import parameters, problems, tables
from gfemcore.edition.history import at_dofs, rate, unknowns
from gfemcore.edition.run import Run


def cells(name):
    return jupytext.read(ROOT / "notebooks" / f"{name}.py").cells


@pytest.fixture
def chapter(monkeypatch, tmp_path):
    """Runs a chapter without rendering. Gives its variables, `says`, and `column` to read its tables."""
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tables, "display", shown.append)
    for method in ("figure", "film"):
        monkeypatch.setattr(Run, method, lambda *arguments: None)

    def run(name):
        text = " ".join(" ".join(cell.source for cell in cells(name) if cell.cell_type == "markdown").split())

        def says(words):
            assert words in text, "the chapter no longer says this: check its new sentence here"

        def column(heading):
            (table,) = (table for table in shown if heading in table.header)
            return [row[table.header.index(heading)] for row in table.rows]

        return SimpleNamespace(**runpy.run_path(str(ROOT / "notebooks" / f"{name}.py"))), says, column

    return run


def to(digits, *values):
    """The values, rounded to so many significant digits."""
    return [float(f"{value:.{digits}g}") for value in values]


def numbers(texts):
    return np.array(texts, dtype=float)


def extremes(solution):
    nodes = solution.snapshot(0).space.nodes
    u = solution.table(np.union1d(nodes, np.linspace(0, 1, 1000)), solution.times.tolist())[0]
    return u.min(), u.max()


@pytest.mark.parametrize("name", parameters.STANDARD)
def test_each_figure_is_numbered_introduced_and_discussed(name):
    stored = jupytext.read(ROOT / "notebooks" / f"{name}.ipynb").cells
    labels = []
    for i, cell in enumerate(stored):
        own = [o.metadata.gfemcore.label for o in cell.get("outputs", ()) if "gfemcore" in o.get("metadata", {})]
        assert len(own) <= 1, "one figure to a cell"
        for label in own:
            before = " ".join(" ".join(c.source for c in stored[:i] if c.cell_type == "markdown").split())
            assert re.search(rf"{re.escape(label[:-1])}(?!\.?\d)", before), label
            assert stored[i + 1].cell_type == "markdown", label
            assert not stored[i + 1].source.startswith("#"), label
            assert any(o.get("data", {}).get("text/plain", "").startswith(label) for o in cell.outputs)
        labels += own
    ours = [label for label in labels if re.fullmatch(r"Figure \d\.\d\.", label)]
    assert ours == [f"Figure {int(name[:2])}.{k + 1}." for k in range(len(ours))]
    assert labels


def test_the_method(chapter):
    c, says, column = chapter("00_method")
    says("10.6 such widths, or 0.021. That is less than a quarter of one of our 11 elements")
    assert to(3, 4 * np.arctanh(0.99)) == [10.6] and 0.0205 < 10.6 * c.nu < 1 / 44
    assert np.abs(c.exact(c.x, 0.75) - np.tanh((0.5 - c.x) / (2 * c.nu))).max() < 1e-6

    says("ringing on fewer than 250 elements")
    assert problems.elements_for_stability(c.shock) == 250
    says("the solution overshoots by 6 %. Just above the limit the overshoot is too small to see")
    assert column("overshoot above u = 1") == ["0.062", "0.00090", "< 1e-9"]

    says("Only the two nodes of the middle element are enriched")
    says("The two agree to $10^{-8}$")
    assert len(c.c) == c.package.dofs == 12 + 2
    assert np.abs(c.phi @ c.c - c.package(c.points, 0.75)).max() < 1e-8

    says("At a Péclet number of 23")
    says("the $L^2$ error is 46 %")
    says("bring it down to 1.8 %")
    assert to(2, 250 / 11, *(e.percent("L2", 0.75) for e in c.errors.values())) == [23, 46, 1.8]

    says("four similar profiles leave a condition number in the millions, and a duplicate leaves the matrix singular")
    assert column("scaled")[2:] == ["4.0e6", "> 1e14"]
    assert column("as assembled")[::2] == ["4.0", "7.9e7"]  # as docs/reproduction.md quotes
    says(r"It leaves a residual of about $\epsilon_1$, and the corrections bring that down to rounding error")
    assert numbers(column("scaled and perturbed")).max() < 1e11
    assert set(column("residual, uncorrected")) == {"7e-11"} and set(column("corrected")) == {"< 1e-14"}

    says("The measured orders are $p + 1$ and $p$")
    for p, study in enumerate(c.studies.values(), 1):
        assert [rate(study, norm, 0.4) for norm in ("L2", "H1")] == pytest.approx([p + 1, p], abs=0.05)


def test_how_shocks_form(chapter):
    c, says, column = chapter("01_riemann_shocks")
    says("so all of them break at $t = 1/2$")
    says("The speed is $b$ in every case")
    assert list(c.breaking.values()) == pytest.approx([0.5] * 6)
    assert list(c.speeds.values()) == pytest.approx(c.offsets, abs=1e-8)

    says("In both cases the viscous solutions close in on the entropy solution")
    for curves in (c.falling, c.rising):
        *viscous, (x, limit) = curves.values()
        assert (np.diff([np.abs(u - limit).mean() for _, u in viscous]) < 0).all()
    says("opens into a *fan*, $u = x/t$")
    np.testing.assert_allclose(limit, np.clip(x / 0.5, -1, 1), atol=1e-12)

    says("the thinner they are, the closer they come to (1.6)")
    assert (np.diff(numbers(column("largest gap to the profile"))) < 0).all()
    says("It tends to $2/3$")
    assert column("dissipation")[-1] == "0.667"
    assert max(c.gaps.values()) < 1e-6

    says("The characteristics end where the solver has put its shocks")
    for exact, ours in c.pairs.values():
        for t, x, _ in (path[len(path) // 2] for path in ours.fronts):
            assert exact(x - 1e-7, t) - exact(x + 1e-7, t) > 1e-3
    says("The two steps break one after the other, and their shocks merge")
    swallowed, survivor = sorted(c.pairs["two steps"][1].fronts, key=lambda path: path[-1, 0])
    assert abs(swallowed[0, 0] - survivor[0, 0]) > 0.1 and swallowed[-1, 0] < survivor[-1, 0] == 2
    assert swallowed[-1, 1] == pytest.approx(np.interp(swallowed[-1, 0], *survivor.T[:2]), abs=1e-3)
    says(r"from then on the shock stands at $x = \sqrt{2t}$")
    assert max(c.misplaced, *c.errors.values()) < 1e-8


def test_the_boundary_layer(chapter):
    c, says, column = chapter("02_boundary_layer")
    fem, exponential, step, nu = c.fem, c.exponential, c.heaviside, c.nu
    says("still has about ten digits. At $\\nu = 1/100$ it has about three")
    assert 1e-11 < c.gap[1 / 50] < 1e-8 and 3e-5 < c.gap[1 / 100] < 3e-2 and c.gap[1 / 200] > 0.1

    says(r"For $\nu > 0$ the order is 2 at all times")
    says(r"Again theory holds for $\nu > 0$. For $\nu = 0$ the late order is $-1$")
    for norm, resolved, late in (("L2", 2, 0), ("H1", 1, -1)):
        orders = np.array([[rate(fem[v], norm, t) for t in c.times] for v in c.viscosities])
        np.testing.assert_allclose(orders[:3], resolved, atol=0.05)
        np.testing.assert_allclose(orders[3, [0, 1, 3, 4, 5]], [resolved] * 2 + [late] * 3, atol=0.06)
    says("which is 0.45, 2.3 and 4.5 in the first three panels")
    assert to(2, *(1 / (22 * v) for v in c.viscosities[:3])) == [0.45, 2.3, 4.5]
    says("those panels are clean")
    assert max(extremes(fem[v][47].solution)[1] for v in c.viscosities[:3]) < 1.001
    says("The stripes are finer, but no weaker")
    assert extremes(fem[0][47].solution)[1] > extremes(fem[0][11].solution)[1] > 1.5

    says("Three more unknowns remove the ringing")
    assert exponential[11].dofs - fem[nu][11].dofs == 3 and extremes(exponential[11].solution)[1] < 1.005
    says("From $t = 0.318$ on they pay on every mesh, and most of all at $t = 0.5$ and $0.75$")
    runs = [(h, min(h.dofs, 192)) for h in exponential.values()]  # FEM's curve ends at 192, where it falls at order 2
    gains = np.array(
        [[at_dofs(fem[nu], n, "L2", t) * (n / h.dofs) ** 2 / h.at("L2", t) for t in c.times] for h, n in runs]
    )
    assert (gains[:, 0] < 1).all() and (gains[:, 2:] > 1).all() and set(gains.argmax(axis=1)) <= {3, 4}
    says("with 15 unknowns has better slopes than linear elements with 192")
    assert exponential[11].at("H1", 0.5) < fem[nu][191].at("H1", 0.5)

    def ratios(t):
        found = [fem[nu][n].at(norm, t) / exponential[n].at(norm, t) for n in (11, 95) for norm in ("L2", "H1")]
        return to(2, min(found), max(found))

    says("between $t = 0.1$ and $0.2$, and by $t = 0.25$ they differ by a factor of 1.6 to 3.1")
    says("where we find 10 to 20, and an understatement at $t = 0.5$, where we find 19 to 92")
    assert [ratios(t) for t in (0.1, 0.2, 0.25, 0.5, 1)] == [[1, 1.1], [1.2, 2], [1.6, 3.1], [19, 92], [9.9, 20]]

    says("$U$ is 1 at $t = 0.5$, 0.88 at $t = 0.75$ and 0.74 at $t = 1$")
    says("three times better at $t = 1$, and four times worse at $t = 0.5$")
    fast, slow = c.rates.values()
    assert to(2, *(gf.exact(c.problem[0])(1, t) for t in c.late)) == [1, 0.88, 0.74]
    assert to(1, fast.at("L2", 1) / slow.at("L2", 1), slow.at("L2", 0.5) / fast.at("L2", 0.5)) == [3, 4]

    says("slow convergence, of order 0.8")
    assert to(1, *(rate(step, "L2", t) for t in c.late)) == [0.8] * 3
    says("linear elements keeps growing, while that of the step levels off")
    for n in (11, 95):
        assert fem[0][n].at("L2", 1) > 2 * fem[0][n].at("L2", 0.5)
        assert step[n].at("L2", 1) < 1.25 * step[n].at("L2", 0.5)
    says("by a factor of 3.5 from 11 to 191 elements")
    heights = numbers(column("largest error on a node"))
    assert to(2, heights[0] / heights[-1]) == [3.5]
    says("the $H^1$ error grows from 104 to 239 %")
    assert to(3, step[11].percent("H1", 1), step[191].percent("H1", 1)) == [104, 239]
    says("from 135 % on every mesh to between 7.1 and 0.82 %")
    assert set(to(3, *(h.percent("L2", 1) for h in fem[0].values()))) == {135}
    assert to(2, step[11].percent("L2", 1), step[191].percent("L2", 1)) == [7.1, 0.82]

    says("All five agree")
    assert column("unknowns there") == column("ours")
    says("the reference is over ten times better than the run that it judges. In $H^1$ the two are about equally good")
    better = numbers(column("GFEM against exact")) / numbers(column("5000 elements against exact"))
    assert (better[:3] > 10).all() and (np.abs(better[3:] - 1) < 0.5).all()


def test_the_forming_shock(chapter, monkeypatch):
    c, says, column = chapter("03_shock_formation")
    fem, gfem, thin, thinnest = c.fem, c.gfem, 1 / 500, 1 / 1000
    says("To ten digits $a = 1$")
    assert np.abs(numbers(column("a")) - 1).max() < 5e-11

    says("The gap is largest for the mildest shock, which settles most slowly. For the two thin ones it is the ref")
    assert numbers(column("largest gap to the steady state")).argmax() == 0
    assert max(np.abs(c.exact[nu](c.x, 0.75) - problems.steady_state(nu, c.x)).max() for nu in (thin, thinnest)) < 1e-6

    says("the FEM error rises and stays up. The GFEM error peaks, and then falls")
    for nu in c.viscosities:
        for n in c.elements:
            assert fem[nu][n].at("L2", 0.75) > 0.9 * fem[nu][n].at("L2", "peak")
            assert gfem[nu][n].at("L2", 0.75) < 0.7 * gfem[nu][n].at("L2", "peak")
    says("linear elements overshoot by 138 %. Two more unknowns bring that down to 15 %")
    assert [round(100 * extremes(runs[thinnest][11].solution)[1] - 100) for runs in (fem, gfem)] == [138, 15]
    says("now cope with the two milder shocks")
    assert [extremes(fem[nu][47].solution)[1] > 1.01 for nu in c.viscosities] == [False, False, True, True]
    assert max(extremes(gfem[nu][47].solution)[1] for nu in c.viscosities) < 1.03

    says("FEM has order 2 throughout")
    assert [rate(fem[1 / 50], "L2", t) for t in c.times] == pytest.approx([2] * 6, abs=0.05)
    says("At $t = 0.3$ the gain is smaller than before")
    assert np.diff([fem[nu][95].at("L2", 0.3) / gfem[nu][95].at("L2", 0.3) for nu in (1 / 50, 1 / 100)]) < 0
    says("kind to FEM at this size")
    even, odd, _ = neighbours = numbers(column("L² error, %"))
    assert even > 3 * odd == 3 * neighbours.min() and to(1, rate(fem[thin], "L2", 0.75)) == [0.5]
    says("23 elements do better than 47")
    assert gfem[1 / 100][23].at("L2", 0.75) < gfem[1 / 100][47].at("L2", 0.75)
    says("a factor of over 700 on 95 elements")
    says("by a factor of 64 for the mildest shock, and of over 1000 for the thinnest")
    gains = [fem[nu][95].at("L2", 0.75) / gfem[nu][95].at("L2", 0.75) for nu in c.viscosities]
    assert round(gains[0]) == 64 and gains[2] > 700 and gains[3] > 1000
    says("At $t = 0.35$ both methods converge with an order below 1")
    assert max(rate(runs[thinnest], "L2", 0.35) for runs in (fem, gfem)) < 1
    says("at about twice the height")
    says("Now the level is 1.3 %, and GFEM reaches it with 23 elements")
    says("The level is 2.6 %")
    levels = [gfem[nu][191].percent("H1", 0.75) for nu in c.viscosities]
    assert to(1, levels[1] / levels[0]) == [2]
    assert to(2, gfem[thin][23].percent("H1", 0.75), *levels[2:]) == [1.3, 1.3, 2.6]
    says("Linear elements stay above 25 % there")
    assert min(h.percent("H1", 0.75) for h in fem[thin].values()) > 25

    says("GFEM has slopes about 100 times better than the 5000 elements")
    own, true = numbers(column("5000 elements against exact")), numbers(column("GFEM against exact"))
    assert to(1, own[6] / true[6]) == [100] and true[7] < 1e-5
    says("the first and the last column nearly agree")
    np.testing.assert_allclose(numbers(column("GFEM against 5000 elements"))[[2, 3, 6, 7]], own[[2, 3, 6, 7]], 0.1)

    says(r"from $4.9 \times 10^{-6}$ on 95 elements to $2.1 \times 10^{-5}$ on 191")
    says(r"14 more unknowns take the error on 191 elements down to $8.2 \times 10^{-9}$")
    says("costs a factor of over 2000")
    errors = [runs[n].at("L2", 0.75) for runs, n in [(c.cut_off, 95), (c.cut_off, 191), (c.widened, 191)]]
    assert to(2, *errors) == [4.9e-6, 2.1e-5, 8.2e-9] and errors[1] > 2000 * errors[2]
    assert column("added unknowns")[-1] == "14" and c.half_width[191] == pytest.approx(0.05)
    says("and on 95 elements even more. It hardly affects the peak")
    assert c.cut_off[95].at("L2", 0.75) / c.widened[95].at("L2", 0.75) > errors[1] / errors[2]
    wide = gf.solve(c.problem[thin], c.stored[:81], space=c.widened[191].solution.snapshot(0.75).space, dt=c.dt)
    assert c.measure(wide, c.references[thin]).at("L2", "peak") > 0.8 * gfem[thin][191].at("L2", "peak")
    says("The tail grows fourfold, and so does the error")
    tails = numbers(column("tail beyond d"))
    assert to(1, tails[-1] / tails[-2], errors[1] / errors[0]) == [4, 4]
    says("That one is due to our package")
    with monkeypatch.context() as patch:
        patch.setattr("gfemcore.fixed.conditioning.MAX_AMPLIFICATION", 1e9)
        assert c.final_error(191, (0.45, 0.55)).at("L2", 0.75) < c.widened[95].at("L2", 0.75)

    says("All eight values for FEM match, those in $H^1$ with the weight. Of the twelve for GFEM, only one does")
    verdicts = column("verdict")
    assert verdicts[:8] == ["matches"] * 4 + ["matches with 2h weight"] * 4 and verdicts[8:].count("differs") == 11
    printed, ours = numbers(column("the paper")), numbers(column("ours"))
    says("1.5 to 3.4 times as large as ours")
    assert to(2, *sorted(printed[8:11] / ours[8:11])[::2]) == [1.5, 3.4]
    says("ours are 5 to 16 % smaller than the paper's. In the standard norm, six of ours are larger instead")
    shortfall = 100 - 100 * numbers(column("ours, weighted H¹")[12:]) / printed[12:]
    assert 4.5 < shortfall.min() < 5.5 and 15 < shortfall.max() < 16.5
    assert (ours[12:] > printed[12:]).sum() == 6 and to(2, max(ours[12:] / printed[12:])) == [1.9]
    says("Three of the paper's four are within 13 % of them")
    floors = [c.measure(c.references[nu], c.exact[nu], [0.75]).percent("L2", 0.75) for nu in (thin, thinnest)]
    finals = numbers([*ours[10:12], *column("ours, weighted H¹")[14:16]])
    assert (np.abs(printed[[10, 11, 14, 15]] / finals - 1) < 0.13).tolist() == [False, True, True, True]
    assert to(2, *floors) == [0.0011, 0.0031]

    says("the narrower region comes within 10 % of all three of the paper's values")
    values = numbers([column(name) for name in ("L² at the end", "weighted H¹ at the end", "its peak")])
    paper, kept, narrower = values[:, 0::3], values[:, 1::3], values[:, 2::3]
    np.testing.assert_allclose(narrower[:, 0], paper[:, 0], 0.1)
    says("they lie between the two choices, or just beyond")
    assert (kept[:, 1] < paper[:, 1]).all() and (paper[:, 1] < 1.02 * narrower[:, 1]).all()
    says("off by a factor of 20")
    assert to(1, narrower[0, 2] / paper[0, 2]) == [20]
    says("also gives the unknowns in its captions")
    assert {n: [gfem[nu][n].dofs for nu in c.viscosities] for n in c.captions} == c.captions

    says("does no harm beyond 1 %")
    assert numbers(column("same mesh, t = 0") + column("same mesh, t = 0.25")).max() == 1.01
    says("GFEM starts 9 to 56 % behind")
    assert sorted(column("same unknowns, t = 0"))[::3] == ["1.09", "1.56"]
    says(r"Both halves hold together only for $\nu = 1/500$, at $t = 0.5$ and $0.75$")
    cases = [(nu, t) for nu in c.viscosities for t in c.late]
    holds = [(nu, t) for nu, t in cases if fem[nu][95].at("H1", t) > 0.3 and gfem[nu][95].at("H1", t) < 0.02]
    assert holds == [(thin, 0.5), (thin, 0.75)]
    says("all orders but one are below 1")
    says("stay below 1 for the mildest shock. For the other three they jump about, far above and far below 1")
    orders = numbers([column(f"{m} to {n} elements") for m, n in c.pairwise(c.elements)])
    assert (orders[:, 0::2] >= 1).sum() == 1 and orders[:, 1].max() < 1
    assert (orders[:, 3::2].max(axis=0) > 2).all() and (orders[:, 3::2].min(axis=0) < -2).all()


def test_more_widths(chapter):
    c, says, column = chapter("04_rho_enrichments")
    one, four = c.steady, c.all_widths
    says("sweeps through all three added widths between $t = 0.28$ and $0.36$")
    start, stop, last = np.interp([0.28, 0.36, 0.75], c.stored, c.front_width)
    assert start > max(c.rhos) and stop < min(c.rhos) and last == pytest.approx(c.nu)

    says(r"around $t = 0.28$, the $L^2$ curve for $\rho = 1/100$ lies above")
    assert c.studies["GFEM + ρ = 1/100"][11].at("L2", 0.28) > 1.3 * one[11].at("L2", 0.28)
    says("The widest helps first and the narrowest last")
    singles = [c.studies[name][47].norms["L2"] / one[47].norms["L2"] for name in list(c.widths)[2:5]]
    assert (np.diff([c.stored[ratio.argmin()] for ratio in singles]) > 0).all()
    says("Every added width lowers the peak")
    assert numbers(column("ratio of the peaks")).max() < 1
    says("for a while 1.4 and 1.8 times as bad")
    says("All widths together never do harm on these two meshes")
    assert numbers(column("largest ratio at one time"))[[1, 6, 3, 7]].tolist() == [1.4, 1.8, 0.99, 0.99]

    says("from $t = 0.5$ on, the true error is over ten times smaller than the measured one")
    measured, true = numbers(column("GFEM against 5000 elements")), numbers(column("GFEM against exact"))
    assert (measured > 10 * true)[[1, 2, 4, 5]].all()
    says("lies *above* the floor")
    assert one[191].at("L2", 0.75) > 1.5 * four[191].at("L2", 0.75)

    says("Four of the eight match. The other four differ by 4 to 14 %")
    differs = np.array(column("verdict")) == "differs"
    ours = numbers([weighted or plain for plain, weighted in zip(column("ours"), column("ours, weighted H¹"))])
    gaps = 100 * np.abs(ours / numbers(column("the paper")) - 1)[differs]
    assert (len(gaps), round(gaps.min()), round(gaps.max())) == (4, 4, 14)
    says("Our ratios are 6.2 and 22 in $L^2$, and 4.0 and 11 in the weighted")
    assert [column(name) for name in ("L²", "H¹", "H¹ with the weight 2h")] == [
        ["6.2", "22"], ["3.6", "8.8"], ["4.0", "11"],
    ]  # fmt: skip

    peak, end, true = (numbers(column(name)) for name in ("largest errors", "at the end", "at the end, against exact"))
    says("The claim holds in $L^2$ at the end of the run, from 23 elements on. For the largest error it takes 95")
    assert (end[:4] >= 100).tolist() == [False, True, True, True] and (peak[:4] >= 100).tolist() == [0, 0, 0, 1]
    says("the $L^2$ gain is at most about 12")
    assert numbers(column("at t = 0.3"))[:4].max() == 12
    says("never exceeds 68")
    says("the gain on 47 elements is about 1500")
    assert max(*peak[4:], *end[4:], *numbers(column("at t = 0.3"))[4:]) == 68 and true[6] == 1500
    says("well above 100 on all but the coarsest mesh. The largest error of the run is 10 to 100 times smaller")
    assert np.delete(true, [0, 4]).min() > 300 and (peak.min(), peak.max()) == (9.9, 100)


def test_your_own_problem(chapter):
    c, says, _ = chapter("05_your_own_problem")
    says("a shock forms near $x = 0.6$, and drifts to the right as it decays")
    path = max(c.solution.fronts, key=len)
    assert to(1, path[0, 1]) == [0.6] and (np.diff(path[:, 1]) > 0).all()
    says("the $L^2$ error stays below `tol`. The $H^1$ error is larger")
    assert c.worst < c.tol and (c.history.norms["H1"] > c.history.norms["L2"]).all()


def test_moving_shocks(chapter):
    c, says, column = chapter("06_moving_shocks")
    says("the shock sits between its two flanks (green), each about a thousandth of the domain long")
    for t in c.followed.times[c.followed.times > 0.39]:
        flanks = {enrichment.region for enrichment in c.followed.snapshot(t).space.enrichments}
        assert len(flanks) == 2 and all(0.7e-3 < (b - a) / 2 < 2e-3 for a, b in flanks)

    says(r"the distance falls like $\nu$ in the $L^1$ norm, $\int |v|\,dx$, but only like $\sqrt\nu$ in $L^2$")
    slopes = [np.diff(np.log(c.distances[norm])) / np.diff(np.log(c.viscosities)) for norm in ("L1", "L2")]
    assert slopes[0] == pytest.approx(1, abs=0.02) and slopes[1] == pytest.approx(0.5, abs=0.02)

    _, finest, fixed, automatic, plain = c.curves.values()
    says("over 50 times smaller than that of the paper's richest run, with far fewer unknowns")
    assert 50 * automatic.at("L2", "peak") < finest.at("L2", "peak") and 1.8 * automatic.dofs < finest.dofs
    says("Without them the largest error is the same, and so is the peak of about 120 unknowns")
    assert plain.at("L2", "peak") == pytest.approx(automatic.at("L2", "peak"), rel=0.1)
    assert plain.dofs == automatic.dofs == pytest.approx(120, abs=20)
    says("That peak comes while the shock forms, and at that stage no flank is in use")
    busiest = max(automatic.times, key=lambda t: unknowns(automatic.solution, t))
    assert 0.28 < busiest < 0.42 and not automatic.solution.snapshot(busiest).space.enrichments
    says("its error ends at 0.2 %, or ten times that with nine elements")
    assert fixed.at("L2", 0.21) < 1e-6 and to(1, fixed.percent("L2", 0.75)) == [0.2]
    shock = problems.shock_formation(1 / 500)
    nine = gf.solve(shock, 0.75, space=gf.Space(np.linspace(0, 1, 10), degree=15), dt=1 / 5000)
    assert to(1, gf.relative_error(nine, gf.exact(shock), 0.75)) == [0.02]
    says("the unknowns fall to about half of what polynomials need")
    assert unknowns(automatic.solution, 0.75) / unknowns(plain.solution, 0.75) == pytest.approx(0.5, abs=0.13)

    says("there is no ringing")
    assert max(problems.overshoot(c.moving[b], gf.exact(c.ramps[b])) for b in c.offsets) < 1e-4
    says(r"The speeds are those of Rankine and Hugoniot, (1.4), and the width is $\nu$")
    assert numbers(column("speed of the front")).tolist() == c.offsets
    assert set(column("its width, in units of ν")) == {"1.00"}
    says("go on as one front from 1 to 0.1, at the speed 0.55")
    (last,) = (path for path in c.merging.fronts if path[-1, 0] == 1)
    assert np.diff(last[-2:, 1]) / np.diff(last[-2:, 0]) == pytest.approx([0.55], abs=1e-4)

    says("The error stays below the tolerance throughout")
    says("the unknowns grow less than threefold")
    for rows in c.results.values():
        assert rows[:, 0].max() < c.tol and rows[:, 1].max() < 3 * rows[0, 1]
    says("Linear elements ring, mostly behind the shock")
    x = np.linspace(0.05, 0.2, 100)
    behind, ahead = (np.abs(c.fem(y, 0.75) - c.exact(y, 0.75)).max() for y in (1.375 - x, 1.375 + x))
    assert behind > 5 * ahead


def test_exploring(chapter):
    c, says, _ = chapter("07_explore")
    fields = c.compare(c.nu, c.elements, c.width, c.time)
    x = 0.5 + c.nu * np.linspace(-5, 5, 21)
    inside = {name: np.abs(field(x, c.time) - fields["exact"](x, c.time)).max() for name, field in fields.items()}
    says("GFEM has the inside of the shock right")
    says("The automatic solver cannot be told from the exact solution, but it uses more unknowns")
    assert inside["FEM"] > 0.5 and inside["GFEM"] < 0.06 and inside["automatic"] < 1e-3
    assert unknowns(fields["automatic"], c.time) > fields["GFEM"].dofs

    says("predicts ringing below 50, though it fades from view near 40")
    peaks = [c.compare(0.01, n, 0.01, 0.75)["FEM"](np.linspace(0, 1, n + 1), 0.75).max() - 1 for n in (31, 41, 51)]
    assert peaks[0] > 0.02 > peaks[1] > 1e-3 > peaks[2]

    sliders = c.explorer.Sliders(c.compare, c.nu, c.elements, c.width, c.time)
    assert [slider.value for slider in sliders.sliders.values()] == [c.nu, c.elements, c.width, c.time]
    pictures = {bytes(sliders.picture.value)}
    for name, value in {"nu": 1e-4, "elements": 12, "width": 0.1, "time": 0}.items():
        sliders.sliders[name].value = value
        pictures.add(bytes(sliders.picture.value))
    assert len(pictures) == 5 and not sliders.message.value


def test_checking_a_solution(chapter):
    c, says, column = chapter("08_check_a_solution")
    check, columns = c.check, c.check.columns
    says("the error gathers in the shock")
    assert min(abs(shock.x - c.x) for shock in check.shocks if shock.t == c.t) < 3 * check.spacing
    says("the median error is over ten times smaller than the largest")
    formed = check.grid.t >= check.shocks[0].t
    assert (10 * np.median(np.abs(check.errors), axis=1) < columns["max"])[formed].all()
    says("does not ring. Its slight, late overshoot")
    assert (np.abs(np.diff(np.sign(np.diff(check.grid.u)))).sum(axis=1) == 4).all()  # one peak and one trough
    assert not columns["overshoot"][1:12].any() and 0 < columns["overshoot"].max() < 2e-3
    says("loses less than 1e-3 of mass, through the ends, and its shock stays within a cell")
    assert 0 < columns["lost_mass"].max() < 1e-3
    assert np.nanmax(np.abs(columns["shock_shift"])) < check.spacing
    says("The order approaches 1")
    assert 0.9 < numbers(column("order")[1:]).max() == float(column("order")[-1]) < 1


def test_reference_data(chapter):
    c, says, _ = chapter("09_reference_data")
    says("all four meet `tol`")
    assert [against for against, error in c.spots.values() if error < c.tol] == ["exact"] * 4
    says("the longest wave dominates, and it decays without forming a shock")
    for grid in c.tables.values():
        modes = np.abs(np.fft.rfft(grid.u))
        assert (modes.argmax(axis=1) == 1).all() and modes[-1, 1] < modes[0, 1]
        assert np.diff(grid.u).min() > -0.05 * np.ptp(grid.u)
