"""A notebook's results: prose, tables and a figure for people, and a record for programs."""

import dataclasses
import inspect
import io
import json
import math
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from .. import plots
from .._support.files import write_atomically
from ..statistics import Estimate, rounded


def render(figure: Figure, kind: str = "png", dpi: int = 150) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=dpi)
    return picture.getvalue()


def show(figure: Figure, figure_file: str = "", data_file: str = "") -> None:
    """Display a figure. If files are named, save it, and the points it draws as CSV."""
    if figure_file:
        path = Path(figure_file).expanduser()
        write_atomically(path, render(figure, path.suffix[1:].lower(), 200))
    if data_file:
        points = plots.points(figure).to_csv(index=False)
        write_atomically(Path(data_file).expanduser(), points.encode())
    display({"image/png": render(figure)}, raw=True)


def say(text: str) -> None:
    """Display Markdown, so that the numbers in a paragraph can be computed."""
    display({"text/markdown": inspect.cleandoc(text)}, raw=True)


def table(rows: Iterable[Mapping[str, Any]]) -> None:
    """Display a table whose rows map headings to values."""
    listed = list(rows)
    lines = [list(listed[0]), ["---"] * len(listed[0])]
    for row in listed:
        lines.append([rounded(v) if isinstance(v, float) else str(v) for v in row.values()])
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
    return None if isinstance(value, float) and not math.isfinite(value) else value


def record(parameters: Mapping[str, Any], **results: Any) -> None:
    """Emit the parameters and the results as one ``application/json`` output."""
    display({"application/json": _plain({"format": 1, **parameters, **results})}, raw=True)


def read_record(path: str | PathLike[str]) -> dict[str, Any]:
    """The record in an executed notebook."""
    try:
        cells = json.loads(Path(path).read_bytes())["cells"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from None
    for cell in reversed(cells):
        for output in cell.get("outputs", []):
            if "application/json" in output.get("data", {}):
                return dict(output["data"]["application/json"])
    raise ValueError(f"{path} holds no record: it was not run, or it failed")


def gather(paths: Iterable[str | PathLike[str]]) -> pd.DataFrame:
    """The records of executed notebooks as one table, with a row for each."""
    records = [{"notebook": str(path), **read_record(path)} for path in paths]
    if not records:
        raise ValueError("there are no notebooks to gather")
    return pd.json_normalize(records).set_index("notebook")
