"""Where a chapter's ensembles come from, and the spot check on stored rows."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from itertools import product, takewhile
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import file_path, number, several, whole
from .._support.store import Store
from ..engines import ENGINE_VERSION
from ..ensembles import (
    SETTING,
    Measure,
    as_typed,
    look_up,
    measure_all,
    open_store,
    run_row,
)
from ..forecast import rough_pace
from ..notebook.output import say, table
from ..realizations import Setting, rounded, settings
from ..statistics import FEWEST
from ..transitions import CUT_OFF, passage, passages
from .plan import BOOK_DATA, COSTLY, NO_LIMIT, PLAN, TWO_PEAKS, file_name, share

__all__ = ["BOOK_DATA", "COSTLY", "Archive"]

Point = tuple[int, float]  # N and E

SPOT_CHECK = 0.3  # CPU seconds, roughly, for the longest run that is recomputed
FEWEST_FOR_ECONOMY = 10  # runs at a costly setting, however small its share
CONNECT = 10  # seconds to wait for a scheduler


def _stored_so_far(store: Store, runs: list[Setting]) -> list[Setting]:
    """The runs, or their unbroken stored prefix if the book's data for them is incomplete."""
    first = replace(runs[0], max_time=NO_LIMIT)
    for planned in PLAN:
        if planned.measure is passage and planned.first == first:
            stored = len(list(takewhile(lambda run: look_up(store, run), planned.settings())))
            if stored < planned.runs:
                return runs[:stored] if stored >= FEWEST else []
    return runs


def _are_stored(store: Store | None, runs: list[Setting]) -> list[bool]:
    return [bool(store and look_up(store, run)) for run in runs]


class Archive:
    """Runs a chapter's ensembles.

    Parameters
    ----------
    store : str
        "book" reuses the book's rows and never changes them. "" stores and reuses nothing.
        Anything else is a folder of your own, which keeps every row.
    scheduler : str
        The address of a Dask scheduler, or "" for a thread per core.
    economy : bool
        Whether the `COSTLY` settings get fewer realizations, or none. With the book's store, an
        ensemble that `make data` has not finished is also limited to the runs stored so far.
    """

    def __init__(self, store: str = "book", scheduler: str = "", economy: bool = True) -> None:
        self.store = os.fspath(store or "")
        self.scheduler = scheduler
        self.economy = economy
        self._reused: list[tuple[Measure, pd.DataFrame]] = []
        self._computed = 0
        self._pending: set[Setting] = set()

    def _open(self, measure: Measure, start: int) -> Store | None:
        if self.store.lower() == "book":
            store = open_store(BOOK_DATA / file_name(measure, start), measure)
            store.read_only = True
            return store
        if not self.store:
            return None
        return open_store(file_path("store", self.store) / file_name(measure, start), measure)

    @contextmanager
    def _executor(self) -> Iterator[Executor | None]:
        if not self.scheduler:
            yield None
            return
        try:
            from distributed import Client
        except ImportError:
            raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        with Client(self.scheduler, timeout=CONNECT) as client:
            yield client.get_executor()

    def _keep_account(self, measure: Measure, found: pd.DataFrame, reused: list[bool]) -> None:
        self._reused.append((measure, found[reused]))
        self._computed += reused.count(False)

    def ensemble(
        self,
        measure: Measure,
        start: int,
        energy: ArrayLike,
        particles: ArrayLike,
        realizations: int,
        seed: int,
        max_time: float,
        engine: str = "auto",
        draw: str = "scaled",
    ) -> pd.DataFrame:
        """`oscsim.ensemble`, in a file named after the measure."""
        runs = settings(
            start,
            energy,
            particles,
            realizations=realizations,
            seed=seed,
            max_time=max_time,
            engine=engine,
            engine_version=ENGINE_VERSION,
            draw=draw,
        )
        store = self._open(measure, start)
        reused = _are_stored(store, runs)
        with self._executor() as executor:
            found = measure_all(measure, runs, store=store, executor=executor)
        self._keep_account(measure, found, reused)
        return as_typed(found, energy)

    def _counts(
        self, start: int, points: list[Point], realizations: int, draw: str
    ) -> dict[Point, int]:
        """How many runs each (N, E) gets. Costly ones are left out, unless that leaves nothing."""
        if not self.economy or start != 2:
            return dict.fromkeys(points, realizations)
        affordable = [point for point in points if share(*point, draw) > 0]
        fewest = min(realizations, FEWEST_FOR_ECONOMY)
        return {
            point: max(round(share(*point, draw) * realizations), fewest)
            for point in affordable or points
        }

    def _transitions(
        self,
        start: int,
        points: list[Point],
        realizations: int,
        seed: int = 0,
        max_time: float = CUT_OFF,
        engine: str = "auto",
        draw: str = "scaled",
    ) -> pd.DataFrame:
        store = self._open(passage, start)
        asked, stored = [], []
        for (size, energy), count in self._counts(start, points, realizations, draw).items():
            runs = settings(
                start,
                energy,
                size,
                realizations=count,
                seed=seed,
                max_time=max_time,
                engine=engine,
                engine_version=ENGINE_VERSION,
                draw=draw,
            )
            asked += runs
            if self.economy and store and store.read_only:
                stored += _stored_so_far(store, runs)
        runs = stored or asked
        self._pending |= set(asked) - set(runs)
        reused = _are_stored(store, runs)
        with self._executor() as executor:
            found = passages(runs, store, executor)
        self._keep_account(passage, found, reused)
        return found

    def transition_times(
        self, start: int, energy: ArrayLike, particles: ArrayLike, realizations: int, **options: Any
    ) -> pd.DataFrame:
        """`oscsim.transition_times`, with fewer realizations at the `COSTLY` settings."""
        sizes = [whole("particles", one) for one in several("particles", particles)]
        energies = [rounded(number("energy", one)) for one in several("energy", energy)]
        realizations = whole("realizations", realizations, 1)
        found = self._transitions(start, list(product(sizes, energies)), realizations, **options)
        return as_typed(found, energy)

    def two_peak_runs(self, realizations: int, **options: Any) -> pd.DataFrame:
        """`transition_times` from two peaks, at every setting of Figs. 8 and 9."""
        return self._transitions(2, TWO_PEAKS, whole("realizations", realizations, 1), **options)

    def _spot_checks(self) -> list[dict[str, Any]]:
        """For each measure, N and engine, recompute the longest stored run that is cheap."""
        cheap = []
        for measure, runs in self._reused:
            for row in runs.to_dict("records"):
                job = {name: row[name] for name in SETTING}
                cost = rough_pace(Setting(**job)) * row.get("time", row["max_time"])
                if row.get("reached", True) and cost <= SPOT_CHECK:
                    cheap.append((cost, measure, job, row))
        cheap.sort(key=lambda candidate: candidate[0])
        longest = {
            (measure.__name__, job["particles"], job["engine"]): (measure, job, row)
            for _, measure, job, row in cheap
        }
        return [_spot_check(*longest[kind]) for kind in sorted(longest)]

    def audit(self) -> dict[str, Any]:
        """Say how many runs were stored, recompute a few, and show whether every field matches."""
        stored, computed = sum(len(runs) for _, runs in self._reused), self._computed
        say(f"This page uses {stored:,} stored runs, and computed {computed:,}.")
        if self._pending:
            say(f"Another {len(self._pending):,} are planned, and `make data` adds them.")
        checks = self._spot_checks()
        if checks:
            say("These were recomputed just now, as a check:")
            table(checks)
        pending = len(self._pending)
        return {"stored": stored, "computed": computed, "pending": pending, "checks": checks}


def _spot_check(measure: Measure, job: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    again = run_row(measure, job)
    results = [name for name in again if name not in job]
    matches = all(str(again[name]) == str(row[name]) for name in results)
    return {
        "N": row["particles"],
        "E": row["energy"],
        "run": row["realization"],
        "quantity": results[0],
        "stored": str(row[results[0]]),
        "recomputed": str(again[results[0]]),
        "match": "yes" if matches else "NO",
    }
