"""The Jeans instability of the homogeneous state."""

import math

from scipy.optimize import brentq
from scipy.special import erfcx

from .._support.checks import whole
from ..equilibria import equilibrium
from ..units import critical_temperature

COLD = 1e-5  # below this T/T_cn the equation loses its digits, and its expansion takes over


def growth_rate(n: int, energy: float) -> float:
    """The rate at which the mode cos(nπx) grows, in 1/t_dyn. It is 0 where the mode is stable.

    The rate is nπz√(2T), where z solves T/T_cn = 1 − √π z erfcx(z).
    """
    ratio = equilibrium(0, energy).temperature / critical_temperature(whole("n", n, 1))
    if ratio >= 1:
        return 0.0
    if ratio < COLD:
        return 1 - 1.5 * ratio
    scale = math.sqrt(2 * ratio)
    return brentq(lambda s: 1 - math.sqrt(math.pi) * s / scale * erfcx(s / scale) - ratio, 0, 1)
