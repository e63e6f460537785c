"""The test of the law in N can go either way, and errs as rarely as it says."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from oscsim import theory
from oscsim.book import growth, laws, trial
from oscsim.statistics import Estimate

COUNTS = {50: 200, 200: 200, 1000: 40, 4000: 10}


def runs(law, seed=0, energies=(-2.73, -2.9, -3.1)):
    """Skewed times whose mean is N law(ln N), on a scale that differs between the energies."""
    random = np.random.default_rng(seed)
    sizes = np.repeat(list(COUNTS), list(COUNTS.values()))
    tables = []
    for at, energy in enumerate(energies):
        times = 10**at * sizes * law(np.log(sizes)) * random.gamma(2, 1 / 2, sizes.size)
        tables.append(pd.DataFrame({"energy": energy, "particles": sizes, "time": times}))
    return pd.concat(tables, ignore_index=True).assign(reached=True, engine="auto")


@pytest.mark.parametrize(
    "law, verdict",
    [
        (lambda x: 30 + 0 * x, "constant"),
        (lambda x: 10 + 5 * x, "rises"),
        (lambda x: 70 - 5 * x, "neither"),
        (lambda x: 30 + 8 * (x - 5) ** 2, "neither"),
    ],
)
def test_each_verdict_can_be_reached(law, verdict):
    assert laws(runs(law)).verdict == verdict


def test_the_slope_is_that_of_the_law_and_of_its_line():
    table = runs(np.exp)
    luck = table.time / table.groupby(["energy", "particles"]).time.transform("mean")
    found = laws(table.assign(time=luck * table.particles * (10 + 5 * np.log(table.particles))))
    for energy, slope in found.slopes.items():
        assert slope.low < slope.value == approx(5)
        assert found.lines[energy](0) == approx(10)


def test_a_true_constant_is_rarely_rejected():
    found = [laws(runs(lambda x: 30 + 0 * x, seed, [-2.73])) for seed in range(100)]
    for chances in [one.constant for one in found], [one.linear for one in found]:
        assert np.mean(np.less(chances, 0.05)) <= 0.1
        assert np.median(chances) == approx(0.5, abs=0.15)


def test_what_cannot_be_tested_is_not():
    table = runs(np.exp)
    assert laws(table.assign(reached=table.particles < 1000)).verdict == "untested"
    assert laws(table.groupby(["energy", "particles"]).head(9)).slopes == {}
    with pytest.raises(ValueError, match="must not be pooled"):
        laws(table.assign(engine=np.where(table.particles > 200, "mesh", "auto")))


def lifetimes(wait):
    """Runs whose Λt/N is `wait` of N/N* and of a unit normal."""
    sizes = np.repeat([250, 1000, 4000, 16000], 200)
    waits = wait(
        sizes / theory.critical_size(-2.8), np.random.default_rng(0).normal(size=sizes.size)
    )
    times = waits * sizes / theory.imbalance_rate(-2.8)
    return pd.DataFrame({"particles": sizes, "time": times}).assign(
        energy=-2.8, reached=True, engine="auto"
    )


@pytest.mark.parametrize(
    "wait, verdict",
    [
        (lambda size, g: np.log1p(5 / g**2) / 2, "constant"),
        (lambda size, g: np.log1p(size / g**2) / 2, "rises"),
        (lambda size, g: size**0.2 * np.log1p(5 / g**2) / 2, "neither"),
    ],
)
def test_the_spread_tells_a_logarithm_from_a_power(wait, verdict):
    found = growth(lifetimes(wait))
    assert found["verdict"] == verdict
    if verdict == "rises":
        assert found["mean"].low < 0.48 < found["mean"].high
    if verdict == "neither":
        assert found["spread"].low < found["power"] < found["spread"].high


def test_the_trial_can_fail_and_holds_the_laws_own_predictions():
    for one in trial.TRIALS:
        law = theory.lifetime_law(one.energy, one.particles)
        unit = one.particles / theory.imbalance_rate(one.energy)
        assert (one.mean, one.spread) == approx((law.mean(), law.std() / unit), rel=2e-3)
    narrow, wide = Estimate(1.2, 1.0, 1.4), Estimate(1.8, 1.6, 2.0)
    outcomes = {
        factor: one.passes(Estimate(1, 0.9, 1.1) / (1 / (factor * one.mean)), narrow)
        for factor in (0.8, 1.1, 1.4)
    }
    assert outcomes == {0.8: False, 1.1: True, 1.4: False}
    assert not one.passes(Estimate(one.mean, one.mean, one.mean), wide)
