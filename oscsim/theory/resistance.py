"""How hard it is to move mass and heat into one thermal peak, and a table of the answer.

A peak of unit mass is equilibrium 1. Write f = f_eq (1 + h) and u = dh/dε. Resonances produce
entropy at the rate Q(u)/N, with Q = ½ ∬ W (u − u')² dε dε'. A slow change of the peak's mass or
heat needs a flux F(ε) through each orbit, and meets the resistance N R, with R = Fᵀ Q⁻¹ F.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import cho_factor, cho_solve

from ..equilibria import Equilibrium, averages
from ..units import ENERGY_UNIT, Array
from . import resonances as res
from .orbits import action, frequency, phase_density

DEPTHS = np.array([0.2, 0.5, 1, 1.5, 2, 2.75, 3.5, 4.5, 6, 8, 11, 16, 24, 38, 59])
# Doubling any of the next four moves R by under 5%, or 20% with collective effects.
HARMONICS = 4  # of the core, at which the sum over frequencies ends
STEPS = 64  # frequencies to each harmonic
CELLS = 48  # across the peak
KNOTS = 12  # for u across a shallow well; more need more `STEPS`, or some see no resonance
PER_DEPTH = 1.5  # further knots for each T of the barrier, because u grows as exp(ε/T)
NUDGE = 1e-3  # the step in depth for a derivative
TABLE = Path(__file__).with_name("resistances.csv")


def peak(depth: float) -> Equilibrium:
    """Equilibrium 1 with this barrier, in units of T."""
    temperature, energy, _ = averages(1, depth)
    return Equilibrium(n=1, temperature=temperature, energy=energy, depth=depth)


def heat(energy: float) -> float:
    """H, the energy counted from the cold homogeneous state, in M v_dyn²."""
    return energy * ENERGY_UNIT + 1 / 12


def shapes(eq: Equilibrium, level: Array) -> Array:
    """Trial functions for u, as [shape, orbit]: hats in the well, then 1 on all passing orbits."""
    knots = np.linspace(0, 1, KNOTS + round(PER_DEPTH * eq.depth))
    hats = np.maximum(1 - abs(level - knots[:, None]) / knots[1], 0)
    return np.vstack([np.where(level < 1, hats, 0), level >= 1])


def dissipation(eq: Equilibrium, collective: bool) -> Array:
    """Q on the `shapes`. At each ω, resonant orbits have W = 2π ω² mass mass' |a·a'|² dω.

    In equilibrium 2, u is odd: opposite in the two wells, and so 0 on the passing orbits.
    """
    partition = res.partition_along(eq, res.PASSING, CELLS)
    # The core resonates just below each harmonic of its frequency, so the nodes crowd there.
    centre, share = float(frequency(eq, 0)), (np.arange(STEPS) + 0.5) / STEPS
    bands = np.arange(1, HARMONICS * res.core_frequency(eq) / centre)
    omegas = centre * np.ravel(bands[:, None] - share**2)
    widths = centre * np.tile(2 * share / STEPS, bands.size)
    found = res.resonances(eq, omegas)
    if collective:
        grid = res.frequencies(eq, HARMONICS, STEPS)
        answer = res.response(eq, grid, res.spectrum(eq, grid, partition), omegas=omegas)
    terms = []
    for index, omega in enumerate(omegas):
        orbits = found.where(found.omega == omega)
        a, mass, u = res.waves(eq, orbits, partition), orbits.mass, shapes(eq, orbits.level)
        if eq.n == 2:  # add the right well, which is the mirror image of the left
            trapped = orbits.level < 1
            a, mass = np.vstack([a, a[trapped, ::-1]]), np.append(mass, mass[trapped])
            u = np.hstack([u, -u[:, trapped]])[:-1]
        field = np.linalg.solve(np.eye(a.shape[1]) - answer[index], a.T) if collective else a.T
        rate = 2 * np.pi * omega**2 * np.outer(mass, mass) * abs(a @ field) ** 2 * widths[index]
        np.fill_diagonal(rate, 0)  # blocking: sheets on one orbit only swap places
        terms.append(u @ (np.diag(rate.sum(axis=1)) - rate) @ u.T)
    return np.sum(terms, axis=0)


def _profile(eq: Equilibrium) -> tuple[Array, Array, Array]:
    """From the core outwards: the level, the action, and the mass outside that orbit."""
    level = np.sort(np.concatenate(res.tabulated_levels(eq)))
    actions = action(eq, level)
    outside = cumulative_trapezoid(phase_density(eq, level)[::-1], actions[::-1], initial=0)[::-1]
    return level, actions, outside / outside[0]


def resistance(depth: float, collective: bool = False) -> Array:
    """R, the 2 × 2 resistance of a peak of unit mass to flows of mass and heat, over N."""
    eq, deeper, shallower = peak(depth), peak(depth + NUDGE), peak(depth - NUDGE)
    level, actions, outside = _profile(eq)
    _, d_action, d_outside = np.subtract(_profile(deeper), _profile(shallower))
    # Only resonances change an action, so F is the change of the mass inside a fixed action.
    # The mass follows from the scaling: the action grows as M², and H as M³.
    per_action = 2 * np.pi * phase_density(eq, level)
    by_heat = -(d_outside + per_action * d_action) / (heat(deeper.energy) - heat(shallower.energy))
    by_mass = 1 - outside - 2 * actions * per_action - 3 * heat(eq.energy) * by_heat

    trapped = level[level < 1]
    u = shapes(eq, trapped)
    u[-1] = -1  # what drives a flux is u less its value on the passing orbits
    # A uniform u is a change of temperature, which dissipates nothing: so fix u = 0 in the core.
    load = np.array(
        [np.trapezoid(flux[level < 1] * u[1:], trapped * eq.barrier) for flux in (by_mass, by_heat)]
    )
    return load @ cho_solve(cho_factor(dissipation(eq, collective)[1:, 1:]), load.T)


def table(collective: bool) -> Array:
    """The `resistance` at each of the `DEPTHS`, as `write_table` stored it."""
    return np.loadtxt(TABLE, delimiter=",").reshape(2, DEPTHS.size, 2, 2)[int(collective)]


def write_table() -> None:
    """Recompute the `table`, in some seconds. A test fails until a change to R has been stored."""
    rows = [resistance(depth, kind).ravel() for kind in (False, True) for depth in DEPTHS]
    np.savetxt(
        TABLE, rows, delimiter=",", header="MM,MH,HM,HH at each depth: bare, then collective"
    )
