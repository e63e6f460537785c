"""Where a notebook's ensembles come from, and the spot check on stored rows."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..ensembles import SETTING, Measure, ensemble, run_row
from ..equilibria import equilibrium
from ..notebook.output import say, table
from ..transitions import passage, transition_times

_PACKAGE = Path(__file__).parents[1]
# A wheel carries its own copy of book/data.
BOOK_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "book" / "data"

COSTLY = {  # two-peak settings (N, E) that get only this share of the realizations
    (200, -3.1): 0.1,
    (500, -2.9): 0.2,
    (500, -3.0): 0.1,
    (500, -3.1): 0.05,
    (500, -3.2): 0.0,
    (1000, -2.73): 0.1,
    (1000, -2.9): 0.0,
    (1000, -3.1): 0.0,
}
SPOT_CHECK = 1.5e9  # the largest N² t of a run that is recomputed: about two seconds


class Archive:
    """Runs a notebook's ensembles.

    Parameters
    ----------
    store : str
        "book" reuses the book's rows and never changes them. "" stores and reuses nothing.
        Anything else is a folder of your own, which keeps every row.
    scheduler : str
        The address of a Dask scheduler, or "" for a thread per core.
    economy : bool
        Whether the `COSTLY` settings get fewer realizations, or none.
    """

    def __init__(self, store: str = "book", scheduler: str = "", economy: bool = True) -> None:
        self.store, self.scheduler, self.economy = store, scheduler, economy
        self._used: list[tuple[Measure, pd.DataFrame]] = []

    @contextmanager
    def _file(self, name: str) -> Iterator[Path | None]:
        if self.store.lower() != "book":
            yield Path(self.store, name) if self.store else None
            return
        with TemporaryDirectory() as scratch:
            if (BOOK_DATA / name).exists():
                shutil.copyfile(BOOK_DATA / name, Path(scratch, name))
            yield Path(scratch, name)

    @contextmanager
    def _executor(self) -> Iterator[Executor | None]:
        if not self.scheduler:
            yield None
            return
        try:
            from distributed import Client
        except ImportError:
            raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        with Client(self.scheduler, timeout=10) as client:
            yield client.get_executor()

    def _run(self, measure: Measure, name: str, work: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        with self._file(f"{name}.csv") as store, self._executor() as executor:
            runs = work(store=store, executor=executor)
        self._used.append((measure, runs))
        return runs

    def ensemble(self, measure: Measure, *args: Any, **options: Any) -> pd.DataFrame:
        """`oscsim.ensemble`, in a file named after the measure."""
        return self._run(measure, measure.__name__, partial(ensemble, measure, *args, **options))

    def transition_times(
        self, start: int, energy: ArrayLike, particles: ArrayLike, realizations: int, **options: Any
    ) -> pd.DataFrame:
        """`oscsim.transition_times`, with fewer realizations at the `COSTLY` settings."""
        costly = COSTLY if self.economy and start == 2 else {}
        grid = list(product(np.ravel(particles).tolist(), np.ravel(energy).tolist()))
        batches: dict[tuple[int, int], list[float]] = {}
        for size, e in [point for point in grid if costly.get(point, 1)] or grid:
            equilibrium(start, e)  # refuse a bad energy before any run
            count = max(round(costly.get((size, e), 1) * realizations), min(realizations, 10))
            batches.setdefault((size, count), []).append(e)
        tables = []
        for (size, count), energies in batches.items():
            work = partial(transition_times, start, energies, size, count, **options)
            tables.append(self._run(passage, "two_peaks" if start else "homogeneous", work))
        return pd.concat(tables, ignore_index=True)

    def _spot_checks(self) -> list[dict[str, Any]]:
        """For each measure and N, recompute the longest run that is cheap."""
        chosen: dict[tuple[Measure, int], tuple[float, Any]] = {}
        for measure, runs in self._used:
            for row in runs.to_dict("records"):
                cost = row["particles"] ** 2 * row.get("time", row["max_time"])
                key = measure, row["particles"]
                if row.get("reached", True) and chosen.get(key, (0,))[0] < cost <= SPOT_CHECK:
                    chosen[key] = cost, row
        checks = []
        for (measure, _), (_, row) in chosen.items():
            again = run_row(measure, {name: row[name] for name in SETTING})
            first = list(again)[len(SETTING)]
            checks.append(
                {"N": row["particles"], "E": row["energy"], "run": row["realization"]}
                | {"quantity": first, "stored": str(row[first]), "recomputed": str(again[first])}
                | {"match": "yes" if again.items() <= row.items() else "NO"}
            )
        return checks

    def audit(self) -> dict[str, Any]:
        """Say how many runs were stored, recompute a few, and show whether every field matches."""
        total = sum(len(runs) for _, runs in self._used)
        computed = sum(runs.attrs["computed"] for _, runs in self._used)
        checks = self._spot_checks() if computed < total else []
        if computed == total:
            say(f"All {total:,} runs were computed for this page.")
        else:
            say(
                f"This page uses {total - computed:,} stored runs. "
                + f"It computed {computed:,} more. " * bool(computed)
                + "These were recomputed just now, as a check:" * bool(checks)
            )
        if checks:
            table(checks)
        return {"stored": total - computed, "computed": computed, "checks": checks}
