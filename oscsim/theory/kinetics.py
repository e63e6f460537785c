"""Diffusion and drift of an orbit's energy, from the paper's sums over resonances kΩ = k'Ω'.

Integrating over the partner's action J' leaves one term for each (k, k'):

    D = 8π² N Σ f(J') |dJ'/dΩ'| |φ_kk'|² k²Ω²/k'.

Partners are trapped in the same well, or pass over it. The sum is cut by the harmonic of the inner
orbit of each pair; the outer one may need a far higher harmonic to keep up.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline

from .._support.checks import whole
from ..equilibria import Equilibrium
from ..units import Array
from .orbits import frequency, level_of, overlap, phase_density, slopes

HARMONICS = 12
CLOSEST = 12.0  # partners within e⁻¹² of the barrier's level are left out
HOTTEST = 16.0  # and so are those more than 16 T above it
MAX_DEPTH = 60.0  # deeper wells have a core too narrow for the quadrature


@lru_cache
def _families(eq: Equilibrium) -> list[tuple[int, CubicSpline]]:
    """For trapped (−1) and passing (+1) orbits, ln|level − 1| against the period."""
    if eq.depth > MAX_DEPTH:
        raise ValueError(f"the barrier must be at most {MAX_DEPTH:g} T, not {eq.depth:.4g} T")
    families = []
    for side, furthest in (-1, 0.0), (1, np.log(HOTTEST / eq.depth)):
        gap = furthest - (furthest + CLOSEST) * np.linspace(0, 1, 400) ** 2
        families.append((side, CubicSpline(2 * np.pi / frequency(eq, 1 + side * np.exp(gap)), gap)))
    return families


def resonant_sum(eq: Equilibrium, level: float, harmonics: int = HARMONICS) -> float:
    """N·D for one orbit, trapped or passing."""
    period = 2 * np.pi / float(frequency(eq, level))
    total = 0.0
    for side, gap_at in _families(eq):
        shortest, longest = gap_at.x[[0, -1]] / period  # the range of k'/k
        highest = [int(harmonics * max(ratio, 1)) for ratio in (1 / shortest, longest)]
        k, k_other = np.indices(highest) + 1
        possible = (k_other > shortest * k) & (k_other < longest * k)
        k, k_other = k[possible], k_other[possible]
        other = 1 + side * np.exp(gap_at(period * k_other / k))
        kept = np.where(other < level, k_other, k) <= harmonics
        k, k_other, other = k[kept], k_other[kept], other[kept]
        if not k.size:
            continue
        rate, other_period = 2 * np.pi * k / period, period * k_other / k
        pair = np.array([[np.full(k.size, level), k, rate], [other, k_other, rate]])
        integral = overlap(eq, pair[0], pair[1], 8 * harmonics + 1)
        # |dJ'/dΩ'| = |dε'/dP'| P'³/4π², with P' the period
        per_period = eq.barrier * abs((other - 1) * gap_at(other_period, 1))
        weight = phase_density(eq, other) * per_period * other_period**3 / (4 * np.pi**2)
        wells = abs(eq.n) / slopes(eq, 0) if level > 1 and side < 0 else 1
        total += wells * np.sum(weight * integral**2 / k_other**3)
    return float(32 * total / period**2)


def _sums(eq: Equilibrium, levels: Array, harmonics: int = HARMONICS) -> Array:
    return np.reshape([resonant_sum(eq, one, harmonics) for one in levels.flat], levels.shape)


def _drift(eq: Equilibrium, level: Array) -> tuple[Array, Array]:
    """N times the two terms of the drift: ½ Ω ∂(D/Ω)/∂ε, and the friction −D/2T."""
    step = np.minimum(1e-3 / (1 + eq.depth), abs(1 - level) / 8)
    around = np.array([np.maximum(level - step, 0), level + step])
    below, above = _sums(eq, around) / frequency(eq, around)
    half = frequency(eq, level) / 2
    gradient = (above - below) / (eq.barrier * (around[1] - around[0]))
    return half * gradient, -half * (above + below) / 2 / eq.temperature


def diffusion(
    eq: Equilibrium, epsilon: ArrayLike, particles: int, harmonics: int = HARMONICS
) -> Array:
    """D(ε) = ⟨(Δε)²⟩/Δt, at order 1/N and without collective effects.

    Raise `harmonics` to check convergence; the default is good to 2%.
    """
    size, harmonics = whole("particles", particles, 1), whole("harmonics", harmonics, 4, 64)
    return _sums(eq, level_of(eq, epsilon), harmonics) / size


def drift(eq: Equilibrium, epsilon: ArrayLike, particles: int) -> Array:
    """⟨Δε⟩/Δt = −γ = ½ Ω ∂(D/Ω)/∂ε − D/2T. Einstein's relation keeps only the second term."""
    size = whole("particles", particles, 1)
    gain, friction = _drift(eq, level_of(eq, epsilon))
    return (gain + friction) / size


def energy_balance(eq: Equilibrium) -> tuple[float, float]:
    """N times the two terms of `drift`, averaged over all particles. They should cancel."""
    level_of(eq, 0)
    whole("n", eq.n, -2, 2)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    nodes = (nodes + 1) / 2
    totals = np.zeros(2)
    for reach, wells in (-1.0, abs(eq.n) / slopes(eq, 0)), (HOTTEST / 2 / eq.depth, 1):
        level = 1 + reach * nodes**2
        mass = wells * 2 * np.pi * phase_density(eq, level) / frequency(eq, level)
        totals += np.array(_drift(eq, level)) @ (mass * weights * nodes * abs(reach) * eq.barrier)
    return float(totals[0]), float(totals[1])


def passing_diffusion(eq: Equilibrium) -> float:
    """N ∫ D P dε over the passing orbits, which carry heat from well to well."""
    root = np.linspace(0, 3, 13)[1:]  # √((ε − B)/T)
    level = 1 + root**2 / eq.depth
    mass = 2 * np.pi * phase_density(eq, level) / frequency(eq, level)
    return float(simpson([0, *(_sums(eq, level) * mass * 2 * root)], dx=0.25) * eq.temperature)
