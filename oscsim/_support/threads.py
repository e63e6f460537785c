"""Waiting for compiled code: threads, Ctrl-C and progress bars.

Python handles Ctrl-C in the main thread, and only between calls. So kernels run in another thread
and watch a flag, which the main thread raises when it is interrupted.
"""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from contextvars import ContextVar
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from ..units import Array

Result = TypeVar("Result")

POLL = 0.2  # seconds between looks at the keyboard
_flag: ContextVar[Array | None] = ContextVar("stop", default=None)


def progress(total: float, unit: str) -> Any:
    """A bar that appears after two seconds, unless TQDM_DISABLE is set or this is a worker."""
    from tqdm.auto import tqdm

    # tqdm's own reading of the variable misses notebooks.
    quiet = _flag.get() is not None or bool(os.environ.get("TQDM_DISABLE"))
    return tqdm(total=total, unit=unit, delay=2, leave=False, disable=quiet)


def obeying(stop: Array, work: Callable[..., Result], *args: Any) -> Result:
    """Call `work`; every run inside it ends as soon as `stop` is raised."""
    token = _flag.set(stop if stop.flags.writeable else stop.copy())
    try:
        return work(*args)
    finally:
        _flag.reset(token)


def interruptibly(work: Callable[[Array], Result]) -> Result:
    """Call ``work(stop)`` so that Ctrl-C raises `stop`."""
    if (stop := _flag.get()) is not None:
        result = work(stop)
        if stop[0]:
            raise CancelledError
        return result
    stop = np.zeros(1)
    pool = ThreadPoolExecutor(1)
    try:
        future = pool.submit(work, stop)
        while not wait([future], POLL).done:
            pass
        return future.result()
    finally:
        stop[0] = 1
        pool.shutdown(wait=False)


def finished(
    work: Callable[[Any], Result], jobs: Sequence[Any], executor: Executor | None = None
) -> Generator[tuple[int, Future[Result]], None, None]:
    """The index and the future of each job as it finishes. Closing this stops the others."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = executor or ThreadPoolExecutor(cores)
    stop = np.zeros(1)
    done: SimpleQueue[Future[Result]] = SimpleQueue()
    pending = {}
    try:
        for at, job in enumerate(jobs):
            future = pool.submit(obeying, stop, work, job)
            pending[future] = at
            future.add_done_callback(done.put)
        with progress(len(jobs), " runs") as bar:
            while pending:
                try:
                    future = done.get(timeout=POLL)
                except Empty:
                    continue
                yield pending.pop(future), future
                bar.update()
    finally:
        for future in pending:
            future.cancel()
        stop[0] = 1
        if executor is None:
            pool.shutdown(wait=False)


def parallel(work: Callable[[Any], Result], jobs: Sequence[Any]) -> list[Result]:
    """``[work(job) for job in jobs]``, on a thread per core."""
    with closing(finished(work, jobs)) as results:
        values = {at: future.result() for at, future in results}
    return [values[at] for at in range(len(jobs))]
