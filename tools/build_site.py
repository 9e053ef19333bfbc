"""Build the book in build/site, from the README, the stored notebooks, the gallery and docs/: `make site`.

It fails on a broken link, and on a page that names a script, style sheet or picture on the network.
"""

import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).parents[1]
SETTINGS = ROOT / "docs" / "site"
PAGES = ["notebooks/[0-9][0-9]_*.ipynb", "docs/*.md", "figures/README.md", "CHANGELOG.md"]
PICTURES = ["docs/*.png", "figures/*.png", "figures/*.gif"]
LINKED = [
    "gfemcore/**/*.py",
    "notebooks/**/*.py",
    "notebooks/**/*.mplstyle",
    "tools/*.py",
    "figures/paper_values.csv",
    "LICENSE",
    "CITATION.cff",
]


def gather(source: Path) -> None:
    """Copy the pages, in the layout of the repository so that their links hold. The README is the front page."""
    paths = [path for pattern in PAGES + PICTURES + LINKED for path in ROOT.glob(pattern)]
    for path in (path for path in paths if not path.name.startswith("custom_")):
        copy = source / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    (source / "index.md").write_bytes((ROOT / "README.md").read_bytes() + (SETTINGS / "contents.md").read_bytes())
    shutil.copy(SETTINGS / "docstrings.rst", source)


class Page(HTMLParser):
    """The anchors of an HTML file, the links that a reader may follow, and the files that the browser loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.links: list[str] = []
        self.resources: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                (self.links if tag == "a" else self.resources).append(value)


def faults(site: Path) -> list[str]:
    """What is wrong with the links of the built pages. Links to other sites are not followed."""
    pages = {path.resolve(): Page(path) for path in site.rglob("*.html") if "_static" not in path.parts}
    found = []
    for path, page in pages.items():
        found += [f"{path.name} loads {url} from the network" for url in page.resources if urlsplit(url).netloc]
        for url in page.links + page.resources:
            parts = urlsplit(url)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            lost_anchor = parts.fragment and target in pages and unquote(parts.fragment) not in pages[target].anchors
            if not target.exists() or lost_anchor:
                found.append(f"{path.name} has a broken link to {url}")
    return found


def build(source: Path, site: Path) -> list[str]:
    """Run Sphinx, and return the faults of the result."""
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir", str(SETTINGS)]
    result = subprocess.run([*sphinx, "--doctree-dir", source / ".doctrees", source, site], stderr=subprocess.PIPE)
    return [result.stderr.decode(errors="replace")] if result.returncode else faults(site)


if __name__ == "__main__":
    source, site = ROOT / "build" / "site-source", ROOT / "build" / "site"
    for folder in (source, site):
        shutil.rmtree(folder, ignore_errors=True)
    gather(source)
    if found := build(source, site):
        sys.exit("\n".join(found))
    print("Open build/site/index.html")
