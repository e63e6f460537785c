"""`make data`: compute whatever `book/data` lacks, resumably.

With ``--verify``, recompute its histories and checkpoints. `oscsim.verify` checks its stores.
"""

import math
import sys
from pathlib import Path

import numpy as np

from .._support.files import locked, write_atomically
from .._support.threads import parallel
from ..ensembles.forecast import expected_cost
from ..ensembles.request import MAX_RUNS, SETTING, initial_states
from ..ensembles.run import run_all
from ..measures.peaks import wandering
from ..runs import history, trajectories
from ..state import State
from ..units import Array
from . import long_runs
from .archive import Archive
from .economy import RUNS
from .examples import Example, example, restless
from .plan import BOOK_DATA, FIG_10, PLAN, Planned, file_name

ROUNDS = (10, 50, MAX_RUNS)  # every ensemble gets this many runs before any gets more


def _sort(path: Path) -> None:
    """Order the rows by their setting, so that a file does not depend on which run ended first."""

    def setting(line: str) -> list:
        return [kind(cell) for kind, cell in zip(SETTING.values(), line.split(","), strict=False)]

    with locked(path):
        header, *lines = path.read_text().splitlines(keepends=True)
        write_atomically(path, "".join([header, *sorted(lines, key=setting)]).encode())


def fill(planned: Planned, count: int) -> None:
    """Store the first runs of an ensemble."""
    path = BOOK_DATA / file_name(planned.measure, planned.start, planned.engine)
    runs = planned.settings()[:count]
    print(f"{path.name}: up to {runs[-1]}, {planned.draw}, {planned.engine}", flush=True)
    run_all(planned.measure, runs, path)
    _sort(path)


def _illustrated() -> tuple[Example, list[tuple[State, Array]]]:
    """The run of Figs. 10 to 14; and for Figs. 2, 6 and 10, the start and when the page looks."""
    book = Archive()
    fast = example(book.transition_times(0, -2.0, 1000, RUNS), "median")
    [settling] = initial_states(restless(book.ensemble(wandering, 0, -1.3, 1000, 20, 0, 2e4)))
    slow = example(book.transition_times(2, FIG_10[1], FIG_10[0], RUNS), "mean")
    return slow, [
        (fast.state, np.linspace(5e3, 1e4, 1000)),
        (settling, np.linspace(0, 2e4, 2001)),
        (slow.state, np.linspace(0, 1.7 * slow.time + 50, 1601)),
    ]


def make() -> None:
    book = Archive()
    unfinished = [planned for planned in PLAN if len(book.stored_runs([planned])) < planned.runs]
    unfinished.sort(key=lambda planned: expected_cost(planned.settings()[0]))
    for count in ROUNDS:
        for planned in unfinished:
            fill(planned, count)
    slow, histories = _illustrated()
    if len(long_runs.checkpoints(slow.state)) < 2:
        long_runs.save_checkpoints(slow.state, [slow.shortly_before, math.floor(slow.stages[-1])])
    for state, times in histories:
        if not long_runs.history_path(state).exists():
            long_runs.save_history(state, times)


def differing_files() -> list[Path]:
    """The histories and checkpoints that do not recompute, or belong to none of the book's runs."""
    states = {long_runs.run_name(state): state for state, _ in _illustrated()[1]}

    def recomputes(path: Path) -> bool:
        state = next((states[name] for name in states if path.name.startswith(name)), None)
        if state is None:
            return False
        if path.suffix == ".gz":
            stored = long_runs.read_history(path)
            return bool(stored.equals(history(state, stored.index)))
        end, labels = State.load(path), np.load(path.with_suffix(".npy"))
        [x], [v] = trajectories(state, [end.time])
        return np.array_equal([x[labels], v[labels]], [end.x, end.v])

    paths = [*long_runs.HISTORIES.glob("*.csv.gz"), *long_runs.CHECKPOINTS.glob("*.npz")]
    return [path for path, ok in zip(paths, parallel(recomputes, paths), strict=True) if not ok]


if __name__ == "__main__":
    if sys.argv[1:] == ["--verify"]:
        print("Recomputing the histories and checkpoints takes three CPU minutes.", flush=True)
        sys.exit("\n".join(f"DIFFERS: {path}" for path in differing_files()) or None)
    if sys.argv[1:]:
        sys.exit("usage: python -m oscsim.book.data [--verify]")
    make()
