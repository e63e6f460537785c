"""Intervals for a mean, a ratio or any statistic of a sample that has one value for each run."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # which loads `scipy.stats`, a slow import, only when that is used
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

from .._support.checks import numbers
from ..units import Array
from .estimate import Estimate

RESAMPLES = 1000  # for a bootstrap; its interval then wobbles by about 2% of its width
AT_ONCE = 2_000_000  # resampled runs in memory, which take 60 MB
TAIL = 0.025  # the chance that the truth lies beyond one end of an interval
CAUTION = 10  # runs; so few miss more often than their resamples do, and get half the TAIL
FEWEST = 3  # runs for a bootstrap
ROUND_OFF = 1e-9  # relative; a smaller scatter is none


def _sample(values: Any, infinite: bool = False) -> Array:
    """A value for each run. None may be missing, and only if so stated may some be `infinite`."""
    sample: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if sample.ndim != 1:
        raise ValueError(f"a sample must have one value for each run, not the shape {sample.shape}")
    if not sample.size or np.isnan(sample).any() or not (infinite or np.isfinite(sample).all()):
        raise ValueError("an estimate needs at least one run in each sample, and finite values")
    return sample


def _term(runs: Array, log: bool) -> tuple[Array, Array]:
    """Σ totals / Σ weights along the last axis, or its logarithm, and the variance of that."""
    totals, weights = runs
    weight = np.where(weights.sum(-1) > 0, weights.sum(-1), np.inf)
    value = totals.sum(-1) / weight
    variance = ((totals - value[..., None] * weights) ** 2).sum(-1) / weight**2
    variance *= totals.shape[-1] / max(totals.shape[-1] - 1, 1)
    return (np.log(value), variance / value**2) if log else (value, variance)


def _resampled(runs: Array, log: bool, random: np.random.Generator) -> Iterator[Any]:
    """The `_term` of each resample, for as many at a time as `AT_ONCE` allows."""
    size = runs.shape[1]
    for batch in np.array_split(range(RESAMPLES), min(RESAMPLES, 1 + RESAMPLES * size // AT_ONCE)):
        yield _term(runs.take(random.choice(size, (batch.size, size)), axis=1), log)


def combination(groups: Sequence[Any], factors: ArrayLike, log: bool = False) -> Estimate:
    """Σ factor × mean, or Σ factor × ln(mean), over independent groups of runs.

    A group has a value per run, or is a tuple (totals, weights) whose mean is their `ratio`. The
    interval is a studentised bootstrap: resamples show by how many of its own standard errors a
    sample can miss. One that lacks the rare long runs has a low mean and a small error too.
    """
    pairs = [one if isinstance(one, tuple) else (one, np.ones(len(one))) for one in groups]
    if any(len(pair) != 2 or len(_sample(pair[0])) != len(_sample(pair[1])) for pair in pairs):
        raise ValueError("a sample that is a tuple must be (totals, weights), of equal length")
    data = [np.array(pair, dtype=float) for pair in pairs]
    if log and min(runs.min() for runs in data) <= 0:
        raise ValueError("a logarithm needs values above 0")
    factors, sizes = np.asarray(factors, dtype=float), np.array([runs.shape[1] for runs in data])
    terms, variances = np.transpose([_term(runs, log) for runs in data])
    value, error = float(factors @ terms), math.sqrt(factors**2 @ variances)
    if sizes.min() < FEWEST:
        return Estimate(value, -math.inf, math.inf)
    if error <= ROUND_OFF * abs(value):
        return Estimate(value, value, value)
    random = np.random.default_rng(0)
    resampled = np.array([np.hstack([*_resampled(runs, log, random)]) for runs in data])
    values, errors = factors @ resampled[:, 0], np.sqrt(factors**2 @ resampled[:, 1])
    varied = errors > ROUND_OFF * error  # a resample of equal runs has no error to count in
    freedom = error**4 / np.sum((factors**2 * variances) ** 2 / (sizes - 1))  # Welch's degrees
    tail = TAIL * freedom / (freedom + CAUTION)
    under, over = np.quantile((values - value)[varied] / errors[varied], [tail, 1 - tail])
    student = -stdtrit(freedom, TAIL)  # right for a Gaussian, and the least that we allow
    below, above = error * float(max(over, student)), error * float(max(-under, student))
    return Estimate(value, value - below, value + above)


def ratio(totals: ArrayLike, weights: ArrayLike) -> Estimate:
    """Σ totals / Σ weights over runs. Where the weights vanish, so does the ratio."""
    found = combination([(totals, weights)], [1])
    if np.min(totals) >= 0 and math.isfinite(found.low):  # Markov's inequality keeps it positive
        return replace(found, low=max(found.low, TAIL * found.value))
    return found


def bootstrap(statistic: Callable[..., Any], *samples: ArrayLike, paired: bool = False) -> Estimate:
    """``statistic(*samples)`` with a seeded interval. A sample has a value per run.

    `np.mean` gets the interval of `combination`. Any other statistic gets percentiles, which suit
    a median but are too narrow for the moments of a few skewed runs.
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function such as np.mean, not {statistic!r:.60}")
    data = [_sample(sample, infinite=True) for sample in samples]
    fewest, most = min(map(len, data)), max(map(len, data))
    if statistic is np.mean and len(data) == 1:
        return ratio(data[0], np.ones(fewest))
    value = float(statistic(*data))
    if fewest < FEWEST:
        return Estimate(value, -math.inf, math.inf)
    level = 1 - 2 * ndtr(stdtrit(fewest - 1, TAIL))  # as wide as Student's interval
    options = {"n_resamples": RESAMPLES, "method": "percentile", "paired": paired, "rng": 0}
    batch = max(AT_ONCE // most, 1)
    found = scipy.stats.bootstrap(data, statistic, confidence_level=level, batch=batch, **options)
    low, high = found.confidence_interval
    if np.isnan([value, low, high]).any() and any(np.isinf(sample).any() for sample in data):
        raise ValueError("too many values are infinite for this statistic and its interval")
    return Estimate(value, float(low), float(high))


def as_flags(flags: Any) -> np.ndarray:
    """An array of booleans, from values that are each True or False."""
    values = numbers("flags, none of which may be missing,", flags)
    if not values.size or not np.isin(values, (0, 1)).all():
        raise ValueError("there must be at least one flag, and each must be True or False")
    return values == 1


def fraction(flags: ArrayLike) -> Estimate:
    """The fraction that is true, with Wilson's interval."""
    true = as_flags(flags)
    test = scipy.stats.binomtest(int(true.sum()), true.size)
    low, high = test.proportion_ci(method="wilson")
    return Estimate(test.statistic, float(low), float(high))


def spread(values: Array, axis: int = -1) -> Array:
    """The standard deviation over the mean."""
    return np.std(values, axis) / np.mean(values, axis)
