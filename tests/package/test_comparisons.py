"""Runs beside their predictions, which are stored."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import oscsim
from oscsim import book, theory
from oscsim.book import comparisons, trial
from oscsim.book.plan import BOOK_DATA, FIG_8, FIG_9


@pytest.fixture(scope="module")
def runs():
    return pd.read_csv(BOOK_DATA / "two_peaks.csv").query(
        f"draw == 'scaled' and engine == 'auto' and seed != {trial.SEED}"
    )


@pytest.mark.parametrize("version", ["blind", "bare", "collective"])
def test_the_stored_predictions_are_those_of_the_theory(runs, version, monkeypatch):
    """If this fails, call `comparisons.write_predictions()`."""
    some = runs.query("realization == 1 and particles >= 200")
    again = comparisons._predict(some, version, seed=0)
    monkeypatch.delattr(theory, "lifetimes")  # so every run must be stored
    stored = runs.assign(model=comparisons.predicted(runs, version)).model
    assert stored[some.index].to_numpy() == approx(again, rel=0.01)


def test_another_draw_or_seed_is_computed(runs):
    some = runs.query("particles == 500 and energy == -2.5").head(3)
    mixed = some.assign(draw=["scaled", "balanced", "scaled"])
    for rows, seed in (mixed, 0), (some, 1):
        expected = theory.lifetimes(oscsim.initial_states(rows), 4, seed).mean(axis=1)
        assert comparisons.predicted(rows, "bare", seed) == approx(expected, rel=0.01)
    with pytest.raises(ValueError, match="version.*blind"):
        comparisons.predicted(some, "ours")


def test_the_blind_theory_has_the_same_mean_but_knows_nothing_of_a_run(runs):
    some = runs.query("particles == 500 and energy == -2.8")
    blind, bare = (comparisons.predicted(some, version) for version in ("blind", "bare"))
    assert blind.mean() == approx(bare.mean(), rel=0.15)
    assert abs(np.corrcoef(blind, some.time)[0, 1]) < 0.2 < np.corrcoef(bare, some.time)[0, 1]


def test_pooling_gives_each_setting_one_vote(runs):
    some = runs.query("particles == 500 and energy <= -2.8")  # 10 to 200 runs
    means = some.groupby("energy").time.mean()
    expected = [mean / theory.transition_time(energy, 500) for energy, mean in means.items()]
    assert [one.value for one in book.against_theories(some, 0).formula] == approx(expected)
    assert comparisons.pooled(some, "formula").value == approx(np.mean(expected))
    cut = some.assign(reached=some.realization > 0)
    assert comparisons.pooled(cut, "bare").cut_off
    assert all(one.cut_off for one in book.against_theories(cut, 0).blind)


def test_the_curves_of_the_figures_are_stored(monkeypatch):
    states = [oscsim.realization(2, -2.3, 50, seed=0, index=i) for i in range(200)]
    expected = theory.lifetimes(states, paths=4).mean()
    monkeypatch.delattr(theory, "lifetimes")
    assert book.model_mean(-2.3, 50, seed=0) == approx(expected, rel=1e-3)
    assert all(book.model_mean(energy, size, seed=0) > 0 for size, energy in FIG_8 + FIG_9)
