"""Executed notebooks as files."""

from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode

DESTINATION = "GFEMCORE_DESTINATION"  # in the environment of a notebook that the command runs: where its results end up
WIDGET = "application/vnd.jupyter.widget-view+json"


def notebook_folder() -> Path:
    """The notebooks: inside the package once it is installed, and beside it in a checkout."""
    installed = Path(__file__).parents[1] / "chapters"
    return installed if installed.is_dir() else Path(__file__).parents[2]


def notice(changed: Sequence[str]) -> str:
    """What a reader must know of a run with changed parameters."""
    return (
        f"Changed from the standard settings: {', '.join(changed)}. The figures and tables are of this run. The text, "
        "with its numbers and conclusions, is of the standard run, and may not hold for this one."
    )


def tidy(notebook: NotebookNode) -> None:
    """Remove what would make each execution's copy differ: timings, and widgets, which need their kernel."""
    for part in (notebook, *notebook.cells):
        for key in ("execution", "widgets"):
            part.metadata.pop(key, None)
        for output in part.get("outputs", ()):
            output.get("data", {}).pop(WIDGET, None)
