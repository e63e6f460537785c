"""The built site, from disk, in a real Chromium; and the build itself, on a tiny book."""

import io
import json
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
import numpy as np
import pytest
from conftest import NOT_A_NUMBER, ROOT, unavailable
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from oscsim_book.execution import MAX_KERNELS
from PIL import Image

from oscsim import __version__
from oscsim._support.threads import cores
from oscsim.notebook.output import SCREEN_DPI

SITE = ROOT / "_build" / "html"
SOURCES = [path for pattern in ("book/*", "book/[!.]*/*") for path in ROOT.glob(pattern)]
PAGES = sorted(path.relative_to(ROOT) for path in SOURCES if path.suffix in (".md", ".ipynb"))
PAGES.remove(Path("book/data/README.md"))  # which travels with the data
FIG_3 = Path("book/figures/fig03_fast_density.ipynb")  # it has a figure and a slider
PHONE = {"width": 390, "height": 800}
LETTER = 10 / 72  # inches: the size of a figure's text
LEGIBLE = 9  # the fewest pixels that it may have on the phone
FRAMES_TO_SETTLE = 3  # equations.js sees a size in one frame, and answers in the next
INSIDE = "(box => box.left > -1 && box.right < innerWidth + 1)(one.getBoundingClientRect())"
PROGRESS_BAR = "%|"


@pytest.fixture(scope="module")
def browser(chromium):
    if not (SITE / "index.html").exists():
        unavailable("the site is not built: run make book")
    return chromium


def local(url):
    return Path(unquote(urlsplit(url).path))


@cache
def anchors(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text()))


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(one => {expression})")


def check_equations(page):
    if each(page, "article .math", "1"):
        page.wait_for_function("window.MathJax?.startup?.promise?.then(() => true)")
        assert all(each(page, "article .math", "!!one.querySelector('mjx-container')"))
    assert not each(page, "mjx-merror", "one.textContent")
    for label, shown in each(page, "article .eqno", "[one.parentNode.id, one.firstChild.data]"):
        assert shown == f"({label.removeprefix('equation-eq')})"
    page.evaluate("document.fonts.ready.then(() => null)")
    for _ in range(FRAMES_TO_SETTLE):
        page.evaluate("new Promise(requestAnimationFrame)")
    shown = f"{INSIDE} || one.closest('table') ? '' : one.parentNode.textContent"
    assert not [formula for formula in each(page, "article mjx-math", shown) if formula]


def check_text(page):
    prose = " ".join(each(page, "article p, article td", "one.innerText"))
    assert "$" not in prose and "{eq}" not in prose
    assert not each(page, "article .caption-number", "one.innerText")
    outputs = " ".join(each(page, "article .cell_output", "one.textContent"))
    assert PROGRESS_BAR not in outputs
    assert not NOT_A_NUMBER.search(outputs)


def check_layout(page):
    for box in "html", ".bd-article-container":  # either could scroll sideways
        assert each(page, box, "one.scrollWidth <= one.clientWidth") == [True], box
    assert all(each(page, "article table.stacked td", INSIDE))
    assert all(each(page, "article img", "one.naturalWidth > 0 && one.alt.includes(' ')"))
    assert all(each(page, "article img", INSIDE))
    for shown, pixels in each(page, ".cell_output figure img", "[one.width, one.naturalWidth]"):
        assert LETTER * SCREEN_DPI * shown / pixels >= LEGIBLE


def check_links(page):
    for link, ours in each(page, "a[href]", "[one.href, !!one.closest('article')]"):
        if link.startswith("file:"):
            assert local(link).exists(), link
            if ours and (anchor := urlsplit(link).fragment):
                assert unquote(anchor) in anchors(local(link)), link
    assert each(page, "link[rel~=icon]", "one.href") == [(SITE / "_static/favicon.svg").as_uri()]
    outward = each(page, ".header-article-items a[href^=http]", "one.href")
    assert bool(outward) == bool(os.environ.get("GITHUB_REPOSITORY"))


def check_downloads(page):
    picture, table = map(local, each(page, ".downloads a", "one.href"))
    assert b"/FontFile2" in picture.read_bytes() and b"/Type3" not in picture.read_bytes()
    assert table.read_text().startswith("panel,series,kind,")


def check_sliders(page, count):
    sliders = page.locator(".oscsim-slider")
    assert sliders.count() == count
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


@pytest.mark.parametrize("source", PAGES, ids=lambda path: path.stem)
def test_page(browser, source):
    """On a phone, offline, and with every fold open."""
    path = SITE / source.with_suffix(".html")
    code = (ROOT / source).read_text() if source.suffix == ".ipynb" else ""
    requests, errors = [], []
    with browser.new_context(offline=True, viewport=PHONE) as phone:
        page = phone.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(path.as_uri())
        each(page, "article details", "one.open = true")
        for check in check_equations, check_text, check_layout, check_links:
            check(page)
        if ".audit()" in code:  # a missing row can add an hour to the build
            assert "stored runs, and computed 0." in page.inner_text("article")
        assert f"Computed with oscsim {__version__}" in page.inner_text("footer.bd-footer-content")
        if source.parent.name == "figures":
            check_downloads(page)
        check_sliders(page, code.count("nb.slider("))
        own = [local(url) for url in each(page, "article img", "one.src") if url[:5] == "file:"]

    assert not errors
    assert all(url.startswith((SITE.as_uri(), "data:")) for url in requests)
    assert all(local(url).exists() for url in requests if url.startswith("file:"))
    assert sum(file.stat().st_size for file in [path, *own]) < 3e6


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True, color_scheme="dark") as context:
        yield context.new_page()


def test_in_the_dark_a_figure_is_drawn_in_light_ink_on_the_page_itself(page):
    page.goto((SITE / FIG_3).with_suffix(".html").as_uri())
    for place in ".cell_output figure", ".oscsim-slider":
        picture = page.locator(f"{place} img:visible").first
        shot = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("RGB"))
        [paper] = each(page, "body", "getComputedStyle(one).backgroundColor.match(/\\d+/g)")
        assert (shot == np.array(paper, dtype=int)).all(axis=2).mean() > 0.6
        assert shot.min(axis=2).max() > 200


def test_the_download_button_saves_the_notebook(page):
    page.goto((SITE / FIG_3).with_suffix(".html").as_uri())
    page.locator(".dropdown-download-buttons button").first.click()
    with page.expect_download() as saved:
        page.locator("a.btn-download-source-button").click()
    assert saved.value.suggested_filename == FIG_3.name
    assert saved.value.path().read_bytes() == (ROOT / FIG_3).read_bytes()


@pytest.mark.parametrize(
    "query, first",
    [
        ("Fig. 8", "/fig08_"),
        ("figure 1", "/fig01_"),
        ("fig14", "/fig14_"),
        ("Eq. 9", "equation-eq9"),
    ],
)
def test_a_search_for_a_number_finds_it_first(page, query, first):
    page.goto(f"{(SITE / 'search.html').as_uri()}?q={quote(query)}")
    assert first in page.locator("ul.search li > a").first.get_attribute("href")


TINY_CHAPTER = """## Fig. 1

FIRST WORDS

```{figure} book/_static/slow_route.png
```

<!-- live-simulation -->

$$ a = b \\tag{62} $$

$$ c = d $$ (ours)

See {eq}`eq62`, {cite:t}`valageas2006` and {cite:t}`valageas2006thermo`.

```{bibliography}
```
"""


def build_tiny_book(root, builder, index, chapters, **environment):
    """With the real book's settings. Each chapter is a list of cells, and they run in order."""
    for folder in "book/_ext", "book/_static":
        shutil.copytree(ROOT / folder, root / folder)
    for file in "_config.yml", "book/references.bib":
        shutil.copy(ROOT / file, root / file)
    contents = {"format": "jb-book", "root": "index", "chapters": [{"file": c} for c in chapters]}
    (root / "_toc.yml").write_text(json.dumps(contents))
    (root / "index.md").write_text(index)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for name, cells in chapters.items():
        cells = [new_markdown_cell("# A chapter"), *cells]
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, root / f"{name}.ipynb")
    command = ["jupyter-book", "build", root, "-W", "--keep-going", "-q", "--builder", builder]
    environment = os.environ | {"TQDM_DISABLE": ""} | environment
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)


def test_the_log_and_the_latex_of_a_build(tmp_path):
    """This book has a bad label, a cell that fails, and a hidden cell that warns."""
    failing = [
        new_code_cell("shown = 1"),
        new_code_cell("folded = print('PLOT' * 2)", metadata={"tags": ["hide-input"]}),
        new_code_cell("print('AUDIT')", metadata={"tags": ["hide-cell"]}),
        new_code_cell("1 / 0"),
    ]
    warning = [new_code_cell("import numpy; numpy.log(0)", metadata={"tags": ["remove-cell"]})]
    chapters = {"prose": [new_markdown_cell(TINY_CHAPTER)], "fails": failing, "warns": warning}
    build = build_tiny_book(tmp_path, "latex", "# A book\n\nLANDING", chapters)
    assert build.returncode != 0
    for step in "index", "fails FAILED", "warns FAILED":
        assert re.search(rf"\d s  {step}\n", build.stdout)
    for reason in "not ours", "ZeroDivisionError", "divide by zero encountered in log":
        assert reason in build.stderr
    assert build.stderr.count("WARNING") == 3

    folder = tmp_path / "_build/latex"
    latex = (folder / "oscsim.tex").read_text()
    assert "shown" in latex and "PLOTPLOT" in latex
    assert "folded" not in latex and "AUDIT" not in latex and "LANDING" not in latex
    assert re.search(r"setcounter\{equation\}\{61\}\s*\\begin\{equation\}\\label\{[^}]*eq62", latex)
    assert re.search(r"Needspace\*\{0.55.*\s*\\section\{Fig. 1", latex)
    assert latex.index("slow_route") < latex.index("FIRST WORDS")
    assert "2006a" in latex and "2006b" in latex
    assert "live-simulation" in latex and (folder / "live-simulation.png").exists()


MEDDLING = """
import builtins, os, sys, warnings
import matplotlib

assert "oscsim" not in sys.modules and "left_over" not in sys.modules
assert not hasattr(builtins, "left_over") and "LEFT_OVER" not in os.environ
assert matplotlib.rcParams["lines.linewidth"] != 7
assert not any(kind is BytesWarning for _, _, kind, _, _ in warnings.filters)

from oscsim.measures import peaks
from oscsim._support import progress

assert peaks.LOOK_EVERY != 77 and os.getcwd().endswith("executed")
sys.modules["left_over"] = builtins.left_over = os.environ["LEFT_OVER"] = "yes"
matplotlib.rcParams["lines.linewidth"] = 7
warnings.simplefilter("ignore", BytesWarning)
peaks.LOOK_EVERY = 77
os.chdir("..")

progress.BAR_DELAY = progress.LOG_INTERVAL = 0
progress.progress(2, "runs").update(1)
"""


def test_a_published_book_has_its_buttons_and_its_pages_share_no_state(browser, tmp_path):
    """It has more pages than cores, so a kernel that was kept would run a second one."""
    count = min(cores(), MAX_KERNELS) + 1
    chapters = {f"page{number}": [new_code_cell(MEDDLING)] for number in range(count)}
    github = {"GITHUB_REPOSITORY": "owner/name", "GITHUB_REF_NAME": "trunk"}
    build = build_tiny_book(tmp_path, "html", "# A book", chapters, **github)
    assert build.returncode == 0, build.stderr

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "_build/html/page0.html").as_uri())
        check_text(page)
        links = each(page, ".header-article-items a[href^=http]", "one.href")
    binder, repository, source, issue = links
    assert binder == "https://mybinder.org/v2/gh/owner/name/trunk?urlpath=lab/tree/page0.ipynb"
    assert repository == "https://github.com/owner/name"
    assert source.startswith(f"{repository}/blob/trunk/page0.ipynb")
    assert issue.startswith(f"{repository}/issues/new")
