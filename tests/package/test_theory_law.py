"""The law of the lifetime, against the equation that it solves and the draws that start it."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import oscsim
from oscsim import theory
from oscsim.theory import law, two_peaks


def test_it_is_the_time_in_which_the_noisy_cubic_equation_blows_up():
    """A sixteenth of the start's variance comes from kicks on the way, as in the thermal peaks."""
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
    wait = law.scaled_lifetime(1e12)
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


def test_the_quadrature_is_the_variance_of_real_draws():
    eq, weights, size = oscsim.equilibrium(2, -2.6), np.array([1, -8]), 1000
    drawn = [two_peaks.split(eq.sample(size, seed)) @ weights for seed in range(800)]
    assert size * np.var(drawn) == approx(law.draw_variance(eq, weights), rel=0.12)


@pytest.mark.parametrize("energy", [-3.4, -2.2, np.nan])
def test_it_refuses_an_energy_that_has_no_rate(energy):
    with pytest.raises(ValueError, match="from -3.3 to -2.3"):
        theory.lifetime_law(energy, 500)
