"""The ensembles that the book stores: which settings, and how many runs of each."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..ensembles.identity import name_of
from ..ensembles.request import Draw, Measure, Setting, list_runs
from ..measures.many_sheets import ending, overshoot
from ..measures.parting import parting
from ..measures.peaks import detour, merger, wandering
from ..measures.rates import hopping, kicks
from ..measures.transitions import passage
from ..measures.wells import emptying, on_route, remnant
from . import trial
from .economy import MESH_RUNS, RUNS, share

_PACKAGE = Path(__file__).parents[1]
# A wheel carries its own copy of book/data.
BOOK_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "book" / "data"

COLD = -2.73  # the warmest energy of Fig. 9; the paper expects its formula to fail nearer E_c2
NO_LIMIT = 1e9  # in t_dyn; far beyond the longest run, so that none is cut off

# The settings (N, E) of the figures.
FIG_1 = [(size, -tenths / 10) for size in (50, 1000) for tenths in range(11, 26)]
FIG_8 = [
    (size, energy)
    for size in (50, 500)
    for energy in (-2.3, -2.4, -2.5, -2.6, -2.73, -2.8, -2.9, -3.0, -3.1, -3.2)
]
FIG_9 = [(size, energy) for size in (50, 100, 200, 500, 1000) for energy in (-2.73, -2.9, -3.1)]
FIG_10 = (500, -2.8)
TWO_PEAKS = sorted(point for point in {*FIG_8, *FIG_9} if share(*point))
OFF_GRID = {  # further lifetimes, between the figures' settings: by seed, the engine, N, E and runs
    16606: [
        ("auto", 60, -3.05, 100),
        ("auto", 80, -2.78, 100),
        ("auto", 150, -2.95, 100),
        ("auto", 300, -2.84, 100),
    ],
    2006: [
        ("mesh", 700, -2.85, 200),
        ("auto", 1000, -2.6, 150),
        ("mesh", 8000, -2.6, 100),
        ("auto", 2000, -2.6, 60),
    ],
    trial.SEED: [
        (one.engine, one.particles, one.energy, one.runs) for one in trial.FROM_EQUAL_PEAKS
    ],
}
# Where a false friction would be amplified most, and where the paper's formula misses most.
ON_THE_HEAP = [(50, -3.1), (50, -2.73), (500, -2.3)]
PARTING = [  # N, E, runs and some 8 e-folds in t_dyn; a run costs N²/Λ, so cold ones are small
    (2000, -2.4, 37, 8e3),
    (8000, -2.4, 11, 3e4),
    (2000, -2.5, 29, 3e4),
    (2000, -2.6, 16, 1e5),
    (1000, -2.73, 23, 2e5),
    (500, -2.9, 36, 6e5),
]


def file_name(measure: Measure, start: int, engine: str = "auto") -> str:
    """The mesh is another model, so its rows have files of their own."""
    name = name_of(measure)
    if measure is passage:
        name = "two_peaks" if start else "homogeneous"
    return f"{name}_mesh.csv" if engine == "mesh" else f"{name}.csv"


@dataclass(frozen=True)
class Planned:
    """One ensemble."""

    measure: Measure
    start: int
    particles: int
    energy: float
    max_time: float
    runs: int = RUNS
    draw: Draw = "scaled"
    engine: str = "auto"
    seed: int = 0

    def settings(self) -> list[Setting]:
        options = self.runs, self.seed, self.max_time, self.engine, self.draw
        return list_runs(self.start, self.energy, self.particles, *options)


def _lifetimes(size: int, energy: float, draw: str = "scaled", engine: str = "auto") -> Planned:
    runs = round(RUNS * share(size, energy, draw, engine))
    return Planned(passage, 2, size, energy, NO_LIMIT, runs, draw, engine)


ON_THE_MESH = [_lifetimes(*at, engine="mesh") for at in sorted({*TWO_PEAKS, *MESH_RUNS})]
ON_THE_ROUTE = [  # the runs that start from a point of the slow route
    Planned(emptying, 2, size, energy, NO_LIMIT, runs, draw, engine, trial.SEED)
    for engine, energy, size, imbalances, runs in trial.FROM_THE_ROUTE
    for draw in [partial(on_route, imbalance=y) for y in imbalances]
]
# Ordinary runs at the paper's setting, which ask whether its peaks stay thermal.
AS_IN_FIG_10 = [Planned(measure, 2, *FIG_10, NO_LIMIT, runs=12) for measure in (emptying, remnant)]
PLAN = [
    *(
        Planned(passage, start=0, particles=size, energy=energy, max_time=NO_LIMIT)
        for size, energy in FIG_1
    ),
    *(_lifetimes(size, energy) for size, energy in TWO_PEAKS),
    *ON_THE_MESH,
    # How much the draw matters: at one setting, and for the exponent of Fig. 9.
    *(_lifetimes(50, -2.8, draw) for draw in ("balanced", "unscaled")),
    *(_lifetimes(size, -2.73, "balanced") for size in (50, 100, 200, 500)),
    *(_lifetimes(size, energy, engine="heap") for size, energy in ON_THE_HEAP),
    *(
        Planned(passage, 2, size, energy, NO_LIMIT, runs, engine=engine, seed=seed)
        for seed, settings in OFF_GRID.items()
        for engine, size, energy, runs in settings
    ),
    *(Planned(detour, 0, size, -2.5, max_time=50, runs=4000, seed=1) for size in (50, 1000)),
    *ON_THE_ROUTE,
    *AS_IN_FIG_10,
    *(Planned(parting, 2, size, e, end, runs, engine="mesh") for size, e, runs, end in PARTING),
    Planned(wandering, start=0, particles=50, energy=-1.3, runs=100, max_time=1e4),
    Planned(wandering, start=0, particles=1000, energy=-1.3, runs=20, max_time=2e4),
    *(Planned(kicks, 2, size, -2.8, 250, runs=16, draw="balanced") for size in (500, 2000)),
    *(
        Planned(overshoot, 0, size, -tenths / 10, max_time=100, runs=6, engine="mesh")
        for size in (5000, 50_000)
        for tenths in range(12, 23)
    ),
    *(Planned(ending, 2, size, -2.6, NO_LIMIT, 12, engine="mesh") for size in (250, 1000, 4000)),
    Planned(merger, start=2, particles=500, energy=-2.8, runs=12, max_time=NO_LIMIT),
    *(
        Planned(
            hopping, start=2, particles=500, energy=energy, runs=12, draw="balanced", max_time=6e3
        )
        for energy in (-2.73, -2.8, -2.9, -3.0, -3.1)
    ),
]
FROM_TWO_PEAKS = [  # the lifetimes with the usual draw, and without the repeats on the heap
    one
    for one in PLAN
    if (one.measure, one.start, one.draw) == (passage, 2, "scaled") and one.engine != "heap"
]
