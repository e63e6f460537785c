"""What to run: the runs of an ensemble, what decides each run, and its initial state."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, get_type_hints

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import choice, instance, number, several, whole
from .._support.progress import progress
from ..engines import ENGINE_VERSION, ENGINES, grid
from ..equilibria import Equilibrium, equilibrium
from ..sampling import DRAWS, check_balance
from ..state import MAX_PARTICLES, MAX_TIME, State
from .identity import identity

Measure = Callable[[State, Equilibrium, float, str], Any]
Draw = str | Callable[[Equilibrium, int, np.random.Generator], State]
Row = dict[str, Any]

WORD = 2**32  # a random stream is seeded with words below this
MAX_SEED = WORD - 1
MAX_RUNS = 1_000_000  # in one table, which then takes a gigabyte to make
DIGITS = 12  # of an energy or a time: a spreadsheet keeps them, and −2.7 − 0.1 is then −2.8
SHORTEST = 0.1  # in t_dyn; the transition is looked for no more often
CUT_OFF = 1e7  # t_dyn, by default: an hour for 500 sheets, so that no run goes on for ever
STRAY = 0.05, 5.0  # one state of a user's draw may miss E by the first, and the second over √N
BIAS = 0.02  # their mean may miss it by this, beyond their scatter; a lifetime changes by a fifth
TRIAL_DRAWS = 16  # which give that scatter to a fifth

_equilibrium = lru_cache(equilibrium)


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}") + 0.0  # the sum turns −0 into 0


class OwnDraw(str):
    """A user's draw as a table names it, which takes the `function` along to the workers."""

    function: Any


def named_draw(draw: Draw) -> str:
    """A draw's name in a table."""
    if isinstance(draw, str) or not callable(draw):
        return draw
    named = OwnDraw(identity(draw))
    named.function = draw
    return named


def realization(
    start: int, energy: float, particles: int, seed: int, index: int, draw: Draw = "scaled"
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
    function = getattr(draw, "function", draw)
    if not callable(function):
        return eq.sample(particles, stream, function)
    state = function(eq, int(particles), np.random.default_rng(stream))
    reach = (STRAY[0] + STRAY[1] / particles**0.5) * max(1, eq.kinetic)
    is_state = isinstance(state, State) and (state.x.size, state.time) == (particles, 0)
    if not (is_state and abs(state.energy - eq.energy) <= reach):
        raise ValueError(
            f"for realization {index}, the draw must return a State of {particles} sheets at "
            f"t = 0, with an energy within {reach:.2g} of {eq.energy:g}, not {state!r:.200}"
        )
    return state


def initial_states(runs: pd.DataFrame, draw: Draw = "scaled") -> list[State]:
    """The `realization` of each row of an ensemble's table. Pass `draw` if it was your function."""
    instance("runs", runs, pd.DataFrame)
    named = named_draw(draw)
    if others := set(runs.draw) - {named, *DRAWS}:
        raise ValueError(
            f"these runs come from the draw {others.pop()}; pass it, unedited, as draw"
        )
    states = []
    with progress(len(runs), " states") as bar:
        for row in runs.itertuples():
            states.append(_initial_state(row, named if row.draw == named else row.draw))
            bar.update()
    return states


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
        return _initial_state(self, self.draw)

    def check_draw(self, for_store: bool) -> None:
        """Refuse a user's draw at another energy, or one whose rows could not be replayed."""
        first = self.state
        others = [replace(self, realization=at) for at in range(TRIAL_DRAWS)]
        if abs(first.energy - self.energy) > BIAS:
            energies = [other.state.energy for other in others]
            if abs(np.mean(energies) - self.energy) > BIAS + 2 * np.std(energies):
                raise ValueError(
                    f"the draw gives states at E = {np.mean(energies):.3g}, where energy is "
                    f"{self.energy:g}; scale their velocities to the energy of `start`"
                )
        if for_store and (self.state != first or all(one.state == first for one in others)):
            raise ValueError(
                "with a store, the draw must take its random numbers from its argument `random` "
                "alone, so that each realization has its own state and can be replayed"
            )


SETTING = get_type_hints(Setting)


def _initial_state(run: Setting, draw: str) -> State:
    return realization(run.start, run.energy, run.particles, run.seed, run.realization, draw)


def list_runs(
    start: int,
    energy: ArrayLike,
    particles: ArrayLike,
    realizations: int,
    seed: int = 0,
    max_time: float = CUT_OFF,
    engine: str = "auto",
    draw: Draw = "scaled",
) -> list[Setting]:
    """Check the arguments of an ensemble, and list its runs: each energy at each N, repeated."""
    start = whole("start", start)
    energies = [rounded(number("energy", one)) for one in several("energy", energy)]
    sizes = [whole("particles", one, 1, MAX_PARTICLES) for one in several("particles", particles)]
    energies, sizes = list(dict.fromkeys(energies)), list(dict.fromkeys(sizes))  # no repeats
    whole("the number of energies times that of sizes", len(energies) * len(sizes), 1, MAX_RUNS)
    points = list(product(energies, sizes))
    count = whole("realizations", realizations, 1, MAX_RUNS // len(points))
    seed = whole("seed", seed, 0, MAX_SEED)
    max_time = rounded(number("max_time", max_time, SHORTEST, MAX_TIME))
    engine = choice("engine", engine, ENGINES)
    draw = named_draw(draw) if callable(draw) else choice("draw", draw, DRAWS)
    for level, size in points:
        check_balance(draw, _equilibrium(start, level).n, size)
        grid.method_of(engine, size)
    return [
        Setting(start, level, size, seed, index, draw, engine, ENGINE_VERSION, max_time)
        for level, size in points
        for index in range(count)
    ]
