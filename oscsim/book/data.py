"""`make data`: compute whatever `book/data` lacks. It can be interrupted and resumed."""

import gzip

import numpy as np

from .._support.files import write_atomically
from ..ensembles.forecast import rough_costs
from ..ensembles.request import MAX_RUNS, initial_states
from ..ensembles.run import fulfil, open_store
from ..measures.peaks import wandering
from ..runs import history
from .archive import Archive
from .examples import example
from .plan import BOOK_DATA, CHECKED_AT, FIG_10, HISTORIES, PLAN, RUNS, Planned, file_name, run_name

ROUNDS = (10, 50, MAX_RUNS)  # every ensemble gets this many runs before any gets more


def fill(planned: Planned, count: int) -> None:
    """Store the first runs of an ensemble."""
    name = file_name(planned.measure, planned.start, planned.engine)
    store = open_store(BOOK_DATA / name, planned.measure)
    runs = planned.settings()[:count]
    if not all(map(store.look_up, runs)):
        print(f"{name}: up to {runs[-1]}, {planned.draw}, {planned.engine}", flush=True)
        fulfil(planned.measure, runs, store)


def save_checkpoints() -> None:
    """Store the states from which Figs. 11 to 14 pick up the run of Fig. 10."""
    size, energy = FIG_10
    runs = Archive().transition_times(2, energy, size, realizations=RUNS)
    example(runs, "mean").save_checkpoints()


def save_histories() -> None:
    """Store the long histories of Figs. 2, 6 and 10, at the times that those pages ask for."""
    book = Archive()
    fast = example(book.transition_times(0, -2.0, 1000, RUNS), "median")
    slow = example(book.transition_times(2, FIG_10[1], FIG_10[0], RUNS), "mean")
    settled = book.ensemble(wandering, 0, -1.3, 1000, 20, 0, 2e4).query("last_flip <= 1e4")
    restless = initial_states(settled.sort_values(["flips", "realization"]))[-1]
    HISTORIES.mkdir(exist_ok=True)
    for state, times in [
        (fast.state, np.linspace(5e3, 1e4, 1000)),
        (restless, np.linspace(0, 2e4, 2001)),
        (slow.state, np.linspace(0, 1.7 * slow.time + 50, 1601)),
    ]:
        if not (path := HISTORIES / f"{run_name(state, 'auto')}.csv.gz").exists():
            text = history(state, np.union1d(times.round(), CHECKED_AT)).to_csv()
            write_atomically(path, gzip.compress(text.encode(), mtime=0))


def main() -> None:
    cheapest_first = sorted(PLAN, key=lambda planned: rough_costs([planned.first]))
    for count in ROUNDS:
        for planned in cheapest_first:
            fill(planned, count)
    save_checkpoints()
    save_histories()


if __name__ == "__main__":
    main()
