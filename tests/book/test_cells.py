"""Chapter 5 in a kernel, as a person runs it: cell by cell, and on past any error."""

import re

import jupytext
import loky
import pytest
from jupyter_client.manager import run_kernel

from conftest import ROOT

pytestmark = pytest.mark.slow

CELLS = [
    cell.source
    for cell in jupytext.read(ROOT / "notebooks" / "05_your_own_problem.py").cells
    if cell.cell_type == "code"
]
SET_UP = next(cell for cell in CELLS if "Run(" in cell)
NOTICE = "import logging; logging.getLogger('gfemcore').warning('compiling')"


@pytest.fixture
def execute(tmp_path):
    """Runs cells in a new kernel, and returns the contents of their outputs."""
    with run_kernel(cwd=tmp_path) as kernel:

        def execute(cells, person=True):
            outputs = []
            for cell in cells:
                options = {"allow_stdin": person, "stop_on_error": False, "timeout": 300}
                kernel.execute_interactive(
                    cell, output_hook=lambda message: outputs.append(message["content"]), **options
                )
            return outputs

        yield execute


def chapter(**lines):
    cells = CELLS
    for name, value in ({"nu": "0.1", "frames": "3"} | lines).items():
        cells = [re.sub(rf"(?m)^{name} = .*", f"{name} = {value}  # edited", cell) for cell in cells]
    return cells


def errors(outputs):
    return ["\n".join(output["traceback"]) for output in outputs if "traceback" in output]


def pictures(outputs):
    return sum(key.startswith("image/") for output in outputs for key in output.get("data", ()))


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_formula_without_quotes_is_explained_in_the_very_first_run(execute):
    outputs = execute(chapter(initial="4*x*(1-x)")[:2])
    (error,) = errors(outputs)
    assert "scrollIntoView" in outputs[-2]["data"]["application/javascript"]
    assert error.endswith('put it in quotes, as in initial = "4*x*(1-x)"') and "\n" not in error


def test_after_a_failed_cell_nothing_of_the_previous_problem_is_drawn_or_saved(execute, tmp_path):
    assert pictures(execute(chapter())) == 2
    before = files(tmp_path)
    for lines, words in [
        ({"initial": '"1/x"'}, "pole at x = 0"),
        ({"initial": '"log(x - 2)"'}, "NaN"),
        ({"initial": '"4x(1-x)"'}, "put an operator"),
        ({"initial": "4x(1-x)"}, "put an operator"),
        ({"source": "sin(x)"}, "put it in quotes"),
        ({"nu": "0,01"}, "decimal comma"),
        ({"initial": "lambda x: x^2"}, "write **"),
        ({"tol": "1e-17"}, "ConvergenceError"),
    ]:
        outputs = execute(chapter(**lines))
        first, *later = errors(outputs)
        assert words in first and "a cell has failed" in later[-1]
        assert "\n" not in "".join([first, *later])
        assert not pictures(outputs) and files(tmp_path) == before
    outputs = execute(chapter(initial='"x"'))
    assert not errors(outputs) and pictures(outputs) == 2 and files(tmp_path) != before


def test_a_slip_that_spoils_no_variable_keeps_its_traceback_and_stops_nothing(execute):
    outputs = execute([*chapter()[:-1], "solutoin.times", "new = 1 / 0", "print(", CELLS[-1]])
    assert ["\n" in error for error in errors(outputs)] == [True] * 3
    assert "Saved 4 file(s)" in outputs[-2]["text"]


def test_a_second_problem_leaves_no_figure_of_the_first_even_without_the_set_up_cell(execute, tmp_path):
    execute(chapter())
    assert len(list(tmp_path.rglob("*errors*"))) == 2
    assert not errors(execute(cell for cell in chapter(source='"x"') if cell != SET_UP))
    assert not list(tmp_path.rglob("*errors*"))


@pytest.mark.parametrize("person", [True, False])
def test_only_a_person_gets_the_compile_notice_and_the_full_path(person, execute, tmp_path):
    outputs = execute([*CELLS[: CELLS.index(SET_UP) + 1], NOTICE, CELLS[-1]], person)
    folder = tmp_path.resolve() / "figures" if person else "figures"
    assert {output["name"] for output in outputs if "text" in output} == {"stdout"}
    assert "".join(output.get("text", "") for output in outputs).splitlines() == [
        "Standard settings.",
        *["compiling"] * person,
        f"Saved 0 file(s) in the folder '{folder}'.",
    ]


def test_a_chapters_worker_keeps_the_compile_notice_to_itself(capfd):
    with loky.ProcessPoolExecutor(1) as worker:
        worker.submit(exec, NOTICE).result()
        assert capfd.readouterr().err == "compiling\n"
        worker.submit(exec, f"import gfembook; {NOTICE}").result()
        assert capfd.readouterr().err == ""


def test_a_readers_own_variable_in_the_parameters_cell_is_no_misspelling(execute):
    cells = chapter(figure_style="None\namplitude = 2")[: CELLS.index(SET_UP) + 1]
    assert errors(execute(cells, person=False)) == []


def test_only_the_notebooks_own_variables_count_as_left_over(execute):
    start, table = chapter()[: CELLS.index(SET_UP) + 1], "run.table('t', ['a'], [[result]])"
    execute([*start, "result = x = 2", "[typo for x in range(3)]"])
    assert errors(execute([table])) == []
    execute(["result = 1 / 0", "def f():\n    result = 5"])
    assert "since a cell has failed" in errors(execute([table]))[0]


def test_a_fallback_of_the_compiler_shows_in_an_unattended_run_too(execute):
    outputs = execute([*CELLS[: CELLS.index(SET_UP) + 1], NOTICE.replace("warning", "error")], person=False)
    assert [output["text"] for output in outputs if "compiling" in output.get("text", "")] == ["compiling\n"]
