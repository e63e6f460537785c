"""The records and pictures of the book's chapters, for the pages that sum them up."""

import base64
import json
import math
import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..notebook.output import display
from ..notebook.records import read_outputs, read_record
from ..statistics import Estimate
from .economy import RUNS
from .plan import BOOK_DATA

PAGES = BOOK_DATA.parent if BOOK_DATA.parent.name == "book" else BOOK_DATA.with_name("pages")
PUBLISHED = {"realizations": RUNS, "seed": 0, "store": "book", "scheduler": ""}
BUILT = "OSCSIM_EXECUTED"  # in this variable the build names the folder of the pages it has run


@cache
def _executed(page: str, **changes: Any) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A page's record and outputs. Outside the build, or with changes, the page is run now."""
    if not changes and os.environ.get(BUILT):
        built = Path(os.environ[BUILT], f"{page}.ipynb")
        return read_record(built), read_outputs(built)
    import papermill

    source = PAGES / f"{page}.ipynb"
    taken = {name: changes[name] for name in changes.keys() & papermill.inspect_notebook(source)}
    with TemporaryDirectory() as folder:
        target, bar = Path(folder, source.name), {"desc": f"Running {page}", "leave": False}
        papermill.execute_notebook(source, target, taken, kernel_name="python3", progress_bar=bar)
        return read_record(target), read_outputs(target)


def _with_estimates(fields: dict[str, Any]) -> Any:
    if fields.keys() != {"value", "low", "high", "cut_off"}:
        return fields
    known = {name: one for name, one in fields.items() if one is not None}
    return replace(Estimate(math.inf, -math.inf, math.inf), **known)


def _changes(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: one for name, one in parameters.items() if one != PUBLISHED.get(name, one)}


def record_of(page: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """The record of a chapter such as "theory/law", with the `parameters` of the calling page."""
    record, _ = _executed(page, **_changes(parameters))
    return json.loads(json.dumps(record), object_hook=_with_estimates)


def show_picture(page: str, parameters: dict[str, Any], number: int = 1) -> None:
    """Display one of a chapter's pictures, not counting its films."""
    _, outputs = _executed(page, **_changes(parameters))
    shown = [output.get("data", {}) for output in outputs]
    pictures = [one["image/png"] for one in shown if one.keys() == {"image/png"}]
    display({"image/png": base64.b64decode("".join(pictures[number - 1]))})
