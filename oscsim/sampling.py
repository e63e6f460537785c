"""Draw N sheets from an equilibrium.

All sampling is by rejection, so each value kept is a uniform random number, bit for bit. The
density, whose last digits depend on the CPU, only decides whether to keep it. That decision could
differ about once in 1e13 draws.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ._support.checks import choice, whole
from .state import MAX_PARTICLES, State
from .units import Array

if TYPE_CHECKING:
    from .equilibria import Equilibrium

Seed = int | Sequence[int]

DRAWS = ("scaled", "balanced", "unscaled")
ATTEMPTS = 1000


def uniform(random: np.random.PCG64, size: int) -> Array:
    """Numbers from 0 to 1: the top 53 bits of the raw stream, which NumPy promises to keep."""
    return (random.random_raw(size) >> 11) / 2**53


def _reject(random: np.random.PCG64, size: int, chance: Callable[[Array], Array]) -> Array:
    """`size` numbers between 0 and 1, with a density proportional to `chance` ≤ 1."""
    kept = np.empty(0)
    while kept.size < size:
        trial = uniform(random, 4 * size + 64)
        test = uniform(random, trial.size)
        kept = np.append(kept, trial[test < chance(trial)])
    return kept[:size]


def check_draw(eq: "Equilibrium", size: int, draw: str) -> None:
    choice("draw", draw, DRAWS)
    if draw == "balanced" and (size % 2 or eq.n % 2):
        raise ValueError(f"a balanced draw needs n and particles even, not {eq.n} and {size}")


def draw_state(eq: "Equilibrium", particles: int, seed: Seed, draw: str) -> State:
    """See `Equilibrium.sample`."""
    size = whole("particles", particles, 1, MAX_PARTICLES)
    check_draw(eq, size, draw)
    words = [whole("seed", word, 0) for word in np.atleast_1d(np.array(seed, dtype=object))]
    random = np.random.PCG64(words)
    for _ in range(ATTEMPTS):
        x = _reject(random, size, lambda x: eq.density(x) / eq.peak_density)
        # A unit normal, cut at 8σ.
        v = 16 * _reject(random, size, lambda u: np.exp(-((16 * u - 8) ** 2) / 2)) - 8
        if draw == "unscaled":
            return State(x, v * math.sqrt(float(f"{eq.temperature:.9e}")))
        if draw == "balanced":
            x = np.minimum(x, 1 - x)
            x[::2] = 1 - x[::2]
        drawn = State(x, v)
        kinetic = eq.energy - drawn.self_gravity - drawn.external
        if kinetic > 0:
            return State(x, v * math.sqrt(kinetic / drawn.kinetic))
    raise ValueError(
        f"in {ATTEMPTS} draws of {size} sheets the potential energy alone exceeded {eq.energy}; "
        "raise the energy or the number of particles"
    )
