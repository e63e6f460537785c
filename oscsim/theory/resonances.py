"""The orbits that resonate at a frequency, and the field that they make.

Harmonic k of a sheet's field is the wave a(x) = sin(kw(x))/πk, where w(x) is its angle at x. Two
orbits couple by φ_kk' = −(1/N) ∫ a a' dx. On a `Mesh` a wave is a vector, and that is a product.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline
from scipy.ndimage import map_coordinates
from scipy.special import xlogy

from ..equilibria import Equilibrium, stretch_at
from ..units import Array
from .orbits import NODES, climb, frequency, phase_density, slopes

CLOSEST = 12.0  # orbits within e⁻¹² of the barrier's level are left out
HOTTEST = 16.0  # and so are those more than 16 T above it
MAX_DEPTH = 60.0  # deeper wells have a core too narrow for the quadrature
ORBITS = 300  # tabulated on each side of the barrier
PASSING = 2.0  # the level of some orbit that covers the whole box


class Mesh(NamedTuple):
    """Points from left to right: the potential over B, the width dx, and which slope each is on."""

    height: Array
    width: Array
    slope: Array


class Resonances(NamedTuple):
    """Orbits with kΩ = ω: the index of their ω, their level, k, and their mass per unit ω."""

    which: np.ndarray
    level: Array
    k: Array
    mass: Array


def mesh_along(eq: Equilibrium, level: float, points: int) -> Mesh:
    """So many points on each slope that an orbit covers. They crowd in the core."""
    top, share = min(level, 1), (np.arange(points) + 0.5) / points
    alpha = np.pi / 2 * share**2
    height = top * np.sin(alpha) ** 2
    d_theta = 2 * np.sqrt(top / (1 - height)) * np.cos(alpha) * np.pi * share / points
    width = np.sqrt(eq.temperature) * stretch_at(2 * np.arcsin(height**0.5), eq.depth) * d_theta
    slope, point = np.divmod(np.arange(int(slopes(eq, level)) * points), points)
    point = np.where(_rises(eq, slope), point, points - 1 - point)
    return Mesh(height[point], width[point], slope)


def _rises(eq: Equilibrium, slope: Array) -> Array:
    return slope % 2 == (0 if eq.n > 0 else 1)


def tabulated_levels(eq: Equilibrium) -> tuple[Array, Array]:
    """Trapped and passing levels. Each family runs towards the barrier, so its period rises."""
    if eq.depth > MAX_DEPTH:
        raise ValueError(f"the barrier must be at most {MAX_DEPTH:g} T, not {eq.depth:.4g} T")
    way = np.linspace(0, 1, ORBITS) ** 2
    return 1 - np.exp(-CLOSEST * way), 1 + (HOTTEST / eq.depth) ** (1 - way) * np.exp(
        -CLOSEST * way
    )


@lru_cache(maxsize=8)
def _tables(eq: Equilibrium) -> tuple[list[CubicSpline], Array, Array]:
    """Each family's level against its period; all levels; and the share of a climb at each node."""
    families = tabulated_levels(eq)
    level_at = [CubicSpline(2 * np.pi / frequency(eq, level), level) for level in families]
    levels = np.sort(np.concatenate(families))
    time = cumulative_simpson(climb(eq, levels)[0], initial=0)
    return level_at, levels, time / time[:, -1:]


def waves(eq: Equilibrium, level: Array, k: Array, mesh: Mesh) -> Array:
    """a √dx, as an array [orbit, point]. A trapped orbit is in the leftmost well."""
    _, levels, shares = _tables(eq)
    level, k = level[:, None], k[:, None]
    alpha = np.arcsin(np.sqrt(np.minimum(mesh.height / np.minimum(level, 1), 1)))
    node = np.arcsin(alpha / (np.pi / 2)) / (np.pi / 2) * (NODES - 1)  # as `climb` places them
    row = np.interp(level, levels, np.arange(levels.size))
    share = map_coordinates(shares, np.broadcast_arrays(row, node), order=1, mode="nearest")
    crossed = mesh.slope + np.where(_rises(eq, mesh.slope), share, 1 - share)
    angle = np.pi * np.minimum(crossed / slopes(eq, level), 1)
    return np.sin(k * angle) / (np.pi * k) * np.sqrt(mesh.width)


def resonances(eq: Equilibrium, omegas: Array) -> Resonances:
    """Every passing orbit, and every orbit of the leftmost well, that resonates at each ω."""
    families = []
    for level_at in _tables(eq)[0]:
        shortest, longest = level_at.x[[0, -1]]
        harmonics = np.arange(1, omegas.max() * longest / (2 * np.pi))
        periods = 2 * np.pi * harmonics / omegas[:, None]
        which, column = np.nonzero((periods > shortest) & (periods < longest))
        period = periods[which, column]
        level = level_at(period)
        per_omega = eq.barrier * abs(level_at(period, 1)) * period / omegas[which]  # |dε/dω|
        mass = phase_density(eq, level) * period * per_omega
        families.append((which, level, harmonics[column], mass))
    return Resonances(*map(np.concatenate, zip(*families, strict=True)))


def core_frequency(eq: Equilibrium) -> float:
    """2√ρ_max: a little above the frequency of the innermost orbit at a wall."""
    return 2 * eq.peak_density**0.5


def frequencies(eq: Equilibrium, harmonics: int, steps: int) -> Array:
    """Even steps in ω, so many to each harmonic of the core."""
    return np.arange(1, harmonics * steps + 1) * core_frequency(eq) / steps


def spectrum(eq: Equilibrium, omegas: Array, mesh: Mesh) -> Array:
    """S(ω) = Σ mass a aᵀ over the resonant orbits of the whole box, as an array [ω, x, x']."""
    found = resonances(eq, omegas)
    total = np.empty((omegas.size, mesh.width.size, mesh.width.size))
    for index in range(omegas.size):
        _, level, k, mass = (column[found.which == index] for column in found)
        a = waves(eq, level, k, mesh) * np.sqrt(mass)[:, None]
        if eq.n == 2:  # the right well is the mirror image of the left
            a = np.vstack([a, a[level < 1, ::-1]])
        total[index] = a.T @ a
    return total


def response(eq: Equilibrium, grid: Array, power: Array, omegas: np.ndarray) -> np.ndarray:
    """M(ω) = (1/T) ∫ S(ω') 2ω'²/(ω'² − ω²) dω', from the `spectrum` on a `frequencies` grid.

    The sheets answer a field a with the field M a. The integral is exact if ω'S is linear between
    grid points. A real ω is taken from above, which gives Im M = πωS/T.
    """
    weights = np.zeros((omegas.size, grid.size), complex)
    for pole in omegas + 1e-12j, -omegas - 1e-12j:
        y = (grid - pole[:, None]) / grid[0]
        weights += xlogy(y + 1, y + 1) - 2 * xlogy(y, y) + xlogy(y - 1, y - 1)
    weights *= grid / eq.temperature
    return np.tensordot(weights.real, power, 1) + 1j * np.tensordot(weights.imag, power, 1)
