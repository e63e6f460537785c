"""Guarded steps on the grid of whole t_dyn. A step depends on the sheets at its start alone."""

from typing import NamedTuple

import numpy as np

from .._support.compiled import COMPILING, inline, kernel
from ..state import State, energies
from ..units import Array
from . import heap, limits, mesh, sweep

SWEEP_FROM = 24  # below this N the sweep gains little, and often gives up
TOLERANCE = 1e-13  # on a step's change in energy, relative to K + Φ + |V|
SECOND_TRY = 3.0  # a sweep that fails is redone with this many times the moves
WATCH_CLOSELY = 50  # until this time, which ends the fast route, we look between the steps too
LOOKS = 10  # in a t_dyn that is watched closely

# A rough cost, good to a factor of two on a laptop. No result depends on it.
SECONDS_PER_PAIR = 1.5e-9  # of the sweep, for each N² t_dyn
HEAP_FACTOR = 20  # the heap takes this many times as long
OVERHEAD = 50  # a step of the sweep costs as much as if there were this many more sheets
SECONDS_PER_SHEET = 5e-8  # of the mesh, for each N t_dyn; it has about the same overhead

Levels = tuple[float, float]  # K and Φ of an equilibrium
Route = tuple[Levels, ...]  # those of the start, of a state on the way, and of the goal


class Method(NamedTuple):
    """Whether to try the sweep before the heap, and with what multiple of its usual moves.

    If there are `cells`, the mesh runs in place of both, with so many `steps` in a t_dyn.
    """

    sweep: bool
    refine: float
    cells: int = 0
    steps: int = 0


def uses_heap(engine: str, particles: int) -> bool:
    return engine == "heap" or (engine == "auto" and particles < SWEEP_FROM)


def rough_pace(engine: str, particles: int) -> float:
    """CPU seconds for one t_dyn."""
    if engine == "mesh":
        return SECONDS_PER_SHEET * (particles + OVERHEAD)
    if uses_heap(engine, particles):
        return HEAP_FACTOR * SECONDS_PER_PAIR * particles**2
    return SECONDS_PER_PAIR * (particles + OVERHEAD) ** 2


def method_of(engine: str, particles: int, refine: float = 1.0) -> Method:
    """The `Method` that an engine's name stands for."""
    if engine == "mesh":
        limits.check_size(particles)
        return Method(False, refine, round(mesh.CELLS * refine), round(mesh.STEPS * refine))
    if not uses_heap(engine, particles) and not COMPILING:
        raise ValueError(
            "the sweep is made of vector instructions, and cannot run with NUMBA_DISABLE_JIT set; "
            "unset it, or use engine='heap'"
        )
    return Method(not uses_heap(engine, particles), refine)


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
def step(sheets: Array, duration: float, method: Method, stop: Array) -> tuple[Array, int]:
    """Advance by up to one t_dyn. A bad sweep is redone more finely, and then by the heap."""
    if method.cells:
        limits.check_resolved(sheets[0], sheets[1], method.cells)
        return mesh.step(sheets, duration, method.cells, method.steps, stop), 0
    # Only the heap can move sheets that are stuck together.
    if method.sweep and heap.bodies(sheets[0], sheets[1]).size == sheets.shape[1] + 1:
        for finer in (1.0, SECOND_TRY):
            after, crossings = sweep.step(sheets, duration, method.refine * finer, stop)
            if crossings >= 0 and _sound(sheets, after):
                return after, crossings
    return heap.step(sheets, duration, stop)


@kernel
def march(sheets: Array, steps: int, method: Method, stop: Array) -> tuple[Array, int]:
    """Take whole steps."""
    total = 0
    for _ in range(steps):
        sheets, crossings = step(sheets, 1.0, method, stop)
        total += crossings
        if stop[0]:
            break
    return sheets, total


def first_energy(state: State) -> float:
    """The energy from which a run on the mesh must not drift, in however many calls it is made."""
    return state.energy if state.first_energy is None else state.first_energy


def check(sheets: Array, energy: float, method: Method) -> None:
    """Refuse a run on the mesh that has drifted. The other engines check each step."""
    if method.cells:
        limits.check_energy(sheets, energy)


@kernel
def _nearer(sheets: Array, goal: Levels, origin: Levels, method: Method) -> bool:
    """The paper's criterion: K and Φ are both nearer the goal's levels than the origin's."""
    kinetic, gravity, _ = energies(sheets[0], sheets[1])
    by_kinetic = abs(kinetic - goal[0]) < abs(kinetic - origin[0])
    if by_kinetic and method.cells:  # Φ needs the sheets in order, which is worth a sort only now
        _, gravity, _ = energies(np.sort(sheets[0]), sheets[1])
    by_gravity = abs(gravity - goal[1]) < abs(gravity - origin[1])
    return by_kinetic and by_gravity


@kernel
def first_passage(
    sheets: Array, levels: Route, time: int, max_time: float, method: Method, stop: Array
) -> tuple[Array, float, float]:
    """Run from the first of three `levels`, at `time`, until the sheets are nearer the last.

    Returns the sheets then, the time, and the first earlier time at which they were nearer the
    middle one. A time that never came is infinite. The caller must `check` those sheets.
    """
    origin, detour, goal = levels
    detour_time = np.inf
    while time < max_time and not stop[0]:
        following, _ = step(sheets, 1.0, method, stop)
        if time < WATCH_CLOSELY or _nearer(following, goal, origin, method):
            for look in range(1, LOOKS + 1):  # on a copy, which leaves the history as it is
                if look < LOOKS:
                    sheets, _ = step(sheets, 1 / LOOKS, method, stop)
                else:
                    sheets = following
                now = (LOOKS * time + look) / LOOKS
                if _nearer(sheets, goal, origin, method):
                    return sheets, now, detour_time
                if time < WATCH_CLOSELY and _nearer(sheets, detour, origin, method):
                    detour_time = min(detour_time, now)
        sheets = following
        time += 1
    return sheets, np.inf, detour_time
