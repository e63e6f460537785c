"""The run that illustrates an ensemble, and when to look at it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from .. import plots
from ..ensembles import realization
from ..equilibria import Equilibrium, equilibrium
from ..peaks import merger_time
from ..runs import evolve, snapshots
from ..state import State


@dataclass(frozen=True)
class Example:
    """One realization. `time` is its transition, or where it was cut off if not `reached`."""

    start: Equilibrium
    state: State
    index: int
    time: float
    reached: bool
    story: str

    @property
    def title(self) -> str:
        setting = plots.setting(self.start.energy, self.state.x.size)
        ending = "" if self.reached else f": no transition by $t = {self.time:g}$"
        return f"From $n = {self.start.n}$ with {setting}, run {self.index}{ending}"

    @property
    def summary(self) -> dict[str, float]:
        return {"realization": self.index, "time": self.time, "reached": self.reached}

    def equilibria(self, end: State) -> list[Equilibrium]:
        """The start, and the one-peak state on the side where the mass is at the end."""
        return [self.start, equilibrium(1 if end.mass_left >= 0.5 else -1, self.start.energy)]

    @cached_property
    def _near(self) -> State:
        """The run shortly before its transition, so that it is not replayed from the start."""
        return evolve(self.state, max(math.floor(self.time) - 300, 0))

    @cached_property
    def merger(self) -> float:
        """When its two peaks merge, or where it was cut off."""
        return merger_time(self._near, self.time) if self.reached else round(self.time)

    @property
    def ending(self) -> str:
        """The `story`, and the time of the merger."""
        return self.story + f" Its peaks merge at $t$ = {self.merger:,.0f}." * self.reached

    def snapshots(self, times: Sequence[float]) -> list[State]:
        early = snapshots(self.state, [time for time in times if time < self._near.time])
        late = snapshots(self._near, [time for time in times if time >= self._near.time])
        at = {state.time: state for state in early + late}
        return [at[time] for time in times]

    def around(self, *offsets: float) -> list[float]:
        """Times at these offsets from the `merger`.

        If the run is too short for them, they shrink so that none is before half of it.
        """
        centre = max(self.merger, 1)
        scale = min(1, centre / 2 / max(-min(offsets), 1e-9))
        return [centre + round(scale * offset, 1) for offset in offsets]

    @property
    def stages(self) -> list[float]:
        """The start, just before, just after and long after: the paper's 0, 46500, 46800, 80000."""
        before, after = self.around(-275, 25)
        return [0, before, after, max(math.ceil(self.merger * 80000 / 46775), after + 50)]


def example(runs: pd.DataFrame, centre: str, kind: str = "runs") -> Example:
    """Of the runs that made their transition, the one nearest the "mean" or the "median" time."""
    target = runs.time.agg(centre)
    candidates = runs[runs.reached] if runs.reached.any() else runs
    row = candidates.iloc[int((candidates.time - target).abs().argmin())]
    state = realization(row.start, row.energy, row.particles, row.seed, row.realization)
    story = (
        f"Of {len(runs)} {kind}, run {row.realization} is nearest their {centre} transition time, "
        f"{'' if runs.reached.all() else 'at least '}{target:,.1f}. "
        f"Its own transition is at $t$ = {row.time:,.1f}."
        if row.reached
        else f"**No run made its transition** by `max_time` = {row.time:g}. This is run "
        f"{row.realization}, and the times shown are counted from that limit."
    )
    start = equilibrium(row.start, row.energy)
    return Example(start, state, int(row.realization), float(row.time), bool(row.reached), story)
