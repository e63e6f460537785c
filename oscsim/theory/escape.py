"""The escape of one sheet over the barrier, and a linear estimate of t_{2→±1} built on it."""

import math
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.interpolate import CubicSpline

from .._support.checks import number, whole
from ..equilibria import Equilibrium, equilibrium
from ..units import ENERGY_UNIT, Array
from .estimates import arrhenius, escape_scale
from .kinetics import diffusion, passing_diffusion
from .langevin import LOST
from .orbits import energy_distribution
from .resistance import heat

COARSE, FINE = 50, 803  # energies at which D is summed, and to which it is interpolated
ENERGIES = (-3.6, -2.3)  # for `runaway`: colder wells are too deep, and warmer ones barely there
NUDGE = 1e-7  # the step in M or H for a derivative


@lru_cache
def _well(eq: Equilibrium) -> tuple[Array, Array, Array]:
    """ε, P(ε) and N·D(ε), finely sampled. D P/f is smooth up to the barrier, so few sums do."""
    coarse = eq.barrier * np.sin(np.linspace(0, np.pi / 2, COARSE)[1:-1]) ** 2
    fine = eq.barrier * np.sin(np.linspace(0, np.pi / 2, FINE)[1:-1]) ** 2
    smooth = diffusion(eq, coarse, 1) * energy_distribution(eq, coarse) / coarse
    mass = energy_distribution(eq, fine)
    return fine, mass, np.exp(CubicSpline(coarse, np.log(smooth))(fine)) * fine / mass


def _first_passage(epsilon: Array, mass: Array, spread: Array) -> float:
    """τ = ∫ dε 2/(D P) ∫ P dε', for a stationary state P."""
    below = cumulative_simpson(mass, x=epsilon, initial=0)
    return float(simpson(2 * below / (spread * mass), x=epsilon))


def escape_time(eq: Equilibrium, particles: int) -> float:
    """τ = ∫ dε 2/(D P) ∫ P dε', in t_dyn: the mean time to diffuse up to the barrier (Eq. 54).

    Half of those that get there fall back, so a particle changes wells at the rate 1/2τ.
    """
    return whole("particles", particles, 1) * _first_passage(*_well(eq))


def escape_approximations(eq: Equilibrium, particles: int) -> dict[str, float]:
    """τ after each of the paper's approximations in turn.

    "einstein" takes γ = D/2T, from ε = min(T, B/2) up, because it diverges at ε = 0. "constant"
    also fixes D at its value half way up (Eq. 56). "scaling" takes D from `diffusion_scale`
    (Eq. 60). "asymptote" is Eq. 61, which is 4/T times that one's limit as T → 0. All are in t_dyn.
    """
    size, temperature = whole("particles", particles, 1), eq.temperature
    epsilon, _, spread = _well(eq)
    halo = epsilon > min(temperature, eq.barrier / 2)
    stationary = np.exp(-epsilon / temperature) / spread
    halfway = float(np.interp(eq.barrier / 2, epsilon, spread))
    return {
        "einstein": size * _first_passage(epsilon[halo], stationary[halo], spread[halo]),
        "constant": size * 2 * temperature**2 / halfway * arrhenius(eq),
        "scaling": escape_scale(eq, size),
        "asymptote": size / temperature**2 * math.exp(1 / (2 * eq.n**2 * temperature)),
    }


def _forces(mass: float, held: float) -> Array:
    """∂S/∂M and ∂S/∂H of one peak, which is equilibrium 1 in a box of length M."""
    eq = equilibrium(1, (held / mass**3 - 1 / 12) / ENERGY_UNIT)
    temperature = eq.temperature * mass**2
    by_mass = eq.depth - math.log(eq.peak_density / math.sqrt(temperature))
    return np.array([by_mass, 1 / temperature])


@lru_cache
def _unstable_mode(energy: float) -> tuple[float, float]:
    """N λ, and N times the variance of the mode's amplitude, as mass, traced back to t = 0."""
    eq = equilibrium(2, energy)
    peak = np.array([0.5, heat(energy) / 2])
    hessian = [(_forces(*peak + h) - _forces(*peak - h)) / (2 * NUDGE) for h in NUDGE * np.eye(2)]
    conductance = np.diag([1 / (4 * escape_time(eq, 1)), passing_diffusion(eq) / 8])
    rates, modes = np.linalg.eig(2 * conductance @ hessian)
    fastest = rates.real.argmax()
    rate = rates.real[fastest]
    amplitude = (np.linalg.inv(modes)[fastest] * modes[0, fastest]).real
    epsilon, mass, _ = _well(eq)
    per_particle = amplitude[0] + amplitude[1] * (epsilon - eq.barrier)
    drawn = simpson(per_particle**2 * mass, x=epsilon) / 2
    return float(rate), float(drawn + amplitude @ conductance @ amplitude / rate)


def runaway(energy: float, particles: int) -> tuple[float, float]:
    """The growth rate λ of an imbalance between two peaks, and the mean t_{2→±1} that follows.

    Each peak stays thermal, and they trade mass and heat. The imbalance starts at its random size,
    of order 1/√N, and grows as exp(λt) until the smaller peak has lost half its mass. This
    estimate leaves out blocking, and comes out too short: use `lifetimes` for a prediction.

    :meta private: Kept only because it was released.
    """
    energy = number("energy", energy, *ENERGIES)
    rate, variance = _unstable_mode(energy)
    size = whole("particles", particles, math.ceil(variance / LOST**2))
    e_folds = math.log(LOST * math.sqrt(2 * size / variance)) + np.euler_gamma / 2
    return rate / size, e_folds * size / rate
