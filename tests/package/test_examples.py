import numpy as np
import pytest

import oscsim
from oscsim import State
from oscsim.book import Archive, example, examples, long_runs
from oscsim.measures import peaks


@pytest.fixture
def stored_history(monkeypatch):
    """`Archive.history`, which may compute no more than its check."""

    def short(state, times, engine):
        assert max(times) < 100, "run make data"
        return oscsim.history(state, times, engine)

    monkeypatch.setattr("oscsim.runs.history", short)
    return Archive().history


def test_the_checkpoints_and_the_history_of_fig_10_recompute(stored_history):
    run = example(Archive().transition_times(2, -2.8, 500, 200), "mean")
    stops = sorted(state.time for state, _ in long_runs.checkpoints(run.state))
    assert stops == [run.shortly_before, run.stages[-1]], "run make data"
    history = stored_history(run.state, np.linspace(0, 1.7 * run.time + 50, 1601).round())
    x, v = oscsim.trajectories(run.state, [*stops, *history.index])
    assert np.array_equal(run.trajectories(stops), (x[:2], v[:2]))
    states = list(map(State, x[2:], v[2:]))
    for name in history.columns.drop("crossings"):
        assert history[name].tolist() == [getattr(state, name) for state in states]


def test_the_histories_of_figs_2_and_6_are_those_of_their_rows(stored_history):
    run = example(Archive().transition_times(0, -2.0, 1000, 200), "median")
    late = stored_history(run.state, np.linspace(5e3, 1e4, 1000).round())
    assert np.allclose(late.energy, -2, rtol=1e-12)
    runs = Archive().ensemble(peaks.wandering, 0, -1.3, 1000, 20, 0, 2e4).query("last_flip <= 1e4")
    row = runs.sort_values(["flips", "realization"]).iloc[-1]
    state = oscsim.realization(0, -1.3, 1000, 0, row.realization)
    history = stored_history(state, np.linspace(0, 2e4, 2001).round())
    assert 0 <= peaks.side_changes(history.mass_left, -1.3)[-1] - row.last_flip < 50


@pytest.mark.parametrize("engine", ["auto", "heap", "mesh"])
def test_an_example_is_the_unbroken_run_of_its_rows_engine(engine):
    runs = oscsim.transition_times(2, -2.73, 50, 6, engine=engine)
    run = example(runs[runs.time == runs.time.max()], "mean")
    assert run.time > 400
    assert ("mesh" in run.title) == (engine == "mesh")
    assert run.merger == peaks.merger_time(run.state, run.time, engine)
    times = [*run.stages, 100.5, 102, 7]  # in no order, and one between two steps
    assert np.array_equal(run.trajectories(times), oscsim.trajectories(run.state, times, engine))
    unbroken = oscsim.snapshots(run.state, times, engine)
    assert run.snapshots(times) == [State(one.x, one.v, one.time) for one in unbroken]


def test_an_example_picks_up_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(long_runs, "CHECKPOINTS", tmp_path / "checkpoints")
    runs = oscsim.transition_times(2, -2.73, 50, 1)
    runs.attrs["computed"] = 0  # as if it had been stored
    state = example(runs, "mean").state
    long_runs.save_checkpoints(state, [100])
    begun = []

    def noted(origin, *arguments):
        begun.append(origin.time)
        return oscsim.trajectories(origin, *arguments)

    monkeypatch.setattr(examples, "trajectories", noted)
    resumed = example(runs, "mean").trajectories([110, 50, 120])
    assert np.array_equal(resumed, oscsim.trajectories(state, [110, 50, 120]))
    assert begun == [100, 0, 110]
