"""Equations carry the paper's numbers, and papers of one author and year carry a letter."""

import re
from collections import defaultdict
from string import ascii_lowercase
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

LAST_EQUATION = 63  # of the paper

logger = logging.getLogger(__name__)


def number_equations(app: Sphinx, page: nodes.document) -> None:
    """Give the equation labelled eq62 the number 62, where it stands and where it is cited."""
    domain: Any = app.env.get_domain("math")
    for equation in list(page.findall(nodes.math_block)):
        label = equation.get("label")
        if not label:
            continue
        match = re.fullmatch(r"eq([1-9]\d*)", label)
        if not match or int(match[1]) > LAST_EQUATION:
            logger.warning(
                f"only the paper's equations have labels, eq1 to eq{LAST_EQUATION}, not {label}",
                location=equation,
            )
            continue
        number = int(match[1])
        equation["number"] = number
        domain.equations[label] = (app.env.docname, number)
        counter = nodes.raw("", rf"\setcounter{{equation}}{{{number - 1}}}", format="latex")
        equation.parent.insert(equation.parent.index(equation), counter)


def letter_years(app: Sphinx) -> None:
    """Turn 2006 and 2006 into 2006a and 2006b, in the order of the bibliography's file."""
    domain: Any = app.env.get_domain("cite")
    namesakes = defaultdict(list)
    for entry in domain.bibdata.data.entries.values():
        if "author" in entry.persons and "year" in entry.fields:
            first_author = str(entry.persons["author"][0])
            namesakes[first_author, entry.fields["year"]].append(entry)
    for entries in namesakes.values():
        if len(entries) > 1:
            for entry, letter in zip(entries, ascii_lowercase, strict=False):
                entry.fields["year"] += letter


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", number_equations)
    app.connect("builder-inited", letter_years, priority=900)  # once the file has been read
