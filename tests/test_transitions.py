import numpy as np
import pandas as pd
import pytest
from oscsim.notebook.archive import BOOK_DATA
from oscsim.notebook.claims import verdict
from pytest import approx

import oscsim
from oscsim import equilibrium, routes, statistics
from oscsim.statistics import Estimate


@pytest.mark.parametrize("index", range(3))
def test_the_time_is_the_first_tenth_that_meets_the_papers_criterion(index):
    row = oscsim.transition_times(0, -2.0, 200, 3).iloc[index]
    run = oscsim.history(oscsim.realization(0, -2.0, 200, 0, index), np.arange(300) / 10)
    start, goal = equilibrium(0, -2.0), equilibrium(1, -2.0)
    met = (run.kinetic > (start.kinetic + goal.kinetic) / 2) & (
        run.self_gravity < (start.self_gravity + goal.self_gravity) / 2
    )
    assert row.reached
    assert row.time == approx(met.idxmax())


def test_a_run_that_is_cut_off_is_a_lower_limit():
    runs = oscsim.transition_times(2, -3.2, 100, 3, max_time=20.5)
    assert not runs.reached.any()
    assert (runs.time == 20.5).all()
    assert str(statistics.mean_time(runs)).startswith("≥ 20.5")


def test_a_realization_does_not_depend_on_its_neighbours():
    many = oscsim.transition_times(2, [-2.6, -2.5], [30, 50], 4, seed=3)
    few = oscsim.transition_times(2, -2.5, 50, 2, seed=3)
    assert few.time.tolist() == many.query("energy == -2.5 and particles == 50").time.tolist()[:2]
    assert many.time.nunique() == 16


def test_a_wobble_is_no_change_of_sides():
    mass_left = pd.Series([0.5, 0.7, 0.45, 0.7, 0.3, 0.55, 0.3, 0.7])
    assert routes.side_changes(mass_left, -1.3).tolist() == [4, 7]


def test_intervals_match_their_closed_forms():
    sample = np.random.default_rng(0).normal(size=400)
    mean = statistics.bootstrap(np.mean, sample)
    assert mean.high - mean.low == approx(2 * 1.96 * sample.std() / 20, rel=0.1)
    assert statistics.fraction([False] * 100).high == approx(1.96**2 / (100 + 1.96**2), rel=1e-3)
    assert Estimate(2, 1, 4).inverse() == Estimate(0.5, 0.25, 1)
    assert Estimate(10, 7, 13).over(Estimate(5, 3, 7)) == Estimate(2, 1, 3)
    sizes = np.repeat([10, 100, 1000], 5)
    runs = pd.DataFrame({"time": sizes**1.5 * np.tile([1, 2, 3, 4, 5], 3), "reached": True})
    assert statistics.log_slope(runs, np.log(sizes)).value == approx(1.5)


def test_a_slope_with_runs_cut_off_is_a_lower_limit_or_is_refused():
    against = np.repeat([0.0, 1.0], 3)
    runs = pd.DataFrame({"time": np.exp(2 * against), "reached": [True] * 5 + [False]})
    assert str(statistics.log_slope(runs, against)) == "≥ 2 (2 to 2)"
    with pytest.raises(ValueError, match="cut off"):
        statistics.log_slope(runs, -against)


def test_the_rule_of_the_verdicts():
    assert verdict((1, 2), 1.5, Estimate(1.2, 0.5, 3)) == "reproduced"
    assert verdict((1, 2), 1.5, 3.0) == verdict((1, 2), Estimate(2.2, 1.9, 2.5)) == "partly"
    assert verdict((1, 2), Estimate(0.5, 0.4, 0.6, cut_off=True)) == "partly"
    assert verdict((1, 2), 0.5, Estimate(3, 2.1, 4)) == "not reproduced"


def test_the_merger_is_where_the_small_peak_vanishes():
    """At large N the criterion is met earlier, so snapshots around it would miss the merger."""
    rows = pd.read_csv(BOOK_DATA / "merger.csv").query("delay > 50")
    index = int(rows.realization[rows.time.idxmin()])  # the quickest run to replay
    state = oscsim.realization(2, -2.8, 500, 0, index)
    found = routes.merger(state, equilibrium(2, -2.8), 1e7, "auto")
    moment = found.time + found.delay
    seen = oscsim.snapshots(state, [found.time + 20, moment - 20, moment + 20])
    waiting, before, after = map(routes.wall_density, seen)
    assert min(waiting, before) > 2 * after
    assert found.delay > 20 > found.duration > 0
