"""How fast a ripple grows on an equilibrium, by the linearised Vlasov equation."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from .._support.checks import number, whole
from ..equilibria import Equilibrium, equilibrium
from ..units import critical_temperature
from . import resonances as res
from .orbits import frequency, quadrature

COLD = 1e-5  # below this T/T_cn the equation loses its digits, and its expansion takes over
ORBITS, HARMONICS, CELLS = 48, 12, 128  # doubling any moves a rate by under 0.005
DEPTHS = (0.01, 40)  # barriers, in T, between which those three resolve a state with peaks
FASTEST = 2.0  # in 1/t_dyn; twice the rate of a cold system, which is the most unstable


def growth_rate(n: int, energy: float) -> float:
    """The rate at which the mode cos(nπx) grows, in 1/t_dyn. It is 0 where the mode is stable.

    The rate is nπq√(2T), where q solves T/T_cn = 1 − √π q erfcx(q).
    """
    ratio = equilibrium(0, energy).temperature / critical_temperature(whole("n", n, 1))
    if ratio >= 1:
        return 0.0
    if ratio < COLD:
        return 1 - 1.5 * ratio
    scale = math.sqrt(2 * ratio)
    return brentq(lambda s: 1 - math.sqrt(math.pi) * s / scale * erfcx(s / scale) - ratio, 0, 1)


def vlasov_rate(eq: Equilibrium) -> float:
    """The fastest growth rate σ of a ripple on equilibrium 0, ±1 or ±2, in 1/t_dyn; 0 if stable.

    A field that grows as exp(σt) sustains itself if the response matrix has the eigenvalue 1:

        Π(iσ) = (2/T) Σ mass a aᵀ ω²/(ω² + σ²),   over all orbits and their harmonics ω = kΩ.

    The rate is good to 2%, or to 0.005 where it is below 0.25. A state with peaks needs a barrier
    of 0.01 T to 40 T: E from −3.68 to −2.16292 for n = ±2, and from −7.08 to −1.00003 for n = ±1.
    """
    if whole("n", eq.n, -2, 2) == 0:
        return growth_rate(1, eq.energy)
    number(f"the barrier over T, at energy {eq.energy:g},", eq.depth, *DEPTHS)
    level, mass = quadrature(eq, ORBITS, res.HOTTEST)
    k = np.arange(1, HARMONICS + 1)[:, None]
    columns = np.broadcast_arrays(level, k, k * frequency(eq, level), mass)
    orbits = res.Harmonics(*map(np.ravel, columns))
    waves = res.waves(eq, orbits, res.partition_along(eq, res.PASSING, CELLS))
    waves, omega = waves * np.sqrt(orbits.mass)[:, None], orbits.omega
    if eq.n == 2:  # the right well is the mirror image of the left
        trapped = orbits.level < 1
        waves, omega = np.vstack([waves, waves[trapped, ::-1]]), np.append(omega, omega[trapped])

    def excess(rate: float) -> float:
        response = 2 / eq.temperature * (waves.T * omega**2 / (omega**2 + rate**2)) @ waves
        return np.linalg.eigvalsh(response)[-1] - 1

    return brentq(excess, 0, FASTEST, xtol=1e-5) if excess(0) > 0 else 0.0
