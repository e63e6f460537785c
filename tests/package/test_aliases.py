"""Every released name is where it was, and every function takes what it took."""

import importlib
import inspect
import pickle
import re
from operator import attrgetter

import pytest
from conftest import ROOT, python

import oscsim
from oscsim._support.aliases import MOVED_MODULES


def released(what):
    lines = (ROOT / f"tests/package/released_{what}.txt").read_text().splitlines()
    return [line.split() for line in lines]


@pytest.mark.parametrize("line", released("names"), ids=lambda line: line[0])
def test_released_names(line):
    """`.ci/list_released.py` writes the list."""
    owner, *names = line
    if owner == "Makefile":
        targets = re.findall(r"^([a-z-]+):", (ROOT / owner).read_text(), re.MULTILINE)
        assert set(names) <= set(targets)
    elif owner.endswith(".ipynb"):
        papermill = pytest.importorskip("papermill")
        assert set(names) <= set(papermill.inspect_notebook(str(ROOT / owner)))
    else:
        exec(f"from {owner} import {', '.join(names)}", {})


@pytest.mark.parametrize("line", released("arguments"), ids=lambda line: ".".join(line[:2]))
def test_released_arguments(line):
    """A line has a module, a name, and its arguments: optional ones end in =, keywords follow *."""
    module, name, *arguments = line
    module = importlib.import_module(module)
    function = attrgetter(name)(module)
    if not callable(function):
        assert not arguments
        return
    signature = inspect.signature(function)
    own = [None] if "self" in signature.parameters else []
    names = [argument.rstrip("=") for argument in arguments]
    signature.bind(*own, **{one: None for one in arguments if one.isidentifier()})
    signature.bind(*own, **{one: None for one in names if one != "*"})
    by_position = names[: names.index("*")] if "*" in names else names
    assert list(signature.parameters)[len(own) :][: len(by_position)] == by_position


def test_an_old_path_is_the_new_module_itself():
    for old, new in MOVED_MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new)
    assert pickle.loads(b"coscsim.routes\nWandering\n.") is oscsim.peaks.Wandering


def test_every_form_of_import_in_a_fresh_process():
    code = """import oscsim
print(oscsim.store.Store.__name__)
from oscsim import routes
import oscsim.measurements
from oscsim.notebook.archive import COSTLY
from oscsim.notebook import *
print(routes.merger.__name__, oscsim.measurements.hopping.__name__, Archive.__name__)"""
    assert python(code).split() == ["Store", "merger", "hopping", "Archive"]


def test_a_name_that_never_existed_is_missing():
    assert not hasattr(oscsim, "route")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("oscsim.route")
