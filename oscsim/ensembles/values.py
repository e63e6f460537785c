"""The values that a store can hold, to text and back without a change."""

import csv
import math
import re
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

KINDS = {bool: "True or False", int: "a whole number", float: "a number", str: "text"}
PLAIN = {bool: bool | np.bool_, int: int | np.integer, float: float | np.floating, str: str}
THOUSANDS = r"[-+]?[1-9]\d{0,2}([%s\s'’]\d{3})+(\D.*)?"
# Spreadsheets write booleans in their user's language.
YES = (
    "true 1 wahr vrai verdadero verdadeiro vero waar sant sand sann tosi prawda pravda igaz истина"
)
NO = "false 0 falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis ложь"
TRUTH = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)


def storable(name: str, annotation: Any) -> type:
    """The kind of value in a column with this annotation."""
    for kind, family in PLAIN.items():
        if isinstance(annotation, type) and issubclass(annotation, family):
            return kind
    raise ValueError(
        f"a store holds bool, int, float and str, but the field {name!r} is annotated {annotation}"
    )


def exact(name: str, value: Any, kind: type) -> Any:
    """The value as a plain `kind`, if that does not change it."""
    if isinstance(value, str) and len(to_text(value)) > csv.field_size_limit():
        raise ValueError(f"{name} is longer than {csv.field_size_limit():,} characters")
    with suppress(TypeError, ValueError, OverflowError):
        if np.ndim(value) == 0 and (kind(value) == value or kind is float and math.isnan(value)):
            return kind(value)
    raise ValueError(f"{name} = {value!r} cannot be stored exactly as {KINDS[kind]}")


def to_text(value: Any, decimal_mark: str = ".") -> str:
    """Text is escaped as in Python, so that it is one line of ASCII in any encoding."""
    if isinstance(value, str):
        return re.sub("^ | $", r"\\x20", value.encode("unicode_escape").decode())
    return repr(value).replace(".", decimal_mark)


def to_cell(value: Any, decimal_mark: str) -> str:
    """`to_text`, with one more escape where a spreadsheet would take text for a formula."""
    text = to_text(value, decimal_mark)
    is_formula = isinstance(value, str) and text.startswith(tuple("=+-@"))
    return rf"\x{ord(text[0]):x}{text[1:]}" if is_formula else text


@lru_cache  # most cells repeat those of the row above
def from_text(text: str, kind: type, decimal_mark: str = ".") -> Any:
    """The reverse of `to_text`. Raises ValueError if the text is no such value."""
    if kind is str:
        return text.encode("latin-1", "backslashreplace").decode("unicode_escape")
    if kind is bool and text.lower() in TRUTH:
        return TRUTH[text.lower()]
    if kind is int and text.isdecimal():
        return int(text)
    grouping = "." if decimal_mark == "," else ","
    text = text.replace("−", "-")
    if re.fullmatch(THOUSANDS % grouping, text):
        text = re.sub(rf"[{grouping}\s'’]", "", text)
    text = text.replace(decimal_mark, ".")
    value = float(text or "nan")  # pandas leaves a NaN's cell empty
    if kind is float:
        return value
    if kind is bool or not value.is_integer():
        raise ValueError(text)
    return int(Decimal(text))  # a float would drop the digits of a long one
