"""Two thermal peaks, described by the left one's mass and heat, z = (M, H).

Their entropy says which way z moves, and their resistances say how fast.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import zeta

from ..state import State
from ..units import Array
from .orbits import phase_density
from .resistance import DEPTHS, heat, peak, table

COLDEST = -1 / 6  # H/M³ of a peak at T = 0
PEAKS = 200  # depths at which the forces are tabulated; they are differences, so need many
SHARES = (1 + np.array([-1, 1]) / 3**0.5) / 2  # Gauss's two points, for a mean from 0 to 1
OVERSHOOT = -zeta(0.5) / np.sqrt(2 * np.pi)  # of a Gaussian walk past a far level: 0.58 steps
LIGHTEST = 1e-8  # in place of a mass of 0 or less, since the last step of a path can overshoot
NUDGE = 1e-8  # the step in M or H for a derivative


class Peaks(NamedTuple):
    """Each array has the left and the right peak on its first axis.

    The rarity is ∂s/∂M + 1 = ρ_min − ln f(B). A peak's box grows with its mass, and ρ_min is the
    pressure at the barrier, over T.
    """

    mass: Array
    heat: Array
    depth: Array
    temperature: Array
    rarity: Array
    resistance: Array


def split(state: State) -> Array:
    """M and H to the left of the top of the potential; H is in M v_dyn², as in `heat`."""
    size = state.x.size
    offset = state.x - (np.arange(size) + 0.5) / size  # from each sheet's place in a cold lattice
    left = int(np.argmax(np.append(0, -np.cumsum(offset))))  # that sum is N times the potential
    shares = (state.v**2 - offset**2 - 1 / (12 * size**2)) / (2 * size)
    return np.array([left / size, shares[:left].sum()])


@lru_cache
def _unit_peak(collective: bool) -> CubicSpline:
    """Against ln(H − COLDEST) at unit mass: depth, ln T, rarity, ln R_MM, ln R_HH, and a tilt."""
    (mm, mh), (_, hh) = table(collective).transpose(1, 2, 0)
    tilt = np.arctanh(mh / np.sqrt(mm * hh))  # in this form, an interpolated R stays positive
    resistances = CubicSpline(DEPTHS, np.transpose([np.log(mm), np.log(hh), tilt]))
    tabulated = [peak(depth) for depth in np.geomspace(DEPTHS[-1], DEPTHS[0], PEAKS)]
    rows = []
    for eq in tabulated:
        rarity = eq.peak_density / eq.contrast - np.log(phase_density(eq, 1))
        rows.append([eq.depth, np.log(eq.temperature), rarity, *resistances(eq.depth)])
    return CubicSpline(np.log([heat(eq.energy) - COLDEST for eq in tabulated]), rows)


def peaks(z: Array, total: Array | float, collective: bool, lent: Array | float = 0.0) -> Peaks:
    """The peaks at each row of z, if they share the heat `total`, and each lacks the mass `lent`.

    At a given depth, a peak has H ∝ M³, T ∝ M², f(B) ∝ 1/M and R_HH ∝ 1/M⁴.
    """
    spline = _unit_peak(collective)
    mass = np.maximum(np.array([z[:, 0], 1 - z[:, 0]]) - lent, LIGHTEST)
    held = np.array([z[:, 1], total - z[:, 1]])
    warmth = np.clip(held / mass**3 - COLDEST, *np.exp(spline.x[[0, -1]]))
    depth, log_t, rarity, log_mm, log_hh, tilt = np.moveaxis(spline(np.log(warmth)), -1, 0)
    mm, hh = np.exp(log_mm), np.exp(log_hh) / mass**4
    mh = np.tanh(tilt) * np.sqrt(mm * hh)
    return Peaks(
        mass=mass,
        heat=held,
        depth=depth,
        temperature=np.exp(log_t) * mass**2,
        rarity=rarity + np.log(mass),
        resistance=np.array([[mm, mh], [mh, hh]]).transpose(2, 3, 0, 1),
    )


def entropy(z: Array, total: Array | float) -> Array:
    """s = Σ [3H/T + M (ρ_min − 2 − ln f(B))] over the two peaks, at each row of z.

    It is −∫ f ln f, the entropy per sheet, if the peaks share the heat `total`.
    """
    both = peaks(z, total, collective=False)
    return np.sum(3 * both.heat / both.temperature + both.mass * (both.rarity - 2), axis=0)


def kick_variance(both: Peaks) -> Array:
    """N κ², where κ is the rms energy that a passing sheet gains in one visit to a peak.

    Those sheets carry the heat, so in a deep well 1/R_HH = ½ f(B) T N κ².
    """
    return 2 * np.exp(both.rarity) / (both.temperature * both.resistance[..., 1, 1])


def in_series(both: Peaks, size: Array | float) -> Array:
    """The mobility of two peaks, over the density f(B) of the passing sheets that join them.

    Those sheets have one temperature, to which each peak pulls as hard as it kicks. Kicks of a
    finite size act as a slightly higher barrier.
    """
    variance = kick_variance(both)
    temperature = 1 / np.average(1 / both.temperature, weights=variance, axis=0)
    left, right = np.sqrt(variance / size)
    raised = OVERSHOOT * (left + right - np.hypot(left, right))
    # R varies as 1/f(B), and R_HH also as one over the passing sheets' temperature.
    resistances = both.resistance * np.exp(raised / temperature - both.rarity)[..., None, None]
    stretch = np.sqrt(both.temperature / temperature)[..., None]
    resistances[..., 1, :] *= stretch
    resistances[..., :, 1] *= stretch
    return np.linalg.inv(resistances.sum(axis=0))


def motion(
    z: Array, total: Array | float, collective: bool, size: Array | float = np.inf
) -> tuple[Array, Array]:
    """∇s and the mobility μ at each row of z, for N = `size`.

    A sheet at the barrier belongs to neither peak. It takes a share η of its mass from the left
    one, and 1 − η from the right. Its rarity is the entropy that they lose, and it meets the
    resistance of what is left of them. The mobility is the mean over η from 0 to 1.
    """
    whole = peaks(z, total, collective)
    gradients = np.stack([whole.rarity, 1 / whole.temperature], axis=-1)
    mobilities = []
    for share in SHARES:
        lent = np.array([[share], [1 - share]])
        rest = peaks(z, total, collective, lent=lent / size)
        entropy_lost = np.sum(lent * (whole.rarity + rest.rarity) / 2, axis=0)
        mobilities.append(np.exp(-entropy_lost)[:, None, None] * in_series(rest, size))
    return gradients[0] - gradients[1], np.mean(mobilities, axis=0)


def linear_motion(energy: float, collective: bool = False) -> tuple[Array, Array]:
    """μ∇∇s and μ between two equal peaks. A small δz follows N dδz/dt = μ∇∇s δz."""
    total = heat(energy)
    forces, mobility = motion(np.array([0.5, total / 2]) + NUDGE * np.eye(2), total, collective)
    return mobility[0] @ forces.T / NUDGE, mobility[0]


def thermal_rate(energy: float, collective: bool = False) -> float:
    """Λ if both peaks stay thermal: the positive eigenvalue of their `linear_motion`."""
    return float(np.linalg.eigvals(linear_motion(energy, collective)[0]).real.max())
