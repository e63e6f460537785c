"""What a notebook shows its reader: prose, tables and figures."""

import inspect
import io
import math
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from tabulate import tabulate

from .. import __version__, plots
from .._support.checks import instance
from .._support.files import output_path, write_atomically
from ..statistics import Estimate, rounded
from .cells import shell
from .staleness import results

SCREEN_DPI = 150  # sharp on a dense screen at the width of a page
PRINT_DPI = 200
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
VECTOR: dict[Any, Any] = {"svg.hashsalt": "oscsim", "pdf.fonttype": 42}  # journals want TrueType
SIGNED = ("png", "pdf", "svg")  # the formats that have room for the version
MISSING = "–"
SKEWED = 1.6  # an interval with one side so much the longer is given by its ends


def display(bundle: dict[str, Any]) -> None:
    """Show an output in a notebook. A script prints its text, if it has any."""
    if shell():
        plain = {"text/plain": bundle["text/markdown"]} if "text/markdown" in bundle else {}
        shell().display_pub.publish(plain | bundle)  # a terminal shows only plain text
    elif "text/markdown" in bundle:
        encoding = sys.stdout.encoding or "utf-8"  # that of a log may lack a minus sign, or Greek
        text = bundle["text/markdown"].replace("−", "-").encode(encoding, "backslashreplace")
        print(text.decode(encoding), end="\n\n")


def render(figure: Figure, kind: str = "png", dpi: int = SCREEN_DPI) -> bytes:
    """The bytes of a picture, which are the same each time: no date, and no random names."""
    picture = io.BytesIO()
    metadata = {"Software" if kind == "png" else "Creator": f"oscsim {__version__}"}
    options: dict[str, Any] = {"metadata": metadata | UNDATED.get(kind, {})}
    # The settings belong to all threads, so only the formats that need to may touch them.
    with matplotlib.rc_context(VECTOR) if kind in UNDATED else nullcontext():
        figure.savefig(picture, format=kind, dpi=dpi, **options if kind in SIGNED else {})
    return picture.getvalue()


def show(
    figure: Figure, figure_file: str = "", data_file: str = "", points: pd.DataFrame | None = None
) -> None:
    """Display a figure. If files are named, save it, and as CSV its `points`, or else its lines.

    It raises ValueError if the cell uses results of other parameters than the present ones.
    """
    instance("figure", figure, Figure)
    results.check()
    files = {}
    if figure_file:
        path = output_path("figure_file", figure_file)
        files[path] = render(figure, path.suffix[1:].lower(), PRINT_DPI)
    if data_file:
        points = plots.points(figure) if points is None else points
        instance("points", points, pd.DataFrame)
        files[output_path("data_file", data_file)] = points.to_csv(index=False).encode()
    for path, content in files.items():  # only when both names have passed
        write_atomically(path, content)
    display({"image/png": render(figure)})


def say(text: str) -> None:
    """Display Markdown, so that the numbers in a paragraph can be computed."""
    instance("text", text, str)
    display({"text/markdown": inspect.cleandoc(text)})


def brief(value: Any) -> str:
    """A number with three digits, or an estimate with those that its error supports."""
    if not isinstance(value, Estimate) or not 0 < value.high - value.low < math.inf:
        return rounded(value) if isinstance(value, float) else str(value)
    below, above = sorted([value.value - value.low, value.high - value.value])
    places = -math.floor(math.log10((below + above) / 4))  # one digit, or two if the first is 1

    def text(number: float) -> str:
        return f"{round(number, places) + 0:,.{max(places, 0)}f}".replace("-", "−")

    interval = f"({text(value.low)} to {text(value.high)})"
    error = interval if above > SKEWED * below else f"± {text((below + above) / 2)}"
    return f"{'≥ ' if value.cut_off else ''}{text(value.value)} {error}"


def _cell(value: Any) -> str:
    """On one line, and with no bar that Markdown would take for the end of the cell."""
    if pd.isna(value) is True:  # of a list, it is an array
        return MISSING
    return re.sub(r"(?<!\\)\|", r"\\|", brief(value)).replace("\n", " ")


def table(rows: Iterable[Mapping[str, Any]] | pd.DataFrame) -> None:
    """Display a DataFrame, or rows that map headings to values. A missing value is a dash."""
    if isinstance(rows, pd.DataFrame):
        is_numbered = rows.index.names == [None] and rows.index.dtype == int
        rows = rows.reset_index(drop=is_numbered).to_dict("records")
    instance("rows", rows, Iterable)
    cells = []
    for row in rows:
        instance("each of the rows", row, Mapping)
        cells.append({_cell(heading): _cell(value) for heading, value in row.items()})
    if cells:
        say(tabulate(cells, "keys", "github", missingval=MISSING, disable_numparse=True))
