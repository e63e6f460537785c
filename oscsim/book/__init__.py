"""What belongs to this book and not to the model: its stored runs, its examples, its verdicts."""

from .archive import Archive
from .claims import Claims
from .comparisons import against_formula, compare, exponents, model_means
from .examples import Example, example

__all__ = [
    "Archive",
    "Claims",
    "Example",
    "against_formula",
    "compare",
    "example",
    "exponents",
    "model_means",
]
