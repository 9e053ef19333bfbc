"""`gfemcore check`, and the parameters of the chapters that read files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import gfemcore as gf
from conftest import printed, read_csv
from gfemcore.edition import command, parameters
from gfemcore.edition.paper import problems

T = np.linspace(0, 1, 6)
PROBLEM = ["-p", "nu", "0.01/pi", "-p", "domain", "-1,1"]
WITH_INITIAL = [*PROBLEM, "-p", "initial", "-sin(pi*x)"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, count=20, t=T, error=0.0):
    x = np.linspace(-1, 1, count)
    np.savez(name, x=x, t=t, u=gf.exact(problems.basdevant())(x, t) * (1 + np.reshape(error, (-1, 1))))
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


def test_a_name_is_no_formula_in_a_spreadsheet():
    assert command.main(["check", saved("=1+1.npz"), saved("b.npz", 30), *WITH_INITIAL, "-p", "output_dir", "o"]) == 0
    assert {row["file"] for row in read_csv("o/errors.csv")} == {"./=1+1.npz", "b.npz"}
    assert Path("o/check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_chapter_checks_several_files_and_finds_their_order(tmp_path):
    for count in (6, 12):  # the first is square
        x = np.linspace(-1, 1, count)
        np.savez(f"run {count}.npz", x=x, t=T, usol=gf.exact(problems.basdevant())(x, T) + (x[1] - x[0]) ** 2 / 100)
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
    values = parameters.read("08_check_a_solution", typed)
    assert values["read_as"] == {"order": "tx", "u": "usol", "sample": 3, "t": [0, 0.25, 0.5], "x": 1.5, "decimal": ","}
    assert parameters.read("08_check_a_solution", values) == values


def test_files_may_follow_an_option(capsys):
    assert command.main(["check", saved("a.npz"), "--json", saved("b.npz", 40), *WITH_INITIAL]) == 0
    assert len(json.loads(capsys.readouterr().out)["files"]) == 2
