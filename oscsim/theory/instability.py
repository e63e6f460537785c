"""How fast a ripple grows on a steady state, by the linearised Vlasov equation."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from .._support.checks import instance, number, whole
from ..equilibria import Equilibrium, equilibrium
from ..units import critical_temperature
from . import resonances as res
from .orbits import Family, families

COLD = 1e-5  # below this T/T_cn the equation loses its digits, and its expansion takes over
HARMONICS, CELLS = 12, 128  # doubling either moves a rate by under 0.005
DEPTHS = (0.01, 40)  # barriers, in T, between which those two resolve a state with peaks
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


def feedback(box: list[Family], cells: int = CELLS) -> Callable[[float], float]:
    """The largest eigenvalue of the response to a field that grows as exp(Γt), as a function of Γ:

        Π(iΓ) = −2 Σ mass u a aᵀ ω²/(ω² + Γ²),   over all orbits and their harmonics ω = kΩ.

    Where it is 1 the field sustains itself. So the state is stable if it is below 1 at Γ = 0.
    """
    partition = res.partition(box[-1], cells)
    orbits = [res.all_harmonics(family, HARMONICS) for family in box]
    pairs = list(zip(box, orbits, strict=True))
    a = np.vstack([res.waves(family, some, partition) for family, some in pairs])
    weight = np.concatenate([-2 * some.mass * family.u(some.height) for family, some in pairs])
    omega = np.concatenate([some.omega for some in orbits])

    def eigenvalue(rate: float) -> float:
        return np.linalg.eigvalsh((a.T * weight * omega**2 / (omega**2 + rate**2)) @ a)[-1]

    return eigenvalue


def vlasov_rate(eq: Equilibrium) -> float:
    """The fastest growth rate of a ripple on equilibrium 0, ±1 or ±2, in 1/t_dyn; 0 if stable.

    The rate is good to 2%, or to 0.005 where it is below 0.25. A state with peaks needs a barrier
    of 0.01 T to 40 T: E from −3.68 to −2.16292 for n = ±2, and from −7.08 to −1.00003 for n = ±1.
    """
    instance("eq", eq, Equilibrium)
    if whole("n", eq.n, -2, 2) == 0:
        return growth_rate(1, eq.energy)
    number(f"the barrier over T, at energy {eq.energy:g},", eq.depth, *DEPTHS)
    eigenvalue = feedback(families(eq), CELLS)
    if eigenvalue(0) <= 1:
        return 0.0
    return brentq(lambda rate: eigenvalue(rate) - 1, 0, FASTEST, xtol=1e-5)
