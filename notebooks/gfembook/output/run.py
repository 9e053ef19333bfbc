"""One execution of a notebook: its checked parameters, and the files that it will leave."""

import html
import io
import os
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import loky
import PIL.Image
from IPython.display import Image, display
from matplotlib.figure import Figure

from gfembook import parameters
from gfembook.parameters import style_file
from gfemcore.errors import InputError
from gfemcore.files.replacing import remove_abandoned
from gfemcore.files.saved import write
from gfemcore.solution import Solution

from . import cells, curves, latex, pictures, style
from .publishing import CUSTOM, RECORD, publish, record
from .stored import DESTINATION, notice
from .tables import as_csv, as_text, table

__all__ = ["Run", "table"]  # readers' copies of earlier notebooks take `table` from here

SHOWN_WIDTH = 800  # of a figure in the browser, in points of the screen


class Run:
    """Checks the parameters in a notebook's `namespace`, converts those that came as text, and collects results.

    Nothing is written until `finish`, so a run that fails leaves earlier results as they were. Only a
    `standard` run, with every parameter of the experiment at its default, writes under the names of the paper's
    figures and compares itself with the paper. From the moment that one is changed, files begin with custom_.
    After a cell has failed, nothing is shown or written until it has run again.
    """

    def __init__(self, notebook: str, namespace: dict[str, Any]) -> None:
        self.notebook, self._namespace, self._cells = notebook, namespace, cells.watched()
        cells.explain_mistakes(notebook)
        names = [*parameters.names(notebook), *(parameters.injected(namespace) if cells.unattended() else ())]
        self._cells.start_anew(kept=names)
        namespace.update(parameters.read(notebook, {name: namespace[name] for name in names if name in namespace}))
        parameters.check_together(notebook, namespace)
        _check_writable(self.folder)
        self.threads = ThreadPoolExecutor(loky.cpu_count())  # copies of earlier notebooks give this to gf.sweep
        self._changed: list[str] = []
        self._files: dict[str, tuple[bytes, int]] = {}  # each with the count of the cell that has kept it
        self._numbered: dict[int | str, list[str]] = {}  # the names of the figures that have asked for each number
        style.lay_over(self._style)
        if self.standard:
            print("Standard settings.")
        else:
            _say(notice(self.changed))

    def read(self, name: str) -> Any:
        """The present value of a parameter as the solver takes it: a formula as a function, say."""
        value = self._namespace.get(name, parameters.defaults(self.notebook)[name])
        return parameters.read(self.notebook, {name: value})[name]

    @property
    def changed(self) -> list[str]:
        """The parameters that have left their defaults, be it in a later cell.

        One that is set back still counts until the set-up cell runs again: results may stem from the other value.
        """
        now = parameters.changed(self.notebook, self._namespace)
        self._changed = list(dict.fromkeys([*self._changed, *now]))
        return self._changed

    @property
    def standard(self) -> bool:
        return not self.changed

    @property
    def folder(self) -> Path:
        return self.read("output_dir")

    def _style(self) -> dict[str, Any]:
        path = self.read("figure_style")
        return style_file.settings_in(path, "figure_style") if path else {}

    @property
    def _destination(self) -> Path:
        """Where the files end up. The command lets a notebook write to a scratch folder first."""
        return Path(os.environ.get(DESTINATION) or self.folder)

    @property
    def _part(self) -> str:
        """A run that continues from an earlier one in its folder is the next part, and so replaces none of that."""
        source = self._namespace.get("initial_file") and self.read("initial_file").resolve()
        for path in self._destination.glob(f"{CUSTOM}{self.notebook[:2]}_*") if source else ():
            if path.resolve() == source:
                return f"part{int(part[1]) + 1}_" if (part := re.search(r"_part(\d+)_", path.name)) else "part2_"
        return ""

    def _named(self, name: str) -> str:
        return name if self.standard else f"{CUSTOM}{self.notebook[:2]}_{self._part}{name}"

    def keep(self, name: str, content: bytes, *, exact_name: bool = False) -> None:
        self._cells.refuse_stale()
        self._files[name if exact_name else self._named(name)] = content, self._cells.count

    def lasting_path(self, name: str) -> Path:
        """The path for a file that is written as the run goes on, and must outlast it if it is stopped."""
        self._cells.refuse_stale()
        self._destination.mkdir(parents=True, exist_ok=True)
        remove_abandoned(self._destination)
        return self._destination / self._named(name)

    def figure(
        self, figure: Figure, name: str, caption: str, number: int | str | None = None, *, timed: bool = False
    ) -> None:
        """Show a figure with its caption, and keep it. If it shows errors, keep the numbers of its curves too.

        A whole `number` is the paper's, and in a standard run goes into the file's name. Ours are text, such as "3.1".
        A `timed` figure differs in every run, so the gallery leaves it out.
        """
        stem = f"fig{number:02}_{name}" if isinstance(number, int) and self.standard else name
        if points := curves.points_of(figure):
            self.keep(f"curves/{self._named(stem)}.csv", as_csv(curves.HEADER, points), exact_name=True)
        image, suffix = pictures.rendered(figure), self.read("figure_format")
        content = pictures.png(image, caption) if suffix == "png" else pictures.vector(figure, caption, suffix)
        self.keep(f"{stem}.{suffix}", content)
        self._show(pictures.for_screen(image, any(ax.images for ax in figure.axes)), stem, caption, number, timed)

    def film(self, frames: Sequence[PIL.Image.Image], name: str, caption: str, number: str) -> None:
        """Show an animation, and keep it as a GIF. It is shown as an animated PNG, which nbval does not compare."""
        self.keep(f"{name}.gif", pictures.film(frames, "gif"))
        self._show(pictures.film(frames, "png"), name, caption, number)

    def _show(self, picture: bytes, stem: str, caption: str, number: int | str | None, timed: bool = False) -> None:
        label = f"Figure {number}{self._letter(number, stem)}." if number else "Figure."
        if isinstance(number, int) and not self.standard:
            caption += " The parameters are not the paper's."
        entry = {"stem": stem, "label": label, "caption": caption}  # the gallery is made from these
        metadata = {"gfemcore": entry | ({"timed": True} if timed else {})}
        display(Image(picture, width=SHOWN_WIDTH, alt=caption), metadata=metadata)
        text = {"text/html": f"<p><b>{label}</b> {html.escape(caption)}</p>", "text/plain": f"{label} {caption}"}
        display(text, raw=True)
        self._remind("figure")

    def _letter(self, number: int | str, stem: str) -> str:
        """Nothing for the first figure of a number, and b, c and so on for further ones."""
        name = stem.removeprefix(f"fig{number:02}_") if isinstance(number, int) else stem
        names = self._numbered.setdefault(number, [])
        if name not in names:
            names.append(name)
        return "" if name == names[0] else chr(ord("a") + names.index(name))

    def _remind(self, what: str) -> None:
        if not self.standard:
            _say(f"This {what} is of your run, with other {', '.join(self.changed)}. The text is of the standard run.")

    def absent(self, what: str, reason: str) -> None:
        """Say why this run lacks a figure or a table that the text describes."""
        self._cells.refuse_stale()
        _say(f"{what} is left out of this run: {reason}.")

    def table(
        self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3, caption: str = ""
    ) -> None:
        """Show a table, with its floats cut to `digits` significant ones. Keep it so as LaTeX, and uncut as CSV."""
        rows = [list(row) for row in rows]
        stem = f"tables/{self.notebook[:2]}_{name}" if self.standard else f"tables/{self._named(name)}"
        self.keep(f"{stem}.csv", as_csv(header, rows), exact_name=True)
        self.keep(f"{stem}.tex", latex.tabular(header, as_text(rows, digits), caption).encode(), exact_name=True)
        table(header, rows, digits, caption)
        self._remind("table")

    def solution(self, solution: Solution, name: str) -> None:
        file = io.BytesIO()
        write(solution, file)
        self.keep(f"{name}.npz", file.getvalue())

    def finish(self) -> None:
        """Write the files. Of a cell that has run several times, only those of the last time count."""
        self._cells.refuse_stale()
        files = {name: data for name, (data, count) in self._files.items() if count in self._cells.latest.values()}
        saved = len(files)
        if not self.standard:
            settings = ", ".join(f"{name} = {self._namespace.get(name)}" for name in self.changed)
            name = f"{CUSTOM}{self.notebook[:2]}_{RECORD}"
            files[name] = record(files, settings, self._part, self._destination / name)
        publish(files, self.folder)
        # Stored outputs must be the same on every machine, so only a person gets the full path.
        folder = self._destination if cells.unattended() else self._destination.absolute()
        print(f"Saved {saved} file(s) in the folder '{folder}'.")


def _say(words: str) -> None:
    """Show a note that stands out from the text and the results."""
    display({"text/html": f"<blockquote><b>{html.escape(words)}</b></blockquote>", "text/plain": words}, raw=True)


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"output_dir '{folder}' cannot be written: name a folder that you may write to")
