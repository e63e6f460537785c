"""`verify` passes what recomputes, names what does not, and changes nothing."""

import shutil
import subprocess
import sys
from typing import NamedTuple

import pandas as pd
import pytest
from conftest import ROOT, times

import oscsim
from oscsim import verification, verify
from oscsim.book.plan import BOOK_DATA

LONG_LIVED = {"energy": -3.2, "particles": 50, "realization": 1}  # 45,329.8 t_dyn on the mesh


def command(*arguments):
    words = [sys.executable, "-m", "oscsim", "verify", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600)


def test_the_last_digit_of_a_long_life_is_caught(tmp_path):
    lines = (BOOK_DATA / "two_peaks_mesh.csv").read_text().splitlines(keepends=True)
    (path := tmp_path / "runs.csv").write_text("".join(lines[:4]))
    assert verify(path, **LONG_LIVED).status.tolist() == ["matches"]
    path.write_text(altered := path.read_text().replace("45329.8", "45329.9"))
    done = command(path, *(f"--{name}={value}" for name, value in LONG_LIVED.items()))
    assert done.returncode == 1
    assert "realization=1" in done.stdout and "45329.9 in the store, but 45329.8 now" in done.stdout
    assert "Checked 1 of 1 rows" in done.stdout
    assert path.read_text() == altered and list(tmp_path.iterdir()) == [path]


def test_a_filter_that_matches_nothing_is_an_error(store):
    times(store=store)
    with pytest.raises(ValueError, match="has no row with"):
        verify(store, particles=51)
    with pytest.raises(ValueError, match="a filter must be one of"):
        verify(store, sheets=50)
    assert command(store, "--particles", 51).returncode == 1


class Heat(NamedTuple):
    kinetic: float


def heat(state, start, max_time, engine) -> Heat:
    return Heat(oscsim.evolve(state, max_time, engine).kinetic)


def test_what_cannot_be_checked_is_never_a_pass(tmp_path, capsys):
    oscsim.ensemble(heat, 0, -2.0, 20, 3, 0, 1, store=tmp_path / "own.txt")
    shutil.copy(ROOT / "tests/package/store_of_version_1.csv", tmp_path / "old.csv")
    (tmp_path / "notes.txt").write_text("no store")
    found = verify(tmp_path)
    unchecked = found[found.status == "unchecked"].detail
    assert sum(unchecked.str.contains("needs the measure heat@")) == 3
    assert sum(unchecked.str.contains("cannot use the store")) == 1
    old = pd.read_csv(tmp_path / "old.csv")
    on_the_heap = sum((old.engine == "heap") | (old.particles < 24))
    assert sum(found.status == "matches") == on_the_heap
    assert sum(unchecked.str.contains("engine version 1")) == len(old) - on_the_heap > 0
    assert f"{len(unchecked)} more cannot be checked" in capsys.readouterr().out
    assert set(verify(tmp_path / "own.txt", heat).status) == {"matches"}


def test_a_journal_resumes_and_forgets_a_row_that_has_changed(store, tmp_path, monkeypatch):
    longest = times(store=store).time.max()
    verify(store, journal=tmp_path / "journal")
    store.write_text(store.read_text().replace(f",{longest},", f",{longest + 1},"))
    computed, differences = [], verification.differences
    monkeypatch.setattr(
        verification, "differences", lambda one: computed.append(1) or differences(one)
    )
    found = verify(store, journal=tmp_path / "journal")
    assert found.status.value_counts().to_dict() == {"matches": 5, "differs": 1}
    assert len(computed) == 1


def test_a_sample_leaves_out_what_does_not_fit_its_time():
    found = verify(BOOK_DATA / "two_peaks_mesh.csv", minutes=0.02, particles=500, energy=-3.1)
    assert set(found.status) == {"not sampled"}


def test_predictions_are_checked_to_one_per_cent(tmp_path):
    rows = pd.read_csv(BOOK_DATA / "predictions.csv").query("particles == 500 and energy == -2.8")
    for factor, version, status in (1.005, 1, "matches"), (1.03, 1, "differs"), (1, 0, "unchecked"):
        changed = rows.assign(bare=factor * rows.bare, theory_version=version)
        changed.to_csv(tmp_path / "predictions.csv", index=False)
        assert verify(tmp_path, realization=3).status.tolist() == [status]


def test_a_history_and_a_checkpoint_are_checked(tmp_path, monkeypatch):
    """Those of the book take minutes, so these are of a short run."""
    from oscsim.book import data, examples

    row = times(realizations=2).tail(1)
    run = examples.example(row, "mean")
    name = data.run_name(run.state, "auto")
    monkeypatch.setattr(data, "_illustrated", lambda: {name: (row, pd.Series([30.0, 40.0]))})
    monkeypatch.setattr(data, "HISTORIES", tmp_path / "histories")
    monkeypatch.setattr(examples, "CHECKPOINTS", tmp_path / "checkpoints")
    data.save_histories()
    run.save_checkpoints()
    assert verify(tmp_path).status.tolist() == ["matches"] * 3
    history = data.read_history(path := next(tmp_path.glob("histories/*")))
    history.assign(kinetic=history.kinetic * [1, 1, 1 + 1e-15]).to_csv(path)
    state = oscsim.State.load(path := max(tmp_path.glob("checkpoints/*.npz")))
    oscsim.State(state.x, -state.v, state.time).save(path)
    assert sorted(verify(tmp_path).status) == ["differs", "differs", "matches"]
