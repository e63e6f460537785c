"""Advance one state, and watch it on the way."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._support.checks import MAX_LISTED, MAX_VALUES, choice, instance, listed, number
from ._support.progress import progress
from ._support.threads import interruptibly
from .engines import ENGINES, grid
from .state import MAX_TIME, State
from .units import Array

OBSERVABLES = ["energy", "kinetic", "self_gravity", "external", "mass_left", "crossings"]
REFINE_RANGE = (0.25, 1000)  # a coarser sweep always gives up, and a finer one is at rounding
UPDATE = 0.1  # seconds, roughly, between updates of the progress bar, and checks of the mesh
ROUND_OFF = 1e-12  # a time that is behind a state's clock by this share of it counts as the present


def _checked(state: State, times: ArrayLike, keep_sheets: bool = False) -> list[float]:
    """The times as a list, if they lie ahead and what is kept at them fits in memory."""
    instance("state", state, State)
    if getattr(times, "ndim", 1) > 1:
        raise ValueError(f"times must be a flat sequence, not of shape {np.shape(times)}")
    name, most = "times", MAX_LISTED
    if keep_sheets and most * state.x.size > MAX_VALUES:
        name = f"to keep at most {MAX_VALUES:,} sheets in memory, {state.x.size:,} at each, times"
        most = MAX_VALUES // state.x.size
    when = listed(name, times, most)
    earliest = state.time * (1 - ROUND_OFF)  # three steps of 0.1 end a little after 0.3
    return [number("each of the times", time, earliest, MAX_TIME) for time in when]


def _observe(
    state: State,
    times: list[float],
    record: Callable[[int, Array, int], None],
    engine: str,
    refine: float,
    labelled: bool = False,
) -> None:
    """Call ``record(i, sheets, crossings)`` at each of the ``times[i]``."""
    size = state.x.size
    refine = number("refine", refine, *REFINE_RANGE)
    method = grid.method_of(choice("engine", engine, ENGINES), size, refine)
    stride = math.ceil(UPDATE / grid.rough_pace(engine, size))
    energy = grid.first_energy(state)

    def run(stop: Array) -> None:
        sheets = np.array([state.x, state.v])
        if labelled:
            sheets = np.vstack([sheets, np.arange(size)])
        now, crossings = state.time, state.crossings
        for i in sorted(range(len(times)), key=lambda i: times[i]):
            while now < math.floor(times[i]) and not stop[0]:
                if now % 1:  # join the grid
                    ahead = math.ceil(now)
                    sheets, more = grid.step(sheets, ahead - now, method, stop)
                else:
                    ahead = min((int(now) // stride + 1) * stride, math.floor(times[i]))
                    sheets, more = grid.march(sheets, ahead - int(now), method, stop)
                if not stop[0]:
                    grid.check(sheets, energy, method)
                bar.update(ahead - math.floor(now))
                now = ahead
                crossings += more
            seen, more = sheets, 0
            if times[i] > now:  # look at a copy, so that looking never changes the history
                seen, more = grid.step(sheets, times[i] - now, method, stop)
                if not stop[0]:
                    grid.check(seen, energy, method)
            if stop[0]:
                return
            record(i, seen, crossings + more)

    steps = math.floor(max(times, default=state.time)) - math.floor(state.time)
    with progress(steps, " t_dyn") as bar:
        interruptibly(run, bar)


def _states(state: State, times: list[float], engine: str, refine: float) -> list[State]:
    states = [state] * len(times)
    first_energy = grid.first_energy(state) if choice("engine", engine, ENGINES) == "mesh" else None

    def record(i: int, sheets: Array, crossings: int) -> None:
        states[i] = State(sheets[0], sheets[1], times[i], crossings, first_energy)

    _observe(state, times, record, engine=engine, refine=refine)
    return states


def evolve(state: State, duration: float, engine: str = "auto", *, refine: float = 1.0) -> State:
    """The state `duration` t_dyn later, under the paper's Eq. 16.

    A run that is split at a whole t_dyn ends in the same bits as an unbroken one.

    Parameters
    ----------
    engine : {"auto", "heap", "sweep", "mesh"}
        The heap takes crossings in their exact order. The sweep is much faster, except at
        small N. "auto" is the sweep from N = 24 up. The mesh follows a smoothed model, at a cost
        that grows as N and not N². It counts no `crossings`, and raises ValueError for a state
        that it cannot resolve.
    refine : float
        Multiplies the number of sweeps, or the mesh's cells and steps, to check convergence.
    """
    instance("state", state, State)
    end = state.time + number("duration", duration, 0, MAX_TIME - state.time)
    return _states(state, [end], engine=engine, refine=refine)[0]


def snapshots(
    state: State, times: ArrayLike, engine: str = "auto", *, refine: float = 1.0
) -> list[State]:
    """The states at the given times, which are in t_dyn on the state's clock, in any order.

    N times the number of times may be at most 250 million, which is 4 GB.
    """
    return _states(state, _checked(state, times, keep_sheets=True), engine, refine)


def history(
    state: State, times: ArrayLike, engine: str = "auto", *, refine: float = 1.0
) -> pd.DataFrame:
    """Energies, `mass_left` and `crossings` at up to ten million times: a table indexed by time."""
    when = _checked(state, times)
    rows: list[list[float]] = [[]] * len(when)

    def record(i: int, sheets: Array, crossings: int) -> None:
        seen = State(sheets[0], sheets[1], crossings=crossings)
        rows[i] = [getattr(seen, name) for name in OBSERVABLES]

    _observe(state, when, record, engine=engine, refine=refine)
    return pd.DataFrame(rows, index=pd.Index(when, name="time"), columns=OBSERVABLES)


def trajectories(
    state: State, times: ArrayLike, engine: str = "auto", *, refine: float = 1.0
) -> tuple[Array, Array]:
    """Follow each particle through its crossings.

    Returns x and v, with a row for each time. Column i is the particle that starts at
    ``state.x[i]``. The history and the limit on the size are those of `snapshots`.
    """
    when = _checked(state, times, keep_sheets=True)
    x, v = np.empty((2, len(when), state.x.size))

    def record(i: int, sheets: Array, _: int) -> None:
        labels = sheets[2].astype(int)
        x[i, labels] = sheets[0]
        v[i, labels] = sheets[1]

    _observe(state, when, record, engine=engine, refine=refine, labelled=True)
    return x, v
