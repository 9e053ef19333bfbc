"""The built site in a browser: where links and search results land, what is too wide, and script errors."""

import re

import pytest
from browsing import SITE, assert_lands_on

pytest_plugins = ["browsing"]
pytestmark = pytest.mark.slow

PHONE, DESKTOP = {"width": 320, "height": 800}, {"width": 1280, "height": 800}

# Each of these lists the faults of a page.
CUT_WITHOUT_A_CUE = """() => [document.documentElement, ...document.querySelectorAll("article *")]
    .filter(box => box.scrollWidth > box.clientWidth + 1 && !box.closest("mjx-container"))
    .filter(box => box === document.documentElement || getComputedStyle(box).overflowX !== "visible")
    .filter(box => !getComputedStyle(box, "::before").content.includes("Scroll"))
    .map(box => box.textContent.trim().slice(0, 60))"""
PAST_THE_EDGE = """() => [...document.querySelectorAll("article :is(mjx-math, code, a, img)")]
    .filter(each => each.getBoundingClientRect().right > innerWidth && !each.closest(".scrolls"))
    .map(each => each.parentElement.textContent.trim().slice(0, 60))"""
LOST_INDENTATION = r"""() => [...document.querySelectorAll("article pre")].flatMap(code => {
    const texts = document.createTreeWalker(code, NodeFilter.SHOW_TEXT), range = new Range(), faults = [];
    let start = null;  // of the first word of the line
    while (texts.nextNode()) for (const match of texts.currentNode.data.matchAll(/\n|\S+/g)) {
        if (match[0] === "\n") { start = null; continue; }
        range.setStart(texts.currentNode, match.index);
        range.setEnd(texts.currentNode, match.index + match[0].length);
        for (const box of range.getClientRects()) if (box.left < (start ??= box.left) - 1) faults.push(match[0]);
    }
    return faults;
})"""
RAW_TEX = r"""() => {
    const page = document.body.cloneNode(true);
    const errors = [...page.querySelectorAll("mjx-merror, mjx-mtext[style*=red]")].map(error => error.textContent);
    for (const each of page.querySelectorAll("pre, code, script, style, mjx-container")) each.remove();
    return [...errors, ...(document.title + page.textContent).match(/(\$|\\[a-zA-Z([]).{0,30}/g) ?? []];
}"""
POOR_ALT_TEXTS = r"""() => [...document.querySelectorAll("article img")]
    .filter(picture => picture.alt.split(" ").length < 3 || !picture.naturalWidth).map(picture => picture.alt)"""


def settle(tab):
    """Wait until the page has its pictures, formulas and fonts, and has been drawn with them."""
    tab.wait_for_load_state()
    tab.evaluate("""async () => {
        await window.MathJax?.startup?.promise;
        await document.fonts.ready;
        await new Promise(requestAnimationFrame);
    }""")


def follow(tab, link):
    with tab.expect_navigation():
        link.click()
    settle(tab)


def search(tab, address, query):
    tab.goto(f"{address}/genindex.html")  # any page has the search field, and this one loads quickly
    tab.locator(".sidebar-search").fill(query)
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    settle(tab)
    return tab.locator("ul.search > li")


def test_every_page_reads_on_a_phone(site, tab):
    tab.set_viewport_size(PHONE)
    checks = {"cut": CUT_WITHOUT_A_CUE, "indentation": LOST_INDENTATION, "TeX": RAW_TEX, "alt": POOR_ALT_TEXTS}
    checks["past the edge"] = PAST_THE_EDGE
    pages = [path.relative_to(SITE).as_posix() for path in sorted(SITE.rglob("*.html")) if "_static" not in path.parts]
    faults = {}
    for page in [*pages, "search.html?q=tanh"]:
        tab.goto(f"{site}/{page}")
        tab.evaluate("document.querySelectorAll('details').forEach(answer => answer.open = true)")
        settle(tab)
        faults |= {(page, name): found for name, check in checks.items() if (found := tab.evaluate(check))}
    assert len(pages) > 25 and faults == {} and tab.errors == []


def test_only_what_is_too_wide_says_that_it_scrolls(site, tab):
    tab.goto(f"{site}/notebooks/03_shock_formation.html")
    settle(tab)
    table = tab.locator(".table-wrapper", has=tab.locator("th:text-is('ours')")).first.element_handle()
    for window, says_so in ((DESKTOP, False), (PHONE, True), (DESKTOP, False)):
        tab.set_viewport_size(window)
        has_cue = "getComputedStyle(table, '::before').content.includes('Scroll')"
        tab.wait_for_function(f"([table, wanted]) => {has_cue} === wanted", arg=[table, says_so])


def test_a_formula_in_the_text_scrolls_only_while_it_is_too_wide(site, tab):
    tab.goto(f"{site}/notebooks/00_method.html")
    settle(tab)
    paragraph = tab.locator("article p").first
    paragraph.evaluate(r"(p, sum) => { p.append(`\\(${sum}\\)`); MathJax.typeset([p]); }", "+".join("abcdefghijklmn"))
    formula = paragraph.locator("mjx-container").last.element_handle()
    for window, scrolls in ((PHONE, True), (DESKTOP, False)):
        tab.set_viewport_size(window)
        has_cue = "getComputedStyle(box, '::before').content.includes('Scroll')"
        tab.wait_for_function(f"([box, wanted]) => {has_cue} === wanted", arg=[formula, scrolls])
        assert formula.evaluate("box => (box.scrollLeft = 50, box.scrollLeft > 0)") == scrolls


@pytest.mark.parametrize("slow", ["**/_images/*", "**/tex-chtml.js"])
@pytest.mark.parametrize("reader_scrolls", [False, True])
def test_a_slow_page_ends_at_the_links_target_unless_the_reader_has_moved_on(slow, reader_scrolls, site, tab):
    held = []
    tab.set_viewport_size(PHONE)
    tab.route(slow, lambda route: held.append(route))
    with tab.expect_request(slow):
        tab.goto(f"{site}/notebooks/03_shock_formation.html#figure-23", wait_until="commit")
    target = tab.locator("#figure-23")
    tab.wait_for_function("scrollY > 0")
    if reader_scrolls:
        before = tab.evaluate("scrollY")
        tab.mouse.move(100, 400)
        tab.mouse.wheel(0, 2000)
        tab.wait_for_function("before => scrollY > before + 1500", arg=before)
    tab.route(slow, lambda route: route.continue_())
    for route in held:
        route.continue_()
    settle(tab)
    assert held
    if reader_scrolls:
        assert target.bounding_box()["y"] < -1000
    else:
        assert_lands_on(target)


@pytest.mark.parametrize(
    ("page", "link", "target"),
    [
        ("notebooks/00_method", "a:has-text('Brooks and Hughes')", "p:has-text('A. N. Brooks')"),
        ("figures/README", "a:text-is('Figure 23.'), a:has(:text-is('Figure 23.'))", "img[src*=fig23]"),
        ("figures/README", "p:has-text('Figure 10.4.') a:has-text('chapter 10')", "#figure-10-4"),
        ("figures/README", "p:has-text('Figure 23.') a:has-text('chapter 3')", "figure:has-text('Figure 23.')"),
    ],
)
def test_a_link_lands_on_its_target(page, link, target, site, tab):
    tab.set_viewport_size(PHONE)  # whose header may cover the target
    tab.goto(f"{site}/{page}.html")
    settle(tab)
    follow(tab, tab.locator("article").locator(link).first)
    assert_lands_on(tab.locator("article").locator(target))


@pytest.mark.parametrize(
    ("query", "page", "target"),
    [
        ("figure 23", "03_shock_formation", "figure:has-text('Figure 23.')"),
        ("Fig. 8.2", "08_check_a_solution", "figure:has-text('Figure 8.2.')"),
        ("twelvefold", "09_reference_data", "details p:has-text('twelvefold')"),
        ("effective peclet numbers", "00_method", "p:has-text('effective Péclet number')"),
        ("relative_error", "docstrings", "dt[id='gfemcore.relative_error']"),
    ],
)
def test_the_first_search_result_lands_on_the_passage(query, page, target, site, tab):
    follow(tab, search(tab, site, query).locator("a").first)
    assert f"/{page}.html#" in tab.url
    assert_lands_on(tab.locator("article").locator(target))
    assert tab.errors == []


def test_the_search_works_from_a_folder_and_shows_its_passages(site, tab):
    results = search(tab, SITE.as_uri(), "Peclet")
    texts = results.locator("p").all_inner_texts()
    assert len(texts) > 10 and all(re.search("p[eé]clet", text, re.IGNORECASE) for text in texts)
    assert tab.errors == []


def test_the_best_result_comes_first(site, tab):
    expected = {"figure 3": "#figure-3", "figure 3.1": "#figure-3-1", "blending element": "#blending-elements"}
    for query, anchor in expected.items():
        assert search(tab, site, query).locator("a").first.get_attribute("href").endswith(anchor)


def test_a_chapter_or_an_equation_is_the_first_result_for_its_number(site, tab):
    for page in sorted((SITE / "notebooks").glob("*.html")):
        for query in (f"chapter {int(page.name[:2])}", f"Notebook {page.name[:2]}"):
            first = search(tab, site, query).locator("a").first
            assert page.name in first.get_attribute("href") and ">" not in first.inner_text()
    follow(tab, search(tab, site, "equation (0.2)").locator("a").first)
    assert "(0.2)" in tab.locator(".math:target").text_content()


def test_a_search_for_nu_leaves_the_formulas_whole(site, tab):
    results = search(tab, site, "nu")
    assert tab.evaluate(RAW_TEX) == []
    follow(tab, results.locator("a[href*='00_method']").first)
    assert tab.errors == [] and tab.evaluate(RAW_TEX) == []


@pytest.mark.parametrize("query", ["constructor", "<b>qqq</b> (", "?"])
def test_a_query_that_matches_nothing_says_so(query, site, tab):
    search(tab, site, query)
    assert "No passage" in tab.locator("article").inner_text() and tab.errors == []
