"""The orbits that resonate at a frequency, and the field that they make.

Harmonic k of a sheet's field is the wave a(x) = sin(kw(x))/πk, where w(x) is its angle at x. Two
orbits couple by φ_kk' = −(1/N) ∫ a a' dx. On a `Partition`, that is a product of two vectors.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline
from scipy.ndimage import map_coordinates
from scipy.special import xlogy

from ..units import Array
from .orbits import Family, Slope

CLOSEST = 9.0  # orbits within e⁻⁹ B of the barrier's top are left out
ORBITS = 200  # tabulated in each family
NODES = 129  # along one slope of each of those
TINY = 1e-12  # the level of an orbit that is at rest
ABOVE = 1e-12j  # Landau's rule: a real frequency is the limit of a growing one


class Cells(NamedTuple):
    """Cells up one slope: the potential over B at each edge, and each width dx."""

    edges: Array
    widths: Array


Partition = dict[int, Cells]  # by the slope's place in the box


class Harmonics(NamedTuple):
    """Orbits of one family with kΩ = ω: their height, k, ω, and their mass."""

    height: Array
    k: Array
    omega: Array
    mass: Array

    def where(self, chosen: np.ndarray) -> "Harmonics":
        return Harmonics(*(column[chosen] for column in self))


class Resonance(NamedTuple):
    """All orbits at one ω: their family's index, height, mass per unit ω, u, and wave."""

    family: np.ndarray
    height: Array
    mass: Array
    u: Array
    a: Array


class Timetable(NamedTuple):
    """A family's height against its period, and ``climbs[slope][orbit, node]`` at some `heights`.

    That is the time from the peak to the node, as a share of half the period.
    """

    height_at: CubicSpline
    heights: Array
    climbs: dict[Slope, Array]


def partition(family: Family, count: int, height: float = 0.0) -> Partition:
    """So many cells on each slope of a family, up to a height. They crowd in the core."""
    found, crowded = {}, np.sin(np.pi / 2 * np.linspace(0, 1, count + 1) ** 2)
    for place, slope in family.slopes.items():
        theta = 2 * np.arcsin(np.minimum(slope.level(height), 1) ** 0.5 * crowded)
        widths = slope.stretch((theta[1:] + theta[:-1]) / 2) * np.diff(theta)
        found[place] = Cells(np.sin(theta / 2) ** 2, widths)
    return found


@lru_cache(maxsize=8)
def _timetable(family: Family) -> Timetable:
    slopes = list(family.slopes.values())
    barrier, way = min(slope.barrier for slope in slopes), np.linspace(0, 1, ORBITS) ** 2
    heights = -barrier * np.exp(-CLOSEST * way)
    if family.heights[0] >= 0:  # passing orbits come down to the barrier from the hottest
        heights = np.flip(-heights * (family.heights[-1] / barrier) ** (1 - way))
    times = {one: cumulative_simpson(one.climb(heights, NODES)[0], initial=0) for one in {*slopes}}
    half_period = np.sum([times[slope][:, -1] for slope in slopes], axis=0)
    order = np.argsort(half_period)
    height_at = CubicSpline(2 * half_period[order], heights[order])
    return Timetable(height_at, heights, {one: times[one] / half_period[:, None] for one in times})


def _climbed(family: Family, slope: Slope, height: Array, edges: Array) -> Array:
    """The share of half its period that each orbit takes from the peak to each edge."""
    table = _timetable(family)
    top = np.clip(slope.level(height), TINY, 1)[:, None]
    alpha = np.arcsin(np.sqrt(np.minimum(edges / top, 1)))
    node = np.arcsin(alpha / (np.pi / 2)) / (np.pi / 2) * (NODES - 1)  # as `climb` places them
    row = np.interp(height, table.heights, np.arange(ORBITS))[:, None]
    at = np.broadcast_arrays(row, node)
    return map_coordinates(table.climbs[slope], at, order=1, mode="nearest")


def waves(family: Family, orbits: Harmonics, cells: Partition) -> Array:
    """∫ a dx / √dx in each cell, as [orbit, cell]."""
    k, omega = orbits.k[:, None], orbits.omega[:, None]
    found = {place: np.zeros((k.size, one.widths.size)) for place, one in cells.items()}
    behind, rises = np.zeros((k.size, 1)), family.rises  # the share of the way already gone
    for place, slope in family.slopes.items():
        whole_climb = _climbed(family, slope, orbits.height, np.ones(1))
        if place in cells:
            edges, widths = cells[place]
            climbed = _climbed(family, slope, orbits.height, edges)
            phase = k * np.pi * (behind + (climbed if rises else whole_climb - climbed))
            above = np.maximum(slope.level(orbits.height)[:, None] - edges, 0)
            speed = np.sqrt(2 * slope.barrier * above)
            # dx = v d(kw)/ω. Integrate by parts, with a constant acceleration in each cell.
            advance = np.diff(phase)
            mean_cosine = np.diff(np.sin(phase)) / np.where(advance, advance, 1)
            integral = np.diff(speed) * mean_cosine - np.diff(speed * np.cos(phase))
            found[place] = np.sign(advance) * integral / (omega * np.pi * k * np.sqrt(widths))
        behind, rises = behind + whole_climb, not rises
    return np.hstack(list(found.values()))


def resonating(family: Family, omegas: Array) -> Harmonics:
    """Every orbit of a family that resonates at each ω, with the mass per unit ω."""
    height_at = _timetable(family).height_at
    shortest, longest = height_at.x[[0, -1]]
    omega, k = np.meshgrid(omegas, np.arange(1, omegas.max() * longest / (2 * np.pi)))
    period = 2 * np.pi * k / omega
    exists = (period > shortest) & (period < longest)
    omega, k, period = omega[exists], k[exists], period[exists]
    height = height_at(period)
    per_omega = abs(height_at(period, 1)) * period / omega  # |dε/dω|
    return Harmonics(height, k, omega, family.f(height) * period * per_omega)


def all_harmonics(family: Family, count: int) -> Harmonics:
    """The first harmonics of orbits that stand for the whole mass of a family."""
    height = (family.heights[1:] + family.heights[:-1]) / 2
    frequency, k = family.frequency(height, NODES), np.arange(1, count + 1)[:, None]
    mass = 2 * np.pi * family.f(height) / frequency * np.diff(family.heights)
    return Harmonics(*map(np.ravel, np.broadcast_arrays(height, k, k * frequency, mass)))


def by_frequency(box: list[Family], omegas: Array, cells: Partition) -> list[Resonance]:
    """The resonant orbits of all families at each ω, which must rise."""
    rows, omega = [], []
    for index, family in enumerate(box):
        orbits = resonating(family, omegas)
        a, u = waves(family, orbits, cells), family.u(orbits.height)
        rows.append((np.full(u.size, index), orbits.height, orbits.mass, u, a))
        omega.append(orbits.omega)
    columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
    chosen = map(np.flatnonzero, np.concatenate(omega) == omegas[:, None])
    return [Resonance(*(column[some] for column in columns)) for some in chosen]


def spectrum(resonances: list[Resonance]) -> Array:
    """S(ω) = −Σ mass u a aᵀ over the resonant orbits, as an array [ω, x, x']."""
    return np.array([(one.a.T * (-one.mass * one.u)) @ one.a for one in resonances])


def response(grid: Array, power: Array, omegas: np.ndarray) -> np.ndarray:
    """Π(ω) = ∫ S(ω') 2ω'²/(ω'² − ω²) dω', from the `spectrum` on a rising grid of frequencies.

    The sheets answer a field a with the field Π a. The integral is exact if ω'S is linear between
    grid points. A real ω is taken from above, which gives Im Π = πωS.
    """
    padded = np.concatenate([[0], grid, [2 * grid[-1] - grid[-2]]])  # where S is 0
    weights = np.zeros((omegas.size, grid.size), complex)
    for pole in omegas + ABOVE, -omegas - ABOVE:
        offset = padded - pole[:, None]
        weights += np.diff(np.diff(xlogy(offset, offset)) / np.diff(padded)) * grid
    found = 1j * np.tensordot(weights.imag, power, 1)
    found.real = np.tensordot(weights.real, power, 1)  # in place, since a sum would copy it all
    return found
