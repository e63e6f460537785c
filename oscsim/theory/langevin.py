"""The lifetime of two peaks, from a Langevin equation for the left one's mass and heat, z = (M, H).

With s the entropy per sheet and μ the mobility, both from `two_peaks`,

    dz = (μ ∇s + ∇·μ/N) dt/N + √(2μ) dW/N,

whose stationary state is exp(Ns). Nothing is fitted.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count

import numpy as np
from scipy.special import ndtri

from .._support.checks import choice, listed, number, whole
from ..sampling import uniform
from ..state import State
from ..units import Array, critical_temperature
from .resistance import heat
from .two_peaks import NUDGE, entropy, motion, peaks, split

__all__ = ["entropy", "lifetimes", "motion", "split", "step", "walk"]  # three from `two_peaks`

LOST = 0.25  # a path ends when |M − ½| passes this, so that one peak has lost half its mass,
SHALLOWEST = 0.5  # or when a peak's barrier is below this many T
DEEPEST = 55.0  # the highest barrier, in T; the table ends a little above
PACE = 0.2  # a step, as a share of the time in which the motion changes; it costs up to 3%
REACH = 0.05  # the motion changes when M does by this much
STIFFEST = 4.0  # the longest step, in settling times of the heat; a longer one would ring
MAX_STEPS = 20_000  # some ten seconds; only very cold and unequal peaks need more
MAX_PATHS = 1_000_000  # in one call, which then takes about 1 GB
TINY = 2.0**-53  # in place of a uniform number that is 0
BLOCK = 32  # steps for which random numbers are drawn at once


def step(
    field: Callable[[Array], tuple[Array, Array]], z: Array, size: Array, noise: Array
) -> tuple[Array, Array]:
    """dz and dt for each row of z, given its ∇s and μ by `field`, its N, and two unit normals."""
    force, mobility = field(z)
    curvature, divergence = np.zeros_like(mobility), np.zeros_like(force)
    for axis, nudge in enumerate(NUDGE * np.eye(2)):
        next_force, next_mobility = field(z + nudge)
        curvature[..., axis] = (next_force - force) / NUDGE
        divergence += (next_mobility - mobility)[..., axis] / NUDGE
    # Until the last line, time is in units of N t_dyn.
    drift = np.sum(mobility * force[:, None], axis=2) + divergence / size[:, None]
    slope = mobility @ curvature
    middle = (slope[:, 0, 0] + slope[:, 1, 1]) / 2
    half_gap = np.sqrt(abs(middle**2 - np.linalg.det(slope)))
    growth, decay = abs(middle + half_gap), abs(middle - half_gap)  # the slope's eigenvalues
    sliding, spreading = abs(drift[:, 0]) / REACH, 2 * mobility[:, 0, 0] / size / REACH**2
    dt = 1 / ((growth + sliding + spreading) / PACE + decay / STIFFEST)
    kick = np.sum(np.linalg.cholesky(mobility) * noise[:, None], axis=2)
    move = drift * dt[:, None] + kick * np.sqrt(2 * dt / size)[:, None]
    # Heat can settle far faster than mass, so the step is half implicit.
    implicit = np.eye(2) - slope * dt[:, None, None] / 2
    return np.linalg.solve(implicit, move[..., None])[..., 0], dt * size


def _has_two_peaks(state: State, mass: float, shallowest: float) -> bool:
    """Whether the potential rises from both walls as much as in the shallowest peak allowed."""
    lattice = (np.arange(state.x.size) + 0.5) / state.x.size
    rise = (lattice - state.x) / state.x.size
    left, right = rise[lattice < mass].sum(), -rise[lattice > mass].sum()
    least = shallowest * critical_temperature(1)
    return bool(left > least * mass**2 and right > least * (1 - mass) ** 2)


def walk(
    states: list[State],
    paths: int,
    seed: int,
    *,
    collective: bool = False,
    lost: float = LOST,
    shallowest: float = SHALLOWEST,
) -> Iterator[tuple[np.ndarray, Array, Array]]:
    """Yield, step by step, the paths of `lifetimes` that go on: their numbers, z and times."""
    starts = np.reshape([split(state) for state in states], (-1, 2))
    streams = [
        np.random.PCG64([seed, zlib.crc32(one.x.tobytes() + one.v.tobytes())]) for one in states
    ]
    begun = [_has_two_peaks(one, z[0], shallowest) for one, z in zip(states, starts, strict=True)]
    total = np.repeat([heat(state.energy) for state in states], paths)
    size = np.repeat([float(state.x.size) for state in states], paths)
    z, time = np.repeat(starts, paths, axis=0), np.zeros(size.size)
    noise = np.zeros((size.size, BLOCK, 2))
    going = np.flatnonzero(np.repeat(begun, paths))
    for steps in count():
        depth = peaks(z[going], total[going], collective).depth
        standing = (abs(z[going, 0] - 0.5) < lost) & (depth.min(axis=0) > shallowest)
        going = going[standing]
        if not going.size:
            return
        if depth[:, standing].max() > DEEPEST or steps > MAX_STEPS:
            raise ValueError(
                f"a peak is too cold for the model, whose barriers end at {DEEPEST:g} T; "
                "it covers draws of 50 sheets or more from equilibrium 2 down to E = -3.5"
            )
        if steps % BLOCK == 0:
            for index in np.unique(going // paths):
                drawn = uniform(streams[index], paths * BLOCK * 2).clip(TINY)
                noise[index * paths : (index + 1) * paths] = ndtri(drawn).reshape(paths, BLOCK, 2)
        field = partial(motion, total=total[going], collective=collective, size=size[going])
        dz, dt = step(field, z[going], size[going], noise=noise[going, steps % BLOCK])
        z[going] += dz
        time[going] += dt
        yield going, z[going], time[going]


def lifetimes(
    states: State | Iterable[State],
    paths: int = 8,
    seed: int = 0,
    *,
    collective: bool = False,
    lost: float = LOST,
    shallowest: float = SHALLOWEST,
) -> Array:
    """Predicted times t_{2→±1} from each state, in t_dyn, as an array [state, path].

    This is our theory, in place of the paper's Eq. 63. Each path starts from the mass and heat of
    the state's own peaks. States may differ in N and E, and none affects another's paths. A state
    that has no peak on each wall, or is already past a threshold, gets 0. One that is too cold
    (below about E = −3.5) raises a ValueError. The book tests the model for 50 to 1000 sheets,
    down to E = −3.2. It overestimates the time of warm peaks, and of very lopsided ones.

    Parameters
    ----------
    collective : bool
        Include collective effects. Warm peaks, being held thermal, then last far too long.
    lost, shallowest : float
        A path ends when ``|M − 1/2|`` passes `lost`, or a barrier falls below `shallowest` times T.
    """
    paths = whole("paths", paths, 1, MAX_PATHS)
    starts = listed(f"with {paths:,} paths from each, states", states, MAX_PATHS // paths)
    if others := {type(state).__name__ for state in starts if not isinstance(state, State)}:
        raise ValueError(f"states must be a State or a list of them, not {min(others)}")
    choice("collective", collective, (False, True))
    times = np.zeros(len(starts) * paths)
    for going, _, time in walk(
        starts,
        paths=paths,
        seed=whole("seed", seed, 0),
        collective=collective,
        lost=number("lost", lost, 0.01, 0.4),
        shallowest=number("shallowest", shallowest, 0.25, 3),
    ):
        times[going] = time
    return times.reshape(len(starts), paths)
