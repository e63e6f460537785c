"""papermill runs each chapter with other parameters than the build, and its physics is checked."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import papermill
import pytest
from conftest import NOTEBOOKS
from pytest import approx

import oscsim
from oscsim import equilibrium, theory

FAST = {"energy": "−2.2", "particles": "4e2", "realizations": 5, "store": "off"}
SLOW = {"energy": -2.7, "particles": 1e2, "realizations": 5, "store": "false"}
SUMMARIES = ("index", "article", "verdict", "experiment")  # `test_pages` covers their parameters
COLD, HOT = equilibrium(2, -2.7), equilibrium(1, -2.7)


def nearest(distances):
    return min(distances.keys() - {"t"}, key=distances.get)


def test_every_notebook_has_a_test_and_documented_parameters():
    tests = Path(__file__).read_text()
    assert sum(name.startswith("fig") for name in NOTEBOOKS) == 14
    for name, path in NOTEBOOKS.items():
        assert f"def test_{name}(" in tests or name in SUMMARIES
        if name == "experiment":  # every line of it is for copying, and it has no parameters
            continue
        described = papermill.inspect_notebook(str(path))
        cell = next(
            c
            for c in json.loads(path.read_text())["cells"]
            if "parameters" in c["metadata"].get("tags", [])
        )
        declared = [line.split(":")[0] for line in cell["source"] if line[0].isalpha()]
        assert list(described) == declared
        assert all(one["help"] for one in described.values()), name


def test_tutorial(execute):
    record = execute("tutorial", realizations=5)
    assert abs(record["energy_change"]) < 1e-10
    assert record["means"]["-2.9"] > 10 * record["means"]["-2.5"]
    assert record["mesh_kinetic"] == approx(equilibrium(1, -2.3).kinetic, rel=0.3)


def test_model(execute):
    record = execute("model", energy=-2.4, frames=2)
    assert record["temperatures"]["0"] < record["temperatures"]["2"] < record["temperatures"]["1"]
    assert record["void_slope"] == approx(-0.5, rel=0.1)


def test_fig01(execute):
    record = execute("fig01", energies="[-2.0, -2.5]", particles=200, realizations=30, store="off")
    cold, warm = record["means"]
    assert 3 < warm["direct"]["value"] < 10
    assert warm["two_stage"]["value"] == 0 < cold["two_stage"]["value"]
    assert record["audit"]["computed"] == 60
    stored = oscsim.transition_times(0, -2.5, 200, 30)
    stays = (stored.time - stored.two_peak_time)[stored.two_stage]
    assert record["trapped"]["50"]["200"] == sum(stays >= 50)
    trapped = [record["trapped"][least]["200"] for least in sorted(record["trapped"], key=int)]
    assert trapped[0] == approx(30 * cold["two_stage"]["value"])


def test_fig02(execute, tmp_path):
    files = {"figure_file": "out/plot.png", "data_file": "out/plot.csv"}
    record = execute("fig02", **FAST, **files, duration=40, max_time="1e3")
    assert record["energy_error"] < 1e-10
    for name, level in record["levels"].items():
        assert record["averages"][name]["value"] == approx(level, rel=0.1)
    points = pd.read_csv(tmp_path / "out/plot.csv").query("kind == 'history' and panel != 2")
    assert points.groupby("time").y.sum().to_numpy() == approx(-2.2)
    assert points.x.max() == 40
    assert record["transition"] == approx(record["time"], abs=0.1)
    assert "The text describes the published run" in record["prose"]
    assert (tmp_path / "out/plot.png").read_bytes().startswith(b"\x89PNG")


def test_fig03(execute):
    first, last = execute("fig03", **FAST, times="0, 30", frames=2)["distances"]
    assert nearest(first) == "from n = 0" != nearest(last)


def test_fig04(execute):
    found = execute("fig04", **FAST, times=[0, 30])["temperatures"]
    assert found == approx([equilibrium(n, -2.2).temperature for n in (0, 1)], rel=0.3)


def test_fig05(execute):
    record = execute("fig05", particles=30, realizations=4, duration=1000)
    assert record["unsettled"]["value"] == 1
    assert record["flips"]["value"] > 10


def test_fig06(execute):
    assert (
        execute("fig06", energy=-2, particles=300, realizations=3, duration=400)["settled"]["value"]
        == 1
    )


def test_fig07(execute):
    record = execute("fig07", energy=-2.53, particles=300, realizations=30)
    start, two_peaks, end = record["temperatures"]
    assert start < two_peaks < end == approx(equilibrium(1, -2.53).temperature, rel=0.25)
    assert record["time"] < record["times"][3]


def test_fig08(execute, tmp_path):
    """With one energy, and a size that the book has no runs of on the mesh."""
    record = execute("fig08", energies=-2.8, particles=60, realizations=20, data_file="8.csv")
    [row] = record["means"]
    assert 0.2 < row["mean"]["value"] / theory.transition_time(-2.8, 60) < 2
    assert (record["audit"]["stored"], record["audit"]["computed"]) == (0, 20)
    points = pd.read_csv(tmp_path / "8.csv")
    assert points.series.value_counts().to_dict() == {
        "runs": 20,
        "mean": 1,
        "the paper's formula": 1,
        "our theory": 1,
    }
    assert set(points.energy) == set(points.x) == {-2.8}


def test_fig09(execute):
    record = execute("fig09", energies=-2.7, particles="30 120", realizations=20)
    assert 0.8 < record["exponents"]["-2.7"]["value"] < 2
    assert record["verdicts"] == {"exact": "untested", "mesh": "untested"}


def test_fig10(execute):
    record = execute("fig10", **SLOW)
    assert record["final"]["kinetic"] == approx(HOT.kinetic, rel=0.1)
    assert 0.2 < record["lost"]["value"] < 0.8
    assert 0 < record["losses"][-1]["half"] < record["losses"][-1]["peak"]
    assert record["energy_error"] < 1e-10


def test_fig11(execute):
    found = [nearest(row) == "from n = 2" for row in execute("fig11", **SLOW)["distances"]]
    assert (found[0], found[2:]) == (True, [False, False])


def test_fig12(execute):
    start, before, after, end = execute("fig12", **SLOW)["temperatures"]
    assert max(start, before) < after
    assert (start, end) == approx((COLD.temperature, HOT.temperature), rel=0.4)


def test_fig13(execute):
    record = execute("fig13", **SLOW)
    assert record["time"] < record["times"][2]
    assert abs(record["mass_left"][-1] - 0.5) == approx(HOT.mass_left - 0.5, abs=0.1)


def test_fig14(execute):
    record = execute("fig14", energy=-2.5, realizations=3, frames=2)
    assert np.diff(record["times"]).tolist() == [4, 2, 2]
    assert record["wall_density"][0] > 0.5 > min(record["wall_density"])


@pytest.mark.parametrize("name", ["fig08", "fig10", "fig14"])
def test_a_run_with_no_transition_says_so(execute, name):
    cold = {"energies" if name == "fig08" else "energy": -3.3}
    film = {"frames": 2} if name == "fig14" else {}
    record = execute(name, **cold, **film, particles=100, realizations=3, max_time=30)
    assert "3 of the runs made no transition" in record["prose"]


def test_method(execute):
    record = execute("method", particles=60, duration=2, realizations=20, seed=0)
    assert record["errors"][-1] < record["errors"][0] / 100 < 1e-8
    assert record["ratio"]["low"] < 1 < record["ratio"]["high"]


def test_instability(execute):
    record = execute("instability", energies=-2.4, modes=2, particles=4000, realizations=3)
    assert [row["measured"]["value"] for row in record["rates"]] == approx([0.867, 0.542], rel=0.15)


def test_many(execute):
    options = {"energies": [-2.0, -1.2], "particles": 1000, "realizations": 3, "dissected": 3}
    record = execute("many", filmed=2000, frames=2, merger_particles=100, **options)
    warm, cold = sorted(record["levels"], key=lambda row: -row["E"])
    assert (
        warm["final"]["value"] < 0.5 < cold["final"]["value"] < 1 < cold["highest"]["value"] + 0.1
    )
    assert record["mergers"][0]["duration"]["value"] < 20


def test_orbits(execute):
    record = execute("orbits", start=1, energy=-4)
    assert record["mismatch"] < 1e-3


def test_friction(execute):
    [well] = execute("friction", energies=-3.5)["wells"]
    assert max(well["convergence"], well["imbalance"]) < 0.02
    assert 0.8 < well["least 2γT/D in the halo"] < 1 < well["greatest"] < 1.6


def test_particles(execute):
    record = execute("particles", particles=300, realizations=4, duration=100)
    assert record["ratios"][0]["N = 300"]["value"] < 0.8  # the bare sum is too high in the core
    assert record["drift"]["300"]["0.05"]["value"] > 0


def test_escape(execute):
    options = {"particles": 200, "realizations": 8, "watched": 6, "duration": 1500}
    [row] = execute("escape", energies=-2.7, **options)["times"]
    assert 0.5 < row["τ measured / predicted"]["value"] < 2
    assert 0.5 < row["t measured / τ predicted"]["value"] < 3


def test_parting(execute):
    [row] = execute("parting", energies=-3.0, collective=False)["rates"]
    assert row["Λ"] == approx(row["if thermal"], rel=0.06)


def test_law(execute, tmp_path):
    execute("law", energy=-2.9, particles=[500], data_file="law.csv")
    runs, law = (
        one for _, one in pd.read_csv(tmp_path / "law.csv").query("panel == 2").groupby("kind")
    )
    assert abs(np.interp(runs.x, law.x, law.y) - runs.y).max() < 0.15


def test_lifetime(execute):
    record = execute("lifetime", particles=100, realizations=30, fresh_runs=3)
    [row] = [row for row in record["ratios"] if (row["N"], row["E"]) == (50, -2.8)]
    assert row["bare"]["value"] == approx(1, abs=0.4)
    assert row["collective"]["value"] < row["bare"]["value"]
    for row in record["thresholds"]:
        assert row["N = 100, E = −2.8"] == approx(1, abs=0.1)


def test_unsaid(execute):
    means = execute("unsaid", energy=-2.7, particles=30, realizations=100)["means"]
    assert means["balanced"]["low"] > means["scaled"]["high"]


def test_playground(execute):
    record = execute("playground", start=-1, energy=-3, particles=200, duration=5)
    assert record["final_energy"] == approx(-3)
    assert record["mass_left"] < 0.2


def test_benchmark(execute):
    record = execute("benchmark", particles=[10, 100], crossings=1e4)
    assert record["microseconds"]["mesh"]["10"] is None
    for engine in "heap", "sweep":  # the two units differ by the crossings in a t_dyn
        crossings = (
            1e3 * record["microseconds"][engine]["100"] / record["nanoseconds"][engine]["100"]
        )
        assert crossings == approx(
            oscsim.evolve(equilibrium(2, -2.8).sample(100, 0), 10).crossings / 10, rel=0.2
        )


@pytest.mark.parametrize(
    "parameters, message",
    [({"enrgy": -2}, "did you mean 'energy'"), ({"energy": -0.5}, "< energy < -1")],
)
def test_a_bad_parameter_stops_the_run(execute, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message) as refusal:
        execute("fig02", **parameters)
    assert len(str(refusal.value).splitlines()) < 10  # the reason, and no traceback
