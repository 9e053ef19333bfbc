"""What a notebook's `Run` does with its parameters, figures and tables."""

import io
import logging
from fractions import Fraction

import loky
import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import gfemcore as gf
from conftest import ROOT, declared, started
from gfembook import book, files, tables
from gfembook.history import at_dofs, measure
from gfembook.parameters import Parameters, read
from gfembook.plots import lines, pictures, spacetime
from gfembook.run import Run

RAMPS, OWN = "01_riemann_shocks", "05_your_own_problem"
X = np.linspace(0, 1, 200)


def figure(y=X**2, label="t = 0.25"):
    return lines.curves(X, {label: y}, "u")


def png(figure, caption="A curve."):
    return pictures.png(pictures.rendered(figure), 300, caption)


@pytest.mark.parametrize(
    "offsets",
    [np.linspace(0, 2, 3), range(3), list(np.arange(3)), np.arange(3, dtype=np.float32), map(Fraction, range(3))],
)
def test_any_sequence_of_numbers_is_a_list(offsets, tmp_path):
    assert started(RAMPS, tmp_path, offsets=offsets)[1]["offsets"] == pytest.approx([0, 1, 2])


@pytest.mark.parametrize("offsets", [range(10**18), np.zeros((2, 2)), np.array([True]), np.array([1j]), {1: 2}])
def test_other_collections_are_refused(offsets, tmp_path):
    with pytest.raises(gf.InputError, match="offsets"):
        started(RAMPS, tmp_path, offsets=offsets)


def test_the_set_up_cell_may_run_twice_and_python_objects_pass(tmp_path):
    given = {"initial": np.sin, "left": np.cos, "right": "neumann(t)", "source": "x*t", "elements": "7"}
    _, namespace = started(OWN, tmp_path, enrichments=[gf.Heaviside(1), "tanh(0.5, 1/4)"], **given)
    once = dict(namespace)
    assert Run(OWN, namespace).changed == ["initial", "left", "right", "source", "elements", "enrichments"]
    assert namespace == once
    assert (once["left"], once["enrichments"]) == (gf.Dirichlet(np.cos), [gf.Heaviside(1), gf.Tanh(0.5, 0.25)])


@pytest.mark.parametrize("given", [{"degree": 3}, {"dt": 0.1}, {"blend": "false"}, {"elements": 5, "tol": 1e-3}])
def test_a_parameter_that_would_be_ignored_is_refused(given, tmp_path):
    with pytest.raises(gf.InputError, match=f"{list(given)[-1]} has no effect"):
        started(OWN, tmp_path, **given)


@pytest.mark.parametrize("value", [2, "no number"])
def test_a_value_changed_in_a_later_cell_keeps_clear_of_the_papers_names(value, tmp_path):
    run, namespace = started(RAMPS, tmp_path)
    namespace["t_end"] = value
    run.figure(figure(), "riemann", "Ramps.", 2)
    namespace["t_end"] = 1  # results may still stem from the other value
    run.figure(figure(), "more", "Ramps.", 3)
    run.finish()
    ends = ["more.png", "riemann.png"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"custom_01_{end}" for end in ends]


def test_figures_ignore_the_users_settings_and_leave_them_alone():
    plain = png(figure())
    theirs = {"text.usetex": True, "figure.facecolor": "k", "axes.facecolor": "k", "savefig.bbox": "tight"}
    vector = pictures.vector(figure(), "A curve.", "svg")
    with mpl.rc_context(theirs | {"font.size": 30, "path.sketch": (1, 100, 2)}):
        assert png(figure()) == plain
        assert pictures.vector(figure(), "A curve.", "svg") == vector
        assert mpl.rcParams["font.size"] == 30


def test_files_are_fit_to_print():
    image = Image.open(io.BytesIO(png(figure())))
    assert (image.mode, image.width, round(image.info["dpi"][0])) == ("RGB", 2400, 300)
    pdf = pictures.vector(figure(), "A curve.", "pdf")
    assert pdf.startswith(b"%PDF") and b"/Image " not in pdf.replace(b"/ImageB", b"")
    assert pdf == pictures.vector(figure(), "A curve.", "pdf")


def test_a_picture_that_looks_the_same_is_left_alone(tmp_path):
    path = tmp_path / "curve.png"
    assert not files.looks_same(path, png(figure()))
    path.write_bytes(png(figure()))
    nudged = png(figure(X**2 + 2e-5 * np.sin(np.pi * X)))
    assert nudged != path.read_bytes() and files.looks_same(path, nudged)
    assert not files.looks_same(path, png(figure(X**2 + 3e-3 * np.sin(np.pi * X))))
    assert not files.looks_same(path, png(figure(label="t = 0.26")))
    assert not files.looks_same(path, png(figure(), "Another caption."))
    tinted = Image.eval(pictures.rendered(figure()), lambda level: max(level - 8, 0))
    assert not files.looks_same(path, pictures.png(tinted, 300, "A curve."))


def test_a_film_is_compared_in_every_frame(tmp_path):
    first, second, other = (pictures.rendered(figure(X**p), 50) for p in (1, 2, 3))
    path = tmp_path / "film.gif"
    path.write_bytes(pictures.film([first, second, first], "gif"))
    assert files.looks_same(path, pictures.film([first, second, first], "gif") + b"\0")
    assert not files.looks_same(path, pictures.film([first, second, other], "gif"))


@pytest.mark.parametrize("side", [1, -1])
def test_a_larger_overshoot_is_darker(side):
    ax = figure().axes[0]
    u = side * np.array([0, 0.5, 1, 1.03, 1.1, 1.3, 2.37])
    spacetime.paint(ax, np.array([u, u]), (0, 1), np.array([0.0, 1.0]), (-1, 1))
    lightness = ax.images[0].get_array()[0, :, :3] @ [0.3, 0.59, 0.11]
    assert np.diff(lightness).max() < -15


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.integers(1, 6))
def test_a_number_in_a_table_is_that_number_rounded(value, digits):
    assert float(tables.rounded(value, digits)) == float(f"{value:.{digits}g}")


def test_an_error_that_was_not_measured_is_refused():
    problem = gf.Burgers(0.1, np.sin)
    spaces = {n: gf.Space(np.linspace(0, 1, n + 1)) for n in (1, 199)}
    study = {n: measure(gf.solve(problem, 0.1, space=spaces[n], dt=0.1), gf.exact(problem)) for n in spaces}
    assert at_dofs(study, 200, "L2", 0.1) == pytest.approx(study[199].at("L2", "peak"))
    for call in (
        lambda: study[1].at("L2", 7),
        lambda: study[1].at("L2", "end"),
        lambda: at_dofs(study, 201, "L2", 0.1),
    ):
        with pytest.raises(gf.InputError):
            call()


def test_a_bound_is_shown_only_if_it_holds():
    assert [tables.below(v, 1e-6) for v in (9e-7, 2e-6, np.nan)] == ["< 1e-6", "2.0e-6", "nan"]
    assert [tables.above(v, 2.5e14) for v in (np.inf, 35.0)] == ["> 2.5e14", "35"]


@pytest.mark.parametrize("name", book.chapters())
def test_the_parameters_cell_may_run_again(name, tmp_path):
    """Its values need no conversion, but for those that the notebook takes through run.read."""
    (run, namespace), defaults = started(name, tmp_path), book.chapters()[name].defaults()
    source = (ROOT / "notebooks" / f"{name}.py").read_text(encoding="utf-8")
    converted = {key for key in defaults if key != "output_dir" and namespace[key] != defaults[key]}
    assert [key for key in converted if f'run.read("{key}")' not in source] == []
    namespace.update(defaults)
    assert run.standard


def written(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("like", [RAMPS, None])
def test_a_notebook_of_another_name_names_its_files_so(like, tmp_path):
    run = started("thesis", tmp_path, like)[0] if like else Run("thesis", {"output_dir": tmp_path})
    run.figure(figure(), "riemann", "Ramps.", 2)
    run.table("speeds", ["b"], [[1]])
    run.finish()
    assert written(tmp_path) == ["tables/thesis_speeds.csv", "tables/thesis_speeds.tex", "thesis_riemann.png"]


def test_a_chapter_that_was_edited_and_saved_is_not_the_standard(tmp_path, monkeypatch):
    text = (ROOT / "notebooks" / f"{RAMPS}.ipynb").read_text(encoding="utf-8")
    (tmp_path / f"{RAMPS}.ipynb").write_text(text.replace("t_end = 1  #", "t_end = 2  #"), encoding="utf-8")
    monkeypatch.setattr(book, "FOLDER", tmp_path)
    assert started(RAMPS, tmp_path)[0].changed == ["t_end"]


@pytest.mark.parametrize(("name", "parameter"), [(OWN, "initial_file"), ("08_check_a_solution", "file")])
def test_a_run_refuses_to_overwrite_its_own_input(name, parameter, tmp_path):
    (own := tmp_path / f"custom_{name[:2]}_u.npz").write_bytes(b"input")
    (tmp_path / "link").symlink_to(own)
    for source in (own, tmp_path / "link"):
        run, _ = started(name, tmp_path, **{parameter: str(source)})
        with pytest.raises(gf.InputError, match=f"overwrite its {parameter}.*another output_dir"):
            run.keep("u.npz", b"output")
    started(name, tmp_path / "other", **{parameter: str(own)})[0].keep("u.npz", b"output")


@pytest.mark.parametrize("in_the_way", ["tables", "tables/b.csv/"])
def test_a_file_that_cannot_be_written_leaves_all_earlier_ones_as_they_were(in_the_way, tmp_path):
    (tmp_path / in_the_way).mkdir(parents=True) if in_the_way.endswith("/") else (tmp_path / in_the_way).touch()
    (tmp_path / "a.csv").write_bytes(b"old")
    before = written(tmp_path)
    with pytest.raises(gf.InputError, match=r"b\.csv' (cannot be written|.* is no file)"):
        files.write({tmp_path / name: b"new" for name in ("a.csv", "tables/b.csv", "c.csv")})
    assert written(tmp_path) == before and (tmp_path / "a.csv").read_bytes() == b"old"


def test_only_a_person_gets_the_compile_notice(tmp_path, monkeypatch, caplog):
    started(RAMPS, tmp_path)
    for unattended in (False, True):
        monkeypatch.setattr("gfembook.run._unattended", lambda unattended=unattended: unattended)
        logging.getLogger("gfemcore").warning("compiling")
        logging.getLogger("gfemcore").error("graver")
    assert caplog.messages == ["compiling", "graver", "graver"]


def test_a_chapters_worker_keeps_the_compile_notice_to_itself(capfd):
    notice = "import logging; logging.getLogger('gfemcore').warning('compiling')"
    with loky.ProcessPoolExecutor(1) as worker:
        worker.submit(exec, notice).result()
        assert capfd.readouterr().err == "compiling\n"
        worker.submit(exec, f"import gfembook; {notice}").result()
        assert capfd.readouterr().err == ""


def test_a_parameter_that_the_chapter_lacks_leaves_the_standard(tmp_path):
    parameters = Parameters(depth=read.positive, **declared(RAMPS).readers)
    assert started(RAMPS, tmp_path, parameters=parameters, depth=5)[0].changed == ["depth"]


@pytest.mark.parametrize(("name", "words"), [("degree", "degree has no effect"), ("degre", "did you mean 'degree'")])
def test_a_copy_too_refuses_what_papermill_passes_in_vain(name, words, tmp_path):
    with pytest.raises(gf.InputError, match=words):
        started("thesis", tmp_path, OWN, In=["", f"# Parameters\n{name} = 3\n"], **{name: 3})
