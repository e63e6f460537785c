"""Units, and the critical points that set them.

L = M = t_dyn = 1, so g = 1/2 and v_dyn = 1. Energies of the whole system (E, K, Φ, V) are
multiples of ``|E_c1|``. Quantities per unit mass (T, the potential, an orbit's ε) are in v_dyn².
Equation numbers, here and in all of oscsim, are the paper's.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._support.checks import whole

Array = NDArray[np.float64]

ENERGY_UNIT = (math.pi * math.pi - 6) / (12 * math.pi * math.pi)
"""``|E_c1|`` in units of M v_dyn²."""

COLD_ENERGY = -1 / 12  # of the homogeneous state at rest, in M v_dyn² (Eq. 10)


def critical_temperature(n: int) -> float:
    """T_cn = 1/(nπ)² in v_dyn², below which the equilibria ±n exist (Eq. 11)."""
    wavenumber = math.pi * whole("|n|", abs(whole("n", n)), 1)
    return 1 / (wavenumber * wavenumber)


def critical_energy(n: int) -> float:
    """E_cn = T_cn/2 − 1/12 in ``|E_c1|``: the energy of the homogeneous state at T_cn (Eq. 11)."""
    energy = (critical_temperature(n) / 2 + COLD_ENERGY) / ENERGY_UNIT
    return round(energy, 14)  # so that E_c1 is exactly −1


def lowest_energy(n: int) -> float:
    """−1/12 − 1/6n² in ``|E_c1|``: the energy that equilibrium n approaches as T → 0."""
    n = whole("n", n)
    binding = 1 / (6 * n * n) if n else 0.0
    return (COLD_ENERGY - binding) / ENERGY_UNIT
