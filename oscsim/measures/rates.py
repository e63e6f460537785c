"""Rates measured on the sheets, to set against `oscsim.theory`: growth, diffusion and escape."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._support.checks import number, whole
from .._support.threads import parallel
from ..ensembles import MAX_RUNS, ensemble
from ..equilibria import Equilibrium, equilibrium
from ..runs import evolve, trajectories
from ..sampling import uniform
from ..state import MAX_PARTICLES, State
from ..statistics import Estimate, bootstrap, ratio, warn_if_pooled
from ..units import Array

RIPPLE = 5e-4  # the amplitude given to a mode
WINDOW = (3 * RIPPLE, 10 * RIPPLE)  # where its growth is fitted: after transients, and still linear
LAGS = (8, 16)  # in t_dyn: a few orbits, but far less than the time to cross the well
BINS = 10  # of ε/barrier
QUIET_FROM = 1000  # fewer sheets cannot hold so faint a ripple
GOLDEN = (5**0.5 - 1) / 2  # its multiples fill an interval more evenly than any others
DECIMALS = 9  # of a quiet start; further ones depend on the CPU
RIPPLE_STEP = 0.25  # in t_dyn; no mode grows by more than a third in this time
RIPPLE_WAIT = 60  # in t_dyn; by then even a quiet start has bred shot noise
MAX_POINTS = 5e7  # sheets times t_dyn in one run of `kicks`, to fit in memory
HOP_LOOKS = 600  # at each run; a sheet stays in a core for longer than their spacing
WARM_UP = 0.25  # the share of a run before hops are counted, because a hop takes time
LOPSIDED = 0.1  # peaks whose masses are this far from ½ no longer stand for equilibrium 2


def ripple(n: int, energy: float, particles: int, shift: float) -> pd.Series:
    """The amplitude in time of a ripple cos(nπx) on the homogeneous state, until it grows tenfold.

    The start is quiet, or shot noise would hide the ripple: positions lie on a lattice, and
    velocities follow a golden-ratio sequence that begins at `shift`.
    """
    wavenumber = np.pi * whole("n", n, 1)
    rank = np.arange(whole("particles", particles, QUIET_FROM, MAX_PARTICLES))
    lattice = (rank + 0.5) / rank.size
    v = ndtri((shift + rank * GOLDEN) % 1) * equilibrium(0, energy).temperature ** 0.5
    x = lattice - 2 * RIPPLE / wavenumber * np.sin(wavenumber * lattice)
    state = State(x.round(DECIMALS), v.round(DECIMALS))
    amplitude = {}
    while state.time <= RIPPLE_WAIT:
        amplitude[state.time] = abs(np.cos(wavenumber * state.x).mean())
        if amplitude[state.time] > WINDOW[1]:
            return pd.Series(amplitude)
        state = evolve(state, RIPPLE_STEP)
    raise ValueError(
        f"mode {n} did not grow tenfold in {RIPPLE_WAIT} t_dyn at energy {energy}; lower the energy"
    )


def mode_growth(n: int, energy: float, particles: int, realizations: int, seed: int) -> Estimate:
    """The mean rate at which a `ripple` grows through `WINDOW`."""

    def rate(shift: float) -> float:
        curve = ripple(n, energy, particles=particles, shift=shift)
        linear = curve.loc[curve.index[curve < WINDOW[0]][-1] :]
        return float(np.polyfit(linear.index, np.log(linear), 1)[0])

    random = np.random.PCG64(whole("seed", seed, 0))
    shifts = uniform(random, whole("realizations", realizations, 1, MAX_RUNS))
    return bootstrap(np.mean, parallel(rate, shifts.tolist()))


def orbit_energies(eq: Equilibrium, x: Array, v: Array) -> Array:
    """ε in the equilibrium's potential, from the bottom of the well."""
    return v * v / 2 + eq.potential(x) + eq.temperature * np.log(eq.peak_density)


class Kicks(NamedTuple):
    """Sums over a run's sheets and times, each a list by ε/barrier with spaces between."""

    elapsed: str
    gain: str
    squared_gain: str


def kicks(state: State, start: Equilibrium, max_time: float, engine: str) -> Kicks:
    """How Δε and its square grow from one of the `LAGS` to the other. A measure for `ensemble`.

    That removes the part of Δε that comes and goes with the fluctuating potential.
    """
    times = np.arange(number("duration", max_time, 2 * LAGS[1], MAX_POINTS / state.x.size))
    epsilon = orbit_energies(start, *trajectories(state, times, engine))
    first = epsilon[: -LAGS[1]]
    short, long = (epsilon[lag : lag + len(first)] - first for lag in LAGS)
    bins = np.minimum(first / start.barrier * BINS, BINS).astype(int).ravel()
    terms = np.full(first.shape, LAGS[1] - LAGS[0]), long - short, long**2 - short**2
    sums = (np.bincount(bins, term.ravel(), BINS)[:BINS] for term in terms)
    return Kicks(*(" ".join(f"{one:.6g}" for one in row) for row in sums))  # as on every CPU


def coefficients(runs: pd.DataFrame) -> tuple[dict[float, Estimate], dict[float, Estimate]]:
    """N times the drift and the diffusion of ε (Eqs. 42 and 43), by ε/barrier, from `kicks`."""
    warn_if_pooled(runs)
    elapsed, gain, squared = (np.loadtxt(runs[name], ndmin=2).T for name in Kicks._fields)
    size = runs.particles.to_numpy()
    visited = {(k + 0.5) / BINS: k for k in range(BINS) if elapsed[k].any()}
    drift = {level: ratio(size * gain[k], elapsed[k]) for level, k in visited.items()}
    return drift, {level: ratio(size * squared[k], elapsed[k]) for level, k in visited.items()}


def transport(
    energy: float, particles: int, realizations: int, seed: int, duration: float
) -> tuple[dict[float, Estimate], dict[float, Estimate]]:
    """The `coefficients` in equilibrium 2. The draws are balanced, as the theory's state is.

    :meta private: Kept only because it was released.
    """
    number("duration", duration, 2 * LAGS[1], MAX_POINTS / whole("particles", particles, 2))
    runs = ensemble(kicks, 2, energy, particles, realizations, seed, duration, draw="balanced")
    return coefficients(runs)


class Hopping(NamedTuple):
    """Changes of well, and the time over which they were counted."""

    hops: int
    watched: float


def hopping(state: State, start: Equilibrium, max_time: float, engine: str) -> Hopping:
    """Count the particles that reach one core (ε < T) from the other. A measure for `ensemble`.

    Counting starts at a quarter of `max_time`, because a hop takes time. It ends early if either
    side holds 60% of the mass.
    """
    times = np.linspace(0, max_time, HOP_LOOKS + 1)
    x, v = trajectories(state, times, engine)
    left = x < 0.5
    in_core = orbit_energies(start, x, v) < start.temperature
    home = left[0]  # whether the core that a sheet last visited is the left one
    hops = watched = 0
    for look in range(1, times.size):
        if abs(left[look].mean() - 0.5) >= LOPSIDED:
            break
        arrived = in_core[look] & (left[look] != home)
        home = np.where(arrived, left[look], home)
        if look > WARM_UP * HOP_LOOKS:
            hops += int(arrived.sum())
            watched += 1
    return Hopping(hops, round(watched * max_time / HOP_LOOKS, 6))


def hop_time(runs: pd.DataFrame) -> Estimate:
    """τ (Eq. 54) in t_dyn from an ensemble of `hopping`, at the rate 1/2τ for each particle."""
    warn_if_pooled(runs)
    return ratio(2 * runs.hops, runs.particles * runs.watched).inverse()
