"""`make test-all` builds the real site. These tests show that its checks can fail."""

import json
import runpy

import pytest

from conftest import ROOT

pytestmark = pytest.mark.slow

build = runpy.run_path(str(ROOT / "tools" / "build_site.py"))["build"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[here](#title), and $x^2$", None),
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


def test_a_word_is_found_with_and_without_its_accents(tmp_path):
    (tmp_path / "source").mkdir()
    (tmp_path / "source" / "index.md").write_text("# Title\n\nThe Péclet number.\n", encoding="utf-8")
    assert build(tmp_path / "source", tmp_path / "site") == []
    index = (tmp_path / "site" / "searchindex.js").read_text(encoding="utf-8")
    assert {"peclet", "péclet"} <= set(json.loads(index[index.index("(") + 1 : -1])["terms"])
