"""One execution of a notebook: its checked parameters, and the files that it will leave."""

import html
import io
import logging
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import PIL.Image
from IPython import get_ipython
from IPython.display import Image, display
from matplotlib.figure import Figure

import gfemcore as gf
from gfemcore.files.saved import write

from . import book, files, latex, tables
from .parameters import OUTPUT_DEFAULTS, Parameters
from .plots import curves, pictures, style


class Run:
    """Reads the `parameters` that a notebook declares in its `namespace`, and collects its figures and tables.

    Nothing is written until `finish`, so a run that fails leaves earlier results as they were. A chapter's `standard`
    run writes under the names of the paper's figures. Once a parameter is changed, the names begin with custom_ and
    the chapter's number. If `name` is no chapter's, they begin with that name.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        if not re.fullmatch(r"\w[\w .+-]*", name):
            raise gf.InputError(f'name begins the names of files, and must be a word such as "thesis", not {name!r}')
        self.name, self._namespace = name, namespace
        self.parameters: Parameters = namespace.get("parameters", Parameters())
        chapter = book.chapters().get(name)
        self._standard = chapter.standard() if chapter else {}
        names = [*self.parameters.readers, *_injected(namespace)]
        namespace.update(self.parameters.read({name: namespace[name] for name in names if name in namespace}))
        self._changed: dict[str, None] = {}
        self.parameters.refuse_unused(self.changed if self._standard else _injected(namespace), namespace)
        _check_writable(self.read("output_dir"))
        style.use(self.read("figure_style"))
        logging.getLogger("gfemcore").addFilter(_is_to_be_shown)
        self._files: dict[Path, bytes] = {}
        self._numbered: dict[int | str, list[str]] = {}  # the names of the figures that have asked for each number
        if self.standard:
            print("Standard settings.")
        self._remind("The figures and tables are of this run.")

    def read(self, name: str) -> Any:
        """The present value of a parameter as the solver takes it: a formula as a function, say."""
        return self.parameters.read({name: self._namespace.get(name, OUTPUT_DEFAULTS.get(name))})[name]

    @property
    def changed(self) -> list[str]:
        """The parameters that have left their standard values, even if only for a while, and in a later cell."""
        self._changed |= dict.fromkeys(self.parameters.changed(self._namespace, self._standard))
        return list(self._changed) if self._standard else []

    @property
    def standard(self) -> bool:
        return bool(self._standard) and not self.changed

    def path(self, name: str, *, exact_name: bool = False) -> Path:
        """Where the file of this name goes. That may not be a file that the run reads."""
        prefix = f"custom_{self.name[:2]}_" if self._standard else f"{self.name}_"
        path = self.read("output_dir") / name
        path = path if exact_name or self.standard else path.with_name(prefix + path.name)
        for parameter in self.parameters.readers:
            value = self._namespace.get(parameter)
            sources = [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, str | Path)]
            if os.path.realpath(path) in map(os.path.realpath, sources):
                raise gf.InputError(f"this run would overwrite its {parameter} '{path}': choose another output_dir")
        return path

    def keep(self, name: str, content: bytes, *, exact_name: bool = False) -> None:
        self._files[self.path(name, exact_name=exact_name)] = content

    def solution(self, solution: gf.Solution, path: Path) -> None:
        write(solution, file := io.BytesIO())
        self._files[path] = file.getvalue()

    def figure(self, figure: Figure, name: str, caption: str, number: int | str = "", *, timed: bool = False) -> None:
        """Show a figure with its caption, and keep it. If it shows errors, keep the numbers of its curves too.

        A whole `number` is the paper's, and in a standard run goes into the file's name. Ours are text, such as "3.1".
        A `timed` figure differs in every run, so the gallery leaves it out.
        """
        stem = f"fig{number:02}_{name}" if isinstance(number, int) and self.standard else name
        if points := curves.points_of(figure):
            self.keep(f"curves/{stem}.csv", tables.as_csv(curves.HEADER, points))
        image, kind = pictures.rendered(figure), self.read("figure_format")
        content = pictures.png(image, figure.dpi, caption) if kind == "png" else pictures.vector(figure, caption, kind)
        self.keep(f"{stem}.{kind}", content)
        picture = pictures.for_screen(image, figure.dpi, any(ax.images for ax in figure.axes))
        self._show(picture, self._label(number, name), caption, "" if timed else stem)

    def film(self, frames: Sequence[PIL.Image.Image], name: str, caption: str, number: str) -> None:
        """Show an animation, and keep it as a GIF. It is shown as an animated PNG, which nbval does not compare."""
        self.keep(f"{name}.gif", pictures.film(frames, "gif"))
        self._show(pictures.film(frames, "png"), self._label(number, name), caption, name)

    def _label(self, number: int | str, name: str) -> str:
        """Further figures of one number get the letters b, c and so on."""
        names = self._numbered[number] = list(dict.fromkeys([*self._numbered.get(number, ()), name]))
        letter = "" if name == names[0] else chr(ord("a") + names.index(name))
        return f"Figure {number}{letter}." if number else "Figure."

    def _show(self, picture: bytes, label: str, caption: str, stem: str) -> None:
        entry = {"stem": stem, "label": label, "caption": caption}  # the gallery is made from these
        display(Image(picture, width=pictures.SHOWN_WIDTH, alt=caption), metadata={"gfemcore": entry})
        text = {"text/html": f"<p><b>{label}</b> {html.escape(caption)}</p>", "text/plain": f"{label} {caption}"}
        display(text, raw=True)
        self._remind("This figure is of your run.")

    def table(
        self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3, caption: str = ""
    ) -> None:
        """Show a table, with its floats cut to `digits` significant ones. Keep it so as LaTeX, and uncut as CSV."""
        rows = [list(row) for row in rows]
        shown = tables.as_text(rows, digits)
        stem = f"tables/{self.name[:2]}_{name}" if self.standard else f"tables/{name}"
        self.keep(f"{stem}.csv", tables.as_csv(header, rows))
        self.keep(f"{stem}.tex", latex.tabular(header, shown, caption).encode())
        display(tables.as_output(header, shown, caption), raw=True)
        self._remind("This table is of your run.")

    def absent(self, what: str, reason: str) -> None:
        """Say why this run lacks a figure or a table that the text describes."""
        _say(f"{what} is left out of this run: {reason}. The text, with its numbers, is of the standard run.")

    def _remind(self, words: str) -> None:
        if self.changed:
            _say(f"{words} It has other {', '.join(self.changed)}. The text, with its numbers, is of the standard run.")

    def finish(self) -> None:
        """Write the files. A standard picture that looks like the old one is left alone, so that git sees no change."""
        new = {path: data for path, data in self._files.items() if not (self.standard and files.looks_same(path, data))}
        files.write(new)
        # Stored outputs must be the same on every machine, so only a person gets the full path.
        folder = self.read("output_dir") if _unattended() else self.read("output_dir").absolute()
        print(f"Saved {len(self._files)} file(s) in the folder '{folder}'.")


def _injected(namespace: dict[str, Any]) -> list[str]:
    """The names that papermill has set, in a cell of its own. It only warns of a misspelled one; we want to stop."""
    cell = next((cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")), "")
    return re.findall(r"^(?!PAPERMILL_)(\w+) = ", cell, re.MULTILINE)


def _unattended() -> bool:
    """Whether the running cell was sent by a program, which unlike a person could not answer `input()`."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and not kernel.get_parent().get("content", {}).get("allow_stdin", True)


def _is_to_be_shown(record: logging.LogRecord) -> bool:
    """That the package is compiling is news to a person, and must not enter stored outputs. Anything graver may."""
    return record.levelno > logging.WARNING or not _unattended()


def _say(words: str) -> None:
    """Show a note that stands out from the text and the results."""
    display({"text/html": f"<blockquote><b>{html.escape(words)}</b></blockquote>", "text/plain": words}, raw=True)


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise gf.InputError(f"output_dir '{folder}' cannot be written: name a folder that you may write to")
