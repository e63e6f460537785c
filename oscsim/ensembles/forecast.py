"""Roughly how long runs take, to put them in order, and so that nobody waits weeks unawares."""

import sys
from collections.abc import Collection

from .._support.threads import cores
from ..engines import grid
from .request import Row, Setting

FAST_ROUTE = 100  # in t_dyn; a generous mean for the starts that are unstable
SETTING_UP = 0.005  # seconds, to draw a state and start a run
WORTH_SAYING = 300  # CPU seconds
UNITS = {"years": 31_557_600, "weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60}


def expected_cost(run: Setting, ends_early: bool = True) -> float:
    """The CPU seconds of a run. Two peaks last about N ρ_max/ρ_min dynamical times."""
    lifetime = run.particles * run.equilibrium.contrast if run.start == 2 else FAST_ROUTE
    duration = min(lifetime, run.max_time) if ends_early else run.max_time
    return grid.rough_pace(run.engine, run.particles) * duration


def cost_of(row: Row) -> float:
    """The CPU seconds that a finished run took."""
    duration = row["time"] if row.get("reached") else row["max_time"]
    return SETTING_UP + grid.rough_pace(row["engine"], row["particles"]) * duration


def in_words(seconds: float) -> str:
    """A duration, in the largest unit of which it holds two."""
    for unit, length in UNITS.items():
        if seconds >= 2 * length:
            two_digits = float(f"{seconds / length:.2g}")
            return f"{two_digits:,g} {unit}"
    return f"{seconds:.0f} seconds" if round(seconds) > 1 else "a second"


def announce(costs: Collection[float]) -> None:
    """Say how long runs with these costs will take, if that is more than a few minutes."""
    if (total := sum(costs)) >= WORTH_SAYING:
        message = (
            f"oscsim: these {len(costs):,} runs need roughly {in_words(total)} of CPU time, or "
            f"{in_words(max(total / cores(), *costs))} on this machine's {cores()} cores. A run at "
            f"the costliest setting needs {in_words(max(costs))} on average, and is lost if the "
            "job is stopped sooner."
        )
        print(message, file=sys.stderr, flush=True)
