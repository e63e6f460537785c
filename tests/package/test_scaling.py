"""The test of the law in N can go either way, and errs as rarely as it says."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from oscsim.book import laws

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
