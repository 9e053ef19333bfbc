"""What only JupyterLab in a browser shows. test_book.py checks every link by rule; these click on some."""

import pytest
from browsing import PATIENCE, assert_lands_on, run_all_cells

pytest_plugins = ["browsing"]
pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("page", "link", "tag", "words"),
    [
        ("notebooks/04_rho_enrichments.ipynb", "p:has-text('inferred choices') a", "h2", "Against the paper's numbers"),
        ("notebooks/09_reference_data.ipynb", "a:has-text('learned solvers')", "h2", "Families of data"),
        ("notebooks/06_moving_shocks.ipynb", "a:has-text('Sincovec and Madsen')", "li", "R. F. Sincovec"),
        ("figures/README.md", "p:has-text('Figure 10.4.') a:text-is('chapter 10')", "h2", "How well must the shock"),
    ],
)
def test_a_link_lands_on_its_section(page, link, tag, words, lab, tab):
    front = lab.open(tab, page)
    front.locator(link).first.click()
    assert_lands_on(front.locator(tag, has_text=words))


def test_chapter_7_takes_a_typed_value_or_gives_the_range(lab, tab):
    front = lab.open(tab, "notebooks/07_explore.ipynb")
    run_all_cells(tab)
    picture = front.locator("img.widget-image").element_handle(timeout=5 * PATIENCE)  # the solvers may have to compile

    def enter(name, text):
        box = front.locator(f".widget-hbox:has(label:text-is('{name}')) input[type=text]")
        box.fill(text)
        box.press("Enter")
        return box.element_handle()

    def wait_until_it_shows(box, text):
        tab.wait_for_function("([box, text]) => box.value === text", arg=[box, text])

    first = picture.get_attribute("src")
    wait_until_it_shows(enter("nu", "1/300"), "0.00333333")  # which is not one of the slider's steps
    tab.wait_for_function("([picture, first]) => picture.src !== first", arg=[picture, first])
    for name, text, kept, limits in [
        ("nu", "-1", "0.00333333", "0.0001 to 0.1"),
        ("center", "0.6", "0.5", "0.48 to 0.52"),
        ("nu", "0,01", "0.00333333", "0.0001 to 0.1"),
    ]:
        box = enter(name, text)
        front.get_by_text(f"{name} goes from {limits}, and stays at {kept}").wait_for()
        wait_until_it_shows(box, kept)
