import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from oscsim import statistics
from oscsim.statistics import Estimate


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


def test_the_controlled_mean_covers_the_truth_and_is_narrower():
    """The model is twice too slow, and explains most of the scatter. The true mean is 1."""
    random = np.random.default_rng(0)
    found, plain = [], []
    for _ in range(400):
        luck = random.exponential(size=1020)
        times = luck[:20] * random.gamma(16, 1 / 16, 20)
        found.append(statistics.controlled_mean(times, 2 * luck[:20], 2 * luck[20:]))
        plain.append(2 * 1.96 * times.std() / math.sqrt(20))
    assert np.mean([one.low < 1 < one.high for one in found]) == approx(0.95, abs=0.03)
    assert np.mean([one.high - one.low for one in found]) < np.mean(plain) / 2
