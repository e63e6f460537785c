"""How fast two peaks part in a run: the measured Λ, to set against `theory.imbalance_rate`."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support.checks import number
from ..equilibria import Equilibrium
from ..runs import snapshots
from ..sampling import scaled
from ..state import State
from ..statistics import Estimate, check_alike, ratio

# These define stored results, so a change to one needs `make data` from an empty file.
WINDOW = 0.05  # of |y|; in a wider one growth is not linear, and in a narrower one noise prevails
LOOKS = 64  # at most, in a run; `max_time` should be some 8 e-folds
GLANCES = 16  # are averaged in one look, because sheets keep passing the middle of the box


class Parting(NamedTuple):
    """Σ y₀ (y₂ − y₁) and Σ y₀ y₁ over looks at y = M_L − ½, `interval` apart, up to `time`."""

    gain: float
    level: float
    interval: float
    time: float


def regress(looks: Iterable[float], interval: float) -> Parting:
    """The sums over each three successive looks, until the first of them is out of the `WINDOW`.

    Noise in y₁ would bias a plain fit of y₂ − y₁ to y₁. So y₀ selects and weights each term.
    """
    gain = level = 0.0
    y: list[float] = []
    for look in looks:
        y.append(look)
        if len(y) > 2:
            gain += y[-3] * (y[-1] - y[-2])
            level += y[-3] * y[-2]
        if len(y) > 1 and abs(y[-2]) > WINDOW:
            break
    return Parting(gain, level, interval, time=len(y) * interval)


def mirrored(state: State) -> State:
    """Every other sheet, and a twin of each on the mirrored orbit; E stays as it is.

    No orbit then holds more sheets on one side. In a plain draw the cores differ, and go on
    differing for longer than the peaks take to part, which adds 10 to 20% to the measured rate.
    """
    if state.x.size % 2:
        raise ValueError(f"twins need an even number of sheets, not {state.x.size}")
    x, v = state.x[::2], state.v[::2]
    twins = State(np.append(x, 1 - x), np.append(v, v))  # with −v they would mirror for ever
    return scaled(twins, state.energy)


def parting(state: State, start: Equilibrium, max_time: float, engine: str) -> Parting:
    """Watch the `mirrored` state's imbalance cross the `WINDOW`. A measure for `ensemble`."""
    step = number("max_time", max_time, LOOKS * GLANCES) // (LOOKS * GLANCES)

    def looks(now: State) -> Iterator[float]:
        for _ in range(LOOKS):
            seen = snapshots(now, now.time + step * np.arange(1, GLANCES + 1), engine)
            now = seen[-1]
            yield math.fsum(one.mass_left for one in seen) / GLANCES - 0.5

    return regress(looks(mirrored(state)), step * GLANCES)


def measured_rate(runs: pd.DataFrame) -> Estimate:
    """Λ from a `parting` ensemble at one setting: y grows by exp(Λ interval/N) between looks."""
    check_alike(runs, needs=["gain", "level", "interval", "particles"])
    if runs.interval.nunique() != 1 or not runs.level.sum() > 0:
        raise ValueError("this needs runs of one setting, in which the peaks began to part")
    growth = ratio(runs.gain, runs.level)
    factors = 1 + np.array([growth.value, growth.low, growth.high])
    value, low, high = (math.log(factor) if factor > 0 else -math.inf for factor in factors)
    return Estimate(value, low, high) / float(runs.interval.iloc[0] / runs.particles.iloc[0])
