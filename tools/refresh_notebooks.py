"""Rebuild the stored .ipynb files from their .py halves, and execute them: `make notebooks`.

The stored outputs are the baseline of `make test`. Arguments choose notebooks by the start of their names.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jupytext
import nbclient
import nbformat
from jupytext.config import load_jupytext_config

from gfembook.output import stored

FOLDER = Path(__file__).parents[1] / "notebooks"


def refresh(source: Path) -> str:
    notebook = jupytext.read(source, config=load_jupytext_config(str(source)))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    notebook.metadata.jupytext.pop("text_representation", None)
    with tempfile.TemporaryDirectory() as scratch:
        nbclient.execute(notebook, cwd=scratch, record_timing=False, coalesce_streams=True)
    stored.tidy(notebook)  # it keeps jupytext's notes on blank lines, without which JupyterLab finds the pair at odds
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    return source.stem


if __name__ == "__main__":
    sources = [path for path in sorted(FOLDER.glob("*.py")) if path.name.startswith(tuple(sys.argv[1:]) or "")]
    with ProcessPoolExecutor() as pool:
        for name in pool.map(refresh, sources):
            print(name, "refreshed")
