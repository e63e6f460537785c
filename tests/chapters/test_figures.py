"""papermill runs every notebook with small parameters, and the physics in its record is checked."""

import json

import numpy as np
import pandas as pd
import papermill
import pytest
from conftest import NOTEBOOKS, ROOT, code_blocks, python, run
from pytest import approx

from oscsim import equilibrium, theory

FAST = {"energy": "−2.2", "particles": "4e2", "realizations": 5, "store": "off"}
SLOW = {"energy": -2.7, "particles": 1e2, "realizations": 5, "store": "false"}
COLD, HOT = equilibrium(2, -2.7), equilibrium(1, -2.7)


def nearest(distances):
    return min(distances.keys() - {"t"}, key=distances.get)


def test_every_notebook_has_a_test_and_documented_parameters():
    tests = "".join(path.read_text() for path in ROOT.glob("tests/chapters/*.py"))
    assert sum(name.startswith("fig") for name in NOTEBOOKS) == 14
    for name, path in NOTEBOOKS.items():
        assert f"def test_{name}(" in tests
        described = papermill.inspect_notebook(str(path))
        cell = next(
            c
            for c in json.loads(path.read_text())["cells"]
            if "parameters" in c["metadata"].get("tags", [])
        )
        declared = [line.split(":")[0] for line in cell["source"] if line[0].isalpha()]
        assert list(described) == declared
        assert all(one["help"] for one in described.values()), name


def test_index(execute):
    """The README quotes what the landing page computes."""
    for headline in execute("index")["headlines"].values():
        assert headline in (ROOT / "README.md").read_text()


def test_tutorial(execute):
    record = execute("tutorial", realizations=5)
    assert abs(record["energy_change"]) < 1e-10
    assert record["means"]["-2.9"] > 10 * record["means"]["-2.5"]
    assert record["mesh_kinetic"] == approx(equilibrium(1, -2.3).kinetic, rel=0.3)


def test_model(execute):
    record = execute("model", energy=-2.4, frames=2)
    assert record["temperatures"]["0"] < record["temperatures"]["2"] < record["temperatures"]["1"]
    assert record["void_slope"] == approx(-0.5, rel=0.1)


def test_method(execute):
    record = execute("method", particles=100, duration=5)
    assert record["errors"][-1] < record["errors"][0] / 100 < 1e-8
    assert record["chances"]["sweep"] > 0.01 > record["chances"]["control"]
    for row in record["drifts"]:
        assert abs(row["halo"]["value"]) < 5 < abs(row["real, in the halo"]) / 1000
    assert record["energy_error"] < 1e-10
    assert record["mesh"]["pooled"]["value"] == approx(1, abs=0.05)
    assert record["mesh"]["with_energy"]["low"] < 0 < record["mesh"]["with_energy"]["high"]
    trend = record["mesh"]["with_size"]  # its interval ends near 0, so allow for the resampling
    assert trend["low"] < 0 < trend["high"] + 0.1 * (trend["high"] - trend["low"])
    for row in record["barriers"]:  # the mesh refuses about where the lifetime would be 2% out
        assert (abs(row["error"]) < 0.02) == (row["cells"] > 1)
    outside = record["outside"]
    assert outside["bare"] < 0.01 and outside["collective"] < 0.03
    assert outside["exact"] == approx(1.597, abs=0.01)
    assert outside["runs"]["low"] < outside["exact"] < outside["runs"]["high"]
    assert outside["virial"] == approx(1, abs=0.01)


def test_fig01(execute):
    record = execute("fig01", energies="[-2.0, -2.5]", particles=200, realizations=30, store="off")
    cold, warm = record["means"]
    assert 3 < warm["direct"]["value"] < 10
    assert warm["two_stage"]["value"] == 0 < cold["two_stage"]["value"]
    assert record["audit"]["computed"] == 60
    trapped = [record["trapped"][least]["200"] for least in sorted(record["trapped"], key=int)]
    assert trapped[0] == approx(30 * cold["two_stage"]["value"])
    assert trapped == sorted(trapped, reverse=True) and trapped[-1] < trapped[0]


def test_fig02(execute, tmp_path):
    files = {"figure_file": "out/plot.png", "data_file": "out/plot.csv"}
    record = execute("fig02", **FAST, **files, duration=40, max_time="1e3")
    assert record["energy_error"] < 1e-10
    for name, level in record["levels"].items():
        assert record["averages"][name]["value"] == approx(level, rel=0.1)
    points = pd.read_csv(tmp_path / "out/plot.csv").query("series == '$E$'")
    assert (points.x.max(), points.y.mean()) == approx((40, -2.2))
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
    assert record["temperatures"] == sorted(record["temperatures"])
    assert record["time"] < record["times"][3]


def test_fig08(execute):
    cold, warm = execute("fig08", energies=[-2.6, -2.8], particles=60, realizations=20)["means"]
    assert cold["mean"]["low"] > warm["mean"]["high"]
    assert 0.2 < cold["mean"]["value"] / theory.transition_time(-2.8, 60) < 2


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
    assert "made no transition" in record["prose"] or "No run made its" in record["prose"]


def test_unsaid(execute):
    means = execute("unsaid", energy=-2.7, particles=30, realizations=100)["means"]
    assert means["balanced"]["low"] > means["scaled"]["high"]


def test_verdict(execute):
    record = execute("verdict")
    assert record["withheld"] == []  # or the stored runs no longer bear out a written paragraph
    claims = {row["label"]: row for row in record["claims"]}
    assert len(claims) == len(record["claims"])
    assert all(row["source"] for row in claims.values() if "(Ours)" not in row["claim"])
    assert claims["a typical run takes 7"]["verdict"] == "reproduced"
    assert claims["the power in Eq. 61"]["ours"] == [approx(2, abs=0.05)]
    figures = {row["page"] for row in record["claims"] if row["page"].startswith("figures/")}
    assert len(figures) == 14
    assert record["audit"]["computed"] == 0
    assert {check["match"] for check in record["audit"]["checks"]} == {"yes"}


def test_playground(execute):
    record = execute("playground", start=-1, energy=-3, particles=200, duration=5)
    assert record["final_energy"] == approx(-3)
    assert record["mass_left"] < 0.2


def test_benchmark(execute):
    record = execute("benchmark", particles=[10, 100], crossings=1e4)
    assert record["microseconds"]["mesh"]["10"] is None
    assert record["microseconds"]["mesh"]["100"] > 0
    assert {engine: list(found) for engine, found in record["nanoseconds"].items()} == {
        "heap": ["10", "100"],
        "sweep": ["10", "100"],
    }


@pytest.mark.parametrize(
    "parameters, message",
    [({"enrgy": -2}, "did you mean 'energy'"), ({"energy": -0.5}, "< energy < -1")],
)
def test_a_bad_parameter_stops_the_run(execute, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        execute("fig02", **parameters)


def test_the_commands_on_the_batch_page(tmp_path):
    (tmp_path / "book").symlink_to(ROOT / "book")
    output = run(
        "bash", "-ec", "\n".join(code_blocks("book/manual/batch.md", "bash")), cwd=tmp_path
    )
    assert "total energy, in |E_c1|" in output
    assert (tmp_path / "runs/one.pdf").read_bytes().startswith(b"%PDF")
    summary = pd.read_csv(tmp_path / "runs/summary.csv")
    assert summary.energy.tolist() == [-2.5, -2.6]
    assert summary.reached.all()


def test_a_notebook_runs_as_a_script(tmp_path):
    run("jupyter", "nbconvert", "--to", "script", "--output-dir", tmp_path, NOTEBOOKS["fig04"])
    assert "from n = 0" in run("python", *tmp_path.glob("*.py"))


def test_the_recipe_for_a_measurement(tmp_path):
    gain = python(code_blocks("book/manual/contributing.md", "python")[0], cwd=tmp_path)
    expected = equilibrium(1, -2.0).temperature / equilibrium(0, -2.0).temperature
    assert float(gain.split()[0]) == approx(expected, rel=0.25)


def test_the_example_on_the_ensembles_page(tmp_path):
    python(code_blocks("book/manual/ensembles.md", "python")[0], cwd=tmp_path)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 80
