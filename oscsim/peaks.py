"""What runs do around their transition: they change sides, or their two peaks merge."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from .equilibria import Equilibrium, equilibrium
from .runs import history, snapshots
from .state import State
from .statistics import Estimate, bootstrap
from .theory.estimates import FLUX_FACTOR, mass_flux
from .transitions import passage


class Wandering(NamedTuple):
    """How often a run changed sides, and when it last did (0 if never)."""

    flips: int
    last_flip: float


def side_changes(mass_left: pd.Series, energy: float) -> pd.Index:
    """The times at which M_L comes nearer to n = 1 than to n = 0 after n = −1, or the reverse."""
    excess = mass_left - 0.5
    side = excess[excess.abs() > (equilibrium(1, energy).mass_left - 0.5) / 2] > 0
    return side.index[1:][side.to_numpy()[1:] != side.to_numpy()[:-1]]


def wandering(state: State, start: Equilibrium, max_time: float, engine: str) -> Wandering:
    """Count the `side_changes` of a run, looking every 2 t_dyn. A measure for `ensemble`."""
    run = history(state, np.arange(0, max_time + 1e-9, 2), engine)
    flips = side_changes(run.mass_left, start.energy)
    return Wandering(len(flips), float(max(flips, default=0)))


def wall_density(state: State) -> float:
    """The mean density within 0.1 of a wall, at the wall where it is lower."""
    return float(min(np.mean(state.x < 0.1), np.mean(state.x > 0.9)) / 0.1)


def merger_time(state: State, transition: float, engine: str = "auto") -> float:
    """When the smaller peak leaves its wall: the first whole t_dyn with `wall_density` below ½.

    A fluctuation meets the paper's criterion well before this. The search starts 20 t_dyn before
    the `transition`, and `state` is the run at any earlier whole t_dyn.
    """
    for begin in range(max(math.floor(transition) - 20, 0), math.ceil(2 * transition) + 1000, 50):
        seen = snapshots(state, range(begin, begin + 50), engine)
        if emptied := [one.time for one in seen if wall_density(one) < 0.5]:
            return emptied[0]
        state = seen[-1]
    raise ValueError(f"no wall has emptied by t = {state.time:g}; use more particles")


class Merger(NamedTuple):
    """The end of the peak that loses. A run that is cut off has zeros in the last four fields.

    `flux` is the rate at which that peak's half of the box loses mass over the first half of the
    wait, by least squares. `delay` is from the transition to the `merger_time`. `mass_before` is
    that half's mean mass from 30 to 10 t_dyn before the merger. `duration` is how long
    `wall_density` takes from ¼ to ¾ of its fall, between then and 10 to 30 t_dyn after.
    """

    time: float
    reached: bool
    flux: float
    delay: float
    mass_before: float
    duration: float


def merger(state: State, start: Equilibrium, max_time: float, engine: str) -> Merger:
    """Find a run's transition, then replay the run to dissect it. A measure for `ensemble`."""
    time, reached, *_ = passage(state, start, max_time, engine)
    if not reached:
        return Merger(time, False, 0, 0, 0, 0)
    early = np.linspace(0, time / 2, 101)
    *waiting, near = snapshots(state, [*early, max(math.floor(time) - 50, 0)], engine)
    moment = merger_time(near, time, engine)
    late = np.arange(max(moment - 30, 0), moment + 30, 0.25)
    merging = snapshots(near, late, engine)

    before, after = late <= max(moment - 10, 0), late >= moment + 10
    left, drifting = (np.array([one.mass_left for one in run]) for run in (merging, waiting))
    loser, drifting = (left, drifting) if left[after].mean() < 0.5 else (1 - left, 1 - drifting)
    flux = float(f"{-np.polyfit(early, drifting, 1)[0]:.4g}")
    density = np.array([wall_density(one) for one in merging])
    high, low = density[before].mean(), density[after].mean()
    end = late[np.argmax((density <= low + (high - low) / 4) & (late > moment - 10))]
    begin = max(late[(density >= high - (high - low) / 4) & (late < end)], default=late[0])
    mass_before = round(float(loser[before].mean()), 4)
    return Merger(time, True, flux, round(moment - time, 1), mass_before, float(end - begin))


def flux_factor(mergers: pd.DataFrame) -> Estimate:
    """The factor in place of the paper's 0.2 that gives the mean flux of a `merger` ensemble."""
    predicted = FLUX_FACTOR * mass_flux(mergers.energy.iloc[0], mergers.particles.iloc[0])
    return (bootstrap(np.mean, mergers.flux[mergers.reached]) / predicted).inverse()
