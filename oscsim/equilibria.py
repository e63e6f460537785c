"""Thermal equilibria in the mean field.

With ψ = φ/T and ζ = x/√T, Poisson's equation reads ψ'' = e^(−ψ) − 1. Take one slope of the
profile, from a peak down to a void, and let u = ψ − ψ_peak run from 0 to the depth
c = ln(ρ_max/ρ_min). The first integral is

    ψ'²/2 = W(u) = ρ_max (1 − e^(−u)) − u,   with ρ_max = c/(1 − e^(−c)).

Writing u = c sin²(θ/2) removes both turning points, so every quantity is a smooth integral over
θ. Equilibrium ±n is n such slopes end to end.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from scipy.special import exprel

from ._support.checks import number, numbers, whole
from .sampling import Seed, draw_state
from .state import State
from .units import ENERGY_UNIT, Array, critical_energy, critical_temperature, lowest_energy

MAX_DEPTH = 700.0  # the contrast e^c must fit in a double
_THETA = (np.arange(512) + 0.5) * np.pi / 512  # the midpoint rule is spectral here


def stretch_at(theta: Array, depth: float) -> Array:
    """dζ/dθ = √(u (c − u) / 2W), in a form that stays accurate as c → 0."""
    u = depth * np.sin(theta / 2) ** 2
    if depth < 1e-4:
        curvature = 1 / 2 - (u + depth) / 6 + (u * u + u * depth + depth * depth) / 24
    else:
        curvature = (exprel(-u) - np.exp(-u) * exprel(u - depth)) / depth
    return np.sqrt(exprel(-depth) / (2 * curvature))


def _averages(n: int, depth: float) -> tuple[float, float, float]:
    """T, E and the mean of u over the box."""
    stretch, u = stretch_at(_THETA, depth), depth * np.sin(_THETA / 2) ** 2
    temperature = float(n * np.pi * stretch.mean()) ** -2
    binding = np.average(u * (depth - u) / (2 * stretch**2), weights=stretch)  # ⟨W⟩
    energy = (temperature * (1 / 2 - binding) - 1 / 12) / ENERGY_UNIT
    return temperature, float(energy), float(np.average(u, weights=stretch))


@dataclass(frozen=True)
class Equilibrium:
    """A Maxwell–Boltzmann state, as `equilibrium` returns it.

    Attributes
    ----------
    n : int
        The number of slopes. There is a peak at x = 0 if n > 0, and a void if n < 0.
    temperature : float
        T, in v_dyn².
    energy : float
        E = K + Φ + V.
    depth : float
        ln(ρ_max/ρ_min), which is also the barrier in units of T.
    """

    n: int
    temperature: float
    energy: float
    depth: float

    @property
    def contrast(self) -> float:
        """ρ_max/ρ_min."""
        return math.exp(self.depth)

    @property
    def barrier(self) -> float:
        """The rise of the potential from a peak to a void, in v_dyn²."""
        return self.temperature * self.depth

    @property
    def peak_density(self) -> float:
        """ρ_max."""
        return float(1 / exprel(-self.depth))

    @property
    def kinetic(self) -> float:
        """K = T/2."""
        return self.temperature / 2 / ENERGY_UNIT

    @cached_property
    def external(self) -> float:
        """V, the energy in the field of the background."""
        at_walls = self._height([0, 1]).mean()
        mean = _averages(1, self.depth)[2]
        return float(self.temperature * (at_walls - mean) - 1 / 6) / ENERGY_UNIT

    @property
    def self_gravity(self) -> float:
        """Φ, the energy of the matter's attraction to itself."""
        return self.energy - self.kinetic - self.external

    @property
    def mass_left(self) -> float:
        """M_L, the mass at x < 1/2. By Gauss's law it is 1/2 + φ'(1/2)."""
        if self.n % 2 == 0:
            return 0.5
        theta = self._theta(0.5)
        slope = self.depth * np.sin(theta) / 2 / stretch_at(theta, self.depth)
        return float(0.5 + slope * math.sqrt(self.temperature) * (1 if self.n % 4 == 1 else -1))

    @cached_property
    def _theta(self) -> CubicHermiteSpline:
        """θ against the fraction of the way from a peak to a void."""
        zeta = Chebyshev.interpolate(stretch_at, 256, [0, np.pi], (self.depth,)).integ(lbnd=0)
        theta = np.linspace(0, np.pi, 4097)
        length = zeta(np.pi)
        return CubicHermiteSpline(
            zeta(theta) / length, theta, length / stretch_at(theta, self.depth)
        )

    def _height(self, x: ArrayLike) -> Array:
        """u at x."""
        phase = numbers("x", x, 0, 1) * abs(self.n) + (self.n < 0)
        return self.depth * np.sin(self._theta(1 - abs(phase % 2 - 1)) / 2) ** 2

    def potential(self, x: ArrayLike) -> Array:
        """The total potential φ(x) in v_dyn², with its zero where ρ = 1."""
        return self.temperature * (self._height(x) - math.log(self.peak_density))

    def density(self, x: ArrayLike) -> Array:
        """ρ(x) = exp(−φ/T)."""
        return self.peak_density * np.exp(-self._height(x))

    def velocity_distribution(self, v: ArrayLike) -> Array:
        """The Maxwellian f(v), with unit integral."""
        variance = self.temperature
        return np.exp(-(numbers("v", v) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)

    def sample(self, particles: int, seed: Seed, draw: str = "scaled") -> State:
        """Draw N sheets. One seed gives the same bits on every CPU.

        Parameters
        ----------
        seed : int or sequence of int
        draw : {"scaled", "balanced", "unscaled"}
            "scaled" draws positions and velocities independently, then scales the velocities to
            give exactly this energy. "balanced" also puts N/2 sheets in each half of the box.
            "unscaled" keeps the velocities as drawn, so the energy varies.
        """
        return draw_state(self, particles, seed, draw)


def equilibrium(
    n: int, energy: float | None = None, *, temperature: float | None = None
) -> Equilibrium:
    """Equilibrium n at a given energy or temperature.

    n = 0 is homogeneous, n = 1 and −1 have one peak, on the left or the right wall, n = 2 has a
    peak on each wall, and so on. State ±n exists only below `critical_energy` (n); elsewhere a
    ValueError gives the valid range.
    """
    n = whole("n", n, -1000, 1000)
    if (energy is None) == (temperature is None):
        raise ValueError("give either energy or temperature, and not both")
    by_energy = energy is not None
    name = "energy" if by_energy else "temperature"
    target = number(name, energy if by_energy else temperature)
    if n == 0:
        low, high = lowest_energy(0) if by_energy else 0.0, 1e12
    else:
        low = _averages(n, MAX_DEPTH)[by_energy]
        high = critical_energy(n) if by_energy else critical_temperature(n)
    if not low < target < high:
        limit = f" (it tends to {lowest_energy(n):.4g} as T → 0)" if by_energy and n else ""
        raise ValueError(
            f"equilibrium {n} needs {low:.7g} < {name} < {high:.7g}, not {target:.7g}{limit}"
        )
    if n == 0:
        if by_energy:
            return Equilibrium(0, 2 * (target - low) * ENERGY_UNIT, target, 0.0)
        return Equilibrium(0, target, lowest_energy(0) + target / 2 / ENERGY_UNIT, 0.0)

    def excess(depth: float) -> float:
        return (_averages(n, depth)[by_energy] if depth else high) - target

    depth = brentq(excess, 0, MAX_DEPTH, xtol=1e-15, maxiter=500)
    if by_energy:
        return Equilibrium(n, _averages(n, depth)[0], target, depth)
    # Samples have exactly this energy, so drop the digits that depend on the CPU.
    return Equilibrium(n, target, round(_averages(n, depth)[1], 10), depth)
