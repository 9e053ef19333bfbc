"""`make test-all` builds the real site. These tests show that its checks can fail, and read what it has built."""

import runpy

import nbformat
import pytest

from conftest import ROOT
from gfembook.parameters import STANDARD

pytestmark = pytest.mark.slow

build = runpy.run_path(str(ROOT / "tools" / "build_site.py"))["build"]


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
    faults = build(tmp_path / "source", tmp_path / "site")
    assert [fault in message for message in faults] == [True] * bool(fault)


def test_each_picture_has_the_alt_text_of_its_notebook():
    from bs4 import BeautifulSoup  # it comes with the site's packages

    for name in STANDARD:
        cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
        notes = [note for cell in cells for out in cell.get("outputs", ()) for note in out.get("metadata", {}).values()]
        page = BeautifulSoup((ROOT / "build" / "site" / "notebooks" / f"{name}.html").read_bytes(), "html.parser")
        assert [picture["alt"] for picture in page.select("article img")] == [n["alt"] for n in notes if "alt" in n]
