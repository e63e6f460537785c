"""Repeat a measurement over many realizations, in parallel and resumably."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from functools import partial
from os import PathLike
from typing import Any, get_type_hints

import pandas as pd
from numpy.typing import ArrayLike

from ._support.checks import number, several
from ._support.identity import identity
from ._support.store import Row, Store
from ._support.threads import check_executor, finished
from .engines import ENGINE_VERSION, SAME_HEAP, grid
from .equilibria import Equilibrium
from .forecast import rough_costs
from .realizations import (
    MAX_RUNS,
    MAX_SEED,
    Setting,
    initial_states,
    realization,
    rounded,
    settings,
)
from .state import State

__all__ = ["MAX_RUNS", "MAX_SEED", "EnsembleError", "ensemble", "initial_states", "realization"]

Measure = Callable[[State, Equilibrium, float, str], Any]
Costs = Callable[[Sequence[Setting]], list[float]]

SETTING = get_type_hints(Setting)
STILL_TRUE_IF_CUT_SHORT = {"time", "reached", "two_peak_time", "energy_error"}
FAILURES_NAMED = 20  # in an error message


class EnsembleError(RuntimeError):
    """Some realizations failed. The rest are in the attribute `table`, and in the store."""

    table: pd.DataFrame


def run_row(measure: Measure, job: Row) -> Row:
    """Compute the row that begins with the columns in `job`. This is what a worker runs."""
    setting = Setting(**job)
    if setting.engine_version != ENGINE_VERSION:
        raise RuntimeError(
            f"this worker has engine version {ENGINE_VERSION}, and the run asks for version "
            f"{setting.engine_version}; install the same oscsim on every worker"
        )
    results = measure(setting.state, setting.equilibrium, setting.max_time, setting.engine)
    return job | results._asdict()


def _columns(measure: Measure) -> dict[str, type]:
    """The columns of a measure's table, with their types."""
    returned = get_type_hints(measure).get("return")
    if not hasattr(returned, "_fields"):
        raise TypeError(f"{measure!r} must be annotated to return a typing.NamedTuple")
    results = get_type_hints(returned)
    if taken := sorted(results.keys() & SETTING.keys()):
        raise ValueError(f"a measure's fields cannot be named as a setting is: rename {taken}")
    if "reached" in results and "time" not in results:
        raise ValueError("a measure with the field `reached` needs the field `time` too")
    return SETTING | results


def open_store(path: str | PathLike[str], measure: Measure, name: str = "") -> Store:
    """The rows that a file holds for a measure."""
    columns = _columns(measure)
    key = list(SETTING)
    if "reached" in columns:  # a run that has ended answers every max_time
        key.remove("max_time")
    return Store(path, columns, key, measure=name or identity(measure))


def _answers(row: Row, max_time: float) -> bool:
    """Whether a stored run tells what a run to `max_time` would give."""
    if row["max_time"] == max_time or (row["reached"] and row["time"] <= max_time):
        return True
    went_further = row["reached"] or row["max_time"] > max_time
    return went_further and row.keys() <= SETTING.keys() | STILL_TRUE_IF_CUT_SHORT


def look_up(store: Store, setting: Setting) -> Row | None:
    """The stored row that answers a setting, if there is one."""
    versions = [setting.engine_version]
    if grid.uses_heap(setting.engine, setting.particles) and setting.engine_version in SAME_HEAP:
        versions += SAME_HEAP
    for version in versions:
        row = store.rows.get(store.key_of(vars(setting) | {"engine_version": version}))
        if row and _answers(row, setting.max_time):
            return row
    return None


def _explain(store: Store, missing: list[Setting], served: list[Row]) -> None:
    """Tell the user why stored rows do not serve, or why they may be wrong."""
    current = {store.key_of(vars(setting)) for setting in missing}
    outdated = set()
    for row in store.rows.values():
        renewed = store.key_of(row | {"engine_version": ENGINE_VERSION})
        if renewed in current and row["engine_version"] != ENGINE_VERSION:
            outdated.add(renewed)
    notes = []
    if outdated:
        notes.append(
            f"{len(outdated)} of these runs come from another engine version than {ENGINE_VERSION}"
            ", so they are computed again. (The sweep of version 1 had a false friction, which "
            "made cold systems last too long.) The old rows stay in the file."
        )
    if missing and store.other_measures and not store.rows:
        notes.append(
            f"Its rows of {', '.join(sorted(store.other_measures))} are kept, but do not serve "
            f"{store.measure}, which is another measure or an edited one."
        )
    if "@" in store.measure and any(store.key_of(row) in store.unsealed for row in served):
        notes.append(
            f"Its rows of format oscsim-1 do not name their measure, and are taken for rows of "
            f"{store.measure}. If another measure made them, use another file."
        )
    for note in notes:
        warnings.warn(f"{store.path}: {note}", stacklevel=4)


def _compute(
    measure: Measure,
    missing: list[Setting],
    store: Store | None,
    executor: Executor | None,
    costs: Costs,
) -> tuple[dict[Setting, Row], dict[Setting, BaseException]]:
    """Run the settings, storing each row as it comes. Returns the rows and the failures."""
    rows: dict[Setting, Row] = {}
    failures: dict[Setting, BaseException] = {}
    if not missing:
        return rows, failures
    if store:
        store.check_writable()
    jobs = [vars(setting) for setting in missing]
    futures = finished(partial(run_row, measure), jobs, executor=executor, costs=costs(missing))
    with closing(futures):
        for at, future in futures:
            try:
                row = store.exactly(future.result()) if store else future.result()
            except Exception as error:
                failures[missing[at]] = error
                continue
            rows[missing[at]] = row
            if store:
                store.add(row)
    if store and rows:
        store.sort()
    return rows, failures


def _tabulate(rows: dict[Setting, Row], runs: list[Setting], columns: list[str]) -> pd.DataFrame:
    """The rows in the order asked for, each as if it had been run to this `max_time`."""
    table = pd.DataFrame([rows[run] | vars(run) for run in runs if run in rows], columns=columns)
    if "reached" in columns:
        table["reached"] &= table.time <= table.max_time
        table["time"] = table.time.clip(upper=table.max_time)
    return table


def _report(
    failures: dict[Setting, BaseException], table: pd.DataFrame, store: Store | None
) -> EnsembleError:
    where = f"in {store.path} and " if store else ""
    lines = [
        f"{len(failures)} of {len(failures) + len(table)} realizations failed; the others are "
        f"kept {where}in this error's `table`."
    ]
    if any(isinstance(error, CancelledError) for error in failures.values()):
        lines.append(
            "The executor cancelled runs: it was shut down, or its scheduler was lost. With a "
            "store, the same call on a working executor computes only what is missing."
        )
    if any(isinstance(error, ImportError) for error in failures.values()):
        lines.append("Every worker needs the measure, and the same version of oscsim as here.")
    lines += [f"{run}: {error!r}" for run, error in list(failures.items())[:FAILURES_NAMED]]
    failure = EnsembleError("\n".join(lines))
    failure.table = table
    return failure


def measure_all(
    measure: Measure,
    runs: list[Setting],
    *,
    store: Store | None,
    executor: Executor | None,
    costs: Costs = rough_costs,
) -> pd.DataFrame:
    """The table of a measure over any list of settings: from the store, or else computed."""
    check_executor(executor)
    columns = list(_columns(measure))
    rows = {}
    if store:
        rows = {run: row for run in runs if (row := look_up(store, run))}
    missing = [run for run in runs if run not in rows]
    if store:
        _explain(store, missing, served=list(rows.values()))
    writable = store if store and not store.read_only else None
    computed, failures = _compute(measure, missing, store=writable, executor=executor, costs=costs)
    table = _tabulate(rows | computed, runs, columns)
    table.attrs["computed"] = len(missing)
    if failures:
        raise _report(failures, table, writable) from next(iter(failures.values()))
    return table


def as_typed(table: pd.DataFrame, energy: ArrayLike) -> pd.DataFrame:
    """The table with the caller's energies in place of the rounded ones, so that == finds them."""
    typed = [number("energy", one) for one in several("energy", energy)]
    table["energy"] = table.energy.map({rounded(one): one for one in typed})
    return table


def ensemble(
    measure: Measure,
    start: int,
    energy: ArrayLike,
    particles: ArrayLike,
    realizations: int,
    seed: int,
    max_time: float,
    engine: str = "auto",
    store: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    draw: str = "scaled",
) -> pd.DataFrame:
    """A table of ``measure(state, equilibrium, max_time, engine)``, a row per realization.

    `measure` is annotated to return a named tuple, whose fields become columns. To be stored they
    must be annotated as bool, int, float or str. If two are called `time` and `reached`, a stored
    run that has ended serves any later `max_time` too. The other arguments are those of
    `transition_times`.
    """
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
    stored = None if store is None else open_store(store, measure)
    return as_typed(measure_all(measure, runs, store=stored, executor=executor), energy)
