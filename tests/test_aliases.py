"""Every function and class of release 1.0 is where it was."""

import importlib
import pickle

import pytest
from conftest import ROOT, python

import oscsim
from oscsim._support.aliases import MOVED_MODULES

RELEASED = [line.split() for line in (ROOT / "tests/released_names.txt").read_text().splitlines()]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_released_names(line):
    module = importlib.import_module(line[0])
    assert [name for name in line[1:] if not hasattr(module, name)] == []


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
