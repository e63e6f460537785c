"""Set stored values against those that their seeds give today."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..engines import ENGINE_VERSION
from ..sampling import DRAWS
from . import reuse
from .forecast import rough_pace
from .request import SETTING, Measure, Row, Setting
from .run import run_row

NAMED = 10  # values that differ; a history has thousands
SETTING_UP = 0.005  # seconds, to draw a state and start a run


class Check(NamedTuple):
    """Stored values with their setting, and a way to compute them `again`, or why there is none."""

    setting: Row
    stored: Row
    again: Callable[[], Row] | str
    seconds: float = 0.0  # of CPU time, roughly
    rows: int = 1
    tolerance: float = 0.0  # relative


def differences(check: Check) -> str:
    """Compute the values again, and name those that differ."""
    again = check.again() if callable(check.again) else {}
    wrong = []
    for name, stored in check.stored.items():
        now = again[name]
        is_close = check.tolerance and math.isclose(stored, now, rel_tol=check.tolerance)
        if not (is_close or stored == now or str(stored) == str(now)):  # NaN equals nothing
            wrong.append(f"{name} is {stored} in the store, but {now} now")
    return "; ".join(wrong[:NAMED]) + ("; and so do more" if wrong[NAMED:] else "")


def check_of(row: Row, measure: Measure, draw: str = "scaled") -> Check:
    """The check of one row of a store. `draw` is needed only if it is the user's own."""
    setting = {name: row[name] for name in SETTING}
    job: Row = setting | {"engine_version": ENGINE_VERSION}
    again: Callable[[], Row] | str = partial(run_row, measure, job)
    if row["engine_version"] not in reuse.versions(Setting(**job)):
        again = f"it comes from engine version {row['engine_version']}"
    elif row["draw"] == draw:
        job["draw"] = draw  # which carries the function
    elif row["draw"] not in DRAWS:
        again = f"it needs the function behind the draw {row['draw']}"
    duration = min(row["max_time"], row["time"]) if "reached" in row else row["max_time"]
    results = {name: value for name, value in row.items() if name not in SETTING}
    return Check(setting, results, again, rough_pace(Setting(**job)) * duration + SETTING_UP)
