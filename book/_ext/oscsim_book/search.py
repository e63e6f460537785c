"""What the site's search needs beyond Sphinx's index, for `book/_static/search.js`.

It finds "Fig. 8" and "Eq. 43", though Sphinx drops the numbers from a query's words. And it carries
the book's prose in a script: Sphinx fetches pages for its excerpts, which fails on file://.
"""

import json
import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config

FIGURE = ["Fig. ", "Fig.", "Fig ", "Fig", "Figure "]  # as readers type them, before the number
EQUATION = ["Eq. ", "Eq.", "Eq ", "Eq", "Equation "]
PROSE_SCRIPT = "prose.js"
NOT_PROSE = (
    ".admonition-title, .column-name, .downloads, .toctree-wrapper, .live-simulation, "
    ".reproduce-here"
)


def index_numbers(app: Sphinx, page: nodes.document, name: str) -> None:
    """An index entry that matches the whole query outranks all else. These come too late for the
    printed index, and only the search sees them."""
    if app.builder.format != "html":
        return
    anchors: dict[str, str] = {}
    if chapter := re.match(r"Fig\. (\d+)", app.env.titles[name].astext()):
        anchors |= {word + chapter[1]: "" for word in FIGURE}
    for equation in page.findall(nodes.math_block):
        if number := equation.get("number"):
            anchors |= {f"{word}{number}": f"equation-eq{number}" for word in EQUATION}
    entries = [("single", text, anchor, "main", None) for text, anchor in anchors.items()]
    page += addnodes.index(entries=entries)


def _prose(page: Path) -> dict[str, Any]:
    """A built page's paragraphs, and for each anchor the number of paragraphs above it."""
    html = page.read_text(encoding="utf-8")
    article = BeautifulSoup("".join(re.findall("(?s)<article.*</article>", html)), "html.parser")
    for part in article.select(NOT_PROSE):
        part.extract()
    paragraphs: list[str] = []
    anchors = {}
    for part in article.select("p, [id]"):
        if part.has_attr("id"):
            anchors[part["id"]] = len(paragraphs)
        if part.name == "p" and (words := part.get_text().split()):
            paragraphs.append(" ".join(words))
    return {"paragraphs": paragraphs, "anchors": anchors}


def write_prose(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    site = Path(app.outdir)
    prose = {name: _prose(site / f"{name}.html") for name in sorted(app.env.found_docs)}
    script = f"const PROSE = {json.dumps(prose)};\n"
    (site / "_static" / PROSE_SCRIPT).write_text(script, encoding="utf-8")


def without_fetching(app: Sphinx, config: Config) -> None:
    config.html_show_search_summary = False


def add_scripts(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    if name == "search":
        for script in app.config.mathjax_path, PROSE_SCRIPT, "search.js":
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", without_fetching)
    app.connect("doctree-resolved", index_numbers)
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_prose)
