"""Refuse to publish results of other parameters, when a reader has rerun only some of the cells.

After each cell, we note for what it assigned which values the parameters had. If the cell read a
result of older values, those are noted instead. A list that is only filled in place is no result,
so a reader may gather the results of several settings in one.
"""

import ast
import re
from collections.abc import Iterable
from copy import copy
from typing import Any

import numpy as np

from .cells import shell, statements

TIMER = re.compile(r"^%%(time|prun|capture)\b.*|%time\b *")  # these hide the code that follows
Setting = dict[str, Any]  # the values of the parameters


def _read_and_assigned(cell: str) -> tuple[set[str], set[str]]:
    """The variables that a cell takes from earlier ones, and those that it assigns."""
    read, assigned = set[str](), set[str]()
    for one in statements(shell().transform_cell(TIMER.sub("", cell))):
        if isinstance(one, ast.FunctionDef | ast.ClassDef):  # its body does not run now
            assigned.add(one.name)
            continue
        if isinstance(one, ast.Import | ast.ImportFrom):
            assigned |= {alias.asname or alias.name for alias in one.names}
        if isinstance(one, ast.AugAssign):  # as in `total += more`, which keeps the old total
            read |= {ast.unparse(one.target)} - assigned
        for part in [one.value, *one.targets] if isinstance(one, ast.Assign) else [one]:
            names = [node for node in ast.walk(part) if isinstance(node, ast.Name)]
            of_lambdas = {node.arg for node in ast.walk(part) if isinstance(node, ast.arg)}
            assigned |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
            read |= {name.id for name in names} - assigned - of_lambdas
    return read, assigned


class Results:
    """What a notebook has computed from its parameters, and with which values of them."""

    def __init__(self) -> None:
        self.namespace: dict[str, Any] = {}
        self.cleaned: Setting = {}
        self.made_with: dict[str, Setting] = {}

    def follow(self, namespace: dict[str, Any], parameters: Iterable[str]) -> None:
        self.namespace = namespace
        self.cleaned = {name: copy(namespace[name]) for name in parameters}
        if shell():
            shell().events.register("post_run_cell", self._note)

    def _outdated(self, settings: Iterable[Setting]) -> Setting:
        """The values in these settings that the parameters no longer have."""
        return {
            name: old
            for setting in settings
            for name, old in setting.items()
            if not np.array_equal(old, self.namespace.get(name, []))
        }

    def _note(self, outcome: Any) -> None:
        if not outcome.success:
            return
        read, assigned = _read_and_assigned(outcome.info.raw_cell)
        inputs = [self.made_with[name] for name in read if name in self.made_with]
        now = {name: copy(self.namespace.get(name)) for name in self.cleaned}
        # A constant is no result, but a function of the notebook's may read the parameters.
        modules = [getattr(self.namespace.get(name), "__module__", "") for name in read]
        is_result = inputs or read & now.keys() or "__main__" in modules
        for name in assigned:
            self.made_with.pop(name, None)
            if is_result:
                self.made_with[name] = now | self._outdated(inputs)

    def check(self) -> None:
        """Raise ValueError if the cell that is running would mix two settings."""
        history = shell().history_manager.input_hist_raw if shell() else []
        read, _ = _read_and_assigned(history[-1]) if history else (set(), set())
        inputs = [self.made_with[name] for name in read if name in self.made_with]
        for name, old in self._outdated([self.cleaned, *inputs]).items():
            raise ValueError(
                f"these results mix {name} = {old} with {name} = {self.namespace.get(name)}. Set "
                f"{name} in the parameters cell, and run everything again from there."
            )


results = Results()
