"""How long runs will take, to put them in order, and so that nobody waits weeks unawares."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .. import theory
from .._support.threads import cores
from ..engines import grid
from ..runs import evolve
from ..sampling import DRAWS
from .request import Setting

FAST_ROUTE = 100  # in t_dyn; a generous mean for the starts that are unstable

# The forecast. It takes seconds, so it is made only if a rough guess is above this CPU time.
WORTHWHILE = 300
PREDICTED = 200  # runs at one setting that get a prediction of their own; the rest get the mean
PREDICTED_SHEETS = 100_000  # or fewer, if they hold more sheets than this in all
PATHS = 2  # of the model, for each run; their order needs no more
TIMED_PARTICLES = 1000  # larger systems are timed at this size, and scaled up
TIMING = 0.05  # in seconds, for each setting

UNITS = {"years": 31_557_600, "weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60}


def rough_pace(run: Setting) -> float:
    """CPU seconds for one t_dyn."""
    return grid.rough_pace(run.engine, run.particles)


def _rough_lifetime(run: Setting) -> float:
    """Two peaks last about N ρ_max/ρ_min dynamical times."""
    return run.particles * run.equilibrium.contrast if run.start == 2 else FAST_ROUTE


def rough_costs(runs: Sequence[Setting]) -> list[float]:
    """A guess at the CPU seconds of each run, if it ends at its transition."""
    return [rough_pace(run) * min(_rough_lifetime(run), run.max_time) for run in runs]


def _pace(run: Setting) -> float:
    """CPU seconds for one t_dyn, as measured on this machine."""
    size = min(run.particles, TIMED_PARTICLES)
    duration = math.ceil(TIMING / grid.rough_pace(run.engine, size))
    try:
        state = evolve(run.equilibrium.sample(size, seed=0), 1, run.engine)  # this also compiles
        begin = time.process_time()
        evolve(state, duration, run.engine)
    except ValueError:  # the mesh refuses this sample, which is no reason to refuse the runs
        return rough_pace(run)
    slowness = (time.process_time() - begin) / (duration * grid.rough_pace(run.engine, size))
    return slowness * rough_pace(run)


def _lifetimes(runs: list[Setting]) -> list[float]:
    """The predicted duration of each run of one setting, in t_dyn."""
    first = runs[0]
    count = min(PREDICTED, math.ceil(PREDICTED_SHEETS / first.particles))
    times = np.array([_rough_lifetime(first)])
    if first.start == 2 and first.draw in DRAWS:  # a user's states need not be thermal peaks
        try:
            times = theory.lifetimes([run.state for run in runs[:count]], paths=PATHS).mean(axis=1)
        except ValueError:  # outside the model's range, where the guess must do
            pass
    times = np.clip(times, 1, first.max_time)
    return times.tolist() + [float(times.mean())] * (len(runs) - times.size)


def in_words(seconds: float) -> str:
    """A duration, in the largest unit of which it holds two."""
    for unit, length in UNITS.items():
        if seconds >= 2 * length:
            two_digits = float(f"{seconds / length:.2g}")
            return f"{two_digits:,g} {unit}"
    return f"{seconds:.0f} seconds" if round(seconds) > 1 else "a second"


def forecast(runs: Sequence[Setting]) -> list[float]:
    """The CPU seconds that each run needs to reach its transition. A long total is announced."""
    guess = rough_costs(runs)
    if sum(guess) < WORTHWHILE:
        return guess
    alike = defaultdict(list)
    for run in runs:
        alike[run.start, run.energy, run.particles, run.engine].append(run)
    seconds = {}
    cut_off = 0
    for group in alike.values():
        pace = _pace(group[0])
        for run, lifetime in zip(group, _lifetimes(group), strict=True):
            seconds[run] = pace * lifetime
            cut_off += lifetime >= run.max_time
    total, longest = sum(seconds.values()), max(runs, key=lambda run: seconds[run])
    wait = (total - seconds[longest]) / cores() + seconds[longest]
    message = (
        f"oscsim: to reach their transitions, these {len(runs):,} runs need about "
        f"{in_words(total)} of CPU time, or {in_words(wait)} on this machine's {cores()} cores. "
        f"The longest run ({longest}) needs about {in_words(seconds[longest])}, and is lost if "
        "the job is stopped sooner."
    )
    if cut_off:
        message += f" Some {cut_off:,} of them will be cut off at max_time."
    print(message, file=sys.stderr, flush=True)
    return [seconds[run] for run in runs]
