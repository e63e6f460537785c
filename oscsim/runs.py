"""Advance one state, and watch it on the way."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._support.checks import choice, number, numbers
from ._support.threads import interruptibly, progress
from .engines import ENGINES, grid
from .state import MAX_TIME, State
from .units import Array

Record = TypeVar("Record")

OBSERVABLES = ["energy", "kinetic", "self_gravity", "external", "mass_left", "crossings"]


def _observe(
    state: State,
    times: ArrayLike,
    record: Callable[[Array, float, int], Record],
    engine: str,
    refine: float = 1.0,
    labelled: bool = False,
) -> list[Record]:
    """``record(sheets, time, crossings)`` at each of the times."""
    choice("engine", engine, ENGINES)
    when = np.atleast_1d(numbers("times, on the state's clock,", times, state.time, MAX_TIME))
    if when.ndim != 1:
        raise ValueError(f"times must be a flat sequence, not of shape {when.shape}")
    size = state.x.size
    refine = grid.sweeping(engine, size, number("refine", refine, 0.25, 1000))
    stride = max(1, 10_000_000 // (size + 10) ** 2)  # whole steps between updates of the bar

    def run(stop: Array) -> list[Record]:
        sheets = np.array([state.x, state.v, np.arange(size)][: 2 + labelled])
        now, crossings = state.time, state.crossings
        records = {}
        for time in sorted(set(when.tolist())):
            while now < math.floor(time) and not stop[0]:
                if now % 1:  # join the grid
                    ahead = math.ceil(now)
                    sheets, more = grid.step(sheets, ahead - now, refine, stop)
                else:
                    ahead = min(int(now) + stride, math.floor(time))
                    sheets, more = grid.march(sheets, ahead - int(now), refine, stop)
                bar.update(ahead - math.floor(now))
                now, crossings = ahead, crossings + more
            # Between grid points we look at a copy, so looking never changes the history.
            seen, more = grid.step(sheets, time - now, refine, stop) if time > now else (sheets, 0)
            if stop[0]:
                return []
            records[time] = record(seen, time, crossings + more)
        return [records[time] for time in when.tolist()]

    with progress(math.floor(when.max(initial=0)) - math.floor(state.time), " t_dyn") as bar:
        return interruptibly(run)


def _state(sheets: Array, time: float, crossings: int) -> State:
    return State(sheets[0], sheets[1], time, crossings)


def evolve(state: State, duration: float, engine: str = "auto", *, refine: float = 1.0) -> State:
    """The state `duration` t_dyn later.

    A run that is split at a whole t_dyn ends in the same bits as an unbroken one.

    Parameters
    ----------
    engine : {"auto", "heap", "sweep"}
        The heap takes crossings in their exact order. The sweep is much faster, except at
        small N. "auto" is the sweep from N = 24 up.
    refine : float
        Multiplies the number of sweeps, to check convergence.
    """
    end = state.time + number("duration", duration, 0, MAX_TIME - state.time)
    return _observe(state, end, _state, engine, refine)[0]


def snapshots(state: State, times: ArrayLike, engine: str = "auto") -> list[State]:
    """The states at the given times, which are on the state's clock and may be in any order."""
    return _observe(state, times, _state, engine)


def history(state: State, times: ArrayLike, engine: str = "auto") -> pd.DataFrame:
    """Energies, `mass_left` and `crossings` at the given times: a table indexed by time."""

    def row(sheets: Array, time: float, crossings: int) -> list[float]:
        seen = _state(sheets, time, crossings)
        return [time, *(getattr(seen, name) for name in OBSERVABLES)]

    rows = _observe(state, times, row, engine)
    return pd.DataFrame(rows, columns=["time", *OBSERVABLES]).set_index("time")


def trajectories(state: State, times: ArrayLike, engine: str = "auto") -> tuple[Array, Array]:
    """Follow each particle through its crossings.

    Returns x and v, with a row for each time. Column i is the particle that starts at
    ``state.x[i]``. The history is the same as that of `snapshots`.
    """

    def unshuffled(sheets: Array, *_: float) -> Array:
        return sheets[:2, np.argsort(sheets[2])]

    paths = np.reshape(
        _observe(state, times, unshuffled, engine, labelled=True), (-1, 2, state.x.size)
    )
    return paths[:, 0], paths[:, 1]
