"""The chapters. They are found by their file names, and each declares its own parameters."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import gfemcore as gf

from .parameters import Parameters

_INSTALLED = Path(__file__).parent / "notebooks"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[1]  # in a clone, they lie beside this package


def chapters() -> dict[str, "Chapter"]:
    """By their names, in the order of their numbers. JupyterLab's duplicates, which end in -Copy1, are none."""
    paths = sorted(FOLDER.glob("[0-9][0-9]_*.ipynb"))
    return {path.stem: Chapter(path.stem, path) for path in paths if re.fullmatch(r"\w+", path.stem)}


class Chapter(NamedTuple):
    """A notebook, be it one of the book's or a reader's copy."""

    name: str
    path: Path

    def parameters(self) -> Parameters:
        """What the cell with the tag "readers" declares."""
        return self._variables("readers").get("parameters", Parameters())

    def defaults(self) -> dict[str, Any]:
        """The values in the cell with the tag "parameters"."""
        readers = self.parameters().readers
        return {name: value for name, value in self._variables("parameters").items() if name in readers}

    def standard(self) -> dict[str, Any]:
        """The values that the chapter's text describes.

        `make notebooks` records the defaults beside the outputs that they gave. So a reader who edits the cell, and
        saves the notebook, does not thereby change the standard.
        """
        return json.loads(self.path.read_bytes())["metadata"].get("standard") or self.defaults()

    def _variables(self, tag: str) -> dict[str, Any]:
        variables: dict[str, Any] = {}
        try:
            for cell in json.loads(self.path.read_bytes())["cells"]:
                if tag in cell["metadata"].get("tags", ()):
                    exec("".join(cell["source"]), variables)
        except gf.InputError:
            raise
        except Exception as error:
            raise ChildProcessError(f"'{self.path}' has no cell of {tag} that runs by itself: {error!r}") from error
        return variables
