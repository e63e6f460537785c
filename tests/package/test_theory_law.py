"""The law of the lifetime, against the equation that it solves and the draws that start it."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import oscsim
from oscsim import book, statistics, theory
from oscsim.theory import law
from oscsim.theory.distribution import scaled_lifetime


def test_it_is_the_time_in_which_the_noisy_cubic_equation_blows_up():
    """A sixteenth of the start's variance comes from kicks on the way."""
    energy, size, paths, dt, kicked = -2.8, 2000, 4000, 2e-3, 1 / 16
    random, variance = np.random.default_rng(0), theory.critical_size(energy) / size
    y = random.normal(0, np.sqrt((1 - kicked) * variance), paths)  # in units of y*
    tau = np.zeros(paths)
    while (going := abs(y) < 10).any():  # from there it takes 0.005 more
        kicks = random.normal(0, np.sqrt(2 * kicked * variance * dt), going.sum())
        y[going] += (y[going] + y[going] ** 3) * dt + kicks
        tau[going] += dt
    times = tau * size / theory.imbalance_rate(energy)
    assert stats.ks_1samp(times, theory.lifetime_law(energy, size).cdf).pvalue > 0.01
    assert stats.ks_1samp(times, theory.lifetime_law(energy, 2200).cdf).pvalue < 0.01


def test_the_moments_of_a_large_system_are_those_of_the_logarithm_of_a_normal():
    wait = scaled_lifetime(1e12)
    assert wait.mean() == approx((np.log(1e12) + np.euler_gamma + np.log(2)) / 2)
    assert wait.std() == approx(np.pi / np.sqrt(8))


def test_its_methods_agree_with_each_other():
    found, shares = theory.lifetime_law(-2.8, 500), np.array([1e-9, 0.1, 0.5, 0.99])
    times = found.ppf(shares)
    assert found.cdf(times) == approx(shares) and found.sf(times) == approx(1 - shares)
    assert found.isf(1 - shares) == approx(times)
    assert found.pdf(times) == approx(
        (found.cdf(times + 0.1) - found.cdf(times - 0.1)) / 0.2, rel=1e-4
    )
    assert found.rvs(40_000, random_state=0).mean() == approx(found.mean(), rel=0.02)
    assert found.pdf([0, 1e12]).tolist() == approx([0, 0])


@pytest.mark.parametrize("energy, size", [(-2.5, 200), (-3.0, 500), (-3.3, 10**6)])
def test_expect_is_right_at_any_scale(energy, size):
    found = theory.lifetime_law(energy, size)
    assert found.expect() == approx(found.mean())
    assert found.expect(np.square) == approx(found.moment(2))
    assert found.expect(lambda _: 1, lb=found.median(), ub=found.ppf(0.9)) == approx(0.4)
    assert found.expect(lambda _: 1, lb=found.median(), conditional=True) == approx(1)


def test_the_variance_of_the_amplitude_is_that_of_real_draws():
    eq, size = oscsim.equilibrium(2, -2.6), 300
    drawn = [theory.amplitude(eq.sample(size, seed)) for seed in range(600)]
    assert size * np.var(drawn) == approx(law.constants(-2.6)["drawn"], rel=0.15)


def test_orbits_keep_the_amplitude_while_the_imbalance_swings():
    states = oscsim.snapshots(oscsim.equilibrium(2, -2.7).sample(20_000, 0), range(20), "mesh")
    amplitudes = [theory.amplitude(state) for state in states]
    assert np.std(amplitudes) < 0.15 * np.sqrt(law.constants(-2.7)["drawn"] / 20_000)


@pytest.mark.parametrize("energy, size", [(-2.4, 500), (-2.9, 200)])
def test_lifetimes_rank_the_stored_runs(energy, size):
    runs = book.Archive().transition_times(2, energy, size, 100)
    predicted = theory.lifetimes(oscsim.initial_states(runs)).mean(axis=1)
    assert stats.spearmanr(runs.time, predicted).statistic > 0.75
    assert runs.time.mean() / predicted.mean() == approx(1, abs=0.25)


def test_no_state_affects_anothers_lifetimes_and_one_peak_has_none():
    two, one = (oscsim.equilibrium(n, -2.8).sample(300, 0) for n in (2, 1))
    times = theory.lifetimes([one, two], paths=3, seed=5)
    assert times.tolist() == [[0, 0, 0], theory.lifetimes(two, 3, 5)[0].tolist()]
    assert len({*times[1], *theory.lifetimes(two, 3, 6)[0]}) == 6
    with pytest.raises(ValueError, match="energy .* from -3.3 to -2.3"):
        theory.lifetimes(oscsim.equilibrium(2, -2.2).sample(300, 0))
    with pytest.raises(TypeError, match="state"):
        theory.lifetimes([0.5])


@pytest.mark.parametrize("energy, size", [(-2.8, 199), (-2.4, 300), (-2.3, 500)])
def test_it_refuses_too_few_sheets_and_names_enough(energy, size):
    fewest = law.fewest_sheets(energy)
    with pytest.raises(ValueError, match=f"needs {fewest:,} particles"):
        theory.lifetime_law(energy, size)
    assert theory.lifetime_law(energy, fewest).mean() > 0


def test_no_stored_mean_is_known_to_miss_it_by_30_percent():
    runs = book.Archive().stored_runs(book.plan.FROM_TWO_PEAKS)
    for (energy, size, _), some in runs.groupby(["energy", "particles", "engine"]):
        if law.holds(energy, size):
            over = statistics.mean_time(some) / theory.lifetime_law(energy, size).mean()
            assert over.low < 1.3 and over.high > 0.7


@pytest.mark.parametrize("energy", [-3.4, -2.2, np.nan])
def test_it_refuses_an_energy_that_has_no_rate(energy):
    with pytest.raises(ValueError, match="from -3.3 to -2.3"):
        theory.lifetime_law(energy, 500)
