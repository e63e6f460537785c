"""Parameters and outputs for any notebook. In a script, the prose is printed."""

from functools import partial

from .._support.aliases import moved
from .output import brief, gather, record, say, show, table
from .parameters import clean
from .slider import slider

__getattr__ = partial(moved, __name__)
__all__ = [
    "Archive",
    "Claims",
    "Example",
    "against_formula",
    "brief",
    "clean",
    "compare",
    "example",
    "gather",
    "record",
    "say",
    "show",
    "slider",
    "table",
]
