"""Turn parameters as people type them into the values that a notebook declares."""

import difflib
import math
import re
import traceback
import warnings
import zlib
from pathlib import Path
from typing import Any, get_args, get_origin

from .._support.checks import file_path, listed, number, whole
from ..ensembles.request import MAX_SEED, SHORTEST
from ..state import MAX_PARTICLES, MAX_TIME
from .cells import declarations, shell
from .origins import origins
from .output import say

MOST_RUNS = 100_000  # at one setting; a figure has several, and a table holds a million
RANGES = {  # a name means the same in every notebook; the physics checks the energies
    "particles": (1, MAX_PARTICLES),
    "realizations": (1, MOST_RUNS),
    "seed": (0, MAX_SEED),
    "duration": (1, 1e9),
    "max_time": (SHORTEST, MAX_TIME),
    "dissected": (1, MOST_RUNS),
    "watched": (1, MOST_RUNS),
    "crossings": (1e3, 1e10),
    "modes": (1, 20),
    "frames": (2, 200),
}
SUFFIXES = {"figure_file": (".png", ".pdf", ".svg"), "data_file": (".csv",)}
HARMLESS = ("store", "scheduler", "frames", *SUFFIXES)  # a page says the same whatever these are
PACKAGE = Path(__file__).parents[1]
NO = ("false", "no", "off", "none", "null", "")
YES = ("true", "yes", "on")
NUMPY_WRAPPER = re.compile(r"(?:np\.\w+|array)\(([^()]*?)(?:, dtype=\w+)?\)")  # np.float64(-2.8)


def _bare(text: str) -> str:
    """Without the spaces and quotes around it."""
    return text.strip().strip("'\"“”‘’").strip()


def _items(name: str, value: Any) -> list[Any]:
    if not isinstance(value, str):
        return listed(name, value)
    # papermill passes on a tuple as the text that Python prints for it.
    text = NUMPY_WRAPPER.sub(r"\1", _bare(value))
    return re.split(r"\s*[,;]\s*|\s+", text.strip("[]()").strip(" ,"))


def _number(name: str, value: Any, kind: type) -> float:
    items = _items(name, value)
    if len(items) == 1:
        value = items[0]
    if isinstance(value, str):
        try:
            value = float(re.sub("[−–]", "-", _bare(value)))
        except ValueError:
            pass  # the check below names it
    check = whole if kind is int else number
    return check(name, value, *RANGES.get(name, (-math.inf, math.inf)))


def _numbers(name: str, value: Any, kind: type) -> list[float]:
    values = [_number(name, item, kind) for item in _items(name, value)]
    if not values:
        raise ValueError(f"{name} must hold at least one value")
    return list(dict.fromkeys(values))  # without repeats


def _flag(name: str, value: Any) -> bool:
    word = _bare(str(value)).lower()
    if word not in (*YES, *NO, "0", "1"):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return word in (*YES, "1")


def _text(name: str, value: Any) -> str:
    text = _bare(str(value))
    if text.lower() in NO:
        return ""
    if text.lower() in YES or isinstance(value, list | dict):
        raise ValueError(f"{name} must be a name, or off, not {value!r}")
    if isinstance(value, int | float):  # papermill has made 2.5 of 2.50, or 7 of 007
        advice = (
            f"{name} arrived as the number {value}, which may not be how it was typed. To keep "
            f"its spelling, pass it as text: -r {name} {value}"
        )
        if isinstance(value, float):
            raise ValueError(advice)
        warnings.warn(advice, stacklevel=2)
    if name in SUFFIXES and Path(text).suffix.lower() not in SUFFIXES[name]:
        raise ValueError(f"{name} must end in {' or '.join(SUFFIXES[name])}, not {text!r}")
    return text


def _convert(name: str, value: Any, kind: Any) -> Any:
    if get_origin(kind) is list:
        return _numbers(name, value, *get_args(kind))
    if kind is bool:
        return _flag(name, value)
    if kind is str:
        return _text(name, value)
    if kind in (int, float):
        return _number(name, value, kind)
    return value  # a type of the reader's own


def checksum(parameters: dict[str, Any]) -> str:
    """Of the parameters that can change a result."""
    physics = {name: value for name, value in parameters.items() if name not in HARMLESS}
    return f"{zlib.crc32(repr(physics).encode()):08x}"


def _show_error(ipython: Any, kind: type, error: Exception, frames: Any, **_: Any) -> None:
    """A refusal by oscsim names its cause, and needs no traceback."""
    is_ours = Path(traceback.extract_tb(frames)[-1].filename).is_relative_to(PACKAGE)
    ipython.showtraceback((kind, error, frames), exception_only=is_ours)


def clean(namespace: dict[str, Any], published: str = "") -> dict[str, Any]:
    """Check and convert, in place, the parameters in a notebook's ``globals()``, and return them.

    They are the annotated variables of its parameters cell. A name that papermill set, and the
    notebook does not declare, is an error. `published` is the `checksum` of those that the
    notebook's text describes, and a reader who changes them is told so.
    """
    if shell():
        shell().set_custom_exc((ValueError,), _show_error)
    declared, unknown = declarations(namespace)
    for name in unknown:
        nearest = difflib.get_close_matches(name.lower(), declared, n=1, cutoff=0)[0]
        raise ValueError(
            f"unknown parameter {name!r}; did you mean {nearest!r}? This notebook takes "
            f"{', '.join(declared)}. (If the variable is your own, give it a type annotation.)"
        )
    values = {name: _convert(name, namespace[name], kind) for name, kind in declared.items()}
    for name in SUFFIXES:  # fail before the run, not after it
        if values.get(name):
            file_path(name, values[name]).parent.mkdir(parents=True, exist_ok=True)
    namespace.update(values)
    origins.follow(namespace, values)
    if published and published != checksum(values):
        say("**The text describes the published run. The pictures and tables follow yours.**")
    return values
