"""Argument checks whose errors name the argument and its valid range."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e308 < float(value) < 1e308


def _span(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:.10g} to {high:.10g}"
    return f" of at least {low:.10g}" if low > -math.inf else ""


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not (_is_finite(value) and low <= value <= high):
        raise ValueError(f"{name} must be a finite number{_span(low, high)}, not {value!r}")
    return float(value)


def whole(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> int:
    if not (_is_finite(value) and low <= value <= high and value == int(value)):
        raise ValueError(f"{name} must be a whole number{_span(low, high)}, not {value!r}")
    return int(value)


def numbers(
    name: str, values: ArrayLike, low: float = -math.inf, high: float = math.inf
) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        raise ValueError(f"{name} must be finite numbers{_span(low, high)}, not {array[bad][0]}")
    return array


def choice(name: str, value: Any, options: Collection[Any]) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
