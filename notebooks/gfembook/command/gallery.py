"""The files that sum up a folder of results: the gallery, and the table of the paper's values."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat

from gfembook import book

_HEADING = """# Gallery

Written by `gfemcore reproduce`. Whole numbers are those of the figures in arXiv:2110.00554; a number such as 3.1 marks
a figure of ours. The paper's examples are run without blending elements, and H¹ errors are in the standard norm. To
the right of a convergence plot stands each curve's order on the two finest meshes. Where an error comes within a
factor of 3 of the reference's own, that is drawn as a dotted floor, and no order is given. In the paper's pictures over
x and t, pale colours lie within the exact solution's range, and darker ones overshoot it.
"""


def summaries(folder: Path) -> dict[Path, bytes]:
    files, readme = {}, folder / "README.md"
    if parts := [path.read_bytes().splitlines() for path in sorted(folder.glob("values_[0-9][0-9]_*.csv"))]:
        rows = [row for part in parts for row in part[1:]]
        files[folder / "paper_values.csv"] = b"\n".join([parts[0][0], *rows, b""])
    if not readme.exists() or readme.read_bytes().splitlines()[:1] == [b"# Gallery"]:  # never replace someone else's
        files[readme] = (_HEADING + "".join(_section(chapter, folder) for chapter in book.chapters().values())).encode()
    return files


def _section(chapter: book.Chapter, folder: Path) -> str:
    """A chapter's figures, as far as the folder has them. Their captions are those of its executed copy, if any."""
    copy = folder / chapter.path.name
    notebook = nbformat.read(copy if copy.is_file() else chapter.path, 4)
    # The executed copies are not tracked, so in a clone the links lead to the stored notebooks.
    target = next((path for path in (f"../notebooks/{copy.name}", copy.name) if (folder / path).is_file()), None)
    entries = []
    for heading, figure in _figures(notebook):
        files = [f"{figure['stem']}.{suffix}" for suffix in ("png", "gif", "svg", "pdf")]
        if file := next((file for file in files if (folder / file).is_file()), None):
            link = f" See [chapter {int(chapter.name[:2])}]({target}#{heading.replace(' ', '-')})." if target else ""
            entries.append(_entry(figure["label"], figure["caption"], file) + link + "\n")
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    return f"\n## {title}\n" + "\n---\n".join(entries) if entries else ""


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
