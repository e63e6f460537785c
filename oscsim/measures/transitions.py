"""When a run reaches the one-peak state."""

import math
from concurrent.futures import Executor
from functools import lru_cache, partial
from os import PathLike
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import choice, instance, number, whole
from .._support.progress import progress
from .._support.threads import interruptibly
from ..engines import ENGINES, grid
from ..ensembles.request import CUT_OFF, Draw, Setting, list_runs
from ..ensembles.run import as_typed, run_all
from ..equilibria import Equilibrium, equilibrium
from ..state import State
from ..units import critical_energy


class Passage(NamedTuple):
    """The columns that `transition_times` measures."""

    time: float
    reached: bool
    two_peak_time: float
    energy_error: float


@lru_cache
def _levels(start: Equilibrium) -> grid.Route:
    """K and Φ at the start, in the two-peak state if it lies on the way, and at the goal."""
    if abs(start.n) == 1:
        raise ValueError("start must be 0, 2 or another equilibrium than ±1, which is the goal")
    goal = equilibrium(1, start.energy)
    detour = start
    if start.n == 0 and start.energy < critical_energy(2):
        detour = equilibrium(2, start.energy)
    return tuple((eq.kinetic, eq.self_gravity) for eq in (start, detour, goal))


def passage(state: State, start: Equilibrium, max_time: float, engine: str) -> Passage:
    """Run one state until it meets the paper's criterion. See `transition_times`.

    All times are on the state's clock, which must be at a whole t_dyn before `max_time`. A run
    that is resumed there ends when the unbroken one does.
    """
    instance("state", state, State)
    instance("start", start, Equilibrium)
    begin = whole("the time on the state's clock", state.time, 0, number("max_time", max_time, 0))
    sheets = np.array([state.x, state.v])
    energy = grid.first_energy(state) if engine == "mesh" else state.energy
    method = grid.method_of(choice("engine", engine, ENGINES), state.x.size)
    watch = partial(grid.first_passage, sheets, _levels(start), begin, float(max_time), method)
    with progress(1, " run") as bar:  # its end is unknown, so only its clock moves
        end, time, two_peak_time = interruptibly(watch, bar)
    grid.check(end, energy, method)
    error = abs(State(*end).energy / energy - 1)
    return Passage(
        time=min(time, max_time),
        reached=time <= max_time,
        two_peak_time=two_peak_time,
        energy_error=float(f"{error:.2g}"),
    )


def check_routes(runs: list[Setting]) -> None:
    """Refuse an impossible route before any run."""
    for start in {run.equilibrium for run in runs}:
        _levels(start)


def with_stages(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `passage`, with the column that says which runs went by way of two peaks."""
    table["two_stage"] = table.two_peak_time <= table.time
    table["two_peak_time"] = table.two_peak_time.where(table.two_stage, math.inf)
    return table


def transition_times(
    start: int,
    energy: ArrayLike,
    particles: ArrayLike,
    realizations: int = 200,
    seed: int = 0,
    max_time: float = CUT_OFF,
    engine: str = "auto",
    store: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    draw: Draw = "scaled",
) -> pd.DataFrame:
    """The times, in t_dyn, at which runs from equilibrium `start` reach the one-peak state ±1.

    The criterion is the paper's: K and Φ are both nearer their levels in n = ±1 than in `start`.
    It is tested every 0.1 t_dyn up to t = 50. After that it is tested every t_dyn, and the step
    in which it is first met is searched in tenths. If the runs will take more than a few minutes,
    a rough forecast is printed first.

    Parameters
    ----------
    start : int
        0 for the homogeneous state, 2 for two peaks.
    energy : float or sequence
        The total energy, in units of ``|E_c1|``.
    particles : int or sequence
        The number of sheets, N.
    realizations : int
        The number of runs at each combination of `energy` and `particles`.
    seed : int
        From 0 to 2³² − 1. `realization` gives the initial state of any row.
    max_time : float
        In t_dyn. A run that gets this far is cut off.
    engine : {"auto", "heap", "sweep", "mesh"}
        As in `evolve`. The first three follow the paper's model, and "auto" is the faster of the
        next two. "mesh" follows a smoothed model, which is much cheaper at large N.
    store : path, optional
        A CSV file. Rows that answer the question are reused, and the others are added as they
        finish. Rows of an outdated engine are kept, but not used.
    executor : concurrent.futures.Executor, optional
        The default is a thread per core. The result does not depend on it.
    draw : str or function
        A name from `Equilibrium.sample`, or your own ``draw(start, particles, random) -> State``.
        `start` is the `Equilibrium`, and `random` a NumPy `Generator` on the realization's own
        stream. NumPy does not promise that its distributions keep their bits between versions.

    Returns
    -------
    pandas.DataFrame
        One row per realization, with its setting and these columns. ``time`` is the transition
        time if ``reached``, and otherwise `max_time`, a lower limit. ``two_stage`` says that a run
        from n = 0 first met the same criterion for n = 2, at ``two_peak_time`` ≤ 50 (otherwise
        infinite). ``energy_error`` is the relative change in E over the run.
    """
    runs = list_runs(start, energy, particles, realizations, seed, max_time, engine, draw)
    check_routes(runs)
    return as_typed(with_stages(run_all(passage, runs, store, executor)[0]), energy)
