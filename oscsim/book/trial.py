"""A test of `theory.lifetime_law` that could fail. All of it was committed before any of its runs.

A setting passes if the 95% interval of its mean time, over the predicted one, overlaps `MEAN`, and
that of its spread of Λt/N reaches below `SPREAD`. The law passes if every setting does.
"""

from typing import NamedTuple

from ..statistics import Estimate

SEED = 2006  # the paper's year; no earlier run has it
MEAN = (1.0, 1.2)  # the runs from which we chose the law last about 1.1 times as long as it says
SPREAD = 1.5  # theirs are 1.0 to 1.4; under a power law of N, the spread would grow with the mean


class Trial(NamedTuple):
    """A setting, with the predicted mean time in t_dyn, and standard deviation of Λt/N."""

    engine: str
    energy: float
    particles: int
    runs: int
    mean: float
    spread: float

    def passes(self, time: Estimate, spread: Estimate) -> bool:
        over = time / self.mean
        return over.low <= MEAN[1] and over.high >= MEAN[0] and spread.low < SPREAD


TRIALS = [
    Trial("mesh", energy=-2.85, particles=700, runs=200, mean=105_600, spread=1.068),
    Trial("auto", energy=-2.6, particles=1000, runs=150, mean=12_790, spread=1.085),
    Trial("mesh", energy=-2.6, particles=8000, runs=100, mean=153_200, spread=1.107),
    Trial("auto", energy=-2.6, particles=2000, runs=60, mean=29_750, spread=1.097),
]
