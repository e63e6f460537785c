"""How far a state is from an equilibrium, and how far chance alone would put it."""

import math

import numpy as np
import scipy
from scipy.integrate import cumulative_trapezoid

from .._support.checks import instance, whole
from ..equilibria import Equilibrium
from ..state import State

CUMULATIVE_POINTS = 4001  # for an equilibrium's cumulative mass; the error is below 1e-4


def shot_noise(particles: int) -> float:
    """1.36/√N: the `distances` of 95% of samples from their own equilibrium are below it."""
    return float(scipy.stats.kstwobign.ppf(0.95)) / math.sqrt(whole("particles", particles, 1))


def distances(state: State, eq: Equilibrium) -> tuple[float, float]:
    """Kolmogorov's distances from an equilibrium, in position and in velocity.

    Each is the largest gap between cumulative distributions.
    """
    instance("state", state, State)
    instance("eq", eq, Equilibrium)
    grid = np.linspace(0, 1, CUMULATIVE_POINTS)
    mass = cumulative_trapezoid(eq.density(grid), grid, initial=0)
    in_x = scipy.stats.ks_1samp(state.x, lambda x: np.interp(x, grid, mass))
    in_v = scipy.stats.ks_1samp(state.v / math.sqrt(eq.temperature), scipy.stats.norm.cdf)
    return float(in_x.statistic), float(in_v.statistic)
