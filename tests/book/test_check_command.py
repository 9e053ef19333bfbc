"""`gfemcore check`, and the parameters of the chapters that read files."""

import json
import re
from pathlib import Path

import cases
import numpy as np
import pytest

import gfemcore as gf
from conftest import declared, printed, read_csv
from gfembook import command, inputs
from gfembook.chapters import upwind
from gfembook.paper import problems

T = np.linspace(0, 1, 6)
PROBLEM = ["-p", "nu", "0.01/pi", "-p", "domain", "-1,1"]
WITH_INITIAL = [*PROBLEM, "-p", "initial", "-sin(pi*x)"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, count=20, t=T, error=0.0):
    x = np.linspace(-1, 1, count)
    np.savez(name, x=x, t=t, u=gf.exact(cases.basdevant())(x, t) * (1 + np.reshape(error, (-1, 1))))
    return name


@pytest.mark.parametrize(
    ("error", "options", "code"),
    [
        (0.01, [], 0),
        (0.01, ["--max-error", "0.011"], 0),
        ([0, 0, 0.01, 0, 0, 0], ["--max-error", "0.009"], 1),
        ([0, 0, 0, 0, 0, np.nan], ["--max-error", "1"], 1),
        ([0, 0, 0, 0, 0, np.nan], [], 1),
        ([0, 0, 0, 0, 0, 1e8], [], 1),
        (0, ["--max-error", "-1"], 2),
        (0, ["-p", "nuu", "1"], 2),
        (0, ["absent.csv"], 2),
    ],
)
def test_the_exit_code_serves_in_ci_and_no_file_is_written(error, options, code, capsys):
    assert command.main(["check", saved("a.npz", error=error), *options, *WITH_INITIAL]) == code
    assert ("with the exact solution" in capsys.readouterr().out) == (code < 2)
    assert [path.name for path in Path().iterdir()] == ["a.npz"]


def test_several_files_give_an_order_as_text_and_as_json(capsys):
    names = [saved(f"{count}.npz", count, error=(count - 1) ** -2) for count in (41, 11, 21)]
    assert command.main(["check", *names, *WITH_INITIAL]) == 0
    assert re.search(r"\n +21 +0.0025 +2.00\n +41 +0.000625 +2.00\n$", capsys.readouterr().out)
    assert command.main(["check", "*.npz", "--json", "--max-error", "0.005", *WITH_INITIAL]) == 1
    result = json.loads(capsys.readouterr().out)
    assert [row["order"] for row in result["convergence"]] == [None, pytest.approx(2), pytest.approx(2)]
    assert not result["passed"] and result["files"][0]["L2"] == pytest.approx([0.01] * 6)


def test_one_profile_is_not_compared_with_itself(capsys):
    assert command.main(["check", saved("a.npz", t=[0.5]), *PROBLEM]) == 2
    assert "give initial a formula" in capsys.readouterr().err
    assert command.main(["check", "a.npz", "--max-error", "1e-12", *WITH_INITIAL]) == 0


def test_files_of_one_time_each_make_one_table(capsys):
    assert command.main(["check", *(saved(f"{t}.npz", t=[t]) for t in (1, 0, 0.5)), *WITH_INITIAL]) == 0
    assert "20 points at 3 times from 0 to 1" in capsys.readouterr().out


def test_files_of_one_time_each_pass_though_their_points_change():
    names = [saved(f"{count}.npz", count, t=[t]) for count, t in ((20, 0), (25, 0.5), (30, 1))]
    assert command.main(["check", *names, "--max-error", "1e-9", *WITH_INITIAL]) == 0


def test_a_name_is_no_formula_in_a_spreadsheet():
    assert command.main(["check", saved("=1+1.npz"), saved("b.npz", 30), *WITH_INITIAL, "-p", "output_dir", "o"]) == 0
    assert {row["file"] for row in read_csv("o/errors.csv")} == {"./=1+1.npz", "b.npz"}
    assert Path("o/check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_chapter_checks_several_files_and_finds_their_order(tmp_path):
    for count in (6, 12):  # the first is square
        x = np.linspace(-1, 1, count)
        np.savez(f"run {count}.npz", x=x, t=T, usol=gf.exact(cases.basdevant())(x, T) + (x[1] - x[0]) ** 2 / 100)
    call = ["reproduce", "08", "--out", "o", "-p", "file", "run*.npz", "-p", "nu", "0.01/pi", "-p", "domain", "-1,1"]
    assert command.main([*call, "-p", "initial", "-sin(pi*x)", "-p", "read_as", "order=tx"]) == 0
    rows = read_csv("o/errors.csv")
    assert [float(row["max"]) for row in rows if row["file"] == "run 6.npz"] == pytest.approx([0.0016] * 6)
    text = printed(executed := "o/custom_08_check_a_solution.ipynb")
    assert "Largest error: 0.0003306" in text
    assert "upwind" not in "".join(re.findall('"text/markdown": [^]]*', Path(executed).read_text()))
    assert float(re.search(r"\n +12 +\S+ +([.\d]+)", text)[1]) == pytest.approx(2, abs=0.15)
    assert not (tmp_path / "o" / "README.md").exists()


@pytest.mark.parametrize("kind", ["profile", "table", "saved"])
@pytest.mark.slow
def test_your_own_problem_starts_from_a_file(kind, tmp_path):
    problem = gf.Burgers(0.05, lambda x: np.sin(np.pi * x), right=gf.Robin(2, 1, lambda t: np.sin(t)))
    whole, x = gf.solve(problem, [0, 0.5, 1], tol=1e-8), np.linspace(0, 1, 301)
    np.savetxt("profile.txt", np.column_stack([x, whole(x, 0.5)]))
    whole.export("table.mat", x)
    whole.save("saved.npz")
    settings = {"initial_file": next(tmp_path.glob(f"{kind}.*")).name, "start": "1/2", "nu": "0.05", "frames": "3"}
    settings["right"] = "Robin(2, 1, sin(t))"
    assert (
        command.main(["reproduce", "05", "--out", "o", *(w for pair in settings.items() for w in ("-p", *pair))]) == 0
    )
    rest = gf.load("o/custom_05_your_problem.npz")
    assert rest.times.tolist() == [0.5, 0.75, 1]
    assert gf.relative_error(rest, whole, 1) < 1e-6


def test_keywords_are_read_as_typed():
    typed = {"read_as": 'order="tx", U=usol; sample: 3 t=linspace(0, 1/2, 3); x=1.5; decimal=,'}
    values = declared("08_check_a_solution").read(typed)
    assert values["read_as"] == {"order": "tx", "u": "usol", "sample": 3, "t": [0, 0.25, 0.5], "x": 1.5, "decimal": ","}
    assert declared("08_check_a_solution").read(values) == values


def test_files_may_follow_an_option(capsys):
    assert command.main(["check", saved("a.npz"), "--json", saved("b.npz", 40), *WITH_INITIAL]) == 0
    assert len(json.loads(capsys.readouterr().out)["files"]) == 2


@pytest.mark.parametrize("bound", [["--max-error", "1"], ["--min-order", "1"]])
@pytest.mark.parametrize(("points", "t"), [(slice(20), T), (slice(None), [0])])
def test_one_file_that_leaves_something_out_fails_either_bound(bound, points, t, capsys):
    with np.load(saved("b.npz", 41, t, error=1e-6)) as whole:
        np.savez("b.npz", x=whole["x"][points], t=t, u=whole["u"][:, points])
    call = ["check", saved("a.npz", error=1e-2), "b.npz", *WITH_INITIAL]
    assert command.main(call) == 0
    assert command.main([*call, *bound]) == 1
    assert re.findall(r"FAILED: (\w+.npz)", capsys.readouterr().out) == ["b.npz"]


@pytest.mark.parametrize(
    ("fine", "words"),
    [
        ({"error": 0.01 / 4}, None),
        ({"error": 0}, None),
        ({"error": 0.01 / 2**1.1}, "over all shared times is 1.100"),
        ({"error": [0, 0.01, 0, 0, 0, 0]}, "over all shared times"),
        ({"error": [0, 0, 0, 0, 0, 0.005]}, "at t = 1 is 1.000"),
        ({"error": [0, 0, np.nan, 0, 0, 0]}, "values are missing"),
        ({"count": 21}, "different spacings"),
        ({"t": [0, 0.5]}, "share no time"),
    ],
)
def test_min_order_passes_only_an_order_that_was_measured(fine, words, capsys):
    names = saved("a.npz", 11, error=0.011), saved("b.npz", 21, error=0.01), saved("c.npz", **{"count": 41} | fine)
    assert command.main(["check", *names, "--min-order", "1.8", "--json", *WITH_INITIAL]) == bool(words)
    result = json.loads(capsys.readouterr().out)
    assert words in result["failures"][-1] if words else result["passed"]


@pytest.mark.parametrize(
    ("files", "order", "code"), [("a", "1", 2), ("ab", "nan", 2), ("ab", "-1", 2), ("ab", "0", 1), ("cd", "0", 1)]
)
def test_min_order_needs_two_tables_with_errors(files, order, code):
    saved("a.npz"), saved("b.npz", 40), saved("c.npz", t=[0.5]), saved("d.npz", t=[1])
    assert command.main(["check", *(f"{name}.npz" for name in files), "--min-order", order, *WITH_INITIAL]) == code


def test_the_finest_file_is_not_flattered_by_being_the_initial_data(capsys):
    names = [saved(f"{count}.npz", count, error=1 / count) for count in (100, 200)]
    assert command.main(["check", *names, "--min-order", "1.8", *PROBLEM]) == 1
    assert "the first rows disagree" in capsys.readouterr().out


def test_a_shock_that_has_left_still_gives_an_order(capsys):
    problem = gf.Burgers(0, lambda x: 2.0 * (x < 0.5), left=gf.Dirichlet(2))
    names = [str(upwind.write(Path(f"{cells}.csv"), problem, cells)) for cells in (20, 40)]
    call = ["check", *names, "-p", "nu", "0", "-p", "left", "2", "-p", "initial", "2*(x<0.5)", "--min-order"]
    assert command.main([*call, "0.9"]) == 0
    assert re.search(r"(?s)over all 20 shared times.* (0\.9|1\.0)\d\n\n.*t = 1:", capsys.readouterr().out)


def test_the_verdict_says_that_the_file_states_another_nu_than_the_default(capsys):
    gf.solve(problems.boundary_layer(0.05), T).export("ours.h5")
    for given in ([], ["-p", "nu", "1/200"], ["-p", "nu", "0.05"]):
        assert command.main(["check", "ours.h5", "-p", "initial", "sin(pi*x)", *given]) == 0
        text = capsys.readouterr().out
        assert ("The file states nu = 0.05" in text) == ("0.05" not in given) and "numerical" not in text
        assert ("the default was used" in text) == (not given)


def test_a_start_far_from_zero_takes_only_its_own_row_of_a_table(tmp_path):
    x, t = np.linspace(0, 1, 5), 1.7e9 + np.array([0, 0.5, 1])
    np.savez(tmp_path / "table.npz", x=x, t=t, u=np.outer([1, 2, 3], x))
    assert inputs.initial_from(tmp_path / "table.npz", t[1], "linear", {})(1.0) == pytest.approx(2)
    with pytest.raises(gf.InputError, match=r"start = 1700000000\.4 is not a time"):
        inputs.initial_from(tmp_path / "table.npz", 1.7e9 + 0.4, "linear", {})


def test_errors_csv_never_replaces_a_table_that_is_checked(capsys):
    gf.solve(problems.boundary_layer(1 / 200), T).export("errors.csv")
    before = Path("errors.csv").read_bytes()
    assert command.main(["check", "errors.csv", "-p", "output_dir", "."]) == 2
    assert "another output_dir" in capsys.readouterr().err and Path("errors.csv").read_bytes() == before


def test_files_of_one_time_each_are_not_joined_across_units(capsys):
    for name, time in (("a.csv", "500 ms"), ("b.csv", "1 s")):
        Path(name).write_text(f"x,t={time}\n0,0\n0.5,1\n1,0\n")
    assert command.main(["check", "a.csv", "b.csv"]) == 2
    assert "different units" in capsys.readouterr().err
