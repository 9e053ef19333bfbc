"""A Sphinx extension that gives anchors, figures, tables and code the markup that static/book.css needs."""

import re
from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx


def jupyter_anchor(heading: str) -> str:
    """The name by which a link finds a heading in JupyterLab. Unlike GitHub's, it keeps capitals and punctuation."""
    return heading.replace(" ", "-")


def move_anchors(page: BeautifulSoup) -> None:
    """Give the name of each <a id="..."></a> to what it marks: the entry that it begins, or else the next block."""
    for anchor in page.select("p > a[id]:empty"):
        name, paragraph = anchor["id"], anchor.parent
        anchor.decompose()
        marked = paragraph if paragraph.contents else paragraph.find_next()
        if not paragraph.contents:
            paragraph.decompose()
        if page.find(id=name):  # Sphinx has given a section the same name
            continue
        if marked.has_attr("id"):
            marked.insert(0, page.new_tag("span", id=name))
        else:
            marked["id"] = name


def join_figures(page: BeautifulSoup) -> None:
    """A notebook shows a picture and its caption as two outputs. Make them one figure, with an anchor and alt text."""
    for picture in page.select(".cell_output > .image-reference:has(+ .text_html)"):
        output = picture.find_next_sibling()
        label, *words = output.p.strings
        picture.img["alt"] = "".join(words).strip()
        figure = picture.wrap(page.new_tag("figure", id="-".join(re.findall(r"\w+", label.lower()))))
        output.name, output.attrs = "figcaption", {}
        figure.append(output)


def aim_at_figures(page: BeautifulSoup) -> None:
    """Let a caption in the gallery lead to its figure in the chapter. JupyterLab finds only its section."""
    for label in page.select("p > strong:first-child > a[href^='#figure-']"):
        for link in label.find_parent("p").select("a[href*='notebooks/']"):
            link["href"] = link["href"].partition("#")[0] + label["href"]


def wrap_tables(page: BeautifulSoup) -> None:
    """Let a notebook's table scroll under its caption, as Furo does for the tables in the text."""
    for table in page.select(".cell_output .text_html > table"):
        table.wrap(page.new_tag("div", attrs={"class": "table-wrapper"}))


def mark_code_lines(page: BeautifulSoup) -> None:
    """Make each line of code an element that knows its indentation. Pygments closes its own at the end of a line."""
    for code in page.select(".highlight > pre"):
        lines = []
        for markup, text in zip(code.decode_contents().split("\n"), code.get_text().splitlines()):
            lines.append(
                f'<span class="code-line" style="--indent: {len(text) - len(text.lstrip())}ch">{markup}\n</span>'
            )
        code.replace_with(BeautifulSoup(f"<pre>{''.join(lines)}</pre>", "html.parser"))


def rewrite(app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if "body" in context:
        page = BeautifulSoup(context["body"], "html.parser")
        for step in (move_anchors, join_figures, aim_at_figures, wrap_tables, mark_code_lines):
            step(page)
        context["body"] = str(page)


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", rewrite)
