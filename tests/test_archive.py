"""The book's stored rows recompute, and readers never change them."""

import shutil
from itertools import product

import nbformat
import pandas as pd
import pytest
from conftest import ROOT
from oscsim.notebook.archive import BOOK_DATA, COSTLY

from oscsim.notebook import Archive
from oscsim.notebook.playground import Playground


@pytest.mark.parametrize("path", sorted(BOOK_DATA.glob("*.csv")), ids=lambda path: path.stem)
def test_stored_rows_are_whole(path):
    rows = pd.read_csv(path)
    assert not rows.duplicated(["energy", "particles", "realization", "draw"]).any()
    assert rows.notna().all(axis=None)
    if "energy_error" in rows:
        assert rows.energy_error.max() < 1e-10


@pytest.mark.parametrize("start, energy, particles", [(0, -1.5, [50, 1000]), (2, -2.6, [50, 500])])
def test_stored_rows_recompute(start, energy, particles):
    archive = Archive()
    archive.transition_times(start, energy, particles, 20)
    audit = archive.audit()
    assert audit["computed"] == 0
    assert [check["match"] for check in audit["checks"]] == ["yes", "yes"]


@pytest.mark.parametrize(
    "page, start, file",
    [
        ("fig01_homogeneous_times", 0, "homogeneous.csv"),
        ("fig08_two_peak_times", 2, "two_peaks.csv"),
        ("fig09_size_scaling", 2, "two_peaks.csv"),
    ],
)
def test_every_run_of_a_figure_is_stored(page, start, file):
    """One missing row would add up to an hour to the book's build."""
    asked = {}
    cells = nbformat.read(ROOT / "book" / "figures" / f"{page}.ipynb", 4).cells
    exec(next(c.source for c in cells if "parameters" in c.metadata.get("tags", [])), asked)
    rows = pd.read_csv(BOOK_DATA / file).query("draw == 'scaled'")
    stored = rows.groupby(["particles", "energy"]).realization.agg(set)
    for setting in product(asked["particles"], asked["energies"]):
        count = round(asked["realizations"] * (COSTLY.get(setting, 1) if start else 1))
        assert stored.get(setting, set()) >= set(range(count)), setting


def test_the_audit_notices_a_wrong_row(tmp_path):
    shutil.copy(BOOK_DATA / "two_peaks.csv", tmp_path)
    rows = pd.read_csv(tmp_path / "two_peaks.csv")
    rows.assign(time=rows.time + 1).to_csv(tmp_path / "two_peaks.csv", index=False)
    archive = Archive(str(tmp_path))
    archive.transition_times(2, -2.6, 50, 5)
    assert [check["match"] for check in archive.audit()["checks"]] == ["NO"]


def test_an_experiment_leaves_the_data_alone():
    before = (BOOK_DATA / "two_peaks.csv").read_bytes()
    archive = Archive()
    archive.transition_times(2, -2.55, 33, 3)
    assert archive.audit()["computed"] == 3
    assert (BOOK_DATA / "two_peaks.csv").read_bytes() == before


def test_economy_thins_or_drops_the_costly_settings():
    def counts(energies, economy=True):
        runs = Archive("", economy=economy).transition_times(2, energies, 500, 100, max_time=0.1)
        return runs.energy.value_counts().to_dict()

    assert counts([-2.8, -2.9, -3.2]) == {-2.8: 100, -2.9: 20}
    assert counts([-3.2]) == {-3.2: 10}
    assert counts([-2.9, -3.2], economy=False) == {-2.9: 100, -3.2: 100}


def test_the_playground_explains_an_impossible_choice():
    playground = Playground(2, -1.5, 100, 0, 5)
    assert playground.play() is None
    assert "< energy < -2.16291" in playground.message.value
