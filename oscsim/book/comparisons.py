"""Runs beside what is expected of them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import theory
from .._support.checks import choice
from ..engines import ENGINE_VERSION
from ..ensembles import MAX_RUNS, initial_states
from ..equilibria import Equilibrium
from ..measures.parting import measured_rate, parting
from ..notebook.output import say, table
from ..state import State
from ..statistics import (
    Estimate,
    bootstrap,
    combination,
    distances,
    log_slope,
    mean_time,
    ratio,
    shot_noise,
    spread,
    warn_if_pooled,
)
from ..units import Array
from . import trial
from .archive import Archive
from .plan import BOOK_DATA, FIG_8, FIG_9, PARTING

QUANTITIES = ("position", "velocity")
CURVE_STATES = 200  # behind a point of the model's curve, which is then good to 5 or 10%
PATHS = 4  # of the model from each state, as in the chapter that tests it
VERSIONS = ("formula", "blind", "bare", "collective")
COMPARED = {"formula": "formula", "blind": "blind", "theory": "bare"}  # column: version
STATE = ["start", "energy", "particles", "seed", "realization", "draw"]  # these decide a draw
PREDICTIONS = BOOK_DATA / "predictions.csv"
# Its rows serve while they have these marks. Raise the second when `theory.lifetimes` changes.
MARKS = {"engine_version": ENGINE_VERSION, "theory_version": 1, "format": "oscsim-predictions-1"}
TOLERANCE = 0.01  # relative; BLAS differs between CPUs in the last bits, and a path amplifies that


def compare(
    states: list[State], equilibria: list[Equilibrium], quantity: str
) -> list[dict[str, float]]:
    """Show and return each state's distance from each equilibrium, in "position" or "velocity"."""
    which = QUANTITIES.index(choice("quantity", quantity, QUANTITIES))
    rows = []
    for state in states:
        row = {"t": state.time}
        for eq in equilibria:
            row[f"from n = {eq.n}"] = distances(state, eq)[which]
        rows.append(row)
    noise = {"shot noise": shot_noise(states[0].x.size)}
    shown = ({name: f"{one:.2f}" for name, one in (row | noise).items()} for row in rows)
    table(one | {"t": f"{row['t']:,g}"} for one, row in zip(shown, rows, strict=True))
    return rows


def against_formula(runs: pd.DataFrame) -> list[dict[str, Any]]:
    """Show and return the mean t_{2→±1} of each setting, and its ratio to the paper's Eq. 63."""
    rows = []
    for (size, energy), group in runs.groupby(["particles", "energy"]):
        mean = mean_time(group)
        rows.append(
            {
                "N": size,
                "E": energy,
                "runs": len(group),
                "mean": mean,
                "over the formula": mean / theory.transition_time(energy, size),
                "spread": bootstrap(spread, group.time),
            }
        )
    table({name: row[name] for name in row if name != "spread"} for row in rows)
    return rows


def curves(points: Iterable[tuple[float, int]]) -> dict[str, pd.DataFrame]:
    """The mean `time` at each (E, N) by the paper's Eq. 63, and by our law where it has a value."""
    at = pd.DataFrame(sorted(set(points)), columns=["energy", "particles"])
    inside = at[at.energy.between(*theory.imbalance.ENERGIES)]
    formula = list(map(theory.transition_time, at.energy, at.particles))
    law = [one.mean() for one in map(theory.lifetime_law, inside.energy, inside.particles)]
    return {"the paper's formula": at.assign(time=formula), "our theory": inside.assign(time=law)}


def _draws(energy: float, particles: int, seed: int) -> pd.DataFrame:
    """The first `CURVE_STATES` draws of a setting, as rows of an ensemble."""
    values = [2, energy, particles, seed, range(CURVE_STATES), "scaled"]
    return pd.DataFrame(dict(zip(STATE, values, strict=True)))


def model_mean(energy: float, particles: int, seed: int) -> float:
    """The mean of `theory.lifetimes` over many draws; NaN, which is not drawn, beyond its range.

    :meta private: Kept only because it was released.
    """
    try:
        return float(predicted(_draws(energy, particles, seed), "bare", seed).mean())
    except ValueError as error:
        say(f"Our theory gives no value at $E={energy}$, $N={particles}$: {error}.")
        return np.nan


def _predict(runs: pd.DataFrame, version: str, seed: int) -> Array:
    if version != "blind":
        states = initial_states(runs)
        return theory.lifetimes(states, PATHS, seed, collective=version == "collective").mean(1)
    others = [MAX_RUNS - PATHS * runs.realization - path for path in range(PATHS)]
    times = [theory.lifetimes(initial_states(runs.assign(realization=i)), 1, seed) for i in others]
    return np.hstack(times).mean(1)


def predicted(runs: pd.DataFrame, version: str, seed: int = 0) -> Array:
    """The time that one of the `VERSIONS` predicts for each run from two peaks.

    "formula" is the paper's Eq. 63, and "blind" is our bare theory from other draws: both know
    only N and E. "bare" and "collective" start from the run's own initial state. What
    `write_predictions` has stored is not computed again.
    """
    warn_if_pooled(runs)
    if choice("version", version, VERSIONS) == "formula":
        points = list(zip(runs.energy, runs.particles, strict=True))
        times = {point: theory.transition_time(*point) for point in set(points)}
        return np.array([times[point] for point in points])
    stored = runs[STATE].assign(**MARKS).merge(pd.read_csv(PREDICTIONS), how="left")[version]
    found = np.where(seed == 0, stored, np.nan)
    if (missing := np.isnan(found)).any():
        found[missing] = _predict(runs[missing], version, seed)
    return found


def all_predictions(runs: pd.DataFrame) -> dict[str, Array]:
    return {version: _predict(runs, version, seed=0) for version in VERSIONS[1:]}


def write_predictions() -> None:
    """Store the theory's times for the book's draws. A test fails until a change is stored."""
    curves = [_draws(energy, size, seed=0) for size, energy in sorted({*FIG_8, *FIG_9})]
    stored = pd.read_csv(BOOK_DATA / "two_peaks.csv").query(
        f"draw == 'scaled' and seed != {trial.SEED}"
    )
    runs = pd.concat([*curves, stored[STATE]]).drop_duplicates()
    runs.assign(**all_predictions(runs), **MARKS).to_csv(
        PREDICTIONS, index=False, float_format="%.5g"
    )


def against_theories(runs: pd.DataFrame, seed: int) -> pd.DataFrame:
    """For each (N, E), the mean time over the mean that is `predicted`.

    The columns are `formula`, `blind`, and `theory`, which is the bare version.
    """
    runs = runs.assign(**{name: predicted(runs, one, seed) for name, one in COMPARED.items()})
    rows = {}
    for point, group in runs.groupby(["particles", "energy"]):
        cut = not group.reached.all()
        rows[point] = {one: replace(ratio(group.time, group[one]), cut_off=cut) for one in COMPARED}
    return pd.DataFrame(rows).T.rename_axis(["particles", "energy"])


def pooled(runs: pd.DataFrame, version: str, seed: int = 0) -> Estimate:
    """The mean, over the settings, of the mean time over the mean that is `predicted`."""
    groups = runs.assign(model=predicted(runs, version, seed)).groupby(["particles", "energy"])
    pairs = [(group.time, group.model) for _, group in groups]
    found = combination(pairs, np.full(len(pairs), 1 / len(pairs)))
    return replace(found, cut_off=not runs.reached.all())


def parting_rates(archive: Archive) -> dict[tuple[int, float], Estimate]:
    """Λ as measured on the mesh, at each (N, E) of the plan."""
    return {
        (size, energy): measured_rate(archive.ensemble(parting, 2, energy, size, n, 0, end, "mesh"))
        for size, energy, n, end in PARTING
    }


def exponents(runs: pd.DataFrame) -> dict[float, Estimate]:
    """α in t ∝ N^α at each energy that has two sizes or more, and no small run cut off."""
    found = {}
    for energy, group in runs.groupby("energy"):
        log_size = np.log(group.particles)
        small = log_size < log_size.unique().mean()
        if small.any() and group.reached[small].all():
            found[energy] = log_slope(group, log_size)
    return found
