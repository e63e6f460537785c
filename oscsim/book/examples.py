"""The run that illustrates an ensemble, and when to look at it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .. import plots
from ..ensembles import initial_states
from ..equilibria import Equilibrium, equilibrium
from ..measures.peaks import merger_time
from ..runs import trajectories
from ..state import State
from ..units import Array
from .long_runs import Checkpoint, checkpoints

# The clock of the paper's Figs. 11 to 14, in t_dyn.
PAPER_BEFORE, PAPER_MERGER, PAPER_AFTER, PAPER_END = 46_500, 46_775, 46_800, 80_000
LEAD = 300  # t_dyn before the transition; the earliest of their snapshots comes later
SOONEST_END = 50  # t_dyn after the third snapshot, for a run that merges at once


@dataclass(frozen=True)
class Example:
    """One realization. `time` is its transition, or where it was cut off if not `reached`.

    `computed` counts the runs of its ensemble that no store had. With `use_checkpoints`, it is
    picked up from any of its states that the book has stored.
    """

    start: Equilibrium
    state: State
    index: int
    time: float
    reached: bool
    computed: int
    use_checkpoints: bool = False
    engine: str = "auto"

    @property
    def title(self) -> str:
        setting = plots.setting(self.start.energy, self.state.x.size, self.engine)
        title = f"From $n = {self.start.n}$ with {setting}, run {self.index}"
        return title if self.reached else f"{title}: no transition by $t = {self.time:g}$"

    @property
    def summary(self) -> dict[str, float]:
        """What a page records of it."""
        ending = {"time": self.time, "reached": self.reached}
        return {"realization": self.index, **ending, "computed": self.computed}

    def equilibria(self, end: State) -> list[Equilibrium]:
        """The start, and the one-peak state on the side where the mass is at the end."""
        return [self.start, equilibrium(1 if end.mass_left >= 0.5 else -1, self.start.energy)]

    @cached_property
    def _known(self) -> dict[float, Checkpoint]:
        """The states from which a replay can pick up, by their time."""
        stored = checkpoints(self.state, self.engine) if self.use_checkpoints else []
        first = self.state, np.arange(self.state.x.size)
        return {state.time: (state, labels) for state, labels in [first, *stored]}

    def trajectories(self, times: Sequence[float]) -> tuple[Array, Array]:
        """`oscsim.trajectories` of `state`, each time from the latest state known before it."""
        x, v = np.empty((2, len(times), self.state.x.size))
        for i, time in enumerate(times):
            origin, labels = self._known[max((at for at in self._known if at <= time), default=0)]
            x[i, labels], v[i, labels] = trajectories(origin, [time], self.engine)
            if time % 1 == 0:  # only from a whole t_dyn does a run go on with the same bits
                later = State(x[i], v[i], time, first_energy=self.state.energy)
                self._known[time] = later, np.lexsort((v[i], x[i]))
        return x, v

    def snapshots(self, times: Sequence[float]) -> list[State]:
        """The states of those `trajectories`, which do not count crossings."""
        return list(map(State, *self.trajectories(times), times))

    @property
    def shortly_before(self) -> int:
        """A time before the transition, from which all of Figs. 11 to 14 can pick up the run."""
        return max(math.floor(self.time) - LEAD, 0)

    @cached_property
    def merger(self) -> float:
        """When its two peaks merge, or where it was cut off."""
        if not self.reached:
            return round(self.time)
        return merger_time(self.snapshots([self.shortly_before])[0], self.time, self.engine)

    def around(self, *offsets: float) -> list[float]:
        """Times at these offsets from the `merger`.

        If the run is too short for them, they shrink so that none is before half of it.
        """
        centre = max(self.merger, 1)
        reach = -min(offsets)
        scale = centre / 2 / reach if reach > centre / 2 else 1
        return [centre + round(scale * offset, 1) for offset in offsets]

    @property
    def stages(self) -> list[float]:
        """The start, just before, just after and long after, spaced as in the paper's Fig. 11."""
        before, after = self.around(PAPER_BEFORE - PAPER_MERGER, PAPER_AFTER - PAPER_MERGER)
        end = math.ceil(self.merger * PAPER_END / PAPER_MERGER)
        return [0, before, after, max(end, after + SOONEST_END)]


def restless(runs: pd.DataFrame) -> pd.DataFrame:
    """Of the `wandering` runs that settle by half time, the row that changed sides most often."""
    settled = runs[runs.last_flip <= runs.max_time / 2]
    return (settled if len(settled) else runs).sort_values(["flips", "realization"]).tail(1)


def example(runs: pd.DataFrame, centre: str) -> Example:
    """Of the runs that made their transition, the one nearest the "mean" or the "median" time."""
    candidates = runs[runs.reached] if runs.reached.any() else runs
    chosen = candidates.iloc[[(candidates.time - runs.time.agg(centre)).abs().argmin()]]
    row, computed = chosen.iloc[0], runs.attrs.get("computed", len(runs))
    return Example(
        start=equilibrium(row.start, row.energy),
        state=initial_states(chosen)[0],
        index=int(row.realization),
        time=float(row.time),
        reached=bool(row.reached),
        computed=computed,
        use_checkpoints=computed < len(runs),  # if rows were stored
        engine=row.engine,
    )
