"""Repeat a measurement over many realizations, in parallel and resumably."""

import struct
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from functools import lru_cache, partial
from itertools import product
from os import PathLike
from typing import Any, get_type_hints

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._support.checks import choice, number, whole
from ._support.store import Row, Store
from ._support.threads import finished
from .engines import ENGINE_VERSION, ENGINES
from .equilibria import Equilibrium, equilibrium
from .sampling import check_draw
from .state import MAX_PARTICLES, MAX_TIME, State

Measure = Callable[[State, Equilibrium, float, str], Any]

MAX_SEED = 2**32 - 1
MAX_RUNS = 1_000_000
SETTING = {  # all that decides a row
    **{"start": int, "energy": float, "particles": int, "seed": int, "realization": int},
    **{"draw": str, "engine": str, "engine_version": int, "max_time": float},
}

_equilibrium = lru_cache(equilibrium)


class EnsembleError(RuntimeError):
    """Some realizations failed. The rest are in the attribute `table`, and in the store."""

    table: pd.DataFrame


def _rounded(name: str, value: float, low: float = -np.inf, high: float = np.inf) -> float:
    """To 12 digits, which a spreadsheet keeps, and which make −2.7 − 0.1 the same as −2.8."""
    return float(f"{number(name, value, low, high):.12g}") + 0.0


def realization(
    start: int, energy: float, particles: int, seed: int, index: int, draw: str = "scaled"
) -> State:
    """The initial state of an ensemble's realization number `index`, to replay it."""
    energy = _rounded("energy", energy)
    eq = _equilibrium(start, energy)
    stream = [
        whole("seed", seed, 0, MAX_SEED),
        eq.n % 2**32,
        *struct.unpack("<2I", struct.pack("<d", energy)),
        whole("particles", particles, 1, MAX_PARTICLES),
        whole("realization", index, 0, MAX_RUNS),
    ]
    return eq.sample(particles, stream, draw)


def run_row(measure: Measure, job: Row) -> Row:
    """Compute the row whose setting is `job`."""
    names = "start", "energy", "particles", "seed", "realization", "draw"
    state = realization(*(job[name] for name in names))
    eq = _equilibrium(job["start"], job["energy"])
    return job | measure(state, eq, job["max_time"], job["engine"])._asdict()


def _cost(job: Row) -> float:
    """A rough measure: N² crossings per t_dyn, for a time that grows as N ρ_max/ρ_min."""
    return float(job["particles"] ** 3 * _equilibrium(job["start"], job["energy"]).contrast)


def _listed(name: str, values: ArrayLike) -> list[Any]:
    listed = np.array(values, dtype=object).ravel().tolist()
    if not listed:
        raise ValueError(f"{name} must hold at least one value")
    return listed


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

    `measure` is annotated to return a named tuple, whose fields become columns. If one is called
    `reached`, a stored run also serves other values of `max_time` that it covers. The other
    arguments are those of `transition_times`.
    """
    choice("engine", engine, ENGINES)
    as_given = {_rounded("energy", e): float(e) for e in _listed("energy", energy)}
    sizes = [whole("particles", n, 1, MAX_PARTICLES) for n in _listed("particles", particles)]
    points = list(product(as_given, dict.fromkeys(sizes)))
    for e, size in points:
        check_draw(_equilibrium(whole("start", start), e), size, draw)
    shared = {
        **{"start": int(start), "seed": whole("seed", seed, 0, MAX_SEED), "draw": draw},
        **{"engine": engine, "engine_version": ENGINE_VERSION},
        "max_time": _rounded("max_time", max_time, 0.1, MAX_TIME),
    }
    count = whole("realizations", realizations, 1, MAX_RUNS // len(points))
    jobs = [
        shared | {"energy": e, "particles": size, "realization": index}
        for (e, size), index in product(points, range(count))
    ]
    columns = SETTING | get_type_hints(get_type_hints(measure)["return"])
    key = [name for name in SETTING if name != "max_time" or "reached" not in columns]
    stored = None if store is None else Store(store, columns, key)

    rows, missing, failures = {}, [], []
    for job in jobs:
        row = stored and stored.rows.get(stored.key_of(job))
        if row and (row.get("reached") or row["max_time"] >= job["max_time"]):
            rows[id(job)] = row
        else:
            missing.append(job)
    if stored and missing:
        with stored.lock():  # fail now, not after the first run
            stored.path.open("ab").close()
    missing.sort(key=_cost, reverse=True)
    with closing(finished(partial(run_row, measure), missing, executor)) as results:
        for at, future in results:
            job = missing[at]
            if error := future.exception():
                failures.append((job, error))
            else:
                rows[id(job)] = future.result()
                if stored:
                    stored.add(future.result())

    table = pd.DataFrame([rows[id(job)] for job in jobs if id(job) in rows], columns=list(columns))
    table = table.assign(energy=table.energy.map(as_given), max_time=shared["max_time"])
    if "reached" in columns:
        table["reached"] &= table.time <= table.max_time
        table["time"] = table.time.clip(upper=table.max_time)
    table.attrs["computed"] = len(missing)
    if failures:
        report = [
            ", ".join(f"{name}={job[name]}" for name in list(SETTING)[:5]) + f": {error!r}"
            for job, error in failures[:20]
        ]
        summary = f"{len(failures)} of {len(jobs)} realizations failed; the others are kept"
        failure = EnsembleError("\n".join([summary, *report]))
        failure.table = table
        raise failure from failures[0][1]
    return table
