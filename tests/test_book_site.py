"""The built site, from disk, in a real Chromium."""

import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from conftest import ROOT, unavailable
from playwright.sync_api import sync_playwright

SITE = ROOT / "_build" / "html"
SOURCES = [path for pattern in ("book/*", "book/[!.]*/*") for path in ROOT.glob(pattern)]
PAGES = sorted(path.relative_to(ROOT) for path in SOURCES if path.suffix in (".md", ".ipynb"))
SLIDERS = {"model", "fig03_fast_density", "fig14_merger"}


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (program := next(found, None)):
        unavailable("there is no Chromium on the PATH")
    if not (SITE / "index.html").exists():
        unavailable("the site is not built: run make book")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def local(url):
    return Path(unquote(urlsplit(url).path))


@pytest.mark.parametrize("source", PAGES, ids=lambda path: path.stem)
def test_page(browser, source):
    path = SITE / source.with_suffix(".html")
    requests = []
    with browser.new_context(offline=True, viewport={"width": 390, "height": 800}) as phone:
        page = phone.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())

        def each(selector, expression):
            return page.eval_on_selector_all(selector, f"all => all.map(one => {expression})")

        if each("article .math", "1"):
            page.wait_for_function("window.MathJax?.startup?.promise?.then(() => true)")
            assert all(each("article .math", "!!one.querySelector('mjx-container')"))
        assert not each("mjx-merror", "one.textContent")
        assert all(each("article img", "one.naturalWidth > 0 && one.alt.includes(' ')"))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        prose = " ".join(each("article p, article td", "one.innerText"))
        assert "$" not in prose and "{eq}" not in prose

        for link in each("a[href]", "one.href"):
            if link.startswith("file:"):
                assert local(link).exists(), link
                if (anchor := urlsplit(link).fragment) and link in each("article a", "one.href"):
                    assert f'id="{unquote(anchor)}"' in local(link).read_text(), link
        if source.suffix == ".ipynb":
            assert any(link.endswith(source.name) for link in each("a[href]", "one.href"))
            assert "NO" not in each("article td", "one.innerText"), "a stored row did not recompute"
            assert "runs/s" not in page.inner_text("article")

        sliders = page.locator(".oscsim-slider")
        assert sliders.count() == (source.stem in SLIDERS)
        for slider in sliders.all():
            before = slider.locator("img:visible").get_attribute("src")
            slider.locator("input").press("End")
            assert slider.locator("img:visible").get_attribute("src") != before
        own = [local(url) for url in each("article img", "one.src") if url.startswith("file:")]

    assert all(url.startswith((SITE.as_uri(), "data:")) for url in requests)
    assert all(local(url).exists() for url in requests if url.startswith("file:"))
    assert sum(file.stat().st_size for file in [path, *own]) < 3e6
