"""The runs of an ensemble: what decides each one, and its initial state."""

import struct
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import pandas as pd
from numpy.typing import ArrayLike

from ._support.checks import choice, number, several, whole
from .engines import ENGINES, grid
from .equilibria import Equilibrium, equilibrium
from .sampling import check_draw
from .state import MAX_PARTICLES, MAX_TIME, State

WORD = 2**32  # a random stream is seeded with words below this
MAX_SEED = WORD - 1
MAX_RUNS = 1_000_000  # in one table, which then takes a gigabyte to make
DIGITS = 12  # of an energy or a time: a spreadsheet keeps them, and −2.7 − 0.1 is then −2.8
SHORTEST = 0.1  # in t_dyn; the transition is looked for no more often

_equilibrium = lru_cache(equilibrium)


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}") + 0.0  # the sum turns −0 into 0


def realization(
    start: int, energy: float, particles: int, seed: int, index: int, draw: str = "scaled"
) -> State:
    """The initial state of an ensemble's realization number `index`, to replay it."""
    eq = _equilibrium(whole("start", start), rounded(number("energy", energy)))
    energy_words = struct.unpack("<2I", struct.pack("<d", eq.energy))
    stream = [
        whole("seed", seed, 0, MAX_SEED),
        eq.n % WORD,
        *energy_words,
        whole("particles", particles, 1, MAX_PARTICLES),
        whole("realization", index, 0, MAX_RUNS),
    ]
    return eq.sample(particles, stream, draw)


def initial_states(runs: pd.DataFrame) -> list[State]:
    """The `realization` of each row of an ensemble's table."""
    return [_initial_state(row) for row in runs.itertuples()]


@dataclass(frozen=True)
class Setting:
    """All that decides one run. These are the first columns of a table."""

    start: int
    energy: float
    particles: int
    seed: int
    realization: int
    draw: str
    engine: str
    engine_version: int
    max_time: float

    def __str__(self) -> str:
        return (
            f"start={self.start}, energy={self.energy}, particles={self.particles}, "
            f"seed={self.seed}, realization={self.realization}"
        )

    @property
    def equilibrium(self) -> Equilibrium:
        return _equilibrium(self.start, self.energy)

    @property
    def state(self) -> State:
        return _initial_state(self)


def _initial_state(run: Setting) -> State:
    return realization(
        run.start, run.energy, run.particles, seed=run.seed, index=run.realization, draw=run.draw
    )


def settings(
    start: int,
    energy: ArrayLike,
    particles: ArrayLike,
    *,
    realizations: int,
    seed: int,
    max_time: float,
    engine: str,
    engine_version: int,
    draw: str,
) -> list[Setting]:
    """Check the arguments of `ensemble`, and list its runs: each energy at each N, repeated."""
    start = whole("start", start)
    energies = [rounded(number("energy", one)) for one in several("energy", energy)]
    sizes = [whole("particles", one, 1, MAX_PARTICLES) for one in several("particles", particles)]
    points = list(product(dict.fromkeys(energies), dict.fromkeys(sizes)))  # without repeats
    count = whole("realizations", realizations, 1, MAX_RUNS // len(points))
    seed = whole("seed", seed, 0, MAX_SEED)
    max_time = rounded(number("max_time", max_time, SHORTEST, MAX_TIME))
    engine = choice("engine", engine, ENGINES)
    for level, size in points:
        check_draw(_equilibrium(start, level), size, draw)
        grid.sweeping(engine, size)
    return [
        Setting(
            start=start,
            energy=level,
            particles=size,
            seed=seed,
            realization=index,
            draw=str(draw),
            engine=engine,
            engine_version=engine_version,
            max_time=max_time,
        )
        for level, size in points
        for index in range(count)
    ]
