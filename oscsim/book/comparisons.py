"""Tables that set runs beside what is expected of them."""

from typing import Any

import numpy as np
import pandas as pd

from ..equilibria import Equilibrium
from ..notebook.output import say, table
from ..state import State
from ..statistics import bootstrap, distances, mean_time, spread
from ..theory import transition_time


def compare(
    states: list[State], equilibria: list[Equilibrium], quantity: str
) -> list[dict[str, float]]:
    """Show and return each state's distance from each equilibrium, in "position" or "velocity"."""
    which = ["position", "velocity"].index(quantity)
    rows = [
        {"t": state.time} | {f"from n = {eq.n}": distances(state, eq)[which] for eq in equilibria}
        for state in states
    ]
    say(
        f"The table gives the largest gap between the cumulative distributions of {quantity} in "
        "the run and in each equilibrium (Kolmogorov's distance). Shot noise alone keeps it below "
        f"{1.36 / states[0].x.size ** 0.5:.3f} in 95% of samples."
    )
    table(row | {"t": f"{row['t']:,g}"} for row in rows)
    return rows


def against_formula(runs: pd.DataFrame) -> list[dict[str, Any]]:
    """Show and return the mean t_{2→±1} of each setting, and its ratio to the paper's formula."""
    rows = [
        {"N": size, "E": energy, "runs": len(group), "mean": mean_time(group)}
        | {"over the formula": mean_time(group) / transition_time(energy, size)}
        | {"spread": bootstrap(spread, group.time)}
        for (size, energy), group in runs.groupby(["particles", "energy"])
    ]
    table(rows)
    if cut_off := np.sum(~runs.reached):
        say(f"**{cut_off} of the runs made no transition** by `max_time`. ≥ marks lower limits.")
    return rows
