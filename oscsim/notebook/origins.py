"""Whether the parameters kept their values while the results were made, in any order of cells.

The values are compared after each cell. A variable remembers those under which it was made, so that
one that is left over from an earlier setting cannot pass for a new result.
"""

import ast
import re
from collections.abc import Mapping
from copy import deepcopy
from inspect import ismodule
from typing import Any

import numpy as np

from .cells import shell, statements

Used = dict[tuple[str, str], Any]  # from a parameter's name and its value's repr to that value
TIMER = re.compile(r"^%%(time|prun|capture)\b.*|%time\b *")  # these hide the code that follows
READS = ("LOAD_NAME", "LOAD_GLOBAL")  # kept only because it was released


def _names(node: ast.AST, how: type) -> set[str]:
    """The notebook's variables that some code loads, or stores."""
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, how) else set()
    found = {name for child in ast.iter_child_nodes(node) for name in _names(child, how)}
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda) or hasattr(node, "generators"):
        own = [one for one in ast.walk(node) if not isinstance(getattr(one, "ctx", 0), ast.Load)]
        found -= {getattr(one, "id", getattr(one, "arg", "")) for one in own}
    return found


class Origins:
    """Follows the cells of a notebook, from the one that cleans its parameters."""

    def __init__(self) -> None:
        self.parameters: dict[str, Any] = {}
        self.made: dict[str, tuple[int, Used]] = {}  # each variable's id, and the values it had

    def follow(self, namespace: dict[str, Any], parameters: dict[str, Any]) -> None:
        self.namespace, self.parameters, self.is_cleaning = namespace, parameters, True
        self.used = self._now()  # and, in time, all the values since
        if shell():
            shell().events.register("post_run_cell", self._after_cell)

    def _now(self) -> Used:
        values = {name: self.namespace.get(name) for name in self.parameters}
        return {(name, repr(value)): deepcopy(value) for name, value in values.items()}

    def _note(self, cell: str) -> set[str]:
        """Add the values behind the older variables that a cell reads. Returns those it assigns."""
        read, assigned = set[str](), set[str]()
        for one in statements(shell().transform_cell(TIMER.sub("", cell))):
            loads, stores = _names(one, ast.Load), _names(one, ast.Store)
            older = loads - assigned - (stores if hasattr(one, "body") else set())
            for name in older & self.made.keys() - self.parameters.keys():
                self.used |= self.made[name][1]
            read, assigned = read | loads, assigned | stores
            for name in stores & read & self.parameters.keys() if not self.is_cleaning else ():
                self.used[name, ""] = "its value in the middle of a cell"
        return assigned

    def _after_cell(self, result: Any) -> None:
        assigned, now = self._note(cell := result.info.raw_cell), self._now()
        for name, value in self.namespace.items():
            if self.made.get(name, [0])[0] != id(value) or (result.success and name in assigned):
                is_import = name not in assigned and re.search(rf"import [\w, ]*\b{name}\b", cell)
                is_code = is_import or callable(value) or ismodule(value)
                self.made[name] = id(value), {} if is_code else now
        self.used, self.is_cleaning = self.used | now, False

    def as_run(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters, if they had no other values while the results were made."""
        if parameters is self.parameters:
            if shell():
                self._note(shell().history_manager.input_hist_raw[-1])
            for (name, _), value in (self.used | self._now()).items():
                now = self.namespace.get(name) if name in parameters else value
                one, other = np.array(value, object).tolist(), np.array(now, object).tolist()
                if repr(one) != repr(other) and one != other:  # -2 is -2.0, and NaN is NaN
                    raise ValueError(
                        f"these results mix {name} = {value} with {name} = {now}. Set {name} "
                        "above the line that calls `clean`, and run everything again from there."
                    )
        return dict(parameters)


origins = Origins()
