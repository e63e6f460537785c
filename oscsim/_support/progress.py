"""Progress: a bar on a terminal or in a notebook, and a line now and then in a log."""

import os
import sys
import time
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

BAR_DELAY = 2  # seconds before a bar appears, so that a quick call shows none
LOG_INTERVAL = 60  # seconds between the lines in a log
BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} to go"

silenced: ContextVar[bool] = ContextVar("silenced", default=False)


class Log:
    """What we use of a tqdm bar, for a stream that cannot redraw a line."""

    def __init__(self, total: float) -> None:
        self.total = total
        self.done = 0.0
        self.label = ""
        self.begun = self.written = time.monotonic()

    def __enter__(self) -> "Log":
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    def set_description(self, label: str, refresh: bool) -> None:
        self.label = f"{label}, "

    def update(self, amount: float = 1) -> None:
        self.done += amount
        now = time.monotonic()
        if now - self.written >= LOG_INTERVAL:
            self.written = now
            share = self.done / self.total if self.total else 1
            elapsed = tqdm.format_interval(now - self.begun)
            print(f"oscsim: {self.label}{share:.0%} done in {elapsed}", file=sys.stderr, flush=True)


def progress(total: float, unit: str) -> Any:
    """A meter to `update`. It is silent if TQDM_DISABLE is set, and inside an ensemble's run."""
    if silenced.get() or os.environ.get("TQDM_DISABLE") or sys.stderr is None:
        return tqdm(disable=True)
    if "ipykernel" not in sys.modules and not sys.stderr.isatty():
        return Log(total)
    from tqdm.auto import tqdm as bar  # a widget in a notebook; it is slow to import

    return bar(total=total, unit=unit, bar_format=BAR, delay=BAR_DELAY, leave=False, smoothing=0)
