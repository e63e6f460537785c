"""Turn parameters as people type them into the values that a notebook declares."""

import ast
import difflib
import math
import re
from pathlib import Path
from typing import Any, get_args, get_origin

from .._support.checks import number, whole
from ..ensembles import MAX_SEED
from ..state import MAX_PARTICLES

RANGES = {  # a name means the same in every notebook; the physics checks the energies
    "particles": (1, MAX_PARTICLES),
    "realizations": (1, 100_000),
    "seed": (0, MAX_SEED),
    "duration": (1, 1e9),
    "max_time": (0.1, 1e15),
    "dissected": (1, 100_000),
    "watched": (1, 100_000),
    "crossings": (1e3, 1e10),
    "modes": (1, 20),
    "frames": (2, 200),
}
SUFFIXES = {"figure_file": (".png", ".pdf", ".svg"), "data_file": (".csv",)}
NO = ("false", "no", "off", "none", "null", "")
YES = ("true", "yes", "on")


def _bare(text: str) -> str:
    """Without the spaces and quotes around it."""
    return text.strip().strip("'\"“”‘’").strip()


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return re.split(r"\s*[,;]\s*|\s+", _bare(value).strip("[]()").strip(" ,"))
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, dict) else [value]


def _number(name: str, value: Any, kind: type) -> float:
    items = _items(value)
    if len(items) == 1:
        value = items[0]
    if isinstance(value, str):
        try:
            value = float(re.sub("[−–]", "-", _bare(value)))
        except ValueError:
            pass  # the check below names it
    return (whole if kind is int else number)(name, value, *RANGES.get(name, (-math.inf, math.inf)))


def _convert(name: str, value: Any, kind: Any) -> Any:
    word = _bare(str(value)).lower()
    if get_origin(kind) is list:
        if not (items := _items(value)):
            raise ValueError(f"{name} must hold at least one value")
        return list(dict.fromkeys(_number(name, item, *get_args(kind)) for item in items))
    if kind is bool:
        if word not in (*YES, *NO, "0", "1"):
            raise ValueError(f"{name} must be true or false, not {value!r}")
        return word in (*YES, "1")
    if kind is not str:
        return _number(name, value, kind)
    if word in YES or isinstance(value, list | dict):
        raise ValueError(f"{name} must be a name, or off, not {value!r}")
    text = "" if word in NO else _bare(str(value))
    if text and name in SUFFIXES and Path(text).suffix.lower() not in SUFFIXES[name]:
        raise ValueError(f"{name} must end in {' or '.join(SUFFIXES[name])}, not {text!r}")
    return text


def _injected(cells: list[str]) -> list[str]:
    """The names that papermill set. It adds a cell that begins with this comment."""
    trees = [ast.parse(cell) for cell in cells if cell.startswith("# Parameters\n")]
    names = [node for tree in trees[-1:] for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def clean(namespace: dict[str, Any]) -> dict[str, Any]:
    """Check and convert, in place, the annotated variables in a notebook's ``globals()``.

    Returns them. A name that papermill set, and the notebook does not declare, is an error.
    """
    declared = namespace["__annotations__"]
    for name in _injected(namespace.get("In", [])):
        if name not in declared:
            nearest = difflib.get_close_matches(name.lower(), declared, 1, 0)[0]
            raise ValueError(
                f"unknown parameter {name!r}; did you mean {nearest!r}? "
                f"This notebook takes {', '.join(declared)}"
            )
    values = {name: _convert(name, namespace[name], kind) for name, kind in declared.items()}
    for name in SUFFIXES:  # fail before the run, not after it
        if values.get(name):
            Path(values[name]).expanduser().parent.mkdir(parents=True, exist_ok=True)
    namespace.update(values)
    return values
