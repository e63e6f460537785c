"""The built site, from disk, in a real Chromium; and the build itself, on a tiny book."""

import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from conftest import ROOT, unavailable
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import sync_playwright

SITE = ROOT / "_build" / "html"
SOURCES = [path for pattern in ("book/*", "book/[!.]*/*") for path in ROOT.glob(pattern)]
PAGES = sorted(path.relative_to(ROOT) for path in SOURCES if path.suffix in (".md", ".ipynb"))


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (program := next(found, None)):
        unavailable("there is no Chromium on the PATH")
    if not (SITE / "index.html").exists():
        unavailable("the site is not built: run make book")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )


def local(url):
    return Path(unquote(urlsplit(url).path))


@pytest.mark.parametrize("source", PAGES, ids=lambda path: path.stem)
def test_page(browser, source):
    path = SITE / source.with_suffix(".html")
    requests, errors = [], []
    with browser.new_context(offline=True, viewport={"width": 390, "height": 800}) as phone:
        page = phone.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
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
        assert not each("article .caption-number", "one.innerText")
        for label, shown in each("article .eqno", "[one.parentNode.id, one.firstChild.data]"):
            assert shown == f"({label.removeprefix('equation-eq')})"
        assert all(
            each("article table.stacked td", "one.getBoundingClientRect().right < innerWidth")
        )

        for link in each("a[href]", "one.href"):
            if link.startswith("file:"):
                assert local(link).exists(), link
                if (anchor := urlsplit(link).fragment) and link in each("article a", "one.href"):
                    assert f'id="{unquote(anchor)}"' in local(link).read_text(), link
        if source.suffix == ".ipynb":
            assert any(link.endswith(source.name) for link in each("a[href]", "one.href"))
            cells = each("article td > p", "one.textContent")  # folded ones too
            assert "NO" not in cells, "a stored row did not recompute"
            fold = " ".join(each("article details", "one.textContent"))
            if "stored runs, and computed" in fold:  # a missing row can add an hour to the build
                assert "stored runs, and computed 0." in fold
            assert "runs/s" not in page.inner_text("article")

        sliders = page.locator(".oscsim-slider")
        if source.suffix == ".ipynb":
            assert sliders.count() == (ROOT / source).read_text().count("nb.slider(")
        page.clock.install(time=0)
        page.clock.pause_at(60)
        for slider in sliders.all():
            before = slider.locator("img:visible").get_attribute("src")
            slider.locator("input").press("End")
            assert slider.locator("img:visible").get_attribute("src") != before
            slider.get_by_role("button", name="Play").press("Enter")
            assert slider.locator("img").first.is_visible()
            page.clock.run_for(60_000)
            assert slider.locator("img").last.is_visible()
            assert slider.get_by_role("button").inner_text() == "Play"
        own = [local(url) for url in each("article img", "one.src") if url.startswith("file:")]

    assert not errors
    assert all(url.startswith((SITE.as_uri(), "data:")) for url in requests)
    assert all(local(url).exists() for url in requests if url.startswith("file:"))
    assert sum(file.stat().st_size for file in [path, *own]) < 3e6


TINY_INDEX = """# A book

```{live-simulation}
```

$$ a = b $$ (eq62)

$$ c = d $$ (ours)

See {eq}`eq62`, {cite:t}`valageas2006` and {cite:t}`valageas2006thermo`.

```{bibliography}
```
"""


def write_tiny_book(root):
    """A book with one bad label and one failing cell."""
    for folder in "book/_ext", "book/_static":
        shutil.copytree(ROOT / folder, root / folder)
    for file in "_config.yml", "book/references.bib":
        shutil.copy(ROOT / file, root / file)
    (root / "_toc.yml").write_text("format: jb-book\nroot: index\nchapters: [{file: chapter}]")
    (root / "index.md").write_text(TINY_INDEX)
    cells = [
        new_markdown_cell("# A chapter"),
        new_code_cell("shown = 1"),
        new_code_cell("folded = print('PLOT' * 2)", metadata={"tags": ["hide-input"]}),
        new_code_cell("print('AUDIT')", metadata={"tags": ["hide-cell"]}),
        new_code_cell("1 / 0"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "chapter.ipynb")


def test_the_log_and_the_latex_of_a_build(tmp_path):
    write_tiny_book(tmp_path)
    command = ["jupyter-book", "build", tmp_path, "-W", "--keep-going", "-q", "--builder", "latex"]
    build = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert build.returncode != 0
    assert re.search(r"\d s  index\n", build.stdout)
    assert re.search(r"\d s  chapter FAILED\n", build.stdout)
    assert "not ours" in build.stderr and "ZeroDivisionError" in build.stderr
    assert build.stderr.count("WARNING") == 2

    folder = tmp_path / "_build/latex"
    latex = (folder / "oscsim.tex").read_text()
    assert "shown" in latex and "PLOTPLOT" in latex
    assert "folded" not in latex and "AUDIT" not in latex
    assert re.search(r"setcounter\{equation\}\{61\}\s*\\begin\{equation\}\\label\{[^}]*eq62", latex)
    assert "2006a" in latex and "2006b" in latex
    assert "live-simulation" in latex and (folder / "live-simulation.png").exists()
