"""What the book's build needs beyond settings."""

import os
from pathlib import Path
from typing import Any

import papermill
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

BENCHMARK = "book/manual/benchmark"


class NotebookParameters(SphinxDirective):
    """A list of every notebook's parameters, read from the notebooks."""

    def run(self) -> list[nodes.Node]:
        book = Path(self.env.srcdir, "book")
        lines = []
        for path in sorted(book.glob("[!.]*.ipynb")) + sorted(book.glob("[!.]*/*.ipynb")):
            names = ", ".join(f"`{name}`" for name in papermill.inspect_notebook(str(path)))
            relative = path.relative_to(book).as_posix()
            lines.append(f"- [{relative}](../{relative}): {names}")
        return self.parse_text_to_nodes("\n".join(lines))


def for_print(app: Sphinx, page: nodes.document, name: str) -> None:
    """In the PDF, drop the code that the site folds away, and let wide tables wrap."""
    if app.builder.format != "latex":
        return
    for cell in list(page.findall(nodes.container)):
        if "cell_input" in cell["classes"]:
            cell.parent.remove(cell)
    for table in page.findall(nodes.table):
        table["classes"].append("colwidths-given")
        rows = [row.children for row in table.findall(nodes.row)]
        for column, cells in zip(
            table.findall(nodes.colspec), zip(*rows, strict=True), strict=True
        ):
            column["colwidth"] = 6 + min(max(len(cell.astext()) for cell in cells), 24)


def side_by_side(app: Sphinx) -> None:
    """Run the notebooks in parallel. This is Sphinx's -j, which jupyter-book does not offer."""
    app.parallel = min(os.cpu_count() or 1, 4)
    # These two do not say that they are safe, but they keep nothing while pages are read.
    for name in "sphinx_multitoc_numbering", "sphinx-mathjax-offline":
        app.extensions[name].parallel_read_safe = True


def benchmark_last(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Run the benchmark once the other pages are done, so that it has the cores to itself."""
    if BENCHMARK not in pages:
        return
    pages.remove(BENCHMARK)

    def read(app: Sphinx, env: BuildEnvironment) -> list[str]:
        app.emit("env-purge-doc", env, BENCHMARK)
        env.clear_doc(BENCHMARK)
        app.builder.read_doc(BENCHMARK)
        return [BENCHMARK]

    app.connect("env-updated", read, priority=0)  # before extensions look at the whole book


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ["TQDM_DISABLE"] = "1"  # or progress bars would be frozen into the pages
    app.connect("builder-inited", side_by_side)
    app.connect("env-before-read-docs", benchmark_last)
    app.add_directive("notebook-parameters", NotebookParameters)
    app.connect("doctree-resolved", for_print)
    return {"parallel_read_safe": True}
