"""Units, and the critical points that set them.

L = M = t_dyn = 1, so g = 1/2 and v_dyn = 1. Energies of the whole system (E, K, Φ, V) are
multiples of ``|E_c1|``. Quantities per unit mass (T, the potential, an orbit's ε) are in v_dyn².
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._support.checks import whole

Array = NDArray[np.float64]

ENERGY_UNIT = (math.pi * math.pi - 6) / (12 * math.pi * math.pi)
"""``|E_c1|`` in units of M v_dyn²."""


def critical_temperature(n: int) -> float:
    """T_cn = 1/(nπ)², below which the equilibria ±n exist."""
    wavenumber = math.pi * whole("|n|", abs(n), 1)
    return 1 / (wavenumber * wavenumber)


def critical_energy(n: int) -> float:
    """E_cn, the energy of the homogeneous state at T_cn."""
    return round((critical_temperature(n) / 2 - 1 / 12) / ENERGY_UNIT, 14)


def lowest_energy(n: int) -> float:
    """The energy that equilibrium n approaches as T → 0."""
    return (-1 / 12 - (1 / (6 * n * n) if n else 0)) / ENERGY_UNIT
