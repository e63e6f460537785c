"""The site's search. It finds "Fig. 8" and "Eq. 43", though Sphinx drops the numbers from a query's
words. Its excerpts come from `book/_static/excerpts.js`.
"""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

FIGURE = ["Fig. ", "Fig.", "Fig ", "Fig", "Figure "]  # as readers type them, before the number
EQUATION = ["Eq. ", "Eq.", "Eq ", "Eq", "Equation "]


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


def add_excerpts(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    if name == "search":
        app.add_js_file(app.config.mathjax_path, loading_method="defer")
        app.add_js_file("excerpts.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", add_excerpts)
    app.connect("doctree-resolved", index_numbers)
