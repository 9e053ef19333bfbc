"""The files that sum up a folder of results: the gallery, and the table of the paper's values."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import nbformat

from gfembook.output.stored import notebook_folder
from gfembook.parameters import STANDARD

# The parts of the book in reading order, with the numbers of their chapters.
PARTS = {"The paper": range(5), "Enrichment examined and extended": range(10, 14), "Tools": range(5, 10)}

_VALUES = ("values_03_shock_formation.csv", "values_04_rho_enrichments.csv")
_HEADING = """# Gallery

Written by `gfemcore reproduce`. Whole numbers are those of the figures in arXiv:2110.00554; a number such as 3.1 marks
a figure of ours. The paper's examples are run without blending elements, and H¹ errors are in the standard norm. To
the right of a convergence plot stands each curve's order on the two finest meshes. Where an error comes within a
factor of 3 of the reference's own, that is drawn as a dotted floor, and no order is given. In the paper's pictures over
x and t, pale colours lie within the exact solution's range, and darker ones overshoot it.
"""


def summaries(folder: Path, new: Mapping[str, bytes]) -> dict[str, bytes]:
    """paper_values.csv and README.md, for the folder as it will be once it has the `new` files."""

    def content(name: str) -> bytes:
        """Empty if there is no such file."""
        try:
            return new[name] if name in new else (folder / name).read_bytes()
        except OSError:
            return b""

    files = {}
    if parts := {name: lines for name in _VALUES if (lines := content(name).splitlines())}:
        header = parts[max(parts, key=lambda name: name in new)][0]
        # A part with other columns is from an older gfemcore, whose runs had other settings.
        rows = [row for part in parts.values() if part[0] == header for row in part[1:]]
        files["paper_values.csv"] = b"\n".join([header, *rows, b""])
    readme = content("README.md")
    if not readme or readme.splitlines()[0] == b"# Gallery":  # never replace someone else's
        files["README.md"] = (_HEADING + "".join(_part(title, content) for title in PARTS)).encode()
    return files


def _part(title: str, content: Callable[[str], bytes]) -> str:
    chapters = "".join(_chapter(name, content) for name in STANDARD if int(name[:2]) in PARTS[title])
    return f"\n## {title}\n{chapters}" if chapters else ""


def _chapter(name: str, content: Callable[[str], bytes]) -> str:
    """A chapter's figures. Their order and captions are those of its executed copy, or else of the stored one."""
    notebook = f"{name}.ipynb"
    stored = nbformat.read(notebook_folder() / notebook, 4)
    try:
        figures = list(_figures(nbformat.reads(content(notebook).decode(), 4))) or list(_figures(stored))
    except (ValueError, nbformat.ValidationError):  # not there, or not a notebook
        figures = list(_figures(stored))
    # The executed copies are not tracked, so in a clone the links lead to the stored notebooks.
    target = next((path for path in (f"../notebooks/{notebook}", notebook) if content(path)), None)
    entries = []
    for section, figure in figures:
        files = [f"{figure['stem']}.{suffix}" for suffix in ("png", "gif", "svg", "pdf")]
        if not figure.get("timed") and (file := next(filter(content, files), None)):
            link = f" See [chapter {int(name[:2])}]({target}#{section.replace(' ', '-')})." if target else ""
            entries.append(_entry(figure["label"], figure["caption"], file) + link + "\n")
    title = stored.cells[0].source.splitlines()[0].lstrip("# ")
    return f"\n### {title}\n" + "\n---\n".join(entries) if entries else ""


def _entry(label: str, caption: str, file: str) -> str:
    """A picture with its caption below it. The label links to the picture's own anchor, such as #figure-3-1."""
    anchor = "-".join(re.findall(r"\w+", label.lower()))
    picture = f"[{file}]({file})" if file.endswith(".pdf") else f"![{caption}]({file})"
    return f'\n<a id="{anchor}"></a>\n\n{picture}\n\n**[{label}](#{anchor})** {caption}'


def _figures(notebook: nbformat.NotebookNode) -> Iterator[tuple[str, dict[str, str]]]:
    """Each figure, after the heading of the section that shows it."""
    headings = [""]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            headings += re.findall(r"^#+ (.+)", cell.source, re.MULTILINE)
        for output in cell.get("outputs", ()):
            if "gfemcore" in output.get("metadata", {}):
                yield headings[-1], output.metadata["gfemcore"]
