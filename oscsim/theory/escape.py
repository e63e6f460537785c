"""Escape over the barrier, and the runaway that ends the two-peak state. Nothing here is fitted."""

import math
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.interpolate import CubicSpline

from .._support.checks import number, whole
from ..equilibria import Equilibrium, equilibrium
from ..units import ENERGY_UNIT, Array, critical_energy
from .estimates import arrhenius
from .kinetics import diffusion, passing_diffusion
from .orbits import energy_distribution

LOST = 0.25  # the mass that the smaller peak has lost when it merges; it enters as a logarithm


@lru_cache
def _well(eq: Equilibrium) -> tuple[Array, Array, Array]:
    """ε, P(ε) and N·D(ε), finely sampled. D P/f is smooth up to the barrier, so few sums do."""
    coarse = eq.barrier * np.sin(np.linspace(0, np.pi / 2, 50)[1:-1]) ** 2
    fine = eq.barrier * np.sin(np.linspace(0, np.pi / 2, 803)[1:-1]) ** 2
    smooth = diffusion(eq, coarse, 1) * energy_distribution(eq, coarse) / coarse
    mass = energy_distribution(eq, fine)
    return fine, mass, np.exp(CubicSpline(coarse, np.log(smooth))(fine)) * fine / mass


def _first_passage(epsilon: Array, mass: Array, spread: Array) -> float:
    """τ = ∫ dε 2/(D P) ∫ P dε', for a stationary state P."""
    below = cumulative_simpson(mass, x=epsilon, initial=0)
    return float(simpson(2 * below / (spread * mass), x=epsilon))


def escape_time(eq: Equilibrium, particles: int) -> float:
    """τ, the mean time to diffuse from the bottom of the well to the barrier.

    Half of those that get there fall back, so a particle changes wells at the rate 1/2τ.
    """
    return whole("particles", particles, 1) * _first_passage(*_well(eq))


def escape_approximations(eq: Equilibrium, particles: int) -> dict[str, float]:
    """τ after each of the paper's approximations in turn.

    "einstein" takes γ = D/2T, from ε = min(T, B/2) up, because it diverges at ε = 0. "constant"
    also fixes D at its value half way up. "scaling" takes D from `diffusion_scale`, and
    "asymptote" is the limit of that as T → 0.
    """
    size, temperature = whole("particles", particles, 1), eq.temperature
    epsilon, _, spread = _well(eq)
    halo = epsilon > min(temperature, eq.barrier / 2)
    stationary = np.exp(-epsilon / temperature) / spread
    halfway = float(np.interp(eq.barrier / 2, epsilon, spread))
    return {
        "einstein": size * _first_passage(epsilon[halo], stationary[halo], spread[halo]),
        "constant": size * 2 * temperature**2 / halfway * arrhenius(eq),
        "scaling": size / temperature * arrhenius(eq),
        "asymptote": size / temperature**2 * math.exp(1 / (2 * eq.n**2 * temperature)),
    }


def _forces(mass: float, heat: float) -> Array:
    """∂S/∂M and ∂S/∂H of one peak, which is equilibrium 1 in a box of length M."""
    eq = equilibrium(1, (heat / mass**3 - 1 / 12) / ENERGY_UNIT)
    temperature = eq.temperature * mass**2
    return np.array(
        [eq.depth - math.log(eq.peak_density / math.sqrt(temperature)), 1 / temperature]
    )


@lru_cache
def _unstable_mode(energy: float) -> tuple[float, float]:
    """N λ, and N times the variance of the mode's amplitude, as mass, traced back to t = 0."""
    eq = equilibrium(2, energy)
    peak = np.array([0.5, (energy * ENERGY_UNIT + 1 / 12) / 2])
    hessian = [(_forces(*peak + h) - _forces(*peak - h)) / 2e-7 for h in 1e-7 * np.eye(2)]
    conductance = np.diag([1 / (4 * escape_time(eq, 1)), passing_diffusion(eq) / 8])
    rates, modes = np.linalg.eig(2 * conductance @ hessian)
    fastest = rates.real.argmax()
    rate, amplitude = rates.real[fastest], (np.linalg.inv(modes)[fastest] * modes[0, fastest]).real
    epsilon, mass, _ = _well(eq)
    per_particle = amplitude[0] + amplitude[1] * (epsilon - eq.barrier)
    drawn = simpson(per_particle**2 * mass, x=epsilon) / 2
    return float(rate), float(drawn + amplitude @ conductance @ amplitude / rate)


def runaway(energy: float, particles: int) -> tuple[float, float]:
    """The growth rate λ of an imbalance between two peaks, and the mean t_{2→±1} that follows.

    Each peak stays thermal, and they trade mass and heat. The imbalance starts at its random size,
    of order 1/√N, and grows as exp(λt) until the smaller peak has lost half its mass.
    """
    energy = number("energy", energy, -3.6, round(critical_energy(2) - 0.1, 1))
    rate, variance = _unstable_mode(energy)
    size = whole("particles", particles, math.ceil(variance / LOST**2))
    e_folds = math.log(LOST * math.sqrt(2 * size / variance)) + np.euler_gamma / 2
    return rate / size, e_folds * size / rate
