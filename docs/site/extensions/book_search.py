"""A Sphinx extension that lists the book's passages in passages.js, for static/search.js.

Sphinx's own index knows only on which page a word is, and holds no numbers. The list is a script, as a page that is
opened from a folder may load scripts but no other data.
"""

import json
import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

HEADINGS = ["h1", "h2", "h3", "h4"]
PASSAGES = ", ".join([*HEADINGS, "p", "pre", "tr", "figure", "div.math:not(.math-wrapper)", "dt.sig"])

passages: dict[str, list[dict[str, Any]]] = {}  # of each page; build_site.py writes all pages anew


def text_of(element: Tag) -> str:
    """Formulas stay as TeX, which the search page typesets."""
    if element.name == "tr":
        return " | ".join(map(text_of, element.find_all(["th", "td"])))
    return " ".join(element.get_text().split()).removesuffix("¶")


def place_of(passage: Tag) -> str:
    """The headings above the passage, and the name of the function or class that it describes."""
    names = [entry.dt["id"] for entry in passage.find_parents("dl", class_="py", limit=1) if entry.dt.has_attr("id")]
    headings = [text_of(section.find(HEADINGS)) for section in passage.find_parents("section")]
    return " > ".join([*reversed(headings), *names])


def name_of(passage: Tag) -> str:
    """What a reader calls a chapter or an equation, of which the page shows only the number."""
    if passage.name == "h1" and (number := re.match(r"(\d+)\. ", text_of(passage))):
        return f"chapter {number[1]} notebook {number[1]}"
    return " ".join(f"equation {number}" for number in re.findall(r"\\tag\{(.+?)\}", text_of(passage)))


def anchor_of(passage: Tag, number: int) -> str:
    """The anchor at which a reader sees the passage. One that has none gets one."""
    if passage.name in HEADINGS:
        return passage.parent["id"]
    if own := passage.select_one("strong:first-child > a[href^='#figure-']"):  # a caption in the gallery
        return own["href"].removeprefix("#")
    return passage.attrs.setdefault("id", f"passage-{number}")


def collect(app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if "body" not in context:
        return
    page = BeautifulSoup(context["body"], "html.parser")
    passages[name] = []
    for number, passage in enumerate(page.select(PASSAGES)):
        if passage.find_parent(["tr", "figure"]):
            continue
        passages[name].append(
            {
                "url": f"{app.builder.get_target_uri(name)}#{anchor_of(passage, number)}",
                "place": place_of(passage),
                "name": name_of(passage),
                "text": text_of(passage),
                "kind": "heading" if passage.name in HEADINGS else passage.name,
            }
        )
    context["body"] = str(page)


def write(app: Sphinx, error: Exception | None) -> None:
    if not error:
        in_reading_order = [passage for name in app.env.collect_relations() for passage in passages[name]]
        Path(app.outdir, "passages.js").write_text(f"const passages = {json.dumps(in_reading_order)};\n")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", collect, priority=600)  # after book_markup has made the figures
    app.connect("build-finished", write)
