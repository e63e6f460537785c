import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import spearmanr

import oscsim
from oscsim import State, equilibrium, theory
from oscsim.book.plan import BOOK_DATA
from oscsim.theory import langevin
from oscsim.theory.two_peaks import thermal_rate


def draws(energy, particles, count):
    return [oscsim.realization(2, energy, particles, seed=1, index=i) for i in range(count)]


def test_paths_sample_the_exponential_of_the_entropy_in_a_stable_well():
    """The mobility varies, so without its divergence the mean of z₀ would be −1/50, not 0."""
    stiffness, size = np.array([[4.0, 1.0], [1.0, 9.0]]), np.full(1000, 50.0)

    def field(z):
        return -z @ stiffness, np.exp(4 * z[:, 0, None, None]) * np.array([[1, 0.3], [0.3, 2]])

    random, z, seen, waits = np.random.default_rng(0), np.zeros((1000, 2)), [], []
    for _ in range(500):
        dz, dt = langevin.step(field, z, size, random.normal(size=z.shape))
        seen.append(z)
        waits.append(dt)
        z = z + dz
    seen, waits = np.concatenate(seen[200:]), np.concatenate(waits[200:])
    assert np.average(seen, axis=0, weights=waits) == approx([0, 0], abs=0.005)
    covariance = np.cov(seen.T, aweights=waits)
    assert 50 * covariance @ stiffness == approx(np.eye(2), abs=0.1)


def test_the_model_predicts_the_sheets_run_by_run():
    runs = oscsim.transition_times(2, -2.8, 40, realizations=400, seed=1)  # ±13%, at 95%
    predicted = theory.lifetimes(oscsim.initial_states(runs), paths=4).mean(axis=1)
    assert runs.time.mean() / predicted.mean() == approx(1, abs=0.3)
    assert spearmanr(runs.time, predicted).statistic > 0.8


@pytest.mark.parametrize("size, level", [(50, -3.2), (200, -3.1)])
def test_the_model_predicts_the_coldest_stored_runs(size, level):
    stored = pd.read_csv(BOOK_DATA / "two_peaks.csv")
    runs = stored[(stored.particles == size) & (stored.energy == level)]
    predicted = theory.lifetimes(oscsim.initial_states(runs), paths=4)
    assert runs.time.mean() / predicted.mean() == approx(1, abs=0.3)
    assert predicted.max() < 3 * runs.time.max()  # no path is stranded by a large kick


def test_the_mean_does_not_depend_on_the_step(monkeypatch):
    states = draws(-3.1, 200, 20)
    default = theory.lifetimes(states, 100).mean()
    monkeypatch.setattr(langevin, "PACE", langevin.PACE / 4)
    monkeypatch.setattr(langevin, "STIFFEST", langevin.STIFFEST / 4)
    assert theory.lifetimes(states, 100).mean() == approx(default, rel=0.06)


def test_a_states_paths_depend_on_it_and_the_seed_alone():
    states = [*draws(-2.8, 50, 2), *draws(-3.0, 300, 1), equilibrium(1, -2.8).sample(80, 0)]
    together = theory.lifetimes(states, 3)
    assert together.shape == (4, 3)
    assert np.vstack([theory.lifetimes(one, 3) for one in states]) == approx(together, rel=1e-6)
    assert len({*together[2], *theory.lifetimes(states[2], 3, seed=1)[0]}) == 6
    assert theory.lifetimes([]).shape == (0, 8)


@pytest.mark.parametrize("n", [0, 1, -1, -2, 3])
def test_a_state_without_a_peak_on_each_wall_has_no_time_left(n):
    state = equilibrium(n, -2.5).sample(5000, seed=0)
    assert not theory.lifetimes([state, State([0.3], [0.1])]).any()


@pytest.mark.parametrize("energy, particles", [(-2.17, 6), (-2.3, 50), (-3.5, 1000)])
def test_draws_at_the_ends_of_the_range_get_an_answer(energy, particles):
    times = theory.lifetimes(draws(energy, particles, 10), 1)
    assert np.isfinite(times).all() and (times >= 0).all()


@pytest.mark.parametrize(
    "states, options, message",
    [
        (draws(-3.78, 500, 1), {}, "too cold"),
        (equilibrium(2, -2.8), {}, "a State or a list of them, not Equilibrium"),
        ([], {"paths": 0}, "paths must be a whole number from 1"),
        ([], {"seed": -1}, "seed must be"),
        ([], {"lost": 0.5}, "from 0.01 to 0.4"),
        ([], {"collective": "false"}, "False, True"),
    ],
)
def test_out_of_range(states, options, message):
    with pytest.raises(ValueError, match=message):
        theory.lifetimes(states, **options)


def test_the_time_grows_as_n_ln_n_over_twice_the_rate():
    def folds(size):
        return thermal_rate(-2.8) * theory.lifetimes(draws(-2.8, size, 100), 2).mean() / size

    assert folds(2500) - folds(100) == approx(np.log(25) / 2, rel=0.35)
