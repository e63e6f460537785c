"""Make an ensemble's table: reuse the rows that a store has, and compute and store the others."""

import os
import platform
import random
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import instance, number, several
from .._support.threads import finished
from . import reuse
from .forecast import announce, cost_of, expected_cost
from .identity import is_builtin, keywords, title
from .measure import columns_of, results_of
from .request import Draw, Measure, OwnDraw, Row, Setting, list_runs, rounded
from .store import Store

FAILURES_NAMED = 20  # in an error message
SCATTER = 2  # runs whose costs are within this factor may start in either order


class EnsembleError(RuntimeError):
    """Some realizations failed. The rest are in the attribute `table`, and in the store."""

    table: pd.DataFrame


def is_users(measure: Measure, draw: str) -> bool:
    """Whether runs depend on code that the engine version does not cover."""
    return not is_builtin(measure) or isinstance(draw, OwnDraw)


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _work(measure: Measure, run: Setting) -> tuple[tuple[str, int], Row]:
    return _process(), results_of(measure, run)


def _check_worker(measure: Measure, run: Setting, row: Row) -> None:
    """Repeat a worker's run here. A measure that never gives the same twice cannot be checked."""
    changed = reuse.spot_check(measure, {run: row})
    if changed and changed == reuse.spot_check(measure, {run: row}):
        raise RuntimeError(
            f"the workers hold other code or data than this process, which repeated a run: "
            f"{changed}. No row of that worker is stored. Restart the workers, and call again"
        )


def _compute(
    measure: Measure, runs: list[Setting], store: Store | None, name: str, executor: Executor | None
) -> tuple[dict[Setting, Row], dict[Setting, Exception]]:
    """Make the runs, storing each row under `name` as it comes. Returns rows and failures."""
    ends_early = "reached" in columns_of(measure)
    costs = {run: expected_cost(run, ends_early) for run in runs}
    order = sorted(runs, key=lambda run: -costs[run])  # so that no long run is left to the end
    if store:
        store.check_writable()
        # Short runs go first, so that a job that is stopped keeps all it can. The order varies,
        # so that a job that is sent again is not held up by the same few unlucky runs.
        scatter = random.Random().uniform
        order.sort(key=lambda run: costs[run] * scatter(1, SCATTER))
    if ends_early:
        announce(costs.values())
    rows, failures, checked = {}, {}, {_process()}
    jobs = {run: costs[run] for run in order}
    with closing(finished(partial(_work, measure), jobs, executor)) as futures:
        for run, future in futures:
            try:
                worker, results = future.result()
                row = store.exactly(vars(run) | results) if store else vars(run) | results
            except Exception as error:
                failures[run] = error
                continue
            # The first run to come back is repeated, and that of each other worker if it is quick.
            if is_users(measure, run.draw) and worker not in checked:
                if len(checked) == 1 or cost_of(row) < reuse.QUICK:
                    _check_worker(measure, run, row)
                    checked.add(worker)
            if store:
                store.add(name, row)
            rows[run] = row
    return rows, failures


def _report(failures: dict[Setting, Exception], kept: int, store: Store | None) -> str:
    where = f"in {store.path} and " if store else ""
    lines = [
        f"{len(failures)} of {len(failures) + kept} realizations failed; the others are "
        f"kept {where}in this error's `table`."
    ]
    if any(isinstance(error, CancelledError) for error in failures.values()):
        lines.append(
            "The executor cancelled runs: it was shut down, or its scheduler was lost. With a "
            "store, the same call on a working executor computes only what is missing."
        )
    lines += [f"{run}: {error!r}" for run, error in list(failures.items())[:FAILURES_NAMED]]
    return "\n".join(lines)


def _explain(interrupt: Any, store: Store | None) -> None:
    """Say what an interrupt has left. IPython shows this in place of the traceback."""
    note = "Interrupted. To keep the finished runs another time, give a `store`."
    if store:
        note = f"Interrupted. The finished runs are kept in {store.path}, and a rerun goes on."
    interrupt.add_note(note)
    interrupt._render_traceback_ = lambda: [note]


def with_keywords(table: pd.DataFrame, measure: str, draw: str) -> pd.DataFrame:
    """The table with a column, before `max_time`, for each keyword in these two names."""
    for owner, name in ("measure", measure), ("draw", draw):
        for keyword, value in keywords(name).items():
            column = f"{owner}_{keyword}" if keyword in table else keyword
            table.insert(table.columns.get_loc("max_time"), column, value)
    return table


def run_all(
    measure: Measure,
    runs: list[Setting],
    path: str | PathLike[str] | None,
    executor: Executor | None = None,
    known: dict[Setting, Row] | None = None,
    always_check: bool = False,
) -> tuple[pd.DataFrame, dict[Setting, Row]]:
    """The table of a measure over runs of one draw, and the rows reused: stored, or `known`.

    Stored rows are checked if the user's code made them, or else if `always_check` says so.
    """
    if executor is not None:
        instance("executor", executor, Executor)
    columns, draw = columns_of(measure), runs[0].draw if runs else ""
    store = None if path is None else Store(path, columns)
    name, reused = "", known or {}
    try:
        wanted = [run for run in runs if run not in reused]
        if isinstance(draw, OwnDraw):
            for run in {(run.energy, run.particles): run for run in wanted}.values():
                run.check_draw(for_store=bool(store))
        if store and wanted:
            check = always_check or is_users(measure, draw)
            name, stored = reuse.select(store, measure, wanted, check)
            reused = reused | stored
        missing = [run for run in runs if run not in reused]
        rows, failures = _compute(measure, missing, store, name, executor) if missing else ({}, {})
    except KeyboardInterrupt as interrupt:
        _explain(interrupt, store)
        raise
    rows |= reused
    table = pd.DataFrame([rows[run] | vars(run) for run in runs if run in rows], columns=[*columns])
    table["draw"] = table.draw.map(str)  # without a user's function
    table = with_keywords(table if runs else table.astype(columns), title(measure), draw)
    table.attrs["computed"] = len(missing)
    if failures:
        failure = EnsembleError(_report(failures, len(table), store))
        failure.table = table
        raise failure from next(iter(failures.values()))
    return table, reused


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
    draw: Draw = "scaled",
) -> pd.DataFrame:
    """A table of ``measure(state, equilibrium, max_time, engine)``, a row per realization.

    `measure` is annotated to return a named tuple, whose fields become columns, as do the plain
    keywords of a `functools.partial`. To be stored, fields must be annotated as bool, int, float or
    str. If two are called `time` and `reached`, a stored run that has ended serves any later
    `max_time` too. Stored rows serve only if one or two of them recompute. The other arguments are
    those of `transition_times`.
    """
    runs = list_runs(start, energy, particles, realizations, seed, max_time, engine, draw)
    return as_typed(run_all(measure, runs, store, executor, always_check=True)[0], energy)
