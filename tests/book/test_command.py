"""`gfemcore reproduce`: its arguments, its parameter files, its folder, and its end."""

import os
import re
import shutil
import signal
import subprocess
import sys

import nbformat
import psutil
import pytest

import gfemcore as gf
from conftest import ROOT, assert_all_end, declared, wait_for
from gfembook import book, command
from gfembook.command import gallery, read_parameter_file, reproduce

TEXT = "# Größe der Viskosität\nnu: 1/200  # ±\ninitial: -x\nframes: 010\ndomain: [-1, 1]\nelements: null\n"
VALUES = {"nu": 0.005, "initial": "-x", "frames": 10, "domain": (-1, 1), "elements": None}
OWN = "05_your_own_problem"


@pytest.fixture
def calls(monkeypatch, tmp_path):
    """What the command would run: the settings of each notebook."""
    seen = {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(reproduce, "execute_all", lambda runs, _jobs: seen.update({p.stem: s for p, s, _ in runs}))
    return seen


@pytest.mark.parametrize("value", ["-pi*x", "-heaviside(x)", "-1", "-h", "-pi"])
def test_a_value_may_begin_with_a_minus(value, calls, capsys):
    code = command.main(["reproduce", "-p", "domain", "-pi,pi", "05", "-p", "initial", value])
    if value == "-h":
        assert code == 2 and "'-h' is no number or formula" in capsys.readouterr().err
    else:
        assert calls == {OWN: {"domain": "-pi,pi", "initial": value, "output_dir": "figures"}}


@pytest.mark.parametrize("rest", [[], ["--jobs", "1"], ["-p", "dt", "1"]])
def test_a_missing_value_is_not_taken_from_the_next_option(rest, capsys):
    with pytest.raises(SystemExit):
        command.main(["reproduce", "-p", "nu", *rest])
    assert "expected 2 arguments" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_parameter_file_as_editors_save_it(encoding, line_end, tmp_path):
    (tmp_path / "own.yaml").write_bytes(TEXT.replace("\n", line_end).replace("nu: ", "nu:\t").encode(encoding))
    values = declared(OWN).read(read_parameter_file(tmp_path / "own.yaml"))
    assert values | {"initial": str(values["initial"])} == VALUES


def test_the_command_line_overrides_the_file(tmp_path, calls):
    (tmp_path / "own.json").write_text('{"nu": 1e-3, "tol": 1e-4, "output_dir": "0.010"}')
    assert command.main(["reproduce", "05", "-p", "nu", "1/7", "-f", str(tmp_path / "own.json")]) == 0
    assert calls == {OWN: {"nu": "1/7", "tol": "1e-4", "output_dir": "0.010"}}


@pytest.mark.slow
def test_a_run_from_a_file_into_a_folder_with_braces(tmp_path):
    (tmp_path / "own.yaml").write_text("nu: 0.1\nframes: 2\nelements: 4\nenrichments:\n  - tanh(0.5, 0.1)\n", "utf-16")
    assert command.main(["reproduce", "05", "-f", str(tmp_path / "own.yaml"), "--out", str(tmp_path / "run{a}")]) == 0
    assert gf.load(tmp_path / "run{a}" / "custom_05_your_problem.npz").dofs == 10


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "seconds"), [("SIGTERM", 0), ("SIGTERM", 4), ("SIGKILL", 4), ("SIGINT", 4)])
@pytest.mark.slow
def test_a_signal_ends_the_kernels_and_leaves_no_file(name, seconds, tmp_path):
    """The signal comes once the kernel has worked for so many seconds."""

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    call = [sys.executable, "-m", "gfemcore", "reproduce", "05", "--out", tmp_path, "-p", "elements", "50000"]
    with subprocess.Popen(
        [*call, "-p", "dt", "1e-7"], stderr=subprocess.DEVNULL, preexec_fn=as_in_a_terminal
    ) as process:
        try:
            wait_for(lambda: any(c.cpu_times().user >= seconds for c in psutil.Process(process.pid).children(True)))
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(getattr(signal, name))
            assert process.wait(120) == (130 if name == "SIGINT" else -getattr(signal, name))
        finally:
            process.kill()
    assert_all_end(children)
    assert os.listdir(tmp_path) == []


@pytest.mark.slow
def test_a_file_name_may_hold_any_character(tmp_path):
    path = tmp_path / "run_\U0001d708.csv"
    gf.solve(gf.Burgers(1 / 200, lambda x: x * (1 - x)), [0, 0.1]).export(path)
    assert command.main(["reproduce", "08", "--out", str(tmp_path), "-p", "file", str(path)]) == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (text, "name: value")
            for text in (b"", b"# nu: 1\n", b"nu = 1/200", b"nu: [1", b"\x89PNG\r\n\x1a\n\x00\x00")
        ),
        (b"t_end: 1:30", "is no number or formula"),
        (b"offsets: [0,05, 0,25]", "is ambiguous"),
        (b"nu: 1\nnu: 2", "no name twice"),
        (b"nu:\n  value: 1", "nu must be one number"),
        (b"nu: !!python/object/apply:os.getcwd []", "is no number or formula"),
    ],
)
def test_a_file_that_is_in_doubt_is_refused(content, message, tmp_path, calls, capsys):
    (tmp_path / "own.yaml").write_bytes(content)
    assert command.main(["reproduce", "-f", str(tmp_path / "own.yaml")]) == 2
    assert message in capsys.readouterr().err and not calls


def test_a_gallery_with_windows_line_ends_is_updated_and_a_foreign_readme_is_not(tmp_path):
    (readme := tmp_path / "README.md").write_bytes(b"# Gallery\r\n\r\nold\r\n")
    (tmp_path / "values_03_shock_formation.csv").write_bytes(b"a,b\r\n1,2\r\n")
    (tmp_path / "values_04_rho_enrichments.csv").write_bytes(b"a,b\n3,4\n")
    (tmp_path / "fig02_riemann.png").touch()
    files = gallery.summaries(tmp_path)
    assert b"(fig02_riemann.png)" in files[readme] and files[tmp_path / "paper_values.csv"] == b"a,b\n1,2\n3,4\n"
    readme.write_text("# My notes")
    assert readme not in gallery.summaries(tmp_path)


def test_help_imports_nothing_heavy():
    call = [sys.executable, "-X", "importtime", "-m", "gfemcore", "--help"]
    imported = set(re.findall(r"\| +(\S+)$", subprocess.run(call, capture_output=True, text=True).stderr, re.MULTILINE))
    assert "numpy" in imported
    assert not imported & {"papermill", "nbformat", "matplotlib", "numba", "IPython", "loky", "scipy.sparse", "h5py"}


def test_without_h5py_the_data_sets_chapter_is_left_out_or_refused(calls, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert [command.main(["reproduce", *chosen]) for chosen in ([], ["09"])] == [0, 2]
    assert book.chapters().keys() - calls.keys() == {"09_reference_data"}
    assert [line.count("needs h5py") for line in capsys.readouterr().err.splitlines()] == [1, 1]


def test_a_new_file_is_a_new_chapter_with_parameters_of_its_own(calls, tmp_path, monkeypatch):
    cells = {"parameters": "depth = 3", "readers": "from gfembook.parameters import *\n"}
    cells["readers"] += "parameters = Parameters(depth=read.positive)"
    cells = [nbformat.v4.new_code_cell(source, metadata={"tags": [tag]}) for tag, source in cells.items()]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "14_new.ipynb")
    monkeypatch.setattr(book, "FOLDER", tmp_path)
    assert [command.main(["reproduce", "14", "-p", "depth", value]) for value in ("-1", "2")] == [2, 0]
    assert calls == {"14_new": {"depth": "2", "output_dir": "figures"}}


def test_the_executed_copy_never_replaces_the_notebook(calls, tmp_path, capsys):
    shutil.copy(ROOT / "notebooks" / "07_explore.ipynb", tmp_path / "thesis.ipynb")
    assert command.main(["reproduce", "thesis.ipynb", "--out", "."]) == 2
    assert "holds thesis.ipynb itself" in capsys.readouterr().err


# The kernel answers at once, and tells of the end of its output only six seconds later.
LATE = """
import time
session = get_ipython().kernel.session
send = session.send
session.send = lambda socket, kind, *a, **k: time.sleep(6 * (kind == "status")) or send(socket, kind, *a, **k)
"""


@pytest.mark.parametrize(
    ("source", "words"), [("import os; os._exit(1)", "Kernel died"), (LATE, "IOPub output")], ids=["dead", "late"]
)
@pytest.mark.slow
def test_a_dead_kernel_or_lost_output_fails_the_command(source, words, tmp_path, capsys):
    notebook = nbformat.read(ROOT / "notebooks" / "07_explore.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(notebook, tmp_path / "slow{1}.ipynb")
    assert command.main(["reproduce", str(tmp_path / "slow{1}.ipynb"), "--out", str(tmp_path / "out")]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("text", ["[tanh(0.5, 0.1), heaviside(1)]", '["tanh(0.5, 0.1)",\n "heaviside(1)"]'])
def test_a_list_in_brackets_keeps_the_commas_of_its_items(text, tmp_path):
    (tmp_path / "own.yaml").write_text(f"enrichments: {text}")
    values = declared(OWN).read(read_parameter_file(tmp_path / "own.yaml"))
    assert values == {"enrichments": [gf.Tanh(0.5, 0.1), gf.Heaviside(1)]}


@pytest.mark.parametrize(("old", "new"), [("read.positive", "read.postive"), ("t_end = 1", "t_end = (1"), ("{", "")])
def test_a_notebook_with_a_slip_in_its_first_cells_gets_one_line(old, new, calls, tmp_path, capsys):
    text = (ROOT / "notebooks" / "01_riemann_shocks.ipynb").read_text(encoding="utf-8")
    (tmp_path / "mine.ipynb").write_text(text.replace(old, new, 1), encoding="utf-8")
    assert command.main(["reproduce", "mine.ipynb"]) == 1
    assert re.fullmatch(r"gfemcore: 'mine.ipynb' has no cell .*Error.*\n", capsys.readouterr().err)


def test_a_bad_style_file_is_reported_before_the_run(calls, tmp_path, capsys, caplog):
    (tmp_path / "own.mplstyle").write_text("font.sise: 10")
    assert command.main(["reproduce", "01", "--style", "own.mplstyle"]) == 0 and "font.sise" in caplog.text
    (tmp_path / "own.mplstyle").write_bytes("# Größe".encode("latin-1"))
    assert command.main(["reproduce", "01", "--style", "own.mplstyle"]) == 2 and "UTF-8" in capsys.readouterr().err


def test_a_copy_beside_a_chapter_is_never_run_in_its_place(calls, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(book, "FOLDER", tmp_path)
    for name in ("07_explore", "07_explore-Copy1"):
        shutil.copy(ROOT / "notebooks" / "07_explore.ipynb", tmp_path / f"{name}.ipynb")
    assert command.main(["reproduce", "07"]) == 0 and list(calls) == ["07_explore"]
    (tmp_path / "07_explore-Copy1.ipynb").rename(tmp_path / "07_another.ipynb")
    assert command.main(["reproduce", "07"]) == 2 and "07_another, 07_explore" in capsys.readouterr().err
