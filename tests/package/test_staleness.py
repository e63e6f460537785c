"""A record or a figure has the values that gave its results, in any order of cells."""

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

    def run(*cells, last=RECORD):
        for cell in "from oscsim import notebook as nb, plots", *cells:
            shell.run_cell(cell, store_history=True)
        shell.run_cell(last, store_history=True).raise_error()
        return shown[-1].get("application/json")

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
        ([*PAGE, "unit = 1", *AGAIN, f"{PHYSICS} * unit", MEAN], -3),
        ([*PAGE, *AGAIN, "def late(): return mean\ntwice = lambda mean: mean", *PAGE[2:]], -3),
        ([*PAGE, "store = 'mine'"], -2),
        ([*PAGE, "e = energy", "from math import e", *AGAIN, f"{PHYSICS}; e", MEAN], -3),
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
        [*AGAIN, PHYSICS, "mean += energy"],
        [*AGAIN, "runs.append(energy)", MEAN],
        [*AGAIN, f"1 / 0\n{PHYSICS}", MEAN],
        ["times[0] = 5", PHYSICS],
        ["runs = [scale()]", *AGAIN, MEAN],
        [f"import asyncio\n{COLDER}\nawait asyncio.sleep(0)\n{PHYSICS}", MEAN],
        [f"%%prun -q\n{COLDER}\n{PHYSICS}", MEAN],
        [f"def cool():\n    global energy\n    {COLDER}", "cool()", PHYSICS, MEAN],
        ["globals().update(energy=-3)", PHYSICS, MEAN],
    ],
)
def test_results_of_mixed_or_unknown_settings_make_no_record(record_after, cells):
    with pytest.raises(ValueError, match="mix (energy|times) = .* run everything again"):
        record_after(*PAGE, *cells)


@pytest.mark.parametrize("cells", [[COLDER], AGAIN, [*AGAIN, MEAN]])
def test_old_results_are_not_drawn_under_new_parameters(record_after, cells, tmp_path):
    path = tmp_path / "figure.png"
    plot = "figure, [axes] = plots.panels(1)\naxes.plot(runs)\n"
    show = f"{plot}nb.show(figure, {str(path)!r})"
    record_after(*PAGE, *cells, last="nb.say('Prose is never refused')")
    for last in show, f"{plot}nb.slider([figure], 'time', 'A line')":
        with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
            record_after(last=last)
    assert not path.exists()
    record_after(*AGAIN, PHYSICS, last=show)
    assert path.exists()


def test_a_chapter_that_a_magic_ran_is_followed_too(record_after, tmp_path):
    path = tmp_path / "page.ipy"
    path.write_text("\n".join(PAGE))
    assert record_after(f"%run {path.as_posix()}")["energy"] == -2
    with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
        record_after(COLDER)


def test_a_script_that_changes_a_parameter_makes_no_record():
    namespace = {"energy": -2, "In": ["energy: float = -2"]}
    parameters = nb.clean(namespace)
    namespace["energy"] = -3
    with pytest.raises(ValueError, match="mix energy = -2.0 with energy = -3"):
        nb.record(parameters)


@pytest.mark.parametrize(
    "cells",
    [
        ["import oscsim", "energy: float = -1\nseed: int = 0"],
        ["import oscsim", "size: int = 1\nseed: int = 0"],
    ],
)
def test_a_chapter_with_fewer_parameters_may_follow_in_one_kernel(cells):
    variables = dict.fromkeys(["energy", "times", "store", "seed", "size"])
    alone = declarations(variables | {"In": cells})
    assert declarations(variables | {"In": ["import oscsim", *PAGE, *cells]}) == alone
