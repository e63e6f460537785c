"""Guarded steps on the grid of whole t_dyn. A step depends on the sheets at its start alone."""

import numpy as np

from .._support.compiled import inline, kernel
from ..state import energies
from ..units import Array
from . import heap, sweep

SWEEP_FROM = 24  # below this N the sweep gains little, and often gives up
TOLERANCE = 1e-13  # on a step's change in energy, relative to K + Φ + |V|
WATCH_CLOSELY = 50  # until this time, a transition is looked for every tenth of a t_dyn

Levels = tuple[float, float]  # K and Φ of an equilibrium


def sweeping(engine: str, particles: int, refine: float = 1.0) -> float:
    """The `refine` that `step` takes for an engine: 0 stands for the heap."""
    return refine if engine == "sweep" or (engine == "auto" and particles >= SWEEP_FROM) else 0.0


@inline
def _sound(before: Array, after: Array) -> bool:
    """Whether a step ends in order, inside the box, and at the energy it began with."""
    x = after[0]
    ordered = x[0] >= 0 and x[-1] <= 1
    for i in range(1, x.size):
        ordered &= x[i - 1] < x[i]
    kinetic, gravity, external = energies(before[0], before[1])
    change = sum(energies(x, after[1])) - (kinetic + gravity + external)
    return ordered and abs(change) <= TOLERANCE * (kinetic + gravity - external)


@kernel
def step(sheets: Array, duration: float, refine: float, stop: Array) -> tuple[Array, int]:
    """Advance by up to one t_dyn. A bad sweep is redone more finely, and then by the heap."""
    if refine and heap.bodies(sheets[0], sheets[1]).size == sheets.shape[1] + 1:
        for finer in (1.0, 3.0):
            after, crossings = sweep.step(sheets, duration, refine * finer, stop)
            if crossings >= 0 and _sound(sheets, after):
                return after, crossings
    return heap.step(sheets, duration, stop)


@kernel
def march(sheets: Array, steps: int, refine: float, stop: Array) -> tuple[Array, int]:
    """Take whole steps."""
    total = 0
    for _ in range(steps):
        sheets, crossings = step(sheets, 1.0, refine, stop)
        total += crossings
        if stop[0]:
            break
    return sheets, total


@inline
def _nearer(sheets: Array, goal: Levels, origin: Levels) -> bool:
    """The paper's criterion: K and Φ are both nearer the goal's levels than the origin's."""
    kinetic, gravity, _ = energies(sheets[0], sheets[1])
    return abs(kinetic - goal[0]) < abs(kinetic - origin[0]) and (
        abs(gravity - goal[1]) < abs(gravity - origin[1])
    )


@kernel
def first_passage(
    sheets: Array, levels: tuple[Levels, ...], max_time: float, refine: float, stop: Array
) -> tuple[Array, float, float]:
    """Run from the first of three `levels` until the sheets are nearer the last.

    Returns the sheets then, the time, and the first earlier time at which they were nearer the
    middle one. A time that never came is infinite.
    """
    origin, detour, goal = levels
    detour_time = np.inf
    time = 0
    while time < max_time and not stop[0]:
        following = step(sheets, 1.0, refine, stop)[0]
        if time < WATCH_CLOSELY or _nearer(following, goal, origin):
            for tenth in range(1, 11):  # on a copy, which leaves the history as it is
                sheets = step(sheets, 0.1, refine, stop)[0] if tenth < 10 else following
                now = (10 * time + tenth) / 10
                if _nearer(sheets, goal, origin):
                    return sheets, now, detour_time
                if time < WATCH_CLOSELY and _nearer(sheets, detour, origin):
                    detour_time = min(detour_time, now)
        sheets = following
        time += 1
    return sheets, np.inf, detour_time
