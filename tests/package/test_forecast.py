import pytest
from conftest import times

import oscsim
from oscsim.book.plan import BOOK_DATA
from oscsim.ensembles import forecast
from oscsim.ensembles.request import list_runs


def test_a_small_ensemble_is_not_forecast(capsys):
    times(20)
    assert "CPU time" not in capsys.readouterr().err


def test_the_rough_cost_is_that_of_the_stored_runs_to_a_factor_of_three():
    runs = oscsim.read_store(BOOK_DATA / "two_peaks.csv")
    runs = runs.query("particles >= 200 and energy <= -2.6 and draw == 'scaled'")
    for (energy, particles), group in runs.groupby(["energy", "particles"]):
        [run] = list_runs(2, energy, particles, 1, max_time=1e9)
        taken = sum(map(forecast.cost_of, group.to_dict("records"))) / len(group)
        assert forecast.expected_cost(run) == pytest.approx(taken * 5 / 3, rel=4 / 5)


def test_a_newcomer_is_warned_of_weeks(monkeypatch, capsys):
    monkeypatch.setattr(forecast, "cores", lambda: 2)
    forecast.announce([forecast.expected_cost(run) for run in list_runs(2, -3.3, 1000, 200)])
    assert "weeks on this machine's 2 cores" in capsys.readouterr().err
