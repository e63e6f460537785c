"""The systematic errors of the fast engines.

The sweep and the heap take the same t_dyn from the same state. They have no time to diverge, so
the difference in a sheet's orbital energy is the sweep's own error, free of the physical noise.
"""

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from .._support.checks import whole
from ..engines import grid, heap, mesh
from ..equilibria import Equilibrium, equilibrium
from ..runs import evolve
from ..statistics import Estimate, ratio
from ..units import Array
from .rates import orbit_energies

HALO = 4  # in T; escape depends on the sheets above this energy
SETTLING = 5  # t_dyn, in which a fresh draw gains the correlations of a real run
QUIET = 200_000  # evenly spaced in mass, so many sheets stand for a smooth density
INSTANT = 1e-6  # t_dyn, in which sheets at rest hardly move


def step_errors(energy: float, particles: int, steps: int, seed: int) -> pd.DataFrame:
    """A row for each sheet in each of some steps from equilibrium 2, each from a fresh draw.

    `height` is the sheet's ε/T at the start of the step, and `x` its position then. `error` is its
    ε after the sweep less that after the heap, in v_dyn².
    """
    eq = equilibrium(2, energy)
    method = grid.method_of("sweep", particles)
    never = np.zeros(1)

    def by_label(sheets: Array) -> Array:
        return orbit_energies(eq, sheets[0], sheets[1])[np.argsort(sheets[2])]

    columns = []
    for step in range(whole("steps", steps, 1)):
        state = evolve(eq.sample(particles, [seed, step], "balanced"), SETTLING)
        before = np.array([state.x, state.v, np.arange(particles)])
        fast, _ = grid.step(before, 1.0, method, never)
        exact, _ = heap.step(before, 1.0, never)
        height = by_label(before) / eq.temperature
        error = by_label(fast) - by_label(exact)
        columns.append([np.full(particles, step), state.x, height, error])
    return pd.DataFrame(np.hstack(columns).T, columns=["step", "x", "height", "error"])


def false_rate(errors: pd.DataFrame, among: pd.Series, power: int = 1) -> Estimate:
    """N times the mean error per t_dyn among some sheets: a false drift. Squared, a diffusion."""
    if not among.any():
        raise ValueError("no sheet is among those chosen; take more steps")
    particles = len(errors) / errors.step.nunique()
    totals = (errors.error**power * among).groupby(errors.step).sum()
    return ratio(particles * totals, among.groupby(errors.step).sum())


def barrier_error(eq: Equilibrium) -> float:
    """By how much the mesh raises the potential at x = ½ over that at the wall, in T."""
    places = np.linspace(0, 1, QUIET)
    mass = (np.arange(QUIET) + 0.5) / QUIET
    x = np.interp(mass, cumulative_trapezoid(eq.density(places), places, initial=0), places)
    _, v = mesh.step(np.array([x, np.zeros(QUIET)]), INSTANT, mesh.CELLS, 1, np.zeros(1))
    false_force = v / INSTANT - (x - mass)
    return float(-np.trapezoid(false_force[x < 0.5], x[x < 0.5]) / eq.temperature)
