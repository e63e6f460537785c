"""Where a chapter's ensembles come from, and the spot check on stored rows."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from itertools import takewhile
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import file_path
from ..ensembles.forecast import cost_of
from ..ensembles.identity import identity, name_of
from ..ensembles.measure import columns_of, differences, results_of
from ..ensembles.request import Measure, Row, Setting, list_runs
from ..ensembles.reuse import answers
from ..ensembles.run import as_typed, run_all
from ..ensembles.store import Store
from ..measures.transitions import check_routes, passage, with_stages
from ..notebook.cells import shell
from ..notebook.output import say
from ..runs import history
from ..state import State
from . import long_runs
from .economy import thinned
from .plan import BOOK_DATA, Planned, file_name

SPOT_CHECK = 0.15  # CPU seconds, roughly, for a run that is recomputed
ONLY_CHECK = 3  # the same, for the one run of a measure that would otherwise go unchecked
CONNECT = 10  # seconds to wait for a scheduler


class Archive:
    """Runs a chapter's ensembles.

    `store` is "book" to reuse the book's rows, which it never changes: new ones go to the folder
    `oscsim-runs`, or to what OSCSIM_RUNS names. It is "" to store and reuse nothing, or else a
    folder for every row. `scheduler` is the address of Dask's, if any. With `economy`, the costly
    settings get fewer runs.
    """

    def __init__(self, store: str = "book", scheduler: str = "", economy: bool = True) -> None:
        self.store, self.scheduler, self.economy = os.fspath(store or ""), scheduler, economy
        self.uses_book = self.store.lower() == "book"
        # Each run counts once, however often its cell is run. One that was computed has no row.
        self._used: dict[tuple[Measure, Setting], Row | None] = {}
        self._books: dict[str, Store] = {}  # each of the book's files is read once

    def _in_book(self, measure: Measure, runs: list[Setting]) -> dict[Setting, Row]:
        name = file_name(measure, runs[0].start, runs[0].engine)
        if name not in self._books:
            self._books[name] = Store(BOOK_DATA / name, columns_of(measure))
        return answers(self._books[name], identity(measure), runs)

    def _table(self, measure: Measure, runs: list[Setting]) -> pd.DataFrame:
        folder, known = self.store, {}
        if self.uses_book:
            known = self._in_book(measure, runs)
            own = os.environ.get("OSCSIM_RUNS", "oscsim-runs" if os.access(".", os.W_OK) else "")
            folder = own if len(known) < len(runs) else ""
            if folder and shell():
                say(f"New runs are kept in `{folder}`, and a rerun goes on from there.")
        name = file_name(measure, runs[0].start, runs[0].engine)
        path = file_path("store", folder) / name if folder else None
        with _client(self.scheduler) if self.scheduler else nullcontext() as client:
            found, reused = run_all(measure, runs, path, client and client.get_executor(), known)
        self._used = {(measure, run): reused.get(run) for run in runs} | self._used
        if "reached" in found and (count := sum(~found.reached)):
            say(f"**{count} of the runs made no transition** by `max_time`, and are lower limits.")
        return found

    def ensemble(
        self, measure: Measure, start: int, energy: ArrayLike, *fields: Any, **options: Any
    ) -> pd.DataFrame:
        """`oscsim.ensemble`, in a file named after the measure."""
        return as_typed(self._table(measure, list_runs(start, energy, *fields, **options)), energy)

    def transition_times(
        self, start: int, energy: ArrayLike, *fields: Any, **options: Any
    ) -> pd.DataFrame:
        """`oscsim.transition_times`, with fewer realizations at the costly settings."""
        runs = list_runs(start, energy, *fields, **options)
        check_routes(runs)
        runs = thinned(runs) if self.economy and start == 2 else runs
        return as_typed(with_stages(self._table(passage, runs)), energy)

    def stored_runs(self, chosen: Iterable[Planned]) -> pd.DataFrame:
        """The book's runs of some planned ensembles, whatever the `store`. It computes none.

        An unfinished ensemble ends at its first missing run, since the short runs finish first.
        """
        tables = []
        for planned in chosen:
            stored = self._in_book(planned.measure, runs := planned.settings())
            known = {run: stored[run] for run in takewhile(stored.get, runs)}
            self._used = {(planned.measure, run): known[run] for run in known} | self._used
            tables.append(run_all(planned.measure, list(known), None, known=known)[0])
        found = pd.concat(tables or [run_all(passage, [], None)[0]], ignore_index=True)
        return with_stages(found) if "two_peak_time" in found else found

    def history(self, state: State, times: ArrayLike, engine: str = "auto") -> pd.DataFrame:
        """`oscsim.history`, from the book's file if it has one."""
        return (long_runs.history if self.uses_book else history)(state, times, engine)

    def audit(self) -> dict[str, int]:
        """Count the stored runs, and recompute a cheap one of each measure and engine."""
        stored = [(measure, run, row) for (measure, run), row in self._used.items() if row]
        chosen: dict[tuple[Measure, str], tuple[Setting, Row]] = {}
        for measure, run, row in sorted(stored, key=lambda used: cost_of(used[-1])):
            is_first = all(measure is not checked for checked, _ in chosen)
            if cost_of(row) <= (ONLY_CHECK if is_first else SPOT_CHECK):
                chosen[measure, run.engine] = run, row
        for (measure, engine), (run, row) in chosen.items():
            if changed := differences(row, results_of(measure, run), tolerance=0):
                raise RuntimeError(
                    f"the stored run of {name_of(measure)} ({run}, engine={engine}) does not "
                    f"recompute: {changed}. Delete what is outdated, or turn the store off"
                )
        computed = len(self._used) - len(stored)
        say(f"This page uses {len(stored):,} stored runs, and computed {computed:,}.")
        if chosen:
            say(f"As a check it recomputed {len(chosen)} of the stored ones, and every bit agrees.")
        return {"stored": len(stored), "computed": computed, "checked": len(chosen)}


def _client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    return Client(scheduler, timeout=CONNECT)
