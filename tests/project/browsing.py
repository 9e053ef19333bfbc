"""Fixtures for tests in a real browser. A test module gets them with `pytest_plugins = ["browsing"]`.

`tab` is a Playwright page, `site` the address of the built book, and `lab` a JupyterLab on a copy of the book's files.
Both are served on 127.0.0.1 only, and a page that asks for anything from elsewhere fails its test.

PYTEST_DONT_REWRITE, since those modules also import from here before pytest loads this as a plugin.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from conftest import ROOT, wait_for

SITE = ROOT / "build" / "site"
BROWSERS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
QUIET = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic",
    "--no-first-run",
]  # fmt: skip
PATIENCE = 120_000  # milliseconds. It only keeps a failing test from hanging.

# Whether an element begins in the upper half of the window and nothing covers it, or the page has no more to scroll.
LANDED = """element => {
    const box = element.getClientRects()[0];
    if (!box) return false;
    let pane = element.parentElement;
    const scrolls = it => it.scrollHeight > it.clientHeight + 9 && /auto|scroll/.test(getComputedStyle(it).overflowY);
    while (pane.parentElement && !scrolls(pane)) pane = pane.parentElement;
    const atEnd = pane.scrollTop + pane.clientHeight > pane.scrollHeight - 2;
    const seen = element.contains(document.elementFromPoint(box.left + 10, box.top + Math.min(10, box.height / 2)));
    return seen && (box.top < innerHeight / 2 || atEnd);
}"""


def assert_lands_on(locator):
    element = locator.element_handle()
    locator.page.wait_for_function(LANDED, arg=element)


def run_all_cells(tab):
    """JupyterLab runs nothing if it is asked before the kernel is there, and only the status bar shows when that is."""
    tab.locator("#jp-main-statusbar").get_by_text("(ipykernel) | Idle").wait_for()
    tab.get_by_role("menuitem", name="Run", exact=True).click()
    tab.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other modules' tests must not meet
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright, which `make test-all` installs")
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"needs a browser: none of {', '.join(BROWSERS)} is on the PATH")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=path, args=QUIET) as browser:
        yield browser


@pytest.fixture
def tab(chromium):
    """A page in a fresh profile. Its uncaught script errors collect in `tab.errors`."""
    remote = []

    def refuse(route):
        remote.append(route.request.url)
        route.abort()

    with chromium.new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(PATIENCE)
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
        page = context.new_page()
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(f"{page.url}: {error}"))
        yield page
    assert not remote, f"the page asked for {remote}"


class Silent(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(chromium):
    assert (SITE / "index.html").exists(), "build the site first: make site"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Silent, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@dataclass
class Lab:
    folder: Path
    url: str
    token: str

    def open(self, tab, path):
        """Show one file, and no other that an earlier test left open. Returns the locator of the front document."""
        tab.goto(f"{self.url}lab/tree/{path}?reset&token={self.token}")
        tab.locator("#jupyterlab-splash").wait_for(state="detached")
        front = tab.locator(".jp-Document:visible")
        front.wait_for()
        return front


LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "docmanager-extension/plugin": {"autosave": False, "defaultViewers": {"markdown": "Markdown Preview"}},
}
LAB_OPTIONS = [
    "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly",
]  # fmt: skip


@pytest.fixture(scope="module")
def lab(chromium, tmp_path_factory):
    pytest.importorskip("jupyterlab", reason="needs JupyterLab, which `make test-all` installs")
    folder, home = tmp_path_factory.mktemp("book"), tmp_path_factory.mktemp("jupyter")
    for name in ("notebooks", "docs", "figures"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    for name, settings in LAB_SETTINGS.items():
        file = home / "JUPYTERLAB_SETTINGS" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))
    own = ["JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME", "JUPYTERLAB_SETTINGS", "JUPYTERLAB_WORKSPACES"]
    environment = os.environ | {f"{name}_DIR": str(home / name) for name in own} | {"IPYTHONDIR": str(home / "ipython")}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *LAB_OPTIONS], cwd=folder, env=environment) as server:
        try:
            # The server writes its address first, and then the page that a browser would open.
            wait_for(lambda: server.poll() is not None or any(home.glob("JUPYTER_RUNTIME/jpserver-*-open.html")))
            (file,) = home.glob("JUPYTER_RUNTIME/jpserver-*.json")
            about = json.loads(file.read_text())
            yield Lab(folder, about["url"], about["token"])
        finally:
            server.terminate()  # which ends its kernels too
