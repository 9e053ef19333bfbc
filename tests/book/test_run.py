"""What a notebook's `Run` does with its parameters, figures and tables."""

import hashlib
import io
from fractions import Fraction

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import gfemcore as gf
from conftest import ROOT
from gfembook import parameters
from gfembook.figures import illustrations, spacetime
from gfembook.output import pictures, tables
from gfembook.output.run import Run
from gfembook.paper.history import at_dofs, measure

RAMPS, OWN = "01_riemann_shocks", "05_your_own_problem"
X = np.linspace(0, 1, 200)


def started(notebook, folder, **values):
    namespace = parameters.defaults(notebook) | {"output_dir": folder} | values
    return Run(notebook, namespace), namespace


def figure(y=X**2, label="t = 0.25"):
    return illustrations.curves(X, {label: y}, "u")


def png(figure, caption="A curve."):
    return pictures.png(pictures.rendered(figure), caption)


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
    ends = ["files.json", "more.png", "riemann.png"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"custom_01_{end}" for end in ends]


@pytest.mark.parametrize("name", parameters.STANDARD)
def test_the_parameters_cell_may_run_again(name, tmp_path):
    """Its values need no conversion, but for those that the notebook takes through run.read."""
    run, namespace = started(name, tmp_path)
    source = (ROOT / "notebooks" / f"{name}.py").read_text(encoding="utf-8")
    converted = {key for key, value in parameters.STANDARD[name].items() if namespace[key] != value}
    as_text = {OWN: {"initial", "left", "right", "read_as"}, "08_check_a_solution": {"left", "right", "read_as"}}
    assert converted == as_text.get(name, set())
    assert [key for key in converted if f'run.read("{key}")' not in source] == []
    namespace.update(parameters.STANDARD[name])
    assert run.standard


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
    assert not pictures.looks_same(path, png(figure()))
    path.write_bytes(png(figure()))
    nudged = png(figure(X**2 + 2e-5 * np.sin(np.pi * X)))
    assert nudged != path.read_bytes() and pictures.looks_same(path, nudged)
    assert not pictures.looks_same(path, png(figure(X**2 + 3e-3 * np.sin(np.pi * X))))
    assert not pictures.looks_same(path, png(figure(label="t = 0.26")))
    assert not pictures.looks_same(path, png(figure(), "Another caption."))
    tinted = Image.eval(pictures.rendered(figure()), lambda level: max(level - 8, 0))
    assert not pictures.looks_same(path, pictures.png(tinted, "A curve."))


def test_a_film_is_compared_in_every_frame(tmp_path):
    first, second, other = (pictures.rendered(figure(X**p), 50) for p in (1, 2, 3))
    path = tmp_path / "film.gif"
    path.write_bytes(pictures.film([first, second, first], "gif"))
    assert pictures.looks_same(path, pictures.film([first, second, first], "gif") + b"\0")
    assert not pictures.looks_same(path, pictures.film([first, second, other], "gif"))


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
    study = [measure(gf.solve(problem, 0.1, space=gf.Space(X[::k]), dt=0.1), gf.exact(problem)) for k in (199, 1)]
    assert at_dofs(study, 200, "L2", 0.1) == pytest.approx(study[1].at("L2", "peak"))
    for call in (
        lambda: study[0].at("L2", 7),
        lambda: study[0].at("L2", "end"),
        lambda: at_dofs(study, 201, "L2", 0.1),
    ):
        with pytest.raises(gf.InputError):
            call()


def test_a_bound_is_shown_only_if_it_holds():
    assert [tables.below(v, 1e-6) for v in (9e-7, 2e-6, np.nan)] == ["< 1e-6", "2.0e-6", "nan"]
    assert [tables.above(v, 2.5e14) for v in (np.inf, 35.0)] == ["> 2.5e14", "35"]
    assert [tables.between(v, 1e-3, 0.2) for v in (0.01, 0.3)] == ["1e-3 to 0.2", "0.30"]


def custom_run(folder, names, notebook=RAMPS, **values):
    run, _ = started(notebook, folder, **values)
    for name in names:
        run.keep(name, f"{name} of {values}".encode())
    run.finish()
    return sorted(path.name.removeprefix(f"custom_{notebook[:2]}_") for path in folder.glob("*.*"))


def test_a_custom_run_removes_what_an_earlier_one_wrote_and_nothing_else(tmp_path):
    custom_run(tmp_path, ["a.png", "b.png", "edited.png", "u.npz"], t_end=2)
    assert "b.png" in custom_run(tmp_path, ["a.pdf"], t_end=2, figure_format="pdf")
    (tmp_path / "custom_01_edited.png").write_text("the user's work")
    (tmp_path / "custom_01_copy.png").write_bytes((tmp_path / "custom_01_b.png").read_bytes())
    assert custom_run(tmp_path, ["a.png"], t_end=3) == ["a.png", "copy.png", "edited.png", "files.json", "u.npz"]


@pytest.mark.parametrize("content", ["", "[1]", '{"a": 1}', '{"notes.txt": ["DIGEST", ""]}'])
def test_a_damaged_record_removes_nothing(content, tmp_path):
    (tmp_path / "notes.txt").touch()
    (tmp_path / "custom_01_files.json").write_text(content.replace("DIGEST", hashlib.sha256().hexdigest()))
    assert custom_run(tmp_path, [], t_end=2) == ["files.json", "notes.txt"]


def test_a_run_that_continues_in_its_own_folder_replaces_nothing(tmp_path):
    names, first = ["u.npz", "u.png"], tmp_path / "custom_05_u.npz"
    custom_run(tmp_path, names, OWN, nu=0.1)
    before = first.read_bytes()
    custom_run(tmp_path, names, OWN, initial_file=first)
    found = custom_run(tmp_path, names, OWN, initial_file=tmp_path / "custom_05_part2_u.npz")
    assert found == ["files.json", *(part + name for part in ("part2_", "part3_", "") for name in names)]
    assert first.read_bytes() == before
    assert custom_run(tmp_path / "other", names, OWN, initial_file=first) == ["files.json", *names]
