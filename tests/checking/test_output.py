"""The files that `gfemcore check` writes."""

from pathlib import Path

import numpy as np
import pytest

from gfembook import command

PROBLEM = ["-p", "initial", "1", "-p", "periodic", "true"]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [[x, t, 1.01] for t in (0.5, 1) for x in np.arange(8) / 8]
    np.savetxt("errors.csv", rows, delimiter=",", header="x,t,u", comments="")


@pytest.mark.parametrize("folder", [".", "errors.csv"])
def test_the_table_that_is_checked_is_never_replaced(folder):
    before = Path("errors.csv").read_bytes()
    assert command.main(["check", "errors.csv", *PROBLEM, "-p", "output_dir", folder]) == 2
    assert Path("errors.csv").read_bytes() == before


def test_a_style_file_acts_on_the_figure():
    Path("own.mplstyle").write_text("axes.facecolor: 123456\n")
    options = ["-p", "output_dir", "a/b", "-p", "figure_format", "svg", "-p", "figure_style", "own.mplstyle"]
    assert command.main(["check", "errors.csv", *PROBLEM, *options]) == 0
    assert "#123456" in Path("a/b/check.svg").read_text()
