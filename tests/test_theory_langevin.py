import numpy as np
import pytest
from pytest import approx
from scipy.stats import spearmanr

import oscsim
from oscsim import State, equilibrium, theory
from oscsim.theory import langevin
from oscsim.theory.resistance import heat


def draws(energy, particles, count):
    return [oscsim.realization(2, energy, particles, seed=1, index=i) for i in range(count)]


def test_a_state_is_split_at_the_top_of_its_potential():
    [state] = draws(-2.8, 40, 1)
    x = (np.arange(400_000) + 0.5) / 400_000
    pull = np.searchsorted(state.x, x) / 40 - x
    top = x[np.cumsum(pull).argmax()]
    left = state.x < top
    held = np.sum(state.v[left] ** 2) / 80 - np.sum(pull[x < top] ** 2) / 2 / x.size
    assert langevin.split(state) == approx([left.mean(), held], abs=1e-6)
    mirrored = langevin.split(State(1 - state.x, state.v))
    assert langevin.split(state) + mirrored == approx([1, heat(-2.8)])


def test_the_entropy_is_boltzmanns_and_the_force_is_its_gradient():
    eq, total = equilibrium(2, -2.8), heat(-2.8)
    density = eq.density((np.arange(2000) + 0.5) / 2000)
    boltzmann = np.log(2 * np.pi * np.e * eq.temperature) / 2 - np.mean(density * np.log(density))
    assert langevin.entropy(np.array([[0.5, total / 2]]), total) == approx(boltzmann, abs=1e-5)
    z, nudges = np.array([[0.56, total / 2 - 0.004]]), 1e-6 * np.eye(2)
    gradient = (langevin.entropy(z + nudges, total) - langevin.entropy(z - nudges, total)) / 2e-6
    assert langevin.motion(z, total, False)[0][0] == approx(gradient, rel=1e-3)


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
    runs = oscsim.transition_times(2, -2.8, 40, realizations=100, seed=1)
    predicted = theory.lifetimes(oscsim.initial_states(runs)).mean(axis=1)
    assert runs.time.mean() / predicted.mean() == approx(1, abs=0.3)
    assert spearmanr(runs.time, predicted).statistic > 0.8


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
