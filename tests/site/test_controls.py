"""What a reader handles on the built site: films, drawers, code and the search."""

import re
from urllib.parse import urlsplit

import pytest
import test_site
from playwright.sync_api import expect

browser = test_site.browser

FILM = "book/figures/fig03_fast_density.html"
MANUAL = "book/manual/ensembles.html"  # it has sections, Python, and commands with a prompt
LONGEST_LINE = 100  # characters, as in pyproject.toml


@pytest.fixture
def visit(browser):
    """Serves the site from disk under an address: on file:// the search cannot read its pages."""
    contexts = []

    def from_disk(route):
        route.fulfill(path=test_site.SITE / urlsplit(route.request.url).path.lstrip("/"))

    def page_at(path, width=1280):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}))
        contexts[-1].route("**/*", from_disk)
        contexts[-1].grant_permissions(["clipboard-read", "clipboard-write"])
        page = contexts[-1].new_page()
        page.goto(f"http://localhost/{path}")
        return page

    yield page_at
    for context in contexts:
        context.close()


def test_the_first_play_shows_a_film_from_its_beginning(visit):
    page = visit(FILM)
    page.clock.install(time=0)
    page.clock.pause_at(60)
    film = page.locator(".oscsim-slider").first
    frames, button = film.locator("img"), film.get_by_role("button")
    assert frames.first.is_visible()
    button.click()
    page.clock.run_for(400)
    assert frames.nth(1).is_visible() and button.inner_text() == "Pause"

    film.locator("input").press("ArrowRight")  # the reader takes over
    page.clock.run_for(5000)
    assert frames.nth(2).is_visible() and button.inner_text() == "Play"


def test_the_contents_drawer_closes_after_a_choice(visit):
    page = visit(MANUAL, width=390)
    page.locator(".secondary-toggle:visible").click()
    link = page.locator("dialog[open] a[href^='#']").last
    section = page.locator(link.get_attribute("href"))
    link.click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(section).to_be_in_viewport()


@pytest.mark.parametrize("path", [FILM, MANUAL])
def test_the_longest_line_of_code_fits_on_a_laptop(visit, path):
    page = visit(path)
    test_site.each(page, "article details", "one.open = true")
    code = "article div.highlight pre"
    test_site.each(page, code, f"one.textContent = 'x'.repeat({LONGEST_LINE})")
    assert set(test_site.each(page, code, "one.scrollWidth - one.clientWidth")) == {0}
    assert min(test_site.each(page, code, "parseFloat(getComputedStyle(one).fontSize)")) > 11


def test_the_copy_button_leaves_out_the_prompt(visit):
    page = visit(MANUAL)
    block = page.locator("div.highlight", has_text=re.compile(r"^\$ ")).first
    block.hover()
    block.locator(".copybtn").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.splitlines()[0] == block.inner_text().splitlines()[0].removeprefix("$ ")


@pytest.mark.parametrize("query", ["density", "Eq. 9"])
def test_excerpts_are_prose_with_typeset_formulas(visit, query):
    page = visit(f"search.html?q={query}")
    expect(page.locator(".search-summary")).to_contain_text("Search finished", timeout=60_000)
    page.locator("p.context").first.wait_for()
    page.wait_for_load_state("networkidle")
    page.evaluate("MathJax.startup.promise.then(() => null)")
    excerpts = page.locator("p.context").all_inner_texts()
    assert all(excerpts)
    assert not [text for text in excerpts if re.search(r"\\|\$|<\w|<!--|\]\(|\*\*", text)]
    assert query != "density" or page.locator("p.context mjx-container").count()
