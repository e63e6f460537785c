"""A directive whose place holds a program on the site, and something that stands still in print."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


def markup(file: str, **values: object) -> nodes.raw:
    """A template from this folder, with its values filled in."""
    template = Template(Path(__file__).with_name(file).read_text(encoding="utf-8"))
    return nodes.raw("", template.substitute(values), format="html")


class Place(SphinxDirective):
    """Mark the place. What fills it depends on the format, which is known only on writing."""

    def run(self) -> list[nodes.Node]:
        return [nodes.container(classes=[self.name])]


@dataclass
class Interactive:
    name: str  # of the directive, and of its element's class
    scripts: list[str]  # in `book/_static/live/`, in the order of loading
    on_site: Callable[[], nodes.Node]
    in_print: Callable[[Path], nodes.Node]  # is given the folder for its pictures

    def places(self, page: nodes.document) -> list[nodes.container]:
        return [part for part in page.findall(nodes.container) if self.name in part["classes"]]

    def fill(self, app: Sphinx, page: nodes.document, name: str) -> None:
        for place in self.places(page):
            if app.builder.format == "html":
                place.append(self.on_site())
            elif app.builder.format == "latex":
                place.replace_self(self.in_print(Path(app.outdir)))

    def add_scripts(self, app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
        if page and self.places(page):
            app.add_css_file("live/live.css")
            for script in self.scripts:
                app.add_js_file(f"live/{script}.js", loading_method="defer")

    def register(self, app: Sphinx) -> None:
        app.add_directive(self.name, Place)
        app.connect("doctree-resolved", self.fill)
        app.connect("html-page-context", self.add_scripts)
