"""The manual's commands and recipes run as they are printed."""

import pandas as pd
from conftest import NOTEBOOKS, ROOT, code_blocks, python, run
from pytest import approx

from oscsim import equilibrium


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
