"""A store gives a measure its own rows, and no others."""

import functools
import runpy
import sys
import threading
import types
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, python
from pandas.testing import assert_frame_equal

import oscsim
from oscsim.book import Archive
from oscsim.ensembles.identity import identity


class Width(NamedTuple):
    width: float


def widths(measure, store=None):
    return oscsim.ensemble(measure, 0, -2, 10, 2, 0, 1, store=store)


def spread_in(axis):
    def measure(state, *_) -> Width:
        return Width(getattr(state, axis).std())

    return measure


def spread(state, *_, axis="x") -> Width:
    return Width(getattr(state, axis).std())


class Spread:
    def __init__(self, axis):
        self.axis = axis

    def measure(self, state, *_) -> Width:
        return Width(getattr(state, self.axis).std())

    __call__ = measure


def with_class_attribute(axis):
    return type("Mine", (Spread,), {"axis": axis, "__init__": object.__init__})().measure


def with_global(value):
    space = {"Width": Width, "AXIS": value}
    exec("def measure(state, *_) -> Width: return Width(getattr(state, AXIS).std())", space)
    return space["measure"]


CARRIERS = {
    "closure": spread_in,
    "partial": lambda axis: functools.partial(spread, axis=axis),
    "method": lambda axis: Spread(axis).measure,
    "callable object": Spread,
    "class attribute": with_class_attribute,
    "global": with_global,
    "decorated": lambda axis: functools.wraps(spread)(lambda state, *_: spread(state, axis=axis)),
}


@pytest.mark.parametrize("make", CARRIERS.values(), ids=CARRIERS)
def test_a_measure_gets_only_its_own_rows(store, make):
    widths(make("x"), store)
    with pytest.warns(UserWarning, match="another measure"):
        assert_frame_equal(widths(make("v"), store), widths(spread_in("v")))
    assert widths(make("x"), store).attrs["computed"] == 0


VALUES = {
    "NumPy integer": np.int64,
    "list": lambda n: [1, n],
    "long array": lambda n: np.insert(np.zeros(5000), 2500, n),  # whose repr hides the middle
    "dictionary": lambda n: {"at": n},
    "set": lambda n: {"a", "b", n},
    "table": lambda n: pd.DataFrame({"at": [n]}),
    "object": lambda n: types.SimpleNamespace(at=n),
    "slice": slice,
    "generator of numbers": np.random.default_rng,
    "equilibrium": lambda n: oscsim.equilibrium(n, -2.5),
    "function": lambda n: lambda: n,
    "two on one line": lambda n: [lambda x: x.min(), lambda x: x.max()][n - 1],
    "cached function": lambda n: functools.cache(lambda: n),
    "library function": lambda n: [np.mean, np.median][n - 1],
    "ufunc": lambda n: [np.sin, np.cos][n - 1],
    "module": lambda n: [np, pd][n - 1],
}


@pytest.mark.parametrize("value", VALUES.values(), ids=VALUES)
def test_any_value_tells_measures_apart(value):
    for make in CARRIERS.values():
        if make is not with_global or value is not VALUES["module"]:  # an import counts by its name
            assert identity(make(value(1))) == identity(make(value(1))) != identity(make(value(2)))


def test_what_has_no_fingerprint_is_refused_for_a_store_alone(store):
    lock = threading.Lock()

    def measure(state, *_) -> Width:
        with lock:
            return Width(state.x.max())

    with pytest.raises(ValueError, match="uses lock, .* inside the measure, or run with no store"):
        widths(measure, store)
    assert len(widths(measure)) == len(Archive().ensemble(measure, 0, -2, 10, 2, 0, 1)) == 2


MINE = """from typing import NamedTuple
import numpy as np
class Edge(NamedTuple):
    edge: float
def edge(state, start, max_time, engine) -> Edge:
    return Edge(np.min([x for x in state.x]))
"""


def loaded(path, text):
    path.write_text(text)
    return runpy.run_path(str(path))["edge"]


def test_the_name_follows_the_code_that_runs_and_not_the_file(tmp_path):
    path = tmp_path / "mine.py"
    running = loaded(path, MINE.replace("for x in state.x", "for x in state.x if x > 0"))
    edited = loaded(path, MINE.replace("for x in state.x", "for x in state.x if x > 0.5"))
    assert identity(running) != identity(edited)


def test_code_with_no_file_is_told_apart_by_its_inner_functions():
    one, other = {}, {}
    exec(MINE, one)
    exec(MINE.replace("x for x", "-x for x"), other)
    assert identity(one["edge"]) != identity(other["edge"])


def test_comments_do_not_make_another_measure(tmp_path):
    reworded = MINE.replace("    return", '    """The first sheet."""\n    # in order\n    return')
    names = {
        identity(loaded(tmp_path / f"{len(text)}.py", text)) for text in (MINE, "\n" + reworded)
    }
    assert len(names) == 1


def test_the_users_own_helpers_and_modules_count(tmp_path, monkeypatch):
    names = set()
    for at, (scale, helper) in enumerate([(1, "x"), (2, "x"), (1, "-x")]):
        monkeypatch.setitem(sys.modules, "mine", module := types.ModuleType("mine"))
        module.SCALE = scale
        text = MINE.replace("[x for", "[helper(x) for")
        text += (
            f"import mine\ndef helper(x):\n    return helper(1) if x > 1 else {helper} * mine.SCALE"
        )
        names.add(identity(loaded(tmp_path / f"{at}.py", text)))
    assert len(names) == 3


def test_a_name_is_the_same_in_every_process():
    code = """import test_identity as t
print([t.identity(make(one(1))) for make in t.CARRIERS.values() for one in t.VALUES.values()])"""
    here = [identity(make(value(1))) for make in CARRIERS.values() for value in VALUES.values()]
    assert python(code, cwd=ROOT / "tests", PYTHONHASHSEED="1") == f"{here}\n"


def test_names_that_release_1_1_gave_are_kept_where_they_were_sound(tmp_path):
    measures = loaded(tmp_path / "mine.py", MINE), spread_in("x"), spread, Spread("x").measure
    assert [identity(one) for one in measures] == [
        "edge@ae3aa70a",
        "measure@0deeb16e",
        "spread@0deeb16e",
        "measure@70ad0877",
    ]


def test_older_rows_of_a_measure_that_reads_globals_serve_with_a_warning(store):
    measure = with_global("x")
    widths(measure, store)
    name = identity(measure)
    store.write_text(store.read_text().replace(name, name.partition("+")[0]))
    with pytest.warns(UserWarning, match="not the globals"):
        assert widths(measure, store).attrs["computed"] == 0
