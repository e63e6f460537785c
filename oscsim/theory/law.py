"""One law for the merger time of two peaks: t = (N/2Λ) ln(1 + N/(N* ξ²)), with ξ a unit normal.

In the time s = Λt/N, the imbalance y starts at σξ/√N and follows dy/ds = y + y³/y*². It blows up at
that t, with N* = σ²/y*². Λ, σ and y* all come from the `slow_route`, by way of a stored table.
"""

import zlib
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from .._support.checks import choice, instance, listed, number, whole
from .._support.files import write_atomically
from ..equilibria import equilibrium
from ..sampling import uniform
from ..state import State
from ..units import Array
from . import balescu_lenard as bl
from .route import ENERGIES, slow_route

TABLE = Path(__file__).with_name("law.csv")
TABULATED = (-3.3, -3.2, -3.1, -3.0, -2.9, -2.8, -2.7, -2.6, -2.5, -2.45, -2.4, -2.35, -2.3)
UNSTABLE = -2.255  # Λ diverges at this energy, so the table is smooth in ln(UNSTABLE − E)
LEVELS = np.linspace(0, 1, 17)  # the ε/B at which the table has a sheet's worth
WORTH = [f"worth_{level:g}" for level in LEVELS[:-1]]  # it is 0 at the barrier
FEWEST = 200  # sheets; fewer last up to 1.7 times as long as the law says
MAX_PATHS = 10_000_000  # in one call of `lifetimes`


def table_row(energy: float, collective: bool = True) -> dict[str, float]:
    """Λ, y*, M_L at the end, and the rest of the growing `Mode`, from a whole path."""
    route = slow_route(energy, collective)
    mode, end = route.mode, route.end.observables()["mass_left"]
    row = {"rate": mode.rate, "limit": route.limit, "mass_left": end}
    worth = np.interp(LEVELS[:-1], mode.levels, mode.worth)
    return row | {"drawn": mode.drawn, "kicked": mode.kicked} | dict(zip(WORTH, worth, strict=True))


def write_table() -> None:
    """Recompute the stored table, in about three minutes."""
    rows = pd.DataFrame(map(table_row, TABULATED), pd.Index(TABULATED, name="energy"))
    write_atomically(TABLE, rows.to_csv(float_format="%.5g").encode())


@cache
def _table() -> tuple[list[str], CubicSpline]:
    stored = pd.read_csv(TABLE, index_col="energy").sort_index(ascending=False)
    return list(stored), CubicSpline(np.log(UNSTABLE - stored.index), np.log(stored))


def constants(energy: float, collective: bool = True) -> dict[str, float]:
    """The `table_row` of any energy. Only those with collective effects are stored."""
    energy = number("energy", energy, *ENERGIES)
    if not choice("collective", collective, (False, True)):
        return table_row(energy, collective=False)
    names, spline = _table()
    return dict(zip(names, np.exp(spline(np.log(UNSTABLE - energy))).tolist(), strict=True))


def imbalance_rate(energy: float, collective: bool = True) -> float:
    """Λ, in 1/t_dyn: a small imbalance between the two peaks of N sheets grows as exp(Λt/N).

    It is that of the `slow_route`, for −3.3 ≤ E ≤ −2.3. Without `collective` effects, the
    couplings are the paper's bare ones.
    """
    if choice("collective", collective, (False, True)):
        return constants(energy)["rate"]
    equal = bl.equal_peaks(equilibrium(2, number("energy", energy, *ENERGIES)))
    return bl.growing_mode(equal, collective=False).rate


def critical_size(energy: float) -> float:
    """N* = σ²/y*²: among so many sheets, shot noise alone starts the runaway. −3.3 ≤ E ≤ −2.3."""
    found = constants(energy)
    return (found["drawn"] + found["kicked"]) / found["limit"] ** 2


def fewest_sheets(energy: float) -> int:
    """The smallest N at which the law holds."""
    return max(FEWEST, int(np.ceil(critical_size(energy))))


def holds(energy: float, particles: int) -> bool:
    """Whether `lifetime_law` answers at this setting."""
    return ENERGIES[0] <= energy <= ENERGIES[1] and particles >= fewest_sheets(energy)


def extrapolated(energy: float, particles: int) -> Any:
    """`lifetime_law` for any N, to show how it fails."""
    from .distribution import scaled_lifetime  # only now, since `scipy.stats` is slow to import

    size = whole("particles", particles, 2)
    return scaled_lifetime(size / critical_size(energy), scale=size / imbalance_rate(energy))


def lifetime_law(energy: float, particles: int) -> Any:
    """The distribution of t_{2→±1} in t_dyn, with SciPy's `mean`, `std`, `cdf`, `rvs` and so on.

    It is for the default draw, and nothing is fitted. It needs −3.3 ≤ E ≤ −2.3, N ≥ 200 and
    N ≥ `critical_size`. Smaller systems outlast it by 30% or more, and raise a ValueError.
    """
    law = extrapolated(energy, particles)
    if not holds(energy, particles):
        raise ValueError(
            f"at energy {energy:g} the law needs {fewest_sheets(energy):,} particles or more, not "
            f"{particles}. It holds for N ≥ {FEWEST} and N ≥ critical_size(energy); measure "
            "smaller systems with transition_times"
        )
    return law


_two_peaks = lru_cache(lambda energy: equilibrium(2, energy))


def _energy(state: State) -> float:
    """Rounded, so that the states of one setting share their equilibrium."""
    instance("state", state, State)
    return number("a state's energy", round(state.energy, 6), *ENERGIES)


def amplitude(state: State, collective: bool = True) -> float:
    """The imbalance y₀ from which a state's two peaks will part, but for the later resonances.

    It is the amplitude of the growing mode, which each sheet keeps as it goes round its orbit.
    """
    eq = _two_peaks(_energy(state))
    found = constants(eq.energy, collective)
    level = (state.v**2 / 2 + eq.potential(state.x) - eq.potential(0.0)) / eq.barrier
    worth = np.interp(level, LEVELS, [*(found[name] for name in WORTH), 0])
    return float(np.mean(np.sign(0.5 - state.x) * worth))


def lifetimes(
    states: State | Iterable[State], paths: int = 8, seed: int = 0, *, collective: bool = True
) -> Array:
    """Predicted times t_{2→±1} from each state, in t_dyn, as an array [state, path].

    Each is the law with the state's own `amplitude` in place of σξ/√N. Paths differ by the random
    kicks of later resonances, and no state affects another's. States may differ in N and in E,
    from −3.3 to −2.3. One that is more lopsided than the end of the `slow_route` gets 0. For cold
    systems of under 100 sheets the times are too short, though they still rank the runs.
    """
    paths, seed = whole("paths", paths, 1, MAX_PATHS), whole("seed", seed, 0)
    starts = listed(f"with {paths:,} paths from each, states", states, MAX_PATHS // paths)
    times = np.zeros((len(starts), paths))
    for row, state in zip(times, starts, strict=True):
        found, size = constants(_energy(state), collective), state.x.size
        if abs(state.mass_left - 0.5) < found["mass_left"] - 0.5:
            random = np.random.PCG64([seed, zlib.crc32(state.x.tobytes() + state.v.tobytes())])
            kicks = ndtri(uniform(random, paths)) * np.sqrt(found["kicked"] / size)
            start = amplitude(state, collective) + kicks
            row[:] = size / (2 * found["rate"]) * np.log1p((found["limit"] / start) ** 2)
    return times
