from oscsim import evolve
from oscsim.book import Archive, example


def test_the_checkpoints_of_fig_10_recompute():
    run = example(Archive().transition_times(2, -2.8, 500, 200), "mean")
    assert len(run.checkpoints) == 2, "run make data"
    state = run.state
    for checkpoint in run.checkpoints:
        state = evolve(state, checkpoint.time - state.time)
        assert state == checkpoint


def test_snapshots_are_those_of_the_unbroken_run():
    run = example(Archive().transition_times(2, -2.73, 50, 20), "mean")
    assert run.time > 400
    assert run.snapshots(run.stages) == [evolve(run.state, time) for time in run.stages]
