"""What a rerun leaves for a thesis: tables, the numbers of curves, figures in its style, and honest labels."""

import io
import itertools
import re
import shutil
import subprocess

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
from PIL import Image

import gfemcore as gf
from conftest import ROOT, printed, read_csv, started
from gfembook import book, command, latex, tables
from gfembook.chapters import moving_shocks
from gfembook.history import floor_of, measure
from gfembook.paper import problems
from gfembook.plots import curves, draw, lines, pictures, style

THESIS = "figure.figsize: 5.5, 3.4\nfont.family: serif\nfont.size: 10\nlines.linewidth: 2.4\n"
TIMES = [0, 0.1, 0.2, 0.3, 0.5, 0.75]
HEADER = ["ν", "L² error at t = 0.5, %", "H¹ × 10⁻³", "file"]
ROWS = [
    ["1/50", 1.23456789e-7, tables.below(3e-12, 1e-9), "run_1 & #2 {a} ~ $ ^ \\ é"],
    ["[0.3]", -2.5, "−0.4", "ρ > θ"],
]


@pytest.fixture
def start(tmp_path):
    """Starts a run of chapter 1 that writes to `tmp_path`, with a style file of this content."""

    def start(look=None, **values):
        if look is not None:
            values["figure_style"] = tmp_path / "thesis.mplstyle"
            values["figure_style"].write_text(look)
        return started("01_riemann_shocks", tmp_path, **values)[0]

    yield start
    style.use(None)


@pytest.fixture(scope="module")
def studies():
    """Example 2 against a reference of only 200 elements, whose own error GFEM soon reaches."""
    problem = problems.shock_formation(1 / 100)

    def solve(n, enrichments=()):
        with problems.ringing_expected(not enrichments):
            return gf.solve(problem, TIMES, space=gf.Space(np.linspace(0, 1, n + 1), enrichments), dt=1 / 500)

    reference = solve(200)
    floor = floor_of(reference, problem, TIMES)
    methods = {"FEM": [], "GFEM": [gf.Tanh(0.5, 1 / 100)]}
    return {
        name: {n: measure(solve(n, added), reference, floor=floor) for n in (5, 11, 23)}
        for name, added in methods.items()
    }


def test_a_table_is_kept_as_plain_numbers_and_as_latex(start, tmp_path):
    run = start()
    run.table("errors", HEADER, iter(ROWS), digits=2, caption="In %.")
    run.finish()
    first, second = (list(row.values()) for row in read_csv(tmp_path / "tables" / "01_errors.csv"))
    assert [float(cell) for cell in first[:3] + second[1:3]] == [0.02, 1.23456789e-7, 3e-12, -2.5, -0.4]
    assert first[3] == ROWS[0][3]
    text = (tmp_path / "tables" / "01_errors.tex").read_text("utf-8")
    assert r"1/50 & $1.2 \times 10^{-7}$ & $<$ $10^{-9}$ & run\_1 \& \#2" in text
    assert r"$\nu$ & " in text and r"H$^{1}$ $\times$ 10$^{-3}$" in text and r"0.5, \%" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_any_table_without_packages(tmp_path):
    signs = [[chr(code)] * 4 for code in [*range(32, 127), *map(ord, latex._SIGNS)]]
    parts = [latex.tabular(HEADER, rows, "Two\nlines, in %") for rows in (tables.as_text(ROWS, 3), signs)]
    (tmp_path / "a.tex").write_text(r"\documentclass{article}\begin{document}" + "\n".join(parts) + r"\end{document}")
    call = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    result = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-1000:]


@pytest.mark.parametrize("name", book.chapters())
def test_a_chapter_keeps_every_table_under_a_name_of_its_own(name):
    source = (ROOT / "notebooks" / f"{name}.py").read_text("utf-8")
    names = re.findall(r'run\.table\(\s*"?(\w+)', source)  # one that is not in quotes is a helper's argument
    assert len(set(names)) == len(re.findall(r"\btable\(", source))


def test_the_curves_of_errors_are_kept_and_profiles_are_not(start, studies, tmp_path):
    run = start()
    run.figure(draw.convergence(studies, "L2", TIMES), "errors", "Errors.", 4)
    run.figure(draw.profiles({"a": {"FEM": studies["FEM"][5].solution}}, 0.5), "profiles", "Profiles.", 5)
    run.finish()
    (path,) = (tmp_path / "curves").iterdir()
    rows = read_csv(path)
    assert path.name == "fig04_errors.csv"
    assert {(row["x_label"], row["y_label"]) for row in rows} == {("unknowns", "relative L² error")}
    for t, (name, study) in itertools.product(TIMES, studies.items()):
        kept = [
            [float(row["x"]), float(row["y"])] for row in rows if (row["panel"], row["curve"]) == (f"t = {t}", name)
        ]
        np.testing.assert_allclose(kept, [[history.dofs, history.at("L2", t)] for history in study.values()], 1e-11)


def test_the_floor_is_drawn_where_a_curve_comes_near_it_and_takes_the_place_of_its_order(studies):
    gfem = studies["GFEM"][23]
    own = gf.relative_error(gfem.reference, gf.exact(problems.shock_formation(1 / 100)), 0.75, "H1")
    figure = draw.convergence(studies, "H1", [0, 0.75])
    floors = [(row[0], row[-1]) for row in curves.points_of(figure) if row[1] == style.FLOOR]
    assert floors == [("t = 0.75", pytest.approx(own))] * 2
    assert style.FLOOR in [text.get_text() for text in figure.legends[0].texts]
    assert [[text.get_text() for text in ax.texts].count("floor") for ax in figure.axes] == [0, 1]
    assert figure.axes[1].get_ylim()[0] < own
    in_time = curves.points_of(draw.both_norms({"GFEM": gfem}))
    assert [row[-1] for row in in_time if row[:2] == ("H¹ norm", style.FLOOR)][-1] == pytest.approx(own)


def test_a_style_sets_the_resolution_and_ends_with_its_run(start, tmp_path):
    for look, width in (("savefig.dpi: 100\nfigure.constrained_layout.use: True", 800), (None, 2400)):
        run = start(look)
        run.figure(lines.curves(np.arange(2), {"a": np.arange(2)}, "u"), "line", "A line.")
        run.finish()
        assert Image.open(io.BytesIO((tmp_path / "line.png").read_bytes())).width == width


def test_the_check_command_takes_a_style(tmp_path):
    (tmp_path / "thesis.mplstyle").write_text(THESIS)
    gf.solve(problems.boundary_layer(1 / 200), [0, 0.1], space=gf.Space(np.linspace(0, 1, 9)), dt=0.1).export(
        tmp_path / "u.csv"
    )
    settings = {"output_dir": tmp_path, "figure_style": tmp_path / "thesis.mplstyle", "figure_format": "pdf"}
    command.main(
        ["check", str(tmp_path / "u.csv"), *(w for name in settings for w in ("-p", name, str(settings[name])))]
    )
    assert b"DejaVuSerif" in (tmp_path / "check.pdf").read_bytes()


@pytest.mark.parametrize(("changes", "notes"), [({}, 0), ({"t_end": 2}, 5)])
def test_a_changed_run_says_whose_text_it_is_and_no_number_is_given_twice(changes, notes, start, capsys):
    run = start(**changes)
    for name in ("first", "second", "first"):  # a cell may run again
        run.figure(lines.curves(np.arange(2), {"a": np.arange(2)}, "u"), name, "A line.", 25)
    run.table("numbers", ["n"], [[1]])
    shown = capsys.readouterr().out
    assert re.findall(r"<b>Figure (\w+)\.", shown) == ["25", "25b", "25"]
    assert len(re.findall(r"<blockquote>[^\n]*?t_end[^\n]*?is of the standard run", shown)) == notes


def test_rounding_moves_no_marker_of_the_errors_against_the_viscosity():
    def picture(error):
        rows = np.array([[1e-8, 100], [error, 100], [1e-7, 100]])
        return pictures.rendered(moving_shocks.against_viscosity([1e-2, 1e-3, 1e-4], {"a": rows}, 1e-6), 100)

    steps = [picture(3e-8 * (1 + 0.002 * k)) for k in range(12)]  # together more than a pixel
    assert max(np.abs(np.subtract(a, b, dtype=int)).max() for a, b in itertools.pairwise(steps)) < 50


def test_rounding_does_not_move_the_view_of_the_limit():
    def view(shift):
        problem = gf.Burgers(0, lambda x: 0.5 + shift + np.sin(np.pi * x), (0, 2), periodic=True)
        limit = gf.solve(problem, 1)
        return moving_shocks.towards_inviscid({0.01: limit}, limit, {"L1": np.ones(1)}, 1).axes[0].get_xlim()

    assert view(-1e-14) == view(1e-14)


@pytest.mark.slow
def test_a_thin_shock_for_a_thesis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "thesis.mplstyle").write_text(THESIS + "svg.fonttype: none")
    arguments = "03 --out run1 --style thesis.mplstyle --format svg -p viscosities 1/5000 -p elements 47,95"
    assert command.main(["reproduce", *arguments.split()]) == 0
    assert capsys.readouterr().err == "03_shock_formation done (1 of 1)\n"

    out = tmp_path / "run1"
    figure = (out / "custom_03_shock_H1_nu_1_5000.svg").read_text("utf-8")
    assert 'width="396pt"' in figure and "own error" in figure
    rows = read_csv(out / "curves" / "custom_03_shock_H1_nu_1_5000.csv")
    final = {row["curve"]: float(row["y"]) for row in rows if row["panel"].endswith("t = 0.75")}
    (own,) = read_csv(out / "tables" / "custom_03_reference_errors.csv")
    assert [final["GFEM"], final[style.FLOOR], float(own["its H¹ error, %"]) / 100] == pytest.approx([0.128] * 3, 0.01)

    executed = out / "custom_03_shock_formation.ipynb"
    assert nbformat.read(executed, 4).metadata.papermill.parameters.viscosities == "1/5000"
    absent = re.findall(
        r"Figure ([\d.]+)[ ,a-z]* is left out of this run: [^.]+\. The text, with its", printed(executed)
    )
    assert absent == ["23", "24", "25", "27", "28", "29", "3.4"]


def test_a_style_sets_the_width_the_font_and_the_lines(start, studies):
    before = dict(mpl.rcParams)
    start(THESIS)
    figure = draw.convergence(studies, "H1", TIMES[:2], "ν = 1/100")
    assert pictures.rendered(figure, 100).width == 550
    assert b"DejaVuSerif" in (pdf := pictures.vector(figure, "", "pdf")) and b"DejaVuSans" not in pdf
    assert {line.get_linewidth() for line in figure.axes[0].lines} == {2.4}
    assert figure.axes[0].title.get_size() == figure.axes[0].xaxis.label.get_size() == 10
    assert dict(mpl.rcParams) == before


@pytest.mark.filterwarnings("error")
def test_errors_that_are_all_zero_are_drawn_without_a_warning():
    problem = gf.Burgers(0.1, 0)
    history = measure(gf.solve(problem, [0, 1], space=gf.Space([0, 0.5, 1]), dt=1), gf.exact(problem))
    pictures.rendered(figure := draw.both_norms({"FEM": history}), 50)
    assert [row[-1] for row in curves.points_of(figure)] == [0] * 4
