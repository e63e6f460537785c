"""A record names the values that gave its results, whatever a reader does in a live kernel."""

import itertools
import json

import papermill
import pytest
from conftest import NOTEBOOKS
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from oscsim import notebook as nb
from oscsim.notebook.cells import declarations

DECLARE = "energy: float = -2\ntimes: list[float] = [1, 2]\nstore: str = 'book'"
CLEAN = "parameters = nb.clean(globals())\narchive = [store]\ndef scale(): return energy"
PHYSICS = "runs = [scale() * time for time in times if archive]"
MEAN = "mean = sum(runs) / len(runs)"
RECORD = "nb.record(parameters, first=runs[0], mean=mean)"
PAGE = [DECLARE, CLEAN, PHYSICS, MEAN]
COLDER = "energy = -3"


@pytest.fixture
def record_after(monkeypatch):
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shown = []
    monkeypatch.setattr(shell.display_pub, "publish", shown.append)

    def run(*cells):
        for cell in "from oscsim import notebook as nb", *cells:
            shell.run_cell(cell, store_history=True)
        shell.run_cell(RECORD, store_history=True).raise_error()
        return shown[-1]["application/json"]

    yield run
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    "cells, energy",
    [
        ([DECLARE, CLEAN, COLDER, PHYSICS, MEAN], -3),
        ([DECLARE, CLEAN, f"{COLDER}\n{PHYSICS}", MEAN], -3),
        ([*PAGE, COLDER, PHYSICS, MEAN], -3),
        ([*PAGE, COLDER, f"%%time\n{PHYSICS}", f"%time {MEAN}"], -3),
        ([*PAGE, DECLARE.replace("-2", "-3"), PHYSICS, MEAN], -3),
        ([*PAGE, COLDER, PHYSICS, CLEAN, PHYSICS, MEAN], -3),
        ([*PAGE, COLDER], -2),
        ([*PAGE, COLDER, "print(energy)", "a slip ("], -2),
        ([*PAGE, COLDER, "runs = runs[:]", MEAN], -2),
        ([*PAGE, DECLARE.replace("-2", "-3"), CLEAN, MEAN], -2),
        ([*PAGE, DECLARE, PHYSICS], -2),
        ([*PAGE, "times.append(9)"], -2),
    ],
)
def test_the_record_names_what_was_run(record_after, cells, energy):
    record = record_after(*cells)
    assert (record["energy"], record["times"]) == (energy, [1, 2])
    assert (record["first"], record["mean"]) == (energy, 1.5 * energy)


def test_a_store_that_was_named_too_late_is_not_recorded(record_after):
    assert record_after(DECLARE, CLEAN, "store = 'mine'", PHYSICS, MEAN)["store"] == "book"


@pytest.mark.parametrize(
    "cells",
    [
        [COLDER, PHYSICS],
        [COLDER, CLEAN, PHYSICS],
        [COLDER, f"1 / 0\n{PHYSICS}", MEAN],
        ["times[0] = 5", PHYSICS],
        [f"saved = energy\n{COLDER}\n{PHYSICS}\nenergy = saved", MEAN],
    ],
)
def test_results_of_mixed_or_unknown_settings_make_no_record(record_after, cells):
    with pytest.raises(ValueError, match="mix (energy|times) = .* run everything again"):
        record_after(*PAGE, *cells)


def test_a_script_that_changes_a_parameter_makes_no_record():
    namespace = {"energy": -2, "__annotations__": {"energy": float}}
    parameters = nb.clean(namespace)
    namespace["energy"] = -3
    with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
        nb.record(parameters)


def test_any_chapter_may_follow_any_other_in_one_kernel():
    openings, names = {}, {}
    for name, path in NOTEBOOKS.items():
        cells = [one for one in json.loads(path.read_bytes())["cells"] if "outputs" in one]
        tagged = ["parameters" in cell["metadata"].get("tags", []) for cell in cells]
        openings[name] = ["".join(cell["source"]) for cell in cells[: tagged.index(True) + 1]]
        names[name] = dict.fromkeys(papermill.inspect_notebook(str(path)))

    def declared(*chapters, cells):
        variables = {name: None for chapter in chapters for name in names[chapter]}
        return declarations(variables | {"In": cells})[0]

    for first, second in itertools.permutations(NOTEBOOKS, 2):
        both = declared(first, second, cells=openings[first] + openings[second])
        assert both == declared(second, cells=openings[second]), (first, second)
    without_imports = openings["fig04"] + openings["fig01"][-1:]
    assert declared("fig04", "fig01", cells=without_imports)["particles"] == list[int]
