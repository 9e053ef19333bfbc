"""The cells of a running chapter: what one shows when it fails, and which variables it then leaves out of date."""

import ast
import functools
import logging
import re
import traceback
from collections.abc import Container
from typing import Any

from IPython import get_ipython
from IPython.display import display

from gfembook import parameters
from gfemcore.errors import ConvergenceError, InputError

# Run All leaves JupyterLab at the last cell, far from the one that has failed. This waits for that, and scrolls back.
_INTO_VIEW = {"application/javascript": "setTimeout(() => element.scrollIntoView({block: 'center'}), 1000)"}


class StaleError(InputError):
    """A cell has failed, so what follows it would show the results of an earlier run."""


def unattended() -> bool:
    """Whether the running cell was sent by a program, which unlike a person could not answer `input()`."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and not kernel.get_parent().get("content", {}).get("allow_stdin", True)


class Cells:
    """Follows the cells through IPython's events. Outside IPython there are none."""

    def __init__(self) -> None:
        self.notebook = ""
        self.count = 0  # of the cells that have begun
        self.latest: dict[Any, int] = {None: 0}  # for each cell, that count when it last began
        self.stale: set[str] = set()  # variables that a failed cell was to set

    def before(self, info: Any) -> None:
        self.count += 1
        cell = self.count if unattended() else info.cell_id or info.raw_cell  # only a person runs a cell again
        self.latest[cell] = self.count
        self.stale -= _assigned(info.raw_cell)

    def after(self, result: Any) -> None:
        if result and not result.success and not isinstance(result.error_in_exec, StaleError):
            self.stale |= _assigned(result.info.raw_cell) & get_ipython().user_ns.keys()

    def refuse_stale(self) -> None:
        if self.stale:
            raise StaleError("nothing is drawn or saved, since a cell has failed: mend it, and run again from there")

    def start_anew(self, kept: Container[str]) -> None:
        """A new run sets all variables afresh, but for these."""
        self.stale = {name for name in self.stale if name in kept}
        self.refuse_stale()

    def explain(self, shell: Any, kind: type, error: Exception, trace: Any, tb_offset: Any = None) -> None:
        """Show a message of ours as one sentence. IPython's %tb still gives the traceback."""
        if isinstance(error, NameError | SyntaxError):
            line = error.text if isinstance(error, SyntaxError) else traceback.extract_tb(trace)[-1].line
            error = parameters.unquoted(self.notebook, line or "", error) or error
        if isinstance(error, InputError | ConvergenceError):
            vars(error)["_render_traceback_"] = lambda: [f"{type(error).__name__}: {error}"]
        shell.showtraceback((type(error), error, trace))
        if vars(error).pop("_render_traceback_", None) and not unattended():
            display(_INTO_VIEW, raw=True)


class _Notices(logging.Handler):
    """That the package is compiling is news to a person, and must not enter stored outputs. Anything graver may."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.WARNING or not unattended():
            print(record.getMessage())


@functools.cache
def watched() -> Cells:
    """The cells of this process, from the first call on."""
    cells = Cells()
    if shell := get_ipython():
        shell.events.register("pre_run_cell", cells.before)
        shell.events.register("post_run_cell", cells.after)
        shell.set_custom_exc((InputError, ConvergenceError, NameError, SyntaxError), cells.explain)
        logging.getLogger("gfemcore").addHandler(_Notices())
    return cells


def explain_mistakes(notebook: str) -> None:
    """`Run` does this too, but comes too late for the first run of the parameters cell."""
    watched().notebook = notebook


def _assigned(cell: str) -> set[str]:
    """The notebook's variables that a cell sets. Those within a function or a comprehension are not among them."""
    try:
        nodes: list[ast.AST] = [ast.parse(cell)]
    except (SyntaxError, ValueError):
        return set(re.findall(r"^(\w+) *=", cell, re.MULTILINE))
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.comprehension):
            nodes += ast.iter_child_nodes(node)
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
