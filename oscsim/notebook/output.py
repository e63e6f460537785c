"""A notebook's results: prose, tables and a figure for people, and a record for programs."""

import dataclasses
import inspect
import io
import json
import math
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import __version__, plots
from .._support.checks import file_path, listed
from .._support.files import write_atomically
from ..statistics import Estimate, rounded
from .cells import shell
from .origins import origins

RECORD_FORMAT = 1
SCREEN_DPI = 150  # sharp on a dense screen at the width of a page
PRINT_DPI = 200
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
VECTOR: dict[Any, Any] = {"svg.hashsalt": "oscsim", "pdf.fonttype": 42}  # journals want TrueType
SIGNED = ("png", "pdf", "svg")  # the formats that have room for the version
SKEWED = 1.6  # an interval with one side so much the longer is given by its ends


@cache
def provenance() -> dict[str, str | None]:
    """The version of oscsim, and its commit if it runs from a clone."""
    root, commit = Path(__file__).parents[2], None
    if (root / ".git").exists() and shutil.which("git"):
        command = ["git", "describe", "--always", "--dirty", "--exclude=*"]
        commit = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip()
    return {"oscsim": __version__, "commit": commit or None}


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
    """Display a figure. If files are named, save it, and as CSV its `points`, or else its lines."""
    if figure_file:
        path = file_path("figure_file", figure_file)
        write_atomically(path, render(figure, path.suffix[1:].lower(), PRINT_DPI))
    if data_file:
        text = (plots.points(figure) if points is None else points).to_csv(index=False)
        write_atomically(file_path("data_file", data_file), text.encode())
    display({"image/png": render(figure)})


def say(text: str) -> None:
    """Display Markdown, so that the numbers in a paragraph can be computed."""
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


def table(rows: Iterable[Mapping[str, Any]]) -> None:
    """Display a table whose rows map headings to values."""
    rows = list(rows)
    if not rows:
        return
    lines = [list(rows[0]), ["---"] * len(rows[0])]
    for row in rows:
        lines.append(list(map(brief, row.values())))
    say("\n".join(f"| {' | '.join(line)} |" for line in lines))


def _plain(value: Any) -> Any:
    """In JSON's own types, with null for a number that is not finite."""
    if isinstance(value, Estimate):
        value = dataclasses.asdict(value)
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def record(parameters: Mapping[str, Any], **results: Any) -> None:
    """List the parameters, and emit them with the results as one ``application/json`` output.

    Parameters from `clean` get the values that gave the results. A mixture of values is an error.
    """
    parameters = origins.as_run(parameters)
    fence = "`" * (1 + max(map(len, re.findall("`+", repr(parameters))), default=0))
    settings = ", ".join(f"{fence}{name} = {value!r}{fence}" for name, value in parameters.items())
    fields = {"format": RECORD_FORMAT, **provenance(), **parameters, **results}
    display(
        {
            "text/markdown": f"The parameters of this page: {settings}.",
            "application/json": _plain(fields),
        }
    )


def read_record(path: str | PathLike[str]) -> dict[str, Any]:
    """The record in an executed notebook."""
    content = file_path("path", path).read_bytes()
    try:
        cells = json.loads(content)["cells"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from None
    for cell in reversed(cells):
        for output in cell.get("outputs", []):
            if "application/json" in output.get("data", {}):
                return dict(output["data"]["application/json"])
    raise ValueError(f"{path} holds no record: it was not run, or it failed")


def gather(paths: Iterable[str | PathLike[str]] | str | PathLike[str]) -> pd.DataFrame:
    """The records of one or more executed notebooks as a table, with a row for each."""
    records = [{"notebook": str(path)} | read_record(path) for path in listed("paths", paths)]
    if not records:
        raise ValueError("there are no notebooks to gather")
    return pd.json_normalize(records).set_index("notebook")
