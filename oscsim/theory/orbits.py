"""Orbits in an equilibrium's leftmost well, and the couplings between them.

On a slope the potential is B sin²(θ/2), as for a pendulum (see `oscsim.equilibria`). An orbit is
named by its level ε/B: below 1 it is trapped, and above 1 it passes from wall to wall. Writing
sin²(θ/2) = min(level, 1) sin²α removes the turning point.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_simpson, simpson
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from .._support.checks import number, numbers, whole
from ..equilibria import Equilibrium, stretch_at
from ..units import Array

NODES = 513  # along one slope of an orbit


def level_of(eq: Equilibrium, epsilon: ArrayLike) -> Array:
    """ε/B, for an ε that lies inside the well."""
    if eq.n == 0:
        raise ValueError("the homogeneous state has no well; use an equilibrium with n ≠ 0")
    level = numbers("epsilon", epsilon) / eq.barrier
    if (outside := (level < 0) | (level >= 1)).any():
        raise ValueError(
            f"epsilon must be at least 0 and below the barrier, {eq.barrier:.7g}, "
            f"not {level[outside][0] * eq.barrier:.7g}"
        )
    return level


def slopes(eq: Equilibrium, level: ArrayLike) -> Array:
    """How many slopes an orbit covers. A well on a wall has one, and a well in the open has two."""
    return np.where(np.greater(level, 1), abs(eq.n), 2.0 if eq.n < -1 else 1.0)


def _climb(eq: Equilibrium, level: ArrayLike, nodes: int = NODES) -> tuple[Array, Array]:
    """dt per node and v²/2B on the way up from the peak, along a new last axis."""
    level = np.expand_dims(level, -1)
    spacing = np.pi / 2 / (nodes - 1)
    grid = np.arange(nodes) * spacing
    alpha = np.pi / 2 * np.sin(grid)  # nodes crowd at the top, where orbits near level 1 linger
    low, cos2 = np.minimum(level, 1), np.cos(alpha) ** 2
    theta = 2 * np.arcsin(np.sqrt(low) * np.sin(alpha))
    per_alpha = stretch_at(theta, eq.depth) * np.sqrt(2 / eq.depth / (abs(1 - level) + low * cos2))
    return per_alpha * np.pi / 2 * np.cos(grid) * spacing, level - low + low * cos2


def frequency(eq: Equilibrium, level: ArrayLike) -> Array:
    """Ω = 2π over the period."""
    return np.pi / (slopes(eq, level) * simpson(_climb(eq, level)[0]))


def phase_density(eq: Equilibrium, level: ArrayLike) -> Array:
    """The Maxwell–Boltzmann f on an orbit."""
    at_rest = eq.peak_density / math.sqrt(2 * math.pi * eq.temperature)
    return at_rest * np.exp(-eq.depth * np.asarray(level))


def overlap(eq: Equilibrium, one: Array, other: Array, nodes: int) -> Array:
    """∫ sin(kw) sin(k'w') dx over the stretch that both orbits cover, for many pairs at once.

    The rows of `one` and `other` are the level, the harmonic k, and kΩ.
    """
    inner, outer = np.where(one[0] <= other[0], [one, other], [other, one])
    dt, kinetic = _climb(eq, inner[0], nodes)
    slower = np.sqrt((kinetic + 1e-300) / (kinetic + (outer - inner)[0, :, None] + 1e-300))
    dx = np.sqrt(2 * eq.barrier * kinetic) * dt
    waves = [  # kw since the peak, and the kw that a whole slope adds
        (rate * cumulative_simpson(step, initial=0), k * np.pi / slopes(eq, level))
        for (level, k, rate), step in ((inner[..., None], dt), (outer[..., None], dt * slower))
    ]
    covered = slopes(eq, inner[0])
    total = np.zeros(covered.size)
    for j in range(int(covered.max(initial=0))):
        peak, sign = (j, 1) if (j + (eq.n < 0)) % 2 == 0 else (j + 1, -1)
        first, second = (np.sin(peak * per_slope + sign * phase) for phase, per_slope in waves)
        total += (j < covered) * simpson(first * second * dx)
    return total


@dataclass(frozen=True)
class Orbit:
    """The orbit of energy ε in the leftmost well. It bounces if the well lies on a wall."""

    eq: Equilibrium
    epsilon: float

    def __post_init__(self) -> None:
        level_of(self.eq, number("epsilon", self.epsilon))

    @property
    def level(self) -> float:
        """ε over the barrier."""
        return self.epsilon / self.eq.barrier

    @property
    def frequency(self) -> float:
        """Ω = dε/dJ."""
        return float(frequency(self.eq, self.level))

    @property
    def action(self) -> float:
        """J = ∮ v dx / 2π."""
        dt, kinetic = _climb(self.eq, self.level)
        return float(slopes(self.eq, 0) * simpson(2 * self.eq.barrier * kinetic * dt) / np.pi)

    @property
    def radius(self) -> float:
        """R, the greatest distance from the peak."""
        dt, kinetic = _climb(self.eq, self.level)
        return float(simpson(np.sqrt(2 * self.eq.barrier * kinetic) * dt))

    def position(self, angle: ArrayLike) -> Array:
        """x(w). The angle grows as Ωt, from 0 at the orbit's left end to π at its right end."""
        dt, kinetic = _climb(self.eq, self.level)
        time, distance = cumulative_simpson(
            [dt, np.sqrt(2 * self.eq.barrier * kinetic) * dt], initial=0
        )
        peak = -1 / self.eq.n if self.eq.n < 0 else 0.0
        folded = np.pi - abs(numbers("angle", angle) % (2 * np.pi) - np.pi)
        since_peak = (folded / np.pi * slopes(self.eq, 0) - (self.eq.n < 0)) * time[-1]
        return peak + np.sign(since_peak) * CubicSpline(time, distance)(abs(since_peak))

    def angle(self, x: float) -> float:
        """w(x), on the way to the right."""
        left, right = self.position([0, np.pi])
        x = min(max(number("x", x, left - 1e-9, right + 1e-9), left), right)
        return brentq(lambda w: float(self.position(w)) - x, 0, np.pi)


def coupling(one: Orbit, other: Orbit, k: int, k_other: int, particles: int) -> float:
    """φ_kk', the coefficient of exp(ikw − ik'w') in ``g m |x − x'|``, for k, k' ≥ 1."""
    if one.eq != other.eq:
        raise ValueError("the two orbits must belong to one equilibrium")
    first, second = (
        np.array([[orbit.level], [whole("a harmonic", j, 1, 200)], [j * orbit.frequency]])
        for orbit, j in ((one, k), (other, k_other))
    )
    integral = overlap(one.eq, first, second, 4 * NODES - 3)[0]
    return float(-integral / (np.pi**2 * k * k_other * whole("particles", particles, 1)))


def energy_distribution(eq: Equilibrium, epsilon: ArrayLike) -> Array:
    """P(ε) = 2π f/Ω, the mass per unit ε in one well: the Fokker–Planck stationary state."""
    level = level_of(eq, epsilon)
    return 2 * np.pi * phase_density(eq, level) / frequency(eq, level)
