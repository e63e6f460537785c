"""Random positions and velocities, with the same bits on every CPU.

All sampling is by rejection, so each value kept is a uniform random number, bit for bit. The
density, whose last digits depend on the CPU, only decides whether to keep it. That decision could
differ about once in 1e13 draws.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ._support.checks import several, whole
from .state import State
from .units import Array

Seed = int | Sequence[int]

DRAWS = ("scaled", "balanced", "unscaled")
FASTEST = 8  # in thermal speeds; one Maxwellian sheet in 1e15 is faster

# Trials come in batches of this many for each value, and some more. The bits depend on both.
TRIALS_PER_VALUE = 4
SPARE_TRIALS = 64


def stream(seed: Seed) -> np.random.PCG64:
    """The random bits that a seed stands for."""
    return np.random.PCG64([whole("seed", word, 0) for word in several("seed", seed)])


def uniform(random: np.random.PCG64, size: int) -> Array:
    """Numbers from 0 to 1: the top 53 bits of the raw stream, which NumPy promises to keep."""
    return (random.random_raw(size) >> 11) / 2**53


def by_rejection(random: np.random.PCG64, size: int, chance: Callable[[Array], Array]) -> Array:
    """`size` numbers between 0 and 1, with a density proportional to `chance` ≤ 1."""
    kept = np.empty(0)
    while kept.size < size:
        trial = uniform(random, TRIALS_PER_VALUE * size + SPARE_TRIALS)
        test = uniform(random, trial.size)
        kept = np.append(kept, trial[test < chance(trial)])
    return kept[:size]


def unit_normal(random: np.random.PCG64, size: int) -> Array:
    def speed(u: Array) -> Array:
        return 2 * FASTEST * u - FASTEST

    return speed(by_rejection(random, size, lambda u: np.exp(-(speed(u) ** 2) / 2)))


def check_balance(draw: str, n: int, size: int) -> None:
    if draw == "balanced" and (size % 2 or n % 2):
        raise ValueError(f"a balanced draw needs n and particles even, not {n} and {size}")


def scaled(drawn: State, energy: float) -> State:
    """The same sheets, with their velocities scaled to give exactly this total energy."""
    kinetic = energy - drawn.self_gravity - drawn.external
    if kinetic <= 0:
        raise ValueError(
            f"the potential energy of the {drawn.x.size} sheets drawn exceeds {energy:g} by "
            "itself; raise the energy or the number of particles"
        )
    return State(drawn.x, drawn.v * math.sqrt(kinetic / drawn.kinetic))
