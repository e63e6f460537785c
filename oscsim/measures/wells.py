"""The wells of a state in its own potential, and how the lighter one is emptied."""

import json
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from .._support.checks import instance, whole
from ..equilibria import Equilibrium
from ..runs import evolve
from ..state import State
from ..theory.wells import Peaks, Profile
from .peaks import AROUND, BARRIER_POINTS, DURING, EMPTY, peak_mass, potential, wall_density

# These define stored results, so a change to one needs `make data` from an empty file.
BINS = 8  # of ε/B
LOOKS = 100  # in the time N t_dyn, since the whole route slows down as N
CLOSELY = 2  # t_dyn between looks at the merger
LATE, NEAR = 0.23, 0.01  # f is measured while the imbalance is this near to that value
LAST_LOOKS = 11  # at a remnant; in the last two of them it may already be falling
KEPT = 25  # values of the imbalance
STARTS = Path(__file__).with_name("unequal_peaks.json")  # by E and y: knots, u and ln f(B)


def well_distributions(state: State, bins: int = BINS) -> pd.DataFrame:
    """f(ε) in the wells to the left and right of the top of a state's own potential.

    A row is a bin in ε/B, with its `well`, its middle `level` and `epsilon`, and the mass per unit
    area of phase space, `f`, in M/(L v_dyn). `low` to `high` is the 95% interval of a Poisson
    count. A state with one peak has one well.
    """
    instance("state", state, State)
    edges = np.linspace(0, 1, whole("bins", bins, 1, 1000) + 1)
    x = np.linspace(0, 1, BARRIER_POINTS)
    field = potential(state, x)
    top, energies = x[field.argmax()], state.v**2 / 2 + potential(state, state.x)
    tables = []
    for well, side in ("left", -1), ("right", 1):
        inside = side * (x - top) > 0
        if inside.sum() < 2:
            continue
        barrier = field.max() - field[inside].min()
        heights = field[inside].min() + barrier * edges
        speed = np.sqrt(2 * np.maximum(heights[:, None] - field[inside], 0))
        per_sheet = 1 / (state.x.size * np.diff(2 * np.trapezoid(speed, x[inside])))
        count, _ = np.histogram(energies[side * (state.x - top) > 0], heights)
        level = (edges[1:] + edges[:-1]) / 2
        counts = count, np.nan_to_num(gammaincinv(count, 0.025)), gammaincinv(count + 1, 0.975)
        f = dict(zip(["f", "low", "high"], counts * per_sheet, strict=True))
        tables.append(pd.DataFrame({"well": well, "level": level, "epsilon": level * barrier, **f}))
    return pd.concat(tables, ignore_index=True)


def _lighter_well(state: State) -> pd.Series:
    wells = well_distributions(state)
    return wells.f[wells.well == ("left" if state.mass_left < 0.5 else "right")]


def _listed_mean(distributions: list[pd.Series]) -> str:
    return " ".join(f"{f:.4g}" for f in np.mean(distributions, axis=0)) if distributions else ""


class Emptying(NamedTuple):
    """The way to the merger, which is at the `time` when `wall_density` falls below ½.

    `winning_mass` is the winning half's mean mass from 30 to 10 t_dyn before that. `imbalances`
    lists y at 25 even times up to it, between spaces. `distribution` lists the lighter well's f in
    8 bins, while y is within 0.01 of 0.23. It is empty if the run was never seen there.
    """

    time: float
    reached: bool
    winning_mass: float = 0.0
    imbalances: str = ""
    distribution: str = ""


def emptying(state: State, start: Equilibrium, max_time: float, engine: str) -> Emptying:
    """Watch the lighter of two peaks until it leaves its wall. A measure for `ensemble`."""
    stride = max(state.x.size // LOOKS, AROUND)
    recent, imbalances, late = deque([state], maxlen=3), [], []
    while wall_density(now := recent[-1]) >= EMPTY:
        if now.time >= max_time:
            return Emptying(max_time, reached=False)
        imbalances.append(0.5 - peak_mass(now))
        if abs(imbalances[-1] - LATE) <= NEAR:
            late.append(_lighter_well(now))
        recent.append(evolve(now, stride, engine))

    now, masses = recent[0], [recent[0].mass_left]  # replay the last strides
    while wall_density(now) >= EMPTY:
        now = evolve(now, CLOSELY, engine)
        masses.append(now.mass_left)
    if now.time > max_time:
        return Emptying(max_time, reached=False)
    before = np.mean(masses[-AROUND // CLOSELY - 1 : -DURING // CLOSELY] or masses[:1])
    looks = stride * np.arange(len(imbalances))
    kept = np.interp(np.linspace(0, now.time, KEPT), looks, imbalances) if imbalances else looks
    return Emptying(
        now.time,
        reached=True,
        winning_mass=round(float(max(before, 1 - before)), 4),
        imbalances=" ".join(f"{y:.3f}" for y in kept),
        distribution=_listed_mean(late),
    )


class Remnant(NamedTuple):
    """The lighter well's `distribution`, from 300 to 60 t_dyn before the `time` of the merger."""

    time: float
    reached: bool
    distribution: str = ""


def remnant(state: State, start: Equilibrium, max_time: float, engine: str) -> Remnant:
    """The lighter peak's last shape, from a look every 30 t_dyn. A measure for `ensemble`."""
    recent = deque([state], maxlen=LAST_LOOKS)
    while wall_density(recent[-1]) >= EMPTY:
        if recent[-1].time + AROUND > max_time:
            return Remnant(max_time, reached=False)
        recent.append(evolve(recent[-1], AROUND, engine))
    return Remnant(recent[-1].time, True, _listed_mean([*map(_lighter_well, list(recent)[:-2])]))


def starting_peaks(eq: Equilibrium, imbalance: float) -> Peaks:
    """A stored point of the slow route. A computed one has last digits that depend on BLAS."""
    stored = json.loads(STARTS.read_text())[f"{eq.energy} {imbalance}"]
    return Peaks(
        eq, [Profile(np.array(f["knots"]), np.array(f["u"]), f["log_top"]) for f in stored]
    )


def on_route(start: Equilibrium, size: int, random: np.random.Generator, imbalance: float) -> State:
    """The draw of the book's test, from the `starting_peaks`."""
    return starting_peaks(start, imbalance).sample(
        size, random.bit_generator.random_raw(2).tolist()
    )
