"""Estimates with 95% intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from ._support.checks import numbers
from .equilibria import Equilibrium
from .state import State
from .units import Array

RESAMPLES = 1000  # for a bootstrap; its interval then wobbles by about 2% of its width
FEWEST = 3  # runs for a bootstrap
LONGEST_IN_FULL = 1e9  # larger numbers are printed with an exponent
CUMULATIVE_POINTS = 4001  # for an equilibrium's cumulative mass; the error is below 1e-4


def rounded(value: float, digits: int = 3) -> str:
    """A number as the book prints it: 46,200 or −0.0123."""
    short = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(short) < LONGEST_IN_FULL:
        text = f"{short:,.0f}"
    else:
        text = f"{short:.{digits}g}"
    return text.replace("-", "−").replace("inf", "∞")


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. If runs were cut off, all three are lower limits."""

    value: float
    low: float
    high: float
    cut_off: bool = False

    def __str__(self) -> str:
        interval = f"{rounded(self.low)} to {rounded(self.high)}"
        if not math.isfinite(self.low):
            interval = "too few runs for an interval"
        text = f"{rounded(self.value)} ({interval})"
        return f"≥ {text}" if self.cut_off else text

    def __truediv__(self, unit: float) -> "Estimate":
        low, high = sorted([self.low / unit, self.high / unit])
        return replace(self, value=self.value / unit, low=low, high=high)

    def over(self, other: "Estimate") -> "Estimate":
        """The ratio to an independent estimate of runs that all ended. Errors add in quadrature."""
        value = self.value / other.value
        relative_errors = [(one.high - one.low) / 2 / one.value for one in (self, other)]
        error = abs(value) * math.hypot(*relative_errors)
        return replace(self, value=value, low=value - error, high=value + error)

    def inverse(self) -> "Estimate":
        """The reciprocal of a quantity that cannot be negative, from runs that all ended."""

        def reciprocal(x: float) -> float:
            return 1 / x if x > 0 else math.inf

        return Estimate(reciprocal(self.value), reciprocal(self.high), reciprocal(self.low))


def bootstrap(statistic: Callable[..., Any], *samples: ArrayLike, paired: bool = False) -> Estimate:
    """``statistic(*samples)`` with a seeded percentile interval. A sample has a value per run."""
    data = [np.asarray(sample, dtype=float) for sample in samples]
    fewest = min(map(len, data))
    if fewest == 0:
        raise ValueError("an estimate needs at least one run in each sample")
    value = float(statistic(*data))
    if fewest < FEWEST:
        return Estimate(value, -math.inf, math.inf)
    low, high = stats.bootstrap(
        data, statistic, n_resamples=RESAMPLES, paired=paired, method="percentile", rng=0
    ).confidence_interval
    return Estimate(value, float(low), float(high))


def ratio(totals: ArrayLike, weights: ArrayLike) -> Estimate:
    """Σ totals / Σ weights over runs. Where the weights vanish, so does the ratio."""

    def pooled(top: Array, bottom: Array, axis: int = -1) -> Array:
        return top.sum(axis) / np.where(bottom.sum(axis) > 0, bottom.sum(axis), np.inf)

    return bootstrap(pooled, totals, weights, paired=True)


def fraction(flags: ArrayLike) -> Estimate:
    """The fraction that is true, with Wilson's interval."""
    test = stats.binomtest(int(np.count_nonzero(flags)), np.size(flags))
    low, high = test.proportion_ci(method="wilson")
    return Estimate(test.statistic, float(low), float(high))


def mean_time(runs: pd.DataFrame) -> Estimate:
    """The mean transition time. A run that was cut off counts at `max_time`."""
    return replace(bootstrap(np.mean, runs.time), cut_off=not runs.reached.all())


def controlled_mean(times: ArrayLike, predicted: ArrayLike, population: ArrayLike) -> Estimate:
    """The mean time of a few runs, corrected for how lucky their initial states were.

    `predicted` is a model's time for each of the runs, and `population` is its time for many more
    initial states. The estimate is ⟨population⟩ Σ times / Σ predicted, so any constant factor by
    which the model errs cancels. The interval is Student's, on the logarithm.
    """
    times, predicted, population = (
        numbers("times", values, 0) for values in (times, predicted, population)
    )
    if times.shape != predicted.shape or times.size < FEWEST or not predicted.any():
        raise ValueError(f"this needs {FEWEST} runs or more, each with its prediction, not all 0")
    value = population.mean() * times.sum() / predicted.sum()
    # The jackknife allows for the few long runs that dominate both sums.
    without_one = np.log((times.sum() - times) / (predicted.sum() - predicted))
    variance = (times.size - 1) * without_one.var() + spread(population) ** 2 / population.size
    factor = math.exp(stats.t.ppf(0.975, times.size - 1) * math.sqrt(variance))
    return Estimate(float(value), float(value / factor), float(value * factor))


def spread(values: Array, axis: int = -1) -> Array:
    """The standard deviation over the mean."""
    return values.std(axis) / values.mean(axis)


def log_slope(runs: pd.DataFrame, against: ArrayLike) -> Estimate:
    """The least-squares slope of ln(mean time) against a quantity given for each run.

    Runs that were cut off make it a lower limit, provided that they lie at the upper end.
    """
    groups = {x: times for x, times in runs.time.groupby(np.asarray(against))}
    middle = np.mean(list(groups))
    if len(groups) < 2 or not runs.reached[np.asarray(against) < middle].all():
        raise ValueError("a slope needs two settings or more, and no run cut off in the lower half")
    offsets = np.array(list(groups)) - middle

    def slope(*samples: Array, axis: int = -1) -> Array:
        return offsets @ np.log([sample.mean(axis) for sample in samples]) / (offsets @ offsets)

    return replace(bootstrap(slope, *groups.values()), cut_off=not runs.reached.all())


def shot_noise(particles: int) -> float:
    """1.36/√N: the `distances` of 95% of samples from their own equilibrium are below it."""
    return float(stats.kstwobign.ppf(0.95)) / math.sqrt(particles)


def distances(state: State, eq: Equilibrium) -> tuple[float, float]:
    """Kolmogorov's distances from an equilibrium, in position and in velocity.

    Each is the largest gap between cumulative distributions.
    """
    grid = np.linspace(0, 1, CUMULATIVE_POINTS)
    mass = cumulative_trapezoid(eq.density(grid), grid, initial=0)
    in_x = stats.ks_1samp(state.x, lambda x: np.interp(x, grid, mass))
    in_v = stats.ks_1samp(state.v / math.sqrt(eq.temperature), stats.norm.cdf)
    return float(in_x.statistic), float(in_v.statistic)
