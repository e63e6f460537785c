"""The records and pictures of the book's chapters, for the pages that sum them up."""

import base64
import json
import math
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__
from ..notebook.output import display, read_record
from ..statistics import Estimate
from .plan import BOOK_DATA, RUNS

PAGES = BOOK_DATA.parent if BOOK_DATA.parent.name == "book" else BOOK_DATA.with_name("pages")
EXECUTED = PAGES.parent / "_build" / "executed" / "book"
PUBLISHED = {"realizations": RUNS, "seed": 0, "store": "book", "scheduler": ""}


@cache
def _executed(page: str, **changes: Any) -> Path:
    """The notebook that `make book` has kept. Without one, or with changes, it is run now."""
    built = EXECUTED / f"{page}.ipynb"
    if not changes and built.exists() and read_record(built).get("oscsim") == __version__:
        return built
    import papermill

    source, target = PAGES / f"{page}.ipynb", Path(tempfile.mkdtemp(), built.name)
    taken = {name: changes[name] for name in changes.keys() & papermill.inspect_notebook(source)}
    papermill.execute_notebook(source, target, taken, progress_bar=False)
    return target


def _revived(fields: dict[str, Any]) -> Any:
    if fields.keys() != {"value", "low", "high", "cut_off"}:
        return fields
    known = {name: one for name, one in fields.items() if one is not None}
    return replace(Estimate(math.inf, -math.inf, math.inf), **known)


def _changes(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: one for name, one in parameters.items() if one != PUBLISHED.get(name, one)}


def record_of(page: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """The record of a chapter such as "theory/law", with the `parameters` of the calling page."""
    found = read_record(_executed(page, **_changes(parameters)))
    return json.loads(json.dumps(found), object_hook=_revived)


def show_picture(page: str, parameters: dict[str, Any], number: int = 1) -> None:
    """Display one of a chapter's pictures, not counting its films."""
    cells = json.loads(_executed(page, **_changes(parameters)).read_bytes())["cells"]
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    pictures = [one["image/png"] for one in shown if one.keys() == {"image/png"}]
    display({"image/png": base64.b64decode("".join(pictures[number - 1]))})
