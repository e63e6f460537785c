"""A store gives a measure its own rows, and no others."""

import functools
import importlib
import linecache
import re
import runpy
import shutil
import sys
import threading
import types
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, python
from pandas.testing import assert_frame_equal

import oscsim
from oscsim.book import Archive
from oscsim.ensembles.identity import identity
from oscsim.measures.transitions import passage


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
    code = """import sys; sys.path.append("..")
import test_identity as t
print([t.identity(make(one(1))) for make in t.CARRIERS.values() for one in t.VALUES.values()])"""
    here = [identity(make(value(1))) for make in CARRIERS.values() for value in VALUES.values()]
    assert python(code, cwd=ROOT / "tests/package", PYTHONHASHSEED="1") == f"{here}\n"


def test_names_that_release_1_1_gave_are_kept_where_they_were_sound(tmp_path):
    measures = loaded(tmp_path / "mine.py", MINE), spread_in("x"), spread, Spread("x").measure
    assert [identity(one).partition("~")[0] for one in measures] == [
        "edge@ae3aa70a",
        "measure@0deeb16e",
        "spread@0deeb16e",
        "measure@70ad0877",
    ]


def study(value, top="", arguments=""):
    return f"""from typing import NamedTuple
import dataclasses, functools, operator, oscsim
class Edge(NamedTuple):
    edge: float
{top}
def edge(state, start, max_time, engine{arguments}) -> Edge:
    return Edge({value})
"""


# In each of these, and in the files of `LAB`, `<old|new>` marks an edit.
LAB = {
    "lab/__init__.py": "",
    "lab/deep/__init__.py": "",
    "lab/deep/tools.py": "def scale(): return <1|2>",
    "spaced/tools.py": "SCALE = <1|2>",
    "colorsys.py": "def scale(): return <1|2>",
    "my-packages/near.py": "def scale(): return <1|2>",
    "lazy.py": "def __getattr__(name):\n    return {'scale': <1|2>}.get(name, '')",
}
IN_BODY = "def scale():\n    from lab.deep import tools\n    return tools.scale()"
STUDIES = {
    "__init__": study("A().x", "class A:\n    def __init__(self): self.x = <1|2>"),
    "operator": study("-a", "class A:\n    def __neg__(self): return <1|2>\na = A()"),
    "metaclass": study("A.x", "class M(type): x = <1|2>\nclass A(metaclass=M): pass"),
    "dataclass": study(
        "A().x[0]",
        "@dataclasses.dataclass\nclass A:\n"
        "    x: list = dataclasses.field(default_factory=lambda: [<1|2>])",
    ),
    "tuple's default": study("A().x", "class A(NamedTuple):\n    x: int = <1|2>"),
    "tuple's method": study(
        "a.f()", "class A(NamedTuple):\n    x: int\n    def f(self): return <1|2>", ", a=A(0)"
    ),
    "order of fields": study("A(1, 2).x", "class A(NamedTuple): <x: int; y: int|y: int; x: int>"),
    "order of arguments": study("f(1, 2)", "def f(<a, b|b, a>): return a"),
    "library": study("sqrt(-1).imag", "from <numpy|cmath> import sqrt"),
    "wrapper": study("f()", "@functools.wraps(operator.neg)\ndef f(): return <1|2>"),
    "named partial": study("f()", "f = functools.wraps(abs)(functools.partial(abs, <1|2>))"),
    "class body": study("f()", "X = <1|2>\ndef f():\n    class A: x = X\n    return A.x"),
    "submodule": study("lab.deep.tools.scale()", "import lab.deep.tools"),
    "namespace package": study("spaced.tools.SCALE", "import spaced.tools"),
    "standard name": study("colorsys.scale()", "import colorsys"),
    "folder's name": study("near.scale()", "import near"),
    "import in a body": study("scale()", IN_BODY),
    "getattr": study("getattr(lab.deep.tools, 'scale')()", "import lab.deep.tools"),
    "module's dict": study("near.__dict__['scale']()", "import near"),
    "module in a list": study("ALL[0].scale()", "import near\nALL = [near]"),
    "module's __getattr__": study("lazy.scale", "import lazy"),
    "bare self": study("0", "class A:\n    def __len__(self): return <1|2>")
    + "A.edge = lambda self, *_: len(self)\nedge = A().edge",
}


@pytest.mark.parametrize("text", STUDIES.values(), ids=STUDIES)
def test_an_edit_to_anything_that_it_uses_makes_another_measure(tmp_path, monkeypatch, text):
    def name(version):
        shutil.rmtree(tmp_path)
        for file, content in (LAB | {"mine.py": text}).items():
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(re.sub(r"<(.*?)\|(.*?)>", rf"\{version}", content))
        with monkeypatch.context() as patch, mock.patch.dict(sys.modules):
            sys.modules.pop("colorsys", None)
            patch.syspath_prepend(tmp_path)
            patch.syspath_prepend(tmp_path / "my-packages")
            linecache.clearcache()
            return identity(importlib.import_module("mine").edge)

    assert name(1) == name(1) != name(2)


@pytest.mark.parametrize(
    "value", ["eval('X')", "globals()['X']", "importlib.import_module('m').X", "sys.modules['m'].X"]
)
def test_code_that_is_reached_by_a_computed_name_is_refused(tmp_path, value):
    with pytest.raises(ValueError, match="hides the code .* no store"):
        identity(loaded(tmp_path / "mine.py", study(value, "import importlib, sys")))


def test_a_wrapper_does_not_pass_for_a_frozen_measure():
    assert identity(passage) == "passage" != identity(functools.wraps(passage)(lambda *_: 0))


EARLIER = {  # these made `store_of_version_1_2.csv`, in the release before `details`
    "helper": study("f(state.x)", "X = 2\ndef f(x): return X * x.max()"),
    "moved": study(
        "float(ALL[0].wall_density is ALL[1].wall_density is wall_density)",
        "from oscsim import peaks\nfrom oscsim.peaks import wall_density\nALL = [peaks, peaks]",
    ),
    "class": study("A().f(state.x)", "class A:\n    def f(self, x): return x.min()"),
    "unproven": study("A().x", "class A:\n    def __init__(self): self.x = 3.0"),
}


@pytest.mark.parametrize("kind", EARLIER)
def test_earlier_rows_serve_or_can_be_adopted(store, tmp_path, kind):
    earlier = (ROOT / "tests/package/store_of_version_1_2.csv").read_text()
    store.write_text(earlier)
    measure = loaded(tmp_path / "mine.py", EARLIER[kind])
    measure.__name__ = kind
    if kind == "unproven":
        with pytest.warns(UserWarning, match="adopt them"):
            assert widths(measure, store).attrs["computed"] == 2
        assert store.read_text().startswith(earlier)
        store.write_text(re.sub("unproven@[^:]*", identity(measure), earlier))
    assert widths(measure, store).attrs["computed"] == 0
    assert_frame_equal(widths(measure, store), widths(measure))
