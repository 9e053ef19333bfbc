"""One execution of a notebook: its checked parameters, and the files that it will leave."""

import ast
import io
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from IPython.display import Image, display
from matplotlib.figure import Figure

from ..errors import InputError
from ..solution import Solution
from ..storage import replacing, write
from . import draw, parameters


class Run:
    """Converts the parameters in a notebook's `namespace` in place, and collects its results.

    Nothing is written until `finish`, so a run that fails leaves earlier results as they were. Only a
    `standard` run, with every parameter but output_dir at its default, writes under the names of the paper's
    figures and compares itself with the paper. Any other run's files begin with custom_.
    """

    def __init__(self, notebook: str, namespace: dict[str, Any]) -> None:
        self.notebook = notebook
        given = {name: namespace.get(name) for name in (*_injected(namespace), *parameters.names(notebook))}
        # If this cell runs twice, go back to the text of each value that it converted the first time.
        for name, (text, converted) in namespace.get("_conversions", {}).items():
            if given.get(name) is converted:
                given[name] = text
        values = parameters.read(notebook, given)
        namespace.update(values, _conversions={name: (given[name], values[name]) for name in values})
        self.changed = parameters.changed(notebook, values)
        self.standard = not self.changed
        self.folder = values["output_dir"]
        existing = next(folder for folder in (self.folder, *self.folder.absolute().parents) if folder.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"output_dir '{self.folder}' cannot be written: name a folder that you may write to")
        self.threads = ThreadPoolExecutor(os.cpu_count())  # the compiled loops release the interpreter's lock
        self._files: dict[str, bytes] = {}
        print(
            "Standard settings." if self.standard else f"Changed from the standard settings: {', '.join(self.changed)}."
        )

    def keep(self, name: str, content: bytes) -> None:
        self._files[name if self.standard else f"custom_{self.notebook[:2]}_{name}"] = content

    def figure(self, figure: Figure, name: str, caption: str, number: int | None = None) -> None:
        """Show a figure and keep it. `number` is its number in the paper."""
        content = draw.png(figure, caption, self.notebook)
        self.keep(f"fig{number:02}_{name}.png" if number and self.standard else f"{name}.png", content)
        display(Image(content))

    def solution(self, solution: Solution, name: str) -> None:
        file = io.BytesIO()
        write(solution, file)
        self.keep(f"{name}.npz", file.getvalue())

    def finish(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            with replacing(self.folder / name) as file:
                file.write(content)
        print(f"Wrote {len(self._files)} file(s) to output_dir.")


def _injected(namespace: dict[str, Any]) -> list[str]:
    """The names that papermill set. It only warns of one that the notebook lacks; we want to stop."""
    cells = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
    assignments = [node for cell in cells for node in ast.parse(cell).body if isinstance(node, ast.Assign)]
    return [ast.unparse(node.targets[0]) for node in assignments]


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    return "< 1e-05" if 0 < value < 1e-5 else f"{float(f'{value:.{digits}g}'):g}"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3) -> None:
    """Print aligned columns, with floats cut to the digits that are the same on every machine."""
    lines = [list(header)] + [[_cell(value, digits) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    print("\n".join("  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in lines))
