from itertools import count
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from conftest import times
from scipy.stats import spearmanr

from oscsim import theory
from oscsim.book.plan import BOOK_DATA, Planned
from oscsim.ensembles import forecast
from oscsim.measures.transitions import passage


def test_a_small_ensemble_is_not_forecast(monkeypatch, capsys):
    monkeypatch.setattr(theory, "lifetimes", lambda *_, **__: pytest.fail("it was forecast"))
    assert len(times(20)) == 20
    assert capsys.readouterr().err == ""


def test_the_forecast_follows_the_stored_runs(monkeypatch):
    monkeypatch.setattr(forecast, "_pace", lambda run: 1.0)  # so that seconds are t_dyn
    monkeypatch.setattr(forecast, "WORTHWHILE", 0)
    predicted = forecast.forecast(Planned(passage, 2, 100, -2.9, max_time=1e7).settings())
    rows = pd.read_csv(BOOK_DATA / "two_peaks.csv").query("particles == 100 and energy == -2.9")
    assert 1 / 1.5 < np.mean(predicted) / rows.time.mean() < 1.5
    assert spearmanr(predicted, rows.time).statistic > 0.6


def test_a_newcomer_is_warned_of_weeks(monkeypatch, capsys):
    monkeypatch.setattr(forecast, "_pace", forecast.rough_pace)
    monkeypatch.setattr(forecast, "cores", lambda: 2)
    forecast.forecast(Planned(passage, 2, 1000, -3.3, max_time=1e7).settings())
    message = capsys.readouterr().err
    assert "weeks on this machine's 2 cores" in message
    assert "will be cut off at max_time" in message


def test_the_longest_run_is_named(monkeypatch, capsys):
    monkeypatch.setattr(forecast, "_pace", lambda run: 1.0)
    monkeypatch.setattr(forecast, "WORTHWHILE", 0)
    seconds = forecast.forecast(Planned(passage, 2, 50, -2.8, 1e7, runs=10).settings())
    longest = f"realization={np.argmax(seconds)}) needs about {forecast.in_words(max(seconds))},"
    assert longest in capsys.readouterr().err


@pytest.mark.parametrize("engine, power", [("mesh", 1), ("sweep", 2)])
def test_a_large_system_is_timed_small_and_scaled_as_its_engine_is(monkeypatch, engine, power):
    monkeypatch.setattr(forecast, "time", SimpleNamespace(process_time=count().__next__))
    runs = [Planned(passage, 2, size, -2.8, 1e7, engine=engine).first for size in (10**4, 10**5)]
    assert forecast._pace(runs[1]) / forecast._pace(runs[0]) == pytest.approx(10**power, rel=0.02)
