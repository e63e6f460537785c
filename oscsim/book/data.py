"""`make data`: compute whatever `book/data` lacks, resumably. And how to check its other files."""

import gzip
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._support.files import write_atomically
from ..engines.grid import rough_pace
from ..ensembles.checking import Check
from ..ensembles.forecast import rough_costs
from ..ensembles.request import MAX_RUNS, SETTING, Row, initial_states
from ..ensembles.run import fulfil, open_store
from ..measures.peaks import wandering
from ..runs import history, trajectories
from ..state import State
from ..units import Array
from .archive import Archive, read_history
from .comparisons import MARKS, PREDICTIONS, TOLERANCE, VERSIONS, all_predictions
from .examples import chosen_row, example, restless
from .plan import BOOK_DATA, CHECKED_AT, FIG_10, HISTORIES, PLAN, RUNS, Planned, file_name, run_name

PREDICTING = 8  # CPU seconds, roughly, for the predictions at one setting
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


@cache
def _illustrated() -> dict[str, tuple[pd.DataFrame, Array]]:
    """The runs of Figs. 2, 6 and 10 by their `run_name`: the row, and when those pages look."""
    book = Archive()
    fast = chosen_row(book.transition_times(0, -2.0, 1000, RUNS), "median")
    slow = chosen_row(book.transition_times(2, FIG_10[1], FIG_10[0], RUNS), "mean")
    settling = restless(book.ensemble(wandering, 0, -1.3, 1000, 20, 0, 2e4))
    times = [
        (fast, np.linspace(5e3, 1e4, 1000)),
        (settling, np.linspace(0, 2e4, 2001)),
        (slow, np.linspace(0, 1.7 * slow.time.item() + 50, 1601)),
    ]
    return {run_name(initial_states(row)[0], "auto"): (row, when) for row, when in times}


def save_histories() -> None:
    """Store the long histories of Figs. 2, 6 and 10."""
    HISTORIES.mkdir(exist_ok=True)
    for name, (row, times) in _illustrated().items():
        if not (path := HISTORIES / f"{name}.csv.gz").exists():
            text = history(initial_states(row)[0], np.union1d(times.round(), CHECKED_AT)).to_csv()
            write_atomically(path, gzip.compress(text.encode(), mtime=0))


def _cells(table: pd.DataFrame) -> Row:
    return {f"{name} at {at}": value for name in table for at, value in table[name].items()}


def _run_check(path: Path, row: pd.DataFrame) -> Check:
    """The check of a history, or of a checkpoint with its labels."""
    [state], [setting] = initial_states(row), row[[*SETTING]].to_dict("records")
    pace = rough_pace("auto", state.x.size)
    if path.suffix == ".gz":
        stored = read_history(path)
        again = partial(history, state, stored.index)
        return Check(setting, _cells(stored), lambda: _cells(again()), pace * stored.index.max())
    end, labels = State.load(path), np.load(path.with_suffix(".npy"))

    def followed() -> Row:
        [x], [v] = trajectories(state, [end.time])
        return _cells(pd.DataFrame({"x": x, "v": v}))

    sheets = pd.DataFrame({"x": end.x, "v": end.v}, index=labels)
    return Check(setting, _cells(sheets), followed, pace * end.time)


def checks(path: Path, only: Row) -> Iterator[Check]:
    """The checks of a file that is no store. Predictions are recomputed a setting at a time."""
    if path.name == PREDICTIONS.name:
        stored = pd.read_csv(path)
        for name in only.keys() & set(stored):
            stored = stored[stored[name] == only[name]]
        for _, rows in stored.groupby(["energy", "particles", "seed"]):
            setting = rows.loc[:, rows.nunique() == 1].to_dict("records")[0]
            rows.index = "realization " + rows.realization.astype(str)
            again: Any = partial(lambda r: _cells(r.assign(**all_predictions(r))), rows)
            if not MARKS.items() <= setting.items():
                again = "it comes from another version of the theory"
            setting = {name: value for name, value in setting.items() if name in SETTING}
            values = _cells(rows[[*VERSIONS[1:]]])
            yield Check(setting, values, again, PREDICTING, len(rows), TOLERANCE)
    elif found := [row for name, (row, _) in _illustrated().items() if path.name.startswith(name)]:
        if path.suffix != ".npy":  # which is checked with its state
            yield _run_check(path, found[0])
    else:
        yield Check({}, {}, "it belongs to none of the book's runs")


def main() -> None:
    cheapest_first = sorted(PLAN, key=lambda planned: rough_costs([planned.first]))
    for count in ROUNDS:
        for planned in cheapest_first:
            fill(planned, count)
    save_checkpoints()
    save_histories()


if __name__ == "__main__":
    main()
