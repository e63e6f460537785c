"""The directive ``{notebook-parameters}``."""

from pathlib import Path

import papermill
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class NotebookParameters(SphinxDirective):
    """A list of every notebook's parameters, read from the notebooks."""

    def run(self) -> list[nodes.Node]:
        book = Path(self.env.srcdir, "book")
        lines = []
        for path in sorted(book.glob("[!.]*.ipynb")) + sorted(book.glob("[!.]*/*.ipynb")):
            names = ", ".join(f"`{name}`" for name in papermill.inspect_notebook(str(path)))
            relative = path.relative_to(book).as_posix()
            lines.append(f"- [{relative}](../{relative}): {names or 'nothing'}")
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app: Sphinx) -> None:
    app.add_directive("notebook-parameters", NotebookParameters)
