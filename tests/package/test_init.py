"""The package as a whole: what it loads, and in which order."""

import ast
import re

from conftest import ROOT, python

ORDER = """__version__ _support.checks units _support state engines sampling
    equilibria runs theory ensembles statistics measures reading verification __main__
    tables plots notebook book""".split()


def rank(module):
    return next(at for at, name in enumerate(ORDER) if f"{module}.".startswith(f"{name}."))


def test_imports_run_one_way():
    for path in set((ROOT / "oscsim").rglob("*.py")) - {ROOT / "oscsim/__init__.py"}:
        parts = path.relative_to(ROOT / "oscsim").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                for name in [node.module] if node.module else [one.name for one in node.names]:
                    imported = ".".join([*parts[: -node.level], name])
                    assert rank(imported) <= rank(".".join(parts)), (path.name, imported)


def test_no_module_imports_a_private_name():
    for path in (ROOT / "oscsim").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not [one.name for one in node.names if re.match("_[^_]", one.name)], path


def test_import_is_light():
    loaded = python("import sys, oscsim; print(*sys.modules)").split()
    assert "numba" in loaded
    assert not {"matplotlib", "IPython", "ipywidgets", "dask", "distributed"} & set(loaded)


def test_a_page_does_not_wait_for_scipys_statistics_unless_it_uses_them():
    assert "scipy.stats" not in python("import sys, oscsim.book; print(*sys.modules)").split()
