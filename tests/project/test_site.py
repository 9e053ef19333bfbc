"""`make test-all` builds the real site. These tests show that its checks can fail, and read what it has built."""

import runpy

import nbformat
import pytest

from conftest import ROOT

pytestmark = pytest.mark.slow

SITE = ROOT / "build" / "site"
CHAPTERS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))

tool = runpy.run_path(str(ROOT / "tools" / "build_site.py"))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[here](#Title), and $x^2$", None),
        ('- <a id="entry"></a>One\n\n[here](#entry), [there](index.md#entry)', None),
        ("[gone](index.md#entry)", "entry"),
        ("[gone](missing.md)", "missing"),
        ("[gone](#no-such-heading)", "no-such-heading"),
        ('<a href="missing.html">gone</a>', "broken link to missing.html"),
        ('<img src="https://example.invalid/a.png">', "from the network"),
    ],
)
def test_the_build_fails_on_a_broken_link_or_a_remote_file(text, fault, tmp_path):
    (tmp_path / "source").mkdir()
    (tmp_path / "source" / "index.md").write_text(f"# Title\n\n{text}\n")
    faults = tool["build"](tmp_path / "source", tmp_path / "site")
    assert [fault in message for message in faults] == [True] * bool(fault)


def built(page):
    from bs4 import BeautifulSoup  # it comes with the site's packages

    return BeautifulSoup((SITE / f"{page}.html").read_bytes(), "html.parser")


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_each_picture_has_the_alt_text_of_its_notebook(chapter):
    cells = nbformat.read(chapter, 4).cells
    notes = [note for cell in cells for out in cell.get("outputs", ()) for note in out.get("metadata", {}).values()]
    pictures = built(f"notebooks/{chapter.stem}").select("article img")
    assert [picture["alt"] for picture in pictures] == [note["alt"] for note in notes if "alt" in note]


def test_the_contents_have_the_chapters_in_the_order_of_their_numbers_and_every_page_of_the_manual():
    links = [link["href"] for link in built("index").select(".sidebar-tree a")]
    assert [link for link in links if "notebooks/" in link] == [f"notebooks/{path.stem}.html" for path in CHAPTERS]
    assert {"CHANGELOG.html", *(f"docs/{path.stem}.html" for path in (ROOT / "docs").glob("*.md"))} <= set(links)


def test_each_caption_in_the_gallery_leads_to_its_own_figure_in_the_chapter():
    pictures = built("figures/README").select("article p[id^=figure-]")
    links = [picture.find_next_sibling("p").select("a")[-1]["href"] for picture in pictures]
    assert len(links) > 34 and all(link.startswith("../notebooks/") for link in links)
    assert [link.partition("#")[2] for link in links] == [picture["id"] for picture in pictures]


def test_a_chapter_may_link_to_a_module_of_helpers(tmp_path):
    source = tmp_path / "source"
    tool["gather"](source)
    for page in [*source.rglob("*.ipynb"), *source.rglob("*.md"), *source.glob("*.rst")]:
        page.unlink()
    cell = nbformat.v4.new_markdown_cell("# Title\n\n[helpers](gfembook/__init__.py)")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), source / "notebooks" / "own.ipynb")
    (source / "index.md").write_text("# Title\n\n```{toctree}\nnotebooks/own\n```\n")
    assert tool["build"](source, tmp_path / "site") == []
    (copy,) = (tmp_path / "site").rglob("__init__.py")
    assert copy.read_bytes() == (ROOT / "notebooks" / "gfembook" / "__init__.py").read_bytes()
