"""Argument checks. Each returns a plain Python value, or names the argument and its valid range."""

import math
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

LARGEST = 1e308  # a larger whole number does not fit in a double
MAX_VALUES = 250_000_000  # in one argument or result; as pairs of doubles they fill 4 GB
MAX_LISTED = 10_000_000  # in a list of times, which then takes a gigabyte to work through
MAX_SETTINGS = 1_000_000  # energies or sizes; a table holds no more runs


def _plain(value: Any) -> Any:
    """The Python value that a NumPy scalar, or an array of no dimensions, stands for."""
    if np.ma.is_masked(value):
        return np.ma.masked
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        # As it prints: in single precision −2.1 would otherwise become −2.0999999046.
        return float(np.format_float_scientific(value, unique=True))
    if isinstance(value, np.generic):
        return value.item()
    return value


def _is_within(value: Any, low: float, high: float) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return max(low, -LARGEST) <= value <= min(high, LARGEST)  # type: ignore[operator]


def _span(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:.10g} to {high:.10g}"
    if low > -math.inf:
        return f" of at least {low:.10g}"
    return ""


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    value = _plain(value)
    if not _is_within(value, low, high):
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, not {value!r}")
    return float(value)


def whole(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> int:
    if isinstance(value, np.floating) and float(value).is_integer():
        value = int(value)  # every digit counts in a seed
    value = _plain(value)
    if not _is_within(value, low, high) or value != int(value):
        raise ValueError(f"{name} must be a whole number{_span(low, high)}, not {value!r}")
    return int(value)


def _count(values: Any) -> float:
    """How many values an array or a nested sequence holds, if its rows are like its first."""
    if hasattr(values, "shape"):
        return math.prod(values.shape)
    if isinstance(values, str | bytes) or not isinstance(values, Collection):
        return 1
    with suppress(OverflowError, RecursionError):  # a vast `range`, or a list that holds itself
        return len(values) * max(_count(next(iter(values), 0)), 1)
    return math.inf


def at_most(name: str, values: Any, most: int) -> None:
    """Refuse too many values, such as a vast `range`, before they are made into an array."""
    if _count(values) > most:
        raise ValueError(f"{name} must hold at most {most:,} values")


def numbers(
    name: str, values: ArrayLike, low: float = -math.inf, high: float = math.inf
) -> NDArray[np.float64]:
    """An array of data, of any shape, with every bit kept."""
    at_most(name, values, MAX_VALUES)
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop them or fill them in first")
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        raise ValueError(f"{name} must be finite numbers{_span(low, high)}, not {array[bad][0]}")
    return array


def listed(name: str, values: Any, most: int = MAX_LISTED) -> list[Any]:
    """Settings as a flat list, from one value or any iterable. Each still needs its check."""
    at_most(name, values, most)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        return [values]
    if hasattr(values, "__array__"):
        items: Any = np.ma.asarray(values).ravel()  # iterating over pandas would widen a float32
        if np.ma.is_masked(items):
            raise ValueError(f"{name} has masked values; drop them or fill them in first")
        return list(items.data)
    given, flat = list(islice(values, most + 1)), []  # an iterator may never end
    at_most(name, given, most)
    for value in given:
        flat += listed(name, value, most) if isinstance(value, Iterable) else [value]
        if len(flat) > most:
            at_most(name, range(len(flat)), most)
    return flat


def several(name: str, values: Any) -> list[Any]:
    """`listed`, with at least one value."""
    if not (items := listed(name, values, MAX_SETTINGS)):
        raise ValueError(f"{name} must hold at least one value")
    return items


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    value = _plain(value)
    if not isinstance(value, str | Real | None) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def file_path(name: str, value: Any) -> Path:
    """A path as a shell would read it, with ~ for the home folder."""
    value = _plain(value)
    if not isinstance(value, str | bytes | os.PathLike) or not os.fspath(value):
        raise ValueError(f"{name} must be a path, not {value!r}")
    return Path(os.path.expanduser(os.fsdecode(value)))
