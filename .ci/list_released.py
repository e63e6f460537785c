"""Print what the released commits offered, for `tests/package/released_names.txt`.

A line names a module, a notebook or the Makefile. Its public names and constants, its parameters
or its targets follow. A module offers what it defines, and what others imported from it.
"""

import ast
import json
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import PurePosixPath

RELEASES = ["09f22ce", "e10bc8c", "3655cbf"]
# These were already gone in the last of those. They are type aliases, and parts of removed code.
GONE = {"Point", "Lags", "Costs", "Record", "CACHE", "fma"}


def git(*arguments: str) -> str:
    return subprocess.check_output(["git", *arguments], encoding="utf-8")


def defined(source: str) -> Iterator[str]:
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names = (one for one in ast.walk(statement) if isinstance(one, ast.Name))
            targets = getattr(statement, "targets", None) or [statement.target]
            inside = {id(one) for target in targets for one in ast.walk(target)}
            yield from (one.id for one in names if id(one) in inside)


def offered(path: PurePosixPath, source: str) -> Iterator[tuple[str, str]]:
    """Each name that a file shows to have been on offer, with its owner."""
    if path.name == "Makefile":
        yield from (("Makefile", one) for one in re.findall(r"^([a-z-]+):", source, re.MULTILINE))
    elif path.suffix == ".ipynb":
        for cell in json.loads(source)["cells"]:
            if "parameters" in cell["metadata"].get("tags", []):
                yield from ((str(path), name) for name in defined("".join(cell["source"])))
    elif path.suffix == ".py" and path.parts[0] in ("oscsim", "tests"):
        package = ".".join(path.parent.parts)
        module = package if path.stem == "__init__" else f"{package}.{path.stem}"
        yield from ((module, name) for name in defined(source))
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.ImportFrom):
                origin = resolve_name("." * statement.level + (statement.module or ""), package)
                for one in statement.names:
                    yield origin, one.name
                    if path.stem == "__init__" and statement.level:
                        yield module, one.name


if __name__ == "__main__":
    names = defaultdict(set)
    for commit in RELEASES:
        for file in git("ls-tree", "-r", "--name-only", commit).splitlines():
            if file.endswith((".py", ".ipynb", "Makefile")):
                for owner, name in offered(PurePosixPath(file), git("show", f"{commit}:{file}")):
                    is_ours = re.match(r"oscsim\b|book/|Makefile", owner) and "._" not in owner
                    if is_ours and not name.startswith("_") and name not in GONE:
                        names[owner].add(name)
    for owner in sorted(names):
        print(owner, *sorted(names[owner]))
