"""The book's text as one whole: its order, its links, and Markdown that would not be shown as it was meant."""

import re
import shutil
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import jupytext
import pytest
from markdown_it import MarkdownIt

from conftest import ROOT
from gfembook import book
from gfembook.command import gallery

ORDER = list(book.chapters())
GALLERY = ROOT / "figures" / "README.md"
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    GALLERY,
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("notebooks/*.ipynb")),
]
MARKDOWN = MarkdownIt().enable("table")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@cache
def texts(page):
    if page.suffix == ".md":
        return [page.read_text(encoding="utf-8")]
    return [cell.source for cell in jupytext.read(page.with_suffix(".py")).cells if cell.cell_type == "markdown"]


@cache
def tokens(page):
    return [token for text in texts(page) for token in MARKDOWN.parse(text)]


def links(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    return [urlsplit(child.attrs["href"]) for child in inline if child.type == "link_open"]


def headings(page):
    return [text.content for start, text in pairwise(tokens(page)) if start.type == "heading_open"]


def test_the_readme_and_the_gallery_list_every_chapter_in_the_order_of_their_numbers():
    assert (
        re.findall(r"^\| \[\d+\. [^]]*\]\(notebooks/(\w+)\.ipynb\)", texts(ROOT / "README.md")[0], re.MULTILINE)
        == ORDER
    )
    assert headings(GALLERY)[1:] == [headings(ROOT / "notebooks" / f"{name}.ipynb")[0] for name in ORDER]


@pytest.mark.parametrize(("name", "following"), list(pairwise(ORDER)))
def test_a_chapters_closing_link_leads_to_the_next(name, following):
    last = jupytext.read(ROOT / "notebooks" / f"{name}.py").cells[-1].source
    assert not last.startswith("**Next:**") or last.startswith(
        f"**Next:** [Chapter {int(following[:2])}]({following}.ipynb) "
    )


@every_page
def test_links_land_in_jupyterlab_and_on_github(page):
    """Both name a notebook's heading by its words, with hyphens. On other pages they agree only on an <a id="...">."""
    faults = []
    for link in (link for link in links(page) if not link.scheme):
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        if not target.exists():
            faults.append(f"{link.geturl()}: there is no such file")
        elif link.fragment and target.suffix == ".ipynb":
            # JupyterLab does not decode %20 and the like, and a formula changes the words of its heading.
            names = [heading.replace(" ", "-") for heading in headings(target) if "$" not in heading]
            if names.count(link.fragment) != 1:
                faults.append(f"{link.geturl()}: write a heading as it stands, with hyphens for its spaces")
        elif link.fragment and texts(target)[0].count(anchor := f'<a id="{link.fragment}"></a>') != 1:
            faults.append(f"{link.geturl()}: put {anchor} above the heading, with a blank line between")
        elif link.fragment != link.fragment.lower():
            faults.append(f"{link.geturl()}: GitHub's anchors on such a page are in lower case")
    assert faults == []


@every_page
def test_a_citation_leads_to_its_entry(page):
    citations = re.findall(r"\[([^]]*)\]\([./\w]*references\.md(#methods|)\)", " ".join(texts(page)))
    assert [words for words, _ in citations if words.lower() != "references"] == []


@every_page
def test_no_wrapped_line_begins_a_list_by_accident(page):
    """A line that begins with "1." or "+" does so even in the middle of a sentence or a formula."""
    for text in texts(page):
        lines = ["", *text.split("\n")]
        for token in MARKDOWN.parse(text):
            if token.type in ("ordered_list_open", "bullet_list_open"):
                before, first = lines[token.map[0] : token.map[0] + 2]
                nested = token.level > 0 and before.endswith((".", ":"))
                assert not before or nested, first


def test_the_gallery_is_up_to_date():
    assert gallery.summaries(GALLERY.parent)[GALLERY].decode() == texts(GALLERY)[0], "run `make figures`"


@pytest.mark.parametrize("link", ["", " See [chapter 0](00_method.ipynb#Hats-and-patches)."])
def test_a_gallery_elsewhere_has_its_captions_below_and_links_only_to_what_is_there(link, tmp_path):
    (tmp_path / (picture := "fig01_partition_of_unity.png")).touch()
    if link:
        shutil.copy(ROOT / "notebooks" / "00_method.ipynb", tmp_path)
    text = gallery.summaries(tmp_path)[tmp_path / "README.md"].decode()
    entry = rf'<a id="figure-1"></a>\n\n!\[(.+)\]\({picture}\)\n\n\*\*\[Figure 1.\]\(#figure-1\)\*\* \1'
    assert re.search(f"\n## 0. The method\n\n{entry}{re.escape(link)}\n$", text)
