"""Two peaks of any mass and shape, in their own mean field.

On each of three families of orbits, f is a function of the height ε − B above the barrier. The
force vanishes at the barrier, so each well is as wide as it is heavy. With φ counted from there,
Poisson's equation φ'' = ρ − 1 has the first integral φ'²/2 = p(0) − p(φ) − φ, where p = ∫ v² f dv.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.optimize import newton

from .._support.checks import choice, numbers, whole
from ..equilibria import Equilibrium
from ..sampling import Seed, scaled, stream, uniform
from ..state import MAX_PARTICLES, State
from ..units import COLD_ENERGY, ENERGY_UNIT, Array
from .orbits import Family, Slope

BETWEEN = 8  # heights from one knot to the next; f is taken as linear between them
POINTS = 160  # across a well, evenly spaced in θ
HOTTEST = 0.6  # in v_dyn² above the barrier: some seven times the hottest halo's temperature
PASSING_HEIGHTS = 140  # up to that
TRIALS = 100_000  # at a time, in a draw; its bits depend on this
FAMILIES = ("left", "right", "passing")


def between(knots: Array) -> Array:
    """The knots, and even steps from each to the next."""
    steps = np.arange((knots.size - 1) * BETWEEN + 1) / BETWEEN
    return np.interp(steps, np.arange(knots.size), knots)


def hats(knots: Array, heights: Array) -> Array:
    """The weight of each knot in a linear interpolation, as [height, knot]."""
    return np.transpose([np.interp(heights, knots, one) for one in np.eye(knots.size)])


@dataclass(frozen=True, eq=False)
class Profile:
    """f on one family, from ln f at the barrier, and u = ∂ln f/∂ε at some `knots`."""

    knots: Array
    u: Array
    log_top: float

    @cached_property
    def heights(self) -> Array:
        if self.knots[0] < 0:
            return between(self.knots)
        return HOTTEST * np.linspace(0, 1, PASSING_HEIGHTS) ** 3

    @property
    def levels(self) -> Array:
        """ε/B at the `heights` of a well."""
        return np.minimum(1 - self.heights / self.heights[0], 1)

    @property
    def fall(self) -> Array:
        """u Δε, the change of ln f across each knot."""
        return self.u * np.gradient(self.knots)

    def u_at(self, height: Array) -> Array:
        return np.interp(height, self.knots, self.u)

    def from_barrier(self, integral: Array) -> Array:
        """An integral along the `heights`, shifted so that it is 0 at the barrier."""
        return integral - integral[-1 if self.knots[0] < 0 else 0]

    @cached_property
    def f(self) -> Array:
        """f at the `heights`."""
        rise = cumulative_trapezoid(self.u_at(self.heights), self.heights, initial=0)
        return np.exp(self.log_top + self.from_barrier(rise))

    def f_at(self, height: Array) -> Array:
        return np.interp(height, self.heights, self.f, right=0)

    def weights(self, potential: Array, power: int = 0) -> Array:
        """∫ v^power g dv over this family at each potential is ``weights @ g(heights)``."""
        speed = np.sqrt(2 * np.maximum(self.heights - potential[:, None], 0))
        odd = speed * speed**power  # v^(power + 1), whose mean between two heights follows
        means = np.diff(odd * speed**2) / np.diff(self.heights) / (power + 3)
        return 2 / (power + 1) * np.diff(np.column_stack([odd[:, 0], means, odd[:, -1]]))

    def family(self, slopes: dict[int, Slope]) -> Family:
        return Family(slopes, 0 in slopes, self.heights, self.f_at, self.u_at)


def _squared_force(potential: Array, *profiles: Profile) -> Array:
    """φ'² at each potential."""
    pressure = np.sum([one.weights(np.append(0, potential), 2) @ one.f for one in profiles], axis=0)
    return 2 * (pressure[0] - pressure[1:] - potential)


class Well:
    """The mean field from a wall up to the barrier, at the middles of `POINTS` cells.

    The knots are stretched a little, until the force vanishes at the lowest one: that is the wall.
    """

    def __init__(self, knots: Array, u: Array, passing: Profile) -> None:
        def trapped(barrier: float) -> Profile:
            return Profile(knots * barrier / -knots[0], u, passing.log_top)

        def force_at_wall(barrier: float) -> float:
            return _squared_force(np.array([-barrier]), trapped(barrier), passing)[0]

        self.barrier = newton(force_at_wall, -knots[0], x1=-1.001 * knots[0], tol=1e-13)
        self.profiles = trapped(self.barrier), passing
        theta = (np.arange(POINTS) + 0.5) * np.pi / POINTS
        self.potential = -self.barrier * np.cos(theta / 2) ** 2
        self.force = np.sqrt(_squared_force(self.potential, *self.profiles))
        stretch = self.barrier * np.sin(theta) / 2 / self.force
        self.slope = Slope(self.barrier, CubicSpline(theta, stretch))
        self.dx = stretch * np.pi / POINTS
        self.x = np.cumsum(self.dx) - self.dx / 2  # from the wall
        self.mass = float(self.dx.sum())
        self.f = np.concatenate([one.f for one in self.profiles])

    def weights(self, power: int = 0) -> Array:
        """The `Profile.weights` at each point, for the trapped and then the passing orbits."""
        return np.hstack([one.weights(self.potential, power) for one in self.profiles])


class Peaks:
    """One point of the slow route: two unequal peaks that are steady in the mean field.

    Attributes
    ----------
    imbalance : float
        y, the mass left of the barrier, less ½.
    """

    def __init__(self, eq: Equilibrium, profiles: list[Profile]) -> None:
        *trapped, passing = profiles
        self.eq = eq
        self.wells = [Well(one.knots, one.u, passing) for one in trapped]
        self.profiles = [self.wells[0].profiles[0], *self.wells[1].profiles]
        left, right = self.wells
        self.mass = left.mass + right.mass
        self.imbalance = (left.mass - right.mass) / 2

    def __repr__(self) -> str:
        return f"<Peaks at E = {self.eq.energy:g}, y = {self.imbalance:.3f}>"

    @cached_property
    def families(self) -> list[Family]:
        left, right = (well.slope for well in self.wells)
        covered = {0: left}, {1: right}, {0: left, 1: right}
        return [one.family(slopes) for one, slopes in zip(self.profiles, covered, strict=True)]

    def _across(self, left: Array, right: Array) -> Array:
        """Values in each well, in order from the left wall to the right one."""
        return np.concatenate([left, right[::-1]])

    @cached_property
    def _x(self) -> Array:
        left, right = self.wells
        return self._across(left.x, 1 - right.x)

    def observables(self) -> dict[str, float]:
        """The masses, the barriers in v_dyn², the energies in ``|E_c1|``, and −∫ f ln f."""
        left, right = self.wells
        kinetic = binding = entropy = 0.0
        masses = []
        for well in self.wells:
            weights = well.weights()
            masses.append(well.dx * (weights @ well.f))
            entropy -= well.dx @ weights @ (well.f * np.log(well.f))
            kinetic += well.dx @ well.weights(2) @ well.f / 2
            binding += well.dx @ well.force**2 / 2
        mass = self._across(*masses)
        external = -mass @ ((self._x - 0.5) ** 2 + 0.25) / 2
        return {
            "imbalance": self.imbalance,
            "mass_left": float(np.interp(0.5, self._x, np.cumsum(mass) - mass / 2)),
            "mass": self.mass,
            "barrier_left": left.barrier,
            "barrier_right": right.barrier,
            "energy": (COLD_ENERGY + kinetic - binding) / ENERGY_UNIT,
            "kinetic": kinetic / ENERGY_UNIT,
            "self_gravity": (COLD_ENERGY - binding - external) / ENERGY_UNIT,
            "external": external / ENERGY_UNIT,
            "entropy": entropy,
        }

    def distribution(self, family: str, epsilon: ArrayLike) -> Array:
        """f(ε) in the "left" or the "right" well, or on the "passing" orbits, in M/(L v_dyn).

        In a well, ε is counted from its bottom, up to its barrier. Passing orbits count it from
        the top of the barrier.
        """
        profile = self.profiles[FAMILIES.index(choice("family", family, FAMILIES))]
        lowest, highest = profile.heights[[0, -1]]
        return profile.f_at(lowest + numbers("epsilon", epsilon, 0, 1.001 * (highest - lowest)))

    def phase_density(self, x: ArrayLike, v: ArrayLike) -> Array:
        """f(x, v), in M/(L v_dyn)."""
        x, v = numbers("x", x, 0, 1), numbers("v", v)
        potential = np.interp(x, self._x, self._across(*(one.potential for one in self.wells)))
        height = potential + v * v / 2
        left, right, passing = (profile.f_at(height) for profile in self.profiles)
        return np.where(height >= 0, passing, np.where(x < 0.5 + self.imbalance, left, right))

    def sample(self, particles: int, seed: Seed) -> State:
        """Draw N sheets independently, and scale their velocities to the exact energy."""
        size = whole("particles", particles, 1, MAX_PARTICLES)
        random = stream(seed)
        densest = max(profile.f.max() for profile in self.profiles)
        x, v = np.empty((2, 0))
        while x.size < size:  # by rejection, as in `sampling`; hardly a sheet is faster than 1
            place, speed, test = uniform(random, 3 * TRIALS).reshape(3, TRIALS)
            kept = test * densest < self.phase_density(place, 2 * speed - 1)
            x, v = np.append(x, place[kept]), np.append(v, 2 * speed[kept] - 1)
        return scaled(State(x[:size], v[:size]), self.eq.energy)
