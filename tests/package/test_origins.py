"""A record names the values that gave its results, whatever a reader does in a live kernel."""

import pytest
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


AGAIN = [DECLARE.replace("-2", "-3"), CLEAN]


@pytest.mark.parametrize(
    "cells, energy",
    [
        ([*PAGE, "a slip (", "print(runs)"], -2),
        ([*PAGE, DECLARE, PHYSICS], -2),
        ([*PAGE, "energies = [energy for energy in times]", "def own(): energy = 1; energy"], -2),
        ([*PAGE, *AGAIN, PHYSICS, MEAN], -3),
        ([*PAGE, "spare = [1]", *AGAIN, f"%%time\n{PHYSICS}", f"%time {MEAN}"], -3),
        ([*PAGE, "size = 1", *AGAIN, "size = 1\n[size]", "[runs for runs in []]", *PAGE[2:]], -3),
        ([*PAGE, "from math import pi", *AGAIN, "pi", PHYSICS, MEAN], -3),
        ([*PAGE, COLDER, PHYSICS, CLEAN, PHYSICS, MEAN], -3),
        ([*PAGE, "\n".join([*AGAIN, PHYSICS, MEAN])], -3),
    ],
)
def test_the_record_names_what_was_run(record_after, cells, energy):
    record = record_after(*cells)
    assert (record["energy"], record["times"]) == (energy, [1, 2])
    assert (record["first"], record["mean"]) == (energy, 1.5 * energy)


@pytest.mark.parametrize(
    "cells",
    [
        [COLDER],
        [COLDER, PHYSICS],
        [COLDER, PHYSICS, "energy = -2", MEAN],
        [COLDER, CLEAN, PHYSICS],
        [*AGAIN, MEAN, PHYSICS],
        [*AGAIN, "runs = runs[:]", MEAN],
        [*AGAIN, f"1 / 0\n{PHYSICS}", MEAN],
        ["times[0] = 5", PHYSICS],
        ["store = 'mine'", PHYSICS, MEAN],
        [f"saved = energy\n{COLDER}\n{PHYSICS}\nenergy = saved", MEAN],
        [f"import asyncio\n{COLDER}\nawait asyncio.sleep(0)\n{PHYSICS}", MEAN],
        [f"%%prun -q\n{COLDER}\n{PHYSICS}", MEAN],
        [f"def cool():\n    global energy\n    {COLDER}", "cool()", PHYSICS, MEAN],
        ["globals().update(energy=-3)", PHYSICS, MEAN],
    ],
)
def test_results_of_mixed_or_unknown_settings_make_no_record(record_after, cells):
    with pytest.raises(ValueError, match="mix (energy|times|store) = .* run everything again"):
        record_after(*PAGE, *cells)


def test_a_chapter_that_a_magic_ran_is_followed_too(record_after, tmp_path):
    path = tmp_path / "page.ipy"
    path.write_text("\n".join(PAGE))
    assert record_after(f"%run {path.as_posix()}")["energy"] == -2
    with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
        record_after(COLDER)


def test_a_script_that_changes_a_parameter_makes_no_record():
    namespace = {"energy": -2, "__annotations__": {"energy": float}}
    parameters = nb.clean(namespace)
    namespace["energy"] = -3
    with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
        nb.record(parameters)


@pytest.mark.parametrize(
    "cells",
    [
        ["import oscsim", "energy: float = -1\nseed: int = 0"],
        ["import oscsim", "size: int = 1\nseed: int = 0"],
        ["energy: list[float] = [-1]\nstore: str = ''"],
    ],
)
def test_a_chapter_with_fewer_parameters_may_follow_in_one_kernel(cells):
    variables = dict.fromkeys(["energy", "times", "store", "seed", "size"])
    alone = declarations(variables | {"In": cells})
    assert declarations(variables | {"In": ["import oscsim", *PAGE, *cells]}) == alone
