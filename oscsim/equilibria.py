"""Thermal equilibria in the mean field.

With ψ = φ/T and ζ = x/√T, Poisson's equation (Eq. 9) reads ψ'' = e^(−ψ) − 1. Take one slope of
the profile, from a peak down to a void, and let u = ψ − ψ_peak run from 0 to the depth
c = ln(ρ_max/ρ_min). The first integral is

    ψ'²/2 = W(u) = ρ_max (1 − e^(−u)) − u,   with ρ_max = c/(1 − e^(−c)).

Writing u = c sin²(θ/2) removes both turning points, so every quantity is a smooth integral over
θ. Equilibrium ±n is n such slopes end to end.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from scipy.special import exprel

from ._support.checks import choice, number, numbers, whole
from .sampling import DRAWS, Seed, by_rejection, check_balance, scaled, stream, unit_normal
from .state import MAX_PARTICLES, State
from .units import (
    COLD_ENERGY,
    ENERGY_UNIT,
    Array,
    critical_energy,
    critical_temperature,
    lowest_energy,
)

MAX_DEPTH = 700.0  # the contrast e^c must fit in a double
MAX_SLOPES = 1000  # far more peaks than any run could resolve
HOTTEST = 1e12  # in energy or temperature; speeds stay below the limit of a State
SHALLOW = 1e-4  # below this depth W loses its digits, and its series takes over
NODES = 512  # of the midpoint rule, which is spectral here; enough for the deepest well
SERIES_TERMS = 256  # of the Chebyshev series for ζ(θ); the same
KNOTS = 4097  # of the spline that inverts ζ(θ)
PORTABLE_DIGITS = 10  # of a computed energy, which do not depend on the CPU
ATTEMPTS = 1000  # at drawing positions whose potential energy leaves room for any motion

_THETA = (np.arange(NODES) + 0.5) * np.pi / NODES


def stretch_at(theta: Array, depth: float) -> Array:
    """dζ/dθ = √(u (c − u) / 2W), through `curvature` = W/(ρ_max u (c − u)), which is never 0."""
    u = depth * np.sin(theta / 2) ** 2
    if depth < SHALLOW:
        curvature = 1 / 2 - (u + depth) / 6 + (u * u + u * depth + depth * depth) / 24
    else:
        curvature = (exprel(-u) - np.exp(-u) * exprel(u - depth)) / depth
    return np.sqrt(exprel(-depth) / (2 * curvature))


class Averages(NamedTuple):
    temperature: float
    energy: float
    height: float  # the mean of u over the box


def averages(n: int, depth: float) -> Averages:
    stretch = stretch_at(_THETA, depth)
    u = depth * np.sin(_THETA / 2) ** 2
    temperature = float(n * np.pi * stretch.mean()) ** -2
    binding = np.average(u * (depth - u) / (2 * stretch**2), weights=stretch)  # ⟨W⟩
    energy = (temperature * (1 / 2 - binding) + COLD_ENERGY) / ENERGY_UNIT
    return Averages(temperature, float(energy), float(np.average(u, weights=stretch)))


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
        mean = averages(1, self.depth).height
        return float(self.temperature * (at_walls - mean) - 1 / 6) / ENERGY_UNIT

    @property
    def self_gravity(self) -> float:
        """Φ, the energy of the matter's attraction to itself."""
        return self.energy - self.kinetic - self.external

    @property
    def mass_left(self) -> float:
        """M_L, the mass at x < 1/2. By Gauss's law it is 1/2 + dφ/dx there."""
        if self.n % 2 == 0:
            return 0.5
        theta = self._theta(0.5)
        slope = self.depth * np.sin(theta) / 2 / stretch_at(theta, self.depth)
        if self.n % 4 != 1:  # the middle slope runs from a void down to a peak
            slope = -slope
        return float(0.5 + slope * math.sqrt(self.temperature))

    @cached_property
    def _theta(self) -> CubicHermiteSpline:
        """θ against the fraction of the way from a peak to a void."""
        zeta = Chebyshev.interpolate(
            stretch_at, SERIES_TERMS, domain=[0, np.pi], args=(self.depth,)
        ).integ(lbnd=0)
        theta = np.linspace(0, np.pi, KNOTS)
        length = zeta(np.pi)
        return CubicHermiteSpline(
            zeta(theta) / length, theta, length / stretch_at(theta, self.depth)
        )

    def _height(self, x: ArrayLike) -> Array:
        """u at x."""
        slopes = numbers("x", x, 0, 1) * abs(self.n)  # counted from a peak
        if self.n < 0:
            slopes = slopes + 1
        towards_void = 1 - abs(slopes % 2 - 1)  # from 0 up to 1 and back, every two slopes
        return self.depth * np.sin(self._theta(towards_void) / 2) ** 2

    def potential(self, x: ArrayLike) -> Array:
        """The total potential φ(x) in v_dyn², with its zero where ρ = 1."""
        return self.temperature * (self._height(x) - math.log(self.peak_density))

    def density(self, x: ArrayLike) -> Array:
        """ρ(x) = exp(−φ/T), in units of the mean density (Eq. 8)."""
        return self.peak_density * np.exp(-self._height(x))

    def velocity_distribution(self, v: ArrayLike) -> Array:
        """f(v) = exp(−v²/2T)/√(2πT), in 1/v_dyn (Eq. 7)."""
        variance = self.temperature
        return np.exp(-(numbers("v", v) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)

    def sample(self, particles: int, seed: Seed, draw: str = "scaled") -> State:
        """Draw N sheets. One seed gives the same bits on every CPU.

        Parameters
        ----------
        seed : int or sequence of int
            NumPy reads a seed as a list of 32-bit words, padded with zeros to four. So 1, [1] and
            [1, 0] are one seed, and so are 2³² and [0, 1]. Sequences of one length, with entries
            below 2³², never collide.
        draw : {"scaled", "balanced", "unscaled"}
            "scaled" draws positions and velocities independently, then scales the velocities to
            give exactly this energy. "balanced" also puts N/2 sheets in each half of the box.
            "unscaled" keeps the velocities as drawn, so the energy varies.
        """
        size = whole("particles", particles, 1, MAX_PARTICLES)
        check_balance(choice("draw", draw, DRAWS), self.n, size)
        random = stream(seed)
        for _ in range(ATTEMPTS):
            x = by_rejection(random, size, lambda x: self.density(x) / self.peak_density)
            v = unit_normal(random, size)
            if draw == "unscaled":
                temperature = float(f"{self.temperature:.9e}")  # the digits that all CPUs agree on
                return State(x, v * math.sqrt(temperature))
            if draw == "balanced":  # fold all into the left half, then mirror every other sheet
                x = np.minimum(x, 1 - x)
                x[::2] = 1 - x[::2]
            drawn = State(x, v)
            if self.energy - drawn.self_gravity > drawn.external:
                break
        return scaled(drawn, self.energy)


def _within(n: int, name: str, value: float | None, low: float, high: float) -> float:
    value = number(name, value)
    if low < value < high:
        return value
    message = f"equilibrium {n} needs {low:.7g} < {name} < {high:.7g}, not {value:.7g}"
    if name == "energy" and n != 0:
        message += f" (it tends to {lowest_energy(n):.4g} as T → 0)"
    raise ValueError(message)


def _peaked(n: int, name: str, value: float | None, critical: float) -> Equilibrium:
    """Equilibrium n ≠ 0 at a given "energy" or "temperature", which falls as the well deepens."""

    def quantity(depth: float) -> float:
        return getattr(averages(n, depth), name) if depth else critical

    target = _within(n, name, value, quantity(MAX_DEPTH), critical)
    depth = brentq(lambda depth: quantity(depth) - target, 0, MAX_DEPTH, xtol=1e-15, maxiter=500)
    temperature, energy, _ = averages(n, depth)
    if name == "energy":
        return Equilibrium(n, temperature, target, depth)
    return Equilibrium(n, target, round(energy, PORTABLE_DIGITS), depth)  # as samples will have it


def equilibrium(
    n: int, energy: float | None = None, *, temperature: float | None = None
) -> Equilibrium:
    """Equilibrium n, which solves Eq. 9, at an energy in ``|E_c1|`` or a temperature in v_dyn².

    n = 0 is homogeneous, n = 1 and −1 have one peak, on the left or the right wall, n = 2 has a
    peak on each wall, and so on. State ±n exists only below `critical_energy` (n); elsewhere a
    ValueError gives the valid range.
    """
    n = whole("n", n, -MAX_SLOPES, MAX_SLOPES)
    if (energy is None) == (temperature is None):
        raise ValueError("give either energy or temperature, and not both")
    if n != 0 and temperature is None:
        return _peaked(n, "energy", energy, critical_energy(n))
    if n != 0:
        return _peaked(n, "temperature", temperature, critical_temperature(n))
    if temperature is None:
        energy = _within(n, "energy", energy, lowest_energy(0), HOTTEST)
        return Equilibrium(n, 2 * (energy - lowest_energy(0)) * ENERGY_UNIT, energy, depth=0.0)
    temperature = _within(n, "temperature", temperature, 0, HOTTEST)
    return Equilibrium(n, temperature, lowest_energy(0) + temperature / 2 / ENERGY_UNIT, depth=0.0)
