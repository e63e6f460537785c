"""Single runs that are too long for a build. Their histories and checkpoints are stored."""

import gzip
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import runs
from .._support.checks import listed
from .._support.files import output_path, write_atomically
from ..engines import ENGINE_VERSION
from ..ensembles.measure import differences
from ..state import State
from ..units import Array
from .plan import BOOK_DATA

HISTORIES, CHECKPOINTS = BOOK_DATA / "histories", BOOK_DATA / "checkpoints"
CHECKED_AT = 20.0  # t_dyn; a page that reads a stored history recomputes it this far

Checkpoint = tuple[State, np.ndarray]  # a state, and the place at which each of its sheets began


def run_name(state: State, engine: str = "auto") -> str:
    """What the files of one run are called. Its initial state and its engine decide it."""
    return f"{zlib.crc32(state.x.tobytes() + state.v.tobytes()):08x}-{engine}{ENGINE_VERSION}"


def history_path(state: State, engine: str = "auto") -> Path:
    return HISTORIES / f"{run_name(state, engine)}.csv.gz"


def read_history(path: Path) -> pd.DataFrame:
    stored = pd.read_csv(path, dtype=str).astype(float)  # its own parser can lose a bit
    return stored.astype({"crossings": int}).set_index("time")


def save_history(state: State, times: Array) -> None:
    text = runs.history(state, np.union1d(np.round(times), CHECKED_AT)).to_csv()
    path = output_path("path", history_path(state))
    write_atomically(path, gzip.compress(text.encode(), mtime=0))


def history(state: State, times: ArrayLike, engine: str) -> pd.DataFrame:
    """`oscsim.history`. If a stored one has these times, only its beginning is recomputed."""
    path, times = history_path(state, engine), listed("times", times)
    if not (path.exists() and set(times) <= set((stored := read_history(path)).index)):
        return runs.history(state, times, engine)
    now = runs.history(state, [CHECKED_AT], engine).iloc[0]
    if changed := differences(dict(stored.loc[CHECKED_AT]), dict(now), tolerance=0):
        raise RuntimeError(f"{path} does not recompute: {changed}. Delete it, or use no store")
    return stored.loc[times]


def save_checkpoints(state: State, times: list[float]) -> None:
    ends = runs.snapshots(state, times)
    for end, x, v in zip(ends, *runs.trajectories(state, times), strict=True):
        path = CHECKPOINTS / f"{run_name(state)}-{end.time:.0f}.npz"
        np.save(output_path("path", path.with_suffix(".npy")), np.lexsort((v, x)))
        end.save(path)  # last, so that an interrupt leaves no state without its labels


def checkpoints(state: State, engine: str = "auto") -> list[Checkpoint]:
    paths = CHECKPOINTS.glob(f"{run_name(state, engine)}-*.npz")
    return [(State.load(path), np.load(path.with_suffix(".npy"))) for path in paths]
