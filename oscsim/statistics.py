"""Estimates with 95% intervals, which allow for the skew of lifetimes."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from ._support.checks import MAX_VALUES, at_most, numbers
from .equilibria import Equilibrium
from .state import State
from .units import Array

RESAMPLES = 1000  # for a bootstrap; its interval then wobbles by about 2% of its width
AT_ONCE = 2_000_000  # resampled runs in memory, which take 60 MB
TAIL = 0.025  # the chance that the truth lies beyond one end of an interval
CAUTION = 10  # runs; so few miss more often than their resamples do, and get half the TAIL
FEWEST = 3  # runs for a bootstrap
ROUND_OFF = 1e-9  # relative; a smaller scatter is none
LONGEST_IN_FULL = 1e9  # larger numbers are printed with an exponent
CUMULATIVE_POINTS = 4001  # for an equilibrium's cumulative mass; the error is below 1e-4
NO_UPPER_LIMIT = "runs were cut off, so this would not be even a lower limit; raise max_time"


def _printable(text: str) -> str:
    """The text, in ASCII if the output lacks its signs, as a log file on Windows does."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return text.replace("−", "-").replace("∞", "inf").replace("≥", ">=")
    return text


def rounded(value: float, digits: int = 3) -> str:
    """A number as the book prints it: 46,200 or −0.0123."""
    short = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(short) < LONGEST_IN_FULL:
        text = f"{short:,.0f}"
    else:
        text = f"{short:.{digits}g}"
    return _printable(text.replace("-", "−").replace("inf", "∞"))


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
        return _printable(f"≥ {text}") if self.cut_off else text

    def __truediv__(self, unit: float) -> "Estimate":
        if self.cut_off and unit < 0:
            raise ValueError(NO_UPPER_LIMIT)
        low, high = sorted([self.low / unit, self.high / unit])
        return replace(self, value=self.value / unit, low=low, high=high)

    def over(self, other: "Estimate") -> "Estimate":
        """The ratio to an independent estimate of runs that all ended.

        The relative errors that would lower it add in quadrature, as do those that would raise it.
        """
        if other.cut_off:
            raise ValueError(NO_UPPER_LIMIT)
        value = (self / other.value).value
        top, bottom = replace(self, cut_off=False) / self.value, other / other.value
        if top.low > 0 and bottom.low > 0:  # as logarithms, so that the ratio keeps its sign
            below = math.hypot(math.log(top.low), math.log(bottom.high))
            above = math.hypot(math.log(top.high), math.log(bottom.low))
            ends = value * math.exp(-below), value * math.exp(above)
        else:
            below = math.hypot(1 - top.low, bottom.high - 1)
            above = math.hypot(top.high - 1, 1 - bottom.low)
            ends = value * (1 - below), value * (1 + above)
        return replace(self, value=value, low=min(ends), high=max(ends))

    def exp(self) -> "Estimate":
        """The quantity whose logarithm this is."""
        low = math.exp(self.low) if math.isfinite(self.low) else -math.inf
        return Estimate(math.exp(self.value), low, math.exp(self.high), self.cut_off)

    def inverse(self) -> "Estimate":
        """The reciprocal of a quantity that cannot be negative, from runs that all ended."""
        if self.cut_off:
            raise ValueError(NO_UPPER_LIMIT)
        value, high, low = (1 / x if x > 0 else math.inf for x in (self.value, self.low, self.high))
        return Estimate(value, low, high)


def _sample(values: Any, infinite: bool = False) -> Array:
    """A value for each run. None may be missing, and only if so stated may some be `infinite`."""
    at_most("a sample", values, MAX_VALUES)
    sample: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if sample.ndim != 1:
        raise ValueError(f"a sample must have one value for each run, not the shape {sample.shape}")
    if not sample.size or np.isnan(sample).any() or not (infinite or np.isfinite(sample).all()):
        raise ValueError("an estimate needs at least one run in each sample, and finite values")
    return sample


def warn_if_pooled(runs: pd.DataFrame) -> None:
    """Warn if a table holds runs of both the mesh and the exact model."""
    if "engine" in runs and (runs.engine == "mesh").nunique() > 1:
        message = "this pools runs on the mesh with exact ones; select on `engine` first"
        warnings.warn(message, stacklevel=3)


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
        yield _term(runs[:, random.choice(size, (batch.size, size))], log)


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
    student = stats.t.isf(TAIL, freedom)  # right for a Gaussian, and the least that we allow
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
    data = [_sample(sample, infinite=True) for sample in samples]
    fewest, most = min(map(len, data)), max(map(len, data))
    with suppress(ValueError):  # which a function with no signature raises
        taken = list(inspect.signature(statistic).parameters.values())[: len(data)]
        if any(one.name == "axis" and one.kind != one.KEYWORD_ONLY for one in taken):
            raise TypeError(f"this statistic takes fewer than {len(data)} samples; pass your own")
    if statistic is np.mean:
        return ratio(data[0], np.ones(fewest))
    value = float(statistic(*data))
    if fewest < FEWEST:
        return Estimate(value, -math.inf, math.inf)
    level = 1 - 2 * stats.norm.sf(stats.t.isf(TAIL, fewest - 1))  # as wide as Student's interval
    options = {"n_resamples": RESAMPLES, "method": "percentile", "paired": paired, "rng": 0}
    batch = max(AT_ONCE // most, 1)
    found = stats.bootstrap(data, statistic, confidence_level=level, batch=batch, **options)
    low, high = found.confidence_interval
    if np.isnan([value, low, high]).any() and any(np.isinf(sample).any() for sample in data):
        raise ValueError("too many values are infinite for this statistic and its interval")
    return Estimate(value, float(low), float(high))


def _flags(flags: Any) -> np.ndarray:
    values = numbers("flags, none of which may be missing,", flags)
    if not values.size or not np.isin(values, (0, 1)).all():
        raise ValueError("there must be at least one flag, and each must be True or False")
    return values == 1


def fraction(flags: ArrayLike) -> Estimate:
    """The fraction that is true, with Wilson's interval."""
    true = _flags(flags)
    test = stats.binomtest(int(true.sum()), true.size)
    low, high = test.proportion_ci(method="wilson")
    return Estimate(test.statistic, float(low), float(high))


def mean_time(runs: pd.DataFrame) -> Estimate:
    """The mean transition time. A run that was cut off counts at `max_time`."""
    warn_if_pooled(runs)
    return replace(bootstrap(np.mean, runs.time), cut_off=not _flags(runs.reached).all())


def controlled_mean(times: Any, predicted: ArrayLike, population: ArrayLike) -> Estimate:
    """The mean time of a few runs, corrected for how lucky their initial states were.

    `predicted` is a model's time for each of the runs, and `population` is its time for many more
    initial states. The estimate is ⟨population⟩ Σ times / Σ predicted, so any constant factor by
    which the model errs cancels. Predictions that come as [state, path] are averaged over paths.
    In place of `times`, pass the table of runs to get the mark of any that were cut off.
    """
    cut_off = False
    if isinstance(times, pd.DataFrame):
        times, cut_off = times.time, mean_time(times).cut_off
    given = [numbers("times", values, 0) for values in (times, predicted, population)]
    given[1:] = [one.mean(axis=1) if one.ndim == 2 else one for one in given[1:]]
    if given[0].shape != given[1].shape or not all(t.size >= FEWEST and t.any() for t in given):
        raise ValueError(f"this needs {FEWEST} runs or more, each with its prediction, not all 0")
    return replace(ratio(*given[:2]).over(bootstrap(np.mean, given[2]).inverse()), cut_off=cut_off)


def spread(values: Array, axis: int = -1) -> Array:
    """The standard deviation over the mean."""
    return values.std(axis) / values.mean(axis)


def slope(runs: pd.DataFrame, against: ArrayLike, log: bool = False) -> Estimate:
    """The least-squares slope of the mean time against a quantity given for each run.

    Runs that were cut off make it a lower limit, provided that they lie at the upper end.
    """
    warn_if_pooled(runs)
    against, reached = numbers("against", against), _flags(runs.reached)
    groups = {x: times for x, times in runs.time.groupby(against)}
    middle = np.mean(list(groups))
    if len(groups) < 2 or not reached[against < middle].all():
        raise ValueError("a slope needs two settings or more, and no run cut off in the lower half")
    offsets = np.array(list(groups)) - middle
    found = combination(list(groups.values()), offsets / (offsets @ offsets), log)
    return replace(found, cut_off=not reached.all())


def log_slope(runs: pd.DataFrame, against: ArrayLike) -> Estimate:
    """The `slope` of ln(mean time)."""
    return slope(runs, against, log=True)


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
