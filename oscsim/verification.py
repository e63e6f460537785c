"""Recompute stored results from their seeds, and compare."""

import hashlib
import math
import random
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ._support.checks import choice, file_path, number
from ._support.files import is_store
from ._support.threads import cores, finished
from .ensembles import reuse
from .ensembles.forecast import cost_of, in_words
from .ensembles.identity import identity, keywords
from .ensembles.measure import ROUNDING, columns_of, differences, results_of
from .ensembles.request import SETTING, Measure, Row, named_draw
from .ensembles.run import is_users
from .reading import builtin, stored_entries
from .sampling import DRAWS

FAILURES = ["differs", "unreadable"]
PROSE = (".md", ".ipynb", ".py")  # such a file may quote a row
PACKAGE = Path(__file__).parent
Recipe = tuple[Measure, str]  # the measure and the draw that should give a stored row again


@dataclass(eq=False)
class Check:
    """A stored row, the name of its `measure`, and its outcome so far."""

    file: str
    row: Row
    measure: str = ""
    status: str = "not sampled"
    detail: str = ""
    recipe: Recipe | None = None

    @property
    def seconds(self) -> float:
        return cost_of(self.row) if self.recipe else 0.0

    @property
    def is_ours(self) -> bool:
        """Whether oscsim's code alone decides it, to the last bit."""
        return self.recipe is not None and not is_users(*self.recipe)

    def differences(self) -> str:
        assert self.recipe
        measure, draw = self.recipe
        now = results_of(measure, reuse.setting_of(self.row, draw))
        return differences(self.row, now, 0 if self.is_ours else ROUNDING)


def _recipe(name: str, row: Row, own: Measure | None, own_draw: str) -> Recipe | None:
    """The measure and the draw that a row names, if they are oscsim's or the user's `own`."""
    is_passage = not name and "two_peak_time" in row  # a row of format 1 names no measure
    measure, draw = builtin("passage" if is_passage else name) or own, row["draw"]
    if function := builtin(draw.partition("?")[0]):
        draw = named_draw(partial(function, **keywords(draw)) if "?" in draw else function)
    elif draw not in DRAWS:
        draw = own_draw
    if measure and reuse.may_be(name, identity(measure)) and reuse.may_be(row["draw"], draw):
        return (measure, draw) if columns_of(measure).keys() <= row.keys() else None
    return None


def _checks(path: Path, file: str, own: Measure | None, own_draw: str) -> Iterator[Check]:
    """The checks of one store."""
    recipes = {}
    for (line, name, row, intact), _ in stored_entries(path, own):
        group = name, row["draw"]
        if group not in recipes:
            recipes[group] = _recipe(name, row, own, own_draw)
        if not intact:
            yield Check(file, row, name, "differs", f"line {line} fails its checksum")
        elif not reuse.is_repeatable(row):
            yield Check(file, row, name, "unchecked", f"engine version {row['engine_version']}")
        elif not recipes[group]:
            needs = f"needs the measure {name or 'that made it'}, and the draw {row['draw']}"
            yield Check(file, row, name, "unchecked", needs)
        else:
            yield Check(file, row, name, recipe=recipes[group])


def _sample(checks: list[Check], seconds: float) -> list[Check]:
    """Some of the checks, in a random order, that all cores should finish in so many seconds."""
    chosen, left = [], seconds * cores()
    for check in random.Random().sample(checks, len(checks)):
        if check.status == "not sampled" and check.seconds <= min(left, seconds / 2):
            chosen.append(check)
            left -= check.seconds
    return chosen


def _recompute(checks: list[Check], seconds: float, journal: Path | None) -> None:
    """Give checks their outcome. The journal knows a row by its values and by all of our code."""
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("*.py"))))

    def name(check: Check) -> str:
        return hashlib.sha256(code.digest() + ascii(check.row).encode()).hexdigest()[:20]

    passed = set()
    with suppress(OSError):
        passed = set(journal.read_text(errors="replace").split() if journal else [])
    earlier = [one for one in checks if one.is_ours and name(one) in passed]
    for check in earlier:
        check.status = "matches"
    if earlier:
        print(f"{len(earlier):,} checks passed earlier. To repeat them, delete {journal}.")
    costs = {check: check.seconds for check in _sample(checks, seconds)}
    wait = in_words(max([sum(costs.values()) / cores(), *costs.values()]))
    print(f"{len(costs):,} checks will take about {wait} on {cores()} cores.", flush=True)
    end = time.monotonic() + seconds
    with closing(finished(Check.differences, costs)) as futures:
        for check, future in futures:
            error = future.exception()
            check.detail = f"its run now fails: {error!r}" if error else future.result()
            check.status = "differs" if check.detail else "matches"
            try:
                if journal and check.status == "matches" and check.is_ours:
                    with journal.open("a") as file:
                        print(name(check), file=file)
            except OSError as problem:
                print(f"Going on without a journal: {problem}")
                journal = None
            if time.monotonic() > end:
                break


def _report(checks: list[Check]) -> None:
    unchecked = Counter((one.file, one.detail) for one in checks if one.status == "unchecked")
    for (file, reason), count in unchecked.items():
        print(f"UNCHECKED: {file}, {count:,} rows: {reason}")
    failed = [check for check in checks if check.status in FAILURES]
    for check in failed:
        setting = ", ".join(f"{name}={check.row[name]}" for name in SETTING if name in check.row)
        print(f"{check.status.upper()}: {check.file} {check.measure} {setting}: {check.detail}")
    done = len(failed) + sum(check.status == "matches" for check in checks)
    print(
        f"Checked {done:,} of {len(checks):,} rows. {len(failed):,} fail, and "
        f"{unchecked.total():,} more cannot be checked."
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
    random sample fits that time. Keywords such as ``particles=500`` select rows. A `journal` file
    notes each pass of oscsim's own measures and draws, so that a later call goes on from there.

    In the table, `status` is "matches", "differs", "unreadable", "unchecked" or "not sampled", and
    `detail` gives both values, or why there is no check. A row that fails its checksum "differs",
    and so does a stale one whose run has been made again.
    """
    root = file_path("store", store).resolve(strict=True)
    if measure is not None:
        columns_of(measure)  # which refuses what is no measure
    draw = named_draw(only.pop("draw")) if callable(only.get("draw")) else "scaled"
    only = {choice("a filter", name, SETTING): value for name, value in only.items()}
    seconds = math.inf if minutes is None else 60 * number("minutes", minutes, 0.01)
    checks = []
    for path in sorted(root.rglob("[!.]*")) if root.is_dir() else [root]:
        file, suffix = str(path.relative_to(root.parent)), path.suffix.lower()
        try:
            if path == root or suffix == ".csv" or (suffix not in PROSE and is_store(path)):
                checks += list(_checks(path, file, measure, draw))
        except (ValueError, OSError) as error:
            checks.append(Check(file, {}, status="unreadable", detail=str(error)))
    checks = [one for one in checks if one.status in FAILURES or only.items() <= one.row.items()]
    if not checks:
        raise ValueError(f"{root} has no row" + (f" with {only}" if only else ""))
    _recompute(checks, seconds, None if journal is None else file_path("journal", journal))
    _report(checks)
    return pd.DataFrame(
        {"file": one.file, "measure": one.measure, **{name: one.row.get(name) for name in SETTING}}
        | {"seconds": one.seconds, "status": one.status, "detail": one.detail}
        for one in checks
    )
