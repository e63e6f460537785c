"""What the book's build needs beyond settings: a Sphinx extension, with a module for each job."""

import atexit
import gc
from typing import Any

from sphinx.application import Sphinx

from . import buttons, execution, layout, live, numbering, parameters, reference, search


def setup(app: Sphinx) -> dict[str, Any]:
    gc.set_threshold(100_000)  # the pages' trees last, so searching them for cycles wastes time
    atexit.register(gc.freeze)  # the same on the way out
    for part in buttons, execution, layout, live, numbering, parameters, reference, search:
        part.setup(app)
    return {"parallel_read_safe": False}  # the notebooks run in parallel, but Sphinx never forks
