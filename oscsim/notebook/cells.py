"""Find a notebook's parameters in the source of the cells that have run.

A kernel sees no tags. So the parameters cell is taken to be the one that annotates most variables
in the latest chapter, and papermill's cell the one that follows it, if it looks like papermill's.
"""

import ast
import re
import sys
from pathlib import Path
from typing import Any

KINDS = {
    "bool": bool,
    "int": int,
    "float": float,
    "str": str,
    "list[int]": list[int],
    "list[float]": list[float],
}
PAPERMILL_COMMENT = "# Parameters\n"
PAPERMILL_PREFIX = "PAPERMILL_"  # of the variables that --inject-paths adds
OPENING = re.compile(r"^(import|from) oscsim", re.MULTILINE)  # how a chapter begins


def shell() -> Any:
    """The running IPython, or None in a script. IPython need not be installed."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def statements(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(cell).body
    except SyntaxError:  # a reader's slip, which never ran
        return []


def _annotated(cell: str, namespace: dict[str, Any]) -> dict[str, Any]:
    """The variables that a cell annotates, with their types: None for one that is not in KINDS."""
    return {
        statement.target.id: KINDS.get(ast.unparse(statement.annotation))
        for statement in statements(cell)
        if isinstance(statement, ast.AnnAssign)
        and isinstance(statement.target, ast.Name)
        and statement.target.id in namespace
    }


def _injected(cell: str) -> list[str]:
    """The names that a cell sets, if it is papermill's: its comment, then plain assignments."""
    found = statements(cell) if cell.startswith(PAPERMILL_COMMENT) else []
    targets = [one.targets[0] for one in found if isinstance(one, ast.Assign)]
    names = [one.id for one in targets if isinstance(one, ast.Name)]
    return [
        name for name in names if len(names) == len(found) and not name.startswith(PAPERMILL_PREFIX)
    ]


def _parameters_cell(cells: list[str], annotated: list[dict[str, Any]]) -> int:
    """A smaller cell takes over after new imports, or if it declares old names in another way."""
    main, opened = 0, False
    for at, (cell, found) in enumerate(zip(cells, annotated, strict=True)):
        old = annotated[main]
        opened |= bool(OPENING.search(cell))
        redeclared = found.keys() & old.keys() and not found.items() <= old.items()
        if len(found) >= len(old) or (len(found) > 1 and (opened or redeclared)):
            main, opened = at, False
    return main


def declarations(namespace: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The parameters with their types, and the names that papermill set but no cell declares."""
    cells = list(namespace.get("In", []))
    if not cells and "__file__" in namespace:  # a notebook exported as a script
        cells = [Path(namespace["__file__"]).read_text(encoding="utf-8")]
    # A namespace that was built by hand has annotations, but no source for them.
    by_hand = dict(namespace.get("__annotations__", {}))
    annotated = [_annotated(cell, namespace) for cell in cells]
    if any(annotated):
        main = _parameters_cell(cells, annotated)
        declared = annotated[main]
    else:
        main, declared = -1, by_hand
    if not declared:
        raise ValueError("there are no parameters: run the cell that annotates them first")
    elsewhere = {name: kind for found in annotated for name, kind in found.items()}
    unknown = []
    for name in _injected("".join(cells[main + 1 : main + 2])):
        if name in elsewhere:
            declared[name] = elsewhere[name]
        elif name not in declared:
            unknown.append(name)
    return declared, unknown
