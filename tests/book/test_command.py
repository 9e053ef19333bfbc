"""`gfemcore reproduce`: its arguments, its parameter files, its folder, and its end."""

import os
import signal
import stat
import subprocess
import sys

import psutil
import pytest

import gfemcore as gf
from conftest import assert_all_end, wait_for
from gfembook import command, parameters
from gfembook.command import gallery, reproducing
from gfembook.output import publishing
from gfembook.parameters.parameter_file import read_parameter_file
from gfemcore.files import replacing

TEXT = "# Größe der Viskosität\nnu: 1/200  # ±\ninitial: -x\nframes: 010\ndomain: [-1, 1]\nelements: null\n"
VALUES = {"nu": 0.005, "initial": "-x", "frames": 10, "domain": (-1, 1), "elements": None}
OWN = "05_your_own_problem"


@pytest.fixture
def calls(monkeypatch):
    """What the command would run, as pairs of the folder and the checked settings of each notebook."""
    seen = []
    monkeypatch.setattr(reproducing, "reproduce", lambda plan, out, _jobs: seen.append((out, plan)))
    return seen


@pytest.mark.parametrize("value", ["-pi*x", "-heaviside(x)", "-1", "-h", "-pi"])
def test_a_value_may_begin_with_a_minus(value, calls, capsys):
    code = command.main(["reproduce", "-p", "domain", "-pi,pi", "05", "-p", "initial", value])
    if value == "-h":
        assert code == 2 and "unexpected 'h'" in capsys.readouterr().err
    else:
        assert calls[0][1] == {OWN: {"domain": "-pi,pi", "initial": value}}


@pytest.mark.parametrize("rest", [[], ["--jobs", "1"], ["-p", "dt", "1"]])
def test_a_missing_value_is_not_taken_from_the_next_option(rest, capsys):
    with pytest.raises(SystemExit):
        command.main(["reproduce", "-p", "nu", *rest])
    assert "expected 2 arguments" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_parameter_file_as_editors_save_it(encoding, line_end, tmp_path):
    (tmp_path / "own.yaml").write_bytes(TEXT.replace("\n", line_end).replace("nu: ", "nu:\t").encode(encoding))
    values = parameters.read(OWN, read_parameter_file(tmp_path / "own.yaml"))
    assert values | {"initial": str(values["initial"])} == VALUES


def test_the_command_line_overrides_the_file(tmp_path, calls):
    (tmp_path / "own.json").write_text('{"nu": 1e-3, "tol": 1e-4, "output_dir": "0.010"}')
    assert command.main(["reproduce", "05", "-p", "nu", "1/7", "-f", str(tmp_path / "own.json")]) == 0
    assert [(str(out), plan) for out, plan in calls] == [("0.010", {OWN: {"nu": "1/7", "tol": "1e-4"}})]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "holds no parameters"),
        (b"# nu: 1\n", "holds no parameters"),
        (b"nu = 1/200", "name: value"),
        (b"t_end: 1:30", "unexpected ':'"),
        (b"offsets: [0,5, 1]", "decimal comma"),
        (b"nu: 1\nnu: 2", "again at line 2"),
        (b"nu: [1", "cannot be parsed"),
        (b"nu:\n  value: 1", "nested"),
        (b"nu: !!python/object/apply:os.getcwd []", "nu"),
        (b"tol: 1\noutput_dir: gr\xf6\xdfe", "unknown encoding at line 2"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00", "-f"),
        pytest.param(b"#" * 2_000_000, "over 1,000,000 bytes", id="huge"),
    ],
)
def test_a_file_that_is_in_doubt_is_refused(content, message, tmp_path, calls, capsys):
    (tmp_path / "own.yaml").write_bytes(content)
    assert command.main(["reproduce", "-f", str(tmp_path / "own.yaml")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_a_run_from_a_file_into_a_folder_with_braces(tmp_path):
    (tmp_path / "own.yaml").write_text("nu: 0.1\nframes: 2\nelements: 4\nenrichments:\n  - tanh(0.5, 0.1)\n", "utf-16")
    assert command.main(["reproduce", "05", "-f", str(tmp_path / "own.yaml"), "--out", str(tmp_path / "run{a}")]) == 0
    assert gf.load(tmp_path / "run{a}" / "custom_05_your_problem.npz").dofs == 10


def test_a_gallery_with_windows_line_ends_is_updated_and_a_foreign_readme_is_not(tmp_path):
    (tmp_path / "README.md").write_bytes(b"# Gallery\r\n\r\nold\r\n")
    (tmp_path / "values_03_shock_formation.csv").write_bytes(b"a,b\r\n1,2\r\n")
    files = gallery.summaries(tmp_path, {"fig02_riemann.png": b"new", "values_04_rho_enrichments.csv": b"a,b\n3,4\n"})
    assert b"(fig02_riemann.png)" in files["README.md"] and files["paper_values.csv"] == b"a,b\n1,2\n3,4\n"
    (tmp_path / "README.md").write_text("# My notes")
    assert "README.md" not in gallery.summaries(tmp_path, {})


def test_a_file_that_cannot_be_replaced_loses_neither_the_old_results_nor_the_new(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"old")
    (tmp_path / "c.csv").mkdir()
    new = {"a.csv": b"1", "b.csv": b"2", "c.csv": b"3"}
    with pytest.raises(gf.InputError, match=r"c\.csv' cannot be replaced.*new ones are in") as caught:
        publishing.publish(new, tmp_path)
    (rescue,) = tmp_path.glob("new-results-*")
    assert str(rescue) in str(caught.value) and {path.name: path.read_bytes() for path in rescue.iterdir()} == new
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "c.csv", rescue.name]
    assert (tmp_path / "a.csv").read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "seconds"), [("SIGTERM", 0), ("SIGTERM", 4), ("SIGHUP", 4), ("SIGINT", 4)])
@pytest.mark.slow
def test_a_signal_ends_the_kernels_and_clears_up(name, seconds, tmp_path):
    """The signal comes once the kernel has worked for so many seconds."""

    def as_in_a_terminal():
        signal.signal(getattr(signal, name), signal.SIG_DFL)

    call = [sys.executable, "-m", "gfemcore", "reproduce", "05", "--out", tmp_path, "-p", "elements", "50000"]
    with subprocess.Popen(
        [*call, "-p", "dt", "1e-7"], stderr=subprocess.DEVNULL, preexec_fn=as_in_a_terminal
    ) as process:
        try:
            wait_for(lambda: any(c.cpu_times().user >= seconds for c in psutil.Process(process.pid).children()))
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(getattr(signal, name))
            assert process.wait(120) == 128 + getattr(signal, name)
        finally:
            process.kill()
    assert_all_end(children)
    assert os.listdir(tmp_path) == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_after_sigkill_the_children_end_and_the_next_run_resumes_and_tidies_up(tmp_path):
    parameters = "-p family forced -p samples 20 -p t_end 1 -p frames 3 -p points 8"
    arguments = ["reproduce", "09", "--out", str(tmp_path), *parameters.split()]
    call = [sys.executable, "-m", "gfemcore", *arguments]
    with subprocess.Popen(call, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("*.h5")))
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()
    assert_all_end(children)
    (scratch,) = tmp_path.glob(".running-*")
    (tmp_path / scratch.name.replace("running", "data.h5")).touch()  # a draft
    living = replacing.hidden_beside(tmp_path / "other.h5")
    living.touch()
    assert command.main(arguments) == 0
    assert list(tmp_path.glob(".*")) == [living] and len(list(tmp_path.glob("*.h5"))) == 1


@pytest.mark.parametrize(
    "arguments", [["--help"], ["reproduce", "05", "-p", "nu", "-1"], ["reproduce", "-p", "n", "1"]]
)
def test_help_and_refusals_import_nothing_heavy(arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gfemcore", *arguments], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {
        "nbformat",
        "matplotlib",
        "numba",
        "IPython",
        "loky",
        "scipy.special",
        "scipy.sparse",
        "h5py",
    }


def test_a_read_only_file_is_replaced_where_the_system_forbids_that(tmp_path, monkeypatch):
    def as_on_windows(operation):
        def guarded(*paths, **options):
            if os.path.exists(paths[-1]) and not os.stat(paths[-1]).st_mode & stat.S_IWRITE:
                raise PermissionError(13, "Access is denied")
            return operation(*paths, **options)

        return guarded

    target = tmp_path / "a.csv"
    target.write_bytes(b"old")
    target.chmod(0o444)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    publishing.publish({"a.csv": b"new"}, tmp_path)
    assert (
        os.listdir(tmp_path) == ["a.csv"]
        and target.read_bytes() == b"new"
        and not target.stat().st_mode & stat.S_IWRITE
    )


@pytest.mark.slow
def test_a_file_name_may_hold_any_character(tmp_path):
    path = tmp_path / "run_\U0001d708.csv"
    gf.solve(gf.Burgers(1 / 200, lambda x: x * (1 - x)), [0, 0.1]).export(path)
    assert command.main(["reproduce", "08", "--out", str(tmp_path), "-p", "file", str(path)]) == 0


def test_without_h5py_the_data_sets_chapter_is_left_out_or_refused(monkeypatch, capsys):
    plans = []
    monkeypatch.setitem(sys.modules, "h5py", None)
    monkeypatch.setattr("gfembook.command.reproducing.reproduce", lambda plan, *_: plans.append(plan))
    assert [command.main(["reproduce", *chosen]) for chosen in ([], ["09"])] == [0, 2]
    assert [int(name[:2]) for name in plans[0]] == [*range(9), *range(10, 14)] and len(plans) == 1
    assert [line.count("09_reference_data needs h5py") for line in capsys.readouterr().err.splitlines()] == [1, 1]
