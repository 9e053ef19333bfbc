"""The book's text as one whole: its order, its links, and Markdown that would not be shown as it was meant."""

import re
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import jupytext
import pytest
from markdown_it import MarkdownIt

from conftest import ROOT
from gfembook.command import gallery
from gfembook.parameters import STANDARD

ORDER = [name for part in gallery.PARTS.values() for name in STANDARD if int(name[:2]) in part]
GALLERY = ROOT / "figures" / "README.md"
PAGES = [ROOT / "README.md", GALLERY, *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))]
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


def test_the_three_parts_hold_every_chapter_and_are_those_of_the_site_and_the_gallery():
    assert [int(name[:2]) for name in ORDER] == [0, 1, 2, 3, 4, 10, 11, 12, 13, 5, 6, 7, 8, 9]
    assert sorted(ORDER) == list(STANDARD)
    contents = (ROOT / "docs" / "site" / "contents.md").read_text()
    parts = re.findall(r":caption: (.*)\n:glob:\n\n(.*)", contents)
    assert [title for title, _ in parts] == list(gallery.PARTS)
    assert [path.stem for _, pattern in parts for path in sorted(ROOT.glob(f"{pattern}.ipynb"))] == ORDER
    titles = [headings(ROOT / "notebooks" / f"{name}.ipynb")[0] for name in ORDER]
    assert [heading for heading in headings(GALLERY) if heading[0].isdigit()] == titles


@pytest.mark.parametrize(("name", "following"), list(pairwise([*ORDER, None])))
def test_each_chapter_ends_by_pointing_to_the_next(name, following):
    last = jupytext.read(ROOT / "notebooks" / f"{name}.py").cells[-1].source
    pointer = f"**Next:** [Chapter {int(following[:2])}]({following}.ipynb) " if following else "**This is the end"
    assert last.startswith(pointer)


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
    assert gallery.summaries(GALLERY.parent, {})["README.md"].decode() == texts(GALLERY)[0], "run `make figures`"


@pytest.mark.parametrize(
    ("files", "link"), [([], ""), (["00_method.ipynb"], " See [chapter 0](00_method.ipynb#Hats-and-patches).")]
)
def test_a_gallery_elsewhere_has_its_captions_below_and_links_only_to_what_is_there(files, link, tmp_path):
    picture = "fig01_partition_of_unity.png"
    text = gallery.summaries(tmp_path, dict.fromkeys([picture, *files], b"{"))["README.md"].decode()
    entry = rf'<a id="figure-1"></a>\n\n!\[(.+)\]\({picture}\)\n\n\*\*\[Figure 1.\]\(#figure-1\)\*\* \1'
    assert re.search(f"\n## The paper\n\n### 0. The method\n\n{entry}{re.escape(link)}\n$", text)
