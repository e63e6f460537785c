"""One law for the lifetime of two peaks: t = (N/2Λ) ln(1 + N/(N* g²)), with g a unit normal.

In the time τ = Λt/N, the imbalance y = M − ½ starts at σ g/√N and follows dy/dτ = y + y³/y*². It
blows up at that t, with N* = σ²/y*². Both σ and y* come from the thermal `two_peaks`.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import erf, erfc, erfcinv, erfinv
from scipy.stats import norm, rv_continuous

from .._support.checks import number, whole
from ..equilibria import Equilibrium, equilibrium
from ..units import Array
from .imbalance import ENERGIES, imbalance_rate
from .langevin import LOST, SHALLOWEST
from .resistance import heat
from .two_peaks import linear_motion, motion, peaks

POINTS = 400  # across one well, in the midpoint rule, which is spectral here
FAINT = 1e-3  # an imbalance that still grows as e^τ, to a part in 10,000
REACH = (1e-100, 300)  # in τ; beyond these, e^2τ − 1 is 0 or overflows
LOG_G = np.linspace(-40, 3, 431)  # where the moments are summed
LONGEST = 30  # in τ; the growth from FAINT takes less than 6


class _Lifetime(rv_continuous):
    """The distribution of τ = ½ ln(1 + ratio/g²), where `ratio` is N/N*."""

    def _cdf(self, tau: Array, ratio: Array) -> Array:
        return erfc(self._seed(tau, ratio))

    def _sf(self, tau: Array, ratio: Array) -> Array:
        return erf(self._seed(tau, ratio))

    def _pdf(self, tau: Array, ratio: Array) -> Array:
        seed = self._seed(tau, ratio)
        return 2 / np.sqrt(np.pi) * np.exp(-(seed**2)) * seed * (1 + 2 * seed**2 / ratio)

    def _ppf(self, share: Array, ratio: Array) -> Array:
        return np.log1p(ratio / (2 * erfcinv(share) ** 2)) / 2

    def _isf(self, share: Array, ratio: Array) -> Array:
        return np.log1p(ratio / (2 * erfinv(share) ** 2)) / 2

    def _munp(self, power: int, ratio: Array) -> Array:
        g = np.exp(LOG_G)  # in ln g the integrand is smooth, and dies out at both ends
        tau = np.log1p(np.divide.outer(ratio, g * g)) / 2
        return np.trapezoid(tau**power * 2 * g * norm.pdf(g), LOG_G)

    def _seed(self, tau: Array, ratio: Array) -> Array:
        """The |g|/√2 of a run that ends at τ."""
        return np.sqrt(ratio / (2 * np.expm1(2 * np.clip(tau, *REACH))))


scaled_lifetime = _Lifetime(a=0, name="scaled_lifetime", shapes="ratio")


def draw_variance(eq: Equilibrium, weights: Array) -> float:
    """N times the variance of ``weights @ split(state)`` among draws of N sheets.

    A sheet of energy ε adds its mass, and the heat ε − B, to its own side. The top of the
    potential then moves, and hands that side the thin matter there too.
    """
    by_mass, by_heat = weights
    x = (np.arange(POINTS) + 0.5) / (2 * POINTS)
    void, kinetic = eq.density(0.5), eq.temperature / 2
    moved = (by_mass + by_heat * void * kinetic) / (1 - void)
    mean = moved + by_heat * (kinetic + eq.potential(x) - eq.potential(0.5))  # over v, at each x
    squared = mean**2 + 2 * (by_heat * kinetic) ** 2
    return float(np.average(squared, weights=eq.density(x)) / 4)  # y is half of left less right


@lru_cache
def seed_and_limit(energy: float) -> tuple[float, float]:
    """σ, and the y* with which the cubic equation ends when two thermal peaks without noise do."""
    total = heat(energy)
    slope, mobility = linear_motion(energy)
    rates, modes = np.linalg.eig(slope)
    growing, modes = rates.argmax(), modes / modes[0]  # each mode has δM = 1
    rate, weights = rates[growing], np.linalg.inv(modes)[growing]
    later_kicks = weights @ mobility @ weights / rate
    seed = np.sqrt(draw_variance(equilibrium(2, energy), weights) + later_kicks)

    def drift(_: float, z: Array) -> Array:
        [force], [local_mobility] = motion(z[None], total, collective=False)
        return local_mobility @ force / rate

    def standing(_: float, z: Array) -> float:
        depth = peaks(z[None], total, collective=False).depth.min()
        return min(LOST - abs(z[0] - 0.5), depth - SHALLOWEST)

    standing.terminal = True  # type: ignore[attr-defined]
    start = np.array([0.5, total / 2]) + FAINT * modes[:, growing]
    path = solve_ivp(drift, [0, LONGEST], start, "LSODA", events=standing, rtol=1e-6, atol=1e-10)
    return float(seed), float(FAINT * np.exp(path.t[-1]))


def critical_size(energy: float) -> float:
    """N* = σ²/y*²: among so many sheets, shot noise alone starts the runaway. −3.3 ≤ E ≤ −2.3."""
    seed, limit = seed_and_limit(number("energy", energy, *ENERGIES))
    return (seed / limit) ** 2


def lifetime_law(energy: float, particles: int) -> Any:
    """The distribution of t_{2→±1} in t_dyn, with SciPy's `mean`, `std`, `cdf`, `rvs` and so on.

    It is for the default draw, and −3.3 ≤ E ≤ −2.3. Nothing is fitted. For N ≥ 200 and E ≤ −2.6,
    runs last about 1.1 times as long. At N = 50 they last 1.3 to 2 times as long. Warm peaks end
    sooner: at N = 500, in 0.8 of this time at E = −2.5, and in 0.6 at −2.4.
    """
    size = whole("particles", particles, 2)
    return scaled_lifetime(size / critical_size(energy), scale=size / imbalance_rate(energy))
