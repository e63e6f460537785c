"""Recompute stored results from their seeds, and compare."""

import hashlib
import math
import random
import time
import warnings
from collections.abc import Iterator
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ._support.checks import choice, file_path, number
from ._support.threads import cores, finished
from .ensembles.checking import Check, check_of, differences
from .ensembles.forecast import in_words
from .ensembles.request import SETTING, Measure, Row, named_draw
from .ensembles.run import columns_of, open_store
from .ensembles.store import Store

NAMED = 20  # rows that could not be checked; the rest are only counted
PACKAGE = Path(__file__).parent


def _checks(path: Path, measure: Measure | None, draw: str, only: Row) -> Iterator[Check]:
    """The checks of one file."""
    from .book import data  # not above, since it loads matplotlib

    if path.suffix in (".gz", ".npz", ".npy") or path.name == data.PREDICTIONS.name:
        yield from data.checks(path, only)
        return
    try:
        store = Store(path, SETTING, [*SETTING], measure="unknown")
    except ValueError as error:
        yield Check({}, {}, str(error))
        return
    for candidate in [measure] if measure else dict.fromkeys(one.measure for one in data.PLAN):
        if store.has_columns(columns_of(candidate)):
            store = open_store(path, candidate)
            yield from (check_of(row, candidate, draw) for row in store.rows.values())
            break
    else:
        store.unused += [(row, "its measure is unknown") for row in store.rows.values()]
    yield from (Check(row, {}, reason) for row, reason in store.unused)


def _sample(checks: list[Check], seconds: float) -> list[int]:
    """Some of the checks, in a random order, that all cores should finish in so many seconds."""
    chosen, left = [], seconds * cores()
    for at in random.Random().sample(range(len(checks)), len(checks)):
        if callable(checks[at].again) and checks[at].seconds <= min(left, seconds / 2):
            chosen.append(at)
            left -= checks[at].seconds
    return chosen


def _outcomes(checks: list[Check], seconds: float, journal: Path | None) -> dict[int, str]:
    """The `differences` of each check that was made, now or as the journal says."""
    code = b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    prefix = hashlib.sha256(code).digest()  # so that any other code checks afresh
    names = [hashlib.sha256(prefix + repr(one[:2]).encode()).hexdigest()[:20] for one in checks]
    passed = set(journal.read_text().split()) if journal and journal.exists() else set()
    found = {at: "" for at, name in enumerate(names) if name in passed}
    if found:
        print(f"{len(found):,} checks passed earlier. To repeat them, delete {journal}.")
    chosen = [at for at in _sample(checks, seconds) if at not in found]
    costs = [checks[at].seconds for at in chosen]
    wait = in_words(max([sum(costs) / cores(), *costs]))
    print(f"{len(chosen):,} checks will take about {wait} on {cores()} cores.", flush=True)
    end = time.monotonic() + seconds
    jobs = [checks[at] for at in chosen]
    with closing(finished(differences, jobs, None, costs, range(len(jobs)))) as futures:
        for index, future in futures:
            at, error = chosen[index], future.exception()
            found[at] = f"its run now fails: {error!r}" if error else future.result()
            if journal and not found[at]:
                with journal.open("a") as file:
                    print(names[at], file=file)
            if time.monotonic() > end:
                break
    return found


def _report(table: pd.DataFrame) -> None:
    unchecked = table[table.status == "unchecked"]
    for _, row in pd.concat([unchecked.head(NAMED), table[table.status == "differs"]]).iterrows():
        setting = ", ".join(f"{name}={row[name]}" for name in SETTING if pd.notna(row.get(name)))
        print(f"{row.status.upper()}: {row.file} ({setting}): {row.detail}")
    done = table[table.status.isin(["matches", "differs"])]
    print(
        f"Checked {done.rows.sum():,} of {table.rows.sum():,} rows, which stand for about "
        f"{done.seconds.sum() / (table.seconds.sum() or 1):.1%} of the CPU time. "
        f"{done.rows[done.status == 'differs'].sum():,} differ, and "
        f"{unchecked.rows.sum():,} more cannot be checked."
    )


def verify(
    store: str | PathLike[str],
    measure: Measure | None = None,
    *,
    minutes: float | None = None,
    journal: str | PathLike[str] | None = None,
    **only: Any,
) -> pd.DataFrame:
    """Recompute the rows of a store, or of a folder, and compare every column. Nothing is changed.

    Pass your own `measure`, and ``draw=`` your function, if the rows have them. With `minutes`, a
    random sample fits that time. A `journal` file notes each pass, so that a later call goes on
    from there. Keywords such as ``particles=500`` select rows.

    In the table, `status` is "matches", "differs", "unchecked" or "not sampled", and `detail`
    gives both values, or why there is no check.
    """
    root = file_path("store", store).resolve(strict=True)
    draw = named_draw(only.pop("draw")) if callable(only.get("draw")) else "scaled"
    only = {choice("a filter", name, SETTING): value for name, value in only.items()}
    seconds = math.inf if minutes is None else 60 * number("minutes", minutes, 0.01)
    paths = [root] if root.is_file() else sorted(root.rglob("[!.]*"))
    with warnings.catch_warnings(action="ignore"):  # of edited rows, which the checks will name
        listed = [
            (str(path.relative_to(root.parent)), check)
            for path in paths
            if path.is_file() and path.suffix not in (".md", ".lock")
            for check in _checks(path, measure, draw, only)
            if only.items() <= check.setting.items()
        ]
    if not listed:
        raise ValueError(f"{root} has no row" + (f" with {only}" if only else ""))
    notes = None if journal is None else file_path("journal", journal)
    found = _outcomes([check for _, check in listed], seconds, notes)
    rows = []
    for at, (file, check) in enumerate(listed):
        status, detail = "not sampled", found.get(at, "")
        if at in found:
            status = "differs" if detail else "matches"
        elif isinstance(check.again, str):
            status, detail = "unchecked", check.again
        outcome = {"rows": check.rows, "seconds": check.seconds, "status": status, "detail": detail}
        rows.append({"file": file, **check.setting, **outcome})
    table = pd.DataFrame(rows)
    table = table.astype({name: "Int64" for name in table if SETTING.get(name) is int})
    _report(table)
    return table
