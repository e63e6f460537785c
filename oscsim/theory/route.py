"""The slow route: the kinetic equation, followed from two equal peaks to their merger."""

import warnings
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.linalg import expm
from scipy.optimize import brentq

from .._support.checks import choice, number, numbers
from .._support.progress import progress
from ..equilibria import Equilibrium, equilibrium
from ..state import State
from ..units import Array
from . import balescu_lenard as bl
from .instability import feedback
from .wells import Peaks, Profile

ENERGIES = (-3.3, -2.3)  # peaks are unstable from −2.255 up, and no run could test colder ones
FAINT = 0.002  # the first imbalance; so small a one still grows exponentially
STEP = 0.009  # in y, at most
SHORTEST = 1e-4  # steps shrink as they near the fold, and end when they are this short
CHANGE = 0.22  # in a step, of the logarithms of dt/dy and of the gaps between knots, roughly
RELAXING = 0.008  # the y in which knots make up the way to their best gaps; in a step, half at most
LEAK = 5e-5  # of the mass; a step that loses or gains more is tried again, shorter


def _advance(
    peaks: Peaks, middle: Peaks, friction: Array, drift: Array, gain: float, guess: float
) -> tuple[float, Peaks]:
    """The t/N in which y gains so much, and the peaks then, with C from the `middle`.

    Some disturbances decay 10⁵ times faster than y grows, so the step is a matrix exponential.
    Beyond the fold y cannot grow, which raises an ArithmeticError.
    """
    curvature, tangent, per_u = bl.inertia(middle, drift)
    matrix = -np.linalg.solve(curvature, friction)
    u = np.concatenate([profile.u for profile in peaks.profiles])

    def change(time: float) -> Array:
        return expm(matrix * time) @ u - u

    for longest in guess * 2.0 ** np.arange(-5, 4):
        if per_u @ change(longest) > gain:
            time = brentq(lambda time: per_u @ change(time) - gain, 0, longest, xtol=1e-6 * longest)
            return time, bl.changed(peaks, tangent @ change(time), middle)
    raise ArithmeticError("the imbalance cannot grow")


def _best_gaps(peaks: Peaks) -> Array:
    return np.array([bl.best_gaps(profile) for profile in peaks.profiles[:2]])


def _shifts(peaks: Peaks, trend: Array, gain: float) -> Array:
    """How far to move each knot in ε/B: as the best gaps have been changing, and towards them."""
    gaps = np.array([np.diff(well.knots) / -well.knots[0] for well in peaks.profiles[:2]])
    target = gaps * np.exp(np.clip(trend * gain, -2 * CHANGE, 2 * CHANGE))
    target *= (_best_gaps(peaks) / gaps) ** min(gain / RELAXING, 0.5)
    target /= target.sum(axis=1, keepdims=True)
    return np.insert(np.cumsum(target - gaps, axis=1), 0, 0, axis=1).ravel()


def _follow(peaks: Peaks, rate: float, collective: bool) -> Iterator[tuple[float, Peaks]]:
    """t/N and the peaks after each step, by the midpoint rule in y.

    The path ends in a fold: the slowness dt/dy falls to 0, and no steady peaks lie beyond.
    """
    time, gain, slowness = 0.0, FAINT, 1 / (rate * FAINT)
    friction, trend = bl.dissipation(peaks, collective), 0 * _best_gaps(peaks)
    while gain > SHORTEST:
        drift, guess = _shifts(peaks, trend, gain) / gain, slowness * gain
        try:
            with np.errstate(invalid="raise", over="raise"):
                _, middle = _advance(peaks, peaks, friction, drift, gain / 2, guess)
                new_friction = bl.dissipation(middle, collective)
                elapsed, after = _advance(peaks, middle, new_friction, drift, gain, guess)
            if abs(after.mass - peaks.mass) > min(LEAK, gain / 10):
                raise ArithmeticError("the step is too long")
        except (ArithmeticError, RuntimeError):  # the second: no well solves Poisson's equation
            gain /= 3
            continue
        trend = np.log(_best_gaps(after) / _best_gaps(peaks)) / gain
        quickening = np.log(guess / elapsed) - 1.5 * gain / middle.imbalance  # beyond exponential
        leak = CHANGE * np.cbrt(3 * abs(after.mass - peaks.mass) / LEAK)  # it grows as the step³
        change = max(abs(trend).max() * gain, quickening / 2, leak)
        time, peaks, friction, slowness = time + elapsed, after, new_friction, elapsed / gain
        gain = min(STEP, gain * np.clip(CHANGE / change, 0.6, 2))
        yield time, peaks


def _time_beyond(times: Array, imbalances: Array) -> float:
    """The t/N from the last step to the merger: none, if the steps have reached the fold.

    The front of a cold peak can grow too sharp for them. Then dt/dy is taken to fall from its
    recent mean to 0, half way to y = ½. No path goes further than y = ½.
    """
    slowness = np.diff(times) / np.diff(imbalances)
    recent = slowness[imbalances[1:] > imbalances[-1] - 4 * STEP]
    if slowness[-1] < recent.max() / 5:
        return 0.0
    rest = float(recent.mean() * (0.5 - imbalances[-1]) / 4)
    warnings.warn(
        f"the steps stalled at y = {imbalances[-1]:.3f}, short of the fold. The rest of the path "
        f"is extrapolated: it takes t/N = {rest:.2g}, with an error as large as that",
        stacklevel=4,
    )
    return rest


class SlowRoute:
    """The path that `slow_route` returns. The left peak wins; the mirror image is as likely.

    Attributes
    ----------
    rate : float
        Λ, in 1/t_dyn: a small imbalance y grows as exp(Λt/N).
    limit : float
        y*, which that exponential would reach at the time of the merger.
    end : Peaks
        The last steady peaks.
    """

    def __init__(self, energy: float, collective: bool) -> None:
        self.collective = collective
        equal = bl.equal_peaks(equilibrium(2, energy))
        self.mode = bl.growing_mode(equal, collective)
        self.rate = self.mode.rate
        times, self.points = [0.0], [bl.changed(equal, FAINT * self.mode.change, equal)]
        with progress(0.5, " of the mass") as bar:  # no imbalance is larger
            for time, peaks in _follow(self.points[0], self.rate, collective):
                bar.update(peaks.imbalance - self.points[-1].imbalance)
                times.append(time)
                self.points.append(peaks)
        if self.points[-1].observables()["entropy"] < self.points[-2].observables()["entropy"]:
            del times[-1], self.points[-1]  # that step has gone round the fold
        self.end = self.points[-1]
        self._imbalances = np.array([peaks.imbalance for peaks in self.points])
        merger = times[-1] + _time_beyond(np.array(times), self._imbalances)
        self.limit = float(FAINT * np.exp(self.rate * merger))
        self._times = np.array(times) - merger

    def __repr__(self) -> str:
        return f"<SlowRoute at E = {self.end.eq.energy:g}, to y = {self.end.imbalance:.3f}>"

    @cached_property
    def _rows(self) -> list[dict[str, float]]:
        return [peaks.observables() for peaks in self.points]

    @property
    def table(self) -> pd.DataFrame:
        """`Peaks.observables` at each step, by the `time` t/N in t_dyn; the merger is at 0."""
        return pd.DataFrame(self._rows, index=pd.Index(self._times, name="time"))

    def time_left(self, imbalance: ArrayLike) -> Array:
        """t/N, in t_dyn, from an imbalance y to the merger."""
        y = numbers("imbalance", imbalance, FAINT / 1000, self.end.imbalance)
        known = self._imbalances
        smooth = PchipInterpolator(known, np.log(known) / self.rate - self._times)
        return smooth(np.maximum(y, known[0])) - np.log(y) / self.rate

    def at(self, imbalance: float) -> Peaks:
        """The peaks at an imbalance y, from 0 to that of the `end`."""
        known = self._imbalances
        y = number("imbalance", imbalance, 0, self.end.imbalance)
        index = max(int(np.searchsorted(known, y)), 1)
        share = (y - known[index - 1]) / (known[index] - known[index - 1])

        def between(before: Profile, after: Profile) -> Profile:
            knots = before.knots + share * (after.knots - before.knots)
            fall = before.fall + share * (after.fall - before.fall)
            log_top = before.log_top + share * (after.log_top - before.log_top)
            return Profile(knots, fall / np.gradient(knots), log_top)

        pair = (peaks.profiles for peaks in self.points[index - 1 : index + 1])
        return Peaks(self.end.eq, list(map(between, *pair)))

    def draw(self, imbalance: float) -> Callable[[Equilibrium, int, np.random.Generator], State]:
        """A `draw` for an ensemble from equilibrium 2: it samples the peaks `at` this imbalance."""
        y = number("imbalance", imbalance, 0, self.end.imbalance)
        return partial(unequal_peaks, imbalance=y, collective=self.collective)

    def stability(self, imbalance: float) -> float:
        """The largest eigenvalue of the static response Π(0) at an imbalance y.

        The mean field is stable while this is below 1. It comes from the linearised Vlasov
        equation, and no part of the time stepping enters.
        """
        return float(feedback(self.at(imbalance).families, bl.CELLS)(0))


_cached = lru_cache(maxsize=8)(SlowRoute)


def slow_route(energy: float, collective: bool = True) -> SlowRoute:
    """Follow two equal peaks to their merger, by the nonlinear Balescu–Lenard equation.

    It is the limit of large N, for −3.3 ≤ E ≤ −2.3, and takes some ten seconds. No peak is assumed
    thermal, and nothing is fitted. Without `collective` effects, the couplings are the paper's
    bare ones.

    At E = −2.5, doubling any resolution moves Λ and the total time by under 1%, and the time at
    which the front forms by up to 0.03 N/Λ. At −2.9, finer ones stall with 1% of the time to go.
    """
    choice("collective", collective, (False, True))
    return _cached(number("energy", energy, *ENERGIES), bool(collective))


def unequal_peaks(
    start: Equilibrium, size: int, random: np.random.Generator, imbalance: float, collective: bool
) -> State:
    """See `SlowRoute.draw`. A store knows it by the last two arguments."""
    seed = random.bit_generator.random_raw(2).tolist()
    return slow_route(start.energy, collective).at(imbalance).sample(size, seed)
