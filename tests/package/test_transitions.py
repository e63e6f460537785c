import numpy as np
import pytest
from pytest import approx

import oscsim
from oscsim import equilibrium, statistics
from oscsim.measures.transitions import passage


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


@pytest.mark.parametrize("engine", ["auto", "mesh"])
def test_a_resumed_passage_ends_when_the_unbroken_one_does(engine):
    start, state = oscsim.equilibrium(2, -2.8), oscsim.realization(2, -2.8, 50, 0, 1)
    unbroken = passage(state, start, 1e5, engine)
    assert unbroken.time > 100
    assert passage(oscsim.evolve(state, 100, engine), start, 1e5, engine)[:3] == unbroken[:3]
    with pytest.raises(ValueError, match="clock must be a whole number from 0 to 100000"):
        passage(oscsim.evolve(state, 0.5, engine), start, 1e5, engine)
