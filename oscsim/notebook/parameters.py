"""Turn parameters as people type them into the values that a notebook declares."""

import difflib
import re
import traceback
import warnings
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from .._support.checks import instance, listed, number, several, whole
from .._support.files import output_path
from ..ensembles.request import MAX_SEED, SHORTEST
from ..state import MAX_PARTICLES, MAX_TIME
from .cells import declarations, shell
from .output import say
from .staleness import results

MOST_RUNS = 100_000  # at one setting; a figure has several, and a table holds a million
RANGES = {  # a name means the same in every notebook; the physics checks the energies
    "particles": (1, MAX_PARTICLES),
    "realizations": (1, MOST_RUNS),
    "seed": (0, MAX_SEED),
    "duration": (1, 1e9),
    "max_time": (SHORTEST, MAX_TIME),
    "merger_realizations": (1, MOST_RUNS),
    "merger_particles": (50, MAX_PARTICLES),
    "film_particles": (50, MAX_PARTICLES),
    "ripple_particles": (1000, MAX_PARTICLES),
    "temperatures": (0.0021, 0.012),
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


def _number(name: str, value: Any, check: Any = number) -> float:
    if len(items := _items(name, value)) == 1:
        value = items[0]
    if isinstance(value, str):
        with suppress(ValueError):  # the check below names it
            value = float(re.sub("[−–]", "-", _bare(value)))
    return check(name, value, *RANGES.get(name, ()))


def _numbers(name: str, value: Any, check: Any = number) -> list[float]:
    values = [_number(name, item, check) for item in several(name, _items(name, value))]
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
    if name in SUFFIXES:  # fail before the run, not after it
        if Path(text).suffix.lower() not in SUFFIXES[name]:
            raise ValueError(f"{name} must end in {' or '.join(SUFFIXES[name])}, not {text!r}")
        output_path(name, text)
    return text


CONVERTERS: dict[str, Any] = {  # by annotation; a type of the reader's own is left as it is
    "bool": _flag,
    "str": _text,
    "float": _number,
    "int": partial(_number, check=whole),
    "list[float]": _numbers,
    "list[int]": partial(_numbers, check=whole),
}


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
    instance("namespace", namespace, dict)
    if shell():
        shell().set_custom_exc((ValueError,), _show_error)
    declared, injected = declarations(namespace)
    for name in injected:
        if name not in declared:
            [nearest] = difflib.get_close_matches(name.lower(), declared, n=1, cutoff=0)
            raise ValueError(
                f"unknown parameter {name!r}; did you mean {nearest!r}? This notebook takes "
                f"{', '.join(declared)}. To add one, annotate it in the parameters cell."
            )
    known = {name: CONVERTERS[kind] for name, kind in declared.items() if kind in CONVERTERS}
    namespace |= {name: convert(name, namespace[name]) for name, convert in known.items()}
    results.follow(namespace, known.keys() - HARMLESS)
    values = {name: namespace[name] for name in declared}
    if published and published != checksum(values):
        say("**The text describes the published run. The pictures and tables follow yours.**")
    return values
