"""The book's stored rows recompute, and readers never change them."""

import gzip
from functools import partial

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import oscsim
from oscsim.book import Archive, archive, data, examples, long_runs, plan
from oscsim.book.plan import BOOK_DATA
from oscsim.measures import peaks
from oscsim.measures.transitions import passage


@pytest.fixture
def audited(monkeypatch):
    """The runs that an audit recomputes."""
    made, results_of = [], archive.results_of
    monkeypatch.setattr(archive, "results_of", lambda *run: made.append(run[1]) or results_of(*run))
    return made


@pytest.mark.parametrize("start, energy, particles", [(0, -1.5, [50, 1000]), (2, -2.5, [50, 500])])
def test_stored_rows_recompute(start, energy, particles):
    book = Archive()
    runs = book.transition_times(start, energy, particles, 20)
    assert book.audit() == {"stored": 40, "computed": 0, "checked": 1}
    fresh = oscsim.transition_times(start, energy, particles, 2)
    assert_frame_equal(runs[runs.realization < 2].reset_index(drop=True), fresh, check_exact=True)


def test_the_audit_checks_only_rows_that_were_stored(tmp_path, audited):
    Archive(str(tmp_path)).transition_times(2, -2.3, 30, 2)
    book = Archive(str(tmp_path))
    book.transition_times(2, [-2.3, -2.6], [30, 40], 2)  # the new runs include the longest
    assert book.audit() == {"stored": 2, "computed": 6, "checked": 1}
    assert [(run.particles, run.energy) for run in audited] == [(30, -2.3)]


def test_an_experiment_leaves_the_data_alone():
    before = (BOOK_DATA / "two_peaks.csv").read_bytes()
    book = Archive()
    book.transition_times(2, -2.55, 33, 3)
    assert book.audit()["computed"] == 3
    assert (BOOK_DATA / "two_peaks.csv").read_bytes() == before


def test_a_readers_new_runs_are_kept_beside_the_books(tmp_path, monkeypatch):
    monkeypatch.delenv("OSCSIM_RUNS")
    monkeypatch.chdir(tmp_path)
    Archive().transition_times(2, -2.3, 50, 200)
    assert not list(tmp_path.iterdir())
    first, again = (Archive().transition_times(2, -2.3, 50, 203) for _ in range(2))
    assert (first.attrs["computed"], again.attrs["computed"]) == (3, 0)
    assert_frame_equal(first, again)
    assert sorted(pd.read_csv("oscsim-runs/two_peaks.csv").realization) == [200, 201, 202]


def test_fewer_runs_than_were_asked_for_are_named(capsys):
    Archive().transition_times(2, [-2.8, -2.9, -3.2], 500, 200)
    assert "fewer than 200 runs: 50 at (500, -2.9), 0 at (500, -3.2)." in capsys.readouterr().out
    Archive().transition_times(2, -2.8, 500, 200)
    assert not capsys.readouterr().out


def test_economy_thins_or_drops_the_costly_settings():
    def counts(energies, economy=True):
        runs = Archive("", economy=economy).transition_times(2, energies, 500, 100, max_time=0.1)
        return runs.energy.value_counts().to_dict()

    assert counts([-2.8, -2.9, -3.2]) == {-2.8: 100, -2.9: 25}
    assert counts([-3.2]) == {-3.2: 10}
    assert counts([-2.9, -3.2], economy=False) == {-2.9: 100, -3.2: 100}


def test_the_audit_names_any_field_that_differs(tmp_path, monkeypatch):
    Archive(tmp_path).ensemble(peaks.wandering, 0, -1.3, 50, 1, 0, 500)
    monkeypatch.setattr(peaks, "Wandering", lambda *row, real=peaks.Wandering: real(row[0], -1.0))
    book = Archive(tmp_path)
    book.ensemble(peaks.wandering, 0, -1.3, 50, 1, 0, 500)
    with pytest.raises(RuntimeError, match=r"recompute: last_flip was \d+.0, and is now -1.0"):
        book.audit()


def test_a_measure_with_no_cheap_row_gets_one_check(monkeypatch, audited):
    monkeypatch.setattr(archive, "SPOT_CHECK", 0)
    book = Archive()
    book.transition_times(0, -1.5, [50, 1000], 5)
    assert book.audit()["checked"] == 1 and [run.particles for run in audited] == [50]


@pytest.mark.parametrize("store, counts", [("book", (5, 0)), ("", (0, 5)), ("mine", (0, 5))])
def test_a_cell_that_is_run_twice_counts_once(store, counts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = Archive(store)
    for count in 3, 5, 5:
        book.transition_times(2, -2.3, 50, count)
    audit = book.audit()
    assert (audit["stored"], audit["computed"]) == counts


@pytest.fixture
def some_mesh_rows(tmp_path, monkeypatch):
    """Book data with five runs on the mesh, among which run 4 is missing."""
    rows = pd.read_csv(BOOK_DATA / "two_peaks_mesh.csv", dtype=str)
    rows = rows.query("energy == '-2.3' and particles == '50'").head(6).reset_index(drop=True)
    rows.drop(4).to_csv(tmp_path / "two_peaks_mesh.csv", index=False)
    monkeypatch.setattr(archive, "BOOK_DATA", tmp_path)
    monkeypatch.setattr("oscsim.ensembles.run._compute", lambda *_: pytest.fail("it computed"))


@pytest.mark.parametrize("store, economy", [("book", True), ("book", False), ("", True)])
def test_the_mesh_runs_are_the_stored_prefix(some_mesh_rows, store, economy, audited):
    book = Archive(store, economy=economy)
    runs = book.stored_runs(plan.ON_THE_MESH)
    assert runs[["realization", "engine"]].values.tolist() == [[at, "mesh"] for at in range(4)]
    assert book.audit()["stored"] == 4 and [run.engine for run in audited] == ["mesh"]


def test_no_mesh_runs_still_make_a_table(some_mesh_rows):
    none = Archive().stored_runs([])
    assert none.empty and none.dtypes.equals(Archive().stored_runs(plan.ON_THE_MESH).dtypes)


def test_a_stored_history_is_read_and_checked(tmp_path, monkeypatch):
    state = oscsim.realization(2, -2.8, 30, 0, 0)
    stored = oscsim.history(state, [long_runs.CHECKED_AT, 30, 40])
    stored.loc[40, "mass_left"] = 7  # a mark, to show where a row came from

    def save():
        long_runs.history_path(state).write_bytes(gzip.compress(stored.to_csv().encode()))

    monkeypatch.setattr(long_runs, "HISTORIES", tmp_path)
    save()
    assert_frame_equal(Archive().history(state, [40, 30, 30]), stored.loc[[40.0, 30.0, 30.0]])
    for store, times, engine in (
        ("", [40], "auto"),
        ("book", [40, 41], "auto"),
        ("book", [40], "heap"),
    ):
        assert Archive(store).history(state, times, engine).mass_left[40] < 1
    stored["kinetic"] *= 1 + 1e-15
    save()
    with pytest.raises(RuntimeError, match="does not recompute: kinetic was"):
        Archive().history(state, [40])


def test_histories_and_checkpoints_are_verified(tmp_path, monkeypatch):
    """Those of the book take minutes, so these are of a short run."""
    run = examples.example(oscsim.transition_times(2, -2.6, 50, 2).tail(1), "mean")
    monkeypatch.setattr(data, "_illustrated", lambda: (run, [(run.state, None)]))
    monkeypatch.setattr(long_runs, "HISTORIES", tmp_path / "histories")
    monkeypatch.setattr(long_runs, "CHECKPOINTS", tmp_path / "checkpoints")
    long_runs.save_history(run.state, [30.0, 40.0])
    long_runs.save_checkpoints(run.state, [10, 50])
    assert data.differing_files() == []
    stored = long_runs.read_history(history := long_runs.history_path(run.state))
    stored.assign(kinetic=stored.kinetic * [1, 1, 1 + 1e-15]).to_csv(history)
    state = oscsim.State.load(checkpoint := max(tmp_path.glob("checkpoints/*.npz")))
    oscsim.State(state.x, -state.v, state.time).save(checkpoint)
    assert data.differing_files() == [history, checkpoint]


def test_make_data_gives_the_books_lines_in_their_order(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "BOOK_DATA", tmp_path)
    first = plan.Planned(passage, start=0, particles=50, energy=-2.5, max_time=plan.NO_LIMIT)
    for count in 3, 12:
        data.fill(first, count)
    lines = (BOOK_DATA / "homogeneous.csv").read_bytes().splitlines(keepends=True)
    assert (tmp_path / "homogeneous.csv").read_bytes() == b"".join(lines[:13])


def test_a_draw_of_oscsims_own_is_stored_served_audited_and_verified(tmp_path, monkeypatch):
    code = "def drawn(eq, n, random, how): return eq.sample(n, int(random.integers(99)), how)"
    monkeypatch.setattr(peaks, "drawn", None, raising=False)
    exec(compile(code, peaks.__file__, "exec"), vars(peaks))
    draw = partial(peaks.drawn, how="balanced")
    for module in data, archive:
        monkeypatch.setattr(module, "BOOK_DATA", tmp_path)
    data.fill(plan.Planned(peaks.wandering, 0, 20, -1.3, 20, runs=2, draw=draw), 2)
    book = Archive()
    runs = book.ensemble(peaks.wandering, 0, -1.3, 20, 2, 0, 20, draw=draw)
    assert set(runs.draw) == {"drawn?how=%22balanced%22@6e1af7d15305"}  # stored rows rely on it
    assert (book.audit()["computed"], book.audit()["checked"]) == (0, 1)
    assert set(oscsim.verify(tmp_path).status) == {"matches"}
